//! A deck that cannot be run to its end gives a message, a failing status and no report, and leaves no process.

use std::io::{BufRead, BufReader, Read};
use std::process::{Command, Stdio};

use crate::support::Sandbox;
use crate::{BATCH, run_batch, with_deck};

/// Runs each deck after a rule that works. Gives the statuses and the messages.
fn messages(decks: &[&str]) -> String {
    let message = |deck: &&str| {
        let sandbox = with_deck(&format!("metal = input(1, 0).tap {{ _1.output('first') }}\n{deck}"));
        let run = run_batch(&sandbox, &[]);
        assert!(!sandbox.path("out.lyrdb").exists(), "{deck}");
        let folder = sandbox.path("").canonicalize().unwrap();
        format!("[{}] {}", run.status, run.stderr.replace(folder.to_str().unwrap(), "."))
    };
    decks.iter().map(message).collect()
}

#[test]
fn what_griddrc_lacks_is_named_with_its_line() {
    insta::assert_snapshot!(messages(&[
        "metal.fill(1)",
        "target('out.dxf')",
        "RBA::ReportDatabase.new.load('deck.drc')",
        "metal.width(0.1, joined)",
        "metal.space(0.1, props_ne)",
        "metal.holes(1)",
        "metal.data.minkowski_sum(1)",
        "RBA::Layout.new.each_cell",
        "Class.new(RBA::TileOutputReceiver)",
        "input('METAL1')",
        "dbu(0.005)",
        "metal.drc(separation(secondary(metal).sized(0.1)) < 0.1)",
        "netlist.each_circuit",
    ]));
}

#[test]
fn a_misused_method_is_named_with_its_line() {
    insta::assert_snapshot!(messages(&[
        "metal.width(0.1).width(0.1)",
        "metal.separation(0.1)",
        "metal.and(nil)",
        "metal.sized('wide')",
        "metal.sized(1e9)",
        "metal.interacting(metal, 0)",
        "metal.selected_if('area >')",
        "metal.forget\nmetal.edges",
    ]));
}

#[test]
fn a_deck_cannot_rescue_what_griddrc_lacks() {
    for call in ["input(1, 0).fill(1)", "input(1, 0).holes(1)", "fill_pattern('x')", "RBA::Netlist", "dbu(1.0)"] {
        let sandbox = with_deck(&format!("begin\n{call}\nrescue Exception\nensure\nexit 0\nend"));
        let run = run_batch(&sandbox, &[]);
        assert!(run.status == 2 && run.stderr.contains("deck.drc:4: "), "{call}: {run:?}");
        assert!(!sandbox.path("out.lyrdb").exists());
    }
}

#[test]
fn a_deck_can_rescue_its_own_errors_and_ask_what_exists() {
    let run = run_batch(&with_deck("puts((nil.upcase rescue 'rescued'), input(1, 0).respond_to?(:fill))"), &[]);
    assert_eq!((run.status, run.stdout.as_str()), (0, "rescued\nfalse\n"));
}

#[test]
fn an_exception_gives_status_1_and_the_line_in_the_included_file() {
    let sandbox = with_deck("# %include part.drc");
    sandbox.write("part.drc", "\nraise 'no such stack'").write("out.lyrdb", "earlier");
    let run = run_batch(&sandbox, &[]);
    assert_eq!(run.status, 1);
    assert_eq!(run.stderr, "error: part.drc:2: no such stack (RuntimeError)\n    raise 'no such stack'\n");
    assert_eq!(sandbox.read("out.lyrdb"), "earlier");
    assert_eq!(sandbox.run(&["check", "chip.gds", "--rules", "deck.drc"]).status, 2);

    sandbox.write("part.drc", "\n\nlimit = )");
    let run = run_batch(&sandbox, &[]);
    assert!(run.status == 1 && run.stderr.contains("part.drc:3: "), "{run:?}");
}

#[test]
fn faulty_files_and_flags_are_named() {
    let sandbox = with_deck("input(1, 0).output('all')");
    sandbox.write("loop.drc", "# %include loop.drc").write("lost.drc", "\n# %include nowhere.drc");
    sandbox.write("plain.lydrc", "<?xml version=\"1.0\"?><klayout-macro><text>1</text></klayout-macro>");
    let cases: [&[&str]; 9] = [
        &["-r", "absent.drc"],
        &["-r", "loop.drc"],
        &["-r", "lost.drc"],
        &["-r", "plain.lydrc"],
        &["-r", "script.py"],
        &["-rd", "input=absent.gds"],
        &["-rd", "report=absent/out.lyrdb"],
        &["-rm", "macro.lym"],
        &["-rd"],
    ];
    let runs = cases.map(|more| run_batch(&sandbox, more));
    assert!(runs.iter().all(|run| run.status == 2), "{runs:#?}");
    insta::assert_snapshot!(runs.map(|run| run.stderr).concat());
}

#[test]
fn a_run_that_checked_nothing_says_so() {
    let sandbox = with_deck("input(1, 0).output('all') if $feol");
    let run = run_batch(&sandbox, &[]);
    assert!(run.status == 0 && run.stderr.contains("CHECKED NOTHING"), "{run:?}");
    let run = sandbox.run(&["check", "chip.gds", "--rules", "deck.drc"]);
    assert!(run.status == 2 && run.stderr.contains("checked no rule"), "{run:?}");

    let run = run_batch(&with_deck("input(7, 0).output('all')"), &[]);
    assert!(run.status == 0 && run.stderr.contains("reads no layer that the layout has"), "{run:?}");
}

#[test]
fn check_does_not_call_a_layout_clean_if_the_deck_gave_up() {
    let sandbox = with_deck("input(1, 0).width(0.05).output('w')\nexit 1");
    let run = sandbox.run(&["check", "chip.gds", "--rules", "deck.drc"]);
    assert!(run.status == 2 && run.stderr.contains("exit status 1"), "{run:?}");
}

#[test]
fn if_ruby_dies_there_is_no_report() {
    for death in ["Process.kill('KILL', Process.pid)", "exit!(0)", "exec('true')"] {
        let sandbox = with_deck(&format!("input(1, 0).output('all')\n{death}"));
        let run = run_batch(&sandbox, &[]);
        assert!(run.status == 2 && run.stderr.contains("Ruby stopped before the end"), "{death}: {run:?}");
        assert!(!sandbox.path("out.lyrdb").exists());
    }
}

#[test]
fn ruby_ends_when_griddrc_is_stopped_or_killed() {
    // Not SIGINT: tests that run as a background job ignore it, and so do the programs that they start.
    for signal in ["-TERM", "-KILL"] {
        let sandbox = with_deck("input(1, 0).output('all')\nputs 'running'\n$stdout.flush\nloop {}");
        let mut griddrc = sandbox.griddrc(&BATCH).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(griddrc.stdout.take().unwrap());
        let mut text = String::new();
        output.read_line(&mut text).unwrap();
        let kill = format!("kill {signal} {}", griddrc.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert!(!griddrc.wait().unwrap().success());
        // Ruby holds the other end of this pipe for as long as it lives.
        output.read_to_string(&mut text).unwrap();
        assert_eq!(text, "running\n");
        assert!(!sandbox.path("out.lyrdb").exists());
    }
}

#[test]
fn without_ruby_the_message_says_how_to_get_it() {
    let sandbox = with_deck("");
    let output = sandbox.griddrc(&BATCH).env("PATH", sandbox.path("")).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    insta::assert_snapshot!(String::from_utf8_lossy(&output.stderr));
}

#[test]
fn without_a_deck_there_is_no_window_to_open() {
    let run = Sandbox::new().run(&["klayout", "chip.gds"]);
    assert!(run.status == 2 && run.stderr.contains("-r DECK"), "{run:?}");
}
