//! Decks in TOML.

use std::collections::BTreeMap;
use std::path::Path;

use super::RuleSet;
use crate::layout::LayerId;
use crate::plan::Plan;

/// Which geometry the rules measure. Off-grid rules always read it as drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Snap {
    AsDrawn,
    ToGrid,
}

#[derive(Debug, thiserror::Error)]
#[error("error: {0}")]
pub struct DeckError(String);

impl DeckError {
    pub fn styled(&self) -> String {
        self.to_string()
    }
}

pub struct Deck;

impl Deck {
    pub fn load(_rules: &Path, _switches: &[(String, String)]) -> Result<Self, DeckError> {
        todo!()
    }
    pub fn name(&self) -> &str {
        todo!()
    }
    pub fn layer_names(&self) -> BTreeMap<LayerId, String> {
        todo!()
    }
    pub fn lower(&self, _plan: &mut Plan, _snap: Snap) -> Result<RuleSet, DeckError> {
        todo!()
    }
}

#[cfg(fuzzing)]
pub fn fuzz(_bytes: &[u8]) {}
