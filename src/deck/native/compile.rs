//! Merges the files of a deck, and compiles its layers, connections and rules into a graph.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::connect::Connectivity;
use super::document::Document;
use super::draft::{Demand, Draft};
use super::error::{Fault, Result};
use super::fields::{Located, Many};
use super::formula::{self, Form};
use super::graph::{Graph, Layer};
use super::quantity::{Length, Quantity};
use super::scope::Scope;
use super::switches::{State, Switches};
use super::syntax::{self, Connect, File, Layers, When};
use super::{density, distance, enclosure, net_rules, shape_rules};
use crate::glob::Glob;
use crate::layout::LayerId;

pub struct Rule {
    pub text: String,
    /// The switches that would have to be turned on for it to run.
    pub needs: Vec<String>,
    pub(super) parts: Vec<(Layer, Demand)>,
}

#[derive(Default)]
pub struct Compiled {
    pub name: Option<String>,
    pub text: Option<String>,
    pub leaves_out: Vec<String>,
    pub grid: Option<Length>,
    pub switches: Switches,
    pub layer_names: BTreeMap<LayerId, String>,
    pub graph: Graph,
    pub connectivity: Connectivity,
    pub rules: IndexMap<String, Rule>,
}

impl Connect {
    /// Takes each key that the other table has.
    fn update(&mut self, other: Self) {
        self.stack = other.stack.or(self.stack.take());
        self.labels = other.labels.or(self.labels.take());
        self.below = other.below.or(self.below.take());
        self.attach = other.attach.or(self.attach.take());
        self.may_share = other.may_share.or(self.may_share.take());
        self.joined_outside = other.joined_outside.or(self.joined_outside.take());
    }
}

/// Takes the layers and connections out of the files: each file, then its variants, replaces what came before.
fn take_layers(files: &mut [File], switches: &Switches) -> Result<(Layers, Option<Located<Connect>>)> {
    let (mut layers, mut connects) = (Layers::new(), Vec::new());
    for file in files {
        layers.append(&mut file.layers);
        connects.extend(file.connect.take());
        for variant in &mut file.variant {
            if switches.state([&variant.when])? == State::On {
                layers.append(&mut variant.layers);
                connects.extend(variant.connect.take());
            }
        }
    }
    let connect = connects.into_iter().reduce(|mut merged, next| {
        merged.value.update(next.value);
        merged
    });
    Ok((layers, connect))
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

pub fn compile(Document { mut files, switches }: Document) -> Result<Compiled> {
    let (layers, connect) = take_layers(&mut files, &switches)?;
    let mut deck = Compiled { switches, layer_names: layer_names(&layers), ..Compiled::default() };
    for process in files.iter().map(|file| &file.process) {
        // A deck that extends another is not that deck, so it inherits no name.
        (deck.name, deck.text) = (process.name.clone().filter(|name| !name.trim().is_empty()), process.text.clone());
        deck.grid = process.grid.map(Quantity::positive_length).transpose()?.or(deck.grid);
        deck.leaves_out.extend(process.leaves_out.iter().map(|text| text.value.clone()));
    }
    let scope = Scope::define(&layers, None, &mut deck.graph)?;
    if let Some(connect) = &connect {
        deck.connectivity = Connectivity::new(connect, &scope, &mut deck.graph)?;
        for (id, name) in deck.connectivity.label_layers() {
            deck.layer_names.entry(id).or_insert_with(|| format!("{name} labels"));
        }
    }
    for file in &files {
        deck.remove(&file.process.remove)?;
        let mut own = IndexMap::new();
        deck.compile_rules(&file.rule, None, &scope, &mut own)?;
        for section in &file.section {
            if deck.switches.state(&section.when)? != State::Absent {
                let scope = Scope::define(&section.layers, Some(&scope), &mut deck.graph)?;
                deck.compile_rules(&section.rule, section.when.as_ref(), &scope, &mut own)?;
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
        &mut self,
        rules: &[syntax::Rule],
        condition: Option<&Located<When>>,
        scope: &Scope,
        compiled: &mut IndexMap<String, Rule>,
    ) -> Result<()> {
        for rule in rules {
            let needs = match self.switches.state(condition.into_iter().chain(&rule.when))? {
                State::On => Vec::new(),
                State::Off(switches) => switches,
                State::Absent => continue,
            };
            let (graph, connectivity, grid) = (&mut self.graph, &self.connectivity, self.grid);
            let mut draft = Draft { graph, scope, connectivity, grid, parts: Vec::new(), sentences: Vec::new() };
            add_checks(rule, &mut draft)?;
            let text = rule.text.clone().unwrap_or_else(|| draft.sentences.join("; "));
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
