//! Removes half-written files when the process ends without running its destructors: on SIGINT or SIGTERM, on a
//! panic, and when memory runs out.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, Once, PoisonError};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

/// Every draft so far. The names are random, so removing one that has since been renamed does no harm.
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Whether the process is griddrc's own. The signals of a Python program are not ours to handle.
static OWNS_PROCESS: AtomicBool = AtomicBool::new(false);

pub fn take_charge_of_signals() {
    OWNS_PROCESS.store(true, Ordering::Relaxed);
}

/// Makes a new file that will be removed if the process is cut short.
pub fn create(path: &Path) -> io::Result<File> {
    if !OWNS_PROCESS.load(Ordering::Relaxed) {
        return File::create_new(path);
    }
    static WATCHING: Once = Once::new();
    WATCHING.call_once(watch_signals);
    let mut drafts = DRAFTS.lock().unwrap_or_else(PoisonError::into_inner);
    drafts.push(path.to_owned());
    File::create_new(path)
}

/// Does not wait for the lock, which the failing thread itself may hold.
pub fn remove_all() {
    if let Ok(drafts) = DRAFTS.try_lock() {
        remove(&drafts);
    }
}

fn remove(drafts: &[PathBuf]) {
    drafts.iter().for_each(|draft| drop(std::fs::remove_file(draft)));
}

/// The process still dies of the signal, as its parent expects.
fn watch_signals() {
    let (ready, installed) = std::sync::mpsc::channel::<()>();
    let watcher = std::thread::Builder::new().spawn(move || {
        let signals = Signals::new([SIGHUP, SIGINT, SIGTERM].into_iter().filter(|&signal| !is_ignored(signal)));
        drop(ready);
        if let Some(signal) = signals.ok().and_then(|mut signals| signals.forever().next()) {
            // The lock is held to the end, so that no further draft is made.
            let drafts = DRAFTS.lock().unwrap_or_else(PoisonError::into_inner);
            remove(&drafts);
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
    if watcher.is_ok() {
        let _ = installed.recv();
    }
}

/// `nohup` and a shell's background jobs ignore some signals, and a handler would undo that.
fn is_ignored(signal: i32) -> bool {
    let Ok(status) = std::fs::read_to_string("/proc/self/status") else { return signal == SIGHUP };
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}
