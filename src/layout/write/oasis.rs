//! Writes OASIS. Each record states all its fields, and blocks of them are compressed.

use std::io::{self, Write};

use flate2::Compression;
use flate2::write::DeflateEncoder;

use super::{Element, FlatCell, Format};
use crate::grid::Point;
use crate::layout::LayerId;
use crate::layout::format::OASIS_MAGIC;

const START: u8 = 1;
const END: u8 = 2;
const LAYER_NAME: u8 = 11;
const TEXT_LAYER_NAME: u8 = 12;
const CELL: u8 = 14;
const TEXT: u8 = 19;
const POLYGON: u8 = 21;
const PATH: u8 = 22;
const BLOCK: u8 = 34;

/// Records are compressed once they have this many bytes.
const BLOCK_BYTES: usize = 1 << 20;

#[derive(Default)]
struct Records(Vec<u8>);

pub fn write(out: &mut dyn Write, dbu_um: f64, cells: Vec<FlatCell>) -> io::Result<()> {
    let mut records = Records(OASIS_MAGIC.into());
    records.bytes(&[START]).text("1.0").real(1.0 / dbu_um);
    // The offsets of the six tables follow here, and none is given.
    records.bytes(&[0; 13]);
    for (id, name) in cells.iter().flat_map(|cell| &cell.layers).filter_map(|layer| Some((layer.id, layer.name?))) {
        for kind in [LAYER_NAME, TEXT_LAYER_NAME] {
            const EXACTLY: u8 = 3;
            records.bytes(&[kind]).text(name);
            records.bytes(&[EXACTLY]).unsigned(id.layer.into()).bytes(&[EXACTLY]).unsigned(id.datatype.into());
        }
    }
    for cell in cells {
        records.bytes(&[CELL]).text(cell.name).write_plain(out)?;
        for layer in cell.layers {
            let id = layer.id;
            layer.each_element(Format::Oasis, |element| {
                records.element(element, id);
                if records.0.len() < BLOCK_BYTES { Ok(()) } else { records.write_block(out) }
            })?;
        }
        records.write_block(out)?;
    }
    // The last record is padded to 256 bytes, and ends by saying that there is no checksum.
    records.bytes(&[END]).unsigned(252).bytes(&[0; 253]).write_plain(out)
}

impl Records {
    /// The byte after a record's number has a bit for each field that follows.
    fn element(&mut self, element: Element, id: LayerId) {
        match element {
            Element::Outline(outline) => self.bytes(&[POLYGON, 0b0011_1011]).layer(id).points(outline),
            Element::Line(edge) => {
                const FLUSH_ENDS: u8 = 0b0101;
                self.bytes(&[PATH, 0b1111_1011])
                    .layer(id)
                    .unsigned(0)
                    .bytes(&[FLUSH_ENDS])
                    .points(&[edge.from, edge.to])
            }
            Element::Text(label) => self.bytes(&[TEXT, 0b0101_1011]).text(&label.text).layer(id).position(label.at),
        };
    }

    fn layer(&mut self, id: LayerId) -> &mut Self {
        self.unsigned(id.layer.into()).unsigned(id.datatype.into())
    }

    /// The steps from each point to the next, and then the first point.
    fn points(&mut self, points: &[Point]) -> &mut Self {
        const ANY_ANGLE: u8 = 4;
        self.bytes(&[ANY_ANGLE]).unsigned(points.len() as u64 - 1);
        for [from, to] in points.array_windows() {
            let (dx, dy) = from.to(*to);
            self.unsigned(dx.unsigned_abs() << 2 | u64::from(dx < 0) << 1 | 1).signed(dy);
        }
        self.position(points[0])
    }

    fn position(&mut self, at: Point) -> &mut Self {
        self.signed(at.x.into()).signed(at.y.into())
    }

    fn real(&mut self, number: f64) -> &mut Self {
        match (number / number.round() - 1.0).abs() < 1e-12 {
            true => self.bytes(&[0]).unsigned(number.round() as u64),
            false => self.bytes(&[7]).bytes(&number.to_le_bytes()),
        }
    }

    fn text(&mut self, text: &str) -> &mut Self {
        self.unsigned(text.len() as u64).bytes(text.as_bytes())
    }

    fn signed(&mut self, number: i64) -> &mut Self {
        self.unsigned(number.unsigned_abs() << 1 | u64::from(number < 0))
    }

    fn unsigned(&mut self, mut number: u64) -> &mut Self {
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes(&[number as u8])
    }

    fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.0.extend_from_slice(bytes);
        self
    }

    fn write_plain(&mut self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(&std::mem::take(&mut self.0))
    }

    fn write_block(&mut self, out: &mut dyn Write) -> io::Result<()> {
        const DEFLATE: u8 = 0;
        if self.0.is_empty() {
            return Ok(());
        }
        let (plain, mut packer) = (std::mem::take(&mut self.0), DeflateEncoder::new(Vec::new(), Compression::fast()));
        packer.write_all(&plain)?;
        let packed = packer.finish()?;
        self.bytes(&[BLOCK, DEFLATE]).unsigned(plain.len() as u64).unsigned(packed.len() as u64);
        self.bytes(&packed).write_plain(out)
    }
}
