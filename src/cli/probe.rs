//! `griddrc probe`.

use super::Failure;

/// Show the layers, cells and nets at a point
#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_arguments: Arguments) -> Result<super::Verdict, Failure> {
    todo!()
}
