//! The operations that both kinds of deck lower to. Lengths are database units.
//!
//! Unless it says otherwise, an operation sees the merged form of its inputs.

use serde::Deserialize;

use super::for_each::Body;
use super::foreign::Foreign;
use crate::geometry::options::{
    Boolean, Bounds, Check, Closure, Contact, CornerForm, CornerMode, EdgeEnds, EdgePart, Extension, Filter, Float,
    Hull, Keep, Kissing, Rounding, Selection, Smoothing,
};
use crate::layout::LayerId;
use crate::nets::NetOp;

/// What a step yields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Region,
    Edges,
    Pairs,
    Labels,
    /// Markers with figures. Where a region is wanted, their polygons serve.
    Findings,
    Nets,
    Number,
}

/// Where in the layout shapes come from.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Source {
    pub layers: Vec<LayerId>,
    /// Globs on cell names. `-glob` leaves out a cell with all that it places, `+glob` takes one in again.
    #[serde(default)]
    pub cells: Vec<String>,
}

/// A sum over a layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Total {
    /// Of objects as they are stored. For `Op::Shapes` it is the flat number of drawn shapes, and costs nothing.
    Count,
    Area,
    /// Of edges, or of a region's outline.
    Length,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Op {
    // No input.
    /// The flat, merged shapes.
    Shapes(Source),
    /// The flat shapes one by one, as drawn; later operations treat each as a polygon of its own.
    /// Outlines that have no area or cross themselves stay as they are.
    DrawnShapes(Source),
    /// The drawn polygons whose outline crosses itself.
    SelfCrossing(Source),
    Labels(Source),
    /// The box of the top cell.
    Extent,
    Empty(Kind),
    /// Polygons, each a hull and then its holes, as `[x, y]` points.
    PolygonList(Vec<Vec<Vec<[i32; 2]>>>),
    /// Edges as `[x1, y1, x2, y2]`.
    EdgeList(Vec<[i32; 4]>),
    PairList(Vec<[[i32; 4]; 2]>),
    /// Reads another layout than the run's.
    #[serde(skip)]
    Foreign(Foreign),
    /// In `ForEach`, the polygon in hand.
    Subject,
    /// In `ForEach`, the polygons of this input that lie near the one in hand.
    Near(usize),

    // One input.
    /// What at least `min_cover` of the stored polygons cover; or the merged edges.
    Merge {
        min_cover: u32,
        kissing: Kissing,
    },
    /// Later operations see the stored polygons or edges one by one, unmerged.
    Raw,
    Size {
        dx: i32,
        dy: i32,
        corners: CornerMode,
    },
    /// Of seeds and a fence: the seeds, grown and cut to the fence so many times. Only a run adds this step.
    #[serde(skip)]
    GrowWithin {
        dx: i32,
        dy: i32,
        corners: CornerMode,
        rounds: u32,
    },
    /// Moves each vertex to the nearest grid point. A grid of 0 leaves that axis alone.
    Snap {
        x: i32,
        y: i32,
    },
    /// Mirrors at the x axis if asked, rotates, magnifies, shifts.
    Transform {
        mirror: bool,
        degrees: Float,
        magnification: Float,
        dx: Float,
        dy: Float,
    },
    Filter(Filter),
    /// The polygons that have an edge which passes the filter, or the rest. Only a run adds this step.
    #[serde(skip)]
    WithEdge(Filter, Keep),
    Rounded(Rounding),
    Smoothed(Smoothing),
    Holes,
    /// The region; or nothing, if it is plain that it has no hole of at most this area. Only a run adds this step.
    #[serde(skip)]
    MayHaveHoles(i64),
    /// The holes, perhaps without some whose horizontal and vertical edges are longer than this in all.
    /// Only a run adds this step.
    #[serde(skip)]
    ShortHoles(i64),
    Hull(Hull),
    Closure(Closure),
    /// Each object's box, grown; also one without area.
    Extents {
        dx: i32,
        dy: i32,
    },
    /// A part of each object's box, as fractions `[x1, y1, x2, y2]` of it: a grown box, or with `as_edges` the diagonal.
    ExtentPart {
        fractions: [Float; 4],
        dx: i32,
        dy: i32,
        as_edges: bool,
    },
    /// The outline of a region, or both edges of each pair.
    Edges,
    /// The edges of a region that have, or lack, these corners at their ends.
    EdgesByEnds {
        ends: EdgeEnds,
        keep: Keep,
    },
    FirstEdges,
    SecondEdges,
    /// The quadrilateral of each pair, or a box at each label, grown.
    Polygons {
        grow: i32,
    },
    /// A dot at each label.
    LabelDots,
    /// The labels whose text matches a glob, or with `literal` equals the pattern.
    MatchLabels {
        pattern: String,
        literal: bool,
        keep: Keep,
    },
    Extended(Extension),
    /// A piece of each edge, as long as the larger of `length` and `fraction` of the edge.
    Segments {
        part: EdgePart,
        length: i32,
        fraction: Float,
    },
    /// Corners by the turn along the contour: convex is negative, -90 on a box.
    Corners {
        turn: Bounds,
        absolute: bool,
        keep: Keep,
        form: CornerForm,
    },
    /// Corners by their interior angle, 0 to 360, as pairs of whole edges.
    InteriorAngle {
        angle: Bounds,
        keep: Keep,
    },
    /// A pair of dots at each vertex that is off the grid.
    OffGrid {
        x: i32,
        y: i32,
    },
    Total(Total),
    /// The whole layer if its total is within the bounds, and else nothing; or (`Others`) the other way round.
    WithTotal {
        total: Total,
        bounds: Bounds,
        keep: Keep,
    },

    // Two inputs.
    /// Both layers' objects, not merged. Takes any number of inputs of one kind.
    Join,
    /// Region and region; edges and edges; edges or labels `And` or `Not` a region.
    Boolean(Boolean),
    /// The parts of edges strictly inside a region, or (`Others`) the rest.
    InsidePart(Keep),
    /// Edges `And` edges, and a dot at each crossing.
    Intersections,
    /// Objects of the first layer; either layer may be a region, edges, pairs or labels.
    Select(Selection),
    /// The objects of the *second* layer that have this contact with the first.
    Pull(Contact),
    /// On regions or on edges. A two-layer relation with a single input checks a layer against its very self,
    /// where a polygon is not compared with itself; two equal inputs are two layers.
    Check(Check),

    /// Of seeds and a fence: some of what the seeds reach in a straight line, within the fence and this length.
    /// Only a run adds this step.
    #[serde(skip)]
    Corridors {
        length: i32,
    },
    /// Some polygons of the first region, among them one of each size and surroundings on the other regions.
    /// Only a run adds this step.
    #[serde(skip)]
    Samples {
        sight: i32,
    },

    /// The first layer if the second has an object, or (`Others`) if it has none; else nothing.
    Provided(Keep),

    /// Runs on each polygon of the first input, and joins the results. See `Program::add_for_each`.
    #[serde(skip)]
    ForEach(Body),
    /// Needs nets or windows; see there for the inputs.
    Net(NetOp),
}
