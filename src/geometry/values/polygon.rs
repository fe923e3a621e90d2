//! One polygon of a region: a rectangle, or a shared shape at some place.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::{Form, Marker, Outline, Shape};
use crate::geometry::machinery::{Digest, Fit, Item, Transform, double_area, passes_over, ring, sides};
use crate::grid::{Edge, Point, Rect};

#[derive(Clone, Copy)]
pub struct Polygon<'a> {
    bbox: Rect,
    shape: Option<&'a Shape>,
}

impl<'a> Polygon<'a> {
    #[inline]
    pub(in crate::geometry) fn new(bbox: Rect, shape: Option<&'a Shape>) -> Self {
        Self { bbox, shape }
    }

    #[inline]
    pub fn bbox(self) -> Rect {
        self.bbox
    }

    #[inline]
    pub fn shifted(self, by: Point) -> Self {
        Self { bbox: self.bbox.shifted(by), ..self }
    }

    /// Of its outline and its place.
    #[inline]
    pub fn digest(self) -> Digest {
        self.shape.map_or(Digest::default(), Shape::digest).and_rect(self.bbox)
    }

    /// `None` for a rectangle.
    #[inline]
    pub(in crate::geometry) fn shape(self) -> Option<&'a Shape> {
        self.shape
    }

    /// Equal for polygons that share their shape, and 0 for rectangles.
    #[inline]
    pub(in crate::geometry) fn shape_address(self) -> usize {
        self.shape.map_or(0, |shape| std::ptr::from_ref(shape).addr())
    }

    #[inline]
    fn shift(self) -> Point {
        self.shape.map_or(Point::default(), |shape| shape.bbox.lower_left().shift_to(self.bbox.lower_left()))
    }

    #[inline]
    pub fn is_rectangle(self) -> bool {
        self.shape.is_none()
    }

    /// Whether the outline has no area or crosses itself. No polygon of a merged region does.
    pub fn is_irregular(self) -> bool {
        self.shape.map_or(!self.bbox.has_area(), |shape| shape.is_irregular)
    }

    pub fn is_slanted(self) -> bool {
        self.shape.is_some_and(|shape| shape.diagonals.is_some())
    }

    /// Whether a 45-degree band, wider than `reach` by any metric, lies between the two.
    /// The boxes of slanted wires overlap those of hundreds of neighbours, and this tells them apart quickly.
    #[inline]
    pub(in crate::geometry) fn is_diagonally_apart(self, other: Self, reach: i32) -> bool {
        let extent = |polygon: Self| {
            let (x, y) = Point::default().to(polygon.bbox.lower_left());
            let (width, height) = (polygon.bbox.width(), polygon.bbox.height());
            let own = polygon.shape.and_then(|shape| shape.diagonals.as_deref());
            let [a, b, c, d] = own.copied().unwrap_or([0, width + height, -height, width]);
            [a + x + y, b + x + y, c + x - y, d + x - y]
        };
        let (a, b) = (extent(self), extent(other));
        (a[0] - b[1]).max(b[0] - a[1]).max(a[2] - b[3]).max(b[2] - a[3]) > 2 * i64::from(reach) + 2
    }

    pub fn hole_count(self) -> usize {
        self.shape.map_or(0, |shape| shape.contour_count() - 1)
    }

    pub fn vertex_count(self) -> usize {
        self.shape.map_or(4, Shape::vertex_count)
    }

    /// Whether the outline passes through some point twice.
    pub fn touches_itself(self) -> bool {
        let mut corners: Vec<Point> = self.edges().map(|edge| edge.from).collect();
        corners.sort_unstable();
        corners.array_windows().any(|[a, b]| a == b)
    }

    /// The clockwise hull, then the holes.
    pub fn contours(self) -> impl ExactSizeIterator<Item = Cow<'a, [Point]>> {
        let shift = self.shift();
        (0..self.hole_count() + 1).map(move |number| match self.shape {
            None => Cow::Owned(self.bbox.corners().to_vec()),
            Some(shape) if shift == Point::default() => Cow::Borrowed(shape.contour(number)),
            Some(shape) => shape.contour(number).iter().map(|point| point.shifted(shift)).collect(),
        })
    }

    /// A contour as its shape has it, and the shift to the polygon's place. `None` for a rectangle.
    #[inline]
    pub(in crate::geometry) fn contour(self, number: usize) -> Option<(&'a [Point], Point)> {
        Some((self.shape?.contour(number), self.shift()))
    }

    /// For each contour, the number of the first that differs from it only by a shift.
    pub(in crate::geometry) fn contour_kinds(self) -> Vec<u32> {
        let (mut known, mut key) = (FxHashMap::<Vec<(i64, i64)>, u32>::default(), Vec::new());
        let kind = |(contour, number): (Cow<[Point]>, u32)| {
            key.clear();
            key.extend(contour.iter().map(|&point| contour[0].to(point)));
            known.get(&key).copied().unwrap_or_else(|| *known.entry(key.clone()).or_insert(number))
        };
        self.contours().zip(0..).map(kind).collect()
    }

    /// The outline as drawn, if merging has to start from it.
    pub(in crate::geometry) fn drawn(self) -> Option<impl Iterator<Item = Edge>> {
        let (shape, shift) = (self.shape.filter(|shape| !shape.drawn.is_empty())?, self.shift());
        Some(ring(&shape.drawn).map(move |edge| edge.shifted(shift)))
    }

    /// Some point of the outline.
    pub fn vertex(self) -> Point {
        self.shape.map_or(self.bbox.lower_left(), |shape| shape.contour(0)[0].shifted(self.shift()))
    }

    /// The material is on the right of each.
    #[inline]
    pub fn edges(self) -> Outline<'a> {
        self.shape.map_or_else(|| Outline::of_rect(self.bbox), |shape| Outline::of_shape(shape, self.shift()))
    }

    /// Visits the edges whose boxes touch the window.
    #[inline]
    pub fn edges_near(self, window: Rect, mut visit: impl FnMut(Edge)) {
        match self.shape {
            _ if !self.bbox.touches(window) => {}
            None => sides(self.bbox).into_iter().filter(|edge| edge.bbox().touches(window)).for_each(visit),
            Some(shape) => {
                let shift = self.shift();
                let local = window.clipped(self.bbox).shifted(shift.shift_to(Point::default()));
                shape.edges_near(local, |edge| visit(edge.shifted(shift)));
            }
        }
    }

    /// Visits boxes that together cover the polygon, as items of object `number`.
    #[inline]
    pub(in crate::geometry) fn cover(self, number: usize, mut visit: impl FnMut(Item)) {
        let Some(shape) = self.shape else { return visit(Item::new(self.bbox, number, Fit::Whole)) };
        let (cover, shift) = (shape.cover(), self.shift());
        for (at, rect) in cover.rects.iter().enumerate() {
            let fit = if at < cover.exact as usize { Fit::Part } else { Fit::BoxOnly };
            visit(Item::new(rect.shifted(shift), number, fit));
        }
    }

    pub(in crate::geometry) fn cover_size(self) -> usize {
        self.shape.map_or(1, |shape| shape.cover().rects.len())
    }

    /// Twice the area, which is a whole number.
    pub fn double_area(self) -> i128 {
        self.shape.map_or(2 * self.bbox.area(), |shape| double_area(shape.edges()))
    }

    pub fn area(self) -> f64 {
        self.double_area() as f64 / 2.0
    }

    /// Of the hull and the holes.
    pub fn perimeter(self) -> f64 {
        self.edges().map(Edge::length).sum()
    }

    /// Whether the point is in or on the polygon.
    pub fn contains(self, point: Point) -> bool {
        if self.shape.is_none() || !self.bbox.contains_point(point) {
            return self.bbox.contains_point(point);
        }
        let (mut on_border, mut inside) = (false, false);
        self.edges_near(Rect::new(point.x, point.y, point.x, self.bbox.top), |edge| {
            on_border |= edge.contains_point(point);
            inside ^= passes_over(edge, point);
        });
        on_border || inside
    }

    /// The same polygon under one of the eight orientations.
    pub(in crate::geometry) fn oriented(self, transform: &Transform) -> Form {
        let Some(shape) = self.shape else { return Form::Rect(transform.apply_to_box(self.bbox)) };
        let turn = |contour: Cow<[Point]>| {
            let mut points: Vec<Point> = contour.iter().map(|&point| transform.apply(point)).collect();
            if transform.mirrors() {
                points.reverse();
            }
            points
        };
        let contours: Vec<_> = self.contours().map(turn).collect();
        if shape.is_irregular {
            return Form::irregular(&contours[0]);
        }
        match Form::new(contours.iter().map(Vec::as_slice)) {
            Form::Shape(turned) => {
                let (cover, shift) = (shape.cover(), self.shift());
                let rects = cover.rects.iter().map(|rect| transform.apply_to_box(rect.shifted(shift))).collect();
                Form::Shape(turned.covered_by(super::Cover { rects, exact: cover.exact }))
            }
            rect => rect,
        }
    }

    /// The contours in a form that depends only on the geometry: each starts at its least point, holes are sorted.
    pub fn marker(self) -> Marker {
        let canonical = |contour: Cow<[Point]>| {
            let start = ring(&contour).enumerate().min_by_key(|entry| entry.1).map_or(0, |entry| entry.0);
            [&contour[start..], &contour[..start]].concat()
        };
        let mut contours: Vec<_> = self.contours().map(canonical).collect();
        contours[1..].sort_unstable();
        Marker::Polygon(contours)
    }
}
