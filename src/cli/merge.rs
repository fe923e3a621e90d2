//! `griddrc merge`: joins the JSON reports of shards, or writes one report in other formats.

use std::path::{Path, PathBuf};

use super::output::OutputArguments;
use super::progress::Progress;
use super::{Failure, Verdict, terminal};
use crate::checker::{Checker, Input};
use crate::layout::Design;
use crate::report::{self, FileFormat, Merged};

/// Join the JSON reports of all shards of a check, or convert one report
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  griddrc merge shard-*.json --report drc.json --report drc.lyrdb
  griddrc merge drc.json --report drc.html --layout chip.gds

Exit status: 0 clean, 1 violations, 2 the reports are not all the shards of one check")]
pub struct Arguments {
    /// The reports, in any order
    #[arg(required = true, value_name = "REPORT.json", value_hint = clap::ValueHint::FilePath)]
    shards: Vec<PathBuf>,

    #[command(flatten)]
    output: OutputArguments,

    /// The layout, for the pictures of an HTML report [default: the one that the reports name]
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    layout: Option<PathBuf>,
}

pub fn run(arguments: Arguments) -> Result<Verdict, Failure> {
    let outputs = arguments.output.prepare()?;
    let mut progress = Progress::start("reading the reports");
    let merged = report::merge(&arguments.shards)?;
    let design = match &arguments.layout {
        _ if !outputs.has(FileFormat::Html) => None,
        Some(path) => Some(open(path, &merged)?),
        None => find_layout(&merged),
    };
    progress.enter("reporting");
    outputs.deliver(&merged.into_report(design), &mut progress)
}

fn open(path: &Path, merged: &Merged) -> Result<Design, Failure> {
    let (top, black_boxes) = (Some(merged.summary.top.clone()), merged.summary.black_boxes.clone());
    let (design, _) = Input::Path(path).open(&Checker { top, black_boxes, ..Checker::new() })?;
    if !merged.is_of(&design) {
        return Err(Failure::new(format!("{} is not the layout that was checked; give that one", path.display())));
    }
    Ok(design)
}

fn find_layout(merged: &Merged) -> Option<Design> {
    let path = Path::new(&merged.summary.layout);
    let design = path.is_file().then(|| open(path, merged).ok()).flatten();
    if design.is_none() {
        let problem = "is missing or has changed, so the HTML report shows no layers; name the layout with --layout";
        terminal::warning(&format!("{} {problem}", path.display()));
    }
    design
}
