//! `griddrc lvs`: compares the layout's devices with a schematic.

use std::path::PathBuf;

use super::input::LayoutArguments;
use super::nets::wiring::ExtractionArguments;
use super::output::OutputArguments;
use super::progress::Progress;
use super::{Failure, Format, Verdict, in_pool, terminal};
use crate::checker::Checker;

/// Compare a layout with its schematic, transistor by transistor
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  griddrc lvs opamp.gds --rules sky130 --schematic opamp.spice --report lvs.html
  griddrc lvs chip.gds --rules sg13g2 --schematic chip.v --schematic sg13g2_stdcell.cdl --black-box 'RM_*'

Exit status: 0 matches, 1 does not match, 2 could not check")]
pub struct Arguments {
    #[command(flatten)]
    input: LayoutArguments,

    /// SPICE, CDL or gate-level Verilog, plain or gzipped; repeat it until the files define the top cell
    #[arg(long = "schematic", value_name = "FILE", required = true, value_hint = clap::ValueHint::FilePath)]
    schematics: Vec<PathBuf>,

    /// Compare the cells that match this glob by their pins alone; may be repeated
    #[arg(long = "black-box", value_name = "GLOB")]
    black_boxes: Vec<String>,

    #[command(flatten)]
    extraction: ExtractionArguments,

    #[command(flatten)]
    reports: OutputArguments,

    /// Accept the findings that this TOML file waives
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    waivers: Option<PathBuf>,
}

pub fn run(arguments: Arguments) -> Result<Verdict, Failure> {
    let mut progress = Progress::start("reading the deck");
    let outputs = arguments.reports.prepare()?;
    let checker = Checker {
        schematics: arguments.schematics,
        black_boxes: arguments.black_boxes,
        waivers: arguments.waivers,
        listener: Some(progress.listener()),
        ..arguments.extraction.checker(&arguments.input)
    };
    let outcome = in_pool(|| checker.lvs(&arguments.input.layout))?.outcome;
    let written = outputs.write_files(&outcome.report);
    progress.hide();
    let printed = match outputs.format {
        Format::Text => terminal::print(|out| outcome.write_text(out)),
        Format::Json => terminal::print_data(|out| outcome.write_json(out)),
    };
    Failure::of_all([written, printed])?;
    let verdict = if outcome.findings.is_empty() { Verdict::Clean } else { Verdict::Faulty };
    // The process is about to end, and the system frees a chip's memory faster than its destructors do.
    std::mem::forget(outcome);
    Ok(verdict)
}
