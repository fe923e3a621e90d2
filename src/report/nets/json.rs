//! The survey as JSON, one net to a line.

use std::io::{self, Write};

use rayon::prelude::*;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::{Survey, Wiring, tidy};
use crate::devices::Reject;
use crate::grid::Rect;
use crate::netlist::{Difference, Verdict};
use crate::nets::{Open, Path, Short};

const VERSION: u32 = 1;
/// Nets are formatted in parallel, this many to a job, and this many jobs at a time.
const BATCH: usize = 4096;
const BATCHES: usize = 16;

#[derive(Serialize)]
struct Net<'a> {
    id: usize,
    labels: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    bbox: [i32; 4],
    area_um2: Areas<'a>,
}

struct Areas<'a>(&'a Survey, usize);

impl Serialize for Areas<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.areas_of(self.1))
    }
}

pub fn write(survey: &Survey, out: &mut dyn Write) -> io::Result<()> {
    let wiring = &survey.wiring;
    let layout = &wiring.design.layout;
    let mut head = json!({
        "version": VERSION,
        "dbu_um": layout.dbu_um,
        "top": layout.cells[wiring.design.top].name,
        "net_count": wiring.nets.count,
        "shorts": shorts(wiring, &survey.shorts, "labels"),
        "opens": opens(wiring, &survey.opens, "label"),
    });
    if let Some(verdict) = &wiring.verdict {
        head["netlist"] = netlist(wiring, verdict);
    }
    if let Some(circuit) = &wiring.circuit {
        let reject = |one: &Reject| json!({"kind": one.kind(), "text": one.to_string(), "bbox": bbox(one.bbox)});
        head["devices"] = json!(circuit.devices.len());
        head["not_extracted"] = circuit.rejects.iter().map(reject).collect();
    }
    if !survey.report.summary.waivers.is_empty() {
        head["waived"] = json!(survey.waived);
    }
    let head = head.to_string();
    write!(out, "{},\"nets\":[", &head[..head.len() - 1])?;
    for round in survey.listed.chunks(BATCH * BATCHES) {
        let texts: Vec<_> = round.par_chunks(BATCH).map(|nets| lines(survey, nets)).collect();
        texts.into_iter().try_for_each(|text| out.write_all(&text?))?;
    }
    writeln!(out, "\n]}}")
}

fn lines(survey: &Survey, nets: &[usize]) -> io::Result<Vec<u8>> {
    let mut text = Vec::with_capacity(128 * nets.len());
    for &net in nets {
        text.extend_from_slice(if net == survey.listed[0] { b"\n" } else { b",\n" });
        let (labels, name) = (survey.labels_of(net), survey.wiring.name_of(net));
        serde_json::to_writer(
            &mut text,
            &Net { id: net + 1, labels, name, bbox: bbox(survey.boxes[net]), area_um2: Areas(survey, net) },
        )?;
    }
    Ok(text)
}

fn netlist(wiring: &Wiring, verdict: &Verdict) -> Value {
    json!({
        "matches": verdict.matches(),
        "shorts": shorts(wiring, &verdict.shorts, "nets"),
        "opens": opens(wiring, &verdict.opens, "net"),
        "differences": verdict.differences.iter().map(difference).collect::<Value>(),
        "instances": verdict.paired,
        "unchecked_pins": verdict.unchecked_pins,
    })
}

pub(super) fn shorts(wiring: &Wiring, shorts: &[Short], names: &str) -> Value {
    let steps = |path: &Path| -> Value {
        let step = |(at, &layer): (usize, &usize)| {
            let shape = path.shapes.polygons().bbox(at);
            json!({"layer": wiring.layer_name(layer), "bbox": bbox(shape), "suspect": path.suspects.contains(&at)})
        };
        path.layers.iter().enumerate().map(step).collect()
    };
    let short = |short: &Short| {
        let more: Value =
            short.paths.iter().skip(1).map(|path| json!({names: path.ends, "path": steps(path)})).collect();
        json!({names: short.names, "path": short.paths.first().map_or(json!([]), steps), "more_paths": more})
    };
    shorts.iter().map(short).collect()
}

pub(super) fn opens(wiring: &Wiring, opens: &[Open], name: &str) -> Value {
    let open = |open: &Open| {
        let gaps = open.gaps.iter().map(|gap| {
            let (layers, distance) =
                (gap.layers.map(|layer| wiring.layer_name(layer)), gap.distance * wiring.design.layout.dbu_um);
            json!({"pieces": gap.pieces, "layers": layers, "bbox": bbox(gap.bbox), "distance_um": tidy(distance)})
        });
        let pieces: Vec<_> = open.pieces.iter().copied().map(bbox).collect();
        let mut open_json = json!({name: open.name, "pieces": pieces, "gaps": gaps.collect::<Value>()});
        if let Some(well) = open.through {
            open_json["joined_only_through"] = json!(wiring.layer_name(well));
        }
        open_json
    };
    opens.iter().map(open).collect()
}

fn difference(difference: &Difference) -> Value {
    let mut fields = match difference {
        Difference::MissingInstance { instance, cell } => json!({"instance": instance, "cell": cell}),
        Difference::ExtraInstance { instance, cell, .. } => json!({"instance": instance, "cell": cell}),
        Difference::WrongCell { instance, expected, cell, .. } => {
            json!({"instance": instance, "cell": cell, "expected": expected})
        }
        Difference::MissingPin { cell, pin, like: None } => json!({"cell": cell, "pin": pin}),
        Difference::MissingPin { cell, pin, like: Some(label) } => json!({"cell": cell, "pin": pin, "label": label}),
        Difference::MissingPort { port, like: None } => json!({"port": port}),
        Difference::MissingPort { port, like: Some((label, _)) } => json!({"port": port, "label": label}),
        Difference::Worded { text, .. } => json!({"text": text}),
    };
    fields["kind"] = difference.kind().into();
    if let Some(place) = difference.bbox() {
        fields["bbox"] = json!(bbox(place));
    }
    fields
}

fn bbox(rect: Rect) -> [i32; 4] {
    [rect.left, rect.bottom, rect.right, rect.top]
}
