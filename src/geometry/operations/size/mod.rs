//! Grows or shrinks each polygon on its own.
//!
//! Every edge moves along its normal. Where two moved edges part, they are extended as far as the corner mode
//! allows; where they overlap, the contour loops through the old vertex. The result is what that contour winds
//! around positively. A 45-degree edge moves by whole units in x and y, so that it keeps its angle.

mod buried;
mod curves;

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use crate::geometry::machinery::{Fill, Kissing, Operand, Overlay, Vector, ring, turns};
use crate::geometry::machinery::{Loop, resolve_loops};
use crate::geometry::operations::options::CornerMode;
use crate::geometry::values::{Form, MANY_CONTOURS};
use crate::geometry::values::{Polygon, Polygons, Region, State};
use crate::grid::{Edge, Point, Rect, cross};

/// Lengths that differ by less are equal but for floating point.
const TOLERANCE: f64 = 1e-9;

pub fn size(region: &Region, dx: i32, dy: i32, corners: CornerMode) -> Region {
    let region = region.merged_unless_raw();
    if dx == 0 && dy == 0 {
        return region.clone();
    }
    let region = &region.filled();
    let offset = Offset::new(dx, dy, corners);
    let sized = region.derive_polygons(|polygon, out| offset.polygon(polygon, out));
    // Shrunk pieces may touch at a corner, and still count as separate polygons.
    let shrinks = dx < 0 && dy < 0;
    let state = match region.state() {
        State::Merged if shrinks && !has_split(region, &sized) => State::Merged,
        _ if shrinks => State::Raw,
        _ => State::Unmerged,
    };
    Region::new(sized, state)
}

/// Whether a polygon may have fallen into pieces.
fn has_split(region: &Region, sized: &Polygons) -> bool {
    sized.len() > 1 && region.polygons().iter().any(|polygon| !polygon.is_rectangle())
}

#[derive(Clone, Copy)]
pub(in crate::geometry) struct Offset {
    /// With mixed signs, both take the sign of their sum.
    x: f64,
    y: f64,
    /// 1 to grow, -1 to shrink.
    sign: f64,
    /// How far an edge may be extended, in multiples of its offset.
    reach: f64,
}

impl Offset {
    pub(in crate::geometry) fn new(dx: i32, dy: i32, corners: CornerMode) -> Self {
        let reach = match corners {
            CornerMode::Diamond => 0.0,
            CornerMode::Octagon => SQRT_2 - 1.0,
            CornerMode::Square => 1.0,
            CornerMode::Acute => SQRT_2 + 1.0,
            CornerMode::Long => 10.0,
            CornerMode::Unlimited => 100.0,
        };
        let (x, y) = (f64::from(dx), f64::from(dy));
        Self { x: x.abs(), y: y.abs(), sign: if x + y > 0.0 { 1.0 } else { -1.0 }, reach }
    }

    fn polygon(&self, polygon: Polygon, out: &mut Polygons) {
        let bbox = polygon.bbox();
        let shrinks = self.sign < 0.0;
        if shrinks && self.vanishes(polygon) {
            return;
        }
        if polygon.is_rectangle() && (shrinks || self.reach >= 1.0) {
            let by = Vector::new(self.x, self.y) * self.sign;
            return out.push_rect(Rect::spanning((-by).added_to(bbox.lower_left()), by.added_to(bbox.upper_right())));
        }
        if polygon.is_slanted() && polygon.hole_count() >= MANY_CONTOURS && Region::CACHEABLE_AREA.contains(bbox) {
            return self.perforated(polygon, out);
        }
        if polygon.is_slanted() && curves::size_if_tangled(self, polygon, out) {
            return;
        }
        self.directly(polygon, out);
    }

    fn directly(&self, polygon: Polygon, out: &mut Polygons) {
        Overlay::with(|overlay| {
            polygon.contours().for_each(|contour| overlay.add_edges(Operand::A, ring(&self.contour(&contour))));
            overlay.polygons(Fill::AtLeast(1), Kissing::Apart, out);
        });
    }

    /// For a polygon with many holes. Each kind of hole is moved once.
    fn perforated(&self, polygon: Polygon, out: &mut Polygons) {
        let kinds = polygon.contour_kinds();
        let own = polygon.contours().enumerate().map(|(number, contour)| {
            let is_wanted = kinds[number] as usize == number && (number == 0 || !self.fills(&contour));
            (contour[0], if is_wanted { self.contour(&contour) } else { Vec::new() })
        });
        let moved: Vec<(Point, Vec<Point>)> = own.collect();
        let placed = |(own, &kind): (&(Point, Vec<Point>), &u32)| {
            let (start, points) = &moved[kind as usize];
            let outline = Loop { points, shift: start.shift_to(own.0), winding: Operand::A.winding() };
            (!points.is_empty()).then_some((own.0, outline))
        };
        let placed: Vec<(Point, Loop)> = moved.iter().zip(&kinds).filter_map(placed).collect();
        let (hull, holes) = placed.split_first().expect("the hull is always moved");
        let hole_growth = if self.sign < 0.0 && self.x == self.y && self.reach >= 1.0 { self.x } else { 0.0 };
        let mut loops = buried::exposed(holes, hole_growth);
        loops.insert(0, hull.1);
        resolve_loops(&loops, Fill::AtLeast(1), Kissing::Apart, |contours| out.push(Form::new(contours.iter())));
    }

    /// A sufficient test that growing fills a hole, and that the hole's edges add nothing elsewhere.
    fn fills(&self, hole: &[Point]) -> bool {
        let bbox = Rect::around(hole.iter().copied());
        let is_convex = || turns(hole).all(|(a, b)| cross(a.vector(), b.vector()) > 0);
        let is_narrow = (bbox.width().min(bbox.height()) + 4) as f64 <= 2.0 * self.x;
        self.sign > 0.0 && self.x == self.y && self.reach >= 1.0 && is_narrow && is_convex()
    }

    /// A quick, sufficient test that nothing is left after shrinking.
    fn vanishes(&self, polygon: Polygon) -> bool {
        let bbox = polygon.bbox();
        let narrow = bbox.width() as f64 <= 2.0 * self.x || bbox.height() as f64 <= 2.0 * self.y;
        let square = self.reach >= 1.0 && !polygon.is_slanted();
        (narrow && !polygon.is_slanted()) || (square && polygon.area() <= 4.0 * self.x * self.y)
    }

    pub(in crate::geometry) fn contour(&self, points: &[Point]) -> Vec<Point> {
        let mut moved = Vec::with_capacity(3 * points.len());
        turns(points).for_each(|(incoming, outgoing)| self.corner(incoming, outgoing, &mut moved));
        moved
    }

    /// How an edge moves.
    pub(in crate::geometry) fn normal(&self, edge: Edge) -> Vector {
        let along = Vector::of(edge);
        let left = along.left();
        let moved = if self.x != self.y {
            let scale = (self.x * along.y).hypot(self.y * along.x);
            if scale == 0.0 {
                Vector::ZERO
            } else {
                Vector::new(left.x * self.x * self.x, left.y * self.y * self.y) / scale
            }
        } else if along.x.abs() == along.y.abs() {
            Vector::new(left.x.signum(), left.y.signum()) * (self.x * FRAC_1_SQRT_2).round()
        } else {
            left.unit() * self.x
        };
        moved * self.sign
    }

    /// Adds the points that join the moved `incoming` edge to the moved `outgoing` one.
    ///
    /// ```text
    ///   the edges part       and meet too far out      the edges overlap
    ///     a ....m                a ..m                    ----+--a
    ///   ---+    :              ---+   m                       |  |
    ///      v    b                 v   :                       b--v
    ///      |    |                  \  b                       |
    /// ```
    ///
    /// `v` is the vertex, `a` and `b` are its places on the two moved edges, and `m` are the points of the mitre.
    pub(in crate::geometry) fn corner(&self, incoming: Edge, outgoing: Edge, out: &mut Vec<Point>) {
        let (a, b) = (self.normal(incoming), self.normal(outgoing));
        let mut push = |offsets: &[Vector]| out.extend(offsets.iter().map(|offset| offset.added_to(incoming.to)));
        let turn = cross(incoming.vector(), outgoing.vector());
        if turn as f64 * self.sign > 0.0 {
            return push(&[a, Vector::ZERO, b]);
        }
        let (onward, back) = (Vector::of(incoming).unit(), -Vector::of(outgoing).unit());
        // How far each edge has to be extended to meet the other. After a full reversal they never meet.
        let needed = match turn {
            0 if onward.dot(back) < 0.0 => return push(&[a]),
            0 => [f64::INFINITY; 2],
            _ => [back, onward].map(|other| (b - a).cross(other) / onward.cross(back)),
        };
        // Where one offset was rounded and the other was not, or where only one axis is sized, there may be no mitre.
        if needed[0].min(needed[1]) < -TOLERANCE || (turn != 0 && a.cross(b) == 0.0) {
            return push(&[a, b]);
        }
        let allowed = [a, b].map(|offset| self.reach * offset.length());
        if needed[0] <= allowed[0] + TOLERANCE && needed[1] <= allowed[1] + TOLERANCE {
            return push(&[a + onward * needed[0]]);
        }
        push(&[a + onward * needed[0].min(allowed[0]), b + back * needed[1].min(allowed[1])]);
    }
}
