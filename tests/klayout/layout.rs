//! Decks that name their layers, or read the layout's cells themselves. The answers are KLayout 0.30.0's.

use crate::support::{Cell, Layout};
use crate::{run_batch, with_deck};

/// OASIS with a square of 100 at x = 0, 1000 and 2000 on the layers 7/0, 8/0 and 9/1.
fn named_layers() -> Vec<u8> {
    let start = [b"%SEMI-OASIS\r\n\x01\x031.0\0\xe8\x07\0".as_slice(), &[0; 12]].concat();
    // Layers 7 to 8 with any datatype, and exactly 9/1.
    let names = b"\x0b\x04wire\x04\x07\x08\0\x0b\x06M1.drw\x03\x09\x03\x01";
    let squares = b"\x14\xdb\x07\0\x64\0\0\x14\x13\x08\0\xd0\x0f\x14\x13\x09\x01\xa0\x1f";
    let end = [b"\x02\xfc\x01".as_slice(), &[0; 253]].concat();
    [start.as_slice(), names, b"\x0e\x03TOP", squares, &end].concat()
}

#[test]
fn a_layer_can_be_read_by_its_name() {
    let sandbox = with_deck(
        "puts input('wire').bbox, input('M1.drw').bbox, input('\"M1.drw\"; 7/0').bbox, input('WIRE').is_empty?
         puts layers.join(', '), polygons(layers.last).bbox, polygons(RBA::LayerInfo.new('M1.drw')).bbox",
    );
    sandbox.write("chip.gds", named_layers());
    let run = run_batch(&sandbox, &[]);
    let (wire, metal) = ("(0,0;1.1,0.1)", "(2,0;2.1,0.1)");
    let expected = [wire, metal, "(0,0;2.1,0.1)", "true", "wire (7/0), wire (8/0), M1.drw (9/1)", metal, metal];
    assert_eq!(Vec::from_iter(run.stdout.lines()), expected, "{}", run.stderr);
}

const WALK: &str = "layout = RBA::Layout.new
layout.read($input)
found = []
layout.layer_indices.each do |index|
  layout.each_cell do |cell|
    cell.shapes(index).each do |shape|
      kind = %w[box polygon path text].find { |name| shape.send(\"is_#{name}?\") }
      spine = []
      shape.each_point { |point| spine << point }
      found << [layout.get_info(index), cell.name, kind, shape.area, shape.bbox, *shape.text_string, *spine].join(' ')
      polygons.insert(shape.dpolygon).output('flat') if shape.area.zero? && !shape.is_text?
    end
  end
end
puts found.sort";

#[test]
fn a_deck_can_walk_the_elements_of_each_cell() {
    let sandbox = with_deck(WALK);
    let part = Cell::new("PART").rect((1, 0), [0, 0, 0, 50]).path((2, 0), 10, &[[5, 5], [5, 5]]);
    let top = Cell::new("TOP")
        .array("PART", [0, 0], [3, 3], [500, 500])
        .polygon((1, 0), &[[0, 0], [40, 0], [0, 30]])
        .path((1, 0), 10, &[[0, 100], [50, 100], [200, 100]])
        .label((2, 0), "in", [7, 8]);
    sandbox.write("chip.gds", Layout::new().cell(part).cell(top).bytes());
    let run = run_batch(&sandbox, &[]);
    let expected = [
        "1/0 PART box 0 (0,0;0,50)",
        "1/0 TOP path 2000 (0,95;200,105) 0,100 50,100 200,100",
        "1/0 TOP polygon 600 (0,0;40,30)",
        "2/0 PART path 0 (5,0;5,10) 5,5 5,5",
        "2/0 TOP text 0 (7,8;7,8) in",
    ];
    assert_eq!(Vec::from_iter(run.stdout.lines()), expected, "{}", run.stderr);
    assert_eq!(sandbox.read("out.lyrdb").matches("<item>").count(), 2);
}

#[test]
fn a_deck_cannot_change_the_layout() {
    let own = "layout = RBA::Layout.new; layout.read($input)";
    for deck in [
        format!("{own}; layout.each_cell {{ |cell| cell.shapes(0).each(&:delete) }}"),
        format!("{own}; layout.write('copy.gds')"),
    ] {
        let run = run_batch(&with_deck(&deck), &[]);
        assert!(run.status == 2 && run.stderr.contains("deck.drc:3: griddrc does not support"), "{deck}: {run:?}");
    }
}
