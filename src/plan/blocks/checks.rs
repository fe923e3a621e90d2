//! Distance checks between the objects of blocks.
//!
//! A plain check of two layers runs block by block. Any other is first run so without shielding or filters, which gives
//! *suspects*: every violation is among them. The objects around the suspects, usually none, are then checked flat.

use super::block::Block;
use super::context::{Among, Sight, Surroundings};
use super::layer::Layer;
use super::placements::Placements;
use super::{MOST_FLAT, Step};
use crate::geometry::options::{Check, Relation, Sides};
use crate::geometry::{State, check};
use crate::grid::Rect;
use crate::plan::excess::may_be_excessive;
use crate::plan::{Kind, Value};

/// A check with more vertices than this within its distance, in the mean, runs flat, where it may be refused.
const MOST_VERTICES: f64 = 400.0;

/// `None` for a check that needs the flat layers.
pub fn apply(step: Step, check: &Check, layers: &[&Layer]) -> Option<Layer> {
    let layers: Vec<&Layer> = layers.iter().map(|layer| layer.merged_unless_raw()).collect();
    let shields_afar = check.whole_edges && check.shielded && layers[0].kind == Kind::Region;
    let is_plain = !shields_afar && check.opposite.is_none() && check.excused_sides.is_empty();
    match layers[..] {
        _ if !is_local(check, &layers) => None,
        [first, second] if is_plain => Some(first.beside(Kind::Pairs, State::Merged, between(check, first, second)?)),
        _ => {
            let windows = suspects(check, &layers)?;
            let near: Vec<Value> = layers.iter().map(|layer| layer.near(&windows)).collect();
            Some(layers[0].beside_flat(step.apply(&near)))
        }
    }
}

/// A negative check reports what has no neighbour, and one at a vast distance is to be refused.
pub fn is_local(check: &Check, layers: &[&Layer]) -> bool {
    !check.negative && is_in_proportion(check, layers)
}

pub fn is_in_proportion(check: &Check, layers: &[&Layer]) -> bool {
    let (first, second) = (layers[0], layers[layers.len() - 1]);
    !may_be_excessive(check, [first.weight as f64, second.weight as f64], MOST_VERTICES, || second.bbox)
}

/// Boxes around all that can be a violation. The layers are merged or raw.
pub fn suspects(check: &Check, layers: &[&Layer]) -> Option<Vec<Rect>> {
    // Shielding can only clear a side, and where fewer sides are excused whenever more are, that makes no violation.
    let excuses_fewer = check.excused_sides.contains(&Sides::One)
        && !check.excused_sides.iter().any(|sides| matches!(sides, Sides::Three | Sides::Four));
    let sees_all_sides = matches!(layers, [first, second] if first.is_finer_than(second));
    let keeps_excuses = excuses_fewer && sees_all_sides && check.opposite.is_none();
    let excused_sides = if keeps_excuses { check.excused_sides.clone() } else { Vec::new() };
    let check = &Check { excused_sides, ..check.widest()? };
    let found = match *layers {
        [first, second] => between(check, first, second)?,
        _ => among(check, layers[0])?,
    };
    let boxes = || found.flat(Kind::Pairs, State::Merged).boxes().into_iter().map(|rect| rect.grown(2)).collect();
    (found.total(|block| block.len) <= MOST_FLAT).then(boxes)
}

fn measured(check: &Check, first: &Value, second: Option<&Value>) -> Value {
    Value::Pairs(match (first, second) {
        (Value::Edges(first), Some(Value::Edges(second))) => check::edges(first, Some(second), check),
        (Value::Edges(first), _) => check::edges(first, None, check),
        _ => check::regions(&first.region(), second.map(Value::region).as_ref(), check),
    })
}

fn around(
    check: &Check,
    subject: &Layer,
    contexts: &[(&Layer, Among)],
    work: impl Fn(&Value, &[Value]) -> Value + Sync,
) -> Option<Placements> {
    let sight = if check.whole_edges || check.angle_limit.0 > 90.0 { Sight::WholeEdge } else { Sight::NearPart };
    let surroundings = Surroundings { subject: subject.placements(), contexts, reach: check.span(), sight };
    let (classes, blocks) = surroundings.work(|block, near| Block::new(work(&block.value, near)))?;
    Some(subject.placements().replaced(&classes, blocks))
}

fn between(check: &Check, first: &Layer, second: &Layer) -> Option<Placements> {
    // Only where no two polygons of the second layer come close does one alone tell whether a corner matters.
    let corners_only = check.corners_only && second.state == State::Merged && !second.has_slants();
    let check = &Check { corners_only, ..check.clone() };
    if first.is_finer_than(second) {
        return around(check, first, &[(second, Among::All)], |own, near| measured(check, own, Some(&near[0])));
    }
    // All of the second layer shields, so its other blocks do.
    let contexts = [(first, Among::All), (second, Among::Others)];
    let shields = check.shielded && second.kind == Kind::Region;
    around(check, second, &contexts[..1 + usize::from(shields)], |own, near| {
        match (measured(check, &near[0], Some(own)), near.get(1)) {
            (Value::Pairs(pairs), Some(third)) => Value::Pairs(check::unshielded_by(&pairs, &third.region())),
            (pairs, _) => pairs,
        }
    })
}

/// The violations of an unshielded check of one layer, in no fixed form.
fn among(check: &Check, layer: &Layer) -> Option<Placements> {
    let within = layer.placements().map(|block| measured(check, &block.value, None));
    let (relation, among) = match check.relation {
        Relation::Width | Relation::Notch if layer.kind == Kind::Region => return Some(within),
        Relation::Space | Relation::Isolated => (Relation::Separation, Among::Larger),
        Relation::Enclosing | Relation::Enclosed => (check.relation, Among::Others),
        relation => (relation, Among::Larger),
    };
    let check = &Check { relation, ..check.clone() };
    let across = around(check, layer, &[(layer, among)], |own, near| measured(check, own, Some(&near[0])))?;
    Some(Placements::concat([&within, &across]))
}
