//! The graph of layer operations: simplifies it, runs it in parallel, and frees what is no longer needed.

mod op;
mod stack;

use std::sync::Arc;
use std::time::Duration;

pub use op::{Kind, Op, Source, Total};
pub use stack::Stack;

use crate::geometry::Finding;
use crate::grid::Rect;
use crate::layout::Design;

/// A step of a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(u32);

/// An operation was given inputs that it cannot take.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct PlanError(pub String);

/// The result of a step. Cloning is cheap.
#[derive(Clone)]
pub struct Value;

impl Value {
    /// The number of markers.
    pub fn len(&self) -> usize {
        todo!()
    }
    pub fn is_empty(&self) -> bool {
        todo!()
    }
    pub fn bbox(&self) -> Option<Rect> {
        todo!()
    }
    /// The result of `Op::Total`, in database units.
    pub fn number(&self) -> Option<f64> {
        todo!()
    }
    /// The markers, made one at a time, in an order that does not depend on the threads.
    pub fn findings(&self) -> Box<dyn Iterator<Item = Finding> + '_> {
        todo!()
    }
}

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

/// Runs on rayon's global pool. Call it from outside the pool.
pub struct Plan {
    design: Arc<Design>,
}

impl Plan {
    pub fn new(design: Arc<Design>) -> Self {
        Self { design }
    }
    pub fn design(&self) -> &Arc<Design> {
        &self.design
    }
    /// Adds a step, or finds an equal one. Operations on empty layers fold away.
    pub fn add(&mut self, _op: Op, _inputs: &[Node]) -> Result<Node, PlanError> {
        todo!()
    }
    pub fn kind(&self, _node: Node) -> Kind {
        todo!()
    }
    /// The step's operation and inputs, after simplification.
    pub fn step(&self, _node: Node) -> (&Op, &[Node]) {
        todo!()
    }
    /// A few words on the step, for a profile.
    pub fn describe(&self, _node: Node) -> String {
        todo!()
    }
    /// The steps that these nodes need, themselves included, inputs first.
    pub fn needed(&self, _nodes: &[Node]) -> Vec<Node> {
        todo!()
    }
    /// A rough cost of the step alone, which depends only on the layout and the plan.
    pub fn cost(&self, _node: Node) -> u64 {
        todo!()
    }
    /// Computes one value now, and keeps what it computed for later steps.
    pub fn value(&mut self, _node: Node) -> Value {
        todo!()
    }
    /// Computes the wanted values, and frees every other after its last use. `progress` gets steps done and in all.
    pub fn run(&mut self, _wanted: &[Node], _progress: &(dyn Fn(usize, usize) + Sync)) -> Outcome {
        todo!()
    }
}
