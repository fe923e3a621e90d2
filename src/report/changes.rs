//! What has changed from one check of a layout to the next. Violations are paired as with a baseline.

use std::sync::Arc;

use indexmap::IndexMap;

use super::baseline::{Earlier, pair_off};
use super::{List, Report, Scale, wording};

/// Of the new violations, and of the fixed ones.
const MOST_LISTED: usize = 10;

/// Where a report's violations are, without its layout.
pub struct Snapshot {
    scale: Scale,
    /// Those that are not waived, for each rule that ran.
    rules: IndexMap<Arc<str>, Vec<Earlier>>,
}

/// Some violations: how many, and a line on each of the first.
#[derive(Default)]
pub struct Tally {
    pub count: usize,
    lines: Vec<String>,
}

#[derive(Default)]
pub struct Changes {
    pub new: Tally,
    pub fixed: Tally,
    /// The earlier violations that a waiver now covers.
    waived: usize,
    /// The earlier violations of rules that no longer run.
    unchecked: usize,
}

impl Snapshot {
    pub fn of(report: &Report) -> Self {
        let rules = report.summary.rules.iter().enumerate();
        let rules = rules.map(|(position, rule)| (rule.id.clone(), places(report, position, List::Open)));
        Self { scale: report.scale(), rules: rules.collect() }
    }

    /// Becomes the snapshot of the report, and tells how that differs.
    pub fn advance(&mut self, report: &Report) -> Changes {
        let mut before = std::mem::replace(self, Self::of(report));
        let mut changes = Changes::default();
        for (position, (id, now)) in self.rules.iter().enumerate() {
            let mut gone = before.rules.swap_remove(id).unwrap_or_default();
            let is_old = pair(&mut gone, now);
            let new = report.violations_where(position, List::Open, |at| !is_old[at]);
            let lines = new.map(|violation| format!("{id} at {}", wording::located(&violation, self.scale)));
            changes.new.add(is_old.iter().filter(|&&old| !old).count(), lines);
            if !gone.is_empty() {
                let waived = pair(&mut gone, &places(report, position, List::Waived));
                changes.waived += waived.iter().filter(|&&waived| waived).count();
            }
            let line = |old: &Earlier| format!("{id} at {} in {}", before.scale.rect(old.bbox.rect()), old.cell);
            changes.fixed.add(gone.len(), gone.iter().map(line));
        }
        changes.unchecked = before.rules.values().map(Vec::len).sum();
        changes
    }
}

fn places(report: &Report, rule: usize, list: List) -> Vec<Earlier> {
    let violations = report.violations(rule, list);
    violations.map(|one| Earlier { bbox: one.bbox, cell: one.cell, local_bbox: one.local_bbox }).collect()
}

/// Tells for each of `now` whether it was there before. Leaves in `earlier` what matched nothing.
fn pair(earlier: &mut Vec<Earlier>, now: &[Earlier]) -> Vec<bool> {
    let mut matched = vec![false; now.len()];
    pair_off(earlier, |old| old.bbox, now.iter().map(|one| one.bbox).enumerate(), &mut matched);
    let in_cell = |one: &Earlier| (one.cell.clone(), one.local_bbox);
    let left: Vec<usize> = (0..now.len()).filter(|&at| !matched[at]).collect();
    pair_off(earlier, in_cell, left.into_iter().map(|at| (at, in_cell(&now[at]))), &mut matched);
    matched
}

impl Tally {
    fn add(&mut self, count: usize, lines: impl Iterator<Item = String>) {
        self.count += count;
        self.lines.extend(lines.take(count.min(MOST_LISTED - self.lines.len())));
    }

    pub fn lines(&self) -> impl Iterator<Item = String> {
        let left = self.count - self.lines.len();
        self.lines.iter().cloned().chain((left > 0).then(|| wording::unlisted(left)))
    }
}

impl Changes {
    /// As in `2 new, 1 fixed`.
    pub fn sentence(&self) -> String {
        let mut text = format!("{} new, {} fixed", self.new.count, self.fixed.count);
        for (count, words) in [(self.waived, "now waived"), (self.unchecked, "no longer checked")] {
            if count > 0 {
                text += &format!(", {count} {words}");
            }
        }
        text
    }
}
