//! The shapes of some layers, window by window.
//!
//! As in the flat layer, a repeated cell is merged and turned once, but only where no slanted edge is near it.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::alike::first_alike;
use super::finder::{Hit, share};
use super::gatherer::Gatherer;
use super::odd_edges::{OddEdges, repeats_on, spans};
use super::outlines::{clipped_hash, whole_hash};
use super::{Atlas, SMALL_CELL, Seen, hash, placed, seen_from};
use crate::geometry::{Fit, Item, Lazy, Polygons, RTree, Region, State, Transform, ring};
use crate::grid::{Edge, Point, Rect};
use crate::layout::flatten::drawing::{Irregular, push_turned};
use crate::layout::{CellId, Content, LayerId, Selected, Shape};

/// The turned cells of a sheet are forgotten when they hold this many polygons, which bounds their memory.
const MOST_KEPT: usize = 50_000;

/// Whether a sheet gives the union of its shapes, or each as it is drawn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Merged,
    Drawn,
}

pub struct Sheet<'a> {
    pub(super) atlas: &'a Atlas<'a>,
    pub(super) selected: Selected<'a>,
    layers: &'a [LayerId],
    pub(super) form: Form,
    pub(super) manhattan: Vec<bool>,
    /// For each cell, the first that has the same shapes and, like it, places none.
    alike: Lazy<Vec<CellId>>,
    /// Cells in one orientation, at the origin, and how many polygons they hold.
    turned: Mutex<(FxHashMap<Turned, Arc<Polygons>>, usize)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Turned {
    pub cell: CellId,
    pub orientation: usize,
    /// With all that it places; else only its own shapes.
    pub is_merged: bool,
}

/// One shape in the coordinates of the top cell.
enum Placed<'p> {
    Rect(Rect),
    Outline(&'p [Point]),
}

impl<'a> Sheet<'a> {
    /// `filter` selects cells, as in [`Selected::new`].
    pub fn new(atlas: &'a Atlas<'a>, layers: &'a [LayerId], filter: &[String], form: Form) -> Self {
        let selected = Selected::new(atlas.design, layers, filter, Content::Shapes);
        let (alike, turned) = Default::default();
        Self { atlas, manhattan: selected.manhattan_cells(), selected, layers, form, alike, turned }
    }

    /// The cell whose polygons serve for this one. Each project of a shuttle has its own copy of the cell library.
    pub(super) fn stand_in(&self, cell: CellId) -> CellId {
        self.alike.get(|| first_alike(self.atlas.design, &self.selected))[cell]
    }

    pub(super) fn has_shapes_under(&self, cell: CellId) -> bool {
        self.selected.count_under(cell, true) > 0
    }

    /// The flat number of shapes in a placed cell.
    pub fn weight(&self, seen: &Seen) -> u64 {
        self.selected.count_under(seen.cell, true)
    }

    /// Visits the seen cells that have selected shapes in the window, each with whether its parent is selected.
    fn each_filled<'s>(&self, seen: &'s [Seen], window: Rect, mut visit: impl FnMut(&'s Seen, bool)) {
        let mut is_in = Vec::new();
        for one in seen {
            let parent_is_in = one.parent.and_then(|parent| is_in.get(parent as usize).copied()).unwrap_or(true);
            if self.selected.is_filtered() {
                is_in.push(self.selected.is_in(one.cell, parent_is_in));
            }
            if self.selected.count_under(one.cell, parent_is_in) > 0 && one.bbox.touches(window) {
                visit(one, parent_is_in);
            }
        }
    }

    /// Visits those of a cell's own shapes whose boxes touch the window.
    #[inline]
    fn own_shapes(&self, seen: &Seen, parent_is_in: bool, window: Rect, mut visit: impl FnMut(Placed)) {
        let Seen { cell, transform, .. } = *seen;
        if !self.selected.is_in(cell, parent_is_in) || !self.selected.draws(cell) {
            return;
        }
        let (keeps_boxes, mut points) = (transform.orientation().is_some(), Vec::new());
        for (drawing, finder) in self.layers.iter().filter_map(|&layer| self.atlas.shapes(cell, layer)) {
            finder.copies(seen_from(&transform, window), |member, bbox, shift| {
                let outline = member.checked_sub(drawing.rects.len()).and_then(|other| {
                    match other.checked_sub(drawing.polygons.len()).map(|repeated| &drawing.repeated[repeated].0) {
                        None => Some(&drawing.polygons[other]),
                        Some(Shape::Polygon(outline)) => Some(outline),
                        Some(_) => None,
                    }
                });
                points.clear();
                match outline {
                    None if transform == Transform::IDENTITY => return visit(Placed::Rect(bbox)),
                    None if keeps_boxes => {
                        let [a, b] = [bbox.lower_left(), bbox.upper_right()].map(|corner| transform.apply(corner));
                        return visit(Placed::Rect(Rect::spanning(a, b)));
                    }
                    None => points.extend(bbox.corners().map(|corner| transform.apply(corner))),
                    Some(outline) => points.extend(outline.iter().map(|point| transform.apply(point.shifted(shift)))),
                }
                visit(Placed::Outline(&points));
            });
        }
    }

    /// A 128-bit hash of what the window holds, as seen from `origin`; 0 if it holds nothing.
    pub fn digest(&self, seen: &[Seen], window: Rect, origin: Point) -> u128 {
        let (mut sum, back) = (0u128, origin.shift_to(Point::default()));
        let mut add = |hash: u128| sum = sum.wrapping_add(hash);
        self.each_filled(seen, window, |one, parent_is_in| match one.whole {
            Some(whole) => add(if parent_is_in { whole } else { whole.rotate_left(64) }),
            None => self.own_shapes(one, parent_is_in, window, |shape| match shape {
                Placed::Rect(rect) => {
                    let Rect { left, bottom, right, top } = rect.clipped(window).shifted(back);
                    add(hash(&[left, bottom, right, top, 0, 0, 0]));
                }
                Placed::Outline(outline) if self.form == Form::Drawn => add(whole_hash(outline, origin)),
                Placed::Outline(outline) => add(clipped_hash(outline, window, origin)),
            }),
        });
        sum
    }

    /// Shapes that agree with the flat layer inside the window, and the boxes of the slanted edges that are drawn there.
    pub fn region(&self, seen: &[Seen], window: Rect) -> (Region, Vec<Rect>) {
        let (mut gatherer, mut slants, mut wholes) = (Gatherer::new(self, window), OddEdges::new(self, 1), Vec::new());
        self.each_filled(seen, window, |one, parent_is_in| match one.whole {
            Some(_) => wholes.push((one, parent_is_in)),
            None => self.own_shapes(one, parent_is_in, window, |shape| match shape {
                Placed::Rect(rect) => gatherer.push_rect(rect),
                Placed::Outline(outline) => {
                    slants.flat.extend(ring(outline).filter(|edge| edge.is_slanted()));
                    gatherer.push_outline(outline);
                }
            }),
        });
        for (one, _) in wholes.iter().filter(|(one, _)| !self.manhattan[one.cell]) {
            slants.add_under(one.cell, &one.transform, &|cell| !self.manhattan[cell]);
        }
        let slants: Vec<Rect> = slants.flat.into_iter().map(Edge::bbox).filter(|slant| slant.touches(window)).collect();
        let item = |slant: &Rect| Item::new(slant.grown(1), 0, Fit::BoxOnly);
        gatherer.slants = RTree::new(&slants.iter().map(item).collect::<Vec<_>>());
        wholes.into_iter().for_each(|(one, parent_is_in)| gatherer.place(one.cell, &one.transform, parent_is_in));
        match self.form {
            Form::Merged => (Region::local_union_of(gatherer.out), slants),
            Form::Drawn => (Region::new(gatherer.out, State::Raw), slants),
        }
    }

    /// The drawn edges of the flat layer that are slanted or have an end off the grid. `None` if there are more than
    /// `most`, or if a cell is placed off the grid, at an odd angle or magnified.
    pub fn odd_edges(&self, grid: i32, most: usize) -> Option<Vec<Edge>> {
        let (design, mut edges) = (self.atlas.design, OddEdges::new(self, grid));
        let mut counts = vec![0u64; design.layout.cells.len()];
        for &cell in
            design.bottom_up.iter().filter(|&&cell| self.has_shapes_under(cell) && (grid > 1 || !self.manhattan[cell]))
        {
            let mut count = edges.own(cell, most)?.len() as u64;
            for placement in design.layout.cells[cell].placements.iter().filter(|one| self.has_shapes_under(one.cell)) {
                let Transform { dx, dy, .. } = placement.transform;
                let is_on_grid = spans(grid, (dx as i64, dy as i64))
                    && placement.repetition.as_deref().is_none_or(|all| repeats_on(grid, all));
                placement.transform.orientation().filter(|_| is_on_grid)?;
                count = count.saturating_add(counts[placement.cell].saturating_mul(placement.copies()));
            }
            counts[cell] = count;
        }
        let has_some = |cell: CellId| counts[cell] > 0;
        (counts[design.top] <= most as u64).then(|| edges.add_under(design.top, &Transform::IDENTITY, &has_some))?;
        Some(edges.flat)
    }

    /// About how many shapes lie in the window. `heavy` gets the box of each placed cell of at least `least` shapes
    /// that was met, with how many of them lie in the window.
    pub fn weigh(&self, window: Rect, least: u64, heavy: &mut impl FnMut(Rect, f64)) -> f64 {
        self.weigh_under(self.selected.top(), &Transform::IDENTITY, window, least, heavy)
    }

    fn weigh_under(
        &self,
        cell: CellId,
        transform: &Transform,
        window: Rect,
        least: u64,
        heavy: &mut impl FnMut(Rect, f64),
    ) -> f64 {
        let local = seen_from(transform, window);
        let finders = self.layers.iter().filter_map(|&layer| self.atlas.shapes(cell, layer));
        let mut weight: f64 = finders.map(|(_, finder)| finder.estimate(local)).sum();
        self.atlas.placements(cell).search(local, |member, bbox, hit| {
            let placement = &self.atlas.design.layout.cells[cell].placements[member];
            let each = self.selected.count_under(placement.cell, true);
            let (first, copies) =
                if let Hit::Lattice { first, .. } = hit { (first, placement.copies()) } else { (bbox, 1) };
            let is_large = 4 * first.width() > local.width() || 4 * first.height() > local.height();
            let is_opened = is_large && each > SMALL_CELL.min(least);
            if !is_opened && each < least {
                weight += each as f64 * copies as f64 * share(bbox, local);
                return;
            }
            hit.copies(bbox, local, |bbox, shift| {
                let inside = match is_opened && !local.contains(bbox) {
                    true => {
                        self.weigh_under(placement.cell, &placed(transform, placement, shift), window, least, heavy)
                    }
                    false => each as f64 * share(bbox, local),
                };
                weight += inside;
                if each >= least {
                    heavy(transform.apply_to_box(bbox), inside);
                }
            });
        });
        weight
    }

    pub(super) fn irregular(&self) -> Irregular {
        if self.form == Form::Drawn { Irregular::Kept } else { Irregular::Filled }
    }

    /// A cell's polygons as `transform` turns them, without its shift.
    pub(super) fn turned(&self, key: Turned, transform: &Transform) -> Arc<Polygons> {
        let kept = || self.turned.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(polygons) = kept().0.get(&key) {
            return polygons.clone();
        }
        let turn = Transform { dx: 0.0, dy: 0.0, ..*transform };
        let mut polygons = Polygons::default();
        if !key.is_merged {
            self.selected
                .drawings(key.cell)
                .for_each(|drawing| push_turned(drawing, &turn, self.irregular(), &mut polygons));
        } else if key.orientation == 0 {
            let mut gatherer = Gatherer::new(self, self.selected.bbox(key.cell));
            gatherer.place_parts(key.cell, &turn, true);
            polygons = Region::union_of(gatherer.out).polygons().compacted();
        } else {
            polygons = self.turned(Turned { orientation: 0, ..key }, &Transform::IDENTITY).oriented(&turn);
        }
        let (polygons, mut kept) = (Arc::new(polygons), kept());
        if kept.1 > MOST_KEPT {
            *kept = Default::default();
        }
        kept.1 += polygons.len();
        kept.0.insert(key, polygons.clone());
        polygons
    }
}
