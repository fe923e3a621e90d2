//! Finds the edges that come near each other, at any angle.
//!
//! Boxes find them quickest, unless long slanted edges have boxes that touch those of many far edges. Then the question
//! becomes one of [segment intersection](super::meeting_pairs()). An edge meets a rectangle only if it ends in it or
//! meets one of its diagonals; and two edges come near only if they meet, or one meets a square around an end of the other.
//!
//! ```text
//!     \ /   /
//!      X   /       The left edge ends in the X.
//!     / \ /        The right one meets a diagonal.
//!    /   /
//! ```
//!
//! Cost: O(k + n log n), where k also counts the diagonals that cross each other.

use super::{meeting_pairs, meeting_pairs_between, points_in_rects, touching_pairs, touching_pairs_between};
use crate::grid::{Edge, Point, Rect, index};

/// The sweep is chosen if boxes would name more than this many far pairs for each edge. An estimate from the costs in
/// docs/algorithms.md: an edge brings five segments into the sweep, each as dear as some 25 tests of boxes.
const FAR_PAIRS: usize = 128;
/// That number is estimated from this many edges, each against one in `STRIDE` of the others.
const SAMPLE: usize = 16;
const STRIDE: usize = 31;

/// The distance that covers a square of `reach` in any rotation, and the rounding of its corners.
pub(crate) fn margin(reach: i32) -> i32 {
    reach.saturating_add(reach / 2).saturating_add(3)
}

/// Calls `found(i, j)`, with `i < j`, once for each pair of edges whose boxes are within `reach` in x and in y.
/// It may leave out those that are more than [`margin`] apart.
pub(crate) fn near_pairs(edges: &[Edge], reach: i32, mut found: impl FnMut(usize, usize)) {
    if boxes_fail(edges, edges, |edge| edge, reach) {
        let pairs = swept_near_pairs(edges, margin(reach)).into_iter().map(|(i, j)| (i as usize, j as usize));
        return pairs.filter(|&(i, j)| within(edges[i], edges[j], reach)).for_each(|(i, j)| found(i, j));
    }
    // Two boxes that are grown on their upper sides alone touch if they were within reach.
    let grown = |edge: &Edge| {
        let (own, all) = (edge.bbox(), edge.bbox().grown(reach));
        Rect { right: all.right, top: all.top, ..own }
    };
    touching_pairs(&edges.iter().map(grown).collect::<Vec<_>>(), found);
}

/// [`near_pairs`] for an `a[i]` and a `b[j]`.
pub(crate) fn near_pairs_between(a: &[Edge], b: &[Edge], reach: i32, mut found: impl FnMut(usize, usize)) {
    if boxes_fail(a, b, |edge| edge, reach) || boxes_fail(b, a, |edge| edge, reach) {
        let pairs = swept_near_pairs_between(a, b, margin(reach)).into_iter().map(|(i, j)| (i as usize, j as usize));
        return pairs.filter(|&(i, j)| within(a[i], b[j], reach)).for_each(|(i, j)| found(i, j));
    }
    let boxes = |edges: &[Edge], by: i32| edges.iter().map(|edge| edge.bbox().grown(by)).collect::<Vec<_>>();
    touching_pairs_between(&boxes(a, reach), &boxes(b, 0), found);
}

/// Calls `found(edge, rect)` once for each edge whose box touches a rectangle. It may leave out those that the edge
/// itself passes by more than a unit.
pub(crate) fn edges_near_rects(edges: &[Edge], rects: &[Rect], mut found: impl FnMut(usize, usize)) {
    if boxes_fail(edges, rects, |rect| Edge::new(rect.lower_left(), rect.upper_right()), 0) {
        let grown: Vec<Rect> = rects.iter().map(|rect| rect.grown(1)).collect();
        let pairs = swept_rects(edges, &grown).into_iter().map(|(i, j)| (i as usize, j as usize));
        return pairs.filter(|&(i, j)| edges[i].bbox().touches(rects[j])).for_each(|(i, j)| found(i, j));
    }
    touching_pairs_between(&edges.iter().map(|edge| edge.bbox()).collect::<Vec<_>>(), rects, found);
}

fn within(a: Edge, b: Edge, reach: i32) -> bool {
    a.bbox().grown(reach).touches(b.bbox())
}

/// Whether the boxes of the long slanted `edges` touch far more of the `others` than the edges come near.
fn boxes_fail<T: Copy>(edges: &[Edge], others: &[T], as_edge: impl Fn(T) -> Edge, reach: i32) -> bool {
    if edges.len().min(others.len()) <= FAR_PAIRS || edges.len() + others.len() < 8 * FAR_PAIRS {
        return false;
    }
    let is_long = |edge: &&Edge| edge.bbox().width().min(edge.bbox().height()) > 16 * i64::from(margin(reach));
    let long = edges.iter().filter(is_long).count();
    if long <= FAR_PAIRS {
        return false;
    }
    let (mut near, mut far, mut sampled) = (0, 0, 0);
    for &edge in edges.iter().filter(is_long).step_by((long / SAMPLE) | 1) {
        let window = edge.bbox().grown(reach);
        let (dx, dy) = (edge.vector().0 as f64, edge.vector().1 as f64);
        let limit = f64::from(margin(reach)) * (dx.abs() + dy.abs());
        let some = others.iter().skip(sampled).step_by(STRIDE);
        for other in some.map(|&other| as_edge(other)).filter(|other| window.touches(other.bbox())) {
            let across = |(x, y): (i64, i64)| dx * y as f64 - dy * x as f64;
            let [from, to] = [other.from, other.to].map(|end| across(edge.from.to(end)));
            *if from.min(to) > limit || from.max(to) < -limit { &mut far } else { &mut near } += STRIDE;
        }
        sampled += 1;
    }
    far > 16 * near && far / sampled * long > FAR_PAIRS * (edges.len() + others.len())
}

/// Exactly the edges and rectangles that share a point, sorted.
pub(crate) fn swept_rects(edges: &[Edge], rects: &[Rect]) -> Vec<(u32, u32)> {
    let diagonals = |rect: &Rect| {
        let [a, b, c, d] = rect.corners();
        [Edge::new(a, c), Edge::new(b, d)]
    };
    let diagonals: Vec<Edge> = rects.iter().flat_map(diagonals).collect();
    let ends: Vec<Point> = edges.iter().flat_map(|edge| [edge.from, edge.to]).collect();
    let mut pairs = Vec::new();
    meeting_pairs_between(edges, &diagonals, |edge, diagonal| pairs.push((index(edge), index(diagonal / 2))));
    points_in_rects(&ends, rects, |end, rect| pairs.push((index(end / 2), index(rect))));
    distinct(pairs)
}

/// Exactly the pairs of edges that have points within `distance` of each other in x and in y, sorted.
pub(crate) fn swept_near_pairs(edges: &[Edge], distance: i32) -> Vec<(u32, u32)> {
    let mut pairs: Vec<_> = near_ends(edges, edges, distance).map(|(i, j)| (i.min(j), i.max(j))).collect();
    pairs.retain(|(i, j)| i != j);
    meeting_pairs(edges, |i, j| pairs.push((index(i), index(j))));
    distinct(pairs)
}

/// [`swept_near_pairs`] for an `a[i]` and a `b[j]`.
pub(crate) fn swept_near_pairs_between(a: &[Edge], b: &[Edge], distance: i32) -> Vec<(u32, u32)> {
    let mut pairs: Vec<_> = near_ends(a, b, distance).chain(near_ends(b, a, distance).map(|(j, i)| (i, j))).collect();
    meeting_pairs_between(a, b, |i, j| pairs.push((index(i), index(j))));
    distinct(pairs)
}

/// The edges of `a` that pass near an end of one of `b`.
fn near_ends(a: &[Edge], b: &[Edge], distance: i32) -> impl Iterator<Item = (u32, u32)> {
    let square = |end: Point| Rect::spanning(end, end).grown(distance);
    let squares: Vec<Rect> = b.iter().flat_map(|edge| [edge.from, edge.to].map(square)).collect();
    swept_rects(a, &squares).into_iter().map(|(edge, square)| (edge, square / 2))
}

fn distinct(mut pairs: Vec<(u32, u32)>) -> Vec<(u32, u32)> {
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::samples::{pairs_between, pairs_within, reported};
    use crate::scanline::sides;

    fn meets(edge: Edge, rect: Rect) -> bool {
        rect.contains_point(edge.from) || sides(&rect.corners()).any(|side| side.touches(edge))
    }

    fn are_near(a: Edge, b: Edge, distance: i32) -> bool {
        let near_end = |edge: Edge, end: Point| meets(edge, Rect::spanning(end, end).grown(distance));
        a.touches(b) || near_end(a, b.from) || near_end(a, b.to) || near_end(b, a.from) || near_end(b, a.to)
    }

    fn widened(pairs: Vec<(u32, u32)>) -> Vec<(usize, usize)> {
        pairs.into_iter().map(|(i, j)| (i as usize, j as usize)).collect()
    }

    #[test]
    fn the_sweep_agrees_with_testing_all_pairs() {
        for seed in 0..100 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let distance = rng.i32(0..4);
            let mut point = || Point::new(rng.i32(0..40), rng.i32(0..40));
            let [a, b] = [20, 15].map(|count| (0..count).map(|_| Edge::new(point(), point())).collect::<Vec<_>>());
            let rects: Vec<Rect> = b.iter().map(|edge| edge.bbox()).collect();
            let near = |a: Edge, b: Edge| are_near(a, b, distance);
            assert_eq!(widened(swept_rects(&a, &rects)), pairs_between(&a, &rects, meets), "seed {seed}");
            assert_eq!(widened(swept_near_pairs(&a, distance)), pairs_within(&a, near), "seed {seed}");
            assert_eq!(widened(swept_near_pairs_between(&a, &b, distance)), pairs_between(&a, &b, near), "seed {seed}");
        }
    }

    #[test]
    fn long_parallel_edges_meet_only_their_neighbours() {
        let edge = |at: i32| Edge::new(Point::new(100 * at, 0), Point::new(100 * at + 700_000, 400_000));
        let edges: Vec<Edge> = (0..1000).map(edge).collect();
        let neighbours: Vec<_> = (0..999).map(|at| (at, at + 1)).collect();
        assert_eq!(reported(|found| near_pairs(&edges, 30, found)), neighbours);
        assert_eq!(reported(|found| near_pairs_between(&edges, &edges, 30, found)).len(), 1000 + 2 * 999);
    }
}
