//! What a window has to doubt in filters on pairs, in small holes and in sizing.

use super::checks::is_parallel;
use super::selections::pieces;
use super::trust::{is_closed, is_open, is_tangled, slants};
use crate::geometry::boolean::boolean;
use crate::geometry::contact::touching;
use crate::geometry::options::{Boolean, CornerMode, Filter, Kissing, Measure};
use crate::geometry::{EdgePair, Edges, Region, State, hulls, merge, size};
use crate::grid::{Edge, Rect};
use crate::plan::Value;

/// Whether what the window sees of a pair decides a filter on it.
pub fn can_measure(pair: &EdgePair, by: Filter, sure: Rect) -> bool {
    let is_long = |edge: Edge| {
        let seen = edge.bbox().clipped(sure);
        let length = seen.width().max(seen.height()) as f64;
        seen.touches(sure) && [by.bounds.min, by.bounds.max].into_iter().flatten().all(|bound| length > bound.0 + 1.0)
    };
    match by.measure {
        _ if !is_open(pair.bbox(), sure) => true,
        _ if !is_parallel(pair) => false,
        Measure::Area | Measure::Perimeter => false,
        Measure::Length | Measure::Distance => is_long(pair.first) && is_long(pair.second),
        _ => true,
    }
}

/// The boxes of the holes of closed polygons, and of the gaps between pieces, that have at most this area.
/// A small hole of the flat layer contains one of them wherever the window sees it.
pub fn small_gaps(region: &Region, area: i64, sure: Rect) -> Vec<Rect> {
    let holed = region.filtered(|polygon| polygon.hole_count() > 0);
    let holes = hulls::holes(&holed.subset(|number| is_closed(holed.polygons().bbox(number), sure)));
    let space = boolean(&Region::from_rects([sure]), &pieces(region, sure), Boolean::Not);
    let gaps = merge::merge(&space, 1, Kissing::Apart);
    let all = holes.polygons().iter().chain(gaps.polygons().iter());
    all.filter(|gap| gap.area() <= area as f64 + 1.0).map(|gap| gap.bbox()).collect()
}

/// Where it matters to sizing whether open polygons are one. It does not among square corners: those shrink a polygon
/// by what lies near its own edges anyway, and grow it without rounding.
pub fn sizing_doubts(region: &Region, dx: i32, dy: i32, corners: CornerMode, sure: Rect) -> Vec<Rect> {
    let cuts_corners = matches!(corners, CornerMode::Diamond | CornerMode::Octagon);
    let is_suspect = |number: usize| cuts_corners || region.polygon(number).is_slanted();
    let open = || (0..region.len()).filter(|&number| is_open(region.polygons().bbox(number), sure));
    if !(cuts_corners || region.polygons().has_slanted()) || !open().any(is_suspect) {
        return Vec::new();
    }
    if region.state() == State::Raw && is_tangled(&Value::Region(region.clone())) {
        return vec![sure];
    }
    let pieces = pieces(region, sure);
    let apart = size::size(&pieces, dx, dy, corners);
    if pieces.len() < 2 || apart.is_empty() {
        return Vec::new();
    }
    if dx.saturating_add(dy) > 0 {
        let slanted = Edges::new(slants(&Value::Region(apart.clone()), Rect::EMPTY), State::Raw);
        let pairs = touching(&slanted, &apart);
        let met = pairs.chunk_by(|a, b| a.0 == b.0).filter(|polygons| polygons.len() > 1);
        return met.map(|polygons| slanted.list()[polygons[0].0 as usize].bbox()).collect();
    }
    // As one polygon, they would lose all that the space between them covers when it grows.
    let space = boolean(&Region::from_rects([sure]), &pieces, Boolean::Not);
    let lost = boolean(&apart, &size::size(&space, -dx, -dy, corners), Boolean::And);
    lost.rtree().items().map(|item| item.rect).collect()
}
