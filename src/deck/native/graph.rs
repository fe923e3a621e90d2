//! A deck's layers before a layout is known: steps whose kinds are checked and whose lengths are still physical.
//!
//! Invariant: a step comes after its inputs, so the graph is walked by loops and its depth costs no stack.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::error::{Fault, Result};
use super::quantity::{Dbu, Length};
use crate::geometry::options::{Boolean, Kissing};
use crate::layout::LayerId;
use crate::plan::{Kind, Node, Op, PlanError, Program, Source, Stack};

/// A step of a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layer {
    index: usize,
    pub kind: Kind,
}

/// A plan that a deck is being lowered into.
pub struct Target<'a> {
    pub program: &'a mut Program,
    pub dbu: Dbu,
    /// The stack behind each extraction, so that the next level builds on it.
    pub stacks: FxHashMap<Node, Stack>,
}

impl<'a> Target<'a> {
    pub fn new(program: &'a mut Program, dbu: Dbu) -> Self {
        Self { dbu, program, stacks: FxHashMap::default() }
    }

    pub fn add(&mut self, op: Op, inputs: &[Node]) -> Result<Node> {
        Ok(self.program.add(op, inputs)?)
    }
}

impl From<PlanError> for Fault {
    fn from(error: PlanError) -> Self {
        Self::new(error.to_string())
    }
}

type Build = Box<dyn Fn(&mut Target, &[Node]) -> Result<Node> + Send + Sync>;

enum Recipe {
    Fixed(Op),
    Built(Build),
}

struct Step {
    recipe: Recipe,
    inputs: Vec<Layer>,
}

#[derive(Default)]
pub struct Graph {
    steps: Vec<Step>,
}

/// The nodes of the steps that were lowered.
pub struct Nodes(Vec<Option<Node>>);

impl Nodes {
    pub fn of(&self, layer: Layer) -> Node {
        self.0[layer.index].expect("only wanted steps and their inputs are looked up")
    }
}

impl Graph {
    fn push(&mut self, kind: Kind, inputs: &[Layer], recipe: Recipe) -> Layer {
        self.steps.push(Step { recipe, inputs: inputs.to_vec() });
        Layer { index: self.steps.len() - 1, kind }
    }

    /// Adds an operation that has no lengths.
    pub fn fixed(&mut self, kind: Kind, inputs: &[Layer], op: Op) -> Layer {
        self.push(kind, inputs, Recipe::Fixed(op))
    }

    /// Adds an operation that depends on the database unit.
    pub fn scaled(
        &mut self,
        kind: Kind,
        inputs: &[Layer],
        op: impl Fn(Dbu) -> Result<Op> + Send + Sync + 'static,
    ) -> Layer {
        self.built(kind, inputs, move |target, inputs| target.add(op(target.dbu)?, inputs))
    }

    /// Adds a step that puts any number of operations into the plan.
    pub fn built(
        &mut self,
        kind: Kind,
        inputs: &[Layer],
        build: impl Fn(&mut Target, &[Node]) -> Result<Node> + Send + Sync + 'static,
    ) -> Layer {
        self.push(kind, inputs, Recipe::Built(Box::new(build)))
    }

    pub fn drawn(&mut self, id: LayerId) -> Layer {
        self.fixed(Kind::Region, &[], Op::Shapes(Source { layers: vec![id], cells: Vec::new() }))
    }

    /// Where a layer is drawn, if it is nothing but a union of drawn layers.
    pub fn sources(&self, layer: Layer) -> Option<Vec<Source>> {
        let (mut sources, mut pending) = (Vec::new(), BTreeSet::from([layer.index]));
        while let Some(index) = pending.pop_last() {
            let step = &self.steps[index];
            match &step.recipe {
                Recipe::Fixed(Op::Shapes(source)) => sources.push(source.clone()),
                Recipe::Fixed(Op::Boolean(Boolean::Or)) => pending.extend(step.inputs.iter().map(|input| input.index)),
                _ => return None,
            }
        }
        sources.reverse();
        Some(sources)
    }

    /// The layer numbers of a union of drawn layers, in all cells.
    pub fn numbers(&self, layer: Layer) -> Option<Vec<LayerId>> {
        let sources = self.sources(layer).filter(|sources| sources.iter().all(|source| source.cells.is_empty()))?;
        Some(sources.into_iter().flat_map(|source| source.layers).collect())
    }

    fn needed(&self, wanted: impl IntoIterator<Item = Layer>) -> Vec<bool> {
        let mut needed = vec![false; self.steps.len()];
        wanted.into_iter().for_each(|layer| needed[layer.index] = true);
        for (index, step) in self.steps.iter().enumerate().rev() {
            if needed[index] {
                step.inputs.iter().for_each(|input| needed[input.index] = true);
            }
        }
        needed
    }

    fn drawn_in(&self, counts: impl Fn(usize) -> bool) -> BTreeSet<LayerId> {
        let drawn = self.steps.iter().enumerate().filter_map(|(index, step)| match &step.recipe {
            Recipe::Fixed(Op::Shapes(source) | Op::SelfCrossing(source)) if counts(index) => Some(&source.layers),
            _ => None,
        });
        drawn.flatten().copied().collect()
    }

    /// Every layer of the layout that the deck mentions.
    pub fn all_drawn(&self) -> BTreeSet<LayerId> {
        self.drawn_in(|_| true)
    }

    /// The layers of the layout that these steps read.
    pub fn drawn_under(&self, wanted: impl IntoIterator<Item = Layer>) -> BTreeSet<LayerId> {
        let needed = self.needed(wanted);
        self.drawn_in(|index| needed[index])
    }

    /// Adds the wanted steps to a plan. With a grid, they read the shapes snapped to it.
    pub fn lower(
        &self,
        target: &mut Target,
        wanted: impl IntoIterator<Item = Layer>,
        grid: Option<Length>,
    ) -> Result<Nodes> {
        let grid = grid.map(|grid| grid.grid_step(target.dbu)).transpose()?;
        let mut nodes = Nodes(vec![None; self.steps.len()]);
        for (index, _) in self.needed(wanted).into_iter().enumerate().filter(|&(_, needed)| needed) {
            let step = &self.steps[index];
            let inputs: Vec<Node> = step.inputs.iter().map(|&input| nodes.of(input)).collect();
            nodes.0[index] = Some(match (&step.recipe, grid) {
                (Recipe::Fixed(Op::Shapes(source)), Some(grid)) => {
                    let drawn = target.add(Op::DrawnShapes(source.clone()), &[])?;
                    let snapped = target.add(Op::Snap { x: grid, y: grid }, &[drawn])?;
                    target.add(Op::Merge { min_cover: 1, kissing: Kissing::Joined }, &[snapped])?
                }
                (Recipe::Fixed(op), _) => target.add(op.clone(), &inputs)?,
                (Recipe::Built(build), _) => build(target, &inputs)?,
            });
        }
        Ok(nodes)
    }
}
