//! The steps that a pass carries out in each window, in their order, and how far out each has to be sure.

use rustc_hash::FxHashMap;

use super::harvest::Demand;
use super::step::margin;
use crate::plan::{Node, Op, Run, Value};

/// A value that a pass is to deliver.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub node: Node,
    pub demand: Demand,
}

/// A step of a course. Steps are known by their position, and come after their inputs.
pub struct Slot {
    pub node: Node,
    pub inputs: Vec<usize>,
    pub readers: Vec<usize>,
    /// The inputs that make the result empty wherever they are.
    pub empty_with: Vec<usize>,
    /// How far around the core its value has to be sure.
    pub need: i32,
    /// Its value on whole layers, if it is not computed in windows.
    pub known: Option<Value>,
}

pub struct Course {
    pub slots: Vec<Slot>,
    /// The slot of each target.
    pub targets: Vec<(usize, Demand)>,
    pub slack: i32,
}

impl Course {
    /// `known` has the values at which the course starts, besides the layout's layers.
    pub fn new(run: &Run, known: &[Option<Value>], targets: &[Target], slack: i32) -> Self {
        // A layer that is flat already is still read from the layout, where its windows are quicker to tell apart.
        let given = |node: Node| known[node.index()].as_ref().filter(|_| !is_layer(run.step(node).0));
        let mut nodes =
            run.order(&targets.iter().map(|target| target.node).collect::<Vec<_>>(), |node| given(node).is_some());
        let mut starts: Vec<Node> =
            nodes.iter().flat_map(|&node| run.step(node).1).copied().filter(|&node| given(node).is_some()).collect();
        starts.sort_unstable();
        starts.dedup();
        starts.append(&mut nodes);
        let positions: FxHashMap<Node, usize> = starts.iter().copied().zip(0..).collect();
        let slot = |&node: &Node| {
            let (op, inputs) = if given(node).is_some() { (&Op::Extent, &[][..]) } else { run.step(node) };
            let inputs: Vec<usize> = inputs.iter().map(|input| positions[input]).collect();
            // A polygon is selected by what touches it anywhere, so its partners' absence here settles nothing.
            let empty_with = match op {
                Op::Select(_) => &[0],
                Op::Pull(_) => &[1],
                _ => run.program.properties(node).emptiness.positions(),
            };
            let empty_with = empty_with.iter().filter_map(|&at| inputs.get(at).copied()).collect();
            Slot { node, inputs, readers: Vec::new(), empty_with, need: 0, known: given(node).cloned() }
        };
        let mut slots: Vec<Slot> = starts.iter().map(slot).collect();
        for position in (0..slots.len()).rev() {
            let Slot { node, need, .. } = slots[position];
            let need = need.saturating_add(margin(run.step(node).0, run.program.properties(node), slack));
            for input in slots[position].inputs.clone() {
                slots[input].need = slots[input].need.max(need);
                slots[input].readers.push(position);
            }
        }
        Self { slots, targets: targets.iter().map(|target| (positions[&target.node], target.demand)).collect(), slack }
    }

    /// How far around the core a slot without inputs is read.
    pub fn rim(&self, slot: usize) -> i32 {
        // Rules with long distances are about large objects, which take more slack to be seen whole.
        let need = self.slots[slot].need;
        need.saturating_add(self.slack.saturating_add(need / 4)).saturating_add(1)
    }

    /// The farthest that anything is read around a core.
    pub fn widest_rim(&self) -> i32 {
        (0..self.slots.len()).map(|slot| self.rim(slot)).max().unwrap_or(0)
    }

    /// For each slot, whether one of these needs it.
    pub fn needed(&self, wanted: impl IntoIterator<Item = usize>, is_given: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut needed = vec![false; self.slots.len()];
        wanted.into_iter().for_each(|slot| needed[slot] = true);
        for (position, slot) in self.slots.iter().enumerate().rev() {
            if needed[position] && !is_given(position) {
                slot.inputs.iter().for_each(|&input| needed[input] = true);
            }
        }
        needed
    }
}

/// Whether the step reads a layer of the layout that windows can read themselves.
pub fn is_layer(op: &Op) -> bool {
    matches!(op, Op::Shapes(_) | Op::DrawnShapes(_))
}
