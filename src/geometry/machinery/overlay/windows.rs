//! The overlay of many horizontal and vertical edges with a few slanted ones, at little more than the Manhattan cost.
//!
//! Windows are laid over the slanted edges. The Manhattan sweep resolves the area outside them, and the general
//! overlay that inside. Only the contours that come near a window are then joined up with its part.

use rustc_hash::FxHashMap;

use super::arrangement::Arrangement;
use super::manhattan::Sweep;
use super::{Fill, Kissing, Operand, Traced, Winding};
use crate::geometry::machinery::{Pass, passes_over, ring};
use crate::grid::{Edge, Point, Rect};
use crate::scanline::components;

/// Each window costs a pass over all edges.
const MOST_WINDOWS: usize = 64;
/// With this winding of the first operand, no fill but `NonZero` covers the area.
const BLOCKED: Winding = -(1 << 30);

/// Rectangles that do not touch each other. Every slanted edge lies strictly inside one.
pub struct Windows(Vec<Rect>);

impl Windows {
    /// `None` if they would be too many, or do not fit on the grid.
    pub fn over(edges: &[(Edge, Winding)]) -> Option<Self> {
        let room = Rect::new(i32::MIN + 1, i32::MIN + 1, i32::MAX - 1, i32::MAX - 1);
        let slants = edges.iter().map(|entry| entry.0).filter(|edge| edge.is_slanted()).map(Edge::bbox);
        let mut windows =
            slants.map(|slant| room.contains(slant).then(|| slant.grown(1))).collect::<Option<Vec<_>>>()?;
        for _ in 0..MOST_WINDOWS {
            let numbers = Pass::Components.run(|| components(&windows));
            let mut joined = vec![Rect::EMPTY; numbers.iter().max().map_or(0, |&last| last as usize + 1)];
            if joined.len() == windows.len() {
                return (windows.len() <= MOST_WINDOWS).then_some(Self(windows));
            }
            for (window, &number) in windows.iter().zip(&numbers) {
                joined[number as usize] = joined[number as usize].union(*window);
            }
            windows = joined;
        }
        None
    }

    /// Whether most of the edges stay clear of the windows.
    pub fn spare_most(&self, edges: &[(Edge, Winding)]) -> bool {
        4 * edges.iter().filter(|entry| self.touch(entry.0.bbox())).count() < edges.len()
    }

    fn touch(&self, rect: Rect) -> bool {
        self.0.iter().any(|window| window.touches(rect))
    }

    /// Gives what the general overlay would. The fill must not be `NonZero`.
    pub fn trace(&self, edges: &mut Vec<(Edge, Winding)>, fill: Fill, kissing: Kissing, out: &mut Traced) {
        let mut near: Vec<Edge> = Vec::new();
        self.0.iter().for_each(|&window| near.extend(Arrangement::new(&clamped(edges, window)).boundary(fill)));

        self.0.iter().for_each(|window| edges.extend(ring(&window.corners()).map(|side| (side, BLOCKED))));
        let (mut sweep, mut outside) = (Sweep::default(), Traced::default());
        sweep.run(edges, fill, kissing);
        sweep.trace(&mut outside);
        drop(sweep);

        // If a hole is near a window, so is its hull, whose box holds it. So the near contours are valid outlines alone.
        let is_near = |contour: &[Point]| self.touch(Rect::around(contour.iter().copied()));
        outside.each().filter(|entry| is_near(entry.1)).for_each(|entry| near.extend(ring(entry.1)));
        let near: Vec<_> = near.into_iter().map(|edge| (edge, Operand::A.winding())).collect();
        Arrangement::of_resolved(&near).trace(Fill::AtLeast(1), kissing, out);

        // The other contours stay as they are. A hole goes to the polygon that its hull became a part of.
        let (joined, mut numbers) = (out.contours.len(), vec![None; outside.polygons as usize]);
        let mut hull_is_near = vec![false; numbers.len()];
        for (polygon, contour) in outside.each().map(|(polygon, contour)| (polygon as usize, contour)) {
            if is_near(contour) {
                hull_is_near[polygon] = true;
                continue;
            }
            let number = *numbers[polygon].get_or_insert_with(|| match hull_is_near[polygon] {
                true => polygon_at(contour[0], out.each().take(joined)),
                false => out.new_polygon(),
            });
            out.points.extend_from_slice(contour);
            out.close_contour(number);
        }
    }
}

/// The edges with their ends moved into the window. They wind around its area as before, and around no other.
fn clamped(edges: &[(Edge, Winding)], window: Rect) -> Vec<(Edge, Winding)> {
    let clamp = |p: Point| Point::new(p.x.clamp(window.left, window.right), p.y.clamp(window.bottom, window.top));
    let (mut inside, mut on_border) = (Vec::new(), FxHashMap::<Edge, Winding>::default());
    for &(edge, winding) in edges {
        let moved = Edge::new(clamp(edge.from), clamp(edge.to));
        if !moved.is_dot() && edge.bbox().touches(window) {
            inside.push((moved, winding));
        } else if !moved.is_dot() {
            *on_border.entry(moved).or_default() += winding;
        }
    }
    inside.extend(on_border);
    inside
}

/// The polygon that has the point in it or on it.
fn polygon_at<'a>(point: Point, contours: impl Iterator<Item = (u32, &'a [Point])>) -> u32 {
    let mut around = FxHashMap::<u32, bool>::default();
    for (polygon, edge) in contours.flat_map(|(polygon, contour)| ring(contour).map(move |edge| (polygon, edge))) {
        if edge.contains_point(point) {
            return polygon;
        } else if passes_over(edge, point) {
            *around.entry(polygon).or_default() ^= true;
        }
    }
    around.into_iter().find(|entry| entry.1).expect("a hole lies in the polygon that its hull became").0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::tests::Soup;
    use crate::geometry::values::{Form, Polygon, Polygons};

    #[test]
    fn windows_give_what_the_general_overlay_does() {
        for seed in 0..600 {
            let (mut soup, mut edges) = (Soup::new(seed), Vec::new());
            let fill = [Fill::AtLeast(1), Fill::AtLeast(2), Fill::And, Fill::Not][soup.rng.usize(0..4)];
            for operand in [Operand::A, Operand::A, Operand::A, Operand::B] {
                let mut polygons = soup.polygons();
                let [corner, _, opposite, _] = soup.rect().corners();
                polygons.push_outline(&[corner, opposite, Point::new(corner.x + 1, opposite.y + 2)]);
                edges.extend(polygons.iter().flat_map(Polygon::edges).map(|edge| (edge, operand.winding())));
            }
            for kissing in [Kissing::Joined, Kissing::Apart] {
                let (mut general, mut windowed) = (Traced::default(), Traced::default());
                Arrangement::new(&edges).trace(fill, kissing, &mut general);
                Windows::over(&edges).unwrap().trace(&mut edges.clone(), fill, kissing, &mut windowed);
                let [general, windowed] = [general, windowed].map(|mut traced| {
                    let mut polygons = Polygons::default();
                    traced.hand_over(|contours| polygons.push(Form::new(contours.iter())));
                    polygons.iter().map(Polygon::marker).collect::<std::collections::BTreeSet<_>>()
                });
                assert_eq!(windowed, general, "seed {seed}, {kissing:?}");
            }
        }
    }
}
