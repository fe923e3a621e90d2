//! Tells from a layout's layers which process it is drawn for. A deck of another process would pass every rule.
//!
//! Processes share some layer numbers, so two decks are compared by the drawn layers that only one of them knows.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::{Error, pdk};
use crate::deck::RuleSet;
use crate::deck::native::{BUILT_IN, Deck};
use crate::layout::{Design, LayerId};

/// A deck fits better if it alone knows this many times the layers that the other alone knows.
const LEAD: usize = 3;
/// It takes this many layers to overrule the user's choice: one may be a marker of the user's own.
const LAYERS_TO_REFUSE: usize = 2;
/// A deck with fewer layers than this is taken to be meant for a part of the layout.
const LAYERS_OF_A_PROCESS: usize = 20;

/// The layers with shapes that a deck knows.
struct Known<'a> {
    design: &'a Design,
    layers: BTreeSet<LayerId>,
}

impl<'a> Known<'a> {
    fn new(design: &'a Design, layers: impl IntoIterator<Item = LayerId>) -> Self {
        let is_drawn = |layer: &LayerId| design.layers.get(layer).is_some_and(|count| count.shapes > 0);
        Self { design, layers: layers.into_iter().filter(is_drawn).collect() }
    }

    fn all(design: &'a Design) -> Self {
        Self::new(design, design.layers.keys().copied())
    }

    fn without(&self, other: &Self) -> Self {
        Self { design: self.design, layers: &self.layers - &other.layers }
    }

    fn shapes(&self) -> u128 {
        self.layers.iter().map(|layer| u128::from(self.design.layers[layer].shapes)).sum()
    }

    fn fits_better_than(&self, other: &Self, least_layers: usize) -> bool {
        let (ours, theirs) = (self.without(other), other.without(self));
        ours.layers.len() >= least_layers.max(LEAD * theirs.layers.len()) && ours.shapes() > theirs.shapes()
    }
}

/// The built-in decks but one, those that know the most layers first.
fn built_in<'a>(design: &'a Design, except: &str) -> Vec<(&'static str, Known<'a>)> {
    let others = BUILT_IN.par_iter().filter(|(name, _)| *name != except);
    let mut all: Vec<_> = others.map(|&(name, _)| (name, known_to_built_in(design, name))).collect();
    all.sort_by_key(|(_, known)| std::cmp::Reverse(known.layers.len()));
    all
}

/// Only the deck's `[layers]` are read. Compiling its rules would take longer than checking a small block.
fn known_to_built_in<'a>(design: &'a Design, name: &str) -> Known<'a> {
    #[derive(serde::Deserialize)]
    struct Document {
        layers: toml::Table,
    }
    let numbers = |formula: &toml::Value| {
        let (layer, datatype) = formula.as_str()?.split_once('/')?;
        Some(LayerId { layer: layer.parse().ok()?, datatype: datatype.parse().ok()? })
    };
    let (_, text) = BUILT_IN.iter().find(|(known, _)| *known == name).expect("each process has a built-in deck");
    let document: Document = toml::from_str(text).expect("a built-in deck has layers");
    Known::new(design, document.layers.values().filter_map(numbers))
}

fn subject(design: &Design) -> String {
    format!("{}: cell `{}`", design.layout.origin.name, design.layout.cells[design.top].name)
}

/// The one built-in deck that fits: it knows at least half the shapes, and fits better than each of the others.
pub(super) fn choose(design: &Design) -> Result<&'static str, Error> {
    let (drawn, mut candidates) = (Known::all(design), built_in(design, ""));
    // One known layer is chance, unless the others are only its other datatypes.
    let is_evidence = |known: &Known| match Vec::from_iter(&known.layers)[..] {
        [] => false,
        [only] => drawn.layers.iter().all(|other| other.layer == only.layer),
        _ => true,
    };
    candidates.retain(|(_, known)| is_evidence(known) && 2 * known.shapes() >= drawn.shapes());
    let Some(((best, known), others)) = candidates.split_first() else {
        let cure = "name a deck with --rules, or an installed PDK with --pdk";
        return Err(Error::Mismatch(format!(
            "{} fits no built-in deck; {}, so {cure}",
            subject(design),
            draws(design)
        )));
    };
    match others.iter().find(|(_, other)| !known.fits_better_than(other, 1)) {
        None => Ok(best),
        Some((other, _)) => {
            Err(Error::Mismatch(format!("{} fits both `{best}` and `{other}`; choose with --rules", subject(design))))
        }
    }
}

/// The built-in deck that plainly fits better than the one of this process, and the evidence.
fn better_process(own: &Known, process: &str) -> Option<(&'static str, String)> {
    let drawn = Known::all(own.design);
    if drawn.without(own).layers.len() < LAYERS_TO_REFUSE {
        return None;
    }
    let (name, known) =
        built_in(own.design, process).into_iter().find(|(_, known)| known.fits_better_than(own, LAYERS_TO_REFUSE))?;
    let (all, theirs, ours) = (drawn.layers.len(), known.layers.len(), own.layers.len());
    Some((name, format!("of its {all} layers, `{name}` knows {theirs} and `{process}` only {ours}")))
}

/// Only a built-in deck, or one that goes by its name, is held to its process.
pub(super) fn demand_process(design: &Design, deck: &Deck) -> Result<(), Error> {
    let Some(process) = pdk::process_named(deck.name()) else { return Ok(()) };
    better_process(&Known::new(design, deck.layer_names().into_keys()), &process).map_or(
        Ok(()),
        |(better, evidence)| {
            Err(Error::Mismatch(format!(
                "{} is drawn for another process: {evidence}; use --rules {better}",
                subject(design)
            )))
        },
    )
}

/// `process` is the name of the PDK's built-in deck.
pub(super) fn demand_pdk(design: &Design, process: &str, pdk: &str) -> Result<(), Error> {
    better_process(&known_to_built_in(design, process), process).map_or(Ok(()), |(better, evidence)| {
        let cure = format!("check --pdk and $PDK, or use --rules {better}");
        Err(Error::Mismatch(format!("{} is not drawn for the PDK {pdk}: {evidence}; {cure}", subject(design))))
    })
}

/// Refuses a layout that has no shape for any of the decks.
pub(super) fn demand_shapes(design: &Design, decks: &[RuleSet]) -> Result<(), Error> {
    if decks.iter().any(|deck| !read_by(design, deck).layers.is_empty()) {
        return Ok(());
    }
    let names = decks.iter().map(|deck| &*deck.name).collect::<Vec<_>>().join(" + ");
    let flags = if Known::all(design).layers.is_empty() { "--top" } else { "--rules and --top" };
    let (subject, draws) = (subject(design), draws(design));
    Err(Error::Mismatch(format!(
        "{subject} has no shape on any layer of the deck `{names}`; {draws}, so check {flags}"
    )))
}

/// Why a deck's passing may mean little: it finds no shape, or it is a whole process's and misses nine shapes in ten.
pub(super) fn doubt(design: &Design, deck: &RuleSet) -> Option<String> {
    let own = read_by(design, deck);
    if own.layers.is_empty() {
        return Some(format!("the layout has no shape on any layer of the deck `{}`", deck.name));
    }
    let misses_most = deck.layers.len() >= LAYERS_OF_A_PROCESS && 10 * own.shapes() < Known::all(design).shapes();
    let (_, evidence) = misses_most.then(|| better_process(&own, &deck.name)).flatten()?;
    Some(format!("the layout seems to be drawn for another process: {evidence}"))
}

fn read_by<'a>(design: &'a Design, deck: &RuleSet) -> Known<'a> {
    Known::new(design, deck.layers.iter().map(|&(layer, _)| layer))
}

fn draws(design: &Design) -> String {
    const LAYERS_NAMED: usize = 8;
    let drawn: Vec<String> = Known::all(design).layers.iter().map(LayerId::to_string).collect();
    match drawn.len() {
        0 => "it has no shapes at all".to_owned(),
        1..=LAYERS_NAMED => format!("it draws on {}", drawn.join(", ")),
        _ => format!("it draws on {} and more", drawn[..LAYERS_NAMED].join(", ")),
    }
}
