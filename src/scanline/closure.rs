//! Fills the inner corners of a region that open to the north-east, to the south-west, or both.
//!
//! ```text
//! region     north-east   south-west   both
//! ##....     ######       ##....       ######
//! ####..     ######       ####..       ######
//! ..####     ..####       ######       ######
//! ```
//!
//! Invariant: on the scanline, each connected piece of the north-east closure is one interval, from the lowest bottom
//! of its rectangles that the scanline still cuts to the highest top of all that it has had.
//! Cost: O(n log log u).
//! Source: Karlsson and Overmars, theorem 3.4. Their definition asks only that two points be connected somehow, but
//! their algorithm, like this one, closes those that a falling staircase connects. The full closure is the same by
//! either reading.

use std::iter::empty;

use super::events::{Event, events};
use crate::grid::{RankTable, Rect, VebSet};

/// The least region around the rectangles that has no inner corner open to the north-east: wherever it holds the left
/// and the bottom side of a rectangle, it holds the whole rectangle.
///
/// The result is O(n) rectangles. Those with area share only borders, and there are others only if the input has some.
/// Rectangles that touch in a corner count as connected.
///
/// ```
/// use griddrc::grid::Rect;
/// let ell = [Rect::new(0, 0, 2, 9), Rect::new(0, 0, 9, 2)];
/// assert_eq!(griddrc::scanline::north_east_closure(&ell), [Rect::new(0, 0, 9, 9)]);
/// ```
pub fn north_east_closure(rects: &[Rect]) -> Vec<Rect> {
    let bottoms = RankTable::new(rects.iter().map(|rect| rect.bottom));
    let mut scanline = Scanline {
        active: VebSet::new(bottoms.len()),
        counts: vec![0; bottoms.len()],
        starts: VebSet::new(bottoms.len()),
        pieces: vec![Rect::default(); bottoms.len()],
        bottoms,
        finished: Vec::new(),
    };
    for (x, event) in events(rects.iter().map(|rect| (rect.left, rect.right)), empty()) {
        match event {
            Event::Enter(i) => scanline.enter(rects[i]),
            Event::Leave(i) => scanline.leave(rects[i].bottom, x),
            Event::Stop(_) => {}
        }
    }
    // The sweep keeps only pieces of some width, and those cover all but the input of no width.
    scanline.finished.extend(rects.iter().filter(|rect| rect.left == rect.right));
    scanline.finished
}

/// The same as [`north_east_closure`], turned half way round.
///
/// ```
/// use griddrc::grid::Rect;
/// let hook = [Rect::new(7, 0, 9, 9), Rect::new(0, 7, 9, 9)];
/// assert_eq!(griddrc::scanline::south_west_closure(&hook), [Rect::new(0, 0, 9, 9)]);
/// ```
pub fn south_west_closure(rects: &[Rect]) -> Vec<Rect> {
    // Unlike negation, the complement maps the whole range onto itself.
    let turned = |rects: &[Rect]| Vec::from_iter(rects.iter().map(|r| Rect::new(!r.right, !r.top, !r.left, !r.bottom)));
    turned(&north_east_closure(&turned(rects)))
}

/// The least region around the rectangles that is its own [`north_east_closure`] and its own [`south_west_closure`].
/// Each connected piece lies between two rising staircases.
///
/// ```
/// use griddrc::grid::Rect;
/// let falling = [Rect::new(0, 4, 5, 9), Rect::new(4, 0, 9, 5)];
/// assert_eq!(griddrc::scanline::closure(&falling), [Rect::new(0, 0, 9, 9)]);
/// ```
pub fn closure(rects: &[Rect]) -> Vec<Rect> {
    south_west_closure(&north_east_closure(rects))
}

/// Everything is indexed by the rank of a bottom.
struct Scanline {
    bottoms: RankTable,
    /// The bottoms of the rectangles that the scanline cuts, and how many share each.
    active: VebSet,
    counts: Vec<u32>,
    /// The bottoms of the intervals, and each interval with the abscissa since which it has been the same.
    starts: VebSet,
    pieces: Vec<Rect>,
    finished: Vec<Rect>,
}

impl Scanline {
    fn enter(&mut self, rect: Rect) {
        let rank = self.bottoms.rank(rect.bottom);
        self.active.insert(rank);
        self.counts[rank] += 1;
        let (highest, mut merged) = (self.bottoms.rank_after(rect.top) - 1, rect);
        while let Some(start) = self.starts.predecessor(highest).filter(|&start| self.pieces[start].top >= rect.bottom)
        {
            if start <= rank && rect.top <= self.pieces[start].top {
                return;
            }
            merged = merged.union(self.finish(start, rect.left));
        }
        self.start(self.bottoms.rank(merged.bottom), rect.left, merged.top);
    }

    fn leave(&mut self, bottom: i32, x: i32) {
        let rank = self.bottoms.rank(bottom);
        self.counts[rank] -= 1;
        if self.counts[rank] > 0 {
            return;
        }
        self.active.remove(rank);
        if self.starts.contains(rank) {
            let top = self.finish(rank, x).top;
            if let Some(next) = self.active.successor(rank).filter(|&next| self.bottoms.coordinate(next) <= top) {
                self.start(next, x, top);
            }
        }
    }

    fn start(&mut self, rank: usize, x: i32, top: i32) {
        self.starts.insert(rank);
        self.pieces[rank] = Rect::new(x, self.bottoms.coordinate(rank), x, top);
    }

    fn finish(&mut self, rank: usize, x: i32) -> Rect {
        self.starts.remove(rank);
        let piece = Rect { right: x, ..self.pieces[rank] };
        self.finished.extend((piece.left < x).then_some(piece));
        piece
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::grid::samples::{Sampler, pairs_between, pairs_within};
    use crate::scanline::components;

    /// Even coordinates are the ranked grid lines, and odd ones the open gaps between them.
    type Pixels = BTreeSet<(i32, i32)>;

    fn lines(rects: &[Rect]) -> Vec<i32> {
        Vec::from_iter(BTreeSet::from_iter(rects.iter().flat_map(|r| [r.left, r.bottom, r.right, r.top])))
    }

    fn pixels(rects: &[Rect], lines: &[i32]) -> Pixels {
        let at = |c: i32| 2 * lines.binary_search(&c).expect("a closure has no new coordinates") as i32;
        let each = |r: &Rect| {
            let heights = at(r.bottom)..=at(r.top);
            (at(r.left)..=at(r.right)).flat_map(move |x| heights.clone().map(move |y| (x, y)))
        };
        rects.iter().flat_map(each).collect()
    }

    /// Fills one inner corner after another. A direction is 1 for north-east and -1 for south-west.
    fn by_filling(mut pixels: Pixels, directions: &[i32]) -> Pixels {
        let mut corners = Vec::from_iter(pixels.iter().copied());
        while let Some((x, y)) = corners.pop() {
            for &d in directions.iter().filter(|_| x % 2 == 0 && y % 2 == 0) {
                let is_corner = pixels.contains(&(x + d, y)) && pixels.contains(&(x, y + d));
                if is_corner && !pixels.contains(&(x + d, y + d)) {
                    let cell = (0..9).map(|i| (x + d * (i % 3), y + d * (i / 3)));
                    pixels.extend(cell.clone());
                    corners.extend(cell);
                }
            }
        }
        pixels
    }

    #[test]
    fn all_three_agree_with_filling_corners() {
        for seed in 0..300 {
            let rects = Sampler::new(seed).rects(12);
            let lines = lines(&rects);
            for (mut found, directions) in [
                (north_east_closure(&rects), &[1][..]),
                (south_west_closure(&rects), &[-1]),
                (closure(&rects), &[1, -1]),
            ] {
                assert!(pixels(&found, &lines) == by_filling(pixels(&rects, &lines), directions), "seed {seed}");
                found.retain(|rect| rect.has_area());
                assert_eq!(pairs_within(&found, Rect::overlaps), [], "seed {seed}");
            }
        }
    }

    #[test]
    fn the_full_closure_holds_both_conjugates_of_any_two_connected_points() {
        for seed in 0..300 {
            let closed = closure(&Sampler::new(seed).rects(10));
            let (pieces, lines) = (components(&closed), lines(&closed));
            let all = pixels(&closed, &lines);
            for (i, j) in pairs_between(&pieces, &pieces, |a, b| a == b) {
                let spanned = Rect::new(closed[i].left, closed[j].bottom, closed[j].right, closed[i].top);
                assert!(!spanned.has_area() || pixels(&[spanned], &lines).is_subset(&all), "seed {seed}");
            }
        }
    }
}
