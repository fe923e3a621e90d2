//! The layout for the page's pictures, in the order in which `viewer/scene.js` reads it.
//!
//! Cells stay cells and large arrays stay arrays, so the size follows the layout file and not the flat chip. A small
//! layout is embedded whole. Of a large one, only what touches the violations' windows is; and if that is still too
//! much, only each rule's first violations get a window.

use indexmap::IndexSet;
use ordered_float::OrderedFloat;

use super::listing::Window;
use super::needs::{Need, needs, spread};
use super::stream::Stream;
use crate::geometry::{Transform, round};
use crate::grid::{Point, Rect};
use crate::layout::{CellId, Design, Drawing, Repetition, Shape};
use crate::report::model::{Bbox, Summary};

type Outline = Vec<[i32; 2]>;

const MOST_BYTES_OF_A_WHOLE_LAYOUT: usize = 2 << 20;
const MOST_BYTES: usize = 12 << 20;
/// A shape with no more copies than this is written out copy by copy.
const SMALL_ARRAY: u64 = 16;
/// The map outlines the placed cells that span at least this part of the die.
const BLOCK_PART: i64 = 30;
const MOST_BLOCKS: usize = 500;

#[derive(Default)]
pub struct Scene {
    /// Each cell after those that it places; the last is the top cell.
    pub cells: Stream,
    /// For each listed violation, a count and that many windows. Empty if the layout is whole.
    pub windows: Stream,
    /// The rows of each placement's matrix. The stream names one by its position here.
    pub matrices: IndexSet<[OrderedFloat<f64>; 4]>,
    pub blocks: Vec<Bbox>,
    cell_count: usize,
}

/// What is kept of one cell.
#[derive(Default)]
struct Contents {
    /// A position among the report's layers, with rectangles and outlines.
    layers: Vec<(usize, Vec<Rect>, Vec<Outline>)>,
    placements: Vec<Placed>,
}

struct Placed {
    /// A position among the scene's cells.
    cell: usize,
    transform: Transform,
    /// Columns, rows, the column's step and the row's step.
    lattice: Option<[i64; 6]>,
}

impl Scene {
    pub fn around(design: &Design, summary: &Summary, windows: &[Window]) -> Self {
        let Some(mut ranks) = windows.iter().map(|window| window.rank + 1).max() else { return Self::default() };
        let build = |need, room| Builder { design, summary, room, scene: Self::default() }.build(need);
        let mut scene = build(Need::Everything, MOST_BYTES_OF_A_WHOLE_LAYOUT);
        while scene.is_none() && ranks > 0 {
            let served = windows.iter().filter(|window| window.rank < ranks);
            scene = build(Need::Around(served.map(|window| window.area).collect()), MOST_BYTES);
            scene.iter_mut().for_each(|scene| scene.note_windows(windows, ranks));
            ranks = if ranks > 1 { ranks.div_ceil(8) } else { 0 };
        }
        Self { blocks: blocks(design), ..scene.unwrap_or_default() }
    }

    fn note_windows(&mut self, windows: &[Window], ranks: usize) {
        for own in windows.chunk_by(|a, b| a.violation == b.violation) {
            let served = own.iter().filter(|window| window.rank < ranks);
            self.windows.count(served.clone().count());
            served.for_each(|window| self.windows.rect(window.area));
        }
    }

    /// Gives the cell's position.
    fn add_cell(&mut self, bbox: Rect, contents: Contents) -> usize {
        let stream = &mut self.cells;
        stream.rect(bbox);
        stream.count(contents.layers.len());
        for (layer, mut rects, outlines) in contents.layers {
            rects.sort_unstable();
            stream.count(layer);
            stream.count(rects.len());
            rects.into_iter().for_each(|rect| stream.rect(rect));
            stream.count(outlines.len());
            outlines.into_iter().for_each(|outline| stream.points(outline.into_iter()));
        }
        stream.count(contents.placements.len());
        for Placed { cell, transform: Transform { xx, xy, yx, yy, dx, dy }, lattice } in contents.placements {
            stream.count(cell);
            stream.count(self.matrices.insert_full([xx, xy, yx, yy].map(OrderedFloat)).0);
            stream.point([round(dx), round(dy)]);
            stream.count(lattice.is_some().into());
            lattice.into_iter().flatten().for_each(|number| stream.number(number));
        }
        self.cell_count += 1;
        self.cell_count - 1
    }
}

struct Builder<'a> {
    design: &'a Design,
    summary: &'a Summary,
    /// In bytes.
    room: usize,
    scene: Scene,
}

impl Builder<'_> {
    /// `None` if the scene outgrows its room.
    fn build(mut self, top: Need) -> Option<Scene> {
        let needs = needs(self.design, top);
        let mut positions = vec![None; needs.len()];
        for &cell in &self.design.bottom_up {
            let (Some(need), Some(bbox)) = (&needs[cell], self.design.cell_boxes[cell]) else { continue };
            let contents = self.contents(cell, &need.filter(), &positions)?;
            positions[cell] = Some(self.scene.add_cell(bbox, contents));
            self.has_room_for(0)?;
        }
        Some(self.scene)
    }

    /// No shape or placement takes fewer than four bytes.
    fn has_room_for(&self, items: usize) -> Option<()> {
        (self.scene.cells.text().len() + 4 * items <= self.room).then_some(())
    }

    fn contents(
        &mut self,
        cell: CellId,
        keeps: &dyn Fn(Rect) -> bool,
        positions: &[Option<usize>],
    ) -> Option<Contents> {
        let cell = &self.design.layout.cells[cell];
        let mut contents = Contents::default();
        let mut items = 0;
        for (id, drawing) in &cell.layers {
            let id = id.to_string();
            if let Some(layer) = self.summary.layers.keys().position(|known| *known == id) {
                items += self.add_drawing(&mut contents, layer, drawing, keeps)?;
                self.has_room_for(items)?;
            }
        }
        for placement in &cell.placements {
            let (Some(position), Some(bbox)) = (positions[placement.cell], self.design.cell_boxes[placement.cell])
            else {
                continue;
            };
            let placed = |transform, lattice| Placed { cell: position, transform, lattice };
            let repetition = placement.repetition.as_deref();
            if let Some(lattice) = repetition.and_then(lattice) {
                let kept = keeps(spread(placement.transform.apply_to_box(bbox), repetition));
                contents.placements.extend(kept.then(|| placed(placement.transform, Some(lattice))));
            } else {
                let kept = placement.transforms().filter(|transform| keeps(transform.apply_to_box(bbox)));
                contents.placements.extend(kept.map(|transform| placed(transform, None)));
            }
            self.has_room_for(items + contents.placements.len())?;
        }
        Some(contents)
    }

    /// Gives the number of shapes kept. A large array of one shape becomes an array of a cell of its own.
    fn add_drawing(
        &mut self,
        contents: &mut Contents,
        layer: usize,
        drawing: &Drawing,
        keeps: &dyn Fn(Rect) -> bool,
    ) -> Option<usize> {
        let mut rects: Vec<Rect> = drawing.rects.iter().copied().filter(|&rect| keeps(rect)).collect();
        let kept = drawing.polygons.iter().filter(|outline| keeps(Rect::around(outline.iter().copied())));
        let mut outlines: Vec<_> = kept.map(|outline| shifted(outline, Point::default())).collect();
        for (shape, repetition) in &drawing.repeated {
            let bbox = shape.bbox();
            if matches!(shape, Shape::Label(_)) || !keeps(spread(bbox, Some(repetition))) {
                continue;
            }
            let copy = |shift, rects: &mut Vec<_>, outlines: &mut Vec<_>| match shape {
                Shape::Polygon(outline) => outlines.push(shifted(outline, shift)),
                _ => rects.push(bbox.shifted(shift)),
            };
            if let Some(lattice) = lattice(repetition).filter(|_| repetition.count() > SMALL_ARRAY) {
                let mut single = (layer, Vec::new(), Vec::new());
                copy(Point::default(), &mut single.1, &mut single.2);
                let cell = self.scene.add_cell(bbox, Contents { layers: vec![single], placements: Vec::new() });
                contents.placements.push(Placed { cell, transform: Transform::IDENTITY, lattice: Some(lattice) });
            } else {
                let shifts = repetition.shifts().map(|(x, y)| Point::new(x as i32, y as i32));
                shifts
                    .filter(|&shift| keeps(bbox.shifted(shift)))
                    .for_each(|shift| copy(shift, &mut rects, &mut outlines));
            }
            self.has_room_for(rects.len() + outlines.len())?;
        }
        let shapes = rects.len() + outlines.len();
        contents.layers.extend((shapes > 0).then_some((layer, rects, outlines)));
        Some(shapes)
    }
}

/// The boxes of the large placed cells, as landmarks on the map.
fn blocks(design: &Design) -> Vec<Bbox> {
    let die = design.cell_boxes[design.top].unwrap_or_default();
    let least = die.width().max(die.height()) / BLOCK_PART;
    let mut found = vec![(design.top, Transform::IDENTITY)];
    let mut blocks = Vec::new();
    while let Some(&(parent, outer)) = found.get(blocks.len()) {
        blocks.push(outer.apply_to_box(design.cell_boxes[parent].unwrap_or_default()).into());
        for placement in &design.layout.cells[parent].placements {
            if design.cell_boxes[placement.cell].is_some_and(|bbox| bbox.width().min(bbox.height()) > least) {
                let copies = placement.transforms().map(|inner| (placement.cell, outer.after(&inner)));
                found.extend(copies.take(MOST_BLOCKS - found.len()));
            }
        }
    }
    blocks
}

fn lattice(repetition: &Repetition) -> Option<[i64; 6]> {
    let &Repetition::Lattice { columns, rows, column_step: across, row_step: up } = repetition else { return None };
    Some([columns as i64, rows as i64, across.0, across.1, up.0, up.1])
}

fn shifted(outline: &[Point], by: Point) -> Vec<[i32; 2]> {
    outline.iter().map(|point| point.shifted(by)).map(|point| [point.x, point.y]).collect()
}
