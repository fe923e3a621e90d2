//! The verdict, the choice of rules, and the ways in which a check refuses.

use insta::assert_snapshot;
use serde_json::json;

use super::*;

#[test]
fn a_clean_layout_passes_and_lists_its_rules() {
    let sandbox = sandbox_with(&Layout::new().cell(Cell::new("TOP").rect(MET1, [0, 0, 140, 1000])));
    let run = check(&sandbox, "--report r.lyrdb");
    assert_eq!((run.status, run.stderr.as_str()), (0, ""));
    assert_snapshot!(run.stdout, @r"
    chip.gds, cell TOP, deck example

    No violations of 5 rules.
    ");
    assert_eq!(sandbox.read("r.lyrdb").matches("<category>").count(), 5);
}

#[test]
fn each_violation_has_its_place_its_owner_and_its_measure() {
    let run = check(&sandbox_with(&chip()), "--format json");
    let report = run.json();
    assert_eq!(run.status, 1);
    assert_eq!(column(&report["rules"], "count"), json!([4, 1, 1, 0, 1]));
    let violations = report["violations"].as_array().unwrap();
    let at = |bbox: [i32; 4], fields: &[&str]| -> Value {
        let found = violations.iter().find(|violation| violation["bbox"] == json!(bbox)).unwrap();
        fields.iter().map(|&field| found[field].clone()).collect()
    };
    let fields = ["cell", "path", "local_bbox", "measured_um", "required_um"];
    assert_eq!(
        at([2000, 5000, 2100, 6000], &fields),
        json!(["bit", ["row", "bit[2,0]"], [0, 0, 100, 1000], 0.1, 0.14])
    );
    assert_eq!(at([8000, 5000, 9000, 5100], &fields), json!(["bit", ["bit"], [0, 0, 100, 1000], 0.1, 0.14]));
    assert_eq!(at([200, 0, 320, 1000], &fields), json!(["TOP", [], [200, 0, 320, 1000], 0.12, 0.14]));
    assert_eq!(at([3000, 0, 3200, 200], &["measured_um2", "required_um2"]), json!([0.04, 0.083]));
}

#[test]
fn a_fault_in_a_cell_placed_500_times_is_one_entry() {
    let top = Cell::new("TOP").array("bit", [0, 0], [25, 20], [1000, 2000]);
    let run = check(&sandbox_with(&Layout::new().cell(faulty_cell()).cell(top)), "");
    let entries: Vec<_> = run.stdout.lines().filter(|line| line.starts_with("  ")).collect();
    assert_eq!(entries.len(), 1, "{}", run.stdout);
    assert!(entries[0].contains("in bit at (0, 0)-(0.1, 1)") && entries[0].ends_with("500 times"), "{}", entries[0]);
}

#[test]
fn reports_are_the_same_at_any_thread_count() {
    let mut random = fastrand::Rng::with_seed(8);
    let mut top = Cell::new("TOP").array("bit", [0, -9000], [40, 4], [1000, 2000]);
    for _ in 0..800 {
        let [x, y] = [(); 2].map(|()| 5 * random.i32(0..4000));
        top = top.rect(MET1, [x, y, x + 5 * random.i32(10..90), y + 5 * random.i32(10..90)]);
    }
    let sandbox = sandbox_with(&Layout::new().cell(faulty_cell()).cell(top));
    let printed = [1, 2, 5].map(|n| check(&sandbox, &format!("--threads {n} {}", all_reports(&n.to_string()))).stdout);
    assert!(printed[0].contains("violations in 3 of 5 rules") && printed.iter().all(|text| *text == printed[0]));
    for extension in EXTENSIONS {
        let [one, two, five] = [1, 2, 5].map(|threads| sandbox.read(&format!("{threads}.{extension}")));
        assert!(one == two && one == five, ".{extension} differs");
    }
}

#[test]
fn only_and_skip_choose_rules_and_the_report_names_the_rest() {
    let report = check(&sandbox_with(&chip()), "--only m1.* --only via.1 --skip *.2 --format json").json();
    assert_eq!(column(&report["rules"], "id"), json!(["m1.1", "m1.6", "via.1"]));
    assert_eq!(report["skipped"], json!(["m1.2", "via.4b"]));
}

#[test]
fn a_choice_that_would_check_nothing_is_refused() {
    let sandbox = sandbox_with(&chip());
    let choices = ["--only M1.1", "--skip metal*", "--skip *", "-D feol", "--shard 0/2", "--threads 0"];
    assert_snapshot!(choices.map(|choice| refusal(check(&sandbox, choice))).join("\n"));
}

#[test]
fn a_layout_with_no_shape_on_the_decks_layers_is_refused() {
    let foreign = Cell::new("TOP").rect((8, 0), [0, 0, 10, 10]).label(MET1, "A", [0, 0]);
    assert_snapshot!(
        refusal(check(&sandbox_with(&Layout::new().cell(foreign)), "")),
        @"error: chip.gds: cell `TOP` has no shape on any layer of the deck `example`; it draws on 8/0, so check --rules and --top"
    );
}

#[test]
fn a_bad_report_path_is_found_before_the_layout_is_read() {
    let sandbox = Sandbox::new();
    sandbox.write("folder.json/file", "");
    let paths = ["absent/r.json", "folder.json", "r.txt"];
    assert_snapshot!(paths.map(|path| refusal(check(&sandbox, &format!("--report {path}")))).concat(), @r"
    error: cannot write absent/r.json: its folder does not exist; create that first
    error: cannot write folder.json: it is a folder; name a file in it
    error: cannot tell the format of the report r.txt; end its name in one of .lyrdb, .json, .html, .xml, .sarif, .md, .rve
    ");
}

#[test]
fn a_failed_run_leaves_the_earlier_report_and_no_litter() {
    let sandbox = sandbox_with(&chip());
    sandbox.write("r.json", "earlier").write("chip.gds", &chip().bytes()[..200]);
    refusal(check(&sandbox, "--report r.json --report r.md"));
    assert_eq!(sandbox.read("r.json"), "earlier");
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 3);
}

#[cfg(unix)]
#[test]
fn a_report_keeps_its_link_and_gets_an_ordinary_mode() {
    let sandbox = sandbox_with(&chip());
    sandbox.write("kept/r.md", "earlier");
    std::os::unix::fs::symlink("kept/r.md", sandbox.path("link.md")).unwrap();
    check(&sandbox, "--report link.md --report new.md");
    assert_eq!(sandbox.read("kept/r.md"), sandbox.read("new.md"));
    let mode = |name| sandbox.path(name).metadata().unwrap().permissions();
    assert_eq!(mode("new.md"), mode("deck.toml"));
}

#[test]
fn a_closed_pipe_leaves_the_verdict_as_it_is() {
    let sandbox = sandbox_with(&chip());
    for format in ["text", "json"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = sandbox.griddrc(&["check", "chip.gds", "--rules", "deck.toml", "--format", format]);
        let output = command.stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(1), Vec::new()));
    }
}

#[test]
fn the_profile_goes_to_standard_error() {
    let sandbox = sandbox_with(&chip());
    let (plain, profiled) = (check(&sandbox, ""), check(&sandbox, "--profile"));
    assert_eq!(plain.stdout, profiled.stdout);
    for expected in ["ms  reading the layout", "ms  m1.2", "Dearest steps"] {
        assert!(profiled.stderr.contains(expected), "{}", profiled.stderr);
    }
}

#[test]
fn colour_can_be_forced_and_no_color_wins() {
    let sandbox = sandbox_with(&chip());
    let mut command = sandbox.griddrc(&["check", "chip.gds", "--rules", "deck.toml"]);
    assert!(!command.env("CLICOLOR_FORCE", "1").output().unwrap().stdout.contains(&0x1b));
    assert!(command.env_remove("NO_COLOR").output().unwrap().stdout.contains(&0x1b));
}

#[cfg(target_os = "linux")]
#[test]
fn a_report_that_cannot_be_written_spoils_neither_the_others_nor_the_summary() {
    let sandbox = sandbox_with(&chip());
    std::os::unix::fs::symlink("/dev/full", sandbox.path("full.json")).unwrap();
    let run = check(&sandbox, "--report full.json --report r.md");
    assert!(run.status == 2 && run.stderr.starts_with("error: cannot write full.json: No space left"), "{run:?}");
    assert!(run.stdout.ends_with("7 violations in 4 of 5 rules.\n") && sandbox.read("r.md").contains("7 violations"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_signal_while_a_report_is_written_leaves_no_litter() {
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Command, Stdio};

    let top = Cell::new("TOP").array("bit", [0, 0], [300, 300], [1000, 2000]);
    let sandbox = sandbox_with(&Layout::new().cell(faulty_cell()).cell(top));
    sandbox.write("r.json", "earlier");
    let entries = || std::fs::read_dir(sandbox.path("")).unwrap().map(Result::unwrap);
    let is_draft = |entry: std::fs::DirEntry| {
        entry.file_name().to_string_lossy().starts_with('.') && entry.metadata().is_ok_and(|file| file.len() > 0)
    };
    let arguments = ["check", "chip.gds", "--rules", "deck.toml", "--only", "m1.1", "--report", "r.json"];
    let mut griddrc = sandbox.griddrc(&arguments).stdout(Stdio::null()).spawn().unwrap();
    while !entries().any(is_draft) {
        assert!(griddrc.try_wait().unwrap().is_none(), "it ended before its draft was seen");
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    assert!(Command::new("sh").args(["-c", &format!("kill -TERM {}", griddrc.id())]).status().unwrap().success());
    assert_eq!(griddrc.wait().unwrap().signal(), Some(15));
    assert_eq!((entries().count(), sandbox.read("r.json").as_str()), (3, "earlier"));
}

#[test]
fn too_many_shards_are_refused_with_the_limit() {
    assert!(refusal(check(&sandbox_with(&chip()), "--shard 1/1000000")).contains("at most 65535"));
}

#[test]
fn placements_of_one_name_are_numbered_by_place() {
    let row = Cell::new("row").array("bit", [0, 0], [2, 1], [1000, 0]);
    let top = Cell::new("TOP").place("row", [0, 5000]).place("row", [0, 0]).place("bit", [9000, 0]);
    let sandbox = sandbox_with(&Layout::new().cell(faulty_cell()).cell(row).cell(top));
    let found = &check(&sandbox, "--format json").json()["violations"];
    let at =
        |bbox: [i32; 4]| found.as_array().unwrap().iter().find(|one| one["bbox"] == serde_json::json!(bbox)).unwrap();
    assert_eq!(at([1000, 0, 1100, 1000])["placed_as"], "row#1/bit[1,0]");
    assert_eq!(at([1000, 5000, 1100, 6000])["placed_as"], "row#2/bit[1,0]");
    assert_eq!(at([1000, 5000, 1100, 6000])["path"], serde_json::json!(["row", "bit[1,0]"]));
    assert_eq!(at([9000, 0, 9100, 1000])["placed_as"], Value::Null);
}

#[test]
fn layer_properties_come_from_the_pdk_that_holds_the_deck_or_from_the_flag() {
    let lyp = |name| {
        format!(
            "<layer-properties><properties><name>{name}</name><source>68/20</source></properties></layer-properties>"
        )
    };
    let sandbox = sandbox_with(&chip());
    sandbox.write("pdk/libs.tech/drc/deck.toml", DECK).write("pdk/libs.tech/klayout/tech/a.lyp", lyp("Other"));
    sandbox.write("pdk/libs.tech/klayout/tech/pdk.lyp", lyp("Metal")).write("mine.lyp", lyp("Mine"));
    let styles = |flags| {
        let run = run(&sandbox, &format!("check chip.gds --rules pdk/libs.tech/drc/deck.toml --format json {flags}"));
        (run.json()["layer_styles"]["68/20"]["name"].clone(), run.stderr)
    };
    assert_eq!([styles("").0, styles("--lyp mine.lyp").0], ["Metal", "Mine"]);
    sandbox.write("pdk/libs.tech/klayout/tech/pdk.lyp", "<a></b>");
    assert!(styles("").1.starts_with("warning: "));
    assert!(refusal(check(&sandbox, "--lyp deck.toml")).contains("deck.toml: it names no layer"));
}
