//! Edges that are known as a part of a region's outline. Most are not listed until an operation needs the list.

use super::Edges;
use crate::geometry::machinery::{Lazy, batches};
use crate::geometry::values::{Polygon, Region, State};
use crate::grid::{Edge, Point, Rect};

pub enum Origin {
    Listed,
    /// All edges of a merged region.
    Outline(Region),
    /// Those edges of a merged region that are parallel to this one, which is horizontal or vertical.
    Axis(Region, Edge),
    /// Those edges of a merged region that pass a test which does not depend on their place. They are listed.
    Filtered(Region, Box<dyn Fn(Edge) -> bool + Send + Sync>),
    /// The edges of two merged layers, of which no two join or cancel.
    Both(Edges, Edges),
}

const HORIZONTAL: Edge = Edge::new(Point::new(0, 0), Point::new(1, 0));
const VERTICAL: Edge = Edge::new(Point::new(0, 0), Point::new(0, 1));

fn parallel(edge: Edge, axis: Edge) -> bool {
    if axis == HORIZONTAL { edge.from.y == edge.to.y } else { edge.from.x == edge.to.x }
}

impl Origin {
    pub fn list(&self) -> Vec<Edge> {
        match self {
            Self::Listed | Self::Filtered(..) => Vec::new(),
            Self::Outline(region) => outline_edges(region, |_| true),
            Self::Axis(region, axis) => outline_edges(region, |edge| parallel(edge, *axis)),
            Self::Both(first, second) => [first.list(), second.list()].concat(),
        }
    }
}

impl Edges {
    /// The stored edges that pass a test which does not depend on their place.
    pub fn filtered(&self, test: impl Fn(Edge) -> bool + Send + Sync + 'static) -> Self {
        let Some(region) = self.outline_of() else { return self.listed_where(test) };
        let list = Lazy::ready(outline_edges(region, &test));
        Self::stored(Origin::Filtered(region.clone(), Box::new(test)), list, State::Merged)
    }

    fn listed_where(&self, test: impl Fn(Edge) -> bool + Sync) -> Self {
        Self::new(batches::flat_map(self.list(), |&edge, out| out.extend(test(edge).then_some(edge))), self.0.state)
    }

    /// If these are edges of that very region: for each of its polygons, whether it has one of them.
    pub(in crate::geometry) fn owners_in(&self, region: &Region) -> Option<Vec<bool>> {
        let Origin::Filtered(own, test) = &self.0.origin else { return None };
        let owns = own.is(region).then(|| region.measure(|polygon| polygon.edges().any(test)))?;
        Some((0..region.len()).map(|number| *owns.of(number)).collect())
    }

    /// The stored edges that pass a test of their angle alone. Of an outline, only slanted edges are looked at.
    pub fn filtered_by_angle(&self, test: &(impl Fn(Edge) -> bool + Sync)) -> Self {
        match &self.0.origin {
            Origin::Listed | Origin::Filtered(..) => self.listed_where(test),
            Origin::Axis(_, axis) => {
                if test(*axis) {
                    self.clone()
                } else {
                    Self::default()
                }
            }
            Origin::Both(first, second) => Self::both(first.filtered_by_angle(test), second.filtered_by_angle(test)),
            Origin::Outline(region) => {
                let slanted = match region.polygons().has_slanted() {
                    true => outline_edges(&region.filtered(|polygon| polygon.is_slanted()), Edge::is_slanted),
                    false => Vec::new(),
                };
                let passing: Vec<Edge> = slanted.iter().copied().filter(|&edge| test(edge)).collect();
                let along = |axis: Edge| {
                    if test(axis) { Self::lazy(Origin::Axis(region.clone(), axis)) } else { Self::default() }
                };
                if test(HORIZONTAL) && test(VERTICAL) && passing.len() == slanted.len() {
                    return self.clone();
                }
                Self::both(Self::both(along(HORIZONTAL), along(VERTICAL)), Self::new(passing, State::Merged))
            }
        }
    }

    /// Two merged layers, of which no two edges join or cancel.
    pub(in crate::geometry) fn both(first: Self, second: Self) -> Self {
        let is_blank =
            |edges: &Self| !matches!(edges.0.origin, Origin::Axis(..) | Origin::Both(..)) && edges.is_empty();
        match (is_blank(&first), is_blank(&second)) {
            (_, true) => first,
            (true, _) => second,
            _ => Self::lazy(Origin::Both(first, second)),
        }
    }

    /// The two layers that this one is kept as.
    pub(in crate::geometry) fn halves(&self) -> Option<(&Self, &Self)> {
        if let Origin::Both(first, second) = &self.0.origin { Some((first, second)) } else { None }
    }

    /// The merged region whose whole outline this is.
    pub fn outline_of(&self) -> Option<&Region> {
        if let Origin::Outline(region) = &self.0.origin { Some(region) } else { None }
    }

    /// A box around the edges, found without listing them. It may be larger than theirs.
    pub fn extent(&self) -> Rect {
        match &self.0.origin {
            Origin::Outline(region) | Origin::Axis(region, _) => region.bbox().unwrap_or(Rect::EMPTY),
            Origin::Both(first, second) => first.extent().union(second.extent()),
            Origin::Listed | Origin::Filtered(..) => self.bbox().unwrap_or(Rect::EMPTY),
        }
    }

    pub fn len(&self) -> usize {
        match &self.0.origin {
            Origin::Outline(region) => region.vertex_count(),
            Origin::Axis(region, _) if !region.polygons().has_slanted() => region.vertex_count() / 2,
            Origin::Axis(region, axis) => {
                let counts = region.measure(|polygon| polygon.edges().filter(|&edge| parallel(edge, *axis)).count());
                (0..region.len()).map(|number| counts.of(number)).sum()
            }
            Origin::Both(first, second) => first.len() + second.len(),
            Origin::Listed | Origin::Filtered(..) => self.list().len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        match &self.0.origin {
            Origin::Outline(region) => region.is_empty(),
            Origin::Axis(region, axis) => {
                !region.polygons().iter().flat_map(Polygon::edges).any(|edge| parallel(edge, *axis))
            }
            Origin::Both(first, second) => first.is_empty() && second.is_empty(),
            Origin::Listed | Origin::Filtered(..) => self.list().is_empty(),
        }
    }
}

pub fn outline_edges(region: &Region, keep: impl Fn(Edge) -> bool + Sync) -> Vec<Edge> {
    let of_polygon = |polygon: Polygon, out: &mut Vec<Edge>| {
        polygon.edges().filter(|&edge| keep(edge)).for_each(|edge| out.push(edge))
    };
    region.derive(of_polygon, |_, edge, shift| edge.shifted(shift))
}
