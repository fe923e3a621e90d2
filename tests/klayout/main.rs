//! KLayout's decks: the language, the command line, and what happens when a deck or Ruby fails.
//!
//! These tests need `ruby` on the PATH.

mod batch;
mod failures;
mod hand_over;
mod language;
mod layout;
mod other_layouts;
#[path = "../support/mod.rs"]
pub mod support;
mod target;
mod verdicts;
mod workers;

use support::{Cell, Run, Sandbox};

/// The first two lines of most decks here.
const PREAMBLE: &str = "source($input)\nreport('Test deck', $report)\n";
const BATCH: [&str; 8] = ["klayout", "-b", "-r", "deck.drc", "-rd", "input=chip.gds", "-rd", "report=out.lyrdb"];

/// A folder with `deck.drc` and `chip.gds`. On layer 1/0, a wire 0.1 wide lies 0.1 from a square of 1 by 1.
fn with_deck(body: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.draw("chip.gds", Cell::new("TOP").rects((1, 0), &[[0, 0, 100, 1000], [200, 0, 1200, 1000]]));
    sandbox.write("deck.drc", format!("{PREAMBLE}{body}\n"));
    sandbox
}

fn run_batch(sandbox: &Sandbox, more: &[&str]) -> Run {
    sandbox.run(&[&BATCH, more].concat())
}
