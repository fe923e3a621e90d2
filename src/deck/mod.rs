//! Turns rules into a plan. No geometry happens here.

pub mod klayout;
pub mod native;

use std::collections::BTreeSet;

use crate::layout::LayerId;
use crate::plan::Node;

/// A deck, lowered into a plan.
#[derive(Clone, Debug, Default)]
pub struct RuleSet {
    /// The deck's name or title.
    pub name: String,
    pub rules: Vec<Rule>,
    /// The groups of rules that are switched off.
    pub off: Vec<GroupOff>,
    /// The parts of the process that the deck does not cover, in words.
    pub leaves_out: Vec<String>,
    /// Every layer that the deck reads, with the deck's name for it where it has one.
    pub layers: BTreeSet<(LayerId, Option<String>)>,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub id: String,
    /// The rule in words.
    pub text: String,
    /// The rule's violations are the markers of all its parts.
    pub parts: Vec<RulePart>,
}

/// One of the checks of a rule, such as the width in a rule on width and space.
#[derive(Clone, Copy, Debug)]
pub struct RulePart {
    pub node: Node,
    pub limit: Option<Limit>,
}

/// What a part demands, so that a report can set the measured value beside it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    /// Micrometres between the two edges of a pair.
    Distance(f64),
    /// Micrometres along an edge.
    Length(f64),
    /// Square micrometres of a polygon.
    Area(f64),
}

#[derive(Clone, Debug)]
pub struct GroupOff {
    pub name: String,
    /// What turns it on, such as `-D antenna=true`.
    pub switch: String,
    pub rules: Vec<String>,
}
