//! Finds the violations of a check on regions.
//!
//! Within one polygon they are found once for each variant. Between polygons, a join of the covering boxes names
//! the few pairs of polygons that can violate, and only their edges near each other are measured.

use std::cell::RefCell;
use std::cmp::Reverse;

use rayon::prelude::*;

use super::edge_relation::EdgeRelation;
use super::holes;
use super::shielding::Gap;
use super::suspects::{Suspects, Violation};
use crate::geometry::machinery::{Item, batches, ring, sides};
use crate::geometry::operations::options::{Metric, Relation};
use crate::geometry::values::{EdgePair, MANY_CONTOURS, Pairs, join, self_join};
use crate::geometry::values::{Polygon, Region, State, distinct_objects};
use crate::grid::{Edge, Rect};

/// A violation, with the numbers of the polygons that own its two edges.
#[derive(Clone, Copy)]
pub struct Found {
    pub violation: Violation,
    pub owners: (u32, u32),
}

#[derive(Default)]
struct Workspace {
    suspects: Suspects,
    first: Vec<Edge>,
    second: Vec<Edge>,
    objects: Vec<usize>,
    found: Vec<Found>,
    /// Pairs of polygons to compare after the join. Several pairs of boxes may name the same two, so they are first made distinct.
    later: Vec<(u32, u32)>,
}

/// The violations between two edges of one polygon, less those that the polygon itself shields.
pub fn within_polygons(region: &Region, relation: &EdgeRelation) -> Vec<Found> {
    let of_polygon = |polygon: Polygon, out: &mut Vec<Violation>| {
        let before = out.len();
        let is_shielded = |found: &Violation| Gap::of(found).is_shielded_by(polygon, &[found.whole.0, found.whole.1]);
        let add = |found: Violation| out.extend((!relation.shields || !is_shielded(&found)).then_some(found));
        within_polygon(polygon, relation, add);
        put_in_contour_order(polygon, &mut out[before..]);
    };
    region.derive(of_polygon, |number, violation, shift| Found {
        violation: violation.shifted(shift),
        owners: (number as u32, number as u32),
    })
}

/// Each violation between two edges of the polygon, shielded or not.
#[inline]
pub fn within_polygon(polygon: Polygon, relation: &EdgeRelation, found: impl FnMut(Violation)) {
    thread_local!(static SUSPECTS: RefCell<Suspects> = RefCell::default());
    if polygon.is_slanted() && polygon.hole_count() >= MANY_CONTOURS {
        return holes::within(polygon, relation).into_iter().for_each(found);
    }
    SUSPECTS.with_borrow_mut(|suspects| match polygon.is_slanted() {
        true => suspects.within_slanted(relation, polygon.edges(), found),
        false => suspects.within(relation, polygon.edges(), found),
    });
}

/// Puts first in each violation the edge that KLayout does, for the decks that take first and second edges apart:
/// the earlier along the contours, each from its lowest, leftmost vertex; in a large polygon, the one on the right.
fn put_in_contour_order(polygon: Polygon, violations: &mut [Violation]) {
    if violations.is_empty() {
        return;
    }
    let mut order = Vec::new();
    let mut contours: Vec<_> = polygon.contours().take_while(|_| polygon.vertex_count() <= 100).collect();
    // The holes of a cell that was merged before it was turned are stored in another order.
    contours.sort_by_key(|contour| contour.iter().min().copied());
    for contour in contours {
        let (before, lowest) = (order.len(), (0..contour.len()).min_by_key(|&at| (contour[at].y, contour[at].x)));
        order.extend(ring(&contour));
        order[before..].rotate_left(lowest.unwrap_or(0));
    }
    let rank = |edge: Edge| (order.iter().position(|&other| other == edge), Reverse(edge.bbox().left), edge);
    for violation in violations.iter_mut().filter(|violation| rank(violation.whole.1) < rank(violation.whole.0)) {
        *violation = violation.swapped();
    }
}

/// The violations between different polygons of one region, each once, less those that the two shield.
pub fn among_polygons(region: &Region, relation: &EdgeRelation) -> Vec<Found> {
    let ordered = matches!(relation.kind, Relation::Enclosing | Relation::Enclosed);
    let batches = self_join(region, relation.reach(), |work: &mut Workspace, item, hits| {
        for hit in hits.iter().filter(|hit| hit.object() != item.object() && is_near(relation, item, **hit)) {
            if (item.is_box_only() || hit.is_box_only())
                && region
                    .polygon(item.object())
                    .is_diagonally_apart(region.polygon(hit.object()), relation.check.distance)
            {
                continue;
            }
            let (a, b) = (item.object().min(hit.object()) as u32, item.object().max(hit.object()) as u32);
            work.later.push((a, b));
            work.later.extend(ordered.then_some((b, a)));
        }
    });
    finish(region, region, relation, batches)
}

/// The violations between the polygons of two regions, less those that the two shield.
pub fn between_regions(first: &Region, second: &Region, relation: &EdgeRelation) -> Vec<Found> {
    let first_asks = match relation.kind {
        // A few thousand cuts are soon asked, and most are cleared by one box. Their plate would have to compare each.
        Relation::Enclosed if first.len() < 1 << 17 => true,
        _ if first.len() > 16 * second.len() => false,
        Relation::Enclosing => false,
        Relation::Enclosed => true,
        _ => first.rtree().len() < second.rtree().len(),
    };
    let (asking, asked) = if first_asks { (first, second) } else { (second, first) };
    let corners = (relation.check.corners_only && !first_asks).then(|| CornersOnly::new(second, relation)).flatten();
    let twins_shield = relation.third_shields && relation.kind == Relation::Separation && relation.facing_only;
    let twins_shield = twins_shield && first_asks && second.state() == State::Merged;
    let batches = join(asking, asked, relation.reach(), |work: &mut Workspace, item, hits| {
        let at_corners = corners.as_ref().is_some_and(|corners| corners.applies_to(item));
        // A window inside an exact box of a merged layer holds no edge of that layer, so nothing can violate there.
        let is_solid = |window: Rect| {
            asked.state() == State::Merged && hits.iter().any(|hit| !hit.is_box_only() & hit.rect.contains(window))
        };
        let Rect { left, bottom, right, top } = item.rect;
        let around = item.rect.grown(relation.check.distance);
        let is_clear = match at_corners && relation.check.metric == Metric::Projection {
            true => is_solid(Rect { left, right, ..around }) || is_solid(Rect { bottom, top, ..around }),
            false => is_solid(around),
        };
        let has_twin =
            twins_shield && item.is_whole() && hits.iter().any(|hit| hit.is_whole() & (hit.rect == item.rect));
        let counts = |hit: Item| is_near(relation, item, hit) && !(has_twin && is_behind_twin(relation, item, hit));
        if is_clear || !hits.iter().any(|&hit| counts(hit)) {
            return;
        }
        let mut objects = std::mem::take(&mut work.objects);
        if has_twin {
            distinct_objects(&hits.iter().copied().filter(|&hit| counts(hit)).collect::<Vec<_>>(), &mut objects);
        } else {
            distinct_objects(hits, &mut objects);
        }
        if item.is_box_only() {
            let own = asking.polygon(item.object());
            objects.retain(|&other| !own.is_diagonally_apart(asked.polygon(other), relation.check.distance));
        }
        let owners = |other: usize| {
            if first_asks { (item.object() as u32, other as u32) } else { (other as u32, item.object() as u32) }
        };
        if !item.is_whole() {
            work.later.extend(objects.iter().map(|&other| owners(other)));
        } else if !at_corners || work.may_violate_at_a_corner(item.rect, first, &objects, relation) {
            objects.iter().for_each(|&other| work.compare(first, second, owners(other), relation));
        }
        work.objects = objects;
    });
    finish(first, second, relation, batches)
}

/// The rectangles of the second layer whose violations matter only if two of them meet at a corner.
struct CornersOnly {
    /// The polygons next to a slanted edge. They are checked in full, since a rounded marker on that edge can touch theirs.
    exempt: Vec<usize>,
}

impl CornersOnly {
    fn new(second: &Region, relation: &EdgeRelation) -> Option<Self> {
        let mut exempt = Vec::new();
        if second.polygons().has_slanted() {
            for slant in second.rtree().items().filter(|item| item.is_box_only()) {
                second.rtree().search(slant.rect.grown(1), |item| exempt.push(item.object()));
            }
        }
        exempt.sort_unstable();
        (second.state() == State::Merged && relation.facing_only).then_some(Self { exempt })
    }

    #[inline]
    fn applies_to(&self, item: Item) -> bool {
        item.is_whole() && self.exempt.binary_search(&item.object()).is_err()
    }
}

/// Whether the boxes leave room for a violation.
#[inline]
fn is_near(relation: &EdgeRelation, a: Item, b: Item) -> bool {
    let common = a.rect.clipped(b.rect);
    let (dx, dy) = ((-common.width()).max(0), (-common.height()).max(0));
    (relation.check.metric == Metric::Square)
        | a.is_box_only()
        | b.is_box_only()
        | (dx * dx + dy * dy < i64::from(relation.check.distance).pow(2))
}

/// Whether a copy of rectangle `a` in the second layer shields all that `a` violates with `b`, as happens when fill is
/// checked against a layer that includes it. It does unless the part on `a` is rounded to a dot, at the very limit.
#[inline]
fn is_behind_twin(relation: &EdgeRelation, a: Item, b: Item) -> bool {
    let common = a.rect.clipped(b.rect);
    let (dx, dy) = ((-common.width()).max(0) + 1, (-common.height()).max(0) + 1);
    b.is_whole() & ((dx == 1) | (dy == 1) | (dx * dx + dy * dy <= i64::from(relation.check.distance).pow(2)))
}

fn finish(first: &Region, second: &Region, relation: &EdgeRelation, batches: Vec<Workspace>) -> Vec<Found> {
    let (mut found, later): (Vec<_>, Vec<_>) = batches.into_iter().map(|work| (work.found, work.later)).unzip();
    let later = batches::distinct(later.concat());
    found.par_extend(later.par_chunks(256).map(|pairs| {
        let mut work = Workspace::default();
        pairs.iter().for_each(|&owners| work.compare(first, second, owners, relation));
        work.found
    }));
    found.concat()
}

impl Workspace {
    fn compare(&mut self, first: &Region, second: &Region, owners: (u32, u32), relation: &EdgeRelation) {
        let (a, b) = (first.polygon(owners.0 as usize), second.polygon(owners.1 as usize));
        if (a.is_slanted() || b.is_slanted()) && a.is_diagonally_apart(b, relation.check.distance) {
            return;
        }
        let Self { suspects, first: near_a, second: near_b, found, .. } = self;
        near_a.clear();
        near_b.clear();
        a.edges_near(b.bbox().grown(relation.check.distance), |edge| near_a.push(edge));
        if near_a.is_empty() {
            return;
        }
        b.edges_near(a.bbox().grown(relation.check.distance), |edge| near_b.push(edge));
        suspects.between(relation, near_a, near_b, |violation| {
            let is_shielded = |gap: Gap| {
                let (own_a, own_b) = violation.whole;
                if relation.check.whole_edges || near_a.len() + near_b.len() > 64 {
                    return gap.is_shielded_by(a, &[own_a]) || gap.is_shielded_by(b, &[own_b]);
                }
                let shields =
                    |edges: &[Edge], own: Edge| edges.iter().any(|&edge| gap.is_spanned_by(edge) && edge != own);
                shields(near_a, own_a) || shields(near_b, own_b)
            };
            let is_hidden = relation.shields && Gap::as_seen(&violation, relation.kind).all(is_shielded);
            found.extend((!is_hidden).then_some(Found { violation, owners }));
        });
    }

    /// Whether a horizontal and a vertical side of a rectangle of the second layer both violate.
    fn may_violate_at_a_corner(
        &mut self,
        rect: Rect,
        first: &Region,
        neighbours: &[usize],
        relation: &EdgeRelation,
    ) -> bool {
        self.first.clear();
        for &number in neighbours {
            first.polygon(number).edges_near(rect.grown(relation.reach()), |edge| self.first.push(edge));
        }
        let mut violates = [false; 2];
        self.suspects.between(relation, &self.first, &sides(rect), |Violation { whole: (_, side), .. }| {
            violates[usize::from(side.from.x == side.to.x)] = true;
        });
        violates == [true; 2]
    }
}

/// Drops the violations that a third polygon of the second layer shields, as seen from each of their two edges.
/// `sees` says whether a polygon takes part, as seen from each.
pub fn unshielded(
    mut found: Vec<Found>,
    second: &Region,
    relation: Relation,
    sees: impl Fn(&Found, u32) -> [bool; 2] + Sync,
) -> Vec<Found> {
    let gap = |found: &Found| EdgePair::new(found.violation.parts.0, found.violation.parts.1);
    let gaps = Pairs::new(found.iter().map(gap).collect());
    let shielded = join(&gaps, second, 0, |shielded: &mut Vec<usize>, item, hits| {
        let own = &found[item.object()];
        let mut hidden = [false; 2];
        for hit in hits {
            let seen = sees(own, hit.object() as u32);
            let is_shielded = |gap: Gap| gap.is_shielded_by(second.polygon(hit.object()), &[]);
            if seen != [false; 2] && Gap::as_seen(&own.violation, relation).all(is_shielded) {
                hidden = [hidden[0] | seen[0], hidden[1] | seen[1]];
            }
        }
        shielded.extend((hidden == [true; 2]).then_some(item.object()));
    });
    if shielded.iter().any(|numbers| !numbers.is_empty()) {
        let mut stands = vec![true; found.len()];
        shielded.iter().flatten().for_each(|&number| stands[number] = false);
        let mut stands = stands.into_iter();
        found.retain(|_| stands.next() == Some(true));
    }
    found
}
