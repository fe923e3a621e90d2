//! Sorts by an integer key without comparing.
//!
//! Invariant: every pass is a stable bucket sort on a digit of the key, and digits cover only bits that vary. A run
//! that fits the cache is sorted by up to three digits, from the last to the first; a larger one by its first digit.
//! If that leaves bits over, each run of items that are equal so far is sorted in the same way.
//! Cost: O(n b / d) for b varying bits and digits of d <= 11 bits, and one copy of the items.
//! Source: Overmars, theorems 2.1 to 2.3, with digits in place of whole coordinates so that the buckets stay in cache.

use super::{Point, index};

/// Up to this length, clearing and summing the buckets costs more than comparing.
const SHORT: usize = 48;
const MAX_DIGIT_BITS: u32 = 11;
/// Up to this size, a run and its copy stay in cache from one pass to the next.
const CACHED_BYTES: usize = 1 << 20;

/// Sorts by `key`, keeping items with equal keys in their order.
///
/// Short input is sorted by comparison, without allocating. `key` is called several times for each item.
///
/// # Panics
/// If there are 2^32 items or more.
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
        sort_run(items, &mut items.to_vec(), Side::Here, &mut Vec::new(), &key);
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

/// Sorts `here`, with as much room in `spare`, and leaves the result on the side of `goal`.
fn sort_run<'a, T: Copy>(
    mut here: &'a mut [T],
    mut spare: &'a mut [T],
    mut goal: Side,
    buckets: &mut Vec<u32>,
    key: &impl Fn(&T) -> u64,
) {
    let digits = Digits::choose(here, key);
    let offset = |item: &T| key(item) - digits.base;
    match digits.shifts[..digits.count] {
        [first] => distribute(here, spare, buckets, digits.width, [first], offset),
        [first, second] => distribute(here, spare, buckets, digits.width, [second, first], offset),
        [first, second, third] => distribute(here, spare, buckets, digits.width, [third, second, first], offset),
        _ => {}
    }
    if digits.count % 2 == 1 {
        (here, spare, goal) = (spare, here, goal.other());
    }
    if let Some(shift) = digits.unsorted_bits() {
        let prefix = |item: &T| offset(item) >> shift;
        let mut start = 0;
        while let Some(tie) = here[start..].windows(2).position(|pair| prefix(&pair[0]) == prefix(&pair[1])) {
            start += tie;
            let tied = prefix(&here[start]);
            let end = start + here[start..].iter().take_while(|item| prefix(item) == tied).count();
            if end - start <= SHORT {
                here[start..end].sort_by_key(key);
            } else {
                sort_run(&mut here[start..end], &mut spare[start..end], Side::Here, buckets, key);
            }
            start = end;
        }
    }
    if goal == Side::Spare {
        spare.copy_from_slice(here);
    }
}

/// The digits of `key - base` that one round of passes sorts by.
struct Digits {
    base: u64,
    width: u32,
    /// Where each digit starts, first digit first.
    shifts: [u32; 3],
    count: usize,
    /// The varying bits below the last digit.
    left: u64,
}

impl Digits {
    fn choose<T>(items: &[T], key: impl Fn(&T) -> u64) -> Self {
        let (base, varying) = varying_bits(items.iter().map(key));
        let length_bits = index(items.len()).ilog2();
        let widest = (length_bits + 1).min(MAX_DIGIT_BITS);
        let needed = varying.count_ones().div_ceil(widest).max(1);
        let most = match needed {
            _ if size_of_val(items) > CACHED_BYTES => 1,
            ..=3 => needed,
            // Two digits leave few ties in a run that fits the cache, so a third pays only if it finishes the work.
            _ => 2,
        };
        let span = u64::BITS.saturating_sub(varying.leading_zeros() + varying.trailing_zeros());
        let mut digits = Self { base, width: span.div_ceil(most).min(widest), shifts: [0; 3], count: 0, left: varying };
        while digits.left != 0 && digits.count < most as usize {
            let shift = (digits.left.ilog2() + 1).saturating_sub(digits.width);
            digits.shifts[digits.count] = shift;
            digits.count += 1;
            digits.left &= (1 << shift) - 1;
        }
        digits
    }

    fn unsorted_bits(&self) -> Option<u32> {
        (self.left != 0).then(|| self.shifts[self.count - 1])
    }
}

/// A base that is no greater than any key, and the bits in which the keys less that base may differ.
///
/// Keys on both sides of a round number, such as coordinates around zero, differ in all their bits. Subtracting the
/// least cures that. Each half of the key is treated alone, since it is often a coordinate of its own.
fn varying_bits(keys: impl Iterator<Item = u64>) -> (u64, u64) {
    let (mut least, mut greatest, mut any, mut all) = ([u32::MAX; 2], [0; 2], 0, u64::MAX);
    for key in keys {
        for (half, value) in [key as u32, (key >> 32) as u32].into_iter().enumerate() {
            (least[half], greatest[half]) = (least[half].min(value), greatest[half].max(value));
        }
        (any, all) = (any | key, all & key);
    }
    let half = |half: usize| {
        let differing = ((any ^ all) >> (32 * half)) as u32;
        let span = u32::MAX.unbounded_shr((greatest[half] - least[half]).leading_zeros());
        let (base, varying) = if differing > span {
            (least[half], span & u32::MAX << differing.trailing_zeros())
        } else {
            (0, differing)
        };
        (u64::from(base) << (32 * half), u64::from(varying) << (32 * half))
    };
    (half(0).0 | half(1).0, half(0).1 | half(1).1)
}

/// One bucket sort for each digit, to and fro between the buffers. The buckets of all are counted in one reading.
fn distribute<'a, T: Copy, const DIGITS: usize>(
    mut from: &'a mut [T],
    mut to: &'a mut [T],
    buckets: &mut Vec<u32>,
    width: u32,
    shifts: [u32; DIGITS],
    key: impl Fn(&T) -> u64,
) {
    buckets.clear();
    buckets.resize(DIGITS << width, 0);
    let (buckets, _) = buckets.as_chunks_mut::<DIGITS>();
    let mask = buckets.len().checked_sub(1).expect("there is a bucket");
    for key in from.iter().map(&key) {
        (0..DIGITS).for_each(|digit| buckets[(key >> shifts[digit]) as usize & mask][digit] += 1);
    }
    let mut starts = [0; DIGITS];
    for bucket in buckets.iter_mut() {
        let counts = std::mem::replace(bucket, starts);
        (0..DIGITS).for_each(|digit| starts[digit] += counts[digit]);
    }
    for (digit, shift) in shifts.into_iter().enumerate() {
        for item in &*from {
            let next = &mut buckets[(key(item) >> shift) as usize & mask][digit];
            to[*next as usize] = *item;
            *next += 1;
        }
        (from, to) = (to, from);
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
            let base = [0, (1 << 40) - 5, 0x7fff_fff0_7fff_fff0, rng.u64(..)][rng.usize(0..4)];
            assert_sorts_stably((0..rng.usize(0..600)).map(|_| (rng.u64(..) & mask).wrapping_add(base)), seed);
        }
    }

    #[test]
    fn sorts_runs_larger_than_the_cache() {
        for (seed, mask) in (0..).zip([0xff, 0xfff_0000_0fff, 1 << 63 | 0xf_ffff]) {
            let mut rng = fastrand::Rng::with_seed(seed);
            assert_sorts_stably((0..70_000).map(|_| rng.u64(..) & mask), seed);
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
