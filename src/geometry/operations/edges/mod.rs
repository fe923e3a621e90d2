//! Operations on edge layers.

mod boolean;
mod clip;
mod derive;

pub use boolean::{boolean, intersections, overlaps, subtract};
pub use clip::{Location, clip, locations};
pub use derive::{extended, segments};
