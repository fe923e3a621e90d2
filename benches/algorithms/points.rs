//! Hulls and maxima.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use griddrc::grid::{Point, Rect, point_key};
use griddrc::scanline::{convex_hull, maxima, maxima_3d, maximal_layers, orthogonal_hull};

use crate::input::Input;
use crate::race::{Case, Times, race};

pub const CASES: &[Case] = &[
    Case {
        name: "convex_hull",
        rival: "geo's quickhull",
        run: |Input { points, .. }| race(|| convex_hull(points), || hull_by_geo(points)),
    },
    Case {
        name: "maxima",
        rival: "sort, scan",
        run: |Input { points, .. }| race(|| maxima(points), || maxima_by_sorting(points)),
    },
    Case {
        name: "maximal_layers",
        rival: "sort, binary search",
        run: |Input { points, .. }| race(|| maximal_layers(points), || layers_by_searching(points)),
    },
    Case { name: "maxima_3d", rival: "sort, `BTreeMap`", run: in_space },
    Case { name: "orthogonal_hull", rival: "sort, scan", run: orthogonal },
];

fn hull_by_geo(points: &[Point]) -> Vec<Point> {
    let mut coordinates = Vec::from_iter(points.iter().map(|p| geo::Coord { x: i64::from(p.x), y: i64::from(p.y) }));
    let ring = geo::convex_hull::quick_hull(&mut coordinates);
    // It runs the other way round and may keep points in line; the hull of its few vertices is in our form.
    convex_hull(&Vec::from_iter(ring.coords().map(|c| Point::new(c.x as i32, c.y as i32))))
}

fn sorted(points: &[Point]) -> Vec<Point> {
    let mut points = points.to_vec();
    points.sort_unstable_by_key(|&point| point_key(point));
    points
}

fn maxima_by_sorting(points: &[Point]) -> Vec<Point> {
    let mut highest = None;
    let is_maximal = |point: &Point| {
        let passed = highest;
        highest = highest.max(Some(point.y));
        highest > passed
    };
    let mut stairs = Vec::from_iter(sorted(points).into_iter().rev().filter(is_maximal));
    stairs.reverse();
    stairs
}

fn layers_by_searching(points: &[Point]) -> Vec<u32> {
    let mut sorted = Vec::from_iter(points.iter().copied().zip(0_u32..));
    sorted.sort_unstable_by_key(|&(point, _)| !point_key(point));
    let (mut tops, mut layers) = (Vec::new(), vec![0; points.len()]);
    for equal in sorted.chunk_by(|a, b| a.0 == b.0) {
        let y = equal[0].0.y;
        let layer = tops.partition_point(|&top| top >= y);
        tops.resize(tops.len().max(layer + 1), y);
        tops[layer] = y;
        equal.iter().for_each(|&(_, id)| layers[id as usize] = layer as u32);
    }
    layers
}

/// The points are lifted to near a sloping plane, so that many of them are maximal.
fn in_space(input: &Input) -> Times {
    let mut rng = fastrand::Rng::with_seed(0);
    let points = Vec::from_iter(input.points.iter().map(|p| [p.x, p.y, rng.i32(0..1000) - p.x - p.y]));
    race(
        || maxima_3d(&points),
        || {
            let (mut points, mut stairs) = (points.clone(), BTreeMap::new());
            points.sort_unstable_by_key(|&[x, y, z]| Reverse((point_key(Point::new(x, y)), z)));
            points.retain(|&[_, y, z]| {
                if stairs.range(y..).next().is_some_and(|(_, &height)| height >= z) {
                    return false;
                }
                while let Some((&hidden, _)) = stairs.range(..y).next_back().filter(|&(_, &height)| height <= z) {
                    stairs.remove(&hidden);
                }
                stairs.insert(y, z);
                true
            });
            points.reverse();
            points
        },
    )
}

fn orthogonal(Input { points, .. }: &Input) -> Times {
    let by_sorting = || {
        let sorted = sorted(points);
        let columns = Vec::from_iter(sorted.chunk_by(|a, b| a.x == b.x).map(|c| Rect::spanning(c[0], c[c.len() - 1])));
        let mut to_the_right = columns.clone();
        (1..columns.len()).rev().for_each(|i| to_the_right[i - 1] = columns[i - 1].union(to_the_right[i]));
        let (mut left, mut area) = (columns[0], 0);
        for (&column, right) in columns.iter().zip(&to_the_right[1..]) {
            left = left.union(column);
            area +=
                Rect::new(left.right, left.bottom.max(right.bottom), right.left, left.top.min(right.top)).area().max(0);
        }
        area
    };
    race(|| orthogonal_hull(points).into_iter().map(Rect::area).sum::<i128>(), by_sorting)
}
