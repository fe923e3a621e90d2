//! `griddrc probe`: what is at one point of a layout.

use std::io::{self, Write};
use std::sync::Arc;

use serde::Serialize;

use super::input::LayoutArguments;
use super::nets::wiring::WiringArguments;
use super::{Failure, Format, Verdict, terminal};
use crate::deck::native::Deck;
use crate::grid::{Point, Rect};
use crate::layout::{Design, LayerId, Owners};
use crate::report::nets::Wiring;
use crate::report::{Plain, Scale};

/// Show the layers, cells and nets at a point
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "\
Examples:
  griddrc probe chip.gds 41.5 17.25 --rules sky130
  griddrc probe chip.gds 41.5 17.25 --rules sky130 --verilog chip.pnl.v"
)]
pub struct Arguments {
    #[command(flatten)]
    input: LayoutArguments,

    /// In micrometres, in the top cell
    x: f64,

    /// In micrometres, in the top cell
    y: f64,

    #[command(flatten)]
    wiring: WiringArguments,

    /// What to print on standard output
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

#[derive(Serialize)]
struct Probe {
    dbu_um: f64,
    point: [i32; 2],
    layers: Vec<Drawn>,
    nets: Vec<Net>,
}

/// A layer that one instance draws at the point.
#[derive(Serialize)]
struct Drawn {
    layer: String,
    name: Option<String>,
    cell: String,
    /// The top cell, and the instances on the way down.
    path: Vec<String>,
}

#[derive(Serialize)]
struct Net {
    id: usize,
    /// Its layers at the point.
    layers: Vec<String>,
    labels: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    bbox: [i32; 4],
}

pub fn run(arguments: Arguments) -> Result<Verdict, Failure> {
    let checker = arguments.wiring.checker(&arguments.input);
    let loaded = checker.extractor()?;
    let design = Arc::new(arguments.input.open()?);
    let dbu_um = design.layout.dbu_um;
    let [x, y] = [arguments.x, arguments.y].map(|microns| (microns / dbu_um).round());
    if ![x, y].iter().all(|units| units.abs() <= f64::from(i32::MAX)) {
        return Err(Failure::new(format!(
            "({}, {}) is beyond the layout's grid; give micrometres",
            arguments.x, arguments.y
        )));
    }
    let point = Point::new(x as i32, y as i32);
    let nets =
        if loaded.deck.has_connectivity() { nets_at(&loaded.extract(design.clone())?, point) } else { Vec::new() };
    let probe = Probe { dbu_um, point: [point.x, point.y], layers: drawn_at(&design, &loaded.deck, point), nets };
    match arguments.format {
        Format::Text => terminal::print(|out| write_text(&probe, &design, out))?,
        Format::Json => terminal::print_json(&probe)?,
    }
    Ok(Verdict::Clean)
}

fn drawn_at(design: &Design, deck: &Deck, point: Point) -> Vec<Drawn> {
    let (names, layers): (_, Vec<LayerId>) = (deck.layer_names(), design.layers.keys().copied().collect());
    let mut found = Owners::new(design).drawn_at(point, &layers);
    found.sort_by(|a, b| (a.1, &a.0.path).cmp(&(b.1, &b.0.path)));
    let top = &design.layout.cells[design.top].name;
    let drawn = found.into_iter().map(|(instance, layer)| Drawn {
        layer: layer.to_string(),
        name: names.get(&layer).cloned(),
        cell: design.layout.cells[instance.cell].name.clone(),
        path: [top.clone()].into_iter().chain(instance.path.iter().map(|step| step.name(design))).collect(),
    });
    drawn.collect()
}

fn nets_at(wiring: &Wiring, point: Point) -> Vec<Net> {
    let (labels, boxes) = (wiring.nets.names(), wiring.nets.boxes());
    let mut nets = indexmap::IndexMap::new();
    for spot in (0..wiring.nets.layers.len()).filter_map(|layer| wiring.nets.spot(layer, point)) {
        let Rect { left, bottom, right, top } = boxes[spot.net];
        let net = nets.entry(spot.net).or_insert_with(|| Net {
            id: spot.net + 1,
            layers: Vec::new(),
            labels: labels.get(&spot.net).into_iter().flatten().map(|&label| label.to_owned()).collect(),
            name: wiring.name_of(spot.net).map(str::to_owned),
            bbox: [left, bottom, right, top],
        });
        net.layers.push(wiring.layer_name(spot.layer).to_owned());
    }
    nets.into_values().collect()
}

fn write_text(probe: &Probe, design: &Design, out: &mut dyn Write) -> io::Result<()> {
    let scale = Scale::new(probe.dbu_um);
    let point = scale.point(Point::new(probe.point[0], probe.point[1]));
    if probe.layers.is_empty() {
        let spans = design.cell_boxes[design.top]
            .map_or(String::new(), |bbox| format!("; the layout spans {} µm", scale.rect(bbox)));
        return writeln!(out, "Nothing is drawn at {point} µm{spans}");
    }
    writeln!(out, "At {point} µm")?;
    let widest =
        probe.layers.iter().flat_map(|drawn| &drawn.name).map(|name| name.chars().count()).fold(12, usize::max);
    for Drawn { layer, name, cell, path } in &probe.layers {
        let of = if path.last() == Some(cell) { String::new() } else { format!(" ({})", Plain(cell)) };
        writeln!(
            out,
            "  {layer:<7} {:<widest$} {}{of}",
            Plain(name.as_deref().unwrap_or("")),
            Plain(&path.join(" / "))
        )?;
    }
    for Net { id, layers, labels, name, bbox: [left, bottom, right, top] } in &probe.nets {
        let names = if labels.is_empty() { name.clone().unwrap_or("no label".into()) } else { labels.join(", ") };
        let bbox = scale.rect(Rect::new(*left, *bottom, *right, *top));
        writeln!(out, "Net #{id} ({}) on {}, spanning {bbox}", Plain(&names), Plain(&layers.join(", ")))?;
    }
    Ok(())
}
