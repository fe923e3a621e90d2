//! The operations against their brute-force twins, which work on sets of unit squares.

mod curves;
mod edges;
mod regions;
mod slanted;

use std::collections::BTreeSet;

use super::{Polygon, Polygons, Region, State};
use super::{Vector, boolean::boolean, options::Boolean};
use crate::grid::{Edge, Point, Rect};

/// Unit squares, by their lower left corners.
pub type Squares = BTreeSet<(i32, i32)>;

/// Draws small shapes in a small field, where ties are the rule. By the seed, the field is at an end of the grid.
pub struct Soup {
    pub rng: fastrand::Rng,
    origin: i32,
    side: i32,
}

impl Soup {
    pub fn new(seed: u64) -> Self {
        let (origin, side) = ([-9, i32::MIN + 32, 0, i32::MAX - 96][seed as usize % 4], [8, 16, 40][seed as usize % 3]);
        Self { rng: fastrand::Rng::with_seed(seed), origin, side }
    }

    pub fn point(&mut self) -> Point {
        Point::new(self.origin + self.rng.i32(0..self.side), self.origin + self.rng.i32(0..self.side))
    }

    pub fn rect(&mut self) -> Rect {
        let Point { x, y } = self.point();
        Rect::new(x, y, x + self.rng.i32(1..7), y + self.rng.i32(1..7))
    }

    /// Rectangles, bends and rings. Some are drawn again elsewhere, and share their shapes as placed cells do.
    pub fn polygons(&mut self) -> Polygons {
        let mut polygons = Polygons::default();
        for _ in 0..self.rng.usize(0..self.side as usize / 2) {
            let rect @ Rect { left, bottom, right, top } = self.rect();
            match self.rng.u8(0..6) {
                0 => {
                    let corners =
                        [(left, top + 2), (right, top + 2), (right, top), (right + 2, top), (right + 2, bottom)];
                    let outline: Vec<Point> = corners.into_iter().map(|(x, y)| Point::new(x, y)).collect();
                    polygons.push_outline(&[&[rect.lower_left()], &outline[..]].concat());
                }
                1 => polygons.push_contours(&[rect.grown(2).corners().to_vec(), rect.corners().to_vec()]),
                _ => polygons.push_rect(rect),
            }
        }
        polygons.repeat(0..self.rng.usize(0..=polygons.len()), Point::new(self.rng.i32(0..20), self.rng.i32(0..20)));
        polygons
    }

    pub fn region(&mut self) -> Region {
        Region::new(self.polygons(), State::Unmerged)
    }

    /// A wavy closed curve around a point near the origin.
    pub fn curve(&mut self, radius: f64, points: u32) -> Vec<Point> {
        let (waves, height) = (f64::from(self.rng.u32(2..7)), self.rng.f64() * 0.5);
        let centre = Vector::new(self.rng.f64(), self.rng.f64()) * radius * 0.3;
        let point = |step: u32| {
            let angle = std::f64::consts::TAU * f64::from(step) / f64::from(points);
            (centre + Vector::new(angle.cos(), angle.sin()) * radius * (1.0 + height * (waves * angle).sin())).rounded()
        };
        (0..points).map(point).collect()
    }

    /// A curve with a curved hole, and a small one beside it.
    pub fn curved_region(&mut self) -> Region {
        let mut polygons = Polygons::default();
        polygons.push_contours(&[self.curve(400.0, 100), self.curve(150.0, 50)]);
        let shift = Point::new(self.rng.i32(300..600), 0);
        polygons.push_outline(&self.curve(60.0, 24).iter().map(|point| point.shifted(shift)).collect::<Vec<_>>());
        Region::new(polygons, State::Unmerged)
    }

    /// A slab with rows of small holes of three kinds. Some holes meet each other or the border.
    pub fn perforated_region(&mut self) -> Region {
        let kinds = [0, 1, 2].map(|_| self.curve(9.0, 5));
        let mut holes = Polygons::default();
        for (x, y) in squares_in(Rect::new(0, 0, 9, 9)) {
            let shift = Point::new(30 * x + 15 + 6 * self.rng.i32(0..2), 30 * y + 15);
            holes.push_outline(
                &kinds[self.rng.usize(0..3)].iter().map(|point| point.shifted(shift)).collect::<Vec<_>>(),
            );
        }
        let slab = Region::from_rects([Rect::new(0, 0, 270, 280)]);
        boolean(&slab, &Region::new(holes, State::Unmerged), Boolean::Not)
    }

    /// With a few triangles among the shapes.
    pub fn slanted_region(&mut self) -> Region {
        let mut polygons = self.polygons();
        for _ in 0..self.rng.usize(1..4) {
            polygons.push_outline(&[self.point(), self.point(), self.point()]);
        }
        Region::new(polygons, State::Unmerged)
    }
}

/// How often the edges wind around the centre of a unit square, clockwise.
pub fn winding(edges: impl Iterator<Item = Edge>, (x, y): (i32, i32)) -> i32 {
    let doubled =
        |point: Point| (2 * (i128::from(point.x) - i128::from(x)) - 1, 2 * (i128::from(point.y) - i128::from(y)) - 1);
    let crossing = |edge: Edge| {
        let ((x1, y1), (x2, y2)) = (doubled(edge.from), doubled(edge.to));
        let turn = x1 * y2 - x2 * y1;
        i32::from(x1 < 0 && x2 > 0 && turn < 0) - i32::from(x1 > 0 && x2 < 0 && turn > 0)
    };
    edges.map(crossing).sum()
}

pub fn squares_in(rect: Rect) -> impl Iterator<Item = (i32, i32)> {
    (rect.left..rect.right).flat_map(move |x| (rect.bottom..rect.top).map(move |y| (x, y)))
}

pub fn squares_of(polygon: Polygon) -> Squares {
    squares_in(polygon.bbox()).filter(|&square| winding(polygon.edges(), square) == 1).collect()
}

/// The squares of each stored polygon, sorted.
pub fn pieces(region: &Region) -> Vec<Squares> {
    let mut pieces: Vec<Squares> = region.polygons().iter().map(squares_of).collect();
    pieces.sort();
    pieces
}

pub fn squares(region: &Region) -> Squares {
    pieces(region).into_iter().flatten().collect()
}

/// The squares within these distances of one of them.
pub fn grown(squares: &Squares, dx: i32, dy: i32) -> Squares {
    squares.iter().flat_map(|&(x, y)| squares_in(Rect::new(x - dx, y - dy, x + dx + 1, y + dy + 1))).collect()
}

pub const BY_SIDES: &[(i32, i32)] = &[(1, 0), (-1, 0), (0, 1), (0, -1)];
pub const BY_CORNERS: &[(i32, i32)] = &[(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)];

/// The connected parts, sorted.
pub fn flooded(squares: &Squares, steps: &[(i32, i32)]) -> Vec<Squares> {
    let (mut rest, mut parts) = (squares.clone(), Vec::new());
    while let Some(first) = rest.pop_first() {
        let (mut part, mut open) = (Squares::new(), vec![first]);
        while let Some((x, y)) = open.pop() {
            part.insert((x, y));
            open.extend(steps.iter().filter_map(|(dx, dy)| rest.take(&(x + dx, y + dy))));
        }
        parts.push(part);
    }
    parts
}

/// A layer from rows of text, the top one first: each `#` is a unit square.
pub fn picture<const N: usize>(rows: [&str; N]) -> Region {
    let row = |(y, row): (i32, &str)| {
        let filled = (0..).zip(row.chars()).filter(|entry| entry.1 == '#');
        filled.map(|(x, _)| Rect::new(x, y, x + 1, y + 1)).collect::<Vec<_>>()
    };
    Region::from_rects((0..).zip(rows.into_iter().rev()).flat_map(row))
}
