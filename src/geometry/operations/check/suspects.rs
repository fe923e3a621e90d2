//! Finds the violating pairs among lists of edges, without measuring every pair.
//!
//! Horizontal and vertical edges are sorted by heading, since only opposite ones face each other. Each then looks
//! for partners in its zone alone, by the rectangle sweep if they are many: on a clean layout it finds none.

use super::curves::Curves;
use super::edge_relation::{EdgeRelation, Heading};
use crate::geometry::machinery::Pass;
use crate::grid::{Edge, Point, Rect};
use crate::scanline::{near_pairs, near_pairs_between, touching_pairs_between};

/// Up to this many pairs are quicker to try than to sort by heading.
/// The sky130 processor takes 2.4 CPU seconds with 0, and 2.0 with 1,024.
const FEW_PAIRS: usize = 128;
/// Up to this many partners for each edge are quicker to try than to sweep.
/// The sky130 processor takes 2.1 CPU seconds with 16, and 4.3 with 2,000.
const FEW_PARTNERS: usize = 192;
/// The list of the edges that have no heading.
const OTHERS: usize = 4;

/// Two edges that violate: whole, and their violating parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Violation {
    pub whole: (Edge, Edge),
    pub parts: (Edge, Edge),
}

impl Violation {
    #[inline]
    pub fn shifted(self, by: Point) -> Self {
        let shifted = |(a, b): (Edge, Edge)| (a.shifted(by), b.shifted(by));
        Self { whole: shifted(self.whole), parts: shifted(self.parts) }
    }

    pub fn swapped(self) -> Self {
        Self { whole: (self.whole.1, self.whole.0), parts: (self.parts.1, self.parts.0) }
    }
}

/// Edges by heading, as the width check sees them.
#[derive(Default)]
struct Sorted([Vec<Edge>; 5]);

impl Sorted {
    #[inline]
    fn fill(&mut self, relation: &EdgeRelation, edges: impl Iterator<Item = Edge>) {
        self.0.iter_mut().for_each(Vec::clear);
        edges.for_each(|edge| self.0[list_of(relation, edge)].push(edge));
    }
}

#[inline]
fn list_of(relation: &EdgeRelation, edge: Edge) -> usize {
    Heading::of(edge).filter(|_| relation.facing_only).map_or(OTHERS, |heading| heading as usize)
}

/// Keeps its buffers between uses.
#[derive(Default)]
pub struct Suspects {
    first: Sorted,
    second: Sorted,
    columns: Columns,
}

impl Suspects {
    /// Each violation of an edge of `first` with one of `second`.
    #[inline]
    pub fn between(
        &mut self,
        relation: &EdgeRelation,
        first: &[Edge],
        second: &[Edge],
        mut found: impl FnMut(Violation),
    ) {
        if first.len() * second.len() <= FEW_PAIRS && second.len() <= 32 {
            let mut lists = [0u32; 5];
            second
                .iter()
                .enumerate()
                .for_each(|(at, &edge)| lists[list_of(relation, relation.second(edge))] |= 1 << at);
            for &edge in first {
                let list = list_of(relation, relation.first(edge));
                let mut partners = if list == OTHERS { lists.iter().sum() } else { lists[list ^ 1] | lists[OTHERS] };
                while partners != 0 {
                    measure(relation, edge, second[partners.trailing_zeros() as usize], &mut found);
                    partners &= partners - 1;
                }
            }
            return;
        }
        if is_curved(first.iter().chain(second).copied()) {
            let first: Vec<Edge> = first.iter().map(|&edge| relation.first(edge)).collect();
            let second: Vec<Edge> = second.iter().map(|&edge| relation.second(edge)).collect();
            let visit = &mut |a: Edge, b: Edge| measure(relation, relation.first(a), relation.second(b), &mut found);
            return Curves::new(&first, relation).between(&Curves::new(&second, relation), relation, visit);
        }
        self.first.fill(relation, first.iter().map(|&edge| relation.first(edge)));
        self.second.fill(relation, second.iter().map(|&edge| relation.second(edge)));
        let mut visit = |a: Edge, b: Edge| measure(relation, relation.first(a), relation.second(b), &mut found);
        let (first, second) = (&self.first.0, &self.second.0);
        for list in 0..OTHERS {
            self.columns.meet(
                &first[list],
                |edge| relation.zone(edge, Heading::ALL[list]),
                &second[list ^ 1],
                &mut visit,
            );
            self.columns.meet_around(relation, &first[list], &second[OTHERS], &mut visit);
        }
        second.iter().for_each(|list| self.columns.meet_around(relation, &first[OTHERS], list, &mut visit));
    }

    /// As [`Self::within`], for the edges of a polygon with a slanted one, in the order of their contours.
    pub fn within_slanted(
        &mut self,
        relation: &EdgeRelation,
        edges: impl Iterator<Item = Edge>,
        mut found: impl FnMut(Violation),
    ) {
        let mut edges: Vec<Edge> = edges.collect();
        if !is_curved(edges.iter().copied()) {
            return self.within(relation, edges.into_iter(), found);
        }
        edges.iter_mut().for_each(|edge| *edge = relation.first(*edge));
        let visit = &mut |a: Edge, b: Edge| measure(relation, relation.first(a), relation.first(b), &mut found);
        Curves::new(&edges, relation).within(relation, visit);
    }

    /// Each violation among distinct edges, once. The relation must reverse both of its edges or neither.
    pub fn within(
        &mut self,
        relation: &EdgeRelation,
        edges: impl Iterator<Item = Edge>,
        mut found: impl FnMut(Violation),
    ) {
        self.first.fill(relation, edges.map(|edge| relation.first(edge)));
        let mut visit = |a: Edge, b: Edge| measure(relation, relation.first(a), relation.first(b), &mut found);
        let lists = &self.first.0;
        for heading in [Heading::East, Heading::North] {
            let (own, facing) = (&lists[heading as usize], &lists[heading.opposite() as usize]);
            self.columns.meet(own, |edge| relation.zone(edge, heading), facing, &mut visit);
        }
        if lists[OTHERS].is_empty() {
            return;
        }
        for list in &lists[..OTHERS] {
            self.columns.meet_around(relation, &lists[OTHERS], list, &mut visit);
        }
        let others = &lists[OTHERS];
        if others.len() > FEW_PARTNERS {
            return Pass::SegmentIntersection.run(|| {
                near_pairs(others, relation.reach(), |i, j| visit(others[i].min(others[j]), others[i].max(others[j])))
            });
        }
        self.columns.meet_around(relation, others, others, &mut |a, b| {
            if a < b {
                visit(a, b);
            }
        });
    }
}

/// Whether there are enough edges for runs, and most are slanted.
#[inline]
fn is_curved(edges: impl Iterator<Item = Edge>) -> bool {
    let (all, slanted) = edges.fold((0, 0), |(all, slanted), edge| (all + 1, slanted + usize::from(edge.is_slanted())));
    slanted >= 16 && 2 * slanted > all
}

/// Boxes by coordinate, so that a test of them all runs on vectors.
#[derive(Default)]
struct Columns(Vec<[[i32; 4]; 4]>);

impl Columns {
    /// Visits each edge of `first` with those of `second` that are near it on any side.
    #[inline]
    fn meet_around(
        &mut self,
        relation: &EdgeRelation,
        first: &[Edge],
        second: &[Edge],
        visit: &mut impl FnMut(Edge, Edge),
    ) {
        if first.len().min(second.len()) > FEW_PARTNERS {
            return Pass::SegmentIntersection
                .run(|| near_pairs_between(first, second, relation.reach(), |i, j| visit(first[i], second[j])));
        }
        self.meet(first, |edge| relation.surroundings(edge), second, visit);
    }

    /// Visits each edge of `first` with those of `second` that touch its zone.
    #[inline]
    fn meet(
        &mut self,
        first: &[Edge],
        zone: impl Fn(Edge) -> Rect,
        second: &[Edge],
        visit: &mut impl FnMut(Edge, Edge),
    ) {
        if first.is_empty() || second.is_empty() {
            return;
        }
        if first.len().min(second.len()) > FEW_PARTNERS {
            let zones: Vec<Rect> = first.iter().map(|&edge| zone(edge)).collect();
            let boxes: Vec<Rect> = second.iter().map(|edge| edge.bbox()).collect();
            return Pass::RectangleIntersection
                .run(|| touching_pairs_between(&zones, &boxes, |i, j| visit(first[i], second[j])));
        }
        self.0.clear();
        self.0.extend(second.chunks(4).map(|four| {
            let boxes: [Rect; 4] = std::array::from_fn(|at| four[at.min(four.len() - 1)].bbox());
            [boxes.map(|b| b.left), boxes.map(|b| b.bottom), boxes.map(|b| b.right), boxes.map(|b| b.top)]
        }));
        for &edge in first {
            let (zone, mut any) = (zone(edge), [0i32; 4]);
            for [left, bottom, right, top] in &self.0 {
                for lane in 0..4 {
                    any[lane] |= -i32::from(zone.touches(Rect::new(left[lane], bottom[lane], right[lane], top[lane])));
                }
            }
            if any != [0; 4] {
                second.iter().filter(|other| zone.touches(other.bbox())).for_each(|&other| visit(edge, other));
            }
        }
    }
}

#[inline]
pub fn measure(relation: &EdgeRelation, first: Edge, second: Edge, found: &mut impl FnMut(Violation)) {
    if let Some(parts) = relation.measure(first, second) {
        found(Violation { whole: (first, second), parts });
    }
}
