//! Extraction, and the shorts and opens that labels show.

use serde_json::json;

use super::support::{Cell, Layout, Sandbox};
use super::{M1, M1_LABEL, M2, M2_LABEL, VIA, run, sandbox};

/// ```text
/// B ==========      B on m2, over a via to its own m1
/// A ----------      A on m1
/// ```
fn two_wires() -> Cell {
    Cell::new("TOP")
        .rects(M1, &[[0, 0, 5000, 200], [0, 1000, 5000, 1200]])
        .rect(VIA, [4800, 1000, 5000, 1200])
        .rect(M2, [4800, 1000, 5000, 4000])
        .label(M1_LABEL, "A", [0, 100])
        .label(M2_LABEL, "B", [4900, 3900])
}

fn drawn(cell: Cell) -> Sandbox {
    let sandbox = sandbox();
    sandbox.draw("chip.gds", cell);
    sandbox
}

#[test]
fn each_net_is_listed_with_its_labels_box_and_areas() {
    let sandbox = drawn(two_wires().rect(M2, [0, 0, 1000, 2000]));
    let done = run(&sandbox, "nets", &["--format", "json"]);
    assert_eq!(done.status, 0);
    let nets = done.json()["nets"].clone();
    assert_eq!(nets[1]["labels"], json!(["B"]));
    assert_eq!(nets[1]["bbox"], json!([0, 1000, 5000, 4000]));
    assert_eq!(nets[1]["area_um2"], json!({"m1": 1.0, "via": 0.04, "m2": 0.6}));
    insta::assert_snapshot!(run(&sandbox, "nets", &[]).stdout);
}

#[test]
fn a_corner_or_a_slanted_edge_connects_and_one_unit_of_air_does_not() {
    let count = |cell: Cell| run(&drawn(cell), "nets", &["--format", "json"]).json()["net_count"].clone();
    let triangle = || Cell::new("TOP").polygon(M1, &[[0, 0], [0, 100], [100, 0]]);
    assert_eq!(count(triangle().rect(VIA, [50, 50, 90, 90])), 1);
    assert_eq!(count(triangle().rect(VIA, [51, 50, 90, 90])), 2);
    assert_eq!(count(Cell::new("TOP").rects(M1, &[[0, 0, 10, 10], [10, 10, 20, 20]])), 1);
}

#[test]
fn a_short_on_one_layer_shows_the_bridge_as_it_is_drawn() {
    let sandbox = drawn(two_wires().rect(M1, [2000, 200, 2100, 1000]));
    let done = run(&sandbox, "nets", &["--format", "json"]);
    assert_eq!(done.status, 1);
    let short = done.json()["shorts"][0].clone();
    assert_eq!(short["labels"], json!(["A", "B"]));
    assert_eq!(short["path"].as_array().unwrap().len(), 5);
    assert_eq!(short["path"][1], json!({"layer": "m1", "bbox": [2000, 200, 2100, 1000], "suspect": true}));
    insta::assert_snapshot!(run(&sandbox, "nets", &["--list", "none"]).stdout);
    assert_eq!(run(&sandbox, "nets", &["--may-share", "A,B"]).status, 0);
    assert_eq!(run(&sandbox, "nets", &["--may-share", "A,C", "--may-share", "B,C"]).status, 1);
}

#[test]
fn three_labels_on_a_net_are_one_short_with_two_paths() {
    let sandbox = drawn(two_wires().rect(M1, [2000, 200, 2100, 1000]).label(M1_LABEL, "C", [4900, 100]));
    let shorts = run(&sandbox, "nets", &["--format", "json"]).json()["shorts"].clone();
    assert_eq!(shorts.as_array().unwrap().len(), 1);
    assert_eq!(shorts[0]["labels"], json!(["A", "C", "B"]));
    assert_eq!(shorts[0]["more_paths"][0]["labels"], json!(["A", "B"]));
}

#[test]
fn an_open_shows_where_its_pieces_come_closest() {
    let sandbox = drawn(two_wires().rect(M1, [5300, 600, 9000, 800]).label(M1_LABEL, "A", [9000, 800]));
    let done = run(&sandbox, "nets", &["--format", "json"]);
    assert_eq!(done.status, 1);
    let gap = json!({"pieces": [0, 1], "layers": ["m1", "m1"], "bbox": [5000, 200, 5300, 600], "distance_um": 0.5});
    assert_eq!(
        done.json()["opens"],
        json!([{"label": "A", "pieces": [[0, 0, 5000, 200], [5300, 600, 9000, 800]], "gaps": [gap]}])
    );
    insta::assert_snapshot!(run(&sandbox, "nets", &["--list", "none"]).stdout);
    assert_eq!(run(&sandbox, "nets", &["--joined-outside", "A*"]).status, 0);
}

#[test]
fn labels_inside_cells_do_not_name_nets() {
    let sandbox = sandbox();
    let inner = Cell::new("INNER").rect(M1, [0, 0, 200, 200]).label(M1_LABEL, "PIN", [100, 100]);
    sandbox.write("chip.gds", Layout::new().cell(inner).cell(two_wires().place("INNER", [1000, 0])).bytes());
    assert_eq!(run(&sandbox, "nets", &[]).status, 0);

    let probe = run(&sandbox, "probe", &["1.1", "0.1", "--format", "json"]).json();
    assert_eq!(probe["nets"][0]["labels"], json!(["A"]));
    assert_eq!(probe["layers"][1]["path"], json!(["TOP", "INNER"]));
    insta::assert_snapshot!(
        run(&sandbox, "probe", &["1.1", "0.1"]).stdout + &run(&sandbox, "probe", &["-1", "-2.5"]).stdout
    );
}

#[test]
fn check_reports_shorts_and_opens_as_rules() {
    let cell = two_wires().rects(M1, &[[2000, 200, 2100, 1000], [5300, 0, 9000, 200]]).label(M1_LABEL, "A", [9000, 0]);
    let report = run(&drawn(cell), "check", &["--format", "json"]).json();
    let of = |rule: &str| {
        report["violations"].as_array().unwrap().iter().filter(|one| one["rule"] == rule).collect::<Vec<_>>()
    };
    assert_eq!((of("shorts").len(), of("opens").len()), (1, 1));
    assert_eq!(of("shorts")[0]["notes"]["labels"], "A, B");
    assert_eq!(of("opens")[0]["bbox"], json!([5000, 0, 5300, 200]));
}

#[test]
fn an_exported_net_is_that_net_alone() {
    let ring = [[0, 1200, 100, 2000], [0, 2000, 900, 2100], [800, 1200, 900, 2000]];
    let sandbox = drawn(two_wires().rects(M1, &ring));
    let listed = run(&sandbox, "nets", &["--net", "B", "--output", "b.gds", "--format", "json"]).json()["nets"].clone();
    let again = sandbox.run(&["nets", "b.gds", "--rules", "toy.toml", "--format", "json"]).json()["nets"].clone();
    assert_eq!(again.as_array().unwrap().len(), 1);
    assert!(["labels", "bbox", "area_um2"].iter().all(|field| again[0][field] == listed[0][field]), "{again}");

    assert_eq!(run(&sandbox, "nets", &["--net", &listed[0]["id"].to_string(), "--output", "b.lyrdb"]).status, 0);
    assert_eq!(sandbox.read("b.lyrdb").matches("<item>").count(), 3);
}

#[test]
fn what_cannot_be_checked_ends_with_status_2() {
    let sandbox = drawn(two_wires());
    sandbox
        .draw("other.gds", Cell::new("TOP").rect((77, 0), [0, 0, 10, 10]))
        .write("bad.v", "module TOP;\n  wire ;\nendmodule\n");
    let runs = [
        sandbox.run(&["nets", "other.gds", "--rules", "toy.toml"]),
        run(&sandbox, "nets", &["--net", "C"]),
        run(&sandbox, "nets", &["--net", "A", "--output", "a.png"]),
        run(&sandbox, "nets", &["--verilog", "bad.v"]),
        run(&sandbox, "probe", &["1e12", "0"]),
    ];
    assert!(runs.iter().all(|done| done.status == 2 && done.stdout.is_empty()), "{runs:#?}");
    insta::assert_snapshot!(runs.map(|done| done.stderr).concat());
}
