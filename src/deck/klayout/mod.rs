//! KLayout Ruby decks.
