//! Operations on horizontal and vertical edges, against sets of unit steps.

use std::collections::BTreeSet;

use super::{Soup, Squares, squares};
use crate::geometry::operations::edges::Location;
use crate::geometry::operations::options::{Boolean, Contact, Keep, Selection};
use crate::geometry::operations::{edges, select};
use crate::geometry::values::{Edges, Region, State};
use crate::grid::{Edge, Point};

type Steps = BTreeSet<Edge>;

fn steps_of(edge: Edge) -> impl Iterator<Item = Edge> {
    let (dx, dy) = ((edge.to.x - edge.from.x).signum(), (edge.to.y - edge.from.y).signum());
    let at = move |count: i32| Point::new(edge.from.x + count * dx, edge.from.y + count * dy);
    (0..edge.length() as i32).map(move |count| Edge::new(at(count), at(count + 1)))
}

fn steps(edges: &Edges) -> Steps {
    edges.list().iter().flat_map(|&edge| steps_of(edge)).collect()
}

fn either_way(steps: &Steps) -> Steps {
    steps.iter().flat_map(|step| [*step, step.reversed()]).collect()
}

fn place_of(step: Edge, squares: &Squares) -> Location {
    let Point { x, y } = step.from.min(step.to);
    let beside = [(x, y), if step.from.y == step.to.y { (x, y - 1) } else { (x - 1, y) }];
    [Location::Outside, Location::Border, Location::Inside]
        [beside.iter().filter(|square| squares.contains(square)).count()]
}

/// An outline in each of the forms in which it can be kept.
fn forms(region: &Region) -> [Edges; 3] {
    let outline = Edges::outline(region);
    let listed = Edges::new(outline.list().to_vec(), State::Unmerged).merged_unless_raw().clone();
    [outline.filtered_by_angle(&|edge| edge.from.y == edge.to.y), outline, listed]
}

#[test]
fn merging_joins_edges_and_cancels_opposite_ones() {
    for seed in 0..200 {
        let region = Soup::new(seed).region();
        let drawn: Vec<Edge> = region.polygons().iter().flat_map(|polygon| polygon.edges()).collect();
        let all: Vec<Edge> = drawn.iter().flat_map(|&edge| steps_of(edge)).collect();
        let count = |step: Edge| all.iter().filter(|&&other| other == step).count();
        let expected: Steps = all.iter().copied().filter(|&step| count(step) > count(step.reversed())).collect();
        let merged = Edges::new(drawn, State::Unmerged).merged_unless_raw().clone();
        assert_eq!(steps(&merged), expected, "seed {seed}");
        let runs = expected.iter().filter(|step| !expected.contains(&step.shifted(step.from.shift_to(step.to))));
        assert_eq!(merged.len(), runs.count(), "seed {seed}");
    }
}

#[test]
fn booleans_of_edges_ignore_the_direction_of_the_second_layer() {
    for seed in 0..150 {
        let mut soup = Soup::new(seed);
        let (first, second) = (forms(&soup.region()), forms(&soup.region()));
        for (a, b) in first.iter().flat_map(|a| second.iter().map(move |b| (a, b))) {
            let (x, y) = (steps(a), either_way(&steps(b)));
            assert_eq!(steps(&edges::boolean(a, b, Boolean::And)), &x & &y, "seed {seed}");
            assert_eq!(steps(&edges::boolean(a, b, Boolean::Not)), &x - &y, "seed {seed}");
            let touches = |edge: &Edge| b.list().iter().any(|other| other.bbox().touches(edge.bbox()));
            let selection = Selection::new(Contact::Interacting, Keep::Matching);
            assert_eq!(select::interacting(a, b, selection), a.list().iter().map(touches).collect::<Vec<_>>());
        }
    }
}

#[test]
fn edges_are_cut_where_they_enter_a_region() {
    for seed in 0..200 {
        let mut soup = Soup::new(seed);
        let (layers, region) = (forms(&soup.region()), soup.region());
        let area = squares(&region);
        for edges in &layers {
            for wanted in [&[Location::Inside][..], &[Location::Outside], &[Location::Inside, Location::Border]] {
                let expected = steps(edges).into_iter().filter(|&step| wanted.contains(&place_of(step, &area)));
                assert_eq!(steps(&edges::clip(edges, &region, wanted)), expected.collect(), "seed {seed}");
            }
        }
    }
}

#[test]
fn an_edge_that_only_ends_on_another_is_outside_it() {
    let layer =
        |[x1, y1, x2, y2]: [i32; 4]| Edges::new(vec![Edge::new(Point::new(x1, y1), Point::new(x2, y2))], State::Merged);
    let outside = |other| select::edges_by_edges(&layer([0, 0, 10, 0]), &layer(other), Contact::Outside)[0];
    assert!(outside([5, 0, 5, 5]) && outside([10, 0, 20, 0]));
    assert!(!outside([5, -1, 5, 5]) && !outside([9, 0, 20, 0]));
}

#[test]
fn edges_that_are_merged_only_where_they_are_met_give_the_same() {
    for seed in 0..300 {
        let mut soup = Soup::new(seed);
        let a = Edges::outline(&soup.region());
        let b = Edges::new(soup.polygons().iter().flat_map(|polygon| polygon.edges()).collect(), State::Unmerged);
        for operation in [Boolean::And, Boolean::Not] {
            assert_eq!(
                edges::boolean(&a, &b, operation).list(),
                edges::boolean(&a, b.merged_unless_raw(), operation).list()
            );
        }
        for contact in [Contact::Interacting, Contact::Inside, Contact::Outside] {
            let expected = select::edges_by_edges(&a, b.merged_unless_raw(), contact);
            assert_eq!(select::edges_by_edges(&a, &b, contact), expected, "seed {seed}, {contact:?}");
        }
    }
}

#[test]
fn polygons_are_selected_by_their_own_edges_as_by_any_others() {
    for seed in 0..100 {
        let region = Soup::new(seed).slanted_region().union().clone();
        let short = Edges::outline(&region).filtered(|edge| edge.length() < 3.0);
        let listed = Edges::new(short.list().to_vec(), State::Merged);
        assert_eq!(select::polygons_by_edges(&region, &short), select::polygons_by_edges(&region, &listed));
    }
}
