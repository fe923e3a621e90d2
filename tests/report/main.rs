//! `griddrc check` and `griddrc merge`, as a user runs them.

#[path = "../support/mod.rs"]
pub mod support;

mod baseline;
mod check;
mod formats;
mod program;
mod shards;
mod sign_off;
mod waivers;
mod watch;

use serde_json::Value;
use support::{Cell, Layer, Layout, Orientation, Run, Sandbox};

const MET1: Layer = (68, 20);
const VIA: Layer = (68, 44);

const DECK: &str = r#"
[process]
name = "example"

[layers]
met1 = "68/20"
via = "68/44"

[[rule]]
id = "m1.1"
width = { of = "met1", min = 0.14 }

[[rule]]
id = "m1.2"
space = { of = "met1", min = 0.14 }

[[rule]]
id = "m1.6"
area = { of = "met1", min = 0.083 }

[[rule]]
id = "via.1"
width = { of = "via", min = 0.15 }

[[rule]]
id = "via.4b"
text = "A via needs metal under it"
forbid = "via - met1"
"#;

/// A wire that is too narrow.
fn faulty_cell() -> Cell {
    Cell::new("bit").rect(MET1, [0, 0, 100, 1000])
}

/// Four copies of the faulty cell, two wires that are too close, a speck of metal, and a bare via.
fn chip() -> Layout {
    let row = Cell::new("row").array("bit", [0, 0], [3, 1], [1000, 0]);
    let top = Cell::new("TOP")
        .place("row", [0, 5000])
        .place_turned("bit", [8000, 5000], Orientation::Mirrored(90.0))
        .rects(MET1, &[[0, 0, 200, 1000], [320, 0, 520, 1000], [3000, 0, 3200, 200]])
        .rect(VIA, [5000, 0, 5150, 150]);
    Layout::new().cell(faulty_cell()).cell(row).cell(top)
}

/// A folder with `chip.gds` and `deck.toml`.
fn sandbox_with(layout: &Layout) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("deck.toml", DECK).write("chip.gds", layout.bytes());
    sandbox
}

/// Checks `chip.gds`, with further arguments that are split at spaces.
fn check(sandbox: &Sandbox, arguments: &str) -> Run {
    run(sandbox, &format!("check chip.gds --rules deck.toml {arguments}"))
}

fn run(sandbox: &Sandbox, arguments: &str) -> Run {
    sandbox.run(&arguments.split_whitespace().collect::<Vec<_>>())
}

/// One field of each object in a list.
fn column(list: &Value, field: &str) -> Value {
    list.as_array().expect("it is a list").iter().map(|item| item[field].clone()).collect()
}

/// The message of a run that could not check.
fn refusal(run: Run) -> String {
    assert_eq!((run.status, run.stdout.as_str()), (2, ""), "{}", run.stderr);
    run.stderr
}

const EXTENSIONS: [&str; 7] = ["lyrdb", "json", "html", "xml", "sarif", "md", "rve"];

/// The arguments that write every format, as `STEM.EXTENSION`.
fn all_reports(stem: &str) -> String {
    EXTENSIONS.map(|extension| format!("--report {stem}.{extension}")).join(" ")
}
