//! Finds the edges of curves that may violate, a run of edges at a time.
//!
//! Most edges near an edge of a curve are its own neighbours, which point the same way, or lie on the far side of the
//! wire. Both can be told for a whole run: from the range of its edges' directions, and from how far it strays from its chord.

use super::edge_relation::EdgeRelation;
use crate::geometry::machinery::{Pass, Vector};
use crate::grid::Edge;
use crate::scanline::{margin, near_pairs, near_pairs_between};

/// The most edges in a run.
/// A photonic design of openEBL takes 0.45, 0.39 and 0.46 CPU seconds with 4, 16 and 64.
const RUN: usize = 16;

/// Edges that follow each other in a list, and lie along one chord.
struct Run<'a> {
    edges: &'a [Edge],
    chord: Edge,
    /// No point of the edges is farther from the chord.
    bulge: f64,
    /// The least and the greatest step of an edge in x, and in y.
    steps: [[f64; 2]; 2],
}

/// Edges in the order of their contours, as the width check sees them.
pub struct Curves<'a> {
    runs: Vec<Run<'a>>,
    chords: Vec<Edge>,
    /// The largest of all runs, rounded up.
    bulge: i32,
}

impl<'a> Curves<'a> {
    pub fn new(edges: &'a [Edge], relation: &EdgeRelation) -> Self {
        let mut runs = Vec::with_capacity(edges.len() / 8);
        let most = f64::from(relation.reach().max(16));
        edges.chunks(RUN).for_each(|edges| split_into_runs(edges, most, &mut runs));
        let bulge = runs.iter().map(|run| run.bulge).fold(0.0, f64::max).ceil() as i32;
        Self { chords: runs.iter().map(|run| run.chord).collect(), runs, bulge }
    }

    /// Visits, once, each pair of distinct edges that may violate.
    pub fn within(&self, relation: &EdgeRelation, visit: &mut impl FnMut(Edge, Edge)) {
        for run in self.runs.iter().filter(|run| run.may_face(run, relation)) {
            (1..run.edges.len()).for_each(|at| visit_near(&run.edges[..at], &run.edges[at..=at], relation, visit));
        }
        let reach = relation.reach().saturating_add(self.bulge).saturating_add(self.bulge);
        Pass::SegmentIntersection
            .run(|| near_pairs(&self.chords, reach, |i, j| self.runs[i].meet(&self.runs[j], relation, visit)));
    }

    /// Visits each edge of these with those of the other that it may violate against.
    pub fn between(&self, other: &Self, relation: &EdgeRelation, visit: &mut impl FnMut(Edge, Edge)) {
        let reach = relation.reach().saturating_add(self.bulge).saturating_add(other.bulge);
        Pass::SegmentIntersection.run(|| {
            near_pairs_between(&self.chords, &other.chords, reach, |i, j| {
                self.runs[i].meet(&other.runs[j], relation, visit)
            })
        });
    }
}

/// Halves the edges until each part strays no more than `most` from its chord.
fn split_into_runs<'a>(edges: &'a [Edge], most: f64, runs: &mut Vec<Run<'a>>) {
    let (first, last) = (edges[0], edges[edges.len() - 1]);
    // A check may have reversed the edges, but not their order.
    let is_reversed = edges.len() > 1 && edges[1].to == first.from;
    let chord = if is_reversed { Edge::new(last.from, first.to) } else { Edge::new(first.from, last.to) };
    let bulge = bulge_of(edges, chord);
    if bulge <= most || edges.len() == 1 {
        let steps = || edges.iter().map(|&edge| Vector::of(edge));
        let steps = [range_of(steps().map(|step| step.x)), range_of(steps().map(|step| step.y))];
        return runs.push(Run { edges, chord, bulge: bulge + 0.5, steps });
    }
    let (early, late) = edges.split_at(edges.len() / 2);
    split_into_runs(early, most, runs);
    split_into_runs(late, most, runs);
}

/// A bound on how far the edges stray from the chord: the most to either side, plus the most beyond either end.
fn bulge_of(edges: &[Edge], chord: Edge) -> f64 {
    let (along, length) = (Vector::of(chord).unit(), Vector::of(chord).length());
    let (mut aside, mut ahead) = (NO_RANGE, NO_RANGE);
    for edge in edges {
        let [from, to] = [Vector::between(chord.from, edge.from), Vector::between(chord.from, edge.to)];
        aside = widened(widened(aside, along.cross(from)), along.cross(to));
        ahead = widened(widened(ahead, along.dot(from)), along.dot(to));
    }
    aside[1].max(-aside[0]) + (ahead[1] - length).max(-ahead[0]).max(0.0)
}

const NO_RANGE: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];

#[inline]
fn range_of(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold(NO_RANGE, widened)
}

/// Without the care that `f64::min` and `max` take of NaN, which was a seventh of the time on photonic designs.
#[inline]
fn widened([low, high]: [f64; 2], value: f64) -> [f64; 2] {
    [if low < value { low } else { value }, if high > value { high } else { value }]
}

impl Run<'_> {
    /// Under an angle limit of 90 degrees or less, two edges violate only if their dot product is negative.
    #[inline]
    fn may_face(&self, other: &Self, relation: &EdgeRelation) -> bool {
        let least = |[a, b]: [f64; 2], [c, d]: [f64; 2]| (a * c).min(a * d).min(b * c).min(b * d);
        !relation.facing_only || least(self.steps[0], other.steps[0]) + least(self.steps[1], other.steps[1]) <= 0.0
    }

    /// Whether the other run lies far to one side of this one's chord.
    #[inline]
    fn is_far_from(&self, other: &Self, relation: &EdgeRelation) -> bool {
        let along = Vector::of(self.chord).unit();
        let [from, to] =
            [other.chord.from, other.chord.to].map(|end| along.cross(Vector::between(self.chord.from, end)));
        let limit = f64::from(margin(relation.reach())) + self.bulge + other.bulge;
        from.min(to) > limit || from.max(to) < -limit
    }

    #[inline]
    fn meet(&self, other: &Self, relation: &EdgeRelation, visit: &mut impl FnMut(Edge, Edge)) {
        if self.may_face(other, relation) && !self.is_far_from(other, relation) && !other.is_far_from(self, relation) {
            visit_near(self.edges, other.edges, relation, visit);
        }
    }
}

#[inline]
fn visit_near(first: &[Edge], second: &[Edge], relation: &EdgeRelation, visit: &mut impl FnMut(Edge, Edge)) {
    for &edge in first {
        let around = relation.surroundings(edge);
        second.iter().filter(|other| around.touches(other.bbox())).for_each(|&other| visit(edge, other));
    }
}
