//! The checks that judge each polygon, edge or vertex by itself.

use schemars::JsonSchema;
use serde::Deserialize;

use super::draft::{Demand, Draft, called};
use crate::deck::native::layers::formula::{self, Comparison, Form, Formula};
use crate::deck::native::layers::operations::Threshold;
use crate::deck::native::layers::scope::{ANY, OUTLINES, POLYGONS};
use crate::deck::native::layers::steps::{Layer, Steps};
use crate::deck::native::text::error::{Fault, Result};
use crate::deck::native::text::fields::Located;
use crate::deck::native::text::quantity::{Decimal, Length, Quantity};
use crate::geometry::options::{Boolean, Bounds, Keep, Measure};
use crate::plan::{Kind, Op};

/// Limits on a measure. A value equal to a limit passes.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table such as { of = \"met1\", min = 0.083 }")]
pub struct Range {
    of: Formula,
    min: Option<Quantity>,
    max: Option<Quantity>,
    exactly: Option<Quantity>,
}

/// Each limit with the comparison that breaks it, and its words.
fn limits(check: &Located<Range>) -> Result<impl Iterator<Item = (Quantity, Comparison, &'static str)>> {
    if check.exactly.is_some() == check.min.or(check.max).is_some() {
        return Err(check.fault("this check needs either `exactly`, or `min` and `max` or one of them"));
    }
    Quantity::in_order(check.min, check.max)?;
    let all = [
        (check.min, Comparison::Below, "at least"),
        (check.max, Comparison::Above, "at most"),
        (check.exactly, Comparison::Unequal, "exactly"),
    ];
    Ok(all.into_iter().filter_map(|(limit, breaks, words)| Some((limit?, breaks, words))))
}

fn limit_area(check: &Located<Range>, region: Layer, subject: &str, draft: &mut Draft) -> Result<()> {
    for (limit, breaks, words) in limits(check)? {
        let area = limit.area()?;
        let marked = draft.steps.filter(region, Measure::Area, breaks, Threshold::Area(area));
        draft.mark(marked, Demand::Area(area));
        draft.say(format!("{subject} must be {words} {} µm²", Decimal(area)));
    }
    Ok(())
}

pub fn area(check: &Located<Range>, draft: &mut Draft) -> Result<()> {
    let region = draft.pieces(&check.of, POLYGONS)?;
    limit_area(check, region, &format!("{} area", called(&check.of)), draft)
}

pub fn enclosed_area(check: &Located<Range>, draft: &mut Draft) -> Result<()> {
    let region = draft.layer(&check.of, POLYGONS)?;
    let holes = draft.steps.fixed(Kind::Region, &[region], Op::Holes);
    limit_area(check, holes, &format!("The area of a hole in {}", called(&check.of)), draft)
}

pub fn size(check: &Located<Range>, draft: &mut Draft) -> Result<()> {
    let region = draft.layer(&check.of, POLYGONS)?;
    let mut marked = Vec::new();
    for (limit, breaks, words) in limits(check)? {
        let side = limit.positive_length()?;
        for (measure, harmless) in [(Measure::BoxMin, Comparison::Above), (Measure::BoxMax, Comparison::Below)] {
            if breaks != harmless {
                marked.push(draft.steps.filter(region, measure, breaks, Threshold::Length(side)));
            }
        }
        draft.say(format!("{} must be {words} {side} by {side}", called(&check.of)));
    }
    // A polygon that breaks two limits is one violation.
    let all = marked.into_iter().reduce(|first, second| draft.steps.boolean(first, Boolean::Or, second));
    draft.parts.extend(all.map(|all| (all, Demand::Unmeasured)));
    Ok(())
}

pub fn length(check: &Located<Range>, draft: &mut Draft) -> Result<()> {
    let layer = draft.layer(&check.of, OUTLINES)?;
    let edges = draft.steps.edges(layer);
    for (limit, breaks, words) in limits(check)? {
        let length = limit.positive_length()?;
        let marked = draft.steps.filter(edges, Measure::Length, breaks, Threshold::Length(length));
        draft.mark(marked, Demand::EdgeLength(length));
        draft.say(format!("Each side of {} must be {words} {length} long", called(&check.of)));
    }
    Ok(())
}

/// Vertices must lie on a grid. They are read as drawn, also under `--snap`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table such as { of = \"met1\" }")]
pub struct Grid {
    of: Formula,
    /// By default the grid of the process.
    step: Option<Quantity>,
}

pub fn off_grid(steps: &mut Steps, region: Layer, step: Length) -> Layer {
    steps.scaled(Kind::Pairs, &[region], move |dbu| step.grid_step(dbu).map(|x| Op::OffGrid { x, y: x }))
}

pub fn grid(check: &Located<Grid>, draft: &mut Draft) -> Result<()> {
    let missing = || check.fault("no grid is known").help("give `grid` under [process], or `step` here");
    let step = check.step.map(Quantity::positive_length).transpose()?.or(draft.grid).ok_or_else(missing)?;
    let region = draft.layer(&check.of, POLYGONS)?;
    let marked = off_grid(draft.steps, region, step);
    draft.mark(marked, Demand::Grid);
    draft.say(format!("{} vertices must lie on the {step} grid", called(&check.of)));
    Ok(())
}

/// The directions of edges, and the sharpness of corners.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table such as { of = \"met1\", multiple_of = 45 }")]
pub struct Angle {
    of: Formula,
    /// 45 or 90: the directions in which edges may run.
    multiple_of: Option<Quantity>,
    /// The least angle inside a corner, in degrees.
    min: Option<Quantity>,
}

pub fn angle(check: &Located<Angle>, draft: &mut Draft) -> Result<()> {
    let (region, of) = (draft.layer(&check.of, POLYGONS)?, called(&check.of));
    if check.multiple_of.or(check.min).is_none() {
        return Err(check.fault("`angle` needs `multiple_of` or `min`"));
    }
    if let Some(step) = check.multiple_of {
        let (allowed, words) = match step.degrees()? {
            90.0 => (Measure::IsOrthogonal, "horizontal or vertical"),
            45.0 => (Measure::IsOrthogonalOrDiagonal, "horizontal, vertical or at 45°"),
            _ => return Err(Fault::at(step.span, "`multiple_of` is 45 or 90")),
        };
        let edges = draft.steps.edges(region);
        let marked = draft.steps.having(edges, allowed, Keep::Others);
        draft.mark(marked, Demand::Unmeasured);
        draft.say(format!("{of} edges must be {words}"));
    }
    if let Some(min) = check.min.map(Quantity::degrees).transpose()? {
        let sharp = Op::InteriorAngle { angle: Bounds::half_open(Some(0.0), Some(min)), keep: Keep::Matching };
        let marked = draft.steps.fixed(Kind::Pairs, &[region], sharp);
        draft.mark(marked, Demand::Unmeasured);
        draft.say(format!("{of} must have no corner sharper than {min}°"));
    }
    Ok(())
}

/// The outline of a drawn polygon must not cross itself.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table such as { of = \"met1\" }")]
pub struct SelfCrossing {
    /// Drawn layers.
    of: Formula,
}

pub fn self_crossing(check: &Located<SelfCrossing>, draft: &mut Draft) -> Result<()> {
    let layer = draft.layer(&check.of, POLYGONS)?;
    let derived = || check.of.fault("only a drawn polygon can cross itself").help("name drawn layers, as in `a | b`");
    for source in draft.steps.sources(layer).ok_or_else(derived)? {
        let marked = draft.steps.fixed(Kind::Region, &[], Op::SelfCrossing(source));
        draft.mark(marked, Demand::Unmeasured);
    }
    draft.say(format!("The outline of a polygon on {} must not cross itself", called(&check.of)));
    Ok(())
}

pub fn forbid(formula: &Formula, draft: &mut Draft) -> Result<()> {
    let expression = formula::parse(formula)?;
    let marked = draft.scope.evaluate(&expression, ANY, draft.steps)?;
    draft.mark(marked, Demand::Unmeasured);
    let plain = match &expression.form {
        Form::Name(name) => Some(format!("{name} must not be drawn")),
        Form::Chain(first, rest) => match (&first.form, rest.as_slice()) {
            (Form::Name(name), [(Boolean::Not, cover)]) => Some(format!("{name} must be covered by {}", cover.text())),
            (Form::Name(name), [(Boolean::And, other)]) => Some(format!("{name} must not overlap {}", other.text())),
            _ => None,
        },
        Form::Call(call) if call.name == "not_rectangles" => {
            Some(format!("{} must be rectangular", call.arguments[0].text()))
        }
        _ => None,
    };
    draft.say(plain.unwrap_or_else(|| format!("{} must be empty", called(formula))));
    Ok(())
}
