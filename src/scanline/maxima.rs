//! The points of a plane that no other point dominates.
//!
//! Invariant: going left, a point is maximal exactly when it is higher than all those passed.
//! Cost: a radix sort and O(n).
//! Source: Overmars, theorem 5.3; Karlsson and Overmars, section 3, whose treatment of ties this follows.

use crate::grid::{Point, point_key, radix_sort_by_key};

/// The distinct points for which no other is at least as far right and at least as high, from left to right.
///
/// ```
/// use griddrc::grid::Point;
/// let points = [(5, 1), (1, 5), (3, 1), (3, 3)].map(|(x, y)| Point::new(x, y));
/// assert_eq!(griddrc::scanline::maxima(&points), [points[1], points[3], points[0]]);
/// ```
pub fn maxima(points: &[Point]) -> Vec<Point> {
    // The farthest point along the diagonal dominates nearly all of an evenly filled box, which then needs no sorting.
    let Some(&far) = points.iter().max_by_key(|p| i64::from(p.x) + i64::from(p.y)) else { return Vec::new() };
    let mut stairs: Vec<Point> =
        points.iter().copied().filter(|p| (p.x > far.x) | (p.y > far.y)).chain([far]).collect();
    radix_sort_by_key(&mut stairs, |&point| !point_key(point));
    stairs.dedup_by(|point, highest| point.y <= highest.y);
    stairs.reverse();
    stairs
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::grid::samples::Sampler;

    #[test]
    fn agrees_with_testing_all_pairs() {
        for seed in 0..500 {
            let points = Sampler::new(seed).points(30);
            let is_maximal = |p: &Point| !points.iter().any(|q| q != p && q.x >= p.x && q.y >= p.y);
            let expected: BTreeSet<Point> = points.iter().copied().filter(is_maximal).collect();
            assert_eq!(maxima(&points), Vec::from_iter(expected), "seed {seed}");
        }
    }
}
