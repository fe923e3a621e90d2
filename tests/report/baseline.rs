//! Which violations a baseline excuses.

use insta::assert_snapshot;

use super::*;

fn with_bits(places: &[[i32; 2]], wires: &[[i32; 4]]) -> Layout {
    let top = places.iter().fold(Cell::new("TOP"), |top, &at| top.place("bit", at));
    Layout::new().cell(faulty_cell()).cell(top.rects(MET1, wires))
}

/// Checks `later` against the report on `earlier`.
fn compare(earlier: &Layout, later: &Layout, arguments: &str) -> Run {
    let sandbox = sandbox_with(earlier);
    assert_eq!(check(&sandbox, "--report old.json").status, 1);
    check(sandbox.write("chip.gds", later.bytes()), &format!("--baseline old.json {arguments}"))
}

fn verdict(run: &Run) -> (i32, &str) {
    (run.status, run.stdout.lines().last().and_then(|line| line.split_once("; ")).map_or("", |(_, rest)| rest))
}

#[test]
fn only_new_violations_fail_and_fixed_ones_are_named() {
    let earlier = with_bits(&[[0, 0]], &[[5000, 0, 5100, 1000]]);
    let run = compare(&earlier, &with_bits(&[[0, 0]], &[[7000, 0, 7120, 1000]]), "");
    assert_eq!(verdict(&run), (1, "1 new, 1 in the baseline, 1 fixed."));
    assert_snapshot!(run.stdout);
    assert_eq!(verdict(&compare(&earlier, &earlier, "")), (0, "0 new, 2 in the baseline, 0 fixed."));
}

#[test]
fn moving_a_faulty_cell_is_nothing_new_but_placing_it_again_is() {
    let earlier = with_bits(&[[0, 0]], &[]);
    let (moved, doubled) = (with_bits(&[[900, 0]], &[]), with_bits(&[[-900, 0], [0, 0]], &[]));
    assert_eq!(verdict(&compare(&earlier, &moved, "")), (0, "0 new, 1 in the baseline, 0 fixed."));
    let report = compare(&earlier, &doubled, "--format json").json();
    let new: Vec<_> = report["violations"].as_array().unwrap().iter().filter(|found| found["known"] != true).collect();
    assert_eq!((new.len(), &new[0]["bbox"][0]), (1, &Value::from(-900)));
}

#[test]
fn a_rule_that_did_not_run_has_fixed_nothing() {
    assert_eq!(verdict(&compare(&chip(), &chip(), "--only m1.2")), (0, "0 new, 1 in the baseline, 0 fixed."));
}

#[test]
fn the_database_unit_may_change() {
    let wire = |unit, rect| Layout::new().unit(unit).cell(Cell::new("TOP").rect(MET1, rect));
    let run = compare(&wire(0.001, [500, 0, 600, 1000]), &wire(0.005, [100, 0, 120, 200]), "");
    assert_eq!(verdict(&run), (0, "0 new, 1 in the baseline, 0 fixed."));
}

/// `version-1.json` is never regenerated: it stands for the reports that users have stored.
#[test]
fn a_stored_report_of_version_1_still_serves() {
    let sandbox = sandbox_with(&chip());
    sandbox.write("old.json", include_str!("version-1.json"));
    assert_eq!(verdict(&check(&sandbox, "--baseline old.json")), (0, "0 new, 7 in the baseline, 0 fixed."));
}

#[test]
fn a_file_that_is_no_whole_report_is_refused() {
    let sandbox = sandbox_with(&chip());
    let whole = include_str!("version-1.json");
    let damaged = [
        String::new(),
        "<report-database/>".into(),
        "{}".into(),
        whole[..whole.len() - 90].into(),
        whole.replace("\"version\": 1", "\"version\": 2"),
        whole.replace("\"count\":4", "\"count\":0"),
    ];
    assert_snapshot!(
        damaged.map(|text| refusal(check(sandbox.write("old.json", text), "--baseline old.json"))).concat()
    );
}
