//! GDSII and OASIS, in and out; cells, placements and flattening.

mod compare;
mod copies;
mod design;
mod draft;
mod error;
mod extent;
mod flatten;
mod format;
#[cfg(fuzzing)]
mod fuzz;
mod gds;
mod limits;
mod link;
mod model;
mod oasis;
mod owners;
mod parallel;
mod path;
mod source;
mod stream;
#[cfg(test)]
mod tests;
mod write;

pub use compare::Comparison;
pub use design::Design;
pub use error::LayoutError;
pub use flatten::*;
#[cfg(fuzzing)]
pub use fuzz::{fuzz_gds, fuzz_oasis};
pub use limits::{Limit, Limits};
pub use model::{Cell, CellId, Drawing, LayerId, Layout, Origin, Placement, Repetition, Shape};
pub use owners::{Instance, Owners, PathElement};
pub use source::{read, read_from};
#[cfg(test)]
pub use write::write_gds;
pub use write::{Encoding, FlatCell, FlatLayer};
