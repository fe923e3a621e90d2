//! Replaces each corner of a polygon by an arc.
//!
//! The arc is drawn with tangents, so the outline touches the true circle from outside. Where two arcs need more
//! than the edge between them, both radii shrink in proportion.

use std::f64::consts::TAU;

use super::options::Rounding;
use crate::geometry::machinery::{Vector, turns};
use crate::geometry::values::{Polygons, Region, State};
use crate::grid::{Edge, Point};

pub fn rounded(region: &Region, rounding: Rounding) -> Region {
    let mut out = Polygons::default();
    for polygon in region.merged_unless_raw().filled().polygons().iter() {
        out.push_contours(&polygon.contours().map(|contour| outline(&contour, rounding)).collect::<Vec<_>>());
    }
    Region::new(out, State::Unmerged)
}

struct Corner {
    incoming: Edge,
    /// In radians, counter-clockwise: negative at a convex corner.
    turn: f64,
    radius: f64,
}

impl Corner {
    /// How much of each edge the full arc takes.
    fn setback(&self) -> f64 {
        self.radius * (self.turn.abs() / 2.0).tan()
    }
}

fn outline(contour: &[Point], rounding: Rounding) -> Vec<Point> {
    let corner = |(incoming, outgoing): (Edge, Edge)| {
        let (a, b) = (Vector::of(incoming), Vector::of(outgoing));
        let turn = a.cross(b).atan2(a.dot(b));
        Corner { incoming, turn, radius: f64::from(if turn > 0.0 { rounding.inner } else { rounding.outer }) }
    };
    let corners: Vec<Corner> = turns(contour).map(corner).collect();
    let at = |number: usize| &corners[number % corners.len()];
    // The share of their radii that the two ends of the edge into this corner have room for.
    let room = |to: usize| at(to).incoming.length() / (at(to + corners.len() - 1).setback() + at(to).setback());
    let mut points = Vec::new();
    for (number, Corner { incoming, turn, radius }) in corners.iter().enumerate() {
        let share = room(number).min(room(number + 1)).min(1.0);
        let pieces = (turn.abs() / TAU * f64::from(rounding.points)).round();
        if *radius <= 0.0 || pieces < 1.0 {
            points.push(incoming.to);
            continue;
        }
        let (forward, step) = (Vector::of(*incoming).unit(), turn.abs() / pieces);
        let inward = forward.left() * turn.signum();
        let centre = Vector::at(incoming.to) + (inward * *radius - forward * at(number).setback()) * share;
        for piece in 0..pieces as u32 {
            let (sine, cosine) = ((f64::from(piece) + 0.5) * step).sin_cos();
            points
                .push((centre + (forward * sine - inward * cosine) * (radius * share / (step / 2.0).cos())).rounded());
        }
    }
    points
}
