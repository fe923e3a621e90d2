//! Sizes a curve by more than its radius, without finding where all of its moved edges cross.
//!
//! The moved contour loops through each old vertex. Once those loops pass the centre of the curve, every one crosses
//! every other, yet none of that shows: all points nearer to the outline than the offset are filled by growing, and
//! emptied by shrinking. So a coarse *core* is built just inside that band and given a winding that outweighs all else.
//! Within the core the moved contour may then take any shortcut, and the result keeps its edges and crossings.
//!
//! ```text
//!    ______________   the moved edges, which make the result
//!    _|__|__|__|___   the border of the core; the loops turn back just under it
//!    ::::::::::::::
//!    --------------   the polygon's outline
//! ```
//!
//! An outline that is jagged from rounding can leave a tangle of long mitres even outside the core. Those are merged a few
//! at a time, which may move the result's vertices by a unit or two.

use std::f64::consts::PI;

use super::Offset;
use crate::geometry::machinery::{
    Fill, Fit, Item, Kissing, Operand, Overlay, RTree, Vector, Winding, distance_to, ring, turns,
};
use crate::geometry::values::{Polygon, Polygons, Region};
use crate::grid::{Edge, Point, Rect};

/// With more crossings than this for each moved edge, the core pays for itself.
/// On the 30 dots of `benches/cliffs.py`, 2 and 6 take 0.12 CPU seconds, and 24 takes 1.65.
const TANGLED: usize = 6;
/// With more crossings than this for each edge outside the core, and more than `MOST_CROSSINGS` in all, the moved
/// contour is merged in stages.
const STILL_TANGLED: usize = 16;
/// A guard against quadratic cost: on a ring of 4,400 points, any limit from 1,000 up takes the same time.
const MOST_CROSSINGS: usize = 100_000;
/// One edge in this many is tested, to estimate the crossings.
const SAMPLE_STEP: usize = 17;
/// How far rounding may move an edge of the core, over all stages of merging it.
const DRIFT: f64 = 8.0;
/// The outlines that one stage merges.
const FAN_IN: usize = 4;
/// The vertices in a piece of the moved contour, when it is merged in stages.
const PIECE: usize = 8;
/// Outweighs the winding of any moved contour.
const OVERWHELMING: Winding = 1 << 28;

/// Sizes the polygon if its moved edges would cross too often, and says whether it did.
pub fn size_if_tangled(offset: &Offset, polygon: Polygon, out: &mut Polygons) -> bool {
    let short_edges = polygon.edges().filter(|edge| edge.length() < offset.x).count();
    if offset.x != offset.y || short_edges < 8 * TANGLED {
        return false;
    }
    // The core reaches as far as the offset on both sides, and must not be cut short by the ends of the grid.
    if !Region::CACHEABLE_AREA.contains(polygon.bbox().grown(offset.x as i32)) {
        return false;
    }
    let moved: Vec<Vec<Point>> = polygon.contours().map(|contour| offset.contour(&contour)).collect();
    if !crosses_more_than(&moved, TANGLED * edge_count(&moved)) {
        return false;
    }
    let Some(core) = Core::new(offset, polygon) else { return false };
    let moved: Vec<Vec<Point>> =
        polygon.contours().map(|contour| core.shortened(&core.moved(turns(&contour)))).collect();
    if crosses_more_than(&moved, (STILL_TANGLED * edge_count(&moved)).max(MOST_CROSSINGS)) {
        core.size_in_stages(polygon, out);
    } else {
        core.resolve(|overlay| moved.iter().for_each(|contour| overlay.add_edges(Operand::A, ring(contour))), out);
    }
    true
}

fn edge_count(contours: &[Vec<Point>]) -> usize {
    contours.iter().map(Vec::len).sum()
}

/// Estimated from a sample of the edges.
fn crosses_more_than(contours: &[Vec<Point>], limit: usize) -> bool {
    let edges: Vec<Edge> = contours.iter().flat_map(|contour| ring(contour)).collect();
    let (rtree, mut ends) = (rtree_of(&edges), 0);
    edges.iter().step_by(SAMPLE_STEP).any(|&edge| {
        rtree.search(edge.bbox(), |item| ends += SAMPLE_STEP * usize::from(edge.crosses(edges[item.object()])));
        ends > 2 * limit
    })
}

fn rtree_of(edges: &[Edge]) -> RTree {
    let items = edges.iter().enumerate().map(|(number, edge)| Item::new(edge.bbox(), number, Fit::Whole));
    RTree::in_order(&items.collect::<Vec<_>>())
}

/// A band around a polygon's outline that lies well within what sizing sweeps over.
struct Core<'a> {
    offset: &'a Offset,
    /// The outline, simplified to within `tolerance`.
    spine: Vec<Edge>,
    rtree: RTree,
    tolerance: f64,
    /// The core is the union of polygons that are inscribed in the discs of this radius, swept along the spine.
    radius: f64,
}

impl<'a> Core<'a> {
    /// `None` if the core would be too thin to help.
    fn new(offset: &'a Offset, polygon: Polygon) -> Option<Self> {
        // A corner that is cut off sweeps over less than the offset.
        let (mut swept, mut points) = (offset.x, Vec::new());
        for contour in polygon.contours() {
            for (incoming, outgoing) in turns(&contour) {
                points.clear();
                offset.corner(incoming, outgoing, &mut points);
                if let [a, b] = points[..] {
                    swept = swept.min(distance_to(Edge::new(a, b), incoming.to));
                }
            }
        }
        let tolerance = (swept / 256.0).max(2.0);
        let mut spine = Vec::new();
        polygon.contours().for_each(|contour| simplify(&contour, tolerance, &mut spine));
        let core = Self { offset, rtree: rtree_of(&spine), spine, tolerance, radius: swept - tolerance - DRIFT - 4.0 };
        (core.depth() > offset.x / 4.0).then_some(core)
    }

    /// All points nearer than this to the spine are in the core.
    fn solid(&self) -> f64 {
        self.radius - self.tolerance - DRIFT
    }

    /// The same for the polygon's own outline.
    fn depth(&self) -> f64 {
        self.solid() - self.tolerance - 2.0
    }

    /// The moved corners, with each loop through a vertex turning back as soon as it is in the core.
    fn moved(&self, corners: impl Iterator<Item = (Edge, Edge)>) -> Vec<Point> {
        let mut points = Vec::new();
        for (incoming, outgoing) in corners {
            let before = points.len();
            self.offset.corner(incoming, outgoing, &mut points);
            if let [a, vertex, b] = points[before..] {
                let under = |end: Point| (Vector::between(vertex, end).unit() * self.depth()).added_to(vertex);
                points.truncate(before + 1);
                points.extend([under(a), under(b), b]);
            }
        }
        points
    }

    /// Replaces each run of points that lies around one edge of the spine, and so in a convex part of the core, by its chord.
    fn shortened(&self, points: &[Point]) -> Vec<Point> {
        let (mut kept, mut rest) = (Vec::new(), points);
        while let [point, later @ ..] = rest {
            kept.push(*point);
            let (mut nearest, mut least) = (None, self.solid());
            self.rtree.search(Rect::spanning(*point, *point).grown(self.solid() as i32), |item| {
                let distance = distance_to(self.spine[item.object()], *point);
                if distance < least {
                    (nearest, least) = (Some(self.spine[item.object()]), distance);
                }
            });
            let is_inside = |point: &&Point| nearest.is_some_and(|edge| distance_to(edge, **point) < self.solid());
            rest = &later[later.iter().take_while(is_inside).count().saturating_sub(1)..];
        }
        kept
    }

    fn polygons(&self) -> Polygons {
        let steps = (PI / (2.0 * (1.0 - self.tolerance / self.radius).acos())).ceil() as u32;
        let capsule = |&edge: &Edge| {
            let (along, mut points) = (Vector::of(edge).unit() * self.radius, Vec::new());
            for (end, outward) in [(edge.to, along), (edge.from, -along)] {
                let angles = (0..=steps).map(|step| (PI * f64::from(step) / f64::from(steps)).sin_cos());
                points.extend(angles.map(|(sine, cosine)| (outward.left() * cosine + outward * sine).added_to(end)));
            }
            points
        };
        unite_in_stages(self.spine.iter().map(capsule).collect())
    }

    /// Sizes the polygon from outlines whose winding is right everywhere outside the core.
    fn resolve(&self, add_outlines: impl FnOnce(&mut Overlay), out: &mut Polygons) {
        Overlay::with(|overlay| {
            add_outlines(overlay);
            let core = self.polygons();
            overlay.add_wound(OVERWHELMING * self.offset.sign as Winding, core.iter().flat_map(Polygon::edges));
            overlay.polygons(Fill::AtLeast(1), Kissing::Apart, out);
        });
    }

    fn size_in_stages(&self, polygon: Polygon, out: &mut Polygons) {
        let mut pieces = Vec::new();
        for contour in polygon.contours() {
            let corners: Vec<(Edge, Edge)> = turns(&contour).collect();
            let mut start = 0;
            while start < corners.len() {
                // Pieces overlap by more than rounding can move their sides, so that no crack opens between them.
                let at = |step: usize| corners[(start + step) % corners.len()];
                let is_clear = |&step: &usize| Edge::new(at(PIECE).0.to, at(step).0.to).length() > 2.0 * DRIFT;
                let last = (PIECE + 1..4 * PIECE).find(is_clear).unwrap_or(4 * PIECE);
                let mut piece = self.moved((0..=last).map(at));
                piece.extend((0..=last).rev().map(|step| at(step).0.to));
                if self.offset.sign < 0.0 {
                    piece.reverse();
                }
                pieces.push(self.shortened(&piece));
                start += PIECE;
            }
        }
        let swept = unite_in_stages(pieces);
        let add_outlines = |overlay: &mut Overlay| {
            overlay.add_polygon(Operand::A, polygon);
            overlay.add_wound(self.offset.sign as Winding, swept.iter().flat_map(Polygon::edges));
        };
        self.resolve(add_outlines, out);
    }
}

/// What any of the outlines winds around clockwise. Neighbours in the list are merged first, which keeps each stage small.
fn unite_in_stages(outlines: Vec<Vec<Point>>) -> Polygons {
    fn unite(outlines: &[Vec<Point>]) -> Polygons {
        let mut out = Polygons::default();
        Overlay::with(|overlay| {
            match outlines {
                [only] => overlay.add_edges(Operand::A, ring(only)),
                _ => {
                    for part in outlines.chunks(outlines.len().div_ceil(FAN_IN).max(1)).map(unite) {
                        overlay.add_edges(Operand::A, part.iter().flat_map(Polygon::edges));
                    }
                }
            }
            overlay.polygons(Fill::AtLeast(1), Kissing::Joined, &mut out);
        });
        out
    }
    unite(&outlines)
}

/// Adds edges that stay within `tolerance` of a closed contour. Each skips as many vertices as doubling finds it can.
fn simplify(contour: &[Point], tolerance: f64, out: &mut Vec<Edge>) {
    let at = |number: usize| contour[number % contour.len()];
    let mut start = 0;
    while start < contour.len() {
        let chord = |count: usize| Edge::new(at(start), at(start + count));
        let fits = |count: usize| (1..count).all(|step| distance_to(chord(count), at(start + step)) <= tolerance);
        let mut count = 1;
        while start + 2 * count <= contour.len() && fits(2 * count) {
            count *= 2;
        }
        out.push(chord(count));
        start += count;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::operations::boolean::boolean;
    use crate::geometry::operations::options::{Boolean, CornerMode};
    use crate::geometry::operations::size::size;
    use crate::geometry::values::State;

    /// A wavy ring with a small hole, and a spike on some.
    fn blob(rng: &mut fastrand::Rng) -> Polygons {
        let mut contour = |radius: f64, points: u32| -> Vec<Point> {
            let (waves, height) = (f64::from(rng.u32(2..6)), rng.f64() * 0.2);
            let point = |step: u32| {
                let angle = 2.0 * PI * f64::from(step) / f64::from(points);
                (Vector::new(angle.cos(), angle.sin()) * radius * (1.0 + height * (waves * angle).sin())).rounded()
            };
            (0..points).map(point).collect()
        };
        let mut contours = vec![contour(700.0, 70), contour(150.0, 30)];
        contours[0][0].x += 900 * rng.i32(0..2);
        contours.truncate(rng.usize(1..3));
        let mut polygons = Polygons::default();
        polygons.push_contours(&contours);
        polygons
    }

    /// Whether two results differ by no more than rounding.
    fn agree(a: Polygons, b: Polygons) -> bool {
        let counts = |polygons: &Polygons| (polygons.len(), polygons.iter().map(Polygon::hole_count).sum::<usize>());
        let same_counts = counts(&a) == counts(&b);
        let difference = boolean(&Region::new(a, State::Raw), &Region::new(b, State::Raw), Boolean::Xor);
        same_counts && size(&difference, -2, -2, CornerMode::Square).is_empty()
    }

    #[test]
    fn the_core_gives_what_the_whole_moved_contour_does() {
        for seed in 0..24 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let polygons = blob(&mut rng);
            let distance = [1000, 300, -250, -480, -900, 2500][seed as usize % 6];
            let mode = [CornerMode::Square, CornerMode::Octagon, CornerMode::Acute][rng.usize(0..3)];
            let (polygon, offset) = (polygons.get(0), Offset::new(distance, distance, mode));
            let core = Core::new(&offset, polygon).unwrap();
            let [mut direct, mut at_once, mut staged] = [(); 3].map(|()| Polygons::default());
            offset.directly(polygon, &mut direct);
            let moved = polygon.contours().map(|contour| core.shortened(&core.moved(turns(&contour))));
            core.resolve(|overlay| moved.for_each(|points| overlay.add_edges(Operand::A, ring(&points))), &mut at_once);
            core.size_in_stages(polygon, &mut staged);
            assert!(agree(direct.clone(), at_once), "seed {seed}");
            assert!(agree(direct, staged), "seed {seed}, in stages");
        }
    }
}
