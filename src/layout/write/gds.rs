//! Writes GDSII record by record, since `gds21` needs the whole library in memory.

use std::io::{self, Write};

use gds21::{GdsFloat64, GdsRecordType as Type};

use super::{Element, FlatCell, Format};
use crate::grid::Point;

const VERSION: i16 = 600;
/// Two dates. A fixed one keeps the bytes the same from run to run.
const DATES: [i16; 12] = [2000, 1, 1, 0, 0, 0, 2000, 1, 1, 0, 0, 0];

struct Records<'a>(&'a mut dyn Write);

pub fn write(out: &mut dyn Write, dbu_um: f64, cells: Vec<FlatCell>) -> io::Result<()> {
    let mut out = Records(out);
    out.shorts(Type::Header, &[VERSION])?;
    out.shorts(Type::BgnLib, &DATES)?;
    out.text(Type::LibName, "griddrc")?;
    out.record(
        Type::Units,
        5,
        [dbu_um, dbu_um * 1e-6].map(|unit| GdsFloat64::encode(unit).to_be_bytes()).as_flattened(),
    )?;
    for cell in cells {
        out.shorts(Type::BgnStruct, &DATES)?;
        out.text(Type::StructName, cell.name)?;
        for layer in cell.layers {
            let (Ok(number), Ok(datatype)) = (u16::try_from(layer.id.layer), u16::try_from(layer.id.datatype)) else {
                return Err(io::Error::other(format!("GDSII cannot hold layer {}; write OASIS", layer.id)));
            };
            layer
                .each_element(Format::Gds, |element| out.element(element, [number, datatype].map(u16::cast_signed)))?;
        }
        out.mark(Type::EndStruct)?;
    }
    out.mark(Type::EndLib)
}

impl Records<'_> {
    fn element(&mut self, element: Element, [layer, datatype]: [i16; 2]) -> io::Result<()> {
        let (opening, purpose) = match element {
            Element::Outline(_) => (Type::Boundary, Type::DataType),
            Element::Line(_) => (Type::Path, Type::DataType),
            Element::Text(_) => (Type::Text, Type::TextType),
        };
        self.mark(opening)?;
        self.shorts(Type::Layer, &[layer])?;
        self.shorts(purpose, &[datatype])?;
        match element {
            Element::Outline(outline) => self.points(outline.iter().chain(outline.first()))?,
            Element::Line(edge) => {
                self.record(Type::Width, 3, &[0; 4])?;
                self.points([edge.from, edge.to].iter())?;
            }
            Element::Text(label) => {
                self.points([label.at].iter())?;
                self.text(Type::String, &label.text)?;
            }
        }
        self.mark(Type::EndElement)
    }

    fn mark(&mut self, kind: Type) -> io::Result<()> {
        self.record(kind, 0, &[])
    }

    fn shorts(&mut self, kind: Type, numbers: &[i16]) -> io::Result<()> {
        self.record(kind, 2, &Vec::from_iter(numbers.iter().flat_map(|number| number.to_be_bytes())))
    }

    fn points<'a>(&mut self, points: impl Iterator<Item = &'a Point>) -> io::Result<()> {
        self.record(Type::Xy, 3, &Vec::from_iter(points.flat_map(|at| [at.x, at.y]).flat_map(i32::to_be_bytes)))
    }

    fn text(&mut self, kind: Type, text: &str) -> io::Result<()> {
        self.record(kind, 6, &[text.as_bytes(), &[0][..text.len() % 2]].concat())
    }

    /// `data_type` is the format's number for what the content is made of.
    fn record(&mut self, kind: Type, data_type: u8, content: &[u8]) -> io::Result<()> {
        let too_long =
            |_| io::Error::other(format!("GDSII cannot hold a text of {} bytes; write OASIS", content.len()));
        let [high, low] = u16::try_from(content.len() + 4).map_err(too_long)?.to_be_bytes();
        self.0.write_all(&[high, low, kind as u8, data_type])?;
        self.0.write_all(content)
    }
}
