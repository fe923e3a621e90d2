//! Looks at a design through windows, at a cost that follows what a window holds.
//!
//! An [`Atlas`] lists the placed cells that a window sees. A [`Sheet`] is one layer of it: it tells by a hash whether
//! two windows hold the same shapes, and flattens the shapes in one.

mod alike;
mod finder;
mod gatherer;
mod odd_edges;
mod outlines;
mod sheet;

use std::collections::BTreeMap;

use xxhash_rust::xxh3::xxh3_128;

use crate::geometry::{Lazy, Transform};
use crate::grid::{Point, Rect};
use crate::layout::{CellId, Design, Drawing, LayerId, Placement, Repetition, Shape};
use finder::{Finder, Index, Members};
pub use sheet::{Form, Sheet};

/// A cell with at most this many flat shapes is taken whole by a window that sees a part of it.
const SMALL_CELL: u64 = 512;

pub struct Atlas<'a> {
    design: &'a Design,
    cells: Vec<CellIndex>,
    /// In the cells under the top, with every copy of a listed repetition and one of a lattice.
    stored_shapes: usize,
}

#[derive(Default)]
struct CellIndex {
    /// Everything under it is placed in one of the eight orientations, so its shapes are the same wherever it lies.
    is_rigid: bool,
    flat_shapes: u64,
    placements: Lazy<Index>,
    shapes: Lazy<BTreeMap<LayerId, Lazy<Index>>>,
}

/// A placed cell that a window sees. In a list of them, a cell comes before those that it places.
pub struct Seen {
    cell: CellId,
    transform: Transform,
    pub bbox: Rect,
    /// The position in the list of the cell that places it; the top cell has none.
    parent: Option<u32>,
    /// If it is taken whole, with all that it places: a hash of the cell and of how it lies in the window.
    whole: Option<u128>,
}

impl Seen {
    pub fn is_whole(&self) -> bool {
        self.whole.is_some()
    }
}

impl<'a> Atlas<'a> {
    pub fn new(design: &'a Design) -> Self {
        let mut cells: Vec<CellIndex> = design.layout.cells.iter().map(|_| CellIndex::default()).collect();
        for &id in &design.bottom_up {
            let cell = &design.layout.cells[id];
            let own = |drawing: &Drawing| super::walk::count(drawing, super::Content::Shapes);
            let (mut is_rigid, mut flat_shapes) = (true, cell.layers.values().map(own).fold(0, u64::saturating_add));
            for placement in &cell.placements {
                let child = &cells[placement.cell];
                is_rigid &= child.is_rigid && placement.transform.orientation().is_some();
                flat_shapes = flat_shapes.saturating_add(child.flat_shapes.saturating_mul(placement.copies()));
            }
            (cells[id].is_rigid, cells[id].flat_shapes) = (is_rigid, flat_shapes);
        }
        let drawings = design.bottom_up.iter().flat_map(|&id| design.layout.cells[id].layers.values());
        let listed =
            |repetition: &Repetition| if let Repetition::Listed(shifts) = repetition { shifts.len() } else { 1 };
        let stored = |drawing: &Drawing| {
            drawing.rects.len()
                + drawing.polygons.len()
                + drawing.repeated.iter().map(|entry| listed(&entry.1)).sum::<usize>()
        };
        Self { design, cells, stored_shapes: drawings.map(stored).sum() }
    }

    /// How many flat shapes there are for each stored one.
    pub fn repetition(&self) -> f64 {
        self.cells[self.design.top].flat_shapes as f64 / self.stored_shapes.max(1) as f64
    }

    fn placements(&self, cell: CellId) -> Finder<'_> {
        let placements = &self.design.layout.cells[cell].placements;
        let first =
            |placement: &Placement| self.placed_box(placement.cell, &placement.transform).unwrap_or(Rect::EMPTY);
        let members = Members::Placements(placements);
        let index = self.cells[cell].placements.get(|| Index::new(members, placements.iter().map(first).collect()));
        Finder { members, index }
    }

    /// The cell's drawing on a layer.
    fn shapes(&self, cell: CellId, layer: LayerId) -> Option<(&Drawing, Finder<'_>)> {
        let drawings = &self.design.layout.cells[cell].layers;
        let drawing = drawings.get(&layer)?;
        let indexes = self.cells[cell].shapes.get(|| drawings.keys().map(|&layer| (layer, Lazy::default())).collect());
        let members = Members::Shapes(drawing);
        let index = indexes[&layer].get(|| {
            let polygons = drawing.polygons.iter().map(|outline| Rect::around(outline.iter().copied()));
            let first = |shape: &Shape| if matches!(shape, Shape::Label(_)) { Rect::EMPTY } else { shape.bbox() };
            Index::new(members, polygons.chain(drawing.repeated.iter().map(|entry| first(&entry.0))).collect())
        });
        Some((drawing, Finder { members, index }))
    }

    /// A box around a placed cell's shapes, however they are rounded.
    fn placed_box(&self, cell: CellId, transform: &Transform) -> Option<Rect> {
        let bbox = self.design.cell_boxes[cell].filter(|_| self.cells[cell].flat_shapes > 0)?;
        let rounding = i32::from(!self.is_rigid(cell, transform));
        Some(transform.apply_to_box(bbox.grown(rounding)).grown(rounding))
    }

    fn is_rigid(&self, cell: CellId, transform: &Transform) -> bool {
        self.cells[cell].is_rigid && transform.orientation().is_some()
    }

    /// The cells with shapes of the sheet whose boxes touch the window. Hashes measure from `origin`.
    pub fn seen(&self, sheet: &Sheet, window: Rect, origin: Point) -> Vec<Seen> {
        let (cell, transform) = (self.design.top, Transform::IDENTITY);
        let mut list = vec![Seen { cell, transform, bbox: window, parent: None, whole: None }];
        let mut next = 0;
        while let Some(&Seen { cell, transform, whole, .. }) = list.get(next) {
            let parent = Some(next as u32);
            next += 1;
            if whole.is_some() {
                continue;
            }
            let local = seen_from(&transform, window);
            self.placements(cell).search(local, |member, bbox, hit| {
                let placement = &self.design.layout.cells[cell].placements[member];
                if !sheet.has_shapes_under(placement.cell) {
                    return;
                }
                hit.copies(bbox, local, |_, shift| {
                    let (cell, transform) = (placement.cell, placed(&transform, placement, shift));
                    let Some(bbox) = self.placed_box(cell, &transform) else { return };
                    let is_whole = window.contains(bbox) || self.cells[cell].flat_shapes <= SMALL_CELL;
                    let orientation = transform.orientation().filter(|_| is_whole && self.cells[cell].is_rigid);
                    let whole = orientation.map(|orientation| {
                        let at = origin.shift_to(bbox.lower_left());
                        hash(&[cell as i32, (cell as u64 >> 32) as i32, orientation as i32, at.x, at.y])
                    });
                    list.push(Seen { cell, transform, bbox, parent, whole });
                });
            });
        }
        list
    }
}

/// The transform of one copy of a placement, in a cell that is placed by `outer`.
fn placed(outer: &Transform, placement: &Placement, shift: Point) -> Transform {
    outer.after(&placement.transform.shifted(Point::default().to(shift)))
}

/// A box around a window of the top cell, in the coordinates of a placed cell.
fn seen_from(transform: &Transform, window: Rect) -> Rect {
    let rounding = i32::from(transform.orientation().is_none());
    transform.inverse().apply_to_box(window.grown(rounding)).grown(rounding)
}

#[inline]
fn hash(numbers: &[i32]) -> u128 {
    xxh3_128(bytemuck::cast_slice(numbers))
}
