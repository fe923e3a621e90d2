//! Shorts, opens and differences in words, and as the violations of a report, in which each kind is a rule.

use std::sync::Arc;

use serde::Serialize;

use super::{Wiring, tidy};
use crate::deck::native::Deck;
use crate::deck::{Rule, RulePart, RuleSet};
use crate::devices::Reject;
use crate::geometry::{self, Marker};
use crate::grid::Rect;
use crate::netlist::{Difference, Verdict};
use crate::nets::gap::Gap;
use crate::nets::{Open, Path, Short};
use crate::plan::{Kind, Op, Program, Value};
use crate::report::computed::{Computed, Standing};
use crate::report::wording::PATH_NOTE;
use crate::report::{Bbox, Report, Scale, Unjudged, Waivers};

/// Each kind's id and its rule in words. Labels alone can show the first two.
const KINDS: [(&str, &str); 7] = [
    ("short", "Nets that should be apart are joined"),
    ("open", "A net is in pieces"),
    ("missing_instance", "An instance of the netlist is not in the layout"),
    ("extra_instance", "An instance of the layout is not in the netlist"),
    ("wrong_cell", "An instance is of another cell"),
    ("missing_pin", "A cell has no label for a pin"),
    ("missing_port", "The top cell has no label for a port"),
];

const DEVICE_KINDS: [(&str, &str); 2] = [
    ("unsupported_device", "A device is of a type that the deck cannot extract"),
    ("malformed_device", "A device lacks a terminal, or has one too many"),
];

const SCHEMATIC_KINDS: [(&str, &str); 7] = [
    ("missing_device", "A device of the schematic is not in the layout"),
    ("extra_device", "A device of the layout is not in the schematic"),
    ("wrong_device", "A device is of another model"),
    ("wrong_size", "A device is of another size"),
    ("swapped_pins", "Pins are on each other's nets"),
    ("swapped_ports", "Labels of the top cell's ports are on each other's nets"),
    ("wrong_connection", "A pin or a label is on another net"),
];

/// What was looked for, and what there is to say besides the faults.
pub struct Subject<'a> {
    kinds: Vec<(&'static str, &'static str)>,
    /// For each fault, or for none.
    remarks: &'a [String],
    not_checked: Vec<String>,
    has_netlist: bool,
}

impl<'a> Subject<'a> {
    pub fn of_nets(wiring: &Wiring) -> Self {
        let kinds = if wiring.verdict.is_some() { &KINDS[..] } else { &KINDS[..2] };
        let kinds = [kinds, if wiring.circuit.is_some() { &DEVICE_KINDS } else { &[] }].concat();
        Self { kinds, remarks: &[], not_checked: not_checked(wiring), has_netlist: wiring.verdict.is_some() }
    }

    pub fn of_schematic(remarks: &'a [String], not_checked: Vec<String>) -> Self {
        Self { kinds: [&KINDS[..], &SCHEMATIC_KINDS, &DEVICE_KINDS].concat(), remarks, not_checked, has_netlist: true }
    }
}

#[derive(Clone, Copy)]
pub enum Fault<'a> {
    Short(&'a Short),
    Open(&'a Open),
    Difference(&'a Difference),
    Reject(&'a Reject),
}

/// One fault in the layout.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// Such as `short` or `wrong_size`; the id of its rule in reports and waivers.
    pub kind: &'static str,
    /// One sentence, in the netlist's names.
    pub text: String,
    /// Its place; the top cell's box if it has none.
    pub bbox: Bbox,
}

impl<'a> Fault<'a> {
    pub fn all_of(verdict: &'a Verdict) -> impl Iterator<Item = Self> {
        let (shorts, opens) = (verdict.shorts.iter().map(Self::Short), verdict.opens.iter().map(Self::Open));
        shorts.chain(opens).chain(verdict.differences.iter().map(Self::Difference))
    }

    fn kind(self) -> &'static str {
        match self {
            Self::Short(_) => "short",
            Self::Open(_) => "open",
            Self::Difference(difference) => difference.kind(),
            Self::Reject(reject) => reject.kind(),
        }
    }

    pub fn text(self, wiring: &Wiring) -> String {
        match self {
            Self::Short(short) => format!("{} are one net", short.names.join(", ")),
            Self::Open(open) => open.describe(&wiring.nets),
            Self::Reject(reject) => reject.to_string(),
            Self::Difference(difference) => describe(difference, Scale::new(wiring.design.layout.dbu_um)),
        }
    }

    pub fn finding(self, wiring: &Wiring) -> Finding {
        let bbox = self.markers(wiring).iter().map(|one| one.marker.bbox()).fold(Rect::EMPTY, Rect::union);
        Finding { kind: self.kind(), text: self.text(wiring), bbox: bbox.into() }
    }

    /// One for each path of a short and each gap of an open, and at least one.
    fn markers(self, wiring: &Wiring) -> Vec<geometry::Finding> {
        let (mut markers, place, note): (Vec<_>, _, _) = match self {
            Self::Short(short) => {
                let paths = short.paths.iter().map(|path| path_marker(wiring, path));
                (paths.collect(), None, ("labels", short.names.join(", ")))
            }
            Self::Open(open) => {
                let gaps = open.gaps.iter().map(|gap| gap_marker(wiring, open, gap));
                (gaps.collect(), open.pieces.last().copied(), ("label", open.name.clone()))
            }
            Self::Difference(difference) => {
                let text = describe(difference, Scale::new(wiring.design.layout.dbu_um));
                (Vec::new(), difference.bbox(), ("fault", text))
            }
            Self::Reject(reject) => (Vec::new(), Some(reject.bbox), ("fault", reject.to_string())),
        };
        if markers.is_empty() {
            let place = place.or(wiring.design.cell_boxes[wiring.design.top]).unwrap_or_default();
            markers.push(noted(boxed(place), [note]));
        }
        markers
    }
}

fn boxed(rect: Rect) -> Marker {
    Marker::Polygon(vec![if rect.has_area() { rect } else { rect.grown(1) }.corners().to_vec()])
}

fn noted<const N: usize>(marker: Marker, notes: [(&str, String); N]) -> geometry::Finding {
    geometry::Finding { marker, properties: Vec::new(), notes: notes.map(|(name, text)| (name.into(), text)).into() }
}

fn path_marker(wiring: &Wiring, path: &Path) -> geometry::Finding {
    let boxes = || path.shapes.polygons().iter().map(|polygon| polygon.bbox());
    let step = |(&layer, Rect { left, bottom, right, top }): (&usize, Rect)| {
        format!("{} {left},{bottom},{right},{top}", wiring.layer_name(layer))
    };
    let steps: Vec<String> = path.layers.iter().zip(boxes()).map(step).collect();
    let outline = path.shapes.union();
    let marker =
        if outline.len() == 1 { outline.polygon(0).marker() } else { boxed(boxes().fold(Rect::EMPTY, Rect::union)) };
    let suspects = format!("{:?}", path.suspects);
    noted(marker, [("labels", path.ends.join(", ")), (PATH_NOTE, steps.join(";")), ("suspects", suspects)])
}

fn gap_marker(wiring: &Wiring, open: &Open, gap: &Gap) -> geometry::Finding {
    let layers = gap.layers.map(|layer| wiring.layer_name(layer)).join(", ");
    let distance = tidy(gap.distance * wiring.design.layout.dbu_um);
    let properties = vec![("pieces".into(), open.pieces.len() as f64), ("gap".into(), distance)];
    let mut marker = noted(boxed(gap.bbox), [("label", open.name.clone()), ("layers", layers)]);
    marker.notes.extend(open.through.map(|well| ("joined only through".into(), wiring.layer_name(well).into())));
    geometry::Finding { properties, ..marker }
}

pub fn describe(difference: &Difference, scale: Scale) -> String {
    let hint = |label: Option<&String>| {
        label.map(|label| format!("; the label {label} differs only in letter case")).unwrap_or_default()
    };
    match difference {
        Difference::MissingInstance { instance, cell } => format!("instance {instance} of {cell} is not in the layout"),
        Difference::ExtraInstance { instance, cell, bbox } => {
            let instance = instance.as_ref().map_or("an instance".to_owned(), |name| format!("instance {name}"));
            format!("{instance} of {cell} at {} is not in the netlist", scale.rect(*bbox))
        }
        Difference::WrongCell { instance, expected, cell, bbox } => {
            format!("instance {instance} at {} is of {cell}, but the netlist has {expected}", scale.rect(*bbox))
        }
        Difference::MissingPin { cell, pin, like } => {
            format!("cell {cell} has no label for its pin {pin} on the deck's label layers{}", hint(like.as_ref()))
        }
        Difference::MissingPort { port, like } => {
            let hint = hint(like.as_ref().map(|(label, _)| label));
            format!("port {port} has no label on a shape of the top cell{hint}")
        }
        Difference::Worded { text, .. } => text.clone(),
    }
}

/// The report, and whether each fault is waived, which takes a waiver for all of its markers.
pub fn report(
    wiring: &Wiring,
    deck: &Deck,
    faults: &[Fault],
    subject: Subject,
    waivers: Option<&Waivers>,
) -> (Report, Vec<bool>) {
    let Subject { kinds, remarks, not_checked, has_netlist } = subject;
    let mut markers = vec![Vec::new(); kinds.len()];
    let mut file = |(number, fault): (usize, &Fault)| {
        let rule = kinds.iter().position(|(id, _)| *id == fault.kind()).expect("each kind has a rule");
        let first = markers[rule].len();
        markers[rule].extend(fault.markers(wiring));
        if let Some(remark) = remarks.get(number).filter(|remark| !remark.is_empty()) {
            markers[rule][first..].iter_mut().for_each(|one| one.notes.push(("note:".into(), remark.clone())));
        }
        (rule, first..markers[rule].len())
    };
    let positions: Vec<_> = faults.iter().enumerate().map(&mut file).collect();

    let node = Program::default().add(Op::Empty(Kind::Findings), &[]).expect("an empty step has no operands");
    let rule = |&(id, text): &(&str, &str)| Rule {
        id: id.into(),
        text: text.into(),
        parts: vec![RulePart { node, limit: None }],
    };
    let rule_set = RuleSet {
        name: deck.name().into(),
        rules: kinds.iter().map(rule).collect(),
        layers: deck.layer_names().into_iter().map(|(id, name)| (id, Some(name))).collect(),
        leaves_out: not_checked,
        ..RuleSet::default()
    };
    let values = markers.into_iter().map(|markers| Value::Findings(Arc::new(markers.into_iter().collect())));
    let mut computed = Computed::new(&wiring.design, &rule_set, values.collect());
    let counts = waivers.map(|waivers| waivers.apply(&mut computed)).unwrap_or_default();
    let is_waived = |(rule, mut markers): (usize, std::ops::Range<usize>)| {
        markers.all(|marker| matches!(computed.rules[rule].standing(marker), Standing::Waived(_)))
    };
    let is_waived = positions.into_iter().map(is_waived).collect();

    let mut report = Report::of(computed, rule_set, &wiring.design.layout.origin.name);
    let summary = &mut report.summary;
    summary.waivers = counts;
    let conductors = wiring.nets.layers.iter().flat_map(|layer| &layer.conductor.drawn).map(ToString::to_string);
    let conductors: Vec<String> = conductors.filter(|layer| summary.layers.contains_key(layer)).collect();
    summary
        .rules
        .iter_mut()
        .filter(|rule| rule.count + rule.waived > 0)
        .for_each(|rule| rule.layers.clone_from(&conductors));
    if !has_netlist && wiring.nets.labels.is_empty() && faults.is_empty() {
        let rules = summary.rules.drain(..2).map(|rule| rule.id.to_string()).collect();
        summary.unjudged.push(Unjudged { rules, reason: "no label of the top cell lies on a connected shape".into() });
    }
    (report, is_waived)
}

fn not_checked(wiring: &Wiring) -> Vec<String> {
    let pins = wiring.verdict.iter().flat_map(|verdict| &verdict.unchecked_pins);
    let pins: Vec<&str> = pins.map(String::as_str).collect();
    let line = || format!("The pins that the deck's connections do not reach: {}", pins.join(", "));
    Vec::from_iter((!pins.is_empty()).then(line))
}
