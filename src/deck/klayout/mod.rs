//! Runs KLayout's Ruby decks, unchanged, and records what they ask for in a plan.

use std::path::Path;

use super::RuleSet;
use crate::plan::Plan;

/// Why a deck did not run to its end.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ScriptError(String);

/// Whether the file's name says that it is a KLayout deck.
pub fn is_script(path: &Path) -> bool {
    let known = |extension: &str| ["drc", "lydrc", "rb"].iter().any(|ours| extension.eq_ignore_ascii_case(ours));
    path.extension().and_then(|extension| extension.to_str()).is_some_and(known)
}

/// A deck that runs in a child process. Dropping it ends the child.
pub struct Script;

impl Script {
    /// Starts the deck on a layout that the caller reads meanwhile. What the deck prints is dropped.
    pub fn start_check(
        _deck: &Path,
        _layout: &Path,
        _top: Option<&str>,
        _variables: &[(String, String)],
    ) -> Result<Self, ScriptError> {
        todo!()
    }

    /// Lets the deck run to its end. Only values that steer the deck are computed.
    pub fn record(self, _plan: &mut Plan) -> Result<RuleSet, ScriptError> {
        todo!()
    }
}
