//! Finds the placement that a place in the top cell belongs to.

use super::{CellId, Design, LayerId};
use crate::geometry::Transform;
use crate::grid::{Point, Rect};

/// One copy of a cell in the flat layout.
#[derive(Clone, Debug, PartialEq)]
pub struct Instance {
    pub cell: CellId,
    /// The way down from the top cell; empty for the top cell itself.
    pub path: Vec<Step>,
    /// From the cell's coordinates to the top cell's.
    pub transform: Transform,
}

/// One copy of one of a cell's placements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Step {
    pub parent: CellId,
    /// A position in the parent's placements.
    pub placement: usize,
    /// A position in the placement's repetition, or 0.
    pub copy: u64,
}

impl Step {
    /// The instance's name, or else its cell's; in an array, followed by `[column,row]` or `[copy]`.
    pub fn name(&self, _design: &Design) -> String {
        todo!()
    }
}

/// Indexes are built when a query first needs them. Threads may share it.
pub struct Owners<'a> {
    design: &'a Design,
}

impl<'a> Owners<'a> {
    pub fn new(design: &'a Design) -> Self {
        Self { design }
    }

    /// The deepest instance that holds all the shapes of these layers that touch the box; else the top cell.
    pub fn owner(&self, _marker: Rect, _layers: &[LayerId]) -> Instance {
        Instance { cell: self.design.top, path: Vec::new(), transform: Transform::IDENTITY }
    }

    /// Each instance that itself draws one of these layers at the point, with that layer.
    pub fn drawn_at(&self, _point: Point, _layers: &[LayerId]) -> Vec<(Instance, LayerId)> {
        todo!()
    }
}
