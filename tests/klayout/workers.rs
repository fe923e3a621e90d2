//! Decks that fork workers, and decks that save, load and join reports.

use crate::support::Sandbox;
use crate::{run_batch, with_deck};

/// A worker for each table saves its report in `parts/`, and the parent joins them.
fn forking(more_work: &str, after_work: &str) -> Sandbox {
    let sandbox = with_deck("");
    let deck = format!(
        "require 'fileutils'
         source($input)
         metal = input(1, 0).merged
         connect(metal, metal)
         tables = {{ width: -> {{ metal.width(0.15) }}, space: -> {{ metal.nets.space(0.15, props_ne) }},
                    area: -> {{ metal.with_area(nil, metal.area / 100) }}, both: -> {{ input(1, 0) }} }}
         FileUtils.mkdir_p('parts')
         tables.each do |name, table|
           fork do
             channel = report(\"Table #{{name}}\", \"parts/#{{name}}.lyrdb\")
             table.call.output(name == :both ? 'width' : name.to_s, 'A rule')
             {more_work}
             channel.rdb.save(\"parts/#{{name}}.lyrdb\")
             exit
           end
           metal.sized(0.01 * name.size).area.to_f
         end
         raise 'a worker failed' unless Process.waitall.all? {{ |_, status| status.success? }}
         {after_work}
         parts = tables.keys.map {{ |name| RBA::ReportDatabase.new.tap {{ _1.load(\"parts/#{{name}}.lyrdb\") }} }}
         joined = parts.reduce(:merge)
         joined.save($report)
         puts joined.num_items
         FileUtils.rm_rf('parts') unless $keep"
    );
    sandbox.write("deck.drc", deck);
    sandbox
}

fn items(sandbox: &Sandbox, file: &str) -> usize {
    sandbox.read(file).matches("<item>").count()
}

#[test]
fn the_joined_report_has_what_each_worker_found() {
    let sandbox = forking("", "");
    let run = run_batch(&sandbox, &[]);
    assert_eq!((run.status, run.stdout.as_str(), run.stderr.as_str()), (0, "4\n", ""));
    let report = sandbox.read("out.lyrdb");
    let count = |rule: &str| report.matches(&format!("<category>{rule}</category>")).count();
    assert_eq!(["width", "space", "area"].map(count), [3, 1, 0]);
    assert!(report.contains("<name>area</name>") && !sandbox.path("parts").exists());
}

#[test]
fn a_workers_report_is_whole_for_whoever_reads_it() {
    let readers = "puts File.read('parts/both.lyrdb').scan('<item>').size, File.open('parts/area.lyrdb', &:read)[0, 5]
        puts `grep -c '<item>' parts/space.lyrdb`";
    assert_eq!(run_batch(&forking("", readers), &[]).stdout, "2\n<?xml\n1\n4\n");
    let sandbox = forking("", "");
    // The second run finds the files of the first.
    for _ in 0..2 {
        assert_eq!(run_batch(&sandbox, &["-rd", "keep=1"]).status, 0);
        assert_eq!(["both", "area", "width"].map(|name| items(&sandbox, &format!("parts/{name}.lyrdb"))), [2, 0, 1]);
    }
}

#[test]
fn check_counts_each_violation_once_and_leaves_no_file() {
    let sandbox = forking("", "");
    let run = sandbox.run(&["check", "chip.gds", "--rules", "deck.drc", "-D", "keep=1", "--format", "json"]);
    assert_eq!((run.status, run.json()["violations"].as_array().unwrap().len()), (1, 4));
    assert!(!sandbox.path("chip.gds.lyrdb").exists() && !sandbox.path("parts/width.lyrdb").exists());
}

#[test]
fn a_worker_that_fails_or_dies_leaves_no_report() {
    for (work, status, message) in [
        ("(metal.fill(1) rescue nil) if name == :both", 2, "does not support the layer method `fill`"),
        ("Process.kill('KILL', Process.pid) if name == :area", 1, "a worker failed"),
    ] {
        let sandbox = forking(work, "");
        let run = run_batch(&sandbox, &[]);
        assert!(run.status == status && run.stderr.contains(message), "{run:?}");
        assert!(!sandbox.path("out.lyrdb").exists() && !sandbox.path("parts/width.lyrdb").exists());
    }
}

#[test]
fn a_worker_can_open_the_layout_itself_and_run_to_the_end() {
    let sandbox = with_deck("");
    let deck = "child = Process.fork
        source($input)
        report('Half', child ? 'parent.lyrdb' : 'child.lyrdb')
        (child ? input(1, 0) : input(1, 0).width(0.15)).output('rule')
        Process.wait(child) if child";
    sandbox.write("deck.drc", deck);
    let run = run_batch(&sandbox, &[]);
    assert_eq!((run.status, items(&sandbox, "parent.lyrdb"), items(&sandbox, "child.lyrdb")), (0, 2, 1), "{run:?}");
}

#[test]
fn a_report_that_the_deck_has_changed_is_not_loaded() {
    let run = run_batch(&forking("", "File.write('parts/area.lyrdb', '<report-database/>')"), &[]);
    assert!(run.status == 2 && run.stderr.contains("loads only reports that this run has saved"), "{run:?}");
}
