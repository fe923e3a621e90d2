//! KLayout's batch command line.

use std::ffi::OsString;
use std::process::ExitCode;

/// Runs on the arguments that follow `griddrc klayout`, or the name of a link called `klayout`.
pub fn main(_arguments: Vec<OsString>) -> ExitCode {
    todo!()
}
