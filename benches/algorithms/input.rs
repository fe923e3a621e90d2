//! The shapes that the cases run on: n rectangles, n edges and n points.

use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::Hash;

use griddrc::grid::{Edge, Point, Rect};

use crate::race::{Timed, time};

pub struct Input {
    pub rects: Vec<Rect>,
    pub edges: Vec<Edge>,
    pub points: Vec<Point>,
    rivals: RefCell<HashMap<&'static str, Timed>>,
}

impl Input {
    /// Shapes up to 100 units across, at any angle, in a square that has 100 by 100 units for each.
    pub fn random(size: usize) -> Self {
        let mut rng = fastrand::Rng::with_seed(size as u64);
        let side = 100 * size.isqrt() as i32;
        let mut edge = |_| {
            let from = Point::new(rng.i32(0..side), rng.i32(0..side));
            Edge::new(from, Point::new(from.x + rng.i32(-100..=100), from.y + rng.i32(-100..=100)))
        };
        let edges: Vec<Edge> = (0..size).map(&mut edge).collect();
        let points = (0..size).map(|i| edge(i).from).collect();
        Self { rects: edges.iter().map(|edge| edge.bbox()).collect(), edges, points, rivals: RefCell::default() }
    }

    /// The layer's shapes, the sides of a quarter as many, and their centres.
    pub fn tiled(shapes: &[Rect], size: usize) -> Self {
        let rects = tile(shapes, size);
        let edges = tile(shapes, size / 4).into_iter().flat_map(|rect| sides(&corners(rect))).collect();
        let points = rects.iter().map(|r| Point::new(r.left.midpoint(r.right), r.bottom.midpoint(r.top))).collect();
        Self { rects, edges, points, rivals: RefCell::default() }
    }

    /// Times a rival that several cases share, once.
    pub fn shared<T: Hash>(&self, name: &'static str, rival: impl Fn() -> T) -> Timed {
        *self.rivals.borrow_mut().entry(name).or_insert_with(|| time(rival))
    }
}

/// Copies the layer over a square, and keeps the `size` shapes nearest to its lower left corner, in their order.
fn tile(shapes: &[Rect], size: usize) -> Vec<Rect> {
    let bounds = shapes.iter().fold(shapes[0], |all, &shape| all.union(shape));
    let across = (size as f64 / shapes.len() as f64).sqrt().ceil() as i64;
    let shifted = |copy: i64, r: &Rect| {
        let (dx, dy) = (copy % across * (bounds.width() + 1), copy / across * (bounds.height() + 1));
        let at = |c: i32, by: i64| i32::try_from(i64::from(c) + by).expect("the layer is too sparse to tile");
        Rect::new(at(r.left, dx), at(r.bottom, dy), at(r.right, dx), at(r.top, dy))
    };
    let mut all: Vec<Rect> =
        (0..across * across).flat_map(|copy| shapes.iter().map(move |r| shifted(copy, r))).collect();
    let distance = |r: &Rect| r.left.abs_diff(bounds.left).max(r.bottom.abs_diff(bounds.bottom));
    let limit = *Vec::from_iter(all.iter().map(distance)).select_nth_unstable(size - 1).1;
    all.retain(|rect| distance(rect) <= limit);
    all.truncate(size);
    all
}

pub fn corners(Rect { left, bottom, right, top }: Rect) -> [Point; 4] {
    [Point::new(left, bottom), Point::new(left, top), Point::new(right, top), Point::new(right, bottom)]
}

pub fn sides(polygon: &[Point]) -> Vec<Edge> {
    polygon.iter().zip(polygon.iter().cycle().skip(1)).map(|(&from, &to)| Edge::new(from, to)).collect()
}

/// Every other item, and the rest.
pub fn halves<T: Copy>(items: &[T]) -> [Vec<T>; 2] {
    [0, 1].map(|first| items.iter().copied().skip(first).step_by(2).collect())
}

/// The items less the later one of each pair that `search` reports.
pub fn disjoint<T: Copy>(items: &[T], search: impl Fn(&[T], &mut dyn FnMut(usize, usize))) -> Vec<T> {
    let mut kept = vec![true; items.len()];
    search(items, &mut |_, later| kept[later] = false);
    items.iter().zip(kept).filter_map(|(&item, kept)| kept.then_some(item)).collect()
}
