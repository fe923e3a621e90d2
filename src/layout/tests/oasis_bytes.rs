//! Writes OASIS field by field.

use std::io::Write;

#[derive(Clone, Default)]
pub struct Oasis(pub Vec<u8>);

impl Oasis {
    /// The magic bytes and a START record for a unit of 1 nm, with the table offsets in it.
    pub fn start() -> Self {
        let mut file = Self(b"%SEMI-OASIS\r\n".to_vec());
        file.unsigned([1]).string("1.0").unsigned([0, 1000, 0]).unsigned([0; 12]);
        file
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.0.extend(bytes);
        self
    }

    pub fn unsigned(&mut self, values: impl IntoIterator<Item = u64>) -> &mut Self {
        for mut value in values {
            while value >= 0x80 {
                self.0.push(value as u8 | 0x80);
                value >>= 7;
            }
            self.0.push(value as u8);
        }
        self
    }

    pub fn signed(&mut self, values: impl IntoIterator<Item = i64>) -> &mut Self {
        self.unsigned(values.into_iter().map(|value| value.unsigned_abs() << 1 | u64::from(value < 0)))
    }

    pub fn string(&mut self, text: impl AsRef<[u8]>) -> &mut Self {
        self.unsigned([text.as_ref().len() as u64]).bytes(text.as_ref())
    }

    pub fn cell(&mut self, name: &str) -> &mut Self {
        self.unsigned([14]).string(name)
    }

    pub fn rect(&mut self, (layer, datatype): (u64, u64), [left, bottom, right, top]: [i64; 4]) -> &mut Self {
        let size = [right.abs_diff(left), top.abs_diff(bottom)];
        self.bytes(&[20, 0b0111_1011]).unsigned([layer, datatype]).unsigned(size).signed([left, bottom])
    }

    /// A placement at the origin, repeated in columns and rows at one pitch. Both counts are at least 2.
    pub fn array(&mut self, cell: &str, [columns, rows]: [u64; 2], pitch: u64) -> &mut Self {
        self.bytes(&[17, 0b1011_1000]).string(cell).signed([0, 0]).unsigned([1, columns - 2, rows - 2, pitch, pitch])
    }

    /// A CBLOCK of these records.
    pub fn block(&mut self, records: &[u8]) -> &mut Self {
        let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::default());
        encoder.write_all(records).expect("memory takes any bytes");
        self.unsigned([34, 0, records.len() as u64]).string(encoder.finish().expect("memory takes any bytes"))
    }

    /// The whole file, with an END record that has no signature.
    pub fn end(&mut self) -> Vec<u8> {
        self.unsigned([2]).string([0; 252]).unsigned([0]).0.clone()
    }
}
