//! The rectangles that stand for a shape in an R-tree.
//!
//! Each slanted edge lies in a box that is *box only*, and the rest of the shape is cut into exact strips. The edges of a
//! curve share a box, eight at a time, and a small round contour has just one: a million round holes then take a million
//! boxes, not fifty million.

use super::{Polygon, Shape};
use crate::geometry::machinery::{Fill, Operand, Overlay, ring, turns};
use crate::grid::{Edge, Point, Rect, cross, dot};

/// The edges of a curve that share a box.
/// A photonic design of openEBL takes 0.47, 0.33 and 0.42 CPU seconds with 1, 8 and 32.
const RUN: usize = 8;
/// A contour that is smooth all round and has no more vertices than this is one box.
const SMALL_CURVE: usize = 64;

/// Rectangles that together cover a shape. They may overlap.
pub struct Cover {
    pub rects: Box<[Rect]>,
    /// This many, at the front, lie within the shape. The others hold its slanted edges.
    pub exact: u32,
}

impl Cover {
    pub fn of(shape: &Shape) -> Self {
        let (mut rects, mut curves) = (Vec::with_capacity(shape.vertex_count().min(1024) / 2), Vec::new());
        Overlay::with(|overlay| {
            for contour in (0..shape.contour_count()).map(|number| shape.contour(number)) {
                if shape.diagonals.is_none() {
                    overlay.add_edges(Operand::A, ring(contour));
                } else if contour.len() <= SMALL_CURVE && turns(contour).all(|(a, b)| is_smooth(a, b)) {
                    curves.push(Rect::around(contour.iter().copied()));
                } else {
                    // Inside a run's box any path will do, so its chord stands for it.
                    overlay.add_edges(Operand::A, chords(contour, &mut curves).into_iter());
                }
            }
            curves.iter().for_each(|&bbox| overlay.add_rect(Operand::B, bbox));
            overlay.strips(Fill::Not, &mut rects);
        });
        let exact = rects.len() as u32;
        rects.append(&mut curves);
        Self { rects: rects.into(), exact }
    }
}

impl Polygon<'_> {
    /// Adds rectangles within the polygon that cover it but for the boxes of its slanted edges, each taken alone.
    pub fn strips(self, out: &mut Vec<Rect>) {
        Overlay::with(|overlay| {
            overlay.add_polygon(Operand::A, self);
            self.edges().filter(|edge| edge.is_slanted()).for_each(|edge| overlay.add_rect(Operand::B, edge.bbox()));
            overlay.strips(Fill::Not, out);
        });
    }
}

/// Whether a contour turns by less than about 30 degrees here, or by what rounding does to edges of a few units.
fn is_smooth(incoming: Edge, outgoing: Edge) -> bool {
    let (a, b) = (incoming.vector(), outgoing.vector());
    let is_tiny = |(x, y): (i64, i64)| x.abs().max(y.abs()) <= 4;
    5 * cross(a, b).abs() < 3 * dot(a, b) || (dot(a, b) > 0 && is_tiny(a) && is_tiny(b))
}

/// The contour with each run of a curve as one edge. Adds the boxes of the runs.
fn chords(contour: &[Point], boxes: &mut Vec<Rect>) -> Vec<Edge> {
    let (mut chords, mut edges) = (Vec::new(), ring(contour).peekable());
    while let Some(first) = edges.next() {
        let (mut last, mut bbox) = (first, first.bbox());
        if first.is_slanted() {
            // A curve has short horizontal and vertical edges; a long one begins a straight wire.
            let continues = |last: Edge, next: Edge| {
                is_smooth(last, next) && (next.is_slanted() || next.length() <= 4.0 * last.length())
            };
            for _ in 1..RUN {
                let Some(next) = edges.next_if(|&next| continues(last, next)) else { break };
                (last, bbox) = (next, bbox.union(next.bbox()));
            }
            boxes.push(bbox);
        }
        chords.push(Edge::new(first.from, last.to));
    }
    chords
}
