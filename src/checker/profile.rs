//! What the rules and steps of a check have cost.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::deck::RuleSet;
use crate::plan::{Node, Profile, Run, StepTime};
use crate::report::Plain;

const ROWS: usize = 20;

/// A line of a table of times.
pub fn row(time: Duration, text: &str) -> String {
    format!("{:>10.1} ms  {}\n", time.as_secs_f64() * 1e3, Plain(text))
}

/// The dearest rules and steps.
pub fn costs(run: &Run, rule_set: &RuleSet, profile: &Profile) -> String {
    let mut totals = BTreeMap::<Node, StepTime>::new();
    for step in &profile.steps {
        let total = totals.entry(step.node).or_insert(StepTime { time: Duration::ZERO, objects: 0, ..*step });
        (total.time, total.objects) = (total.time + step.time, total.objects + step.objects);
    }
    let steps: Vec<StepTime> = totals.into_values().collect();
    let times: FxHashMap<Node, Duration> = steps.iter().map(|step| (step.node, step.time)).collect();
    let needs: Vec<Vec<Node>> = (rule_set.rules.iter())
        .map(|rule| run.steps_run(&rule.parts.iter().map(|part| part.node).collect::<Vec<_>>()))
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
    table + &windows(run, profile, &times)
}

/// The time in each kind of geometric pass.
pub fn passes(times: &[(&str, Duration)]) -> String {
    let rows: String = times.iter().map(|&(name, time)| row(time, name)).collect();
    format!("\nGeometric passes, on all threads\n{rows}")
}

/// The passes over windows, and the steps that they left to whole layers.
fn windows(run: &Run, profile: &Profile, times: &FxHashMap<Node, Duration>) -> String {
    let mut table = String::from(if profile.passes.is_empty() { "" } else { "\nPasses over windows\n" });
    for pass in &profile.passes {
        let margin = f64::from(pass.margin) * run.design().layout.dbu_um;
        let sizes = format!("{} values, {} windows with a margin of {margin:.1} µm", pass.targets, pass.windows);
        table += &row(pass.time, &format!("{sizes}; {} ran, in {} rounds", pass.runs, pass.rounds));
    }
    for (nodes, title) in [
        (&profile.stitched, "Steps whose polygons were followed from window to window"),
        (&profile.unsure, "Steps that ran on whole layers, since windows were unsure of them"),
    ] {
        if !nodes.is_empty() {
            table += &format!("\n{title}\n");
        }
        table.extend(nodes.iter().map(|node| row(times.get(node).copied().unwrap_or_default(), &run.describe(*node))));
    }
    table
}
