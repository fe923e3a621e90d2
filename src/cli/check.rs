//! `griddrc check`.

use super::Failure;

/// Check a layout against design rules
#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_arguments: Arguments) -> Result<super::Verdict, Failure> {
    todo!()
}
