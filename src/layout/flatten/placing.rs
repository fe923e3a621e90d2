//! Places the polygons of cells in the top cell.
//!
//! A cell's polygons are turned once for each orientation in which it appears; each placement then only shifts boxes
//! and shares the shapes. For a merged layer, a cell that repeats is merged once with all that it places. That hides
//! its inner edges, which would bend a slanted edge that crosses them, so it is done only clear of those.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::drawing::{Irregular, each_outline, push_at_any_angle, push_turned};
use super::walk::{Next, Selected};
use crate::geometry::{Adopted, Fit, Item, Polygons, RTree, Region, Transform, ring};
use crate::grid::{Edge, Point, Rect};
use crate::layout::CellId;

/// The flat polygons one by one, as drawn.
pub fn drawn(selected: &Selected) -> Polygons {
    Placer { selected, manhattan: None, wholes: FxHashMap::default() }.flatten(selected.top(), &RTree::default())
}

/// Polygons with the same union as the drawn ones.
pub fn partly_merged(selected: &Selected) -> Polygons {
    let manhattan = selected.manhattan_cells();
    Placer { selected, manhattan: Some(&manhattan), wholes: FxHashMap::default() }
        .flatten(selected.top(), &slants(selected, &manhattan))
}

struct Placer<'a> {
    selected: &'a Selected<'a>,
    /// The cells that may be merged; `None` keeps all polygons as drawn.
    manhattan: Option<&'a [bool]>,
    /// Cells that are merged with all that they place.
    wholes: FxHashMap<CellId, Rc<Polygons>>,
}

/// A cell's polygons in one orientation, as they lie when the cell is at `origin`.
struct Turned {
    polygons: Polygons,
    adopted: Adopted,
    origin: Point,
}

impl Placer<'_> {
    fn flatten(&mut self, root: CellId, slants: &RTree) -> Polygons {
        let selected = self.selected;
        let irregular = if self.manhattan.is_some() { Irregular::Filled } else { Irregular::Kept };
        let mut flat = Polygons::with_capacity(selected.count_in(root) as usize);
        let mut known: FxHashMap<(CellId, usize, bool), Turned> = FxHashMap::default();
        selected.walk_under(root, |cell, transform| {
            let drawings = || selected.drawings(cell);
            if cell == root {
                drawings().for_each(|drawing| push_turned(drawing, &Transform::IDENTITY, irregular, &mut flat));
                return Next::Children;
            }
            let Some(orientation) = transform.orientation() else {
                drawings().for_each(|drawing| push_at_any_angle(drawing, transform, irregular, &mut flat));
                return Next::Children;
            };
            let repeats = selected.copies(cell) / 2 >= selected.copies(root) && selected.count_in(cell) > 1;
            let whole = self.manhattan.is_some_and(|manhattan| manhattan[cell])
                && repeats
                && (slants.is_empty() || !slants.touches(transform.apply_to_box(selected.bbox(cell))));
            if !whole && selected.copies(cell) == 1 {
                drawings().for_each(|drawing| push_turned(drawing, transform, irregular, &mut flat));
            } else if whole || selected.draws(cell) {
                let origin = Point::new(transform.dx as i64 as i32, transform.dy as i64 as i32);
                let turned = known.entry((cell, orientation, whole)).or_insert_with(|| {
                    let polygons = if whole {
                        self.whole(cell).oriented(transform)
                    } else {
                        own(selected, cell, transform, irregular)
                    };
                    Turned { adopted: flat.adopt(&polygons), polygons, origin }
                });
                flat.place(&turned.polygons, turned.adopted, 0..turned.polygons.len(), turned.origin.shift_to(origin));
            }
            if whole { Next::Siblings } else { Next::Children }
        });
        flat
    }

    /// Each level of this recursion has at least twice the copies of the one above, so it stays shallow.
    fn whole(&mut self, cell: CellId) -> Rc<Polygons> {
        if !self.wholes.contains_key(&cell) {
            let merged = Region::union_of(self.flatten(cell, &RTree::default())).polygons().compacted();
            self.wholes.insert(cell, Rc::new(merged));
        }
        self.wholes[&cell].clone()
    }
}

/// Resolved where they lie, since the crossings of slanted edges round differently in each orientation.
fn own(selected: &Selected, cell: CellId, transform: &Transform, irregular: Irregular) -> Polygons {
    let mut drawn = Polygons::default();
    selected.drawings(cell).for_each(|drawing| push_turned(drawing, transform, irregular, &mut drawn));
    drawn
}

/// Boxes around the slanted edges of the flat layer.
fn slants(selected: &Selected, manhattan: &[bool]) -> RTree {
    let (mut own, mut items) = (FxHashMap::<CellId, Vec<Rect>>::default(), Vec::new());
    let mut add = |rect: Rect| items.push(Item::new(rect.grown(1), 0, Fit::BoxOnly));
    selected.walk_under(selected.top(), |cell, transform| {
        if transform.orientation().is_none() {
            add(transform.apply_to_box(selected.bbox(cell).grown(1)));
            return Next::Siblings;
        } else if manhattan[cell] {
            return Next::Siblings;
        }
        let boxes = own.entry(cell).or_insert_with(|| {
            let mut boxes = Vec::new();
            // The edges of a curve share a box, or a million round holes would take tens of millions.
            let mut outline = |outline: &[Point]| {
                let edges: Vec<Edge> = ring(outline).collect();
                let curves = edges.split(|edge| !edge.is_slanted()).flat_map(|curve| curve.chunks(32));
                boxes.extend(curves.map(|run| run.iter().fold(Rect::EMPTY, |all, edge| all.union(edge.bbox()))));
            };
            selected.drawings(cell).for_each(|drawing| each_outline(drawing, &mut outline));
            boxes
        });
        boxes.iter().for_each(|&rect| add(transform.apply_to_box(rect)));
        Next::Children
    });
    RTree::new(&items)
}
