//! `griddrc nets`: extracts the nets, and judges them by their labels and by a netlist.

mod export;
mod json;
mod text;
pub mod wiring;

use std::path::PathBuf;

use clap::ValueEnum;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::input::LayoutArguments;
use super::{Failure, Format, Verdict, terminal};
use crate::grid::Rect;
use crate::nets::{Open, Short, labels};
use export::Export;
use wiring::{Wiring, WiringArguments};

/// Extract nets, and find shorts and opens
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  griddrc nets chip.gds --rules sky130 --list labelled
  griddrc nets chip.gds --rules sky130 --verilog chip.pnl.v --list none
  griddrc nets chip.gds --rules sky130 --net clk --output clk.gds

Exit status: 0 clean, 1 shorts, opens or a difference from the netlist, 2 could not check")]
pub struct Arguments {
    #[command(flatten)]
    input: LayoutArguments,

    #[command(flatten)]
    wiring: WiringArguments,

    /// Which nets to list before the findings
    #[arg(long, value_enum, default_value_t)]
    list: List,

    /// List only this net: a label, a name in the netlist, or a net's number
    #[arg(long, value_name = "NAME", conflicts_with = "list")]
    net: Option<String>,

    /// Write that net's shapes as a layout (.gds) or as markers (.lyrdb, or any other format of `check --report`)
    #[arg(long, value_name = "FILE", requires = "net", value_hint = clap::ValueHint::FilePath)]
    output: Option<PathBuf>,

    /// What to print on standard output
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum List {
    #[default]
    All,
    Labelled,
    None,
}

/// Everything that is printed.
struct Survey<'a> {
    wiring: &'a Wiring,
    /// The nets to list, those with labels first.
    listed: Vec<usize>,
    labels: FxHashMap<usize, Vec<&'a str>>,
    boxes: Vec<Rect>,
    /// Each layer's name, and each net's area on it in square database units.
    areas: Vec<(&'a str, Vec<f64>)>,
    /// By labels, less what the netlist has judged.
    shorts: Vec<Short>,
    opens: Vec<Open>,
}

pub fn run(arguments: Arguments) -> Result<Verdict, Failure> {
    let export = arguments.output.as_deref().map(Export::prepare).transpose()?;
    let wiring = arguments.wiring.load()?.extract(&arguments.input)?;
    let mut survey = Survey::new(&wiring);
    match (&arguments.net, arguments.list) {
        (Some(name), _) => survey.listed = survey.nets_named(name)?,
        (None, List::All) => {}
        (None, List::Labelled) => survey.listed.truncate(survey.labels.len()),
        (None, List::None) => survey.listed.clear(),
    }
    if let Some(export) = export {
        export.write(&wiring, &survey.listed)?;
    }
    match arguments.format {
        Format::Text => terminal::print(|out| text::write(&survey, out))?,
        Format::Json => terminal::print_data(|out| json::write(&survey, out))?,
    }
    let matches = wiring.verdict.as_ref().is_none_or(|verdict| verdict.matches());
    let verdict =
        if matches && survey.shorts.is_empty() && survey.opens.is_empty() { Verdict::Clean } else { Verdict::Faulty };
    // The process is about to end, and the system frees a chip's memory faster than its destructors do.
    std::mem::forget(survey);
    std::mem::forget(wiring);
    Ok(verdict)
}

impl<'a> Survey<'a> {
    fn new(wiring: &'a Wiring) -> Self {
        let Wiring { design, nets, rules, verdict } = wiring;
        let labels = nets.names();
        let mut listed: Vec<usize> = labels.keys().copied().collect();
        listed.sort_unstable_by_key(|net| (&labels[net], *net));
        listed.extend((0..nets.count).filter(|net| !labels.contains_key(net)));
        let drawn = nets.layers.par_iter().enumerate().filter(|(_, layer)| !layer.region.is_empty());
        let (areas, boxes) = rayon::join(
            || drawn.map(|(number, layer)| (&*layer.conductor.name, nets.areas(number))).collect(),
            || nets.boxes(),
        );
        let settled = |label: &str| verdict.as_ref().is_some_and(|verdict| verdict.labels.contains(label));
        let (shorts, opens) = (labels::shorts(nets, design, rules, &settled), labels::opens(nets, rules, &settled));
        Self { wiring, listed, labels, boxes, areas, shorts, opens }
    }

    fn labels_of(&self, net: usize) -> &[&'a str] {
        self.labels.get(&net).map_or(&[], Vec::as_slice)
    }

    /// The layers that the net is on, with its area on each in square micrometres.
    fn areas_of(&self, net: usize) -> impl Iterator<Item = (&'a str, f64)> {
        let unit = self.wiring.design.layout.dbu_um.powi(2);
        self.areas
            .iter()
            .filter(move |(_, areas)| areas[net] > 0.0)
            .map(move |(name, areas)| (*name, tidy(areas[net] * unit)))
    }

    fn nets_named(&self, name: &str) -> Result<Vec<usize>, Failure> {
        let bears = |&net: &usize| self.labels_of(net).contains(&name) || self.wiring.name_of(net) == Some(name);
        let named: Vec<usize> = self.listed.iter().copied().filter(bears).collect();
        match name.trim_start_matches('#').parse::<usize>() {
            _ if !named.is_empty() => Ok(named),
            Ok(number) if (1..=self.boxes.len()).contains(&number) => Ok(vec![number - 1]),
            _ => Err(Failure::new(format!(
                "no net is named `{name}`; `--list labelled` shows the labels, and `griddrc probe` gives the number of any net"
            ))),
        }
    }
}

/// Drops the noise of floating point from a figure in micrometres.
fn tidy(value: f64) -> f64 {
    (value * 1e9).round() / 1e9
}
