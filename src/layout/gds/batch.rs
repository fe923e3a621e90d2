//! Decodes one batch of GDSII records into pieces of cells.

use std::sync::Arc;

use super::element::{CellNames, Interpreter};
use super::frame::Batch;
use super::mend::Mender;
use super::plain;
use super::record::{self, BGNSTR, ENDLIB, ENDSTR, Records, STRNAME};
use crate::layout::Cell;
use crate::layout::draft::{Draft, keep, text};
use crate::layout::error::{Fault, corrupt};
use crate::layout::limits::Budget;

pub struct Decoded {
    pub pieces: Vec<Piece<Cell>>,
    /// The placements of the pieces hold positions in this list.
    pub placed: CellNames,
}

/// What one batch holds of one cell.
pub struct Piece<Content> {
    pub name: Arc<str>,
    /// Where the cell starts, if that is in this batch.
    pub defined_at: Option<u64>,
    pub content: Content,
}

pub fn decode(batch: &Batch, budget: &Budget) -> Result<Decoded, Fault> {
    let mut records = Records { rest: &batch.bytes, offset: batch.offset, is_last: batch.is_last };
    let mut decoder =
        Decoder { pieces: Vec::new(), mender: Mender::new(), interpreter: Interpreter::default(), budget };
    if let Some(name) = &batch.open_cell {
        decoder.cell(name.clone(), None, &mut records)?;
    }
    while !records.is_done() {
        let found = records.take()?;
        match found.kind {
            BGNSTR => {
                let name = records.take()?;
                if name.kind != STRNAME || text(name.data).is_empty() {
                    return Err(corrupt("a cell has no name").at(name.offset));
                }
                decoder.cell(text(name.data).into(), Some(found.offset), &mut records)?;
            }
            ENDLIB => break,
            _ => return Err(found.out_of_place("between cells")),
        }
    }
    decoder.finish().map_err(|fault| fault.at(batch.offset))
}

struct Decoder<'a> {
    pieces: Vec<Piece<Draft<'a>>>,
    mender: Mender,
    interpreter: Interpreter,
    budget: &'a Budget,
}

impl Decoder<'_> {
    /// Reads to the end of the cell or of the batch.
    fn cell(&mut self, name: Arc<str>, defined_at: Option<u64>, records: &mut Records) -> Result<(), Fault> {
        let mut read = || {
            let mut draft = Draft::new(self.budget)?;
            let name = keep(&name, &mut draft.tab)?;
            while !records.is_done() {
                if let Some((element, length)) = plain::element(records.rest) {
                    self.interpreter.add_plain(element, records.offset, &mut draft)?;
                    records.skip(length);
                    continue;
                }
                let found = records.take()?;
                match found.kind {
                    ENDSTR => break,
                    record::PROPATTR | record::PROPVALUE | record::STRCLASS => {}
                    kind if record::starts_element(kind) => self.mender.element(found, records, self.pieces.len())?,
                    _ => return Err(found.out_of_place("between elements")),
                }
            }
            self.pieces.push(Piece { name, defined_at, content: draft });
            Ok(())
        };
        read().map_err(|fault: Fault| fault.at(records.offset).in_cell(&name))
    }

    fn finish(mut self) -> Result<Decoded, Fault> {
        for (element, note) in self.mender.decode() {
            let (offset, piece) = (note.offset, &mut self.pieces[note.piece]);
            self.interpreter
                .add(element, note, &mut piece.content)
                .map_err(|fault| fault.at(offset).in_cell(&piece.name))?;
        }
        let finish = |Piece { name, defined_at, content }: Piece<Draft>| {
            Ok(Piece { content: content.finish().map_err(|fault| fault.in_cell(&name))?, name, defined_at })
        };
        let pieces = self.pieces.into_iter().map(finish).collect::<Result<_, Fault>>()?;
        Ok(Decoded { pieces, placed: self.interpreter.placed })
    }
}
