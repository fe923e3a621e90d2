//! The operations on layers, a file or a folder for each. `options` has their parameters.

pub mod around;
pub mod boolean;
pub mod check;
pub mod contact;
pub mod corners;
pub mod corridors;
pub mod edges;
pub mod filter;
pub mod fracture;
pub mod growth;
pub mod hulls;
pub mod merge;
pub mod options;
pub mod reshape;
pub mod rounding;
pub mod samples;
pub mod select;
pub mod size;
pub mod smoothing;
