//! `griddrc xor`: where two layouts differ.

pub mod support;

use serde_json::json;
use support::{Cell, Layout, Run, Sandbox};

/// Four gates in a row under a wire, and a label.
fn chip(gate_height: i32) -> (Cell, Cell) {
    let gate = Cell::new("GATE").rect((2, 0), [0, 0, 100, gate_height]);
    let top = Cell::new("TOP").array("GATE", [0, 0], [4, 1], [500, 0]).label((1, 5), "out", [0, 0]);
    (gate, top.rect((1, 0), [0, 400, 2000, 500]))
}

fn layout((gate, top): (Cell, Cell)) -> Layout {
    Layout::new().cell(gate).cell(top)
}

fn xor(old: &Layout, new: &Layout, more: &[&str]) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("old.gds", old.bytes()).write("new.gds", new.bytes());
    sandbox.run(&[&["xor", "old.gds", "new.gds"], more].concat())
}

#[test]
fn a_changed_cell_is_one_fault_and_a_new_layer_is_a_rule() {
    let (gate, top) = chip(320);
    let run = xor(&layout(chip(300)), &layout((gate, top.rect((7, 1), [0, 0, 50, 50]))), &[]);
    assert_eq!((run.status, run.stderr.as_str()), (1, ""));
    insta::assert_snapshot!(run.stdout);
}

#[test]
fn the_same_area_is_equal_however_it_is_drawn() {
    let gates = [0, 500, 1000, 1500].map(|x| [x, 0, x + 100, 300]);
    let flat = Cell::new("OTHER").rects((2, 0), &gates).rects((1, 0), &[[0, 400, 900, 500], [800, 400, 2000, 500]]);
    let run = xor(&layout(chip(300)), &Layout::new().cell(flat), &[]);
    assert!(run.status == 0 && run.stdout.ends_with("No violations of 2 rules.\n"), "{run:?}");
}

#[test]
fn what_only_the_old_layout_has_is_marked_in_every_report() {
    let sandbox = Sandbox::new();
    let (gate, top) = chip(300);
    sandbox.write("old.gds", layout((gate, top.rect((9, 0), [-900, 0, -800, 50]))).bytes());
    sandbox.write("new.gds", layout(chip(300)).bytes());
    let files = ["x.html", "x.lyrdb", "x.md", "x.xml", "x.sarif", "x.rve"];
    let reports = files.iter().flat_map(|file| ["--report", file]);
    let run =
        sandbox.run(&Vec::from_iter(["xor", "old.gds", "new.gds", "--format", "json"].into_iter().chain(reports)));
    let report = run.json();
    assert_eq!((run.status, report["violations"].as_array().unwrap().len()), (1, 1));
    assert_eq!(
        [&report["violations"][0]["rule"], &report["violations"][0]["bbox"]],
        [&json!("9/0"), &json!([-900, 0, -800, 50])]
    );
    assert_eq!(report["extent"], json!([-900, 0, 2000, 500]));
    assert!(files.iter().all(|file| sandbox.read(file).contains("9/0")));
}

#[test]
fn ignored_layers_are_listed_as_not_checked() {
    let (old, new) = (layout(chip(300)), layout(chip(320)));
    let run = xor(&old, &new, &["--ignore", "2/*", "--ignore", "1"]);
    assert!(run.status == 0 && run.stdout.contains("Layers left out by --ignore: 2/0\n"), "{run:?}");
    assert!(run.stderr.contains("--ignore 1 matches no layer") && !run.stderr.contains("2/*"), "{run:?}");
    let run = xor(&old, &new, &["--ignore", "*"]);
    assert!(run.status == 2 && run.stderr.contains("leaves out every layer"), "{run:?}");
}

#[test]
fn top_chooses_the_cell_of_both_layouts() {
    let (old, new) = (layout(chip(300)), layout(chip(320)));
    let report = xor(&old, &new, &["--top", "GATE", "--format", "json"]).json();
    assert_eq!(report["violations"][0]["bbox"], json!([0, 300, 100, 320]));
    let run = xor(&old, &Layout::new().cell(Cell::new("ALONE")), &["--top", "GATE"]);
    assert!(run.status == 2 && run.stderr.contains("new.gds"), "{run:?}");
}

#[test]
fn layouts_in_different_units_are_compared_in_micrometres() {
    let square =
        |unit: f64, side: i32| Layout::new().unit(unit).cell(Cell::new("TOP").rect((1, 0), [0, 0, side, side]));
    assert_eq!(xor(&square(0.001, 1000), &square(0.005, 200), &[]).status, 0);
    assert_eq!(xor(&square(0.0025, 400), &square(0.001, 1000), &[]).status, 0);
    let report = xor(&square(0.005, 200), &square(0.001, 1001), &["--format", "json"]).json();
    assert_eq!([&report["dbu_um"], &report["violations"][0]["bbox"]], [&json!(0.001), &json!([0, 0, 1001, 1001])]);
    let run = xor(&square(0.001, 1000), &square(0.001 * std::f64::consts::PI, 318), &[]);
    assert!(run.status == 2 && run.stderr.contains("no common grid"), "{run:?}");
}
