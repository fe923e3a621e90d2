//! The pipeline of a design-rule check.

use std::sync::Arc;

use super::decks::{Decks, Lowered};
use super::{Checker, Error, Input, Report, Threads, pdk, profile};
use crate::deck::RuleSet;
use crate::geometry::Pass;
use crate::nets::NetOp;
use crate::plan::{Node, Op, Run, Value};
use crate::report::{self, Baseline, NamePattern, Selection, Shard, Unjudged, Waivers};

pub(super) fn check(checker: &Checker, layout: Input, threads: Threads) -> Result<Report, Error> {
    // Whatever can fail quickly does so before the layout is read, and Ruby starts meanwhile.
    checker.enter("reading the deck")?;
    if checker.baseline.is_some() && checker.shard.is_some_and(Shard::is_by_area) {
        let problem = "a baseline is matched with all violations of a rule, which a shard by area does not have";
        return Err(Error::Options(format!("{problem}; use --shard-by rules")));
    }
    let waivers = checker.waivers.as_deref().map(Waivers::load).transpose()?;
    let baseline = checker.baseline.as_deref().map(Baseline::load).transpose()?;
    let given_styles = checker.lyp.as_deref().map(report::load_styles).transpose()?;
    let decks = Decks::start(checker, layout.name())?;

    checker.enter("reading the layout")?;
    let (design, black_boxes) = layout.open(checker)?;
    let mut run = Run::new(Arc::new(design), checker.control());

    checker.enter("planning")?;
    // A deck that asks for values has its steps run while it is planned.
    let timing = checker.profile.then(Pass::start_timing);
    let Lowered { mut rule_set, records, mut warnings, log } = decks.lower(&mut run)?;
    let [only, skip] =
        [&checker.only, &checker.skip].map(|globs| Vec::from_iter(globs.iter().map(|glob| NamePattern::new(glob))));
    let skipped = Selection { only: &only, skip: &skip }.apply(&mut rule_set)?;
    let unjudged = remove_unjudged(&mut run, &mut rule_set)?;
    let shard = checker.shard.map(|shard| shard.apply(&mut run, &mut rule_set, waivers.as_ref(), baseline.as_ref()));

    checker.enter("checking")?;
    let wanted: Vec<Node> = rule_set.rules.iter().flat_map(|rule| &rule.parts).map(|part| part.node).collect();
    let parts = rule_set.rules.iter().flat_map(|rule| rule.parts.iter().map(|part| (rule.id.as_str(), part.node)));
    let mut outcome = run.finish(&wanted).map_err(|stopped| stopped.blamed(&run, parts))?;
    shard.iter().for_each(|(_, sieve)| sieve.apply(&mut outcome.values));

    checker.enter("reporting")?;
    let profile =
        timing.map(|timing| profile::costs(&run, &rule_set, &outcome.profile) + &profile::passes(&timing.totals()));
    let earlier_top = baseline.as_ref().map(|baseline| baseline.top.clone());
    let mut data = report::Report::traced(&run, rule_set, outcome.values, waivers.as_ref(), baseline);
    shard.into_iter().for_each(|(record, _)| data.set_shard(record));
    let summary = &mut data.summary;
    summary.decks = records;
    (summary.skipped, summary.unjudged, summary.black_boxes) = (skipped, unjudged, black_boxes);
    // A PDK's own file only dresses the report, so a fault in it is no reason to fail.
    let styles = given_styles.or_else(|| {
        let file = checker.pdk.iter().chain(&checker.decks).find_map(|path| pdk::layer_properties(path))?;
        report::load_styles(&file).map_err(|error| warnings.push(error.to_string())).ok()
    });
    summary.layer_styles = styles.into_iter().flatten().filter(|(id, _)| summary.layers.contains_key(id)).collect();
    if let Some(top) = earlier_top.filter(|top| *top != summary.top) {
        warnings.push(format!("the baseline is a report on cell `{top}`, not on `{}`", summary.top));
    }
    Ok(Report { data, profile, warnings, deck_log: log, threads })
}

/// Takes out the rules that have nothing to judge by, since they would count as passed.
fn remove_unjudged(run: &mut Run, rule_set: &mut RuleSet) -> Result<Vec<Unjudged>, Error> {
    const REASON: &str = "no label of the top cell lies on a connected shape";
    let mut lacks_labels = |node: Node| -> Result<bool, Error> {
        let (Op::Net(NetOp::Shorts(rules) | NetOp::Opens(rules)), &[nets]) = run.step(node) else { return Ok(false) };
        let census = run.add(Op::Net(NetOp::Census(rules.clone())), &[nets])?;
        Ok(matches!(run.value(census)?, Value::Nets(nets) if nets.labels.is_empty()))
    };
    let mut rules = Vec::new();
    for rule in std::mem::take(&mut rule_set.rules) {
        let lacking = rule.parts.iter().map(|part| lacks_labels(part.node)).collect::<Result<Vec<bool>, _>>()?;
        if lacking.contains(&true) {
            rules.push(rule.id.clone());
        }
        if lacking.contains(&false) || lacking.is_empty() {
            rule_set.rules.push(rule);
        }
    }
    match (rules.is_empty(), rule_set.rules.is_empty()) {
        (true, _) => Ok(Vec::new()),
        (false, false) => Ok(vec![Unjudged { rules, reason: REASON.into() }]),
        (false, true) => Err(Error::Mismatch(format!(
            "{}: nothing to check by {}: {REASON}; check --top and the deck's label layers",
            run.design().layout.origin.name,
            rules.join(", ")
        ))),
    }
}
