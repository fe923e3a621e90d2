//! Gives the rules of a deck as steps of a program, for one database unit.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::Deck;
use super::checks::draft::Demand;
use super::checks::shape_rules::off_grid;
use super::compile::{Compiled, Rule, compile};
use super::document::Document;
use super::layers::steps::{Steps, drawn_under};
use super::text::error::{DeckError, Fault, Result, render};
use super::text::quantity::Dbu;
use crate::deck::{self, GroupOff, RulePart, RuleSet};
use crate::devices::Recipe;
use crate::layout::LayerId;
use crate::plan::{Node, Program};

/// The id of the rule that griddrc adds where a deck has a grid and no rule that checks it.
pub const OFF_GRID: &str = "off_grid";

/// Which geometry the rules measure. Grid rules always read it as drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Snap {
    AsDrawn,
    ToGrid,
}

/// What a deck says whatever the layout.
pub struct Outline {
    pub compiled: Compiled,
    /// Every layer of the layout whose shapes the deck mentions.
    pub mentioned: BTreeSet<LayerId>,
}

/// For each part of each running rule, its step if one compilation was asked for it.
type Parts = Vec<Vec<Option<RulePart>>>;

fn is_grid(demand: Demand) -> bool {
    matches!(demand, Demand::Grid)
}

fn running(compiled: &Compiled) -> impl Iterator<Item = (&String, &Rule)> {
    compiled.rules.iter().filter(|(_, rule)| rule.needs.is_empty())
}

fn parts(compiled: &Compiled, steps: &Steps, is_wanted: impl Fn(Demand) -> bool) -> Result<Parts> {
    let part = |&(layer, demand): &(_, Demand)| {
        is_wanted(demand).then(|| Ok(RulePart { node: steps.node(layer)?, limit: demand.limit(steps.dbu) })).transpose()
    };
    running(compiled).map(|(_, rule)| rule.parts.iter().map(part).collect()).collect()
}

fn nodes(parts: &Parts) -> Vec<Node> {
    parts.iter().flatten().flatten().map(|part| part.node).collect()
}

impl Deck {
    /// Adds the steps for the layers of the devices, which lie on the nets of [`Self::lower_connectivity`].
    pub fn lower_devices(
        &self,
        program: &mut Program,
        dbu_um: f64,
    ) -> std::result::Result<Vec<Recipe<Node>>, DeckError> {
        let recipes = Steps::adding_to(program, Dbu(dbu_um), None, |steps| {
            let recipes = compile(&self.document, steps)?.recipes;
            recipes.iter().map(|recipe| recipe.map(|layer| steps.node(layer))).collect::<Result<Vec<_>>>()
        });
        let none = || match self.document.devices.is_empty() {
            true => Fault::new(format!("{}: the deck has no devices", self.name()))
                .help("add [circuit] and a [[device]] for each"),
            false => Fault::new(format!("{}: the deck's devices are switched off", self.name()))
                .help("leave out the -D that does so"),
        };
        recipes
            .and_then(|all| if all.is_empty() { Err(none()) } else { Ok(all) })
            .map_err(|fault| render(fault, &self.texts))
    }
}

impl Outline {
    /// Finds every mistake that does not depend on the layout. Any unit serves, since its faults are never raised.
    pub fn new(document: &Document) -> Result<Self> {
        Steps::adding_to(&mut Program::default(), Dbu(0.001), None, |steps| {
            Ok(Self { compiled: compile(document, steps)?, mentioned: std::mem::take(&mut steps.mentioned) })
        })
    }

    fn has_grid_rule(&self) -> bool {
        self.compiled.rules.values().flat_map(|rule| &rule.parts).any(|part| is_grid(part.1))
    }

    /// The words of the rule `OFF_GRID`, if it is added even without snapping.
    pub fn off_grid_text(&self) -> Option<String> {
        self.grid_text().filter(|_| !self.has_grid_rule() && !self.mentioned.is_empty())
    }

    fn grid_text(&self) -> Option<String> {
        self.compiled.grid.map(|grid| format!("Vertices must lie on the {grid} grid"))
    }

    fn off_grid_rule(&self, layers: &BTreeSet<LayerId>, steps: &mut Steps) -> Result<Option<deck::Rule>> {
        let Some((grid, text)) = self.compiled.grid.zip(self.grid_text()).filter(|_| !layers.is_empty()) else {
            return Ok(None);
        };
        let part = |&id: &LayerId| {
            let region = steps.drawn(id);
            let markers = off_grid(steps, region, grid);
            Ok(RulePart { node: steps.node(markers)?, limit: None })
        };
        let parts = layers.iter().map(part).collect::<Result<_>>()?;
        let mut id = OFF_GRID.to_owned();
        while self.compiled.rules.contains_key(&id) {
            id.push('_');
        }
        Ok(Some(deck::Rule { id, text, parts }))
    }

    fn groups_off(&self) -> Vec<GroupOff> {
        let mut groups: IndexMap<&[String], Vec<String>> = IndexMap::new();
        for (id, rule) in self.compiled.rules.iter().filter(|(_, rule)| !rule.needs.is_empty()) {
            groups.entry(&rule.needs).or_default().push(id.clone());
        }
        let group = |(needs, rules): (&[String], _)| {
            let settings: Vec<String> = needs.iter().map(|name| format!("-D {name}=true")).collect();
            GroupOff { name: needs.join(" and "), switch: settings.join(" "), rules }
        };
        groups.into_iter().map(group).collect()
    }

    fn no_rules(&self, name: &str) -> Fault {
        let (message, help) = match self.groups_off().first() {
            Some(group) => {
                ("every rule of the deck is switched off", format!("turn some on, as with {}", group.switch))
            }
            None => ("the deck has no rules", "add a [[rule]] with an `id` and a check".to_owned()),
        };
        Fault::new(format!("{name}: {message}")).help(help)
    }

    pub fn lower(
        &self,
        document: &Document,
        name: &str,
        program: &mut Program,
        dbu: Dbu,
        snap: Snap,
    ) -> Result<RuleSet> {
        let no_grid = || Fault::new("--snap needs a grid, and the deck has none").help("give `grid` under [process]");
        let grid =
            (snap == Snap::ToGrid).then(|| self.compiled.grid.ok_or_else(no_grid)?.grid_step(dbu)).transpose()?;
        let mut compiled_for = |snap: Option<i32>, is_wanted: fn(Demand) -> bool| {
            Steps::adding_to(program, dbu, snap, |steps| parts(&compile(document, steps)?, steps, is_wanted))
        };
        let (on_grid, measured) = match grid {
            Some(_) => (compiled_for(None, is_grid)?, compiled_for(grid, |demand| !is_grid(demand))?),
            None => (Parts::new(), compiled_for(None, |_| true)?),
        };

        // The layers whose off-grid vertices would otherwise go unreported.
        let unguarded = match snap {
            _ if !self.has_grid_rule() => self.mentioned.clone(),
            Snap::ToGrid => &drawn_under(program, &nodes(&measured)) - &drawn_under(program, &nodes(&on_grid)),
            Snap::AsDrawn => BTreeSet::new(),
        };
        let mut rules = Vec::new();
        for (index, (id, rule)) in running(&self.compiled).enumerate() {
            let part = |at: usize| measured[index][at].or_else(|| on_grid[index][at]);
            let parts = (0..rule.parts.len()).filter_map(part).collect();
            rules.push(deck::Rule { id: id.clone(), text: rule.text.clone(), parts });
        }
        if rules.is_empty() {
            return Err(self.no_rules(name));
        }
        rules.extend(Steps::adding_to(program, dbu, None, |steps| self.off_grid_rule(&unguarded, steps))?);
        let layers = self.mentioned.iter().map(|&id| (id, self.compiled.layer_names.get(&id).cloned())).collect();
        Ok(RuleSet {
            name: name.to_owned(),
            rules,
            off: self.groups_off(),
            leaves_out: self.compiled.leaves_out.clone(),
            layers,
        })
    }
}
