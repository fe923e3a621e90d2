//! `griddrc rules`: lists the built-in decks, or the rules of one deck.

use super::{Failure, Verdict};

/// List the built-in decks, or the rules of one deck
#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_arguments: Arguments) -> Result<Verdict, Failure> {
    todo!()
}
