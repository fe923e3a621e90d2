//! One program on one layout.
//!
//! Each step is *folded*: rewritten for what this layout has, into an equal step of the same program. Every method
//! takes any node and answers for its folded form.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::blocks::{self, Blocking, Held};
use super::passing::Passing;
use super::schedule::Afterwards;
use super::windows::{self, Windowing};
use super::{Control, Kind, Node, Op, PlanError, Program, Stopped, Strip, Value, shortcuts};
use crate::geometry::Lazy;
use crate::layout::{Design, LayerId, Tiling};

/// What one step cost.
#[derive(Clone, Debug)]
pub struct StepTime {
    pub node: Node,
    pub time: Duration,
    pub objects: usize,
}

/// What one pass over the windows cost.
#[derive(Clone, Copy, Debug, Default)]
pub struct PassTime {
    pub time: Duration,
    /// The values that it was to deliver.
    pub targets: usize,
    /// How far around a window's core it read at first.
    pub margin: i32,
    pub windows: usize,
    /// How often a window had to run steps, because no equal window had.
    pub runs: usize,
    pub rounds: usize,
}

/// Where the time went.
#[derive(Default)]
pub struct Profile {
    /// A step that ran in several passes is listed for each.
    pub steps: Vec<StepTime>,
    pub passes: Vec<PassTime>,
    /// The steps that ran on whole layers because windows were unsure of them.
    pub unsure: Vec<Node>,
    /// The steps whose polygons had to be followed from window to window.
    pub stitched: Vec<Node>,
}

/// The values of the wanted nodes, in their order, and what the steps have cost since the last such outcome.
pub struct Outcome {
    pub values: Vec<Value>,
    pub profile: Profile,
}

/// It computes in the rayon pool from which it is called.
pub struct Run {
    pub(super) program: Program,
    pub(super) design: Arc<Design>,
    pub(super) control: Control,
    /// For each step, its folded form.
    pub(super) folded: Vec<Option<Node>>,
    /// For each folded step, the flat number of shapes that it reads, or a guess at how many objects it yields.
    pub(super) sizes: Vec<u64>,
    pub(super) values: Vec<Option<Value>>,
    pub(super) windowing: Windowing,
    pub(super) blocking: Blocking,
    /// If only its markers are wanted.
    pub(super) strip: Option<Strip>,
    pub(super) whole: Vec<Node>,
    /// The step that has stood in for a folded one.
    pub(super) shortcuts: FxHashMap<Node, Node>,
    pub(super) least_for_shortcuts: u64,
    pub(super) passing: Passing,
    tiling: Lazy<Option<Tiling>>,
    /// The values of a run with blocks.
    held: Vec<Option<Held>>,
    profile: Profile,
}

impl Run {
    /// A run of a program that is still empty.
    pub fn new(design: Arc<Design>, control: Control) -> Self {
        let (program, folded, sizes, values, windowing, tiling, held, profile) = Default::default();
        let blocking = Blocking::of(&design);
        Self {
            program,
            design,
            control,
            folded,
            sizes,
            values,
            windowing,
            blocking,
            strip: None,
            whole: Vec::new(),
            shortcuts: FxHashMap::default(),
            passing: Passing::default(),
            least_for_shortcuts: shortcuts::LEAST_SHAPES,
            tiling,
            held,
            profile,
        }
    }

    /// `None` unless the layout is checked in blocks.
    pub(super) fn tiling(&self) -> Option<&Tiling> {
        self.tiling.get(|| self.blocking.tiling(&self.design)).as_ref()
    }

    /// With the size of the tiles that were chosen.
    pub(super) fn blocking(&self) -> Blocking {
        Blocking { tile_shapes: self.tiling().map_or(self.blocking.tile_shapes, |tiling| tiling.most), ..self.blocking }
    }

    pub(super) fn has_windows(&self) -> bool {
        self.tiling().is_none() && self.design.flat_shapes() >= self.windowing.least_shapes
    }

    /// Whether [`Self::value`] would cost nothing.
    pub fn has_value(&self, node: Node) -> bool {
        self.values[self.folded(node).index()].is_some()
    }

    /// Whether a folded step has its value, in any form.
    pub(super) fn is_known(&self, node: Node) -> bool {
        self.values[node.index()].is_some() || self.held.get(node.index()).is_some_and(Option::is_some)
    }

    /// Lets `build` add steps to the program, and folds them. A KLayout deck goes on building after it has seen values.
    pub fn extend<T>(&mut self, build: impl FnOnce(&mut Program) -> T) -> Result<T, PlanError> {
        let before = self.program.len();
        let built = build(&mut self.program);
        self.program.nodes().skip(before).try_for_each(|node| self.fold(node))?;
        Ok(built)
    }

    /// Adds one step to the program.
    pub fn add(&mut self, op: Op, inputs: &[Node]) -> Result<Node, PlanError> {
        self.extend(|program| program.add(op, inputs))?
    }

    pub fn design(&self) -> &Arc<Design> {
        &self.design
    }

    pub(super) fn folded(&self, node: Node) -> Node {
        self.folded[node.index()].expect("a step is folded when it is added")
    }

    fn all_folded(&self, nodes: &[Node]) -> Vec<Node> {
        nodes.iter().map(|&node| self.folded(node)).collect()
    }

    pub fn kind(&self, node: Node) -> Kind {
        self.program.kind(node)
    }

    pub fn step(&self, node: Node) -> (&Op, &[Node]) {
        self.program.step(self.folded(node))
    }

    /// A few words on the step, for a profile.
    pub fn describe(&self, node: Node) -> String {
        self.program.describe(self.folded(node))
    }

    /// The folded steps that these nodes need, their own included, inputs first.
    pub fn needed(&self, nodes: &[Node]) -> Vec<Node> {
        self.postorder(&self.all_folded(nodes), |_| false)
    }

    pub(super) fn postorder(&self, folded: &[Node], skip: impl Fn(Node) -> bool) -> Vec<Node> {
        self.program.postorder(folded, skip, |node| self.sizes[node.index()])
    }

    /// The layers of the layout that the step's value comes from.
    pub fn layers_read(&self, node: Node) -> Vec<LayerId> {
        let ops = self.needed(&[node]).into_iter().map(|node| self.step(node).0);
        let layers: BTreeSet<LayerId> = ops.flat_map(Op::layers).copied().collect();
        layers.into_iter().collect()
    }

    /// How far the step's value can stand out from the drawn shapes: in `grow(a, d) & b`, the shape of `a` that is to
    /// blame does not touch the marker. `None` where a marker is about a whole net or density window.
    pub fn growth(&self, node: Node) -> Option<i32> {
        let mut growths = FxHashMap::<Node, i32>::default();
        for step in self.needed(&[node]) {
            if self.kind(step) == Kind::Findings {
                return None;
            }
            let (op, inputs) = self.step(step);
            let of_inputs = inputs.iter().map(|input| growths[input]).max().unwrap_or(0);
            growths.insert(step, of_inputs.saturating_add(op.growth()));
        }
        Some(growths[&self.folded(node)].max(0))
    }

    /// A rough cost of the step alone, which depends only on the layout and the program.
    pub fn cost(&self, node: Node) -> u64 {
        let weight = match self.step(node).0 {
            Op::Shapes(_) | Op::Net(_) => 16,
            Op::Check(_) | Op::Size { .. } | Op::Boolean(_) | Op::Select(_) => 8,
            _ => 1,
        };
        self.sizes[self.folded(node).index()].saturating_mul(weight).saturating_add(1)
    }

    /// Computes one value now, and keeps what later steps are likely to need.
    pub fn value(&mut self, node: Node) -> Result<Value, Stopped> {
        match &self.values[self.folded(node).index()] {
            Some(value) => Ok(value.clone()),
            None => Ok(self.compute(&[node], Afterwards::Keep)?.swap_remove(0)),
        }
    }

    /// Computes the wanted values, and frees every other after its last use.
    pub fn finish(&mut self, wanted: &[Node]) -> Result<Outcome, Stopped> {
        Ok(Outcome { values: self.compute(wanted, Afterwards::Free)?, profile: std::mem::take(&mut self.profile) })
    }

    /// Lets [`Self::finish`], which has to come next, be right only in this strip, but for the steps that are wanted
    /// `whole`. Those have to include all that are not [divisible](Self::is_divisible).
    pub fn confine(&mut self, strip: Strip, whole: &[Node]) {
        (self.strip, self.whole, self.windowing.least_shapes) = (Some(strip), self.all_folded(whole), 0);
    }

    fn compute(&mut self, wanted: &[Node], afterwards: Afterwards) -> Result<Vec<Value>, Stopped> {
        let asked = self.all_folded(wanted);
        let wanted = self.shortened(&asked);
        let wanted = self.set_apart(wanted);
        self.choose_passing(&wanted);
        let (mut values, mut profile) = (std::mem::take(&mut self.values), std::mem::take(&mut self.profile));
        let mut held = std::mem::take(&mut self.held);
        let ended = match self.tiling() {
            Some(_) => blocks::compute(self, &mut values, &mut held, &wanted, afterwards, &mut profile),
            None => windows::compute(self, &mut values, &wanted, afterwards, &mut profile),
        };
        (self.values, self.held, self.profile) = (values, held, profile);
        ended?;
        let value = |node: &Node| self.values[node.index()].clone().expect("a run keeps the wanted values");
        let found: Vec<Value> = wanted.iter().map(value).collect();
        asked.iter().zip(&found).for_each(|(node, value)| self.values[node.index()] = Some(value.clone()));
        Ok(found)
    }
}
