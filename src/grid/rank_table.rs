//! Numbers the distinct coordinates of a set, so that tables need not be as large as the grid.
//!
//! Invariant: the range of the coordinates is cut into equal cells, no more than a few for each coordinate, and each
//! cell knows how many coordinates lie before it. A cell of 64 units or fewer holds its own as bits.
//! Cost: O(n) space and a radix sort to build. A rank takes O(1) on a dense or evenly spread set, and a binary search
//! within one cell, O(log n) at worst, on a clustered one.
//! Source: Overmars, theorem 3.1, whose table has a cell for every grid unit.

use super::{coordinate_key, radix_sort_by_key};

/// A fixed set of coordinates that answers "how many are below this one?".
///
/// ```
/// let table = griddrc::grid::RankTable::new([500, -20, 500, 2_000_000_000]);
/// assert_eq!(table.len(), 3);
/// assert_eq!(table.rank(500), 1);
/// assert_eq!(table.rank(501), 2);
/// assert_eq!(table.coordinate(2), 2_000_000_000);
/// ```
#[derive(Clone, Debug, Default)]
pub struct RankTable {
    sorted: Vec<i32>,
    least: i32,
    /// A cell is `1 << shift` units wide.
    shift: u32,
    /// The rank of each cell's first unit, and the length at the end. Empty for a handful of coordinates.
    before: Vec<u32>,
    /// The members of each cell. Empty if the cells are wider than a word.
    bits: Vec<u64>,
}

/// Up to this many coordinates, a binary search is as quick as a table.
const FEW: usize = 16;

impl RankTable {
    /// The coordinates may come in any order, and repeat.
    pub fn new(coordinates: impl IntoIterator<Item = i32>) -> Self {
        let mut all: Vec<i32> = coordinates.into_iter().collect();
        let (least, greatest) = all.iter().fold((i32::MAX, i32::MIN), |(low, high), &c| (low.min(c), high.max(c)));
        let span = greatest.abs_diff(least) as usize;
        if all.len() > FEW && span / 64 <= all.len() {
            return Self::dense(all, least, span);
        }
        radix_sort_by_key(&mut all, |&c| coordinate_key(c));
        all.dedup();
        if all.len() <= FEW { Self { sorted: all, ..Self::default() } } else { Self::sparse(all, span) }
    }

    fn dense(mut all: Vec<i32>, least: i32, span: usize) -> Self {
        let mut bits = vec![0_u64; span / 64 + 1];
        for offset in all.drain(..).map(|c| c.abs_diff(least)) {
            bits[offset as usize / 64] |= 1 << (offset % 64);
        }
        let mut before = Vec::with_capacity(bits.len());
        for (cell, mut word) in (0_u32..).zip(bits.iter().copied()) {
            before.push(all.len() as u32);
            while word != 0 {
                all.push(least.wrapping_add_unsigned(cell * 64 + word.trailing_zeros()));
                word &= word - 1;
            }
        }
        all.shrink_to_fit();
        Self { sorted: all, least, shift: 6, before, bits }
    }

    fn sparse(sorted: Vec<i32>, span: usize) -> Self {
        let least = sorted[0];
        let shift = (span / sorted.len()).max(1).ilog2();
        let mut before = vec![0; (span >> shift) + 2];
        for c in &sorted {
            before[(c.abs_diff(least) >> shift) as usize + 1] += 1;
        }
        for cell in 1..before.len() {
            before[cell] += before[cell - 1];
        }
        Self { sorted, least, shift, before, bits: Vec::new() }
    }

    /// The number of distinct coordinates.
    #[inline]
    pub fn len(&self) -> usize {
        self.sorted.len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.sorted.is_empty()
    }

    /// The number of distinct coordinates below this one, which need not be in the set.
    #[inline]
    pub fn rank(&self, coordinate: i32) -> usize {
        if self.before.is_empty() {
            return self.sorted.partition_point(|&c| c < coordinate);
        }
        let offset = coordinate.max(self.least).abs_diff(self.least);
        let cell = (offset >> self.shift) as usize;
        if let Some(word) = self.bits.get(cell) {
            self.before[cell] as usize + (word & ((1 << (offset % 64)) - 1)).count_ones() as usize
        } else if let Some(&[start, end, ..]) = self.before.get(cell..) {
            start as usize + self.sorted[start as usize..end as usize].partition_point(|&c| c < coordinate)
        } else {
            self.len()
        }
    }

    /// The number of distinct coordinates up to and including this one.
    #[inline]
    pub(crate) fn rank_after(&self, coordinate: i32) -> usize {
        coordinate.checked_add(1).map_or(self.len(), |next| self.rank(next))
    }

    /// The coordinate of this rank.
    ///
    /// # Panics
    /// If `rank` is not below [`Self::len`].
    #[inline]
    pub fn coordinate(&self, rank: usize) -> i32 {
        self.sorted[rank]
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn agrees_with_counting_at_every_density() {
        for seed in 0..400 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let base = [i32::MIN, -40, i32::MAX - 90][rng.usize(0..3)];
            let spread = u32::MAX >> rng.u32(0..32);
            let mut all: Vec<i32> =
                (0..rng.usize(0..90)).map(|_| base.saturating_add_unsigned(rng.u32(0..=spread))).collect();
            all.extend((seed % 5 == 0).then(|| rng.i32(..)));
            let table = RankTable::new(all.iter().copied());
            let distinct = BTreeSet::from_iter(all);
            assert!((0..table.len()).map(|rank| table.coordinate(rank)).eq(distinct.iter().copied()), "seed {seed}");
            let near = distinct.iter().flat_map(|c| [-1, 0, 1, 64].map(|by| c.saturating_add(by)));
            for query in near.chain([i32::MIN, 0, i32::MAX]) {
                assert_eq!(table.rank(query), distinct.range(..query).count(), "seed {seed}");
                assert_eq!(table.rank_after(query), distinct.range(..=query).count(), "seed {seed}");
            }
        }
    }
}
