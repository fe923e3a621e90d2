//! Which decks run: several at once, a PDK's, or the one that fits. And what the verdict admits.

use serde_json::json;

use super::*;

const SKY130: [Layer; 4] = [(65, 20), (66, 20), (67, 20), MET1];
const GF180MCU: [Layer; 5] = [(22, 0), (30, 0), (34, 0), (36, 0), (42, 0)];

/// A large square on each layer, far from the others.
fn squares(layers: &[Layer]) -> Cell {
    let square = |cell: Cell, (at, &layer): (i32, &Layer)| cell.rect(layer, [at * 50_000, 0, at * 50_000 + 5000, 5000]);
    (0..).zip(layers).fold(Cell::new("TOP"), square)
}

fn drawn_on(layers: &[Layer]) -> Sandbox {
    sandbox_with(&Layout::new().cell(squares(layers)))
}

#[test]
fn a_built_in_deck_refuses_a_layout_that_another_fits_better() {
    // The last layer is gf180mcu's too.
    let sandbox = drawn_on(&[&SKY130[..], &[(34, 0)]].concat());
    for command in
        ["check chip.gds --rules gf180mcu", "check chip.gds --rules gf180mcuD", "nets chip.gds --rules gf180mcu"]
    {
        let message = refusal(run(&sandbox, command));
        assert!(
            message.contains("is drawn for another process") && message.ends_with("use --rules sky130\n"),
            "{message}"
        );
    }
    assert_ne!(run(&sandbox, "check chip.gds --rules sky130").status, 2);
    assert_eq!((check(&sandbox, "").status, check(&sandbox, "").stderr.as_str()), (0, ""));
}

#[test]
fn without_rules_the_deck_that_fits_is_chosen_and_named() {
    for (layers, deck) in [(&SKY130[..], "sky130"), (&GF180MCU, "gf180mcu"), (&[MET1, (68, 99)], "sky130")] {
        let printed = run(&drawn_on(layers), "check chip.gds").stdout;
        assert!(printed.starts_with(&format!("chip.gds, cell TOP, deck {deck}\n")), "{printed}");
        assert!(printed.contains("since it fits the layout's layers"), "{printed}");
    }
    assert!(refusal(run(&drawn_on(&[(30, 0)]), "check chip.gds")).contains("fits both"));
    assert!(
        refusal(run(&drawn_on(&[(999, 7)]), "check chip.gds")).contains("fits no built-in deck; it draws on 999/7")
    );
}

#[test]
fn density_runs_on_a_die() {
    let density = |layers: &[Layer], more: &str| {
        run(&drawn_on(layers), &format!("check chip.gds --format json {more}")).json()["decks"][0]["switches"]["density"].clone()
    };
    assert_eq!(density(&GF180MCU, ""), "false");
    assert_eq!(density(&[&GF180MCU[..], &[(167, 5)]].concat(), ""), "true");
    assert_eq!(density(&GF180MCU, "--rules gf180mcu --die"), "true");
    assert_eq!(density(&GF180MCU, "--die -D density=false"), "false");
}

#[test]
fn several_decks_give_one_report_and_only_shared_ids_are_told_apart() {
    let sandbox = sandbox_with(&chip());
    let deck = "input(68, 20).width(0.11).output('m1.1')\ninput(68, 44).output('vias') if $vias";
    sandbox.write("extra.drc", deck);
    let run = check(&sandbox, "--rules extra.drc -D vias=yes --only m1.1* --only vias --format json");
    let report = run.json();
    assert_eq!((run.status, run.stderr.as_str()), (1, ""));
    assert_eq!(column(&report["rules"], "id"), json!(["m1.1@example", "m1.1@extra", "vias"]));
    assert_eq!(column(&report["rules"], "count"), json!([4, 4, 1]));
    assert_eq!(column(&report["decks"], "file"), json!(["deck.toml", "extra.drc"]));
    assert_eq!(column(&report["decks"], "switches"), json!([{}, {"vias": "yes"}]));
    assert!(refusal(check(&sandbox, "--rules sky130 -D vias=yes")).contains("no deck has such a switch"));
    assert_eq!(check(&sandbox, "--rules sky130 -D antenna=true").status, 1);
}

/// Each deck has a rule that is named after its file and its switch `mode`.
fn install_pdk(sandbox: &Sandbox, name: &str, configuration: &str) {
    for deck in ["main", "antenna", "density", "rule_decks/all_maximal"] {
        let text = format!("input(34, 0).width(0.1).output(\"{deck}:#{{$mode}}:#{{$metal_level}}\")");
        sandbox.write(&format!("pdks/{name}/libs.tech/drc/{deck}.drc"), text);
    }
    sandbox.write(&format!("pdks/{name}/libs.tech/librelane/config.tcl"), configuration);
}

const CONFIGURATION: &str = r#"
set decks "$::env(PDK_ROOT)/$::env(PDK)/libs.tech/drc"
set ::env(KLAYOUT_DRC_RUNSET) $decks/main.drc
set ::env(KLAYOUT_DRC_OPTIONS) [dict create mode 1]
set ::env(KLAYOUT_ANTENNA_RUNSET) $decks/antenna.drc
set ::env(KLAYOUT_DENSITY_RUNSET) $decks/density.drc
dict set ::env(KLAYOUT_DENSITY_OPTIONS) mode "tiled"
"#;

#[test]
fn a_pdk_runs_the_decks_of_its_flow_with_their_switches() {
    let sandbox = drawn_on(&GF180MCU);
    install_pdk(&sandbox, "gf180mcuB", CONFIGURATION);
    let report = |more: &[&str], pdk: &str| -> Value {
        let mut command = sandbox.griddrc(&[&["check", "chip.gds", "--format", "json"], more].concat());
        serde_json::from_slice(&command.envs([("PDK_ROOT", "pdks"), ("PDK", pdk)]).output().unwrap().stdout).unwrap()
    };
    let block = report(&[], "gf180mcuB");
    assert_eq!(
        column(&block["rules"], "id"),
        json!(["main:true:4LM", "rule_decks/all_maximal:true:4LM", "antenna::4LM"])
    );
    assert!(block["leaves_out"].to_string().contains("Density, since no seal ring was found"));
    assert_eq!(report(&["--pdk", "gf180mcuB"], "other"), block);
    assert_eq!(report(&["--pdk", "pdks/gf180mcuB"], ""), block);
    assert_eq!(report(&["--rules", "gf180mcu"], "gf180mcuB")["deck"], "gf180mcu");
    assert_eq!(report(&["--die"], "gf180mcuB")["rules"][3]["id"], "density:tiled:4LM");
    sandbox.draw("chip.gds", squares(&[&GF180MCU[..], &[(167, 5)]].concat()));
    assert_eq!(report(&["-D", "mode=mine"], "gf180mcuB")["rules"][3]["id"], "density:mine:4LM");
}

#[test]
fn a_variable_that_the_pdks_flow_leaves_unset_is_listed_but_not_in_the_verdict() {
    let sandbox = drawn_on(&GF180MCU);
    install_pdk(&sandbox, "gf180mcuB", CONFIGURATION);
    let printed = run(&sandbox, "check chip.gds --pdk pdks/gf180mcuB").stdout;
    assert!(printed.contains("antenna.drc turns on by a variable that is not set with -D: mode\n"), "{printed}");
    assert!(printed.ends_with(" of 3 rules.\n"), "{printed}");
}

#[test]
fn a_pdk_that_cannot_serve_is_refused() {
    let sandbox = drawn_on(&[&SKY130[..], &[(34, 0)]].concat());
    install_pdk(&sandbox, "gf180mcuD", CONFIGURATION);
    install_pdk(&sandbox, "silent", "");
    install_pdk(
        &sandbox,
        "clever",
        &format!("{CONFIGURATION}if {{$fast}} {{ dict set ::env(KLAYOUT_DRC_OPTIONS) mode 0 }}"),
    );
    for (pdk, message) in [
        ("gf180mcuD", "is not drawn for the PDK gf180mcuD"),
        ("silent", "names no KLAYOUT_DRC_RUNSET"),
        ("clever", "cannot work out KLAYOUT_DRC_OPTIONS"),
        ("absent", "this is no PDK"),
    ] {
        assert!(refusal(run(&sandbox, &format!("check chip.gds --pdk pdks/{pdk}"))).contains(message), "{pdk}");
    }
}

#[test]
fn every_format_names_the_variables_that_are_not_set() {
    let sandbox = sandbox_with(&chip());
    sandbox.write("deck.drc", "input(68, 20).width(0.05).output('always')\ninput(68, 20).output('all') if $beol");
    let printed = run(&sandbox, &format!("check chip.gds --rules deck.drc {}", all_reports("r"))).stdout;
    assert!(printed.ends_with("No violations of 1 rule; variables not set: beol.\n"), "{printed}");
    for extension in EXTENSIONS {
        assert!(sandbox.read(&format!("r.{extension}")).contains("beol"), ".{extension}");
    }
    assert_eq!(run(&sandbox, "merge r.json").stdout, printed);
}

#[test]
fn rules_on_labels_are_not_checked_without_labels() {
    let check = |top: Cell, more: &str| {
        run(&sandbox_with(&Layout::new().cell(top)), &format!("check chip.gds --rules sky130 -D labels=true {more}"))
    };
    let astray = squares(&[MET1]).label((68, 5), "A", [-900, 0]);
    for top in [squares(&[MET1]), astray] {
        let printed = check(top.clone(), "--only labels.* --only MR_met1.WID.1").stdout;
        assert!(printed.contains("  labels.shorts, labels.opens: no label of the top cell"), "{printed}");
        assert!(printed.ends_with("No violations of 1 rule.\n"), "{printed}");
        assert!(refusal(check(top, "--only labels.*")).contains("nothing to check"));
    }
    let labelled = squares(&[MET1]).label((68, 5), "A", [100, 100]);
    assert!(check(labelled, "--only labels.*").stdout.ends_with("No violations of 2 rules.\n"));
}

#[test]
fn a_black_box_is_accepted_by_name_and_listed_as_not_checked() {
    let top = Cell::new("TOP").rect(MET1, [0, 0, 100, 1000]).place("ip_adc", [0, 0]).place("ip_pll", [0, 0]);
    let sandbox = sandbox_with(&Layout::new().cell(top));
    assert!(refusal(check(&sandbox, "")).contains("`ip_adc` is placed but not defined"));
    assert!(refusal(check(&sandbox, "--black-box ip_adc")).contains("`ip_pll` is placed but not defined"));
    let run = check(&sandbox, "--black-box ip_* --report r.json");
    assert!(run.status == 1 && run.stdout.contains(": ip_adc, ip_pll\n"), "{run:?}");
    assert!(run.stdout.ends_with("; 2 black-box cells not checked.\n"), "{run:?}");
    let merged = super::run(&sandbox, "merge r.json --report r.html --layout chip.gds");
    assert_eq!((merged.status, merged.stdout), (1, run.stdout));
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_status_2_with_advice() {
    let sandbox = sandbox_with(&chip());
    // A file of waivers is read whole, and this one does not end.
    let script = r#"ulimit -v 300000; exec "$0" check chip.gds --rules deck.toml --threads 1 --waivers /dev/zero"#;
    let mut shell = std::process::Command::new("sh");
    let output =
        shell.args(["-c", script, env!("CARGO_BIN_EXE_griddrc")]).current_dir(sandbox.path("")).output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2) && message.contains("error: out of memory"), "{output:?}");
}

#[test]
fn a_checksum_changes_with_what_a_deck_extends_or_includes() {
    let sandbox = sandbox_with(&chip());
    sandbox.write("top.toml", "process.extends = 'deck.toml'").write("top.drc", "# %include part.drc");
    let checksums = |limit: &str| {
        sandbox.write("deck.toml", DECK.replace("0.14", limit));
        sandbox.write("part.drc", format!("input(68, 20).width({limit}).output('w')"));
        column(
            &run(&sandbox, "check chip.gds --rules top.toml --rules top.drc --format json").json()["decks"],
            "checksum",
        )
    };
    let (before, after) = (checksums("0.14"), checksums("0.15"));
    assert!(before[0] != after[0] && before[1] != after[1] && before == checksums("0.14"), "{before} {after}");
}
