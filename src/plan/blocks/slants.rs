//! The box of a long slanted edge holds thousands of objects that are nowhere near it. This tells them apart.

use crate::geometry::{Fit, Polygon};
use crate::grid::{Edge, Rect};

/// Covers the polygon's parts in some boxes, each of which lies near the one before. A run of boxes that its outline
/// misses gives one that is within it, or none.
pub fn cover_in(polygon: Polygon, boxes: &[Rect], visit: &mut impl FnMut(Rect, Fit)) {
    let mut edges = Vec::new();
    polygon.edges_near(around(boxes), |edge| edges.push(edge));
    divide(polygon, boxes, &mut edges, 0, visit);
}

fn around(boxes: &[Rect]) -> Rect {
    boxes.iter().copied().fold(Rect::EMPTY, Rect::union)
}

/// The edges from `first` on are those that can pass the boxes.
fn divide(polygon: Polygon, boxes: &[Rect], edges: &mut Vec<Edge>, first: usize, visit: &mut impl FnMut(Rect, Fit)) {
    let (all, end) = (around(boxes), edges.len());
    for at in first..end {
        if edges[at].passes(all) {
            edges.push(edges[at]);
        }
    }
    match boxes.len() {
        0 => {}
        _ if edges.len() == end => {
            if polygon.contains(all.lower_left()) {
                visit(all, Fit::Part);
            }
        }
        1 => visit(all, Fit::BoxOnly),
        count => boxes.chunks(count.next_power_of_two() / 2).for_each(|half| divide(polygon, half, edges, end, visit)),
    }
    edges.truncate(end);
}
