//! The [bag sweep](super::bag_sweep) on the grid as it is, skipping the columns whose bags are empty.
//!
//! Invariant: a column is in the Johnson tree, and has a bag, exactly while a crossing waits there.
//! Cost: O((k + n) log log u + n log n) for k pairs; O(n) space.
//! Source: Karlsson and Overmars, theorem 6.2.

use rustc_hash::FxHashMap;

use super::bag_sweep::{Agenda, sweep};
use super::status::Place;
use super::to_the_end;
use crate::grid::{Edge, JohnsonTree};

/// [`meeting_pairs`](super::meeting_pairs()) by a sweep whose bags are found through a [`JohnsonTree`].
///
/// ```
/// use griddrc::grid::{Edge, Point};
/// let edge = |x1, y1, x2, y2| Edge::new(Point::new(x1, y1), Point::new(x2, y2));
/// let mut pairs = Vec::new();
/// let edges = [edge(i32::MIN, 0, i32::MAX, 1), edge(i32::MIN, 1, i32::MAX, 0)];
/// griddrc::scanline::meeting_pairs_by_tree(&edges, |i, j| pairs.push((i, j)));
/// assert_eq!(pairs, [(0, 1)]);
/// ```
pub fn meeting_pairs_by_tree(edges: &[Edge], found: impl FnMut(usize, usize)) {
    let tree = Tree { waiting: vec![None; edges.len() + 1], ..Tree::default() };
    let _ = sweep(edges, tree, &mut to_the_end(found));
}

#[derive(Default)]
struct Tree {
    columns: JohnsonTree,
    /// The least of `columns`.
    first: Option<i32>,
    bags: FxHashMap<i32, Vec<Place>>,
    /// Each pair's column, and its position in that bag.
    waiting: Vec<Option<(i32, usize)>>,
}

impl Agenda for Tree {
    fn add(&mut self, pair: Place, column: i32) {
        let bag = self.bags.entry(column).or_default();
        if bag.is_empty() {
            self.columns.insert(column);
            self.first = Some(self.first.map_or(column, |first| first.min(column)));
        }
        self.waiting[pair] = Some((column, bag.len()));
        bag.push(pair);
    }

    fn cancel(&mut self, pair: Place) {
        let Some((column, position)) = self.waiting[pair].take() else { return };
        let bag = self.bags.get_mut(&column).expect("a waiting pair is in a bag");
        bag.swap_remove(position);
        if let Some(&moved) = bag.get(position) {
            self.waiting[moved] = Some((column, position));
        } else if bag.is_empty() {
            self.bags.remove(&column);
            self.columns.remove(column);
            if self.first == Some(column) {
                self.first = self.columns.successor(column);
            }
        }
    }

    fn due(&self, column: i32) -> Option<Place> {
        self.bags[&self.first.filter(|&first| first <= column)?].last().copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::samples::{Sampler, pairs_within, reported};

    #[test]
    fn agrees_with_testing_all_pairs() {
        for seed in 0..300 {
            let edges = Sampler::new(seed).edges(40);
            let found = reported(|found| meeting_pairs_by_tree(&edges, found));
            assert_eq!(found, pairs_within(&edges, Edge::touches), "seed {seed}");
        }
    }
}
