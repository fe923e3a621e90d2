//! Finds the edges that meet, at any angle, without sorting their crossings.
//!
//! Each pair of neighbours that is going to cross waits in the bag of the next grid column. Emptying a bag in any
//! order, by swapping its pairs, is a bubble sort of the scanline from one column to the next.
//!
//! Invariant: at a column whose bag is empty, the edges are in the order of their heights there, and equal heights in
//! the order of their slopes. So a pair is reported once: when it is swapped, or else when one edge begins on the other.
//! Verticals and dots never join the scanline; they are range queries.
//! Cost: that of the [`Agenda`] of bags, for O(n + k) operations, and O(n log n).
//! Source: Karlsson and Overmars, section 6; Overmars, section 8. Both leave the degenerate cases out.

use std::ops::ControlFlow;

use super::events::{Event, events};
use super::status::{Place, Status, rightwards};
use crate::grid::{Edge, RationalPoint, cross, point_key, radix_sort_by_key};

/// The bags of crossings. A pair of neighbours is known by the place of the lower one.
pub(super) trait Agenda {
    /// Expects that the pair is in no bag.
    fn add(&mut self, pair: Place, column: i32);
    /// Takes the pair out of its bag, if it is in one.
    fn cancel(&mut self, pair: Place);
    /// Any pair from the first bag that is not empty, up to that of `column`, where an edge begins or ends.
    fn due(&self, column: i32) -> Option<Place>;
}

/// Calls `found(i, j)`, with `i < j`, once for each pair that shares a point, until it breaks.
pub(super) fn sweep(
    edges: &[Edge],
    agenda: impl Agenda,
    found: &mut impl FnMut(usize, usize) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let found = &mut |i: usize, j: usize| found(i.min(j), i.max(j));
    let numbered = edges.iter().map(|&edge| rightwards(edge)).zip(0..);
    let (mut verticals, others): (Vec<(Edge, usize)>, Vec<_>) =
        numbered.partition(|(edge, _)| edge.from.x == edge.to.x);
    radix_sort_by_key(&mut verticals, |(edge, _)| point_key(edge.from));
    let mut scanline = Scanline { status: Status::new(), places: vec![0; edges.len()], agenda };
    let spans = others.iter().map(|(edge, _)| (edge.from.x, edge.to.x));
    let mut column = None;
    for (x, event) in events(spans, verticals.iter().map(|(edge, _)| edge.from.x)) {
        if column.replace(x) != Some(x) {
            scanline.advance(x, found)?;
        }
        match event {
            Event::Enter(i) => scanline.enter(others[i], found)?,
            Event::Leave(i) => scanline.leave(others[i].1),
            Event::Stop(i) => {
                let (edge, id) = verticals[i];
                scanline.cut_by(edge).try_for_each(|other| found(id, other))?;
                let mut overlapping = verticals[i + 1..].iter().take_while(|(other, _)| other.from <= edge.to);
                overlapping.try_for_each(|&(_, other)| found(id, other))?;
            }
        }
    }
    ControlFlow::Continue(())
}

struct Scanline<A> {
    status: Status,
    /// Where each edge is in `status`.
    places: Vec<Place>,
    agenda: A,
}

impl<A: Agenda> Scanline<A> {
    fn advance(&mut self, column: i32, found: &mut impl FnMut(usize, usize) -> ControlFlow<()>) -> ControlFlow<()> {
        while let Some(lower) = self.agenda.due(column) {
            let upper = self.status.above(lower).expect("a pair in a bag has an upper edge");
            found(self.status.id(lower), self.status.id(upper))?;
            self.status.swap(lower, upper);
            self.places.swap(self.status.id(lower), self.status.id(upper));
            self.agenda.cancel(lower);
            self.look_ahead(self.status.below(lower));
            self.look_ahead(Some(upper));
        }
        ControlFlow::Continue(())
    }

    fn enter(
        &mut self,
        (edge, id): (Edge, usize),
        found: &mut impl FnMut(usize, usize) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let mut lower = self.status.last(|other| other.side_of(edge.from).is_gt());
        for place in self.status.upwards(self.status.after(lower)) {
            let other = self.status.edge(place);
            if other.side_of(edge.from).is_ne() {
                break;
            }
            found(id, self.status.id(place))?;
            if !is_steeper(other, edge) {
                lower = Some(place);
            }
        }
        self.places[id] = self.status.insert(lower, edge, id);
        self.look_ahead(lower);
        self.look_ahead(Some(self.places[id]));
        ControlFlow::Continue(())
    }

    fn leave(&mut self, id: usize) {
        let (place, lower) = (self.places[id], self.status.below(self.places[id]));
        self.agenda.cancel(place);
        self.status.remove(place);
        self.look_ahead(lower);
    }

    /// The edges that meet a vertical at the current column.
    fn cut_by(&self, vertical: Edge) -> impl Iterator<Item = usize> {
        let lower = self.status.last(|other| other.side_of(vertical.from).is_gt());
        let reached = move |&place: &Place| self.status.edge(place).side_of(vertical.to).is_ge();
        self.status.upwards(self.status.after(lower)).take_while(reached).map(|place| self.status.id(place))
    }

    /// Renews the bag of an edge and its upper neighbour, after either has changed.
    fn look_ahead(&mut self, lower: Option<Place>) {
        let Some(lower) = lower else { return };
        self.agenda.cancel(lower);
        let Some(upper) = self.status.above(lower) else { return };
        let (a, b) = (self.status.edge(lower), self.status.edge(upper));
        let catches_up = || if a.to.x <= b.to.x { b.side_of(a.to).is_ge() } else { a.side_of(b.to).is_le() };
        // A pair that has been swapped has its steeper edge on top, so it never comes back.
        if is_steeper(a, b) && catches_up() {
            self.agenda.add(lower, RationalPoint::on_both(a, b).next_column());
        }
    }
}

fn is_steeper(a: Edge, b: Edge) -> bool {
    cross(b.vector(), a.vector()) > 0
}
