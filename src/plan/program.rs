//! A graph of operations whose operands are checked. It knows no layout; its lengths are database units.
//!
//! Invariant: a step comes after its inputs, so the graph is walked by loops and its depth costs no stack.

use rustc_hash::FxHashMap;

use super::op::{Kind, Op};
use super::properties::Properties;
use crate::nets::NetOp;

/// The number of a step in its program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(u32);

impl Node {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// An operation was given inputs that it cannot take.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct PlanError(pub String);

#[derive(Clone)]
struct Step {
    op: Op,
    inputs: Vec<Node>,
    properties: Properties,
}

#[derive(Clone, Default)]
pub struct Program {
    steps: Vec<Step>,
    known: FxHashMap<(Op, Vec<Node>), Node>,
}

impl Program {
    /// Adds a step, or finds an equal one.
    pub fn add(&mut self, op: Op, inputs: &[Node]) -> Result<Node, PlanError> {
        let kinds: Vec<Kind> = inputs.iter().map(|&input| self.kind(input)).collect();
        let op = if op == Op::Join && kinds.contains(&Kind::Findings) { Op::Net(NetOp::JoinFindings) } else { op };
        let key = (op, inputs.to_vec());
        if let Some(&node) = self.known.get(&key) {
            return Ok(node);
        }
        let (op, inputs) = key.clone();
        let node = Node(self.steps.len() as u32);
        self.steps.push(Step { properties: op.properties(&kinds)?, op, inputs });
        self.known.insert(key, node);
        Ok(node)
    }

    pub fn kind(&self, node: Node) -> Kind {
        self.properties(node).result
    }

    /// The step's operation and inputs.
    pub fn step(&self, node: Node) -> (&Op, &[Node]) {
        let step = &self.steps[node.index()];
        (&step.op, &step.inputs)
    }

    pub(super) fn properties(&self, node: Node) -> &Properties {
        &self.steps[node.index()].properties
    }

    pub(super) fn len(&self) -> usize {
        self.steps.len()
    }

    pub(super) fn nodes(&self) -> impl DoubleEndedIterator<Item = Node> + use<> {
        (0..self.steps.len() as u32).map(Node)
    }

    /// The steps that these nodes need, themselves included, inputs first.
    pub fn needed(&self, nodes: &[Node]) -> Vec<Node> {
        self.postorder(nodes, |_| false, |_| 0)
    }

    /// Each step after its inputs, and the smaller input first: if that is empty, the other may never be needed.
    pub(super) fn postorder(
        &self,
        nodes: &[Node],
        skip: impl Fn(Node) -> bool,
        size: impl Fn(Node) -> u64,
    ) -> Vec<Node> {
        let (mut order, mut entered) = (Vec::new(), vec![false; self.steps.len()]);
        let mut open: Vec<(Node, bool)> = nodes.iter().rev().map(|&node| (node, false)).collect();
        while let Some((node, inputs_done)) = open.pop() {
            if inputs_done {
                order.push(node);
            } else if !skip(node) && !std::mem::replace(&mut entered[node.index()], true) {
                open.push((node, true));
                let first = open.len();
                open.extend(self.step(node).1.iter().map(|&input| (input, false)));
                open[first..].sort_by_key(|entry| std::cmp::Reverse(size(entry.0)));
            }
        }
        order
    }

    /// A few words on the step and its inputs, for a profile.
    pub fn describe(&self, node: Node) -> String {
        self.describe_to(node, 3)
    }

    fn describe_to(&self, node: Node, depth: usize) -> String {
        match self.step(node) {
            (Op::Shapes(source), _) => source.layers.iter().map(ToString::to_string).collect::<Vec<_>>().join("+"),
            (op, []) => op.name(),
            (_, _) if depth == 0 => "..".to_owned(),
            (op, inputs) => {
                let inputs: Vec<String> =
                    inputs.iter().take(3).map(|&input| self.describe_to(input, depth - 1)).collect();
                format!("{}({})", op.name(), inputs.join(", "))
            }
        }
    }
}
