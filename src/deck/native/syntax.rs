//! The tables and keys of a deck. The comments on them are the descriptions in the JSON schema.
//!
//! A field whose name starts with `_` has done its work before the deck is read into these types.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::fields::{Located, Many};
use super::quantity::Quantity;
use super::{distance, net_rules, shape_rules};

/// The newest version of the format that this release reads.
pub const FORMAT: i64 = 1;

/// A layer's name, a number such as `68/20`, or a formula.
pub type Formula = Located<String>;
pub type Layers = BTreeMap<String, Formula>;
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
    #[schemars(with = "Option<BTreeMap<String, Switch>>")]
    _switches: Option<IgnoredAny>,
    /// Named values. `{name}` in a string stands for one.
    #[serde(rename = "values")]
    #[schemars(with = "Option<Table>")]
    _values: Option<IgnoredAny>,
    /// Each is a layer and datatype such as "68/20", or a formula such as "poly & diff".
    #[serde(default)]
    pub layers: Layers,
    pub connect: Option<Located<Connect>>,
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

/// The value of a switch.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected true, false or the name of a choice")]
pub enum Setting {
    Truth(bool),
    Number(i64),
    Choice(String),
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged, deny_unknown_fields)]
#[serde(expecting = "a switch is true, false, or a table with `default` and perhaps `choices` and `text`")]
pub enum Switch {
    Default(Setting),
    Described {
        /// The value when `-D` gives none.
        default: Setting,
        /// The values that it can take, if they are not true and false.
        #[serde(default)]
        choices: Vec<Setting>,
        /// What it does.
        text: Option<String>,
    },
}

/// Switches that must be on, or a table of the values that switches must have.
#[derive(Deserialize, JsonSchema)]
#[serde(untagged, expecting = "`when` is a switch's name, a list of names, or a table such as { metals = [4, 5] }")]
pub enum When {
    On(String),
    AllOn(Vec<String>),
    Set(BTreeMap<String, Settings>),
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Settings {
    One(Setting),
    AnyOf(Vec<Setting>),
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
}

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
    pub enclosure: Many<super::enclosure::Enclosure>,
    #[serde(default)]
    pub overlap: Many<distance::Overlap>,
    #[serde(default)]
    pub extension: Many<super::enclosure::Extension>,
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
    pub density: Many<super::density::Density>,
    #[serde(default)]
    pub antenna: Many<net_rules::Antenna>,
    /// Finds shorts or opens by the top cell's labels.
    #[serde(default)]
    pub labels: Many<net_rules::LabelFault>,
}
