//! The parts of OASIS that have fixed answers.

use super::oasis_bytes::Oasis;
use super::{Thing, gzip, layer, open, read, top_things};
use crate::layout::{Limits, Repetition};

#[test]
fn every_compact_trapezoid_has_its_corners() {
    // The long side is 9 and the short one 2.
    let corners: [&[(i64, i64)]; 26] = [
        &[(0, 0), (0, 2), (7, 2), (9, 0)],
        &[(0, 0), (0, 2), (9, 2), (7, 0)],
        &[(0, 0), (2, 2), (9, 2), (9, 0)],
        &[(2, 0), (0, 2), (9, 2), (9, 0)],
        &[(0, 0), (2, 2), (7, 2), (9, 0)],
        &[(2, 0), (0, 2), (9, 2), (7, 0)],
        &[(0, 0), (2, 2), (9, 2), (7, 0)],
        &[(2, 0), (0, 2), (7, 2), (9, 0)],
        &[(0, 0), (0, 9), (2, 7), (2, 0)],
        &[(0, 0), (0, 7), (2, 9), (2, 0)],
        &[(0, 0), (0, 9), (2, 9), (2, 2)],
        &[(0, 2), (0, 9), (2, 9), (2, 0)],
        &[(0, 0), (0, 9), (2, 7), (2, 2)],
        &[(0, 2), (0, 7), (2, 9), (2, 0)],
        &[(0, 0), (0, 7), (2, 9), (2, 2)],
        &[(0, 2), (0, 9), (2, 7), (2, 0)],
        &[(0, 0), (0, 9), (9, 0)],
        &[(0, 0), (0, 9), (9, 9)],
        &[(0, 0), (9, 9), (9, 0)],
        &[(0, 9), (9, 9), (9, 0)],
        &[(0, 0), (2, 2), (4, 0)],
        &[(0, 2), (4, 2), (2, 0)],
        &[(0, 0), (0, 18), (9, 9)],
        &[(9, 0), (0, 9), (9, 18)],
        &[(0, 0), (0, 2), (9, 2), (9, 0)],
        &[(0, 0), (0, 9), (9, 9), (9, 0)],
    ];
    for (form, corners) in (0..).zip(corners) {
        let (info, size): (u8, &[u8]) = match form {
            8..=15 => (0b1110_0011, &[2, 9]),
            16..=19 | 22 | 23 | 25 => (0b1100_0011, &[9]),
            20 | 21 => (0b1010_0011, &[2]),
            _ => (0b1110_0011, &[9, 2]),
        };
        let file = Oasis::start().cell("TOP").bytes(&[26, info, 1, 0, form]).bytes(size).end();
        assert_eq!(top_things(&file), [Thing::outline(layer(1, 0), corners.iter().copied())], "type {form}");
    }
}

#[test]
fn a_circle_is_the_polygon_of_32_corners_around_it() {
    let quarter = [(100, 10), (96, 29), (89, 47), (78, 64), (64, 78), (47, 89), (29, 96), (10, 100)];
    let turns = [(1, 0), (0, 1), (-1, 0), (0, -1)];
    let corners = turns.into_iter().flat_map(|(c, s)| quarter.map(|(x, y)| (5 + x * c - y * s, x * s + y * c)));
    let file = Oasis::start().cell("TOP").bytes(&[27, 0b0011_0011, 1, 0, 100]).signed([5]).bytes(&[27, 0x20, 0]).end();
    assert_eq!(top_things(&file), [Thing::outline(layer(1, 0), corners)]);
}

#[test]
fn a_repetition_stays_a_repetition() {
    let mut file = Oasis::start();
    file.cell("TOP").bytes(&[20, 0b1100_0111, 1, 0, 5]).unsigned([1, 29_998, 19_998, 10, 20]);
    let design = open(&gzip(&file.end()), None, &Limits::default()).unwrap();
    let lattice = Repetition::Lattice { columns: 30_000, rows: 20_000, column_step: (10, 0), row_step: (0, 20) };
    assert_eq!(design.layout.cells[0].layers[&layer(1, 0)].repeated[0].1, lattice);
    assert_eq!(design.layers[&layer(1, 0)].shapes, 600_000_000);
}

#[test]
fn copies_in_one_place_count_once() {
    let file = Oasis::start().cell("TOP").bytes(&[20, 0b1100_0111, 1, 0, 5, 2, 7, 0]).end();
    assert_eq!(top_things(&file), [Thing::rect(layer(1, 0), [0, 0, 5, 5])]);
    let listed = Oasis::start().cell("TOP").bytes(&[20, 0b1100_0111, 1, 0, 5, 4, 1, 0, 9, 0]).end();
    assert_eq!(top_things(&listed), [[0, 0, 5, 5], [9, 0, 14, 5]].map(|sides| Thing::rect(layer(1, 0), sides)));
}

#[test]
fn both_signatures_are_checked() {
    for scheme in [1, 2] {
        let mut file = Oasis(b"%SEMI-OASIS\r\n".to_vec());
        file.unsigned([1]).string("1.0").unsigned([0, 200, 1]).cell("TOP").rect((1, 0), [0, 0, 5, 5]);
        file.unsigned([2]).unsigned([0; 12]).string([0; 236]).unsigned([scheme]);
        let mut crc = flate2::Crc::new();
        crc.update(&file.0);
        let signature = if scheme == 1 { crc.sum() } else { file.0.iter().copied().map(u32::from).sum() };
        let mut bytes = file.bytes(&signature.to_le_bytes()).0.clone();
        assert_eq!(read(&bytes).dbu_um, 0.005);
        let width = bytes.iter().position(|&byte| byte == 5).unwrap();
        bytes[width] = 6;
        let message = open(&bytes, None, &Limits::default()).unwrap_err().to_string();
        assert!(message.contains("its checksum does not match"), "{message}");
    }
}
