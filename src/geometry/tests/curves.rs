//! Curves, copies and many holes: the short ways against the plain overlay, and cases with KLayout's answers.

use super::slanted::{drawn, markers};
use super::{Soup, squares_in, winding};
use crate::geometry::machinery::{Fill, Kissing, Operand, Overlay, ring};
use crate::geometry::operations::options::{Check, CornerMode, Relation};
use crate::geometry::operations::size::{Offset, size};
use crate::geometry::operations::{check, merge::merge};
use crate::geometry::values::{Polygons, Region, State};
use crate::grid::{Edge, Point, Rect};

fn edge(x1: i32, y1: i32, x2: i32, y2: i32) -> Edge {
    Edge::new(Point::new(x1, y1), Point::new(x2, y2))
}

#[test]
fn the_cover_of_a_curve_holds_all_of_it_and_its_exact_boxes_nothing_else() {
    for seed in 0..12 {
        let mut soup = Soup::new(seed);
        let mut polygons = Polygons::default();
        polygons.push_contours(&[soup.curve(30.0, 70), soup.curve(9.0, 16)]);
        for polygon in polygons.iter() {
            let mut items = Vec::new();
            polygon.cover(0, |item| items.push(item));
            for (x, y) in squares_in(polygon.bbox()) {
                let mut holders = items.iter().filter(|item| item.rect.contains(Rect::new(x, y, x + 1, y + 1)));
                match winding(polygon.edges(), (x, y)) {
                    0 => assert!(holders.all(|item| item.is_box_only()), "seed {seed} at {x}, {y}"),
                    _ => assert!(holders.next().is_some(), "seed {seed} at {x}, {y}"),
                }
            }
        }
    }
}

#[test]
fn an_excerpt_is_closed_and_winds_around_its_window_as_the_polygon_does() {
    for seed in 0..300 {
        let mut soup = Soup::new(seed);
        let region = soup.curved_region();
        let polygon = region.polygon(0);
        let corner = polygon.edges().nth(soup.rng.usize(0..polygon.vertex_count())).unwrap().from;
        let corner = corner.shifted(Point::new(soup.rng.i32(-30..30), soup.rng.i32(-30..30)));
        let window = Rect::spanning(corner, corner).grown(soup.rng.i32(1..60));
        let excerpt = polygon.outline_in(window);
        let [mut starts, mut ends]: [Vec<Point>; 2] = <[_; 2]>::from(excerpt.iter().map(|e| (e.from, e.to)).unzip());
        starts.sort();
        ends.sort();
        assert_eq!(starts, ends, "seed {seed}");
        for square in squares_in(window).step_by(97) {
            assert_eq!(winding(excerpt.iter().copied(), square), winding(polygon.edges(), square), "seed {seed}");
        }
    }
}

#[test]
fn a_polygon_with_many_holes_is_sized_as_by_one_overlay() {
    for seed in 0..12 {
        let region = Soup::new(seed).perforated_region();
        let distance = [2, -2, 5, -4, 15, -7][seed as usize % 6];
        let (offset, mut expected) = (Offset::new(distance, distance, CornerMode::Square), Polygons::default());
        assert!(region.polygons().iter().any(|polygon| polygon.hole_count() >= 64), "seed {seed}");
        for polygon in region.polygons().iter() {
            Overlay::with(|overlay| {
                polygon.contours().for_each(|contour| overlay.add_edges(Operand::A, ring(&offset.contour(&contour))));
                overlay.polygons(Fill::AtLeast(1), Kissing::Apart, &mut expected);
            });
        }
        let sized = size(&region, distance, distance, CornerMode::Square);
        assert_eq!(markers(sized.polygons()), markers(&expected), "seed {seed}");
    }
}

#[test]
fn stacked_copies_merge_to_one_and_still_count() {
    let ring = Soup::new(0).curved_region().polygons().clone();
    let copy = |_| Soup::new(0).curved_region().polygons().clone();
    let stack = Region::new(Polygons::concat((0..5).map(copy).collect()), State::Unmerged);
    let expected = markers(Region::new(ring, State::Unmerged).union().polygons());
    assert_eq!(markers(stack.union().polygons()), expected);
    assert_eq!(markers(merge(&stack, 5, Kissing::Joined).polygons()), expected);
    assert!(merge(&stack, 11, Kissing::Joined).is_empty());
}

/// The lower piece ends in a spike, whose crossing bends its last edge. That edge then bends to the upper piece's corner.
#[test]
fn a_waveguide_joint_is_merged_from_the_outlines_as_drawn() {
    let lower = drawn(&[(-3, -1000), (-1, 0), (501, -2), (1, -2), (499, -2), (497, -1000)]);
    let joint = Region::concat(&[&lower, &drawn(&[(0, 0), (0, 1000), (500, 1000), (500, 0)])]);
    assert_eq!(joint.union().len(), 1);
    let found = check::regions(&joint, None, &Check { angle_limit: 80.0.into(), ..Check::new(Relation::Width, 69) });
    let found: Vec<_> = found.list().iter().map(|pair| (pair.first, pair.second)).collect();
    assert_eq!(found, [(edge(-1, 0, 0, 0), edge(69, 0, 0, 0))]);
}

#[test]
fn the_whole_end_face_of_an_arc_counts_as_wide() {
    let side = |radius: f64| {
        let angles = (0..=40).map(|step| (f64::from(step) * 2.25).to_radians());
        angles.map(move |angle| ((radius * angle.cos()).round() as i32, (radius * angle.sin()).round() as i32))
    };
    let arc = drawn(&side(5250.0).chain(side(4750.0).rev()).collect::<Vec<_>>());
    let wide = check::regions(&arc, None, &Check { negative: true, ..Check::new(Relation::Width, 451) });
    assert!(wide.list().iter().any(|pair| pair.first == edge(5250, 0, 4750, 0)));
}

#[test]
fn corners_are_sized_as_in_klayout() {
    let triangle = drawn(&[(0, 0), (100, 100), (100, 0)]);
    let sized = |dx, dy| markers(size(&triangle, dx, dy, CornerMode::Square).polygons());
    let outline = |points: &[(i32, i32)]| markers(drawn(points).polygons());
    assert_eq!(sized(10, 10), outline(&[(-10, -10), (-14, 0), (100, 114), (110, 110), (110, -10)]));
    assert_eq!(sized(10, 0), outline(&[(-10, 0), (90, 100), (110, 100), (110, 0)]));
    assert_eq!(sized(20, 10), outline(&[(-10, -10), (-31, -9), (95, 118), (120, 120), (120, -10)]));
}

#[test]
fn slanted_edges_that_cross_are_marked_on_their_facing_parts() {
    let square = Region::from_rects([Rect::new(0, 0, 100, 100)]);
    let found =
        check::regions(&square, Some(&drawn(&[(90, 50), (140, 100), (140, 0)])), &Check::new(Relation::Separation, 10));
    assert_eq!(found.list().len(), 2);
    assert!(
        found.list().iter().any(|pair| (pair.first, pair.second) == (edge(100, 40, 100, 26), edge(110, 30, 100, 40)))
    );
}

#[test]
fn an_edge_that_leads_away_from_a_thin_marker_does_not_shield_it() {
    let step = drawn(&[(0, -900), (0, 0), (10, 0), (10, 85), (900, 85), (900, -900)]);
    let plate = Region::from_rects([Rect::new(400, -475, 800, 5)]);
    let found = check::regions(&step, Some(&plate), &Check::new(Relation::Enclosed, 420));
    assert!(found.list().iter().any(|pair| pair.first == edge(0, 0, 10, 0)));
}
