//! Cuts an OASIS file into sections that can be decoded apart, and checks its first and last record.
//!
//! Invariant: a section starts at a record that resets the modal variables. Compressed blocks are not opened here.

use flate2::{Crc, Decompress, FlushDecompress, Status};

use super::cursor::Cursor;
use super::record::{Parser, Record};
use crate::layout::draft::database_unit;
use crate::layout::error::{Fault, Problem, corrupt};
use crate::layout::format::OASIS_MAGIC;
use crate::layout::limits::Budget;

/// Small cells share a section. Tests and fuzzers cross many borders instead.
const SECTION_BYTES: u64 = if cfg!(any(test, fuzzing)) { 64 } else { 1 << 16 };
const END_BYTES: usize = 256;
const TABLE_OFFSET_NUMBERS: usize = 12;
/// No deflated byte yields more.
const BEST_RATIO: u64 = 1032;

/// A run of whole records.
pub struct Span<'a> {
    pub offset: u64,
    pub bytes: &'a [u8],
    /// The size after inflating, if this is the content of a CBLOCK.
    pub inflated_size: Option<u64>,
}

impl Span<'_> {
    pub fn inflate(&self, size: u64) -> Result<Vec<u8>, Fault> {
        let mut records = Vec::with_capacity(size as usize + 1);
        match Decompress::new(false).decompress_vec(self.bytes, &mut records, FlushDecompress::Finish) {
            Ok(Status::StreamEnd) if records.len() as u64 == size => Ok(records),
            _ => Err(damaged_block()),
        }
    }
}

fn damaged_block() -> Fault {
    corrupt("a compressed block is damaged")
}

pub struct Cutter<'a> {
    file: &'a [u8],
    cursor: Cursor<'a>,
    skimmer: Parser<'a>,
    budget: &'a Budget,
    offsets_are_at_end: bool,
    ended: bool,
}

/// Records, and the fault that ends them early. It is reported by the decoder, which knows the cell.
pub struct Section<'a> {
    pub parts: Vec<Span<'a>>,
    pub fault: Option<Fault>,
}

impl<'a> Cutter<'a> {
    pub fn new(file: &'a [u8], budget: &'a Budget) -> Self {
        let cursor = Cursor(&file[OASIS_MAGIC.len()..]);
        Self { file, cursor, skimmer: Parser::new(budget), budget, offsets_are_at_end: false, ended: false }
    }

    fn offset(&self) -> usize {
        self.file.len() - self.cursor.0.len()
    }

    /// Reads the START record, and gives the database unit.
    pub fn start(&mut self) -> Result<f64, Fault> {
        let mut read = || {
            if self.cursor.unsigned()? != 1 || self.cursor.string()? != b"1.0" {
                return Err(corrupt("it does not open with the START record of OASIS 1.0"));
            }
            let dbu_um = database_unit(1.0 / self.cursor.real()?)?;
            self.offsets_are_at_end = self.cursor.unsigned()? != 0;
            if !self.offsets_are_at_end {
                self.skip_table_offsets()?;
            }
            Ok(dbu_um)
        };
        read().map_err(|fault| fault.at(OASIS_MAGIC.len() as u64))
    }

    fn skip_table_offsets(&mut self) -> Result<(), Fault> {
        (0..TABLE_OFFSET_NUMBERS).try_for_each(|_| self.cursor.unsigned().map(drop))
    }

    pub fn next_section(&mut self) -> Option<Section<'a>> {
        if self.ended {
            return None;
        }
        let (mut parts, mut plain_from, mut size, mut fault) = (Vec::new(), self.offset(), 0, None);
        let plain =
            |file: &'a [u8], from, to| Span { offset: from as u64, bytes: &file[from..to], inflated_size: None };
        let end = loop {
            let (before, offset) = (self.cursor, self.offset());
            let step = match self.skimmer.record(&mut self.cursor) {
                Ok(Record::Cell(_)) if size + (offset - plain_from) as u64 >= SECTION_BYTES => {
                    self.cursor = before;
                    break offset;
                }
                Ok(Record::Block { size: inflated, deflated }) => self.admit(inflated, deflated).map(|()| {
                    parts.extend((plain_from < offset).then(|| plain(self.file, plain_from, offset)));
                    parts.push(Span { offset: offset as u64, bytes: deflated, inflated_size: Some(inflated) });
                    size += (offset - plain_from) as u64 + inflated;
                    plain_from = self.offset();
                }),
                Ok(Record::End) => {
                    self.ended = true;
                    self.end(offset)
                }
                other => other.map(drop),
            };
            if let Err(found) = step {
                (self.ended, fault) = (true, Some(found.at(offset as u64)));
            }
            if self.ended {
                break offset;
            }
        };
        parts.extend((plain_from < end).then(|| plain(self.file, plain_from, end)));
        Some(Section { parts, fault })
    }

    fn admit(&mut self, size: u64, deflated: &[u8]) -> Result<(), Fault> {
        if size > BEST_RATIO * deflated.len() as u64 {
            return Err(damaged_block());
        }
        self.skimmer.tab.charge::<Span>(2)?;
        Ok(self.budget.unpack(size)?)
    }

    fn end(&mut self, offset: usize) -> Result<(), Fault> {
        let after = self.file.get(offset + END_BYTES..).ok_or_else(|| Problem::CutShort.at(self.file.len() as u64))?;
        if after.iter().any(|&byte| byte != 0) {
            return Err(corrupt("data follows the END record"));
        }
        // Some writers fill the record carelessly, and then it holds no signature.
        let Ok((scheme @ (1 | 2), signed, signature)) = self.signature() else { return Ok(()) };
        let sign = |bytes: &[u8]| {
            let mut crc = Crc::new();
            crc.update(bytes);
            if scheme == 1 { crc.sum() } else { bytes.iter().fold(0u32, |sum, &byte| sum.wrapping_add(byte.into())) }
        };
        // Writers differ on whether the signature covers the magic bytes.
        if [0, OASIS_MAGIC.len()].iter().any(|&from| sign(&self.file[from..signed]) == signature) {
            return Ok(());
        }
        Err(corrupt("its checksum does not match"))
    }

    /// The validation scheme, the length of what is signed, and the signature.
    fn signature(&mut self) -> Result<(u64, usize, u32), Fault> {
        if self.offsets_are_at_end {
            self.skip_table_offsets()?;
        }
        self.cursor.string()?;
        Ok((self.cursor.unsigned()?, self.offset(), u32::from_le_bytes(self.cursor.array()?)))
    }
}
