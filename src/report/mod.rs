//! Violations as data, waivers, and a file for each output format.

mod plain;
mod scale;

pub use plain::Plain;
pub use scale::Scale;
