//! Gathers the flat shapes whose boxes touch a zone.
//!
//! Cost: a search of the zone for each element of a cell that touches it. An array is halved until its parts miss.

use std::ops::Range;

use super::{placed, shifted};
use crate::geometry::{Polygons, RTree, Transform, ring};
use crate::grid::{Edge, Point, Rect};
use crate::layout::{CellId, Design, LayerId, Repetition, Shape};

#[derive(Default)]
pub struct Near {
    pub polygons: Polygons,
    /// The boxes of those that have a slanted edge.
    pub slanted: Vec<Rect>,
}

struct Walk<'a> {
    design: &'a Design,
    layers: &'a [LayerId],
    holders: &'a [bool],
    zone: &'a RTree,
    most: usize,
}

type Shift = (i64, i64);

impl Near {
    /// `holders` says which cells have one of the layers in or under them. `None` if there are more than `most` shapes.
    pub fn gather(design: &Design, layers: &[LayerId], holders: &[bool], zone: &RTree, most: usize) -> Option<Self> {
        let mut near = Self::default();
        Walk { design, layers, holders, zone, most }.cell(design.top, &Transform::IDENTITY, &mut near)?;
        Some(near)
    }
}

impl Walk<'_> {
    /// The limit on nesting bounds this recursion.
    fn cell(&self, cell: CellId, transform: &Transform, near: &mut Near) -> Option<()> {
        let cell = &self.design.layout.cells[cell];
        for drawing in self.layers.iter().filter_map(|layer| cell.layers.get(layer)) {
            for rect in drawing.rects.iter().filter(|&&rect| self.zone.touches(placed(rect, transform))) {
                self.shape(&rect.corners(), None, transform, near)?;
            }
            drawing.polygons.iter().try_for_each(|outline| self.shape(outline, None, transform, near))?;
            for (shape, repetition) in &drawing.repeated {
                match shape {
                    Shape::Rect(rect) => self.shape(&rect.corners(), Some(repetition), transform, near)?,
                    Shape::Polygon(outline) => self.shape(outline, Some(repetition), transform, near)?,
                    Shape::Label(_) => {}
                }
            }
        }
        for placement in cell.placements.iter().filter(|placement| self.holders[placement.cell]) {
            let Some(bbox) = self.design.cell_boxes[placement.cell] else { continue };
            let (first, repetition) = (placed(bbox, &placement.transform), placement.repetition.as_deref());
            self.copies(first, repetition, transform, &mut |shift| {
                self.cell(placement.cell, &transform.after(&placement.transform.shifted(shift)), near)
            })?;
        }
        Some(())
    }

    fn shape(&self, outline: &[Point], at: Option<&Repetition>, transform: &Transform, near: &mut Near) -> Option<()> {
        self.copies(Rect::around(outline.iter().copied()), at, transform, &mut |(dx, dy)| {
            let moved = outline.iter().map(|point| point.shifted(Point::new(dx as i32, dy as i32)));
            let outline: Vec<Point> = moved.map(|point| transform.apply(point)).collect();
            let bbox = Rect::around(outline.iter().copied());
            if self.zone.touches(bbox) {
                near.slanted.extend(ring(&outline).any(Edge::is_slanted).then_some(bbox));
                near.polygons.push_outline(&outline);
            }
            (near.polygons.len() <= self.most).then_some(())
        })
    }

    /// Visits at least each copy that touches the zone.
    fn copies(
        &self,
        first: Rect,
        repetition: Option<&Repetition>,
        transform: &Transform,
        visit: &mut dyn FnMut(Shift) -> Option<()>,
    ) -> Option<()> {
        let touches = |rect: Rect| self.zone.touches(placed(rect, transform));
        match repetition {
            None if touches(first) => visit((0, 0)),
            None => Some(()),
            Some(lattice @ &Repetition::Lattice { columns, rows, .. }) => {
                let shift = |column: u64, row: u64| lattice.shift(row * columns + column);
                let mut open: Vec<[Range<u64>; 2]> = vec![[0..columns, 0..rows]];
                while let Some([across, up]) = open.pop() {
                    let corners = [across.start, across.end - 1].map(|x| [up.start, up.end - 1].map(|y| shift(x, y)));
                    let boxes = corners.as_flattened().iter().map(|&corner| shifted(first, corner));
                    let (wide, tall) = (across.end - across.start, up.end - up.start);
                    if !touches(boxes.fold(Rect::EMPTY, Rect::union)) {
                        continue;
                    } else if wide.max(tall) == 1 {
                        visit(corners[0][0])?;
                    } else if wide >= tall {
                        open.extend(halves(across).map(|half| [half, up.clone()]));
                    } else {
                        open.extend(halves(up).map(|half| [across.clone(), half]));
                    }
                }
                Some(())
            }
            Some(listed) => listed.shifts().filter(|&shift| touches(shifted(first, shift))).try_for_each(visit),
        }
    }
}

fn halves(range: Range<u64>) -> [Range<u64>; 2] {
    let middle = range.start.midpoint(range.end);
    [range.start..middle, middle..range.end]
}
