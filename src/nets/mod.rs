//! Connectivity, and everything that is judged net by net or window by window.

pub mod antenna;
mod chain;
pub mod density;
pub mod evaluate;
pub mod expression;
mod extract;
mod findings;
mod gap;
pub mod labels;
pub mod netlist;
pub mod op;
mod trace;
mod verilog;
mod windows;

pub use extract::{Nets, Shapes, Spot};
pub use findings::Findings;
pub use gap::Open;
pub use op::NetOp;
pub use trace::{Path, Short, drawn_part};
