//! A rule while its checks are compiled: their steps, and their words.

use super::connect::Connectivity;
use super::error::Result;
use super::formula;
use super::graph::{Graph, Layer};
use super::quantity::{Dbu, Length};
use super::scope::{Kinds, Scope};
use super::syntax::Formula;
use crate::deck::Limit;

/// What a part's markers fall short of.
#[derive(Clone, Copy, Debug)]
pub enum Demand {
    Unmeasured,
    Distance(Length),
    EdgeLength(Length),
    /// Square micrometres.
    Area(f64),
    /// That vertices are on the grid, which is judged on the shapes as drawn.
    Grid,
}

impl Demand {
    pub fn limit(self, dbu: Dbu) -> Option<Limit> {
        match self {
            Self::Unmeasured | Self::Grid => None,
            Self::Distance(length) => Some(Limit::Distance(length.um(dbu))),
            Self::EdgeLength(length) => Some(Limit::Length(length.um(dbu))),
            Self::Area(area) => Some(Limit::Area(area)),
        }
    }
}

pub struct Draft<'a> {
    pub graph: &'a mut Graph,
    pub scope: &'a Scope<'a>,
    pub connectivity: &'a Connectivity,
    /// The deck's manufacturing grid.
    pub grid: Option<Length>,
    pub parts: Vec<(Layer, Demand)>,
    pub sentences: Vec<String>,
}

impl Draft<'_> {
    pub fn layer(&mut self, formula: &Formula, kinds: Kinds) -> Result<Layer> {
        self.scope.layer(formula, kinds, self.graph)
    }

    pub fn mark(&mut self, markers: Layer, demand: Demand) {
        self.parts.push((markers, demand));
    }

    pub fn say(&mut self, sentence: String) {
        if !self.sentences.contains(&sentence) {
            self.sentences.push(sentence);
        }
    }
}

/// A layer as a sentence calls it.
pub fn called(formula: &Formula) -> String {
    let text = formula.split_whitespace().collect::<Vec<_>>().join(" ");
    if formula::is_name(&text) || !text.contains(['&', '|', '-', '^', '<', '>', '=']) {
        text
    } else {
        format!("({text})")
    }
}
