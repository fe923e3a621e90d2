//! Leaves out the holes that shrinking buries under their neighbours, so that the overlay need not cross their edges.
//!
//! The plane is cut into tiles so small that a hole which starts in a tile grows over all of it. The first such hole of
//! each tile stays. Another adds nothing if it grows only over tiles that have one.

use std::f64::consts::FRAC_1_SQRT_2;

use rustc_hash::FxHashMap;

use crate::geometry::machinery::Loop;
use crate::grid::Point;

/// More than rounding moves an edge.
const MARGIN: i32 = 4;

/// Each moved hole comes with a vertex of the hole as drawn, and covers all within `distance` of that.
pub fn exposed<'a>(holes: &[(Point, Loop<'a>)], distance: f64) -> Vec<Loop<'a>> {
    let side = (distance * FRAC_1_SQRT_2) as i32 - MARGIN;
    if side < MARGIN {
        return holes.iter().map(|hole| hole.1).collect();
    }
    let tile = |x: i32, y: i32| (x.div_euclid(side), y.div_euclid(side));
    let mut first = FxHashMap::default();
    for (number, (start, _)) in holes.iter().enumerate() {
        first.entry(tile(start.x, start.y)).or_insert(number);
    }
    let is_covered = |hole: Loop| {
        let bbox = hole.bbox().grown(MARGIN);
        let ((left, bottom), (right, top)) = (tile(bbox.left, bbox.bottom), tile(bbox.right, bbox.top));
        (left..=right).all(|x| (bottom..=top).all(|y| first.contains_key(&(x, y))))
    };
    let stays = |number: usize, start: Point, hole: Loop| first[&tile(start.x, start.y)] == number || !is_covered(hole);
    holes.iter().enumerate().filter(|&(number, &(start, hole))| stays(number, start, hole)).map(|(_, h)| h.1).collect()
}

#[cfg(test)]
mod tests {
    use super::super::{Offset, size};
    use super::*;
    use crate::geometry::machinery::Operand;
    use crate::geometry::operations::boolean::boolean;
    use crate::geometry::operations::options::{Boolean, CornerMode};
    use crate::geometry::values::{Polygons, Region, State};
    use crate::grid::Rect;

    #[test]
    fn shrinking_without_the_buried_holes_leaves_the_same_area() {
        for seed in 0..4 {
            let mut random = fastrand::Rng::with_seed(seed);
            // A field of holes with a clearing, in which a part of the slab is left.
            let places = (0..24).flat_map(|x| (0..16).map(move |y| (x, y)));
            let places = places.filter(|(x, y)| !(14..22).contains(x) || !(4..12).contains(y));
            let mut holes = Polygons::default();
            for (x, y) in places {
                let (x, y) = (30 * x + random.i32(0..9), 30 * y + random.i32(0..9));
                holes.push_contours(&[vec![Point::new(x, y), Point::new(x + 5, y + 13), Point::new(x + 14, y + 2)]]);
            }
            let slab = Region::from_rects([Rect::new(-300, -300, 1000, 800)]);
            let slab = boolean(&slab, &Region::new(holes, State::Unmerged), Boolean::Not).union().clone();
            let (polygon, distance) = (slab.polygon(0), 70 + 5 * seed as i32);
            let offset = Offset::new(-distance, -distance, CornerMode::Square);

            let moved: Vec<_> = polygon.contours().skip(1).map(|hole| (hole[0], offset.contour(&hole))).collect();
            let winding = Operand::A.winding();
            let loops = moved.iter().map(|(start, points)| (*start, Loop { points, shift: Point::default(), winding }));
            assert!(exposed(&loops.collect::<Vec<_>>(), distance.into()).len() < moved.len(), "seed {seed}");

            let mut expected = Polygons::default();
            offset.directly(polygon, &mut expected);
            assert_eq!(expected.len(), 2, "seed {seed}");
            let found = size(&slab, -distance, -distance, CornerMode::Square);
            let difference = boolean(&found, &Region::new(expected, State::Unmerged), Boolean::Xor);
            assert!(size(&difference, -1, -1, CornerMode::Square).is_empty(), "seed {seed}");
        }
    }
}
