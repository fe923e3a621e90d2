//! Help, the manual, completions, and the script of the GitHub Action.

use std::path::Path;
use std::process::Command;

use super::*;

#[test]
fn help_has_examples() {
    let sandbox = Sandbox::new();
    for (name, arguments) in [("help", "--help"), ("check_help", "check --help"), ("merge_help", "merge --help")] {
        let output = sandbox.griddrc(&Vec::from_iter(arguments.split(' '))).env("COLUMNS", "100").output().unwrap();
        insta::assert_snapshot!(name, String::from_utf8(output.stdout).unwrap());
    }
}

#[test]
fn the_manual_and_the_completions_know_the_subcommands_flags() {
    let sandbox = Sandbox::new();
    for arguments in ["man", "completions bash", "completions zsh", "completions fish"] {
        let run = run(&sandbox, arguments);
        assert!(run.status == 0 && run.stdout.contains("waivers") && run.stdout.contains("shard"), "{arguments}");
    }
    assert!(run(&sandbox, "man").stdout.contains(".TH griddrc 1"));
}

#[cfg(unix)]
#[test]
fn the_action_writes_its_summary_and_keeps_the_status() {
    let sandbox = sandbox_with(&chip());
    let folder = Path::new(env!("CARGO_BIN_EXE_griddrc")).parent().unwrap();
    let action = |layout: &str| {
        let mut script = Command::new("bash");
        script.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/recipes/action.sh")).current_dir(sandbox.path(""));
        script.env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()));
        script.envs([("LAYOUT", layout), ("RULES", "deck.toml"), ("ARGUMENTS", "--only\n*.1"), ("REPORTS", "out")]);
        script.envs([("GITHUB_STEP_SUMMARY", "summary"), ("GITHUB_OUTPUT", "output")]).output().unwrap().status.code()
    };
    assert_eq!(action("chip.gds"), Some(1));
    assert!(sandbox.read("summary").starts_with("## DRC: 4 violations in 1 of 2 rules"));
    assert_eq!(action("absent.gds"), Some(2));
    assert_eq!(sandbox.read("output"), "status=1\nstatus=2\n");
    assert!(!sandbox.path("out/drc.json").exists());
}
