//! Finds the neighbours of each object of a layer: by the R-trees, or by a sweep where boxes do not help.
//!
//! The box of a long slanted wire touches those of thousands of wires that it never comes near. If a sample shows that,
//! such a box is replaced by a *stroke*: the slanted edge in it, and a radius that holds all of the object's part in
//! that box. Strokes then find their neighbours by segment intersection, and the other boxes by the R-trees as before.
//! Either way the visitor gets items, and every pair of items whose objects come within reach inside them.

use rayon::prelude::*;

use super::{Object, Objects};
use crate::geometry::machinery::{Fit, Item, Pass, RTree, Vector, batches, distance_to};
use crate::grid::{Edge, Rect};
use crate::scanline::{margin, swept_near_pairs, swept_near_pairs_between, swept_rects};

/// The sweep is chosen if the boxes of strokes would name more than this many pairs for each item of the two layers.
/// On 2,000 long diagonals of `benches/cliffs.py`, 16, 128 and 1,024 take the same time.
const MOST_PAIRS: usize = 128;
/// The items from which that number is estimated.
const SAMPLE: usize = 16;
/// A box with more edges of its object than this holds more than a wire.
const MOST_EDGES: usize = 64;

/// Visits each item of `a` that has items of `b` within `reach`, with all of them, as [`RTree::join`] does.
/// It may leave out the pairs in which the objects are more than [`margin`] apart.
#[inline]
pub fn join<S: Default + Send>(
    a: &dyn Objects,
    b: &dyn Objects,
    reach: i32,
    visit: impl Fn(&mut S, Item, &[Item]) + Sync,
) -> Vec<S> {
    if !boxes_fail(a, b, reach) && !boxes_fail(b, a, reach) {
        return a.rtree().join(b.rtree(), reach, visit);
    }
    let (a, b) = (Split::new(a), Split::new(b));
    visit_pairs(&a.items, &b.items, &a.pairs_with(&b, reach), reach, &visit)
}

/// As [`join`] of a layer with itself, but each pair of items comes once.
#[inline]
pub fn self_join<S: Default + Send>(
    objects: &dyn Objects,
    reach: i32,
    visit: impl Fn(&mut S, Item, &[Item]) + Sync,
) -> Vec<S> {
    if !boxes_fail(objects, objects, reach) {
        return objects.rtree().self_join(reach, visit);
    }
    let split = Split::new(objects);
    visit_pairs(&split.items, &split.items, &split.own_pairs(reach), reach, &visit)
}

fn boxes_fail(a: &dyn Objects, b: &dyn Objects, reach: i32) -> bool {
    let (own, other) = (a.rtree(), b.rtree());
    if own.box_only_count().min(other.len()) <= MOST_PAIRS {
        return false;
    }
    let (step, mut pairs) = ((own.box_only_count() / SAMPLE) | 1, 0);
    for item in own.items().filter(|item| item.is_box_only()).step_by(step) {
        if stroke(a, item).is_some_and(|(_, radius)| is_long(item.rect, radius.saturating_add(reach))) {
            other.search(item.rect, |_| pairs += step);
        }
    }
    pairs > MOST_PAIRS * (own.len() + other.len())
}

fn is_long(rect: Rect, radius: i32) -> bool {
    rect.width().min(rect.height()) > 32 * i64::from(radius)
}

/// The longest edge in the item's box, and how far from it the object reaches there; `None` unless that is thin.
fn stroke(objects: &dyn Objects, item: Item) -> Option<(Edge, i32)> {
    if !item.is_box_only() || !is_long(item.rect, 2) {
        return None;
    }
    let object: Object = objects.object(item.object());
    let edges = Some(object.edges_near(item.rect)).filter(|edges| edges.len() <= MOST_EDGES)?;
    let own = edges.iter().filter(|edge| item.rect.contains(edge.bbox()));
    let spine = *own.max_by_key(|&&edge| (edge.bbox().area(), edge))?;
    // The part is within the convex hull of these points, and the distance to an edge is a convex function.
    let ends = edges.iter().filter_map(|&edge| clipped(edge, item.rect)).flat_map(|edge| [edge.from, edge.to]);
    let corners = item.rect.corners().into_iter().filter(|&corner| object.contains(corner));
    let radius = ends.chain(corners).map(|point| distance_to(spine, point)).fold(0.0, f64::max);
    Some((spine, (radius + 2.0) as i32)).filter(|&(_, radius)| is_long(item.rect, radius))
}

/// The part of an edge in a box that its own box touches, with rounded ends.
fn clipped(edge: Edge, rect: Rect) -> Option<Edge> {
    let (along, rect) = (Vector::of(edge), rect.grown(1));
    let (low, high) = (Vector::between(edge.from, rect.lower_left()), Vector::between(edge.from, rect.upper_right()));
    let (mut enters, mut leaves) = (0.0f64, 1.0f64);
    for (step, low, high) in [(along.x, low.x, high.x), (along.y, low.y, high.y)] {
        if step != 0.0 {
            enters = enters.max((low / step).min(high / step));
            leaves = leaves.min((low / step).max(high / step));
        }
    }
    (enters <= leaves).then(|| Edge::new((along * enters).added_to(edge.from), (along * leaves).added_to(edge.from)))
}

/// A layer's items: first those that stay boxes, then the strokes.
struct Split {
    items: Vec<Item>,
    /// Of the boxes, numbered by their position in `items`.
    boxes: RTree,
    strokes: Vec<Edge>,
    /// The largest of all strokes.
    radius: i32,
}

impl Split {
    fn new(objects: &dyn Objects) -> Self {
        let all: Vec<Item> = objects.rtree().items().collect();
        let mut found: Vec<_> = all.par_iter().with_min_len(1024).map(|&item| (item, stroke(objects, item))).collect();
        // All strokes are searched with the largest radius, so the few that are much wider than the rest stay boxes.
        let mut radii: Vec<i32> = found.iter().filter_map(|entry| Some(entry.1?.1)).collect();
        radii.sort_unstable();
        let widest = radii.get(radii.len() * 7 / 8).map_or(0, |usual| usual.saturating_mul(4));
        found.iter_mut().for_each(|(_, stroke)| *stroke = stroke.filter(|stroke| stroke.1 <= widest));
        found.sort_by_key(|entry| entry.1.is_some());
        let boxes = found.iter().take_while(|entry| entry.1.is_none()).enumerate();
        let boxes: Vec<Item> = boxes.map(|(position, entry)| Item::new(entry.0.rect, position, Fit::Whole)).collect();
        Self {
            items: found.iter().map(|entry| entry.0).collect(),
            boxes: RTree::in_order(&boxes),
            strokes: found.iter().filter_map(|entry| Some(entry.1?.0)).collect(),
            radius: radii.into_iter().rfind(|&radius| radius <= widest).unwrap_or(0),
        }
    }

    fn first_stroke(&self) -> u32 {
        self.boxes.len() as u32
    }

    fn stroke_distance(&self, other: &Self, reach: i32) -> i32 {
        margin(reach).saturating_add(self.radius).saturating_add(other.radius)
    }

    /// The positions of these strokes and of the other's boxes that they pass.
    fn strokes_near_boxes(&self, other: &Self, reach: i32) -> impl Iterator<Item = (u32, u32)> {
        let distance = margin(reach).saturating_add(self.radius);
        let boxes: Vec<Rect> = other.boxes.items().map(|item| item.rect.grown(distance)).collect();
        Pass::SegmentIntersection
            .run(|| swept_rects(&self.strokes, &boxes))
            .into_iter()
            .map(|(stroke, rect)| (self.first_stroke() + stroke, rect))
    }

    fn pairs_with(&self, other: &Self, reach: i32) -> Vec<(u32, u32)> {
        let mut pairs = self.boxes.join(&other.boxes, reach, list).concat();
        pairs.extend(self.strokes_near_boxes(other, reach));
        pairs.extend(other.strokes_near_boxes(self, reach).map(|(j, i)| (i, j)));
        let strokes = Pass::SegmentIntersection
            .run(|| swept_near_pairs_between(&self.strokes, &other.strokes, self.stroke_distance(other, reach)));
        pairs.extend(strokes.into_iter().map(|(i, j)| (self.first_stroke() + i, other.first_stroke() + j)));
        batches::distinct(pairs)
    }

    fn own_pairs(&self, reach: i32) -> Vec<(u32, u32)> {
        let mut pairs = self.boxes.self_join(reach, list).concat();
        pairs.extend(self.strokes_near_boxes(self, reach));
        let strokes =
            Pass::SegmentIntersection.run(|| swept_near_pairs(&self.strokes, self.stroke_distance(self, reach)));
        pairs.extend(strokes.into_iter().map(|(i, j)| (self.first_stroke() + i, self.first_stroke() + j)));
        batches::distinct(pairs)
    }
}

fn list(pairs: &mut Vec<(u32, u32)>, item: Item, hits: &[Item]) {
    pairs.extend(hits.iter().map(|hit| (item.object() as u32, hit.object() as u32)));
}

fn visit_pairs<S: Default + Send>(
    a: &[Item],
    b: &[Item],
    pairs: &[(u32, u32)],
    reach: i32,
    visit: &(dyn Fn(&mut S, Item, &[Item]) + Sync),
) -> Vec<S> {
    let batch = |pairs: &[(u32, u32)]| {
        let (mut state, mut hits) = (S::default(), Vec::new());
        for group in pairs.chunk_by(|x, y| x.0 == y.0) {
            let item = a[group[0].0 as usize];
            hits.clear();
            hits.extend(group.iter().map(|pair| b[pair.1 as usize]));
            hits.retain(|hit| hit.rect.touches(item.rect.grown(reach)));
            if !hits.is_empty() {
                visit(&mut state, item, &hits);
            }
        }
        state
    };
    batches::of_groups(pairs, |pair| pair.0).into_par_iter().map(batch).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::super::{Polygon, Polygons, Region, State};
    use super::*;
    use crate::geometry::values::EdgePair;
    use crate::grid::Point;

    /// Wires at nearly one angle, some of them bent, with small boxes on and between them.
    fn bus(rng: &mut fastrand::Rng, wires: i32) -> Region {
        let mut polygons = Polygons::default();
        for wire in 0..wires {
            let (x, width, skew) = (40 * wire + rng.i32(0..20), rng.i32(4..30), rng.i32(0..40));
            let end = x + 30_000 + skew;
            let mut outline = vec![(x, 0), (end, 20_000), (end + width, 20_000), (x + width, 0)];
            if rng.bool() {
                outline.splice(2..2, [(end, 20_900), (end + width, 20_900)]);
            }
            polygons.push_outline(&outline.into_iter().map(|(x, y)| Point::new(x, y)).collect::<Vec<_>>());
            let (along, side) = (rng.i32(0..10_000), rng.i32(1..9));
            let corner = Point::new(x + 3 * along + rng.i32(0..40), 2 * along);
            polygons.push_rect(Rect::new(corner.x, corner.y, corner.x + side, corner.y + side));
        }
        Region::new(polygons, State::Raw)
    }

    fn are_near(a: Polygon, b: Polygon, reach: i32) -> bool {
        a.contains(b.vertex())
            || b.contains(a.vertex())
            || a.edges().any(|x| b.edges().any(|y| EdgePair::new(x, y).distance() <= reach.into()))
    }

    #[test]
    fn the_sweep_names_all_polygons_that_come_near() {
        for seed in 0..6 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (a, b, reach) = (bus(&mut rng, 30), bus(&mut rng, 30), 10 * (seed as i32 % 3));
            let (first, second) = (Split::new(&a), Split::new(&b));
            assert_eq!(first.strokes.len(), 60);
            let named = |other: &Split, pairs: Vec<(u32, u32)>| -> BTreeSet<(u32, u32)> {
                visit_pairs(&first.items, &other.items, &pairs, reach, &list).concat().into_iter().collect()
            };
            let (between, own) =
                (named(&second, first.pairs_with(&second, reach)), named(&first, first.own_pairs(reach)));
            assert!(between.len() < 1000, "seed {seed}");
            for (i, j) in (0..60).flat_map(|i| (0..60).map(move |j| (i, j))) {
                let near = |other: &Region| are_near(a.polygon(i as usize), other.polygon(j as usize), reach);
                assert!(between.contains(&(i, j)) || !near(&b), "seed {seed}: {i}, {j}");
                assert!(i == j || own.contains(&(i, j)) || own.contains(&(j, i)) || !near(&a), "seed {seed}: {i}, {j}");
            }
        }
    }

    #[test]
    fn only_a_wide_bus_goes_to_the_sweep() {
        let mut rng = fastrand::Rng::with_seed(0);
        let (narrow, wide) = (bus(&mut rng, 100), bus(&mut rng, 800));
        assert!(!boxes_fail(&narrow, &narrow, 10) && boxes_fail(&wide, &wide, 10));
    }
}
