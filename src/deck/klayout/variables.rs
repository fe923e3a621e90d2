//! The variables that a deck reads. A forgotten switch turns rules off without a word from the deck.

use std::collections::BTreeSet;

use serde::Deserialize;

/// The names under which decks take the layout, the report and the top cell. `griddrc check` sets them itself.
pub const LAYOUT: &str = "input";
pub const REPORT: &str = "report";
pub const TOP_CELL: [&str; 3] = ["topcell", "top_cell", "top_cell_name"];

/// What `ruby/variables.rb` found in the deck's code.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Variables {
    pub read: BTreeSet<String>,
    /// Those that the deck does not first assign itself. It may fall back on a default.
    inputs: BTreeSet<String>,
}

impl Variables {
    /// The deck's inputs that nobody set.
    pub fn unset(&self, given: &[String]) -> Vec<String> {
        let is_ours = |name: &str| [LAYOUT, REPORT].contains(&name) || TOP_CELL.contains(&name);
        self.inputs.iter().filter(|name| !given.contains(name) && !is_ours(name)).cloned().collect()
    }
}
