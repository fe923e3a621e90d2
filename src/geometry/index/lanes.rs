//! Sixteen boxes side by side, laid out for vector instructions.

use crate::grid::Rect;

pub const LANES: usize = 16;

#[derive(Clone, Copy)]
#[repr(align(32))]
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

    /// [`Self::touching`] in eight comparisons.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    #[inline]
    pub fn touching_avx2(&self, rect: Rect) -> u32 {
        use std::arch::x86_64::{
            __m256i, _mm256_castsi256_ps, _mm256_cmpgt_epi32, _mm256_movemask_ps, _mm256_or_si256, _mm256_set1_epi32,
        };
        let halves = |values: [i32; LANES]| bytemuck::cast::<_, [__m256i; 2]>(values);
        let [left, bottom, right, top] = [halves(self.left), halves(self.bottom), halves(self.right), halves(self.top)];
        let apart = |half: usize| {
            let in_x = _mm256_or_si256(
                _mm256_cmpgt_epi32(left[half], _mm256_set1_epi32(rect.right)),
                _mm256_cmpgt_epi32(_mm256_set1_epi32(rect.left), right[half]),
            );
            let in_y = _mm256_or_si256(
                _mm256_cmpgt_epi32(bottom[half], _mm256_set1_epi32(rect.top)),
                _mm256_cmpgt_epi32(_mm256_set1_epi32(rect.bottom), top[half]),
            );
            _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_or_si256(in_x, in_y))) as u32
        };
        (apart(0) | apart(1) << 8) ^ 0xffff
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

#[cfg(target_arch = "x86_64")]
#[inline]
pub fn has_avx2() -> bool {
    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi1") && is_x86_feature_detected!("popcnt")
}
