//! The functions that grow and shrink polygons.

use serde::Deserialize;

use super::arguments::Arguments;
use super::scope::POLYGONS;
use super::steps::Layer;
use crate::deck::native::text::error::{Fault, Result};
use crate::deck::native::text::quantity::{Dbu, Length, Quantity};
use crate::geometry::options::{Boolean, CornerMode};
use crate::plan::{Kind, Node, Op, Program};

/// More steps than this are a mistake in a deck, such as a step in the wrong unit.
const MOST_STEPS: i32 = 1000;

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Corners {
    Square,
    Octagon,
    Diamond,
    Acute,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Axis {
    X,
    Y,
}

/// The distance of a call and its options.
struct Sizing {
    distance: Length,
    step: Option<(Length, Quantity)>,
    corners: CornerMode,
    along: Option<Axis>,
    rounds: bool,
}

impl Sizing {
    fn new(call: &mut Arguments) -> Result<Self> {
        let distance = call.number()?.signed_length()?;
        let step =
            call.number_option("step")?.map(|step| Ok::<_, Fault>((step.positive_length()?, step))).transpose()?;
        let corners = match call.choice_option("corners")?.unwrap_or(Corners::Square) {
            Corners::Square => CornerMode::Square,
            Corners::Octagon => CornerMode::Octagon,
            Corners::Diamond => CornerMode::Diamond,
            Corners::Acute => CornerMode::Acute,
        };
        let (along, rounds) = (call.choice_option("along")?, call.truth_option("round")?.unwrap_or(false));
        Ok(Self { distance, step, corners, along, rounds })
    }

    /// The signed distance of each step.
    fn steps(&self, sign: i32, dbu: Dbu) -> Result<Vec<i32>> {
        let units = |length: Length| if self.rounds { length.rounded(dbu) } else { length.exact(dbu) };
        let total = sign * units(self.distance)?;
        let Some((step, written)) = self.step else { return Ok(vec![total]) };
        let step = units(step)?.max(1);
        if total.abs() / step > MOST_STEPS {
            return Err(Fault::at(written.span, format!("this makes more than {MOST_STEPS} steps")));
        }
        let taken = |start: i32| total.signum() * step.min(total.abs() - start);
        Ok((0..total.abs()).step_by(step as usize).map(taken).collect())
    }

    /// After each step, only what lies in `within` is kept.
    fn apply(
        &self,
        program: &mut Program,
        dbu: Dbu,
        mut region: Node,
        sign: i32,
        within: Option<Node>,
    ) -> Result<Node> {
        for step in self.steps(sign, dbu)? {
            let [dx, dy] = [Axis::Y, Axis::X].map(|other| if self.along == Some(other) { 0 } else { step });
            region = program.add(Op::Size { dx, dy, corners: self.corners }, &[region])?;
            if let Some(within) = within {
                region = program.add(Op::Boolean(Boolean::And), &[region, within])?;
            }
        }
        Ok(region)
    }
}

/// Sizes by the call's distance with each of these signs in turn.
pub fn sized(call: &mut Arguments, signs: &[i32]) -> Result<Layer> {
    let (region, sizing) = (call.layer(POLYGONS)?, Sizing::new(call)?);
    Ok(call.steps.built(Kind::Region, &[region], |program, dbu, inputs| {
        signs.iter().try_fold(inputs[0], |region, &sign| sizing.apply(program, dbu, region, sign, None))
    }))
}

pub fn grown_inside(call: &mut Arguments) -> Result<Layer> {
    let (layers, sizing) = ([call.layer(POLYGONS)?, call.layer(POLYGONS)?], Sizing::new(call)?);
    if sizing.step.is_none() {
        return Err(call.fault("`grow_inside` needs a `step`, shorter than any gap that it must not cross"));
    }
    Ok(call
        .steps
        .built(Kind::Region, &layers, |program, dbu, inputs| sizing.apply(program, dbu, inputs[0], 1, Some(inputs[1]))))
}
