//! Grows or shrinks each polygon on its own.
//!
//! Every edge moves along its normal. Where two moved edges part, they are extended as far as the corner mode
//! allows; where they overlap, the contour loops through the old vertex. The result is what that contour winds
//! around positively. A 45-degree edge moves by whole units in x and y, so that it keeps its angle.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use super::options::CornerMode;
use crate::geometry::machinery::{Fill, Kissing, Operand, Overlay, Vector, ring, turns};
use crate::geometry::values::{Polygon, Polygons, Region, State};
use crate::grid::{Edge, Point, Rect, cross};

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
        Overlay::with(|overlay| {
            polygon.contours().for_each(|contour| overlay.add_edges(Operand::A, ring(&self.contour(&contour))));
            overlay.polygons(Fill::AtLeast(1), Kissing::Apart, out);
        });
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

    /// Adds the points that replace the vertex between two edges.
    pub(in crate::geometry) fn corner(&self, incoming: Edge, outgoing: Edge, out: &mut Vec<Point>) {
        let vertex = incoming.to;
        let (before, after) = (self.normal(incoming), self.normal(outgoing));
        let (forward, onward) = (Vector::of(incoming).unit(), Vector::of(outgoing).unit());
        let turn = cross(outgoing.vector(), incoming.vector()).signum() as f64 * self.sign;
        let mut add = |offset: Vector| out.push(offset.added_to(vertex));
        if self.x == 0.0 || self.y == 0.0 || turn <= 0.0 {
            let runs_on = (turn == 0.0 || self.x == 0.0 || self.y == 0.0) && before.dot(after) > 0.0;
            return if runs_on { add(before) } else { [before, Vector::ZERO, after].into_iter().for_each(add) };
        }
        // The moved edges meet this far beyond the end of the one, and before the start of the other.
        let sine = forward.cross(onward);
        let (beyond, ahead) = ((after - before).cross(onward) / sine, (before - after).cross(forward) / sine);
        let (most_beyond, most_ahead) = (self.reach * before.length(), self.reach * after.length());
        const SLACK: f64 = 1e-9;
        if (beyond < -SLACK) != (ahead < -SLACK) {
            [before, after].into_iter().for_each(add);
        } else if beyond < most_beyond + SLACK && ahead < most_ahead + SLACK {
            add(before + forward * beyond);
        } else {
            [before + forward * beyond.min(most_beyond), after - onward * ahead.min(most_ahead)]
                .into_iter()
                .for_each(add);
        }
    }
}
