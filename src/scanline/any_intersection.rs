//! Tells whether any two edges meet.
//!
//! Invariant: until the first meeting, the order of the edges on the scanline never changes, and only neighbours have
//! to be tested. That is [Bentley and Ottmann's sweep](super::bentley_ottmann), stopped at its first report.
//! Cost: O(n log n), however many pairs meet.
//! Source: Moret, section 1.1.

use std::ops::ControlFlow;

use super::bentley_ottmann::sweep;
use crate::grid::Edge;

/// Two edges `(i, j)`, with `i < j`, through the leftmost point that lies on more than one; `None` if no edges meet.
///
/// ```
/// use griddrc::grid::{Edge, Point};
/// use griddrc::scanline::any_meeting_pair;
/// let edge = |x1, y1, x2, y2| Edge::new(Point::new(x1, y1), Point::new(x2, y2));
/// let edges = [edge(0, 0, 9, 9), edge(0, 1, 8, 9), edge(5, 0, 3, 3)];
/// assert_eq!(any_meeting_pair(&edges[..2]), None);
/// assert_eq!(any_meeting_pair(&edges), Some((0, 2)));
/// ```
pub fn any_meeting_pair(edges: &[Edge]) -> Option<(usize, usize)> {
    sweep(edges, |meeting| {
        let (i, j) = (meeting.edges[0], meeting.edges[1]);
        ControlFlow::Break((i.min(j), i.max(j)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::samples::{Sampler, pairs_within};

    #[test]
    fn finds_the_first_edge_that_spoils_a_disjoint_set() {
        for seed in 0..200 {
            let mut kept = Vec::new();
            for edge in Sampler::new(seed).edges(30) {
                kept.push(edge);
                let expected = pairs_within(&kept, Edge::touches);
                match any_meeting_pair(&kept) {
                    Some(pair) => assert!(expected.contains(&pair), "seed {seed}"),
                    None => assert_eq!(expected, [], "seed {seed}"),
                }
                kept.pop_if(|_| !expected.is_empty());
            }
        }
    }
}
