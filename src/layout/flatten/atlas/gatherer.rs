//! Flattens the shapes of one window.

use std::collections::hash_map::Entry;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::sheet::{Form, Sheet, Turned};
use crate::geometry::{Adopted, Polygons, RTree, Transform};
use crate::grid::{Point, Rect};
use crate::layout::CellId;
use crate::layout::flatten::drawing::push_transformed;

/// Collects the polygons of one window.
pub struct Gatherer<'s, 'a> {
    sheet: &'s Sheet<'a>,
    window: Rect,
    pub slants: RTree,
    pub out: Polygons,
    cells: FxHashMap<Turned, (Arc<Polygons>, Adopted)>,
    /// Outlines as seen from their first point, with where that lay and what they became.
    outlines: FxHashMap<Vec<Point>, (Point, Range<usize>)>,
}

impl<'s, 'a> Gatherer<'s, 'a> {
    pub fn new(sheet: &'s Sheet<'a>, window: Rect) -> Self {
        let (slants, out, cells, outlines) = Default::default();
        Self { sheet, window, slants, out, cells, outlines }
    }

    #[inline]
    pub fn push_rect(&mut self, rect: Rect) {
        if rect.has_area() || self.sheet.form == Form::Merged {
            self.out.push_rect(rect.clipped(self.window));
        } else {
            self.out.push_drawn_rect(rect);
        }
    }

    pub fn push_outline(&mut self, outline: &[Point]) {
        let Some(&start) = outline.first() else { return };
        match self.outlines.entry(outline.iter().map(|&point| start.shift_to(point)).collect()) {
            Entry::Occupied(known) => self.out.repeat(known.get().1.clone(), known.get().0.shift_to(start)),
            Entry::Vacant(unknown) => {
                let before = self.out.len();
                push_transformed(outline, &Transform::IDENTITY, self.sheet.irregular(), &mut self.out);
                unknown.insert((start, before..self.out.len()));
            }
        }
    }

    /// Adds a rigid cell with all that it places. The limit on nesting bounds this recursion.
    pub fn place(&mut self, cell: CellId, transform: &Transform, parent_is_in: bool) {
        let Sheet { selected, manhattan, form, .. } = self.sheet;
        let (bbox, is_in) = (transform.apply_to_box(selected.bbox(cell)), selected.is_in(cell, parent_is_in));
        if !bbox.touches(self.window) {
            return;
        }
        let may_merge = *form == Form::Merged && is_in && manhattan[cell] && selected.copies(cell) > 1;
        match may_merge && (self.slants.is_empty() || !self.slants.touches(bbox)) {
            true => self.place_turned(cell, transform, true),
            false => self.place_parts(cell, transform, is_in),
        }
    }

    pub fn place_parts(&mut self, cell: CellId, transform: &Transform, is_in: bool) {
        let Sheet { atlas, selected, .. } = self.sheet;
        if is_in && selected.draws(cell) {
            self.place_turned(cell, transform, false);
        }
        for placement in &atlas.design.layout.cells[cell].placements {
            if selected.count_under(placement.cell, is_in) > 0 {
                placement.transforms().for_each(|inner| self.place(placement.cell, &transform.after(&inner), is_in));
            }
        }
    }

    fn place_turned(&mut self, cell: CellId, transform: &Transform, is_merged: bool) {
        let orientation = transform.orientation().expect("only rigid cells are taken whole");
        let key = Turned { cell: self.sheet.stand_in(cell), orientation, is_merged };
        let (polygons, adopted) = self.cells.entry(key).or_insert_with(|| {
            let polygons = self.sheet.turned(key, transform);
            let adopted = self.out.adopt(&polygons);
            (polygons, adopted)
        });
        let shift = Point::new(transform.dx as i64 as i32, transform.dy as i64 as i32);
        if self.window.contains(transform.apply_to_box(self.sheet.selected.bbox(cell))) {
            return self.out.place(polygons, *adopted, 0..polygons.len(), shift);
        }
        let window = self.window.shifted(shift.shift_to(Point::default()));
        for number in (0..polygons.len()).filter(|&number| polygons.bbox(number).touches(window)) {
            self.out.place(polygons, *adopted, number..number + 1, shift);
        }
    }
}
