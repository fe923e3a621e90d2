//! Lowers a compiled deck into the plan of one layout.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::Snap;
use super::compile::{Compiled, Rule};
use super::draft::Demand;
use super::error::{Fault, Result};
use super::graph::{Graph, Layer, Target};
use super::quantity::Dbu;
use super::shape_rules::off_grid;
use crate::deck::{self, GroupOff, Part, RuleSet};
use crate::layout::LayerId;
use crate::plan::Program;

/// The id of the rule that griddrc adds where a deck has a grid and no rule that checks it.
pub const OFF_GRID: &str = "off_grid";

fn is_grid(demand: Demand) -> bool {
    matches!(demand, Demand::Grid)
}

impl Compiled {
    fn running(&self) -> impl Iterator<Item = (&String, &Rule)> {
        self.rules.iter().filter(|(_, rule)| rule.needs.is_empty())
    }

    fn grid_parts(&self) -> impl Iterator<Item = Layer> {
        self.running().flat_map(|(_, rule)| &rule.parts).filter(|part| is_grid(part.1)).map(|part| part.0)
    }

    fn other_parts(&self) -> impl Iterator<Item = Layer> {
        self.running().flat_map(|(_, rule)| &rule.parts).filter(|part| !is_grid(part.1)).map(|part| part.0)
    }

    /// The layers whose off-grid vertices would otherwise go unreported: all of them in a deck without grid rules,
    /// and under snapping those that are snapped while no grid rule reads them.
    fn unguarded_layers(&self, snap: Snap) -> BTreeSet<LayerId> {
        if !self.rules.values().flat_map(|rule| &rule.parts).any(|part| is_grid(part.1)) {
            self.graph.all_drawn()
        } else if snap == Snap::ToGrid {
            &self.graph.drawn_under(self.other_parts()) - &self.graph.drawn_under(self.grid_parts())
        } else {
            BTreeSet::new()
        }
    }

    /// The words of the rule `OFF_GRID`, if it is added.
    pub fn off_grid_text(&self, snap: Snap) -> Option<String> {
        let grid = self.grid.filter(|_| !self.unguarded_layers(snap).is_empty())?;
        Some(format!("Vertices must lie on the {grid} grid"))
    }

    fn off_grid_rule(&self, target: &mut Target, snap: Snap) -> Result<Option<deck::Rule>> {
        let Some((grid, text)) = self.grid.zip(self.off_grid_text(snap)) else { return Ok(None) };
        let mut graph = Graph::default();
        let mut checked = |id| {
            let region = graph.drawn(id);
            off_grid(&mut graph, region, grid)
        };
        let markers: Vec<Layer> = self.unguarded_layers(snap).into_iter().map(&mut checked).collect();
        let nodes = graph.lower(target, markers.iter().copied(), None)?;
        let parts = markers.into_iter().map(|layer| Part { node: nodes.of(layer), limit: None }).collect();
        let mut id = OFF_GRID.to_owned();
        while self.rules.contains_key(&id) {
            id.push('_');
        }
        Ok(Some(deck::Rule { id, text, parts }))
    }

    fn groups_off(&self) -> Vec<GroupOff> {
        let mut groups: IndexMap<&[String], Vec<String>> = IndexMap::new();
        for (id, rule) in self.rules.iter().filter(|(_, rule)| !rule.needs.is_empty()) {
            groups.entry(&rule.needs).or_default().push(id.clone());
        }
        let group = |(needs, rules): (&[String], _)| {
            let settings: Vec<String> = needs.iter().map(|name| format!("-D {name}=true")).collect();
            GroupOff { name: needs.join(" and "), switch: settings.join(" "), rules }
        };
        groups.into_iter().map(group).collect()
    }

    pub fn lower(&self, name: &str, program: &mut Program, dbu: Dbu, snap: Snap) -> Result<RuleSet> {
        let no_grid = || Fault::new("--snap needs a grid, and the deck has none").help("give `grid` under [process]");
        let grid = (snap == Snap::ToGrid).then(|| self.grid.ok_or_else(no_grid)).transpose()?;
        let mut target = Target::new(program, dbu);
        let as_drawn = self.graph.lower(&mut target, self.grid_parts(), None)?;
        let measured = self.graph.lower(&mut target, self.other_parts(), grid)?;
        let part = |&(layer, demand): &(Layer, Demand)| {
            let nodes = if is_grid(demand) { &as_drawn } else { &measured };
            Part { node: nodes.of(layer), limit: demand.limit(dbu) }
        };
        let lowered = |(id, rule): (&String, &Rule)| deck::Rule {
            id: id.clone(),
            text: rule.text.clone(),
            parts: rule.parts.iter().map(part).collect(),
        };
        let mut rules: Vec<deck::Rule> = self.running().map(lowered).collect();
        if rules.is_empty() {
            let (message, help) = match self.groups_off().first() {
                Some(group) => {
                    ("every rule of the deck is switched off", format!("turn some on, as with {}", group.switch))
                }
                None => ("the deck has no rules", "add a [[rule]] with an `id` and a check".to_owned()),
            };
            return Err(Fault::new(format!("{name}: {message}")).help(help));
        }
        rules.extend(self.off_grid_rule(&mut target, snap)?);
        let layers = self.graph.all_drawn().into_iter().map(|id| (id, self.layer_names.get(&id).cloned())).collect();
        Ok(RuleSet {
            name: name.to_owned(),
            rules,
            off: self.groups_off(),
            leaves_out: self.leaves_out.clone(),
            layers,
        })
    }
}
