//! Finds the rectangles that share a point, quickly on layouts and never slowly on anything else.
//!
//! Within each of the [bands](super::bands), a rectangle is tested against those that begin before it ends. A band in
//! which too many of these tests fail is finished by [the interval trie](super::true_intersection).
//!
//! Invariant: a pair is reported in the band that holds the higher of its two bottoms, and nowhere else.
//! Cost: O(k + n log u / log log u) for k pairs, as in Karlsson and Overmars, theorem 4.2.

use std::ops::ControlFlow;

use super::bands::{Bands, Extent, Member, PATIENCE};
use super::{pairs_by_testing, to_the_end, true_intersection};
use crate::grid::Rect;

/// Up to this many rectangles, testing all pairs is quickest.
const FEW: usize = 40;

/// Calls `found(i, j)`, with `i < j`, once for each pair of rectangles that share a point.
///
/// The rectangles are closed and may be lines or points. The order of the pairs depends on the input alone.
///
/// ```
/// use griddrc::grid::Rect;
/// let rects = [Rect::new(0, 0, 9, 9), Rect::new(20, 0, 30, 9), Rect::new(9, 9, 12, 12)];
/// let mut pairs = Vec::new();
/// griddrc::scanline::touching_pairs(&rects, |i, j| pairs.push((i, j)));
/// assert_eq!(pairs, [(0, 2)]);
/// ```
pub fn touching_pairs(rects: &[Rect], found: impl FnMut(usize, usize)) {
    let _ = within(rects, |rect| rect, &mut to_the_end(found));
}

/// Calls `found(i, j)` once for each `a[i]` that shares a point with `b[j]`. Pairs within one set cost nothing.
///
/// ```
/// use griddrc::grid::Rect;
/// let (metal, vias) = ([Rect::new(0, 0, 90, 9)], [Rect::new(0, 20, 4, 24), Rect::new(50, 2, 54, 6)]);
/// let mut pairs = Vec::new();
/// griddrc::scanline::touching_pairs_between(&metal, &vias, |wire, via| pairs.push((wire, via)));
/// assert_eq!(pairs, [(0, 1)]);
/// ```
pub fn touching_pairs_between(a: &[Rect], b: &[Rect], found: impl FnMut(usize, usize)) {
    let _ = between(a, |rect| rect, b, |rect| rect, &mut to_the_end(found));
}

/// [`touching_pairs`] on the boxes of any items, until `found` breaks.
pub(super) fn within<T: Copy>(
    items: &[T],
    bbox: impl Fn(T) -> Rect,
    found: &mut impl FnMut(usize, usize) -> ControlFlow<()>,
) -> ControlFlow<()> {
    if items.len() <= FEW {
        for (j, later) in items.iter().map(|&item| bbox(item)).enumerate() {
            (0..j).filter(|&i| bbox(items[i]).touches(later)).try_for_each(|i| found(i, j))?;
        }
        return ControlFlow::Continue(());
    }
    let rects = items.iter().map(|&item| bbox(item));
    let bands = Bands::new(Extent::of(rects.clone()));
    let mut dealt = bands.deal(rects);
    let mut found = |i: usize, j: usize| found(i.min(j), i.max(j));
    for band in 0..bands.count() {
        let (mut members, floor) = (dealt.sorted(band), bands.floor(band));
        let (mut wasted, patience) = (0, PATIENCE * members.len());
        while let [first, rest @ ..] = members {
            wasted += scan(*first, rest, floor, |other| found(first.id(), other))?;
            members = rest;
            if wasted > patience {
                let (new, old) = split(members, floor);
                true_intersection::within(&new.rects, &mut |i, j| found(new.ids[i], new.ids[j]))?;
                new.pairs_with(&old, &mut found)?;
                break;
            }
        }
    }
    ControlFlow::Continue(())
}

/// [`touching_pairs_between`] on the boxes of any items, until `found` breaks.
pub(super) fn between<A: Copy, B: Copy>(
    a: &[A],
    bbox_a: impl Fn(A) -> Rect,
    b: &[B],
    bbox_b: impl Fn(B) -> Rect,
    found: &mut impl FnMut(usize, usize) -> ControlFlow<()>,
) -> ControlFlow<()> {
    if let Some(flow) = pairs_by_testing(a, &bbox_a, b, &bbox_b, found) {
        return flow;
    }
    let (a, b) = (a.iter().map(|&item| bbox_a(item)), b.iter().map(|&item| bbox_b(item)));
    let Some(extent) = Extent::of(a.clone()).common(Extent::of(b.clone())) else { return ControlFlow::Continue(()) };
    let bands = Bands::new(extent);
    let (mut a, mut b) = (bands.deal(a), bands.deal(b));
    for band in 0..bands.count() {
        if !a.is_empty(band) && !b.is_empty(band) {
            between_in_band(a.sorted(band), b.sorted(band), bands.floor(band), found)?;
        }
    }
    ControlFlow::Continue(())
}

fn between_in_band(
    mut a: &[Member],
    mut b: &[Member],
    floor: i32,
    found: &mut impl FnMut(usize, usize) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let (mut wasted, patience) = (0, PATIENCE * (a.len() + b.len()));
    while let ([first_a, rest_a @ ..], [first_b, rest_b @ ..]) = (a, b) {
        if wasted > patience {
            let ((new_a, old_a), (new_b, old_b)) = (split(a, floor), split(b, floor));
            new_a.pairs_with(&new_b, found)?;
            new_a.pairs_with(&old_b, found)?;
            return old_a.pairs_with(&new_b, found);
        } else if first_a.rect.left <= first_b.rect.left {
            wasted += scan(*first_a, b, floor, |j| found(first_a.id(), j))?;
            a = rest_a;
        } else {
            wasted += scan(*first_b, a, floor, |i| found(i, first_b.id()))?;
            b = rest_b;
        }
    }
    ControlFlow::Continue(())
}

/// Tests `first` against those of `later` that begin before it ends. Returns the number of tests made in vain.
#[inline]
fn scan(
    first: Member,
    later: &[Member],
    floor: i32,
    mut found: impl FnMut(usize) -> ControlFlow<()>,
) -> ControlFlow<(), usize> {
    let mut wasted = 0;
    for other in later.iter().take_while(|other| other.rect.left <= first.rect.right) {
        let bottom = first.rect.bottom.max(other.rect.bottom);
        if (floor <= bottom) & (bottom <= first.rect.top.min(other.rect.top)) {
            found(other.id())?;
        } else {
            wasted += 1;
        }
    }
    ControlFlow::Continue(wasted)
}

#[derive(Default)]
struct Subset {
    rects: Vec<Rect>,
    ids: Vec<usize>,
}

impl Subset {
    fn pairs_with(&self, other: &Self, found: &mut impl FnMut(usize, usize) -> ControlFlow<()>) -> ControlFlow<()> {
        true_intersection::between(&self.rects, &other.rects, &mut |i, j| found(self.ids[i], other.ids[j]))
    }
}

/// The members that are new in this band, and those that reach into it from below and so have met one another before.
fn split(members: &[Member], floor: i32) -> (Subset, Subset) {
    let (mut new, mut old) = (Subset::default(), Subset::default());
    for member in members {
        let subset = if member.rect.bottom >= floor { &mut new } else { &mut old };
        subset.rects.push(member.rect);
        subset.ids.push(member.id());
    }
    (new, old)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::samples::{Sampler, pairs_between, pairs_within, reported};

    fn assert_agrees(a: &[Rect], b: &[Rect], seed: u64) {
        assert!(reported(|found| touching_pairs(a, found)) == pairs_within(a, Rect::touches), "seed {seed}");
        let found = reported(|found| touching_pairs_between(a, b, found));
        assert!(found == pairs_between(a, b, Rect::touches), "seed {seed}");
    }

    #[test]
    fn agrees_with_testing_all_pairs() {
        for seed in 0..200 {
            let mut sampler = Sampler::new(seed);
            assert_agrees(&sampler.rects(100), &sampler.rects(70), seed);
        }
    }

    /// Two far points make the bands so high that the whole bus lies in two of them, on either side of height zero.
    #[test]
    fn a_band_crowded_with_long_wires_goes_to_the_trie() {
        for seed in 0..2 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut bus = || {
                let wire = |_| {
                    let (x, y) = (rng.i32(0..50), rng.i32(-400..400));
                    Rect::new(x, y, x + rng.i32(0..400), y + (rng.i32(0..200) >> rng.u32(0..9)))
                };
                (0..900).map(wire).chain([i32::MIN, i32::MAX].map(|y| Rect::new(0, y, 0, y))).collect::<Vec<_>>()
            };
            assert_agrees(&bus(), &bus(), seed);
        }
    }
}
