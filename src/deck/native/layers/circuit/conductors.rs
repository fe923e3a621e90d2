//! The `[circuit]` table, which adds to the routing stack what lies under it and cuts it where devices are.
//!
//! Conductors are numbered from the bottom up: wells, the front end, the stack, and last what lies between its metals.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::deck::native::layers::connect::{Connect, MOST_CONDUCTORS, key_of};
use crate::deck::native::layers::formula::{Formula, Layers};
use crate::deck::native::layers::scope::{POLYGONS, Scope};
use crate::deck::native::layers::steps::{Layer, Steps};
use crate::deck::native::text::error::Result;
use crate::deck::native::text::fields::{Located, Many};
use crate::deck::native::text::switches::When;
use crate::geometry::options::Boolean;
use crate::nets::op::{Conductor, Role};
use crate::plan::{Kind, Stack};

/// The conductors of `griddrc nets` and `lvs` beyond the routing stack, and where devices part them.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct Circuit {
    /// While this does not hold, nets are those of the stack alone, and there are no devices.
    pub when: Option<Located<When>>,
    /// Layers that only this table and the devices see.
    #[serde(default)]
    pub layers: Layers,
    /// Lists of layers, each joined to the next.
    chains: Option<Vec<Vec<Formula>>>,
    /// For a conductor, where it does not conduct: the bodies of resistors, gates, the plates of capacitors.
    #[serde(default)]
    parted_by: BTreeMap<String, Many<String>>,
    /// For each well, the conductors that tap it.
    #[serde(default)]
    wells: BTreeMap<String, Many<String>>,
    /// The well whose shapes are all one net.
    substrate: Option<Formula>,
    /// For a conductor, more layers whose texts name its nets.
    #[serde(default)]
    labels: BTreeMap<String, Many<String>>,
    /// What netlists write for a length of 1 µm: 1e-6 by default, and 1 where the PDK sets `scale=1u`.
    pub unit: Option<Located<f64>>,
}

impl Circuit {
    /// Takes each key that the other has, and each entry of its tables.
    pub fn update(&mut self, mut other: Self) {
        self.when = other.when.or(self.when.take());
        self.chains = other.chains.or(self.chains.take());
        self.substrate = other.substrate.or(self.substrate.take());
        self.unit = other.unit.or(self.unit.take());
        self.layers.append(&mut other.layers);
        self.parted_by.append(&mut other.parted_by);
        self.wells.append(&mut other.wells);
        self.labels.append(&mut other.labels);
    }
}

pub struct Conductors {
    members: Vec<(Conductor, Layer)>,
    joins: Vec<[usize; 2]>,
}

impl Conductors {
    pub fn new(circuit: &Located<Circuit>, connect: &Connect, scope: &Scope, steps: &mut Steps) -> Result<Self> {
        let levels = connect.stack.as_deref().unwrap_or_default();
        let chains = circuit.chains.as_deref().unwrap_or_default();
        let entries = |table: &'_ BTreeMap<String, Many<String>>| -> Vec<(Formula, Many<String>)> {
            table.iter().map(|(name, value)| (key_of(name, value, circuit.span), value.clone())).collect()
        };
        let is_in = |levels: &[Many<String>], name: &Formula| {
            levels.iter().flat_map(|level| level.iter()).any(|known| known.trim() == name.trim())
        };
        let wells = entries(&circuit.wells);
        let is_high = |chain: &&Vec<Formula>| chain.iter().any(|name| is_in(&levels[1..], name));
        let (high, low): (Vec<_>, Vec<_>) = chains.iter().partition(is_high);

        let mut all = Self { members: Vec::new(), joins: Vec::new() };
        let low = low.into_iter().flatten().filter(|name| !is_in(levels, name));
        let names = (circuit.substrate.iter().map(|name| (name, Role::Substrate)))
            .chain(wells.iter().map(|(name, _)| (name, Role::Well)))
            .chain(low.map(|name| (name, Role::Device)))
            .chain(levels.iter().flat_map(|level| level.iter()).map(|name| (name, Role::Routing)))
            .chain(high.into_iter().flatten().map(|name| (name, Role::Device)));
        for (name, role) in names {
            all.add(name, role, scope, steps)?;
        }
        for [lower, upper] in levels.array_windows() {
            for (a, b) in lower.iter().flat_map(|a| upper.iter().map(move |b| (a, b))) {
                all.joins.push([all.number(a)?, all.number(b)?]);
            }
        }
        for [a, b] in chains.iter().flat_map(|chain| chain.array_windows()) {
            all.joins.push([all.number(a)?, all.number(b)?]);
        }
        for (well, taps) in &wells {
            let number = all.number(well)?;
            all.members[number].0.taps = taps.iter().map(|tap| all.number(tap)).collect::<Result<_>>()?;
        }
        for (name, bodies) in entries(&circuit.parted_by) {
            let number = all.number(&name)?;
            let (conductor, layer) = &mut all.members[number];
            for body in bodies.iter() {
                let body = scope.layer(body, POLYGONS, steps)?;
                (*layer, conductor.is_part) = (steps.boolean(*layer, Boolean::Not, body), true);
            }
        }
        for (name, texts) in connect.labels.iter().chain([&circuit.labels]).flat_map(entries) {
            let number = all.number(&name)?;
            for text in texts.iter() {
                let layer = scope.layer(text, POLYGONS, steps)?;
                let ids =
                    steps.numbers(layer).ok_or_else(|| text.fault("labels lie on a drawn layer, such as 68/5"))?;
                all.members[number].0.labels.extend(ids);
            }
        }
        Ok(all)
    }

    fn add(&mut self, name: &Formula, role: Role, scope: &Scope, steps: &mut Steps) -> Result<()> {
        if self.members.iter().any(|(known, _)| known.name == name.trim()) {
            return Ok(());
        }
        if self.members.len() == MOST_CONDUCTORS {
            return Err(name.fault(format!("a deck cannot connect more than {MOST_CONDUCTORS} layers")));
        }
        let layer = scope.layer(name, POLYGONS, steps)?;
        let (drawn, is_part) = (steps.origin(layer), steps.numbers(layer).is_none());
        let conductor = Conductor { name: name.trim().to_owned(), drawn, is_part, role, ..Conductor::default() };
        self.members.push((conductor, layer));
        Ok(())
    }

    pub fn number(&self, name: &Formula) -> Result<usize> {
        let known = || self.members.iter().map(|(conductor, _)| conductor.name.as_str());
        known().position(|known| known == name.trim()).ok_or_else(|| {
            let fault = name.fault(format!("`{}` is not a conductor", name.value));
            fault.help("name it in the stack, or in `chains` or `wells` under [circuit]").suggest(name, known())
        })
    }

    pub fn extract(&self, steps: &mut Steps) -> Layer {
        let layers: Vec<Layer> = self.members.iter().map(|&(_, layer)| layer).collect();
        steps.built(Kind::Nets, &layers, |program, _, nodes| {
            let mut stack = Stack::default();
            for ((conductor, _), &node) in self.members.iter().zip(nodes) {
                let number = stack.add_layer(conductor.clone(), node);
                if conductor.role == Role::Substrate {
                    stack.connect_global(number, &conductor.name);
                }
            }
            self.joins.iter().for_each(|&[a, b]| stack.connect(a, b));
            Ok(stack.extract(program)?)
        })
    }
}
