//! Decks that read more than one layout. The answers are KLayout 0.30.0's.

use crate::support::{Cell, Layout, Sandbox};
use crate::{run_batch, with_deck};

/// Beside `chip.gds`: the same with a longer wire, a new layer and a label; and a square in units of 5 nm.
fn with_layouts(deck: &str) -> Sandbox {
    let sandbox = with_deck(deck);
    let changed = Cell::new("TOP").rects((1, 0), &[[0, 0, 100, 1100], [200, 0, 1200, 1000]]);
    sandbox.draw("changed.gds", changed.rects((2, 0), &[[0, 0, 50, 50], [20, 0, 70, 50]]).label((3, 5), "in", [0, 0]));
    let coarse = Cell::new("COARSE").place("PART", [10, 0]);
    let part = Cell::new("PART").rect((1, 0), [0, 0, 40, 40]);
    sandbox.write("coarse.gds", Layout::new().unit(0.005).cell(part).cell(coarse).bytes());
    sandbox
}

fn printed(deck: &str) -> Vec<String> {
    let run = run_batch(&with_layouts(deck), &[]);
    assert_eq!(run.status, 0, "{run:?}");
    run.stdout.lines().map(Into::into).collect()
}

#[test]
fn every_layer_of_two_layouts_can_be_compared() {
    let sandbox = with_layouts(
        "tiles(100.0)
         sides = [source, layout('changed.gds', 'TOP')]
         infos = sides.flat_map { |side| side.layout.layer_indices.map { side.layout.get_info(_1) } }
         infos.uniq(&:to_s).each do |info|
           difference = sides.map { |side| side.input(info.to_s, info) }.reduce(:^)
           puts [info, difference.bbox].join(' ')
           difference.output(info.to_s)
         end",
    );
    let run = run_batch(&sandbox, &[]);
    assert_eq!(run.stdout, "1/0 (0,1;0.1,1.1)\n2/0 (0,0;0.07,0.05)\n3/5 ()\n", "{run:?}");
    assert_eq!(sandbox.read("out.lyrdb").matches("<item>").count(), 2);
}

#[test]
fn different_layers_of_two_layouts_are_not_taken_for_the_same() {
    let deck = "other = layout('changed.gds')
        puts (input(1, 0) ^ other.input(2, 0)).area.round(4), (input(1, 0) ^ other.input('1-2/0')).area.round(4)
        puts other.input(2, 0).merged(2).bbox, other.labels(3, 5).count, other.extent.bbox";
    assert_eq!(printed(deck), ["1.0965", "0.01", "(0.02,0;0.05,0.05)", "1", "(0,0;1.2,1.1)"]);
}

#[test]
fn another_layout_is_brought_to_the_unit_of_the_source() {
    let deck = "other = layout('coarse.gds')
        puts other.input(1, 0).data.bbox, other.cell_name, other.layout.dbu, dbu
        puts layout('coarse.gds', 'PART').input(1, 0).bbox, (input(1, 0) & other.input(1, 0)).area.round(4)";
    assert_eq!(printed(deck), ["(50,0;250,200)", "COARSE", "0.005", "0.001", "(0,0;0.2,0.2)", "0.02"]);
}

#[test]
fn check_reads_a_second_layout_if_the_deck_names_the_checked_one_too() {
    let sandbox = with_layouts("(layout($old).input(1, 0) ^ input(1, 0)).output('changed')");
    let check = |old: &str| sandbox.run(&["check", "chip.gds", "--rules", "deck.drc", "-D", old]);
    assert_eq!([check("old=chip.gds").status, check("old=changed.gds").status], [0, 1]);
    let run = check("old=absent.gds");
    assert!(run.status == 2 && run.stderr.contains("deck.drc:3: absent.gds: cannot read"), "{run:?}");
}
