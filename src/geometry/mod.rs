//! The values that flow through a plan, and a file for each operation on them.

mod marker;
pub mod options;
mod transform;

pub use marker::{EdgePair, Finding, Label, Marker};
pub use transform::{Mirror, Transform, round};
