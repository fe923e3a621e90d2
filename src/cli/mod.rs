//! The command line. Only this module prints or exits.
//!
//! Each subcommand is a file with its `Arguments` and its `run`.

mod allocator;
mod check;
mod drafts;
mod failure;
mod files;
mod info;
mod input;
mod klayout;
mod lvs;
mod manual;
mod merge;
mod nets;
mod output;
mod probe;
mod profile;
mod progress;
mod rules;
mod terminal;
mod watch;
mod xor;

use std::ffi::OsString;
use std::num::NonZeroU16;
use std::path::Path;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::checker::WORKER_STACK_BYTES;
pub use allocator::{Allocator, return_freed_memory_soon};
pub use check::find_pdk;
use failure::Failure;
use files::OutputFile;
pub use files::{report_format, write_file};
use klayout::RealKLayout;

/// A fast, exact design-rule checker and net extractor for chip layouts
#[derive(Parser)]
#[command(name = "griddrc", bin_name = "griddrc", version, max_term_width = 100)]
#[command(after_help = "\
Examples:
  griddrc check chip.gds --rules sky130 --report drc.html
  griddrc nets chip.gds --rules sky130 --verilog chip.v
  griddrc klayout -b -r signoff.drc -rd input=chip.gds -rd report=drc.lyrdb

Exit status: 0 clean, 1 violations (or shorts, opens, a netlist mismatch), 2 could not check")]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
    /// Use this many threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", display_order = 900)]
    threads: Option<NonZeroU16>,
}

#[derive(Subcommand)]
enum Command {
    Check(Box<check::Arguments>),
    Merge(merge::Arguments),
    Nets(nets::Arguments),
    Lvs(lvs::Arguments),
    Xor(xor::Arguments),
    Info(info::Arguments),
    Probe(probe::Arguments),
    Rules(rules::Arguments),
    /// Run a KLayout deck, with KLayout's batch command line
    Klayout {
        /// As in `-b -r DECK -rd KEY=VALUE`
        #[arg(trailing_var_arg = true, allow_hyphen_values = true, value_name = "ARGUMENTS")]
        words: Vec<OsString>,
    },
    Link(klayout::link::Arguments),
    Completions(manual::Completions),
    Man(manual::Manual),
}

/// What a subcommand prints on standard output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
}

/// The outcome of a subcommand that did its work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Verdict {
    Clean,
    /// Violations, shorts, opens, or a netlist that does not match.
    Faulty,
}

impl From<Verdict> for ExitCode {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Clean => Self::SUCCESS,
            Verdict::Faulty => Self::FAILURE,
        }
    }
}

/// Runs the program on a command line, whose first word is the program's name.
pub fn main(words: Vec<OsString>) -> ExitCode {
    failure::end_process_on_panic();
    drafts::take_charge_of_signals();
    let program = Path::new(words.first().map_or("".as_ref(), OsString::as_os_str));
    let is_link = program.file_stem().is_some_and(|name| name == "klayout");
    // KLayout's flags, such as `-rd`, are not of a form that clap reads.
    let verbatim =
        |words: &[OsString]| CommandLine { command: Command::Klayout { words: words.into() }, threads: None };
    let line = match words.as_slice() {
        [_, rest @ ..] if is_link => verbatim(rest),
        [_, command, rest @ ..] if command == "klayout" => verbatim(rest),
        _ => CommandLine::parse_from(&words),
    };
    let real = is_link.then(|| RealKLayout::find(&klayout::own_program(program), &words[1..])).flatten();
    run(line, program, real).unwrap_or_else(Failure::announce)
}

fn run(line: CommandLine, program: &Path, real: Option<RealKLayout>) -> Result<ExitCode, Failure> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(line.threads.map_or(0, |threads| threads.get().into()))
        .stack_size(WORKER_STACK_BYTES)
        .build_global()
        .map_err(|cause| Failure::new(format!("cannot start the threads: {cause}; ask for fewer with --threads")))?;
    match line.command {
        Command::Check(arguments) => check::run(*arguments).map(ExitCode::from),
        Command::Merge(arguments) => merge::run(arguments).map(ExitCode::from),
        Command::Nets(arguments) => nets::run(arguments).map(ExitCode::from),
        Command::Xor(arguments) => xor::run(arguments).map(ExitCode::from),
        Command::Lvs(arguments) => lvs::run(arguments).map(ExitCode::from),
        Command::Info(arguments) => info::run(arguments).map(ExitCode::from),
        Command::Probe(arguments) => probe::run(arguments).map(ExitCode::from),
        Command::Rules(arguments) => rules::run(arguments).map(ExitCode::from),
        Command::Klayout { words } => Ok(klayout::main(words, real)),
        Command::Link(arguments) => klayout::link::run(arguments, &klayout::own_program(program)).map(ExitCode::from),
        Command::Completions(arguments) => manual::completions(arguments).map(ExitCode::from),
        Command::Man(arguments) => manual::man(arguments).map(ExitCode::from),
    }
}

/// Runs the work on a thread of the global pool, so that a checker works there and starts no pool of its own.
fn in_pool<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon::scope(|_| work())
}

/// Reads the value of a `-D` flag.
fn switch(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((key, value)) if !key.trim().is_empty() => Ok((key.trim().into(), value.into())),
        _ => Err("write KEY=VALUE, such as antenna=true"),
    }
}
