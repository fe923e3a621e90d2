//! Connectivity, and everything that is judged net by net.

pub mod op;

pub use op::NetOp;

/// The nets of a set of connected layers.
pub struct Nets;
