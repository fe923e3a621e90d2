//! The layouts in `testdata/` are what their code draws, and break the rules that they are meant to.

use crate::support::{Layout, Sandbox};
use crate::trial::*;
use crate::{demo, rare_rules};

fn sky130(layout: &Layout) -> serde_json::Value {
    report_in(&Sandbox::new(), layout, &["--rules", "sky130"])
}

#[test]
fn the_files_are_what_the_code_draws() {
    for (name, layout) in [("demo", demo::draw()), ("rare_rules", rare_rules::draw())] {
        let stored = std::fs::read(format!("{}/testdata/{name}.gds", env!("CARGO_MANIFEST_DIR"))).unwrap();
        assert!(stored == layout.bytes(), "{name}.gds is stale: run `cargo run --example testdata`");
    }
}

#[test]
fn the_demo_has_its_four_mistakes_and_no_others() {
    let found = places(&sky130(&demo::draw()));
    let counts: Vec<(&str, usize)> = found.iter().map(|(rule, places)| (rule.as_str(), places.len())).collect();
    assert_eq!(counts, [("MR_met1.WID.1", 1), ("li.3", 7), ("m2.2", 1), ("m2.4", 1)]);
}

#[test]
fn each_rare_rule_fires_on_its_plot() {
    let found = places(&sky130(&rare_rules::draw()));
    let mut listed = String::new();
    for (plot, (rule, _)) in (0..).zip(rare_rules::cases()) {
        let origin = plot * i64::from(rare_rules::PLOT);
        let shifted =
            found[&rule].iter().map(|&[left, bottom, right, top]| [left - origin, bottom, right - origin, top]);
        let own: Vec<Place> = shifted.filter(|place| place[0].abs() < i64::from(rare_rules::PLOT) / 2).collect();
        assert!(!own.is_empty(), "{rule}");
        listed += &format!("{rule} {own:?}\n");
    }
    insta::assert_snapshot!(listed);
}
