//! Standard output and standard error.
//!
//! Colours are dropped where there is no terminal or `NO_COLOR` is set. A reader that closes the pipe early is no error.

use std::io::{self, BufWriter, Write};

use anstyle::{AnsiColor, Style};

use super::Failure;
use crate::report::Plain;

/// Prints text for people. Wrap whatever comes from a user's file in [`Plain`].
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    send(anstream::stdout().lock(), write)
}

/// Prints bytes as they are.
pub fn print_data(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    send(io::stdout().lock(), write)
}

pub fn print_json(value: &impl serde::Serialize) -> Result<(), Failure> {
    print_data(|out| {
        serde_json::to_writer(&mut *out, value)?;
        writeln!(out)
    })
}

fn send(stream: impl Write, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = BufWriter::with_capacity(1 << 16, stream);
    match write(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::new(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Prints lines on standard error, with their control characters escaped.
pub fn note(message: &str) {
    to_standard_error("", Style::new(), message);
}

pub fn warning(message: &str) {
    to_standard_error("warning: ", AnsiColor::Yellow.on_default().bold(), message);
}

pub fn error(message: &str) {
    // A message with an excerpt of a deck brings its own heading.
    let message = message.strip_prefix("error: ").unwrap_or(message);
    to_standard_error("error: ", AnsiColor::Red.on_default().bold(), message);
}

fn to_standard_error(heading: &str, style: Style, message: &str) {
    let lines: Vec<String> = message.lines().map(|line| Plain(line).to_string()).collect();
    let text = format!("{style}{heading}{style:#}{}\n", lines.join("\n"));
    // If standard error is gone, there is nowhere left to complain.
    let _ = anstream::stderr().write_all(text.as_bytes());
}
