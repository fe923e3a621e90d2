//! The run with blocks gives the markers of the run on whole layers, byte for byte.

use std::sync::Arc;

use fastrand::Rng;

use super::Blocking;
use crate::geometry::Transform;
use crate::geometry::options::{Check, Contact, Keep, Relation, Selection};
use crate::grid::Rect;
use crate::layout::{Cell, Design, Drawing, LayerId, Layout, Limits, Placement, Repetition};
use crate::nets::NetOp;
use crate::nets::op::Conductor;
use crate::plan::tests::twins::{Slants, design, seeds, twins};
use crate::plan::{Control, Op, Run, Source, Stack, Stopped, Value};

fn compare(seed: u64, slants: Slants) {
    let mut rng = Rng::with_seed(seed);
    let design = Arc::new(design(&mut rng, slants));
    let blocking = Blocking {
        small_weight: rng.choice([0, 0, 100]).unwrap(),
        ..Blocking::always(rng.choice([4, 16, 60, 200]).unwrap())
    };
    twins(seed, &design, &mut rng, |run| {
        run.blocking = blocking;
        assert!(run.tiling().is_some());
    });
}

#[test]
fn blocks_give_the_flat_markers_on_manhattan_hierarchies() {
    // In the last, a polygon with two holes is turned.
    seeds(20).chain([294]).for_each(|seed| compare(seed, Slants::None));
}

#[test]
fn blocks_give_the_flat_markers_with_diagonals_on_a_grid() {
    seeds(10).for_each(|seed| compare(seed, Slants::Diagonal));
}

#[test]
fn blocks_give_the_flat_markers_with_slanted_edges() {
    // In the last, an edge shields a marker from one side only.
    seeds(10).chain([33]).for_each(|seed| compare(seed, Slants::Any));
}

fn shapes(layer: u32) -> Op {
    Op::Shapes(Source { layers: vec![LayerId { layer, datatype: 0 }], cells: Vec::new() })
}

#[test]
fn large_polygons_are_selected_by_small_ones_as_in_the_flat_run() {
    for seed in seeds(6) {
        let mut rng = Rng::with_seed(seed);
        let mut drawn = |count: usize, longest: i32| {
            let rect = |_| {
                let (x, y) = (rng.i32(0..2000), rng.i32(0..2000));
                Rect::new(x, y, x + rng.i32(1..longest), y + rng.i32(1..longest))
            };
            Drawing { rects: (0..count).map(rect).collect(), ..Drawing::default() }
        };
        let layers = (0..).map(|layer| LayerId { layer, datatype: 0 }).zip([drawn(50, 200), drawn(400, 12)]).collect();
        let layout = Layout { dbu_um: 0.001, cells: vec![Cell { layers, ..Cell::default() }], ..Layout::default() };
        let design = Arc::new(Design::new(layout, None, &Limits::default()).unwrap());
        let [flat, in_blocks] = [Blocking::of(&design), Blocking::always(4)].map(|blocking| {
            let mut run = Run::new(design.clone(), Control::default());
            run.blocking = blocking;
            let layers = [0, 1].map(|layer| run.add(shapes(layer), &[]).unwrap());
            let contacts = [Contact::Interacting, Contact::Overlapping, Contact::Outside, Contact::Covering];
            let selections =
                contacts.map(|contact| [Keep::Matching, Keep::Others].map(|keep| Selection::new(contact, keep)));
            let wanted: Vec<_> =
                selections.concat().into_iter().map(|one| run.add(Op::Select(one), &layers).unwrap()).collect();
            let sorted = |value: &Value| value.findings().map(|finding| finding.marker).collect::<Vec<_>>();
            run.finish(&wanted).unwrap().values.iter().map(sorted).collect::<Vec<_>>()
        });
        assert!(flat.iter().all(|selected| !selected.is_empty()), "seed {seed}");
        assert_eq!(flat, in_blocks, "seed {seed}");
    }
}

#[test]
fn a_census_in_blocks_has_the_flat_nets() {
    for seed in seeds(12) {
        let design = Arc::new(design(&mut Rng::with_seed(seed), [Slants::None, Slants::Any][seed as usize % 2]));
        let [flat, tallied] = [Blocking::of(&design), Blocking::always(16)].map(|blocking| {
            let (mut run, mut stack) = (Run::new(design.clone(), Control::default()), Stack::default());
            run.blocking = blocking;
            (0..3).for_each(|layer| _ = stack.add_layer(Conductor::default(), run.add(shapes(layer), &[]).unwrap()));
            (0..2).for_each(|layer| stack.connect(layer, layer + 1));
            let nets = run.extend(|program| stack.extract(program)).unwrap().unwrap();
            let census = run.add(Op::Net(NetOp::Census(Default::default())), &[nets]).unwrap();
            let Value::Nets(nets) = run.value(census).unwrap() else { panic!("a census gives nets") };
            let amounts = [0, 1, 2].map(|layer| (nets.areas(layer), nets.perimeters(layer)));
            let of_net =
                |net: usize| amounts.each_ref().map(|layer| ((2.0 * layer.0[net]) as u64, layer.1[net] as u64));
            let mut all: Vec<_> = nets.boxes().into_iter().enumerate().map(|(net, bbox)| (bbox, of_net(net))).collect();
            all.sort_unstable();
            (all, nets.layers[0].region.len())
        });
        assert_eq!((flat.0, tallied.1), (tallied.0, 0), "seed {seed}");
    }
}

/// Flat, the array would take 14 GB.
#[test]
fn a_vast_array_is_not_expanded_and_a_foreign_shape_in_it_is_found() {
    let drawn = |name: &str, rect: Rect| Cell {
        name: name.into(),
        layers: [(LayerId { layer: 0, datatype: 0 }, Drawing { rects: vec![rect], ..Drawing::default() })].into(),
        placements: Vec::new(),
    };
    let (leaf, mut top) = (drawn("leaf", Rect::new(0, 0, 10, 10)), drawn("top", Rect::new(1012, 1000, 1014, 1010)));
    let array = Repetition::Lattice { columns: 30_000, rows: 30_000, column_step: (20, 0), row_step: (0, 20) };
    let repetition = Some(Box::new(array));
    top.placements.push(Placement { cell: 0, transform: Transform::IDENTITY, repetition, name: None, offset: 0 });
    let layout = Layout { dbu_um: 0.001, cells: vec![leaf, top], ..Layout::default() };
    let design = Arc::new(Design::new(layout, None, &Limits::default()).unwrap());
    let checked = |relation: Relation, distance: i32| {
        let mut run = Run::new(design.clone(), Control::default());
        let layer = run.add(shapes(0), &[]).unwrap();
        let check = run.add(Op::Check(Check::new(relation, distance)), &[layer]).unwrap();
        run.finish(&[check]).map(|outcome| outcome.values[0].boxes())
    };
    assert_eq!(checked(Relation::Space, 5).unwrap(), [Rect::new(1010, 1000, 1012, 1010)]);
    assert!(matches!(checked(Relation::Width, 11), Err(Stopped::TooMany { .. })));
    assert!(matches!(checked(Relation::Space, 11), Err(Stopped::TooMany { .. })));
}
