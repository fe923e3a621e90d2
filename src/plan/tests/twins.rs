//! Random hierarchies and programs, and the comparison of a run on them with the run on whole layers.

use std::sync::Arc;

use fastrand::Rng;

use crate::density::{Density, Windows};
use crate::expression::Expression;
use crate::geometry::options::{Bounds, Check, Contact, Filter, Keep, Measure, Relation, Selection};
use crate::geometry::{Finding, Label, Marker, Mirror, Transform};
use crate::grid::{Point, Rect};
use crate::layout::{Cell, Design, Drawing, LayerId, Layout, Limits, Placement, Repetition, Shape};
use crate::nets::NetOp;
use crate::nets::op::{Amount, Antenna, AtLimit, Between, Conductor, Mark, NetCheck};
use crate::plan::run::Outcome;
use crate::plan::tests::operations::operation;
use crate::plan::{Control, Node, Op, Run, Source, Stack, Value};

const LAYERS: u32 = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum Slants {
    None,
    /// Diagonals, in a layout that is on a grid of two units.
    Diagonal,
    Any,
}

/// A rectangle, a long wire, or an outline with a bend; with `slants`, that may have slanted edges.
fn draw(rng: &mut Rng, drawing: &mut Drawing, side: i32, slants: Slants) {
    let (x, y) = (rng.i32(0..side), rng.i32(0..side));
    let (w, h) = match rng.u8(0..8) {
        0 => (rng.i32(1..side), rng.i32(2..6)),
        1 => (rng.i32(2..6), rng.i32(1..side)),
        _ => (rng.i32(2..14), rng.i32(2..14)),
    };
    let outline = |points: &[(i32, i32)]| points.iter().map(|&(dx, dy)| Point::new(x + dx, y + dy)).collect();
    let shape = match rng.u8(0..10) {
        0 if slants == Slants::Any => Shape::Polygon(outline(&[(0, 0), (0, h), (w, rng.i32(0..h))])),
        0 | 1 if slants != Slants::None => Shape::Polygon(outline(&[(0, 0), (w, w), (w + 5, w), (5, 0)])),
        0..3 => Shape::Polygon(outline(&[(0, 0), (0, h + 4), (3, h + 4), (3, 3), (w + 4, 3), (w + 4, 0)])),
        _ => Shape::Rect(Rect::new(x, y, x + w, y + h)),
    };
    match (shape, rng.u8(0..10)) {
        (shape, 0) => drawing.repeated.push((shape, repetition(rng, 16))),
        (Shape::Rect(rect), _) => drawing.rects.push(rect),
        (Shape::Polygon(outline), _) => drawing.polygons.push(outline),
        (Shape::Label(_), _) => unreachable!(),
    }
}

fn repetition(rng: &mut Rng, pitch: i64) -> Repetition {
    let (columns, rows) = (rng.u64(1..6), rng.u64(1..6));
    let (column_step, row_step) = ((pitch + rng.i64(-3..3), 0), (rng.i64(0..2) * 3, pitch + rng.i64(-3..3)));
    let lattice = Repetition::Lattice { columns, rows, column_step, row_step };
    match rng.bool() {
        true => lattice,
        false => Repetition::Listed(lattice.shifts().map(|(x, y)| Point::new(x as i32, y as i32)).collect()),
    }
}

/// Two leaf cells, a cell of those, and a top cell, with placements that abut, overlap, turn and repeat,
/// under shapes of the top cell.
pub fn design(rng: &mut Rng, slants: Slants) -> Design {
    let mut cells = Vec::new();
    for (number, (side, shapes, placements)) in
        [(40, 4, 0), (40, 3, 0), (90, 2, 3), (500, 14, 6)].into_iter().enumerate()
    {
        let mut cell = Cell { name: format!("cell{number}"), ..Cell::default() };
        for layer in 0..LAYERS {
            let drawing = cell.layers.entry(LayerId { layer, datatype: 0 }).or_default();
            (0..rng.usize(1..=shapes))
                .for_each(|_| draw(rng, drawing, side, if layer > 0 { slants } else { Slants::None }));
            drawing.labels.push(Label { at: Point::new(rng.i32(0..side), rng.i32(0..side)), text: "a".into() });
        }
        for _ in 0..placements {
            let (child, at) = (rng.usize(..number), [0; 2].map(|_| f64::from(rng.i32(-side / 2..side))));
            let degrees =
                if slants == Slants::Any && rng.u8(0..20) == 0 { 30.0 } else { f64::from(rng.u8(0..4)) * 90.0 };
            let transform = Transform::new(rng.choice([Mirror::No, Mirror::Yes]).unwrap(), degrees, 1.0, at.into());
            let repeats = rng.bool() && (number == 3 || rng.bool());
            let repetition = repeats.then(|| Box::new(repetition(rng, if child == 2 { 150 } else { 52 })));
            cell.placements.push(Placement { cell: child, transform, repetition, name: None, offset: 0 });
        }
        cells.push(if slants == Slants::Diagonal { enlarged(cell) } else { cell });
    }
    Design::new(Layout { dbu_um: 0.001, cells, ..Layout::default() }, Some("cell3"), &Limits::default()).unwrap()
}

/// Four times as large, so that diagonals cross on a grid of two units; or twice, so that some do not.
fn enlarged(mut cell: Cell) -> Cell {
    let by = if cell.name == "cell1" { 2 } else { 4 };
    let point = |point: &mut Point| *point = Point::new(by * point.x, by * point.y);
    let rect = |rect: &mut Rect| *rect = Rect::new(by * rect.left, by * rect.bottom, by * rect.right, by * rect.top);
    let repetition = |repetition: &mut Repetition| {
        *repetition =
            Repetition::Listed(repetition.shifts().map(|(x, y)| Point::new(4 * x as i32, 4 * y as i32)).collect());
    };
    for drawing in cell.layers.values_mut() {
        drawing.rects.iter_mut().for_each(rect);
        drawing.polygons.iter_mut().flatten().for_each(point);
        for (shape, copies) in &mut drawing.repeated {
            match shape {
                Shape::Rect(first) => rect(first),
                Shape::Polygon(outline) => outline.iter_mut().for_each(point),
                Shape::Label(_) => {}
            }
            repetition(copies);
        }
    }
    for placement in &mut cell.placements {
        (placement.transform.dx, placement.transform.dy) = (4.0 * placement.transform.dx, 4.0 * placement.transform.dy);
        placement.repetition.iter_mut().for_each(|copies| repetition(copies));
    }
    cell
}

/// Adds the layers and some random steps. Gives those that are wanted.
fn program(rng: &mut Rng, run: &mut Run, steps: usize) -> Vec<Node> {
    let source = |layer: u32, cells: &[&str]| Source {
        layers: vec![LayerId { layer, datatype: 0 }],
        cells: cells.iter().map(|&glob| glob.into()).collect(),
    };
    let mut sources: Vec<Op> = (0..LAYERS).map(|layer| Op::Shapes(source(layer, &[]))).collect();
    let rare =
        [Op::DrawnShapes(source(0, &[])), Op::Shapes(source(1, &["-cell2", "+cell0"])), Op::Labels(source(0, &[]))];
    sources.extend(rng.choice(rare));
    let mut nodes: Vec<Node> = sources.into_iter().map(|op| run.add(op, &[]).unwrap()).collect();
    while nodes.len() < steps {
        let (op, count) = operation(rng);
        let inputs: Vec<Node> = (0..count).map(|_| nodes[rng.usize(..nodes.len())]).collect();
        // Only a run adds that step: its value is not fixed.
        nodes.extend((!matches!(op, Op::MayHaveHoles(_))).then(|| run.add(op, &inputs).ok()).flatten());
    }
    let small = Filter {
        measure: Measure::Area,
        bounds: Bounds::half_open(None, Some(12.0)),
        keep: Keep::Matching,
        both: false,
    };
    let holes = run.add(Op::Holes, &nodes[..1]).unwrap();
    nodes.push(run.add(Op::Filter(small), &[holes]).unwrap());
    let gaps = run.add(Op::Boolean(crate::geometry::options::Boolean::Not), &[holes, nodes[0]]).unwrap();
    nodes.push(run.add(Op::Filter(small), &[gaps]).unwrap());
    let long = Filter { measure: Measure::Length, bounds: Bounds::half_open(Some(20.0), None), ..small };
    let long = run.add(Op::Edges, &nodes[1..2]).and_then(|edges| run.add(Op::Filter(long), &[edges])).unwrap();
    let selection = Selection::new(Contact::Interacting, rng.choice([Keep::Matching, Keep::Others]).unwrap());
    nodes.push(run.add(Op::Select(selection), &[nodes[1], long]).unwrap());
    let mut stack = Stack::default();
    nodes[..3].iter().for_each(|&layer| _ = stack.add_layer(Conductor::default(), layer));
    stack.connect(0, 1);
    let lower = run.extend(|program| stack.extract(program)).unwrap().unwrap();
    stack.connect(1, 2);
    if rng.u8(0..6) == 0 {
        stack.connect_global(2, "substrate");
    }
    let nets = run.extend(|program| stack.extract(program)).unwrap().unwrap();
    let check = Check::new(Relation::Space, 6);
    let rule = NetCheck { check, between: Between::DifferentNets, layers: vec![0], by_name: false };
    nodes.push(run.add(Op::Net(NetOp::Check(rule)), &[nets, nodes[0]]).unwrap());
    let amount = |layer: usize| Amount { layer, area: 1e6.into(), perimeter: 1e3.into() };
    let (mark, limit) = (rng.choice([Mark::Gate, Mark::Metal]).unwrap(), rng.choice([1.0, 30.0, 1e9]).unwrap().into());
    let (levels, at_limit, diodes) = ([amount(1), amount(2)][rng.usize(..2)..].to_vec(), AtLimit::Passes, Vec::new());
    let stages = if levels.len() == 2 { vec![nodes[0], lower, nets] } else { vec![nodes[0], nets] };
    let antenna = Antenna { gate: amount(0), levels, limit, at_limit, diodes, mark };
    nodes.push(run.add(Op::Net(NetOp::Antenna(antenna)), &stages).unwrap());
    let text = format!("skip(area(m) < {} * area)", rng.choice([3, 40, 4000]).unwrap());
    let (secondary, expression) = (vec![("m".into(), 2)], Expression { text, variables: Vec::new() });
    nodes.push(run.add(Op::Net(NetOp::EvaluateNets { primary: 0, secondary, expression }), &[nets, nodes[0]]).unwrap());
    let windows = Windows::Inside { size: [200; 2], step: [150; 2] };
    let density = Density { windows, bounds: Bounds::half_open(Some(0.03), None), keep: Keep::Matching };
    nodes.push(run.add(Op::Net(NetOp::Density(density)), &nodes[1..2]).unwrap());
    nodes.into_iter().skip(4).filter(|_| rng.u8(0..3) > 0).collect()
}

/// With its properties in millionths. They are cut at an odd place, since a sum in another order can tip a tie.
type Measured = (Marker, Vec<i64>);

fn markers(value: &Value) -> (Vec<Measured>, Option<f64>) {
    let measured =
        |found: Finding| (found.marker, found.properties.iter().map(|one| (1e6 * one.1 + 0.37) as i64).collect());
    let mut all: Vec<Measured> = value.findings().map(measured).collect();
    // The markers of a rule on nets come in the order of their layer's polygons, which is not fixed.
    if matches!(value, Value::Findings(_)) {
        all.sort_unstable();
    }
    (all, value.number())
}

/// Runs a random program flat, and as `prepare` sets it up, which may be for a strip. Gives the second outcome.
pub fn twins(seed: u64, design: &Arc<Design>, rng: &mut Rng, prepare: impl Fn(&mut Run)) -> Outcome {
    let [(flat, wanted, expected), (prepared, _, found)] = [false, true].map(|is_prepared| {
        let mut run = Run::new(design.clone(), Control::default());
        if is_prepared {
            prepare(&mut run);
        }
        let wanted = program(&mut rng.clone(), &mut run, 16);
        let whole: Vec<Node> = wanted.iter().copied().filter(|&node| !run.is_divisible(node)).collect();
        run.whole = whole.iter().map(|&node| run.folded(node)).collect();
        let outcome = run.finish(&wanted).unwrap();
        (run, wanted, outcome)
    });
    for ((&node, expected), found) in wanted.iter().zip(&expected.values).zip(&found.values) {
        let strip = prepared.strip.filter(|_| flat.is_divisible(node));
        let [expected, found] =
            [expected, found].map(|all| markers(&strip.map_or(all.clone(), |strip| strip.part_of(all.clone()))));
        let only = |a: &[Measured], b: &[Measured]| {
            a.iter().filter(|one| !b.contains(one)).take(3).cloned().collect::<Vec<_>>()
        };
        assert!(
            expected == found,
            "seed {seed}: {}, {:?} of kind {:?}\n{} and {} markers\nmissed {:?}\nfalse {:?}",
            flat.describe(node),
            flat.step(node).0,
            flat.kind(node),
            expected.0.len(),
            found.0.len(),
            only(&expected.0, &found.0),
            only(&found.0, &expected.0),
        );
    }
    found
}

/// `GRIDDRC_SEEDS=FROM..TO` asks for a longer search.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    let asked = std::env::var("GRIDDRC_SEEDS").ok();
    asked
        .and_then(|range| range.split_once("..").and_then(|(from, to)| Some(from.parse().ok()?..to.parse().ok()?)))
        .unwrap_or(0..usual)
}
