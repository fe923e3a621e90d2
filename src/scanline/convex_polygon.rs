//! Tells in constant time whether a point is in a convex polygon.
//!
//! Invariant: each slab between two neighbouring vertex columns knows the one side above it and the one below.
//! Cost: O(n) space, and for a query one look-up in a [`RankTable`] and two products.
//! Source: Overmars, theorem 5.2, who has a slab for every grid column.

use super::{convex_hull, sides};
use crate::grid::{Edge, Point, RankTable, Rect};

/// The convex hull of some points, prepared for many inside tests.
///
/// ```
/// use griddrc::grid::Point;
/// let triangle = griddrc::scanline::ConvexPolygon::around(&[Point::new(0, 0), Point::new(0, 8), Point::new(8, 0)]);
/// assert!(triangle.contains(Point::new(4, 4)));
/// assert!(!triangle.contains(Point::new(4, 5)));
/// ```
#[derive(Clone, Debug)]
pub struct ConvexPolygon {
    bounds: Rect,
    columns: RankTable,
    /// The upper and the lower side, both clockwise, of the slab that ends at each column. The first column has those
    /// of the first slab. A polygon of no width has dots here, which turn no point away.
    slabs: Vec<[Edge; 2]>,
}

impl ConvexPolygon {
    pub fn around(points: &[Point]) -> Self {
        let hull = convex_hull(points);
        let columns = RankTable::new(hull.iter().map(|vertex| vertex.x));
        let mut slabs = vec![[Edge::default(); 2]; columns.len()];
        for side in sides(&hull) {
            let ends = columns.rank(side.bbox().left) + 1..=columns.rank(side.bbox().right);
            ends.for_each(|column| slabs[column][usize::from(side.to.x < side.from.x)] = side);
        }
        if let [first, second, ..] = &mut slabs[..] {
            *first = *second;
        }
        Self { bounds: Rect::around(hull), columns, slabs }
    }

    /// Whether the point is in or on the polygon.
    #[inline]
    pub fn contains(&self, point: Point) -> bool {
        self.bounds.contains_point(point)
            && self.slabs[self.columns.rank(point.x)].iter().all(|side| side.side_of(point).is_le())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::samples::{Sampler, encloses};

    #[test]
    fn agrees_with_the_winding_number_of_the_hull() {
        for seed in 0..600 {
            let mut sampler = Sampler::new(seed);
            let points = sampler.points([3, 8, 40][seed as usize % 3]);
            let (polygon, hull) = (ConvexPolygon::around(&points), convex_hull(&points));
            for point in sampler.points(40).into_iter().chain(points) {
                assert_eq!(polygon.contains(point), encloses(&hull, point), "seed {seed}");
            }
        }
    }

    #[test]
    fn every_vertex_of_a_parabola_is_inside_and_the_point_below_it_is_not() {
        let parabola: Vec<Point> = (-300..300).map(|x| Point::new(x, x * x)).collect();
        let polygon = ConvexPolygon::around(&parabola);
        assert!(parabola.iter().all(|p| polygon.contains(*p) && !polygon.contains(Point::new(p.x, p.y - 1))));
    }
}
