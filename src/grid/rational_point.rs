//! The exact place where two edges cross.
//!
//! Invariant: the denominator is positive and below 2^66, and the numerators below 2^98. Comparing two points thus
//! needs products of 164 bits, which are compared in two halves and never stored.

use std::cmp::Ordering;

use super::{Edge, Point, cross};

/// A point with rational coordinates, ordered by `x` and then by `y`.
///
/// ```
/// use griddrc::grid::{Edge, Point, RationalPoint};
/// let edge = |x1, y1, x2, y2| Edge::new(Point::new(x1, y1), Point::new(x2, y2));
/// let crossing = RationalPoint::crossing(edge(0, 0, 1, 1), edge(0, 1, 1, 0)).unwrap();
/// assert_eq!(crossing.to_f64(), (0.5, 0.5));
/// assert_eq!(crossing.to_point(), None);
/// assert!(crossing < Point::new(1, 0).into());
/// ```
#[derive(Clone, Copy, Debug)]
pub struct RationalPoint {
    x: i128,
    y: i128,
    denominator: i128,
}

impl RationalPoint {
    /// The point where the edges cross, if there is one inside both, as [`Edge::crosses`] tells.
    pub fn crossing(a: Edge, b: Edge) -> Option<Self> {
        a.crosses(b).then(|| Self::on_both(a, b))
    }

    /// Expects edges that share a point and are not parallel.
    pub(crate) fn on_both(a: Edge, b: Edge) -> Self {
        let (along, denominator) = (cross(a.from.to(b.from), b.vector()).abs(), cross(a.vector(), b.vector()).abs());
        let numerator = |from: i32, step: i64| i128::from(from) * denominator + i128::from(step) * along;
        Self { x: numerator(a.from.x, a.vector().0), y: numerator(a.from.y, a.vector().1), denominator }
    }

    /// The numerators of `x` and `y`, and their positive denominator. The fractions need not be in lowest terms.
    pub fn to_fractions(self) -> (i128, i128, i128) {
        (self.x, self.y, self.denominator)
    }

    /// The coordinates, to within a few units in the last place.
    pub fn to_f64(self) -> (f64, f64) {
        (self.x as f64 / self.denominator as f64, self.y as f64 / self.denominator as f64)
    }

    /// The point itself, if it is on the grid.
    pub fn to_point(self) -> Option<Point> {
        let whole =
            |numerator: i128| (numerator % self.denominator == 0).then(|| (numerator / self.denominator) as i32);
        Some(Point::new(whole(self.x)?, whole(self.y)?))
    }

    /// The first grid column at or to the right of the point.
    pub(crate) fn next_column(self) -> i32 {
        -(-self.x).div_euclid(self.denominator) as i32
    }

    /// Whether the point lies on the edge's line.
    pub(crate) fn is_in_line_with(self, edge: Edge) -> bool {
        let (dx, dy) = edge.vector();
        let x = self.x - i128::from(edge.from.x) * self.denominator;
        let y = self.y - i128::from(edge.from.y) * self.denominator;
        compare_products((dx.into(), y), (dy.into(), x)).is_eq()
    }
}

#[inline]
fn compare_products(a: (i128, i128), b: (i128, i128)) -> Ordering {
    let sign = |(p, q): (i128, i128)| p.signum() as i8 * q.signum() as i8;
    let magnitude = |(p, q): (i128, i128)| {
        let (low, high) = p.unsigned_abs().carrying_mul(q.unsigned_abs(), 0);
        (high, low)
    };
    sign(a).cmp(&sign(b)).then_with(|| {
        let order = magnitude(a).cmp(&magnitude(b));
        if sign(a) < 0 { order.reverse() } else { order }
    })
}

impl From<Point> for RationalPoint {
    fn from(point: Point) -> Self {
        Self { x: point.x.into(), y: point.y.into(), denominator: 1 }
    }
}

impl Ord for RationalPoint {
    fn cmp(&self, other: &Self) -> Ordering {
        let compare = |ours, theirs| compare_products((ours, other.denominator), (theirs, self.denominator));
        compare(self.x, other.x).then_with(|| compare(self.y, other.y))
    }
}

impl PartialOrd for RationalPoint {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for RationalPoint {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for RationalPoint {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::samples::Sampler;

    /// Compares `a / b` with `c / d` by their continued fractions, which needs no product.
    fn by_division((a, b): (i128, i128), (c, d): (i128, i128)) -> Ordering {
        a.div_euclid(b).cmp(&c.div_euclid(d)).then_with(|| match (a.rem_euclid(b), c.rem_euclid(d)) {
            (a, c) if a == 0 || c == 0 => a.cmp(&c),
            (a, c) => by_division((d, c), (b, a)),
        })
    }

    #[test]
    fn crossings_lie_on_their_edges_and_compare_as_continued_fractions_do() {
        for seed in 0..100 {
            let mut sampler = Sampler::new(seed);
            let mut points = vec![RationalPoint::from(sampler.point())];
            for _ in 0..60 {
                let [a, b] = [(); 2].map(|()| Edge::new(sampler.point(), sampler.point()));
                let Some(point) = RationalPoint::crossing(a, b) else { continue };
                assert!(point.is_in_line_with(a) && point.is_in_line_with(b), "seed {seed}");
                assert_eq!(Some(point), RationalPoint::crossing(b.reversed(), a), "seed {seed}");
                let column = i128::from(point.next_column()) * point.denominator;
                assert!((0..point.denominator).contains(&(column - point.x)), "seed {seed}");
                points.push(point);
            }
            for (p, q) in points.iter().flat_map(|p| points.iter().map(move |q| (p, q))) {
                let order = |ours, theirs| by_division((ours, p.denominator), (theirs, q.denominator));
                assert_eq!(p.cmp(q), order(p.x, q.x).then(order(p.y, q.y)), "seed {seed}");
            }
        }
    }

    #[test]
    fn products_that_differ_by_one_in_two_hundred_bits_are_told_apart() {
        let n = 1 << 100;
        assert_eq!(compare_products((n - 1, n + 1), (n, n)), Ordering::Less);
        assert_eq!(compare_products((1 - n, n + 1), (n, -n)), Ordering::Greater);
    }
}
