//! Finds the edges that meet, at any angle, by whichever method suits them.
//!
//! Testing the edges whose boxes touch is quickest on layouts, but long parallel diagonals have boxes that all touch.
//! So that search gives up once it has tested too many pairs in vain, and the [bag sweep](super::bags_by_table) starts
//! afresh.
//!
//! Invariant: pairs are held back until a search has run to its end, so none is reported twice.
//! Cost: O(k + n log n) for k pairs, and O(k + n) space.

use std::ops::ControlFlow;

use super::{bags_by_table, meeting_pairs_by_table, touching_pairs};
use crate::grid::{Edge, index};

/// The sweep takes about as long for an edge, or for a pair, as this many tests of two edges.
const SWEEP_COST: usize = 16;

/// Calls `found(i, j)`, with `i < j`, once for each pair of edges that share a point.
///
/// The edges may cross, touch, overlap or be dots.
///
/// ```
/// use griddrc::grid::{Edge, Point};
/// let edge = |x1, y1, x2, y2| Edge::new(Point::new(x1, y1), Point::new(x2, y2));
/// let mut pairs = Vec::new();
/// let edges = [edge(0, 0, 9, 9), edge(0, 1, 8, 9), edge(5, 0, 3, 3)];
/// griddrc::scanline::meeting_pairs(&edges, |i, j| pairs.push((i, j)));
/// assert_eq!(pairs, [(0, 2)]);
/// ```
pub fn meeting_pairs(edges: &[Edge], found: impl FnMut(usize, usize)) {
    let mut attempt = Attempt::new(SWEEP_COST * edges.len());
    match touching_pairs::within(edges, Edge::bbox, &mut |i, j| {
        attempt.note(meet(edges[i], edges[j]).then_some((i, j)))
    }) {
        ControlFlow::Continue(()) => attempt.report(found),
        ControlFlow::Break(()) => meeting_pairs_by_table(edges, found),
    }
}

/// Calls `found(i, j)` once for each `a[i]` that shares a point with `b[j]`.
///
/// Besides the answer, it costs the lesser of two counts: the pairs from `a` and `b` whose boxes touch, and the pairs
/// that meet within one set. The latter is O(n) for the outlines of two merged layers.
///
/// ```
/// use griddrc::grid::{Edge, Point};
/// let edge = |x1, y1, x2, y2| Edge::new(Point::new(x1, y1), Point::new(x2, y2));
/// let mut pairs = Vec::new();
/// let (a, b) = ([edge(0, 0, 9, 9)], [edge(0, 1, 8, 9), edge(5, 0, 3, 3)]);
/// griddrc::scanline::meeting_pairs_between(&a, &b, |i, j| pairs.push((i, j)));
/// assert_eq!(pairs, [(0, 1)]);
/// ```
pub fn meeting_pairs_between(a: &[Edge], b: &[Edge], found: impl FnMut(usize, usize)) {
    // Either method can be the slow one here, so they take turns with growing patience.
    let mut patience = SWEEP_COST * (a.len() + b.len());
    loop {
        let mut attempt = Attempt::new(patience);
        let test = &mut |i, j| attempt.note(meet(a[i], b[j]).then_some((i, j)));
        if touching_pairs::between(a, Edge::bbox, b, Edge::bbox, test).is_continue() {
            return attempt.report(found);
        }
        let mut attempt = Attempt::new(patience / 4);
        let test = &mut |i, j| attempt.note((i < a.len() && a.len() <= j).then(|| (i, j - a.len())));
        if bags_by_table::within(&[a, b].concat(), test).is_continue() {
            return attempt.report(found);
        }
        patience = patience.saturating_mul(4);
    }
}

/// Expects edges whose boxes touch.
#[inline]
fn meet(a: Edge, b: Edge) -> bool {
    !(a.is_slanted() | b.is_slanted()) || a.touches(b)
}

/// The pairs of a search that may be given up.
struct Attempt {
    pairs: Vec<(u32, u32)>,
    /// How many more candidates may turn out not to be wanted.
    patience: usize,
}

impl Attempt {
    fn new(patience: usize) -> Self {
        Self { pairs: Vec::new(), patience }
    }

    #[inline]
    fn note(&mut self, candidate: Option<(usize, usize)>) -> ControlFlow<()> {
        match candidate {
            Some((i, j)) => {
                self.pairs.push((index(i), index(j)));
                self.patience = self.patience.saturating_add(SWEEP_COST / 4);
            }
            None if self.patience == 0 => return ControlFlow::Break(()),
            None => self.patience -= 1,
        }
        ControlFlow::Continue(())
    }

    fn report(self, mut found: impl FnMut(usize, usize)) {
        self.pairs.into_iter().for_each(|(i, j)| found(i as usize, j as usize));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::Point;
    use crate::grid::samples::{Sampler, pairs_between, pairs_within, reported};

    fn assert_agrees(a: &[Edge], b: &[Edge], seed: u64) {
        assert!(reported(|found| meeting_pairs(a, found)) == pairs_within(a, Edge::touches), "seed {seed}");
        let found = reported(|found| meeting_pairs_between(a, b, found));
        assert!(found == pairs_between(a, b, Edge::touches), "seed {seed}");
    }

    fn diagonals(offsets: impl Iterator<Item = i32>) -> Vec<Edge> {
        offsets.map(|x| Edge::new(Point::new(x, 0), Point::new(x + 1_000_000, 1_000_000))).collect()
    }

    #[test]
    fn agrees_with_testing_all_pairs() {
        for seed in 0..200 {
            let mut sampler = Sampler::new(seed);
            assert_agrees(&sampler.edges(80), &sampler.edges(60), seed);
        }
    }

    /// Testing the pairs whose boxes touch would take over a billion steps.
    #[test]
    fn long_parallel_diagonals_go_to_the_sweep() {
        let (a, b) = (diagonals((0..25_000).map(|i| 2 * i)), diagonals((0..25_000).map(|i| 2 * i + 49_998)));
        assert_eq!(reported(|found| meeting_pairs(&[&a[..], &b].concat(), found)), [(24_999, 25_000)]);
        assert_eq!(reported(|found| meeting_pairs_between(&a, &b, found)), [(24_999, 0)]);
    }

    #[test]
    fn the_methods_take_turns_when_both_are_slow() {
        assert_agrees(&diagonals((0..300).map(|i| i % 2)), &diagonals(1..300), 0);
    }
}
