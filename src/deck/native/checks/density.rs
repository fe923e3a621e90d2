//! The check on how much of the die, or of each window on it, a layer covers.

use schemars::JsonSchema;
use serde::Deserialize;

use super::draft::{Demand, Draft, called};
use crate::deck::native::layers::formula::Formula;
use crate::deck::native::layers::scope::POLYGONS;
use crate::deck::native::layers::steps::Layer;
use crate::deck::native::text::error::{Fault, Result};
use crate::deck::native::text::fields::{Located, Many};
use crate::deck::native::text::quantity::{Decimal, Quantity};
use crate::density::{self, Windows};
use crate::geometry::options::{Boolean, Bounds, Contact, Keep};
use crate::nets::NetOp;
use crate::plan::{Kind, Op};

/// The share of the die that a layer covers. A density equal to a limit passes.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table such as { of = \"met1\", min = \"35%\" }")]
pub struct Density {
    of: Formula,
    min: Option<Quantity>,
    max: Option<Quantity>,
    /// The side of a square window. Without it, the die is judged as a whole.
    window: Option<Quantity>,
    /// The distance from one window to the next; by default a window's side.
    step: Option<Quantity>,
    /// The outline of the die: the first of these layers that is not empty, or else the top cell's box.
    #[serde(default)]
    die: Many<String>,
}

/// The first of these regions that has a polygon.
fn first_drawn(candidates: &Many<String>, draft: &mut Draft) -> Result<Layer> {
    let extent = draft.steps.fixed(Kind::Region, &[], Op::Extent);
    candidates.iter().rev().try_fold(extent, |otherwise, candidate| {
        let outline = draft.layer(candidate, POLYGONS)?;
        let everywhere = draft.steps.touching(extent, outline);
        let fallback = draft.steps.select(otherwise, Contact::Interacting, Keep::Others, everywhere);
        Ok(draft.steps.boolean(outline, Boolean::Or, fallback))
    })
}

pub fn density(check: &Located<Density>, draft: &mut Draft) -> Result<()> {
    let [min, max] = [check.min.map(Quantity::share).transpose()?, check.max.map(Quantity::share).transpose()?];
    Quantity::in_order(check.min, check.max)?;
    let percent = |share: f64| Decimal(share * 100.0);
    let range = match (min, max) {
        (Some(min), Some(max)) => format!("from {}% to {}%", percent(min), percent(max)),
        (Some(min), None) => format!("at least {}%", percent(min)),
        (None, Some(max)) => format!("at most {}%", percent(max)),
        (None, None) => return Err(check.fault("`density` needs `min` or `max`")),
    };
    let window = match (check.window, check.step) {
        (Some(side), step) => Some((side.positive_length()?, step.unwrap_or(side).positive_length()?)),
        (None, Some(step)) => return Err(Fault::at(step.span, "`step` needs a `window`")),
        (None, None) => None,
    };
    let inputs = [draft.layer(&check.of, POLYGONS)?, first_drawn(&check.die, draft)?];
    let marked = draft.steps.scaled(Kind::Findings, &inputs, move |dbu| {
        let windows = match window {
            Some((side, step)) => Windows::Inside { size: [side.exact(dbu)?; 2], step: [step.exact(dbu)?; 2] },
            None => Windows::Whole,
        };
        Ok(Op::Net(NetOp::Density(density::Density { windows, bounds: Bounds::closed(min, max), keep: Keep::Others })))
    });
    draft.mark(marked, Demand::Unmeasured);
    let area = window.map_or("the die".to_owned(), |(side, step)| format!("each {side} window, in steps of {step}"));
    draft.say(format!("{} must cover {range} of {area}", called(&check.of)));
    Ok(())
}
