//! A layout as its file describes it: cells, their shapes, and their placements of other cells.

use std::collections::BTreeMap;
use std::fmt;

use crate::geometry::{Label, Transform};
use crate::grid::{Point, Rect};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Deserialize)]
pub struct LayerId {
    pub layer: u32,
    pub datatype: u32,
}

impl fmt::Display for LayerId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.layer, self.datatype)
    }
}

/// A position in [`Layout::cells`].
pub type CellId = usize;

#[derive(Debug, Default, PartialEq)]
pub struct Layout {
    /// The database unit, in micrometres.
    pub dbu_um: f64,
    pub cells: Vec<Cell>,
}

#[derive(Debug, Default, PartialEq)]
pub struct Cell {
    pub name: String,
    pub layers: BTreeMap<LayerId, Drawing>,
    pub placements: Vec<Placement>,
}

/// What one cell draws on one layer. Paths and circles are already polygons.
#[derive(Debug, Default, PartialEq)]
pub struct Drawing {
    pub rects: Vec<Rect>,
    /// Outlines as drawn, in either direction, without a closing point. They may cross themselves.
    pub polygons: Vec<Box<[Point]>>,
    pub labels: Vec<Label>,
    pub repeated: Vec<(Figure, Repetition)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Figure {
    Rect(Rect),
    Polygon(Box<[Point]>),
    Label(Label),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Placement {
    pub cell: CellId,
    pub transform: Transform,
    /// Shifts in the parent's coordinates, applied after `transform`.
    pub repetition: Option<Box<Repetition>>,
    /// The instance name, where the file has one as a property.
    pub name: Option<Box<str>>,
}

/// The shifts at which something is repeated.
#[derive(Clone, Debug, PartialEq)]
pub enum Repetition {
    /// `column * column_step + row * row_step`.
    Lattice { columns: u64, rows: u64, column_step: (i64, i64), row_step: (i64, i64) },
    /// Every shift, the first (0, 0) included.
    Listed(std::sync::Arc<[(i64, i64)]>),
}

impl Repetition {
    pub fn count(&self) -> u64 {
        match self {
            Self::Lattice { columns, rows, .. } => columns.saturating_mul(*rows),
            Self::Listed(shifts) => shifts.len() as u64,
        }
    }

    pub fn shifts(&self) -> impl Iterator<Item = (i64, i64)> {
        (0..self.count()).map(move |index| match self {
            Self::Lattice { columns, column_step, row_step, .. } => {
                let (column, row) = ((index % columns) as i64, (index / columns) as i64);
                (column * column_step.0 + row * row_step.0, column * column_step.1 + row * row_step.1)
            }
            Self::Listed(shifts) => shifts[index as usize],
        })
    }
}

impl Placement {
    /// The transform of each copy.
    pub fn transforms(&self) -> impl Iterator<Item = Transform> {
        let single = self.repetition.is_none().then_some((0, 0));
        let repeated = self.repetition.iter().flat_map(|repetition| repetition.shifts());
        single.into_iter().chain(repeated).map(|shift| self.transform.shifted(shift))
    }
}
