//! `griddrc rules`: lists the built-in decks, or the rules of one deck.

use crate::deck::native::DeckError;

#[derive(Debug, clap::Args)]
pub struct Args {}

pub fn run(_args: &Args) -> Result<String, DeckError> {
    todo!()
}
