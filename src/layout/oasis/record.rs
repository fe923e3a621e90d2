//! Reads one OASIS record at a time into the modal variables.
//!
//! A record's length never depends on a modal variable. So an undefined one is no fault here, only where it is used,
//! and the same parser can skim the file between compressed blocks.

use std::sync::Arc;

use super::cursor::Cursor;
use super::lists::{Course, ModalRepetition, Shifts};
use super::trapezoid::{self, Lie};
use crate::geometry::Mirror;
use crate::layout::draft::{INSTANCE_NAME_ATTRIBUTES, Strings, text};
use crate::layout::error::{Fault, corrupt};
use crate::layout::limits::{Budget, Tab};

/// A string, or its number in a name table.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Name {
    Text(Arc<str>),
    Number(u64),
}

impl std::fmt::Display for Name {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Text(text) => text.fmt(f),
            Self::Number(number) => number.fmt(f),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Table {
    Cells,
    Texts,
    PropertyNames,
    PropertyValues,
}

/// What a record was. The rest of it is in the modal variables.
pub enum Record<'a> {
    /// PAD, XYABSOLUTE or XYRELATIVE: it does not part a property from its element.
    Filler,
    End,
    /// Without a number, the entry has the next one.
    Entry {
        table: Table,
        text: &'a [u8],
        number: Option<u64>,
    },
    LayerName {
        text: &'a [u8],
        layers: (u64, u64),
        datatypes: (u64, u64),
    },
    ExtensionName,
    Cell(Name),
    Element {
        element: Element,
        repeated: bool,
    },
    Property,
    Block {
        size: u64,
        deflated: &'a [u8],
    },
}

#[derive(Clone, Copy)]
pub enum Element {
    Placement {
        mirror: Mirror,
        degrees: f64,
        magnification: f64,
    },
    Text,
    Rectangle,
    Polygon,
    Path,
    Trapezoid {
        lie: Lie,
        slants: (i64, i64),
    },
    CompactTrapezoid,
    Circle,
    /// XELEMENT or XGEOMETRY, whose meaning only their writer knows.
    Extension,
}

#[derive(Default)]
pub struct Modal {
    relative: bool,
    pub placement_at: (i64, i64),
    pub text_at: (i64, i64),
    pub geometry_at: (i64, i64),
    /// A position in [`Parser::placed`].
    pub placed_cell: Option<usize>,
    pub text: Option<Name>,
    pub text_layer: [Option<u32>; 2],
    pub layer: [Option<u32>; 2],
    pub width: Option<i64>,
    pub height: Option<i64>,
    pub half_width: Option<i64>,
    pub extensions: [Option<i64>; 2],
    pub compact_form: Option<u64>,
    pub radius: Option<i64>,
    pub property_name: Option<Name>,
    /// The second value, if the first is one of the GDSII attributes that name an instance.
    pub instance_name: Option<Name>,
}

pub struct Parser<'a> {
    pub modal: Modal,
    /// These three are modal too, and empty when undefined.
    pub polygon: Shifts,
    pub path: Shifts,
    pub repetition: ModalRepetition,
    pub placed: indexmap::IndexSet<Name, rustc_hash::FxBuildHasher>,
    pub tab: Tab<'a>,
    strings: Strings,
}

/// The byte that says which fields a record has.
#[derive(Clone, Copy)]
struct Info(u8);

impl Info {
    #[inline]
    fn has(self, bit: u32) -> bool {
        self.0 >> bit & 1 == 1
    }
}

impl<'a> Parser<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self {
            modal: Modal::default(),
            polygon: Shifts::default(),
            path: Shifts::default(),
            repetition: ModalRepetition::default(),
            placed: Default::default(),
            tab: Tab::new(budget),
            strings: Strings::default(),
        }
    }

    #[inline]
    pub fn record<'b>(&mut self, cursor: &mut Cursor<'b>) -> Result<Record<'b>, Fault> {
        let id = cursor.unsigned()?;
        if matches!(id, 3..=14 | 30 | 31) {
            self.reset();
        }
        Ok(match id {
            0 => {
                cursor.0 = &cursor.0[cursor.0.iter().take_while(|&&byte| byte == 0).count()..];
                Record::Filler
            }
            2 => Record::End,
            3..=10 => {
                let tables = [Table::Cells, Table::Texts, Table::PropertyNames, Table::PropertyValues];
                let (table, text) = (tables[(id as usize - 3) / 2], cursor.string()?);
                Record::Entry { table, text, number: if id % 2 == 0 { Some(cursor.unsigned()?) } else { None } }
            }
            11 | 12 => {
                Record::LayerName { text: cursor.string()?, layers: interval(cursor)?, datatypes: interval(cursor)? }
            }
            30 | 31 => skip_extension_name(id, cursor).map(|()| Record::ExtensionName)?,
            13 => Record::Cell(Name::Number(cursor.unsigned()?)),
            14 => Record::Cell(self.string(cursor)?),
            15 | 16 => {
                self.modal.relative = id == 16;
                Record::Filler
            }
            17 | 18 => self.placement(id, cursor)?,
            19 => self.text(cursor)?,
            20..=27 | 33 => self.geometry(id, cursor)?,
            28 => self.property(cursor).map(|()| Record::Property)?,
            29 => Record::Property,
            32 => {
                cursor.unsigned()?;
                cursor.string()?;
                Record::Element { element: Element::Extension, repeated: false }
            }
            34 => match cursor.unsigned()? {
                0 => Record::Block { size: cursor.unsigned()?, deflated: cursor.string()? },
                method => return Err(corrupt(format_args!("there is no compression of type {method}"))),
            },
            1 => return Err(corrupt("it has a second START record")),
            _ => return Err(corrupt(format_args!("there is no record of type {id}"))),
        })
    }

    fn reset(&mut self) {
        self.modal = Modal::default();
        self.polygon.0.clear();
        self.path.0.clear();
        self.repetition.forget();
    }

    fn string(&mut self, cursor: &mut Cursor) -> Result<Name, Fault> {
        Ok(Name::Text(self.strings.share(&text(cursor.string()?), &mut self.tab)?))
    }

    /// `numbered` is the bit of `info` that says which form the name has.
    fn name(&mut self, cursor: &mut Cursor, info: Info, numbered: u32) -> Result<Name, Fault> {
        if info.has(numbered) { cursor.unsigned().map(Name::Number) } else { self.string(cursor) }
    }

    fn placement<'b>(&mut self, id: u64, cursor: &mut Cursor) -> Result<Record<'b>, Fault> {
        let info = Info(cursor.byte()?);
        if info.has(7) {
            let name = self.name(cursor, info, 6)?;
            let (position, is_new) = self.placed.insert_full(name);
            self.tab.charge::<Name>(if is_new { 3 } else { 0 })?;
            self.modal.placed_cell = Some(position);
        }
        let (mut magnification, mut degrees) = (1.0, 0.0);
        if id == 17 {
            degrees = f64::from(info.0 >> 1 & 3) * 90.0;
        } else {
            if info.has(2) {
                magnification = cursor.real()?;
            }
            if info.has(1) {
                degrees = cursor.real()?;
            }
        }
        let mirror = if info.has(0) { Mirror::Yes } else { Mirror::No };
        // X, Y and R stand one bit higher than in the other records.
        let info = Info(info.0 >> 1);
        self.modal.placement_at = self.position(cursor, info, self.modal.placement_at)?;
        self.element(cursor, info, Element::Placement { mirror, degrees, magnification })
    }

    fn text<'b>(&mut self, cursor: &mut Cursor) -> Result<Record<'b>, Fault> {
        let info = Info(cursor.byte()?);
        if info.has(6) {
            self.modal.text = Some(self.name(cursor, info, 5)?);
        }
        read_layer(cursor, info, &mut self.modal.text_layer)?;
        self.modal.text_at = self.position(cursor, info, self.modal.text_at)?;
        self.element(cursor, info, Element::Text)
    }

    #[inline]
    fn geometry<'b>(&mut self, id: u64, cursor: &mut Cursor) -> Result<Record<'b>, Fault> {
        let info = Info(cursor.byte()?);
        if id == 33 {
            cursor.unsigned()?;
        }
        read_layer(cursor, info, &mut self.modal.layer)?;
        let element = match id {
            20 => {
                self.size(cursor, info)?;
                if info.has(7) {
                    self.modal.height = self.modal.width;
                }
                Element::Rectangle
            }
            21 => {
                if info.has(5) {
                    self.polygon.read_points(cursor, Course::Closed, &mut self.tab)?;
                }
                Element::Polygon
            }
            22 => self.path(cursor, info)?,
            23..=25 => {
                self.size(cursor, info)?;
                let slants = (if id == 25 { 0 } else { cursor.signed()? }, if id == 24 { 0 } else { cursor.signed()? });
                Element::Trapezoid { lie: if info.has(7) { Lie::Upright } else { Lie::Flat }, slants }
            }
            26 => self.compact_trapezoid(cursor, info)?,
            27 => {
                if info.has(5) {
                    self.modal.radius = Some(cursor.distance()?);
                }
                Element::Circle
            }
            _ => cursor.string().map(|_| Element::Extension)?,
        };
        self.modal.geometry_at = self.position(cursor, info, self.modal.geometry_at)?;
        self.element(cursor, info, element)
    }

    #[inline]
    fn size(&mut self, cursor: &mut Cursor, info: Info) -> Result<(), Fault> {
        if info.has(6) {
            self.modal.width = Some(cursor.distance()?);
        }
        if info.has(5) {
            self.modal.height = Some(cursor.distance()?);
        }
        Ok(())
    }

    fn compact_trapezoid(&mut self, cursor: &mut Cursor, info: Info) -> Result<Element, Fault> {
        if info.has(7) {
            self.modal.compact_form = Some(cursor.unsigned()?);
        }
        self.size(cursor, info)?;
        if let Modal { compact_form: Some(form), width, height, .. } = &mut self.modal {
            (*width, *height) = trapezoid::compact_size(*form, *width, *height);
        }
        Ok(Element::CompactTrapezoid)
    }

    fn path(&mut self, cursor: &mut Cursor, info: Info) -> Result<Element, Fault> {
        if info.has(6) {
            self.modal.half_width = Some(cursor.distance()?);
        }
        if info.has(7) {
            let schemes = cursor.unsigned()?;
            for (extension, scheme) in self.modal.extensions.iter_mut().zip([schemes >> 2 & 3, schemes & 3]) {
                *extension = match scheme {
                    0 => *extension,
                    1 => Some(0),
                    2 => self.modal.half_width,
                    _ => Some(cursor.signed()?),
                };
            }
        }
        if info.has(5) {
            self.path.read_points(cursor, Course::Open, &mut self.tab)?;
        }
        Ok(Element::Path)
    }

    #[inline]
    fn position(&self, cursor: &mut Cursor, info: Info, (x, y): (i64, i64)) -> Result<(i64, i64), Fault> {
        let mut coordinate = |bit: u32, before: i64| match (info.has(bit), self.modal.relative) {
            (false, _) => Ok(before),
            (true, false) => cursor.signed(),
            (true, true) => cursor.signed().map(|step| before.saturating_add(step)),
        };
        Ok((coordinate(4, x)?, coordinate(3, y)?))
    }

    #[inline]
    fn element<'b>(&mut self, cursor: &mut Cursor, info: Info, element: Element) -> Result<Record<'b>, Fault> {
        if info.has(2) {
            self.repetition.read(cursor, &mut self.tab)?;
        }
        Ok(Record::Element { element, repeated: info.has(2) })
    }

    fn property(&mut self, cursor: &mut Cursor) -> Result<(), Fault> {
        let info = Info(cursor.byte()?);
        if info.has(2) {
            self.modal.property_name = Some(self.name(cursor, info, 1)?);
        }
        if info.has(3) {
            return Ok(());
        }
        let count = if info.0 >> 4 == 15 { cursor.count()? } else { usize::from(info.0 >> 4) };
        self.modal.instance_name = None;
        let mut names_instance = false;
        for position in 0..count {
            let wanted = names_instance && position == 1;
            match cursor.unsigned()? {
                8 => names_instance = INSTANCE_NAME_ATTRIBUTES.contains(&cursor.unsigned()?) && count == 2,
                10..=12 if wanted => self.modal.instance_name = Some(self.string(cursor)?),
                13..=15 if wanted => self.modal.instance_name = Some(Name::Number(cursor.unsigned()?)),
                form @ 0..=7 => _ = cursor.real_of_form(form)?,
                10..=12 => _ = cursor.string()?,
                9 | 13..=15 => _ = cursor.unsigned()?,
                form => return Err(corrupt(format_args!("there is no property value of type {form}"))),
            }
        }
        Ok(())
    }
}

#[inline]
fn read_layer(cursor: &mut Cursor, info: Info, numbers: &mut [Option<u32>; 2]) -> Result<(), Fault> {
    for (bit, number) in (0..).zip(numbers) {
        if info.has(bit) {
            *number = Some(cursor.unsigned()?.try_into().map_err(|_| corrupt("a layer number does not fit 32 bits"))?);
        }
    }
    Ok(())
}

fn skip_extension_name(id: u64, cursor: &mut Cursor) -> Result<(), Fault> {
    cursor.unsigned()?;
    cursor.string()?;
    if id == 31 { cursor.unsigned().map(drop) } else { Ok(()) }
}

/// Its first and its last number.
fn interval(cursor: &mut Cursor) -> Result<(u64, u64), Fault> {
    match cursor.unsigned()? {
        0 => Ok((0, u64::MAX)),
        1 => Ok((0, cursor.unsigned()?)),
        2 => Ok((cursor.unsigned()?, u64::MAX)),
        3 => cursor.unsigned().map(|only| (only, only)),
        4 => Ok((cursor.unsigned()?, cursor.unsigned()?)),
        form => Err(corrupt(format_args!("there is no interval of type {form}"))),
    }
}
