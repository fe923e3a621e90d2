//! Sets the variables that a deck reads against those that were given. A forgotten or misspelt switch turns rules
//! off without a word from the deck.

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
    read: BTreeSet<String>,
    /// Those that the deck does not first assign itself. It may fall back on a default.
    inputs: BTreeSet<String>,
}

impl Variables {
    /// The deck's inputs that nobody set.
    pub fn unset(&self, given: &[String]) -> Vec<String> {
        let is_ours = |name: &str| [LAYOUT, REPORT].contains(&name) || TOP_CELL.contains(&name);
        self.inputs.iter().filter(|name| !given.contains(name) && !is_ours(name)).cloned().collect()
    }

    /// The given names that the deck never reads.
    pub fn unread(&self, given: &[String]) -> Vec<String> {
        given.iter().filter(|name| !self.read.contains(*name)).cloned().collect()
    }

    /// A given name that the deck never reads, and the unset variable that it nearly spells.
    pub fn near_miss(&self, given: &[String]) -> Option<(String, String)> {
        let letters = |name: &str| name.to_lowercase().replace(|character: char| !character.is_alphanumeric(), "");
        let unset = self.unset(given);
        self.unread(given).into_iter().find_map(|typed| {
            let distance = |name: &String| strsim::osa_distance(&letters(&typed), &letters(name));
            let nearest = unset.iter().min_by_key(|name| distance(name))?;
            // One slip, in a name that is long enough to be recognised in spite of it.
            (distance(nearest) <= usize::from(nearest.len() >= 4)).then(|| (typed.clone(), nearest.clone()))
        })
    }
}
