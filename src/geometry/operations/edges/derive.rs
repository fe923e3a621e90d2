//! Shapes made from edges: a polygon along each, or a piece of each.

use std::collections::BTreeMap;

use crate::geometry::machinery::{Fill, Kissing, Operand, Overlay, Vector, double_area, ring};
use crate::geometry::operations::options::{CornerMode, EdgePart, Extension};
use crate::geometry::operations::size::Offset;
use crate::geometry::values::{Edges, Polygons, Region, State};
use crate::grid::{Edge, Point};

pub fn extended(edges: &Edges, by: Extension) -> Region {
    let mut out = Polygons::default();
    if by.joined {
        chains(edges.list()).iter().for_each(|chain| extend_chain(chain, by, &mut out));
        return Region::new(out, State::Unmerged);
    }
    for &edge in edges.merged_unless_raw().list() {
        let along = Vector::of(edge).unit();
        let (start, end) =
            (Vector::at(edge.from) - along * by.begin.into(), Vector::at(edge.to) + along * by.end.into());
        let (outside, inside) = (along.left() * by.outside.into(), along.left() * by.inside.into());
        out.push_outline(&[start + outside, end + outside, end - inside, start - inside].map(Vector::rounded));
    }
    Region::new(out, State::Unmerged)
}

/// Strings the edges together, head to tail: open chains first, then loops.
fn chains(edges: &[Edge]) -> Vec<Vec<Edge>> {
    let mut leaving: BTreeMap<Point, Vec<Edge>> = BTreeMap::new();
    let mut surplus: BTreeMap<Point, i32> = BTreeMap::new();
    for &edge in edges.iter().filter(|edge| !edge.is_dot()) {
        leaving.entry(edge.from).or_default().push(edge);
        *surplus.entry(edge.from).or_default() += 1;
        *surplus.entry(edge.to).or_default() -= 1;
    }
    let open = surplus.iter().flat_map(|(&point, &count)| (0..count).map(move |_| point));
    let mut chains = Vec::new();
    for mut at in open.chain(edges.iter().map(|edge| edge.from)) {
        let mut chain = Vec::new();
        while let Some(edge) = leaving.get_mut(&at).and_then(Vec::pop) {
            chain.push(edge);
            at = edge.to;
        }
        // KLayout takes the outside of a loop for its outside, whichever way it runs.
        if chain.first().is_some_and(|first| first.from == at) && double_area(chain.iter().copied()) < 0 {
            chain = chain.iter().rev().map(|edge| edge.reversed()).collect();
        }
        chains.extend((!chain.is_empty()).then_some(chain));
    }
    chains
}

fn extend_chain(chain: &[Edge], by: Extension, out: &mut Polygons) {
    let (first, last) = (chain[0], chain[chain.len() - 1]);
    let side = |distance: i32| {
        let offset = Offset::new(distance, distance, CornerMode::Square);
        let end = |edge: Edge, at: Point, length: i32| {
            (offset.normal(edge) + Vector::of(edge).unit() * length.into()).added_to(at)
        };
        let mut points = Vec::new();
        if first.from == last.to {
            offset.corner(last, first, &mut points);
        } else {
            points.push(end(first, first.from, by.begin.saturating_neg()));
        }
        chain.windows(2).for_each(|pair| offset.corner(pair[0], pair[1], &mut points));
        points.extend((first.from != last.to).then(|| end(last, last.to, by.end)));
        points
    };
    let (outer, mut inner) = (side(by.outside), side(by.inside.saturating_neg()));
    inner.reverse();
    Overlay::with(|overlay| {
        if first.from == last.to {
            overlay.add_edges(Operand::A, ring(&outer).chain(ring(&inner)));
        } else {
            overlay.add_edges(Operand::A, ring(&[outer, inner].concat()));
        }
        overlay.polygons(Fill::NonZero, Kissing::Apart, out);
    });
}

/// A piece of each edge, as long as the larger of `length` and `fraction` of the edge. It may outgrow the edge.
pub fn segments(edges: &Edges, part: EdgePart, length: i32, fraction: f64) -> Edges {
    let piece = |&edge: &Edge| {
        let whole = Vector::of(edge);
        let span = if edge.is_dot() { whole } else { whole.unit() * (fraction * whole.length()).max(length.into()) };
        match part {
            EdgePart::Start => Edge::new(edge.from, (Vector::at(edge.from) + span).rounded()),
            EdgePart::End => Edge::new((Vector::at(edge.to) - span).rounded(), edge.to),
            EdgePart::Center => {
                let centre = Vector::at(edge.from) + whole / 2.0;
                Edge::new((centre - span / 2.0).rounded(), (centre + span / 2.0).rounded())
            }
        }
    };
    Edges::new(edges.merged_unless_raw().list().iter().map(piece).collect(), State::Unmerged)
}
