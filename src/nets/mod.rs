//! Connectivity, and everything that is judged net by net.

/// An operation of a plan that makes or reads nets.
#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Deserialize)]
pub enum NetOp {}

/// The nets of a set of connected layers.
pub struct Nets;
