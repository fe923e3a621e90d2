//! Tells whether two polygons share a point.
//!
//! Invariant: if their outlines do not meet, then one is wholly inside the other or they are apart, and one vertex of
//! each tells which. The sweep passes no more meetings than there are vertices before it finds one of both outlines.
//! Cost: O(n log n) for simple polygons.
//! Source: Moret, section 1.3.

use std::ops::ControlFlow;

use super::bentley_ottmann::sweep;
use super::sides;
use super::status::rightwards;
use crate::grid::{Edge, Point, Rect};

/// Whether two polygons, with their outlines and their insides, share a point.
///
/// They may run either way round. If one is not simple, its inside is that of the even-odd rule.
///
/// ```
/// use griddrc::grid::Point;
/// use griddrc::scanline::polygons_meet;
/// let triangle = |x, y, size| [Point::new(x, y), Point::new(x, y + size), Point::new(x + size, y)];
/// assert!(polygons_meet(&triangle(0, 0, 10), &triangle(1, 1, 2)));
/// assert!(!polygons_meet(&triangle(0, 0, 10), &triangle(6, 5, 2)));
/// ```
pub fn polygons_meet(a: &[Point], b: &[Point]) -> bool {
    !a.is_empty() && !b.is_empty() && (surrounds(a, b[0]) || surrounds(b, a[0]) || outlines_meet(a, b))
}

/// Whether an odd number of sides pass below the point. The answer for a point on the outline may be either.
fn surrounds(polygon: &[Point], point: Point) -> bool {
    let passes_below = |side: &Edge| (side.from.x..side.to.x).contains(&point.x) && side.side_of(point).is_gt();
    sides(polygon).map(rightwards).filter(passes_below).count() % 2 == 1
}

fn outlines_meet(a: &[Point], b: &[Point]) -> bool {
    let near = |ours, theirs: &[Point]| {
        let bounds = Rect::around(theirs.iter().copied());
        sides(ours).filter(move |side| side.bbox().touches(bounds))
    };
    let mut edges: Vec<Edge> = near(a, b).collect();
    let from_a = edges.len();
    edges.extend(near(b, a));
    let of_both = |edges: &[usize]| edges.iter().any(|&i| i < from_a) && edges.iter().any(|&i| i >= from_a);
    sweep(&edges, |meeting| if of_both(meeting.edges) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        .is_some()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::samples::{Sampler, encloses};

    #[test]
    fn agrees_with_testing_all_sides_and_vertices() {
        for seed in 0..1500 {
            let mut sampler = Sampler::new(seed);
            let (a, b) = (sampler.simple_polygon(12), sampler.simple_polygon(4));
            let expected = sides(&a).any(|side| sides(&b).any(|other| side.crosses(other)))
                || a.iter().any(|&vertex| encloses(&b, vertex))
                || b.iter().any(|&vertex| encloses(&a, vertex));
            assert_eq!((polygons_meet(&a, &b), polygons_meet(&b, &a)), (expected, expected), "seed {seed}");
        }
    }

    #[test]
    fn a_polygon_without_vertices_meets_nothing() {
        assert!(!polygons_meet(&[], &[Point::new(0, 0)]));
    }
}
