//! A mistake in a deck ends with status 2, its line, and a cure.

use crate::support::{Layout, Sandbox};
use crate::trial::*;

fn refused(deck: impl AsRef<[u8]>) -> String {
    refusal(Sandbox::new().write("deck.toml", deck), &["rules", "deck.toml"])
}

fn all_refused(decks: impl IntoIterator<Item = String>) -> String {
    decks.into_iter().map(refused).collect::<Vec<_>>().join("\n")
}

fn with_rule(keys: &str) -> String {
    format!("[layers]\nmet1 = '68/20'\nvia = '68/44'\n[[rule]]\nid = 'r'\n{keys}\n")
}

#[test]
fn keys_and_values() {
    let rules = [
        "widht = { of = 'met1', min = 0.14 }",
        "width = { of = 'met1', Min = 0.14 }",
        "width = 0.14",
        "width = { of = 'met1' }",
        "space = { of = 'met1' }",
        "space = { of = 'met1', min = 0.14, metric = 'projected' }",
        "space = { of = 'met1', min = '0,14' }",
        "space = { of = 'met1', min = '5 mil' }",
        "space = { of = 'met1', min = 140nm }",
        "space = { of = 'met1', min = -0.14 }",
        "space = { of = 'met1', min = nan }",
        "space = { of = “met1”, min = 0.14 }",
        "area = { of = 'met1', min = '0.08 um' }",
        "area = { of = 'met1', min = 0.2, max = 0.1 }",
        "enclosure = { of = 'via', by = 'met1', min = 0 }",
        "density = { of = 'met1', min = 35 }",
        "grid = { of = 'met1' }",
        "text = 'Nothing else'",
        "forbid = 'via'\n[[rule]]\nid = 'r'\nforbid = 'met1'",
        "forbid = 'via'\nwhen = 'strict'",
        "for = { layer = ['via'] }\nforbid = '{layr}'",
        "for = { a = [1, 2], b = [1] }\nforbid = 'via'",
        "forbid = 'via'\n[[rules]]\nid = 's'",
        "space = { of = 'met1', min = 0.2, nets = 'same' }",
        "labels = 'shorts'",
    ];
    insta::assert_snapshot!(all_refused(rules.map(with_rule)));
}

#[test]
fn formulas() {
    let formulas = [
        "via - metl",
        "via + met1",
        "via | met1 & via",
        "(via - met1",
        "68",
        "68:20",
        "grwo(via, 0.1)",
        "grow(via)",
        "grow(via, 0.1, 0.2)",
        "grow(edges(via), 0.1)",
        "touching(via, met1, mim = 2)",
        "area(via)",
        "holes(via) > 1",
        "met1 - edges(via)",
        "in_cells(via - met1, 'sram')",
        "via – met1",
    ];
    insta::assert_snapshot!(all_refused(formulas.map(|formula| with_rule(&format!("forbid = \"{formula}\"")))));
}

#[test]
fn whole_decks() {
    let decks = [
        "[process]\nformat = 2\nnovelty = true",
        "[process]\nextends = 'sky130C'",
        "[process]\nextends = 'deck.toml'",
        "[process]\nextends = 'sky130'\nremove = ['MR_met1.WID.l']",
        "[layers]\na = 'b & c'\nb = '1/0'\nc = 'grow(a, 1)'",
        "```toml\n[layers]",
        "[layers]\nmet1\u{a0}= '1/0'",
        "[layers]\nmet-1 = '1/0'",
        "[layers]\nmet1 = [68, 20]",
        "[switches]\ntop = { default = 'thin', choices = ['6K', '9K'] }",
        "[layers]\nmet1 = '1/0'\n[connect]\nstack = ['met1']\nlabels = { met = '1/5' }",
    ];
    insta::assert_snapshot!(all_refused(decks.map(String::from)));
}

#[test]
fn files_and_arguments() {
    let sandbox = Sandbox::new();
    sandbox.write("sign_off.drc", "deep").write("latin.toml", b"# deck\n# 0.14 \xb5m").write("empty.toml", "");
    sandbox.write("coarse.gds", Layout::new().unit(0.01).cell(top().rect((68, 20), [0, 0, 50, 50])).bytes());
    sandbox.write("fine.toml", with_rule("forbid = 'grow(met1, 0.005)'"));
    sandbox.write("far.toml", with_rule("space = { of = 'met1', min = 1e9 }"));
    let commands = [
        "rules sky13O",
        "rules my_deck.toml",
        "rules sign_off.drc",
        "rules latin.toml",
        "rules sky130 -D antena=true",
        "rules sky130 -D antenna=maybe",
        "rules gf180mcu -D metal_top=12K",
        "check coarse.gds --rules empty.toml",
        "check coarse.gds --rules fine.toml",
        "check coarse.gds --rules fine.toml --snap",
        "check coarse.gds --rules far.toml",
        "check coarse.gds --rules sky130 -D feol=0 -D beol=0 -D offgrid=0",
    ];
    let shown = commands
        .map(|command| format!("$ griddrc {command}\n{}", refusal(&sandbox, &Vec::from_iter(command.split(' ')))));
    insta::assert_snapshot!(shown.join("\n"));
}

#[test]
fn decks_that_would_run_away_are_refused() {
    let nested = |open: &str, close: &str| format!("{}via{}", open.repeat(100_000), close.repeat(100_000));
    for formula in [nested("(", ")"), nested("holes(", ")")] {
        assert!(refused(with_rule(&format!("forbid = '{formula}'"))).contains("nested more than"));
    }
    assert!(refused(format!("values.deep = {}", nested("[", "]"))).starts_with("error: "));
    let rows = format!("for.n = [{}]", "0,".repeat(1000));
    let text = "{long}".repeat(100);
    let deck =
        format!("values.long = '{}'\n[[section]]\n{rows}\n[[section.rule]]\n{rows}\nid = '{text}'", "x".repeat(10_000));
    assert!(refused(deck).contains("grows too large"));
}
