//! What is refused, and in which words.

use std::fmt::Write;

use gds21::GdsRecordType as Kind;

use super::gds_bytes::*;
use super::oasis_bytes::Oasis;
use super::{gzip, open, things};
use crate::layout::{Limit, Limits};

fn messages(limits: &Limits, cases: &[(&str, Vec<u8>)]) -> String {
    cases.iter().fold(String::new(), |mut text, (case, bytes)| {
        let error = open(bytes, None, limits).err().unwrap_or_else(|| panic!("{case}: not refused"));
        writeln!(text, "# {case}\n{error}").expect("a string takes any text");
        text
    })
}

fn square() -> Vec<u8> {
    rect([0, 0, 10, 10])
}

/// `c0` draws a square, and each further cell holds what `level` makes of the one before.
fn tower(levels: usize, level: impl Fn(&str) -> Vec<u8>) -> Vec<u8> {
    let upper = (1..=levels).map(|number| cell(format!("c{number}"), &[level(&format!("c{}", number - 1))]));
    library(&upper.rev().chain([cell("c0", &[square()])]).collect::<Vec<_>>())
}

/// Changes a few bytes. The outcome may be a layout or a message, but no panic, and threads must not change it.
pub fn assert_damage_is_handled(mut bytes: Vec<u8>, seed: u64) {
    let mut rng = fastrand::Rng::with_seed(seed);
    for _ in 0..3 {
        let position = rng.usize(..bytes.len());
        bytes[position] ^= 1 << rng.u8(..8);
    }
    let limits = Limits::default().with(Limit::Shapes(5000));
    let outcome = || open(&bytes, Some("c0"), &limits).map(|design| design.layout).map_err(|error| error.to_string());
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread can start");
    assert_eq!(outcome(), one_thread.install(outcome), "seed {seed}");
}

#[test]
fn other_files() {
    let cases = [
        ("empty", &b""[..]),
        ("Git LFS", b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n"),
        ("DEF", b"VERSION 5.8 ;\nDIVIDERCHAR \"/\" ;\nDESIGN counter ;\n"),
        ("LEF", b"# A licence\nVERSION 5.7 ;\nMACRO inv\n  CLASS CORE ;\n"),
        ("Magic", b"magic\ntech sky130A\n"),
        ("GDSII as text", b"HEADER 600\nBGNLIB 1/1/2020\nLAYER 1\n"),
        ("OASIS sent as text", b"%SEMI-OASIS\n\x01"),
        ("web page", b"\n<!DOCTYPE html>"),
        ("Verilog", b"module top();\n"),
        ("zip", b"PK\x03\x04"),
        ("xz", b"\xfd7zXZ\0"),
        ("gzip of zeros", &gzip(&[0; 100_000])),
        ("gzip twice", &gzip(&gzip(&top(&[])))),
        ("PNG", b"\x89PNG\r\n\x1a\n\0"),
    ];
    insta::assert_snapshot!(messages(&Limits::default(), &cases.map(|(case, bytes)| (case, bytes.to_vec()))));
}

#[test]
fn damaged_gds() {
    let (whole, on) = (top(&vec![square(); 20]), || on_layer(1, Kind::DataType, 0));
    let zipped = gzip(&whole);
    let mut wrong_checksum = zipped.clone();
    wrong_checksum[zipped.len() - 6] ^= 1;
    let magnified = [string(Kind::StructRefName, "A"), reals(Kind::Mag, &[0.0]), xy(&[0, 0])];
    let cases = [
        ("cut short", whole[..1000].to_vec()),
        ("no ENDLIB", whole[..whole.len() - 4].to_vec()),
        ("gzip without its end", zipped[..zipped.len() - 3].to_vec()),
        ("gzip with a wrong checksum", wrong_checksum),
        ("zeros in the middle", gzip(&top(&[square(), vec![0; 64], square()]))),
        ("two files in one", [whole.clone(), vec![0; 100], whole.clone()].concat()),
        ("no units", library_with(&[], &[cell("TOP", &[])])),
        ("a unit of zero", library_with(&[reals(Kind::Units, &[0.0, 0.0])], &[])),
        ("a cell without a name", library(&[cell("", &[])])),
        ("an element between cells", library(&[cell("TOP", &[]), square()])),
        ("an unknown record", top(&[vec![0, 4, 99, 0]])),
        ("no layer", top(&[element(Kind::Boundary, &[xy(&[0, 0])])])),
        ("two layers", top(&[element(Kind::Boundary, &[on(), on()])])),
        ("half a point", top(&[boundary(&[0, 0, 1])])),
        ("a width of two bytes", top(&[element(Kind::Path, &[on(), shorts(Kind::Width, &[1]), xy(&[0, 0])])])),
        ("no magnification", top(&[element(Kind::StructRef, &magnified)])),
        ("a path over the edge", top(&[element(Kind::Path, &[on(), longs(Kind::Width, &[9]), xy(&[0, i32::MAX])])])),
    ];
    insta::assert_snapshot!(messages(&Limits::default(), &cases));
}

#[test]
fn damaged_oasis() {
    let with = |records: &[u8]| Oasis::start().cell("TOP").bytes(records).end();
    let in_block = |records: &[u8]| Oasis::start().cell("TOP").block(records).end();
    let cases = [
        ("no END", Oasis::start().cell("TOP").rect((1, 0), [0, 0, 5, 5]).0.clone()),
        ("data after END", [with(&[]), vec![7]].concat()),
        ("another version", b"%SEMI-OASIS\r\n\x01\x032.0".to_vec()),
        ("an unknown record", with(&[35])),
        ("an unknown repetition", with(&[20, 0b1100_0111, 1, 0, 5, 12])),
        ("an unknown trapezoid", with(&[26, 0b1110_0011, 1, 0, 26, 1, 1])),
        ("an undefined width", with(&[20, 0b0000_0011, 1, 0])),
        ("modal variables end with their cell", with(&[20, 0b1100_0011, 1, 0, 5, 14, 1, b'B', 20, 0b1100_0000, 5])),
        ("an element before any cell", Oasis::start().rect((1, 0), [0, 0, 5, 5]).end()),
        ("a number of 70 bits", with(&[&[20, 1][..], &[0xff; 9], &[0x7f]].concat())),
        ("a coordinate of 33 bits", Oasis::start().cell("TOP").rect((1, 0), [0, 0, 1 << 31, 5]).end()),
        ("an unnamed cell", with(&[17, 0b1100_0000, 4])),
        ("an unknown text", with(&[19, 0b0110_0011, 4, 1, 0])),
        ("two names for a number", with(&[4, 1, b'A', 7, 4, 1, b'B', 7])),
        ("a damaged block", with(&[34, 0, 9, 2, 0xff, 0xff])),
        ("a block that ends in a record", in_block(&[20, 0b1100_0011, 1])),
        ("a block in a block", in_block(&Oasis::default().block(&[0]).0)),
        ("a fault in a cell whose name is out of reach", Oasis::start().bytes(&[13, 0, 35, 3]).string("TOP").end()),
        ("a fault in a cell that is named later", {
            Oasis::start().bytes(&[13, 0, 20, 0]).bytes(&[0; 70]).cell("B").bytes(&[3]).string("TOP").end()
        }),
    ];
    insta::assert_snapshot!(messages(&Limits::default(), &cases));
}

#[test]
fn unsound_hierarchies() {
    let placing = |name: &str, child: &str| cell(name, &[place(child, [0, 0])]);
    let far = [cell("TOP", &[place("A", [i32::MAX - 9, 0])]), cell("A", &[square()])];
    let cases = [
        ("no cell", library(&[])),
        ("missing cells", top(&[square(), place("inv", [0, 0]), place("nand\x1b[2J", [0, 0])])),
        ("defined twice", library(&[cell("A", &[]), cell("A", &[square()])])),
        ("defined by name and by number", Oasis::start().cell("A").bytes(&[13, 0, 3]).string("A").end()),
        ("a cycle", library(&[placing("TOP", "A"), placing("A", "B"), placing("B", "A")])),
        ("a cycle and no top", library(&[placing("A", "A")])),
        ("many top cells", library(&(0..10).map(|number| cell(format!("t{number}"), &[])).collect::<Vec<_>>())),
        ("placed over the edge", library(&far)),
        ("an array over the edge", {
            Oasis::start().cell("A").rect((1, 0), [0, 0, 1, 1]).cell("TOP").array("A", [3, 2], 1 << 30).end()
        }),
    ];
    let wrong_top = |name| open(&library(&far), Some(name), &Limits::default()).unwrap_err();
    let wrong_tops = format!("# a wrong --top\n{}\n{}\n", wrong_top("a"), wrong_top("chip"));
    insta::assert_snapshot!(messages(&Limits::default(), &cases) + &wrong_tops);
}

#[test]
fn small_files_that_are_vast_when_flat() {
    let sheet = |child: &str| array(child, [200, 200], [200, 0], [0, 200]);
    let thread = |child: &str| {
        if child == "c9" { array(child, [20_000; 2], [20_000, 0], [0, 20_000]) } else { place(child, [0, 0]) }
    };
    let mut repeated = Oasis::start();
    repeated.cell("TOP").bytes(&[20, 0b1100_0111, 1, 0, 5]).unsigned([1, u64::MAX, u64::MAX, 1, 1]);
    let cases = [
        ("arrays of arrays", tower(3, sheet)),
        ("a tower that doubles", tower(80, |child| place(child, [0, 0]).repeat(2))),
        ("an array of long chains", tower(10, thread)),
        ("a deep chain", tower(5000, |child| place(child, [0, 0]))),
        ("an endless repetition", repeated.end()),
    ];
    insta::assert_snapshot!(messages(&Limits::default(), &cases));
}

#[test]
fn small_files_that_are_vast_when_read() {
    let limits = Limits { unpacked: 100_000, memory: 500_000, ..Limits::default() };
    let mut polygon = Oasis::start();
    polygon.cell("TOP").bytes(&[21, 0b0010_0011, 1, 0, 3]).unsigned([1000]).bytes(&[8, 9].repeat(500));
    let endless = [on_layer(1, Kind::DataType, 0), xy(&[0; 1000]).repeat(100)];
    let cases = [
        ("endless padding", gzip(&[top(&[]), vec![0; 400_000]].concat())),
        ("an endless element", top(&[element(Kind::Boundary, &endless)])),
        ("an array that falls apart", top(&[array("A", [200, 200], [300, 0], [0, 300])])),
        ("a block of padding", Oasis::start().block(&vec![0; 400_000]).end()),
        ("one polygon again and again", polygon.bytes(&[21, 0].repeat(1000)).end()),
    ];
    insta::assert_snapshot!(messages(&limits, &cases));
}

#[test]
fn a_layout_at_a_limit_passes_and_one_beyond_it_does_not() {
    let mut plain = tower(4, |child| place(child, [0, 0]).repeat(2));
    plain.resize(100_000, 0);
    let bytes = gzip(&plain);
    let unpacked = plain.len() as u64 - Limits::FREE_RATIO * bytes.len() as u64;
    // The tower has 16 shapes, and 2 + 4 + 8 + 16 placements.
    for (limit, needed) in [Limit::Shapes, Limit::Depth, Limit::Unpacked].into_iter().zip([30, 4, unpacked]) {
        let design = open(&bytes, None, &Limits::default().with(limit(needed))).unwrap();
        assert_eq!(things(&design.layout).len(), 5);
        assert!(open(&bytes, None, &Limits::default().with(limit(needed - 1))).is_err(), "{:?}", limit(needed));
    }
}
