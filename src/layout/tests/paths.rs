//! The outlines of paths. Every expected outline is the one that KLayout 0.30 makes.

use gds21::GdsRecordType as Kind;

use super::gds_bytes::{bits, element, longs, on_layer, shorts, top, xy};
use super::{Thing, layer, top_things};

fn path(path_type: u16, width: i32, extensions: &[i32], spine: &[i32]) -> Vec<Thing> {
    let mut records = vec![on_layer(1, Kind::DataType, 0), shorts(Kind::PathType, &[path_type])];
    records.push(longs(Kind::Width, &[width]));
    records.extend([Kind::BeginExtn, Kind::EndExtn].into_iter().zip(extensions).map(|(kind, &by)| longs(kind, &[by])));
    records.push(xy(spine));
    let direct = top_things(&top(&[element(Kind::Path, &records)]));
    records.insert(0, bits(Kind::ElemFlags, 0));
    assert_eq!(top_things(&top(&[element(Kind::Path, &records)])), direct, "through gds21");
    direct
}

fn rect(sides: [i64; 4]) -> [Thing; 1] {
    [Thing::rect(layer(1, 0), sides)]
}

fn outline(coordinates: &[i64]) -> [Thing; 1] {
    [Thing::outline(layer(1, 0), coordinates.chunks(2).map(|pair| (pair[0], pair[1])))]
}

const STRAIGHT: &[i32] = &[0, 0, 100, 0];

#[test]
fn half_an_odd_width_rounds_up_at_the_sides_and_down_at_the_ends() {
    assert_eq!(path(0, 11, &[], STRAIGHT), rect([0, -6, 100, 6]));
    assert_eq!(path(2, 11, &[], STRAIGHT), rect([-5, -6, 105, 6]));
}

#[test]
fn extensions_may_be_negative_and_hold_for_any_type() {
    assert_eq!(path(4, 10, &[3, -7], STRAIGHT), rect([-3, -5, 93, 5]));
    assert_eq!(path(0, 10, &[3], STRAIGHT), rect([-3, -5, 100, 5]));
}

#[test]
fn a_negative_width_counts_as_positive_but_shortens_square_ends() {
    assert_eq!(path(0, -10, &[], STRAIGHT), rect([0, -5, 100, 5]));
    assert_eq!(path(2, -10, &[], STRAIGHT), rect([5, -5, 95, 5]));
}

#[test]
fn a_path_may_be_one_unit_long_one_point_or_none() {
    assert_eq!(path(0, 10, &[], &[0, 0, 1, 0]), rect([0, -5, 1, 5]));
    assert_eq!(path(2, 10, &[], &[7, 7, 7, 7]), rect([2, 2, 12, 12]));
    assert_eq!(path(2, 10, &[], &[]), []);
}

#[test]
fn repeated_points_and_points_within_half_a_unit_of_the_line_are_no_bends() {
    assert_eq!(path(0, 10, &[], &[0, 0, 0, 0, 40, 0, 40, 0, 100, 0]), rect([0, -5, 100, 5]));
    assert_eq!(path(0, 100, &[], &[0, 0, 10, 0, 100, 1]), path(0, 100, &[], &[0, 0, 100, 1]));
}

#[test]
fn diagonal_sides_stay_on_the_grid() {
    assert_eq!(path(0, 20, &[], &[0, 0, 100, 100]), outline(&[7, -7, -7, 7, 93, 107, 107, 93]));
}

#[test]
fn a_right_angle_is_mitred_and_a_sharper_bend_is_cut() {
    assert_eq!(path(0, 20, &[], &[0, 0, 100, 0, 100, 3]), outline(&[0, -10, 0, 10, 90, 10, 90, 3, 110, 3, 110, -10]));
    let cut = outline(&[0, -10, 0, 10, 76, 10, -7, 93, 7, 107, 114, 0, 110, -10]);
    assert_eq!(path(0, 20, &[], &[0, 0, 100, 0, 0, 100]), cut);
}

#[test]
fn a_path_that_doubles_back_reaches_half_a_width_past_the_turn() {
    let expected = outline(&[0, 10, 110, 10, 110, -10, 50, -10, 50, 10, 110, 10, 110, -10, 0, -10]);
    assert_eq!(path(0, 20, &[], &[0, 0, 100, 0, 50, 0]), expected);
}

#[test]
fn legs_too_short_for_a_mitre_loop_through_the_vertex() {
    assert_eq!(
        path(0, 20, &[], &[0, 0, 100, 0, 97, 2]),
        outline(&[0, -10, 0, 10, 100, 10, 100, 0, 94, -8, 91, -6, 103, 10, 114, 3, 110, -10])
    );
}

#[test]
fn a_round_end_has_16_corners_around_the_half_circle() {
    let quarter = [(10, 100), (29, 96), (47, 89), (64, 78), (78, 64), (89, 47), (96, 29), (100, 10)];
    let end: Vec<_> = quarter.into_iter().chain(quarter.map(|(x, y)| (y, -x))).collect();
    let corners = end.iter().map(|&(x, y)| (100 + x, y)).chain(end.iter().map(|&(x, y)| (-x, -y)));
    assert_eq!(path(1, 200, &[], STRAIGHT), [Thing::outline(layer(1, 0), corners)]);
}
