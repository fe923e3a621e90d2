//! Tests of the readers, on files that are written byte by byte.

mod gds;
mod gds_bytes;
mod gds_round_trip;
mod oasis;
mod oasis_bytes;
mod oasis_round_trip;
mod owners;
mod paths;
mod refusals;

use std::collections::BTreeMap;
use std::io::Write;

use super::source::read_from;
use super::{Cell, Design, LayerId, Layout, LayoutError, Limits, Shape};
use crate::geometry::Transform;
use crate::grid::Point;

type Xy = (i64, i64);

/// One thing in a cell, in a form that does not depend on how the file stated it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Thing {
    Outline(LayerId, Vec<Xy>),
    Label(LayerId, String, Xy),
    /// The cell, the instance's name, and where three points of the cell land.
    Placement(String, Option<String>, [Point; 3]),
}

/// The things in each cell, sorted.
type Things = BTreeMap<String, Vec<Thing>>;

impl Thing {
    /// Starts at the least corner and goes the lesser way round.
    fn outline(layer: LayerId, corners: impl IntoIterator<Item = Xy>) -> Self {
        let forward: Vec<Xy> = corners.into_iter().collect();
        let backward: Vec<Xy> = forward.iter().rev().copied().collect();
        let least = forward.iter().min();
        let rotations = [&forward, &backward].into_iter().flat_map(|ring| {
            let starts = (0..ring.len()).filter(|&start| Some(&ring[start]) == least);
            starts.map(|start| [&ring[start..], &ring[..start]].concat())
        });
        Self::Outline(layer, rotations.min().expect("an outline has corners"))
    }

    fn rect(layer: LayerId, [left, bottom, right, top]: [i64; 4]) -> Self {
        Self::outline(layer, [(left, bottom), (left, top), (right, top), (right, bottom)])
    }

    fn placement(cell: &str, name: Option<&str>, transform: Transform) -> Self {
        let probes = [(0, 0), (10_000, 0), (0, 10_000)].map(|(x, y)| transform.apply(Point::new(x, y)));
        Self::Placement(cell.to_owned(), name.map(str::to_owned), probes)
    }

    fn shape(layer: LayerId, shape: &Shape, shift: Xy) -> Self {
        let moved = |point: &Point| (i64::from(point.x) + shift.0, i64::from(point.y) + shift.1);
        match shape {
            Shape::Rect(rect) => Self::outline(layer, rect.corners().iter().map(moved)),
            Shape::Polygon(corners) => Self::outline(layer, corners.iter().map(moved)),
            Shape::Label(label) => Self::Label(layer, label.text.to_string(), moved(&label.at)),
        }
    }
}

fn things(layout: &Layout) -> Things {
    layout.cells.iter().map(|cell| (cell.name.clone(), things_in(layout, cell))).collect()
}

fn things_in(layout: &Layout, cell: &Cell) -> Vec<Thing> {
    let mut things = Vec::new();
    for (&layer, drawing) in &cell.layers {
        let single = (drawing.rects.iter().copied().map(Shape::Rect))
            .chain(drawing.polygons.iter().cloned().map(Shape::Polygon))
            .chain(drawing.labels.iter().cloned().map(Shape::Label));
        things.extend(single.map(|shape| Thing::shape(layer, &shape, (0, 0))));
        for (shape, repetition) in &drawing.repeated {
            things.extend(repetition.shifts().map(|shift| Thing::shape(layer, shape, shift)));
        }
    }
    for placement in &cell.placements {
        let (cell, name) = (&layout.cells[placement.cell].name, placement.name.as_deref());
        things.extend(placement.transforms().map(|transform| Thing::placement(cell, name, transform)));
    }
    things.sort();
    things
}

const fn layer(layer: u32, datatype: u32) -> LayerId {
    LayerId { layer, datatype }
}

fn read(bytes: &[u8]) -> Layout {
    read_from(bytes, "chip", &Limits::default()).unwrap_or_else(|error| panic!("{error}"))
}

fn open(bytes: &[u8], top: Option<&str>, limits: &Limits) -> Result<Design, LayoutError> {
    Design::new(read_from(bytes, "chip", limits)?, top, limits)
}

/// The things in the cell `TOP`.
fn top_things(bytes: &[u8]) -> Vec<Thing> {
    things(&read(bytes)).remove("TOP").expect("the layout has a cell TOP")
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).expect("memory takes any bytes");
    encoder.finish().expect("memory takes any bytes")
}
