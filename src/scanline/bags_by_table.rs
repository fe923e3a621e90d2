//! The [bag sweep](super::bag_sweep) with a table of bags, one for every column.
//!
//! Invariant: the columns are those where an edge begins or ends, and the scanline stops at each. A crossing between
//! two of them goes into the bag of the later one: the order within a bag does not matter, however wide it is.
//! Cost: O(k + u + n log n) for k pairs, with u <= 2n columns and a [`RankTable`] look-up taken as O(1); O(n) space.
//! Source: Karlsson and Overmars, theorem 6.1; Overmars, theorem 8.1. They stop at every column of the grid.

use std::ops::ControlFlow;

use super::bag_sweep::{Agenda, sweep};
use super::status::Place;
use super::to_the_end;
use crate::grid::{Bags, Edge, RankTable, Ticket};

/// [`meeting_pairs`](super::meeting_pairs()) by a sweep with a table of bags alone. Each pair costs constant time.
///
/// ```
/// use griddrc::grid::{Edge, Point};
/// let edge = |x1, y1, x2, y2| Edge::new(Point::new(x1, y1), Point::new(x2, y2));
/// let mut pairs = Vec::new();
/// let edges = [edge(0, 0, 9, 9), edge(0, 1, 8, 9), edge(5, 0, 3, 3)];
/// griddrc::scanline::meeting_pairs_by_table(&edges, |i, j| pairs.push((i, j)));
/// assert_eq!(pairs, [(0, 2)]);
/// ```
pub fn meeting_pairs_by_table(edges: &[Edge], found: impl FnMut(usize, usize)) {
    let _ = within(edges, &mut to_the_end(found));
}

pub(super) fn within(edges: &[Edge], found: &mut impl FnMut(usize, usize) -> ControlFlow<()>) -> ControlFlow<()> {
    let columns = RankTable::new(edges.iter().flat_map(|edge| [edge.from.x, edge.to.x]));
    let table = Table { bags: Bags::new(columns.len()), columns, tickets: vec![Ticket::default(); edges.len() + 1] };
    sweep(edges, table, found)
}

struct Table {
    columns: RankTable,
    bags: Bags,
    tickets: Vec<Ticket>,
}

impl Agenda for Table {
    fn add(&mut self, pair: Place, column: i32) {
        self.tickets[pair] = self.bags.insert(self.columns.rank(column), pair);
    }

    fn cancel(&mut self, pair: Place) {
        self.bags.remove(std::mem::take(&mut self.tickets[pair]));
    }

    fn due(&self, column: i32) -> Option<Place> {
        self.bags.at(self.columns.rank(column)).next()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::samples::{Sampler, pairs_within, reported};

    #[test]
    fn agrees_with_testing_all_pairs() {
        for seed in 0..500 {
            let edges = Sampler::new(seed).edges(40);
            let found = reported(|found| meeting_pairs_by_table(&edges, found));
            assert_eq!(found, pairs_within(&edges, Edge::touches), "seed {seed}");
        }
    }
}
