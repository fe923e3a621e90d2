//! What a run leaves out, and that this changes no result.

pub mod operations;
mod reach;
pub mod twins;

use std::sync::Arc;

use super::apply::apply;
use super::{Control, Kind, Node, Op, Run, Source, Value};
use crate::geometry::Marker;
use crate::geometry::options::{
    Boolean, Bounds, Check, Contact, CornerMode, Extension, Filter, Keep, Measure, Relation, Selection,
};
use crate::grid::Rect;
use crate::layout::{Design, LayerId, Limits, write_gds};

/// A run on one cell, with these rectangles on layers 0, 1 and so on.
fn run_on(layers: &[Vec<Rect>]) -> Run {
    let on_layer = |(layer, rects): (u32, &Vec<Rect>)| {
        rects.iter().map(|rect| (LayerId { layer, datatype: 0 }, rect.corners().to_vec())).collect::<Vec<_>>()
    };
    let file = tempfile::NamedTempFile::new().unwrap();
    write_gds(file.as_file(), "TOP", 0.001, (0..).zip(layers).flat_map(on_layer), []).unwrap();
    Run::new(Arc::new(Design::open(file.path(), None, &Limits::default()).unwrap()), Control::default())
}

fn shapes(layer: u32) -> Op {
    Op::Shapes(Source { layers: vec![LayerId { layer, datatype: 0 }], cells: Vec::new() })
}

fn two_squares() -> (Run, [Node; 3]) {
    let mut run = run_on(&[vec![Rect::new(0, 0, 10, 10)], vec![Rect::new(20, 0, 30, 10)]]);
    let layers = [0, 1, 2].map(|layer| run.add(shapes(layer), &[]).unwrap());
    (run, layers)
}

#[test]
fn operations_on_an_absent_layer_fold_away() {
    let (mut run, [a, _, absent]) = two_squares();
    let and = run.add(Op::Boolean(Boolean::And), &[a, absent]).unwrap();
    assert_eq!(*run.step(and).0, Op::Empty(Kind::Region));
    let not = run.add(Op::Boolean(Boolean::Not), &[a, absent]).unwrap();
    assert_eq!(run.folded(not), a);
}

#[test]
fn a_repeated_expression_is_one_step() {
    let (mut run, [a, b, _]) = two_squares();
    let mut add =
        |operation, inputs: [Node; 2]| run.add(Op::Boolean(operation), &inputs).map(|node| run.folded(node)).unwrap();
    assert_eq!(add(Boolean::And, [a, b]), add(Boolean::And, [b, a]));
    assert_ne!(add(Boolean::Not, [a, b]), add(Boolean::Not, [b, a]));
}

#[test]
fn what_two_filters_of_a_layer_share_takes_no_boolean() {
    let mut run = run_on(&[vec![Rect::new(0, 0, 10, 10), Rect::new(20, 0, 25, 10), Rect::new(30, 0, 40, 5)]]);
    let layer = run.add(shapes(0), &[]).unwrap();
    let [wide, tall] = [Measure::BoxWidth, Measure::BoxHeight].map(|measure| {
        let filter = Filter { measure, bounds: Bounds::exactly(10.0), keep: Keep::Matching, both: false };
        run.add(Op::Filter(filter), &[layer]).unwrap()
    });
    let both = run.add(Op::Boolean(Boolean::And), &[wide, tall]).unwrap();
    assert!(matches!(run.step(both), (Op::Filter(_), &[input]) if input == wide));
    assert_eq!(run.value(both).unwrap().boxes(), [Rect::new(0, 0, 10, 10)]);
}

#[test]
fn the_parts_of_a_layer_inside_and_outside_another_are_that_layer() {
    let (mut run, [a, b, _]) = two_squares();
    let parts = [Boolean::And, Boolean::Not].map(|operation| run.add(Op::Boolean(operation), &[b, a]).unwrap());
    let both = run.add(Op::Boolean(Boolean::Or), &parts).unwrap();
    assert_eq!(run.folded(both), b);
}

#[test]
fn growing_within_a_fence_is_one_step() {
    let fence = vec![Rect::new(0, 0, 35, 4), Rect::new(40, 0, 99, 4), Rect::new(0, 50, 200, 54)];
    let mut run = run_on(&[fence, vec![Rect::new(0, 0, 2, 2)]]);
    let [fence, mut layer] = [0, 1].map(|layer| run.add(shapes(layer), &[]).unwrap());
    let mut rounds = Vec::new();
    for _ in 0..20 {
        let grown = run.add(Op::Size { dx: 10, dy: 10, corners: CornerMode::default() }, &[layer]).unwrap();
        layer = run.add(Op::Boolean(Boolean::And), &[grown, fence]).unwrap();
        rounds.push(layer);
    }
    let values = run.finish(&rounds).unwrap().values;
    let reached: Vec<i32> = values.iter().map(|value| value.bbox().unwrap().right).collect();
    assert_eq!(reached, Vec::from_iter((1..=20).map(|round| (2 + 10 * round).min(99))));
    assert!(matches!(run.step(layer).0, Op::GrowWithin { rounds: 20, .. }));
}

#[test]
fn only_what_is_wanted_runs() {
    let (mut run, [a, b, _]) = two_squares();
    let and = run.add(Op::Boolean(Boolean::And), &[a, b]).unwrap();
    let after_nothing = run.add(Op::Holes, &[and]).unwrap();
    run.add(Op::Holes, &[a]).unwrap();
    let mut ran: Vec<Node> = run.finish(&[after_nothing]).unwrap().profile.steps.iter().map(|step| step.node).collect();
    ran.sort();
    assert_eq!(ran, [a, b, and]);
}

#[test]
fn a_cancelled_run_gives_no_values() {
    let (mut run, [a, ..]) = two_squares();
    run.control.cancelled.store(true, std::sync::atomic::Ordering::Relaxed);
    assert!(matches!(run.finish(&[a]), Err(super::Stopped::Cancelled)));
}

#[test]
fn a_distance_in_the_wrong_unit_is_refused_in_the_rules_name() {
    let squares = (0..8100).map(|number| (number % 90 * 400, number / 90 * 400));
    let mut run = run_on(&[squares.map(|(x, y)| Rect::new(x, y, x + 200, y + 200)).collect()]);
    let layer = run.add(shapes(0), &[]).unwrap();
    let [meant, typed] =
        [100, 100_000].map(|distance| run.add(Op::Check(Check::new(Relation::Space, distance)), &[layer]).unwrap());
    assert!(run.value(meant).unwrap().is_empty());
    let stopped = run.finish(&[meant, typed]).err().unwrap().blamed(&run, [("m.1", meant), ("m.2", typed)].into_iter());
    assert_eq!(
        stopped.to_string(),
        "rule `m.2` would compare about 65 million pairs of shapes, at a distance of 100 µm; check the unit of that distance"
    );
}

#[test]
fn an_operation_on_the_wrong_kind_of_layer_is_refused() {
    let (mut run, [a, ..]) = two_squares();
    assert_eq!(run.add(Op::FirstEdges, &[a]).unwrap_err().0, "first edges does not apply to polygons");
}

/// The markers of what later operations see.
fn markers(value: &Value) -> Vec<Marker> {
    value.merged().findings().map(|finding| finding.marker).collect()
}

#[test]
fn a_random_program_gives_what_its_steps_give_one_by_one() {
    for seed in 0..150 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut layer = |count| {
            let corners: Vec<_> = (0..count).map(|_| (rng.i32(0..30), rng.i32(0..30))).collect();
            corners.into_iter().map(|(x, y)| Rect::new(x, y, x + rng.i32(1..12), y + rng.i32(1..12))).collect()
        };
        let mut run = run_on(&[layer(12), layer(8), layer(1)]);
        let mut steps: Vec<(Node, Value)> = Vec::new();
        let mut ops: Vec<(Op, usize)> = (0..4).map(|layer| (shapes(layer), 0)).collect();
        for _ in 0..60 {
            let contact = rng.choice([Contact::Interacting, Contact::Inside, Contact::Outside]).unwrap();
            let selection = Selection::new(contact, rng.choice([Keep::Matching, Keep::Others]).unwrap());
            let by = rng.i32(-2..3);
            ops.push(match rng.u8(0..10) {
                0..3 => (Op::Boolean(rng.choice([Boolean::And, Boolean::Or, Boolean::Not, Boolean::Xor]).unwrap()), 2),
                3 => (Op::Select(selection), 2),
                4 => (Op::Size { dx: by, dy: by, corners: CornerMode::Square }, 1),
                5 => (Op::Check(Check::new(Relation::Enclosing, 3)), 2),
                6 => (Op::Check(Check::new(Relation::Width, rng.i32(1..3))), 1),
                7 => (rng.choice([Op::Edges, Op::SecondEdges]).unwrap(), 1),
                8 => (
                    Op::Extended(Extension {
                        begin: 1,
                        inside: rng.i32(0..2),
                        joined: rng.bool(),
                        ..Extension::default()
                    }),
                    1,
                ),
                _ => (Op::Join, 2),
            });
        }
        for (op, count) in ops {
            let (nodes, values): (Vec<_>, Vec<_>) = (0..count).map(|_| steps[rng.usize(..steps.len())].clone()).unzip();
            if let Ok(node) = run.add(op.clone(), &nodes) {
                steps.push((node, apply(&op, run.program.properties(node).emptiness, &values, run.design())));
            }
        }
        let wanted: Vec<_> = steps.into_iter().filter(|_| rng.bool()).collect();
        let outcome = run.finish(&wanted.iter().map(|step| step.0).collect::<Vec<_>>()).unwrap();
        for ((node, expected), found) in wanted.iter().zip(&outcome.values) {
            assert_eq!(markers(found), markers(expected), "seed {seed}: {}", run.describe(*node));
        }
    }
}
