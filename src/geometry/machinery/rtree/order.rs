//! Orders boxes so that each run of sixteen has a tight bounding box.
//!
//! Boxes are first classed by width and by height, so that a long wire does not swell a leaf of small shapes.
//! Within a class they follow a Hilbert curve that is stretched as the class is: long wires stack sideways.

use rayon::prelude::*;

use super::Item;
use super::lanes::LANES;
use crate::grid::{Rect, radix_sort_by_key};

/// A class spans this many doublings of a side.
const CLASS_SPAN: u32 = 6;
/// The bits of a key that hold the two classes.
const CLASS_BITS: u32 = 6;
/// Fewer items are not worth another thread.
const PARALLEL: usize = 1 << 16;

/// The positions of the items in spatial order.
pub struct Order {
    /// Each holds its sort key above the position.
    keys: Vec<u64>,
    position_bits: u32,
}

impl Order {
    #[inline]
    pub fn get(&self, rank: usize) -> usize {
        (self.keys[rank] & ((1 << self.position_bits) - 1)) as usize
    }
}

/// `None` if the items are too few for their order to matter.
pub fn spatial_order(items: &[Item]) -> Option<Order> {
    if items.len() <= 2 * LANES {
        return None;
    }
    let position_bits = bits(items.len() as u64);
    let curve = Curve::fitting(items, 64 - position_bits - CLASS_BITS);
    let key = |(position, item): (usize, &Item)| curve.key(item.rect) << position_bits | position as u64;
    let mut keys: Vec<u64> = items.par_iter().enumerate().with_min_len(PARALLEL).map(key).collect();
    sort(&mut keys, position_bits);
    Some(Order { keys, position_bits })
}

/// Splits long lists at a sampled median, so that the halves are sorted side by side and within the cache.
fn sort(keys: &mut [u64], position_bits: u32) {
    if keys.len() >= 4 * PARALLEL {
        let mut sample: Vec<u64> = keys.iter().step_by(keys.len() / 63).copied().collect();
        let pivot = median(&mut sample);
        let mut low = 0;
        for at in 0..keys.len() {
            keys.swap(low, at);
            low += usize::from(keys[low] < pivot);
        }
        let (low, high) = keys.split_at_mut(low);
        rayon::join(|| sort(low, position_bits), || sort(high, position_bits));
    } else {
        radix_sort_by_key(keys, |key| key >> position_bits);
    }
}

fn bits(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}

fn median<T: Ord + Copy>(values: &mut [T]) -> T {
    *values.select_nth_unstable(values.len() / 2).1
}

struct Curve {
    extent: Rect,
    /// For x and for y, by the number of bits in a side: its class, and the bits of its centre that do not matter.
    classes: [[(u8, u8); 34]; 2],
    /// The curve's order, in steps of four bits a coordinate.
    steps: u32,
}

impl Curve {
    fn fitting(items: &[Item], key_bits: u32) -> Self {
        let (mut extent, mut sides) = (Rect::EMPTY, [[0u64; 34]; 2]);
        for Item { rect, .. } in items {
            extent = extent.union(*rect);
            sides[0][bits(rect.width() as u64) as usize % 34] += 1;
            sides[1][bits(rect.height() as u64) as usize % 34] += 1;
        }
        let sample = items.iter().step_by((items.len() / 63) | 1);
        let side = median(&mut sample.map(|item| item.rect.width().max(item.rect.height())).collect::<Vec<_>>());
        // The usual distance between items. The area alone overstates it for a dense block in an empty die.
        let pitch = ((extent.area() / items.len() as i128) as u64).isqrt().min(8 * side as u64).max(1);
        let span = bits(extent.width().max(extent.height()) as u64);
        let fine = bits(pitch).saturating_sub(2);
        let steps = span.saturating_sub(fine).div_ceil(4).clamp(1, key_bits / 8);
        let fine = fine.max(span.saturating_sub(4 * steps));
        let classes = sides.map(|counts| {
            let short = longest_short(&counts, pitch);
            std::array::from_fn(|side| {
                let class = (side as u32).saturating_sub(short).div_ceil(CLASS_SPAN).min(7);
                let coarse = class.checked_sub(1).map_or(0, |longer| short + longer * CLASS_SPAN);
                (class as u8, fine.max(coarse) as u8)
            })
        });
        Self { extent, classes, steps }
    }

    #[inline]
    fn key(&self, rect: Rect) -> u64 {
        let axis = |axis: usize, low: i32, length: i64, origin: i32| {
            let (class, coarse) = self.classes[axis][bits(length as u64) as usize % 34];
            (class, (i64::from(low) - i64::from(origin) + length / 2) as u64 >> coarse)
        };
        let (class_x, x) = axis(0, rect.left, rect.width(), self.extent.left);
        let (class_y, y) = axis(1, rect.bottom, rect.height(), self.extent.bottom);
        let (mut key, mut state) = (u64::from(class_y << 3 | class_x), 0);
        for step in (0..self.steps).rev() {
            let entry = HILBERT[(state << 8 | (x >> (4 * step) & 15) << 4 | y >> (4 * step) & 15) as usize % 1024];
            key = key << 8 | u64::from(entry & 255);
            state = u64::from(entry >> 8);
        }
        key
    }
}

/// The bits of the longest side in the shortest class, given how many sides have each number of bits.
/// Each class costs every query a visit or two, so the first takes in long sides while they swell its leaves little.
fn longest_short(counts: &[u64; 34], pitch: u64) -> u32 {
    let mut budget = counts.iter().sum::<u64>().saturating_mul(pitch);
    let fits = |side: &u32| {
        budget = budget.saturating_sub(counts[*side as usize].saturating_mul(1 << (side - 1)));
        budget > 0
    };
    (bits(pitch) + 2..34).take_while(fits).last().unwrap_or(bits(pitch) + 1)
}

/// For the curve's state (bit 0: axes swapped, bit 1: both flipped) and four bits each of x and y:
/// the next state, above eight bits of distance along the curve.
static HILBERT: [u16; 1024] = {
    let mut table = [0; 1024];
    let mut entry = 0;
    while entry < 1024 {
        let (mut state, mut distance, mut bit) = (entry >> 8, 0, 4);
        while bit > 0 {
            bit -= 1;
            let (x, y) = ((entry >> (4 + bit) & 1) ^ state >> 1, (entry >> bit & 1) ^ state >> 1);
            let (x, y) = if state & 1 == 1 { (y, x) } else { (x, y) };
            distance = distance << 2 | (3 * x) ^ y;
            if y == 0 {
                state ^= 1 | x << 1;
            }
        }
        table[entry] = (state << 8 | distance) as u16;
        entry += 1;
    }
    table
};
