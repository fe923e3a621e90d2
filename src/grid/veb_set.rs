//! An ordered set of small integers, with neighbour queries.
//!
//! Invariant: the lowest level has a bit for each integer, and a bit of any level above is set exactly when the word
//! under it is not zero. The top level is one word.
//! Cost: u / 8 bytes, and at most log u / log 64 words for each operation: four for 16 million keys.
//! Source: van Emde Boas's tree as in Overmars, theorem 4.1. A machine word answers for 64 children at once, so the
//! tree is split by 64 instead of by square roots; it is no deeper than log log u up to u = 2^30.

/// Enough for every `usize`.
const MAX_LEVELS: usize = 11;

/// A set of integers below a fixed bound, the *universe*.
///
/// ```
/// let mut set = griddrc::grid::VebSet::new(1_000_000);
/// set.insert(7);
/// set.insert(900_000);
/// assert_eq!(set.successor(8), Some(900_000));
/// assert_eq!(set.predecessor(8), Some(7));
/// set.remove(7);
/// assert_eq!(set.predecessor(8), None);
/// ```
#[derive(Clone, Debug, Default)]
pub struct VebSet {
    /// The levels one after the other, lowest first.
    words: Vec<u64>,
    /// Where each level starts in `words`.
    starts: [usize; MAX_LEVELS],
    levels: usize,
    universe: usize,
}

impl VebSet {
    /// An empty set for the keys `0..universe`.
    pub fn new(universe: usize) -> Self {
        let mut set = Self::default();
        set.reset(universe);
        set
    }

    /// Empties the set and gives it a new universe, keeping its memory.
    pub fn reset(&mut self, universe: usize) {
        (self.universe, self.levels) = (universe, 0);
        let (mut bits, mut total) = (universe, 0);
        while self.levels == 0 || bits > 1 {
            self.starts[self.levels] = total;
            self.levels += 1;
            bits = bits.div_ceil(64);
            // A spare word lets a search step past the end of a level.
            total += bits + 1;
        }
        self.words.clear();
        self.words.resize(total, 0);
    }

    /// Adds the key, if it is not there yet.
    ///
    /// # Panics
    /// If the key is outside the universe.
    #[inline]
    pub fn insert(&mut self, mut key: usize) {
        assert!(key < self.universe, "the key is outside the set's universe");
        for start in &self.starts[..self.levels] {
            let word = &mut self.words[start + key / 64];
            if std::mem::replace(word, *word | 1 << (key % 64)) != 0 {
                return;
            }
            key /= 64;
        }
    }

    /// Removes the key, if it is there.
    #[inline]
    pub fn remove(&mut self, mut key: usize) {
        if key >= self.universe {
            return;
        }
        for start in &self.starts[..self.levels] {
            let word = &mut self.words[start + key / 64];
            *word &= !(1 << (key % 64));
            if *word != 0 {
                return;
            }
            key /= 64;
        }
    }

    #[inline]
    pub fn contains(&self, key: usize) -> bool {
        key < self.universe && self.words[key / 64] >> (key % 64) & 1 == 1
    }

    /// The least member that is `key` or greater.
    #[inline]
    pub fn successor(&self, mut key: usize) -> Option<usize> {
        if key >= self.universe {
            return None;
        }
        for (level, start) in self.starts[..self.levels].iter().enumerate() {
            let from_key = self.words[start + key / 64] >> (key % 64);
            if from_key != 0 {
                return Some(self.descend(level, key + from_key.trailing_zeros() as usize, u64::trailing_zeros));
            }
            key = key / 64 + 1;
        }
        None
    }

    /// The greatest member that is `key` or less.
    #[inline]
    pub fn predecessor(&self, key: usize) -> Option<usize> {
        let mut key = key.min(self.universe.checked_sub(1)?);
        for (level, start) in self.starts[..self.levels].iter().enumerate() {
            let up_to_key = self.words[start + key / 64] << (63 - key % 64);
            if up_to_key != 0 {
                return Some(self.descend(level, key - up_to_key.leading_zeros() as usize, |w| 63 - w.leading_zeros()));
            }
            key = (key / 64).checked_sub(1)?;
        }
        None
    }

    /// From a set bit of `level` down to a member, taking the child that `pick` names in each word.
    #[inline]
    fn descend(&self, level: usize, bit: usize, pick: impl Fn(u64) -> u32) -> usize {
        self.starts[..level].iter().rfold(bit, |word, start| word * 64 + pick(self.words[start + word]) as usize)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn agrees_with_an_ordered_set_across_resets() {
        let mut set = VebSet::default();
        for (seed, universe) in (0..).zip([1, 2, 63, 64, 65, 4096, 300_000, 4097, 128, 262_144, 1 << 25]) {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut twin = BTreeSet::new();
            set.reset(universe);
            let keys: Vec<usize> = (0..30).map(|_| rng.usize(0..universe)).chain([0, universe - 1]).collect();
            for _ in 0..1000 {
                let key = keys[rng.usize(0..keys.len())];
                if rng.bool() {
                    set.insert(key);
                    twin.insert(key);
                } else {
                    set.remove(key);
                    twin.remove(&key);
                }
                for query in [key, key + 1, key.saturating_sub(1), rng.usize(0..universe + 70), usize::MAX] {
                    assert_eq!(set.contains(query), twin.contains(&query), "seed {seed}");
                    assert_eq!(set.successor(query), twin.range(query..).next().copied(), "seed {seed}");
                    assert_eq!(set.predecessor(query), twin.range(..=query).next_back().copied(), "seed {seed}");
                }
            }
        }
    }

    #[test]
    fn an_empty_universe_has_no_members() {
        for set in [VebSet::new(0), VebSet::default()] {
            assert_eq!((set.contains(0), set.successor(0), set.predecessor(0)), (false, None, None));
        }
    }

    #[test]
    #[should_panic(expected = "outside the set's universe")]
    fn a_key_outside_the_universe_is_refused() {
        VebSet::new(10).insert(10);
    }
}
