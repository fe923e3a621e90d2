//! The twin is the boolean of the two flat layers.

use fastrand::Rng;

use super::*;
use crate::geometry::{Marker, Mirror};
use crate::grid::Point;
use crate::layout::{Cell, Layout, Limits, Placement, Repetition, Shape};

const LAYERS: [LayerId; 2] = [LayerId { layer: 1, datatype: 0 }, LayerId { layer: 2, datatype: 0 }];
const CELLS: usize = 4;

/// The seed of each element of each cell. A cell places only those before it.
type Seeds = [Vec<u64>; CELLS];

#[derive(Clone, Copy, PartialEq)]
enum Angles {
    Right,
    Any,
}

#[derive(Clone, Copy, PartialEq)]
enum Style {
    Arrays,
    /// Every copy is an element of its own, and the cells have other names.
    SpeltOut,
}

fn add_element(cell: &mut Cell, level: usize, seed: u64, angles: Angles, style: Style) {
    let mut rng = Rng::with_seed(seed);
    let room = 15 << level;
    let at = Point::new(rng.i32(-room..room), rng.i32(-room..room));
    let array = match rng.u8(0..5) {
        0 => Repetition::Lattice {
            columns: 3,
            rows: rng.u64(1..3),
            column_step: (rng.i64(5..30), 1),
            row_step: (0, -17),
        },
        1 => Repetition::Listed([Point::default(), Point::new(rng.i32(-40..40), 9)].into()),
        _ => Repetition::Listed([Point::default()].into()),
    };
    let is_array = style == Style::Arrays && array.count() > 1;
    let shifts: Vec<(i64, i64)> = if is_array { vec![(0, 0)] } else { array.shifts().collect() };
    let is_odd = rng.u8(0..12) == 0 && angles == Angles::Any;
    if level > 0 && rng.bool() {
        let mirror = if rng.bool() { Mirror::Yes } else { Mirror::No };
        let (degrees, magnification) = if is_odd { (30.0, 1.5) } else { (f64::from(rng.u8(0..4)) * 90.0, 1.0) };
        let (child, transform) = (rng.usize(0..level), Transform::new(mirror, degrees, magnification, (0.0, 0.0)));
        for (dx, dy) in shifts {
            let transform = transform.shifted((i64::from(at.x) + dx, i64::from(at.y) + dy));
            let repetition = is_array.then(|| Box::new(array.clone()));
            cell.placements.push(Placement { cell: child, transform, repetition, name: None, offset: 0 });
        }
        return;
    }
    let drawing = cell.layers.entry(LAYERS[rng.usize(0..2)]).or_default();
    let first = Rect::spanning(at, at.shifted(Point::new(rng.i32(1..14), rng.i32(1..14))));
    for rect in shifts.into_iter().map(|shift| shifted(first, shift)) {
        match (is_odd, is_array) {
            (true, true) => drawing.repeated.push((Shape::Polygon(rect.corners()[..3].into()), array.clone())),
            (true, false) => drawing.polygons.push(rect.corners()[..3].into()),
            (false, true) => drawing.repeated.push((Shape::Rect(rect), array.clone())),
            (false, false) => drawing.rects.push(rect),
        }
    }
}

fn design(seeds: &Seeds, angles: Angles, style: Style) -> Arc<Design> {
    let cell = |(level, seeds): (usize, &Vec<u64>)| {
        let is_renamed = style == Style::SpeltOut && level == 0;
        let mut cell = Cell { name: format!("{}{level}", if is_renamed { "R" } else { "C" }), ..Cell::default() };
        seeds.iter().for_each(|&seed| add_element(&mut cell, level, seed, angles, style));
        cell
    };
    let layout = Layout { dbu_um: 0.001, cells: seeds.iter().enumerate().map(cell).collect(), ..Layout::default() };
    Arc::new(Design::new(layout, Some("C3"), &Limits::default()).unwrap())
}

fn markers(region: &Region) -> Vec<Marker> {
    let mut markers: Vec<Marker> = region.union().polygons().iter().map(|polygon| polygon.marker()).collect();
    markers.sort();
    markers
}

#[test]
fn the_xor_near_the_changes_is_that_of_the_flat_layers() {
    let (mut gathered, mut differing) = (0, 0);
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let angles = if seed % 2 == 0 { Angles::Right } else { Angles::Any };
        let old: Seeds = std::array::from_fn(|_| (0..rng.usize(1..6)).map(|_| rng.u64(..)).collect());
        let mut new = old.clone();
        new.iter_mut().for_each(|elements| rng.shuffle(elements));
        for _ in 0..rng.u8(1..3) {
            let elements = &mut new[rng.usize(0..CELLS)];
            if rng.bool() { elements.push(rng.u64(..)) } else { elements.truncate(elements.len().saturating_sub(1)) }
        }
        let style = if seed % 3 == 0 { Style::SpeltOut } else { Style::Arrays };
        let comparison = Comparison::new(design(&old, angles, Style::Arrays), design(&new, angles, style));
        for layers in [&LAYERS[..1], &LAYERS[..]] {
            let (old, new) = comparison.flat(layers);
            let expected = markers(&boolean::boolean(&old, &new, Boolean::Xor));
            assert_eq!(markers(&comparison.xor(layers)), expected, "seed {seed}");
            assert!(expected.is_empty() || comparison.may_differ(layers), "seed {seed}");
            if let Some(near) = comparison.near_changes(layers, usize::MAX) {
                assert_eq!(markers(&xor(near)), expected, "seed {seed}");
                (gathered, differing) = (gathered + 1, differing + usize::from(!expected.is_empty()));
            }
        }
    }
    assert!(gathered > 350 && differing > 150, "{gathered} {differing}");
}

#[test]
fn equal_cells_cancel_whatever_their_names_and_the_order_of_their_elements() {
    for seed in 0..50 {
        let mut rng = Rng::with_seed(seed);
        let old: Seeds = std::array::from_fn(|_| (0..6).map(|_| rng.u64(..)).collect());
        let mut new = Arc::into_inner(design(
            &old.clone().map(|mut seeds| {
                rng.shuffle(&mut seeds);
                seeds
            }),
            Angles::Any,
            Style::Arrays,
        ))
        .unwrap();
        new.layout.cells.iter_mut().for_each(|cell| cell.name.insert(0, 'X'));
        let comparison = Comparison::new(design(&old, Angles::Any, Style::Arrays), Arc::new(new));
        assert!(!comparison.may_differ(&LAYERS), "seed {seed}");
    }
}

#[test]
fn one_changed_shape_over_a_vast_array_gathers_only_its_neighbours() {
    let with = |extra: Option<Rect>| {
        let mut top = Cell::default();
        let drawing = top.layers.entry(LAYERS[0]).or_default();
        let array = Repetition::Lattice { columns: 20_000, rows: 20_000, column_step: (10, 0), row_step: (0, 10) };
        drawing.repeated.push((Shape::Rect(Rect::new(0, 0, 5, 5)), array));
        drawing.rects.extend(extra);
        let layout = Layout { dbu_um: 0.001, cells: vec![top], ..Layout::default() };
        Arc::new(Design::new(layout, None, &Limits::default()).unwrap())
    };
    let comparison = Comparison::new(with(None), with(Some(Rect::new(1002, 1000, 1012, 1005))));
    let near = comparison.near_changes(&LAYERS, 3).expect("two shapes of the array touch the new one");
    assert_eq!(markers(&xor(near)), markers(&Region::from_rects([Rect::new(1005, 1000, 1010, 1005)])));
}
