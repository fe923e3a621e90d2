//! The layers that flow through a plan, and the operations on them.
//!
//! There are three levels, and each uses only those below it.
//!
//! ```text
//! operations   booleans, sizing, selections, filters, distance checks
//! values       polygons, regions, edges, edge pairs and labels, each layer with its union and its caches
//! machinery    the R-tree, the overlay, transforms: on plain boxes, edges and points
//! ```

mod machinery;
mod operations;
mod values;

#[cfg(test)]
mod tests;

pub use machinery::{
    Digest, Fit, Item, Lazy, Mirror, Pass, Piece, RTree, Transform, Vector, chunks, crosses_itself, diagonal_extent,
    ring, round, sides,
};
pub use operations::{
    around, boolean, check, contact, corners, corridors, edges, filter, fracture, growth, hulls, merge, options,
    reshape, rounding, samples, select, size, smoothing,
};
pub use values::{Adopted, EdgePair, Edges, Finding, Label, Labels, Marker, Pairs, Polygon, Polygons, Region, State};
