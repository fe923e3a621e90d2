//! What the rules and steps of a check have cost.

use std::cmp::Reverse;
use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::deck::RuleSet;
use crate::plan::{Node, Run, StepTime};
use crate::report::Plain;

const ROWS: usize = 20;

/// A line of a table of times.
pub fn row(time: Duration, text: &str) -> String {
    format!("{:>10.1} ms  {}\n", time.as_secs_f64() * 1e3, Plain(text))
}

/// The dearest rules and steps.
pub fn costs(run: &Run, rule_set: &RuleSet, steps: &[StepTime]) -> String {
    let times: FxHashMap<Node, Duration> = steps.iter().map(|step| (step.node, step.time)).collect();
    let needs: Vec<Vec<Node>> = (rule_set.rules.iter())
        .map(|rule| run.needed(&rule.parts.iter().map(|part| part.node).collect::<Vec<_>>()))
        .collect();
    let mut users = FxHashMap::<Node, u32>::default();
    needs.iter().flatten().for_each(|&node| *users.entry(node).or_default() += 1);
    let share = |node: &Node| times.get(node).map_or(Duration::ZERO, |&time| time / users[node]);
    let mut rules: Vec<(Duration, _)> =
        needs.iter().zip(&rule_set.rules).map(|(needed, rule)| (needed.iter().map(share).sum(), &rule.id)).collect();
    rules.sort_by_key(|&(time, _)| Reverse(time));
    let mut table = String::from("Dearest rules, each with its share of the steps that it needs\n");
    table.extend(rules.iter().take(ROWS).map(|&(time, id)| row(time, id)));

    let mut dearest: Vec<&StepTime> = steps.iter().collect();
    dearest.sort_by_key(|step| Reverse(step.time));
    table += &format!("\nDearest steps, of {}, with the objects that each made\n", steps.len());
    let described = |step: &&StepTime| row(step.time, &format!("{:>10}  {}", step.objects, run.describe(step.node)));
    table.extend(dearest.iter().take(ROWS).map(described));
    table
}
