//! Reads the plainest boundaries, paths and placements straight from the bytes.
//!
//! They are nearly all of a routed chip, and `gds21` allocates several times for each. An element with any other
//! record, or its records in another order, is left to `gds21`, which is also this file's twin in the tests.

use gds21::GdsFloat64;

use super::element::{layer, pen};
use super::record::*;
use crate::geometry::Mirror;
use crate::grid::Point;
use crate::layout::LayerId;
use crate::layout::path::Pen;

/// `xy` is the data of the XY record.
pub enum Plain<'a> {
    Boundary { layer: LayerId, xy: &'a [u8] },
    Path { layer: LayerId, pen: Pen, xy: &'a [u8] },
    Placement { cell: &'a [u8], mirror: Mirror, degrees: f64, at: Point },
}

/// The element at the start of the bytes, and its length.
#[inline]
pub fn element(bytes: &[u8]) -> Option<(Plain<'_>, usize)> {
    let (&[0, 4, kind, _], rest) = bytes.split_first_chunk()? else { return None };
    let mut fields = Fields(rest);
    let element = match kind {
        BOUNDARY => Plain::Boundary { layer: fields.layer()?, xy: fields.xy()? },
        PATH => {
            let (layer, path_type) = (fields.layer()?, fields.fixed(PATHTYPE).map(i16::from_be_bytes));
            let [width, begin, end] = [WIDTH, BGNEXTN, ENDEXTN].map(|kind| fields.fixed(kind).map(i32::from_be_bytes));
            Plain::Path { layer, pen: pen(path_type, width, [begin, end]), xy: fields.xy()? }
        }
        SREF => {
            let cell = fields.any(SNAME)?;
            let mirror = if matches!(fields.fixed(STRANS), Some([0x80..=0xff, _])) { Mirror::Yes } else { Mirror::No };
            let degrees = fields.fixed(ANGLE).map_or(0.0, |real| GdsFloat64::decode(u64::from_be_bytes(real)));
            Plain::Placement { cell, mirror, degrees, at: points(fields.xy()?).next()? }
        }
        _ => return None,
    };
    fields.fixed::<0>(ENDEL)?;
    Some((element, bytes.len() - fields.0.len()))
}

/// Each method takes the next record only if it is the one asked for.
struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    #[inline]
    fn any(&mut self, kind: u8) -> Option<&'a [u8]> {
        let &[high, low, found, _, ..] = self.0 else { return None };
        let length = usize::from(u16::from_be_bytes([high, low]));
        if found != kind || !is_length(length) {
            return None;
        }
        self.0.split_off(..length).map(|record| &record[4..])
    }

    #[inline]
    fn fixed<const N: usize>(&mut self, kind: u8) -> Option<[u8; N]> {
        let (&[0, length, found, _], rest) = self.0.split_first_chunk()? else { return None };
        let (data, rest) = rest.split_first_chunk().filter(|_| found == kind && usize::from(length) == N + 4)?;
        self.0 = rest;
        Some(*data)
    }

    #[inline]
    fn layer(&mut self) -> Option<LayerId> {
        Some(layer(i16::from_be_bytes(self.fixed(LAYER)?), i16::from_be_bytes(self.fixed(DATATYPE)?)))
    }

    #[inline]
    fn xy(&mut self) -> Option<&'a [u8]> {
        self.any(XY).filter(|xy| xy.len().is_multiple_of(8))
    }
}
