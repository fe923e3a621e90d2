//! The library, through its public interface alone.

pub mod support;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Barrier, Mutex};

use griddrc::{Bbox, Checker, Error, Marker, Progress, ReportFormat};
use support::{Cell, Layer, Layout, Sandbox};

const MET1: Layer = (68, 20);
const MET1_LABEL: Layer = (68, 5);

/// A wire of this width, in nanometres. sky130 demands 140.
fn wire(width: i32) -> Vec<u8> {
    Layout::new().cell(Cell::new("TOP").rect(MET1, [0, 0, width, 2000])).bytes()
}

fn sky130() -> Checker {
    Checker::new().deck("sky130")
}

#[test]
fn a_report_outlives_its_checker_and_its_layout_and_moves_between_threads() {
    let report = sky130().check(&wire(100)).unwrap();
    let report = std::thread::spawn(move || report).join().unwrap();
    assert!(!report.is_clean());
    let violations: Vec<_> = report.violations().collect();
    assert_eq!(
        (violations.len(), &*violations[0].rule, violations[0].bbox),
        (1, "MR_met1.WID.1", Bbox([0, 0, 100, 2000]))
    );
    assert_eq!((violations[0].measured_um, report.dbu_um()), (Some(0.1), 0.001));
    assert!(matches!(violations[0].marker, Marker::EdgePair { .. }));
    assert_eq!(report.rules().iter().map(|rule| rule.count).sum::<usize>(), 1);
    assert!(report.verdict().starts_with("1 violation in 1 of") && report.not_checked()[0].contains("turn on with"));
    assert!(sky130().check(&wire(140)).unwrap().is_clean());
}

#[test]
fn it_writes_what_the_command_writes() {
    let sandbox = Sandbox::new();
    let layout = sandbox.write("chip.gds", wire(100)).path("chip.gds");
    let report = sky130().only("*met1*").check(&layout).unwrap();
    for name in ["r.json", "r.html", "r.lyrdb"] {
        sandbox.run(&["check", layout.to_str().unwrap(), "--rules", "sky130", "--only", "*met1*", "--report", name]);
        let mut written = Vec::new();
        report.write(ReportFormat::from_path(name.as_ref()).unwrap(), &mut written).unwrap();
        assert_eq!(String::from_utf8(written).unwrap(), sandbox.read(name));
    }
}

#[test]
fn errors_tell_what_is_at_fault() {
    assert!(matches!(sky130().check("absent.gds"), Err(Error::Layout(_))));
    assert!(matches!(sky130().check(&wire(100)[..60]), Err(Error::Layout(_))));
    assert!(matches!(sky130().switch("nonsense", "true").check(&wire(100)), Err(Error::Deck(_))));
    assert!(matches!(Checker::new().deck("gf180mcu").check(&wire(100)), Err(Error::Mismatch(_))));
    assert!(matches!(sky130().only("nonsense").check(&wire(100)), Err(Error::Options(_))));
}

#[test]
fn it_reports_progress_from_the_pool_that_it_is_given() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).thread_name(|_| "ours".into()).build().unwrap();
    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = seen.clone();
    let listener = move |event| log.lock().unwrap().push((event, std::thread::current().name() == Some("ours")));
    sky130().pool(Arc::new(pool)).on_progress(listener).check(&wire(100)).unwrap();
    let seen = seen.lock().unwrap();
    assert!(seen.iter().all(|&(_, in_pool)| in_pool));
    assert!(matches!(seen[0].0, Progress::Stage(_)));
    assert!(seen.iter().any(|(event, _)| matches!(event, Progress::Steps { done, total } if done == total)));
}

#[test]
fn cancelling_at_any_point_gives_no_report() {
    let stages = Arc::new(Mutex::new(0));
    let count = stages.clone();
    sky130().on_progress(move |_| *count.lock().unwrap() += 1).check(&wire(100)).unwrap();
    let events = *stages.lock().unwrap();
    for last in [1, 2, 3, 4, 5, events / 2] {
        let (flag, seen) = (Arc::new(AtomicBool::new(false)), Mutex::new(0));
        let checker = sky130().cancel_on(flag.clone()).on_progress(move |_| {
            let mut seen = seen.lock().unwrap();
            *seen += 1;
            flag.fetch_or(*seen == last, Ordering::Relaxed);
        });
        assert_eq!(checker.check(&wire(100)).unwrap_err(), Error::Cancelled, "at event {last}");
    }
}

#[test]
fn two_checks_run_at_once() {
    // Neither gets past a stage until the other has reached it.
    let barrier = Barrier::new(2);
    let checker = sky130().on_progress(move |event| {
        if matches!(event, Progress::Stage(_)) {
            barrier.wait();
        }
    });
    let checker = &checker;
    let verdicts = std::thread::scope(|scope| {
        let threads = [100, 140].map(|width| scope.spawn(move || checker.check(&wire(width)).unwrap().is_clean()));
        threads.map(|thread| thread.join().unwrap())
    });
    assert_eq!(verdicts, [false, true]);
}

#[test]
fn a_klayout_deck_checks_bytes_and_its_output_is_kept() {
    let sandbox = Sandbox::new();
    sandbox.write("deck.drc", "source($input)\nputs 'out'\n$stderr.puts 'err'\ninput(68, 20).width(0.14).output('w')");
    let report = Checker::new().deck(sandbox.path("deck.drc")).check(&wire(100)).unwrap();
    assert_eq!((report.is_clean(), report.deck_log()), (false, "out\n"));
    assert_eq!(report.warnings(), ["deck.drc: err"]);
}

#[test]
fn nets_have_their_labels_shorts_and_opens() {
    let top = Cell::new("TOP").rects(MET1, &[[0, 0, 200, 1000], [500, 0, 700, 1000], [900, 0, 1100, 1000]]);
    let top =
        top.label(MET1_LABEL, "A", [100, 100]).label(MET1_LABEL, "B", [100, 900]).label(MET1_LABEL, "B", [600, 100]);
    let report = sky130().nets(&Layout::new().cell(top).bytes()).unwrap();
    let nets: Vec<_> = report.nets().map(|net| (net.labels.join("+"), net.bbox.0[0])).collect();
    assert_eq!(nets, [("A+B".into(), 0), ("B".into(), 500), (String::new(), 900)]);
    assert_eq!(report.shorts().collect::<Vec<_>>(), [["A", "B"]]);
    assert_eq!((report.opens().collect::<Vec<_>>(), report.is_clean()), (vec!["B"], false));
    let mut json = Vec::new();
    report.write_json(&mut json).unwrap();
    assert_eq!(serde_json::from_slice::<serde_json::Value>(&json).unwrap()["net_count"], 3);
}

#[test]
fn a_klayout_deck_that_never_ends_can_be_cancelled() {
    let sandbox = Sandbox::new();
    let started = sandbox.path("started");
    sandbox.write("deck.drc", format!("input(68, 20).output('all')\nFile.write('{}', '')\nsleep", started.display()));
    let flag = Arc::new(AtomicBool::new(false));
    let checker = Checker::new().deck(sandbox.path("deck.drc")).cancel_on(flag.clone());
    let check = std::thread::spawn(move || checker.check(&wire(100)));
    while !started.exists() && !check.is_finished() {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    flag.store(true, Ordering::Relaxed);
    assert_eq!(check.join().unwrap().unwrap_err(), Error::Cancelled);
}
