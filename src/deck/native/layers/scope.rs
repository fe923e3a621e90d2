//! Gives layers their names, and turns formulas into steps.
//!
//! Layers may be defined in any order. They are resolved with a stack of our own, so a long chain of names is no danger.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::formula::{self, Expression, Form, Formula, Layers};
use super::functions;
use super::operations::{Compared, Nets};
use super::steps::{Layer, Steps};
use crate::deck::native::text::error::{Fault, Result};
use crate::geometry::options::Boolean;
use crate::plan::{Kind, Op};

/// The kinds of layer that something takes.
pub type Kinds = &'static [Kind];
pub const POLYGONS: Kinds = &[Kind::Region];
pub const OUTLINES: Kinds = &[Kind::Region, Kind::Edges];
pub const ANY: Kinds = &[Kind::Region, Kind::Edges, Kind::Pairs, Kind::Labels];

fn noun(kind: Kind) -> &'static str {
    match kind {
        Kind::Edges => "edges",
        Kind::Pairs => "edge pairs",
        Kind::Labels => "labels",
        _ => "polygons",
    }
}

/// Nets, with their conductors' names and layers in the order of their numbers.
#[derive(Clone)]
pub struct NamedNets {
    pub nets: Layer,
    pub conductors: Arc<[(String, Layer)]>,
}

pub fn not_connected<'n>(name: &Formula, known: impl Iterator<Item = &'n str>) -> Fault {
    name.fault(format!("`{}` is not a connected layer", name.value))
        .help("name it under [connect]")
        .suggest(name, known)
}

/// The names that a formula can use: a section's own layers, then the deck's.
#[derive(Default)]
pub struct Scope<'a> {
    layers: BTreeMap<&'a str, Layer>,
    outer: Option<&'a Scope<'a>>,
    /// Set once the layers are defined, so only rules see them.
    pub nets: Option<NamedNets>,
}

impl<'a> Scope<'a> {
    pub fn define(definitions: &'a Layers, outer: Option<&'a Self>, steps: &mut Steps) -> Result<Self> {
        let mut in_order: Vec<(&String, &Formula)> = definitions.iter().collect();
        in_order.sort_by_key(|(_, formula)| formula.span);
        let mut parsed = BTreeMap::new();
        for &(name, formula) in &in_order {
            if !formula::is_name(name) {
                let help = "a name starts with a letter, and has only letters, digits, `_` and `.`";
                return Err(formula.fault(format!("`{name}` cannot be a layer's name")).help(help));
            }
            parsed.insert(name.as_str(), formula::parse(formula)?);
        }

        let mut scope = Self { layers: BTreeMap::new(), outer, nets: None };
        let mut begun = std::collections::BTreeSet::new();
        let mut pending: Vec<&str> = in_order.iter().rev().map(|(name, _)| name.as_str()).collect();
        while let Some(&name) = pending.last() {
            if scope.layers.contains_key(name) {
                pending.pop();
            } else if begun.insert(name) {
                let mut used = Vec::new();
                parsed[name].names(&mut used);
                for part in used.into_iter().filter(|part| !scope.layers.contains_key(part.text())) {
                    match parsed.contains_key(part.text()) {
                        true if begun.contains(part.text()) => {
                            return Err(part.fault(format!("`{}` is defined in terms of itself", part.text())));
                        }
                        true => pending.push(part.text()),
                        false => drop(scope.named(part, parsed.keys().copied())?),
                    }
                }
            } else {
                let layer = scope.evaluate(&parsed[name], ANY, steps)?;
                scope.layers.insert(name, layer);
            }
        }
        Ok(scope)
    }

    fn named<'n>(&'n self, name: &Expression, coming: impl Iterator<Item = &'n str>) -> Result<Layer> {
        let scopes = || [Some(self), self.outer].into_iter().flatten();
        scopes().find_map(|scope| scope.layers.get(name.text()).copied()).ok_or_else(|| {
            let known: std::collections::BTreeSet<&str> =
                scopes().flat_map(|scope| scope.layers.keys().copied()).chain(coming).collect();
            let unknown = name.fault(format!("unknown layer `{}`", name.text())).help("define it under [layers]");
            unknown.suggest(name.text(), known)
        })
    }

    /// Connected layers by name, for a check that compares only polygons of the same or of different nets.
    pub fn on_nets(&self, names: &[&Formula], nets: Nets) -> Result<Compared> {
        let conductors = self.nets.as_ref().map_or(&[][..], |named| &named.conductors);
        let mut numbers = Vec::new();
        for name in names {
            let known = || conductors.iter().map(|(known, _)| known.as_str());
            let number = known().position(|known| known == name.trim());
            numbers.push(number.ok_or_else(|| not_connected(name, known()))?);
        }
        numbers.dedup();
        let layers = numbers.iter().map(|&number| conductors[number].1);
        Ok(Compared::OnNets { inputs: self.nets.iter().map(|named| named.nets).chain(layers).collect(), numbers, nets })
    }

    pub fn layer(&self, formula: &Formula, kinds: Kinds, steps: &mut Steps) -> Result<Layer> {
        self.evaluate(&formula::parse(formula)?, kinds, steps)
    }

    pub fn evaluate(&self, expression: &Expression, kinds: Kinds, steps: &mut Steps) -> Result<Layer> {
        let layer = match &expression.form {
            Form::Name(_) => self.named(expression, std::iter::empty())?,
            Form::Drawn(id) => steps.drawn(*id),
            Form::Call(call) => functions::apply(expression, call, self, steps)?,
            Form::Chain(first, rest) => {
                let mut layer = self.evaluate(first, ANY, steps)?;
                for (boolean, operand) in rest {
                    let second = self.evaluate(operand, ANY, steps)?;
                    layer = combine(layer, *boolean, second, steps).ok_or_else(|| {
                        let (first, second) = (noun(layer.kind), noun(second.kind));
                        operand.fault(format!("this operator cannot combine {first} with {second}"))
                    })?;
                }
                layer
            }
            Form::Number(_) | Form::Text(_) => {
                let fault = expression.fault(format!("expected a layer, not `{}`", expression.text()));
                return Err(fault.help("a layer is a name, or a number with its datatype, as in 68/20"));
            }
        };
        if kinds.contains(&layer.kind) {
            return Ok(layer);
        }
        let wanted: Vec<&str> = kinds.iter().map(|&kind| noun(kind)).collect();
        let message = format!("expected {}, but `{}` is {}", wanted.join(" or "), expression.text(), noun(layer.kind));
        Err(match (kinds[0], layer.kind) {
            (Kind::Region, Kind::Pairs) => expression.fault(message).help("`gaps(...)` gives the area between them"),
            (Kind::Edges, Kind::Region) => expression.fault(message).help("`edges(...)` gives their outline"),
            _ => expression.fault(message),
        })
    }
}

fn combine(first: Layer, boolean: Boolean, second: Layer, steps: &mut Steps) -> Option<Layer> {
    match (first.kind, boolean, second.kind) {
        (Kind::Region, _, Kind::Region)
        | (Kind::Edges, _, Kind::Edges)
        | (Kind::Edges | Kind::Labels, Boolean::And | Boolean::Not, Kind::Region) => {
            Some(steps.boolean(first, boolean, second))
        }
        (Kind::Region, Boolean::And, Kind::Edges | Kind::Labels) => Some(steps.boolean(second, boolean, first)),
        (Kind::Pairs, Boolean::Or, Kind::Pairs) | (Kind::Labels, Boolean::Or, Kind::Labels) => {
            Some(steps.fixed(first.kind, &[first, second], Op::Join))
        }
        _ => None,
    }
}
