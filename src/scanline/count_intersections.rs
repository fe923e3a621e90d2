//! Counts the pairs of edges that meet, without listing them.
//!
//! Invariant: a pair is counted at the first point that it shares. Of the edges through a point, only those that
//! arrive along the same line have met before.
//! Cost: that of [Bentley and Ottmann's sweep](super::bentley_ottmann): m edges through one point take m log m steps.
//! Source: Moret, section 1.2, who takes a step for every pair.

use std::ops::ControlFlow;

use super::bentley_ottmann::sweep;
use crate::grid::{Edge, cross};

/// The number of pairs of edges that share a point.
///
/// ```
/// use griddrc::grid::{Edge, Point};
/// let star: Vec<Edge> = (0..1000).map(|y| Edge::new(Point::new(-1, -y), Point::new(1, y))).collect();
/// assert_eq!(griddrc::scanline::count_meeting_pairs(&star), 499_500);
/// ```
pub fn count_meeting_pairs(edges: &[Edge]) -> u64 {
    let pairs = |group: &[usize]| group.len() as u64 * (group.len() as u64 - 1) / 2;
    let parallel = |&i: &usize, &j: &usize| cross(edges[i].vector(), edges[j].vector()) == 0;
    let mut count = 0;
    sweep(edges, |meeting| {
        count += pairs(meeting.edges) - meeting.edges[..meeting.arriving].chunk_by(parallel).map(pairs).sum::<u64>();
        ControlFlow::<()>::Continue(())
    });
    count
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::samples::{Sampler, pairs_within};

    #[test]
    fn agrees_with_testing_all_pairs() {
        for seed in 0..300 {
            let edges = Sampler::new(seed).edges(30);
            assert_eq!(count_meeting_pairs(&edges), pairs_within(&edges, Edge::touches).len() as u64, "seed {seed}");
        }
    }
}
