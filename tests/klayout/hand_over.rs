//! Behind a link named `klayout`, what griddrc cannot serve goes to the real program.

use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use crate::support::{Run, Sandbox};
use crate::{BATCH, with_deck};

const GRIDDRC: &str = env!("CARGO_BIN_EXE_griddrc");

/// The folder `link` has griddrc's link, `real` a mock of KLayout, and `wrapper` a script that starts the link.
fn with_programs(deck: &str) -> Sandbox {
    let sandbox = with_deck(deck);
    assert_eq!(sandbox.run(&["link", "link"]).status, 0);
    sandbox.write("real.sh", "#!/bin/sh\nprintf '[%s]' \"$@\"\nexit 7\n");
    sandbox.write("wrapper.sh", "#!/bin/sh\nexec link/klayout \"$@\"\n");
    for name in ["real", "wrapper"] {
        std::fs::create_dir(sandbox.path(name)).unwrap();
        // A file that this process had open for writing cannot be started while another test forks.
        let program = sandbox.path(&format!("{name}/klayout"));
        assert!(Command::new("cp").arg(sandbox.path(&format!("{name}.sh"))).arg(&program).status().unwrap().success());
        std::fs::set_permissions(program, PermissionsExt::from_mode(0o755)).unwrap();
    }
    sandbox
}

fn call(sandbox: &Sandbox, folders: &[&str], arguments: &[&str], switch: &str) -> Run {
    let usual = std::env::var_os("PATH").unwrap();
    let ruby = std::env::split_paths(&usual).map(|folder| folder.join("ruby")).find(|ruby| ruby.exists()).unwrap();
    let _ = symlink(ruby, sandbox.path("link/ruby"));
    let path = std::env::join_paths(folders.iter().map(|folder| sandbox.path(folder))).unwrap();
    let mut command = Command::new(sandbox.path("link/klayout"));
    command.args(arguments).current_dir(sandbox.path("")).env("PATH", path).env("GRIDDRC_HAND_OVER", switch);
    let output = command.output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { status: output.status.code().unwrap(), stdout, stderr }
}

#[test]
fn what_is_no_check_is_handed_over_unchanged() {
    let sandbox = with_programs("");
    let calls: [&[&str]; 6] = [
        &["chip.gds"],
        &["-r", "deck.drc"],
        &["-b", "-r", "fill.py", "-rd", "text=a b"],
        &["-b", "-r", "chip.lvs"],
        &["-zz", "-n", "sg13g2", "-r", "deck.drc", ""],
        &["-b", "a.gds", "b.gds"],
    ];
    for arguments in calls {
        let run = call(&sandbox, &["link", "real"], arguments, "");
        assert_eq!((run.status, &run.stdout), (7, &arguments.iter().map(|word| format!("[{word}]")).collect()));
        assert!(run.stderr.lines().count() == 1 && run.stderr.contains("real/klayout: "), "{run:?}");
    }
}

#[test]
fn a_deck_that_needs_more_leaves_nothing_of_ours() {
    let sandbox = with_programs(
        "puts 'starting'; $stderr.puts 'noise'
         input(1, 0).output('all')
         report('Other').rdb.save('early.lyrdb')
         input(1, 0).fill(1)",
    );
    let run = call(&sandbox, &["link", "real"], &BATCH[1..], "");
    assert!(run.status == 7 && run.stdout.starts_with("[-b]"), "{run:?}");
    assert!(run.stderr.lines().count() == 1 && run.stderr.contains("deck.drc:6: ") && run.stderr.contains("`fill`"));
    assert!(!sandbox.path("out.lyrdb").exists() && !sandbox.path("early.lyrdb").exists());
}

#[test]
fn a_deck_that_runs_or_is_at_fault_stays_here() {
    let sandbox = with_programs("puts 'log'\nraise 'no stack' if $fail\ninput(1, 0).output('all')");
    let run = call(&sandbox, &["link", "real"], &BATCH[1..], "");
    assert_eq!((run.status, run.stdout.as_str(), run.stderr.as_str()), (0, "log\n", ""));
    assert!(sandbox.read("out.lyrdb").contains("<item>"));
    let run = call(&sandbox, &["link", "real"], &[&BATCH[1..], &["-rd", "fail=1"]].concat(), "");
    assert_eq!((run.status, run.stdout.as_str()), (1, "log\n"));
}

#[test]
fn griddrc_never_takes_itself_for_klayout() {
    let sandbox = with_programs("");
    assert_eq!(sandbox.run(&["link", "second"]).status, 0);
    let status = |folders: &[&str], switch| call(&sandbox, folders, &["-b", "-r", "fill.py"], switch).status;
    assert_eq!(status(&["link", "link", "second"], ""), 2);
    assert_eq!(status(&["link", "wrapper"], ""), 2);
    assert_eq!(status(&["link", "second", "wrapper", "real"], ""), 7);
    assert_eq!(status(&["link", "real"], "off"), 2);
    let by_own_name = sandbox.griddrc(&["klayout", "-b", "-r", "fill.py"]).env("PATH", sandbox.path("real")).output();
    assert_eq!(by_own_name.unwrap().status.code(), Some(2));
}

#[test]
fn link_prints_the_line_for_the_shell_and_replaces_only_its_own() {
    let sandbox = with_programs("");
    for _ in 0..2 {
        let script = "eval \"$(\"$0\" link)\" && klayout -v";
        let output =
            Command::new("sh").args(["-c", script, GRIDDRC]).env("XDG_DATA_HOME", sandbox.path("it's")).output();
        assert!(output.unwrap().stdout.starts_with(b"griddrc "));
    }
    assert!(sandbox.path("it's/griddrc/bin/klayout").is_symlink());
    let run = sandbox.run(&["link", "real"]);
    assert!(run.status == 2 && run.stderr.contains("is no link to griddrc"), "{run:?}");
    assert!(sandbox.read("real/klayout").contains("printf"));
}
