//! Flattens layers of a design into the top cell.
//!
//! A cell that is placed more than once is merged once, and turned once for each orientation in which it
//! appears; each placement then only shifts boxes and shares the shapes.

mod drawing;
mod glob;
mod walk;

use rustc_hash::FxHashMap;

pub use self::glob::Glob;
use super::{CellId, Figure};
use crate::geometry::{Adopted, Label, Labels, Polygons, Region, State, Transform};
use crate::grid::Point;
use crate::scanline::is_simple;
pub use drawing::push_drawing;
use drawing::{each_outline, has_slanted, push_at_any_angle, push_transformed, push_turned};
pub use walk::{Content, Selected};

impl Selected<'_> {
    /// The merged shapes.
    pub fn region(&self) -> Region {
        Region::union_of(self.flatten(|cell, drawn| {
            if self.copies(cell) > 1 && drawn.len() > 1 {
                Region::union_of(drawn).polygons().compacted()
            } else {
                drawn
            }
        }))
    }

    /// The shapes one by one, as drawn.
    pub fn drawn(&self) -> Region {
        Region::new(self.flatten(|_, drawn| drawn), State::Apart)
    }

    /// The drawn polygons whose outline crosses itself.
    pub fn self_crossing(&self) -> Region {
        let mut crossing: FxHashMap<CellId, Vec<Vec<Point>>> = FxHashMap::default();
        let mut out = Polygons::default();
        self.walk(|cell, transform| {
            let outlines = crossing.entry(cell).or_insert_with(|| {
                let mut found = Vec::new();
                for drawing in self.drawings(cell) {
                    each_outline(drawing, |outline| found.extend(crosses_itself(outline).then(|| outline.to_vec())));
                }
                found
            });
            outlines.iter().for_each(|outline| push_transformed(outline, transform, &mut out));
        });
        Region::new(out, State::Apart)
    }

    pub fn labels(&self) -> Labels {
        let mut labels = Vec::new();
        self.walk(|cell, transform| {
            let mut place = |label: &Label, transform: &Transform| {
                labels.push(Label { at: transform.apply(label.at), text: label.text.clone() });
            };
            for drawing in self.drawings(cell) {
                drawing.labels.iter().for_each(|label| place(label, transform));
                for (figure, repetition) in &drawing.repeated {
                    let Figure::Label(label) = figure else { continue };
                    repetition
                        .shifts()
                        .for_each(|shift| place(label, &transform.after(&Transform::IDENTITY.shifted(shift))));
                }
            }
        });
        Labels::new(labels)
    }

    /// `prepare` gets the drawn polygons of each cell without slanted edges, once.
    fn flatten(&self, prepare: impl Fn(CellId, Polygons) -> Polygons) -> Polygons {
        struct Turned {
            polygons: Polygons,
            adopted: Adopted,
            origin: Point,
        }
        #[derive(Default)]
        struct Prepared {
            polygons: Option<Polygons>,
            turned: [Option<Turned>; 8],
        }
        let drawn = |cell: CellId, transform: &Transform| {
            let mut drawn = Polygons::default();
            self.drawings(cell).for_each(|drawing| push_turned(drawing, transform, &mut drawn));
            drawn
        };
        let mut cells: Vec<Option<Box<Prepared>>> = (0..self.cell_count()).map(|_| None).collect();
        let mut flat = Polygons::with_capacity(self.count() as usize);
        self.walk(|cell, transform| {
            let Some(orientation) = transform.orientation() else {
                return self.drawings(cell).for_each(|drawing| push_at_any_angle(drawing, transform, &mut flat));
            };
            if *transform == Transform::IDENTITY && self.copies(cell) == 1 {
                return self.drawings(cell).for_each(|drawing| push_drawing(drawing, &mut flat));
            }
            let prepared = cells[cell].get_or_insert_with(|| {
                let polygons =
                    (!self.drawings(cell).any(has_slanted)).then(|| prepare(cell, drawn(cell, &Transform::IDENTITY)));
                Box::new(Prepared { polygons, ..Prepared::default() })
            });
            let origin = Point::new(transform.dx as i64 as i32, transform.dy as i64 as i32);
            let turned = prepared.turned[orientation].get_or_insert_with(|| {
                // Crossings of slanted edges round differently in each orientation.
                let polygons =
                    prepared.polygons.as_ref().map_or_else(|| drawn(cell, transform), |own| own.oriented(transform));
                Turned { adopted: flat.adopt(&polygons), polygons, origin }
            });
            flat.place(&turned.polygons, turned.adopted, 0..turned.polygons.len(), turned.origin.shift_to(origin));
        });
        flat
    }
}

/// An outline that only touches itself, as the cut line to a hole does, does not cross itself.
fn crosses_itself(outline: &[Point]) -> bool {
    outline.len() > 3 && !is_simple(outline) && crate::geometry::winds_unevenly(outline)
}
