//! Which objects of two layers share a point.
//!
//! Boxes that are parts of their objects decide at once. Only where one is the box of a slanted edge are the
//! objects themselves compared, and then only inside the boxes' common part.

use super::join;
use super::{Polygon, Region};
use crate::geometry::machinery::{Item, Pass, RTree, batches, distance_to, passes_over, ring};
use crate::grid::{Edge, Point, Rect, cross};
use crate::scanline::near_pairs_between;

/// An object of any layer, as the area that it covers.
#[derive(Clone, Copy)]
pub enum Object<'a> {
    Polygon(Polygon<'a>),
    /// A quadrilateral, which may have collapsed to an edge or a point.
    Ring([Point; 4]),
}

impl Object<'_> {
    pub fn of_edge(edge: Edge) -> Self {
        Self::Ring([edge.from, edge.to, edge.to, edge.from])
    }

    pub fn shifted(self, by: Point) -> Self {
        match self {
            Self::Polygon(polygon) => Self::Polygon(polygon.shifted(by)),
            Self::Ring(points) => Self::Ring(points.map(|point| point.shifted(by))),
        }
    }

    /// Whether the objects share a point in the window. Windows that cover their common area decide together.
    pub fn touches_in(self, other: Self, window: Rect) -> bool {
        meet(self, other, window, Edge::touches)
    }

    pub(in crate::geometry) fn edges_near(self, window: Rect) -> Vec<Edge> {
        let mut edges = Vec::new();
        match self {
            Self::Polygon(polygon) => polygon.edges_near(window, |edge| edges.push(edge)),
            Self::Ring(points) => edges.extend(ring(&points).filter(|edge| edge.bbox().touches(window))),
        }
        edges
    }

    pub(super) fn contains(self, point: Point) -> bool {
        match self {
            Self::Polygon(polygon) => polygon.contains(point),
            Self::Ring(points) => {
                ring(&points).any(|edge| edge.contains_point(point))
                    || ring(&points).filter(|&edge| passes_over(edge, point)).count() % 2 == 1
            }
        }
    }

    fn vertex(self) -> Point {
        match self {
            Self::Polygon(polygon) => polygon.vertex(),
            Self::Ring(points) => points[0],
        }
    }
}

/// A layer whose objects are numbered and indexed.
pub trait Objects: Sync {
    fn count(&self) -> usize;
    fn rtree(&self) -> &RTree;
    fn object(&self, number: usize) -> Object<'_>;
}

impl Objects for Region {
    fn count(&self) -> usize {
        self.len()
    }

    fn rtree(&self) -> &RTree {
        self.rtree()
    }

    fn object(&self, number: usize) -> Object<'_> {
        Object::Polygon(self.polygon(number))
    }
}

/// Whether two edges in the window pass `meet`, or a vertex there shows that one object lies within the other.
/// Windows that cover the objects' common area thus decide together whether they meet at all.
fn meet(a: Object, b: Object, window: Rect, meet: impl Fn(Edge, Edge) -> bool) -> bool {
    if let (Object::Polygon(a), Object::Polygon(b)) = (a, b)
        && a.is_diagonally_apart(b, 0)
    {
        return false;
    }
    let holds = |outer: Object, inner: Object| window.contains_point(inner.vertex()) && outer.contains(inner.vertex());
    edges_meet(&a.edges_near(window), &b.edges_near(window), meet) || holds(a, b) || holds(b, a)
}

/// Whether some two edges pass `meet`, which holds only for edges within a unit of each other.
pub fn edges_meet(a: &[Edge], b: &[Edge], meet: impl Fn(Edge, Edge) -> bool) -> bool {
    if a.len().min(b.len()) <= 16 {
        let is_near = |x: Edge, y: Edge| x.bbox().grown(1).touches(y.bbox());
        return a.iter().any(|&x| b.iter().any(|&y| is_near(x, y) && meet(x, y)));
    }
    let mut any = false;
    Pass::SegmentIntersection.run(|| near_pairs_between(a, b, 1, |i, j| any = any || meet(a[i], b[j])));
    any
}

/// Whether the objects touch in the window, or come so close that rounding a crossing can join them.
pub(in crate::geometry) fn almost_touch(a: Object, b: Object, window: Rect) -> bool {
    let near = |edge: Edge, other: Edge| {
        let (dx, dy) = edge.vector();
        // Most points are a unit or more from the edge's line, which integers show.
        let is_near_line = || cross((dx, dy), edge.from.to(other.from)).abs() < (dx.abs() + dy.abs()).into();
        edge.is_slanted() && is_near_line() && distance_to(edge, other.from) < 0.75
    };
    meet(a, b, window, |a, b| a.touches(b) || near(a, b) || near(b, a))
}

/// The pairs of objects for which `test` holds on some two of their boxes; a pair may be listed twice.
/// The items of the smaller layer are looked up in the R-tree of the larger.
pub fn object_pairs(a: &dyn Objects, b: &dyn Objects, test: impl Fn(Item, Item) -> bool + Sync) -> Vec<(u32, u32)> {
    let add = |pairs: &mut Vec<(u32, u32)>, a: Item, b: Item| {
        let pair = (a.object() as u32, b.object() as u32);
        if pairs.last() != Some(&pair) && test(a, b) {
            pairs.push(pair);
        }
    };
    let found = if a.rtree().len() <= 2 * b.rtree().len() {
        join(a, b, 0, |pairs, item, hits| hits.iter().for_each(|&hit| add(pairs, item, hit)))
    } else {
        join(b, a, 0, |pairs, item, hits| hits.iter().for_each(|&hit| add(pairs, hit, item)))
    };
    found.concat()
}

/// The numbers of the stored objects that share a point, sorted.
pub fn touching(a: &dyn Objects, b: &dyn Objects) -> Vec<(u32, u32)> {
    batches::distinct(object_pairs(a, b, |x, y| touch(a, x, b, y)))
}

/// For each stored object of `a`, whether it shares a point with `b`.
pub fn touched(a: &dyn Objects, b: &dyn Objects) -> Vec<bool> {
    let mut touched = vec![false; a.count()];
    if a.rtree().len() > 4 * b.rtree().len() {
        object_pairs(a, b, |x, y| touch(a, x, b, y)).iter().for_each(|pair| touched[pair.0 as usize] = true);
    } else {
        let found = join(a, b, 0, |found: &mut Vec<u32>, item, hits| {
            found.extend(hits.iter().any(|&hit| touch(a, item, b, hit)).then_some(item.object() as u32));
        });
        found.iter().flatten().for_each(|&number| touched[number as usize] = true);
    }
    touched
}

/// Whether the objects of two boxes that touch do so too.
#[inline]
fn touch(a: &dyn Objects, x: Item, b: &dyn Objects, y: Item) -> bool {
    (!x.is_box_only() & !y.is_box_only())
        || a.object(x.object()).touches_in(b.object(y.object()), x.rect.clipped(y.rect))
}
