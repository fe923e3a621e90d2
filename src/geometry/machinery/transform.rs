//! Placements of geometry: mirror at the x axis, then rotate and magnify, then shift.
//!
//! Transforms compose in floating point and a point is rounded once, after the shift, as in KLayout.
//! Quarter turns and integer shifts are exact in `f64`, so the usual placements involve no rounding.

use crate::grid::{Point, Rect};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transform {
    /// The rows of the matrix: `x' = xx * x + xy * y + dx`, `y' = yx * x + yy * y + dy`.
    pub xx: f64,
    pub xy: f64,
    pub yx: f64,
    pub yy: f64,
    pub dx: f64,
    pub dy: f64,
}

/// Whether a placement mirrors at the x axis before it rotates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mirror {
    No,
    Yes,
}

impl Transform {
    pub const IDENTITY: Self = Self { xx: 1.0, xy: 0.0, yx: 0.0, yy: 1.0, dx: 0.0, dy: 0.0 };

    pub fn new(mirror: Mirror, degrees: f64, magnification: f64, (dx, dy): (f64, f64)) -> Self {
        let quarters = degrees / 90.0;
        let (sin, cos) = if (quarters - quarters.round()).abs() < 1e-10 {
            [(0.0, 1.0), (1.0, 0.0), (0.0, -1.0), (-1.0, 0.0)][quarters.round().rem_euclid(4.0) as usize % 4]
        } else {
            degrees.to_radians().sin_cos()
        };
        let (sin, cos) = (sin * magnification, cos * magnification);
        let flip = if mirror == Mirror::Yes { -1.0 } else { 1.0 };
        Self { xx: cos, xy: -sin * flip, yx: sin, yy: cos * flip, dx, dy }
    }

    /// Applies `inner` first, then `self`.
    #[inline]
    pub fn after(&self, inner: &Self) -> Self {
        let (dx, dy) = self.apply_exactly(inner.dx, inner.dy);
        Self {
            xx: self.xx * inner.xx + self.xy * inner.yx,
            xy: self.xx * inner.xy + self.xy * inner.yy,
            yx: self.yx * inner.xx + self.yy * inner.yx,
            yy: self.yx * inner.xy + self.yy * inner.yy,
            dx,
            dy,
        }
    }

    /// `self`, and then a shift.
    #[inline]
    pub fn shifted(&self, (dx, dy): (i64, i64)) -> Self {
        Self { dx: self.dx + dx as f64, dy: self.dy + dy as f64, ..*self }
    }

    pub fn inverse(&self) -> Self {
        let det = self.xx * self.yy - self.xy * self.yx;
        let turn =
            Self { xx: self.yy / det, xy: -self.xy / det, yx: -self.yx / det, yy: self.xx / det, dx: 0.0, dy: 0.0 };
        let (dx, dy) = turn.apply_exactly(-self.dx, -self.dy);
        Self { dx, dy, ..turn }
    }

    #[inline]
    pub fn apply_exactly(&self, x: f64, y: f64) -> (f64, f64) {
        (self.xx * x + self.xy * y + self.dx, self.yx * x + self.yy * y + self.dy)
    }

    /// Rounds halves away from zero, and stops at the ends of the grid.
    #[inline]
    pub fn apply(&self, point: Point) -> Point {
        let (x, y) = self.apply_exactly(point.x.into(), point.y.into());
        Point::new(round(x), round(y))
    }

    /// The bounding box of the transformed rectangle.
    pub fn apply_to_box(&self, rect: Rect) -> Rect {
        Rect::around(rect.corners().map(|corner| self.apply(corner)))
    }

    pub fn mirrors(&self) -> bool {
        self.xx * self.yy < self.xy * self.yx
    }

    /// Which of the eight orientations this is, if it maps the grid onto itself.
    #[inline]
    pub fn orientation(&self) -> Option<usize> {
        let straight = self.xx.abs() == 1.0 && self.yy.abs() == 1.0 && self.xy == 0.0 && self.yx == 0.0;
        let turned = self.xy.abs() == 1.0 && self.yx.abs() == 1.0 && self.xx == 0.0 && self.yy == 0.0;
        let whole = self.dx == (self.dx as i64) as f64 && self.dy == (self.dy as i64) as f64;
        let signs = usize::from(self.xx + self.xy < 0.0) + 2 * usize::from(self.yx + self.yy < 0.0);
        ((straight || turned) && whole).then_some(signs + 4 * usize::from(turned))
    }
}

/// Rounds halves away from zero, and stops at the ends of the grid.
#[inline]
pub fn round(value: f64) -> i32 {
    (value + 0.5f64.copysign(value)) as i32
}
