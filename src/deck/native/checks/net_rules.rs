//! The checks that judge whole nets: antenna ratios, shorts and opens.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;

use super::draft::{Demand, Draft};
use crate::deck::native::layers::connect::{Connected, Connectivity};
use crate::deck::native::layers::formula::Formula;
use crate::deck::native::text::error::Result;
use crate::deck::native::text::fields::{Located, Many};
use crate::deck::native::text::quantity::{Decimal, Quantity};
use crate::nets::NetOp;
use crate::nets::op::{self, Amount, AtLimit, DiodeEffect, Mark};
use crate::plan::{Kind, Op};

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum LabelFault {
    /// Two different labels on one net.
    Shorts,
    /// One label on several nets.
    Opens,
}

pub fn labels(check: &Located<LabelFault>, draft: &mut Draft) -> Result<()> {
    if draft.connectivity.label_layers().next().is_none() {
        return Err(check.fault("no layer has labels").help("add labels = { met1 = \"68/5\" } under [connect]"));
    }
    let exceptions = draft.connectivity.label_rules.clone();
    let (op, words) = match check.value {
        LabelFault::Shorts => (NetOp::Shorts(exceptions), "Two different labels must not lie on one net"),
        LabelFault::Opens => (NetOp::Opens(exceptions), "All shapes with one label must be connected"),
    };
    let marked = draft.steps.fixed(Kind::Findings, &[draft.connectivity.routing()?], Op::Net(op));
    draft.mark(marked, Demand::Unmeasured);
    draft.say(words.to_owned());
    Ok(())
}

/// The ratio of a net's metal to its gates, on the nets as they stand when that metal is etched.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table such as { of = \"met1\", gate = \"gate\", max = 400 }")]
pub struct Antenna {
    /// A connected layer. With several, lowest first, each gate's ratios are summed.
    of: Many<String>,
    /// A layer that is attached under [connect].
    gate: Formula,
    /// Whether the top of the metal counts, or its sides.
    #[serde(default)]
    by: Surface,
    /// For `by = "side_area"`.
    thickness: Option<Quantity>,
    /// The largest ratio that passes.
    max: Option<Quantity>,
    /// The smallest ratio that fails.
    below: Option<Quantity>,
    #[serde(default)]
    diode: Many<Diode>,
    /// The layer up to which the nets are connected, if that is higher than `of`.
    up_to: Option<Formula>,
    /// More layers that join the nets, for this rule alone.
    #[serde(default)]
    attach: BTreeMap<String, Many<String>>,
    #[serde(default)]
    mark: Marked,
}

#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Surface {
    #[default]
    Area,
    /// The perimeter times the thickness.
    SideArea,
}

/// Which polygons of a failing net are marked.
#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Marked {
    #[default]
    Metal,
    Gate,
}

/// A net with this diode passes, unless the diode `adds` to its limit or is `required`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table such as { layer = \"diode\", adds_per_um2 = 400 }")]
struct Diode {
    /// A layer that is attached under [connect].
    layer: Formula,
    /// A net has the diode if it has more than this area of it.
    larger_than: Option<Quantity>,
    /// What the diode adds to the limit.
    adds: Option<Quantity>,
    /// What each square micrometre of it adds to the limit.
    adds_per_um2: Option<Quantity>,
    /// The rule is only for nets that have the diode.
    #[serde(default)]
    required: bool,
    #[serde(default)]
    joined: Joined,
}

/// When a diode has to be on the net.
#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Joined {
    /// When the metal is etched.
    #[default]
    InTime,
    /// On the finished chip.
    InTheEnd,
}

const ONE_OR_MORE: &str = "`of` names one connected layer, or several from the lowest up";

/// A layer that has to be on the nets of `level`.
fn connected_by(connectivity: &Connectivity, name: &Formula, level: usize) -> Result<Connected> {
    let connected = connectivity.connected(name)?;
    if connected.level > level {
        return Err(name.fault(format!("`{}` is connected only above the layer that this rule checks", name.value)));
    }
    Ok(connected)
}

/// The diode, and what it does in words.
fn diode(diode: &Located<Diode>, connectivity: &Connectivity, level: usize) -> Result<(op::Diode, String)> {
    let (level, when) = match diode.joined {
        Joined::InTime => (level, ""),
        Joined::InTheEnd => (connectivity.top_level(), " on the finished net"),
    };
    let or_zero = |quantity: Option<Quantity>| quantity.map_or(Ok(0.0), Quantity::plain);
    let (by, per_area, name) = (or_zero(diode.adds)?, or_zero(diode.adds_per_um2)?, &diode.layer.value);
    let (effect, words) = match (diode.required, diode.adds, diode.adds_per_um2) {
        (true, None, None) => (DiodeEffect::Required, format!("with {name}{when}")),
        (false, None, None) => (DiodeEffect::Exempts, format!("without {name}{when}")),
        (false, adds, _) => {
            let fixed = adds.map_or(String::new(), |_| format!("{} and ", Decimal(by)));
            let words = format!("plus {fixed}{} for each µm² of {name}{when}", Decimal(per_area));
            (DiodeEffect::Raises { by: by.into(), per_area: per_area.into() }, words)
        }
        (true, ..) => return Err(diode.fault("a `required` diode adds nothing; give the higher limit as `max`")),
    };
    let above = diode.larger_than.map_or(Ok(0.0), Quantity::area)?.into();
    let on = if diode.joined == Joined::InTheEnd { op::DiodeNets::Extra } else { op::DiodeNets::Level };
    Ok((op::Diode { layer: connected_by(connectivity, &diode.layer, level)?.number, above, effect, on }, words))
}

pub fn antenna(check: &Located<Antenna>, draft: &mut Draft) -> Result<()> {
    let level_of = |name: &Formula| draft.connectivity.connected(name).map(|connected| connected.level);
    let Some(last) = check.up_to.as_ref().or(check.of.last()) else { return Err(check.fault(ONE_OR_MORE)) };
    let top = level_of(last)?;
    let extended;
    let connectivity = if check.attach.is_empty() {
        draft.connectivity
    } else {
        extended = draft.connectivity.extended(top, &check.attach, draft.scope, draft.steps)?;
        &extended
    };
    let mut metals = check.of.iter().map(|name| connected_by(connectivity, name, top)).collect::<Result<Vec<_>>>()?;
    match metals.last_mut() {
        Some(last) => last.level = top,
        None => return Err(check.fault(ONE_OR_MORE)),
    }
    if !metals.is_sorted_by(|a, b| a.level < b.level) {
        return Err(check.fault(ONE_OR_MORE));
    }
    let gate = connected_by(connectivity, &check.gate, metals[0].level)?;
    let (limit, at_limit, bound) = match (check.max, check.below) {
        (Some(max), None) => (max.plain()?, AtLimit::Passes, "at most"),
        (None, Some(below)) => (below.plain()?, AtLimit::Fails, "less than"),
        _ => return Err(check.fault("`antenna` needs either `max` or `below`")),
    };
    let (thickness, surface) = match (check.by, check.thickness) {
        (Surface::Area, None) => (None, "area"),
        (Surface::SideArea, Some(thickness)) => (Some(thickness.positive_length()?), "side area"),
        _ => return Err(check.fault("`by = \"side_area\"` and `thickness` go together")),
    };
    let diodes = check.diode.iter().map(|one| diode(one, connectivity, top));
    let (diodes, diode_words): (Vec<op::Diode>, Vec<String>) = diodes.collect::<Result<_>>()?;

    let mut inputs = vec![gate.layer];
    inputs.extend(metals.iter().map(|metal| connectivity.at_level(metal.level)));
    // The finished nets also give a net its name, whose label may lie on a higher metal.
    inputs.push(if diodes.iter().any(|diode| diode.on == op::DiodeNets::Extra) {
        connectivity.at_level(connectivity.top_level())
    } else {
        connectivity.naming(gate.number, draft.steps)
    });
    let mark = match check.mark {
        Marked::Metal => Mark::Metal,
        Marked::Gate => Mark::Gate,
    };
    let marked = draft.steps.scaled(Kind::Findings, &inputs, move |dbu| {
        let (area, perimeter) = thickness.map_or((1.0, 0.0), |thickness| (0.0, thickness.um(dbu)));
        let amount = |metal: &Connected| Amount { layer: metal.number, area: area.into(), perimeter: perimeter.into() };
        let gate = Amount { layer: gate.number, area: 1.0.into(), perimeter: 0.0.into() };
        let (levels, diodes) = (metals.iter().map(amount).collect(), diodes.clone());
        Ok(Op::Net(NetOp::Antenna(op::Antenna { gate, levels, limit: limit.into(), at_limit, diodes, mark })))
    });
    draft.mark(marked, Demand::Unmeasured);

    let of = check.of.iter().map(|name| name.as_str()).collect::<Vec<_>>().join(" + ");
    let ratio =
        format!("A net's {of} {surface} must be {bound} {} times its {} area", Decimal(limit), check.gate.value);
    draft.say([ratio].into_iter().chain(diode_words).collect::<Vec<_>>().join(", "));
    Ok(())
}
