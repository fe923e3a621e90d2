//! Switches, variants, repetition, and decks that extend others.

use crate::support::{Layout, Sandbox};
use crate::trial::*;

const BASE: &str = r#"
[process]
name = "base"
leaves_out = "latch-up"

[switches]
strict = false
metals = { default = 2, choices = [2, 3], text = "The number of metals" }

[values]
width = 0.1

[layers]
a = "1/0"
b = "2/0"
top = "a"

[[variant]]
when = { metals = 3 }
layers.top = "b"
values.width = 0.2

[[rule]]
id = "top.width"
width = { of = "top", min = "{width}" }

[[section]]
when = "strict"
for = [{ layer = "a", area = 0.2 }, { layer = "b", area = 0.01 }]
layers.small = "area({layer}) < {area}"

[[section.rule]]
id = "{layer}.area"
text = "{layer} must be at least {area} µm² {in all}"
forbid = "small"

[[rule]]
id = "b.length"
when = { metals = 3 }
length = { of = "b", max = 5 }
"#;

/// A wire of 0.15 µm on each of `a` and `b`.
fn wires() -> Layout {
    alone(top().rect(A, [0, 0, 150, 1000]).rect(B, [1000, 0, 1150, 1000]))
}

#[test]
fn a_switch_turns_a_group_on_and_the_report_names_it_while_it_is_off() {
    let off = report(BASE, &wires(), &[]);
    assert_eq!(ran(&off), ["top.width"]);
    assert!(off.to_string().contains("-D strict=true") && off.to_string().contains("latch-up"), "{off}");
    for setting in ["strict=true", "STRICT=On", "strict=1", "strict = yes"] {
        let on = report(BASE, &wires(), &["-D", setting]);
        assert_eq!(ran(&on), ["top.width", "a.area", "b.area"]);
        assert_eq!(violated(&on), ["a.area"]);
    }
}

#[test]
fn a_variant_replaces_layers_and_values_and_brings_its_rules() {
    let report = report(BASE, &wires(), &["-D", "metals=3"]);
    assert_eq!(ran(&report), ["top.width", "b.length"]);
    assert_eq!(places(&report)["top.width"], [[1000, 0, 1150, 1000]]);
}

#[test]
fn rules_lists_a_deck() {
    insta::assert_snapshot!(Sandbox::new().write("base.toml", BASE).run(&["rules", "base.toml"]).stdout);
}

#[test]
fn a_deck_changes_the_one_that_it_extends() {
    let child = r#"
        process = { extends = "../common/base.toml", remove = "b.*" }
        switches.strict = true
        values.width = 0.16
        rule = [{ id = "a.area", area = { of = "a", min = 0.01 } }, { id = "own", forbid = "b" }]"#;
    let sandbox = Sandbox::new();
    sandbox.write("common/base.toml", BASE).write("mine/child.toml", child);
    let report = report_in(&sandbox, &wires(), &["--rules", "mine/child.toml"]);
    assert_eq!(ran(&report), ["top.width", "a.area", "own"]);
    assert_eq!(violated(&report), ["own", "top.width"]);
    assert!(report.to_string().contains("the inherited rules `b.*`"), "{report}");
}

#[test]
fn a_deck_tightens_a_built_in_rule() {
    let deck = "process.extends = 'SKY130'\n[[rule]]\nid = 'MR_met1.WID.1'\nwidth = { of = 'met1', min = 0.2 }";
    let report = report(deck, &alone(top().rect((68, 20), [0, 0, 150, 1000])), &[]);
    assert_eq!((ran(&report).len(), violated(&report)), (265, vec!["MR_met1.WID.1".to_owned()]));
}
