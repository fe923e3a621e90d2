//! Draws the layouts in `testdata/`. Run it from the project's root: `cargo run --example testdata`.

mod demo;
mod rare_rules;
#[path = "../../tests/support/drawing.rs"]
pub mod support;

fn main() -> std::io::Result<()> {
    std::fs::write("testdata/demo.gds", demo::draw().bytes())?;
    std::fs::write("testdata/rare_rules.gds", rare_rules::draw().bytes())
}
