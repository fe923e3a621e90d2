//! How a caller follows a run and stops it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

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
