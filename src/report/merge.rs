//! Joins the reports of all shards into the report of the unsharded run.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::model::{RuleCount, ShardRecord, Summary};
use super::spool::Spool;
use super::{Report, ReportError, Source, shard, stored};
use crate::layout::Design;

/// A whole report, and what its shards knew of their layout.
pub struct Merged {
    pub summary: Summary,
    spool: Spool,
    layout_hash: Option<String>,
}

impl Merged {
    /// Without the layout, an HTML report has no pictures of it.
    pub fn into_report(self, design: Option<Design>) -> Report {
        Report {
            summary: self.summary,
            design: design.map(Arc::new),
            source: Source::Stored(self.spool),
            faults: OnceLock::new(),
        }
    }

    /// Whether this is the layout that was checked, as far as the reports tell.
    pub fn is_of(&self, design: &Design) -> bool {
        match &self.layout_hash {
            Some(hash) => *hash == shard::layout_hash(design),
            None => design.cell_boxes[design.top] == Some(self.summary.extent.rect()),
        }
    }
}

struct ShardReport<'a> {
    path: &'a Path,
    /// Its position among the paths.
    given: usize,
    record: ShardRecord,
    summary: Summary,
}

/// The paths are all the shards of one run, in any order, or one whole report.
pub fn merge(paths: &[PathBuf]) -> Result<Merged, ReportError> {
    let no_room = |cause: io::Error| ReportError(format!("cannot write a temporary file: {cause}; set TMPDIR"));
    let mut spool = Spool::new().map_err(no_room)?;
    let mut reports = Vec::new();
    let mut whole = None;
    for (given, path) in paths.iter().enumerate() {
        let mut spooled = Ok(());
        let mut summary = stored::read(path, &mut |list, violation| {
            if spooled.is_ok() {
                spooled = spool.push(given, list, &violation);
            }
        })?;
        spooled.and_then(|()| spool.flush()).map_err(no_room)?;
        match summary.shard.take() {
            Some(record) => reports.push(ShardReport { path, given, record, summary }),
            None if paths.len() == 1 => {
                spool.shares.extend(summary.rules.iter().map(|rule| (rule.id.clone(), vec![(given, Vec::new())])));
                whole = Some(summary);
            }
            None => {
                let problem = "is a whole report, not a shard; give only the reports of `check --shard K/N`";
                return Err(ReportError(format!("{} {problem}", path.display())));
            }
        }
    }
    let layout_hash = reports.first().and_then(|report| report.record.inputs.get(ShardRecord::LAYOUT)).cloned();
    let summary = whole.map_or_else(|| join(reports, &mut spool), Ok)?;
    Ok(Merged { summary, spool, layout_hash })
}

fn join(mut reports: Vec<ShardReport>, spool: &mut Spool) -> Result<Summary, ReportError> {
    reports.sort_by_key(|report| report.record.number);
    let first = reports.first().ok_or_else(|| ReportError("there is no report to merge".into()))?;
    for report in &reports {
        if let Some(what) = difference(first, report) {
            let (a, b) = (first.path.display(), report.path.display());
            return Err(ReportError(format!("{a} and {b} differ in their {what}; run all shards on the same inputs")));
        }
    }
    let of = first.record.of;
    if let Some([a, b]) = reports.array_windows().find(|[a, b]| a.record.number == b.record.number) {
        let (number, a, b) = (a.record.number, a.path.display(), b.path.display());
        return Err(ReportError(format!("shard {number}/{of} is repeated, in {a} and {b}; give each shard once")));
    }
    let absent = (1..=of).filter(|number| reports.binary_search_by_key(number, |report| report.record.number).is_err());
    let absent: Vec<_> = absent.map(|number| format!("{number}/{of}")).collect();
    if !absent.is_empty() {
        let shards = if absent.len() == 1 {
            format!("shard {} is", absent[0])
        } else {
            format!("shards {} are", absent.join(", "))
        };
        return Err(ReportError(format!("{shards} missing; give the reports of all {of} shards")));
    }

    let mut summary = Summary { rules: Vec::new(), fixed: Vec::new(), ..first.summary.clone() };
    summary.waivers.iter_mut().for_each(|waiver| waiver.count = 0);
    let (all_rules, is_by_area) = (first.record.all_rules, first.record.strip.is_some());
    let damaged = || ReportError("the shards do not hold each rule once; run them again".into());
    let mut rules = Vec::new();
    for report in reports {
        let mut strip = report.record.strip.into_iter().flatten();
        for rule in &report.summary.rules {
            let counts = strip.next().unwrap_or_default();
            let total = |list: usize| counts.iter().map(|part| part[list]).fold(0, usize::saturating_add);
            if is_by_area && (total(0), total(1)) != (rule.count, rule.waived) {
                return Err(damaged());
            }
            spool.shares.entry(rule.id.clone()).or_default().push((report.given, counts));
        }
        rules.extend(report.record.positions.into_iter().zip(report.summary.rules));
        summary.fixed.extend(report.summary.fixed);
        for (total, part) in summary.waivers.iter_mut().zip(report.summary.waivers) {
            total.count = total.count.saturating_add(part.count);
        }
    }
    rules.sort_by_key(|&(position, _)| position);
    rules.dedup_by(|later, sum| {
        let is_same = is_by_area && (later.0, &later.1.id) == (sum.0, &sum.1.id);
        if is_same {
            add(&mut sum.1, &later.1);
        }
        is_same
    });
    let positions: FxHashMap<_, _> = rules.iter().map(|(position, rule)| (rule.id.clone(), *position)).collect();
    if positions.len() != all_rules || !rules.iter().map(|&(position, _)| position).eq(0..all_rules) {
        return Err(damaged());
    }
    summary.fixed.sort_by_key(|fixed| positions.get(&fixed.rule).copied());
    summary.rules = rules.into_iter().map(|(_, rule)| rule).collect();
    Ok(summary)
}

/// Adds what a rule found in another strip.
fn add(sum: &mut RuleCount, more: &RuleCount) {
    (sum.count, sum.waived) = (sum.count + more.count, sum.waived + more.waived);
    sum.layers.extend_from_slice(&more.layers);
    sum.layers
        .sort_by_cached_key(|layer| layer.split('/').map(|number| number.parse::<u32>().ok()).collect::<Vec<_>>());
    sum.layers.dedup();
}

/// What shows that two shards are not of one run. The paths of the inputs may differ from machine to machine.
fn difference(a: &ShardReport, b: &ShardReport) -> Option<String> {
    let (ours, theirs) = (&a.record.inputs, &b.record.inputs);
    let same_input = |name: &str| ours.get(name) == theirs.get(name);
    let facts = [
        ("number of shards", a.record.of == b.record.of),
        ("--shard-by", a.record.strip.is_some() == b.record.strip.is_some()),
        ("release of griddrc", a.summary.generator == b.summary.generator),
        ("layout", same_input(ShardRecord::LAYOUT)),
        ("top cell", a.summary.top == b.summary.top),
        ("choice of rules", (&a.summary.skipped, &a.summary.off) == (&b.summary.skipped, &b.summary.off)),
    ];
    let inputs = ours.keys().chain(theirs.keys()).map(|name| (name.as_str(), same_input(name)));
    facts.into_iter().chain(inputs).find(|&(_, same)| !same).map(|(what, _)| what.into())
}
