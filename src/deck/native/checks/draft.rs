//! A rule while its checks are compiled: their steps, and their words.

use crate::deck::Limit;
use crate::deck::native::layers::connect::Connectivity;
use crate::deck::native::layers::formula::{self, Formula};
use crate::deck::native::layers::scope::{Kinds, Scope};
use crate::deck::native::layers::steps::{Layer, Steps};
use crate::deck::native::text::error::Result;
use crate::deck::native::text::quantity::{Dbu, Length};
use crate::plan::Kind;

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
    pub steps: &'a mut Steps,
    pub scope: &'a Scope<'a>,
    pub connectivity: &'a Connectivity,
    /// The deck's manufacturing grid.
    pub grid: Option<Length>,
    /// The rule's section takes polygons apart where they hang together by a corner.
    pub parted: bool,
    pub parts: Vec<(Layer, Demand)>,
    pub sentences: Vec<String>,
}

impl Draft<'_> {
    pub fn layer(&mut self, formula: &Formula, kinds: Kinds) -> Result<Layer> {
        self.scope.layer(formula, kinds, self.steps)
    }

    /// A layer for a check whose markers depend on what counts as one polygon.
    pub fn pieces(&mut self, formula: &Formula, kinds: Kinds) -> Result<Layer> {
        let layer = self.layer(formula, kinds)?;
        Ok(if self.parted && layer.kind == Kind::Region { self.steps.parted(layer) } else { layer })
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
