//! `check --watch`. Each step waits for the program's own word that it is done.

use std::io::{BufRead, BufReader};
use std::process::Child;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use super::*;

struct Watcher {
    process: Child,
    lines: Receiver<String>,
}

impl Watcher {
    fn start(sandbox: &Sandbox, arguments: &str) -> Self {
        let (reader, writer) = std::io::pipe().unwrap();
        let mut command = sandbox.griddrc(&["check", "chip.gds", "--watch"]);
        command.args(arguments.split(' ')).stdout(writer.try_clone().unwrap()).stderr(writer);
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            BufReader::new(reader).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        Self { process: command.spawn().unwrap(), lines }
    }

    /// What the next check prints.
    fn next(&self) -> String {
        let line = || self.lines.recv_timeout(Duration::from_secs(120)).expect("the watcher has gone silent");
        std::iter::repeat_with(line).take_while(|line| !line.contains("Ctrl-C")).map(|line| line + "\n").collect()
    }

    /// What the next check prints after its verdict.
    fn changes(&self) -> String {
        self.next().rsplit("\n\n").next().unwrap().to_owned()
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }
}

/// Replaces a file in one step, as editors do.
fn save(sandbox: &Sandbox, name: &str, content: impl AsRef<[u8]>) {
    sandbox.write("draft", content);
    std::fs::rename(sandbox.path("draft"), sandbox.path(name)).unwrap();
}

fn narrow_wires(lefts: &[i32]) -> Vec<u8> {
    let wires: Vec<_> = lefts.iter().map(|&left| [left, 0, left + 100, 1000]).collect();
    Layout::new().cell(Cell::new("TOP").rects(MET1, &wires)).bytes()
}

#[test]
fn each_change_of_layout_waivers_or_deck_is_told_as_new_and_fixed() {
    let sandbox = Sandbox::new();
    sandbox.write("chip.gds", narrow_wires(&[0, 1000])).write("base.toml", DECK).write("w.toml", "version = 1");
    sandbox.write("deck.toml", "process = { name = 'mine', extends = 'base.toml' }");
    let watcher = Watcher::start(&sandbox, "--rules deck.toml --waivers w.toml --report r.json");
    assert!(watcher.next().ends_with("2 violations in 1 of 5 rules.\n"));

    save(&sandbox, "chip.gds", narrow_wires(&[1000, 2000, 3000]));
    insta::assert_snapshot!(watcher.changes(), @r"
      fixed m1.1 at (0, 0)-(0.1, 1) in TOP
      new   m1.1 at (2, 0)-(2.1, 1): 0.1 µm, needs 0.14 µm
      new   m1.1 at (3, 0)-(3.1, 1): 0.1 µm, needs 0.14 µm
    Since the last check: 2 new, 1 fixed.
    ");
    assert_eq!(serde_json::from_str::<Value>(&sandbox.read("r.json")).unwrap()["rules"][0]["count"], 3);

    save(&sandbox, "w.toml", "[[waiver]]\nbox = [0, 0, 1.5, 1]\nreason = 'Test'");
    assert_eq!(watcher.changes(), "Since the last check: 0 new, 0 fixed, 1 now waived.\n");
    save(&sandbox, "base.toml", DECK.replace("id = \"m1.1\"\nwidth", "id = \"other\"\nspace"));
    assert_eq!(watcher.changes(), "Since the last check: 0 new, 0 fixed, 2 no longer checked.\n");
}

#[test]
fn half_a_layout_fixes_nothing_and_leaves_the_last_report() {
    let sandbox = Sandbox::new();
    sandbox.write("chip.gds", narrow_wires(&[0])).write("deck.toml", DECK);
    let watcher = Watcher::start(&sandbox, "--rules deck.toml --report r.json");
    watcher.next();
    let (report, whole) = (sandbox.read("r.json"), narrow_wires(&[0, 1000]));

    save(&sandbox, "chip.gds", &whole[..whole.len() / 2]);
    let complaint = watcher.next();
    assert!(complaint.contains("error: chip.gds") && !complaint.contains("fixed"), "{complaint}");
    assert_eq!(sandbox.read("r.json"), report);

    let mut file = std::fs::File::options().append(true).open(sandbox.path("chip.gds")).unwrap();
    std::io::Write::write_all(&mut file, &whole[whole.len() / 2..]).unwrap();
    assert!(watcher.changes().ends_with("1 new, 0 fixed.\n"));
}

#[test]
fn a_file_that_a_klayout_deck_includes_is_watched_even_before_it_exists() {
    let sandbox = Sandbox::new();
    sandbox.write("chip.gds", narrow_wires(&[0]));
    sandbox.write("deck.drc", "source($input)\nreport('x', $report)\n# %include part.drc\n");
    let watcher = Watcher::start(&sandbox, "--rules deck.drc");
    assert!(watcher.next().contains("part.drc: cannot read"));
    save(&sandbox, "part.drc", "input(68, 20).width(0.14).output('narrow')");
    assert!(watcher.next().contains("1 violation in 1 of 1 rule"));
}

#[test]
fn standard_input_cannot_be_watched() {
    assert!(refusal(run(&Sandbox::new(), "check - --watch")).contains("name the layout's file"));
}
