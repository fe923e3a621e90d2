//! Whether a third edge hides a violation.
//!
//! A marker's edges span a quadrilateral, whose other two sides are the connectors. The marker is dropped if one
//! single edge meets both connectors, end points included. Markers are never trimmed.

use super::suspects::Violation;
use crate::geometry::machinery::crossing;
use crate::geometry::operations::options::Relation;
use crate::geometry::values::{EdgePair, Polygon};
use crate::grid::{Edge, Point, Rect, cross};

pub struct Gap {
    connectors: [Edge; 2],
    pub bbox: Rect,
}

impl Gap {
    pub fn of(violation: &Violation) -> Self {
        let pair = EdgePair::new(violation.parts.0, violation.parts.1);
        let (a, b) = pair.clockwise();
        Self { connectors: [Edge::new(a.from, b.to), Edge::new(b.from, a.to)], bbox: pair.bbox() }
    }

    /// The gaps that all have to be shielded to hide a violation between two polygons. Within one layer neither comes
    /// first, and at a slanted edge that could change which edges only graze.
    pub fn as_seen(violation: &Violation, relation: Relation) -> impl Iterator<Item = Self> {
        let is_slanted = violation.whole.0.is_slanted() || violation.whole.1.is_slanted();
        let swapped = (is_slanted && !relation.takes_two_layers()).then(|| violation.swapped());
        std::iter::once(Self::of(violation)).chain(swapped.map(|swapped| Self::of(&swapped)))
    }

    /// Whether an edge of the polygon shields, but for `own`: those of its edges that make the violation.
    pub fn is_shielded_by(&self, polygon: Polygon, own: &[Edge]) -> bool {
        let mut shielded = false;
        polygon.edges_near(self.bbox, |edge| shielded = shielded || (!own.contains(&edge) && self.is_spanned_by(edge)));
        shielded
    }

    /// Whether the edge meets both connectors, and so lies across the gap.
    #[inline]
    pub fn is_spanned_by(&self, edge: Edge) -> bool {
        self.connectors.iter().all(|connector| connector.touches(edge)) && !self.is_only_grazed_by(edge)
    }

    /// The connectors of a thin or pinched marker can both meet an edge in one grid point. The edge then spans the gap only
    /// if it starts off the line of the first connector and ends off that of the second. So, as in KLayout, an edge that
    /// leads away from the marker's first edge shields nothing.
    fn is_only_grazed_by(&self, edge: Edge) -> bool {
        let [a, b] = self.connectors;
        common_point(a, edge) == common_point(b, edge) && (a.side_of(edge.from).is_eq() || b.side_of(edge.to).is_eq())
    }
}

/// Of two edges that touch: their rounded crossing, or the least point that they share if they are parallel.
fn common_point(a: Edge, b: Edge) -> Point {
    if a.is_slanted() || b.is_slanted() {
        match cross(a.vector(), b.vector()) {
            0 => a.from.min(a.to).max(b.from.min(b.to)),
            _ => crossing(a, b),
        }
    } else {
        a.bbox().clipped(b.bbox()).lower_left()
    }
}
