//! What each operator and function of a formula gives.

use crate::support::{Cell, Layout};
use crate::trial::*;

/// Forbids each formula by a rule of its own, and compares the places.
fn assert_places(layout: &Layout, expected: &[(&str, &[Place])]) {
    let rules: String =
        expected.iter().map(|(formula, _)| format!("[[rule]]\nid = {formula:?}\nforbid = {formula:?}\n")).collect();
    let mut found = places(&report(&format!("{LAYERS}{rules}"), layout, &[]));
    for (formula, places) in expected {
        assert_eq!(found.remove(*formula).unwrap_or_default(), *places, "{formula}");
    }
}

#[test]
fn operators_and_sizing() {
    let layout = alone(top().rect(A, [0, 0, 200, 100]).rect(B, [100, 0, 303, 100]).rect(C, [150, 0, 400, 100]));
    assert_places(
        &layout,
        &[
            ("a & b", &[[100, 0, 200, 100]]),
            ("a | b", &[[0, 0, 303, 100]]),
            ("a-b", &[[0, 0, 100, 100]]),
            ("a ^ b", &[[0, 0, 100, 100], [200, 0, 303, 100]]),
            ("a & b - c", &[[100, 0, 150, 100]]),
            ("c - (a | 2 / 0)", &[[303, 0, 400, 100]]),
            ("grow(a, 10 nm)", &[[-10, -10, 210, 110]]),
            ("grow(a, -0.01)", &[[10, 10, 190, 90]]),
            ("shrink(a, 1 dbu)", &[[1, 1, 199, 99]]),
            ("wide(a, 0.099)", &[[0, 0, 200, 100]]),
            ("wide(a, 0.1)", &[]),
            ("snap(b, 0.005)", &[[100, 0, 305, 100]]),
            ("extent() - nothing()", &[[0, 0, 400, 100]]),
        ],
    );
}

#[test]
fn sizing_takes_options() {
    let cell = top().rect(A, [0, 0, 100, 100]).rects(B, &[[0, 0, 500, 100], [600, 0, 900, 100]]);
    assert_places(
        &alone(cell),
        &[
            ("grow(a, 0.01, along = x)", &[[-10, 0, 110, 100]]),
            ("grow(a, 0.0104, round = true)", &[[-10, -10, 110, 110]]),
            ("grow(a, 0.025, step = 0.01)", &[[-25, -25, 125, 125]]),
            ("vertex_count(grow(a, 0.01, corners = octagon)) == 8", &[[-10, -10, 110, 110]]),
            ("closed(b, 0.06)", &[[0, 0, 900, 100]]),
            ("opened(b, 0.05)", &[]),
            ("grow_inside(a, b, 0.2, step = 0.05)", &[[0, 0, 300, 100]]),
            ("grow_inside(a, b, 1, step = 0.05)", &[[0, 0, 500, 100]]),
            ("grow_inside(a, b, 1, step = 0.2)", &[[0, 0, 500, 100], [600, 0, 900, 100]]),
        ],
    );
}

#[test]
fn finer_selections() {
    let (cornering, abutting, holding) = ([-100, -100, 0, 0], [100, 0, 300, 100], [1000, 0, 1500, 500]);
    let cell = top().rects(A, &[[-100, -100, 0, 0], [100, 0, 200, 100], [200, 0, 300, 100], [1000, 0, 1500, 500]]);
    let cell = cell.rects(B, &[[0, 0, 100, 100], [1100, 100, 1200, 200], [1400, 0, 1600, 100]]);
    assert_places(
        &alone(cell.rects(C, &[[120, 0, 150, 50], [1000, 0, 1500, 500]])),
        &[
            ("adjoining(a, b)", &[abutting, holding]),
            ("not_adjoining(a, b)", &[cornering]),
            ("containing(a, b)", &[holding]),
            ("identical(a, c)", &[holding]),
            ("shapes_touching(a, b)", &[cornering, [100, 0, 200, 100], holding]),
            ("shapes_outside(a, c)", &[cornering, [200, 0, 300, 100]]),
            ("shared_area(a, b) >= 0.02", &[holding]),
            ("shared_area(a, b) > 0.02", &[]),
            ("box_width(a) == 0.2", &[abutting]),
            ("box_height(a) > 0.1", &[holding]),
        ],
    );
}

#[test]
fn parts_of_edges_and_pairs() {
    let cell = top().rect(A, [0, 0, 100, 100]).rect(B, [150, 0, 250, 100]);
    let facing = "separation(a, b, metric = projection) < 0.1";
    assert_places(
        &alone(cell),
        &[
            (&format!("first_edges({facing})"), &[[100, 0, 100, 100]]),
            (&format!("middles(second_edges({facing}), 0.5)"), &[[150, 25, 150, 75]]),
            (&format!("strips(first_edges({facing}), inside = 0.01, outside = 0.02)"), &[[90, 0, 120, 100]]),
            (&format!("padded_gaps({facing})"), &[[99, -1, 151, 101]]),
            ("separation(a, b, run_below = 0.1) < 0.1", &[]),
            ("right_angles(a)", &[[-1, -1, 1, 1], [-1, 99, 1, 101], [99, -1, 101, 1], [99, 99, 101, 101]]),
        ],
    );
}

#[test]
fn selections() {
    let [within, across, abutting, apart, around] = [
        [100, 100, 200, 200],
        [900, 100, 1100, 200],
        [1000, 500, 1100, 600],
        [2000, 0, 2100, 100],
        [3000, 0, 3500, 500],
    ];
    let narrow = |place: Place| place.map(|value| value as i32);
    let cell = top().rects(A, &[within, across, abutting, apart, around].map(narrow));
    let cell = cell.rects(B, &[[0, 0, 1000, 1000], [3100, 100, 3200, 200], [3300, 100, 3400, 200]]);
    assert_places(
        &alone(cell.label(C, "npn", [2050, 50]).label(C, "pnp", [150, 150])),
        &[
            ("touching(a, b)", &[within, across, abutting, around]),
            ("touching(a, b, min = 2)", &[around]),
            ("touching(a, b, max = 1)", &[within, across, abutting]),
            ("not_touching(a, b)", &[apart]),
            ("overlapping(a, b)", &[within, across, around]),
            ("not_overlapping(a, b)", &[abutting, apart]),
            ("inside(a, b)", &[within]),
            ("not_inside(a, b)", &[across, abutting, apart, around]),
            ("outside(a, b)", &[abutting, apart]),
            ("not_outside(a, b)", &[within, across, around]),
            ("covering(a, b)", &[around]),
            ("not_covering(a, b)", &[within, across, abutting, apart]),
            ("touching(a, labels(c))", &[within, apart]),
            ("touching(a, labels(c, 'n*'))", &[apart]),
        ],
    );
}

#[test]
fn measures() {
    let (square, bar, ring) = ([0, 0, 100, 100], [1000, 0, 1300, 50], [2000, 0, 2300, 300]);
    let cell = top().rects(A, &[[0, 0, 100, 100], [1000, 0, 1300, 50]]);
    let cell =
        cell.rects(A, &[[2000, 0, 2300, 100], [2000, 200, 2300, 300], [2000, 0, 2100, 300], [2200, 0, 2300, 300]]);
    assert_places(
        &alone(cell),
        &[
            ("squares(a)", &[square]),
            ("not_squares(a)", &[bar, ring]),
            ("rectangles(a)", &[square, bar]),
            ("not_rectangles(a)", &[ring]),
            ("area(a) < 0.015", &[square]),
            ("area(a) <= 0.015 um2", &[square, bar]),
            ("area(a) == 0.015", &[bar]),
            ("area(a) != 0.015", &[square, ring]),
            ("area(a) >= 0.015", &[bar, ring]),
            ("area(a) > 0.015", &[ring]),
            ("perimeter(a) == 0.7", &[bar]),
            ("short_side(a) == 0.05", &[bar]),
            ("long_side(a) == 0.3 - hole_count(a) > 0", &[bar]),
            ("aspect_ratio(a) == 6", &[bar]),
            ("area_ratio(a) > 1", &[ring]),
            ("vertex_count(a) == 8", &[ring]),
            ("holes(a)", &[[2100, 100, 2200, 200]]),
            ("filled(a) - a", &[[2100, 100, 2200, 200]]),
            ("length(a) == 0.05", &[[1000, 0, 1000, 50], [1300, 0, 1300, 50]]),
            ("angle(squares(a)) == 90", &[[0, 0, 0, 100], [100, 0, 100, 100]]),
            ("width(a) < 0.1", &[bar]),
            ("gaps(width(a) <= 0.05)", &[bar]),
            ("width(a) == 0.05", &[[1000, 0, 1300, 0], [1000, 50, 1300, 50]]),
            ("width(rectangles(a)) != 0.1", &[[1000, 0, 1300, 0], [1000, 50, 1300, 50]]),
            ("width(squares(a)) > 0.1", &[]),
            ("line_ends(a, 0.06, 0.3)", &[[1000, 0, 1000, 50], [1300, 0, 1300, 50]]),
            ("line_ends(a, 0.06, 0.301)", &[]),
            ("space(a, metric = projection, notches = false) < 0.8", &[[1300, 0, 2000, 50]]),
        ],
    );
}

#[test]
fn edges_against_polygons() {
    assert_places(
        &alone(top().rect(A, [0, 0, 200, 100]).rect(B, [100, 0, 300, 300])),
        &[
            ("inside_part(edges(a), b)", &[[100, 100, 200, 100], [200, 0, 200, 100]]),
            ("edges(a) & b", &[[100, 0, 200, 0], [100, 100, 200, 100], [200, 0, 200, 100]]),
            ("edges(a) - b", &[[0, 0, 0, 100], [0, 0, 100, 0], [0, 100, 100, 100]]),
            ("outside_part(edges(a), a)", &[[0, 0, 0, 100], [0, 0, 200, 0], [0, 100, 200, 100], [200, 0, 200, 100]]),
        ],
    );
}

#[test]
fn outlines() {
    let u = top().rects(A, &[[0, 0, 300, 100], [0, 0, 100, 300], [200, 0, 300, 200]]);
    assert_places(
        &alone(u.rects(B, &[[0, 100, 200, 200], [100, 0, 200, 200]]).rects(C, &[[0, 0, 200, 100], [0, 0, 100, 200]])),
        &[
            ("boxes(a) - a", &[[100, 100, 300, 300]]),
            ("orthogonal_hull(a) - a", &[[100, 100, 200, 200]]),
            ("vertex_count(convex_hull(a)) == 5", &[[0, 0, 300, 300]]),
            ("closure(b) - b", &[[0, 0, 100, 100]]),
            ("closure(c, toward = north_east) - c", &[[100, 100, 200, 200]]),
            ("closure(c, toward = south_west) - c", &[]),
        ],
    );
}

#[test]
fn filters_of_cells() {
    let memory = Cell::new("sram_1k").rect(A, [0, 0, 100, 100]);
    assert_places(
        &Layout::new().cell(memory).cell(top().place("sram_1k", [500, 0]).rect(A, [0, 0, 100, 100])),
        &[("in_cells(a, 'rom', 'sram_*')", &[[500, 0, 600, 100]]), ("not_in_cells(a, 'sram_*')", &[[0, 0, 100, 100]])],
    );
}

#[test]
fn a_long_chain_of_names_or_operators_needs_no_stack() {
    let names: String = (1..5000).rev().map(|n| format!("n{n} = 'n{} - b'\n", n - 1)).collect();
    let check = format!("forbid = 'n4999{}'", " - c".repeat(5000));
    let layout = alone(top().rect(A, [0, 0, 100, 100]));
    assert_eq!(marked_with(&format!("{names}n0 = 'a'"), &check, &layout), [[0, 0, 100, 100]]);
}
