//! Sixteen boxes side by side, laid out for vector instructions.

use crate::grid::Rect;

pub const LANES: usize = 16;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Lanes {
    left: [i32; LANES],
    bottom: [i32; LANES],
    right: [i32; LANES],
    top: [i32; LANES],
}

impl Lanes {
    pub const EMPTY: Self =
        Self { left: [i32::MAX; LANES], bottom: [i32::MAX; LANES], right: [i32::MIN; LANES], top: [i32::MIN; LANES] };

    pub fn of(rects: impl Iterator<Item = Rect>) -> Self {
        let mut lanes = Self::EMPTY;
        rects.enumerate().for_each(|(lane, rect)| lanes.set(lane, rect));
        lanes
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Rect {
        let lane = lane % LANES;
        Rect::new(self.left[lane], self.bottom[lane], self.right[lane], self.top[lane])
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, rect: Rect) {
        let lane = lane % LANES;
        (self.left[lane], self.bottom[lane]) = (rect.left, rect.bottom);
        (self.right[lane], self.top[lane]) = (rect.right, rect.top);
    }

    #[inline(always)]
    pub fn bbox(&self) -> Rect {
        let least = |values: &[i32; LANES]| values.iter().copied().fold(i32::MAX, i32::min);
        let most = |values: &[i32; LANES]| values.iter().copied().fold(i32::MIN, i32::max);
        Rect::new(least(&self.left), least(&self.bottom), most(&self.right), most(&self.top))
    }

    #[inline(always)]
    pub fn grown(&self, by: i32) -> Self {
        if by == 0 {
            return *self;
        }
        let (lower, raise) = (|v: i32| v.max(i32::MIN + by) - by, |v: i32| v.min(i32::MAX - by) + by);
        Self {
            left: self.left.map(lower),
            bottom: self.bottom.map(lower),
            right: self.right.map(raise),
            top: self.top.map(raise),
        }
    }

    /// A bit for each box that touches `rect`. An unused lane touches a box as large as the grid.
    #[inline(always)]
    pub fn touching(&self, rect: Rect) -> u32 {
        (0..LANES).fold(0, |mask, lane| mask | u32::from(self.get(lane).touches(rect)) << lane)
    }

    /// Left, bottom, right and top.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn sides(&self) -> [[i32; LANES]; 4] {
        [self.left, self.bottom, self.right, self.top]
    }
}

/// The numbers of the set bits, lowest first.
#[inline(always)]
pub fn each(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        (mask != 0).then(|| {
            let lane = mask.trailing_zeros() as usize % LANES;
            mask &= mask - 1;
            lane
        })
    })
}

/// Writes `base + lane` for each set bit of a 16-bit mask to the front of sixteen slots, and anything to the rest.
#[inline(always)]
pub fn pack(slots: &mut [u32], base: u32, mask: u32) {
    let (low, high) = (mask as u8, (mask >> 8) as u8);
    let middle = low.count_ones() as usize;
    slots[..8].copy_from_slice(&SET_BITS[usize::from(low)].map(|lane| base + lane));
    slots[middle..middle + 8].copy_from_slice(&SET_BITS[usize::from(high)].map(|lane| base + 8 + lane));
}

/// The numbers of the set bits of each byte.
static SET_BITS: [[u32; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut rest, mut count) = (byte as u32, 0);
        while rest != 0 {
            table[byte][count] = rest.trailing_zeros();
            (rest, count) = (rest & (rest - 1), count + 1);
        }
        byte += 1;
    }
    table
};
