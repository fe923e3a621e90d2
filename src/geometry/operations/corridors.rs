//! The straight ways out of a layer's polygons that stay within a fence.
//!
//! Cost: four searches among the fence's edges for each box of the layer.

use crate::geometry::machinery::{Item, batches};
use crate::geometry::values::{Polygon, Region};
use crate::grid::{Edge, Point, Rect};

/// A corridor keeps this far from the outlines of its polygon and of the fence, which rounding may move.
const INSET: i32 = 3;

/// The part of a way after its turn is one in this many of its length.
const LAST_LEG: i32 = 4;

#[derive(Clone, Copy)]
enum Axis {
    X,
    Y,
}

impl Axis {
    fn other(self) -> Self {
        if let Self::X = self { Self::Y } else { Self::X }
    }

    fn lengthened(self, rect: Rect, by: i32) -> Rect {
        let Rect { left, bottom, right, top } = rect.grown(by);
        if let Self::X = self { Rect { left, right, ..rect } } else { Rect { bottom, top, ..rect } }
    }
}

/// Boxes within the fence, whose points have a way of at most `length` to a seed: a straight one, or one with a turn.
pub fn corridors(seeds: &Region, fence: &Region, length: i32) -> Region {
    let (seeds, fence) = (seeds.merged_unless_raw(), fence.union());
    let is_roomy =
        |item: &Item| !item.is_box_only() && item.rect.width().min(item.rect.height()) > 2 * i64::from(INSET);
    let starts: Vec<Rect> = seeds.rtree().items().filter(is_roomy).map(|item| item.rect.grown(-INSET)).collect();
    Region::from_rects(batches::flat_map(&starts, |&start, out| {
        let (corner, mut holder) = (start.lower_left(), None);
        fence.rtree().search(Rect::spanning(corner, corner), |item| {
            let polygon = fence.polygon(item.object());
            holder = holder.or((!item.is_box_only() || polygon.contains(corner)).then_some(polygon));
        });
        let Some(holder) = holder else { return };
        for axis in [Axis::X, Axis::Y] {
            let Some(way) = free_part(axis.lengthened(start, length), start, holder) else { continue };
            let first_leg = way.clipped(start.grown(length - length / LAST_LEG));
            out.push(way);
            out.extend(free_part(axis.other().lengthened(first_leg, length / LAST_LEG), first_leg, holder));
        }
    }))
}

/// The part of the way around `start` that the polygon's outline keeps clear of; `None` if it comes near `start`.
fn free_part(mut way: Rect, start: Rect, polygon: Polygon) -> Option<Rect> {
    let (window, mut is_clear) = (way.grown(INSET - 1), true);
    polygon.edges_near(window, |edge: Edge| {
        let wall = edge.bbox().grown(INSET - 1);
        let Point { x, y } = wall.lower_left();
        match () {
            () if !edge.passes(window) => {}
            () if wall.right < start.left => way.left = way.left.max(wall.right + 1),
            () if x > start.right => way.right = way.right.min(x - 1),
            () if wall.top < start.bottom => way.bottom = way.bottom.max(wall.top + 1),
            () if y > start.top => way.top = way.top.min(y - 1),
            () => is_clear = false,
        }
    });
    is_clear.then_some(way)
}
