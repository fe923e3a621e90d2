//! Finds the rectangles whose outlines meet.
//!
//! Invariant: outlines that meet do so where a horizontal side of one meets a vertical side of the other. Of the
//! eight such pairs of sides, only the first that meets reports the rectangles.
//! Cost: O(k + n log log u) for k pairs. A rectangle strictly inside another costs nothing.
//! Source: Karlsson and Overmars, theorem 4.1.

use super::orthogonal_crossings;
use crate::grid::{Edge, Rect};

/// Calls `found(i, j)`, with `i < j`, once for each pair of rectangles whose outlines share a point.
///
/// ```
/// use griddrc::grid::Rect;
/// let rects = [Rect::new(0, 0, 9, 9), Rect::new(2, 2, 4, 4), Rect::new(8, 8, 12, 12)];
/// let mut pairs = Vec::new();
/// griddrc::scanline::boundary_pairs(&rects, |i, j| pairs.push((i, j)));
/// assert_eq!(pairs, [(0, 2)]);
/// ```
pub fn boundary_pairs(rects: &[Rect], mut found: impl FnMut(usize, usize)) {
    let (mut horizontals, mut verticals) = (Vec::with_capacity(2 * rects.len()), Vec::with_capacity(2 * rects.len()));
    for [a, b, c, d] in rects.iter().map(|rect| rect.corners()) {
        horizontals.extend([Edge::new(a, d), Edge::new(b, c)]);
        verticals.extend([Edge::new(a, b), Edge::new(d, c)]);
    }
    orthogonal_crossings(&horizontals, &verticals, |h, v| {
        let (i, j) = ((h / 2).min(v / 2), (h / 2).max(v / 2));
        let sides = |i: usize, j: usize| [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(h, v)| (2 * i + h, 2 * j + v));
        let meet = |&(h, v): &(usize, usize)| horizontals[h].bbox().touches(verticals[v].bbox());
        if i != j && sides(i, j).into_iter().chain(sides(j, i)).find(meet) == Some((h, v)) {
            found(i, j);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::samples::{Sampler, pairs_within, reported};

    #[test]
    fn agrees_with_touching_but_not_strictly_nested() {
        let inside = |a: Rect, b: Rect| b.left < a.left && a.right < b.right && b.bottom < a.bottom && a.top < b.top;
        for seed in 0..200 {
            let rects = Sampler::new(seed).rects(30);
            let expected = pairs_within(&rects, |a, b| a.touches(b) && !inside(a, b) && !inside(b, a));
            assert_eq!(reported(|found| boundary_pairs(&rects, found)), expected, "seed {seed}");
        }
    }
}
