//! Decodes one batch of GDSII records into pieces of cells.

use std::sync::Arc;

use indexmap::IndexSet;

use super::element::Interpreter;
use super::frame::Batch;
use super::mend::Mender;
use super::record::{self, BGNSTR, BOUNDARY, DATATYPE, ENDEL, ENDLIB, ENDSTR, LAYER, Records, STRNAME, XY};
use crate::grid::Point;
use crate::layout::draft::{Draft, keep, text};
use crate::layout::error::{Fault, corrupt};
use crate::layout::limits::Budget;
use crate::layout::{Cell, LayerId};

pub struct Decoded {
    pub pieces: Vec<Piece<Cell>>,
    /// The placements of the pieces hold positions in this list.
    pub placed: IndexSet<Arc<str>>,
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
    let mut decoder = Decoder { pieces: Vec::new(), mender: Mender::new(), points: Vec::new(), budget };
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
    points: Vec<Point>,
    budget: &'a Budget,
}

impl Decoder<'_> {
    /// Reads to the end of the cell or of the batch.
    fn cell(&mut self, name: Arc<str>, defined_at: Option<u64>, records: &mut Records) -> Result<(), Fault> {
        let mut read = || {
            let mut draft = Draft::new(self.budget)?;
            let name = keep(&name, &mut draft.tab)?;
            while !records.is_done() {
                if let Some((layer, length)) = plain_boundary(records.rest, &mut self.points) {
                    draft.add_outline(layer, &self.points, None)?;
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
        let mut interpreter = Interpreter::default();
        for (element, note) in self.mender.decode() {
            let (offset, piece) = (note.offset, &mut self.pieces[note.piece]);
            interpreter
                .add(element, note, &mut piece.content)
                .map_err(|fault| fault.at(offset).in_cell(&piece.name))?;
        }
        let finish = |Piece { name, defined_at, content }: Piece<Draft>| {
            Ok(Piece { content: content.finish().map_err(|fault| fault.in_cell(&name))?, name, defined_at })
        };
        let pieces = self.pieces.into_iter().map(finish).collect::<Result<_, Fault>>()?;
        Ok(Decoded { pieces, placed: interpreter.placed })
    }
}

/// Reads a boundary that has a layer, a datatype, points and nothing else, and gives its length in bytes.
///
/// Nine elements in ten are such, and `gds21` allocates several times for each.
#[inline]
fn plain_boundary(bytes: &[u8], points: &mut Vec<Point>) -> Option<(LayerId, usize)> {
    let (head, rest) = bytes.split_first_chunk::<20>()?;
    let &[0, 4, BOUNDARY, 0, 0, 6, LAYER, 2, l0, l1, 0, 6, DATATYPE, 2, d0, d1, n0, n1, XY, 3] = head else {
        return None;
    };
    let (xy, rest) = rest.split_at_checked(usize::from(u16::from_be_bytes([n0, n1])).checked_sub(4)?)?;
    if !rest.starts_with(&[0, 4, ENDEL, 0]) || !xy.len().is_multiple_of(8) {
        return None;
    }
    points.clear();
    points.extend(record::points(xy));
    let (layer, datatype) = (u16::from_be_bytes([l0, l1]).into(), u16::from_be_bytes([d0, d1]).into());
    Some((LayerId { layer, datatype }, head.len() + xy.len() + 4))
}
