//! KLayout's batch command line.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::process::ExitCode;

use super::{Failure, OutputFile, terminal};
use crate::checker::batch::Batch;
use crate::deck::klayout::{self, KLAYOUT_VERSION, ScriptError, Settings};
use crate::report::lyrdb;

const USAGE: &str = "\
Run a KLayout deck, with KLayout's batch command line

Usage: griddrc klayout -b -r DECK [-rd KEY=VALUE]... [LAYOUT]

  -r DECK        The deck: a .drc or .lydrc file. It is a Ruby program; trust it as you would any other
  -rd KEY=VALUE  Set the deck's variable $KEY
  -wd KEY=VALUE  Set $KEY in the paths of the deck's `# %include` lines
  -v             Print the version, ending with that of KLayout whose behaviour is followed
  -b, -z, -zz    Accepted, like KLayout's other flags about its window and its settings
  LAYOUT         The layout, for a deck that names none

A link to griddrc that is named `klayout` takes the same arguments.
The exit status is the deck's: 0 once it has run, whatever it found.

Example:
  griddrc klayout -b -r sky130A_mr.drc -rd input=chip.gds -rd report=chip.lyrdb -rd beol=true
";

/// KLayout's flags that mean nothing without its window, its settings or its macros.
const IGNORED: &[&str] = &["-b", "-z", "-zz", "-nc", "-rx", "-e", "-ne", "-i", "-ni", "-t", "-nt", "-x", "-s"];
const IGNORED_WITH_VALUE: &[&str] = &["-c", "-d", "-j", "-l"];

#[derive(Default)]
struct Job {
    deck: Option<PathBuf>,
    layout: Option<PathBuf>,
    settings: Settings,
}

enum Request {
    Help,
    Version,
    Run(Job),
}

/// Runs on the arguments that follow `griddrc klayout`, or the name of a link called `klayout`.
pub fn main(words: Vec<OsString>) -> ExitCode {
    let print = |text: &str| terminal::print(|out| out.write_all(text.as_bytes())).map(|()| ExitCode::SUCCESS);
    let outcome = parse(words).and_then(|request| match request {
        Request::Help => print(USAGE),
        Request::Version => {
            print(&format!("griddrc {}, following KLayout {KLAYOUT_VERSION}\n", env!("CARGO_PKG_VERSION")))
        }
        Request::Run(job) => run(&job),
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

fn run(job: &Job) -> Result<ExitCode, Failure> {
    let deck = job.deck.as_deref().ok_or_else(|| {
        Failure::new("this is griddrc, which runs KLayout's DRC decks and has no window; name a deck with `-r DECK`")
    })?;
    if !klayout::is_script(deck) {
        let deck = deck.display();
        return Err(Failure::new(format!("{deck}: griddrc runs only .drc and .lydrc decks; run this one in KLayout")));
    }
    let batch = match Batch::record(deck, job.layout.as_deref(), &job.settings) {
        Err(ScriptError::Raised(message)) => {
            terminal::error(&message);
            return Ok(ExitCode::FAILURE);
        }
        recorded => recorded?,
    };
    let (status, doubt) = (batch.status, batch.doubt);
    let files = batch.files().iter().map(|path| OutputFile::new(path)).collect::<Result<Vec<_>, _>>()?;
    let reports = batch.compute()?;
    Failure::of_all(files.iter().zip(&reports).map(|(file, report)| file.write(|out| lyrdb::write(report, out))))?;
    if let Some(doubt) = doubt {
        terminal::warning(&format!("{} {doubt}", deck.display()));
    }
    // The process is about to end, which frees the layout faster than dropping it.
    std::mem::forget(reports);
    Ok(status.into())
}
