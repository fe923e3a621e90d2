//! Where a device's body meets the polygons around it.

use crate::geometry::boolean::boolean;
use crate::geometry::contact::touching;
use crate::geometry::options::Boolean;
use crate::geometry::{Polygon, Polygons, Region, State};
use crate::grid::{DisjointSets, Edge, Point, Rect};

/// A run of outline that a body shares with one polygon.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Side {
    pub layer: usize,
    pub polygon: usize,
    pub length: f64,
    /// A point of that run.
    pub at: Point,
}

/// Adds the sides on which the polygons of a merged layer abut the body. A shared corner is no side.
pub fn sides(body: Polygon, layer: usize, region: &Region, out: &mut Vec<Side>) {
    let (mut shared, start) = (Vec::new(), out.len());
    region.rtree().search(body.bbox(), |item| {
        if out[start..].iter().any(|side| side.polygon == item.object()) {
            return;
        }
        shared.clear();
        region.polygon(item.object()).edges_near(body.bbox(), |theirs| {
            body.edges_near(theirs.bbox(), |own| shared.extend(common_part(own, theirs)));
        });
        let side = |edge: &Edge| Side { layer, polygon: item.object(), length: edge.length(), at: middle_of(*edge) };
        match &shared[..] {
            [] => {}
            [only] => out.push(side(only)),
            _ => out.extend(runs(&mut shared).iter().map(|&(first, length)| Side { length, ..side(&first) })),
        }
    });
}

/// The least edge and the length of each chain of edges.
fn runs(edges: &mut [Edge]) -> Vec<(Edge, f64)> {
    edges.sort_unstable();
    let mut ends: Vec<(Point, usize)> =
        edges.iter().enumerate().flat_map(|(number, edge)| [(edge.from, number), (edge.to, number)]).collect();
    ends.sort_unstable();
    let mut sets = DisjointSets::new(edges.len());
    ends.array_windows().filter(|[a, b]| a.0 == b.0).for_each(|[a, b]| sets.union(a.1, b.1));
    let mut runs = std::collections::BTreeMap::new();
    for (edge, run) in edges.iter().zip(sets.into_numbers()) {
        runs.entry(run).or_insert((*edge, 0.0)).1 += edge.length();
    }
    runs.into_values().collect()
}

/// What two edges on one line have in common, if it has a length. Slanted edges were rounded where they cross, so
/// they may be a unit apart.
fn common_part(a: Edge, b: Edge) -> Option<Edge> {
    let (x, y) = a.from.to(a.to);
    let slack = if a.is_slanted() { a.length() } else { 0.0 };
    let is_on_line = |point: Point| {
        let (dx, dy) = a.from.to(point);
        (i128::from(x) * i128::from(dy) - i128::from(y) * i128::from(dx)).abs() as f64 <= slack
    };
    let along = |point: &Point| i128::from(x) * i128::from(point.x) + i128::from(y) * i128::from(point.y);
    let (low, high) = if along(&b.from) < along(&b.to) { (b.from, b.to) } else { (b.to, b.from) };
    let part = Edge::new(std::cmp::max_by_key(a.from, low, along), std::cmp::min_by_key(a.to, high, along));
    (along(&part.from) < along(&part.to) && is_on_line(b.from) && is_on_line(b.to)).then_some(part)
}

fn middle_of(edge: Edge) -> Point {
    if edge.is_slanted() { edge.from } else { centre(edge.bbox()) }
}

fn centre(rect: Rect) -> Point {
    Point::new(rect.left.midpoint(rect.right), rect.bottom.midpoint(rect.top))
}

/// A point well inside the polygon: the centre of its box, or else that of its largest strip.
pub fn middle(polygon: Polygon) -> Point {
    let at = centre(polygon.bbox());
    let around = Rect::spanning(at, at).grown(1).corners();
    if polygon.is_rectangle() || around.iter().chain([&at]).all(|&near| polygon.contains(near)) {
        return at;
    }
    let mut strips = Vec::new();
    polygon.strips(&mut strips);
    strips.into_iter().max_by_key(|strip| (strip.area(), *strip)).map_or(polygon.vertex(), centre)
}

/// The polygon of a merged layer that the point is in or on.
pub fn polygon_at(region: &Region, at: Point) -> Option<usize> {
    let mut found = None;
    region.rtree().search(Rect::spanning(at, at), |item| {
        if !item.is_box_only() || region.polygon(item.object()).contains(at) {
            found = Some(item.object());
        }
    });
    found
}

fn alone(bodies: &Region, body: usize) -> Region {
    let mut alone = Polygons::default();
    alone.share(bodies.polygons(), body..body + 1, Point::default());
    Region::new(alone, State::Merged)
}

/// How much of one of the bodies a layer covers.
pub fn area_on(bodies: &Region, body: usize, region: &Region) -> f64 {
    boolean(&alone(bodies, body), region, Boolean::And).union().polygons().iter().map(|part| part.area()).sum()
}

/// The polygons of a layer that share a point with one of the bodies, in their order.
pub fn polygons_on(bodies: &Region, body: usize, region: &Region) -> Vec<usize> {
    touching(&alone(bodies, body), region).into_iter().map(|(_, polygon)| polygon as usize).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sides_are_as_long_as_the_unit_squares_that_abut() {
        for seed in 0..300 {
            let mut random = fastrand::Rng::with_seed(seed);
            let [poly, diffusion] = [0, 1].map(|_| {
                Region::from_rects((0..4).map(|_| {
                    let (x, y) = (2 * random.i32(0..8), 2 * random.i32(0..8));
                    Rect::new(x, y, x + 2 * random.i32(1..7), y + 2 * random.i32(1..7))
                }))
            });
            let gates = boolean(&poly, &diffusion, Boolean::And).union().clone();
            let ends = boolean(&diffusion, &poly, Boolean::Not).union().clone();
            for gate in gates.polygons().iter() {
                let mut found = Vec::new();
                sides(gate, 0, &ends, &mut found);
                let squares = (0..15).flat_map(|x| (0..15).map(move |y| Point::new(2 * x + 1, 2 * y + 1)));
                let neighbours =
                    |at: Point| [(2, 0), (-2, 0), (0, 2), (0, -2)].map(|(x, y)| Point::new(at.x + x, at.y + y));
                let around: Vec<Point> = squares.filter(|&at| gate.contains(at)).flat_map(neighbours).collect();
                for (number, end) in ends.polygons().iter().enumerate() {
                    let length: f64 = found.iter().filter(|side| side.polygon == number).map(|side| side.length).sum();
                    assert_eq!(
                        length,
                        2.0 * around.iter().filter(|&&at| end.contains(at)).count() as f64,
                        "seed {seed}"
                    );
                }
                assert!(found.iter().all(|side| ends.polygon(side.polygon).contains(side.at)), "seed {seed}");
                assert!(gate.contains(middle(gate)), "seed {seed}");
            }
        }
    }
}
