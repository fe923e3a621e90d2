//! Closed contours as lists of points, and the tests of a point against an edge.

use crate::grid::{Edge, Point, Rect, cross, dot};
use crate::scanline::near_pairs;

/// The edges of a closed contour.
#[inline]
pub fn ring(points: &[Point]) -> impl Iterator<Item = Edge> + Clone {
    let next = |at: usize| if at + 1 == points.len() { points[0] } else { points[at + 1] };
    points.iter().enumerate().map(move |(at, &point)| Edge::new(point, next(at)))
}

/// Each vertex of a closed contour as its incoming and its outgoing edge.
pub fn turns(points: &[Point]) -> impl Iterator<Item = (Edge, Edge)> {
    let previous = |at: usize| points[at.checked_sub(1).unwrap_or(points.len() - 1)];
    ring(points).enumerate().map(move |(at, edge)| (Edge::new(previous(at), edge.from), edge))
}

/// The vertices at which a contour turns.
pub fn straighten(points: &[Point]) -> impl Iterator<Item = Point> {
    turns(points).filter(|(a, b)| cross(a.vector(), b.vector()) != 0).map(|(a, _)| a.to)
}

/// An outline without repeated points, and without those that it runs straight through. The tip of a spike stays.
pub fn without_straight_vertices(points: &[Point]) -> Vec<Point> {
    let distinct: Vec<Point> = ring(points).filter(|edge| !edge.is_dot()).map(|edge| edge.from).collect();
    let turns_here = |(a, b): &(Edge, Edge)| cross(a.vector(), b.vector()) != 0 || dot(a.vector(), b.vector()) < 0;
    turns(&distinct).filter(turns_here).map(|(a, _)| a.to).collect()
}

/// Whether the outline turns at each vertex, and no two of its edges meet but neighbours at their common vertex.
pub fn is_simple_outline(points: &[Point]) -> bool {
    if points.len() < 3 || straighten(points).count() < points.len() {
        return false;
    }
    let (edges, mut is_simple) = (ring(points).collect::<Vec<_>>(), true);
    near_pairs(&edges, 0, |i, j| is_simple &= j - i == 1 || j - i == edges.len() - 1 || !edges[i].touches(edges[j]));
    is_simple
}

/// Twice the area on the right of closed contours.
pub fn double_area(edges: impl Iterator<Item = Edge>) -> i128 {
    edges.map(|edge| i128::from(edge.vector().0) * (i128::from(edge.from.y) + i128::from(edge.to.y))).sum()
}

/// A rectangle's sides, clockwise from the left one.
#[inline]
pub fn sides(rect: Rect) -> [Edge; 4] {
    let [a, b, c, d] = rect.corners();
    [Edge::new(a, b), Edge::new(b, c), Edge::new(c, d), Edge::new(d, a)]
}

/// Whether a ray straight up from just right of the point crosses the edge.
pub fn passes_over(edge: Edge, point: Point) -> bool {
    let Edge { from, to } = if edge.from.x < edge.to.x { edge } else { edge.reversed() };
    from.x <= point.x && point.x < to.x && Edge::new(from, to).side_of(point).is_lt()
}

/// The shortest distance from a point to an edge.
pub fn distance_to(edge: Edge, point: Point) -> f64 {
    if dot(edge.vector(), edge.from.to(point)) <= 0 {
        Edge::new(edge.from, point).length()
    } else if dot(edge.vector(), edge.to.to(point)) >= 0 {
        Edge::new(edge.to, point).length()
    } else {
        cross(edge.vector(), edge.from.to(point)).abs() as f64 / edge.length()
    }
}

/// The least and the greatest `x + y`, then the same of `x - y`, measured from `origin`.
pub fn diagonal_extent(points: impl Iterator<Item = Point>, origin: Point) -> [i64; 4] {
    points.map(|point| origin.to(point)).fold([i64::MAX, i64::MIN, i64::MAX, i64::MIN], |[a, b, c, d], (x, y)| {
        [a.min(x + y), b.max(x + y), c.min(x - y), d.max(x - y)]
    })
}
