//! Sorts by an integer key without comparing.
//!
//! Invariant: every pass is a stable bucket sort on some bits of `key - least key`. A run that is too large for the
//! cache, or whose keys vary in too many bits, is split on its leading bits; any other is finished from the last digit
//! to the first, leaving out the bits that are the same in all its keys.
//! Cost: O(n b / d) for b varying bits and digits of d <= 11 bits, and one copy of the items.
//! Source: Overmars, theorems 2.1 to 2.3, with digits in place of whole coordinates so that the buckets stay in cache.

use super::Point;

/// Up to this length, clearing and summing the buckets costs more than comparing.
const SHORT: usize = 64;
const MAX_DIGIT_BITS: u32 = 11;
/// A run and its copy fit a second-level cache up to this size.
const CACHED_BYTES: usize = 256 << 10;
const MAX_PASSES: usize = 4;

/// Sorts by `key`, keeping items with equal keys in their order.
///
/// Short input is sorted by comparison, without allocating. `key` is called several times for each item.
///
/// ```
/// let mut shapes = [(68, "wire"), (67, "pin"), (68, "strap")];
/// griddrc::grid::radix_sort_by_key(&mut shapes, |shape| shape.0);
/// assert_eq!(shapes, [(67, "pin"), (68, "wire"), (68, "strap")]);
/// ```
#[inline]
pub fn radix_sort_by_key<T: Copy>(items: &mut [T], key: impl Fn(&T) -> u64) {
    if items.len() <= SHORT {
        items.sort_by_key(key);
    } else if !items.is_sorted_by_key(&key) {
        sort_run(items, &mut items.to_vec(), Side::Here, &key);
    }
}

/// A key for [`radix_sort_by_key`] that orders coordinates as `i32` does. It fits 32 bits.
///
/// ```
/// use griddrc::grid::coordinate_key;
/// assert!(coordinate_key(-1) < coordinate_key(0));
/// ```
#[inline]
pub fn coordinate_key(coordinate: i32) -> u64 {
    u64::from(coordinate.cast_unsigned() ^ (1 << 31))
}

/// A key for [`radix_sort_by_key`] that orders points by `x` and then by `y`.
///
/// ```
/// use griddrc::grid::{Point, point_key};
/// assert!(point_key(Point::new(-1, 9)) < point_key(Point::new(0, -9)));
/// ```
#[inline]
pub fn point_key(point: Point) -> u64 {
    coordinate_key(point.x) << 32 | coordinate_key(point.y)
}

/// Which of a run's two buffers is to hold the result.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Here,
    Spare,
}

impl Side {
    fn other(self) -> Self {
        if self == Self::Here { Self::Spare } else { Self::Here }
    }
}

fn sort_run<'a, T: Copy>(mut here: &'a mut [T], mut spare: &'a mut [T], mut goal: Side, key: &impl Fn(&T) -> u64) {
    if here.len() <= SHORT {
        here.sort_by_key(key);
    } else {
        let first = key(&here[0]);
        let (least, greatest, differing) = here
            .iter()
            .map(key)
            .fold((first, first, 0), |(least, greatest, bits), k| (least.min(k), greatest.max(k), bits | (k ^ first)));
        let digit_bits = here.len().ilog2().min(MAX_DIGIT_BITS);
        let span_bits = u64::BITS - (greatest - least).leading_zeros();
        let most_passes = if size_of_val(here) <= CACHED_BYTES { MAX_PASSES } else { 1 };
        let mut buckets = vec![0; 1 << digit_bits];
        if digit_shifts(differing, span_bits, digit_bits).count() > most_passes {
            let shift = span_bits.saturating_sub(digit_bits);
            distribute(here, spare, &mut buckets, |item| (key(item) - least) >> shift);
            let mut start = 0;
            for end in buckets {
                if end > start {
                    sort_run(&mut spare[start..end], &mut here[start..end], goal.other(), key);
                }
                start = end;
            }
            return;
        }
        // Subtracting the least key would borrow across the gaps between digits, so do it only where it saves digits.
        let base = if u64::BITS - differing.leading_zeros() > span_bits { least } else { 0 };
        for shift in digit_shifts(differing, span_bits, digit_bits) {
            buckets.fill(0);
            distribute(here, spare, &mut buckets, |item| (key(item) - base) >> shift);
            (here, spare, goal) = (spare, here, goal.other());
        }
    }
    if goal == Side::Spare {
        spare.copy_from_slice(here);
    }
}

/// Where the digits start that cover the varying bits, lowest first.
///
/// Keys on both sides of a round number differ in bits above their span. Those are sorted less the least key, in
/// which any bit of the span may vary from the lowest differing one up.
fn digit_shifts(differing: u64, span_bits: u32, digit_bits: u32) -> impl Iterator<Item = u32> {
    let straddles = u64::BITS - differing.leading_zeros() > span_bits;
    let mut left = if straddles { (1 << span_bits) - (1 << differing.trailing_zeros()) } else { differing };
    std::iter::from_fn(move || {
        let shift = (left != 0).then(|| left.trailing_zeros())?;
        left &= u64::MAX.checked_shl(shift + digit_bits).unwrap_or(0);
        Some(shift)
    })
}

/// One bucket sort. `buckets` comes in as a power of two of zeros, and leaves as the end of each bucket.
#[inline]
fn distribute<T: Copy>(from: &[T], to: &mut [T], buckets: &mut [usize], digit: impl Fn(&T) -> u64) {
    let mask = buckets.len() - 1;
    for item in from {
        buckets[digit(item) as usize & mask] += 1;
    }
    let mut start = 0;
    for bucket in buckets.iter_mut() {
        start += std::mem::replace(bucket, start);
    }
    for item in from {
        let next = &mut buckets[digit(item) as usize & mask];
        to[*next] = *item;
        *next += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::samples::Sampler;

    fn assert_sorts_stably(keys: impl Iterator<Item = u64>, seed: u64) {
        let mut items: Vec<(u64, usize)> = keys.zip(0..).collect();
        let mut expected = items.clone();
        expected.sort_unstable();
        radix_sort_by_key(&mut items, |item| item.0);
        assert!(items == expected, "seed {seed}");
    }

    #[test]
    fn agrees_with_comparison_whichever_bits_vary() {
        for seed in 0..300 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mask = (0..rng.u32(0..4)).fold(u64::MAX >> rng.u32(0..64), |mask, _| mask & rng.u64(..));
            let base = [0, (1 << 40) - 5, rng.u64(..)][rng.usize(0..3)];
            assert_sorts_stably((0..rng.usize(0..600)).map(|_| (rng.u64(..) & mask).wrapping_add(base)), seed);
        }
    }

    #[test]
    fn sorts_runs_larger_than_the_cache() {
        for (seed, mask) in (0..).zip([u64::MAX, 0xff, 0xfff_0000_0fff, 1 << 63 | 0xf_ffff]) {
            let mut rng = fastrand::Rng::with_seed(seed);
            assert_sorts_stably((0..40_000).map(|_| rng.u64(..) & mask), seed);
        }
    }

    #[test]
    fn the_point_key_gives_lexicographic_order() {
        for seed in 0..100 {
            let mut points = Sampler::new(seed).points(300);
            radix_sort_by_key(&mut points, |&point| point_key(point));
            assert!(points.is_sorted(), "seed {seed}");
        }
    }
}
