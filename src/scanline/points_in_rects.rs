//! Finds the rectangles that each point lies in.
//!
//! Invariant: the interval trie holds the rectangles that the scanline cuts, over the ranks of the points' heights.
//! Cost: O(k + n log u / log log u) for k pairs.
//! Source: Overmars, theorem 7.2.

use super::events::{Event, events};
use super::{to_the_end, touching_pairs};
use crate::grid::{IntervalTrie, Point, RankTable, Rect};

/// Calls `found(point, rect)` with the indices of each point and each rectangle that it lies in or on, once.
///
/// It works in bands, as [`touching_pairs`](super::touching_pairs()) does.
///
/// ```
/// use griddrc::grid::{Point, Rect};
/// let mut pairs = Vec::new();
/// let labels = [Point::new(-1, 0), Point::new(9, 4)];
/// griddrc::scanline::points_in_rects(&labels, &[Rect::new(0, 0, 9, 9)], |point, rect| pairs.push((point, rect)));
/// assert_eq!(pairs, [(1, 0)]);
/// ```
pub fn points_in_rects(points: &[Point], rects: &[Rect], found: impl FnMut(usize, usize)) {
    let _ = touching_pairs::between(points, |p| Rect::spanning(p, p), rects, |rect| rect, &mut to_the_end(found));
}

/// [`points_in_rects`] by the interval trie alone, which is slower on layouts.
///
/// ```
/// use griddrc::grid::{Point, Rect};
/// let mut count = 0;
/// griddrc::scanline::points_in_rects_by_trie(&[Point::new(9, 4)], &[Rect::new(0, 0, 9, 9)], |_, _| count += 1);
/// assert_eq!(count, 1);
/// ```
pub fn points_in_rects_by_trie(points: &[Point], rects: &[Rect], mut found: impl FnMut(usize, usize)) {
    let heights = RankTable::new(points.iter().map(|point| point.y));
    let mut active = IntervalTrie::new(heights.len());
    for (_, event) in events(rects.iter().map(|rect| (rect.left, rect.right)), points.iter().map(|point| point.x)) {
        match event {
            Event::Enter(rect) => {
                let (low, end) = (heights.rank(rects[rect].bottom), heights.rank_after(rects[rect].top));
                if low < end {
                    active.insert(rect, low..=end - 1);
                }
            }
            Event::Stop(point) => active.stab(heights.rank(points[point].y), |rect| found(point, rect)),
            Event::Leave(rect) => active.remove(rect),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::samples::{Sampler, pairs_between, reported};

    #[test]
    fn both_agree_with_testing_all_pairs() {
        for seed in 0..200 {
            let mut sampler = Sampler::new(seed);
            let (points, rects) = (sampler.points(90), sampler.rects(60));
            let expected = pairs_between(&points, &rects, |point, rect| rect.contains_point(point));
            assert_eq!(reported(|found| points_in_rects(&points, &rects, found)), expected, "seed {seed}");
            assert_eq!(reported(|found| points_in_rects_by_trie(&points, &rects, found)), expected, "seed {seed}");
        }
    }
}
