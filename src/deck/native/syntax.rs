//! The tables and keys of a deck. The comments on them are the descriptions in the JSON schema.
//!
//! A field whose name starts with `_` has done its work before the deck is read into these types.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::checks::{density, distance, enclosure, net_rules, shape_rules};
use super::layers::circuit::{Circuit, Device};
use super::layers::connect::Connect;
use super::layers::formula::{Formula, Layers};
use super::text::fields::{Located, Many};
use super::text::quantity::Quantity;
use super::text::switches::{Declaration, When};

/// The newest version of the format that this release reads.
pub const FORMAT: i64 = 1;

type Table = BTreeMap<String, serde_json::Value>;

/// A design-rule deck for griddrc.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "griddrc deck")]
pub struct File {
    #[serde(default)]
    pub process: Process,
    /// What `-D NAME=VALUE` can set.
    #[serde(rename = "switches")]
    #[schemars(with = "Option<BTreeMap<String, Declaration>>")]
    _switches: Option<IgnoredAny>,
    /// Named values. `{name}` in a string stands for one.
    #[serde(rename = "values")]
    #[schemars(with = "Option<Table>")]
    _values: Option<IgnoredAny>,
    /// Each is a layer and datatype such as "68/20", or a formula such as "poly & diff".
    #[serde(default)]
    pub layers: Layers,
    pub connect: Option<Located<Connect>>,
    pub circuit: Option<Located<Circuit>>,
    #[serde(default)]
    pub device: Vec<Located<Device>>,
    /// Values, layers and connections that replace the deck's own for some settings of its switches.
    #[serde(default)]
    pub variant: Vec<Variant>,
    #[serde(default)]
    pub rule: Vec<Rule>,
    /// Rules that share a condition, layers of their own, or a table of values.
    #[serde(default)]
    pub section: Vec<Section>,
}

/// What the deck is.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct Process {
    /// The version of the deck format: 1.
    #[serde(rename = "format")]
    #[schemars(with = "Option<i64>")]
    _format: Option<IgnoredAny>,
    /// The name in reports.
    pub name: Option<String>,
    /// A line on the process, and on where the rules come from.
    pub text: Option<String>,
    /// The manufacturing grid.
    pub grid: Option<Quantity>,
    /// A built-in deck, or a path from this file. Entries of this deck replace those of the same name or id.
    pub extends: Option<Located<String>>,
    /// Globs on the ids of inherited rules that do not apply.
    #[serde(default)]
    pub remove: Many<String>,
    /// The parts of the process that the deck does not check, in words. Every report repeats them.
    #[serde(default)]
    pub leaves_out: Many<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct Variant {
    pub when: Located<When>,
    #[serde(rename = "values")]
    #[schemars(with = "Option<Table>")]
    _values: Option<IgnoredAny>,
    #[serde(default)]
    pub layers: Layers,
    pub connect: Option<Located<Connect>>,
    pub circuit: Option<Located<Circuit>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct Section {
    pub when: Option<Located<When>>,
    /// Repeats the section: a list of tables of values, or a table of lists.
    #[serde(rename = "for")]
    #[schemars(with = "Option<Many<Table>>")]
    _repeat: Option<IgnoredAny>,
    /// Layers that only this section's rules see.
    #[serde(default)]
    pub layers: Layers,
    /// Lists of layers, each joined to the next. They replace [connect] for this section's spacing by nets.
    #[serde(default)]
    pub chains: Vec<Vec<Formula>>,
    /// `space`, `separation`, `enclosure` and `area` see pieces that hang together by a corner as polygons of their own.
    #[serde(default)]
    pub parted: bool,
    pub rule: Vec<Rule>,
}

/// A rule has one check or several; all their markers are its violations.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct Rule {
    /// The rule's name in reports, waivers, `--only` and `--skip`.
    pub id: Located<String>,
    /// The rule in words. Without it, griddrc words the rule from its checks.
    pub text: Option<String>,
    /// With false, the rule's text says that it goes beyond the foundry's sign-off.
    pub sign_off: Option<bool>,
    pub when: Option<Located<When>>,
    /// Repeats the rule: a list of tables of values, or a table of lists.
    #[serde(rename = "for")]
    #[schemars(with = "Option<Many<Table>>")]
    _repeat: Option<IgnoredAny>,
    #[serde(default)]
    pub width: Many<distance::Width>,
    #[serde(default)]
    pub space: Many<distance::Space>,
    #[serde(default)]
    pub notch: Many<distance::Notch>,
    #[serde(default)]
    pub separation: Many<distance::Separation>,
    #[serde(default)]
    pub enclosure: Many<enclosure::Enclosure>,
    #[serde(default)]
    pub overlap: Many<distance::Overlap>,
    #[serde(default)]
    pub extension: Many<enclosure::Extension>,
    /// The area of each polygon.
    #[serde(default)]
    pub area: Many<shape_rules::Range>,
    /// The area of each hole.
    #[serde(default)]
    pub enclosed_area: Many<shape_rules::Range>,
    /// Both sides of each polygon's box.
    #[serde(default)]
    pub size: Many<shape_rules::Range>,
    /// The length of each edge.
    #[serde(default)]
    pub length: Many<shape_rules::Range>,
    #[serde(default)]
    pub grid: Many<shape_rules::Grid>,
    #[serde(default)]
    pub angle: Many<shape_rules::Angle>,
    #[serde(default)]
    pub self_crossing: Many<shape_rules::SelfCrossing>,
    /// Everything on this layer is a violation.
    #[serde(default)]
    pub forbid: Many<String>,
    #[serde(default)]
    pub density: Many<density::Density>,
    #[serde(default)]
    pub antenna: Many<net_rules::Antenna>,
    /// Finds shorts or opens by the top cell's labels.
    #[serde(default)]
    pub labels: Many<net_rules::LabelFault>,
}
