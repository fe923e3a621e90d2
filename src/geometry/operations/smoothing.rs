//! Removes the vertices that a polygon can do without, within a tolerance.
//!
//! The rules were found by trying KLayout's `smoothed`. Passes take every other vertex of a contour, the odd and the
//! even ones in turn, until two passes in a row drop none. A vertex goes if it is concave, is blunt or ends a jog no
//! longer than the tolerance, and if all that was between its neighbours stays near the edge that joins them.
//! Cost: linear in the vertices for each pass. A curve takes a logarithmic number of passes.

use super::options::Smoothing;
use crate::geometry::machinery::Vector;
use crate::geometry::values::{Polygons, Region, State};
use crate::grid::{Edge, Point};

/// The sine of the largest angle between two edges that still run the same way.
const MOST_SINE: f64 = 0.8;

pub fn smoothed(region: &Region, smoothing: Smoothing) -> Region {
    let mut out = Polygons::default();
    for polygon in region.merged_unless_raw().filled().polygons().iter() {
        let mut contours = polygon.contours().map(|contour| outline(&contour, smoothing));
        if let Some(hull) = contours.next().flatten() {
            out.push_contours(&Vec::from_iter([hull].into_iter().chain(contours.flatten())));
        }
    }
    Region::new(out, State::Unmerged)
}

/// `None` if nothing is left.
fn outline(contour: &[Point], smoothing: Smoothing) -> Option<Vec<Point>> {
    let mut points = contour.to_vec();
    let lowest = (0..points.len()).min_by_key(|&at| (points[at].y, points[at].x))?;
    points.rotate_left(lowest);
    let mut kept: Vec<usize> = (0..points.len()).collect();
    let (mut parity, mut idle_passes) = (1, 0);
    while idle_passes < 2 && kept.len() >= 3 {
        let count = kept.len();
        let mut drops = vec![false; count];
        for at in (parity..count).step_by(2) {
            let around = [count - 2, count - 1, 0, 1].map(|step| kept[(at + step) % count]);
            drops[at] = !drops[(at + 1) % count] && is_needless(&points, around, smoothing);
        }
        kept = kept.into_iter().zip(drops).filter_map(|(vertex, drops)| (!drops).then_some(vertex)).collect();
        (parity, idle_passes) = (1 - parity, if kept.len() == count { idle_passes + 1 } else { 0 });
    }
    (kept.len() >= 3).then(|| kept.into_iter().map(|vertex| points[vertex]).collect())
}

fn is_needless(points: &[Point], [earlier, before, vertex, after]: [usize; 4], smoothing: Smoothing) -> bool {
    let edge = |from: usize, to: usize| Edge::new(points[from], points[to]);
    let (incoming, outgoing, tolerance) = (edge(before, vertex), edge(vertex, after), f64::from(smoothing.tolerance));
    if smoothing.keeps_orthogonal && !(incoming.is_slanted() && outgoing.is_slanted()) {
        return false;
    }
    let ends_jog = incoming.length() <= tolerance && run_alike(edge(earlier, before), outgoing);
    let shortcut = edge(before, after);
    let is_near = |at: usize| {
        let offset = Vector::between(shortcut.from, points[at % points.len()]);
        offset.cross(Vector::of(shortcut)).abs() <= tolerance * shortcut.length()
    };
    let is_concave = Vector::of(incoming).cross(Vector::of(outgoing)) > 0.0;
    let end = if after > before { after } else { after + points.len() };
    (ends_jog || is_concave || run_alike(incoming, outgoing)) && (before + 1..end).all(is_near)
}

/// KLayout rounds both lengths.
fn run_alike(first: Edge, second: Edge) -> bool {
    let (a, b) = (Vector::of(first), Vector::of(second));
    a.dot(b) > 0.0 && a.cross(b).abs() < MOST_SINE * first.length().round() * second.length().round()
}
