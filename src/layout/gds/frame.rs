//! Cuts a GDSII stream into batches that can be decoded apart. It looks only at the records' lengths and types.
//!
//! Invariant: a batch starts at an element or a cell. Damage ends the last batch, whose decoder reports it.

use std::sync::Arc;

use gds21::GdsFloat64;

use super::record::{self, BGNSTR, ENDLIB, ENDSTR, Records, STRNAME, UNITS};
use crate::layout::draft::{database_unit, text};
use crate::layout::error::{Fault, Problem, corrupt};
use crate::layout::format::GDS_MAGIC;
use crate::layout::limits::Budget;
use crate::layout::stream::Stream;

/// Small enough to stay in cache from inflating to decoding. Tests and fuzzers cross many borders instead.
const BATCH_BYTES: usize = if cfg!(any(test, fuzzing)) { 512 } else { 1 << 18 };

pub struct Batch {
    pub bytes: Vec<u8>,
    pub offset: u64,
    /// The cell that the batch starts inside.
    pub open_cell: Option<Arc<str>>,
    /// The batch has to end with ENDLIB.
    pub is_last: bool,
}

pub struct Framer<'a, 'b> {
    stream: &'a mut Stream<'b>,
    budget: &'a Budget,
    buffer: Vec<u8>,
    /// Of `buffer` in the file.
    offset: u64,
    open_cell: Option<Arc<str>>,
    ended: bool,
}

impl<'a, 'b> Framer<'a, 'b> {
    pub fn new(start: Vec<u8>, stream: &'a mut Stream<'b>, budget: &'a Budget) -> Self {
        Self { stream, budget, buffer: start, offset: 0, open_cell: None, ended: false }
    }

    /// Reads up to the first cell, and gives the database unit. No other record here bears on the geometry.
    pub fn header(&mut self) -> Result<f64, Fault> {
        let (mut position, mut dbu_um) = (0, None);
        loop {
            self.whole_record(position)?;
            let found = Records { rest: &self.buffer[position..], offset: position as u64, is_last: true }.peek()?;
            match (found.kind, found.numbers().as_chunks()) {
                (BGNSTR | ENDLIB, _) => break,
                (UNITS, ([_, metres], [])) => {
                    let unit = database_unit(GdsFloat64::decode(u64::from_be_bytes(*metres)) * 1e6);
                    dbu_um = Some(unit.map_err(|fault| fault.at(found.offset))?);
                }
                (kind, _) if record::starts_element(kind) || matches!(kind, STRNAME | ENDSTR) => {
                    return Err(found.out_of_place("before the first cell"));
                }
                _ => {}
            }
            position += found.data.len() + 4;
        }
        self.cut(position);
        dbu_um.ok_or_else(|| corrupt("the header has no valid UNITS record").at(self.offset))
    }

    pub fn next_batch(&mut self) -> Result<Option<Batch>, Fault> {
        if self.ended {
            return Ok(None);
        }
        let (offset, open_cell) = (self.offset, self.open_cell.clone());
        let end = self.find_end().map_err(|fault| match &self.open_cell {
            Some(cell) => fault.in_cell(cell),
            None => fault,
        })?;
        Ok(Some(Batch { bytes: self.cut(end), offset, open_cell, is_last: self.ended }))
    }

    fn find_end(&mut self) -> Result<usize, Fault> {
        let mut position = 0;
        while let Some((kind, length)) = self.whole_record(position)? {
            match kind {
                _ if position >= BATCH_BYTES && self.starts_batch(kind) => return Ok(position),
                STRNAME => self.open_cell = Some(text(&self.buffer[position + 4..position + length]).into()),
                ENDSTR => self.open_cell = None,
                ENDLIB => {
                    self.ended = true;
                    self.pass_padding(position + length)?;
                    return Ok(position + length);
                }
                _ => {}
            }
            position += length;
        }
        self.ended = true;
        Ok(self.buffer.len())
    }

    fn starts_batch(&self, kind: u8) -> bool {
        if self.open_cell.is_some() { record::starts_element(kind) } else { kind == BGNSTR }
    }

    /// Reads until the buffer holds the record, and gives its type and length; `None` if it is damaged.
    #[inline]
    fn whole_record(&mut self, position: usize) -> Result<Option<(u8, usize)>, Fault> {
        loop {
            if let [high, low, kind, _, ..] = self.buffer[position..] {
                let length = usize::from(u16::from_be_bytes([high, low]));
                if !record::is_length(length) {
                    return Ok(None);
                } else if position + length <= self.buffer.len() {
                    return Ok(Some((kind, length)));
                }
            }
            if self.read_more()? == 0 {
                return Ok(None);
            }
        }
    }

    #[cold]
    fn read_more(&mut self) -> Result<usize, Fault> {
        const SLACK: usize = BATCH_BYTES / 32;
        let wanted = (BATCH_BYTES + SLACK).saturating_sub(self.buffer.len()).max(SLACK);
        if self.buffer.len() > 2 * BATCH_BYTES {
            // One element goes on and on. Its points will be copied a few times.
            self.budget.hold(4 * wanted as u64).map_err(|problem| problem.at(self.offset))?;
        }
        self.stream.append(&mut self.buffer, wanted)
    }

    /// Tapes were padded with anything, but a second library would go unchecked.
    fn pass_padding(&mut self, end: usize) -> Result<(), Fault> {
        self.stream.append(&mut self.buffer, 4096)?;
        let next = end + 2 * self.buffer[end..].chunks(2).take_while(|word| *word == [0, 0]).count();
        if self.buffer[next..].starts_with(GDS_MAGIC) {
            return Err(Problem::SecondLibrary.at(self.offset + next as u64));
        }
        self.stream.drain()
    }

    /// Takes the start of the buffer.
    fn cut(&mut self, end: usize) -> Vec<u8> {
        self.offset += end as u64;
        let rest = self.buffer.split_off(end);
        std::mem::replace(&mut self.buffer, rest)
    }
}
