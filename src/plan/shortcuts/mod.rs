//! Cheaper ways to a rule's markers, which pay because a rule seldom has any.
//!
//! ```text
//! sampling    rules on cuts run on one cut of each kind of surroundings first
//! line_ends   only the edges that could violate go through a rule's conditions
//! growth      a layer is not grown step by step if it plainly reaches all that it has to
//! ```
//!
//! No shortcut changes a marker. Windows take none, since each looks at a whole layer.

mod growth;
mod line_ends;
mod sampling;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

use super::{Node, Op, Run, Total};
use crate::geometry::options::{Boolean, Contact, Keep, Selection};

/// Smaller layers are not worth a shortcut.
pub const LEAST_SHAPES: u64 = 10_000;

impl Run {
    /// For each wanted step, which is folded, one with the same value.
    pub(super) fn shortened(&mut self, wanted: &[Node]) -> Vec<Node> {
        if self.has_windows() {
            return wanted.to_vec();
        }
        let mut replaced = FxHashMap::default();
        let due = self.postorder(wanted, |node| self.is_known(node));
        for &node in &due {
            let taken = self.shortcuts.get(&node).copied();
            if let Some(shorter) =
                taken.or_else(|| self.narrowed_to_line_ends(node)).or_else(|| self.reached_directly(node))
            {
                replaced.insert(node, shorter);
            }
        }
        // What the wanted steps only gather is as seldom there as their markers.
        let collects = |node: Node| !self.is_known(node) && collects(self.step(node).0);
        let collecting = self.postorder(wanted, |node| !collects(node));
        let inputs = collecting.iter().flat_map(|&node| self.step(node).1);
        let mut findings: Vec<Node> = inputs.chain(wanted).copied().collect();
        findings.retain(|&node| !collects(node) && !self.is_known(node) && !replaced.contains_key(&node));
        findings.sort_unstable();
        findings.dedup();
        replaced.extend(self.sampled(&findings));

        let others: Vec<Node> = due.into_iter().filter(|node| !replaced.contains_key(node)).collect();
        self.rebuild(&others, &mut replaced);
        let shorter: Vec<Node> = wanted.iter().map(|node| *replaced.get(node).unwrap_or(node)).collect();
        self.shortcuts.extend(replaced);
        shorter
    }

    /// The steps that compute these nodes, with the shortcuts taken so far.
    pub fn steps_run(&self, nodes: &[Node]) -> Vec<Node> {
        let shorter = |&node: &Node| *self.shortcuts.get(&self.folded(node)).unwrap_or(&node);
        self.needed(&nodes.iter().map(shorter).collect::<Vec<_>>())
    }

    /// Adds a copy of each step that reads a replaced one, and lists it as its replacement. Inputs come first.
    fn rebuild(&mut self, steps: &[Node], replaced: &mut FxHashMap<Node, Node>) {
        for &node in steps {
            let (op, inputs) = self.step(node);
            if inputs.iter().any(|input| replaced.contains_key(input)) {
                let inputs = inputs.iter().map(|input| *replaced.get(input).unwrap_or(input)).collect();
                replaced.insert(node, self.intern(op.clone(), inputs));
            }
        }
    }

    /// The last of the steps, with `new` in the place of `old`.
    fn rebuilt(&mut self, steps: &[Node], old: Node, new: Node) -> Node {
        let mut replaced = FxHashMap::from_iter([(old, new)]);
        self.rebuild(steps, &mut replaced);
        replaced[steps.last().unwrap_or(&old)]
    }

    fn touching(&mut self, layer: Node, places: Node) -> Node {
        self.intern(Op::Select(Selection::new(Contact::Interacting, Keep::Matching)), vec![layer, places])
    }

    /// The layer, or nothing if the condition has nothing.
    fn provided(&mut self, layer: Node, condition: Node) -> Node {
        self.intern(Op::Provided(Keep::Matching), vec![layer, condition])
    }
}

/// Whether the step only gathers, shapes or counts what its inputs have found.
fn collects(op: &Op) -> bool {
    matches!(op, Op::Join | Op::Boolean(Boolean::Or) | Op::Polygons { .. } | Op::Merge { .. } | Op::Total(Total::Count))
}
