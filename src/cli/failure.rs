//! Everything that ends the program with status 2: the work could not be done.

use std::cell::Cell;
use std::io::Write;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::{drafts, terminal};

const COULD_NOT_CHECK: u8 = 2;

/// A message that names the file, the place and the cure. Any error becomes one through `?`.
#[derive(Debug)]
pub struct Failure(String);

impl Failure {
    pub fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    /// One failure that has the messages of all, if there is any.
    pub fn of_all(results: impl IntoIterator<Item = Result<(), Self>>) -> Result<(), Self> {
        let messages: Vec<String> = results.into_iter().filter_map(|result| Some(result.err()?.0)).collect();
        if messages.is_empty() { Ok(()) } else { Err(Self(messages.join("\nerror: "))) }
    }

    pub fn message(&self) -> &str {
        &self.0
    }

    /// Prints the message, and gives the status to exit with.
    pub fn announce(self) -> ExitCode {
        terminal::error(&self.0);
        ExitCode::from(COULD_NOT_CHECK)
    }
}

impl<E: std::error::Error> From<E> for Failure {
    fn from(error: E) -> Self {
        Self(error.to_string())
    }
}

/// Ends the process at the first panic on any thread, so that no other thread goes on to write a verdict.
pub fn end_process_on_panic() {
    let describe = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        describe(panic);
        drafts::remove_all();
        terminal::error("griddrc has a bug and did not finish; please report the lines above with your command");
        std::process::exit(COULD_NOT_CHECK.into());
    }));
}

/// For the program's allocator, when the system refuses it memory. Does not allocate on its own account.
pub fn end_process_for_lack_of_memory() -> ! {
    const ADVICE: &str = "error: out of memory, so the work was not finished; give griddrc more, or need less with fewer \
                          --threads, with --only or --skip, or by splitting the check with --shard K/N\n";
    static ENDING: AtomicBool = AtomicBool::new(false);
    thread_local!(static ENDING_HERE: Cell<bool> = const { Cell::new(false) });
    // Several threads may run out at once. The first speaks, and the others wait for the end.
    if !ENDING_HERE.replace(true) {
        while ENDING.swap(true, Ordering::Relaxed) {
            std::thread::sleep(Duration::from_secs(1));
        }
        let _ = std::io::stderr().write_all(ADVICE.as_bytes());
        drafts::remove_all();
    }
    signal_hook::low_level::exit(COULD_NOT_CHECK.into())
}
