//! `griddrc nets`: extracts the nets, and judges them by their labels and by a netlist.

mod export;
pub mod wiring;

use std::path::PathBuf;

use clap::ValueEnum;

use super::input::LayoutArguments;
use super::output::OutputArguments;
use super::progress::Progress;
use super::{Failure, Format, OutputFile, Verdict, in_pool, terminal};
use crate::checker::Checker;
use crate::report::nets::{json, text};
use export::Export;
use wiring::WiringArguments;

/// Extract nets, and find shorts and opens
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  griddrc nets chip.gds --rules sky130 --list labelled
  griddrc nets chip.gds --rules sky130 --verilog chip.pnl.v --list none --report nets.html
  griddrc nets chip.gds --rules sky130 --net clk --output clk.gds
  griddrc nets opamp.gds --rules sky130 --list none --spice opamp.spice

Exit status: 0 clean, 1 shorts, opens, a difference from the netlist or a device that --spice leaves out,
2 could not check")]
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

    /// Write the transistors and other devices as a SPICE netlist
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    spice: Option<PathBuf>,

    #[command(flatten)]
    reports: OutputArguments,

    /// Accept the shorts, opens and differences that this TOML file waives
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    waivers: Option<PathBuf>,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum List {
    #[default]
    All,
    Labelled,
    None,
}

pub fn run(arguments: Arguments) -> Result<Verdict, Failure> {
    let mut progress = Progress::start("reading the deck");
    let export = arguments.output.as_deref().map(Export::prepare).transpose()?;
    let spice = arguments.spice.as_deref().map(OutputFile::new).transpose()?;
    let outputs = arguments.reports.prepare()?;
    let checker = Checker {
        waivers: arguments.waivers,
        listener: Some(progress.listener()),
        ..arguments.wiring.checker(&arguments.input)
    };
    let layout = (&arguments.input.layout).into();
    let mut survey = in_pool(|| if spice.is_some() { checker.circuit(layout) } else { checker.nets(layout) })?.survey;
    match (&arguments.net, arguments.list) {
        (Some(name), _) => survey.listed = survey.nets_named(name)?,
        (None, List::All) => {}
        (None, List::Labelled) => survey.listed.truncate(survey.labels.len()),
        (None, List::None) => survey.listed.clear(),
    }
    if let Some(export) = export {
        export.write(&survey.wiring, &survey.listed)?;
    }
    if let Some(file) = spice {
        file.write(|out| survey.wiring.write_spice(out))?;
    }
    let written = outputs.write_files(&survey.report);
    progress.hide();
    let printed = match outputs.format {
        Format::Text => terminal::print_data(|out| text::write_nets(&survey, out))
            .and_then(|()| terminal::print(|out| text::write_findings(&survey, out))),
        Format::Json => terminal::print_data(|out| json::write(&survey, out)),
    };
    Failure::of_all([written, printed])?;
    let verdict = if survey.is_clean() { Verdict::Clean } else { Verdict::Faulty };
    // The process is about to end, and the system frees a chip's memory faster than its destructors do.
    std::mem::forget(survey);
    Ok(verdict)
}
