//! The parameters of the operations, as plain data. Lengths are database units, angles are degrees.

use ordered_float::OrderedFloat;
use serde::Deserialize;

pub use crate::geometry::machinery::Kissing;

/// A float that can be part of a key.
pub type Float = OrderedFloat<f64>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Boolean {
    And,
    Or,
    Not,
    Xor,
}

/// Whether a filter keeps what matches, or the rest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Keep {
    #[default]
    Matching,
    Others,
}

impl Keep {
    #[inline]
    pub fn keeps(self, matches: bool) -> bool {
        matches == (self == Self::Matching)
    }
}

/// How far a corner may stick out in sizing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CornerMode {
    Diamond,
    Octagon,
    #[default]
    Square,
    Acute,
    /// Ten times the offset.
    Long,
    /// A hundred times the offset.
    Unlimited,
}

/// How an object has to lie to the other layer to be selected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Contact {
    Interacting,
    Overlapping,
    Inside,
    Outside,
    Covering,
    /// The other layer has the very same object.
    Identical,
    /// Each of a pair's two edges shares a point with a region.
    BothEdges,
}

/// Selects whole objects by how they lie to another layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Selection {
    pub contact: Contact,
    /// The inclusive range of partners, for `Interacting`, `Overlapping` and `Covering`.
    pub min: u32,
    pub max: Option<u32>,
    pub keep: Keep,
}

impl Selection {
    /// With any number of partners.
    pub fn new(contact: Contact, keep: Keep) -> Self {
        Self { contact, min: 1, max: None, keep }
    }

    /// Whether any one shared point decides it.
    pub fn is_any_contact(self) -> bool {
        self.contact == Contact::Interacting && self.min <= 1 && self.max.is_none()
    }
}

/// A range of values. An absent end is unbounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bounds {
    pub min: Option<Float>,
    pub max: Option<Float>,
    pub include_min: bool,
    pub include_max: bool,
}

impl Bounds {
    /// `min <= value < max`.
    pub fn half_open(min: Option<f64>, max: Option<f64>) -> Self {
        Self { min: min.map(OrderedFloat), max: max.map(OrderedFloat), include_min: true, include_max: false }
    }

    /// `min <= value <= max`.
    pub fn closed(min: Option<f64>, max: Option<f64>) -> Self {
        Self { include_max: true, ..Self::half_open(min, max) }
    }

    pub fn exactly(value: f64) -> Self {
        Self::closed(Some(value), Some(value))
    }

    /// Values within 1e-10 of an end count as that end: angles and ratios come from floating point.
    #[inline]
    pub fn contains(&self, value: f64) -> bool {
        let beyond = |margin: f64, included: bool| if included { margin >= -1e-10 } else { margin > 1e-10 };
        self.min.is_none_or(|min| beyond(value - min.0, self.include_min))
            && self.max.is_none_or(|max| beyond(max.0 - value, self.include_max))
    }
}

/// What a filter measures on a polygon, an edge or an edge pair. A yes-or-no measure is 1 or 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    /// Of a polygon or a pair, rounded down.
    Area,
    /// Of a polygon or a pair, rounded.
    Perimeter,
    BoxWidth,
    BoxHeight,
    BoxMin,
    BoxMax,
    /// The box's long side over its short side.
    AspectRatio,
    /// The box's area over the polygon's.
    AreaRatio,
    /// The box's height over its width.
    RelativeHeight,
    Holes,
    /// Of all contours.
    Vertices,
    IsRectangle,
    IsSquare,
    IsRectilinear,
    /// Of a polygon of a raw layer.
    CrossesItself,
    /// Of an edge, or of the edges of a pair; rounded.
    Length,
    /// Of an edge, or of the edges of a pair, to the x axis: in (-90, 90].
    Angle,
    /// The same without its sign.
    AbsoluteAngle,
    /// An edge is horizontal or vertical.
    IsOrthogonal,
    /// An edge runs at 45 degrees.
    IsDiagonal,
    IsOrthogonalOrDiagonal,
    /// Between the edges of a pair, rounded.
    Distance,
    /// Between the edges of a pair, directions ignored: in [0, 90].
    InternalAngle,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Filter {
    pub measure: Measure,
    pub bounds: Bounds,
    /// With an edge measure on pairs, this applies to each edge.
    pub keep: Keep,
    /// With an edge measure on pairs, both edges have to pass, not just one.
    #[serde(default)]
    pub both: bool,
}

/// Which edges a distance check compares.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Relation {
    #[default]
    Width,
    Notch,
    Isolated,
    Space,
    Separation,
    /// The first layer is the outer one.
    Enclosing,
    /// The first layer is the inner one.
    Enclosed,
    Overlap,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Metric {
    #[default]
    Euclidean,
    Square,
    Projection,
}

/// When edges at distance zero violate a check.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ZeroDistance {
    /// When they share a point.
    #[default]
    Touching,
    /// When they share some length.
    Overlapping,
    Never,
}

/// Keeps markers by whether another marker faces them through the same polygon.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Opposite {
    Only,
    Not,
}

/// A pattern of violated sides that a rectangle is excused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sides {
    One,
    Two,
    TwoConnected,
    TwoOpposite,
    Three,
    Four,
}

/// A distance check: finds the edges that are closer than `distance`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Check {
    pub relation: Relation,
    pub distance: i32,
    pub metric: Metric,
    /// Edges at this angle or more are not compared.
    pub angle_limit: Float,
    /// Only edges whose projection on each other is in `min_projection..max_projection` are compared.
    pub min_projection: i64,
    pub max_projection: Option<i64>,
    pub whole_edges: bool,
    /// An edge that lies between the two hides the violation. Edge layers are never shielded.
    pub shielded: bool,
    pub zero_distance: ZeroDistance,
    pub opposite: Option<Opposite>,
    pub excused_sides: Vec<Sides>,
    /// Gives the first layer's edges that do *not* violate, each paired with its reverse.
    pub negative: bool,
    /// The check may leave out a violation whose second edge touches that of no other. Only the plan sets this.
    #[serde(skip)]
    pub corners_only: bool,
}

impl Default for Check {
    fn default() -> Self {
        Self {
            relation: Relation::Width,
            distance: 0,
            metric: Metric::Euclidean,
            angle_limit: OrderedFloat(90.0),
            min_projection: 0,
            max_projection: None,
            whole_edges: false,
            shielded: true,
            zero_distance: ZeroDistance::Touching,
            opposite: None,
            excused_sides: Vec::new(),
            negative: false,
            corners_only: false,
        }
    }
}

impl Check {
    pub fn new(relation: Relation, distance: i32) -> Self {
        Self { relation, distance, ..Self::default() }
    }
}

/// Which edges of a polygon to take, by the corners at their two ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum EdgeEnds {
    Convex,
    Concave,
    /// A convex corner, then a concave one.
    StepIn,
    StepOut,
    Step,
}

/// The form in which corners are given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CornerForm {
    /// Boxes of 2 by 2 units.
    Boxes,
    Dots,
    /// The incoming and the outgoing edge.
    Pairs,
}

/// Turns each edge into a polygon. Outside is to the edge's left.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Extension {
    pub begin: i32,
    pub end: i32,
    pub outside: i32,
    pub inside: i32,
    /// Edges that follow each other give one polygon, with its corners filled.
    pub joined: bool,
}

/// How far an outline may move, and whether horizontal and vertical edges must stay.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Smoothing {
    pub tolerance: i32,
    pub keeps_orthogonal: bool,
}

/// The radii of concave and of convex corners, and the points of a full circle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rounding {
    pub inner: i32,
    pub outer: i32,
    pub points: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum EdgePart {
    Start,
    Center,
    End,
}

/// A filled outline around each polygon.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Hull {
    /// The polygon without its holes.
    Filled,
    Convex,
    Orthogonal,
}

/// The directions in which a closure fills.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Closure {
    NorthEast,
    SouthWest,
    Full,
}
