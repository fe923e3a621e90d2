//! A changing set of intervals that finds those around a point.
//!
//! Invariant: level i holds the intervals of length 8^i up to 8^(i+1), and cuts the universe into parts of 8^i units.
//! An interval thus begins in one part, covers at most eight, and ends in another. Its ends are kept in order, so a
//! query looks at no interval that it does not report.
//!
//! ```text
//! parts     |       |       |       |       |
//! interval       [-----------------------]
//!             begins  covers  covers  ends
//! ```
//!
//! Cost: O(k + log u / log 8) steps to stab, counting only the levels in use, and at most ten to insert or remove.
//! O(u log u / log 8) address space, of which only the pages in use are touched.
//! Source: Karlsson and Overmars, theorem 2.3, and Overmars, theorem 6.1, with F(u) fixed at 8.

use std::ops::{ControlFlow, RangeInclusive};

use super::{Bags, Ticket};

const LEVEL_BITS: u32 = 3;

/// Where a level's three rows of bags start.
#[derive(Clone, Copy, Debug)]
struct Level {
    /// A bag for each part.
    covers: usize,
    /// A bag for each unit, as in `ends`. The lowest level, whose parts are single units, needs neither.
    begins: usize,
    ends: usize,
    intervals: usize,
}

/// Closed intervals within `0..universe`, each under a number of the caller's choice.
///
/// Rank wide coordinates with a [`RankTable`](super::RankTable) first, and keep the numbers small: they index a table.
///
/// ```
/// let mut trie = griddrc::grid::IntervalTrie::new(1000);
/// trie.insert(0, 10..=900);
/// trie.insert(1, 40..=45);
/// trie.insert(2, 45..=45);
/// trie.remove(1);
/// let mut around = Vec::new();
/// trie.stab(45, |id| around.push(id));
/// around.sort();
/// assert_eq!(around, [0, 2]);
/// ```
#[derive(Clone, Debug)]
pub struct IntervalTrie {
    universe: usize,
    levels: Vec<Level>,
    bags: Bags,
    /// For each number in use, its entries and its level.
    stored: Vec<(Ticket, u8)>,
}

impl IntervalTrie {
    /// # Panics
    /// If the universe is so large (over 200 million) that its bags cannot be numbered in 32 bits.
    pub fn new(universe: usize) -> Self {
        let mut keys = 0;
        let levels = (0..=universe.max(1).ilog2() / LEVEL_BITS)
            .map(|level| {
                let units = if level == 0 { 0 } else { universe };
                let (covers, begins) = (keys, keys + (universe >> (level * LEVEL_BITS)) + 1);
                keys = begins + 2 * units;
                Level { covers, begins, ends: begins + units, intervals: 0 }
            })
            .collect();
        Self { universe, levels, bags: Bags::new(keys), stored: Vec::new() }
    }

    /// Stores the interval under `id`, in place of any that had this number.
    ///
    /// # Panics
    /// If the interval is empty or leaves the universe.
    pub fn insert(&mut self, id: usize, interval: RangeInclusive<usize>) {
        let (low, high) = interval.into_inner();
        assert!(low <= high && high < self.universe, "the interval is empty or outside the trie's universe");
        self.remove(id);
        let number = (high - low).max(1).ilog2() / LEVEL_BITS;
        let (level, shift) = (&mut self.levels[number as usize], number * LEVEL_BITS);
        level.intervals += 1;
        let (mut ticket, mut covered) = (Ticket::default(), low..high + 1);
        if number > 0 {
            ticket = self.bags.insert(level.begins + low, id);
            ticket = self.bags.insert_with(ticket, level.ends + high, id);
            covered = (low >> shift) + 1..high >> shift;
        }
        for part in covered {
            ticket = self.bags.insert_with(ticket, level.covers + part, id);
        }
        if self.stored.len() <= id {
            self.stored.resize(id + 1, Default::default());
        }
        self.stored[id] = (ticket, number as u8);
    }

    /// Removes the interval with this number, if there is one.
    pub fn remove(&mut self, id: usize) {
        let (ticket, level) = self.stored.get_mut(id).map(std::mem::take).unwrap_or_default();
        if ticket != Ticket::default() {
            self.levels[usize::from(level)].intervals -= 1;
            self.bags.remove(ticket);
        }
    }

    /// Gives the number of each interval that contains the point, once, in no particular order.
    pub fn stab(&self, point: usize, mut found: impl FnMut(usize)) {
        let _ = self.try_stab(point, &mut |id| {
            found(id);
            ControlFlow::Continue(())
        });
    }

    /// [`Self::stab`], until `found` breaks.
    pub(crate) fn try_stab(&self, point: usize, found: &mut impl FnMut(usize) -> ControlFlow<()>) -> ControlFlow<()> {
        if point >= self.universe {
            return ControlFlow::Continue(());
        }
        for (number, level) in (0..).zip(&self.levels).filter(|(_, level)| level.intervals > 0) {
            let shift = number * LEVEL_BITS;
            let part = point >> shift;
            self.bags.at(level.covers + part).try_for_each(&mut *found)?;
            if number > 0 {
                let (start, end) = (part << shift, ((part + 1) << shift).min(self.universe));
                self.bags.try_each(level.begins + start..level.begins + point + 1, found)?;
                self.bags.try_each(level.ends + point..level.ends + end, found)?;
            }
        }
        ControlFlow::Continue(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_testing_every_interval() {
        for (seed, universe) in (0..60).zip([1, 2, 8, 9, 64, 65, 100, 513, 5000, 70_000].into_iter().cycle()) {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (mut trie, mut twin) = (IntervalTrie::new(universe), vec![None; 20]);
            for _ in 0..150 {
                let (id, low) = (rng.usize(0..twin.len()), rng.usize(0..universe));
                let high = (low + (rng.usize(0..=universe) >> rng.u32(0..12))).min(universe - 1);
                twin[id] = (rng.u32(0..4) > 0).then_some(low..=high);
                match twin[id].clone() {
                    Some(interval) => trie.insert(id, interval),
                    None => trie.remove(id),
                }
                for point in [low.saturating_sub(1), low, high, high + 1, rng.usize(0..universe)] {
                    let mut found = Vec::new();
                    trie.stab(point, |id| found.push(id));
                    found.sort_unstable();
                    let holds = |id: &usize| twin[*id].as_ref().is_some_and(|interval| interval.contains(&point));
                    assert_eq!(found, Vec::from_iter((0..twin.len()).filter(holds)), "seed {seed}");
                }
            }
        }
    }
}
