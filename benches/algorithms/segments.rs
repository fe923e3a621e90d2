//! The sweeps over edges at any angle.

use geo::algorithm::sweep::{Cross, Intersections};
use griddrc::grid::{Edge, Point, RationalPoint};
use griddrc::scanline::{
    any_meeting_pair, count_meeting_pairs, intersections, intersections_between, meeting_pairs, meeting_pairs_between,
    meeting_pairs_by_table, meeting_pairs_by_tree,
};

use crate::input::{Input, corners, disjoint, halves};
use crate::race::{Case, Pairs, Timed, Times, against, pairs, race};
use crate::rtree;

pub const CASES: &[Case] = &[
    Case {
        name: "meeting_pairs_by_table",
        rival: "Bentley-Ottmann",
        run: |input| against(|| pairs!(meeting_pairs_by_table, &input.edges), by_bentley_ottmann(input)),
    },
    Case {
        name: "meeting_pairs_by_tree",
        rival: "Bentley-Ottmann",
        run: |input| against(|| pairs!(meeting_pairs_by_tree, &input.edges), by_bentley_ottmann(input)),
    },
    Case {
        name: "meeting_pairs",
        rival: "R-tree",
        run: |input| against(|| pairs!(meeting_pairs, &input.edges), by_rtree(input)),
    },
    Case {
        name: "meeting_pairs",
        rival: "geo's sweep",
        run: |input| race(|| pairs!(meeting_pairs, &input.edges), || by_geo(&input.edges)),
    },
    Case { name: "meeting_pairs_between", rival: "R-tree", run: two_sets },
    Case { name: "intersections", rival: "R-tree", run: |input| against(|| in_order(&input.edges), by_rtree(input)) },
    Case { name: "intersections_between", rival: "R-tree", run: overlay },
    Case { name: "any_meeting_pair", rival: "R-tree", run: any_pair },
    Case { name: "count_meeting_pairs", rival: "R-tree", run: counting },
];

fn by_rtree(input: &Input) -> Timed {
    input.shared("meeting", || pairs!(rtree::meeting_pairs, &input.edges))
}

fn between_by_rtree(input: &Input, a: &[Edge], b: &[Edge]) -> Timed {
    input.shared("meeting between", || pairs!(rtree::meeting_pairs_between, a, b))
}

fn by_bentley_ottmann(input: &Input) -> Timed {
    input.shared("in order", || in_order(&input.edges))
}

/// Whether this point, which both edges hold, is the first that they share.
fn is_first(point: RationalPoint, a: Edge, b: Edge) -> bool {
    a.side_of(b.from).is_ne() || a.side_of(b.to).is_ne() || point == a.from.min(a.to).max(b.from.min(b.to)).into()
}

fn in_order(edges: &[Edge]) -> Pairs {
    let mut pairs = Pairs::default();
    intersections(edges, |point, through| {
        for &i in through {
            through.iter().filter(|&&j| i < j && is_first(point, edges[i], edges[j])).for_each(|&j| pairs.add(i, j));
        }
    });
    pairs
}

#[derive(Clone, Debug)]
struct Numbered(Edge, usize);

impl Cross for Numbered {
    type Scalar = f64;

    fn line(&self) -> geo::Line {
        let coordinates = |point: Point| (f64::from(point.x), f64::from(point.y));
        geo::Line::new(coordinates(self.0.from), coordinates(self.0.to))
    }
}

fn by_geo(edges: &[Edge]) -> Pairs {
    let mut pairs = Pairs::default();
    for (Numbered(_, i), Numbered(_, j), _) in
        Intersections::from_iter(edges.iter().zip(0..).map(|(&e, i)| Numbered(e, i)))
    {
        pairs.add(i.min(j), i.max(j));
    }
    pairs
}

fn two_sets(input: &Input) -> Times {
    let [a, b] = halves(&input.edges);
    against(|| pairs!(meeting_pairs_between, &a, &b), between_by_rtree(input, &a, &b))
}

fn overlay(input: &Input) -> Times {
    let [a, b] = halves(&input.edges);
    let ours = || {
        let mut pairs = Pairs::default();
        intersections_between(&a, &b, |point, in_a, in_b| {
            for &i in in_a {
                in_b.iter().filter(|&&j| is_first(point, a[i], b[j])).for_each(|&j| pairs.add(i, j));
            }
        });
        pairs
    };
    against(ours, between_by_rtree(input, &a, &b))
}

/// On those of the rectangles' diagonals that meet no earlier one, so that neither method can stop early.
fn any_pair(input: &Input) -> Times {
    let diagonals = Vec::from_iter(input.rects.iter().map(|&rect| corners(rect)).map(|[a, _, c, _]| Edge::new(a, c)));
    let edges = disjoint(&diagonals, |edges, found| meeting_pairs(edges, found));
    race(|| any_meeting_pair(&edges).is_some(), || pairs!(rtree::meeting_pairs, &edges).count() > 0)
}

fn counting(Input { edges, .. }: &Input) -> Times {
    race(|| count_meeting_pairs(edges), || pairs!(rtree::meeting_pairs, edges).count())
}
