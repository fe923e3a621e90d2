//! The overlay of very many small outlines and a few large ones, such as the holes of a photonic crystal and its slab.
//!
//! Small outlines are grouped until the groups' boxes are apart. A group whose box no large outline's edge touches is an
//! *island*. Rounding moves no edge out of its box, so an island can be resolved alone, on the winding that the large
//! outlines have around it, and the result is that of one overlay of everything. Equal islands are resolved once.
//!
//! Cost: memory for the result and for each outline, but for the edges of only one group at a time.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Contours, Fill, Kissing, Overlay, Traced, Winding};
use crate::geometry::machinery::{Fit, Item, Pass, RTree, passes_over, ring, sides};
use crate::grid::{Edge, Point, Rect};
use crate::scanline::components;

/// An outline is large if its longer side is over this many times the median.
const LARGE: i64 = 8;
/// Groups that still grow after this many rounds are left to one overlay.
const MOST_ROUNDS: usize = 8;

/// A closed outline at some place.
#[derive(Clone, Copy)]
pub struct Loop<'a> {
    pub points: &'a [Point],
    pub shift: Point,
    pub winding: Winding,
}

impl Loop<'_> {
    pub fn bbox(self) -> Rect {
        Rect::around(self.points.iter().map(|point| point.shifted(self.shift)))
    }

    fn edges(self) -> impl Iterator<Item = Edge> {
        ring(self.points).map(move |edge| edge.shifted(self.shift))
    }
}

/// What an island resolves to, with the corner of its box at `origin`.
struct Resolved {
    origin: Point,
    /// Holes of the polygon that the island lies in.
    holes: Vec<Vec<Point>>,
    polygons: Vec<Vec<Vec<Point>>>,
}

/// Hands over the polygons that [`Overlay::contours`] would, in another order.
pub fn resolve_loops(loops: &[Loop], fill: Fill, kissing: Kissing, found: impl FnMut(Contours)) {
    let Groups { large, boxes, members } = Groups::of(loops);
    let frame = Rays::new(large.iter().flat_map(|outline| outline.edges().map(|edge| (edge, outline.winding))));
    let groups = members.chunk_by(|a, b| a.0 == b.0).map(|members| (boxes[members[0].0 as usize], members));
    let (attached, mut islands): (Vec<_>, Vec<_>) = groups.partition(|group| frame.rtree.touches(group.0));
    islands.sort_unstable_by_key(|island| island.0);

    let mut traced = Traced::default();
    Overlay::with(|overlay| {
        let attached = attached.iter().flat_map(|group| group.1).map(|member| &loops[member.1 as usize]);
        large.iter().chain(attached).for_each(|outline| overlay.add_wound(outline.winding, outline.edges()));
        overlay.contours(fill, kissing, |polygon| traced.push_polygon(polygon.iter(), Point::default()));
    });
    let owned = |(polygon, contour)| ring(contour).map(move |edge| (edge, i64::from(polygon)));
    let hosts = (traced.polygons > 1).then(|| Rays::new(traced.each().flat_map(owned)));

    let resolve_batch = |islands: &[(Rect, &[(u32, u32)])]| {
        let (mut known, mut key) = (FxHashMap::<Vec<i64>, Arc<Resolved>>::default(), Vec::new());
        let resolve = |&(bbox, members): &(Rect, &[(u32, u32)])| {
            let members = members.iter().map(|member| loops[member.1 as usize]);
            let around = frame.above(bbox.lower_left()).map(|(sign, winding)| sign * winding).sum();
            describe(members.clone(), bbox.lower_left(), around, &mut key);
            let resolved = known.get(&key).cloned().unwrap_or_else(|| {
                let resolved = Arc::new(resolve_island(members, bbox, around, fill, kissing));
                known.insert(key.clone(), resolved.clone());
                resolved
            });
            let host = hosts.as_ref().filter(|_| !resolved.holes.is_empty());
            (resolved, host.map_or(0, |hosts| hosts.polygon_at(bbox.lower_left())))
        };
        islands.iter().map(resolve).collect::<Vec<_>>()
    };
    let resolved: Vec<_> = islands.par_chunks(4096).map(resolve_batch).collect();

    for ((resolved, host), (bbox, _)) in resolved.into_iter().flatten().zip(islands) {
        let shift = resolved.origin.shift_to(bbox.lower_left());
        resolved.holes.iter().for_each(|hole| traced.push_contour(host, hole, shift));
        resolved.polygons.iter().for_each(|polygon| traced.push_polygon(polygon.iter().map(Vec::as_slice), shift));
    }
    traced.hand_over(found);
}

/// Fills `key` with all that an island's result depends on, apart from its place.
fn describe<'a>(members: impl Iterator<Item = Loop<'a>>, origin: Point, around: Winding, key: &mut Vec<i64>) {
    key.clear();
    key.push(around);
    for Loop { points, shift, winding } in members {
        key.extend([winding, points.len() as i64]);
        key.extend(points.iter().map(|point| origin.to(point.shifted(shift))).map(|(x, y)| x << 32 | y));
    }
}

fn resolve_island<'a>(
    members: impl Iterator<Item = Loop<'a>>,
    bbox: Rect,
    around: Winding,
    fill: Fill,
    kissing: Kissing,
) -> Resolved {
    let mut resolved = Resolved { origin: bbox.lower_left(), holes: Vec::new(), polygons: Vec::new() };
    Overlay::with(|overlay| {
        members.for_each(|member| overlay.add_wound(member.winding, member.edges()));
        overlay.add_wound(around, sides(bbox.grown(1)).into_iter());
        overlay.contours(fill, kissing, |polygon| {
            let mut contours: Vec<Vec<Point>> = polygon.iter().map(<[Point]>::to_vec).collect();
            if bbox.contains_point(contours[0][0]) {
                resolved.polygons.push(contours);
            } else {
                resolved.holes = contours.split_off(1);
            }
        });
    });
    resolved
}

struct Groups<'a> {
    large: Vec<Loop<'a>>,
    /// Of the groups; no two touch.
    boxes: Vec<Rect>,
    /// A group and the number of one of its outlines, sorted.
    members: Vec<(u32, u32)>,
}

impl<'a> Groups<'a> {
    fn of(loops: &[Loop<'a>]) -> Self {
        let own: Vec<Rect> = loops.par_iter().with_min_len(4096).map(|outline| outline.bbox()).collect();
        let side = |bbox: &Rect| bbox.width().max(bbox.height());
        let mut sample: Vec<i64> = own.iter().step_by(own.len() / 255 + 1).map(side).collect();
        sample.sort_unstable();
        let longest = LARGE * sample.get(sample.len() / 2).unwrap_or(&0);
        // An island needs room on the grid for the box around it.
        let room = Rect::new(i32::MIN + 1, i32::MIN + 1, i32::MAX - 1, i32::MAX - 1);
        let (small, large): (Vec<usize>, Vec<usize>) =
            (0..loops.len()).partition(|&number| side(&own[number]) <= longest && room.contains(own[number]));

        let mut boxes: Vec<Rect> = small.iter().map(|&number| own[number]).collect();
        let mut members: Vec<(u32, u32)> = (0..).zip(small).map(|(group, number)| (group, number as u32)).collect();
        for _ in 0..MOST_ROUNDS {
            let numbers = Pass::Components.run(|| components(&boxes));
            let mut joined = vec![Rect::EMPTY; numbers.iter().max().map_or(0, |&last| last as usize + 1)];
            if joined.len() == boxes.len() {
                members.sort_unstable();
                return Self { large: large.into_iter().map(|number| loops[number]).collect(), boxes, members };
            }
            for (bbox, &number) in boxes.iter().zip(&numbers) {
                joined[number as usize] = joined[number as usize].union(*bbox);
            }
            members.iter_mut().for_each(|member| member.0 = numbers[member.0 as usize]);
            boxes = joined;
        }
        Self { large: loops.to_vec(), boxes: Vec::new(), members: Vec::new() }
    }
}

/// Edges, each with a number, for finding those above a point.
struct Rays {
    edges: Vec<(Edge, i64)>,
    rtree: RTree,
}

impl Rays {
    fn new(edges: impl Iterator<Item = (Edge, i64)>) -> Self {
        let edges: Vec<_> = edges.collect();
        let items = edges.iter().enumerate().map(|(number, entry)| Item::new(entry.0.bbox(), number, Fit::Whole));
        Self { rtree: RTree::in_order(&items.collect::<Vec<_>>()), edges }
    }

    /// The edges that a ray up from the point crosses: 1 if one runs to the right and else -1, and its number.
    fn above(&self, point: Point) -> impl Iterator<Item = (i64, i64)> {
        let mut crossed = Vec::new();
        self.rtree.search(Rect::new(point.x, point.y, point.x, i32::MAX), |item| {
            let (edge, number) = self.edges[item.object()];
            crossed.extend(passes_over(edge, point).then_some((edge.vector().0.signum(), number)));
        });
        crossed.into_iter()
    }

    /// For the edges of disjoint polygons, numbered by polygon. Only the one around the point does not cancel out.
    fn polygon_at(&self, point: Point) -> u32 {
        self.above(point).map(|(sign, polygon)| sign * polygon).sum::<i64>() as u32
    }
}

impl Traced {
    fn push_contour(&mut self, polygon: u32, points: &[Point], shift: Point) {
        self.points.extend(points.iter().map(|point| point.shifted(shift)));
        self.close_contour(polygon);
    }

    fn push_polygon<'a>(&mut self, contours: impl Iterator<Item = &'a [Point]>, shift: Point) {
        let polygon = self.new_polygon();
        contours.for_each(|contour| self.push_contour(polygon, contour, shift));
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::super::Operand;
    use super::*;

    /// The hull, then the sorted holes, each as its set of edges.
    fn canonical(polygon: Contours) -> Vec<BTreeSet<Edge>> {
        let mut contours: Vec<BTreeSet<Edge>> = polygon.iter().map(|contour| ring(contour).collect()).collect();
        contours[1..].sort();
        contours
    }

    #[test]
    fn islands_give_what_one_overlay_does() {
        for seed in 0..200 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut outline = |size: i32, corners: usize| -> Vec<Point> {
                (0..corners).map(|_| Point::new(rng.i32(0..size), rng.i32(0..size))).collect()
            };
            let mut outlines: Vec<_> = [(9, 3), (9, 4), (12, 5), (300, 3), (300, 4)].map(|(s, n)| outline(s, n)).into();
            outlines.push(Rect::new(0, 0, 140, 300).corners().to_vec());
            outlines.push(Rect::new(150, 0, 300, 300).corners().to_vec());
            let placed = |number: usize| {
                let (kind, side) = if number < 4 { (3 + number, 1) } else { (number % 3, 300) };
                let winding = if rng.bool() { Operand::A } else { Operand::B }.winding();
                Loop { points: &outlines[kind], shift: Point::new(rng.i32(0..side), rng.i32(0..side)), winding }
            };
            let loops: Vec<Loop> = (0..80).map(placed).collect();
            let fill = [Fill::AtLeast(1), Fill::NonZero, Fill::And, Fill::Not][seed as usize % 4];
            let kissing = if seed % 8 < 4 { Kissing::Joined } else { Kissing::Apart };
            let (mut expected, mut found) = (BTreeSet::new(), BTreeSet::new());
            Overlay::with(|overlay| {
                loops.iter().for_each(|outline| overlay.add_wound(outline.winding, outline.edges()));
                overlay.contours(fill, kissing, |polygon| assert!(expected.insert(canonical(polygon))));
            });
            resolve_loops(&loops, fill, kissing, |polygon| assert!(found.insert(canonical(polygon))));
            assert_eq!(found, expected, "seed {seed}");
        }
    }
}
