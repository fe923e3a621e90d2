//! Each shortcut against the steps that it stands for, flat and in blocks.

use std::sync::Arc;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use crate::geometry::options::{
    Boolean, Bounds, Check, Contact, CornerMode, Filter, Keep, Measure, Metric, Relation, Selection,
};
use crate::geometry::{Marker, Region, samples};
use crate::grid::{Point, Rect};
use crate::layout::{Cell, Design, Drawing, LayerId, Layout, Limits};
use crate::plan::apply::apply;
use crate::plan::blocks::Blocking;
use crate::plan::tests::operations::operation;
use crate::plan::tests::twins::{Slants, design, seeds};
use crate::plan::{Control, Node, Op, Run, Source, Value};

/// A run with the layers 0, 1 and 2, which takes shortcuts on layers of any size, or none.
fn run_on(design: &Arc<Design>, seed: u64, takes_shortcuts: bool) -> (Run, [Node; 3]) {
    let mut run = Run::new(design.clone(), Control::default());
    run.least_for_shortcuts = if takes_shortcuts { 0 } else { u64::MAX };
    if takes_shortcuts && seed % 2 == 1 {
        run.blocking = Blocking { small_weight: 0, ..Blocking::always(16) };
    }
    let source = |layer: u32| Source { layers: vec![LayerId { layer, datatype: 0 }], cells: Vec::new() };
    let layers = [0, 1, 2].map(|layer| run.add(Op::Shapes(source(layer)), &[]).unwrap());
    (run, layers)
}

fn markers(value: &Value) -> Vec<Marker> {
    value.findings().map(|finding| finding.marker).collect()
}

/// Compares the rules that `build` adds. Gives the number of shortcuts whose rule is clean, and of the others.
fn compare(seed: u64, design: &Arc<Design>, build: impl Fn(&mut Run, [Node; 3]) -> Vec<Node>) -> [usize; 2] {
    let [(_, _, expected), (run, rules, found)] = [false, true].map(|takes_shortcuts| {
        let (mut run, layers) = run_on(design, seed, takes_shortcuts);
        let rules = build(&mut run, layers);
        let values = run.finish(&rules).unwrap().values;
        (run, rules, values)
    });
    let mut taken = [0; 2];
    for ((&rule, expected), found) in rules.iter().zip(&expected).zip(&found) {
        assert_eq!(markers(found), markers(expected), "seed {seed}: {}", run.describe(rule));
        taken[usize::from(!found.is_empty())] += usize::from(run.shortcuts.contains_key(&run.folded(rule)));
    }
    taken
}

fn assert_both_ways_are_taken(taken: impl Iterator<Item = [usize; 2]>) {
    let [clean, violated] = taken.fold([0; 2], |all, one| [all[0] + one[0], all[1] + one[1]]);
    assert!(clean > 3 && violated > 3, "{clean} clean and {violated} violated rules took a shortcut");
}

/// Squares on layer 0, each amid the same shapes on layers 1 and 2, and a few stray shapes among those.
fn cuts(rng: &mut Rng, pitch: i32) -> Arc<Design> {
    let near = |rng: &mut Rng| {
        let (x, y) = (rng.i32(-14..24), rng.i32(-14..24));
        Rect::new(x, y, x + rng.i32(1..40), y + rng.i32(1..40))
    };
    let usual = [0; 6].map(|_| near(rng));
    let mut drawings = [0; 3].map(|_| Drawing::default());
    for at in (0..64).map(|number| Point::new(number % 8 * pitch - 300, number / 8 * 300 - 300)) {
        drawings[0].rects.push(Rect::new(0, 0, 24, 24).shifted(at));
        usual.iter().enumerate().for_each(|(number, rect)| drawings[1 + number % 2].rects.push(rect.shifted(at)));
        let (stray, drawing) = (near(rng).shifted(at), &mut drawings[rng.usize(1..3)]);
        match rng.u8(0..100) {
            0..3 => drawing.rects.push(stray),
            3 => drawing.polygons.push(stray.corners()[..3].into()),
            _ => {}
        }
    }
    let layers = (0..).map(|layer| LayerId { layer, datatype: 0 }).zip(drawings).collect();
    let layout = Layout { dbu_um: 0.001, cells: vec![Cell { layers, ..Cell::default() }], ..Layout::default() };
    Arc::new(Design::new(layout, None, &Limits::default()).unwrap())
}

/// Random steps, each of which depends on the cuts.
fn steps_on_cuts(rng: &mut Rng, run: &mut Run, [cuts, first, second]: [Node; 3]) -> Vec<Node> {
    let (contexts, mut own) = ([first, second, run.add(Op::Edges, &[first]).unwrap()], vec![cuts]);
    while own.len() < 30 {
        let (op, count) = operation(rng);
        let other = if rng.u8(0..3) == 0 { rng.choice(&own).unwrap() } else { rng.choice(&contexts).unwrap() };
        let mut inputs = [*rng.choice(&own).unwrap(), *other][..count].to_vec();
        rng.shuffle(&mut inputs);
        let node = run.add(op, &inputs).ok().map(|node| run.folded(node));
        own.extend(node.filter(|&node| run.judgement(node, run.folded(cuts)).is_some()));
    }
    own.split_off(1)
}

#[test]
fn cuts_of_one_kind_are_judged_alike_and_each_by_itself() {
    for seed in seeds(12) {
        let mut rng = Rng::with_seed(seed);
        let design = cuts(&mut rng, 300);
        let (mut run, layers) = run_on(&design, seed, false);
        let cuts = run.value(layers[0]).unwrap().region();
        for node in steps_on_cuts(&mut rng, &mut run, layers) {
            let judgement = run.judgement(node, run.folded(layers[0])).unwrap();
            let contexts: Vec<Region> =
                judgement.contexts.iter().map(|&one| run.value(one).unwrap().region()).collect();
            let kinds = samples::kinds(&cuts, &contexts, judgement.sight);
            let mut alone = |cut: usize| {
                let own = Value::Region(cuts.subset(|number| number == cut));
                let mut values = FxHashMap::from_iter([(run.folded(layers[0]), own)]);
                for &step in &judgement.steps {
                    let (op, inputs) = (run.step(step).0.clone(), run.step(step).1.to_vec());
                    let value = |&one: &Node| values.get(&one).cloned().unwrap_or_else(|| run.value(one).unwrap());
                    let inputs: Vec<Value> = inputs.iter().map(value).collect();
                    values.insert(step, apply(&op, run.program.properties(step).emptiness, &inputs, &design));
                }
                values[&node].merged().len()
            };
            let mut known = FxHashMap::default();
            let by_kind = |(cut, kind): (usize, Option<_>)| *known.entry(kind.ok_or(cut)).or_insert_with(|| alone(cut));
            let sum: usize = kinds.into_iter().enumerate().map(by_kind).sum();
            assert_eq!(sum, run.value(node).unwrap().merged().len(), "seed {seed}: {}", run.describe(node));
            assert!(known.len() < 20, "seed {seed}");
        }
    }
}

#[test]
fn samples_change_no_marker_even_of_cuts_that_are_close() {
    assert_both_ways_are_taken(seeds(16).map(|seed| {
        let mut rng = Rng::with_seed(seed);
        let pitch = rng.choice([26, 30, 300, 300]).unwrap();
        compare(seed, &cuts(&mut rng, pitch), |run, layers| steps_on_cuts(&mut rng.clone(), run, layers))
    }));
}

fn hierarchy(seed: u64) -> Arc<Design> {
    Arc::new(design(&mut Rng::with_seed(seed), [Slants::None, Slants::Diagonal, Slants::Any][seed as usize % 3]))
}

#[test]
fn line_ends_are_found_among_the_suspects() {
    assert_both_ways_are_taken(seeds(12).map(|seed| {
        compare(seed, &hierarchy(seed), |run, [cuts, metal, _]| {
            let mut add = |op: Op, inputs: &[Node]| run.add(op, inputs).unwrap();
            let length = |min: Option<f64>, max: Option<f64>| {
                let bounds = Bounds::half_open(min, max);
                Op::Filter(Filter { measure: Measure::Length, bounds, keep: Keep::Matching, both: true })
            };
            let rule = |(width, enclosure): (i32, i32)| {
                let narrow = add(Op::Check(Check::new(Relation::Width, width)), &[metal]);
                let long = add(length(Some(3.0), None), &[narrow]);
                let sides = [Op::FirstEdges, Op::SecondEdges].map(|side| add(side, &[long]));
                let [cut_edges, edges] = [cuts, metal].map(|layer| add(Op::Edges, &[layer]));
                let mut ends = add(length(None, Some(width.into())), &[edges]);
                for op in [Op::Select(Selection::new(Contact::Interacting, Keep::Matching)), Op::Boolean(Boolean::Not)]
                {
                    ends = sides.iter().fold(ends, |ends, &side| add(op.clone(), &[ends, side]));
                }
                let check = Check { metric: Metric::Projection, ..Check::new(Relation::Enclosed, enclosure) };
                add(Op::Check(check), &[cut_edges, ends])
            };
            [(3, 1), (6, 4), (20, 9)].map(rule).into()
        })
    }));
}

#[test]
fn what_a_corridor_reaches_is_reached_by_growth() {
    assert_both_ways_are_taken(seeds(12).map(|seed| {
        compare(seed, &hierarchy(seed), |run, [subjects, taps, wells]| {
            let mut add = |op: Op, inputs: &[Node]| run.add(op, inputs).unwrap();
            let size = |by: i32, corners: CornerMode| Op::Size { dx: by, dy: by, corners };
            let (wells, taps) =
                (add(size(20, CornerMode::Square), &[wells]), add(size(3, CornerMode::Square), &[taps]));
            let subjects = add(Op::Boolean(Boolean::And), &[subjects, wells]);
            let rule = |(by, corners, is_fenced): (i32, CornerMode, bool)| {
                let grown = (0..5).fold(taps, |layer, _| {
                    let grown = add(size(by, corners), &[layer]);
                    if is_fenced { add(Op::Boolean(Boolean::And), &[grown, wells]) } else { grown }
                });
                add(Op::Select(Selection::new(Contact::Interacting, Keep::Others)), &[subjects, grown])
            };
            let (octagon, square) = (CornerMode::Octagon, CornerMode::Square);
            [(9, octagon, true), (16, square, true), (12, octagon, false), (200, square, false)].map(rule).into()
        })
    }));
}
