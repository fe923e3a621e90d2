//! Merging with options: a least number of covering shapes, and polygons that stay apart at kissing corners.

use crate::geometry::machinery::{Fill, Kissing, Operand, Overlay};
use crate::geometry::values::without_copies;
use crate::geometry::values::{Clusters, Hidden, Polygons, Region, State};

/// What at least `min_cover` of the stored polygons cover.
pub fn merge(region: &Region, min_cover: u32, kissing: Kissing) -> Region {
    if min_cover <= 1 && kissing == Kissing::Joined {
        return region.union().clone();
    }
    let fill = Fill::AtLeast(min_cover.clamp(1, i32::MAX as u32) as i32);
    let state = if kissing == Kissing::Joined { State::Merged } else { State::Raw };
    if min_cover <= 1 {
        return parted(region.union());
    }
    let region = &region.filled();
    let fewer = without_copies(region.polygons(), min_cover as usize).map(|fewer| Region::new(fewer, State::Raw));
    let region = fewer.as_ref().unwrap_or(region);
    let batches = Clusters::new(region.polygons(), region.rtree(), Hidden::Count).resolve(
        region.polygons(),
        |members, overlay, out| {
            members.iter().for_each(|member| overlay.add_as_drawn(region.polygon(member.polygon as usize)));
            overlay.polygons(fill, kissing, out);
        },
    );
    Region::new(Polygons::concat(batches.into_iter().map(|batch| batch.polygons).collect()), state)
}

/// Takes apart the polygons that hang together only at corners. Most layers have none, and stay as they are.
fn parted(united: &Region) -> Region {
    let kissing = united.measure(|polygon| polygon.touches_itself());
    if !(0..united.len()).any(|number| *kissing.of(number)) {
        return united.clone();
    }
    let mut parts = united.subset(|number| *kissing.of(number)).derive_polygons(|polygon, out| {
        Overlay::with(|overlay| {
            overlay.add_polygon(Operand::A, polygon);
            overlay.polygons(Fill::AtLeast(1), Kissing::Apart, out);
        });
    });
    parts.copy_some(united.polygons(), |number| !*kissing.of(number));
    Region::new(parts, State::Raw)
}
