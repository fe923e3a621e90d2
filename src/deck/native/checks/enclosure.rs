//! The checks on how far one layer reaches past another: enclosure and extension.
//!
//! Enclosure compares edges and nothing else, as KLayout does: a shape that sticks out, or has no cover, passes.

use schemars::JsonSchema;
use serde::Deserialize;

use super::distance::Mark;
use super::draft::{Demand, Draft, called};
use crate::deck::native::layers::formula::Formula;
use crate::deck::native::layers::operations::{Allow, DistanceCheck, Metric, SeenFrom};
use crate::deck::native::layers::scope::{OUTLINES, POLYGONS};
use crate::deck::native::layers::steps::{Layer, Steps};
use crate::deck::native::text::error::Result;
use crate::deck::native::text::fields::Located;
use crate::deck::native::text::quantity::{Length, Quantity};
use crate::geometry::options::{self, Boolean, Check, Contact, EdgeEnds, Keep, Relation};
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
    allow: Option<Allow>,
    /// Also compares edges at 90° or more, so that a shape which crosses the border is marked.
    #[serde(default)]
    any_angle: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Sides {
    /// Every side needs the margin.
    #[default]
    All,
    /// Of any two adjacent sides, one needs it.
    Adjacent,
    /// Two opposite sides of a rectangle need it along their whole length.
    Opposite,
}

/// The pairs of edges with too small a margin between them.
fn margins(steps: &mut Steps, [inner, outer]: [Layer; 2], min: Length, metric: Metric, seen_from: SeenFrom) -> Layer {
    let (relation, layers) = seen_from.check_of(inner, outer);
    steps.too_close(&layers, DistanceCheck::new(relation, min, metric))
}

/// The convex corners at which two of these edges meet, as pairs `reach` units long.
fn corners(steps: &mut Steps, edges: Layer, reach: u8, angle_limit: f64) -> Layer {
    let close = DistanceCheck::new(Relation::Width, Length::of_units(reach), Metric::Euclidean);
    steps.too_close(&[edges], DistanceCheck { angle_limit, ..close })
}

pub fn enclosure(check: &Located<Enclosure>, draft: &mut Draft) -> Result<()> {
    let min = check.min.positive_length()?;
    let rule = format!("{} must enclose {} by at least {min}", called(&check.by), called(&check.of));
    if (check.allow.is_some() || check.any_angle) && (check.sides != Sides::All || check.beside_less_than.is_some()) {
        return Err(check.fault("`allow` and `any_angle` go with neither `sides` nor `beside_less_than`"));
    }
    match (check.sides, check.beside_less_than) {
        (Sides::All, None) if check.flag.is_none() => {
            let [inner, outer] = [draft.pieces(&check.of, OUTLINES)?, draft.pieces(&check.by, OUTLINES)?];
            let (relation, layers) = check.seen_from.check_of(inner, outer);
            let mut wanted = DistanceCheck::new(relation, min, check.metric.unwrap_or_default());
            (wanted.allow, wanted.angle_limit) = (check.allow, if check.any_angle { 180.0 } else { 90.0 });
            let pairs = draft.steps.too_close(&layers, wanted);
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
        (Sides::Opposite, None) if check.mark == Mark::Edges && check.flag.is_none() => {
            on_opposite_sides(check, min, draft)?;
            draft.say(format!("{rule} on two opposite sides"));
        }
        _ => {
            let help = "`sides = \"adjacent\"` takes `flag`, but neither `mark` nor `beside_less_than`";
            return Err(check.fault("these keys of `enclosure` do not go together").help(help));
        }
    }
    Ok(())
}

fn on_adjacent_sides(check: &Enclosure, min: Length, draft: &mut Draft) -> Result<()> {
    let inner = draft.pieces(&check.of, if check.flag.is_some() { OUTLINES } else { POLYGONS })?;
    let flagged = check.flag.as_ref().map_or(Ok(inner), |flag| draft.pieces(flag, POLYGONS))?;
    let layers = [inner, draft.pieces(&check.by, OUTLINES)?];
    let steps = &mut *draft.steps;
    let pairs = margins(steps, layers, min, check.metric.unwrap_or(Metric::Projection), check.seen_from);
    let inner_side = if check.seen_from == SeenFrom::Outer { Op::SecondEdges } else { Op::FirstEdges };
    let short_sides = steps.fixed(Kind::Edges, &[pairs], inner_side);
    let corners = corners(steps, short_sides, 1, 100.0);
    let corners = steps.gaps(corners, 1);
    let marked = steps.touching(flagged, corners);
    draft.mark(marked, Demand::Unmeasured);
    Ok(())
}

fn on_opposite_sides(check: &Enclosure, min: Length, draft: &mut Draft) -> Result<()> {
    let layers = [draft.pieces(&check.of, POLYGONS)?, draft.pieces(&check.by, POLYGONS)?];
    let wanted = DistanceCheck::new(Relation::Enclosed, min, check.metric.unwrap_or(Metric::Projection));
    let excused_sides = vec![options::Sides::One, options::Sides::TwoOpposite];
    let pairs = draft.steps.scaled(Kind::Pairs, &layers, |dbu| {
        Ok(Op::Check(Check { whole_edges: true, excused_sides, ..wanted.check(dbu)? }))
    });
    let short_sides = draft.steps.fixed(Kind::Edges, &[pairs], Op::FirstEdges);
    let marked = draft.steps.touching(layers[0], short_sides);
    draft.mark(marked, Demand::Unmeasured);
    Ok(())
}

/// Marks the short margins next to a tight side, and whole polygons that have two tight sides at one corner.
fn beside_tight_sides(check: &Enclosure, min: Length, tight: Length, draft: &mut Draft) -> Result<()> {
    let [inner, outer] = [draft.pieces(&check.of, POLYGONS)?, draft.pieces(&check.by, POLYGONS)?];
    let (steps, metric) = (&mut *draft.steps, check.metric.unwrap_or(Metric::Projection));
    let tight_pairs = margins(steps, [inner, outer], tight, metric, check.seen_from);
    let (sides, tight_parts) = (steps.edges(inner), steps.edges(tight_pairs));
    let tight_sides = steps.select(sides, Contact::Outside, Keep::Others, tight_parts);

    let strip = Op::Extended(options::Extension { inside: 2, ..Default::default() });
    let strips = steps.fixed(Kind::Region, &[tight_sides], strip);
    let near = steps.touching(sides, strips);
    let next_sides = steps.boolean(near, Boolean::Not, tight_sides);
    let pairs = margins(steps, [next_sides, outer], min, metric, check.seen_from);

    let corners = corners(steps, tight_sides, 2, 135.0);
    let corners = steps.gaps(corners, i32::from(check.mark == Mark::PaddedGap));
    let cornered = steps.touching(inner, corners);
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
    let (steps, min) = (&mut *draft.steps, check.min.positive_length()?);
    let short = margins(steps, [crossed, layer], min, Metric::Projection, SeenFrom::Outer);
    // An end that stops before it is across has no edge to be compared with.
    let ends = steps.fixed(Kind::Edges, &[layer], Op::EdgesByEnds { ends: EdgeEnds::Convex, keep: Keep::Matching });
    let covered = steps.select(ends, Contact::Inside, Keep::Matching, crossed);
    let stopped = steps.fixed(Kind::Edges, &[covered, crossed], Op::InsidePart(Keep::Matching));
    draft.mark(short, Demand::Distance(min));
    draft.mark(stopped, Demand::Unmeasured);
    draft.say(format!("{} must extend at least {min} beyond {}", called(&check.of), called(&check.beyond)));
    Ok(())
}
