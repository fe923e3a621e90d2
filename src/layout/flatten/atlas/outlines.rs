//! A hash of the part of an outline that a window sees.

use super::hash;
use crate::geometry::ring;
use crate::grid::{Point, Rect};

/// A hash of all vertices, measured from `origin`.
pub fn whole_hash(outline: &[Point], origin: Point) -> u128 {
    let relative = outline.iter().map(|&point| origin.shift_to(point));
    hash(&relative.flat_map(|point| [point.x, point.y]).collect::<Vec<i32>>())
}

/// Equal for outlines that wind alike within the window and have the same slanted edges there; 0 for one that leaves
/// it empty.
///
/// The outline is pressed into the window. How it winds there follows from the ends of its vertical edges, each counted
/// with its direction, and stretches that run to and fro along the border cancel in that sum.
pub fn clipped_hash(outline: &[Point], window: Rect, origin: Point) -> u128 {
    let end = |x: i32, y: i32| {
        let at = origin.shift_to(Point::new(x.clamp(window.left, window.right), y.clamp(window.bottom, window.top)));
        hash(&[at.x, at.y])
    };
    let mut sum = 0u128;
    for edge in ring(outline).filter(|edge| edge.from.y != edge.to.y) {
        sum = sum.wrapping_add(end(edge.from.x, edge.to.y)).wrapping_sub(end(edge.from.x, edge.from.y));
        if edge.is_slanted() && edge.bbox().touches(window) {
            sum = sum.wrapping_add(whole_hash(&[edge.from, edge.to], origin));
        }
    }
    if sum == 0 { 0 } else { hash(bytemuck::cast_slice(&[sum])) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_lies_outside_the_window_does_not_count() {
        let of = |points: &[(i32, i32)]| {
            let outline: Vec<Point> = points.iter().map(|&(x, y)| Point::new(x, y)).collect();
            clipped_hash(&outline, Rect::new(0, 0, 10, 10), Point::default())
        };
        let wire = of(&[(-5, 2), (-5, 4), (20, 4), (20, 2)]);
        assert_eq!(wire, of(&[(-9, 2), (-9, 4), (30, 4), (30, 50), (40, 40), (40, 2)]));
        assert_ne!(wire, of(&[(-5, 2), (-5, 5), (20, 5), (20, 2)]));
        assert_eq!(of(&[(-5, -5), (-5, 20), (-2, 20), (-2, -2), (20, -2), (20, -5)]), 0);
    }
}
