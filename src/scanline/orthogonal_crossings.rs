//! Finds where horizontal edges meet vertical ones.
//!
//! Invariant: `active` holds the horizontals that the scanline cuts, by the rank of their height. A vertical is a
//! range query.
//! Cost: O(k + n log log u) for k pairs.
//! Source: Overmars, theorem 7.1; Karlsson and Overmars, theorem 4.1.

use super::events::{Event, events};
use super::{pairs_by_testing, to_the_end};
use crate::grid::{Bags, Edge, RankTable, Ticket};

/// Calls `found(horizontal, vertical)` with the indices of each pair that shares a point, once.
///
/// Edges may point either way, and a dot may be in either list. What is reported for any other edge that does not
/// run as its list says is unspecified.
///
/// ```
/// use griddrc::grid::{Edge, Point};
/// let edge = |x1, y1, x2, y2| Edge::new(Point::new(x1, y1), Point::new(x2, y2));
/// let mut pairs = Vec::new();
/// griddrc::scanline::orthogonal_crossings(&[edge(0, 0, 9, 0), edge(0, 7, 9, 7)], &[edge(9, 5, 9, -5)], |h, v| {
///     pairs.push((h, v));
/// });
/// assert_eq!(pairs, [(0, 0)]);
/// ```
pub fn orthogonal_crossings(horizontals: &[Edge], verticals: &[Edge], found: impl FnMut(usize, usize)) {
    let mut found = to_the_end(found);
    if pairs_by_testing(horizontals, Edge::bbox, verticals, Edge::bbox, &mut found).is_some() {
        return;
    }
    let heights = RankTable::new(horizontals.iter().map(|edge| edge.from.y));
    let mut active = Bags::new(heights.len());
    let mut tickets = vec![Ticket::default(); horizontals.len()];
    let spans = horizontals.iter().map(|edge| (edge.bbox().left, edge.bbox().right));
    for (_, event) in events(spans, verticals.iter().map(|edge| edge.from.x)) {
        match event {
            Event::Enter(h) => tickets[h] = active.insert(heights.rank(horizontals[h].from.y), h),
            Event::Leave(h) => active.remove(tickets[h]),
            Event::Stop(v) => {
                let span = verticals[v].bbox();
                let _ = active.try_each(heights.rank(span.bottom)..heights.rank_after(span.top), &mut |h| found(h, v));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::samples::{Sampler, pairs_between, reported};

    #[test]
    fn agrees_with_testing_all_pairs() {
        for seed in 0..200 {
            let mut sampler = Sampler::new(seed);
            let (mut horizontals, mut verticals) = (sampler.edges(70), sampler.edges(70));
            horizontals.iter_mut().for_each(|edge| edge.to.y = edge.from.y);
            verticals.iter_mut().for_each(|edge| edge.to.x = edge.from.x);
            let found = reported(|found| orthogonal_crossings(&horizontals, &verticals, found));
            assert_eq!(found, pairs_between(&horizontals, &verticals, Edge::touches), "seed {seed}");
        }
    }
}
