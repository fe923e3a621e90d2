//! The tests on polygons. Each input is made so that the answer is known only at the end.

use std::f64::consts::TAU;

use griddrc::grid::{Edge, Point, Rect};
use griddrc::scanline::{ConvexPolygon, PointLocator, convex_hull, is_simple, polygons_meet, touching_pairs};

use crate::input::{Input, corners, disjoint, sides};
use crate::race::{Case, Pairs, Times, pairs, race};
use crate::rtree::{self, Boxes};

pub const CASES: &[Case] = &[
    Case { name: "is_simple", rival: "R-tree", run: simplicity },
    Case { name: "polygons_meet", rival: "R-tree", run: two_polygons },
    Case { name: "PointLocator", rival: "R-tree", run: location },
    Case { name: "ConvexPolygon", rival: "binary search", run: inside },
];

fn bounds(points: &[Point]) -> Rect {
    points.iter().map(|&point| Rect::spanning(point, point)).reduce(Rect::union).unwrap_or_default()
}

/// A simple polygon that winds to and fro through all the points, row by row.
fn meander(points: &[Point]) -> Vec<Point> {
    let Rect { left, bottom, right, top } = bounds(points);
    let rows = points.len().isqrt() as i32 / 2 * 2;
    let height = (top - bottom) / rows + 1;
    let ends = (0..rows).flat_map(|row| [left - 1, right + 1].map(|x| Point::new(x, bottom + row * height)));
    let mut polygon = Vec::from_iter(points.iter().copied().chain(ends));
    polygon.sort_unstable_by_key(|p| {
        let row = (p.y - bottom) / height;
        if row % 2 == 0 { (row, p.x, p.y) } else { (row, -p.x, p.y) }
    });
    polygon.dedup();
    polygon.extend([Point::new(left - 2, bottom + (rows - 1) * height), Point::new(left - 2, bottom)]);
    polygon
}

fn simplicity(input: &Input) -> Times {
    let polygon = meander(&input.points);
    assert!(is_simple(&polygon));
    race(|| is_simple(&polygon), || pairs!(rtree::meeting_pairs, &sides(&polygon)).count() == polygon.len() as u64)
}

/// Two saws whose teeth, at the points' heights, interlock one unit apart.
fn two_polygons(Input { points, .. }: &Input) -> Times {
    let (teeth, bounds) = (&points[..points.len() / 2], bounds(points));
    let saw = |lift: i32, back: i32| {
        let ends = [Point::new(teeth.len() as i32 - 1, back), Point::new(0, back)];
        Vec::from_iter(teeth.iter().zip(0..).map(|(tooth, x)| Point::new(x, tooth.y + lift)).chain(ends))
    };
    let (a, b) = (saw(0, bounds.bottom - 1), saw(1, bounds.top + 2));
    race(|| polygons_meet(&a, &b), || pairs!(rtree::meeting_pairs_between, &sides(&a), &sides(&b)).count() > 0)
}

/// Builds a map of triangles, each half of a rectangle that touches no earlier one, and locates all the points.
fn location(Input { rects, points, .. }: &Input) -> Times {
    let mut rects = disjoint(&rects[..rects.len() / 3], |rects, found| touching_pairs(rects, found));
    rects.retain(|rect| rect.area() > 0);
    let triangles = Vec::from_iter(rects.iter().map(|&rect| corners(rect)).map(|[a, b, c, _]| [a, b, c]));
    let by_tree = || {
        let (map, mut pairs) = (PointLocator::new(&triangles), Pairs::default());
        for (i, &point) in points.iter().enumerate() {
            map.locate(point).into_iter().for_each(|triangle| pairs.add(i, triangle));
        }
        pairs
    };
    race(by_tree, || {
        let (boxes, mut pairs) = (Boxes::new(rects.iter().copied()), Pairs::default());
        for (i, &point) in points.iter().enumerate() {
            boxes.touching(Rect::spanning(point, point), |triangle| {
                if Edge::new(triangles[triangle][0], triangles[triangle][2]).side_of(point).is_ge() {
                    pairs.add(i, triangle);
                }
            });
        }
        pairs
    })
}

/// Tests all the points against an ellipse of up to 1024 vertices that fills their box.
fn inside(Input { points, .. }: &Input) -> Times {
    let bounds = bounds(points);
    let vertex = |step: i32| {
        let (sin, cos) = (f64::from(step) * TAU / 1024.0).sin_cos();
        let along = |from: i32, length: i64, share: f64| from + (length as f64 * (1.0 + share) / 2.0) as i32;
        Point::new(along(bounds.left, bounds.width(), cos), along(bounds.bottom, bounds.height(), sin))
    };
    let hull = convex_hull(&Vec::from_iter((0..1024).map(vertex)));
    let by_wedges = |&point: &Point| {
        let side = |from: Point, to: Point| Edge::new(from, to).side_of(point);
        let wedge = 2 + hull[2..hull.len() - 1].partition_point(|&to| side(hull[0], to).is_le());
        [(0, 1), (wedge - 1, wedge), (hull.len() - 1, 0)].iter().all(|&(i, j)| side(hull[i], hull[j]).is_le())
    };
    let by_slabs = || {
        let polygon = ConvexPolygon::around(&hull);
        Vec::from_iter(points.iter().map(|&point| polygon.contains(point)))
    };
    race(by_slabs, || points.iter().map(by_wedges).collect())
}
