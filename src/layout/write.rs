//! Writes flat polygons as GDSII, through `gds21`.

use std::io::{self, Write};

use gds21::{GdsBoundary, GdsElement, GdsLibrary, GdsPoint, GdsStruct, GdsTextElem, GdsUnits};

use super::LayerId;
use crate::geometry::Label;
use crate::grid::Point;

/// What one XY record holds, less the closing point.
const MOST_CORNERS: usize = 8190;

/// Writes one cell. An outline has no closing point and at most 8190 corners; the same input gives the same bytes.
pub fn write_gds(
    out: impl Write,
    cell: &str,
    dbu_um: f64,
    outlines: impl IntoIterator<Item = (LayerId, Vec<Point>)>,
    labels: impl IntoIterator<Item = (LayerId, Label)>,
) -> io::Result<()> {
    let mut structure = GdsStruct::new(cell);
    for (layer, outline) in outlines {
        if outline.len() > MOST_CORNERS {
            return Err(io::Error::other(format!("GDSII cannot hold a polygon of {} corners", outline.len())));
        }
        let (layer, datatype) = numbers(layer)?;
        let xy = outline.iter().chain(outline.first()).map(|point| GdsPoint::new(point.x, point.y)).collect();
        structure.elems.push(GdsElement::GdsBoundary(GdsBoundary { layer, datatype, xy, ..Default::default() }));
    }
    for (layer, Label { at, text }) in labels {
        let ((layer, texttype), xy) = (numbers(layer)?, GdsPoint::new(at.x, at.y));
        let text = GdsTextElem { string: text.to_string(), layer, texttype, xy, ..Default::default() };
        structure.elems.push(GdsElement::GdsTextElem(text));
    }
    let mut library = GdsLibrary::new("griddrc");
    library.units = GdsUnits::new(dbu_um, dbu_um * 1e-6);
    (library.dates.modified, library.dates.accessed) = Default::default();
    structure.dates = library.dates.clone();
    library.structs.push(structure);
    library.write(out).map_err(|error| io::Error::other(error.to_string()))
}

fn numbers(id: LayerId) -> io::Result<(i16, i16)> {
    match (u16::try_from(id.layer), u16::try_from(id.datatype)) {
        (Ok(layer), Ok(datatype)) => Ok((layer.cast_signed(), datatype.cast_signed())),
        _ => Err(io::Error::other(format!("GDSII cannot hold layer {id}"))),
    }
}
