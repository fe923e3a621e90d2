//! What a waiver reaches, and what it does not.

use insta::assert_snapshot;
use serde_json::json;

use super::*;

/// The open and the waived count of each rule, under one waiver.
fn counts(sandbox: &Sandbox, waiver: &str) -> (Value, Value) {
    sandbox.write("w.toml", format!("[[waiver]]\n{waiver}\nreason = 'Accepted'"));
    let report = check(sandbox, "--waivers w.toml --format json").json();
    (column(&report["rules"], "count"), column(&report["rules"], "waived"))
}

#[test]
fn every_condition_of_a_waiver_must_hold() {
    let sandbox = sandbox_with(&chip());
    for (waiver, waived) in [
        ("rule = 'm1.*'", [4, 1, 1, 0, 0]),
        ("rule = ['m1.2', 'via.*']", [0, 1, 0, 0, 1]),
        ("cell = 'b?t'", [4, 0, 0, 0, 0]),
        ("cell = 'row'", [3, 0, 0, 0, 0]),
        ("cell = 'bit'\nrule = 'm1.2'", [0, 0, 0, 0, 0]),
        ("cell = 'bit'\nbox = [0, 0, 1.1, 6]", [2, 0, 0, 0, 0]),
        ("box = [0.32, 1, 0.2, 0]", [0, 1, 0, 0, 0]),
        ("box = ['200 nm', '0', '0.32um', 1]", [0, 1, 0, 0, 0]),
        ("box = [0.2, 0, 0.3199, 1]", [0, 0, 0, 0, 0]),
    ] {
        assert_eq!(counts(&sandbox, waiver).1, json!(waived), "{waiver}");
    }
}

#[test]
fn a_waived_macro_is_still_checked_against_the_wiring_over_it() {
    let vendor = Cell::new("sram").rects(MET1, &[[0, 0, 200, 1000], [300, 0, 500, 1000], [3000, 0, 3200, 1000]]);
    let top = Cell::new("TOP").place("sram", [0, 0]).rect(MET1, [2700, 0, 2900, 1000]);
    let sandbox = sandbox_with(&Layout::new().cell(vendor).cell(top));
    assert_eq!(counts(&sandbox, "cell = 'sram'"), (json!([0, 1, 0, 0, 0]), json!([0, 1, 0, 0, 0])));
    let report = check(&sandbox, "--waivers w.toml --format json").json();
    assert_eq!(column(&report["violations"], "bbox"), json!([[2900, 0, 3000, 1000]]));
}

#[test]
fn wiring_that_causes_a_violation_from_a_distance_is_not_waived() {
    let vendor = Cell::new("sram").rect(VIA, [0, 0, 150, 150]);
    let top = Cell::new("TOP").place("sram", [0, 0]).rect(MET1, [400, 0, 600, 1000]);
    let sandbox = sandbox_with(&Layout::new().cell(vendor).cell(top));
    sandbox.write("deck.toml", DECK.replace("via - met1", "via & grow(met1, 0.5)"));
    assert_eq!(counts(&sandbox, "cell = 'sram'").0, json!([0, 0, 0, 0, 1]));
}

#[test]
fn waived_violations_pass_stay_out_of_marker_files_and_unused_waivers_are_named() {
    let sandbox = sandbox_with(&chip());
    let waivers = "[[waiver]]\ncell = 'rom*'\nreason = 'Old'\n\n[[waiver]]\nrule = '*'\nreason = 'Shuttle test'\n";
    sandbox.write("w.toml", format!("\u{feff}version = 1\n{waivers}").replace('\n', "\r\n"));
    let run = check(&sandbox, "--waivers w.toml --report r.lyrdb --report r.xml");
    assert_eq!(run.status, 0);
    assert!(!sandbox.read("r.lyrdb").contains("<item>") && !sandbox.read("r.xml").contains("<failure"));
    assert_snapshot!(run.stdout, @r"
    chip.gds, cell TOP, deck example

    Waivers
      line 2 matches nothing: any rule in cell rom* (Old)
      line 6 waives 7: rule * (Shuttle test)

    No violations of 5 rules; 7 waived.
    ");
}

#[test]
fn a_mistake_in_a_waiver_is_shown_with_its_line() {
    let sandbox = sandbox_with(&chip());
    let mistakes = [
        "[[waiver]]\ncel = 'bit'\nreason = 'x'",
        "[[waiver]]\ncell = 'bit'",
        "[[waiver]]\nreason = 'x'",
        "[[waiver]]\nrule = 1.2\nreason = 'x'",
        "[[waiver]]\nbox = [0, 0, 1]\nreason = 'x'",
        "[[waivers]]",
        "version = 2",
        "```toml",
    ];
    assert_snapshot!(mistakes.map(|text| refusal(check(sandbox.write("w.toml", text), "--waivers w.toml"))).join("\n"));
}

#[test]
fn a_long_list_of_waivers_is_summed_up_with_the_unused_ones_first() {
    let sandbox = sandbox_with(&Layout::new().cell(faulty_cell()).cell(Cell::new("TOP").array(
        "bit",
        [0, 0],
        [2000, 1],
        [1000, 0],
    )));
    let reason = "Accepted. ".repeat(100);
    let waiver = |x: i32| format!("[[waiver]]\nbox = [{x}, 0, {x}.1, 1]\nreason = '{reason}'\n");
    sandbox.write("w.toml", (0..2001).map(waiver).collect::<String>());
    let run = check(&sandbox, "--waivers w.toml --report r.md --report r.json");
    assert!(run.status == 0 && run.stdout.contains("Waivers\n  line 6001 matches nothing"), "{run:?}");
    assert!(run.stdout.contains("and 1981 more lines, which waive 1981; 0 match nothing"), "{run:?}");
    assert!(sandbox.read("r.md").len() < 65_536);
    assert_eq!(sandbox.read("r.json").matches(&reason[..999]).count(), 2001);
}
