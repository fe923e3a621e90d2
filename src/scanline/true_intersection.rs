//! Finds the rectangles that share a point, in a time that no arrangement of them can spoil.
//!
//! Invariant: a pair is reported when the later of its two rectangles enters the scanline.
//! Cost: O(k + n log u / log log u) for k pairs.
//! Source: Karlsson and Overmars, theorem 4.2; Overmars, theorem 7.3. Their two sweeps, for outlines and for corners,
//! are one here, which also spares removing the pairs that both would find.

use std::iter::empty;
use std::ops::ControlFlow;

use super::active_rects::{ActiveRects, ranks};
use super::events::{Event, events};
use super::to_the_end;
use crate::grid::{RankTable, Rect};

/// [`touching_pairs`](super::touching_pairs()) by the interval trie alone, which is slower on layouts.
///
/// ```
/// use griddrc::grid::Rect;
/// let rects = [Rect::new(0, 0, 9, 9), Rect::new(20, 0, 30, 9), Rect::new(2, 2, 4, 4)];
/// let mut pairs = Vec::new();
/// griddrc::scanline::touching_pairs_by_trie(&rects, |i, j| pairs.push((i, j)));
/// assert_eq!(pairs, [(0, 2)]);
/// ```
pub fn touching_pairs_by_trie(rects: &[Rect], found: impl FnMut(usize, usize)) {
    let _ = within(rects, &mut to_the_end(found));
}

pub(super) fn within(rects: &[Rect], found: &mut dyn FnMut(usize, usize) -> ControlFlow<()>) -> ControlFlow<()> {
    let bottoms = RankTable::new(rects.iter().map(|rect| rect.bottom));
    let mut active = ActiveRects::new(&bottoms, rects.len());
    for (_, event) in events(rects.iter().map(|rect| (rect.left, rect.right)), empty()) {
        match event {
            Event::Enter(i) => {
                let ranks = ranks(&bottoms, rects[i]);
                active.try_each_meeting(&ranks, |j| found(i.min(j), i.max(j)))?;
                active.insert(i, ranks);
            }
            Event::Leave(i) => active.remove(i),
            Event::Stop(_) => {}
        }
    }
    ControlFlow::Continue(())
}

/// Pairs within `a` or within `b` cost nothing.
pub(super) fn between(
    a: &[Rect],
    b: &[Rect],
    found: &mut dyn FnMut(usize, usize) -> ControlFlow<()>,
) -> ControlFlow<()> {
    if a.is_empty() || b.is_empty() {
        return ControlFlow::Continue(());
    }
    let both = [a, b].concat();
    let bottoms = RankTable::new(both.iter().map(|rect| rect.bottom));
    let (mut active_a, mut active_b) = (ActiveRects::new(&bottoms, a.len()), ActiveRects::new(&bottoms, b.len()));
    for (_, event) in events(both.iter().map(|rect| (rect.left, rect.right)), empty()) {
        match event {
            Event::Enter(i) => {
                let ranks = ranks(&bottoms, both[i]);
                if let Some(j) = i.checked_sub(a.len()) {
                    active_a.try_each_meeting(&ranks, |i| found(i, j))?;
                    active_b.insert(j, ranks);
                } else {
                    active_b.try_each_meeting(&ranks, |j| found(i, j))?;
                    active_a.insert(i, ranks);
                }
            }
            Event::Leave(i) if i < a.len() => active_a.remove(i),
            Event::Leave(i) => active_b.remove(i - a.len()),
            Event::Stop(_) => {}
        }
    }
    ControlFlow::Continue(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::samples::{Sampler, pairs_between, pairs_within, reported};

    #[test]
    fn agrees_with_testing_all_pairs() {
        for seed in 0..200 {
            let mut sampler = Sampler::new(seed);
            let (a, b) = (sampler.rects(50), sampler.rects(30));
            let found = reported(|found| touching_pairs_by_trie(&a, found));
            assert_eq!(found, pairs_within(&a, Rect::touches), "seed {seed}");
            let found = reported(|found| assert!(between(&a, &b, &mut to_the_end(found)).is_continue()));
            assert_eq!(found, pairs_between(&a, &b, Rect::touches), "seed {seed}");
        }
    }
}
