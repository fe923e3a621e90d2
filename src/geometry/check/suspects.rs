//! Finds the violating pairs among lists of edges, without measuring every pair.
//!
//! Horizontal and vertical edges are sorted by heading, since only opposite ones face each other. Each then looks
//! for partners in its zone alone, by the rectangle sweep if they are many: on a clean layout it finds none.

use super::gauge::{Gauge, Heading};
use crate::grid::{Edge, Rect};
use crate::scanline::touching_pairs_between;

/// Up to this many pairs are quicker to measure than to sort by heading.
const FEW_PAIRS: usize = 24;
/// Up to this many partners for each edge are quicker to try than to sweep.
const FEW_PARTNERS: usize = 192;

/// Two edges that violate: whole, and their violating parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Violation {
    pub whole: (Edge, Edge),
    pub parts: (Edge, Edge),
}

/// Edges by heading; the fifth list has those with none.
#[derive(Default)]
struct Sorted {
    edges: [Vec<Edge>; 5],
    boxes: [Vec<Rect>; 5],
}

const OTHERS: usize = 4;

impl Sorted {
    fn fill(
        &mut self,
        gauge: &Gauge,
        edges: &[Edge],
        turned: impl Fn(Edge) -> Edge,
        area: impl Fn(Edge, Option<Heading>) -> Rect,
    ) {
        self.edges.iter_mut().for_each(Vec::clear);
        self.boxes.iter_mut().for_each(Vec::clear);
        for &edge in edges {
            let heading = Heading::of(turned(edge)).filter(|_| gauge.facing_only);
            let list = heading.map_or(OTHERS, |heading| heading as usize);
            self.edges[list].push(edge);
            self.boxes[list].push(area(edge, heading));
        }
    }
}

/// Keeps its buffers between uses.
#[derive(Default)]
pub struct Suspects {
    first: Sorted,
    second: Sorted,
}

impl Suspects {
    /// Each violation of an edge of `first` with one of `second`.
    #[inline]
    pub fn between(&mut self, gauge: &Gauge, first: &[Edge], second: &[Edge], mut found: impl FnMut(Violation)) {
        if first.len() * second.len() <= FEW_PAIRS {
            return first.iter().for_each(|&a| second.iter().for_each(|&b| measure(gauge, a, b, &mut found)));
        }
        self.sort(gauge, first, second);
        for heading in Heading::ALL {
            self.meet(heading as usize, heading.opposite() as usize, |a, b| measure(gauge, a, b, &mut found));
        }
        self.meet_others(gauge, |a, b| measure(gauge, a, b, &mut found));
    }

    /// Each violation among distinct edges, once.
    pub fn within(&mut self, gauge: &Gauge, edges: &[Edge], mut found: impl FnMut(Violation)) {
        self.sort(gauge, edges, edges);
        for heading in [Heading::East, Heading::North] {
            self.meet(heading as usize, heading.opposite() as usize, |a, b| measure(gauge, a, b, &mut found));
        }
        self.meet_others(gauge, |a, b| {
            if a < b {
                measure(gauge, a, b, &mut found);
            }
        });
    }

    fn sort(&mut self, gauge: &Gauge, first: &[Edge], second: &[Edge]) {
        let zone = |edge: Edge, heading: Option<Heading>| {
            heading.map_or(edge.bbox().grown(gauge.reach()), |heading| gauge.zone(edge, heading))
        };
        self.first.fill(gauge, first, |edge| gauge.first(edge), zone);
        self.second.fill(gauge, second, |edge| gauge.second(edge), |edge, _| edge.bbox());
    }

    /// Visits the pairs in which at least one edge has no heading.
    fn meet_others(&mut self, gauge: &Gauge, mut visit: impl FnMut(Edge, Edge)) {
        if self.first.edges[OTHERS].is_empty() && self.second.edges[OTHERS].is_empty() {
            return;
        }
        for list in 0..OTHERS {
            let all_round = self.first.edges[list].iter().map(|edge| edge.bbox().grown(gauge.reach()));
            self.first.boxes[list] = all_round.collect();
            self.meet(list, OTHERS, &mut visit);
        }
        (0..=OTHERS).for_each(|list| self.meet(OTHERS, list, &mut visit));
    }

    #[inline]
    fn meet(&self, first: usize, second: usize, mut visit: impl FnMut(Edge, Edge)) {
        let (zones, boxes) = (&self.first.boxes[first], &self.second.boxes[second]);
        let (first, second) = (&self.first.edges[first], &self.second.edges[second]);
        if zones.len().min(boxes.len()) > FEW_PARTNERS {
            return touching_pairs_between(zones, boxes, |i, j| visit(first[i], second[j]));
        }
        for (zone, &edge) in zones.iter().zip(first) {
            // This test has no branch, and so runs on vectors; most zones are empty.
            if boxes.iter().fold(false, |any, other| any | zone.touches(*other)) {
                boxes.iter().zip(second).filter(|other| zone.touches(*other.0)).for_each(|other| visit(edge, *other.1));
            }
        }
    }
}

#[inline]
pub fn measure(gauge: &Gauge, first: Edge, second: Edge, found: &mut impl FnMut(Violation)) {
    if let Some(parts) = gauge.measure(first, second) {
        found(Violation { whole: (first, second), parts });
    }
}
