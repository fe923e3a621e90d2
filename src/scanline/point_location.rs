//! Finds the polygon that a point lies in.
//!
//! Invariant: between two neighbouring vertex columns, a *slab*, the sides keep their order. Each slab has a version
//! of one persistent tree with that order. A point is in a polygon if it is on one of its sides, or the side next below
//! it has the polygon above. A point on a column is looked up in both slabs, which covers the vertical sides.
//! Cost: O(n log n) expected time and space to build; O(log n) for a query, plus the sides through the point.
//! Source: Moret, section 1.3.

use std::cmp::Ordering;

use super::events::{Event, events};
use super::persistent_tree::{PersistentTree, Version};
use super::sides;
use super::status::rightwards;
use crate::grid::{Edge, Point, RankTable, cross, index};

/// A side that is not vertical, pointing right.
#[derive(Clone, Copy, Debug)]
struct Side {
    edge: Edge,
    polygon: u32,
    /// Whether the polygon lies above it.
    is_floor: bool,
}

/// A map of polygons, prepared for many queries.
///
/// ```
/// use griddrc::grid::Point;
/// let halves = [[(0, 0), (0, 8), (8, 8)], [(0, 0), (8, 8), (8, 0)]].map(|half| half.map(|(x, y)| Point::new(x, y)));
/// let map = griddrc::scanline::PointLocator::new(&halves);
/// assert_eq!(map.locate(Point::new(5, 2)), [1]);
/// assert_eq!(map.locate(Point::new(3, 3)), [0, 1]);
/// assert!(map.locate(Point::new(9, 3)).is_empty());
/// ```
#[derive(Clone, Debug)]
pub struct PointLocator {
    sides: Vec<Side>,
    columns: RankTable,
    tree: PersistentTree,
    /// The slab to the right of each column.
    slabs: Vec<Version>,
}

impl PointLocator {
    /// Expects simple polygons, running either way round, that share nothing but parts of their outlines. One may have
    /// holes, joined to its outline by cuts of no width. For any other input the answers are unspecified.
    pub fn new(polygons: &[impl AsRef<[Point]>]) -> Self {
        let sides: Vec<Side> = polygons.iter().enumerate().flat_map(|(i, p)| sides_of(p.as_ref(), index(i))).collect();
        let columns = RankTable::new(sides.iter().flat_map(|side| [side.edge.from.x, side.edge.to.x]));
        let (mut tree, mut slabs) = (PersistentTree::new(), Vec::with_capacity(columns.len()));
        // A span that stops one unit short has left before the next slab's sides enter.
        let spans = sides.iter().map(|side| (side.edge.from.x, side.edge.to.x - 1));
        let order = |i: usize, j: usize| compare(sides[i], sides[j]).then(i.cmp(&j));
        for (_, event) in events(spans, (0..columns.len()).map(|rank| columns.coordinate(rank))) {
            match event {
                Event::Enter(side) => tree.insert(side, |other| order(other, side)),
                Event::Stop(_) => slabs.push(tree.save()),
                Event::Leave(side) => tree.remove(|other| order(other, side)),
            }
        }
        Self { sides, columns, tree, slabs }
    }

    /// The indices of the polygons that the point lies in or on, in ascending order.
    pub fn locate(&self, point: Point) -> Vec<usize> {
        let mut polygons = Vec::new();
        let height = |side: usize| self.sides[side].edge.side_of(point).reverse();
        for &slab in &self.slabs[self.columns.rank(point.x).saturating_sub(1)..self.columns.rank_after(point.x)] {
            let below = self.tree.search(slab, &height, &mut |side| polygons.push(self.sides[side].polygon as usize));
            polygons
                .extend(below.map(|side| self.sides[side]).filter(|side| side.is_floor).map(|s| s.polygon as usize));
        }
        polygons.sort_unstable();
        polygons.dedup();
        polygons
    }
}

fn sides_of(vertices: &[Point], polygon: u32) -> impl Iterator<Item = Side> {
    let twice_area: i128 = sides(vertices).map(|side| cross(vertices[0].to(side.from), side.vector())).sum();
    sides(vertices).filter(|side| side.from.x != side.to.x).map(move |side| Side {
        edge: rightwards(side),
        polygon,
        is_floor: (side.from.x < side.to.x) == (twice_area > 0),
    })
}

/// The order of two sides that share a slab and do not cross. Where they coincide, the lower polygon's comes first.
fn compare(a: Side, b: Side) -> Ordering {
    let height = |later: Edge, earlier: Edge| earlier.side_of(later.from).then_with(|| earlier.side_of(later.to));
    let order = if a.edge.from.x >= b.edge.from.x { height(a.edge, b.edge) } else { height(b.edge, a.edge).reverse() };
    order.then(a.is_floor.cmp(&b.is_floor))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::samples::{Sampler, encloses};

    fn assert_agrees(polygons: &[Vec<Point>], queries: impl Iterator<Item = Point>, seed: u64) {
        let map = PointLocator::new(polygons);
        for point in queries.chain(polygons.concat()) {
            let expected = Vec::from_iter((0..polygons.len()).filter(|&i| encloses(&polygons[i], point)));
            assert_eq!(map.locate(point), expected, "seed {seed}, {point:?}");
        }
    }

    /// Whether the line of a side of `a` has the whole of `b` on its far side.
    fn shuts_out(a: &[Point], b: &[Point]) -> bool {
        sides(a).any(|side| b.iter().all(|&point| side.side_of(point) != Edge::new(a[0], a[1]).side_of(a[2])))
    }

    #[test]
    fn agrees_with_testing_each_of_a_heap_of_triangles() {
        for seed in 0..150 {
            let mut sampler = Sampler::new(seed);
            let mut kept: Vec<Vec<Point>> = Vec::new();
            for triangle in (0..60).map(|_| sampler.simple_polygon(3)) {
                if kept.iter().all(|other| shuts_out(other, &triangle) || shuts_out(&triangle, other)) {
                    kept.push(triangle);
                }
            }
            assert_agrees(&kept, sampler.points(60).into_iter(), seed);
        }
    }

    #[test]
    fn agrees_with_the_winding_number_of_a_concave_polygon() {
        for seed in 0..200 {
            let mut sampler = Sampler::new(seed);
            assert_agrees(&[sampler.simple_polygon(30)], sampler.points(60).into_iter(), seed);
        }
    }

    #[test]
    fn finds_an_island_in_a_hole() {
        let polygon = |vertices: &[(i32, i32)]| vertices.iter().map(|&(x, y)| Point::new(x, y)).collect();
        let ring = [(0, 0), (0, 2), (2, 2), (8, 2), (8, 8), (2, 8), (2, 2), (0, 2), (0, 10), (10, 10), (10, 0)];
        let everywhere = (-1..12).flat_map(|x| (-1..12).map(move |y| Point::new(x, y)));
        assert_agrees(&[polygon(&ring), polygon(&[(4, 4), (5, 8), (7, 4)]), Vec::new()], everywhere, 0);
    }

    #[test]
    fn crossing_polygons_give_an_answer_too() {
        for seed in 0..100 {
            let mut sampler = Sampler::new(seed);
            let map = PointLocator::new(&[sampler.points(20), sampler.points(20)]);
            assert!(sampler.points(20).into_iter().flat_map(|point| map.locate(point)).all(|polygon| polygon < 2));
        }
    }
}
