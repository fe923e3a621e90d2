//! KLayout's batch command line.

mod hand_over;
mod held;
pub mod link;

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::{Failure, OutputFile, terminal};
use crate::checker::batch::{Batch, Output};
use crate::deck::klayout::{self, KLAYOUT_VERSION, ScriptError, Settings};
pub use hand_over::{RealKLayout, own_program};
use held::HeldOutput;

const USAGE: &str = "\
Run a KLayout deck, with KLayout's batch command line

Usage: griddrc klayout -b -r DECK [-rd KEY=VALUE]... [LAYOUT]

  -r DECK        The deck: a .drc or .lydrc file. It is a Ruby program; trust it as you would any other
  -rd KEY=VALUE  Set the deck's variable $KEY
  -wd KEY=VALUE  Set $KEY in the paths of the deck's `# %include` lines
  -v             Print the version, ending with that of KLayout whose behaviour is followed
  -b, -z, -zz    Accepted, like KLayout's other flags about its window and its settings
  LAYOUT         The layout, for a deck that names none

A link named `klayout`, as `griddrc link` makes it, takes the same arguments. It hands every call that
griddrc cannot serve to the next `klayout` on the PATH, unless GRIDDRC_HAND_OVER=off.
The exit status is the deck's: 0 once it has run, whatever it found.

Example:
  griddrc klayout -b -r sky130A_mr.drc -rd input=chip.gds -rd report=chip.lyrdb -rd beol=true
";

/// KLayout's flags that mean nothing without its window, its settings or its macros.
const IGNORED: &[&str] = &["-nc", "-rx", "-e", "-ne", "-i", "-ni", "-t", "-nt", "-x", "-s"];
const IGNORED_WITH_VALUE: &[&str] = &["-c", "-d", "-j", "-l"];

#[derive(Default)]
struct Job {
    deck: Option<PathBuf>,
    layout: Option<PathBuf>,
    settings: Settings,
    /// Whether KLayout would show no window.
    is_batch: bool,
}

enum Request {
    Help,
    Version,
    Run(Job),
}

/// Runs on the arguments that follow `griddrc klayout`, or the name of a link called `klayout`.
pub fn main(words: Vec<OsString>, real: Option<RealKLayout>) -> ExitCode {
    let print = |text: &str| terminal::print(|out| out.write_all(text.as_bytes())).map(|()| ExitCode::SUCCESS);
    let served = parse(words).and_then(|request| match request {
        Request::Help => Ok(print(USAGE)),
        Request::Version => {
            Ok(print(&format!("griddrc {}, following KLayout {KLAYOUT_VERSION}\n", env!("CARGO_PKG_VERSION"))))
        }
        Request::Run(job) if real.is_some() && !job.is_batch => {
            Err(Failure::new("without `-b` it asks for the window"))
        }
        Request::Run(job) => serve(&job, if real.is_some() { HeldOutput::new() } else { HeldOutput::default() }),
    });
    let outcome = served.unwrap_or_else(|refusal| match real {
        Some(real) => Err(real.take_over(refusal.message())),
        None => Err(refusal),
    });
    outcome.unwrap_or_else(Failure::announce)
}

fn parse(words: Vec<OsString>) -> Result<Request, Failure> {
    let mut job = Job::default();
    let mut words = words.into_iter();
    while let Some(word) = words.next() {
        let flag = word.to_string_lossy();
        let mut value = || words.next().ok_or_else(|| Failure::new(format!("`{flag}` needs a value after it")));
        match &*flag {
            "-h" | "--help" => return Ok(Request::Help),
            "-v" | "--version" => return Ok(Request::Version),
            "-r" => job.deck = Some(value()?.into()),
            "-rd" => job.settings.variables.push(setting(&value()?, "")),
            "-wd" => job.settings.include_variables.push(setting(&value()?, "true")),
            "-b" | "-z" | "-zz" => job.is_batch = true,
            _ if IGNORED.contains(&&*flag) => {}
            _ if IGNORED_WITH_VALUE.contains(&&*flag) => drop(value()?),
            _ if flag.starts_with('-') => {
                return Err(Failure::new(format!(
                    "griddrc does not support KLayout's `{flag}`; see `-h` for its flags"
                )));
            }
            _ if job.layout.is_some() => return Err(Failure::new(format!("`{flag}` is a second layout; give one"))),
            _ => job.layout = Some(word.clone().into()),
        }
    }
    Ok(Request::Run(job))
}

/// `NAME=VALUE`, or a name alone.
fn setting(word: &OsStr, alone: &str) -> (String, OsString) {
    let mut parts = word.as_bytes().splitn(2, |&byte| byte == b'=');
    let name = String::from_utf8_lossy(parts.next().unwrap_or_default());
    (name.trim().into(), parts.next().map_or(alone.as_ref(), OsStr::from_bytes).into())
}

/// The outer error says why the job is none for griddrc. Nothing has then been written.
fn serve(job: &Job, held: HeldOutput) -> Result<Result<ExitCode, Failure>, Failure> {
    let deck = job.deck.as_deref().ok_or_else(|| {
        Failure::new("this is griddrc, which runs KLayout's DRC decks and has no window; name a deck with `-r DECK`")
    })?;
    if !klayout::is_script(deck) {
        return Err(Failure::new(format!(
            "{}: griddrc runs only .drc and .lydrc decks; this one is for KLayout",
            deck.display()
        )));
    }
    let save = |path: &Path, output: &Output| {
        let written = OutputFile::new(path).and_then(|file| file.write(|out| output.write(out)));
        written.map_err(|failure| failure.message().to_owned())
    };
    match Batch::record(deck, job.layout.as_deref(), &job.settings, held.streams(), save) {
        Ok(batch) => {
            let (status, doubt) = (batch.status, batch.doubt);
            let finished = finish(batch);
            held.release();
            if let Some(doubt) = doubt.filter(|_| finished.is_ok()) {
                terminal::warning(&format!("{} {doubt}", deck.display()));
            }
            Ok(finished.map(|()| status.into()))
        }
        Err(ScriptError::Raised(message)) => {
            held.release();
            terminal::error(&message);
            Ok(Ok(ExitCode::FAILURE))
        }
        Err(refused) => Err(refused.into()),
    }
}

fn finish(batch: Batch) -> Result<(), Failure> {
    let files = batch.files().iter().map(|path| OutputFile::new(path)).collect::<Result<Vec<_>, _>>()?;
    let outputs = batch.compute()?;
    let written = Failure::of_all(files.iter().zip(&outputs).map(|(file, output)| file.write(|out| output.write(out))));
    // The process is about to end, which frees the layout faster than dropping it.
    std::mem::forget(outputs);
    written
}
