//! The rival of most searches: load the boxes into an R-tree in bulk, then ask it about each shape.

use std::ops::ControlFlow;

use griddrc::grid::{Edge, Rect};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

pub struct Boxes(RTree<GeomWithData<Rectangle<[i64; 2]>, usize>>);

fn envelope(rect: Rect) -> AABB<[i64; 2]> {
    AABB::from_corners([rect.left.into(), rect.bottom.into()], [rect.right.into(), rect.top.into()])
}

impl Boxes {
    pub fn new(rects: impl Iterator<Item = Rect>) -> Self {
        Self(RTree::bulk_load(rects.zip(0..).map(|(rect, id)| GeomWithData::new(envelope(rect).into(), id)).collect()))
    }

    pub fn touching(&self, rect: Rect, mut found: impl FnMut(usize)) {
        let _ = self.0.locate_in_envelope_intersecting_int(envelope(rect), |entry| {
            found(entry.data);
            ControlFlow::<()>::Continue(())
        });
    }
}

/// The pairs `i < j` whose boxes touch. It asks in the tree's own order, which keeps the tree in cache.
pub fn within(rects: impl Iterator<Item = Rect>, mut found: impl FnMut(usize, usize)) {
    let Boxes(tree) = Boxes::new(rects);
    for first in &tree {
        let _ = tree.locate_in_envelope_intersecting_int(rstar::RTreeObject::envelope(first), |second| {
            if first.data < second.data {
                found(first.data, second.data);
            }
            ControlFlow::<()>::Continue(())
        });
    }
}

/// The pairs whose boxes touch, by walking down two trees together.
pub fn between(a: impl Iterator<Item = Rect>, b: impl Iterator<Item = Rect>, mut found: impl FnMut(usize, usize)) {
    let (Boxes(a), Boxes(b)) = (Boxes::new(a), Boxes::new(b));
    a.intersection_candidates_with_other_tree(&b).for_each(|(first, second)| found(first.data, second.data));
}

pub fn meeting_pairs(edges: &[Edge], mut found: impl FnMut(usize, usize)) {
    within(edges.iter().map(|edge| edge.bbox()), |i, j| {
        if edges[i].touches(edges[j]) {
            found(i, j);
        }
    });
}

pub fn meeting_pairs_between(a: &[Edge], b: &[Edge], mut found: impl FnMut(usize, usize)) {
    between(a.iter().map(|edge| edge.bbox()), b.iter().map(|edge| edge.bbox()), |i, j| {
        if a[i].touches(b[j]) {
            found(i, j);
        }
    });
}
