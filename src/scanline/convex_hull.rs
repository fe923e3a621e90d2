//! The smallest convex polygon around a set of points.
//!
//! Invariant: the chain built so far turns right at each of its vertices, and has all points passed on or below it.
//! Cost: a radix sort and O(n).
//! Source: Overmars, theorem 5.1.

use crate::grid::{Edge, Point, point_key, radix_sort_by_key};

/// The corners of the convex hull, clockwise from the least point. There are fewer than three if it has no area.
///
/// ```
/// use griddrc::grid::Point;
/// let points = [(4, 0), (0, 0), (1, 1), (0, 4), (2, 2)].map(|(x, y)| Point::new(x, y));
/// assert_eq!(griddrc::scanline::convex_hull(&points), [points[1], points[3], points[0]]);
/// ```
pub fn convex_hull(points: &[Point]) -> Vec<Point> {
    let sorted = outer_points(points);
    let mut hull = chain(sorted.iter().copied());
    if hull.len() > 1 {
        hull.pop();
        hull.extend(chain(sorted.into_iter().rev()));
        hull.pop();
    }
    hull
}

/// The upper side of the hull of points in ascending order, or the lower side of those in descending order.
fn chain(points: impl Iterator<Item = Point>) -> Vec<Point> {
    let mut chain = Vec::new();
    for point in points {
        while let [.., a, b] = chain[..]
            && Edge::new(a, b).side_of(point).is_ge()
        {
            chain.pop();
        }
        chain.push(point);
    }
    chain
}

/// The distinct points in order, less most of those that have others beyond them in all four diagonal directions.
pub(super) fn outer_points(points: &[Point]) -> Vec<Point> {
    let Some(&first) = points.first() else { return Vec::new() };
    let reaches = |p: Point| [(-1, -1), (-1, 1), (1, 1), (1, -1)].map(|(x, y)| x * i64::from(p.x) + y * i64::from(p.y));
    let mut farthest = reaches(first).map(|reach| (reach, first));
    for &point in points {
        for (best, reach) in farthest.iter_mut().zip(reaches(point)).filter(|(best, reach)| *reach > best.0) {
            *best = (reach, point);
        }
    }
    let [sw, nw, ne, se] = farthest.map(|(_, point)| point);
    let (left, right, bottom, top) = (sw.x.max(nw.x), se.x.min(ne.x), sw.y.max(se.y), nw.y.min(ne.y));
    let is_outer = |p: &Point| (p.x <= left) | (right <= p.x) | (p.y <= bottom) | (top <= p.y);
    let mut outer: Vec<Point> = points.iter().copied().filter(is_outer).collect();
    radix_sort_by_key(&mut outer, |&point| point_key(point));
    outer.dedup();
    outer
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::samples::Sampler;

    /// Walks from the least point along each edge that has no point to its left, and none in line beyond its ends.
    fn by_wrapping(points: &[Point]) -> Vec<Point> {
        let wraps = |edge: Edge| points.iter().all(|&point| edge.side_of(point).is_lt() || edge.contains_point(point));
        let least = points.iter().copied().min();
        let next = |&from: &Point| points.iter().copied().find(|&to| wraps(Edge::new(from, to)));
        std::iter::successors(least, |from| next(from).filter(|&to| Some(to) != least)).collect()
    }

    #[test]
    fn agrees_with_wrapping() {
        for seed in 0..1000 {
            let points = Sampler::new(seed).points([4, 12, 100][seed as usize % 3]);
            assert_eq!(convex_hull(&points), by_wrapping(&points), "seed {seed}");
        }
    }
}
