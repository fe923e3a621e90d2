//! Cuts the plane into horizontal bands so thin that a scanline in one of them cuts only a few rectangles.
//!
//! Invariant: a band is at least twice as high as the mean rectangle, so the bands hold O(n) copies between them.
//! Cost: O(n) to deal the rectangles, and a radix sort of each band, which mostly fits the cache.

use crate::grid::{Rect, coordinate_key, index, radix_sort_by_key};

/// A search in a band may make this many tests in vain for each rectangle. Then the interval trie, which costs about
/// as much for each rectangle but makes no test in vain, takes over the rest of the band.
pub(super) const PATIENCE: usize = 64;

#[derive(Clone, Copy, Default)]
pub(super) struct Member {
    pub rect: Rect,
    id: u32,
}

impl Member {
    pub(super) fn id(self) -> usize {
        self.id as usize
    }
}

/// What the choice of bands needs to know of a set of rectangles.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    bounds: Rect,
    count: u64,
    total_height: u64,
}

impl Extent {
    pub(super) fn of(rects: impl Iterator<Item = Rect>) -> Self {
        rects.fold(Self { bounds: Rect::EMPTY, count: 0, total_height: 0 }, |extent, rect| Self {
            bounds: extent.bounds.union(rect),
            count: extent.count + 1,
            total_height: extent.total_height + u64::from(rect.top.abs_diff(rect.bottom)),
        })
    }

    /// The part of the plane where two sets can meet, if there is one, with the rectangles of both.
    pub(super) fn common(self, other: Self) -> Option<Self> {
        self.bounds.touches(other.bounds).then(|| Self {
            bounds: self.bounds.clipped(other.bounds),
            count: self.count + other.count,
            total_height: self.total_height + other.total_height,
        })
    }
}

pub(super) struct Bands {
    window: Rect,
    /// A band is `1 << shift` units high.
    shift: u32,
}

/// The rectangles of each band.
pub(super) struct Dealt {
    members: Vec<Member>,
    /// Where each band starts in `members`, and the length at the end.
    starts: Vec<usize>,
}

impl Bands {
    /// Expects at least one rectangle.
    pub(super) fn new(extent: Extent) -> Self {
        let mean_height = extent.total_height / extent.count;
        let even_share = extent.bounds.height().unsigned_abs() / extent.count.isqrt();
        Self { window: extent.bounds, shift: (2 * mean_height).max(even_share).max(1).ilog2() + 1 }
    }

    pub(super) fn count(&self) -> usize {
        self.band_at(self.window.top) + 1
    }

    /// Rectangles with a lower bottom than this have been in an earlier band.
    pub(super) fn floor(&self, band: usize) -> i32 {
        if band == 0 {
            i32::MIN
        } else {
            self.window.bottom.wrapping_add_unsigned(((band as u64) << self.shift) as u32)
        }
    }

    #[inline]
    fn band_at(&self, y: i32) -> usize {
        (u64::from(y.abs_diff(self.window.bottom)) >> self.shift) as usize
    }

    #[inline]
    fn bands_of(&self, rect: Rect) -> std::ops::Range<usize> {
        let seen = rect.clipped(self.window);
        if rect.touches(self.window) { self.band_at(seen.bottom)..self.band_at(seen.top) + 1 } else { 0..0 }
    }

    /// Puts each rectangle into every band that it touches.
    pub(super) fn deal(&self, rects: impl ExactSizeIterator<Item = Rect> + Clone) -> Dealt {
        let ids = 0..index(rects.len());
        let mut starts = vec![0; self.count() + 2];
        for rect in rects.clone() {
            self.bands_of(rect).for_each(|band| starts[band + 2] += 1);
        }
        for band in 2..starts.len() {
            starts[band] += starts[band - 1];
        }
        let mut members = vec![Member::default(); starts[starts.len() - 1]];
        for (rect, id) in rects.zip(ids) {
            for band in self.bands_of(rect) {
                members[starts[band + 1]] = Member { rect, id };
                starts[band + 1] += 1;
            }
        }
        Dealt { members, starts }
    }
}

impl Dealt {
    pub(super) fn is_empty(&self, band: usize) -> bool {
        self.starts[band] == self.starts[band + 1]
    }

    /// One band's rectangles, in the order of their left sides.
    pub(super) fn sorted(&mut self, band: usize) -> &[Member] {
        let members = &mut self.members[self.starts[band]..self.starts[band + 1]];
        radix_sort_by_key(members, |member| coordinate_key(member.rect.left));
        members
    }
}
