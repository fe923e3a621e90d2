//! `griddrc check`: from a layout and a deck to a verdict and reports.

use std::path::{Path, PathBuf};

use super::input::LayoutArguments;
use super::output::OutputArguments;
use super::progress::Progress;
use super::{Failure, OutputFile, Verdict, in_pool, profile, terminal, watch};
use crate::checker::{Checker, Report};
use crate::report::{Shard, Split};

/// Check a layout against design rules
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  griddrc check chip.gds
  griddrc check chip.gds --pdk ~/.ciel/gf180mcuD --die
  griddrc check chip.oas --rules sg13g2 --report drc.html --report drc.lyrdb
  griddrc check chip.gds --rules sky130 --only 'm1.*' -D antenna=true
  griddrc check chip.gds --rules signoff.drc --waivers waivers.toml --baseline main.json

Exit status: 0 clean, 1 violations, 2 could not check")]
pub struct Arguments {
    #[command(flatten)]
    input: LayoutArguments,

    /// A built-in deck (sky130, sg13g2, gf180mcu), a TOML deck, or a KLayout deck (.drc, .lydrc); may be repeated
    /// [default: the decks of $PDK_ROOT/$PDK, or else the built-in deck that fits the layout]
    #[arg(long, value_name = "NAME|FILE", value_hint = clap::ValueHint::FilePath)]
    rules: Vec<PathBuf>,

    /// Run the sign-off decks of this PDK: the folder that holds libs.tech, or a name under $PDK_ROOT
    #[arg(long, value_name = "DIR|NAME", value_hint = clap::ValueHint::DirPath)]
    pdk: Option<PathBuf>,

    /// The layout is a whole die, so check density too
    #[arg(long)]
    die: bool,

    /// Accept placed cells of this name that are not defined; may be repeated
    #[arg(long = "black-box", value_name = "GLOB")]
    black_boxes: Vec<String>,

    /// Set a switch of the decks; may be repeated
    #[arg(short = 'D', value_name = "KEY=VALUE", value_parser = super::switch)]
    switches: Vec<(String, String)>,

    #[command(flatten)]
    output: OutputArguments,

    /// Run only the rules whose id matches; may be repeated
    #[arg(long, value_name = "GLOB")]
    only: Vec<String>,

    /// Leave out the rules whose id matches; may be repeated
    #[arg(long, value_name = "GLOB")]
    skip: Vec<String>,

    /// Accept the violations that this TOML file waives
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    waivers: Option<PathBuf>,

    /// Fail only on violations that this earlier report lacks
    #[arg(long, value_name = "REPORT.json", value_hint = clap::ValueHint::FilePath)]
    baseline: Option<PathBuf>,

    /// Measure the geometry snapped to the manufacturing grid; off-grid vertices are still reported
    #[arg(long)]
    snap: bool,

    /// Run part K of N of the check; `griddrc merge` joins the parts' JSON reports
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,

    /// How --shard splits the check; by area, it takes no --baseline [default: rules]
    #[arg(long, value_name = "SPLIT", requires = "shard")]
    shard_by: Option<Split>,

    /// Check again whenever the layout, a deck or the waivers change, and say what is new and what is fixed
    #[arg(long)]
    watch: bool,

    /// KLayout's layer properties, for the names and colours in an HTML report [default: those of the PDK]
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    lyp: Option<PathBuf>,

    /// Save what a KLayout deck prints
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    deck_log: Option<PathBuf>,

    /// Print where the time went, on standard error
    #[arg(long)]
    profile: bool,
}

pub fn run(arguments: Arguments) -> Result<Verdict, Failure> {
    let outputs = arguments.output.prepare()?;
    let log = arguments.deck_log.as_deref().map(OutputFile::new).transpose()?;
    let checker = Checker {
        pdk: find_pdk(arguments.pdk, &arguments.rules),
        decks: arguments.rules,
        switches: arguments.switches,
        die: arguments.die,
        black_boxes: arguments.black_boxes,
        only: arguments.only,
        skip: arguments.skip,
        waivers: arguments.waivers,
        baseline: arguments.baseline,
        snap: arguments.snap,
        shard: arguments.shard.map(|shard| shard.by(arguments.shard_by.unwrap_or_default())),
        profile: arguments.profile,
        lyp: arguments.lyp,
        ..arguments.input.checker()
    };
    let deliver = |report: &Report, progress: &mut Progress| {
        let logged = log.as_ref().map_or(Ok(()), |log| log.write(|out| out.write_all(report.deck_log().as_bytes())));
        let verdict = outputs.deliver(&report.data, progress);
        report.warnings().iter().for_each(|warning| terminal::warning(warning));
        if let Some(costs) = &report.profile {
            terminal::note(&format!("\n{}\n{costs}", profile::stages(&progress.times())));
        }
        verdict.and_then(|verdict| logged.map(|()| verdict))
    };
    if arguments.watch {
        return watch::run(&checker, &arguments.input.layout, outputs.format, deliver);
    }
    let mut progress = Progress::start("reading the deck");
    let checker = Checker { listener: Some(progress.listener()), ..checker };
    let report = in_pool(|| checker.check(&arguments.input.layout))?;
    let verdict = deliver(&report, &mut progress);
    // The process is about to end, and the system frees a chip's memory faster than its destructors do.
    std::mem::forget(report);
    verdict
}

/// The folder of `--pdk`; without that and `--rules`, the one that the flows' environment names.
pub fn find_pdk(given: Option<PathBuf>, rules: &[PathBuf]) -> Option<PathBuf> {
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
    let under_root = |name: &Path| Some(Path::new(&variable("PDK_ROOT")?).join(name));
    match given {
        Some(folder) if folder.join("libs.tech").is_dir() => Some(folder),
        Some(name) => Some(under_root(&name).unwrap_or(name)),
        None if rules.is_empty() => under_root(Path::new(&variable("PDK")?)),
        None => None,
    }
}
