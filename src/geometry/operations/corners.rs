//! Finds vertices of polygons: by their angle, or because they are off the grid.

use super::options::{Bounds, EdgeEnds, Keep};
use crate::geometry::machinery::turns;
use crate::geometry::values::{EdgePair, Edges, Pairs, Polygon, Region, State};
use crate::grid::{Edge, Point, cross, dot};

/// In degrees along the contour: negative at a convex corner.
#[inline]
fn turn(incoming: Edge, outgoing: Edge) -> f64 {
    let (a, b) = (incoming.vector(), outgoing.vector());
    match (cross(a, b), dot(a, b)) {
        (sine, 0) => {
            if sine < 0 {
                -90.0
            } else {
                90.0
            }
        }
        (sine, cosine) => (sine as f64).atan2(cosine as f64).to_degrees(),
    }
}

/// The incoming and the outgoing edge of each corner whose turn passes the test.
pub fn corners(region: &Region, test: impl Fn(f64) -> bool + Sync) -> Pairs {
    let right_angles_pass = test(90.0) || test(-90.0);
    let of_polygon = |polygon: Polygon, out: &mut Vec<EdgePair>| {
        for contour in polygon.contours().take_while(|_| right_angles_pass || polygon.is_slanted()) {
            out.extend(turns(&contour).filter(|&(a, b)| test(turn(a, b))).map(|(a, b)| EdgePair::new(a, b)));
        }
    };
    let region = region.merged_unless_raw();
    if !right_angles_pass && !region.polygons().has_slanted() {
        return Pairs::default();
    }
    Pairs::new(region.derive(of_polygon, |_, pair, shift| pair.shifted(shift)))
}

/// The corners whose interior angle, from 0 to 360 degrees, is within bounds or not.
pub fn by_interior_angle(region: &Region, angle: Bounds, keep: Keep) -> Pairs {
    corners(region, |turn| keep.keeps(angle.contains(180.0 + turn)))
}

/// The edges that have, or lack, these corners at their ends.
pub fn edges_by_ends(region: &Region, ends: EdgeEnds, keep: Keep) -> Edges {
    let of_polygon = |polygon: Polygon, out: &mut Vec<Edge>| {
        for contour in polygon.contours() {
            let convex: Vec<bool> = turns(&contour).map(|(a, b)| turn(a, b) < 0.0).collect();
            for (at, (_, edge)) in turns(&contour).enumerate() {
                let (start, end) = (convex[at], convex[(at + 1) % convex.len()]);
                let matches = match ends {
                    EdgeEnds::Convex => start && end,
                    EdgeEnds::Concave => !start && !end,
                    EdgeEnds::StepIn => start && !end,
                    EdgeEnds::StepOut => !start && end,
                    EdgeEnds::Step => start != end,
                };
                out.extend(keep.keeps(matches).then_some(edge));
            }
        }
    };
    Edges::new(region.merged_unless_raw().derive(of_polygon, |_, edge, shift| edge.shifted(shift)), State::Unmerged)
}

/// A grid of 0 holds every coordinate.
#[derive(Clone, Copy)]
pub struct Grid {
    pub x: i32,
    pub y: i32,
}

impl Grid {
    #[inline]
    pub fn holds(self, point: Point) -> bool {
        self.spans((point.x.into(), point.y.into()))
    }

    #[inline]
    fn spans(self, (x, y): (i64, i64)) -> bool {
        let divides = |grid: i32, length: i64| grid <= 0 || (length.unsigned_abs() as u32).is_multiple_of(grid as u32);
        divides(self.x, x) & divides(self.y, y)
    }

    /// The numbers of the stored polygons that have a vertex off the grid.
    pub(in crate::geometry) fn misfits(self, region: &Region) -> Vec<usize> {
        // If a polygon's vertices are whole steps from the corner of its box, that corner decides for all of them.
        let regular =
            region.measure(|polygon| polygon.edges().all(|edge| self.spans(polygon.bbox().lower_left().to(edge.from))));
        let fits = |number: usize| *regular.of(number) && self.holds(region.polygons().bbox(number).lower_left());
        (0..region.len()).filter(|&number| !fits(number)).collect()
    }
}

/// A pair of dots at each vertex that is off the grid.
pub fn off_grid(region: &Region, grid: Grid) -> Pairs {
    let region = region.merged_unless_raw();
    let vertices =
        grid.misfits(region).into_iter().flat_map(|number| region.polygon(number).edges()).map(|edge| edge.from);
    let dots = vertices.filter(|&vertex| !grid.holds(vertex)).map(|vertex| Edge::new(vertex, vertex));
    Pairs::new(dots.map(|dot| EdgePair::new(dot, dot)).collect())
}
