//! GDSII records: two bytes of length, a type, a data type, and the data.

use gds21::GdsRecordType;

use crate::grid::Point;
use crate::layout::error::{Fault, Problem, corrupt};

macro_rules! record_types {
    ($($name:ident = $variant:ident),* $(,)?) => {
        $(pub const $name: u8 = GdsRecordType::$variant as u8;)*

        /// The record's name in the GDSII manual.
        pub fn name(kind: u8) -> String {
            match kind {
                $($name => stringify!($name).to_owned(),)*
                _ => format!("type {kind}"),
            }
        }
    };
}

record_types! {
    HEADER = Header, BGNLIB = BgnLib, LIBNAME = LibName, UNITS = Units, ENDLIB = EndLib,
    BGNSTR = BgnStruct, STRNAME = StructName, STRCLASS = StrClass, ENDSTR = EndStruct,
    BOUNDARY = Boundary, PATH = Path, SREF = StructRef, AREF = ArrayRef, TEXT = Text, NODE = Node, BOX = Box,
    LAYER = Layer, DATATYPE = DataType, TEXTTYPE = TextType, NODETYPE = Nodetype, BOXTYPE = BoxType,
    WIDTH = Width, PATHTYPE = PathType, BGNEXTN = BeginExtn, ENDEXTN = EndExtn, XY = Xy, ENDEL = EndElement,
    SNAME = StructRefName, COLROW = ColRow, STRANS = Strans, MAG = Mag, ANGLE = Angle,
    STRING = String, PRESENTATION = Presentation, ELFLAGS = ElemFlags, PLEX = Plex,
    PROPATTR = PropAttr, PROPVALUE = PropValue,
}

#[inline]
pub fn starts_element(kind: u8) -> bool {
    matches!(kind, BOUNDARY | PATH | SREF | AREF | TEXT | NODE | BOX)
}

#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub kind: u8,
    pub data: &'a [u8],
    pub offset: u64,
}

impl<'a> Record<'a> {
    /// The data of a record of numbers, without the stray byte of an odd length.
    pub fn numbers(&self) -> &'a [u8] {
        &self.data[..self.data.len() & !1]
    }

    pub fn out_of_place(&self, place: &str) -> Fault {
        corrupt(format_args!("a {} record cannot stand {place}", name(self.kind))).at(self.offset)
    }
}

/// The records of a part of the file.
#[derive(Clone, Copy)]
pub struct Records<'a> {
    pub rest: &'a [u8],
    /// Of `rest` in the file.
    pub offset: u64,
    /// The file ends here, so that running out of records before ENDLIB is a fault.
    pub is_last: bool,
}

impl<'a> Records<'a> {
    #[inline]
    pub fn is_done(&self) -> bool {
        self.rest.is_empty() && !self.is_last
    }

    /// The length is unsigned, so a record may be longer than the 32 KiB that the manual allows.
    #[inline]
    pub fn peek(&self) -> Result<Record<'a>, Fault> {
        let cut_short = || Problem::CutShort.at(self.offset + self.rest.len() as u64);
        let &[high, low, kind, _, ..] = self.rest else { return Err(cut_short()) };
        let length = usize::from(u16::from_be_bytes([high, low]));
        if !is_length(length) {
            return Err(corrupt(format_args!("a record cannot be {length} bytes long")).at(self.offset));
        }
        Ok(Record { kind, data: self.rest.get(4..length).ok_or_else(cut_short)?, offset: self.offset })
    }

    #[inline]
    pub fn take(&mut self) -> Result<Record<'a>, Fault> {
        let record = self.peek()?;
        self.skip(record.data.len() + 4);
        Ok(record)
    }

    #[inline]
    pub fn skip(&mut self, bytes: usize) {
        self.rest = &self.rest[bytes..];
        self.offset += bytes as u64;
    }
}

/// The manual demands an even length, but some writers do not pad their strings, and KLayout reads their files.
#[inline]
pub fn is_length(length: usize) -> bool {
    length >= 4
}

/// The points of an XY record.
#[inline]
pub fn points(data: &[u8]) -> impl Iterator<Item = Point> {
    let point = |pair: u64| Point::new((pair >> 32) as i32, pair as i32);
    data.as_chunks().0.iter().map(move |pair| point(u64::from_be_bytes(*pair)))
}

/// Appends a record, padded to an even length. The data must fit one.
pub fn write(out: &mut Vec<u8>, kind: u8, data_type: gds21::GdsDataType, data: &[u8]) {
    let length = u16::try_from(data.len().next_multiple_of(2) + 4).expect("the data fits a record");
    out.extend(length.to_be_bytes());
    out.extend([kind, data_type as u8]);
    out.extend_from_slice(data);
    out.resize(out.len() + data.len() % 2, 0);
}
