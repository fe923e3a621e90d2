//! The R-tree's inner loops with AVX2 and AVX-512, chosen at run time so that one binary runs everywhere.

#![allow(unsafe_code, reason = "calls code for features that were detected; docs/performance.md has the gain")]

use std::arch::asm;
use std::arch::x86_64::{
    __m256i, __m512i, _mm256_castsi256_ps, _mm256_cmpgt_epi32, _mm256_movemask_ps, _mm256_or_si256, _mm256_set1_epi32,
    _mm512_add_epi32, _mm512_cmpge_epi32_mask, _mm512_cmple_epi32_mask, _mm512_maskz_compress_epi32, _mm512_set1_epi32,
};
use std::sync::LazyLock;

use super::gather::{Gathered, Queries};
use super::lanes::{LANES, Lanes, pack};
use super::{Item, RTree};
use crate::grid::Rect;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Vectors {
    Portable,
    Avx2,
    Avx512,
}

/// The widest that the processor has, and that `GRIDDRC_VECTORS` allows.
static VECTORS: LazyLock<Vectors> = LazyLock::new(|| {
    let avx2 =
        is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi1") && is_x86_feature_detected!("popcnt");
    match std::env::var("GRIDDRC_VECTORS").as_deref() {
        _ if !avx2 => Vectors::Portable,
        Ok("portable") => Vectors::Portable,
        Ok("avx2") => Vectors::Avx2,
        _ if is_x86_feature_detected!("avx512f") => Vectors::Avx512,
        _ => Vectors::Avx2,
    }
});

/// `None` if the portable code has to do it.
#[inline]
pub fn gather(rtree: &RTree, queries: &Queries, out: &mut Gathered) -> Option<u32> {
    match *VECTORS {
        Vectors::Portable => None,
        // SAFETY: the processor has the features that each function enables, which is all that it requires.
        Vectors::Avx2 => Some(unsafe { gather_avx2(rtree, queries, out) }),
        Vectors::Avx512 => Some(unsafe { gather_avx512(rtree, queries, out) }),
    }
}

/// Whether it could search.
#[inline]
pub fn search(rtree: &RTree, window: Rect, visit: &mut impl FnMut(Item)) -> bool {
    if *VECTORS >= Vectors::Avx2 {
        // SAFETY: as above.
        unsafe { search_avx2(rtree, window, visit) };
    }
    *VECTORS >= Vectors::Avx2
}

#[target_feature(enable = "avx2,bmi1,popcnt")]
fn search_avx2(rtree: &RTree, window: Rect, visit: &mut impl FnMut(Item)) {
    rtree.search_with(window, visit, |lanes, rect| touching_avx2(lanes, rect));
}

#[target_feature(enable = "avx2,bmi1,popcnt")]
fn gather_avx2(rtree: &RTree, queries: &Queries, out: &mut Gathered) -> u32 {
    rtree.gather_with(queries, out, |lanes, rect| touching_avx2(lanes, rect), pack)
}

#[target_feature(enable = "avx512f,bmi1,popcnt")]
fn gather_avx512(rtree: &RTree, queries: &Queries, out: &mut Gathered) -> u32 {
    let touching = |lanes: &Lanes, rect: Rect| {
        let [left, bottom, right, top] = bytemuck::cast::<_, [__m512i; 4]>(lanes.sides());
        let in_x = _mm512_cmple_epi32_mask(left, _mm512_set1_epi32(rect.right))
            & _mm512_cmpge_epi32_mask(right, _mm512_set1_epi32(rect.left));
        let in_y = _mm512_cmple_epi32_mask(bottom, _mm512_set1_epi32(rect.top))
            & _mm512_cmpge_epi32_mask(top, _mm512_set1_epi32(rect.bottom));
        u32::from(in_x & in_y)
    };
    let numbers: __m512i = bytemuck::cast(std::array::from_fn::<u32, LANES, _>(|lane| lane as u32));
    rtree.gather_with(queries, out, touching, |slots, base, mask| {
        let packed =
            _mm512_maskz_compress_epi32(mask as u16, _mm512_add_epi32(numbers, _mm512_set1_epi32(base as i32)));
        slots.copy_from_slice(&bytemuck::cast::<_, [u32; LANES]>(packed));
    })
}

#[target_feature(enable = "avx2")]
#[inline]
fn touching_avx2(lanes: &Lanes, rect: Rect) -> u32 {
    let [left, bottom, right, top] = bytemuck::cast::<_, [[__m256i; 2]; 4]>(lanes.sides());
    let apart = |half: usize| {
        let in_x = _mm256_or_si256(
            _mm256_cmpgt_epi32(left[half], _mm256_set1_epi32(rect.right)),
            _mm256_cmpgt_epi32(_mm256_set1_epi32(rect.left), right[half]),
        );
        let in_y = _mm256_or_si256(
            _mm256_cmpgt_epi32(bottom[half], _mm256_set1_epi32(rect.top)),
            _mm256_cmpgt_epi32(_mm256_set1_epi32(rect.bottom), top[half]),
        );
        let mut either = _mm256_or_si256(in_x, in_y);
        // Left to itself, the compiler narrows each of the eight comparisons to bytes, which makes a search a tenth slower.
        // SAFETY: the template is a comment, and runs nothing.
        unsafe { asm!("/* {0} */", inout(ymm_reg) either, options(pure, nomem, nostack, preserves_flags)) };
        _mm256_movemask_ps(_mm256_castsi256_ps(either)) as u32
    };
    (apart(0) | apart(1) << 8) ^ 0xffff
}
