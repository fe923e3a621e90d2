//! GDSII as real writers produce it.

use gds21::GdsRecordType as Kind;

use super::gds_bytes::*;
use super::{Thing, gzip, layer, open, read, things, top_things};
use crate::geometry::{Label, Mirror, Transform};
use crate::grid::{Point, Rect};
use crate::layout::design::LayerCount;
use crate::layout::{LayerId, Limits, write_gds};

const DRAWN: LayerId = layer(1, 0);

fn label(text: &[u8]) -> Vec<u8> {
    element(Kind::Text, &[on_layer(1, Kind::TextType, 0), xy(&[3, 4]), string(Kind::String, text)])
}

fn origins(bytes: &[u8]) -> Vec<(i32, i32)> {
    let origin = |thing| match thing {
        Thing::Placement(_, _, [origin, ..]) => (origin.x, origin.y),
        other => panic!("{other:?} is no placement"),
    };
    top_things(bytes).into_iter().map(origin).collect()
}

#[test]
fn padding_and_gzip_members_change_nothing() {
    let plain = top(&[rect([0, 0, 5, 7]), label(b"a")]);
    let (first, second) = plain.split_at(101);
    let forms = [
        [plain.clone(), vec![0; 5000]].concat(),
        [plain.clone(), b"junk from a tape".to_vec()].concat(),
        gzip(&plain),
        [gzip(first), gzip(&[]), gzip(second), vec![0; 512]].concat(),
    ];
    for form in &forms {
        assert_eq!(top_things(form), top_things(&plain));
    }
    assert_eq!(read(&forms[3]).fingerprint, read(&plain).fingerprint);
    assert_ne!(read(&top(&[rect([0, 0, 5, 8]), label(b"a")])).fingerprint, read(&plain).fingerprint);
}

#[test]
fn records_of_odd_length_are_read() {
    let corners = [0, 0, 0, 7, 5, 7, 5, 0, 0, 0];
    let child = cell("abc", &[rect([0, 0, 1, 1])]);
    let even = library(&[child.clone(), cell("TOP", &[boundary(&corners), label(b"abc"), place("abc", [1, 2])])]);
    let layer = [odd(shorts(Kind::Layer, &[1]), 7), shorts(Kind::DataType, &[0])].concat();
    let text = odd(string(Kind::String, "ab"), b'c');
    let elements = [
        element(Kind::Boundary, &[layer, odd(xy(&corners), 1)]),
        element(Kind::Text, &[on_layer(1, Kind::TextType, 0), xy(&[3, 4]), text]),
        element(Kind::StructRef, &[odd(string(Kind::StructRefName, "ab"), b'c'), xy(&[1, 2])]),
    ];
    let uneven = library_with(&[odd(reals(Kind::Units, &[1e-3, 1e-9]), 0)], &[child, cell("TOP", &elements)]);
    assert_eq!(top_things(&uneven), top_things(&even));
}

#[test]
fn optional_header_records_are_passed_over_and_the_unit_is_a_round_number() {
    let header = [
        shorts(Kind::LibDirSize, &[1]),
        string(Kind::RefLibs, [0; 88]),
        string(Kind::Fonts, [0; 176]),
        shorts(Kind::Generations, &[3]),
        shorts(Kind::Format, &[1]),
        string(Kind::Mask, "1 5-7"),
        bare(Kind::EndMasks),
        reals(Kind::Units, &[0.005, 5e-9]),
    ];
    assert_eq!(read(&library_with(&header, &[cell("TOP", &[])])).dbu_um, 0.005);
}

#[test]
fn strings_may_be_empty_padded_or_latin_1() {
    let longest = [0xb5; 65530];
    let texts: [(&[u8], &str); 5] =
        [(b"", ""), (b"a\0\0\0", "a"), (b"5\xb5m", "5µm"), ("é".as_bytes(), "é"), (&longest, &"µ".repeat(32765))];
    for (bytes, text) in texts {
        assert_eq!(top_things(&top(&[label(bytes)])), [Thing::Label(DRAWN, text.to_owned(), (3, 4))]);
    }
    let padded = library(&[cell("TOP", &[place("A\0\0\0", [0, 0])]), cell("A\0\0\0\0\0\0\0", &[rect([0, 0, 1, 1])])]);
    assert_eq!(open(&padded, None, &Limits::default()).unwrap().layers[&DRAWN].shapes, 1);
}

#[test]
fn a_boundary_may_be_unclosed_longer_than_32_kib_or_spread_over_records() {
    let corners: Vec<i32> = (0..8000).flat_map(|x| [x, x * x % 977]).collect();
    let expected = [Thing::outline(DRAWN, corners.chunks(2).map(|pair| (pair[0].into(), pair[1].into())))];
    assert_eq!(top_things(&top(&[boundary(&corners)])), expected);
    let spread = [on_layer(1, Kind::DataType, 0), xy(&corners[..9000]), xy(&corners[9000..]), xy(&corners[..2])];
    assert_eq!(top_things(&top(&[element(Kind::Boundary, &spread)])), expected);
    assert_eq!(top_things(&top(&[boundary(&[]), boundary(&[0, 0, 5, 5, 0, 0])])), []);
}

#[test]
fn boxes_straight_paths_and_four_cornered_boundaries_are_rectangles_and_nodes_are_nothing() {
    let elements = [
        boundary(&[0, 0, 4, 0, 4, 2, 0, 2]),
        element(Kind::Box, &[on_layer(1, Kind::BoxType, 0), xy(&[9, 9, 5, 6])]),
        element(Kind::Path, &[on_layer(1, Kind::DataType, 0), longs(Kind::Width, &[4]), xy(&[0, 0, 0, 3, 0, 9])]),
        element(Kind::Node, &[on_layer(1, Kind::Nodetype, 0), xy(&[0, 0, 50, 50])]),
    ];
    let layout = read(&top(&elements));
    let drawing = &layout.cells[0].layers[&DRAWN];
    assert_eq!(drawing.rects, [Rect::new(0, 0, 4, 2), Rect::new(-2, 0, 2, 9), Rect::new(5, 6, 9, 9)]);
    assert_eq!(drawing.polygons, []);
}

#[test]
fn endel_may_be_missing_and_a_cell_may_have_properties() {
    let unended = || rect([0, 0, 1, 2]).split_last_chunk::<4>().unwrap().0.to_vec();
    let found = top_things(&top(&[shorts(Kind::StrClass, &[0]), property(5, "x"), unended(), unended()]));
    assert_eq!(found, vec![Thing::rect(DRAWN, [0, 0, 1, 2]); 2]);
}

#[test]
fn magnification_needs_no_strans_and_noise_in_it_is_dropped() {
    let placed = |records: &[Vec<u8>]| {
        let placement = element(Kind::StructRef, &[string(Kind::StructRefName, "A"), records.concat(), xy(&[1, 2])]);
        read(&top(&[placement])).cells[0].placements[0].transform
    };
    assert_eq!(placed(&[reals(Kind::Mag, &[2.0])]), Transform::new(Mirror::No, 0.0, 2.0, (1.0, 2.0)));
    let noisy = [bits(Kind::Strans, 0x8006), reals(Kind::Angle, &[-89.999_999_98]), reals(Kind::Mag, &[1.0 + 1e-12])];
    assert_eq!(placed(&noisy), Transform::new(Mirror::Yes, 270.0, 1.0, (1.0, 2.0)));
}

#[test]
fn an_array_with_a_pitch_between_grid_points_keeps_its_places() {
    assert_eq!(origins(&top(&[array("A", [6, 1], [20, 0], [0, 0])])), [0, 3, 7, 10, 13, 17].map(|x| (x, 0)));
}

#[test]
fn an_array_without_copies_or_without_extent_is_one_placement() {
    assert_eq!(origins(&top(&[array("A", [0, 7], [20, 0], [0, 0])])), [(0, 0)]);
}

#[test]
fn an_array_may_have_more_than_32767_columns() {
    assert_eq!(read(&top(&[array("A", [40_000, 1], [80_000, 0], [0, 0])])).cells[0].placements[0].copies(), 40_000);
}

#[test]
fn klayouts_context_cell_is_no_top_cell() {
    let context = cell("$$$CONTEXT_INFO$$$", &[rect([0, 0, 0, 0]), place("TOP", [0, 0]), place("GONE", [0, 0])]);
    let design = open(&library(&[context, cell("TOP", &[rect([0, 0, 1, 1])])]), None, &Limits::default()).unwrap();
    assert_eq!(things(&design.layout).into_keys().collect::<Vec<_>>(), ["TOP"]);
}

#[test]
fn a_design_counts_and_bounds_what_is_under_its_top_cell() {
    let cells = [
        cell("TOP", &[array("A", [3, 2], [300, 0], [0, -100]), array("EMPTY", [60_000, 60_000], [1 << 30, 0], [0, 0])]),
        cell("A", &[rect([0, 0, 2, 2]), rect([0, 0, 1, 9]), label(b"a")]),
        cell("EMPTY", &[]),
        cell("OTHER", &[rect([0, 0, 1000, 1000]), place("MISSING", [0, 0])]),
    ];
    let design = open(&library(&cells), Some("TOP"), &Limits::default()).unwrap();
    assert_eq!(design.layers[&DRAWN], LayerCount { shapes: 12, labels: 6 });
    assert_eq!(design.cell_boxes[design.top], Some(Rect::new(0, -50, 203, 9)));
    let names: Vec<_> = design.bottom_up.iter().map(|&cell| &design.layout.cells[cell].name).collect();
    assert_eq!(names, ["A", "EMPTY", "TOP"]);
}

#[test]
fn what_is_written_reads_back() {
    let (high, corners) = (layer(40_000, 7), [(0, 0), (0, 9), (5, 0)]);
    let mut bytes = Vec::new();
    let outline = corners.map(|(x, y)| Point::new(x as i32, y as i32)).to_vec();
    let label = Label { at: Point::new(1, 1), text: "net".into() };
    write_gds(&mut bytes, "TOP", 0.005, [(high, outline)], [(DRAWN, label)]).unwrap();
    assert_eq!(read(&bytes).dbu_um, 0.005);
    assert_eq!(top_things(&bytes), [Thing::outline(high, corners), Thing::Label(DRAWN, "net".into(), (1, 1))]);
    assert!(write_gds(Vec::new(), "TOP", 0.001, [(layer(70_000, 0), Vec::new())], []).is_err());
}
