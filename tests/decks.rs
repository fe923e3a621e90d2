//! Native decks, as a user meets them.

pub mod support;
