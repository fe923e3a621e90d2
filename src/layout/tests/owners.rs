//! `Owners` against a twin that flattens everything.

use fastrand::Rng;

use super::gds_bytes::{array, boundary, cell, element, library, place, property, rect, string, xy};
use super::{layer, open};
use crate::geometry::{Mirror, Transform};
use crate::grid::{Point, Rect};
use crate::layout::{
    Cell, Design, Instance, LayerId, Layout, Limits, Owners, PathElement, Placement, Repetition, Shape,
};

fn random_rect(rng: &mut Rng, reach: i32, size: i32) -> Rect {
    let (x, y) = (rng.i32(-reach..reach), rng.i32(-reach..reach));
    Rect::new(x, y, x + rng.i32(0..size), y + rng.i32(0..size))
}

fn random_repetition(rng: &mut Rng) -> Repetition {
    let mut step = || if rng.bool() { rng.i32(-25..25) } else { 0 };
    let [a, b, c, d] = [step(), step(), step(), step()];
    if rng.u8(..3) == 0 {
        return Repetition::Listed([Point::new(0, 0), Point::new(a, b), Point::new(c, d)].into());
    }
    let (column_step, row_step) = ((a.into(), b.into()), (c.into(), d.into()));
    Repetition::Lattice { columns: rng.u64(1..4), rows: rng.u64(1..4), column_step, row_step }
}

/// Rectangles only, turned by quarters, so that the twin can compare boxes.
fn random_design(rng: &mut Rng) -> Design {
    let mut cells: Vec<Cell> = (0..4).map(|number| Cell { name: format!("c{number}"), ..Cell::default() }).collect();
    for (number, cell) in cells.iter_mut().enumerate() {
        for _ in 0..rng.usize(..4) {
            let (drawing, rect) = (cell.layers.entry(layer(rng.u32(..2), 0)).or_default(), random_rect(rng, 30, 12));
            match rng.u8(..4) {
                0 => drawing.repeated.push((Shape::Rect(rect), random_repetition(rng))),
                1 => drawing.polygons.push(rect.corners().into()),
                // The same rectangle, with so many vertices that its edges are looked up.
                2 => drawing.polygons.push(rect.corners().iter().flat_map(|&corner| [corner; 20]).collect()),
                _ => drawing.rects.push(rect),
            }
        }
        for _ in 0..if number == 0 { 0 } else { rng.usize(1..3) } {
            let (mirror, size) = (rng.choice([Mirror::No, Mirror::Yes]).unwrap(), rng.choice([1.0, 1.0, 0.3, 2.5]));
            let at = (rng.i32(-50..50).into(), rng.i32(-50..50).into());
            let transform = Transform::new(mirror, f64::from(rng.u8(..4)) * 90.0, size.unwrap(), at);
            let repetition = rng.bool().then(|| Box::new(random_repetition(rng)));
            cell.placements.push(Placement { cell: rng.usize(..number), transform, repetition, name: None, offset: 0 });
        }
    }
    Design::new(Layout { dbu_um: 0.001, cells, ..Layout::default() }, Some("c3"), &Limits::default()).unwrap()
}

fn flatten(design: &Design, here: &Instance, flat: &mut Vec<(Instance, LayerId, Rect)>) {
    let cell = &design.layout.cells[here.cell];
    for (&layer, drawing) in &cell.layers {
        let polygons = drawing.polygons.iter().map(|outline| Rect::around(outline.iter().copied()));
        let repeated = drawing.repeated.iter().flat_map(|(shape, repetition)| {
            repetition.shifts().map(|(x, y)| shape.bbox().shifted(Point::new(x as i32, y as i32)))
        });
        let rects = drawing.rects.iter().copied().chain(polygons).chain(repeated);
        flat.extend(rects.map(|rect| (here.clone(), layer, here.transform.apply_to_box(rect))));
    }
    for (number, placement) in cell.placements.iter().enumerate() {
        for (copy, transform) in (0..).zip(placement.transforms()) {
            let path = [&here.path[..], &[PathElement { parent: here.cell, placement: number, copy }]].concat();
            flatten(
                design,
                &Instance { cell: placement.cell, path, transform: here.transform.after(&transform) },
                flat,
            );
        }
    }
}

#[test]
fn owners_agree_with_the_flat_layout() {
    let mut deep_owners = 0;
    for seed in 0..100 {
        let mut rng = Rng::with_seed(seed);
        let (design, mut flat) = (random_design(&mut rng), Vec::new());
        flatten(&design, &Instance { cell: design.top, path: Vec::new(), transform: Transform::IDENTITY }, &mut flat);
        let owners = Owners::new(&design);
        for _ in 0..30 {
            let near = rng.choice(&flat).map_or(Point::default(), |shape| shape.2.upper_right());
            let marker = random_rect(&mut rng, 3, 6).shifted(near);
            let layers = &[layer(0, 0), layer(1, 0), layer(7, 7)][rng.usize(..2)..];
            let touching =
                |place: Rect| flat.iter().filter(move |shape| layers.contains(&shape.1) && shape.2.touches(place));

            let mut common = touching(marker).next().map_or(Vec::new(), |shape| shape.0.path.clone());
            while !touching(marker).all(|shape| shape.0.path.starts_with(&common)) {
                common.pop();
            }
            assert_eq!(owners.owner(marker, layers).path, common, "seed {seed}, {marker:?}");
            deep_owners += usize::from(common.len() > 1);

            let mut drawn: Vec<_> =
                touching(Rect::spanning(near, near)).map(|shape| (shape.0.clone(), shape.1)).collect();
            drawn.sort_by_key(|(instance, layer)| (*layer, instance.path.clone()));
            drawn.dedup();
            assert_eq!(owners.drawn_at(near, layers), drawn, "seed {seed}, {near:?}");
        }
    }
    assert!(deep_owners > 100, "{deep_owners}");
}

#[test]
fn an_owner_has_its_names_and_its_transform() {
    use gds21::GdsRecordType::{StructRef, StructRefName};
    let named = element(StructRef, &[string(StructRefName, "ram"), xy(&[0, 1000]), property(61, "u_ram")]);
    let cells = [
        cell("TOP", &[named, rect([0, 1000, 1, 1001]), place("bit", [0, 0])]),
        cell("ram", &[array("bit", [20_000, 20_000], [400_000, 0], [0, 400_000])]),
        cell("bit", &[boundary(&[0, 0, 0, 10, 10, 0])]),
    ];
    let design = open(&library(&cells), None, &Limits::default()).unwrap();
    let owners = Owners::new(&design);
    let owner = |x, y| owners.owner(Rect::new(x, y, x + 1, y + 1), &[layer(1, 0)]);
    let names = |x, y| owner(x, y).path.iter().map(|step| step.name(&design)).collect::<Vec<_>>().join("/");

    assert_eq!(names(200_002, 301_002), "u_ram/bit[10000,15000]");
    assert_eq!(owner(200_002, 301_002).transform.apply(Point::new(0, 0)), Point::new(200_000, 301_000));
    assert_eq!(design.layout.cells[owner(200_002, 301_002).cell].name, "bit");
    assert_eq!(names(5, 5), "bit", "on the slanted edge");
    assert_eq!(names(5, 6), "", "in the triangle's box, but not on the triangle");
    assert_eq!(names(1, 1001), "", "the top cell draws here too");
}
