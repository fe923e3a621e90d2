//! Layout files and `griddrc info`, as a user meets them.

#[path = "../src/layout/tests/oasis_bytes.rs"]
pub mod oasis_bytes;
pub mod support;

use std::io::Write;

use insta::assert_snapshot;
use oasis_bytes::Oasis;
use serde_json::json;
use support::{Cell, Layout, Sandbox};

const MET1: (i16, i16) = (68, 20);
const WIRES: [[i32; 4]; 2] = [[0, 0, 1000, 100], [0, 200, 1000, 400]];
const DECK: &str = r#"
[process]
name = "example"
grid = 0.005

[layers]
met1 = "68/20"

[[rule]]
id = "m1.1"
width = { of = "met1", min = 0.14 }

[[rule]]
id = "m1.2"
space = { of = "met1", min = 0.14 }
"#;

fn chip() -> Layout {
    let top = Cell::new("TOP").array("pair", [0, 0], [2, 3], [2000, 2000]).rect(MET1, [0, 200, 1500, 400]);
    Layout::new().cell(top.label((68, 5), "out", [10, 10])).cell(Cell::new("pair").rects(MET1, &WIRES))
}

fn chip_as_oasis() -> Vec<u8> {
    let mut pair = Oasis::default();
    for wire in WIRES {
        pair.rect((68, 20), wire.map(i64::from));
    }
    let mut file = Oasis::start();
    file.cell("pair").block(&pair.0).cell("TOP").array("pair", [2, 3], 2000).rect((68, 20), [0, 200, 1500, 400]).end()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_format_gives_the_same_violations_whatever_the_file_is_called() {
    let sandbox = Sandbox::new();
    let (gds, oasis) = (chip().bytes(), chip_as_oasis());
    let violations = [gzip(&gds), gds, gzip(&oasis), oasis].map(|bytes| {
        sandbox.write("chip.txt", bytes).write("deck.toml", DECK);
        let run = sandbox.run(&["check", "chip.txt", "--rules", "deck.toml", "--format", "json"]);
        assert_eq!(run.status, 1, "{run:#?}");
        run.json()["violations"].take()
    });
    assert_eq!(violations[0].as_array().unwrap().len(), 12);
    assert!(violations.iter().all(|found| *found == violations[0]), "{violations:#?}");
}

#[test]
fn a_dash_reads_standard_input() {
    let sandbox = Sandbox::new();
    sandbox.write("chip.gz", gzip(&chip().bytes()));
    let input = std::fs::File::open(sandbox.path("chip.gz")).unwrap();
    let piped = sandbox.griddrc(&["info", "-"]).stdin(input).output().unwrap();
    assert!(piped.status.success());
    assert_eq!(String::from_utf8(piped.stdout).unwrap(), sandbox.run(&["info", "chip.gz"]).stdout);
}

#[test]
fn info_shows_the_layers_with_the_decks_names() {
    let sandbox = Sandbox::new();
    sandbox.write("chip.gds", chip().bytes()).write("deck.toml", DECK);
    assert_snapshot!(sandbox.run(&["info", "chip.gds", "--rules", "deck.toml"]).stdout);
}

#[test]
fn info_gives_merged_areas_in_database_units() {
    let sandbox = Sandbox::new();
    sandbox.write("chip.gds", chip().unit(0.005).bytes());
    let bbox = [0, 0, 3000, 4400];
    let layers = json!({
        "68/5": {"name": null, "shapes": 0, "labels": 1, "area": 0, "bbox": null},
        "68/20": {"name": null, "shapes": 13, "labels": 0, "area": 6 * 300_000 + 500 * 200, "bbox": bbox},
    });
    let expected =
        json!({"dbu_um": 0.005, "cells": 2, "top_cells": ["TOP"], "top": "TOP", "bbox": bbox, "layers": layers});
    assert_eq!(sandbox.run(&["info", "chip.gds", "--format", "json"]).json(), expected);
}

#[test]
fn info_lists_several_top_cells_and_check_refuses_them() {
    let sandbox = Sandbox::new();
    sandbox.write("two.gds", chip().cell(Cell::new("spare\x1b[2J")).bytes()).write("deck.toml", DECK);
    let (listed, chosen) = (sandbox.run(&["info", "two.gds"]), sandbox.run(&["info", "two.gds", "--top", "pair"]));
    let refused = sandbox.run(&["check", "two.gds", "--rules", "deck.toml"]);
    assert_eq!([listed.status, chosen.status, refused.status], [0, 0, 2]);
    assert_snapshot!([listed.stdout, chosen.stdout, refused.stderr].join("-----\n"));
}

#[test]
fn what_cannot_be_read_ends_with_status_2_and_its_name() {
    let sandbox = Sandbox::new();
    sandbox.write("cut.gds", &chip().bytes()[..200]).write("folder/file", "");
    for name in ["cut.gds", "absent.gds", "folder"] {
        let run = sandbox.run(&["info", name]);
        assert!(run.status == 2 && run.stderr.starts_with(&format!("error: {name}: ")), "{run:#?}");
    }
}

#[test]
fn the_deepest_hierarchy_that_the_flag_allows_is_checked() {
    let level = |number: usize| Cell::new(&format!("c{number}")).place(&format!("c{}", number - 1), [5, 0]);
    let chain = (1..=1000).map(level).fold(Layout::new().cell(Cell::new("c0").rects(MET1, &WIRES)), Layout::cell);
    let sandbox = Sandbox::new();
    sandbox.write("deep.gds", chain.bytes()).write("deck.toml", DECK);
    let check = |more: &[&str]| sandbox.run(&[&["check", "deep.gds", "--rules", "deck.toml"], more].concat());

    let refused = check(&[]);
    assert!(refused.status == 2 && refused.stderr.contains("--limit depth=N"), "{refused:#?}");
    let found = check(&["--limit", "depth=1k", "--format", "json"]).json()["violations"][0].take();
    assert_eq!((&found["cell"], &found["bbox"]), (&json!("c0"), &json!([5000, 0, 6000, 100])));
    assert!(check(&["--limit", "depth=1001"]).stderr.contains("at most 1000"));
}
