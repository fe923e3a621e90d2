//! The values that flow through a plan, and a file for each operation on them.
//!
//! The values are [`Region`], [`Edges`], [`Pairs`] and [`Labels`]. Every operation is built from two parts:
//! the joins of `index`, which find the objects near each other, and `overlay`, which resolves a few outlines.

// The two parts, and what they stand on.
mod batches;
mod index;
mod lazy;
mod memo;
mod overlay;
mod transform;
mod vector;

// The values.
pub mod edges;
mod labels;
mod marker;
mod outline;
mod pairs;
mod polygon;
mod region;
mod shape;

// The operations.
pub mod around;
pub mod boolean;
pub mod check;
mod clusters;
pub mod contact;
pub mod corners;
pub mod filter;
pub mod hulls;
pub mod merge;
pub mod options;
pub mod reshape;
pub mod rounding;
pub mod select;
mod self_crossing;
pub mod size;

#[cfg(test)]
mod tests;

pub use edges::Edges;
pub use labels::Labels;
pub use marker::{EdgePair, Finding, Label, Marker};
pub use pairs::Pairs;
pub use polygon::Polygon;
pub use region::{Adopted, Polygons, Region, State};
pub use self_crossing::winds_unevenly;
use shape::Form;
pub use transform::{Mirror, Transform, round};
pub use {
    index::{Fit, Index, Item},
    lazy::Lazy,
    polygon::sides,
    shape::ring,
    vector::Vector,
};
