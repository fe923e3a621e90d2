//! A deck's connections, as steps that extract nets.
//!
//! There are two views. The *routing* is the stack alone, with its labels. The *levels* also have what lies below
//! the stack and what is attached to it, and are extracted one on top of the other, in the order they are made.
//! A conductor's number is its position in that order, so it is the same at every level.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;

use super::formula::Formula;
use super::scope::{NamedNets, POLYGONS, Scope, not_connected};
use super::steps::{Layer, Steps};
use crate::deck::native::text::error::{Fault, Result, Span};
use crate::deck::native::text::fields::{Located, Many};
use crate::layout::LayerId;
use crate::nets::op::{Conductor, LabelRules};
use crate::plan::{Kind, Stack};

pub const MOST_CONDUCTORS: usize = 256;

/// Which layers carry current, and which texts name them.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct Connect {
    /// Conductors and cuts by name, lowest first. Each joins the next. An inner list is several layers of one level.
    pub stack: Option<Vec<Many<String>>>,
    /// For a layer of the stack, the layers whose texts name its nets.
    pub labels: Option<BTreeMap<String, Many<String>>>,
    /// Levels under the stack, lowest first. Only antenna rules and spacing by nets see them.
    pub below: Option<Vec<Many<String>>>,
    /// Gates, diodes and wells, each with the layers that it joins. Only antenna rules and spacing by nets see them.
    pub attach: Option<BTreeMap<String, Many<String>>>,
    /// Groups of globs on labels. Labels of one group on one net are no short.
    pub may_share: Option<Vec<Vec<String>>>,
    /// Globs on labels that are joined outside the block. Such a label on several nets is no open.
    pub joined_outside: Option<Many<String>>,
}

impl Connect {
    /// Takes each key that the other table has.
    pub fn update(&mut self, other: Self) {
        self.stack = other.stack.or(self.stack.take());
        self.labels = other.labels.or(self.labels.take());
        self.below = other.below.or(self.below.take());
        self.attach = other.attach.or(self.attach.take());
        self.may_share = other.may_share.or(self.may_share.take());
        self.joined_outside = other.joined_outside.or(self.joined_outside.take());
    }
}

#[derive(Clone)]
struct Member {
    conductor: Conductor,
    layer: Layer,
    level: usize,
    /// The numbers of the earlier conductors that it joins.
    joins: Vec<usize>,
    /// It comes from an `attach` table, and is no part of the stack.
    is_attached: bool,
}

/// A conductor as a rule sees it.
#[derive(Clone, Copy)]
pub struct Connected {
    pub number: usize,
    pub layer: Layer,
    pub level: usize,
}

#[derive(Clone, Default)]
pub struct Connectivity {
    members: Vec<Member>,
    /// The nets as they stand at each level.
    levels: Vec<Level>,
    routing: Option<Layer>,
    pub label_rules: LabelRules,
}

/// An extraction, with the stack that the next level builds on.
#[derive(Clone)]
struct Level {
    nets: Layer,
    stack: Stack,
}

/// Adds a step that extends an extraction, or starts one.
fn extraction(steps: &mut Steps, earlier: Option<&Level>, members: &[Member]) -> Level {
    let inputs: Vec<Layer> = members.iter().map(|member| member.layer).chain(earlier.map(|level| level.nets)).collect();
    let mut stack = earlier.map_or_else(Stack::default, |level| level.stack.clone());
    let nets = steps.built(Kind::Nets, &inputs, |program, _, nodes| {
        for (member, &node) in members.iter().zip(nodes) {
            let number = stack.add_layer(member.conductor.clone(), node);
            member.joins.iter().for_each(|&other| stack.connect(other, number));
        }
        Ok(stack.extract(program)?)
    });
    Level { nets, stack }
}

/// The nets of a section's `chains`, if it has any.
pub fn chained(chains: &[Vec<Formula>], scope: &Scope, steps: &mut Steps) -> Result<Option<NamedNets>> {
    let mut all = Connectivity::default();
    for chain in chains {
        let mut previous = None;
        for name in chain {
            if all.connected(name).is_err() {
                all.push(name, 0, Vec::new(), scope, steps)?;
            }
            let number = all.connected(name)?.number;
            if let Some(other) = previous.replace(number) {
                all.members[number.max(other)].joins.push(number.min(other));
            }
        }
    }
    if !all.members.is_empty() {
        all.levels.push(extraction(steps, None, &all.members));
    }
    Ok(all.finished())
}

/// An entry's key, with the place of its value.
pub fn key_of(name: &str, value: &Many<String>, otherwise: Span) -> Formula {
    Located { value: name.to_owned(), span: value.first().map_or(otherwise, |first| first.span) }
}

impl Connectivity {
    pub fn new(connect: &Located<Connect>, scope: &Scope, steps: &mut Steps) -> Result<Self> {
        let no_stack =
            || connect.fault("[connect] needs a `stack`").help("write stack = [\"met1\", \"via\", \"met2\"]");
        let stack = connect.stack.as_deref().filter(|stack| !stack.is_empty()).ok_or_else(no_stack)?;
        let none = BTreeMap::new();

        let mut routing = Self::default();
        stack.iter().try_for_each(|level| routing.add_level(level, &none, scope, steps))?;
        for (name, texts) in connect.labels.iter().flatten() {
            let number = routing.connected(&key_of(name, texts, connect.span))?.number;
            for text in texts.iter() {
                let layer = scope.layer(text, POLYGONS, steps)?;
                let numbers =
                    steps.numbers(layer).ok_or_else(|| text.fault("labels lie on a drawn layer, such as 68/5"))?;
                routing.members[number].conductor.labels.extend(numbers);
            }
        }

        let mut all = Self::default();
        let attach = connect.attach.as_ref().unwrap_or(&none);
        connect.below.iter().flatten().chain(stack).try_for_each(|level| all.add_level(level, attach, scope, steps))?;
        attach.values().flat_map(|hosts| hosts.iter()).try_for_each(|host| all.connected(host).map(drop))?;
        for member in &mut all.members {
            let labelled = routing.members.iter().find(|other| other.conductor.name == member.conductor.name);
            member.conductor.labels = labelled.map(|other| other.conductor.labels.clone()).unwrap_or_default();
        }
        for level in all.members.chunk_by(|a, b| a.level == b.level) {
            all.levels.push(extraction(steps, all.levels.last(), level));
        }
        all.routing = Some(extraction(steps, None, &routing.members).nets);
        all.label_rules = LabelRules {
            may_share: connect.may_share.clone().unwrap_or_default(),
            joined_outside: connect
                .joined_outside
                .iter()
                .flat_map(|globs| globs.iter())
                .map(|glob| glob.value.clone())
                .collect(),
        };
        Ok(all)
    }

    fn push(
        &mut self,
        name: &Formula,
        level: usize,
        joins: Vec<usize>,
        scope: &Scope,
        steps: &mut Steps,
    ) -> Result<()> {
        if self.connected(name).is_ok() {
            return Err(name.fault(format!("`{}` is connected twice", name.value)));
        }
        if self.members.len() == MOST_CONDUCTORS {
            return Err(name.fault(format!("a deck cannot connect more than {MOST_CONDUCTORS} layers")));
        }
        let layer = scope.layer(name, POLYGONS, steps)?;
        let drawn = steps.numbers(layer).unwrap_or_default();
        let conductor = Conductor { name: name.trim().to_owned(), drawn, ..Conductor::default() };
        self.members.push(Member { conductor, layer, level, joins, is_attached: false });
        Ok(())
    }

    fn attach(
        &mut self,
        name: &Formula,
        level: usize,
        joins: Vec<usize>,
        scope: &Scope,
        steps: &mut Steps,
    ) -> Result<()> {
        self.push(name, level, joins, scope, steps)?;
        self.members.last_mut().expect("a member was just pushed").is_attached = true;
        Ok(())
    }

    /// Adds the layers of the next level, then each attached layer whose hosts are all there now.
    fn add_level(
        &mut self,
        names: &Many<String>,
        attach: &BTreeMap<String, Many<String>>,
        scope: &Scope,
        steps: &mut Steps,
    ) -> Result<()> {
        let level = self.members.last().map_or(0, |member| member.level + 1);
        let under = self
            .members
            .iter()
            .enumerate()
            .filter(|(_, member)| member.level + 1 == level && !attach.contains_key(&member.conductor.name));
        let under: Vec<usize> = under.map(|(number, _)| number).collect();
        names.iter().try_for_each(|name| self.push(name, level, under.clone(), scope, steps))?;
        let mut added = true;
        while std::mem::take(&mut added) {
            for (name, hosts) in attach {
                let name = key_of(name, hosts, Span::default());
                if let Ok(joins) = hosts.iter().map(|host| Ok(self.connected(host)?.number)).collect::<Result<_>>()
                    && self.connected(&name).is_err()
                {
                    self.attach(&name, level, joins, scope, steps)?;
                    added = true;
                }
            }
        }
        Ok(())
    }

    pub fn connected(&self, name: &Formula) -> Result<Connected> {
        let Some(number) = self.members.iter().position(|member| member.conductor.name == name.trim()) else {
            let known = self.members.iter().map(|member| member.conductor.name.as_str());
            return Err(not_connected(name, known));
        };
        Ok(Connected { number, layer: self.members[number].layer, level: self.members[number].level })
    }

    /// The nets as they stand when this level has been made.
    pub fn at_level(&self, level: usize) -> Layer {
        self.levels[level].nets
    }

    /// The nets of all levels, for spacing by nets.
    pub fn finished(&self) -> Option<NamedNets> {
        let conductors = self.members.iter().map(|member| (member.conductor.name.clone(), member.layer)).collect();
        Some(NamedNets { nets: self.levels.last()?.nets, conductors })
    }

    /// The finished nets that name a gate's net. Only the layers attached like that gate are joined, since a diode
    /// layer that runs under gates would join every driven net to a supply, and give it that name.
    pub fn naming(&self, gate: usize, steps: &mut Steps) -> Layer {
        let mut members = self.members.clone();
        let is_parted = |member: &&mut Member| member.is_attached && member.joins != self.members[gate].joins;
        members.iter_mut().filter(is_parted).for_each(|member| member.joins.clear());
        extraction(steps, None, &members).nets
    }

    pub fn top_level(&self) -> usize {
        self.levels.len().saturating_sub(1)
    }

    /// The levels up to `level`, with more layers attached there.
    pub fn extended(
        &self,
        level: usize,
        attach: &BTreeMap<String, Many<String>>,
        scope: &Scope,
        steps: &mut Steps,
    ) -> Result<Self> {
        let mut extended = self.clone();
        extended.members.retain(|member| member.level <= level);
        extended.levels.truncate(level + 1);
        let first_new = extended.members.len();
        for (name, hosts) in attach {
            let joins = hosts.iter().map(|host| Ok(extended.connected(host)?.number)).collect::<Result<_>>()?;
            extended.attach(&key_of(name, hosts, Span::default()), level, joins, scope, steps)?;
        }
        extended.levels[level] = extraction(steps, Some(&self.levels[level]), &extended.members[first_new..]);
        Ok(extended)
    }

    /// Each layer of texts, with the name of the conductor that they lie on.
    pub fn label_layers(&self) -> impl Iterator<Item = (LayerId, &str)> {
        let conductors = self.members.iter().map(|member| &member.conductor);
        conductors.flat_map(|conductor| conductor.labels.iter().map(|&id| (id, conductor.name.as_str())))
    }

    /// Replaces the nets of the stack alone by those of the deck's circuit.
    pub fn part_by_devices(&mut self, nets: Option<Layer>) {
        self.routing = nets.or(self.routing);
    }

    /// The nets that labels name: those of the stack alone, unless the deck has a circuit.
    pub fn routing(&self) -> Result<Layer> {
        let help = "add [connect] with stack = [\"met1\", \"via\", \"met2\"]";
        self.routing.ok_or_else(|| Fault::new("the deck does not say which layers are connected").help(help))
    }
}
