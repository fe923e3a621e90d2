//! The checks on how far one layer reaches past another: enclosure and extension.
//!
//! Enclosure compares edges and nothing else, as KLayout does: a shape that sticks out, or has no cover, passes.

use schemars::JsonSchema;
use serde::Deserialize;

use super::distance::Mark;
use super::draft::{Demand, Draft, called};
use super::error::Result;
use super::fields::Located;
use super::graph::{Graph, Layer};
use super::operations::{Closeness, Metric};
use super::quantity::{Length, Quantity};
use super::scope::{OUTLINES, POLYGONS};
use super::syntax::Formula;
use crate::geometry::options::{self, Boolean, Contact, EdgeEnds, Keep, Relation};
use crate::plan::{Kind, Op};

/// The margin of an outer layer around an inner one. It does not demand that the inner one is covered.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table such as { of = \"via\", by = \"met1\", min = 0.055 }")]
pub struct Enclosure {
    /// The inner layer.
    of: Formula,
    /// The outer layer.
    by: Formula,
    min: Quantity,
    metric: Option<Metric>,
    #[serde(default)]
    sides: Sides,
    /// Only on the sides next to one whose margin is less than this.
    beside_less_than: Option<Quantity>,
    #[serde(default)]
    seen_from: SeenFrom,
    #[serde(default)]
    mark: Mark,
    /// With `sides = "adjacent"`: the layer whose polygons are marked, if it is not `of`.
    flag: Option<Formula>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Sides {
    /// Every side needs the margin.
    #[default]
    All,
    /// Of any two adjacent sides, one needs it.
    Adjacent,
}

/// Whose edge comes first in a marker. Of that layer, only the edge's own polygon can shield a violation.
#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum SeenFrom {
    /// As KLayout's `outer.enclosing(inner)`.
    #[default]
    Outer,
    /// As KLayout's `inner.enclosed(outer)`.
    Inner,
}

/// The pairs of edges with too small a margin between them.
fn margins(graph: &mut Graph, [inner, outer]: [Layer; 2], min: Length, metric: Metric, seen_from: SeenFrom) -> Layer {
    match seen_from {
        SeenFrom::Outer => graph.too_close(&[outer, inner], Closeness::new(Relation::Enclosing, min, metric)),
        SeenFrom::Inner => graph.too_close(&[inner, outer], Closeness::new(Relation::Enclosed, min, metric)),
    }
}

/// The convex corners at which two of these edges meet, as pairs `reach` units long.
fn corners(graph: &mut Graph, edges: Layer, reach: u8, angle_limit: f64) -> Layer {
    let close = Closeness::new(Relation::Width, Length::of_units(reach), Metric::Euclidean);
    graph.too_close(&[edges], Closeness { angle_limit, ..close })
}

pub fn enclosure(check: &Located<Enclosure>, draft: &mut Draft) -> Result<()> {
    let min = check.min.positive_length()?;
    let rule = format!("{} must enclose {} by at least {min}", called(&check.by), called(&check.of));
    match (check.sides, check.beside_less_than) {
        (Sides::All, None) if check.flag.is_none() => {
            let layers = [draft.layer(&check.of, OUTLINES)?, draft.layer(&check.by, OUTLINES)?];
            let pairs = margins(draft.graph, layers, min, check.metric.unwrap_or_default(), check.seen_from);
            draft.mark_pairs(pairs, min, check.mark);
            draft.say(rule);
        }
        (Sides::All, Some(tight)) if check.flag.is_none() => {
            let tight = tight.positive_length()?;
            beside_tight_sides(check, min, tight, draft)?;
            draft.say(format!("{rule} on the sides next to one with less than {tight}"));
        }
        (Sides::Adjacent, None) if check.mark == Mark::Edges => {
            on_adjacent_sides(check, min, draft)?;
            draft.say(format!("{rule} on one of any two adjacent sides"));
        }
        _ => {
            let help = "`sides = \"adjacent\"` takes `flag`, but neither `mark` nor `beside_less_than`";
            return Err(check.fault("these keys of `enclosure` do not go together").help(help));
        }
    }
    Ok(())
}

fn on_adjacent_sides(check: &Enclosure, min: Length, draft: &mut Draft) -> Result<()> {
    let inner = draft.layer(&check.of, if check.flag.is_some() { OUTLINES } else { POLYGONS })?;
    let flagged = check.flag.as_ref().map_or(Ok(inner), |flag| draft.layer(flag, POLYGONS))?;
    let layers = [inner, draft.layer(&check.by, OUTLINES)?];
    let graph = &mut *draft.graph;
    let pairs = margins(graph, layers, min, check.metric.unwrap_or(Metric::Projection), check.seen_from);
    let inner_side = if check.seen_from == SeenFrom::Outer { Op::SecondEdges } else { Op::FirstEdges };
    let short_sides = graph.fixed(Kind::Edges, &[pairs], inner_side);
    let corners = corners(graph, short_sides, 1, 100.0);
    let corners = graph.gaps(corners, 1);
    let marked = graph.touching(flagged, corners);
    draft.mark(marked, Demand::Unmeasured);
    Ok(())
}

/// Marks the short margins next to a tight side, and whole polygons that have two tight sides at one corner.
fn beside_tight_sides(check: &Enclosure, min: Length, tight: Length, draft: &mut Draft) -> Result<()> {
    let [inner, outer] = [draft.layer(&check.of, POLYGONS)?, draft.layer(&check.by, POLYGONS)?];
    let (graph, metric) = (&mut *draft.graph, check.metric.unwrap_or(Metric::Projection));
    let tight_pairs = margins(graph, [inner, outer], tight, metric, check.seen_from);
    let (sides, tight_parts) = (graph.edges(inner), graph.edges(tight_pairs));
    let tight_sides = graph.select(sides, Contact::Outside, Keep::Others, tight_parts);

    let strip = Op::Extended(options::Extension { inside: 2, ..Default::default() });
    let strips = graph.fixed(Kind::Region, &[tight_sides], strip);
    let near = graph.touching(sides, strips);
    let next_sides = graph.boolean(near, Boolean::Not, tight_sides);
    let pairs = margins(graph, [next_sides, outer], min, metric, check.seen_from);

    let corners = corners(graph, tight_sides, 2, 135.0);
    let corners = graph.gaps(corners, i32::from(check.mark == Mark::PaddedGap));
    let cornered = graph.touching(inner, corners);
    draft.mark_pairs(pairs, min, check.mark);
    draft.mark(cornered, Demand::Unmeasured);
    Ok(())
}

/// How far a layer goes on after it has crossed another, as poly does at the end of a gate.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table such as { of = \"poly\", beyond = \"diff\", min = 0.13 }")]
pub struct Extension {
    of: Formula,
    beyond: Formula,
    min: Quantity,
}

pub fn extension(check: &Located<Extension>, draft: &mut Draft) -> Result<()> {
    let [layer, crossed] = [draft.layer(&check.of, POLYGONS)?, draft.layer(&check.beyond, POLYGONS)?];
    let (graph, min) = (&mut *draft.graph, check.min.positive_length()?);
    let short = margins(graph, [crossed, layer], min, Metric::Projection, SeenFrom::Outer);
    // An end that stops before it is across has no edge to be compared with.
    let ends = graph.fixed(Kind::Edges, &[layer], Op::EdgesByEnds { ends: EdgeEnds::Convex, keep: Keep::Matching });
    let covered = graph.select(ends, Contact::Inside, Keep::Matching, crossed);
    let stopped = graph.fixed(Kind::Edges, &[covered, crossed], Op::InsidePart(Keep::Matching));
    draft.mark(short, Demand::Distance(min));
    draft.mark(stopped, Demand::Unmeasured);
    draft.say(format!("{} must extend at least {min} beyond {}", called(&check.of), called(&check.beyond)));
    Ok(())
}
