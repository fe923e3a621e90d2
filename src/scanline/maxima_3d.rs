//! The points of a space that no other point dominates.
//!
//! Invariant: a plane moves down the first axis, and `stairs` holds the maxima of the points passed, projected onto the
//! other two. They are keyed by the rank of the second coordinate, so the third falls as the key rises.
//! Cost: O(n log log u); each point enters and leaves the stairs once at most.
//! Source: Karlsson and Overmars, theorem 3.2.

use crate::grid::{Point, RankTable, VebSet, coordinate_key, point_key, radix_sort_by_key};

/// The distinct points for which no other is at least as great in all three coordinates, in ascending order.
///
/// ```
/// let points = [[3, 1, 1], [1, 1, 1], [1, 3, 2], [1, 3, 0]];
/// assert_eq!(griddrc::scanline::maxima_3d(&points), [[1, 3, 2], [3, 1, 1]]);
/// ```
pub fn maxima_3d(points: &[[i32; 3]]) -> Vec<[i32; 3]> {
    let mut points = points.to_vec();
    radix_sort_by_key(&mut points, |&[_, _, z]| !coordinate_key(z));
    radix_sort_by_key(&mut points, |&[x, y, _]| !point_key(Point::new(x, y)));
    let ranks = RankTable::new(points.iter().map(|&[_, y, _]| y));
    let (mut stairs, mut heights) = (VebSet::new(ranks.len()), vec![0; ranks.len()]);
    points.retain(|&[_, y, z]| {
        let rank = ranks.rank(y);
        if stairs.successor(rank).is_some_and(|step| heights[step] >= z) {
            return false;
        }
        while let Some(hidden) = stairs.predecessor(rank).filter(|&step| heights[step] <= z) {
            stairs.remove(hidden);
        }
        stairs.insert(rank);
        heights[rank] = z;
        true
    });
    points.reverse();
    points
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::grid::samples::Sampler;

    #[test]
    fn agrees_with_testing_all_pairs() {
        for seed in 0..400 {
            let mut sampler = Sampler::new(seed);
            let points: Vec<[i32; 3]> = sampler.points(90).iter().map(|p| [p.x, p.y, sampler.coordinate()]).collect();
            let is_maximal = |p: &[i32; 3]| !points.iter().any(|q| q != p && (0..3).all(|axis| q[axis] >= p[axis]));
            let expected: BTreeSet<[i32; 3]> = points.iter().copied().filter(is_maximal).collect();
            assert_eq!(maxima_3d(&points), Vec::from_iter(expected), "seed {seed}");
        }
    }
}
