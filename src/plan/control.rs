//! How a caller follows a run and stops it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Node, Run};

/// The default neither reports nor stops.
#[derive(Clone, Default)]
pub struct Control {
    /// Gets the units of work that are done and in all, from any thread.
    pub progress: Option<Arc<dyn Fn(usize, usize) + Send + Sync>>,
    /// Once it is set, no further step starts.
    pub cancelled: Arc<AtomicBool>,
}

/// Why a run gave no values.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Stopped {
    #[error("the check was cancelled")]
    Cancelled,
    #[error(
        "{culprit} would compare about {} million pairs of shapes, at a distance of {micrometres} µm; \
         check the unit of that distance",
        .pairs / 1_000_000
    )]
    TooDear { node: Node, culprit: String, micrometres: f64, pairs: u64 },
    #[error(
        "{culprit} would hold {} million shapes or markers in memory; check the cell that repeats by itself, with --top, \
         or set GRIDDRC_BLOCKS=off on a machine that has the room",
        .objects / 1_000_000
    )]
    TooMany { node: Node, culprit: String, objects: usize },
}

impl Stopped {
    /// Puts the name of the first rule that needs the step in the place of the step's own.
    pub fn blamed<'a>(mut self, run: &Run, mut rules: impl Iterator<Item = (&'a str, Node)>) -> Self {
        if let Self::TooDear { node, culprit, .. } | Self::TooMany { node, culprit, .. } = &mut self
            && let Some((id, _)) = rules.find(|&(_, part)| run.steps_run(&[part]).contains(node))
        {
            *culprit = format!("rule `{id}`");
        }
        self
    }
}

impl Control {
    pub(super) fn report(&self, done: usize, all: usize) {
        if let Some(progress) = &self.progress {
            progress(done, all);
        }
    }

    pub(super) fn may_go_on(&self) -> Result<(), Stopped> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Stopped::Cancelled) } else { Ok(()) }
    }
}
