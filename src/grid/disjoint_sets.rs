//! Union and find.
//!
//! Invariant: a member's parent is no greater than the member, so the root of a set is its least member whatever the
//! order of the unions.
//! Cost: O(log n) amortised for each operation, by path halving; four bytes a member.

/// A partition of `0..n` whose sets can be joined.
///
/// ```
/// let mut sets = griddrc::grid::DisjointSets::new(4);
/// sets.union(3, 1);
/// assert_eq!(sets.find(3), 1);
/// assert_eq!(sets.into_numbers(), [0, 1, 2, 1]);
/// ```
#[derive(Clone, Debug, Default)]
pub struct DisjointSets {
    parents: Vec<u32>,
}

impl DisjointSets {
    /// `n` sets of one member each.
    ///
    /// # Panics
    /// If `n` does not fit 32 bits.
    pub fn new(n: usize) -> Self {
        Self { parents: (0..super::index(n)).collect() }
    }

    /// The least member of the set that holds `member`.
    #[inline]
    pub fn find(&mut self, mut member: usize) -> usize {
        loop {
            let parent = self.parents[member];
            let grandparent = self.parents[parent as usize];
            if parent == grandparent {
                return parent as usize;
            }
            self.parents[member] = grandparent;
            member = grandparent as usize;
        }
    }

    /// Joins the sets that hold `a` and `b`.
    #[inline]
    pub fn union(&mut self, a: usize, b: usize) {
        let (a, b) = (self.find(a), self.find(b));
        self.parents[a.max(b)] = a.min(b) as u32;
    }

    /// The number of each member's set. Sets are numbered from zero, without gaps, in the order of their least members.
    pub fn into_numbers(self) -> Vec<u32> {
        let (mut numbers, mut count) = (self.parents, 0);
        for member in 0..numbers.len() {
            let parent = numbers[member] as usize;
            numbers[member] = if parent == member { count } else { numbers[parent] };
            count += u32::from(parent == member);
        }
        numbers
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_relabelling() {
        for seed in 0..200 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let n = rng.usize(1..40);
            let (mut sets, mut least) = (DisjointSets::new(n), Vec::from_iter(0..n));
            for _ in 0..rng.usize(0..n) {
                let (a, b) = (rng.usize(0..n), rng.usize(0..n));
                sets.union(a, b);
                let (kept, lost) = (least[a].min(least[b]), least[a].max(least[b]));
                least.iter_mut().filter(|label| **label == lost).for_each(|label| *label = kept);
            }
            let numbers = sets.clone().into_numbers();
            for member in 0..n {
                assert_eq!(sets.find(member), least[member], "seed {seed}");
                let earlier_sets = (0..least[member]).filter(|&other| least[other] == other).count();
                assert_eq!(numbers[member] as usize, earlier_sets, "seed {seed}");
            }
        }
    }
}
