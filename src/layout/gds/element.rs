//! Turns decoded elements into shapes, labels and placements.

use std::sync::Arc;

use gds21::{GdsElement, GdsPoint, GdsProperty, GdsStrans};
use indexmap::IndexSet;

use super::array::Axis;
use super::mend::Note;
use super::plain::Plain;
use super::record::points;
use crate::geometry::{Label, Mirror};
use crate::grid::{Point, Rect};
use crate::layout::draft::{Draft, Strings, keep, text, transform};
use crate::layout::error::Fault;
use crate::layout::path::{Ends, Pen, Tracer};
use crate::layout::{LayerId, Placement};

pub type CellNames = IndexSet<Arc<str>, rustc_hash::FxBuildHasher>;

#[derive(Default)]
pub struct Interpreter {
    /// The names of the cells placed so far.
    pub placed: CellNames,
    labels: Strings,
    tracer: Tracer,
    outline: Vec<Point>,
}

impl Interpreter {
    #[inline]
    pub fn add_plain(&mut self, element: Plain, offset: u64, draft: &mut Draft) -> Result<(), Fault> {
        match element {
            Plain::Boundary { layer, xy } => {
                self.outline.clear();
                self.outline.extend(points(xy));
                draft.add_outline(layer, &self.outline, None)
            }
            Plain::Path { layer, pen, xy } => draft.add_path(layer, (points(xy), pen), &mut self.tracer, None),
            Plain::Placement { cell, mirror, degrees, at } => {
                let transform = transform(mirror, degrees, 1.0, (at.x.into(), at.y.into()))?;
                let cell = self.cell(&text(cell), draft)?;
                draft.add_placement(Placement { cell, transform, repetition: None, name: None, offset })
            }
        }
    }

    fn cell(&mut self, name: &str, draft: &mut Draft) -> Result<usize, Fault> {
        match self.placed.get_index_of(name) {
            Some(known) => Ok(known),
            None => Ok(self.placed.insert_full(keep(name, &mut draft.tab)?).0),
        }
    }

    pub fn add(&mut self, element: GdsElement, note: Note, draft: &mut Draft) -> Result<(), Fault> {
        match element {
            GdsElement::GdsBoundary(boundary) => {
                let outline: Vec<Point> = boundary.xy.iter().map(point).chain(note.more_points).collect();
                draft.add_outline(layer(boundary.layer, boundary.datatype), &outline, None)
            }
            GdsElement::GdsPath(path) => {
                let pen = pen(path.path_type, path.width, [path.begin_extn, path.end_extn]);
                let spine = path.xy.iter().map(point).chain(note.more_points);
                draft.add_path(layer(path.layer, path.datatype), (spine, pen), &mut self.tracer, None)
            }
            GdsElement::GdsBox(shape) => {
                draft.add_rect(layer(shape.layer, shape.boxtype), Rect::around(shape.xy.iter().map(point)), None)
            }
            GdsElement::GdsTextElem(label) => {
                let text = self.labels.share(unpadded(&label.string), &mut draft.tab)?;
                draft.add_label(layer(label.layer, label.texttype), Label { at: point(&label.xy), text }, None)
            }
            GdsElement::GdsStructRef(one) => {
                let placement = self.placement(&one.name, one.strans, &one.xy, &one.properties, &note, draft)?;
                draft.add_placement(placement)
            }
            GdsElement::GdsArrayRef(array) => {
                let first = self.placement(&array.name, array.strans, &array.xy[0], &array.properties, &note, draft)?;
                let [origin, past_columns, past_rows] = array.xy.each_ref().map(point);
                let columns = Axis::new(array.cols.cast_unsigned(), origin.to(past_columns));
                let rows = Axis::new(array.rows.cast_unsigned(), origin.to(past_rows));
                super::array::place(&first, &columns, &rows, draft)
            }
            GdsElement::GdsNode(_) => Ok(()),
        }
    }

    /// Like KLayout, it takes an absolute magnification or angle as a relative one.
    fn placement(
        &mut self,
        cell: &str,
        strans: Option<GdsStrans>,
        at: &GdsPoint,
        properties: &[GdsProperty],
        note: &Note,
        draft: &mut Draft,
    ) -> Result<Placement, Fault> {
        let GdsStrans { reflected, mag, angle, .. } = strans.unwrap_or_default();
        let mirror = if reflected { Mirror::Yes } else { Mirror::No };
        let transform = transform(mirror, angle.unwrap_or(0.0), mag.unwrap_or(1.0), (at.x.into(), at.y.into()))?;
        let cell = self.cell(unpadded(cell), draft)?;
        let name = properties.first().map(|property| unpadded(&property.value)).filter(|name| !name.is_empty());
        let name = name.map(|name| keep(name, &mut draft.tab)).transpose()?;
        Ok(Placement { cell, transform, repetition: None, name, offset: note.offset })
    }
}

/// Stated extensions hold for every type. The default one keeps the sign of a negative width, as in KLayout.
pub fn pen(path_type: Option<i16>, width: Option<i32>, extensions: [Option<i32>; 2]) -> Pen {
    let width = width.unwrap_or(0);
    let (ends, extension) = match path_type {
        Some(1) if width != 0 => (Ends::Round, width / 2),
        Some(2) => (Ends::Square, width / 2),
        _ => (Ends::Square, 0),
    };
    let extensions = extensions.map(|stated| stated.unwrap_or(extension).into());
    Pen { width: width.unsigned_abs().into(), extensions, ends }
}

pub fn layer(layer: i16, datatype: i16) -> LayerId {
    LayerId { layer: layer.cast_unsigned().into(), datatype: datatype.cast_unsigned().into() }
}

fn point(point: &GdsPoint) -> Point {
    Point::new(point.x, point.y)
}

fn unpadded(text: &str) -> &str {
    text.trim_end_matches('\0')
}
