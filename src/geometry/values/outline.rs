//! Walks the edges of a polygon, contour by contour.

use super::Shape;
use crate::grid::{Edge, Point, Rect};

/// Written out, because a chain of adaptors over both kinds of polygon costs several times as much for each edge.
pub struct Outline<'a> {
    shape: Option<&'a Shape>,
    /// A rectangle's corners; a shape's contour is `points`.
    corners: [Point; 4],
    points: &'a [Point],
    contour: usize,
    next: usize,
    shift: Point,
}

impl<'a> Outline<'a> {
    #[inline]
    pub fn of_rect(rect: Rect) -> Self {
        Self { shape: None, corners: rect.corners(), points: &[], contour: 0, next: 0, shift: Point::default() }
    }

    #[inline]
    pub fn of_shape(shape: &'a Shape, shift: Point) -> Self {
        Self { shape: Some(shape), points: shape.contour(0), shift, ..Self::of_rect(Rect::default()) }
    }
}

impl Iterator for Outline<'_> {
    type Item = Edge;

    #[inline]
    fn next(&mut self) -> Option<Edge> {
        if let Some(shape) =
            self.shape.filter(|shape| self.next == self.points.len() && self.contour + 1 < shape.contour_count())
        {
            self.contour += 1;
            (self.points, self.next) = (shape.contour(self.contour), 0);
        }
        let points = if self.shape.is_some() { self.points } else { &self.corners };
        let from = *points.get(self.next)?;
        self.next += 1;
        Some(Edge::new(from, *points.get(self.next).unwrap_or(&points[0])).shifted(self.shift))
    }
}
