//! Merging, booleans, sizing and selections on Manhattan layers.

use super::{BY_CORNERS, BY_SIDES, Soup, Squares, flooded, grown, picture, pieces, squares, squares_in, squares_of};
use crate::geometry::machinery::Kissing;
use crate::geometry::operations::boolean::boolean;
use crate::geometry::operations::corners::{Grid, off_grid};
use crate::geometry::operations::merge::merge;
use crate::geometry::operations::options::{Boolean, Contact, CornerMode, Keep, Selection};
use crate::geometry::operations::size::size;
use crate::geometry::operations::{hulls, select};
use crate::geometry::values::Region;
use crate::grid::Rect;

const SEEDS: u64 = 240;

type Twin<'a> = &'a dyn Fn(&Squares) -> bool;

/// The polygons are the connected parts of these squares, and the R-tree covers each exactly.
#[track_caller]
fn assert_merged(region: &Region, expected: &Squares, seed: u64) {
    assert_eq!(pieces(region), flooded(expected, BY_CORNERS), "seed {seed}");
    let mut covered = vec![Squares::new(); region.len()];
    region.rtree().items().for_each(|item| covered[item.object()].extend(squares_in(item.rect)));
    assert_eq!(covered, region.polygons().iter().map(squares_of).collect::<Vec<_>>(), "seed {seed}");
    assert_eq!(region.area(), expected.len() as f64, "seed {seed}");
}

#[test]
fn a_union_has_a_polygon_for_each_connected_part() {
    for seed in 0..SEEDS {
        let region = Soup::new(seed).region();
        assert_merged(region.union(), &squares(&region), seed);
        assert_eq!(pieces(&merge(&region, 1, Kissing::Apart)), flooded(&squares(&region), BY_SIDES), "seed {seed}");
    }
}

#[test]
fn a_heap_of_overlapping_shapes_is_merged_in_stages() {
    let mut soup = Soup::new(2);
    let region = Region::from_rects((0..4000).map(|_| soup.rect()));
    assert!(region.rtree().crowding() > 40);
    assert_merged(region.union(), &squares(&region), 2);
}

#[test]
fn a_merge_can_count_the_cover() {
    for seed in 0..SEEDS {
        let region = Soup::new(seed).region();
        let each = pieces(&region);
        let twice = |square: &(i32, i32)| each.iter().filter(|piece| piece.contains(square)).count() >= 2;
        assert_merged(&merge(&region, 2, Kissing::Joined), &squares(&region).into_iter().filter(twice).collect(), seed);
    }
}

#[test]
fn booleans_are_those_of_sets() {
    for seed in 0..SEEDS {
        let mut soup = Soup::new(seed);
        let (a, b) = (soup.region(), soup.region());
        let (x, y) = (squares(&a), squares(&b));
        for (operation, expected) in
            [(Boolean::And, &x & &y), (Boolean::Or, &x | &y), (Boolean::Not, &x - &y), (Boolean::Xor, &x ^ &y)]
        {
            assert_merged(&boolean(&a, &b, operation), &expected, seed);
        }
    }
}

#[test]
fn sizing_moves_every_edge() {
    for seed in 0..SEEDS {
        let mut soup = Soup::new(seed);
        let (region, dx, dy) = (soup.region(), soup.rng.i32(0..4), soup.rng.i32(0..4));
        let own = squares(&region);
        assert_merged(size(&region, dx, dy, CornerMode::Square).union(), &grown(&own, dx, dy), seed);
        let shrunk = &own - &grown(&(&grown(&own, 1, 1) - &own), dx, dy);
        assert_merged(size(&region, -dx, -dy, CornerMode::Square).union(), &shrunk, seed);
    }
}

#[test]
fn selections_count_their_partners() {
    for seed in 0..SEEDS {
        let mut soup = Soup::new(seed);
        let (a, b) = (soup.region().union().clone(), soup.region().union().clone());
        let (others, all) = (pieces(&b), squares(&b));
        let (min, max) = (soup.rng.u32(1..3), soup.rng.bool().then_some(2));
        let counted = |own: &Squares| {
            let count = others.iter().filter(|other| !other.is_disjoint(own)).count() as u32;
            count >= min && max.is_none_or(|max| count <= max)
        };
        let twins: [(Contact, Twin); 5] = [
            (Contact::Interacting, &|own| counted(&grown(own, 1, 1))),
            (Contact::Overlapping, &counted),
            (Contact::Inside, &|own| own.is_subset(&all)),
            (Contact::Outside, &|own| own.is_disjoint(&all)),
            (Contact::Covering, &|own| {
                counted(own) && others.iter().all(|other| other.is_subset(own) || other.is_disjoint(own))
            }),
        ];
        for (contact, twin) in twins {
            let expected: Vec<bool> = a.polygons().iter().map(|polygon| twin(&squares_of(polygon))).collect();
            let selection = Selection { contact, min, max, keep: Keep::Matching };
            assert_eq!(select::polygons(&a, &b, selection), expected, "seed {seed}, {contact:?}");
        }
    }
}

#[test]
fn every_vertex_off_the_grid_is_found() {
    for seed in 0..SEEDS {
        let region = Soup::new(seed).region();
        let vertices = region.union().polygons().iter().flat_map(|polygon| polygon.edges()).map(|edge| edge.from);
        let expected: Vec<_> = vertices.filter(|vertex| vertex.x % 2 != 0 || vertex.y % 3 != 0).collect();
        let found: Vec<_> = off_grid(&region, Grid { x: 2, y: 3 }).list().iter().map(|pair| pair.first.from).collect();
        assert_eq!(found, expected, "seed {seed}");
    }
}

#[test]
fn a_hole_off_the_grid_is_found_in_a_hull_on_it() {
    let ring = picture(["####", "#..#", "#..#", "####"]);
    assert_eq!(off_grid(&ring, Grid { x: 4, y: 4 }).list().len(), 4);
}

#[test]
fn corners_that_kiss_close_a_hole() {
    let ring = picture([".##", "#.#", "###"]);
    assert_eq!(hulls::holes(&ring).bbox(), Some(Rect::new(1, 1, 2, 2)));
}

#[test]
fn a_shape_as_large_as_the_grid_is_cut_exactly() {
    let all = Region::from_rects([Rect::new(i32::MIN, i32::MIN, i32::MAX, i32::MAX)]);
    let rest = boolean(&all, &picture(["#.#"]), Boolean::Not);
    assert_eq!((rest.len(), rest.polygon(0).hole_count()), (1, 2));
    assert_eq!(rest.polygon(0).double_area(), 2 * (i128::from(u32::MAX).pow(2) - 2));
}
