//! Rewrites elements as real writers produce them into a library that `gds21` is sure to decode.
//!
//! `gds21` panics on an empty string or an impossible date, and refuses strings that are not UTF-8, MAG or ANGLE
//! without STRANS, a missing ENDEL, and surplus points. So it never sees the file: it sees, under a header of ours,
//! the records that bear on geometry, each checked for its size, in the manual's order.

use gds21::GdsDataType::{self, BitArray, F64, I16, I32, NoData, Str};
use gds21::{GdsElement, GdsLibrary};

use super::record::*;
use crate::grid::{Point, Rect};
use crate::layout::draft::{INSTANCE_NAME_ATTRIBUTES, text};
use crate::layout::error::{Fault, corrupt};

/// What `gds21` does not carry along with an element.
pub struct Note {
    pub offset: u64,
    /// Which piece of the batch the element belongs to.
    pub piece: usize,
    /// The points of XY records after the first.
    pub more_points: Vec<Point>,
}

pub struct Mender {
    library: Vec<u8>,
    notes: Vec<Note>,
}

/// The records that an element must have, and those that it may have.
fn records_of(element: u8) -> (&'static [u8], &'static [u8]) {
    match element {
        BOUNDARY => (&[LAYER, DATATYPE, XY], &[]),
        PATH => (&[LAYER, DATATYPE, XY], &[PATHTYPE, WIDTH, BGNEXTN, ENDEXTN]),
        BOX => (&[LAYER, BOXTYPE, XY], &[]),
        TEXT => (&[LAYER, TEXTTYPE, XY, STRING], &[]),
        SREF => (&[SNAME, XY], &[STRANS, MAG, ANGLE]),
        AREF => (&[SNAME, COLROW, XY], &[STRANS, MAG, ANGLE]),
        _ => (&[], &[]),
    }
}

/// Every record that can stand inside an element, but for properties.
const FIELDS: [u8; 19] = [
    LAYER,
    DATATYPE,
    XY,
    SNAME,
    STRANS,
    MAG,
    ANGLE,
    PATHTYPE,
    WIDTH,
    BGNEXTN,
    ENDEXTN,
    TEXTTYPE,
    STRING,
    COLROW,
    BOXTYPE,
    NODETYPE,
    PRESENTATION,
    ELFLAGS,
    PLEX,
];

fn position(kind: u8) -> Option<usize> {
    FIELDS.iter().position(|&field| field == kind)
}

/// The data type of a record that has a fixed size, and that size.
fn layout_of(kind: u8) -> (GdsDataType, usize) {
    match kind {
        WIDTH | BGNEXTN | ENDEXTN => (I32, 4),
        COLROW => (I16, 4),
        STRANS => (BitArray, 2),
        MAG | ANGLE => (F64, 8),
        _ => (I16, 2),
    }
}

/// One element's records, as the file has them.
#[derive(Default)]
struct Fields<'a> {
    data: [Option<&'a [u8]>; FIELDS.len()],
    more_points: Vec<Point>,
    instance_name: Option<&'a [u8]>,
}

impl<'a> Fields<'a> {
    /// Reads up to ENDEL, or up to where ENDEL was left out.
    fn read(records: &mut Records<'a>) -> Result<Self, Fault> {
        let (mut fields, mut names_instance) = (Self::default(), false);
        while !records.is_done() {
            let found = records.peek()?;
            if found.kind == ENDSTR || starts_element(found.kind) {
                break;
            }
            records.skip(found.data.len() + 4);
            let is_text = matches!(found.kind, SNAME | STRING | PROPVALUE);
            match (found.kind, if is_text { found.data } else { found.numbers() }) {
                (ENDEL, _) => break,
                (PROPATTR, data) => {
                    names_instance = matches!(data, &[0, number] if INSTANCE_NAME_ATTRIBUTES.contains(&number.into()));
                }
                (PROPVALUE, data) if names_instance => _ = fields.instance_name.get_or_insert(data),
                (PROPVALUE, _) => {}
                (XY, data) if !data.len().is_multiple_of(8) => {
                    return Err(corrupt("an XY record ends in the middle of a point").at(found.offset));
                }
                (XY, data) if fields.get(XY).is_some() => fields.more_points.extend(points(data)),
                (kind, data) => match position(kind).map(|position| &mut fields.data[position]) {
                    Some(free @ None) => *free = Some(data),
                    Some(Some(_)) => return Err(found.out_of_place("twice in one element")),
                    None => return Err(found.out_of_place("inside an element")),
                },
            }
        }
        Ok(fields)
    }

    fn get(&self, kind: u8) -> Option<&'a [u8]> {
        self.data[position(kind)?]
    }
}

impl Mender {
    pub fn new() -> Self {
        // Twice the first of January of the year 1.
        let dates = [0, 1, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0].repeat(2);
        let mut library = Vec::new();
        write(&mut library, HEADER, I16, &[0, 3]);
        write(&mut library, BGNLIB, I16, &dates);
        write(&mut library, LIBNAME, Str, b"batch");
        write(&mut library, UNITS, F64, &[0; 16]);
        write(&mut library, BGNSTR, I16, &dates);
        write(&mut library, STRNAME, Str, b"batch");
        Self { library, notes: Vec::new() }
    }

    /// Takes the element that `start` opens from the records. A NODE has no area, and is dropped.
    pub fn element(&mut self, start: Record, records: &mut Records, piece: usize) -> Result<(), Fault> {
        let fields = Fields::read(records)?;
        if start.kind == NODE {
            return Ok(());
        }
        self.write_element(start.kind, &fields).map_err(|fault| fault.at(start.offset))?;
        self.notes.push(Note { offset: start.offset, piece, more_points: fields.more_points });
        Ok(())
    }

    fn write_element(&mut self, element: u8, fields: &Fields) -> Result<(), Fault> {
        let (required, optional) = records_of(element);
        write(&mut self.library, element, NoData, &[]);
        for &kind in required {
            let missing = || corrupt(format_args!("a {} element has no {} record", name(element), name(kind)));
            self.write_field(element, kind, fields.get(kind).ok_or_else(missing)?)?;
        }
        for &kind in optional {
            if let Some(data) = fields.get(kind).or((kind == STRANS).then_some(&[0, 0])) {
                self.write_field(element, kind, data)?;
            }
        }
        if let (SREF | AREF, Some(name)) = (element, fields.instance_name) {
            write(&mut self.library, PROPATTR, I16, &[0, 1]);
            self.write_text(PROPVALUE, name);
        }
        write(&mut self.library, ENDEL, NoData, &[]);
        Ok(())
    }

    fn write_field(&mut self, element: u8, kind: u8, data: &[u8]) -> Result<(), Fault> {
        let wrong_size = || corrupt(format_args!("a {} record cannot hold {} bytes here", name(kind), data.len()));
        match (kind, element) {
            (SNAME | STRING, _) => self.write_text(kind, data),
            (XY, BOUNDARY | PATH) => write(&mut self.library, XY, I32, data),
            (XY, BOX) if !data.is_empty() => {
                let ring = Rect::around(points(data)).corners().into_iter().cycle().take(5);
                let ring: Vec<u8> = ring.flat_map(|point| [point.x, point.y]).flat_map(i32::to_be_bytes).collect();
                write(&mut self.library, XY, I32, &ring);
            }
            (XY, AREF) => write(&mut self.library, XY, I32, data.get(..24).ok_or_else(wrong_size)?),
            (XY, _) => write(&mut self.library, XY, I32, data.get(..8).ok_or_else(wrong_size)?),
            _ => match layout_of(kind) {
                (data_type, size) if size == data.len() => write(&mut self.library, kind, data_type, data),
                _ => return Err(wrong_size()),
            },
        }
        Ok(())
    }

    /// Never empty: `gds21` takes one zero off the end, and [`super::element`] the other.
    fn write_text(&mut self, kind: u8, data: &[u8]) {
        const LONGEST: usize = 65530;
        let text = text(data);
        let text = &text.as_bytes()[..text.floor_char_boundary(LONGEST)];
        write(&mut self.library, kind, Str, if text.is_empty() { &[0, 0] } else { text });
    }

    /// The elements, in the order in which they were given.
    pub fn decode(mut self) -> impl Iterator<Item = (GdsElement, Note)> {
        write(&mut self.library, ENDSTR, NoData, &[]);
        write(&mut self.library, ENDLIB, NoData, &[]);
        let library = GdsLibrary::from_bytes(self.library).expect("gds21 decodes mended records");
        library.structs.into_iter().flat_map(|structure| structure.elems).zip(self.notes)
    }
}
