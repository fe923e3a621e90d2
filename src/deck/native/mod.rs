//! TOML decks.
