//! Operations at any angle. Crossings are rounded, so the twins judge only the points away from every edge.

use super::{Soup, squares_in, winding};
use crate::geometry::machinery::{Fill, Kissing, Operand, Overlay, distance_to};
use crate::geometry::operations::boolean::boolean;
use crate::geometry::operations::options::{Boolean, Contact, CornerMode, Keep, Selection};
use crate::geometry::operations::select;
use crate::geometry::operations::size::size;
use crate::geometry::values::{Marker, Polygon, Polygons, Region, State};
use crate::grid::{Edge, Point, Rect};

fn edges(region: &Region) -> Vec<Edge> {
    region.polygons().iter().flat_map(Polygon::edges).collect()
}

pub fn markers(polygons: &Polygons) -> Vec<Marker> {
    let mut markers: Vec<Marker> = polygons.iter().map(Polygon::marker).collect();
    markers.sort();
    markers
}

pub fn drawn(outline: &[(i32, i32)]) -> Region {
    let mut polygons = Polygons::default();
    polygons.push_outline(&outline.iter().map(|&(x, y)| Point::new(x, y)).collect::<Vec<_>>());
    Region::new(polygons, State::Unmerged)
}

#[test]
fn booleans_hold_away_from_the_slanted_edges() {
    let mut judged = 0;
    for seed in 0..90 {
        let mut soup = Soup::new(seed);
        let (a, b) = (soup.slanted_region(), soup.slanted_region());
        let (x, y) = (edges(&a), edges(&b));
        let results = [Boolean::And, Boolean::Or, Boolean::Not].map(|operation| edges(&boolean(&a, &b, operation)));
        for result in &results {
            assert!(!result.iter().any(|a| result.iter().any(|b| a.crosses(*b))), "seed {seed}");
        }
        let slants: Vec<Edge> = x.iter().chain(&y).copied().filter(|edge| edge.is_slanted()).collect();
        let field = x.iter().chain(&y).fold(Rect::EMPTY, |all, edge| all.union(edge.bbox()));
        for square in squares_in(field) {
            if slants.iter().all(|&slant| distance_to(slant, Point::new(square.0, square.1)) > 2.5) {
                let [p, q] = [&x, &y].map(|edges| winding(edges.iter().copied(), square) > 0);
                let found = results.each_ref().map(|result| winding(result.iter().copied(), square));
                assert_eq!(found, [p && q, p || q, p && !q].map(i32::from), "seed {seed} at {square:?}");
                judged += 1;
            }
        }
    }
    assert!(judged > 20_000);
}

#[test]
fn merging_cluster_by_cluster_equals_one_overlay_of_everything() {
    for seed in 0..300 {
        let region = Soup::new(seed).slanted_region();
        let mut whole = Polygons::default();
        Overlay::with(|overlay| {
            overlay.add_edges(Operand::A, edges(&region).into_iter());
            overlay.polygons(Fill::AtLeast(1), Kissing::Joined, &mut whole);
        });
        assert_eq!(markers(region.union().polygons()), markers(&whole), "seed {seed}");
    }
}

#[test]
fn polygons_interact_if_they_share_a_point() {
    for seed in 0..300 {
        let mut soup = Soup::new(seed);
        let (a, b) = (soup.slanted_region(), soup.slanted_region());
        let meet = |a: Polygon, b: Polygon| {
            a.edges().any(|x| b.edges().any(|y| x.touches(y))) || a.contains(b.vertex()) || b.contains(a.vertex())
        };
        let expected: Vec<bool> = a.polygons().iter().map(|a| b.polygons().iter().any(|b| meet(a, b))).collect();
        let selection = Selection::new(Contact::Interacting, Keep::Matching);
        assert_eq!(select::polygons(&a, &b, selection), expected, "seed {seed}");
    }
}

#[test]
fn a_crossing_halfway_between_grid_points_rounds_down() {
    let cut = boolean(&drawn(&[(0, 0), (0, 5), (10, 0)]), &drawn(&[(5, 0), (5, 9), (20, 9), (20, 0)]), Boolean::And);
    assert_eq!(markers(cut.polygons()), markers(drawn(&[(5, 0), (5, 2), (10, 0)]).polygons()));
}

#[test]
fn both_wings_of_a_bow_tie_are_filled() {
    assert_eq!(drawn(&[(0, 0), (10, 10), (10, 0), (0, 10)]).area(), 50.0);
}

#[test]
fn the_corner_mode_limits_how_far_a_corner_grows() {
    let square = drawn(&[(0, 0), (0, 100), (100, 100), (100, 0)]);
    let area = |mode| size(&square, 100, 100, mode).area();
    assert_eq!(area(CornerMode::Square), 90_000.0);
    assert_eq!(area(CornerMode::Octagon), 90_000.0 - 2.0 * 59.0 * 59.0);
    assert_eq!(area(CornerMode::Diamond), 70_000.0);
}

#[test]
fn diagonals_across_the_whole_grid_cross_exactly() {
    let (low, high) = (i32::MIN + 1, i32::MAX);
    let (a, b) = (drawn(&[(low, low), (high, high), (high, low)]), drawn(&[(low, low), (low, high), (high, low)]));
    let expected = drawn(&[(low, low), (0, 0), (high, low)]);
    assert_eq!(markers(boolean(&a, &b, Boolean::And).polygons()), markers(expected.polygons()));
}
