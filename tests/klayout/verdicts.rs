//! Under `griddrc check`, a deck that checked less than the user thinks does not pass in silence.

use crate::support::{Run, Sandbox};
use crate::with_deck;

/// Only a rule that passes runs without a switch.
const SWITCHED: &str = "
$errors = 0
def count = $errors += 1
$feol = 'false' unless defined? $feol
def on?(value) = value == 'true'
# $comment
puts '$text'
input(1, 0).width(0.05).output('always')
[1].each { input(1, 0).width(0.15).output('back') if on?($beol) }
input(1, 0).space(0.15).output('front') if on?($feol)
$metals ||= '5'
load 'more.rb'";

fn switched() -> Sandbox {
    let sandbox = with_deck(SWITCHED);
    sandbox.write("more.rb", "require 'English'\n$stderr.puts('seal ring') if $seal || $CHILD_STATUS");
    sandbox
}

fn check(sandbox: &Sandbox, more: &str) -> Run {
    sandbox.run(&format!("check chip.gds --rules deck.drc {more}").split_whitespace().collect::<Vec<_>>())
}

#[test]
fn the_variables_that_nobody_set_are_named() {
    let run = check(&switched(), "");
    assert!(run.status == 0 && run.stdout.contains("not set: beol, feol, metals, seal"), "{run:?}");
    let run = check(&switched(), "-D beol=true -D feol=false -D metals=4 -D seal=true");
    assert!(run.status == 1 && !run.stdout.contains("not set"), "{run:?}");
    assert!(run.stdout.contains("Not checked\n  Any rule that deck.drc skips"), "{run:?}");
    assert_eq!(run.stderr, "warning: deck.drc: seal ring\n");
}

#[test]
fn a_switch_that_the_deck_never_reads_is_a_warning_and_a_near_miss_an_error() {
    let run = check(&switched(), "-D antenna=true");
    assert!(run.status == 0 && run.stderr.starts_with("warning: -D antenna has no effect"), "{run:?}");
    for (typed, meant) in [("FEOL", "feol"), ("Beol", "beol"), ("$beol", "beol"), ("metal", "metals"), ("sael", "seal")]
    {
        let run = check(&switched(), &format!("-D {typed}=true"));
        assert!(run.status == 2 && run.stderr.contains(&format!("did you mean -D {meant}?")), "{run:?}");
    }
    let run = check(&with_deck("input(1, 0).output('all') if $feol"), "-D FEOL=true");
    assert!(run.status == 2 && run.stderr.contains("did you mean -D feol?"), "{run:?}");
    assert_eq!(check(&switched(), "-D BEOL=true -D beol=true -D feol=true").status, 1);
}

#[test]
fn what_the_deck_prints_can_be_saved_and_ends_the_message_of_a_failure() {
    let sandbox = switched();
    assert!(!check(&sandbox, "--deck-log deck.log").stdout.contains("$text"));
    assert_eq!(sandbox.read("deck.log"), "$text\n");
    for ending in ["abort 'no stack'", "raise 'no stack'"] {
        let run = check(&with_deck(&format!("puts 'choosing the stack'\n{ending}")), "");
        assert!(
            run.status == 2 && run.stderr.contains("choosing the stack\n") && run.stderr.contains("no stack"),
            "{run:?}"
        );
    }
}

#[test]
fn the_checked_layout_never_stands_for_two() {
    let sandbox = with_deck("");
    for [a, b] in [
        ["source('a.gds')", "source('b.gds')"],
        ["source($a)", "source($b)"],
        ["source($input)", "layout($other)"],
        ["source", "source('b.gds')"],
    ] {
        sandbox.write("deck.drc", format!("a = {a}\nb = {b}\n(a.input(1, 0) ^ b.input(1, 0)).output('xor')"));
        let run = check(&sandbox, "");
        assert!(
            run.status == 2 && run.stderr.contains("deck.drc:3: griddrc does not support a second layout"),
            "{run:?}"
        );
    }
    sandbox.write("deck.drc", "(source('a.gds').input(1, 0) ^ source('a.gds').input(1, 0)).output('xor')");
    assert_eq!(check(&sandbox, "").status, 0);
}

#[test]
fn a_deck_that_reports_only_failures_can_pass() {
    let sandbox = with_deck("extent.output('density') if input(1, 0).area / extent.area < $least.to_f");
    let run = check(&sandbox, "-D least=0.5");
    assert!(run.status == 0 && run.stdout.contains("No violations: the deck measured the layout"), "{run:?}");
    assert_eq!(check(&sandbox, "-D least=0.95").status, 1);
}
