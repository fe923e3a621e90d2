//! Merges edges. On each line, edges of one direction join and opposite ones cancel, by count.
//! Crossing edges are not split. A dot on an edge vanishes; other dots stay, once.

use super::Edges;
use crate::geometry::values::{State, touched};
use crate::grid::{Edge, Point, coordinate_key, cross, radix_sort_by_key};

pub fn merge(edges: &[Edge]) -> Vec<Edge> {
    let of_kind = |test: fn(Edge) -> bool| edges.iter().copied().filter(|&edge| test(edge)).collect::<Vec<_>>();
    let (mut merged, vertical) = rayon::join(
        || merge_parallel(of_kind(|edge| edge.from.x != edge.to.x && edge.from.y == edge.to.y), |p| (p.y, p.x)),
        || merge_parallel(of_kind(|edge| edge.from.x == edge.to.x && edge.from.y != edge.to.y), |p| (p.x, p.y)),
    );
    merged.extend(vertical);
    let mut slanted = of_kind(Edge::is_slanted);
    slanted.sort_by_cached_key(|&edge| (line(edge), edge.from.min(edge.to)));
    slanted.chunk_by(|&a, &b| line(a) == line(b)).for_each(|on_line| merge_line(on_line, &mut merged));
    let mut dots = of_kind(Edge::is_dot);
    if !dots.is_empty() {
        dots.sort_unstable();
        dots.dedup();
        let (dots, lines) = (Edges::new(dots, State::Merged), Edges::new(merged.clone(), State::Merged));
        let covered = touched(&dots, &lines);
        merged.extend(dots.subset(|number| !covered[number]).list());
    }
    merged
}

/// [`merge`] for a few horizontal and vertical edges, in place.
#[inline]
pub fn merge_few(edges: &mut Vec<Edge>) {
    let line = |edge: &Edge| if edge.from.y == edge.to.y { (false, edge.from.y) } else { (true, edge.from.x) };
    let has_partner = |at: usize| edges[..at].iter().any(|other| line(other) == line(&edges[at]));
    if edges.len() > 8 || (1..edges.len()).any(has_partner) {
        edges.sort_unstable_by_key(|edge| (line(edge), edge.from.min(edge.to)));
        let sorted = std::mem::take(edges);
        sorted.chunk_by(|a, b| line(a) == line(b)).for_each(|on_line| merge_line(on_line, edges));
    }
}

/// Merges edges along one axis; `place` gives a point's line, and its position on it.
fn merge_parallel(mut edges: Vec<Edge>, place: impl Fn(Point) -> (i32, i32)) -> Vec<Edge> {
    radix_sort_by_key(&mut edges, |edge| {
        let (line, start) = place(edge.from.min(edge.to));
        coordinate_key(line) << 32 | coordinate_key(start)
    });
    let mut merged = Vec::with_capacity(edges.len());
    edges.chunk_by(|a, b| place(a.from).0 == place(b.from).0).for_each(|on_line| merge_line(on_line, &mut merged));
    merged
}

/// The direction in lowest terms, and the offset from the origin.
fn line(edge: Edge) -> ((i64, i64), i128) {
    let (dx, dy) = edge.from.min(edge.to).to(edge.from.max(edge.to));
    let (mut divisor, mut rest) = (dx.abs(), dy.abs());
    while rest != 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    let direction = (dx / divisor, dy / divisor);
    (direction, cross(direction, Point::default().to(edge.from)))
}

/// Merges the edges of one line, which are sorted by their lesser end.
fn merge_line(mut edges: &[Edge], out: &mut Vec<Edge>) {
    while let [first, ..] = edges {
        let mut end = first.from.max(first.to);
        let mut joins = |edge: &&Edge| {
            let joins = edge.from.min(edge.to) <= end;
            end = if joins { end.max(edge.from.max(edge.to)) } else { end };
            joins
        };
        let run;
        (run, edges) = edges.split_at(edges.iter().take_while(&mut joins).count());
        if run.len() == 1 { out.push(*first) } else { merge_run(run, out) }
    }
}

fn merge_run(edges: &[Edge], out: &mut Vec<Edge>) {
    let mut events: Vec<(Point, i32)> = edges.iter().flat_map(|edge| [(edge.from, 1), (edge.to, -1)]).collect();
    events.sort_unstable();
    let (mut count, mut start) = (0i32, events[0].0);
    for here in events.chunk_by(|a, b| a.0 == b.0) {
        let (point, before) = (here[0].0, count.signum());
        count += here.iter().map(|event| event.1).sum::<i32>();
        if count.signum() != before {
            out.extend((before != 0).then_some(if before > 0 {
                Edge::new(start, point)
            } else {
                Edge::new(point, start)
            }));
            start = point;
        }
    }
}
