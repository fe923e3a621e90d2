//! A report as data. These types are the JSON format, and their comments are its schema's descriptions.
//!
//! Stored reports serve as baselines, so a field is never renamed or removed, and a new one has a default.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::geometry::{EdgePair, Label, Marker};
use crate::grid::{Edge, Point, Rect};

/// The version of the JSON format.
pub const VERSION: u32 = 1;

/// `[left, bottom, right, top]` in database units.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
pub struct Bbox(pub [i32; 4]);

impl From<Rect> for Bbox {
    fn from(rect: Rect) -> Self {
        Self([rect.left, rect.bottom, rect.right, rect.top])
    }
}

impl Bbox {
    pub fn rect(self) -> Rect {
        let [left, bottom, right, top] = self.0;
        Rect::spanning(Point::new(left, bottom), Point::new(right, top))
    }
}

/// All of a report but its violations.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Summary {
    /// The version of this format.
    pub version: u32,
    /// The program and its release.
    pub generator: String,
    /// The layout's path, as it was given.
    pub layout: String,
    pub top: String,
    /// The database unit, in micrometres.
    pub dbu_um: f64,
    /// The box of the top cell.
    pub extent: Bbox,
    /// The deck's name; of several decks, all their names.
    pub deck: String,
    /// Each deck that ran, so that a result can be traced.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub decks: Vec<DeckRecord>,
    /// The deck's names for the layout's layers, by `LAYER/DATATYPE`.
    pub layers: BTreeMap<String, String>,
    /// What a layer properties file says of those layers.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub layer_styles: BTreeMap<String, LayerStyle>,
    /// Present if this is one part of a sharded run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<ShardRecord>,
    /// The rules that ran, in the deck's order.
    pub rules: Vec<RuleCount>,
    /// The rules that `--only` and `--skip` left out.
    pub skipped: Vec<String>,
    /// The groups of rules that were switched off.
    pub off: Vec<GroupOff>,
    /// The parts of the process that the deck does not cover.
    pub leaves_out: Vec<String>,
    /// The rules that had nothing to judge by.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unjudged: Vec<Unjudged>,
    /// The placed cells that are not defined, and that `--black-box` accepted.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub black_boxes: Vec<String>,
    pub waivers: Vec<WaiverCount>,
    /// The path of the baseline, if there was one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub baseline: Option<String>,
    /// The baseline's violations that are gone.
    pub fixed: Vec<Fixed>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct LayerStyle {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// As `#rrggbb`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub colour: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct DeckRecord {
    pub name: String,
    /// Its path as it was given, or the name of a built-in deck.
    pub file: String,
    /// XXH3-128 of its text, with all that it includes or extends.
    pub checksum: String,
    /// A TOML deck's switches, or the variables that were set for a KLayout deck and that it reads.
    pub switches: BTreeMap<String, String>,
    /// The variables that a KLayout deck reads and nobody set.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unset: Vec<String>,
    /// Why griddrc chose the deck, if the user did not name it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub chosen: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Unjudged {
    pub rules: Vec<String>,
    pub reason: String,
}

/// A rule that ran, and how many violations it has.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct RuleCount {
    pub id: Arc<str>,
    /// The rule in words.
    pub text: String,
    /// Its violations, without the waived ones.
    pub count: usize,
    pub waived: usize,
    /// How many of `count` are in the baseline.
    pub known: usize,
    /// The layers that a violated rule reads, as `LAYER/DATATYPE`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub layers: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct GroupOff {
    pub name: String,
    /// What turns it on.
    pub switch: String,
    pub rules: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct WaiverCount {
    /// Its line in the waiver file.
    pub line: usize,
    /// What it applies to, in words.
    pub scope: String,
    pub reason: String,
    /// The violations that it waived.
    pub count: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Fixed {
    pub rule: Arc<str>,
    pub bbox: Bbox,
    pub cell: Arc<str>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ShardRecord {
    /// From 1 to `of`.
    pub number: u16,
    pub of: u16,
    /// A hash of each input, by its name. All shards of a run have the same.
    pub inputs: BTreeMap<String, String>,
    /// Where each of `rules` stands among the rules of all shards, from 0.
    pub positions: Vec<usize>,
    /// The number of rules in all shards.
    pub all_rules: usize,
    /// Only in a shard by area. A rule's violations come in runs, one for each of its checks. For each of `rules`, this
    /// has how many of each run are open, and how many waived.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub strip: Option<Vec<Vec<[usize; 2]>>>,
}

/// One place at which a rule is broken.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Violation {
    pub rule: Arc<str>,
    /// In the top cell.
    pub bbox: Bbox,
    /// The deepest cell that holds all the shapes involved.
    pub cell: Arc<str>,
    /// The placements from the top cell down to `cell`: instance names, or else cell names.
    pub path: Vec<String>,
    /// Where other placements have the same `path`: the path with its namesakes numbered, as in `row#2/bit[3,0]`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub placed_as: Option<String>,
    /// Where `path` has instance names: the cells between the top cell and `cell`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub path_cells: Vec<Arc<str>>,
    /// In `cell`.
    pub local_bbox: Bbox,
    /// The distance or the length found.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub measured_um: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub required_um: Option<f64>,
    /// The area found.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub measured_um2: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub required_um2: Option<f64>,
    /// Other measured values, such as an antenna ratio or a density.
    #[serde(rename = "figures", default, skip_serializing_if = "IndexMap::is_empty")]
    #[schemars(with = "BTreeMap<String, f64>")]
    pub properties: IndexMap<Arc<str>, f64>,
    /// Other facts, such as the name of the net.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    #[schemars(with = "BTreeMap<String, String>")]
    pub notes: IndexMap<Arc<str>, String>,
    /// Whether the baseline has it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub known: bool,
    /// For a waived violation, a position in `waivers`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub waiver: Option<usize>,
    pub marker: Shape,
}

/// The geometry of a violation, in database units, in the top cell. An edge is `[x1, y1, x2, y2]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Shape {
    /// The hull, then the holes.
    Polygon(Vec<Vec<[i32; 2]>>),
    Edge([i32; 4]),
    EdgePair {
        edges: [[i32; 4]; 2],
        /// The order of the two edges means nothing.
        symmetric: bool,
    },
    Label {
        text: Arc<str>,
        at: [i32; 2],
    },
}

impl Violation {
    /// The path of placements as one text, which no other placement has.
    pub(crate) fn placement(&self) -> String {
        self.placed_as.clone().unwrap_or_else(|| self.path.join("/"))
    }
}

impl Shape {
    pub(super) fn of(marker: Marker) -> Self {
        let point = |point: Point| [point.x, point.y];
        let edge = |Edge { from, to }| [from.x, from.y, to.x, to.y];
        match marker {
            Marker::Polygon(contours) => {
                Self::Polygon(contours.into_iter().map(|contour| contour.into_iter().map(point).collect()).collect())
            }
            Marker::Edge(single) => Self::Edge(edge(single)),
            Marker::Pair(EdgePair { first, second, symmetric }) => {
                Self::EdgePair { edges: [edge(first), edge(second)], symmetric }
            }
            Marker::Label(Label { at, text }) => Self::Label { text, at: point(at) },
        }
    }
}

impl DeckRecord {
    /// Of two switches with one name, the later counts. The name is known once the deck is lowered.
    pub fn new(
        file: &Path,
        checksum: u128,
        switches: impl Iterator<Item = (String, String)>,
        chosen: Option<&str>,
    ) -> Self {
        Self {
            name: String::new(),
            file: file.display().to_string(),
            checksum: format!("{checksum:032x}"),
            switches: switches.collect(),
            unset: Vec::new(),
            chosen: chosen.map(str::to_owned),
        }
    }
}

impl Summary {
    /// The violations that are not waived.
    pub fn count(&self) -> usize {
        self.rules.iter().map(|rule| rule.count).sum()
    }

    pub fn waived(&self) -> usize {
        self.rules.iter().map(|rule| rule.waived).sum()
    }

    /// The violations that fail the check: neither waived nor in the baseline.
    pub fn failing(&self) -> usize {
        self.rules.iter().map(RuleCount::failing).sum()
    }

    /// The rules with violations that are not waived, each with its position.
    pub fn violated(&self) -> impl Iterator<Item = (usize, &RuleCount)> {
        self.rules.iter().enumerate().filter(|(_, rule)| rule.count > 0)
    }
}

impl RuleCount {
    /// The violations that fail the check: neither waived nor in the baseline.
    pub fn failing(&self) -> usize {
        self.count - self.known
    }
}
