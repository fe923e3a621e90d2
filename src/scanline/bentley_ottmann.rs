//! Finds the points where edges meet, in order, with the edges through each.
//!
//! Invariant: `status` holds the edges that the scanline cuts, lowest first, and `crossings` only the crossings of
//! edges that are neighbours now. Points are met in the order of x and then y, as if the scanline leant a little, so a
//! vertical is just the steepest of edges.
//! Cost: O((n + I) log n) for I points, plus the lengths of the lists reported; O(n) space.
//! Source: de Berg et al., theorem 2.4, who sweep downwards and leave out overlapping edges.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use super::status::{Place, Status, rightwards};
use crate::grid::{Edge, Point, RationalPoint, cross, point_key, radix_sort_by_key};

/// Calls `found(point, edges)` for each crossing or end that lies on two edges or more, in the order of the points.
///
/// Edges that overlap are thus reported at both ends of their common part, and wherever else another edge meets them.
/// The indices come in no particular order.
///
/// ```
/// use griddrc::grid::{Edge, Point};
/// let edge = |x1, y1, x2, y2| Edge::new(Point::new(x1, y1), Point::new(x2, y2));
/// let edges = [edge(0, 0, 3, 3), edge(0, 3, 3, 0), edge(0, 1, 3, 2), edge(3, 0, 3, 1)];
/// let mut points = Vec::new();
/// griddrc::scanline::intersections(&edges, |point, through| points.push((point.to_f64(), through.len())));
/// assert_eq!(points, [((1.5, 1.5), 3), ((3.0, 0.0), 2)]);
/// ```
pub fn intersections(edges: &[Edge], mut found: impl FnMut(RationalPoint, &[usize])) {
    sweep(edges, |meeting| {
        found(meeting.point, meeting.edges);
        ControlFlow::<()>::Continue(())
    });
}

/// A point on two edges or more.
pub(super) struct Meeting<'a> {
    pub point: RationalPoint,
    pub edges: &'a [usize],
    /// This many of `edges`, the first, began earlier. They are in the order of their slopes.
    pub arriving: usize,
}

/// Visits the meetings in order, until `visit` breaks with a value.
pub(super) fn sweep<T>(edges: &[Edge], mut visit: impl FnMut(Meeting) -> ControlFlow<T>) -> Option<T> {
    let mut starts: Vec<(Edge, usize)> = edges.iter().map(|&edge| rightwards(edge)).zip(0..).collect();
    let mut ends: Vec<Point> = starts.iter().map(|(edge, _)| edge.to).collect();
    radix_sort_by_key(&mut starts, |(edge, _)| point_key(edge.from));
    radix_sort_by_key(&mut ends, |&end| point_key(end));
    ends.dedup();
    let (mut starts, mut ends) = (starts.into_iter().peekable(), ends.into_iter().peekable());
    let mut scanline = Scanline { status: Status::new(), crossings: BTreeSet::new(), expected: Vec::new() };
    let (mut through, mut ids) = (Vec::new(), Vec::new());
    while let Some(&end) = ends.peek() {
        let vertex = starts.peek().map_or(end, |(edge, _)| edge.from.min(end));
        let crossing = scanline.crossings.first().copied().filter(|&(point, _)| point < vertex.into());
        let (point, vertex, lower) = match crossing {
            Some((point, pair)) => (point, None, scanline.take_at_crossing(point, pair, &mut through)),
            None => (vertex.into(), Some(vertex), scanline.take_at_vertex(vertex, &mut through)),
        };
        let arriving = through.len();
        through.extend(std::iter::from_fn(|| starts.next_if(|(edge, _)| Some(edge.from) == vertex)));
        ends.next_if(|&end| Some(end) == vertex);
        if through.len() > 1 {
            ids.clear();
            ids.extend(through.iter().map(|&(_, id)| id));
            if let ControlFlow::Break(value) = visit(Meeting { point, edges: &ids, arriving }) {
                return Some(value);
            }
        }
        through.retain(|(edge, _)| Some(edge.to) != vertex);
        through.sort_by(|(a, _), (b, _)| cross(b.vector(), a.vector()).cmp(&0));
        scanline.put(lower, through.drain(..));
    }
    None
}

struct Scanline {
    status: Status,
    /// Each with the place of the lower of its two neighbours.
    crossings: BTreeSet<(RationalPoint, Place)>,
    /// The entry in `crossings`, for each place that has one.
    expected: Vec<Option<RationalPoint>>,
}

impl Scanline {
    /// Moves the edges through a grid point into `through`, and returns the place below them.
    fn take_at_vertex(&mut self, vertex: Point, through: &mut Vec<(Edge, usize)>) -> Option<Place> {
        let lower = self.status.last(|edge| edge.side_of(vertex).is_gt());
        self.take(lower, |edge| edge.side_of(vertex).is_eq(), through);
        lower
    }

    /// The same for the point where `pair` crosses.
    fn take_at_crossing(
        &mut self,
        point: RationalPoint,
        pair: Place,
        through: &mut Vec<(Edge, usize)>,
    ) -> Option<Place> {
        let mut downwards = std::iter::successors(self.status.below(pair), |&place| self.status.below(place));
        let lower = downwards.find(|&place| !point.is_in_line_with(self.status.edge(place)));
        self.take(lower, |edge| point.is_in_line_with(edge), through);
        lower
    }

    fn take(&mut self, lower: Option<Place>, is_through: impl Fn(Edge) -> bool, through: &mut Vec<(Edge, usize)>) {
        while let Some(place) = self.status.after(lower).filter(|&place| is_through(self.status.edge(place))) {
            through.push((self.status.edge(place), self.status.id(place)));
            self.cancel(place);
            self.status.remove(place);
        }
    }

    /// Inserts the edges that leave a point, from the lowest to the highest. They cannot cross one another again.
    fn put(&mut self, lower: Option<Place>, edges: impl Iterator<Item = (Edge, usize)>) {
        let highest = edges.fold(lower, |lower, (edge, id)| Some(self.status.insert(lower, edge, id)));
        self.look_ahead(lower);
        if highest != lower {
            self.look_ahead(highest);
        }
    }

    fn cancel(&mut self, pair: Place) {
        if let Some(point) = self.expected.get_mut(pair).and_then(Option::take) {
            self.crossings.remove(&(point, pair));
        }
    }

    /// Renews the crossing of an edge with its upper neighbour. Where one of them ends, the sweep stops anyway.
    fn look_ahead(&mut self, lower: Option<Place>) {
        let Some(lower) = lower else { return };
        self.cancel(lower);
        let Some(upper) = self.status.above(lower) else { return };
        let (a, b) = (self.status.edge(lower), self.status.edge(upper));
        if cross(b.vector(), a.vector()) > 0
            && let Some(point) = RationalPoint::crossing(a, b)
        {
            self.expected.resize(self.expected.len().max(lower + 1), None);
            self.expected[lower] = Some(point);
            self.crossings.insert((point, lower));
        }
    }
}

#[cfg(test)]
pub(super) mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::grid::samples::{Sampler, pairs_within};

    pub(in crate::scanline) fn by_testing_all_pairs(edges: &[Edge]) -> Vec<(RationalPoint, Vec<usize>)> {
        let mut points = BTreeMap::<RationalPoint, BTreeSet<usize>>::new();
        for (i, j) in pairs_within(edges, Edge::touches) {
            let (a, b) = (edges[i], edges[j]);
            RationalPoint::crossing(a, b).into_iter().for_each(|p| points.entry(p).or_default().extend([i, j]));
        }
        for end in edges.iter().flat_map(|edge| [edge.from, edge.to]) {
            points.insert(end.into(), (0..edges.len()).filter(|&i| edges[i].contains_point(end)).collect());
        }
        points.into_iter().filter(|(_, ids)| ids.len() > 1).map(|(point, ids)| (point, Vec::from_iter(ids))).collect()
    }

    #[test]
    fn agrees_with_testing_all_pairs() {
        for seed in 0..400 {
            let edges = Sampler::new(seed).edges(30);
            let mut found = Vec::new();
            intersections(&edges, |point, ids| found.push((point, ids.to_vec())));
            found.iter_mut().for_each(|(_, ids)| ids.sort_unstable());
            assert_eq!(found, by_testing_all_pairs(&edges), "seed {seed}");
        }
    }
}
