//! Booleans of two edge layers. Edges overlap if they are collinear within half a unit; direction is ignored.

use crate::geometry::machinery::crossing;
use crate::geometry::operations::options::Boolean;
use crate::geometry::values::{Edges, State};
use crate::grid::{Edge, Point, cross, dot};

pub fn boolean(a: &Edges, b: &Edges, operation: Boolean) -> Edges {
    match operation {
        Boolean::Or => Edges::concat(&[a, b]).union().clone(),
        Boolean::Xor => Edges::concat(&[&boolean(a, b, Boolean::Not), &boolean(b, a, Boolean::Not)]),
        Boolean::And => common(a.merged_unless_raw(), b, |_, _| None),
        Boolean::Not => difference(a.merged_unless_raw(), b),
    }
}

/// The common parts, and a dot wherever two edges meet otherwise.
pub fn intersections(a: &Edges, b: &Edges) -> Edges {
    let meeting = |a: Edge, b: Edge| {
        let end =
            [(a, b.from), (a, b.to), (b, a.from), (b, a.to)].into_iter().find(|(edge, p)| edge.contains_point(*p));
        end.map(|entry| entry.1).or_else(|| a.crosses(b).then(|| crossing(a, b)))
    };
    common(a.merged_unless_raw(), b.merged_unless_raw(), meeting).union().clone()
}

fn common(a: &Edges, b: &Edges, meeting: impl Fn(Edge, Edge) -> Option<Point> + Sync) -> Edges {
    let list = a.list();
    let parts = a.join_merged(b, |out: &mut Vec<Edge>, number, others| {
        let edge = list[number];
        if others.iter().any(|&other| holds(other, edge)) {
            return out.push(edge);
        }
        let covered = covered_parts(edge, others);
        out.extend(&covered);
        for &other in others {
            let (dot, line) = if edge.is_dot() { (edge, other) } else { (other, edge) };
            let shared =
                if dot.is_dot() { line.contains_point(dot.from).then_some(dot.from) } else { meeting(edge, other) };
            let is_new = |point: &Point| !covered.iter().any(|part| part.contains_point(*point));
            out.extend(shared.filter(is_new).map(|point| Edge::new(point, point)));
        }
    });
    let parts = parts.concat();
    let state = if parts.iter().any(|part| part.is_dot()) { State::Unmerged } else { a.state() };
    Edges::new(parts, state)
}

fn difference(a: &Edges, b: &Edges) -> Edges {
    let list = a.list();
    let batches = a.join_merged(b, |(cut, rest): &mut (Vec<usize>, Vec<Edge>), number, others| {
        let edge = list[number];
        if others.iter().any(|&other| shortens(edge, other)) {
            cut.push(number);
            subtract(edge, others, rest);
        }
    });
    super::clip::replaced(a, batches)
}

/// Whether an edge less the other is not the edge.
#[inline]
pub fn shortens(edge: Edge, other: Edge) -> bool {
    overlaps(edge, other) || (edge.is_dot() && other.contains_point(edge.from))
}

/// Whether two edges lie on one line, within half a unit, and share some length.
#[inline]
pub fn overlaps(a: Edge, b: Edge) -> bool {
    if !a.is_slanted() && !b.is_slanted() {
        let (first, second) = (a.bbox(), b.bbox());
        let common = first.clipped(second);
        return first.touches(second) && (common.left < common.right || common.bottom < common.top);
    }
    let holds = |line: Edge, edge: Edge| {
        let off = |point: Point| cross(line.vector(), line.from.to(point)).abs() as f64;
        let (from, to) = (position(line, edge.from), position(line, edge.to));
        off(edge.from).max(off(edge.to)) < 0.5 * line.length()
            && from.max(to) > 0
            && from.min(to) < position(line, line.to)
    };
    !a.is_dot() && !b.is_dot() && (holds(a, b) || holds(b, a))
}

/// Whether a horizontal or vertical edge has all of another on it.
#[inline]
fn holds(edge: Edge, other: Edge) -> bool {
    !edge.is_slanted() & !other.is_dot() & edge.bbox().contains(other.bbox())
}

/// The distance of the point along the edge, times the edge's length.
fn position(edge: Edge, point: Point) -> i128 {
    dot(edge.vector(), edge.from.to(point))
}

/// The parts of the edge that the others overlap, in its direction and order.
fn covered_parts(edge: Edge, others: &[Edge]) -> Vec<Edge> {
    joined_along(edge, others.iter().filter(|&&other| overlaps(edge, other)))
}

/// Edges that lie along `edge`, cut to its length and joined where they meet, in its direction and order.
fn joined_along<'a>(edge: Edge, others: impl Iterator<Item = &'a Edge>) -> Vec<Edge> {
    let along = |point: Point| position(edge, point);
    let part = |&other: &Edge| {
        let Edge { from, to } = if along(other.from) < along(other.to) { other } else { other.reversed() };
        Edge::new(if along(from) > 0 { from } else { edge.from }, if along(to) < along(edge.to) { to } else { edge.to })
    };
    let mut parts: Vec<Edge> = others.map(part).collect();
    parts.sort_unstable_by_key(|part| along(part.from));
    parts.dedup_by(|next, run| {
        let joins = along(next.from) <= along(run.to);
        if joins && along(next.to) > along(run.to) {
            run.to = next.to;
        }
        joins
    });
    parts
}

/// Adds the parts of the edge that none of the others overlaps.
pub fn subtract(edge: Edge, others: &[Edge], out: &mut Vec<Edge>) {
    if others.iter().any(|&other| holds(other, edge)) {
        return;
    }
    push_gaps(edge, covered_parts(edge, others), out);
}

/// As [`subtract`], for parts that were cut from this edge. Their rounded ends may lie over half a unit off its line.
pub fn subtract_own_parts(edge: Edge, parts: &[Edge], out: &mut Vec<Edge>) {
    push_gaps(edge, joined_along(edge, parts.iter().filter(|part| !part.is_dot())), out);
}

fn push_gaps(edge: Edge, covered: Vec<Edge>, out: &mut Vec<Edge>) {
    let mut from = edge.from;
    for part in covered.into_iter().chain([Edge::new(edge.to, edge.to)]) {
        out.extend((from != part.from).then_some(Edge::new(from, part.from)));
        from = part.to;
    }
}
