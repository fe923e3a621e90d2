//! The operations of a plan that need nets or windows, as plain data.
//!
//! A *layer number* is a position in [`Extraction::layers`]. Layers are named by number and not by their shapes,
//! because two layers of a deck stay two conductors even where they happen to be equal.
//! An input marked *(folds)* is that numbered layer once more: when it is empty, no nets are extracted.

use serde::Deserialize;

use crate::density::Density;
use crate::expression::Expression;
use crate::geometry::options::{Check, CornerMode, Float, Keep};
use crate::layout::LayerId;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum NetOp {
    /// One or two layers (regions, or a region and labels) → `Nets` of those alone. `Stack` adds these steps.
    Link,
    /// `Nets`, any number → `Nets`, glued along the layers that they have in common. `Stack` adds these steps.
    Extract(Extraction),
    /// A region, then the regions connected to it → some of its polygons, which connect the others just as all do.
    /// Which they are is not fixed. Only a run adds these steps, under rules that do not measure that layer.
    #[serde(skip)]
    Bridges,
    /// `Nets`, the first layer *(folds)*, the second layer if there is one *(folds)* → `Pairs`.
    Check(NetCheck),
    /// `Nets`, the layer *(folds)* → a raw region: its polygons sized, and then merged within each net.
    Size(NetSize),
    /// The gate layer *(folds)*, then `Nets` for each level, lowest first → `Findings`.
    /// One more `Nets`, those of the finished chip, may follow; its labels then name the nets.
    Antenna(Antenna),
    /// `Nets`, the primary layer *(folds)* → `Findings`: its polygons, with the properties that the expression `put`.
    EvaluateNets {
        primary: usize,
        /// The names by which the expression knows other layers.
        secondary: Vec<(String, usize)>,
        expression: Expression,
    },
    /// `Findings` or a region → `Findings`: each polygon with the properties that the expression `put`.
    Evaluate { expression: Expression, earlier: EarlierProperties },
    /// `Findings` or a region → `Findings`: the polygons for which the expression is true, or the rest.
    SelectIf { expression: Expression, keep: Keep },
    /// `Findings` or regions, any number → `Findings`: all of them, not merged.
    JoinFindings,
    /// `Findings` or a region → `Findings`: merged polygons with the properties of all their parts, the largest of each.
    MergeFindings,
    /// Any markers → `Findings`: the same markers, with these texts as notes that have no name.
    Annotate(Vec<String>),
    /// A region, and optionally a boundary (by default the region's box) → `Findings`: windows with their density.
    Density(Density),
    /// `Nets` → the same nets. Unless they have a short or an open to locate, tallies may stand for their polygons.
    #[serde(skip)]
    Census(LabelRules),
    /// `Nets` → `Findings`: for each two labels that share a net, the chain of shapes between them.
    Shorts(LabelRules),
    /// `Nets` → `Findings`: for each label on several nets, the gaps between them.
    Opens(LabelRules),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Extraction {
    pub layers: Vec<Conductor>,
    /// For each input, the numbers that its layers get.
    pub inputs: Vec<Vec<usize>>,
    /// Each is a group of layers whose shapes all form one net, touching or not, as a substrate does.
    pub globals: Vec<Vec<usize>>,
    /// Globs on labels. Nets that bear the same such label are one net.
    pub joined_by_label: Vec<String>,
}

/// What a deck says about a layer that carries current: a metal, a cut, a well.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Conductor {
    pub name: String,
    /// The layers of the layout on which it is drawn. A short's path is made of their shapes; without any, or where
    /// they do not explain the connection, it is made of pieces of merged polygons.
    pub drawn: Vec<LayerId>,
    /// The layers whose texts name its shapes: nets in the top cell, pins in other cells.
    pub labels: Vec<LayerId>,
    /// It is only a part of what is drawn, as diffusion is without its gates.
    pub is_part: bool,
    pub role: Role,
    /// For a well, the numbers of the layers that tap it.
    pub taps: Vec<usize>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    /// A metal or a via.
    #[default]
    Routing,
    /// What devices are made of, and their contacts.
    Device,
    Well,
    /// A well that is one net.
    Substrate,
}

impl Role {
    pub fn is_well(self) -> bool {
        matches!(self, Self::Well | Self::Substrate)
    }
}

/// Exceptions to "one label, one net". All are globs on labels.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LabelRules {
    /// Labels of one group may share a net.
    pub may_share: Vec<Vec<String>>,
    /// These labels may lie on several nets.
    pub joined_outside: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NetSize {
    pub layer: usize,
    pub dx: i32,
    pub dy: i32,
    pub corners: CornerMode,
}

/// A distance check that compares only polygons of one net, or only those of different nets.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NetCheck {
    pub check: Check,
    pub between: Between,
    /// Nets with the same labels count as one.
    pub by_name: bool,
    /// One or two layer numbers, as the inputs of `Op::Check`.
    pub layers: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Between {
    SameNet,
    DifferentNets,
}

/// Limits the ratio of a net's metal to its gates. Over several levels, a gate's ratio is the sum of its nets' ratios.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Antenna {
    pub gate: Amount,
    /// The metal or cut of each level.
    pub levels: Vec<Amount>,
    pub limit: Float,
    #[serde(default)]
    pub at_limit: AtLimit,
    #[serde(default)]
    pub diodes: Vec<Diode>,
    #[serde(default)]
    pub mark: Mark,
}

/// How much of a layer a net has: `area` times its area in µm², plus `perimeter` times its outline in µm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Amount {
    pub layer: usize,
    pub area: Float,
    /// For a side area, the layer's thickness in µm.
    pub perimeter: Float,
}

/// What becomes of a ratio that equals its limit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum AtLimit {
    #[default]
    Passes,
    Fails,
}

/// Which polygons of a failing net are the markers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Mark {
    /// Those on the last level.
    #[default]
    Metal,
    Gate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Diode {
    pub layer: usize,
    /// A net has the diode if it has more than this of the layer, in µm².
    #[serde(default)]
    pub above: Float,
    pub effect: DiodeEffect,
    #[serde(default)]
    pub on: DiodeNets,
}

/// The nets on which a diode counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DiodeNets {
    /// Those of the last level.
    #[default]
    Level,
    /// Those of the finished chip.
    Extra,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum DiodeEffect {
    /// A net with the diode passes.
    Exempts,
    /// A net without the diode passes; another rule judges it.
    Required,
    /// A net with the diode has a limit that is higher by `by`, and by `per_area` for each µm² of the diode.
    Raises { by: Float, per_area: Float },
}

/// What becomes of the properties that a polygon already has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum EarlierProperties {
    Kept,
    Dropped,
}
