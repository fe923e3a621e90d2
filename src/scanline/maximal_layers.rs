//! Peels a set of points into successive layers of maxima.
//!
//! Invariant: going left, each layer is known by the height of its last point, and these heights fall from one layer
//! to the next. A point continues the first layer that is lower than it, or starts a new one. Layers can reach the same
//! height, so `tops` holds each height once, and `ends` counts the layers that are at least as high.
//! Cost: O(n log log u).
//! Source: Karlsson and Overmars, theorem 3.1, who assume distinct heights.

use crate::grid::{Point, RankTable, VebSet, index, point_key, radix_sort_by_key};

/// The layer of each point: 0 for the [`maxima`](super::maxima()), 1 for the maxima of the rest, and so on. Equal points
/// share a layer.
///
/// ```
/// use griddrc::grid::Point;
/// let points = [(5, 1), (1, 5), (3, 1), (0, 0)].map(|(x, y)| Point::new(x, y));
/// assert_eq!(griddrc::scanline::maximal_layers(&points), [0, 0, 1, 2]);
/// ```
pub fn maximal_layers(points: &[Point]) -> Vec<u32> {
    let mut sorted: Vec<(Point, u32)> = points.iter().copied().zip(0..index(points.len())).collect();
    radix_sort_by_key(&mut sorted, |&(point, _)| !point_key(point));
    let heights = RankTable::new(points.iter().map(|point| point.y));
    let (mut tops, mut ends) = (VebSet::new(heights.len()), vec![0_u32; heights.len()]);
    let mut layers = vec![0; points.len()];
    for equal in sorted.chunk_by(|a, b| a.0 == b.0) {
        let rank = heights.rank(equal[0].0.y);
        let layer = tops.successor(rank).map_or(0, |top| ends[top]);
        let lower = rank.checked_sub(1).and_then(|below| tops.predecessor(below));
        if let Some(emptied) = lower.filter(|&top| ends[top] == layer + 1) {
            tops.remove(emptied);
        }
        tops.insert(rank);
        ends[rank] = layer + 1;
        equal.iter().for_each(|&(_, id)| layers[id as usize] = layer);
    }
    layers
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::samples::Sampler;

    #[test]
    fn agrees_with_peeling() {
        for seed in 0..200 {
            let points = Sampler::new(seed).points(80);
            let (layers, mut left) = (maximal_layers(&points), Vec::from_iter(0..points.len()));
            for layer in 0..=points.len() as u32 {
                let dominates = |q: Point, p: Point| q != p && q.x >= p.x && q.y >= p.y;
                let (rest, peeled): (Vec<usize>, Vec<usize>) =
                    left.iter().partition(|&&i| left.iter().any(|&j| dominates(points[j], points[i])));
                assert!(peeled.iter().all(|&i| layers[i] == layer), "seed {seed}");
                left = rest;
            }
        }
    }
}
