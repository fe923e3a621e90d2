//! Grows a layer in rounds, and cuts it to a fence after each.
//!
//! Without slanted edges, growth takes each point by itself. Only the *front*, which the last round added, can then add
//! more, and what it reaches of the layer lies in the last two fronts. That is a breadth-first search.

use super::boolean::boolean;
use super::options::{Boolean, CornerMode};
use super::size::size;
use crate::geometry::values::Region;

/// Stops early once a round adds nothing.
pub fn grow_within(seeds: &Region, fence: &Region, [dx, dy]: [i32; 2], corners: CornerMode, rounds: u32) -> Region {
    let round = |layer: &Region| boolean(fence, &size(layer, dx, dy, corners), Boolean::And);
    let is_square = !matches!(corners, CornerMode::Diamond | CornerMode::Octagon);
    let is_plain = |region: &Region| !region.polygons().has_slanted();
    let mut layer = round(seeds);
    if is_square && is_plain(&layer) && is_plain(fence.union()) {
        return by_fronts(layer, rounds - 1, round);
    }
    for _ in 1..rounds {
        let next = round(&layer);
        if next.has_polygons_of(&layer) {
            break;
        }
        layer = next;
    }
    layer
}

fn by_fronts(first: Region, rounds: u32, round: impl Fn(&Region) -> Region) -> Region {
    let (mut all, mut earlier, mut front) = (first.polygons().clone(), Region::default(), first);
    for _ in 0..rounds {
        let next = [&front, &earlier].into_iter().fold(round(&front), |rest, old| boolean(&rest, old, Boolean::Not));
        if next.is_empty() {
            break;
        }
        all.append(next.polygons().clone());
        (earlier, front) = (front, next);
    }
    if earlier.is_empty() { front } else { Region::union_of(all) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::Rect;

    #[test]
    fn fronts_give_what_growing_all_does() {
        for seed in 0..60 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut layer = |count: usize, longest: i32| {
                let rect = |_| {
                    let (x, y) = (rng.i32(0..80), rng.i32(0..80));
                    Rect::new(x, y, x + rng.i32(1..longest), y + rng.i32(1..8))
                };
                Region::from_rects((0..count).map(rect).collect::<Vec<_>>())
            };
            let (fence, seeds) = (layer(70, 25), layer(6, 4));
            let (by, rounds) = ([rng.i32(1..4), rng.i32(1..4)], rng.u32(1..14));
            let corners = rng.choice([CornerMode::Square, CornerMode::Acute, CornerMode::Octagon]).unwrap();
            let round = |layer: Region, _| boolean(&fence, &size(&layer, by[0], by[1], corners), Boolean::And);
            let expected = (0..rounds).fold(seeds.clone(), round);
            assert!(grow_within(&seeds, &fence, by, corners, rounds).has_polygons_of(&expected), "seed {seed}");
        }
    }
}
