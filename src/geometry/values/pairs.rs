//! A layer of edge pairs: the markers of distance, angle and grid checks. They are never merged.

use std::sync::Arc;

use super::{EdgePair, Edges, Object, Objects, Polygons, Region, State};
use crate::geometry::machinery::{Fit, Item, Lazy, RTree, Vector};
use crate::grid::{Edge, Point, cross, dot};

#[derive(Clone, Default)]
pub struct Pairs(Arc<(Vec<EdgePair>, Lazy<RTree>)>);

impl Pairs {
    pub fn new(list: Vec<EdgePair>) -> Self {
        Self(Arc::new((list, Lazy::default())))
    }

    pub fn list(&self) -> &[EdgePair] {
        &self.0.0
    }

    pub fn subset(&self, keep: impl Fn(usize) -> bool) -> Self {
        Self::new(self.list().iter().enumerate().filter(|entry| keep(entry.0)).map(|entry| *entry.1).collect())
    }

    /// Some of the edges of each pair.
    pub fn edges<const N: usize>(&self, pick: impl Fn(&EdgePair) -> [Edge; N]) -> Edges {
        Edges::new(self.list().iter().flat_map(pick).collect(), State::Unmerged)
    }

    /// Each pair's quadrilateral, with both edges lengthened and moved outward by `grow`. One without area vanishes.
    pub fn polygons(&self, grow: i32) -> Region {
        let mut out = Polygons::default();
        self.list().iter().for_each(|pair| out.push_outline(&pair.quadrilateral(grow)));
        Region::new(out, State::Unmerged)
    }
}

impl EdgePair {
    pub fn new(first: Edge, second: Edge) -> Self {
        Self { first, second, symmetric: false }
    }

    pub fn shifted(self, by: Point) -> Self {
        Self { first: self.first.shifted(by), second: self.second.shifted(by), ..self }
    }

    /// The two edges, turned so that they run clockwise round the area between them.
    pub(in crate::geometry) fn clockwise(self) -> (Edge, Edge) {
        let area = |a: Edge, b: Edge| cross(b.to.to(a.to), b.from.to(a.from));
        let (mut a, b) = (self.first, self.second);
        if area(a.reversed(), b).abs() > area(a, b).abs() || (area(a, b) == 0 && dot(a.vector(), b.vector()) > 0) {
            a = a.reversed();
        }
        let looks_away = || a.side_of(b.from).is_gt() || b.side_of(a.from).is_gt();
        if area(a, b) < 0 || (area(a, b) == 0 && looks_away()) { (a.reversed(), b.reversed()) } else { (a, b) }
    }

    pub(in crate::geometry) fn quadrilateral(self, grow: i32) -> [Point; 4] {
        let (a, b) = self.clockwise();
        if grow == 0 {
            return [a.from, a.to, b.from, b.to];
        }
        let grow = f64::from(grow);
        let moved = |edge: Edge, along: Vector, longer: f64| {
            let (start, end) = (Vector::at(edge.from) - along * longer, Vector::at(edge.to) + along * longer);
            [start, end].map(|point| (point + along.left() * grow).rounded())
        };
        let side = |edge: Edge| if edge.is_dot() { [edge.from; 2] } else { moved(edge, Vector::of(edge).unit(), grow) };
        let link = Edge::new(a.from, b.from);
        let (along, longer) = (Vector::of(link).unit(), if link.is_dot() { grow } else { 0.0 });
        let ([p, q], [r, s]) = match a.is_dot() && b.is_dot() {
            true => (moved(link, along, longer), moved(link.reversed(), -along, longer)),
            false => (side(a), side(b)),
        };
        [p, q, r, s]
    }
}

impl Objects for Pairs {
    fn count(&self) -> usize {
        self.list().len()
    }

    fn rtree(&self) -> &RTree {
        let item = |(number, pair): (usize, &EdgePair)| Item::new(pair.bbox(), number, Fit::BoxOnly);
        self.0.1.get(|| RTree::new(&self.list().iter().enumerate().map(item).collect::<Vec<_>>()))
    }

    fn object(&self, number: usize) -> Object<'_> {
        Object::Ring(self.list()[number].quadrilateral(0))
    }
}
