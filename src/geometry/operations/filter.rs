//! Keeps the polygons, edges or pairs whose measure lies within bounds.

use super::options::{Filter, Measure};
use crate::geometry::machinery::{Vector, batches, crosses_itself, double_area, ring};
use crate::geometry::values::{EdgePair, Edges, Pairs, Polygon, Region};
use crate::grid::{Edge, Point, Rect};

pub fn polygons(region: &Region, filter: Filter) -> Region {
    region.merged_unless_raw().filtered(|polygon| keeps_polygon(polygon, filter))
}

pub fn keeps_polygon(polygon: Polygon, filter: Filter) -> bool {
    passes(filter, of_polygon(polygon, filter.measure))
}

pub fn edges(edges: &Edges, filter: Filter) -> Edges {
    let test = move |edge: Edge| passes(filter, of_edge(edge, filter.measure));
    if filter.measure == Measure::Length {
        edges.merged_unless_raw().filtered(test)
    } else {
        edges.merged_unless_raw().filtered_by_angle(&test)
    }
}

pub fn pairs(pairs: &Pairs, filter: Filter) -> Pairs {
    let keeps = |pair: EdgePair| match of_pair(pair, filter.measure) {
        Some(value) => passes(filter, Some(value)),
        None => {
            let [first, second] = [pair.first, pair.second].map(|edge| passes(filter, of_edge(edge, filter.measure)));
            if filter.both { first && second } else { first || second }
        }
    };
    Pairs::new(batches::flat_map(pairs.list(), |&pair, out| out.extend(keeps(pair).then_some(pair))))
}

impl Measure {
    pub fn fits_polygons(self) -> bool {
        of_polygon(Polygon::new(Rect::new(0, 0, 1, 1), None), self).is_some()
    }

    pub fn fits_edges(self) -> bool {
        of_edge(Edge::default(), self).is_some()
    }

    pub fn fits_pairs(self) -> bool {
        self.fits_edges() || of_pair(EdgePair::new(Edge::default(), Edge::default()), self).is_some()
    }
}

#[inline]
fn passes(filter: Filter, value: Option<f64>) -> bool {
    filter.keep.keeps(value.is_some_and(|value| filter.bounds.contains(value)))
}

fn of_polygon(polygon: Polygon, measure: Measure) -> Option<f64> {
    let (width, height) = (polygon.bbox().width() as f64, polygon.bbox().height() as f64);
    Some(match measure {
        Measure::Area => polygon.area().abs().floor(),
        Measure::Perimeter => polygon.perimeter().round(),
        Measure::BoxWidth => width,
        Measure::BoxHeight => height,
        Measure::BoxMin => width.min(height),
        Measure::BoxMax => width.max(height),
        Measure::AspectRatio => width.max(height) / width.min(height),
        Measure::AreaRatio => width * height / polygon.area(),
        Measure::RelativeHeight => height / width,
        Measure::Holes => polygon.hole_count() as f64,
        Measure::Vertices => polygon.vertex_count() as f64,
        Measure::IsRectangle => polygon.is_rectangle().into(),
        Measure::IsSquare => (polygon.is_rectangle() && width == height).into(),
        Measure::IsRectilinear => (!polygon.is_slanted()).into(),
        Measure::CrossesItself => {
            (polygon.is_irregular() && polygon.contours().any(|hull| crosses_itself(&hull))).into()
        }
        _ => return None,
    })
}

#[inline]
fn of_edge(edge: Edge, measure: Measure) -> Option<f64> {
    let (dx, dy) = edge.from.min(edge.to).to(edge.from.max(edge.to));
    // A dot has no direction, so it lies within no bounds on the angle.
    let angle = || match (dx, dy) {
        (0, 0) => f64::NAN,
        (_, 0) => 0.0,
        (0, _) => 90.0,
        _ => (dy as f64).atan2(dx as f64).to_degrees(),
    };
    let (orthogonal, diagonal) = ((dx == 0) != (dy == 0), dx == dy.abs() && dx != 0);
    Some(match measure {
        Measure::Length => edge.length().round(),
        Measure::Angle => angle(),
        Measure::AbsoluteAngle => angle().abs(),
        Measure::IsOrthogonal => orthogonal.into(),
        Measure::IsDiagonal => diagonal.into(),
        Measure::IsOrthogonalOrDiagonal => (diagonal || orthogonal).into(),
        _ => return None,
    })
}

fn of_pair(pair: EdgePair, measure: Measure) -> Option<f64> {
    let corners = || -> [Point; 4] { pair.quadrilateral(0) };
    Some(match measure {
        Measure::Area => (double_area(ring(&corners())).abs() / 2) as f64,
        Measure::Perimeter => ring(&corners()).map(Edge::length).sum::<f64>().round(),
        Measure::Distance => pair.distance().round(),
        Measure::InternalAngle => {
            let (a, b) = (Vector::of(pair.first), Vector::of(pair.second));
            a.cross(b).abs().atan2(a.dot(b).abs()).to_degrees()
        }
        _ => return None,
    })
}
