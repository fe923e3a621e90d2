//! A plain list of polygons, in flat arrays. Placements of one shape share its outline.

use std::ops::Range;
use std::sync::Arc;

use crate::geometry::machinery::{Fill, Kissing, Operand, Overlay, Transform, double_area, ring};
use crate::geometry::machinery::{is_simple_outline, without_straight_vertices};
use crate::geometry::values::{Form, Polygon, Shape};
use crate::grid::{Edge, Point, Rect};

#[derive(Clone, Default)]
pub struct Polygons {
    pub(in crate::geometry::values) boxes: Vec<Rect>,
    /// For each polygon, 0 if it is a rectangle, else one more than its position in `shapes`.
    pub(super) kinds: Vec<u32>,
    pub(super) shapes: Vec<Arc<Shape>>,
}

/// A list whose shapes another list has taken in, so that its polygons can be placed there any number of times.
#[derive(Clone, Copy)]
pub struct Adopted(u32);

impl Polygons {
    pub fn with_capacity(count: usize) -> Self {
        Self { boxes: Vec::with_capacity(count), kinds: Vec::with_capacity(count), shapes: Vec::new() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.boxes.len()
    }

    pub fn is_empty(&self) -> bool {
        self.boxes.is_empty()
    }

    pub fn clear(&mut self) {
        self.boxes.clear();
        self.kinds.clear();
        self.shapes.clear();
    }

    #[inline]
    pub fn bbox(&self, number: usize) -> Rect {
        self.boxes[number]
    }

    #[inline]
    pub fn is_rectangle(&self, number: usize) -> bool {
        self.kinds[number] == 0
    }

    #[inline]
    pub fn get(&self, number: usize) -> Polygon<'_> {
        let shape = (self.kinds[number] as usize).checked_sub(1).map(|shape| &*self.shapes[shape]);
        Polygon::new(self.boxes[number], shape)
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Polygon<'_>> {
        (0..self.len()).map(|number| self.get(number))
    }

    /// A rectangle without area is dropped.
    #[inline]
    pub fn push_rect(&mut self, rect: Rect) {
        if rect.has_area() {
            self.boxes.push(rect);
            self.kinds.push(0);
        }
    }

    #[inline]
    pub(in crate::geometry) fn push(&mut self, form: Form) {
        match form {
            Form::Rect(rect) => self.push_rect(rect),
            Form::Shape(shape) => {
                self.boxes.push(shape.bbox);
                self.shapes.push(Arc::new(shape));
                self.kinds.push(self.shapes.len() as u32);
            }
        }
    }

    /// Adds what an outline winds around, in either direction. It may cross itself.
    pub fn push_outline(&mut self, points: &[Point]) {
        let bbox = Rect::around(points.iter().copied());
        if points.len() == 4 && !ring(points).any(Edge::is_slanted) && double_area(ring(points)) != 0 {
            return self.push_rect(bbox);
        }
        if ring(points).any(Edge::is_slanted) {
            return self.push_slanted(without_straight_vertices(points));
        }
        Overlay::with(|overlay| {
            overlay.add_edges(Operand::A, ring(points));
            overlay.polygons(Fill::NonZero, Kissing::Joined, self);
        });
    }

    fn push_slanted(&mut self, mut outline: Vec<Point>) {
        if is_simple_outline(&outline) {
            if double_area(ring(&outline)) < 0 {
                outline.reverse();
            }
            // Start where the overlay would: just before the least vertex.
            let least = (0..outline.len()).min_by_key(|&at| outline[at]).unwrap_or(0);
            let before = (least + outline.len() - 1) % outline.len();
            outline.rotate_left(before);
            return self.push(Form::new([&outline[..]].into_iter()));
        }
        let mut forms = Vec::new();
        Overlay::with(|overlay| {
            overlay.add_edges(Operand::A, ring(&outline));
            overlay.forms(Fill::NonZero, Kissing::Joined, |form| forms.push(form));
        });
        // Of several pieces none can stand for the outline, since each may be merged with other neighbours.
        let is_whole = forms.len() == 1;
        for form in forms {
            self.push(match form {
                Form::Shape(shape) if is_whole => Form::Shape(shape.drawn_as(&outline)),
                form => form,
            });
        }
    }

    /// Adds a hull less its holes, each in either direction.
    pub fn push_contours(&mut self, contours: &[Vec<Point>]) {
        Overlay::with(|overlay| {
            for (number, contour) in contours.iter().enumerate() {
                let flip = (double_area(ring(contour)) < 0) == (number == 0);
                overlay.add_edges(Operand::A, ring(contour).map(|edge| if flip { edge.reversed() } else { edge }));
            }
            overlay.polygons(Fill::NonZero, Kissing::Joined, self);
        });
    }

    /// Takes in the shapes of another list, but none of its polygons.
    pub fn adopt(&mut self, other: &Self) -> Adopted {
        let adopted = Adopted(self.shapes.len() as u32);
        self.shapes.extend_from_slice(&other.shapes);
        adopted
    }

    /// Adds a range of an adopted list's polygons, shifted.
    #[inline]
    pub fn place(&mut self, other: &Self, adopted: Adopted, range: Range<usize>, shift: Point) {
        self.boxes.extend(other.boxes[range.clone()].iter().map(|rect| rect.shifted(shift)));
        self.kinds.extend(other.kinds[range].iter().map(|&kind| if kind == 0 { 0 } else { kind + adopted.0 }));
    }

    /// Adds one polygon of an adopted list.
    #[inline]
    pub(in crate::geometry) fn copy(&mut self, other: &Self, adopted: Adopted, number: usize) {
        let kind = other.kinds[number];
        self.boxes.push(other.boxes[number]);
        self.kinds.push(if kind == 0 { 0 } else { kind + adopted.0 });
    }

    /// Adds a range of another list's polygons, shifted, sharing their shapes.
    #[inline]
    pub fn share(&mut self, other: &Self, range: Range<usize>, shift: Point) {
        for number in range {
            let shape = (other.kinds[number] as usize).checked_sub(1).map(|shape| other.shapes[shape].clone());
            self.kinds.push(if shape.is_some() { self.shapes.len() as u32 + 1 } else { 0 });
            self.shapes.extend(shape);
            self.boxes.push(other.boxes[number].shifted(shift));
        }
    }

    /// Adds a range of this list's own polygons again, shifted.
    pub fn repeat(&mut self, range: Range<usize>, shift: Point) {
        for number in range {
            self.boxes.push(self.boxes[number].shifted(shift));
            self.kinds.push(self.kinds[number]);
        }
    }

    pub fn append(&mut self, mut other: Self) {
        let adopted = Adopted(self.shapes.len() as u32);
        self.shapes.append(&mut other.shapes);
        self.place(&other, adopted, 0..other.len(), Point::default());
    }

    pub fn concat(parts: Vec<Self>) -> Self {
        let mut all = Self::with_capacity(parts.iter().map(Self::len).sum());
        parts.into_iter().for_each(|part| all.append(part));
        all
    }

    /// The polygons under one of the eight orientations. Each shape is turned once.
    pub fn oriented(&self, transform: &Transform) -> Self {
        let mut turned = Self::with_capacity(self.len());
        let mut kinds = vec![0; self.shapes.len() + 1];
        for (polygon, &kind) in self.iter().zip(&self.kinds) {
            if kind != 0 && kinds[kind as usize] == 0 {
                turned.push(polygon.oriented(transform));
                kinds[kind as usize] = turned.shapes.len() as u32;
            } else {
                turned.boxes.push(transform.apply_to_box(polygon.bbox()));
                turned.kinds.push(kinds[kind as usize]);
            }
        }
        turned
    }

    pub(in crate::geometry) fn shape_count(&self) -> usize {
        self.shapes.len()
    }

    pub(in crate::geometry) fn has_drawn(&self) -> bool {
        self.shapes.iter().any(|shape| !shape.drawn.is_empty())
    }

    pub fn has_slanted(&self) -> bool {
        self.shapes.iter().any(|shape| shape.diagonals.is_some())
    }
}
