//! Work on other threads, while the calling thread listens for Ctrl-C. The caller has released the interpreter lock.
//!
//! Each job starts a pool of its own and ends it. So a report holds no threads, and works after a `fork`.

use std::num::NonZeroU16;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use griddrc::embedding::WORKER_STACK_BYTES;
use pyo3::prelude::*;

use crate::failure;

/// Between two looks at Python's signals. Each takes the lock for a moment.
const PAUSE: Duration = Duration::from_millis(50);
/// How many messages the work may be ahead of its reader.
const BACKLOG: usize = 4;

/// `None` is one thread for each core.
pub type Threads = Option<NonZeroU16>;

/// Dropping it sets the work's flag, and does not wait: the step in hand ends in the background.
pub struct Job<T> {
    messages: Receiver<T>,
    cancelled: Arc<AtomicBool>,
    last_look: Instant,
}

impl<T: Send + 'static> Job<T> {
    pub fn start(
        threads: Threads,
        work: impl FnOnce(Arc<AtomicBool>, SyncSender<T>) + Send + 'static,
    ) -> PyResult<Self> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads.map_or(0, |count| count.get().into()))
            .stack_size(WORKER_STACK_BYTES)
            // A panic drops the sender, and `next` raises it. Without a handler, rayon would abort the process.
            .panic_handler(drop)
            .build()
            .map_err(|cause| failure(format!("cannot start the threads: {cause}; ask for fewer with `threads`")))?;
        let (sender, messages) = mpsc::sync_channel(BACKLOG);
        let cancelled = Arc::<AtomicBool>::default();
        let flag = cancelled.clone();
        pool.spawn(move || work(flag, sender));
        Ok(Self { messages, cancelled, last_look: Instant::now() })
    }

    /// Waits for work that has one result.
    pub fn run(threads: Threads, work: impl FnOnce(Arc<AtomicBool>) -> T + Send + 'static) -> PyResult<T> {
        let result = Self::start(threads, |cancelled, sender| drop(sender.send(work(cancelled))))?.next()?;
        // Ctrl-C also reaches a deck's Ruby, whose death is not the error to raise.
        raise_signals().map(|()| result)
    }

    /// The next message, or whatever a signal's handler raises meanwhile.
    pub fn next(&mut self) -> PyResult<T> {
        loop {
            if self.last_look.elapsed() >= PAUSE {
                raise_signals()?;
                self.last_look = Instant::now();
            }
            match self.messages.recv_timeout(PAUSE) {
                Ok(message) => return Ok(message),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(failure("griddrc has a bug and did not finish; please report what it printed"));
                }
            }
        }
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }
}

/// An interpreter that is shutting down has none to raise.
fn raise_signals() -> PyResult<()> {
    Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()))
}
