//! Turns a path into its outline, with the same vertices as KLayout.
//!
//! The outline runs up the left of the spine and back down the right. Each vertex is a point of the spine plus an
//! offset that is computed in floating point and then rounded, so the result does not depend on where the path lies.
//!
//! ```text
//!   up to 90°: mitred      sharper: cut half a width past the vertex
//!   ────────┐              ────────╮
//!   ─────┐  │              ────╮  ╱
//!        │  │                 ╱  ╱
//! ```
//!
//! Cost: linear in the points. The outline may cross itself.

use std::f64::consts::{FRAC_1_SQRT_2, PI, SQRT_2};

use super::draft::moved;
use super::error::Fault;
use crate::geometry::Vector;
use crate::grid::{Point, cross, dot};

const EPSILON: f64 = 1e-10;
/// The corners of half a round end.
const QUARTER_CORNERS: usize = 8;
/// Half the angle between two of them. They lie at the radius over its cosine, so that the edges touch the curve.
const HALF_STEP: f64 = PI / (4 * QUARTER_CORNERS) as f64;

#[derive(Clone, Copy, Debug)]
pub(super) struct Pen {
    pub width: u64,
    /// How far the path reaches beyond its first and its last point. They may be negative.
    pub extensions: [i64; 2],
    pub ends: Ends,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ends {
    Square,
    /// A polygon around the half ellipse of the width and the extension.
    Round,
}

/// Keeps its buffers from one path to the next.
#[derive(Default)]
pub(super) struct Tracer {
    spine: Vec<Point>,
    outline: Vec<Point>,
}

impl Tracer {
    pub fn outline(&mut self, points: impl IntoIterator<Item = Point>, pen: Pen) -> Result<&[Point], Fault> {
        self.spine.clear();
        for point in points {
            match self.spine[..] {
                [.., last] if last == point => {}
                [.., before, ref mut last] if lies_between(*last, before, point) => *last = point,
                _ => self.spine.push(point),
            }
        }
        self.outline.clear();
        let [begin, end] = pen.extensions.map(|extension| extension as f64);
        let mut side = Side { outline: &mut self.outline, half_width: pen.width as f64 * 0.5, ends: pen.ends };
        if let [point] = self.spine[..] {
            side.lone_point(point, Vector::new(1.0, 0.0), begin, end)?;
            side.lone_point(point, Vector::new(-1.0, 0.0), end, begin)?;
        } else {
            side.walk(&self.spine, begin, end)?;
            self.spine.reverse();
            side.walk(&self.spine, end, begin)?;
        }
        Ok(&self.outline)
    }
}

/// Whether the point is less than half a unit from the way between the two others.
fn lies_between(point: Point, from: Point, to: Point) -> bool {
    let way = from.to(to);
    let aside = cross(way, from.to(point)).abs() as f64 / Vector::between(from, to).length();
    aside < 0.5 && dot(way, from.to(point)) >= 0 && dot(way, to.to(point)) <= 0
}

/// Draws the left side of a spine.
struct Side<'a> {
    outline: &'a mut Vec<Point>,
    half_width: f64,
    ends: Ends,
}

/// A straight piece of the spine.
#[derive(Clone, Copy)]
struct Leg {
    ahead: Vector,
    /// From the spine to the side.
    aside: Vector,
    length: f64,
}

impl Side<'_> {
    fn walk(&mut self, spine: &[Point], begin: f64, end: f64) -> Result<(), Fault> {
        let &[first, second, ..] = spine else { return Ok(()) };
        let (mut from, mut leg) = (first, self.leg(first, second));
        self.cap(first, leg, -begin, Sweep::FromTip)?;
        for pair in spine[1..].windows(2) {
            let next = self.leg(pair[0], pair[1]);
            if leg.ahead.cross(next.ahead).abs() > EPSILON {
                self.bend(pair[0], leg, next)?;
            } else if leg.ahead.dot(next.ahead) < 0.0 {
                self.add(pair[0], leg.aside + on_grid(leg.ahead, self.half_width))?;
                self.add(pair[0], next.aside - on_grid(next.ahead, self.half_width))?;
            } else {
                leg = self.leg(from, pair[1]);
                continue;
            }
            (from, leg) = (pair[0], next);
        }
        self.cap(spine[spine.len() - 1], leg, end, Sweep::ToTip)
    }

    fn lone_point(&mut self, at: Point, ahead: Vector, begin: f64, end: f64) -> Result<(), Fault> {
        let (aside, cos) = (ahead.left(), HALF_STEP.cos());
        [(-begin, Sweep::FromTip), (end, Sweep::ToTip)].into_iter().try_for_each(|(reach, sweep)| match self.ends {
            Ends::Square => self.add(at, ahead * reach + aside * self.half_width),
            Ends::Round => self.arc(at, ahead * (reach / cos), aside * (self.half_width / cos), sweep),
        })
    }

    fn leg(&self, from: Point, to: Point) -> Leg {
        let way = Vector::between(from, to);
        let length = way.length();
        let ahead = way * (1.0 / length);
        Leg { ahead, aside: on_grid(ahead.left(), self.half_width), length }
    }

    fn bend(&mut self, at: Point, a: Leg, b: Leg) -> Result<(), Fault> {
        // The two sides meet this far beyond the end of the first, and this far before the start of the second.
        let turn = a.ahead.cross(b.ahead);
        let beyond = (b.aside - a.aside).cross(b.ahead) / turn;
        let before = (a.aside - b.aside).cross(a.ahead) / turn;
        let (most_beyond, most_before) = (a.aside.length(), b.aside.length());
        if beyond < -a.length - most_beyond - EPSILON || before < -b.length - most_before - EPSILON {
            // The legs are too short for an inner mitre, so the outline loops through the vertex.
            [a.aside, Vector::ZERO, b.aside].into_iter().try_for_each(|offset| self.add(at, offset))
        } else if beyond < most_beyond + EPSILON && before < most_before + EPSILON {
            self.add(at, a.aside + a.ahead * beyond)
        } else {
            self.add(at, a.aside + a.ahead * beyond.min(most_beyond))?;
            self.add(at, b.aside - b.ahead * before.min(most_before))
        }
    }

    /// One half of an end, which reaches from the point along the leg.
    fn cap(&mut self, at: Point, leg: Leg, reach: f64, sweep: Sweep) -> Result<(), Fault> {
        match self.ends {
            Ends::Square => self.add(at, on_grid(leg.ahead, reach) + leg.aside),
            Ends::Round => {
                let cos = HALF_STEP.cos();
                self.arc(at, leg.ahead * (reach / cos), leg.aside * (1.0 / cos), sweep)
            }
        }
    }

    /// A quarter of the ellipse with these half axes.
    fn arc(&mut self, at: Point, along: Vector, across: Vector, sweep: Sweep) -> Result<(), Fault> {
        let (sin, cos) = (HALF_STEP.sin(), HALF_STEP.cos());
        let (start, sense) = match sweep {
            Sweep::FromTip => (HALF_STEP, 1.0),
            Sweep::ToTip => (HALF_STEP * (2 * QUARTER_CORNERS - 1) as f64, -1.0),
        };
        let step = Vector::new(cos * cos - sin * sin, sense * 2.0 * cos * sin);
        let mut spoke = Vector::new(start.cos(), start.sin());
        for _ in 0..QUARTER_CORNERS {
            self.add(at, along * spoke.x + across * spoke.y)?;
            spoke = spoke * step.x + spoke.left() * step.y;
        }
        Ok(())
    }

    fn add(&mut self, at: Point, offset: Vector) -> Result<(), Fault> {
        self.outline.push(moved(at, (nearest(offset.x), nearest(offset.y)))?);
        Ok(())
    }
}

#[derive(Clone, Copy)]
enum Sweep {
    FromTip,
    ToTip,
}

/// Rounds halves away from zero.
pub(super) fn nearest(value: f64) -> i64 {
    (value + 0.5f64.copysign(value)) as i64
}

/// A unit vector at about the given length. Along an axis or a diagonal it ends on the grid.
fn on_grid(unit: Vector, length: f64) -> Vector {
    let (x, y) = (unit.x.abs(), unit.y.abs());
    if x < EPSILON || y < EPSILON {
        unit * nearest(length) as f64
    } else if (x - y).abs() < EPSILON {
        unit * (SQRT_2 * nearest(length * FRAC_1_SQRT_2) as f64)
    } else {
        unit * length
    }
}
