//! Operations on edge layers.

mod boolean;
mod clip;
mod derive;

pub use boolean::{boolean, intersections, overlaps, shortens, subtract, subtract_own_parts};
pub use clip::{Location, clip, locations};
pub use derive::{extended, segments};
