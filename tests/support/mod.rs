//! What the integration tests share: drawing GDSII layouts, and running the binary in a folder of its own.
//!
//! Test binaries declare it as `pub mod support;`, since each uses only a part of it.

mod drawing;
mod sandbox;

pub use drawing::{Cell, Layer, Layout, Orientation};
pub use sandbox::{Run, Sandbox};
