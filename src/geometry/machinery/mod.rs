//! What every layer and operation is built from. It works on plain boxes, edges and points, and knows no layer.
//!
//! The joins of `rtree` find the objects that lie near each other, and `overlay` resolves the outlines that meet.

pub mod batches;
mod contour;
mod lazy;
mod overlay;
mod rtree;
mod self_crossing;
mod transform;
mod vector;

pub use contour::{distance_to, double_area, passes_over, ring, sides, straighten, turns};
pub use lazy::Lazy;
pub use overlay::{Arrangement, Fill, Kissing, Operand, Overlay, crossing};
pub use rtree::{Fit, Item, RTree};
pub use self_crossing::crosses_itself;
pub use transform::{Mirror, Transform, round};
pub use vector::Vector;
