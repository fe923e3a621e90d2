//! Decks that show their errors on layout layers.

use crate::support::{Cell, Sandbox};
use crate::{run_batch, with_deck};

fn with_target(body: &str) -> Sandbox {
    let sandbox = with_deck("");
    sandbox.write("deck.drc", format!("source($input)\n{body}"));
    sandbox
}

/// Runs a deck on what was written.
fn read_back(sandbox: &Sandbox, file: &str, deck: &str) -> String {
    sandbox.write("back.drc", deck);
    let run = sandbox.run(&["klayout", "-b", "-r", "back.drc", file]);
    assert_eq!(run.status, 0, "{run:?}");
    run.stdout
}

#[test]
fn each_kind_of_object_is_written_to_its_layer() {
    for (file, named) in [("out.gds", "8/0"), ("out.GDS.gz", "8/0"), ("out.oas", "all (8/0)")] {
        let sandbox = with_target(&format!(
            "target('{file}', 'ERRORS')
             metal = polygons(1, 0)
             metal.output('all')
             metal.width(0.15).output(2, 1)
             metal.edges.with_length(0.1).output(3)
             labels(1, 0).output('7/5')
             metal.moved(-5.0, 0.0).output(RBA::LayerInfo.new(2, 1))"
        ));
        sandbox.draw("chip.gds", Cell::new("TOP").rect((1, 0), [0, 0, 100, 1000]).label((1, 0), "odd", [5, -7]));
        let run = run_batch(&sandbox, &[]);
        assert_eq!((run.status, run.stderr.as_str()), (0, ""));
        let deck = "ly = source.layout
            ly.layer_indices.each do |at|
              shapes = ly.top_cell.shapes(at).map { [_1.bbox, _1.path_width, _1.text_string].join }
              puts [ly.top_cell.name, ly.get_info(at), *shapes.sort].join(' ')
            end";
        let expected = format!(
            "ERRORS 2/1 (-1,-1;101,1001) (-5000,0;-4900,1000)\nERRORS 3/0 (0,0;100,0)0 (0,1000;100,1000)0\n\
             ERRORS 7/5 (5,-7;5,-7)odd\nERRORS {named} (0,0;100,1000)\n"
        );
        assert_eq!(read_back(&sandbox, file, deck), expected);
    }
}

#[test]
fn a_polygon_keeps_its_area_whatever_its_holes_and_its_size() {
    const SIEVE: &str = "(layout('chip.gds').extent.sized(0.1) - layout('chip.gds').input(1, 0))";
    for file in ["out.gds", "out.oas"] {
        let sandbox = with_target(&format!("target('{file}')\n{SIEVE}.output(5, 0)"));
        let hole = Cell::new("HOLE").rects((1, 0), &[[0, 0, 100, 30], [0, 0, 30, 100]]);
        let top = Cell::new("TOP").array("HOLE", [0, 0], [50, 40], [170, 190]);
        sandbox.write("chip.gds", crate::support::Layout::new().cell(hole).cell(top).bytes());
        assert_eq!(run_batch(&sandbox, &[]).status, 0);
        let deck = format!("puts (input(5, 0) ^ {SIEVE}).is_empty?, input(5, 0).holes.count");
        assert_eq!(read_back(&sandbox, file, &deck), "true\n2000\n");
    }
}

#[test]
fn a_deck_can_fill_a_report_and_several_layouts() {
    let sandbox = with_deck(
        "extra = new_target('extra.oas')
         input(1, 0).output(5, 0)
         input(1, 0).output(extra, 6, 0)
         target('empty.gds')",
    );
    assert_eq!(run_batch(&sandbox, &[]).status, 0);
    assert!(sandbox.read("out.lyrdb").contains("<name>5</name>\n   <description>0<"));
    assert_eq!(read_back(&sandbox, "extra.oas", "puts layers"), "6/0\n");
    assert_eq!(read_back(&sandbox, "empty.gds", "puts source.cell_name, layers.size"), "TOP\n0\n");
}

#[test]
fn check_takes_each_layer_for_a_rule_and_writes_no_layout() {
    for target in ["target('out.gds')", "target($output)", ""] {
        let sandbox = with_target(&format!("{target}\ninput(1, 0).width(0.15).output(100, 2)"));
        let run = sandbox.run(&["check", "chip.gds", "--rules", "deck.drc", "--format", "json"]);
        assert_eq!((run.status, &run.json()["violations"][0]["rule"]), (1, &"100/2".into()));
        assert!(!sandbox.path("out.gds").exists());
    }
}

#[test]
fn output_into_the_source_is_not_lost_in_silence() {
    let run = run_batch(&with_target("input(1, 0).output(5, 0)"), &[]);
    assert!(run.status == 0 && run.stderr.contains("findings are lost"), "{run:?}");
    let run = run_batch(&with_target("input(1, 0).output(5, 0)\ninput(1, 0)\ninput(5, 0)"), &[]);
    assert!(run.status == 2 && run.stderr.contains("deck.drc:4: griddrc does not support reading"), "{run:?}");
}
