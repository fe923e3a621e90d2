//! Flattens layers of a design into the top cell.
//!
//! A cell that is placed more than once is merged once, and turned once for each orientation in which it
//! appears; each placement then only shifts boxes and shares the shapes.

mod glob;
mod walk;

use std::ops::Range;

use rustc_hash::FxHashMap;

pub use self::glob::Glob;
use super::{CellId, Drawing, Figure};
use crate::geometry::{Adopted, Label, Labels, Polygons, Region, State, Transform};
use crate::grid::{Point, Rect};
use crate::scanline::is_simple;
pub use walk::{Content, Selected};

impl Selected<'_> {
    /// The merged shapes.
    pub fn region(&self) -> Region {
        Region::union_of(self.flatten(|cell, drawn| {
            // Crossings of slanted edges round differently in each orientation, so those cells are merged in place.
            if self.copies(cell) > 1 && drawn.len() > 1 && !drawn.has_slanted() {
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

    /// `prepare` gets each cell's drawn polygons once.
    fn flatten(&self, prepare: impl Fn(CellId, Polygons) -> Polygons) -> Polygons {
        struct Turned {
            polygons: Polygons,
            adopted: Adopted,
            origin: Point,
        }
        #[derive(Default)]
        struct Prepared {
            polygons: Polygons,
            turned: [Option<Turned>; 8],
        }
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
                let mut drawn = Polygons::default();
                self.drawings(cell).for_each(|drawing| push_drawing(drawing, &mut drawn));
                Box::new(Prepared { polygons: prepare(cell, drawn), ..Prepared::default() })
            });
            let origin = Point::new(transform.dx as i64 as i32, transform.dy as i64 as i32);
            let turned = prepared.turned[orientation].get_or_insert_with(|| {
                let polygons = prepared.polygons.oriented(transform);
                Turned { adopted: flat.adopt(&polygons), polygons, origin }
            });
            flat.place(&turned.polygons, turned.adopted, 0..turned.polygons.len(), turned.origin.shift_to(origin));
        });
        flat
    }
}

fn shift_of((dx, dy): (i64, i64)) -> Point {
    Point::new(dx as i32, dy as i32)
}

/// Equal outlines share one shape, even where the file spells each out.
pub fn push_drawing(drawing: &Drawing, out: &mut Polygons) {
    drawing.rects.iter().for_each(|&rect| out.push_rect(rect));
    let mut known: FxHashMap<Vec<Point>, (Point, Range<usize>)> = FxHashMap::default();
    let mut key = Vec::new();
    for outline in &drawing.polygons {
        let Some(&start) = outline.first() else { continue };
        key.clear();
        key.extend(outline.iter().map(|&point| start.shift_to(point)));
        // A shift that wraps around the grid would make unlike outlines look alike.
        let bbox = Rect::around(outline.iter().copied());
        let shareable = bbox.width().max(bbox.height()) < i32::MAX.into();
        if let Some((first, range)) = known.get(&key).filter(|_| shareable) {
            out.repeat(range.clone(), first.shift_to(start));
        } else {
            let before = out.len();
            out.push_outline(outline);
            known.extend(shareable.then(|| (key.clone(), (start, before..out.len()))));
        }
    }
    for (figure, repetition) in &drawing.repeated {
        let mut one = Polygons::default();
        match figure {
            Figure::Rect(rect) => one.push_rect(*rect),
            Figure::Polygon(outline) => one.push_outline(outline),
            Figure::Label(_) => continue,
        }
        let adopted = out.adopt(&one);
        repetition.shifts().for_each(|shift| out.place(&one, adopted, 0..one.len(), shift_of(shift)));
    }
}

/// Visits the outline of every shape, each copy of a repeated one included.
fn each_outline(drawing: &Drawing, mut visit: impl FnMut(&[Point])) {
    drawing.rects.iter().for_each(|rect| visit(&rect.corners()));
    drawing.polygons.iter().for_each(|outline| visit(outline));
    for (figure, repetition) in &drawing.repeated {
        let outline = match figure {
            Figure::Rect(rect) => &rect.corners()[..],
            Figure::Polygon(outline) => outline,
            Figure::Label(_) => continue,
        };
        for shift in repetition.shifts() {
            visit(&outline.iter().map(|point| point.shifted(shift_of(shift))).collect::<Vec<_>>());
        }
    }
}

fn push_at_any_angle(drawing: &Drawing, transform: &Transform, out: &mut Polygons) {
    each_outline(drawing, |outline| push_transformed(outline, transform, out));
}

fn push_transformed(outline: &[Point], transform: &Transform, out: &mut Polygons) {
    out.push_outline(&outline.iter().map(|&point| transform.apply(point)).collect::<Vec<_>>());
}

/// An outline that only touches itself, as the cut line to a hole does, does not cross itself.
fn crosses_itself(outline: &[Point]) -> bool {
    outline.len() > 3 && !is_simple(outline) && crate::geometry::winds_unevenly(outline)
}
