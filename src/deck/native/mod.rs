//! Decks in TOML. `docs/decks.md` describes the language.
//!
//! ```text
//! mod, lower        a deck as a whole; its rules as steps for one database unit
//! compile           files, sections and rules, in their order
//! document, syntax  the tables of a deck and of those that it extends
//! checks/           a file for each family of checks
//! layers/           formulas, their functions, and connections
//! text/             files, templates, switches, numbers, and mistakes with their places
//! ```
//!
//! Each line uses only the lines below it. A deck is compiled when it is loaded, which finds every mistake that does
//! not depend on the layout, and again for each layout's database unit.

mod checks;
mod compile;
mod document;
mod layers;
mod lower;
mod syntax;
mod text;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub use lower::Snap;
pub use text::error::{DeckError, Fault, Text, render};
pub use text::files::{BUILT_IN, decode};
pub use text::quantity::Quantity;
pub use text::switches::Switch;

use super::RuleSet;
use crate::layout::LayerId;
use crate::nets::op::LabelRules;
use crate::plan::{Node, Program};
use document::Document;
use layers::steps::Steps;
use lower::Outline;
use text::files;
use text::quantity::Dbu;

/// A rule as a deck states it.
pub struct Listed<'a> {
    pub id: &'a str,
    pub text: String,
    /// The switches that would have to be turned on for it to run.
    pub needs: &'a [String],
}

/// A deck under one setting of its switches.
pub struct Deck {
    document: Document,
    outline: Outline,
    /// The deck's own file, then those that it extends.
    texts: Vec<Text>,
}

impl Deck {
    /// Loads a built-in deck by its name, in any letter case, or else a file.
    pub fn load(rules: &Path, switches: &[(String, String)]) -> Result<Self, DeckError> {
        let text = document::read_first(rules).map_err(|fault| render(fault, &[]))?;
        Self::from_text(text, switches, files::read)
    }

    /// The deck's file and those that it extends, as far as they can be read. A built-in deck has none.
    pub fn files(rules: &Path) -> Vec<PathBuf> {
        let mut texts = Vec::from_iter(document::read_first(rules));
        let _ = document::read_ancestors(&mut texts, files::read);
        let paths = texts.into_iter().skip(1).map(|text| PathBuf::from(text.path)).chain([rules.to_owned()]);
        paths.filter(|path| files::built_in(&path.to_string_lossy()).is_none()).collect()
    }

    fn from_text(text: Text, switches: &[(String, String)], read: document::Reader) -> Result<Self, DeckError> {
        let mut texts = vec![text];
        let document = document::read_ancestors(&mut texts, read).and_then(|()| Document::read(&texts, switches));
        match document.and_then(|document| Ok((Outline::new(&document)?, document))) {
            Ok((outline, document)) => Ok(Self { document, outline, texts }),
            Err(fault) => Err(render(fault, &texts)),
        }
    }

    pub fn name(&self) -> &str {
        self.outline.compiled.name.as_deref().unwrap_or(&self.texts[0].path)
    }

    /// Of the deck's own text and of those that it extends.
    pub fn checksum(&self) -> u128 {
        let mut hasher = xxhash_rust::xxh3::Xxh3::new();
        self.texts.iter().for_each(|text| hasher.update(text.content.as_bytes()));
        hasher.digest128()
    }

    /// A line on the process.
    pub fn text(&self) -> &str {
        self.outline.compiled.text.as_deref().unwrap_or_default()
    }

    pub fn leaves_out(&self) -> &[String] {
        &self.outline.compiled.leaves_out
    }

    pub fn switches(&self) -> impl Iterator<Item = (&String, &Switch)> {
        self.document.switches.0.iter()
    }

    /// The rules of this variant of the process, those that are switched off included.
    pub fn rules(&self) -> Vec<Listed<'_>> {
        let stated = self.outline.compiled.rules.iter().map(|(id, rule)| Listed {
            id,
            text: rule.text.clone(),
            needs: &rule.needs,
        });
        let added = self.outline.off_grid_text().map(|text| Listed { id: lower::OFF_GRID, text, needs: &[] });
        stated.chain(added).collect()
    }

    pub fn layer_names(&self) -> BTreeMap<LayerId, String> {
        self.outline.compiled.layer_names.clone()
    }

    /// Adds the steps of the rules that are switched on.
    pub fn lower(&self, program: &mut Program, dbu_um: f64, snap: Snap) -> Result<RuleSet, DeckError> {
        let rules = self.outline.lower(&self.document, self.name(), program, Dbu(dbu_um), snap);
        rules.map_err(|fault| render(fault, &self.texts))
    }

    pub fn has_connectivity(&self) -> bool {
        self.outline.compiled.connectivity.routing().is_ok()
    }

    /// Adds the steps that extract the nets of the routing stack.
    pub fn lower_connectivity(&self, program: &mut Program, dbu_um: f64) -> Result<(Node, LabelRules), DeckError> {
        let nets = Steps::adding_to(program, Dbu(dbu_um), None, |steps| {
            let routing = compile::compile(&self.document, steps)?.connectivity.routing()?;
            steps.node(routing)
        });
        Ok((nets.map_err(|fault| render(fault, &self.texts))?, self.outline.compiled.connectivity.label_rules.clone()))
    }
}

/// The JSON schema of a deck, for editors.
pub fn schema() -> schemars::Schema {
    schemars::generate::SchemaSettings::draft07().into_generator().into_root_schema_for::<syntax::File>()
}

/// Loads any bytes as a deck that may extend only built-in ones.
#[cfg(any(fuzzing, test))]
pub fn fuzz(bytes: &[u8]) {
    let built_in_only: document::Reader = |name, _, _| {
        let found = BUILT_IN.iter().find(|(known, _)| name == Path::new(known));
        found.map(|&(name, content)| (name.to_owned(), content.into())).ok_or_else(|| Fault::new("no such deck"))
    };
    if let Ok(content) = files::decode(bytes)
        && let Ok(deck) =
            Deck::from_text(Text { path: "deck".into(), content: content.into(), base: 0 }, &[], built_in_only)
    {
        deck.rules();
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_damaged_deck_never_panics() {
        const PIECES: [&str; 12] = ["(", ")", "\"", "{", "}", "[", "]", ",", "µ", "-", "\n", "1e99"];
        let manual = include_str!("../../../docs/decks.md");
        let examples: Vec<&str> =
            manual.split("```toml\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
        let layers = examples[0].split("[[rule]]").next().unwrap();
        for seed in 0..2000 {
            let mut random = fastrand::Rng::with_seed(seed);
            let example = examples[random.usize(..examples.len() - 1)];
            let mut deck = format!("{layers}{}", example.rsplit("[layers]").next().unwrap()).into_bytes();
            for _ in 0..random.usize(1..4) {
                let start = random.usize(..deck.len());
                let end = deck.len().min(start + random.usize(..4));
                deck.splice(start..end, PIECES[random.usize(..PIECES.len())].bytes().take(random.usize(..5)));
            }
            super::fuzz(&deck);
        }
    }
}
