//! Compiles a deck's layers, connections and rules into steps of a program.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::checks::draft::{Demand, Draft};
use super::checks::{density, distance, enclosure, net_rules, shape_rules};
use super::document::Document;
use super::layers::circuit;
use super::layers::connect::{self, Connectivity};
use super::layers::formula::{self, Form, Layers};
use super::layers::scope::Scope;
use super::layers::steps::{Layer, Steps};
use super::syntax;
use super::text::error::{Fault, Result};
use super::text::fields::{Located, Many};
use super::text::quantity::{Length, Quantity};
use super::text::switches::{State, Switches};
use crate::devices::Recipe;
use crate::glob::Glob;
use crate::layout::LayerId;

pub struct Rule {
    pub text: String,
    /// The switches that would have to be turned on for it to run.
    pub needs: Vec<String>,
    pub(super) parts: Vec<(Layer, Demand)>,
}

/// Its layers belong to the `Steps` that it was compiled with.
#[derive(Default)]
pub struct Compiled {
    pub name: Option<String>,
    pub text: Option<String>,
    pub leaves_out: Vec<String>,
    pub grid: Option<Length>,
    pub layer_names: BTreeMap<LayerId, String>,
    pub connectivity: Connectivity,
    pub recipes: Vec<Recipe<Layer>>,
    pub rules: IndexMap<String, Rule>,
}

/// For each layer number, the first name that stands for it alone.
fn layer_names(layers: &Layers) -> BTreeMap<LayerId, String> {
    let mut last_first: Vec<_> = layers.iter().collect();
    last_first.sort_by_key(|(_, formula)| std::cmp::Reverse(formula.span));
    let named = last_first.into_iter().filter_map(|(name, formula)| match formula::parse(formula).ok()?.form {
        Form::Drawn(id) => Some((id, name.clone())),
        _ => None,
    });
    named.collect()
}

pub fn compile(document: &Document, steps: &mut Steps) -> Result<Compiled> {
    let Document { files, switches, layers, connect, .. } = document;
    let mut deck = Compiled { layer_names: layer_names(layers), ..Compiled::default() };
    for process in files.iter().map(|file| &file.process) {
        // A deck that extends another is not that deck, so it inherits no name.
        (deck.name, deck.text) = (process.name.clone().filter(|name| !name.trim().is_empty()), process.text.clone());
        deck.grid = process.grid.map(Quantity::positive_length).transpose()?.or(deck.grid);
        deck.leaves_out.extend(process.leaves_out.iter().map(|text| text.value.clone()));
    }
    let mut scope = Scope::define(layers, None, steps)?;
    if let Some(connect) = connect {
        deck.connectivity = Connectivity::new(connect, &scope, steps)?;
        scope.nets = deck.connectivity.finished();
        for (id, name) in deck.connectivity.label_layers() {
            deck.layer_names.entry(id).or_insert_with(|| format!("{name} labels"));
        }
    }
    let circuit =
        circuit::compile((document.circuit.as_ref(), &document.devices), connect.as_ref(), switches, &scope, steps)?;
    deck.connectivity.part_by_devices(circuit.nets);
    deck.recipes = circuit.recipes;
    for file in files {
        deck.remove(&file.process.remove)?;
        let mut own = IndexMap::new();
        deck.compile_rules(&file.rule, None, switches, &scope, steps, &mut own)?;
        for section in &file.section {
            if switches.state(&section.when)? != State::Absent {
                let mut inner = Scope::define(&section.layers, Some(&scope), steps)?;
                let chained = connect::chained(&section.chains, &inner, steps)?;
                inner.nets = chained.or_else(|| scope.nets.clone());
                deck.compile_rules(&section.rule, Some(section), switches, &inner, steps, &mut own)?;
            }
        }
        // An inherited rule stays in force while the rule that would replace it is switched off.
        own.retain(|id, rule| rule.needs.is_empty() || deck.rules.get(id).is_none_or(|old| !old.needs.is_empty()));
        deck.rules.extend(own);
    }
    Ok(deck)
}

impl Compiled {
    fn remove(&mut self, globs: &Many<String>) -> Result<()> {
        for glob in globs.iter() {
            let pattern = Glob::strict(glob).map_err(|cause| glob.fault(format!("this is not a glob: {cause}")))?;
            if !self.rules.keys().any(|id| pattern.matches(id)) {
                let unknown = glob.fault(format!("no inherited rule matches `{}`", glob.value));
                return Err(unknown.suggest(glob, self.rules.keys().map(String::as_str)));
            }
            self.rules.retain(|id, _| !pattern.matches(id));
            self.leaves_out.push(format!("the inherited rules `{}`, which the deck removes", glob.value));
        }
        Ok(())
    }

    fn compile_rules(
        &self,
        rules: &[syntax::Rule],
        section: Option<&syntax::Section>,
        switches: &Switches,
        scope: &Scope,
        steps: &mut Steps,
        compiled: &mut IndexMap<String, Rule>,
    ) -> Result<()> {
        let condition = section.and_then(|section| section.when.as_ref());
        let parted = section.is_some_and(|section| section.parted);
        for rule in rules {
            let needs = match switches.state(condition.into_iter().chain(&rule.when))? {
                State::On => Vec::new(),
                State::Off(switches) => switches,
                State::Absent => continue,
            };
            let (connectivity, grid) = (&self.connectivity, self.grid);
            let mut draft =
                Draft { steps, scope, connectivity, grid, parted, parts: Vec::new(), sentences: Vec::new() };
            add_checks(rule, &mut draft)?;
            let text = rule.text.clone().filter(|text| !text.trim().is_empty());
            let text = text.unwrap_or_else(|| draft.sentences.join("; "));
            let text = if rule.sign_off == Some(false) { format!("Beyond sign-off: {text}") } else { text };
            match compiled.get(&rule.id.value) {
                Some(earlier) if earlier.needs.is_empty() && !needs.is_empty() => {}
                Some(earlier) if earlier.needs == needs => return Err(repeated_id(&rule.id)),
                _ => drop(compiled.insert(rule.id.value.clone(), Rule { text, needs, parts: draft.parts })),
            }
        }
        Ok(())
    }
}

fn repeated_id(id: &Located<String>) -> Fault {
    let help = "give each its own id, or put both checks in one rule: a check's key can take a list";
    id.fault(format!("two rules have the id `{}`", id.value)).help(help)
}

fn add_checks(rule: &syntax::Rule, draft: &mut Draft) -> Result<()> {
    fn each<T>(checks: &Many<T>, add: fn(&Located<T>, &mut Draft) -> Result<()>, draft: &mut Draft) -> Result<()> {
        checks.iter().try_for_each(|check| add(check, draft))
    }
    if rule.id.trim().is_empty() || rule.id.contains(char::is_control) {
        return Err(rule.id.fault("a rule's id cannot be blank, or have a line break or another control character"));
    }
    each(&rule.width, distance::width, draft)?;
    each(&rule.space, distance::space, draft)?;
    each(&rule.notch, distance::notch, draft)?;
    each(&rule.separation, distance::separation, draft)?;
    each(&rule.enclosure, enclosure::enclosure, draft)?;
    each(&rule.overlap, distance::overlap, draft)?;
    each(&rule.extension, enclosure::extension, draft)?;
    each(&rule.area, shape_rules::area, draft)?;
    each(&rule.enclosed_area, shape_rules::enclosed_area, draft)?;
    each(&rule.size, shape_rules::size, draft)?;
    each(&rule.length, shape_rules::length, draft)?;
    each(&rule.grid, shape_rules::grid, draft)?;
    each(&rule.angle, shape_rules::angle, draft)?;
    each(&rule.self_crossing, shape_rules::self_crossing, draft)?;
    each(&rule.forbid, shape_rules::forbid, draft)?;
    each(&rule.density, density::density, draft)?;
    each(&rule.antenna, net_rules::antenna, draft)?;
    each(&rule.labels, net_rules::labels, draft)?;
    if draft.parts.is_empty() {
        let help = "add a check, such as width = { of = \"met1\", min = 0.14 }";
        return Err(rule.id.fault(format!("the rule `{}` checks nothing", rule.id.value)).help(help));
    }
    Ok(())
}
