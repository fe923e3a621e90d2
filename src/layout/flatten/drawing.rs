//! Turns what one cell draws on one layer into polygons.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::geometry::{Polygons, Transform, ring};
use crate::grid::{Edge, Point, Rect};
use crate::layout::{Drawing, Shape};

pub fn has_slanted(drawing: &Drawing) -> bool {
    let repeated = drawing
        .repeated
        .iter()
        .filter_map(|entry| if let Shape::Polygon(outline) = &entry.0 { Some(outline) } else { None });
    drawing.polygons.iter().chain(repeated).any(|outline| ring(outline).any(Edge::is_slanted))
}

/// What becomes of an outline that has no area or crosses itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Irregular {
    Filled,
    Kept,
}

impl Irregular {
    #[inline]
    pub fn push_rect(self, rect: Rect, out: &mut Polygons) {
        if self == Self::Kept { out.push_drawn_rect(rect) } else { out.push_rect(rect) }
    }
}

pub fn push_drawing(drawing: &Drawing, out: &mut Polygons) {
    push_turned(drawing, &Transform::IDENTITY, Irregular::Filled, out);
}

/// For a transform that maps the grid onto itself. Equal outlines share one shape, even where the file spells each out.
pub fn push_turned(drawing: &Drawing, transform: &Transform, irregular: Irregular, out: &mut Polygons) {
    if *transform == Transform::IDENTITY {
        drawing.rects.iter().for_each(|&rect| irregular.push_rect(rect, out));
    } else {
        drawing.rects.iter().for_each(|&rect| irregular.push_rect(transform.apply_to_box(rect), out));
    }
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
            out.repeat(range.clone(), first.shift_to(transform.apply(start)));
        } else {
            let before = out.len();
            push_transformed(outline, transform, irregular, out);
            known.extend(shareable.then(|| (key.clone(), (transform.apply(start), before..out.len()))));
        }
    }
    let [xx, xy, yx, yy] = [transform.xx, transform.xy, transform.yx, transform.yy].map(|entry| entry as i64);
    let mut one = Polygons::default();
    for (shape, repetition) in &drawing.repeated {
        one.clear();
        match shape {
            Shape::Rect(rect) => irregular.push_rect(transform.apply_to_box(*rect), &mut one),
            Shape::Polygon(outline) => push_transformed(outline, transform, irregular, &mut one),
            Shape::Label(_) => continue,
        }
        let adopted = out.adopt(&one);
        for (x, y) in repetition.shifts() {
            out.place(&one, adopted, 0..one.len(), Point::new((xx * x + xy * y) as i32, (yx * x + yy * y) as i32));
        }
    }
}

/// Visits the outline of every shape, each copy of a repeated one included.
pub fn each_outline(drawing: &Drawing, mut visit: impl FnMut(&[Point])) {
    drawing.rects.iter().for_each(|rect| visit(&rect.corners()));
    drawing.polygons.iter().for_each(|outline| visit(outline));
    for (shape, repetition) in &drawing.repeated {
        let outline = match shape {
            Shape::Rect(rect) => &rect.corners()[..],
            Shape::Polygon(outline) => outline,
            Shape::Label(_) => continue,
        };
        for (x, y) in repetition.shifts() {
            visit(&outline.iter().map(|point| point.shifted(Point::new(x as i32, y as i32))).collect::<Vec<_>>());
        }
    }
}

pub fn push_at_any_angle(drawing: &Drawing, transform: &Transform, irregular: Irregular, out: &mut Polygons) {
    each_outline(drawing, |outline| push_transformed(outline, transform, irregular, out));
}

pub fn push_transformed(outline: &[Point], transform: &Transform, irregular: Irregular, out: &mut Polygons) {
    let outline: Vec<Point> = outline.iter().map(|&point| transform.apply(point)).collect();
    if irregular == Irregular::Kept { out.push_drawn(&outline) } else { out.push_outline(&outline) }
}
