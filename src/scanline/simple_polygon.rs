//! Tells whether a polygon's outline keeps clear of itself.
//!
//! Invariant: in a simple polygon, every point where sides meet is on exactly two, and they follow each other. A side
//! that doubles back puts a vertex on a third. So the sweep stops after n + 1 meetings at most.
//! Cost: O(n log n).
//! Source: Moret, section 1.2.

use std::ops::ControlFlow;

use super::bentley_ottmann::sweep;
use super::sides;
use crate::grid::{Edge, Point, cross, dot};

/// Up to this many sides, testing all pairs is quickest.
const FEW: usize = 100;

/// Whether the closed outline through these vertices neither crosses nor touches itself.
///
/// A vertex that repeats the one before it is ignored, and so is a last vertex that repeats the first. An outline with
/// fewer than three others is not simple.
///
/// ```
/// use griddrc::grid::Point;
/// use griddrc::scanline::is_simple;
/// assert!(is_simple(&[(0, 0), (0, 9), (9, 9), (9, 0)].map(|(x, y)| Point::new(x, y))));
/// assert!(!is_simple(&[(0, 0), (9, 9), (0, 9), (9, 0)].map(|(x, y)| Point::new(x, y))));
/// ```
pub fn is_simple(vertices: &[Point]) -> bool {
    let sides: Vec<Edge> = sides(vertices).filter(|side| !side.is_dot()).collect();
    sides.len() >= 3 && if sides.len() <= FEW { by_testing(&sides) } else { by_sweeping(&sides) }
}

fn follow_each_other(i: usize, j: usize, count: usize) -> bool {
    i.abs_diff(j) == 1 || i.abs_diff(j) == count - 1
}

fn by_testing(sides: &[Edge]) -> bool {
    let doubles_back = |a: Edge, b: Edge| cross(a.vector(), b.vector()) == 0 && dot(a.vector(), b.vector()) < 0;
    let clash = |i: usize, j: usize| {
        let (a, b) = (sides[i], sides[j]);
        a.bbox().touches(b.bbox())
            && if follow_each_other(i, j, sides.len()) { doubles_back(a, b) } else { a.touches(b) }
    };
    !(0..sides.len()).any(|j| (0..j).any(|i| clash(i, j)))
}

fn by_sweeping(sides: &[Edge]) -> bool {
    let clash = sweep(sides, |meeting| match *meeting.edges {
        [i, j] if follow_each_other(i, j, sides.len()) => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    });
    clash.is_none()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::samples::{self, Sampler};

    #[test]
    fn both_methods_agree_with_the_definition_when_a_vertex_moves() {
        for seed in 0..1000 {
            let mut sampler = Sampler::new(seed);
            let mut polygon = sampler.simple_polygon(20);
            assert!(is_simple(&polygon) && by_sweeping(&Vec::from_iter(sides(&polygon))), "seed {seed}");
            polygon[1] = sampler.point();
            polygon.dedup();
            let expected = samples::is_simple(&polygon);
            assert_eq!(is_simple(&polygon), expected, "seed {seed}");
            assert!(polygon.len() < 3 || by_sweeping(&Vec::from_iter(sides(&polygon))) == expected, "seed {seed}");
        }
    }

    #[test]
    fn repeated_vertices_are_ignored() {
        let [a, b, c] = [Point::new(0, 0), Point::new(0, 5), Point::new(5, 0)];
        assert!(is_simple(&[a, b, b, c, a]));
        assert!(!is_simple(&[a, b, b, a]) && !is_simple(&[a, a, a]) && !is_simple(&[]));
    }
}
