//! Operations on layers as a graph, and its parallel run on a layout.
//!
//! ```text
//! op, properties   the operations, and the one table of what each takes, yields and reaches
//! program, stack   a graph of operations, which knows no layout
//! run, fold        one program on one layout, less what that layout's absent layers make needless
//! schedule, apply  the steps, side by side, on whole layers
//! ```

mod apply;
mod control;
mod fold;
mod for_each;
mod net_steps;
mod op;
mod program;
mod properties;
mod run;
mod schedule;
mod stack;
#[cfg(test)]
mod tests;
mod value;

pub use control::{Control, Stopped};
pub use op::{Kind, Op, Source, Total};
pub use program::{Node, PlanError, Program};
pub use run::{Run, StepTime};
pub use stack::Stack;
pub use value::Value;
