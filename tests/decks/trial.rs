//! Checks a drawing against a deck, and gives the places of the violations.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::{Cell, Layer, Layout, Sandbox};

pub const A: Layer = (1, 0);
pub const B: Layer = (2, 0);
pub const C: Layer = (3, 0);
pub const LAYERS: &str = "[layers]\na = '1/0'\nb = '2/0'\nc = '3/0'\n";
pub const CLEAN: [Place; 0] = [];

pub type Place = [i64; 4];

pub fn top() -> Cell {
    Cell::new("TOP")
}

pub fn alone(cell: Cell) -> Layout {
    Layout::new().cell(cell)
}

/// The JSON report of a check with these further arguments.
pub fn report_in(sandbox: &Sandbox, layout: &Layout, arguments: &[&str]) -> Value {
    sandbox.write("chip.gds", layout.bytes());
    let run = sandbox.run(&[&["check", "chip.gds", "--format", "json"], arguments].concat());
    assert!(run.status < 2, "{}", run.stderr);
    run.json()
}

pub fn report(deck: &str, layout: &Layout, arguments: &[&str]) -> Value {
    report_in(Sandbox::new().write("deck.toml", deck), layout, &[&["--rules", "deck.toml"], arguments].concat())
}

/// Each violated rule's places, in order.
pub fn places(report: &Value) -> BTreeMap<String, Vec<Place>> {
    let mut places: BTreeMap<String, Vec<Place>> = BTreeMap::new();
    for violation in report["violations"].as_array().unwrap() {
        let place = serde_json::from_value(violation["bbox"].clone()).unwrap();
        places.entry(violation["rule"].as_str().unwrap().to_owned()).or_default().push(place);
    }
    places.values_mut().for_each(|places| places.sort());
    places
}

pub fn violated(report: &Value) -> Vec<String> {
    places(report).into_keys().collect()
}

pub fn ran(report: &Value) -> Vec<&str> {
    report["rules"].as_array().unwrap().iter().map(|rule| rule["id"].as_str().unwrap()).collect()
}

/// The places that one check marks, in a deck that has the layers `a`, `b` and `c`.
pub fn marked(check: &str, cell: Cell) -> Vec<Place> {
    marked_with("", check, &alone(cell))
}

pub fn marked_with(tables: &str, check: &str, layout: &Layout) -> Vec<Place> {
    let deck = format!("{LAYERS}{tables}\n[[rule]]\nid = 'r'\n{check}\n");
    places(&report(&deck, layout, &[])).remove("r").unwrap_or_default()
}

/// What a run that has to end with status 2 says.
pub fn refusal(sandbox: &Sandbox, arguments: &[&str]) -> String {
    let run = sandbox.run(arguments);
    assert_eq!((run.status, run.stdout.as_str()), (2, ""), "{}", run.stderr);
    assert!(!run.stderr.contains("panicked"), "{}", run.stderr);
    run.stderr
}
