//! Sharded runs, and their merge.

use insta::assert_snapshot;

use super::*;

#[test]
fn merged_shards_are_exactly_the_unsharded_report() {
    let sandbox =
        sandbox_with(&Layout::new().cell(faulty_cell().rects(VIA, &[[900, 0, 1000, 200], [1900, 0, 2100, 200]])));
    check(&sandbox, "--report old.json");
    sandbox.write("chip.gds", chip().bytes());
    sandbox.write("w.toml", "[[waiver]]\nbox = [2, 0, 4, 9]\nreason = 'a'\n[[waiver]]\ncell = 'none'\nreason = 'b'");
    let common = "--waivers w.toml --baseline old.json --skip m1.2";
    let whole = check(&sandbox, &format!("{common} {}", all_reports("whole")));
    assert!(whole.stdout.ends_with("3 new, 1 in the baseline, 3 fixed; 2 more waived.\n"), "{}", whole.stdout);
    assert_eq!(whole.stderr, "warning: the baseline is a report on cell `bit`, not on `TOP`\n");
    for shards in [1, 2, 3, 6] {
        let mut names = String::new();
        for shard in (1..=shards).rev() {
            let run = check(&sandbox, &format!("{common} --shard {shard}/{shards} --report {shard}.json"));
            assert!(run.status < 2 && run.stdout.contains(&format!("shard {shard}/{shards}")), "{run:?}");
            names += &format!("{shard}.json ");
        }
        let merged = run(&sandbox, &format!("merge {names} {}", all_reports("merged")));
        assert_eq!((merged.status, &merged.stdout, merged.stderr.as_str()), (whole.status, &whole.stdout, ""));
        for extension in EXTENSIONS {
            let [merged, whole] = ["merged", "whole"].map(|stem| sandbox.read(&format!("{stem}.{extension}")));
            assert!(merged == whole, ".{extension} differs with {shards} shards");
        }
    }
}

#[test]
fn merged_strips_are_exactly_the_unsharded_report() {
    let sandbox = sandbox_with(&chip());
    sandbox.write("w.toml", "[[waiver]]\nbox = [2, 0, 4, 9]\nreason = 'a'");
    let whole = check(&sandbox, &format!("--waivers w.toml {}", all_reports("whole")));
    for shards in [1, 3, 7] {
        let (mut names, mut failed) = (String::new(), 0);
        for shard in (1..=shards).rev() {
            let arguments = format!("--waivers w.toml --shard {shard}/{shards} --shard-by area --report {shard}.json");
            let run = check(&sandbox, &arguments);
            assert!(run.status < 2 && run.stdout.contains("the strips of the other shards"), "{run:?}");
            (names, failed) = (format!("{names} {shard}.json"), failed + run.status);
        }
        assert_eq!(failed > 1, shards > 1, "the violations lie in several strips");
        let merged = run(&sandbox, &format!("merge{names} {}", all_reports("merged")));
        assert_eq!((merged.status, &merged.stdout, merged.stderr.as_str()), (whole.status, &whole.stdout, ""));
        for extension in EXTENSIONS {
            let [merged, whole] = ["merged", "whole"].map(|stem| sandbox.read(&format!("{stem}.{extension}")));
            assert!(merged == whole, ".{extension} differs with {shards} shards");
        }
    }
    check(&sandbox, "--waivers w.toml --shard 2/7 --report 2.json");
    assert!(refusal(run(&sandbox, "merge 1.json 2.json")).contains("differ in their --shard-by"));
    assert!(refusal(check(&sandbox, "--shard 1/2 --shard-by area --baseline whole.json")).contains("--shard-by rules"));
}

#[test]
fn merge_refuses_what_is_not_one_whole_run() {
    let sandbox = sandbox_with(&chip());
    sandbox.write("w.toml", "[[waiver]]\nrule = 'm1.1'\nreason = 'a'");
    for arguments in [
        "--shard 1/2 --report 1.json",
        "--shard 2/2 --report 2.json",
        "--report whole.json",
        "--shard 2/3 --report of-three.json",
        "--shard 2/2 --skip m1.6 --report skipping.json",
        "--shard 2/2 --waivers w.toml --report waiving.json",
        "--shard 2/2 --top row --report row.json",
    ] {
        check(&sandbox, arguments);
    }
    check(sandbox.write("deck.toml", DECK.replace("0.083", "0.09")), "--shard 2/2 --report stricter.json");
    sandbox.write("deck.toml", DECK).write("chip.gds", chip().unit(0.0005).bytes());
    check(&sandbox, "--shard 2/2 --report redrawn.json");
    let others = [
        "",
        "2.json 2.json",
        "whole.json",
        "of-three.json",
        "skipping.json",
        "waiving.json",
        "row.json",
        "stricter.json",
        "redrawn.json",
    ];
    assert_snapshot!(others.map(|other| refusal(run(&sandbox, &format!("merge 1.json {other}")))).concat());
}

#[test]
fn merge_draws_no_layout_but_the_one_that_was_checked() {
    let sandbox = sandbox_with(&chip());
    check(&sandbox, "--shard 1/1 --report 1.json --report whole.html");
    sandbox.write("moved.gds", chip().bytes()).write("chip.gds", chip().cell(Cell::new("spare")).bytes());
    assert!(run(&sandbox, "merge 1.json --report r.html").stderr.contains("chip.gds is missing or has changed"));
    assert!(sandbox.read("r.html").contains("id=\"cells\"></script>"));
    assert!(refusal(run(&sandbox, "merge 1.json --report r.html --layout chip.gds")).contains("not the layout"));
    assert_eq!(run(&sandbox, "merge 1.json --report r.html --layout moved.gds").stderr, "");
    assert!(!sandbox.read("r.html").contains("id=\"cells\"></script>"));
}
