//! Operations on layers as a graph, and its parallel run on a layout.
//!
//! ```text
//! op, properties   the operations, and the one table of what each takes, yields and reaches
//! program, stack   a graph of operations, which knows no layout
//! run, fold        one program on one layout, less what that layout makes needless (`thinning`, for nets)
//! shortcuts/       cheaper ways to a rule's markers
//! schedule, apply  the steps, side by side, on whole layers, unless one is in `excess`
//! passing          the values that are not kept while a deck is still running
//! strip            the part of a layout whose markers one shard reports
//! blocks/          the steps on a repetitive layout, once for each distinct part
//! windows/         the steps on any other large layout, window by window
//! ```

mod apply;
mod blocks;
mod collected;
mod control;
mod excess;
mod fold;
mod for_each;
mod foreign;
mod net_steps;
mod op;
mod passing;
mod program;
mod properties;
mod run;
mod schedule;
mod shortcuts;
mod stack;
mod strip;
#[cfg(test)]
mod tests;
mod thinning;
mod value;
mod windows;

pub use control::{Control, Stopped};
pub use foreign::{Foreign, Shared};
pub use op::{Kind, Op, Source, Total};
pub use program::{Node, PlanError, Program};
pub use run::{Profile, Run, StepTime};
pub use stack::Stack;
pub use strip::Strip;
pub use value::Value;
