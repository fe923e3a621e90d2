//! Tells which rectangles of a layer have the same surroundings on other layers.
//!
//! Cost: one search in each of those layers, and a hash of each box that is found.

use rustc_hash::FxHashSet;

use crate::geometry::machinery::{Digest, Item};
use crate::geometry::values::{Polygon, Region, State};
use crate::grid::{Point, Rect};

/// One rectangle of each size and surroundings, and all polygons that [`kinds`] cannot tell.
pub fn samples(cuts: &Region, contexts: &[Region], sight: i32) -> Region {
    let (cuts, mut seen) = (cuts.union(), FxHashSet::default());
    let is_new = |kind: Option<Digest>| kind.is_none_or(|kind| seen.insert(kind));
    let is_kept: Vec<bool> = kinds(cuts, contexts, sight).into_iter().map(is_new).collect();
    cuts.subset(|number| is_kept[number])
}

/// For each stored polygon, a digest of it and of all that lies within `sight` of it, wherever that is.
/// Only a rectangle with no slanted edge near it has one, since rounding depends on the place.
pub fn kinds(cuts: &Region, contexts: &[Region], sight: i32) -> Vec<Option<Digest>> {
    let mut last = (Point::default(), Digest::default());
    let of_size = |polygon: Polygon| {
        let size = polygon.bbox().lower_left().shift_to(polygon.bbox().upper_right());
        if size != last.0 {
            last = (size, Digest::default().and_point(size));
        }
        (polygon.is_rectangle() && Region::CACHEABLE_AREA.contains(polygon.bbox())).then_some(last.1)
    };
    let mut kinds: Vec<Option<Digest>> = cuts.polygons().iter().map(of_size).collect();
    // What is cut off at the rim of a window is then out of sight.
    let margin = sight + 2;
    for (context, layer) in contexts.iter().map(Region::merged_unless_raw).zip(1..) {
        let (start, solid) = (Digest::default().and_number(layer), Digest::default().and([0, layer as i32, 0, 0]));
        let describe = |found: &mut Vec<(u32, Option<Digest>)>, item: Item, hits: &[Item]| {
            let window = item.rect.grown(margin);
            let holds = |hit: &Item| !hit.is_box_only() & hit.rect.contains(window);
            let digest = match item.is_whole() {
                true if context.state() == State::Merged && hits.iter().any(holds) => Some(solid),
                true => view(context, hits, window, start),
                false => None,
            };
            found.push((item.object() as u32, digest));
        };
        for (number, digest) in cuts.rtree().join(context.rtree(), margin, describe).into_iter().flatten() {
            let kind = &mut kinds[number as usize];
            *kind = kind.zip(digest).map(|(known, more)| known + more);
        }
    }
    kinds
}

/// A digest of what the region has in the window, and of which parts belong to one polygon.
#[inline]
fn view(region: &Region, hits: &[Item], window: Rect, start: Digest) -> Option<Digest> {
    let (back, mut all) = (window.lower_left().shift_to(Point::default()), Digest::default());
    for hit in hits {
        let first = hits.iter().position(|other| other.object() == hit.object()).unwrap_or(0);
        let start = if first == 0 { start } else { start.and_number(first as u32) };
        if !hit.is_box_only() {
            all += start.and_rect(hit.rect.clipped(window).shifted(back));
            continue;
        }
        let (polygon, mut is_plain) = (region.polygon(hit.object()), true);
        let (start, mut edges) = (start.and_number(u32::MAX), Digest::default());
        polygon.edges_near(window, |edge| {
            if edge.passes(window) {
                is_plain &= !edge.is_slanted();
                edges += start.and_edge(edge.clamped(window).shifted(back));
            }
        });
        if !is_plain || polygon.is_irregular() {
            return None;
        }
        all += edges + start.and_number(polygon.contains(window.lower_left()).into());
    }
    Some(all)
}
