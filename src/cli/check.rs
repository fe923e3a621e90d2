//! `griddrc check`: from a layout and a deck to a verdict and reports.

use std::path::PathBuf;
use std::sync::Arc;

use super::input::LayoutArguments;
use super::output::OutputArguments;
use super::progress::Progress;
use super::{Failure, OutputFile, Verdict, profile, terminal};
use crate::deck::RuleSet;
use crate::deck::klayout::{self, Script};
use crate::deck::native::{Deck, Snap};
use crate::layout::{Design, LayerId};
use crate::plan::{Control, Node, Run};
use crate::report::{Baseline, NamePattern, Report, Selection, Shard, Waivers};

/// Check a layout against design rules
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  griddrc check chip.gds --rules sky130
  griddrc check chip.oas --rules sg13g2 --report drc.html --report drc.lyrdb
  griddrc check chip.gds --rules sky130 --only 'm1.*' -D antenna=true
  griddrc check chip.gds --rules signoff.drc --waivers waivers.toml --baseline main.json

Exit status: 0 clean, 1 violations, 2 could not check")]
pub struct Arguments {
    #[command(flatten)]
    input: LayoutArguments,

    /// A built-in deck (sky130, sg13g2, gf180mcu), a TOML deck, or a KLayout deck (.drc, .lydrc)
    #[arg(long, value_name = "NAME|FILE", value_hint = clap::ValueHint::FilePath)]
    rules: PathBuf,

    /// Set a switch of the deck; may be repeated
    #[arg(short = 'D', value_name = "KEY=VALUE", value_parser = super::switch)]
    switches: Vec<(String, String)>,

    #[command(flatten)]
    output: OutputArguments,

    /// Run only the rules whose id matches; may be repeated
    #[arg(long, value_name = "GLOB")]
    only: Vec<NamePattern>,

    /// Leave out the rules whose id matches; may be repeated
    #[arg(long, value_name = "GLOB")]
    skip: Vec<NamePattern>,

    /// Accept the violations that this TOML file waives
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    waivers: Option<PathBuf>,

    /// Fail only on violations that this earlier report lacks
    #[arg(long, value_name = "REPORT.json", value_hint = clap::ValueHint::FilePath)]
    baseline: Option<PathBuf>,

    /// Measure the geometry snapped to the manufacturing grid; off-grid vertices are still reported
    #[arg(long)]
    snap: bool,

    /// Run part K of N of the rules; `griddrc merge` joins the parts' JSON reports
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,

    /// Save what a KLayout deck prints
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    deck_log: Option<PathBuf>,

    /// Print where the time went, on standard error
    #[arg(long)]
    profile: bool,
}

/// A deck that is ready to be given a layout.
enum Rules {
    Native(Box<Deck>, Snap),
    Ruby(Box<Script>),
}

pub fn run(arguments: Arguments) -> Result<Verdict, Failure> {
    // Whatever can fail quickly does so before the layout is read.
    let mut progress = Progress::start("reading the deck");
    let outputs = arguments.output.prepare()?;
    let log = arguments.deck_log.as_deref().map(OutputFile::new).transpose()?;
    let waivers = arguments.waivers.as_deref().map(Waivers::load).transpose()?;
    let baseline = arguments.baseline.as_deref().map(Baseline::load).transpose()?;
    let rules = Rules::load(&arguments)?;

    progress.enter("reading the layout");
    let mut run = Run::new(
        Arc::new(arguments.input.open()?),
        Control { progress: Some(progress.counter()), ..Control::default() },
    );

    progress.enter("planning");
    let mut rule_set = rules.lower(&mut run, log)?;
    demand_shapes(run.design(), &rule_set)?;
    let skipped = Selection { only: &arguments.only, skip: &arguments.skip }.apply(&mut rule_set)?;
    let shard = arguments.shard.map(|shard| shard.apply(&run, &mut rule_set, waivers.as_ref(), baseline.as_ref()));

    progress.enter("checking");
    let wanted: Vec<Node> = rule_set.rules.iter().flat_map(|rule| &rule.parts).map(|part| part.node).collect();
    let outcome = run.finish(&wanted)?;

    progress.enter("reporting");
    let costs = arguments.profile.then(|| profile::costs(&run, &rule_set, &outcome.steps));
    let earlier_top = baseline.as_ref().map(|baseline| baseline.top.clone());
    let mut report = Report::traced(&run, rule_set, outcome.values, waivers.as_ref(), baseline);
    (report.summary.skipped, report.summary.shard) = (skipped, shard);
    let verdict = outputs.deliver(&report, &mut progress);
    if let Some(top) = earlier_top.filter(|top| *top != report.summary.top) {
        terminal::warning(&format!("the baseline is a report on cell `{top}`, not on `{}`", report.summary.top));
    }
    if let Some(costs) = costs {
        terminal::note(&format!("\n{}\n{costs}", profile::stages(&progress.times())));
    }
    // The process is about to end, and the system frees a chip's memory faster than its destructors do.
    std::mem::forget(report);
    std::mem::forget(run);
    verdict
}

impl Rules {
    fn load(arguments: &Arguments) -> Result<Self, Failure> {
        let Arguments { input, rules, switches, .. } = arguments;
        if !klayout::is_script(rules) {
            let snap = if arguments.snap { Snap::ToGrid } else { Snap::AsDrawn };
            return Ok(Self::Native(Box::new(Deck::load(rules, switches)?), snap));
        }
        if arguments.snap {
            return Err(Failure::new("--snap needs the grid of a TOML deck; a KLayout deck snaps with `snapped`"));
        }
        Ok(Self::Ruby(Box::new(Script::start_check(rules, &input.layout, input.top.as_deref(), switches)?)))
    }

    fn lower(self, run: &mut Run, log: Option<OutputFile>) -> Result<RuleSet, Failure> {
        Ok(match self {
            Self::Native(deck, snap) => {
                let dbu_um = run.design().layout.dbu_um;
                run.extend(|program| deck.lower(program, dbu_um, snap))??
            }
            Self::Ruby(script) => {
                let recorded = script.record(run)?;
                for name in &recorded.unread {
                    terminal::warning(&format!("-D {name} has no effect: the deck never reads that variable"));
                }
                if !recorded.stderr.is_empty() {
                    terminal::note(&recorded.stderr);
                }
                if let Some(log) = log {
                    log.write(|out| out.write_all(recorded.stdout.as_bytes()))?;
                }
                let mut rules = recorded.rules;
                if !recorded.unset.is_empty() {
                    rules.leaves_out.push(format!(
                        "Rules that depend on a variable that is not set: {}",
                        recorded.unset.join(", ")
                    ));
                }
                rules
            }
        })
    }
}

/// A layout of another process would pass every rule.
fn demand_shapes(design: &Design, rule_set: &RuleSet) -> Result<(), Failure> {
    const LAYERS_NAMED: usize = 8;
    let is_drawn = |layer: &LayerId| design.layers.get(layer).is_some_and(|count| count.shapes > 0);
    if rule_set.layers.iter().any(|(layer, _)| is_drawn(layer)) {
        return Ok(());
    }
    let drawn: Vec<String> = design.layers.keys().filter(|layer| is_drawn(layer)).map(LayerId::to_string).collect();
    let cure = match drawn.len() {
        0 => "it has no shapes at all, so check --top".to_owned(),
        1..=LAYERS_NAMED => format!("it draws on {}, so check --rules and --top", drawn.join(", ")),
        _ => format!("it draws on {} and more, so check --rules and --top", drawn[..LAYERS_NAMED].join(", ")),
    };
    let (file, top) = (&design.layout.origin.name, &design.layout.cells[design.top].name);
    Err(Failure::new(format!("{file}: cell `{top}` has no shape on any layer of the deck `{}`; {cure}", rule_set.name)))
}
