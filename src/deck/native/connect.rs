//! A deck's connections, as steps that extract nets.
//!
//! There are two views. The *routing* is the stack alone, with its labels. The *levels* also have what lies below
//! the stack and what is attached to it, and are extracted one on top of the other, in the order they are made.
//! A conductor's number is its position in that order, so it is the same at every level.

use std::collections::BTreeMap;

use super::error::{Fault, Result, Span};
use super::fields::{Located, Many};
use super::graph::{Graph, Layer};
use super::scope::{POLYGONS, Scope};
use super::syntax::{Connect, Formula};
use crate::layout::LayerId;
use crate::nets::op::{Conductor, LabelRules};
use crate::plan::{Kind, Stack};

const MOST_CONDUCTORS: usize = 256;

#[derive(Clone)]
struct Member {
    conductor: Conductor,
    layer: Layer,
    level: usize,
    /// The numbers of the earlier conductors that it joins.
    joins: Vec<usize>,
}

/// A conductor as a rule sees it.
#[derive(Clone, Copy)]
pub struct Place {
    pub number: usize,
    pub layer: Layer,
    pub level: usize,
}

#[derive(Clone, Default)]
pub struct Connectivity {
    members: Vec<Member>,
    /// The nets as they stand at each level.
    levels: Vec<Layer>,
    routing: Option<Layer>,
    pub label_rules: LabelRules,
}

/// Adds a step that extends an extraction, or starts one.
fn extraction(graph: &mut Graph, earlier: Option<Layer>, members: Vec<Member>) -> Layer {
    let inputs: Vec<Layer> = members.iter().map(|member| member.layer).chain(earlier).collect();
    graph.built(Kind::Nets, &inputs, move |target, nodes| {
        let mut stack = nodes.get(members.len()).map_or_else(Stack::default, |nets| target.stacks[nets].clone());
        for (member, &node) in members.iter().zip(nodes) {
            let number = stack.add_layer(member.conductor.clone(), node);
            member.joins.iter().for_each(|&other| stack.connect(other, number));
        }
        let nets = stack.extract(target.program)?;
        target.stacks.insert(nets, stack);
        Ok(nets)
    })
}

/// An entry's key, with the place of its value.
fn key_of(name: &str, value: &Many<String>, otherwise: Span) -> Formula {
    Located { value: name.to_owned(), span: value.first().map_or(otherwise, |first| first.span) }
}

impl Connectivity {
    pub fn new(connect: &Located<Connect>, scope: &Scope, graph: &mut Graph) -> Result<Self> {
        let no_stack =
            || connect.fault("[connect] needs a `stack`").help("write stack = [\"met1\", \"via\", \"met2\"]");
        let stack = connect.stack.as_deref().filter(|stack| !stack.is_empty()).ok_or_else(no_stack)?;
        let none = BTreeMap::new();

        let mut routing = Self::default();
        stack.iter().try_for_each(|level| routing.add_level(level, &none, scope, graph))?;
        for (name, texts) in connect.labels.iter().flatten() {
            let number = routing.place(&key_of(name, texts, connect.span))?.number;
            for text in texts.iter() {
                let layer = scope.layer(text, POLYGONS, graph)?;
                let numbers =
                    graph.numbers(layer).ok_or_else(|| text.fault("labels lie on a drawn layer, such as 68/5"))?;
                routing.members[number].conductor.labels.extend(numbers);
            }
        }

        let mut all = Self::default();
        let attach = connect.attach.as_ref().unwrap_or(&none);
        connect.below.iter().flatten().chain(stack).try_for_each(|level| all.add_level(level, attach, scope, graph))?;
        attach.values().flat_map(|hosts| hosts.iter()).try_for_each(|host| all.place(host).map(drop))?;
        for member in &mut all.members {
            let labelled = routing.members.iter().find(|other| other.conductor.name == member.conductor.name);
            member.conductor.labels = labelled.map(|other| other.conductor.labels.clone()).unwrap_or_default();
        }
        for level in all.members.chunk_by(|a, b| a.level == b.level) {
            all.levels.push(extraction(graph, all.levels.last().copied(), level.to_vec()));
        }
        all.routing = Some(extraction(graph, None, routing.members));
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
        graph: &mut Graph,
    ) -> Result<()> {
        if self.place(name).is_ok() {
            return Err(name.fault(format!("`{}` is connected twice", name.value)));
        }
        if self.members.len() == MOST_CONDUCTORS {
            return Err(name.fault(format!("a deck cannot connect more than {MOST_CONDUCTORS} layers")));
        }
        let layer = scope.layer(name, POLYGONS, graph)?;
        let drawn = graph.numbers(layer).unwrap_or_default();
        let conductor = Conductor { name: name.trim().to_owned(), drawn, labels: Vec::new() };
        self.members.push(Member { conductor, layer, level, joins });
        Ok(())
    }

    /// Adds the layers of the next level, then each attached layer whose hosts are all there now.
    fn add_level(
        &mut self,
        names: &Many<String>,
        attach: &BTreeMap<String, Many<String>>,
        scope: &Scope,
        graph: &mut Graph,
    ) -> Result<()> {
        let level = self.members.last().map_or(0, |member| member.level + 1);
        let under = self
            .members
            .iter()
            .enumerate()
            .filter(|(_, member)| member.level + 1 == level && !attach.contains_key(&member.conductor.name));
        let under: Vec<usize> = under.map(|(number, _)| number).collect();
        names.iter().try_for_each(|name| self.push(name, level, under.clone(), scope, graph))?;
        let mut added = true;
        while std::mem::take(&mut added) {
            for (name, hosts) in attach {
                let name = key_of(name, hosts, Span::default());
                if let Ok(joins) = hosts.iter().map(|host| Ok(self.place(host)?.number)).collect::<Result<_>>()
                    && self.place(&name).is_err()
                {
                    self.push(&name, level, joins, scope, graph)?;
                    added = true;
                }
            }
        }
        Ok(())
    }

    pub fn place(&self, name: &Formula) -> Result<Place> {
        let Some(number) = self.members.iter().position(|member| member.conductor.name == name.trim()) else {
            let fault = name.fault(format!("`{}` is not a connected layer", name.value));
            let known = self.members.iter().map(|member| member.conductor.name.as_str());
            return Err(fault.help("name it under [connect]").suggest(name, known));
        };
        Ok(Place { number, layer: self.members[number].layer, level: self.members[number].level })
    }

    /// The nets as they stand when this level has been made.
    pub fn at_level(&self, level: usize) -> Layer {
        self.levels[level]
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
        graph: &mut Graph,
    ) -> Result<Self> {
        let mut extended = self.clone();
        extended.members.retain(|member| member.level <= level);
        extended.levels.truncate(level + 1);
        let first_new = extended.members.len();
        for (name, hosts) in attach {
            let joins = hosts.iter().map(|host| Ok(extended.place(host)?.number)).collect::<Result<_>>()?;
            extended.push(&key_of(name, hosts, Span::default()), level, joins, scope, graph)?;
        }
        extended.levels[level] = extraction(graph, Some(self.levels[level]), extended.members[first_new..].to_vec());
        Ok(extended)
    }

    /// Each layer of texts, with the name of the conductor that they lie on.
    pub fn label_layers(&self) -> impl Iterator<Item = (LayerId, &str)> {
        let conductors = self.members.iter().map(|member| &member.conductor);
        conductors.flat_map(|conductor| conductor.labels.iter().map(|&id| (id, conductor.name.as_str())))
    }

    /// The nets of the stack alone.
    pub fn routing(&self) -> Result<Layer> {
        let help = "add [connect] with stack = [\"met1\", \"via\", \"met2\"]";
        self.routing.ok_or_else(|| Fault::new("the deck does not say which layers are connected").help(help))
    }
}
