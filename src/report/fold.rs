//! Folds the violations that one fault causes in each placement of its cell.
//!
//! Two violations of a rule are one fault if they have the same cell, the same box in that cell and the same measure.
//! Cost: two passes over the rule, and about 50 bytes for each violation of the one rule in hand.
//! Of a rule with over a million violations only the first are folded, and their counts are lower bounds.

use std::cmp::Reverse;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use rustc_hash::FxHashMap;

use super::model::{Bbox, Violation};
use super::{List, Report};

/// No format lists more of one rule's faults.
const KEPT: usize = 100;

/// Finding a violation's cell takes several times as long as finding the violation, so a rule with more than
/// `MOST_FOLDED` has only its first `SAMPLE` folded.
const MOST_FOLDED: usize = 1_000_000;
const SAMPLE: usize = 100_000;

pub struct Fault {
    pub first: Violation,
    pub times: usize,
    /// Whether the violations that were not folded may repeat it too.
    pub may_be_more: bool,
}

/// A rule's first faults: new ones before known ones, then the most repeated.
pub struct Faults(Vec<Fault>);

impl Faults {
    pub fn of(report: &Report, rule: usize) -> Self {
        let counted = &report.summary.rules[rule];
        // With a baseline, the few new violations may come last, and must be listed.
        let is_sampled = counted.count > MOST_FOLDED && counted.known == 0;
        let sample: Option<Vec<_>> = is_sampled.then(|| report.violations(rule, List::Open).take(SAMPLE).collect());
        let mut numbers = FaultNumbers::default();
        // For each fault, in the order of their ranking: known, times, position of the first violation.
        let mut ranked: Vec<(bool, Reverse<usize>, usize)> = Vec::new();
        let mut count = |position: usize, violation: &Violation| match ranked.get_mut(numbers.of(violation)) {
            Some((_, Reverse(times), _)) => *times += 1,
            None => ranked.push((violation.known, Reverse(1), position)),
        };
        match &sample {
            Some(sample) => sample.iter().enumerate().for_each(|(position, violation)| count(position, violation)),
            None => report.violations(rule, List::Open).enumerate().for_each(|entry| count(entry.0, &entry.1)),
        }
        ranked.sort_unstable();
        ranked.truncate(KEPT);
        ranked.sort_unstable_by_key(|&(.., position)| position);
        let wanted = |position| ranked.binary_search_by_key(&position, |&(.., position)| position).is_ok();
        let firsts: Vec<Violation> = match sample {
            Some(sample) => {
                sample.into_iter().enumerate().filter(|entry| wanted(entry.0)).map(|entry| entry.1).collect()
            }
            None => report.violations_where(rule, List::Open, wanted).collect(),
        };
        let fault = |(&(_, Reverse(times), _), first): (_, Violation)| Fault {
            may_be_more: is_sampled && !first.path.is_empty(),
            first,
            times,
        };
        let mut faults: Vec<_> = ranked.iter().zip(firsts).map(fault).collect();
        faults.sort_by_key(|fault| (fault.first.known, Reverse(fault.times)));
        Self(faults)
    }

    /// At most this many faults.
    pub fn first(&self, most: usize) -> &[Fault] {
        &self.0[..most.min(self.0.len())]
    }
}

/// Numbers the faults of one rule from 0, in the order in which they first appear.
#[derive(Default)]
pub struct FaultNumbers {
    /// How many markers have had each box. Two with one box are two faults, not one that is repeated.
    seen: FxHashMap<Bbox, u32>,
    numbers: FxHashMap<u64, usize>,
    count: usize,
}

impl FaultNumbers {
    pub fn of(&mut self, violation: &Violation) -> usize {
        let next = self.count;
        let number = if violation.path.is_empty() {
            next
        } else {
            let twin = *self.seen.entry(violation.bbox).and_modify(|seen| *seen += 1).or_default();
            let measure = violation.measured_um.or(violation.measured_um2).map(f64::to_bits);
            let key = (&violation.cell, violation.local_bbox, twin, measure, violation.known, violation.waiver);
            *self.numbers.entry(BuildHasherDefault::<DefaultHasher>::default().hash_one(key)).or_insert(next)
        };
        self.count += usize::from(number == next);
        number
    }
}
