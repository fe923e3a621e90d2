//! Adds a deck's layers to a program.
//!
//! A length that the layout's unit cannot express is a mistake only in a layer that a running rule needs. So the
//! fault is recorded, travels with every layer that is derived from that one, and is raised by [`Steps::node`].

use std::collections::BTreeSet;

use crate::deck::native::text::error::{Fault, Result};
use crate::deck::native::text::quantity::Dbu;
use crate::geometry::options::{Boolean, Kissing};
use crate::layout::LayerId;
use crate::plan::{Kind, Node, Op, PlanError, Program, Source};

/// A layer of the deck. Two that were derived alike share a node, yet a distance check treats them as two layers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layer {
    serial: usize,
    pub kind: Kind,
    /// Or the index of the first fault on the way to it.
    node: std::result::Result<Node, usize>,
}

impl From<PlanError> for Fault {
    fn from(error: PlanError) -> Self {
        Self::new(error.to_string())
    }
}

pub struct Steps {
    program: Program,
    pub dbu: Dbu,
    /// The grid that drawn shapes are snapped to, in database units.
    snap: Option<i32>,
    count: usize,
    faults: Vec<Fault>,
    /// Every layer of the layout whose shapes the deck mentions.
    pub mentioned: BTreeSet<LayerId>,
}

impl Steps {
    /// Runs `work`, whose steps go into the program.
    pub fn adding_to<T>(program: &mut Program, dbu: Dbu, snap: Option<i32>, work: impl FnOnce(&mut Self) -> T) -> T {
        let (faults, mentioned) = Default::default();
        let mut steps = Self { program: std::mem::take(program), dbu, snap, count: 0, faults, mentioned };
        let result = work(&mut steps);
        *program = steps.program;
        result
    }

    pub fn node(&self, layer: Layer) -> Result<Node> {
        layer.node.map_err(|fault| self.faults[fault].clone())
    }

    /// Adds a layer that takes any number of operations.
    pub fn built(
        &mut self,
        kind: Kind,
        inputs: &[Layer],
        build: impl FnOnce(&mut Program, Dbu, &[Node]) -> Result<Node>,
    ) -> Layer {
        let nodes: std::result::Result<Vec<Node>, usize> = inputs.iter().map(|input| input.node).collect();
        let node = nodes.and_then(|nodes| {
            build(&mut self.program, self.dbu, &nodes).map_err(|fault| {
                self.faults.push(fault);
                self.faults.len() - 1
            })
        });
        self.count += 1;
        Layer { serial: self.count, kind, node }
    }

    /// Adds an operation that depends on the database unit.
    pub fn scaled(&mut self, kind: Kind, inputs: &[Layer], op: impl FnOnce(Dbu) -> Result<Op>) -> Layer {
        self.built(kind, inputs, |program, dbu, inputs| Ok(program.add(op(dbu)?, inputs)?))
    }

    /// Adds an operation that has no lengths.
    pub fn fixed(&mut self, kind: Kind, inputs: &[Layer], op: Op) -> Layer {
        self.scaled(kind, inputs, |_| Ok(op))
    }

    pub fn shapes(&mut self, source: Source) -> Layer {
        self.mentioned.extend(&source.layers);
        let Some(grid) = self.snap else { return self.fixed(Kind::Region, &[], Op::Shapes(source)) };
        let drawn = self.fixed(Kind::Region, &[], Op::DrawnShapes(source));
        let snapped = self.fixed(Kind::Region, &[drawn], Op::Snap { x: grid, y: grid });
        self.merged(snapped)
    }

    pub fn drawn(&mut self, id: LayerId) -> Layer {
        self.shapes(Source { layers: vec![id], cells: Vec::new() })
    }

    pub fn merged(&mut self, region: Layer) -> Layer {
        self.fixed(Kind::Region, &[region], Op::Merge { min_cover: 1, kissing: Kissing::Joined })
    }

    /// The source of a step that `shapes` gave.
    fn source(&self, node: Node) -> Option<&Source> {
        match self.program.step(node) {
            (Op::Shapes(source), _) => Some(source),
            (Op::Merge { .. }, &[snapped]) => {
                let (Op::Snap { .. }, &[drawn]) = self.program.step(snapped) else { return None };
                if let Op::DrawnShapes(source) = self.program.step(drawn).0 { Some(source) } else { None }
            }
            _ => None,
        }
    }

    /// Where a layer is drawn, if it is nothing but a union of drawn layers.
    pub fn sources(&self, layer: Layer) -> Option<Vec<Source>> {
        let (mut sources, mut pending) = (Vec::new(), BTreeSet::from([layer.node.ok()?]));
        while let Some(node) = pending.pop_last() {
            match self.program.step(node) {
                (Op::Boolean(Boolean::Or), inputs) => pending.extend(inputs),
                _ => sources.push(self.source(node)?.clone()),
            }
        }
        sources.reverse();
        Some(sources)
    }

    /// The drawn layers that a layer is cut or selected from. Empty where it is made in some other way.
    pub fn origin(&self, layer: Layer) -> Vec<LayerId> {
        let (mut ids, mut pending) = (BTreeSet::new(), BTreeSet::from_iter(layer.node));
        while let Some(node) = pending.pop_last() {
            match (self.source(node), self.program.step(node)) {
                (Some(source), _) => ids.extend(&source.layers),
                (_, (Op::Boolean(Boolean::Or), inputs)) => pending.extend(inputs),
                (_, (Op::Boolean(Boolean::And | Boolean::Not) | Op::Select(_) | Op::Filter(_), inputs)) => {
                    pending.insert(inputs[0]);
                }
                _ => return Vec::new(),
            }
        }
        ids.into_iter().collect()
    }

    /// The layer numbers of a union of drawn layers, in all cells.
    pub fn numbers(&self, layer: Layer) -> Option<Vec<LayerId>> {
        let sources = self.sources(layer).filter(|sources| sources.iter().all(|source| source.cells.is_empty()))?;
        Some(sources.into_iter().flat_map(|source| source.layers).collect())
    }
}

/// The layers of the layout whose shapes these steps read.
pub fn drawn_under(program: &Program, nodes: &[Node]) -> BTreeSet<LayerId> {
    let drawn = program.needed(nodes).into_iter().filter_map(|node| match program.step(node).0 {
        Op::Shapes(source) | Op::DrawnShapes(source) | Op::SelfCrossing(source) => Some(&source.layers),
        _ => None,
    });
    drawn.flatten().copied().collect()
}
