//! Connectivity, and everything that is judged net by net.

pub mod antenna;
pub mod bridges;
mod chain;
pub mod evaluate;
pub mod extract;
pub mod gap;
pub mod labels;
pub mod op;
mod taps;
pub mod trace;
pub mod wells;

pub use extract::{Nets, Shapes, Spot, Tally, labels_of};
pub use gap::Open;
pub use op::NetOp;
pub use trace::{Path, Short, drawn_part};
