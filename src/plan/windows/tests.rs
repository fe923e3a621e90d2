//! The run in windows gives the markers of the run on whole layers, byte for byte.

use std::sync::Arc;

use fastrand::Rng;

use super::Windowing;
use crate::geometry::Transform;
use crate::geometry::options::{Bounds, Check, CornerMode, Keep, Relation};
use crate::grid::{Point, Rect};
use crate::layout::{Cell, Design, Drawing, LayerId, Layout, Limits, Placement, Repetition};
use crate::plan::tests::twins::{Slants, design, seeds, twins};
use crate::plan::{Control, Op, Run, Source, Strip};

/// Gives how many windows there were, and how many runs they took.
fn compare(seed: u64, slants: Slants) -> (usize, usize) {
    let mut rng = Rng::with_seed(seed);
    let design = Arc::new(design(&mut rng, slants));
    let windowing =
        Windowing { least_shapes: 0, core_shapes: rng.u64(5..40), slack: rng.choice([0.5, 1.0, 2.0]).unwrap() };
    let strip = (seed % 2 == 1).then(|| Strip::new(&design, (seed / 2 % 4) as u16, 4));
    let found = twins(seed, &design, &mut rng, |run| (run.windowing, run.strip) = (windowing, strip));
    found.profile.passes.iter().fold((0, 0), |sums, pass| (sums.0 + pass.windows, sums.1 + pass.runs))
}

#[test]
fn windows_give_the_flat_markers_on_manhattan_hierarchies() {
    let windows: usize = seeds(12).map(|seed| compare(seed, Slants::None).0).sum();
    assert!(windows > 100, "only {windows} windows were used");
}

#[test]
fn windows_give_the_flat_markers_with_diagonals_on_a_grid() {
    let windows: usize = seeds(6).map(|seed| compare(seed, Slants::Diagonal).0).sum();
    assert!(windows > 50, "only {windows} windows were used");
}

#[test]
fn windows_give_the_flat_markers_with_slanted_edges() {
    let windows: usize = seeds(8).map(|seed| compare(seed, Slants::Any).0).sum();
    assert!(windows > 50, "only {windows} windows were used");
}

#[test]
fn equal_windows_run_once_and_a_foreign_shape_over_one_placement_is_found() {
    let layer = LayerId { layer: 0, datatype: 0 };
    let drawn = |name: &str, rects: Vec<Rect>| Cell {
        name: name.into(),
        layers: [(layer, Drawing { rects, ..Drawing::default() })].into(),
        placements: Vec::new(),
    };
    let (leaf, mut top) =
        (drawn("leaf", vec![Rect::new(0, 0, 10, 10)]), drawn("top", vec![Rect::new(1012, 1000, 1014, 1010)]));
    let array = Repetition::Lattice { columns: 200, rows: 200, column_step: (20, 0), row_step: (0, 20) };
    let repetition = Some(Box::new(array));
    top.placements.push(Placement { cell: 0, transform: Transform::IDENTITY, repetition, name: None, offset: 0 });
    let layout = Layout { dbu_um: 0.001, cells: vec![leaf, top], ..Layout::default() };
    let mut run = Run::new(Arc::new(Design::new(layout, None, &Limits::default()).unwrap()), Control::default());
    run.windowing = Windowing { least_shapes: 0, core_shapes: 100, slack: 1.0 };
    let shapes = run.add(Op::Shapes(Source { layers: vec![layer], cells: Vec::new() }), &[]).unwrap();
    let space = run.add(Op::Check(Check::new(Relation::Space, 5)), &[shapes]).unwrap();

    let outcome = run.finish(&[space]).unwrap();
    assert_eq!(outcome.values[0].boxes(), [Rect::new(1010, 1000, 1012, 1010)]);
    let [pass] = outcome.profile.passes[..] else { panic!("{:?}", outcome.profile.passes) };
    assert!(pass.windows > 200 && 5 * pass.runs < pass.windows, "{pass:?}");
}

#[test]
fn a_marker_that_reaches_into_a_strip_from_a_far_corner_is_found_whole() {
    let (layer, spike) = (LayerId { layer: 0, datatype: 0 }, [(0, 0), (0, 10), (9000, 10), (9040, 0)]);
    let rects = (0..500).map(|number| Rect::new(18 * number, 100, 18 * number + 9, 110)).collect();
    let drawing = Drawing { rects, polygons: vec![spike.map(|(x, y)| Point::new(x, y)).into()], ..Drawing::default() };
    let cells = vec![Cell { name: "top".into(), layers: [(layer, drawing)].into(), placements: Vec::new() }];
    let design = Design::new(Layout { dbu_um: 0.001, cells, ..Layout::default() }, None, &Limits::default()).unwrap();
    let mut run = Run::new(Arc::new(design), Control::default());
    let shapes = run.add(Op::Shapes(Source { layers: vec![layer], cells: Vec::new() }), &[]).unwrap();
    let acute = run
        .add(Op::InteriorAngle { angle: Bounds::half_open(Some(0.0), Some(90.0)), keep: Keep::Matching }, &[shapes])
        .unwrap();
    assert!(run.is_divisible(shapes) && !run.is_divisible(acute));
    run.windowing.core_shapes = 20;
    run.confine(Strip::new(run.design(), 0, 4), &[acute]);
    assert_eq!(run.finish(&[acute]).unwrap().values[0].boxes(), [Rect::new(0, 0, 9040, 10)]);
}

/// 500 boxes side by side on layer 0, in tiny windows.
fn run_on_a_row() -> Run {
    let rects = (0..500).map(|number| Rect::new(18 * number, 0, 18 * number + 9, 10 + number % 7)).collect();
    let layers = [(LayerId { layer: 0, datatype: 0 }, Drawing { rects, ..Drawing::default() })].into();
    let cells = vec![Cell { name: "top".into(), layers, placements: Vec::new() }];
    let design = Design::new(Layout { dbu_um: 0.001, cells, ..Layout::default() }, None, &Limits::default());
    let mut run = Run::new(Arc::new(design.unwrap()), Control::default());
    run.windowing = Windowing { least_shapes: 0, core_shapes: 4, slack: 1.0 };
    run
}

#[test]
fn only_a_check_that_marks_right_angles_reads_manhattan_windows() {
    let layer = LayerId { layer: 0, datatype: 0 };
    let checked = |below: f64| {
        let mut run = run_on_a_row();
        let shapes = run.add(Op::Shapes(Source { layers: vec![layer], cells: Vec::new() }), &[]).unwrap();
        let angle = Bounds::half_open(Some(0.0), Some(below));
        let corners = run.add(Op::InteriorAngle { angle, keep: Keep::Matching }, &[shapes]).unwrap();
        let outcome = run.finish(&[corners]).unwrap();
        (outcome.values[0].len(), outcome.profile.passes[0].runs > 0)
    };
    assert_eq!([checked(90.0), checked(91.0)], [(0, false), (2000, true)]);
}

#[test]
fn a_rule_that_another_reads_stays_in_the_strip() {
    let mut run = run_on_a_row();
    let shapes = run
        .add(Op::Shapes(Source { layers: vec![LayerId { layer: 0, datatype: 0 }], cells: Vec::new() }), &[])
        .unwrap();
    let grown = run.add(Op::Size { dx: 1, dy: 1, corners: CornerMode::Square }, &[shapes]).unwrap();
    let alone = run.add(Op::Join, &[grown]).unwrap();
    let edges = run.add(Op::Edges, &[grown]).unwrap();
    run.confine(Strip::new(run.design(), 0, 4), &[]);
    let found = run.finish(&[alone, edges]).unwrap().values[0].len();
    assert!((100..150).contains(&found), "{found} of 500 boxes");
}
