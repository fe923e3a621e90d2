//! Points, rectangles and edges on the integer grid. Every predicate is exact for all `i32` coordinates.

use std::cmp::Ordering;

/// A grid point, ordered by `x` and then by `y`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Point {
    pub x: i32,
    pub y: i32,
}

impl Point {
    #[inline]
    pub const fn new(x: i32, y: i32) -> Self {
        Self { x, y }
    }

    /// The vector from `self` to `other`.
    #[inline]
    pub(crate) fn to(self, other: Self) -> (i64, i64) {
        (i64::from(other.x) - i64::from(self.x), i64::from(other.y) - i64::from(self.y))
    }

    /// The shift from `self` to `other`, for [`Self::shifted`]. It wraps, so it spans the whole grid.
    #[inline]
    pub(crate) fn shift_to(self, other: Self) -> Self {
        Self::new(other.x.wrapping_sub(self.x), other.y.wrapping_sub(self.y))
    }

    #[inline]
    pub(crate) fn shifted(self, by: Self) -> Self {
        Self::new(self.x.wrapping_add(by.x), self.y.wrapping_add(by.y))
    }
}

/// A closed axis-parallel rectangle. It may have no width or height.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Rect {
    pub left: i32,
    pub bottom: i32,
    pub right: i32,
    pub top: i32,
}

impl Rect {
    /// Holds no point, and leaves any rectangle as it is in [`Self::union`].
    pub(crate) const EMPTY: Self = Self::new(i32::MAX, i32::MAX, i32::MIN, i32::MIN);

    /// Expects `left <= right` and `bottom <= top`.
    #[inline]
    pub const fn new(left: i32, bottom: i32, right: i32, top: i32) -> Self {
        Self { left, bottom, right, top }
    }

    /// The rectangle with these two opposite corners.
    #[inline]
    pub fn spanning(a: Point, b: Point) -> Self {
        Self::new(a.x.min(b.x), a.y.min(b.y), a.x.max(b.x), a.y.max(b.y))
    }

    /// The bounding box of the points; [`Self::EMPTY`] for none.
    pub(crate) fn around(points: impl IntoIterator<Item = Point>) -> Self {
        points.into_iter().fold(Self::EMPTY, |all, p| all.union(Self::spanning(p, p)))
    }

    #[inline]
    pub fn width(self) -> i64 {
        i64::from(self.right) - i64::from(self.left)
    }

    #[inline]
    pub fn height(self) -> i64 {
        i64::from(self.top) - i64::from(self.bottom)
    }

    #[inline]
    pub fn area(self) -> i128 {
        i128::from(self.width()) * i128::from(self.height())
    }

    /// Whether the rectangles share a point.
    #[inline]
    pub fn touches(self, other: Self) -> bool {
        (self.left <= other.right)
            & (other.left <= self.right)
            & (self.bottom <= other.top)
            & (other.bottom <= self.top)
    }

    /// Whether the rectangles share more than border.
    #[inline]
    pub fn overlaps(self, other: Self) -> bool {
        (self.left < other.right) & (other.left < self.right) & (self.bottom < other.top) & (other.bottom < self.top)
    }

    /// Whether every point of `other` is in or on `self`.
    #[inline]
    pub fn contains(self, other: Self) -> bool {
        (self.left <= other.left)
            & (other.right <= self.right)
            & (self.bottom <= other.bottom)
            & (other.top <= self.top)
    }

    /// Whether the point is in or on the rectangle.
    #[inline]
    pub fn contains_point(self, point: Point) -> bool {
        self.contains(Self::spanning(point, point))
    }

    /// The bounding box of both.
    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self::new(
            self.left.min(other.left),
            self.bottom.min(other.bottom),
            self.right.max(other.right),
            self.top.max(other.top),
        )
    }

    /// The common part of two rectangles that touch.
    #[inline]
    pub(crate) fn clipped(self, other: Self) -> Self {
        Self::new(
            self.left.max(other.left),
            self.bottom.max(other.bottom),
            self.right.min(other.right),
            self.top.min(other.top),
        )
    }

    /// Larger by `by` on every side, as far as the grid reaches.
    #[inline]
    pub(crate) fn grown(self, by: i32) -> Self {
        Self::new(
            self.left.saturating_sub(by),
            self.bottom.saturating_sub(by),
            self.right.saturating_add(by),
            self.top.saturating_add(by),
        )
    }

    #[inline]
    pub(crate) fn has_area(self) -> bool {
        self.left < self.right && self.bottom < self.top
    }

    #[inline]
    pub(crate) fn lower_left(self) -> Point {
        Point::new(self.left, self.bottom)
    }

    #[inline]
    pub(crate) fn upper_right(self) -> Point {
        Point::new(self.right, self.top)
    }

    /// The corners, clockwise from the lower left.
    #[inline]
    pub(crate) fn corners(self) -> [Point; 4] {
        [self.lower_left(), Point::new(self.left, self.top), self.upper_right(), Point::new(self.right, self.bottom)]
    }

    #[inline]
    pub(crate) fn shifted(self, by: Point) -> Self {
        let (low, high) = (self.lower_left().shifted(by), self.upper_right().shifted(by));
        Self::new(low.x, low.y, high.x, high.y)
    }
}

/// A directed, closed line segment. It may have length zero (a *dot*).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Edge {
    pub from: Point,
    pub to: Point,
}

impl Edge {
    #[inline]
    pub const fn new(from: Point, to: Point) -> Self {
        Self { from, to }
    }

    #[inline]
    pub fn bbox(self) -> Rect {
        Rect::spanning(self.from, self.to)
    }

    #[inline]
    pub fn reversed(self) -> Self {
        Self::new(self.to, self.from)
    }

    /// Whether the edge itself touches the window, and not only its box.
    #[inline]
    pub(crate) fn passes(self, window: Rect) -> bool {
        let side = |corner| cross(self.vector(), self.from.to(corner)).signum();
        self.bbox().touches(window)
            && (!self.is_slanted() || window.corners().into_iter().map(side).sum::<i128>().abs() < 4)
    }

    /// The part of a horizontal or vertical edge in a window that it passes.
    #[inline]
    pub(crate) fn clamped(self, Rect { left, bottom, right, top }: Rect) -> Self {
        let within = |point: Point| Point::new(point.x.clamp(left, right), point.y.clamp(bottom, top));
        Self::new(within(self.from), within(self.to))
    }

    /// `Greater` if the point is to the left of the edge's line, `Less` to the right, `Equal` on it.
    #[inline]
    pub fn side_of(self, point: Point) -> Ordering {
        cross(self.vector(), self.from.to(point)).cmp(&0)
    }

    /// Whether the point lies on the edge, its ends included.
    #[inline]
    pub fn contains_point(self, point: Point) -> bool {
        self.bbox().contains_point(point) && self.side_of(point) == Ordering::Equal
    }

    /// Whether the edges share a point.
    #[inline]
    pub fn touches(self, other: Self) -> bool {
        let straddles = |a: Self, b: Self| (a.side_of(b.from) as i8) * (a.side_of(b.to) as i8) <= 0;
        self.bbox().touches(other.bbox()) && straddles(self, other) && straddles(other, self)
    }

    /// Whether the edges cross at a point inside both.
    pub fn crosses(self, other: Self) -> bool {
        let straddles = |a: Self, b: Self| (a.side_of(b.from) as i8) * (a.side_of(b.to) as i8) < 0;
        straddles(self, other) && straddles(other, self)
    }

    #[inline]
    pub(crate) fn vector(self) -> (i64, i64) {
        self.from.to(self.to)
    }

    #[inline]
    pub(crate) fn is_dot(self) -> bool {
        self.from == self.to
    }

    #[inline]
    pub(crate) fn is_slanted(self) -> bool {
        (self.from.x != self.to.x) & (self.from.y != self.to.y)
    }

    #[inline]
    pub(crate) fn length(self) -> f64 {
        let (dx, dy) = self.vector();
        if dx == 0 || dy == 0 { (dx.abs() + dy.abs()) as f64 } else { (dot((dx, dy), (dx, dy)) as f64).sqrt() }
    }

    #[inline]
    pub(crate) fn shifted(self, by: Point) -> Self {
        Self::new(self.from.shifted(by), self.to.shifted(by))
    }
}

/// The cross product: positive if `b` turns left from `a`.
#[inline]
pub(crate) fn cross(a: (i64, i64), b: (i64, i64)) -> i128 {
    i128::from(a.0) * i128::from(b.1) - i128::from(a.1) * i128::from(b.0)
}

#[inline]
pub(crate) fn dot(a: (i64, i64), b: (i64, i64)) -> i128 {
    i128::from(a.0) * i128::from(b.0) + i128::from(a.1) * i128::from(b.1)
}
