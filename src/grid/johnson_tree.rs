//! An ordered set over the whole grid that costs nothing to start.
//!
//! Invariant: the tree of [`VebSet`](super::VebSet) over all 2^32 coordinates, of which only the words that are not
//! zero exist. They are found by hashing their place.
//! Cost: O(1) to start, O(n) space, and at most eleven expected look-ups for each operation.
//! Source: Karlsson and Overmars, theorem 2.1. Johnson avoids the start-up by building the tree's paths as they are
//! first used, in uninitialised memory of size u; hashing does the same in safe code, without that memory.

use rustc_hash::FxHashMap;

use super::coordinate_key;

/// Six bits a level cover 32.
const LEVELS: usize = 6;

/// A set of coordinates with neighbour queries, which needs no bound on them.
///
/// ```
/// let mut tree = griddrc::grid::JohnsonTree::new();
/// tree.insert(i32::MIN);
/// tree.insert(2_000_000_000);
/// assert_eq!(tree.successor(0), Some(2_000_000_000));
/// assert_eq!(tree.predecessor(0), Some(i32::MIN));
/// ```
#[derive(Clone, Debug, Default)]
pub struct JohnsonTree {
    /// The words of each level by their place, lowest level first.
    levels: [FxHashMap<u32, u64>; LEVELS],
}

impl JohnsonTree {
    /// An empty set. It allocates nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the coordinate, if it is not there yet.
    pub fn insert(&mut self, coordinate: i32) {
        let mut key = coordinate_key(coordinate) as u32;
        for level in &mut self.levels {
            let word = level.entry(key / 64).or_default();
            if std::mem::replace(word, *word | 1 << (key % 64)) != 0 {
                return;
            }
            key /= 64;
        }
    }

    /// Removes the coordinate, if it is there.
    pub fn remove(&mut self, coordinate: i32) {
        let mut key = coordinate_key(coordinate) as u32;
        for level in &mut self.levels {
            let Some(word) = level.get_mut(&(key / 64)) else { return };
            *word &= !(1 << (key % 64));
            if *word != 0 {
                return;
            }
            key /= 64;
            level.remove(&key);
        }
    }

    pub fn contains(&self, coordinate: i32) -> bool {
        let key = coordinate_key(coordinate) as u32;
        self.word(0, key / 64) >> (key % 64) & 1 == 1
    }

    /// The least member that is `coordinate` or greater.
    pub fn successor(&self, coordinate: i32) -> Option<i32> {
        let mut key = coordinate_key(coordinate) as u32;
        for level in 0..LEVELS {
            let from_key = self.word(level, key / 64) >> (key % 64);
            if from_key != 0 {
                return Some(self.descend(level, key + from_key.trailing_zeros(), u64::trailing_zeros));
            }
            key = key / 64 + 1;
        }
        None
    }

    /// The greatest member that is `coordinate` or less.
    pub fn predecessor(&self, coordinate: i32) -> Option<i32> {
        let mut key = coordinate_key(coordinate) as u32;
        for level in 0..LEVELS {
            let up_to_key = self.word(level, key / 64) << (63 - key % 64);
            if up_to_key != 0 {
                return Some(self.descend(level, key - up_to_key.leading_zeros(), u64::ilog2));
            }
            key = (key / 64).checked_sub(1)?;
        }
        None
    }

    fn word(&self, level: usize, place: u32) -> u64 {
        self.levels[level].get(&place).copied().unwrap_or(0)
    }

    /// From a set bit of `level` down to a member, taking the child that `pick` names in each word.
    fn descend(&self, level: usize, bit: u32, pick: impl Fn(u64) -> u32) -> i32 {
        i32::MIN.wrapping_add_unsigned((0..level).rfold(bit, |place, below| place * 64 + pick(self.word(below, place))))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::grid::samples::Sampler;

    #[test]
    fn agrees_with_an_ordered_set_and_frees_what_it_removes() {
        for seed in 0..100 {
            let mut sampler = Sampler::new(seed);
            let (mut tree, mut twin) = (JohnsonTree::new(), BTreeSet::new());
            for _ in 0..60 {
                let (key, query) = (sampler.coordinate(), sampler.coordinate());
                tree.insert(key);
                twin.insert(key);
                if sampler.rng.bool() {
                    tree.remove(query);
                    twin.remove(&query);
                }
                for query in [key, query, i32::MIN, i32::MAX] {
                    assert_eq!(tree.contains(query), twin.contains(&query), "seed {seed}");
                    assert_eq!(tree.successor(query), twin.range(query..).next().copied(), "seed {seed}");
                    assert_eq!(tree.predecessor(query), twin.range(..=query).next_back().copied(), "seed {seed}");
                }
            }
            twin.into_iter().for_each(|key| tree.remove(key));
            assert!(tree.levels.iter().all(FxHashMap::is_empty), "seed {seed}");
        }
    }

    #[test]
    fn starting_allocates_nothing() {
        assert!(JohnsonTree::new().levels.iter().all(|level| level.capacity() == 0));
    }
}
