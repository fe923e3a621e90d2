//! `griddrc nets`.

use super::Failure;

/// Extract nets, and find shorts and opens
#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_arguments: Arguments) -> Result<super::Verdict, Failure> {
    todo!()
}
