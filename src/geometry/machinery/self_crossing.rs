//! Tells an outline that crosses itself from one that only touches itself.

use super::{Fill, Operand, Overlay, ring};
use crate::grid::{Edge, Point};
use crate::scanline::is_simple;

/// Whether the outline winds twice around some area, or around some in each direction, as a bow tie does.
/// Readers fill such an outline differently. A cut line to a hole, or a kissing corner, is harmless.
pub fn crosses_itself(outline: &[Point]) -> bool {
    let winds = |times: i32, turned: fn(Edge) -> Edge| {
        Overlay::with(|overlay| {
            overlay.add_edges(Operand::A, ring(outline).map(turned));
            !overlay.is_void(Fill::AtLeast(times))
        })
    };
    let (clockwise, other_way) = (|times| winds(times, |edge| edge), |times| winds(times, Edge::reversed));
    outline.len() > 3 && !is_simple(outline) && (clockwise(2) || other_way(2) || (clockwise(1) && other_way(1)))
}
