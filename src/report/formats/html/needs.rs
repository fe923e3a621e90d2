//! Carries the violations' windows from the top cell down the hierarchy, into each cell's own coordinates.

use std::collections::BTreeSet;

use super::interest::Interest;
use crate::geometry::round;
use crate::grid::Rect;
use crate::layout::{CellId, Design, Repetition};

/// A cell with no more shapes and placements than this, those under it included, is not worth cutting.
const SMALL_CELL: usize = 2000;
/// How many times a window may be tried on a copy of a large cell, before such cells are taken whole.
const MOST_TRIALS: u64 = 50_000_000;

/// What the pictures need of one cell.
#[derive(Clone)]
pub enum Need {
    Around(Vec<Rect>),
    Everything,
}

impl Need {
    /// Tells which boxes of the cell to keep.
    pub fn filter(&self) -> impl Fn(Rect) -> bool + use<> {
        let interest = match self {
            Self::Around(windows) => Some(Interest::new(windows)),
            Self::Everything => None,
        };
        move |rect| interest.as_ref().is_none_or(|interest| interest.may_touch(rect))
    }
}

/// Hands the top cell's need down to every cell. `None` is a cell that no picture shows.
pub fn needs(design: &Design, top: Need) -> Vec<Option<Need>> {
    let cells = &design.layout.cells;
    let sizes = sizes(design);
    let mut needs = vec![None; cells.len()];
    needs[design.top] = Some(top);
    let mut trials = 0u64;
    for &parent in design.bottom_up.iter().rev() {
        if let Some(Need::Around(windows)) = &mut needs[parent] {
            windows.sort_unstable();
            windows.dedup();
        }
        let Some(need) = needs[parent].clone() else { continue };
        let keeps = need.filter();
        for placement in &cells[parent].placements {
            let Some(bbox) = design.cell_boxes[placement.cell] else { continue };
            if !keeps(spread(placement.transform.apply_to_box(bbox), placement.repetition.as_deref())) {
                continue;
            }
            let mut affordable = |windows: &[Rect]| {
                trials = trials.saturating_add(placement.copies().saturating_mul(windows.len() as u64));
                trials <= MOST_TRIALS
            };
            match (&need, needs[placement.cell].get_or_insert(Need::Around(Vec::new()))) {
                (Need::Around(outer), Need::Around(inner))
                    if sizes[placement.cell] > SMALL_CELL && affordable(outer) =>
                {
                    for transform in placement.transforms() {
                        let (placed, back) = (transform.apply_to_box(bbox), transform.inverse());
                        let touching = outer.iter().filter(|window| window.touches(placed));
                        inner.extend(touching.map(|window| back.apply_to_box(window.clipped(placed))));
                    }
                }
                (_, child) => *child = Need::Everything,
            }
        }
    }
    needs
}

/// About how many shapes and placements each cell's definition takes, with the definitions under it.
fn sizes(design: &Design) -> Vec<usize> {
    let mut sizes = vec![0; design.layout.cells.len()];
    for &id in &design.bottom_up {
        let cell = &design.layout.cells[id];
        let shapes = cell.layers.values().map(|drawn| drawn.rects.len() + drawn.polygons.len() + drawn.repeated.len());
        let children: BTreeSet<CellId> = cell.placements.iter().map(|placement| placement.cell).collect();
        let below = children.into_iter().map(|child| sizes[child]);
        sizes[id] = shapes.chain(below).fold(cell.placements.len(), usize::saturating_add);
    }
    sizes
}

/// The box around all copies.
pub fn spread(rect: Rect, repetition: Option<&Repetition>) -> Rect {
    let [left, bottom, right, top] = repetition.map_or([0.0; 4], Repetition::reach);
    let moved = |side: i32, by: f64| round(f64::from(side) + by);
    Rect::new(moved(rect.left, left), moved(rect.bottom, bottom), moved(rect.right, right), moved(rect.top, top))
}
