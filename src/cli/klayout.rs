//! KLayout's batch command line.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use super::{Failure, OutputFile, terminal};
use crate::deck::klayout::{self, KLAYOUT_VERSION, LayoutRequest, Opening, Recording, Script, ScriptError, Settings};
use crate::layout::{self, Design, Layout, LayoutError, Limits};
use crate::plan::{self, Control};
use crate::report::{Report, lyrdb};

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
    match check(deck, job) {
        Err(Stopped::Script(ScriptError::Raised(message))) => {
            terminal::error(&message);
            Ok(ExitCode::FAILURE)
        }
        Err(Stopped::Script(refused)) => Err(refused.into()),
        Err(Stopped::Report(failure)) => Err(failure),
        Ok(status) => Ok(status.into()),
    }
}

enum Stopped {
    Script(ScriptError),
    Report(Failure),
}

/// Gives the deck's exit status.
fn check(deck: &Path, job: &Job) -> Result<u8, Stopped> {
    let mut script = Script::start_batch(deck, job.layout.as_deref(), &job.settings).map_err(Stopped::Script)?;
    let guessed = read_likely_layout(job);
    let request = match script.opening().map_err(Stopped::Script)? {
        Opening::Layout(request) => request,
        Opening::Ended(status) => {
            terminal::warning(&format!("{} read no layout and CHECKED NOTHING", deck.display()));
            return Ok(status);
        }
    };
    let design = open(&request, guessed).map_err(|cause| Stopped::Script(script.cannot_open(&request, &cause)))?;
    let mut run = plan::Run::new(Arc::new(design), Control::default());
    let recording = script.record_reports(&mut run).map_err(Stopped::Script)?;
    let status = recording.status;
    let doubt = doubt(&recording, run.design());
    write_reports(recording, &mut run, &request.path).map_err(Stopped::Report)?;
    if let Some(doubt) = doubt {
        terminal::warning(&format!("{} {doubt}", deck.display()));
    }
    // The process is about to end, which frees the layout faster than dropping it.
    std::mem::forget(run);
    Ok(status)
}

type ReadLayout<'a> = (&'a Path, Result<Layout, LayoutError>);

/// Nearly every deck reads `$input`, so that file is read while Ruby starts.
fn read_likely_layout(job: &Job) -> Option<ReadLayout<'_>> {
    let input = job.settings.variables.iter().rfind(|(name, _)| name == "input").map(|(_, value)| Path::new(value));
    let path = input.or(job.layout.as_deref()).filter(|path| path.is_file())?;
    Some((path, layout::read(path, &Limits::default())))
}

fn open(request: &LayoutRequest, guessed: Option<ReadLayout>) -> Result<Design, LayoutError> {
    let limits = Limits::default();
    let right = guessed.filter(|(path, _)| *path == request.path).map(|(_, layout)| layout);
    Design::new(right.unwrap_or_else(|| layout::read(&request.path, &limits))?, request.top.as_deref(), &limits)
}

/// Why a report without markers would not mean that the layout is clean.
fn doubt(recording: &Recording, design: &Design) -> Option<&'static str> {
    let rule_sets = || recording.reports.iter().map(|report| &report.rules);
    if rule_sets().all(|set| set.rules.is_empty()) {
        Some(match recording.measured {
            true => "recorded no rule: it found nothing in what it measured, or its rules are switched off",
            false => {
                "recorded no rule and CHECKED NOTHING; most decks need their rules switched on, as with `-rd feol=true`"
            }
        })
    } else if rule_sets().flat_map(|set| &set.layers).all(|(layer, _)| !design.layers.contains_key(layer)) {
        Some("reads no layer that the layout has; is it the deck for this process?")
    } else if recording.reports.iter().all(|report| report.file.is_none()) {
        Some("names no report file, so its findings are lost; most decks take one as `-rd report=FILE`")
    } else {
        None
    }
}

fn write_reports(recording: Recording, run: &mut plan::Run, layout: &Path) -> Result<(), Failure> {
    let folder = layout.parent().unwrap_or(Path::new(""));
    let prepare = |file: &PathBuf| OutputFile::new(&folder.join(file));
    let files = recording.reports.iter().map(|report| report.file.as_ref().map(prepare).transpose());
    let files: Vec<Option<OutputFile>> = files.collect::<Result<_, _>>()?;
    for ((report, values), file) in recording.compute(run)?.into_iter().zip(files) {
        let Some(file) = file else { continue };
        let report = Report::new(run.design(), report.rules, values, &layout.to_string_lossy());
        file.write(|out| lyrdb::write(&report, out))?;
    }
    Ok(())
}
