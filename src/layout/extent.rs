//! The box of each cell, and the proof that its placed coordinates fit `i32`.
//!
//! Boxes stay in floating point on their way up and are rounded once, as placed points are.
//! The box of a cell that is turned by an odd angle is the box around its turned box.

use rayon::prelude::*;

use super::error::{Fault, Problem};
use super::{Cell, CellId, Layout, Repetition};
use crate::geometry::{Transform, round};
use crate::grid::Rect;

/// `[left, bottom, right, top]`
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Extent(pub [f64; 4]);

impl From<Rect> for Extent {
    fn from(rect: Rect) -> Self {
        Self([rect.left, rect.bottom, rect.right, rect.top].map(f64::from))
    }
}

impl Extent {
    pub fn union(self, other: Self) -> Self {
        let (a, b) = (self.0, other.0);
        Self([a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])])
    }

    pub fn transformed(self, transform: &Transform) -> Self {
        let [left, bottom, right, top] = self.0;
        let [a, b, c, d] = [(left, bottom), (left, top), (right, top), (right, bottom)].map(|(x, y)| {
            let (x, y) = transform.apply_exactly(x, y);
            Self([x, y, x, y])
        });
        a.union(b).union(c.union(d))
    }

    pub fn repeated(self, repetition: Option<&Repetition>) -> Self {
        let reach = repetition.map_or([0.0; 4], Repetition::reach);
        Self(std::array::from_fn(|side| self.0[side] + reach[side]))
    }

    pub fn rounded(self) -> Rect {
        let [left, bottom, right, top] = self.0.map(round);
        Rect::new(left, bottom, right, top)
    }

    fn fits(self) -> bool {
        self.0.iter().all(|side| (f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(side))
    }
}

pub(super) fn cell_boxes(layout: &Layout, bottom_up: &[CellId]) -> Result<Vec<Option<Rect>>, Fault> {
    let own: Vec<Option<Extent>> = bottom_up.par_iter().map(|&cell| own_extent(&layout.cells[cell])).collect();
    let mut extents: Vec<Option<Extent>> = vec![None; layout.cells.len()];
    for (&id, mut extent) in bottom_up.iter().zip(own) {
        let cell = &layout.cells[id];
        if extent.is_some_and(|extent| !extent.fits()) {
            return Err(Fault::from(Problem::ShapeOverflows).in_cell(&cell.name));
        }
        for placement in &cell.placements {
            let Some(child) = extents[placement.cell] else { continue };
            let placed = child.transformed(&placement.transform).repeated(placement.repetition.as_deref());
            if !placed.fits() {
                let problem = Problem::PlacementOverflows(layout.cells[placement.cell].name.clone());
                return Err(problem.at(placement.offset).in_cell(&cell.name));
            }
            extent = Some(extent.map_or(placed, |extent| extent.union(placed)));
        }
        extents[id] = extent;
    }
    Ok(extents.into_iter().map(|extent| extent.map(Extent::rounded)).collect())
}

fn own_extent(cell: &Cell) -> Option<Extent> {
    let extents = cell.layers.values().flat_map(|drawing| {
        let points = drawing.polygons.iter().flatten().copied().chain(drawing.labels.iter().map(|label| label.at));
        let single = drawing.rects.iter().fold(Rect::around(points), |all, rect| all.union(*rect));
        let repeated = drawing.repeated.iter().map(|(shape, at)| Extent::from(shape.bbox()).repeated(Some(at)));
        repeated.chain((single != Rect::EMPTY).then(|| single.into()))
    });
    extents.reduce(Extent::union)
}
