//! Finds the points where two layers' edges meet.
//!
//! Cost: that of [Bentley and Ottmann's sweep](super::bentley_ottmann) on both layers together.
//! Source: the overlay of two networks in de Berg et al., section 2.1.

use super::intersections;
use crate::grid::{Edge, RationalPoint};

/// Calls `found(point, in_a, in_b)` for each of the [`intersections`] of all edges that lies on both layers, in order,
/// with the indices of each layer's edges through it.
///
/// ```
/// use griddrc::grid::{Edge, Point};
/// let edge = |x1, y1, x2, y2| Edge::new(Point::new(x1, y1), Point::new(x2, y2));
/// let (poly, diffusion) = ([edge(0, 0, 4, 4), edge(4, 4, 8, 0)], [edge(0, 2, 3, 2)]);
/// let mut points = Vec::new();
/// griddrc::scanline::intersections_between(&poly, &diffusion, |point, _, _| points.push(point.to_point()));
/// assert_eq!(points, [Some(Point::new(2, 2))]);
/// ```
pub fn intersections_between(a: &[Edge], b: &[Edge], mut found: impl FnMut(RationalPoint, &[usize], &[usize])) {
    let (mut in_a, mut in_b) = (Vec::new(), Vec::new());
    intersections(&[a, b].concat(), |point, edges| {
        in_a.clear();
        in_b.clear();
        in_a.extend(edges.iter().filter(|&&edge| edge < a.len()));
        in_b.extend(edges.iter().filter_map(|edge| edge.checked_sub(a.len())));
        if !in_a.is_empty() && !in_b.is_empty() {
            found(point, &in_a, &in_b);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::samples::Sampler;
    use crate::scanline::bentley_ottmann::tests::by_testing_all_pairs;

    #[test]
    fn agrees_with_testing_all_pairs() {
        for seed in 0..200 {
            let mut sampler = Sampler::new(seed);
            let (a, b) = (sampler.edges(12), sampler.edges(12));
            let mut found = Vec::new();
            intersections_between(&a, &b, |point, in_a, in_b| {
                let mut ids: Vec<usize> = in_b.iter().map(|j| a.len() + j).chain(in_a.iter().copied()).collect();
                ids.sort_unstable();
                found.push((point, ids));
            });
            let mut expected = by_testing_all_pairs(&[&a[..], &b].concat());
            expected.retain(|(_, ids)| ids[0] < a.len() && a.len() <= ids[ids.len() - 1]);
            assert_eq!(found, expected, "seed {seed}");
        }
    }
}
