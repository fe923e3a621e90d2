//! What every layer and operation is built from. It works on plain boxes, edges and points, and knows no layer.
//!
//! The joins of `rtree` find the objects that lie near each other, and `overlay` resolves the outlines that meet.

pub mod batches;
mod chunks;
mod contour;
mod digest;
mod lazy;
mod overlay;
mod passes;
mod rtree;
mod self_crossing;
mod transform;
mod vector;

pub use chunks::{Piece, chunks};
pub use contour::{
    diagonal_extent, distance_to, double_area, is_simple_outline, passes_over, ring, sides, straighten, turns,
    without_straight_vertices,
};
pub use digest::Digest;
pub use lazy::Lazy;
pub use overlay::{Arrangement, Fill, Kissing, Loop, Operand, Overlay, Winding, crossing, resolve_loops};
pub use passes::Pass;
pub use rtree::{Fit, Item, RTree};
pub use self_crossing::crosses_itself;
pub use transform::{Mirror, Transform, round};
pub use vector::Vector;
