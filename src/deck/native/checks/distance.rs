//! The checks on a distance between edges that face each other: width, space, notch, separation and overlap.
//!
//! A distance of exactly the minimum passes.

use schemars::JsonSchema;
use serde::Deserialize;

use super::draft::{Demand, Draft, called};
use crate::deck::native::layers::formula::Formula;
use crate::deck::native::layers::operations::{Allow, Compared, DistanceCheck, Metric, Nets, Under};
use crate::deck::native::layers::scope::{OUTLINES, POLYGONS};
use crate::deck::native::layers::steps::Layer;
use crate::deck::native::text::error::{Fault, Result};
use crate::deck::native::text::fields::Located;
use crate::deck::native::text::quantity::{Length, Quantity};
use crate::geometry::options::{Boolean, Keep, Relation};
use crate::plan::{Kind, Op};

/// The form of a distance check's markers.
#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Mark {
    /// The two edges, with the distance between them.
    #[default]
    Edges,
    /// The area between the edges. Edges that touch give no marker.
    Gap,
    /// The same, grown by one database unit.
    PaddedGap,
}

impl Draft<'_> {
    pub fn mark_pairs(&mut self, pairs: Layer, min: Length, mark: Mark) {
        if mark == Mark::Edges {
            return self.mark(pairs, Demand::Distance(min));
        }
        let gaps = self.steps.gaps(pairs, i32::from(mark == Mark::PaddedGap));
        self.mark(gaps, Demand::Unmeasured);
    }

    /// Marks the edges that are closer than a minimum.
    fn keep_apart(&mut self, layers: &[Layer], wanted: DistanceCheck, min: Length, mark: Mark) {
        let pairs = self.steps.too_close(layers, wanted);
        self.mark_pairs(pairs, min, mark);
    }
}

/// The distance across a polygon.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table such as { of = \"met1\", min = 0.14 }")]
pub struct Width {
    of: Formula,
    min: Option<Quantity>,
    /// Marks the parts that are wider than this in both directions.
    max: Option<Quantity>,
    #[serde(default)]
    metric: Metric,
    allow: Option<Allow>,
    #[serde(default)]
    mark: Mark,
}

pub fn width(check: &Located<Width>, draft: &mut Draft) -> Result<()> {
    let layer = draft.layer(&check.of, if check.max.is_some() { POLYGONS } else { OUTLINES })?;
    if check.min.or(check.max).is_none() {
        return Err(check.fault("`width` needs `min` or `max`"));
    }
    Quantity::in_order(check.min, check.max)?;
    if let Some(min) = check.min {
        let min = min.positive_length()?;
        let wanted = DistanceCheck { allow: check.allow, ..DistanceCheck::new(Relation::Width, min, check.metric) };
        draft.keep_apart(&[layer], wanted, min, check.mark);
        draft.say(format!("{} width must be at least {min}", called(&check.of)));
    }
    if let Some(max) = check.max.map(Quantity::positive_length).transpose()? {
        let wide = draft.steps.wide(layer, max);
        draft.mark(wide, Demand::Unmeasured);
        draft.say(format!("{} width must be at most {max}", called(&check.of)));
    }
    Ok(())
}

/// The distance between two parts of one polygon.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table such as { of = \"met1\", min = 0.14 }")]
pub struct Notch {
    of: Formula,
    min: Quantity,
    #[serde(default)]
    metric: Metric,
}

pub fn notch(check: &Located<Notch>, draft: &mut Draft) -> Result<()> {
    let layer = draft.layer(&check.of, POLYGONS)?;
    let min = check.min.positive_length()?;
    draft.keep_apart(&[layer], DistanceCheck::new(Relation::Notch, min, check.metric), min, Mark::Edges);
    draft.say(format!("A notch in {} must be at least {min} wide", called(&check.of)));
    Ok(())
}

/// How far two layers reach into each other, where they meet.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table such as { of = \"nwell\", with = \"dnwell\", min = 0.4 }")]
pub struct Overlap {
    of: Formula,
    with: Formula,
    min: Quantity,
    #[serde(default)]
    metric: Metric,
    #[serde(default)]
    mark: Mark,
}

pub fn overlap(check: &Located<Overlap>, draft: &mut Draft) -> Result<()> {
    let layers = [draft.layer(&check.of, OUTLINES)?, draft.layer(&check.with, OUTLINES)?];
    let min = check.min.positive_length()?;
    draft.keep_apart(&layers, DistanceCheck::new(Relation::Overlap, min, check.metric), min, check.mark);
    draft.say(format!("{} must overlap {} by at least {min}", called(&check.of), called(&check.with)));
    Ok(())
}

/// The distance between the polygons of a layer, and across their notches.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table such as { of = \"met1\", min = 0.14 }")]
pub struct Space {
    of: Formula,
    min: Quantity,
    #[serde(default)]
    metric: Metric,
    /// With false, a polygon is not compared with itself.
    notches: Option<bool>,
    /// Only where at least one side is wider than this.
    wider_than: Option<Quantity>,
    /// Only where the edges run side by side for this length or more.
    run_at_least: Option<Quantity>,
    /// Only where the edges run side by side for more than this length.
    run_longer_than: Option<Quantity>,
    nets: Option<Nets>,
    allow: Option<Allow>,
    #[serde(default)]
    mark: Mark,
}

/// The distance from one layer to another.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table such as { of = \"poly\", to = \"diff\", min = 0.075 }")]
pub struct Separation {
    of: Formula,
    to: Formula,
    min: Quantity,
    #[serde(default)]
    metric: Metric,
    /// Only where the edges run side by side for this length or more.
    run_at_least: Option<Quantity>,
    /// Only where the edges run side by side for more than this length.
    run_longer_than: Option<Quantity>,
    nets: Option<Nets>,
    allow: Option<Allow>,
    /// Also compares edges at 90° or more, so that shapes which cross are marked.
    #[serde(default)]
    any_angle: bool,
    /// With false, an edge that lies between two others does not hide their violation.
    shielded: Option<bool>,
    #[serde(default)]
    mark: Mark,
}

/// What `space` and `separation` have in common.
struct Spacing {
    wanted: DistanceCheck,
    min: Length,
    nets: Option<Nets>,
    mark: Mark,
}

impl Spacing {
    fn new(relation: Relation, min: Quantity, metric: Metric, nets: Option<Nets>, mark: Mark) -> Result<Self> {
        let min = min.positive_length()?;
        Ok(Self { wanted: DistanceCheck::new(relation, min, metric), min, nets, mark })
    }

    fn with_run(mut self, at_least: Option<Quantity>, longer_than: Option<Quantity>) -> Result<Self> {
        self.wanted.ignored_run = match (at_least, longer_than) {
            (Some(_), Some(run)) => {
                return Err(Fault::at(run.span, "give `run_at_least` or `run_longer_than`, not both"));
            }
            (Some(run), None) => Some(Under::Below(run.length()?)),
            (None, Some(run)) => Some(Under::AtMost(run.length()?)),
            (None, None) => None,
        };
        Ok(self)
    }

    fn words(&self) -> String {
        let nets = match self.nets {
            Some(Nets::Same) => " on one net",
            Some(Nets::Different) => " between different nets",
            None => "",
        };
        let facing = match self.wanted.metric {
            Metric::Projection => " between facing edges",
            Metric::Parallel => " between parallel edges",
            Metric::Euclidean | Metric::Square => "",
        };
        let run = match self.wanted.ignored_run {
            Some(Under::Below(run)) => format!(" along a run of {run} or more"),
            Some(Under::AtMost(run)) => format!(" along a run of more than {run}"),
            None => String::new(),
        };
        format!("must be at least {}{nets}{facing}{run}", self.min)
    }

    fn apply(&self, formulas: &[&Formula], draft: &mut Draft) -> Result<()> {
        let wanted = self.wanted;
        let compared = if let Some(nets) = self.nets {
            draft.scope.on_nets(formulas, nets)?
        } else {
            let kinds = if wanted.relation == Relation::Isolated { POLYGONS } else { OUTLINES };
            Compared::Layers(formulas.iter().map(|formula| draft.pieces(formula, kinds)).collect::<Result<_>>()?)
        };
        let pairs = draft.steps.too_close_among(&compared, wanted);
        draft.mark_pairs(pairs, self.min, self.mark);
        Ok(())
    }

    /// Checks the edges of the wide parts against each other and against the other edges. A check on polygons would
    /// miss some, since a wide part is shielded by the polygon that it lies in.
    fn apply_beside_wide(&self, of: &Formula, width: Length, draft: &mut Draft) -> Result<()> {
        let region = draft.layer(of, POLYGONS)?;
        let steps = &mut *draft.steps;
        let (wide, outline) = (steps.wide(region, width), steps.edges(region));
        let wide = steps.boolean(wide, Boolean::And, region);
        let around_wide = steps.edges(wide);
        let wide_edges = steps.fixed(Kind::Edges, &[around_wide, region], Op::InsidePart(Keep::Others));
        let other_edges = steps.boolean(outline, Boolean::Not, wide);
        let to_others = DistanceCheck { relation: Relation::Separation, ..self.wanted };
        for pairs in
            [steps.too_close(&[wide_edges], self.wanted), steps.too_close(&[wide_edges, other_edges], to_others)]
        {
            draft.mark_pairs(pairs, self.min, self.mark);
        }
        Ok(())
    }
}

pub fn space(check: &Located<Space>, draft: &mut Draft) -> Result<()> {
    let relation = if check.notches == Some(false) { Relation::Isolated } else { Relation::Space };
    let spacing = Spacing::new(relation, check.min, check.metric, check.nets, check.mark)?;
    let mut spacing = spacing.with_run(check.run_at_least, check.run_longer_than)?;
    spacing.wanted.allow = check.allow;
    let (of, words) = (called(&check.of), spacing.words());
    let Some(width) = check.wider_than else {
        draft.say(format!("{of} space {words}"));
        return spacing.apply(&[&check.of], draft);
    };
    if check.nets.is_some() || relation == Relation::Isolated {
        return Err(Fault::at(width.span, "`wider_than` cannot be combined with `nets` or `notches`"));
    }
    let width = width.length()?;
    draft.say(format!("{of} space {words} beside a part wider than {width}"));
    spacing.apply_beside_wide(&check.of, width, draft)
}

pub fn separation(check: &Located<Separation>, draft: &mut Draft) -> Result<()> {
    let spacing = Spacing::new(Relation::Separation, check.min, check.metric, check.nets, check.mark)?;
    let mut spacing = spacing.with_run(check.run_at_least, check.run_longer_than)?;
    spacing.wanted.allow = check.allow;
    spacing.wanted.shielded = check.shielded.unwrap_or(true);
    if check.any_angle {
        spacing.wanted.angle_limit = 180.0;
    }
    draft.say(format!("Space from {} to {} {}", called(&check.of), called(&check.to), spacing.words()));
    spacing.apply(&[&check.of, &check.to], draft)
}
