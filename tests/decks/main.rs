//! Native decks, as a user meets them. Coordinates are nanometres.

mod built_in;
mod checks;
mod composition;
#[path = "../../examples/testdata/demo.rs"]
mod demo;
mod formulas;
mod manual;
mod mistakes;
mod net_checks;
#[path = "../../examples/testdata/rare_rules.rs"]
mod rare_rules;
mod spelling;
#[path = "../support/mod.rs"]
pub mod support;
mod testdata;
mod trial;
