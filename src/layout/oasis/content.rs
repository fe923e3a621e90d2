//! Decodes one section into cells and name entries. Numbers that stand for names stay numbers.

use std::borrow::Cow;
use std::sync::Arc;

use rayon::prelude::*;

use super::cursor::Cursor;
use super::lists::{Shifts, add};
use super::record::{Element, Name, Parser, Record, Table};
use super::section::{Section, Span};
use super::trapezoid;
use crate::grid::{Point, Rect};
use crate::layout::draft::{Draft, keep, point, text, transform};
use crate::layout::error::{Fault, corrupt};
use crate::layout::limits::Budget;
use crate::layout::model::LayerName;
use crate::layout::path::{Ends, Pen, Tracer};
use crate::layout::{LayerId, Placement, Repetition};

#[derive(Default)]
pub struct Content<'a> {
    pub cells: Vec<UnnamedCell<'a>>,
    pub entries: Vec<Entry>,
    pub layer_names: Vec<LayerName>,
    /// The placements of the cells hold positions in this list.
    pub placed: Vec<Name>,
    /// What ended the section early, and in which cell.
    pub fault: Option<(Fault, Option<Name>)>,
}

pub struct Entry {
    pub table: Table,
    pub number: Option<u64>,
    pub text: Arc<str>,
    pub offset: u64,
}

pub struct UnnamedCell<'a> {
    pub name: Name,
    pub offset: u64,
    pub draft: Draft<'a>,
    pub texts: Vec<Text>,
    pub properties: Vec<Property>,
}

pub struct Text {
    pub layer: LayerId,
    pub at: Point,
    pub text: Name,
    pub repetition: Option<Repetition>,
    pub offset: u64,
}

/// A property of a placement that is its instance name, if it turns out to be a GDSII property.
pub struct Property {
    pub placement: usize,
    pub name: Name,
    pub value: Name,
}

pub fn decode<'a>(section: Section, budget: &'a Budget) -> Content<'a> {
    let mut decoder = Decoder {
        parser: Parser::new(budget),
        content: Content::default(),
        cell: None,
        latest_placement: None,
        points: Vec::new(),
        tracer: Tracer::default(),
        budget,
    };
    let fault = decoder.parts(&section.parts).err().or(section.fault);
    decoder.content.fault = fault.map(|fault| (fault, decoder.cell.as_ref().map(|cell| cell.name.clone())));
    decoder.close_cell();
    Content { placed: decoder.parser.placed.into_iter().collect(), ..decoder.content }
}

struct Decoder<'a> {
    parser: Parser<'a>,
    content: Content<'a>,
    cell: Option<UnnamedCell<'a>>,
    /// The placement that a property would belong to.
    latest_placement: Option<usize>,
    points: Vec<Point>,
    tracer: Tracer,
    budget: &'a Budget,
}

fn defined<T>(value: Option<T>, variable: &str) -> Result<T, Fault> {
    value.ok_or_else(|| corrupt(format_args!("a record leaves out its {variable}, and no earlier one gives it")))
}

#[inline]
fn layer_id([layer, datatype]: [Option<u32>; 2]) -> Result<LayerId, Fault> {
    Ok(LayerId { layer: defined(layer, "layer")?, datatype: defined(datatype, "datatype")? })
}

impl Decoder<'_> {
    /// Inflates the next few parts while it decodes these.
    fn parts(&mut self, parts: &[Span]) -> Result<(), Fault> {
        let budget = self.budget;
        let mut groups = parts.chunks((rayon::current_num_threads() / 2).clamp(1, 8));
        let mut ready = unpack(groups.next().unwrap_or_default(), budget);
        while !ready.is_empty() {
            let decode = || {
                ready.into_iter().try_for_each(|(part, records)| {
                    let outcome = self.records(&records.map_err(|fault| fault.at(part.offset))?, part);
                    budget.release(part.inflated_size.unwrap_or(0));
                    outcome
                })
            };
            let (outcome, next) = rayon::join(decode, || unpack(groups.next().unwrap_or_default(), budget));
            outcome?;
            ready = next;
        }
        self.parser.tab.settle()
    }

    /// A record inside a compressed block is said to be at the start of the block.
    fn records(&mut self, bytes: &[u8], part: &Span) -> Result<(), Fault> {
        let mut cursor = Cursor(bytes);
        while !cursor.0.is_empty() {
            let inside = if part.inflated_size.is_none() { bytes.len() - cursor.0.len() } else { 0 };
            let offset = part.offset + inside as u64;
            let record = self.parser.record(&mut cursor).map_err(|fault| fault.inside_block().at(offset))?;
            self.record(record, offset).map_err(|fault| fault.at(offset))?;
        }
        Ok(())
    }

    #[inline]
    fn record(&mut self, record: Record, offset: u64) -> Result<(), Fault> {
        match record {
            Record::Filler => {}
            Record::Element { element, repeated } => {
                let repetition = if repeated {
                    Some(defined(self.parser.repetition.get(&mut self.parser.tab)?, "repetition")?)
                } else {
                    None
                };
                self.element(element, repetition, offset)?;
            }
            Record::Property => {
                let modal = &self.parser.modal;
                if let (Some(cell), Some(placement)) = (&mut self.cell, self.latest_placement)
                    && let (Some(name), Some(value)) = (&modal.property_name, &modal.instance_name)
                {
                    cell.draft.tab.charge::<Property>(1)?;
                    cell.properties.push(Property { placement, name: name.clone(), value: value.clone() });
                }
            }
            Record::Cell(name) => {
                self.close_cell();
                let draft = Draft::new(self.budget)?;
                self.cell = Some(UnnamedCell { name, offset, draft, texts: Vec::new(), properties: Vec::new() });
            }
            Record::Entry { table, text: bytes, number } => {
                self.close_cell();
                let text = keep(&text(bytes), &mut self.parser.tab)?;
                self.content.entries.push(Entry { table, number, text, offset });
            }
            Record::LayerName { text: bytes, layers, datatypes } => {
                self.close_cell();
                self.parser.tab.charge::<LayerName>(1)?;
                let name = keep(&text(bytes), &mut self.parser.tab)?;
                self.content.layer_names.push(LayerName {
                    name,
                    layers: layers.0..=layers.1,
                    datatypes: datatypes.0..=datatypes.1,
                });
            }
            Record::ExtensionName => self.close_cell(),
            Record::End | Record::Block { .. } => return Err(corrupt("a compressed block holds END or CBLOCK")),
        }
        Ok(())
    }

    fn close_cell(&mut self) {
        self.content.cells.extend(self.cell.take());
        self.latest_placement = None;
    }

    #[inline]
    fn element(&mut self, element: Element, repetition: Option<Repetition>, offset: u64) -> Result<(), Fault> {
        let cell = self.cell.as_mut().ok_or_else(|| corrupt("an element stands outside any cell"))?;
        let (modal, draft) = (&self.parser.modal, &mut cell.draft);
        let size = || Ok::<_, Fault>((defined(modal.width, "width")?, defined(modal.height, "height")?));
        let place = |shift| {
            let (x, y) = add(modal.geometry_at, shift);
            point(x, y)
        };
        self.latest_placement = None;
        let outline = match element {
            Element::Extension => return Ok(()),
            Element::Rectangle => {
                let rect = Rect::spanning(place((0, 0))?, place(size()?)?);
                return draft.add_rect(layer_id(modal.layer)?, rect, repetition);
            }
            Element::Placement { mirror, degrees, magnification } => {
                let transform = transform(mirror, degrees, magnification, modal.placement_at)?;
                let (cell, repetition) = (defined(modal.placed_cell, "cell")?, repetition.map(Box::new));
                self.latest_placement = Some(draft.placements.len());
                return draft.add_placement(Placement { cell, transform, repetition, name: None, offset });
            }
            Element::Text => {
                let (layer, at) = (layer_id(modal.text_layer)?, point(modal.text_at.0, modal.text_at.1)?);
                draft.tab.charge::<Text>(1)?;
                cell.texts.push(Text { layer, at, text: defined(modal.text.clone(), "text")?, repetition, offset });
                return Ok(());
            }
            Element::Polygon => placed(listed(&self.parser.polygon)?, place, &mut self.points)?,
            Element::Path => {
                let [begin, end] = modal.extensions.map(|extension| defined(extension, "extension"));
                let width = 2 * defined(modal.half_width, "half width")?.unsigned_abs();
                let spine = placed(listed(&self.parser.path)?, place, &mut self.points)?;
                // A long spine can be used again and again, and come to a small outline each time.
                draft.tab.charge::<Point>(spine.len().saturating_sub(2))?;
                let pen = Pen { width, extensions: [begin?, end?], ends: Ends::Square };
                let path = (spine.iter().copied(), pen);
                return draft.add_path(layer_id(modal.layer)?, path, &mut self.tracer, repetition);
            }
            Element::Circle => {
                let radius = defined(modal.radius, "radius")?;
                if radius == 0 {
                    return Ok(());
                }
                let pen = Pen { width: 2 * radius.unsigned_abs(), extensions: [radius; 2], ends: Ends::Round };
                self.tracer.outline([place((0, 0))?], pen)?
            }
            Element::Trapezoid { lie, slants } => {
                placed(&trapezoid::corners(lie, size()?, slants), place, &mut self.points)?
            }
            Element::CompactTrapezoid => {
                let form = defined(modal.compact_form, "trapezoid type")?;
                let unknown = || corrupt(format_args!("there is no trapezoid of type {form}"));
                placed(&trapezoid::compact_corners(form, size()?).ok_or_else(unknown)?, place, &mut self.points)?;
                self.points.dedup();
                &self.points
            }
        };
        draft.add_outline(layer_id(modal.layer)?, outline, repetition)
    }
}

fn listed(shifts: &Shifts) -> Result<&[(i64, i64)], Fault> {
    defined((!shifts.0.is_empty()).then_some(&shifts.0[..]), "point list")
}

fn placed<'a>(
    shifts: &[(i64, i64)],
    place: impl Fn((i64, i64)) -> Result<Point, Fault>,
    points: &'a mut Vec<Point>,
) -> Result<&'a [Point], Fault> {
    points.clear();
    for &shift in shifts {
        points.push(place(shift)?);
    }
    Ok(points)
}

type Unpacked<'a> = (&'a Span<'a>, Result<Cow<'a, [u8]>, Fault>);

fn unpack<'a>(parts: &'a [Span], budget: &Budget) -> Vec<Unpacked<'a>> {
    let records = |part: &'a Span| match part.inflated_size {
        None => Ok(part.bytes.into()),
        Some(size) => budget.hold(size).map_err(Fault::from).and_then(|()| part.inflate(size)).map(Cow::Owned),
    };
    parts.par_iter().map(|part| (part, records(part))).collect()
}
