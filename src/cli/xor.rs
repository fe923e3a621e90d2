//! `griddrc xor`: where two layouts differ.

use std::path::PathBuf;

use super::output::OutputArguments;
use super::progress::Progress;
use super::{Failure, Verdict, in_pool, terminal};
use crate::checker::Checker;
use crate::layout::{Limit, Limits};

/// Show where two layouts differ, layer by layer
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  griddrc xor before.gds after.gds
  griddrc xor taped-out.oas fixed.oas --ignore '81/*' --report changes.html

Exit status: 0 equal, 1 different, 2 could not compare")]
pub struct Arguments {
    /// The earlier layout: GDSII or OASIS, plain or gzipped
    #[arg(value_hint = clap::ValueHint::FilePath)]
    old: PathBuf,

    /// The later layout, whose cells and shapes the reports show
    #[arg(value_hint = clap::ValueHint::FilePath)]
    new: PathBuf,

    /// The cell to compare, if a layout has several top cells or you want a cell inside it
    #[arg(long, value_name = "CELL")]
    top: Option<String>,

    /// Leave out a layer, given as 68/20, as a glob, or by its OASIS name; may be repeated
    #[arg(long = "ignore", value_name = "LAYER")]
    ignored_layers: Vec<String>,

    /// Accept placed cells of this name that are not defined; may be repeated
    #[arg(long = "black-box", value_name = "GLOB")]
    black_boxes: Vec<String>,

    #[command(flatten)]
    output: OutputArguments,

    /// Change a limit on the layouts' size [defaults: shapes=1G, depth=200, unpacked=200M, memory=2G]
    #[arg(long = "limit", value_name = "KEY=N")]
    limits: Vec<Limit>,
}

pub fn run(arguments: Arguments) -> Result<Verdict, Failure> {
    let mut progress = Progress::start("reading the layouts");
    let outputs = arguments.output.prepare()?;
    let checker = Checker {
        top: arguments.top,
        ignored_layers: arguments.ignored_layers,
        black_boxes: arguments.black_boxes,
        limits: arguments.limits.into_iter().fold(Limits::default(), Limits::with),
        listener: Some(progress.listener()),
        ..Checker::new()
    };
    let report = in_pool(|| checker.xor(&arguments.old, &arguments.new))?;
    let verdict = outputs.deliver(&report.data, &mut progress);
    report.warnings().iter().for_each(|warning| terminal::warning(warning));
    // The process is about to end, which frees the layouts faster than dropping them.
    std::mem::forget(report);
    verdict
}
