//! The graph of layer operations: simplifies it, runs it in parallel, and frees what is no longer needed.

mod apply;
mod for_each;
mod net_steps;
mod op;
mod schedule;
mod signature;
mod simplify;
mod stack;
#[cfg(test)]
mod tests;
mod value;

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

pub use op::{Kind, Op, Source, Total};
pub use stack::Stack;
pub use value::Value;

use crate::layout::Design;
use crate::nets::NetOp;
use schedule::Afterwards;

/// A step of a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(u32);

impl Node {
    fn index(self) -> usize {
        self.0 as usize
    }
}

/// An operation was given inputs that it cannot take.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct PlanError(pub String);

/// What one step cost.
#[derive(Clone, Debug)]
pub struct StepTime {
    pub node: Node,
    pub time: Duration,
    pub objects: usize,
}

/// The results of a run, in the order of the wanted nodes.
pub struct Outcome {
    pub values: Vec<Value>,
    pub steps: Vec<StepTime>,
}

struct Step {
    op: Op,
    inputs: Vec<Node>,
    kind: Kind,
    /// The flat number of shapes that it reads; for a derived layer, a guess at how many objects it has.
    size: u64,
}

/// Runs on rayon's global pool. Call it from outside the pool.
pub struct Plan {
    design: Arc<Design>,
    /// A step comes after its inputs.
    steps: Vec<Step>,
    known: FxHashMap<(Op, Vec<Node>), Node>,
    values: Vec<Option<Value>>,
    times: Vec<StepTime>,
}

impl Plan {
    pub fn new(design: Arc<Design>) -> Self {
        Self { design, steps: Vec::new(), known: FxHashMap::default(), values: Vec::new(), times: Vec::new() }
    }

    pub fn design(&self) -> &Arc<Design> {
        &self.design
    }

    /// Adds a step, or finds an equal one. Operations on empty layers fold away.
    pub fn add(&mut self, op: Op, inputs: &[Node]) -> Result<Node, PlanError> {
        let kinds: Vec<Kind> = inputs.iter().map(|&input| self.kind(input)).collect();
        let op = if op == Op::Join && kinds.contains(&Kind::Findings) { Op::Net(NetOp::JoinFindings) } else { op };
        let kind = op.kind(&kinds, &self.design)?;
        Ok(self.simplified(op, inputs, kind))
    }

    fn intern(&mut self, op: Op, inputs: Vec<Node>, kind: Kind) -> Node {
        let key = (op, inputs);
        if let Some(&node) = self.known.get(&key) {
            return node;
        }
        let (mut op, inputs) = key.clone();
        let size = |at: &usize| inputs.get(*at).map(|input| self.steps[input.index()].size);
        let derived = op.empty_with(inputs.len()).iter().filter_map(size).min();
        let size = match op.source_mut() {
            Some((source, content)) => self.flat_count(&source.layers, &source.cells, content),
            None => {
                derived.unwrap_or_else(|| (0..inputs.len()).filter_map(|at| size(&at)).fold(0, u64::saturating_add))
            }
        };
        let node = Node(self.steps.len() as u32);
        self.values.push(if let Op::Empty(kind) = op { Some(Value::empty(kind)) } else { None });
        self.steps.push(Step { op, inputs, kind, size });
        self.known.insert(key, node);
        node
    }

    /// A step whose number is known without running its inputs.
    fn constant(&mut self, op: Op, inputs: Vec<Node>, number: f64) -> Node {
        let node = self.intern(op, inputs, Kind::Number);
        self.values[node.index()] = Some(Value::Number(number));
        node
    }

    pub fn kind(&self, node: Node) -> Kind {
        self.steps[node.index()].kind
    }

    /// The step's operation and inputs, after simplification.
    pub fn step(&self, node: Node) -> (&Op, &[Node]) {
        let step = &self.steps[node.index()];
        (&step.op, &step.inputs)
    }

    /// A few words on the step, for a profile.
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

    /// The steps that these nodes need, themselves included, inputs first.
    pub fn needed(&self, nodes: &[Node]) -> Vec<Node> {
        self.postorder(nodes, &|_| false)
    }

    /// Each step after its inputs, and the smaller input first: if that is empty, the other may never be needed.
    fn postorder(&self, nodes: &[Node], skip: &impl Fn(Node) -> bool) -> Vec<Node> {
        let (mut order, mut entered) = (Vec::new(), vec![false; self.steps.len()]);
        let mut open: Vec<(Node, bool)> = nodes.iter().rev().map(|&node| (node, false)).collect();
        while let Some((node, inputs_done)) = open.pop() {
            if inputs_done {
                order.push(node);
            } else if !skip(node) && !std::mem::replace(&mut entered[node.index()], true) {
                open.push((node, true));
                let first = open.len();
                open.extend(self.step(node).1.iter().map(|&input| (input, false)));
                open[first..].sort_by_key(|entry| std::cmp::Reverse(self.steps[entry.0.index()].size));
            }
        }
        order
    }

    /// A rough cost of the step alone, which depends only on the layout and the plan.
    pub fn cost(&self, node: Node) -> u64 {
        let step = &self.steps[node.index()];
        let weight = match step.op {
            Op::Shapes(_) | Op::Net(_) => 16,
            Op::Check(_) | Op::Size { .. } | Op::Boolean(_) | Op::Select(_) => 8,
            _ => 1,
        };
        step.size.saturating_mul(weight).saturating_add(1)
    }

    /// Computes one value now, and keeps what it computed for later steps.
    pub fn value(&mut self, node: Node) -> Value {
        match &self.values[node.index()] {
            Some(value) => value.clone(),
            None => self.compute(&[node], Afterwards::Keep, &|_, _| {}).swap_remove(0),
        }
    }

    /// Computes the wanted values, and frees every other after its last use. `progress` gets steps done and in all.
    pub fn run(&mut self, wanted: &[Node], progress: &(dyn Fn(usize, usize) + Sync)) -> Outcome {
        Outcome { values: self.compute(wanted, Afterwards::Free, progress), steps: std::mem::take(&mut self.times) }
    }

    fn compute(
        &mut self,
        wanted: &[Node],
        afterwards: Afterwards,
        progress: &(dyn Fn(usize, usize) + Sync),
    ) -> Vec<Value> {
        let mut values = std::mem::take(&mut self.values);
        let times = schedule::run(self, &mut values, wanted, afterwards, progress);
        self.times.extend(times);
        self.values = values;
        wanted.iter().map(|node| self.values[node.index()].clone().expect("a run keeps the wanted values")).collect()
    }
}
