//! Filled outlines of polygons: their holes, their hulls, and the closures of a whole layer.

use super::options::{Closure, Hull};
use crate::geometry::machinery::{Fill, Kissing, Operand, Overlay, ring};
use crate::geometry::values::{Polygon, Polygons, Region, State};
use crate::grid::{Edge, Point, Rect};
use crate::scanline;

/// Each hole as a filled polygon. Islands in it are not taken out.
pub fn holes(region: &Region) -> Region {
    short_holes(region, f64::INFINITY)
}

/// As [`holes`], but it may leave out a hole whose horizontal and vertical edges are longer than this in all, and which
/// touches no other.
pub fn short_holes(region: &Region, most: f64) -> Region {
    let is_long = |hole: &[Point]| ring(hole).filter(|edge| !edge.is_slanted()).map(Edge::length).sum::<f64>() > most;
    let holes = region.merged_unless_raw().derive_polygons(|polygon, out| {
        let holes = || polygon.contours().skip(1);
        let drops = most.is_finite() && holes().any(|hole| is_long(&hole)) && !polygon.touches_itself();
        holes().filter(|hole| !drops || !is_long(hole)).for_each(|hole| out.push_outline(&hole));
    });
    Region::new(holes, State::Unmerged)
}

pub fn hulls(region: &Region, kind: Hull) -> Region {
    let hulls = region.merged_unless_raw().derive_polygons(|polygon, out| {
        let Some(hull) = polygon.contours().next() else { return };
        match kind {
            Hull::Filled if polygon.is_irregular() => out.push_drawn(&hull),
            Hull::Filled => out.push_outline(&hull),
            Hull::Convex => out.push_outline(&scanline::convex_hull(&hull)),
            Hull::Orthogonal => push_union(polygon, &scanline::orthogonal_hull(&hull), out),
        }
    });
    Region::new(hulls, State::Unmerged)
}

fn push_union(polygon: Polygon, rects: &[Rect], out: &mut Polygons) {
    Overlay::with(|overlay| {
        overlay.add_polygon(Operand::A, polygon);
        rects.iter().for_each(|&rect| overlay.add_rect(Operand::A, rect));
        overlay.polygons(Fill::AtLeast(1), Kissing::Joined, out);
    });
}

/// Closures are defined on rectangles, so a slanted edge counts as its bounding box.
pub fn closure(region: &Region, kind: Closure) -> Region {
    let region = region.union();
    let manhattan = region.rtree().items().filter(|item| !region.polygon(item.object()).is_slanted());
    let mut rects: Vec<Rect> = manhattan.map(|item| item.rect).collect();
    for polygon in region.polygons().iter().filter(|polygon| polygon.is_slanted()) {
        polygon.strips(&mut rects);
        rects.extend(polygon.edges().filter(|edge| edge.is_slanted()).map(Edge::bbox));
    }
    Region::from_rects(match kind {
        Closure::NorthEast => scanline::north_east_closure(&rects),
        Closure::SouthWest => scanline::south_west_closure(&rects),
        Closure::Full => scanline::closure(&rects),
    })
}
