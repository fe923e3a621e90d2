//! The part of the plane that four staircases of maxima enclose.
//!
//! ```text
//! ##....        ##....
//! ##..##   ->   ######
//! ######        ######
//! ```
//!
//! Invariant: at any abscissa, the hull spans the heights that the points to the left and the points to the right both
//! span.
//! Cost: a radix sort and O(n).
//! Source: Karlsson and Overmars, theorem 3.3.

use super::convex_hull::outer_points;
use crate::grid::{Point, Rect};

/// The orthogonal convex hull: every place that has one of the points in each of its four closed quadrants.
///
/// It is returned as rectangles from left to right that share only borders. Some may be lines or points, and the hull
/// falls into pieces where opposite staircases cross. That of a Manhattan polygon's vertices is one piece, and covers
/// the polygon.
///
/// ```
/// use griddrc::grid::{Point, Rect};
/// let u = [(0, 0), (0, 9), (2, 9), (2, 2), (7, 2), (7, 5), (9, 5), (9, 0)].map(|(x, y)| Point::new(x, y));
/// assert_eq!(griddrc::scanline::orthogonal_hull(&u), [Rect::new(0, 0, 2, 9), Rect::new(2, 0, 9, 5)]);
/// ```
pub fn orthogonal_hull(points: &[Point]) -> Vec<Rect> {
    let sorted = outer_points(points);
    let columns = sorted.chunk_by(|a, b| a.x == b.x).map(|column| Rect::spanning(column[0], column[column.len() - 1]));
    let grow = |all: &mut Rect, column: Rect| {
        *all = all.union(column);
        Some(*all)
    };
    let to_the_left: Vec<Rect> = columns.clone().scan(Rect::EMPTY, grow).collect();
    let mut to_the_right: Vec<Rect> = columns.rev().scan(Rect::EMPTY, grow).collect();
    to_the_right.reverse();
    let between = |left: Rect, right: Rect| {
        let piece = Rect { left: left.right, right: right.left, ..left.clipped(right) };
        (piece.bottom <= piece.top).then_some(piece)
    };
    let mut hull: Vec<Rect> = Vec::new();
    for (i, &left) in to_the_left.iter().enumerate() {
        let column = between(left, to_the_right[i]).expect("both sides span the column's own points");
        let slab = to_the_right.get(i + 1).and_then(|&right| between(left, right));
        let previous = hull.last().copied().filter(|previous| previous.right == column.left);
        let covered = match (previous, slab) {
            (Some(a), Some(b)) => a.touches(b) && a.union(b).contains(column),
            (a, b) => a.or(b).is_some_and(|only| only.contains(column)),
        };
        hull.extend((!covered).then_some(column));
        match (hull.last_mut(), slab) {
            (Some(last), Some(slab)) if (last.right, last.bottom, last.top) == (slab.left, slab.bottom, slab.top) => {
                last.right = slab.right;
            }
            _ => hull.extend(slab),
        }
    }
    hull
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::samples::{Sampler, pairs_within};

    #[test]
    fn agrees_with_looking_into_all_four_quadrants() {
        for seed in 0..300 {
            let points = Sampler::new(seed).points(12);
            let hull = orthogonal_hull(&points);
            assert_eq!(pairs_within(&hull, Rect::overlaps), [], "seed {seed}");
            let around = |c: i32| [-0.5, 0.0, 0.5].map(|by| f64::from(c) + by);
            for x in points.iter().flat_map(|point| around(point.x)) {
                for y in points.iter().flat_map(|point| around(point.y)) {
                    let holds =
                        |sx: f64, sy: f64, p: Point| sx * (p.x as f64 - x) >= 0.0 && sy * (p.y as f64 - y) >= 0.0;
                    let quadrants = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)];
                    let expected = quadrants.iter().all(|&(sx, sy)| points.iter().any(|&p| holds(sx, sy, p)));
                    let found =
                        hull.iter().any(|r| holds(1.0, 1.0, r.upper_right()) && holds(-1.0, -1.0, r.lower_left()));
                    assert_eq!(found, expected, "seed {seed}, ({x}, {y})");
                }
            }
        }
    }
}
