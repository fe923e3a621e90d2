//! Each check on geometry passes at its limit, and marks the place one unit beyond it.

use crate::support::{Cell, Layout};
use crate::trial::*;

/// Two squares side by side.
fn gap(second: (i16, i16), gap: i32) -> Cell {
    top().rect(A, [0, 0, 500, 500]).rect(second, [500 + gap, 0, 1000 + gap, 500])
}

/// A shape like a U.
fn notched(width: i32) -> Cell {
    gap(A, width).rect(A, [0, -500, 1000 + width, 0])
}

/// A square of `a` with these margins of `b` to its left, below it, to its right and above it.
fn enclosed([left, bottom, right, above]: [i32; 4]) -> Cell {
    top().rect(A, [0, 0, 200, 200]).rect(B, [-left, -bottom, 200 + right, 200 + above])
}

#[test]
fn width_gives_the_measured_and_the_required_value() {
    let deck = format!("{LAYERS}[[rule]]\nid = 'r'\nwidth = {{ of = 'a', min = 0.14 }}");
    let report = report(&deck, &alone(top().rects(A, &[[0, 0, 139, 500], [1000, 0, 1140, 500]])), &[]);
    assert_eq!(places(&report)["r"], [[0, 0, 139, 500]]);
    let violation = &report["violations"][0];
    assert_eq!((violation["measured_um"].as_f64(), violation["required_um"].as_f64()), (Some(0.139), Some(0.14)));
}

#[test]
fn a_maximum_width_is_exact_whether_odd_or_even() {
    for max in [174, 175] {
        let wires = top().rects(A, &[[0, 0, max, 900], [1000, 0, 1001 + max, 900], [2000, 0, 2900, max]]);
        let expected = [[1000, 0, 1001 + i64::from(max), 900]];
        assert_eq!(marked(&format!("width = {{ of = 'a', max = '{max} nm' }}"), wires), expected);
    }
}

#[test]
fn space_has_notches_unless_it_is_told_not_to() {
    let (space, notch) = ("space = { of = 'a', min = 0.1 }", "notch = { of = 'a', min = 0.1 }");
    let between_polygons = "space = { of = 'a', min = 0.1, notches = false }";
    let place = vec![[500, 0, 599, 500]];
    assert_eq!([space, notch, between_polygons].map(|check| marked(check, gap(A, 99))), [&place[..], &[], &place]);
    assert_eq!([space, notch, between_polygons].map(|check| marked(check, notched(99))), [&place[..], &place, &[]]);
    assert_eq!(marked(space, gap(A, 100)), CLEAN);
    assert_eq!(marked(notch, notched(100)), CLEAN);
}

#[test]
fn the_metric_decides_about_corners() {
    let count = |metric: &str, offset: i32| {
        let diagonal = top().rects(A, &[[0, 0, 500, 500], [500 + offset, 500 + offset, 1000, 1000]]);
        marked(&format!("space = {{ of = 'a', min = 0.1, metric = '{metric}' }}"), diagonal).len()
    };
    assert_eq!([count("euclidean", 70), count("euclidean", 71)], [2, 0]);
    assert_eq!([count("square", 99), count("square", 100), count("projection", 10)], [2, 0, 0]);
    let wedge = || top().rect(A, [0, 0, 500, 500]).polygon(A, &[[550, 0], [600, 500], [900, 500], [900, 0]]);
    assert_eq!(marked("space = { of = 'a', min = 0.1, metric = 'projection' }", wedge()).len(), 1);
    assert_eq!(marked("space = { of = 'a', min = 0.1, metric = 'parallel' }", wedge()), CLEAN);
}

#[test]
fn wide_metal_keeps_its_space_from_wires_and_from_other_wide_metal() {
    let check = "space = { of = 'a', min = 0.3, wider_than = 1.0, metric = 'projection' }";
    let pair =
        |first: i32, gap: i32, second: i32| top().rects(A, &[[-first, 0, 0, 2000], [gap, 0, gap + second, 2000]]);
    assert_eq!(marked(check, pair(1001, 299, 100)), [[0, 0, 299, 2000]]);
    assert_eq!(marked(check, pair(1001, 299, 1001)), [[0, 0, 299, 2000]]);
    assert_eq!(marked(check, pair(1001, 300, 1001)), CLEAN);
    assert_eq!(marked(check, pair(1000, 299, 1000)), CLEAN);
}

#[test]
fn a_parallel_run_is_inclusive_or_not_as_its_key_says() {
    let count = |run: &str| marked(&format!("space = {{ of = 'a', min = 0.1, {run} }}"), gap(A, 50)).len();
    assert_eq!([count("run_at_least = 0.5"), count("run_at_least = 0.501")], [1, 0]);
    assert_eq!([count("run_longer_than = 0.499"), count("run_longer_than = 0.5")], [1, 0]);
}

#[test]
fn separation_and_overlap_compare_two_layers() {
    let (separation, overlap) =
        ("separation = { of = 'a', to = 'b', min = 0.1 }", "overlap = { of = 'a', with = 'b', min = 0.1 }");
    assert_eq!(marked(separation, gap(B, 99)), [[500, 0, 599, 500]]);
    assert_eq!(marked(separation, gap(B, 100)), CLEAN);
    assert_eq!(marked(overlap, gap(B, -99)), [[401, 0, 500, 500]]);
    assert_eq!(marked(overlap, gap(B, -100)), CLEAN);
    assert_eq!(
        marked("separation = { of = 'a', to = 'b', min = 0.1, mark = 'padded_gap' }", gap(B, 99)),
        [[499, -1, 600, 501]]
    );
}

#[test]
fn a_layer_is_separated_from_itself_polygon_by_polygon() {
    assert_eq!(marked("separation = { of = 'a', to = 'a', min = 0.1 }", gap(A, 99)), [[500, 0, 599, 500]]);
}

#[test]
fn enclosure_on_all_sides() {
    let check = "enclosure = { of = 'a', by = 'b', min = 0.05, metric = 'projection' }";
    assert_eq!(marked(check, enclosed([50; 4])), CLEAN);
    assert_eq!(marked(check, enclosed([49, 50, 50, 50])), [[-49, 0, 0, 200]]);
}

#[test]
fn enclosure_on_one_of_any_two_adjacent_sides() {
    let check = "enclosure = { of = 'a', by = 'b', min = 0.08, sides = 'adjacent' }";
    assert_eq!(marked(check, enclosed([0, 80, 0, 80])), CLEAN);
    assert_eq!(marked(check, enclosed([0, 79, 0, 80])), [[0, 0, 200, 200]]);
}

#[test]
fn enclosure_beside_a_tight_side() {
    let check = "enclosure = { of = 'a', by = 'b', min = 0.06, beside_less_than = 0.04 }";
    assert_eq!(marked(check, enclosed([40; 4])), CLEAN);
    assert_eq!(marked(check, enclosed([39, 60, 40, 60])), CLEAN);
    assert_eq!(marked(check, enclosed([39, 59, 40, 60])), [[0, -59, 200, 0]]);
    assert!(marked(check, enclosed([39, 39, 60, 60])).contains(&[0, 0, 200, 200]));
}

#[test]
fn extension_marks_a_short_end_and_one_that_stops_inside() {
    let check = "extension = { of = 'a', beyond = 'b', min = 0.13 }";
    let gate = |end: i32| top().rect(B, [0, 0, 1000, 500]).rect(A, [400, -200, 550, end]);
    assert_eq!(marked(check, gate(630)), CLEAN);
    assert_eq!(marked(check, gate(629)), [[400, 500, 550, 629]]);
    assert_eq!(marked(check, gate(500)), [[400, 500, 550, 500]]);
    assert_eq!(marked(check, gate(300)), [[400, 300, 550, 300]]);
}

#[test]
fn areas_of_polygons_and_of_holes() {
    let shapes = || top().rects(A, &[[0, 0, 200, 200], [1000, 0, 1200, 199], [2000, 0, 2200, 201]]);
    assert_eq!(marked("area = { of = 'a', min = 0.04 }", shapes()), [[1000, 0, 1200, 199]]);
    assert_eq!(marked("area = { of = 'a', max = 0.04 }", shapes()), [[2000, 0, 2200, 201]]);
    let ring = |hole| notched(hole).rect(A, [0, 500, 1000 + hole, 1000]);
    assert_eq!(marked("enclosed_area = { of = 'a', min = 0.05 }", ring(100)), CLEAN);
    assert_eq!(marked("enclosed_area = { of = 'a', min = 0.05 }", ring(99)), [[500, 0, 599, 500]]);
}

#[test]
fn size_marks_a_polygon_once_and_length_marks_its_edges() {
    let cuts = || top().rects(A, &[[0, 0, 150, 150], [1000, 0, 1149, 151], [2000, 0, 2150, 151]]);
    assert_eq!(marked("size = { of = 'a', exactly = 0.15 }", cuts()), [[1000, 0, 1149, 151], [2000, 0, 2150, 151]]);
    assert_eq!(marked("size = { of = 'a', min = 0.15 }", cuts()), [[1000, 0, 1149, 151]]);
    assert_eq!(marked("length = { of = 'a', min = 0.15 }", cuts()), [[1000, 0, 1149, 0], [1000, 151, 1149, 151]]);
    assert_eq!(marked("length = { of = 'a', exactly = 0.15 }", cuts()).len(), 6);
}

#[test]
fn angles_of_edges_and_of_corners() {
    let cut = |x| top().polygon(A, &[[0, 0], [0, 500], [x, 500], [1000, 0]]);
    assert_eq!(marked("angle = { of = 'a', multiple_of = 45, min = 45 }", cut(500)), CLEAN);
    assert_eq!(marked("angle = { of = 'a', multiple_of = 90 }", cut(500)), [[500, 0, 1000, 500]]);
    assert_eq!(marked("angle = { of = 'a', multiple_of = 45 }", cut(501)), [[501, 0, 1000, 500]]);
    assert_eq!(marked("angle = { of = 'a', min = 45 }", cut(499)), [[0, 0, 1000, 500]]);
}

#[test]
fn a_bow_tie_crosses_itself() {
    let cell = top().polygon(B, &[[0, 0], [500, 500], [500, 0], [0, 500]]).rect(A, [0, 0, 900, 900]);
    assert_eq!(marked("self_crossing = { of = 'a | b' }", cell).len(), 1);
}

#[test]
fn density_is_judged_on_the_first_outline_that_is_drawn() {
    let filled = || top().rect(A, [0, 0, 400, 1000]).rect(C, [0, 0, 2000, 1000]);
    let outlined = || filled().rect(B, [0, 0, 1000, 1000]);
    assert_eq!(marked("density = { of = 'a', min = '40%', die = ['b', 'c'] }", outlined()), CLEAN);
    assert_eq!(marked("density = { of = 'a', min = 0.401, die = ['b', 'c'] }", outlined()), [[0, 0, 1000, 1000]]);
    assert_eq!(marked("density = { of = 'a', min = '40%', die = 'b' }", filled()), [[0, 0, 2000, 1000]]);
    let windows = "density = { of = 'a', min = '10%', window = 1.0, step = 0.3 }";
    assert_eq!(marked(windows, filled()), [[600, 0, 1600, 1000], [900, 0, 1900, 1000], [1000, 0, 2000, 1000]]);
}

fn with_grid(rules: &str) -> String {
    format!("[process]\ngrid = 0.005\n{LAYERS}[[rule]]\nid = 'width'\nwidth = {{ of = 'a', min = 0.14 }}\n{rules}")
}

#[test]
fn a_deck_that_only_has_a_grid_reports_off_grid_vertices_snapped_or_not() {
    let layout = alone(top().rect(A, [0, 0, 139, 500]));
    assert_eq!(violated(&report(&with_grid(""), &layout, &[])), ["off_grid", "width"]);
    let snapped = places(&report(&with_grid(""), &layout, &["--snap"]));
    assert_eq!(Vec::from_iter(snapped), [("off_grid".into(), vec![[139, 0, 139, 0], [139, 500, 139, 500]])]);
}

#[test]
fn snapping_a_layer_without_a_grid_rule_hides_nothing() {
    let layout = alone(top().rect(A, [0, 0, 139, 500]).rect(B, [0, 0, 1001, 500]));
    let deck = with_grid("[[rule]]\nid = 'grid'\ngrid = { of = 'b' }");
    assert_eq!(violated(&report(&deck, &layout, &[])), ["grid", "width"]);
    let snapped = places(&report(&deck, &layout, &["--snap"]));
    assert_eq!(
        snapped.iter().map(|(rule, places)| (&rule[..], places[0][0])).collect::<Vec<_>>(),
        [("grid", 1001), ("off_grid", 139)]
    );
}

#[test]
fn limits_stay_physical_in_any_database_unit() {
    let wires = Layout::new().unit(0.01).cell(top().rects(A, &[[0, 0, 14, 90], [100, 0, 115, 90]]));
    assert_eq!(marked_with("", "width = { of = 'a', min = 0.145 }", &wires), [[0, 0, 14, 90]]);
    assert_eq!(marked_with("", "width = { of = 'a', max = 0.145 }", &wires), [[100, 0, 115, 90]]);
    assert_eq!(marked_with("", "area = { of = 'a', min = 0.12601 }", &wires), [[0, 0, 14, 90]]);
    assert_eq!(marked_with("", "grid = { of = 'a', step = 0.005 }", &wires), CLEAN);
}

#[test]
fn allow_chooses_among_shapes_that_touch() {
    let marks = |keys: &str| {
        let check = format!("separation = {{ of = 'a', to = 'b', min = 0.05{keys} }}");
        let others = [[140, 0, 200, 100], [100, 20, 200, 80], [100, 100, 200, 200], [60, 20, 200, 80]];
        others.map(|other| !marked(&check, top().rect(A, [-100, 0, 100, 100]).rect(B, other)).is_empty())
    };
    // Near, abutting, at a corner, crossing.
    assert_eq!(marks(""), [true, true, true, false]);
    assert_eq!(marks(", allow = 'corners'"), [true, true, false, false]);
    assert_eq!(marks(", allow = 'abutting'"), [true, false, true, false]);
    assert_eq!(marks(", allow = 'touching'"), [true, false, false, false]);
    assert_eq!(marks(", any_angle = true"), [true; 4]);
}

#[test]
fn a_pinch_is_marked_where_abutting_is_allowed_and_a_sharp_notch_is_not() {
    let check = |name: &str| format!("{name} = {{ of = 'a', min = 0.05, allow = 'abutting', mark = 'gap' }}");
    let pinched = || top().rects(A, &[[-200, -200, 0, 0], [0, 0, 200, 200]]);
    assert_eq!(marked(&check("space"), pinched()), [[-50, 0, 0, 50], [0, -50, 50, 0]]);
    assert_eq!(marked(&check("width"), pinched()), [[-50, -50, 0, 0], [0, 0, 50, 50]]);
    let notched = top().polygon(A, &[[-300, -300], [-300, 200], [0, 200], [0, 0], [200, 200], [300, 200], [300, -300]]);
    assert_eq!(marked(&check("space"), notched), CLEAN);
}

#[test]
fn beside_a_flush_side_only_the_corners_that_end_it_pass() {
    let check =
        "enclosure = { of = 'a', by = 'b', min = 0.05, metric = 'projection', any_angle = true, allow = 'corners' }";
    let marks = |inner: &[[i32; 2]]| marked(check, top().polygon(A, inner).rect(B, [0, -1000, 1000, 1000]));
    assert_eq!(marks(&[[0, 0], [0, 200], [200, 200], [200, 0]]), [[0, 0, 0, 200]]);
    // A side that leaves at 45° is too close to the border for 50 units.
    assert_eq!(marks(&[[0, 0], [0, 200], [200, 400], [200, 0]]).len(), 2);
    // An arm crosses the border 20 units above the flush side. Its lower marker reaches that side with one edge.
    let with_arm = [[0, 0], [0, 200], [100, 200], [100, 220], [-200, 220], [-200, 400], [300, 400], [300, 0]];
    assert!(marks(&with_arm).contains(&[0, 170, 50, 220]), "{:?}", marks(&with_arm));
}

#[test]
fn a_section_can_part_what_hangs_together_by_a_corner() {
    let small = |parted: bool| {
        let deck = format!(
            "{LAYERS}[[section]]\nparted = {parted}\n[[section.rule]]\nid = 'r'\narea = {{ of = 'a', min = 0.02 }}"
        );
        let layout = alone(top().rects(A, &[[-200, -200, 0, 0], [0, 0, 100, 100]]));
        places(&report(&deck, &layout, &[])).remove("r").unwrap_or_default()
    };
    assert_eq!(small(false), CLEAN);
    assert_eq!(small(true), [[0, 0, 100, 100]]);
}

#[test]
fn two_opposite_sides_can_need_the_margin() {
    let check = "enclosure = { of = 'a', by = 'b', min = 0.05, sides = 'opposite' }";
    let under = |metal| marked(check, top().rect(A, [0, 0, 100, 100]).rect(B, metal));
    assert_eq!(under([-50, 0, 150, 100]), CLEAN);
    assert_eq!(under([-50, 0, 149, 150]), [[0, 0, 100, 100]]);
}

#[test]
fn a_rule_with_a_blank_text_is_worded_from_its_check() {
    let deck = format!("{LAYERS}[[rule]]\nid = 'r'\ntext = ''\nwidth = {{ of = 'a', min = 0.1 }}");
    let report = report(&deck, &alone(top().rect(A, [0, 0, 100, 100])), &[]);
    assert_eq!(report["rules"][0]["text"], "a width must be at least 0.1 µm");
}

#[test]
fn a_rule_beyond_sign_off_says_so() {
    let deck = format!("{LAYERS}[[rule]]\nid = 'r'\nsign_off = false\nforbid = 'a'");
    let report = report(&deck, &alone(top().rect(A, [0, 0, 1, 1])), &[]);
    assert_eq!(report["rules"][0]["text"], "Beyond sign-off: a must not be drawn");
}
