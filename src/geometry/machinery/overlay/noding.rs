//! Cuts edges where they cross or touch, so that afterwards they meet only at their ends.
//!
//! A crossing is rounded to the grid, halves toward minus infinity, and every edge through that point's unit
//! square bends to it. An edge that is bent anywhere also bends to each vertex whose square it passes; an edge
//! that is not bent stays straight. Horizontal and vertical edges never move. These are KLayout's results.

use crate::geometry::machinery::Pass;
use crate::grid::{Edge, Point, Rect, cross, dot};
use crate::scanline::{edges_near_rects, near_pairs};

/// A piece of an input edge, in that edge's direction.
#[derive(Clone, Copy)]
pub struct Fragment {
    pub edge: Edge,
    pub source: u32,
}

/// The fragments come in the order of their sources, and along each.
pub fn node(edges: impl Iterator<Item = Edge>, mut round: Round) -> Vec<Fragment> {
    let mut fragments: Vec<_> = edges.zip(0..).map(|(edge, source)| Fragment { edge, source }).collect();
    // Bending can carry an edge over a vertex, so it is repeated until nothing moves: twice, as a rule.
    loop {
        let (cuts, bent) = find_cuts(&fragments, round);
        fragments = cut(&fragments, cuts);
        if !bent {
            return fragments;
        }
        round = Round::Repair;
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Round {
    First,
    /// A vertex that lies on an edge cuts it, but moves nothing.
    Repair,
}

/// The points at which each fragment is cut, and whether any of them is off its fragment.
fn find_cuts(fragments: &[Fragment], round: Round) -> (Vec<(u32, Point)>, bool) {
    let edges: Vec<Edge> = fragments.iter().map(|fragment| fragment.edge).collect();
    let (mut cuts, mut hot, mut near) = (Vec::new(), Vec::new(), Vec::new());
    let mut loose = vec![false; fragments.len()];
    Pass::SegmentIntersection.run(|| {
        near_pairs(&edges, 0, |i, j| {
            let (a, b) = (edges[i], edges[j]);
            if a.crosses(b) {
                hot.push(crossing(a, b));
            }
            for (number, edge, vertex) in [(i, a, b.from), (i, a, b.to), (j, b, a.from), (j, b, a.to)] {
                if !passes(edge, vertex) {
                    continue;
                }
                if !edge.contains_point(vertex) {
                    near.push((vertex, number as u32));
                } else if round == Round::First {
                    loose[number] = true;
                    hot.push(vertex);
                } else {
                    cuts.push((number as u32, vertex));
                }
            }
        })
    });
    hot.sort_unstable();
    hot.dedup();
    let mut bent = false;
    let pixels: Vec<Rect> = hot.iter().map(|&point| Rect::spanning(point, point)).collect();
    Pass::SegmentIntersection.run(|| {
        edges_near_rects(&edges, &pixels, |number, point| {
            let edge = edges[number];
            if passes(edge, hot[point]) {
                let bends = !edge.contains_point(hot[point]);
                loose[number] |= bends;
                bent |= bends;
                cuts.push((number as u32, hot[point]));
            }
        })
    });
    bent |= attract(near, loose, &mut cuts);
    (cuts, bent)
}

/// Bends each loose edge to the vertices whose unit squares it passes. An edge is *loose* once it is bent or cut at a
/// vertex. All other edges that pass those vertices bend too, and become loose in turn.
fn attract(mut near: Vec<(Point, u32)>, mut loose: Vec<bool>, cuts: &mut Vec<(u32, Point)>) -> bool {
    near.sort_unstable();
    near.dedup();
    let mut waiting: Vec<&[(Point, u32)]> = near.chunk_by(|a, b| a.0 == b.0).collect();
    let before = cuts.len();
    loop {
        let count = waiting.len();
        waiting.retain(|group| {
            let attracts = group.iter().any(|&(_, number)| loose[number as usize]);
            for &(vertex, number) in group.iter().filter(|_| attracts) {
                loose[number as usize] = true;
                cuts.push((number, vertex));
            }
            !attracts
        });
        if waiting.len() == count {
            return cuts.len() > before;
        }
    }
}

fn cut(fragments: &[Fragment], mut cuts: Vec<(u32, Point)>) -> Vec<Fragment> {
    cuts.sort_unstable_by_key(|&(number, point)| {
        let edge = fragments[number as usize].edge;
        (number, dot(edge.vector(), edge.from.to(point)), point)
    });
    cuts.dedup();
    let mut pieces = Vec::with_capacity(fragments.len() + cuts.len());
    let mut cuts = cuts.into_iter().peekable();
    for (&Fragment { edge, source }, number) in fragments.iter().zip(0..) {
        let mut from = edge.from;
        while let Some((_, to)) = cuts.next_if(|cut| cut.0 == number) {
            pieces.push(Fragment { edge: Edge::new(from, to), source });
            from = to;
        }
        pieces.push(Fragment { edge: Edge::new(from, edge.to), source });
    }
    pieces
}

/// The crossing of two edges that are not parallel, rounded with halves toward minus infinity.
pub fn crossing(a: Edge, b: Edge) -> Point {
    let (along, whole) = (cross(a.from.to(b.from), b.vector()), cross(a.vector(), b.vector()));
    let (along, whole) = (along * whole.signum(), whole.abs());
    let round = |start: i32, span: i64| {
        (i128::from(start) + (2 * i128::from(span) * along + whole - 1).div_euclid(2 * whole)) as i32
    };
    Point::new(round(a.from.x, a.vector().0), round(a.from.y, a.vector().1))
}

/// Whether the edge runs through the point's unit square and does not end there.
/// Of its corners the square owns only the upper right one.
fn passes(edge: Edge, point: Point) -> bool {
    if !edge.bbox().contains_point(point) || point == edge.from || point == edge.to {
        return false;
    }
    let Edge { from, to } = if edge.from < edge.to { edge } else { edge.reversed() };
    let (dx, dy) = from.to(to);
    let (above, reach) = (2 * cross((dx, dy), from.to(point)), i128::from(dx + dy.abs()));
    above.abs() < reach || (dy < 0 && above == -reach)
}
