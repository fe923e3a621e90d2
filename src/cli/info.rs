//! `griddrc info`.

use super::Failure;

/// Show what a layout holds
#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_arguments: Arguments) -> Result<super::Verdict, Failure> {
    todo!()
}
