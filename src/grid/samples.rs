//! Seeded input for the property tests of `grid` and `scanline`.

use super::{Edge, Point, Rect};

/// Draws shapes from one of five grids, by the seed: two tiny ones where ties are the rule, a tiny one stretched over
/// the whole `i32` range, the two ends and the middle of that range, and all of it.
pub(crate) struct Sampler {
    pub rng: fastrand::Rng,
    seed: u64,
}

impl Sampler {
    pub(crate) fn new(seed: u64) -> Self {
        Self { rng: fastrand::Rng::with_seed(seed), seed }
    }

    pub(crate) fn coordinate(&mut self) -> i32 {
        match self.seed % 5 {
            0 => self.rng.i32(-2..3),
            1 => self.rng.i32(-8..16),
            2 => i32::MIN.wrapping_add_unsigned(self.rng.u32(0..=5) * (u32::MAX / 5)),
            3 => [i32::MIN, -1, i32::MAX - 2][self.rng.usize(0..3)] + self.rng.i32(0..3),
            _ => self.rng.i32(..),
        }
    }

    pub(crate) fn point(&mut self) -> Point {
        Point::new(self.coordinate(), self.coordinate())
    }

    /// Up to `most` points, as the two functions below give up to `most` of their shapes.
    pub(crate) fn points(&mut self, most: usize) -> Vec<Point> {
        (0..self.rng.usize(0..=most)).map(|_| self.point()).collect()
    }

    /// Each ends at the nearest of a few points, so that some sets are sparse and some dense.
    pub(crate) fn edges(&mut self, most: usize) -> Vec<Edge> {
        let tries = self.rng.usize(1..8);
        let edge = |sampler: &mut Self| {
            let from = sampler.point();
            let distance = |to: &Point| from.x.abs_diff(to.x).max(from.y.abs_diff(to.y));
            Edge::new(from, (0..tries).map(|_| sampler.point()).min_by_key(distance).unwrap_or(from))
        };
        (0..self.rng.usize(0..=most)).map(|_| edge(self)).collect()
    }

    pub(crate) fn rects(&mut self, most: usize) -> Vec<Rect> {
        self.edges(most).into_iter().map(Edge::bbox).collect()
    }

    /// A simple polygon with no more than `most` vertices, grown from a triangle by trial and error.
    pub(crate) fn simple_polygon(&mut self, most: usize) -> Vec<Point> {
        let mut polygon = Vec::new();
        while !is_simple(&polygon) {
            polygon = self.edges(1).into_iter().flat_map(|edge| [edge.from, edge.to]).chain([self.point()]).collect();
        }
        for _ in 3..self.rng.usize(3..=most) {
            let at = self.rng.usize(0..polygon.len());
            polygon.insert(at, self.point());
            if !is_simple(&polygon) {
                polygon.remove(at);
            }
        }
        polygon
    }
}

fn sides(polygon: &[Point]) -> Vec<Edge> {
    (0..polygon.len()).map(|i| Edge::new(polygon[i], polygon[(i + 1) % polygon.len()])).collect()
}

/// Whether each vertex lies on just its own two sides, and no two sides cross.
pub(crate) fn is_simple(polygon: &[Point]) -> bool {
    let sides = sides(polygon);
    let on_two_sides = |&vertex: &Point| sides.iter().filter(|side| side.contains_point(vertex)).count() == 2;
    polygon.len() >= 3 && polygon.iter().all(on_two_sides) && pairs_within(&sides, Edge::crosses).is_empty()
}

/// Whether the point is on the outline, or the outline winds around it.
pub(crate) fn encloses(polygon: &[Point], point: Point) -> bool {
    let sides = sides(polygon);
    let winding = |side: &Edge| match (side.from.y <= point.y, side.to.y <= point.y) {
        (true, false) if side.side_of(point).is_gt() => 1,
        (false, true) if side.side_of(point).is_lt() => -1,
        _ => 0,
    };
    sides.iter().any(|side| side.contains_point(point)) || sides.iter().map(winding).sum::<i32>() != 0
}

/// What a search reports, sorted, with any repeats left in.
pub(crate) fn reported(search: impl FnOnce(&mut dyn FnMut(usize, usize))) -> Vec<(usize, usize)> {
    let mut pairs = Vec::new();
    search(&mut |i, j| pairs.push((i, j)));
    pairs.sort_unstable();
    pairs
}

/// The twin of every search between two sets: tests all pairs.
pub(crate) fn pairs_between<A: Copy, B: Copy>(a: &[A], b: &[B], test: impl Fn(A, B) -> bool) -> Vec<(usize, usize)> {
    (0..a.len()).flat_map(|i| (0..b.len()).map(move |j| (i, j))).filter(|&(i, j)| test(a[i], b[j])).collect()
}

/// The twin of every search within one set.
pub(crate) fn pairs_within<T: Copy>(items: &[T], test: impl Fn(T, T) -> bool) -> Vec<(usize, usize)> {
    pairs_between(items, items, test).into_iter().filter(|(i, j)| i < j).collect()
}
