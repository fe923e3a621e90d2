//! Integer primitives, and the structures under the sweeps.

mod primitives;

pub use primitives::{Edge, Point, Rect};
pub(crate) use primitives::{cross, dot};
