//! Nets as a user meets them: `griddrc nets`, `griddrc probe`, and the rules that need nets or windows.

mod built_in;
mod devices;
mod labels;
mod netlist;
mod rules;
#[path = "../support/mod.rs"]
pub mod support;

use support::{Layer, Run, Sandbox};

const M1: Layer = (1, 0);
const VIA: Layer = (2, 0);
const M2: Layer = (3, 0);
const M1_LABEL: Layer = (1, 5);
const M2_LABEL: Layer = (3, 5);

const DECK: &str = r#"
[process]
name = "toy"

[layers]
m1 = "1/0"
via = "2/0"
m2 = "3/0"
gate = "8/0"
diode = "9/0"
die = "10/0"

[connect]
stack = ["m1", "via", "m2"]
labels = { m1 = "1/5", m2 = "3/5" }
attach = { gate = "m1", diode = "m1" }

[[rule]]
id = "shorts"
labels = "shorts"

[[rule]]
id = "opens"
labels = "opens"
"#;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("toy.toml", DECK);
    sandbox
}

/// Runs a subcommand on `chip.gds` with the toy deck.
fn run(sandbox: &Sandbox, subcommand: &str, more: &[&str]) -> Run {
    sandbox.run(&[&[subcommand, "chip.gds", "--rules", "toy.toml"], more].concat())
}
