//! Vectors in floating point, for the places where KLayout's rounding has to be reproduced.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::round;
use crate::grid::{Edge, Point};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vector {
    pub x: f64,
    pub y: f64,
}

impl Vector {
    pub const ZERO: Self = Self::new(0.0, 0.0);

    #[inline]
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    #[inline]
    pub fn at(point: Point) -> Self {
        Self::new(point.x.into(), point.y.into())
    }

    #[inline]
    pub fn between(from: Point, to: Point) -> Self {
        Self::at(to) - Self::at(from)
    }

    #[inline]
    pub fn of(edge: Edge) -> Self {
        Self::between(edge.from, edge.to)
    }

    #[inline]
    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    #[inline]
    pub fn cross(self, other: Self) -> f64 {
        self.x * other.y - self.y * other.x
    }

    #[inline]
    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    /// Of length 1; along +x if it has no direction.
    #[inline]
    pub fn unit(self) -> Self {
        if self == Self::ZERO { Self::new(1.0, 0.0) } else { self / self.length() }
    }

    /// Turned a quarter counter-clockwise.
    #[inline]
    pub fn left(self) -> Self {
        Self::new(-self.y, self.x)
    }

    /// The nearest grid point.
    #[inline]
    pub fn rounded(self) -> Point {
        Point::new(round(self.x), round(self.y))
    }

    /// Rounds the offset and not the sum, so that the result does not depend on where the point is.
    #[inline]
    pub fn added_to(self, point: Point) -> Point {
        (Self::at(point) + Self::new(self.x.round(), self.y.round())).rounded()
    }
}

impl Add for Vector {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Vector {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Neg for Vector {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl Mul<f64> for Vector {
    type Output = Self;
    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

impl Div<f64> for Vector {
    type Output = Self;
    #[inline]
    fn div(self, divisor: f64) -> Self {
        Self::new(self.x / divisor, self.y / divisor)
    }
}
