//! `griddrc check --watch`: checks again whenever an input has changed and come to rest.
//!
//! The files are polled. They are few, and the system's notifications miss what another machine writes over NFS.

use std::collections::BTreeMap;
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anstyle::{AnsiColor, Style};

use super::progress::Progress;
use super::{Failure, Format, Verdict, in_pool, terminal};
use crate::checker::{Checker, Report};
use crate::report::{Changes, Plain, Snapshot};

/// Between two looks at the files. One that two looks find the same is taken to be written.
const PAUSE: Duration = Duration::from_millis(200);

/// What tells one version of a file from the next; `None` if there is no such file.
type Stamp = Option<(u64, u64, [i64; 2])>;

/// The time is that of the inode's last change, which a copy cannot set back as it can the time of modification.
fn stamp(path: &Path) -> Stamp {
    path.metadata().ok().map(|file| (file.ino(), file.size(), [file.ctime(), file.ctime_nsec()]))
}

#[derive(Default)]
struct Watched(BTreeMap<PathBuf, Stamp>);

impl Watched {
    fn has_changed(&self) -> bool {
        self.0.iter().any(|(path, known)| stamp(path) != *known)
    }

    fn look(&mut self) {
        self.0.iter_mut().for_each(|(path, known)| *known = stamp(path));
    }

    fn wait_for_rest(&mut self) {
        while self.has_changed() {
            self.look();
            std::thread::sleep(PAUSE);
        }
    }

    /// Does the work, and sets its flag if a file changes meanwhile.
    fn interrupting<T>(&self, work: impl FnOnce(Arc<AtomicBool>) -> T) -> T {
        let outdated = Arc::new(AtomicBool::new(false));
        let (working, done) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            let flag = &outdated;
            scope.spawn(move || {
                while done.recv_timeout(PAUSE) == Err(RecvTimeoutError::Timeout) {
                    flag.fetch_or(self.has_changed(), Ordering::Relaxed);
                }
            });
            let _working = working;
            work(outdated.clone())
        })
    }
}

/// Returns only if it cannot start. `deliver` writes the reports and prints the summary.
pub fn run(
    checker: &Checker,
    layout: &Path,
    format: Format,
    deliver: impl Fn(&Report, &mut Progress) -> Result<Verdict, Failure>,
) -> Result<Verdict, Failure> {
    if layout == Path::new("-") || layout.metadata().is_ok_and(|found| !found.is_file()) {
        return Err(Failure::new(format!("--watch cannot read {} again; name the layout's file", layout.display())));
    }
    let (mut watched, mut last) = (Watched::default(), None::<Snapshot>);
    loop {
        // A deck with a mistake does not name all its parts, so no file is ever dropped.
        watched.0.extend(checker.rule_files().into_iter().chain([layout.to_owned()]).map(|path| (path, None)));
        watched.look();
        let mut progress = Progress::start("reading the deck");
        let outcome = watched.interrupting(|cancelled| {
            let checker = Checker { listener: Some(progress.listener()), cancelled, ..checker.clone() };
            in_pool(|| checker.check(layout))
        });
        // A result is worth showing only if it is of the files as they are.
        if !watched.has_changed() && !matches!(outcome, Err(crate::Error::Cancelled)) {
            match outcome {
                Ok(report) => {
                    let changes = last.as_mut().map(|last| last.advance(&report.data));
                    last.get_or_insert_with(|| Snapshot::of(&report.data));
                    let delivered = deliver(&report, &mut progress).map(drop);
                    let told = changes.map_or(Ok(()), |changes| tell(&changes, format));
                    if let Err(failure) = Failure::of_all([delivered, told]) {
                        failure.announce();
                    }
                    terminal::note("Waiting for a change; Ctrl-C stops.\n");
                }
                Err(error) => {
                    progress.hide();
                    terminal::error(&error.to_string());
                    terminal::note("Not checked. Waiting for a change, or for the rest of a file; Ctrl-C stops.\n");
                }
            }
            while !watched.has_changed() {
                std::thread::sleep(PAUSE);
            }
        }
        drop(progress);
        watched.wait_for_rest();
    }
}

fn tell(changes: &Changes, format: Format) -> Result<(), Failure> {
    let write = |out: &mut dyn Write| {
        writeln!(out)?;
        for (word, colour, tally) in
            [("fixed", AnsiColor::Green, &changes.fixed), ("new", AnsiColor::Red, &changes.new)]
        {
            let style = colour.on_default().bold();
            tally.lines().try_for_each(|line| writeln!(out, "  {style}{word:<5}{style:#} {}", Plain(&line)))?;
        }
        let bold = Style::new().bold();
        writeln!(out, "{bold}Since the last check: {}.{bold:#}", changes.sentence())
    };
    match format {
        Format::Text => terminal::print(write),
        Format::Json => Ok(write(&mut anstream::stderr())?),
    }
}
