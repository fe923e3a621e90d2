//! Rules that need nets or windows: spacing by nets, antenna ratios and density.

use serde_json::{Value, json};

use super::support::{Cell, Layer};
use super::{DECK, M1, M2, M2_LABEL, VIA, run, sandbox};

const GATE: Layer = (8, 0);
const DIODE: Layer = (9, 0);
const DIE: Layer = (10, 0);

fn violations(cell: Cell, rule: &str) -> Vec<Value> {
    let sandbox = sandbox();
    sandbox.draw("chip.gds", cell).write("toy.toml", format!("{DECK}\n[[rule]]\nid = \"it\"\n{rule}\n"));
    run(&sandbox, "check", &["--only", "it", "--format", "json"]).json()["violations"].as_array().unwrap().clone()
}

/// A gate of 1 µm² under 10 µm² of m1, and on m2 a further 5 µm² that lead to a second piece of m1.
fn antenna() -> Cell {
    Cell::new("TOP")
        .rect(GATE, [0, 0, 1000, 1000])
        .rects(M1, &[[0, 0, 10_000, 1000], [13_000, 0, 14_000, 1000]])
        .rects(VIA, &[[9000, 0, 9500, 500], [13_000, 0, 13_500, 500]])
        .rect(M2, [9000, 0, 14_000, 1000])
        .label(M2_LABEL, "clk", [12_000, 500])
}

fn fails(cell: Cell, keys: &str) -> bool {
    !violations(cell, &format!("antenna = {{ gate = \"gate\", {keys} }}")).is_empty()
}

#[test]
fn an_antenna_is_reported_with_its_net_gate_and_ratio() {
    let found = violations(antenna(), r#"antenna = { of = "m1", gate = "gate", max = 9.99 }"#);
    assert_eq!(found.len(), 1);
    assert_eq!(found[0]["bbox"], json!([0, 0, 10_000, 1000]));
    assert_eq!(found[0]["notes"], json!({"net": "clk", "gate": "(0.500, 0.500)"}));
    assert_eq!(found[0]["figures"]["ratio"], 10.0);
}

#[test]
fn a_ratio_at_the_limit_passes_unless_it_has_to_be_below() {
    assert!(!fails(antenna(), r#"of = "m1", max = 10"#));
    assert!(fails(antenna(), r#"of = "m1", below = 10"#));
    assert!(!fails(antenna(), r#"of = "m1", by = "side_area", thickness = 0.5, max = 11"#));
    assert!(fails(antenna(), r#"of = "m1", by = "side_area", thickness = 0.5, max = 10.99"#));
}

#[test]
fn a_sum_takes_each_level_on_the_nets_of_its_time() {
    assert!(!fails(antenna(), r#"of = ["m1", "m2"], max = 15"#));
    assert!(fails(antenna(), r#"of = ["m1", "m2"], max = 14.99"#));
}

#[test]
fn a_diode_raises_the_limit_by_its_area() {
    let guarded = || antenna().rect(DIODE, [5000, 0, 5500, 1000]);
    assert!(!fails(guarded(), r#"of = "m1", max = 5, diode = { layer = "diode", adds_per_um2 = 10 }"#));
    assert!(fails(guarded(), r#"of = "m1", max = 4.9, diode = { layer = "diode", adds_per_um2 = 10 }"#));
    assert!(!fails(guarded(), r#"of = "m1", max = 1, diode = { layer = "diode", adds = 4, adds_per_um2 = 10 }"#));
    assert!(fails(guarded(), r#"of = "m1", max = 1, diode = { layer = "diode", larger_than = 0.5 }"#));
}

#[test]
fn a_diode_that_joins_on_a_higher_metal_excuses_nothing_below_it() {
    let late = || antenna().rect(DIODE, [13_000, 0, 14_000, 1000]);
    assert!(fails(late(), r#"of = "m1", max = 1, diode = { layer = "diode" }"#));
    assert!(!fails(late(), r#"of = "m2", max = 1, diode = { layer = "diode" }"#));
    assert!(!fails(late(), r#"of = "m1", max = 1, diode = { layer = "diode", joined = "in_the_end" }"#));
}

#[test]
fn spacing_tells_one_net_from_two() {
    let bars = || {
        let cell = Cell::new("TOP").rects(M1, &[[0, 0, 100, 1000], [300, 0, 400, 1000], [600, 0, 700, 1000]]);
        cell.rects(VIA, &[[0, 0, 100, 100], [300, 0, 400, 100]]).rect(M2, [0, 0, 400, 100])
    };
    for (nets, gap) in [("same", [100, 0, 300, 1000]), ("different", [400, 0, 600, 1000])] {
        let found = violations(bars(), &format!("space = {{ of = \"m1\", min = 0.25, nets = \"{nets}\" }}"));
        assert_eq!(found.iter().map(|one| &one["bbox"]).collect::<Vec<_>>(), [&json!(gap)]);
    }
}

#[test]
fn the_last_density_window_moves_inside_the_die() {
    let die = || Cell::new("TOP").rect(DIE, [0, 0, 25_000, 10_000]).rect(M1, [22_000, 0, 40_000, 10_000]);
    let windows =
        |limit: &str| violations(die(), &format!("density = {{ of = \"m1\", window = 10, die = \"die\", {limit} }}"));
    let found = windows("max = \"29%\"");
    assert_eq!(found.len(), 1);
    assert_eq!(
        (&found[0]["bbox"], &found[0]["figures"]["density"]),
        (&json!([15_000, 0, 25_000, 10_000]), &json!(0.3))
    );
    assert_eq!(windows("max = \"30%\"").len(), 0);
    assert_eq!(windows("min = \"1%\"").len(), 2);
}

#[test]
fn an_empty_layer_is_below_any_density() {
    let found = violations(Cell::new("TOP").rect(M1, [0, 0, 9000, 5000]), r#"density = { of = "m2", min = "30%" }"#);
    assert_eq!(
        (found.len(), &found[0]["bbox"], &found[0]["figures"]["density"]),
        (1, &json!([0, 0, 9000, 5000]), &json!(0.0))
    );
}
