//! Writes GDSII record by record, so that a test can break the format as real writers do.

use gds21::GdsDataType::{self, BitArray, F64, I16, I32, NoData, Str};
use gds21::GdsFloat64;
use gds21::GdsRecordType::{self as Kind};

fn record(kind: Kind, data_type: GdsDataType, data: &[u8]) -> Vec<u8> {
    let length = u16::try_from(data.len() + 4).expect("the data fits a record");
    [&length.to_be_bytes()[..], &[kind as u8, data_type as u8], data].concat()
}

pub fn bare(kind: Kind) -> Vec<u8> {
    record(kind, NoData, &[])
}

pub fn bits(kind: Kind, bits: u16) -> Vec<u8> {
    record(kind, BitArray, &bits.to_be_bytes())
}

pub fn shorts(kind: Kind, values: &[u16]) -> Vec<u8> {
    record(kind, I16, &values.iter().flat_map(|value| value.to_be_bytes()).collect::<Vec<_>>())
}

pub fn longs(kind: Kind, values: &[i32]) -> Vec<u8> {
    record(kind, I32, &values.iter().flat_map(|value| value.to_be_bytes()).collect::<Vec<_>>())
}

pub fn reals(kind: Kind, values: &[f64]) -> Vec<u8> {
    record(kind, F64, &values.iter().flat_map(|&value| GdsFloat64::encode(value).to_be_bytes()).collect::<Vec<_>>())
}

pub fn string(kind: Kind, text: impl AsRef<[u8]>) -> Vec<u8> {
    let text = text.as_ref();
    record(kind, Str, &[text, &[0][..text.len() % 2]].concat())
}

/// The record with one more byte, which makes its length odd.
pub fn odd(record: Vec<u8>, last: u8) -> Vec<u8> {
    let length = u16::try_from(record.len() + 1).expect("the data fits a record");
    [&length.to_be_bytes(), &record[2..], &[last]].concat()
}

pub fn xy(coordinates: &[i32]) -> Vec<u8> {
    longs(Kind::Xy, coordinates)
}

pub fn on_layer(layer: u16, kind: Kind, datatype: u16) -> Vec<u8> {
    [shorts(Kind::Layer, &[layer]), shorts(kind, &[datatype])].concat()
}

pub fn property(attribute: u16, value: &str) -> Vec<u8> {
    [shorts(Kind::PropAttr, &[attribute]), string(Kind::PropValue, value)].concat()
}

pub fn element(kind: Kind, records: &[Vec<u8>]) -> Vec<u8> {
    [bare(kind), records.concat(), bare(Kind::EndElement)].concat()
}

/// On layer 1/0.
pub fn boundary(coordinates: &[i32]) -> Vec<u8> {
    element(Kind::Boundary, &[on_layer(1, Kind::DataType, 0), xy(coordinates)])
}

pub fn rect([left, bottom, right, top]: [i32; 4]) -> Vec<u8> {
    boundary(&[left, bottom, left, top, right, top, right, bottom, left, bottom])
}

pub fn place(cell: &str, at: [i32; 2]) -> Vec<u8> {
    element(Kind::StructRef, &[string(Kind::StructRefName, cell), xy(&at)])
}

/// At the origin. The extents are those of all columns and of all rows.
pub fn array(cell: &str, counts: [u16; 2], [a, b]: [i32; 2], [c, d]: [i32; 2]) -> Vec<u8> {
    let records = [string(Kind::StructRefName, cell), shorts(Kind::ColRow, &counts), xy(&[0, 0, a, b, c, d])];
    element(Kind::ArrayRef, &records)
}

/// Its dates are all zero, which is no date.
pub fn cell(name: impl AsRef<[u8]>, elements: &[Vec<u8>]) -> Vec<u8> {
    [shorts(Kind::BgnStruct, &[0; 12]), string(Kind::StructName, name), elements.concat(), bare(Kind::EndStruct)]
        .concat()
}

pub fn library_with(header: &[Vec<u8>], cells: &[Vec<u8>]) -> Vec<u8> {
    let start = [shorts(Kind::Header, &[600]), shorts(Kind::BgnLib, &[99; 12]), string(Kind::LibName, "")];
    [start.concat(), header.concat(), cells.concat(), bare(Kind::EndLib)].concat()
}

pub fn library(cells: &[Vec<u8>]) -> Vec<u8> {
    library_with(&[reals(Kind::Units, &[1e-3, 1e-9])], cells)
}

/// A library of the one cell `TOP`.
pub fn top(elements: &[Vec<u8>]) -> Vec<u8> {
    library(&[cell("TOP", elements)])
}
