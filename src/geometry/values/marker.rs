//! What a rule reports: the geometry of one violation, and the properties measured there.

use crate::geometry::machinery::distance_to;
use crate::grid::{Edge, Point, Rect};

/// Two edges that are too close, or another finding that takes two edges to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct EdgePair {
    pub first: Edge,
    pub second: Edge,
    /// The order of the two edges means nothing.
    pub symmetric: bool,
}

impl EdgePair {
    pub fn bbox(self) -> Rect {
        self.first.bbox().union(self.second.bbox())
    }

    /// The shortest distance between the two edges.
    pub fn distance(self) -> f64 {
        let (a, b) = (self.first, self.second);
        if a.touches(b) {
            return 0.0;
        }
        [(a, b.from), (a, b.to), (b, a.from), (b, a.to)]
            .into_iter()
            .map(|(edge, point)| distance_to(edge, point))
            .fold(f64::INFINITY, f64::min)
    }
}

/// A text of the layout, at its origin.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label {
    pub at: Point,
    pub text: std::sync::Arc<str>,
}

/// The geometry of one violation, in the top cell.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Marker {
    /// The clockwise hull, then the holes.
    Polygon(Vec<Vec<Point>>),
    Edge(Edge),
    Pair(EdgePair),
    Label(Label),
}

impl Marker {
    pub fn bbox(&self) -> Rect {
        match self {
            Self::Polygon(contours) => Rect::around(contours.iter().flatten().copied()),
            Self::Edge(edge) => edge.bbox(),
            Self::Pair(pair) => pair.bbox(),
            Self::Label(label) => Rect::spanning(label.at, label.at),
        }
    }
}

/// A marker with what was measured there, such as an antenna ratio or a density.
#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub marker: Marker,
    /// Named numbers. Lengths and areas are in micrometres.
    pub properties: Vec<(std::sync::Arc<str>, f64)>,
    /// Named texts, such as the net's name.
    pub notes: Vec<(std::sync::Arc<str>, String)>,
}

impl From<Marker> for Finding {
    fn from(marker: Marker) -> Self {
        Self { marker, properties: Vec::new(), notes: Vec::new() }
    }
}
