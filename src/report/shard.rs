//! Splits a check among machines, by rules or by area.
//!
//! The dearest rule is placed first, each on the shard that would then finish soonest. A step that a shard already
//! has costs it nothing more, so rules that share work stay together. Every shard computes the same split on its own.
//! By area, each shard has every rule, in its own strip, but for those that cannot be divided, which are dealt out.
//! Cost: O(shards × the steps of all rules).

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::hash::Hash;
use std::str::FromStr;

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::Xxh3;

use super::model::ShardRecord;
use super::{Baseline, Waivers};
use crate::deck::{Rule, RuleSet};
use crate::layout::Design;
use crate::plan::{Node, Run, Strip, Value};

/// Part `number` of `of`, counted from 1.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    number: u16,
    of: u16,
    split: Split,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Split {
    #[default]
    Rules,
    Area,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = |text: &str| text.trim().parse::<u128>().ok();
        match text.split_once('/').and_then(|(k, n)| number(k).zip(number(n))) {
            Some((_, of)) if of > u16::MAX.into() => Err("N can be at most 65535"),
            Some((number, of)) if (1..=of).contains(&number) => {
                Ok(Self { number: number as u16, of: of as u16, split: Split::Rules })
            }
            _ => Err("write K/N with K from 1 to N, such as 1/4"),
        }
    }
}

impl Shard {
    pub fn by(self, split: Split) -> Self {
        Self { split, ..self }
    }

    pub fn is_by_area(self) -> bool {
        self.split == Split::Area
    }

    /// Removes the other shards' rules and strips, and notes what `merge` must know.
    pub fn apply(
        self,
        run: &mut Run,
        rule_set: &mut RuleSet,
        waivers: Option<&Waivers>,
        baseline: Option<&Baseline>,
    ) -> (ShardRecord, Sieve) {
        let needed = |rule: &Rule| run.needed(&rule.parts.iter().map(|part| part.node).collect::<Vec<Node>>());
        let steps: Vec<Vec<Node>> = rule_set.rules.iter().map(needed).collect();
        let is_local = |rule: &Rule| rule.parts.iter().all(|part| run.is_divisible(part.node));
        let is_dealt = |&rule: &usize| self.split == Split::Rules || !is_local(&rule_set.rules[rule]);
        let dealt: Vec<usize> = (0..steps.len()).filter(is_dealt).collect();
        let dealt_steps: Vec<Vec<Node>> = dealt.iter().map(|&rule| steps[rule].clone()).collect();
        let mut is_own = vec![true; steps.len()];
        for (&rule, home) in dealt.iter().zip(split(&dealt_steps, |node| run.cost(node), self.of.into())) {
            is_own[rule] = home + 1 == usize::from(self.number);
        }
        let positions: Vec<_> = (0..steps.len()).filter(|&rule| is_own[rule]).collect();

        let mut deck = Xxh3::new();
        for (rule, steps) in rule_set.rules.iter().zip(&steps) {
            (&rule.id, &rule.text).hash(&mut deck);
            steps.iter().for_each(|&node| run.step(node).hash(&mut deck));
        }
        let hashes = [
            ("deck", Some(deck.digest())),
            ("waivers", waivers.map(|waivers| waivers.fingerprint)),
            ("baseline", baseline.map(|baseline| baseline.fingerprint)),
        ];
        let mut inputs: BTreeMap<_, _> =
            hashes.into_iter().filter_map(|(name, hash)| Some((name.into(), format!("{:016x}", hash?)))).collect();
        inputs.insert(ShardRecord::LAYOUT.into(), layout_hash(run.design()));

        let strip = self.is_by_area().then(|| Strip::new(run.design(), self.number - 1, self.of));
        let (mut sieve, mut whole) = (Sieve::default(), Vec::new());
        for &rule in &positions {
            let (parts, strip) = (&rule_set.rules[rule].parts, strip.filter(|_| dealt.binary_search(&rule).is_err()));
            sieve.0.extend(parts.iter().map(|_| strip));
            whole.extend(parts.iter().map(|part| part.node).filter(|_| strip.is_none()));
        }
        strip.into_iter().for_each(|strip| run.confine(strip, &whole));
        let mut is_own = is_own.into_iter();
        rule_set.rules.retain(|_| is_own.next() == Some(true));
        let (Self { number, of, .. }, strip) = (self, strip.map(|_| Vec::new()));
        (ShardRecord { number, of, inputs, positions, all_rules: steps.len(), strip }, sieve)
    }
}

/// For each part of a shard's rules, the strip to which it is confined, if any.
#[derive(Default)]
pub struct Sieve(Vec<Option<Strip>>);

impl Sieve {
    /// Takes the markers of other strips out of the parts' values.
    pub fn apply(&self, values: &mut [Value]) {
        for (value, strip) in values.iter_mut().zip(&self.0) {
            strip.iter().for_each(|strip| *value = strip.part_of(value.clone()));
        }
    }
}

impl ShardRecord {
    /// The name of the layout among the inputs.
    pub const LAYOUT: &str = "layout";
}

pub fn layout_hash(design: &Design) -> String {
    format!("{:016x}", design.layout.fingerprint)
}

/// The shard of each rule, from 0, given the steps that each rule needs.
fn split<Step: Copy + Eq + Hash>(rules: &[Vec<Step>], cost: impl Fn(Step) -> u64, shards: usize) -> Vec<usize> {
    #[derive(Clone)]
    struct Load<Step> {
        cost: u128,
        rules: usize,
        steps: FxHashSet<Step>,
    }
    let mut loads = vec![Load { cost: 0, rules: 0, steps: FxHashSet::default() }; shards.min(rules.len())];
    let added = |had: &FxHashSet<Step>, rule: usize| -> u128 {
        rules[rule].iter().filter(|step| !had.contains(step)).map(|&step| u128::from(cost(step))).sum()
    };
    let mut order: Vec<usize> = (0..rules.len()).collect();
    order.sort_by_cached_key(|&rule| Reverse(added(&FxHashSet::default(), rule)));
    let mut homes = vec![0; rules.len()];
    for rule in order {
        // What a rule adds counts twice: once as that shard's time, once as work for the whole run.
        let rank = |load: &Load<Step>| (load.cost + 2 * added(&load.steps, rule), load.rules);
        let (home, load) = loads.iter_mut().enumerate().min_by_key(|(_, load)| rank(load)).expect("there is a shard");
        load.cost += added(&load.steps, rule);
        load.rules += 1;
        load.steps.extend(&rules[rule]);
        homes[rule] = home;
    }
    homes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rules_that_share_a_dear_step_stay_together() {
        // A step is its own cost.
        let rules = [vec![1000, 1], vec![1001, 2], vec![1000, 3], vec![1001, 4], vec![1000, 5]];
        let homes = split(&rules, |step| step, 2);
        assert_eq!(homes, [1, 0, 1, 0, 1]);
    }

    #[test]
    fn unrelated_rules_are_balanced_by_cost() {
        let rules = [[90], [31], [30], [29]].map(Vec::from);
        assert_eq!(split(&rules, |step| step, 2), [0, 1, 1, 1]);
    }

    #[test]
    fn free_rules_are_dealt_round_and_spare_shards_stay_empty() {
        assert_eq!(split(&vec![vec![0]; 4], |step| step, 2), [0, 1, 0, 1]);
        assert_eq!(split(&[vec![5], vec![7]], |step| step, 9), [1, 0]);
    }
}
