//! Whether a third edge hides a violation.
//!
//! A marker's edges span a quadrilateral, whose other two sides are the connectors. The marker is dropped if one
//! single edge meets both connectors, end points included. Markers are never trimmed.

use super::suspects::Violation;
use crate::geometry::machinery::crossing;
use crate::geometry::values::{EdgePair, Polygon};
use crate::grid::{Edge, Point, Rect};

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

    /// Whether an edge of the polygon shields, but for `own`: those of its edges that make the violation.
    pub fn is_shielded_by(&self, polygon: Polygon, own: &[Edge]) -> bool {
        let mut shielded = false;
        polygon.edges_near(self.bbox, |edge| shielded = shielded || (!own.contains(&edge) && self.is_spanned_by(edge)));
        shielded
    }

    #[inline]
    pub fn is_spanned_by(&self, edge: Edge) -> bool {
        let [a, b] = self.connectors;
        if !((edge.bbox().touches(a.bbox()) & edge.bbox().touches(b.bbox())) && edge.touches(a) && edge.touches(b)) {
            return false;
        }
        meeting(a, edge) != meeting(b, edge) || (a.side_of(edge.from).is_ne() && b.side_of(edge.to).is_ne())
    }
}

/// A common point of two edges that touch.
fn meeting(connector: Edge, edge: Edge) -> Point {
    if !connector.is_slanted() && !edge.is_slanted() {
        return connector.bbox().clipped(edge.bbox()).lower_left();
    }
    let ends = [(connector, edge.from), (connector, edge.to), (edge, connector.from), (edge, connector.to)];
    ends.into_iter()
        .find(|(line, end)| line.contains_point(*end))
        .map_or_else(|| crossing(connector, edge), |entry| entry.1)
}
