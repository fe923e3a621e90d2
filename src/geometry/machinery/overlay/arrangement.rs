//! The overlay of outlines at any angle: a sweep from left to right over edges that no longer cross.
//!
//! Points are swept by x and then by y, which tilts vertical edges slightly: their left is "above".
//! Invariant: `active` holds the segments that the scanline cuts, lowest first. All tests are exact.
//! Cost: O(n log n) comparisons for n segments.

use std::cmp::Ordering;
use std::ops::Range;

use super::noding::{Fragment, Round, node};
use super::{Fill, Kissing, Traced, Winding};
use crate::geometry::machinery::straighten;
use crate::grid::{Edge, Point};

/// The fragments that coincide, as one edge that runs from its lesser end to its greater.
struct Segment {
    edge: Edge,
    below: Winding,
    above: Winding,
}

pub struct Arrangement {
    /// Kept only for [`Self::probes`].
    fragments: Vec<Fragment>,
    /// By their start, and lowest first around it.
    segments: Vec<Segment>,
}

fn forward(edge: Edge) -> Edge {
    if edge.from < edge.to { edge } else { edge.reversed() }
}

fn sweep_order(a: Edge, b: Edge) -> Ordering {
    a.from.cmp(&b.from).then_with(|| b.side_of(a.to))
}

impl Arrangement {
    /// No edge may be a dot. Edges of winding 0 need not be closed outlines; they only probe the others.
    pub fn new(edges: &[(Edge, Winding)]) -> Self {
        Self::noded(edges, Round::First)
    }

    /// For edges that are results of overlays, and meet without crossing. None of them moves.
    pub(super) fn of_resolved(edges: &[(Edge, Winding)]) -> Self {
        Self::noded(edges, Round::Repair)
    }

    /// Each range of `drawn` is one outline, which counts once wherever it winds at all.
    pub(super) fn with_drawn(edges: &[(Edge, Winding)], drawn: &[Range<usize>]) -> Self {
        let fragments = node(edges.iter().map(|entry| entry.0), Round::First);
        let wound = |fragment: &Fragment| (fragment.edge, edges[fragment.source as usize].1);
        let (mut steps, mut rest) = (Vec::with_capacity(fragments.len()), &fragments[..]);
        for range in drawn {
            let [start, end] = [range.start, range.end].map(|at| rest.partition_point(|f| (f.source as usize) < at));
            steps.extend(rest[..start].iter().map(wound));
            let own = Self::swept(rest[start..end].iter().map(wound).collect());
            steps.extend(own.boundary(Fill::NonZero).map(|edge| (edge, edges[range.start].1)));
            rest = &rest[end..];
        }
        steps.extend(rest.iter().map(wound));
        Self::swept(steps)
    }

    fn noded(edges: &[(Edge, Winding)], round: Round) -> Self {
        let fragments = node(edges.iter().map(|entry| entry.0), round);
        let steps = fragments.iter().map(|fragment| (fragment.edge, edges[fragment.source as usize].1)).collect();
        Self { fragments, ..Self::swept(steps) }
    }

    /// For edges that meet only at their ends, or coincide.
    fn swept(mut steps: Vec<(Edge, Winding)>) -> Self {
        for (edge, winding) in &mut steps {
            (*edge, *winding) = (forward(*edge), if edge.from < edge.to { -*winding } else { *winding });
        }
        steps.sort_unstable_by(|a, b| sweep_order(a.0, b.0));
        let joined = |same: &[(Edge, Winding)]| Segment {
            edge: same[0].0,
            below: 0,
            above: same.iter().map(|step| step.1).sum(),
        };
        let mut segments: Vec<Segment> = steps.chunk_by(|a, b| a.0 == b.0).map(joined).collect();
        let lines: Vec<Edge> = segments.iter().map(|segment| segment.edge).collect();
        sweep(&lines, |under, _, starting| {
            let mut winding = under.map_or(0, |under| segments[under].above);
            for segment in &mut segments[starting] {
                segment.below = winding;
                winding += segment.above;
                segment.above = winding;
            }
        });
        Self { fragments: Vec::new(), segments }
    }

    pub fn covers_any(&self, fill: Fill) -> bool {
        self.segments.iter().any(|segment| fill.covers(segment.above))
    }

    /// The pieces of the first `count` edges: each with its edge's number, and how many of its sides are filled.
    pub fn probes(&self, count: usize, fill: Fill) -> impl Iterator<Item = (usize, Edge, u8)> {
        self.fragments.iter().take_while(move |fragment| (fragment.source as usize) < count).map(move |fragment| {
            let at = self.segments.partition_point(|segment| sweep_order(segment.edge, forward(fragment.edge)).is_lt());
            let Segment { below, above, .. } = self.segments[at];
            (fragment.source as usize, fragment.edge, u8::from(fill.covers(below)) + u8::from(fill.covers(above)))
        })
    }

    /// The pieces of the result's outline, with the material on their right, in the order of the sweep.
    pub(super) fn boundary(&self, fill: Fill) -> impl Iterator<Item = Edge> {
        let bounding =
            self.segments.iter().filter(move |segment| fill.covers(segment.below) != fill.covers(segment.above));
        bounding.map(move |segment| if fill.covers(segment.below) { segment.edge } else { segment.edge.reversed() })
    }

    pub(super) fn trace(&self, fill: Fill, kissing: Kissing, out: &mut Traced) {
        let (lines, runs_forward): (Vec<Edge>, Vec<bool>) =
            self.boundary(fill).map(|edge| (forward(edge), edge.from < edge.to)).unzip();
        let (mut next, mut beneath) = (vec![0; lines.len()], vec![None; lines.len()]);
        let mut fan: Vec<(usize, bool)> = Vec::new();
        sweep(&lines, |under, ending, starting| {
            for line in starting.clone() {
                beneath[line] = if line == starting.start { under } else { Some(line - 1) };
            }
            // The edges at this point, counter-clockwise, and whether each arrives.
            fan.clear();
            fan.extend(starting.map(|line| (line, !runs_forward[line])));
            fan.extend(ending.iter().rev().map(|&line| (line, runs_forward[line])));
            let turn = if kissing == Kissing::Joined { fan.len() - 1 } else { 1 };
            for (at, &(line, _)) in fan.iter().enumerate().filter(|(_, entry)| entry.1) {
                next[line] = fan[(at + turn) % fan.len()].0;
            }
        });
        let mut polygons: Vec<Option<u32>> = vec![None; lines.len()];
        let mut contour: Vec<Point> = Vec::new();
        for first in 0..lines.len() {
            if polygons[first].is_some() {
                continue;
            }
            let around = beneath[first].filter(|_| runs_forward[first]).and_then(|line| polygons[line]);
            let polygon = around.unwrap_or_else(|| out.new_polygon());
            contour.clear();
            let mut at = first;
            while polygons[at].replace(polygon).is_none() {
                contour.push(if runs_forward[at] { lines[at].from } else { lines[at].to });
                at = next[at];
            }
            out.points.extend(straighten(&contour));
            out.close_contour(polygon);
        }
    }
}

/// Visits each end point with the line under it, the lines that end there and those that start there, lowest first.
fn sweep(lines: &[Edge], mut visit: impl FnMut(Option<usize>, &[usize], Range<usize>)) {
    let mut points: Vec<Point> = lines.iter().flat_map(|line| [line.from, line.to]).collect();
    points.sort_unstable();
    points.dedup();
    let mut active: Vec<usize> = Vec::new();
    let mut next = 0;
    for point in points {
        let low = active.partition_point(|&line| lines[line].side_of(point).is_gt());
        let ending = low..low + active[low..].iter().take_while(|&&line| lines[line].to == point).count();
        let starting = next..next + lines[next..].iter().take_while(|line| line.from == point).count();
        next = starting.end;
        visit(low.checked_sub(1).map(|under| active[under]), &active[ending.clone()], starting.clone());
        active.splice(ending, starting);
    }
}
