//! A layout as its file describes it: cells, their shapes, and their placements of other cells.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;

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
    /// The cells that the file places but does not define, in ascending order. They are empty in `cells`.
    pub undefined: Vec<CellId>,
    /// Only OASIS has these.
    pub layer_names: Vec<LayerName>,
    pub origin: Origin,
    /// The XXH3 hash of the file's bytes, after gzip is undone.
    pub fingerprint: u64,
}

/// A name for all layers within these ranges.
#[derive(Clone, Debug, PartialEq)]
pub struct LayerName {
    pub name: std::sync::Arc<str>,
    pub layers: RangeInclusive<u64>,
    pub datatypes: RangeInclusive<u64>,
}

/// Where a layout came from, for messages.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Origin {
    /// The path as it was given, or `standard input`.
    pub name: String,
    pub gzipped: bool,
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
    pub repeated: Vec<(Shape, Repetition)>,
    /// Empty but after [`Layout::read_with_paths`], which puts the paths here and not among the polygons.
    pub paths: Vec<Path>,
}

/// A path as the file states it.
#[derive(Debug, PartialEq)]
pub struct Path {
    pub spine: Box<[Point]>,
    pub width: u64,
    pub outline: Box<[Point]>,
    pub repetition: Option<Repetition>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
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
    pub name: Option<std::sync::Arc<str>>,
    /// The byte of the file at which the placement is stated.
    pub offset: u64,
}

/// The shifts at which something is repeated.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Repetition {
    /// `column * column_step + row * row_step`.
    Lattice { columns: u64, rows: u64, column_step: (i64, i64), row_step: (i64, i64) },
    /// Every shift, the first (0, 0) included.
    Listed(std::sync::Arc<[Point]>),
}

impl Repetition {
    pub fn count(&self) -> u64 {
        match self {
            Self::Lattice { columns, rows, .. } => columns.saturating_mul(*rows),
            Self::Listed(shifts) => shifts.len() as u64,
        }
    }

    pub fn shifts(&self) -> impl Iterator<Item = (i64, i64)> {
        (0..self.count()).map(move |index| self.shift(index))
    }

    /// The shift of one copy. A lattice is counted row by row.
    #[inline]
    pub fn shift(&self, index: u64) -> (i64, i64) {
        match self {
            Self::Lattice { columns, column_step, row_step, .. } => {
                let (column, row) = ((index % columns) as i64, (index / columns) as i64);
                (column * column_step.0 + row * row_step.0, column * column_step.1 + row * row_step.1)
            }
            Self::Listed(shifts) => Point::default().to(shifts[index as usize]),
        }
    }

    /// The box around all shifts, as `[left, bottom, right, top]`.
    pub fn reach(&self) -> [f64; 4] {
        match self {
            Self::Lattice { columns, rows, column_step, row_step } => {
                let last = |count: u64, (x, y): (i64, i64)| [x, y].map(|step| (count - 1) as f64 * step as f64);
                let (a, b) = (last(*columns, *column_step), last(*rows, *row_step));
                let low = |axis: usize| a[axis].min(0.0) + b[axis].min(0.0);
                let high = |axis: usize| a[axis].max(0.0) + b[axis].max(0.0);
                [low(0), low(1), high(0), high(1)]
            }
            Self::Listed(shifts) => {
                let all = Rect::around(shifts.iter().copied());
                [all.left, all.bottom, all.right, all.top].map(f64::from)
            }
        }
    }
}

impl Shape {
    pub fn bbox(&self) -> Rect {
        match self {
            Self::Rect(rect) => *rect,
            Self::Polygon(outline) => Rect::around(outline.iter().copied()),
            Self::Label(label) => Rect::spanning(label.at, label.at),
        }
    }
}

impl Layout {
    /// The names of a layer, in the file's order. One may come twice, for its shapes and for its texts.
    pub fn names_of(&self, id: LayerId) -> impl Iterator<Item = &str> {
        let covers = move |entry: &&LayerName| {
            entry.layers.contains(&id.layer.into()) && entry.datatypes.contains(&id.datatype.into())
        };
        self.layer_names.iter().filter(covers).map(|entry| &*entry.name)
    }

    /// The cells that no other cell places.
    pub fn top_cells(&self) -> Vec<CellId> {
        let mut placed = vec![false; self.cells.len()];
        for placement in self.cells.iter().flat_map(|cell| &cell.placements) {
            placed[placement.cell] = true;
        }
        (0..self.cells.len()).filter(|&cell| !placed[cell]).collect()
    }
}

impl Placement {
    pub fn copies(&self) -> u64 {
        self.repetition.as_ref().map_or(1, |repetition| repetition.count())
    }

    /// The transform of each copy.
    pub fn transforms(&self) -> impl Iterator<Item = Transform> {
        let single = self.repetition.is_none().then_some((0, 0));
        let repeated = self.repetition.iter().flat_map(|repetition| repetition.shifts());
        single.into_iter().chain(repeated).map(|shift| self.transform.shifted(shift))
    }
}
