//! Turns a polygon into outlines that a layout file can hold: without holes, and of bounded size.
//!
//! ```text
//! ┌─────────┐
//! │  ┌───┐  │    A hole is joined to what lies left of it by a line without width, which changes no area.
//! ├══┴───┘  │    A large polygon is first halved until its parts fit. Where such a cut meets a slanted
//! └─────────┘    edge, the crossing is rounded to the grid.
//! ```
//!
//! Cost: `n log n` for the cuts, and for each hole the vertices of its part.

use super::boolean::boolean;
use super::options::Boolean;
use crate::geometry::machinery::ring;
use crate::geometry::values::{Marker, Polygons, Region, State};
use crate::grid::{Edge, Point, Rect, cross};

/// Takes a clockwise hull and its counter-clockwise holes. No outline has more than `most` vertices, which is at least 32.
pub fn outlines(contours: Vec<Vec<Point>>, most: usize) -> Vec<Vec<Point>> {
    let size = contours.iter().map(Vec::len).sum::<usize>() + 3 * contours.len().saturating_sub(1);
    if size <= most {
        return vec![joined(contours)];
    }
    let mut whole = Polygons::default();
    whole.push_contours(&contours);
    drop(contours);
    let whole = Region::new(whole, State::Unmerged);
    let Some(bbox) = whole.bbox() else { return Vec::new() };
    let parts = halves(bbox).map(|half| boolean(&whole, &Region::from_rects([half]), Boolean::And));
    drop(whole);
    let of_part = |part: &Region| -> Vec<Vec<Point>> {
        let pieces = part.polygons().iter().map(|polygon| match polygon.marker() {
            Marker::Polygon(contours) => outlines(contours, most),
            _ => Vec::new(),
        });
        pieces.flatten().collect()
    };
    let (mut first, second) = rayon::join(|| of_part(&parts[0]), || of_part(&parts[1]));
    first.extend(second);
    first
}

fn halves(Rect { left, bottom, right, top }: Rect) -> [Rect; 2] {
    let (x, y) = (left.midpoint(right), bottom.midpoint(top));
    match right.abs_diff(left) >= top.abs_diff(bottom) {
        true => [Rect::new(left, bottom, x, top), Rect::new(x, bottom, right, top)],
        false => [Rect::new(left, bottom, right, y), Rect::new(left, y, right, top)],
    }
}

/// Holes are taken from left to right, so a line meets none that is still to come.
fn joined(contours: Vec<Vec<Point>>) -> Vec<Point> {
    let mut contours = contours.into_iter();
    let mut outline = contours.next().unwrap_or_default();
    let mut holes: Vec<Vec<Point>> = contours.filter(|hole| !hole.is_empty()).collect();
    for hole in &mut holes {
        let least = (0..hole.len()).min_by_key(|&at| (hole[at].x, hole[at].y)).unwrap_or(0);
        hole.rotate_left(least);
    }
    holes.sort_by_key(|hole| (hole[0].x, hole[0].y));
    for hole in holes {
        let (after, landing) = landing(&outline, hole[0]);
        let detour = [landing].into_iter().chain(hole.iter().copied()).chain([hole[0], landing]);
        outline.splice(after + 1..after + 1, detour);
    }
    outline.dedup();
    outline
}

/// A point of the outline that `start` sees to its left, and the number of the vertex after which it comes.
fn landing(outline: &[Point], start: Point) -> (usize, Point) {
    let faces = |Edge { from, to }: Edge| {
        from.y < to.y && (from.y..=to.y).contains(&start.y) && cross(from.to(to), from.to(start)) <= 0
    };
    // As a fraction, how far left of the start the edge passes.
    let gap = |Edge { from, to }: Edge| (-cross(from.to(to), from.to(start)), i128::from(from.to(to).1));
    let nearest = ring(outline).enumerate().filter(|(_, edge)| faces(*edge)).min_by(|(_, a), (_, b)| {
        let (a, b) = (gap(*a), gap(*b));
        (a.0 * b.1).cmp(&(b.0 * a.1))
    });
    let Some((number, edge)) = nearest else { return (0, outline[0]) };
    let (above, below) = gap(edge);
    if above % below == 0 {
        return (number, Point::new((i128::from(start.x) - above / below) as i32, start.y));
    }
    // The crossing is off the grid. Take the edge's left end, or the vertex that most hides it.
    let (end, side) = if edge.from.x < edge.to.x { (number, 1) } else { ((number + 1) % outline.len(), -1) };
    let hides = |point: Point| {
        point.x < start.x
            && i128::from(point.to(start).1) * side > 0
            && cross(edge.from.to(edge.to), edge.from.to(point)) < 0
    };
    let is_flatter = |point: Point, best: Point| match cross(start.to(point), start.to(best)) * side {
        0 => point.x > best.x,
        turn => turn > 0,
    };
    let better = |best: usize, at: usize| if is_flatter(outline[at], outline[best]) { at } else { best };
    let seen = (0..outline.len()).filter(|&at| hides(outline[at])).fold(end, better);
    (seen, outline[seen])
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    /// A plate less small boxes or triangles.
    fn sieve(seed: u64, corners: usize) -> Region {
        let (mut rng, mut holes) = (Rng::with_seed(seed), Polygons::default());
        for _ in 0..40 {
            let at = Point::new(rng.i32(0..200), rng.i32(0..200));
            let mut outline = Rect::spanning(at, at.shifted(Point::new(rng.i32(1..25), rng.i32(1..25)))).corners();
            outline.rotate_left(rng.usize(0..4));
            holes.push_outline(&outline[..corners]);
        }
        let plate = Region::from_rects([Rect::new(0, 0, 220, 220)]);
        boolean(&plate, &Region::new(holes, State::Unmerged), Boolean::Not).union().clone()
    }

    #[test]
    fn outlines_cover_the_polygon_and_do_not_cross_themselves() {
        let side = |edge: Edge, point: Point| cross(edge.from.to(edge.to), edge.from.to(point)).signum();
        let parts = |a: Edge, b: Edge| side(a, b.from) * side(a, b.to) < 0;
        for (seed, (corners, most)) in (0..60).zip([(4, 32), (4, 1000), (3, 1000)].into_iter().cycle()) {
            let (region, mut back) = (sieve(seed, corners), Polygons::default());
            assert!(region.polygons().iter().any(|polygon| polygon.hole_count() > 5));
            for polygon in region.polygons().iter() {
                for outline in outlines(polygon.contours().map(Into::into).collect(), most) {
                    assert!(outline.len() <= most);
                    assert!(!ring(&outline).any(|a| ring(&outline).any(|b| parts(a, b) && parts(b, a))), "seed {seed}");
                    back.push_outline(&outline);
                }
            }
            let back = Region::new(back, State::Unmerged);
            assert!(boolean(&back, &region, Boolean::Xor).is_empty(), "seed {seed}");
        }
    }
}
