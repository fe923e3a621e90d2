//! Looks numbers up in the name tables, and joins the sections into a layout.

use std::collections::HashMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::content::{Content, Entry, UnnamedCell};
use super::record::{Name, Table};
use crate::geometry::Label;
use crate::layout::error::{Fault, corrupt};
use crate::layout::link::{CONTEXT_CELL, Linker};
use crate::layout::{Cell, CellId, Layout};

/// The standard property that carries a GDSII attribute and its value.
const GDS_PROPERTY: &str = "S_GDS_PROPERTY";

/// One name table. Writers number the entries in order, by saying so or by leaving the numbers out.
#[derive(Default)]
struct Names {
    in_order: Vec<Arc<str>>,
    others: HashMap<u64, Arc<str>>,
    unnumbered: u64,
}

impl Names {
    fn get(&self, number: u64) -> Option<&Arc<str>> {
        usize::try_from(number).ok().and_then(|number| self.in_order.get(number)).or_else(|| self.others.get(&number))
    }

    fn add(&mut self, entry: Entry) -> Result<(), Fault> {
        let number = entry.number.unwrap_or(self.unnumbered);
        self.unnumbered += u64::from(entry.number.is_none());
        match self.get(number) {
            Some(known) if *known == entry.text => {}
            Some(_) => return Err(corrupt(format_args!("two names have the number {number}")).at(entry.offset)),
            None if number == self.in_order.len() as u64 => self.in_order.push(entry.text),
            None => _ = self.others.insert(number, entry.text),
        }
        Ok(())
    }
}

#[derive(Default)]
struct Tables([Names; 4]);

impl Tables {
    fn find<'a>(&'a self, table: Table, name: &'a Name) -> Option<&'a Arc<str>> {
        match name {
            Name::Text(text) => Some(text),
            Name::Number(number) => self.0[table as usize].get(*number),
        }
    }

    fn require<'a>(&'a self, table: Table, name: &'a Name) -> Result<&'a Arc<str>, Fault> {
        let record = if table == Table::Cells { "CELLNAME" } else { "TEXTSTRING" };
        self.find(table, name).ok_or_else(|| corrupt(format_args!("no {record} record has the number {name}")))
    }

    /// A cell's name for a message. The table may lie beyond the fault.
    fn blame(&self, fault: Fault, cell: &Name) -> Fault {
        fault.in_cell(&self.find(Table::Cells, cell).map_or_else(|| format!("#{cell}"), |name| name.to_string()))
    }

    /// Gives the cell its labels and its instance names.
    fn complete(&self, cell: UnnamedCell) -> Result<Cell, Fault> {
        let UnnamedCell { name, offset, mut draft, texts, properties } = cell;
        for property in properties {
            if self.find(Table::PropertyNames, &property.name).is_some_and(|name| &**name == GDS_PROPERTY) {
                let (name, value) = (&mut draft.placements[property.placement].name, &property.value);
                *name = name.take().or(self.find(Table::PropertyValues, value).filter(|new| !new.is_empty()).cloned());
            }
        }
        let labelled = texts.into_iter().try_for_each(|text| {
            let string = self.require(Table::Texts, &text.text).map_err(|fault| fault.at(text.offset))?;
            draft.add_label(text.layer, Label { at: text.at, text: string.clone() }, text.repetition)
        });
        labelled.and_then(|()| draft.finish()).map_err(|fault| self.blame(fault.at(offset), &name))
    }
}

pub fn link(mut contents: Vec<Content>, dbu_um: f64) -> Result<Layout, Fault> {
    let mut tables = Tables::default();
    let entered = contents
        .iter_mut()
        .flat_map(|content| std::mem::take(&mut content.entries))
        .try_for_each(|entry| tables.0[entry.table as usize].add(entry));
    if let Some((fault, cell)) = contents.iter_mut().find_map(|content| content.fault.take()) {
        return Err(match cell {
            Some(cell) => tables.blame(fault, &cell),
            None => fault,
        });
    }
    entered?;

    let layer_names = contents.iter_mut().flat_map(|content| std::mem::take(&mut content.layer_names)).collect();
    let (mut linker, mut cells) = (Linker::default(), Vec::new());
    // A name is hashed once, however many sections use its number.
    let mut known = HashMap::<&Name, CellId>::new();
    for Content { cells: unnamed, placed, .. } in &mut contents {
        let (placed, mut ids) = (&*placed, vec![None; placed.len()]);
        for mut cell in unnamed.drain(..) {
            let name = tables.require(Table::Cells, &cell.name).map_err(|fault| fault.at(cell.offset))?;
            if &**name == CONTEXT_CELL {
                continue;
            }
            let id = linker.define(name, cell.offset)?;
            for placement in &mut cell.draft.placements {
                let (child, slot) = (&placed[placement.cell], &mut ids[placement.cell]);
                placement.cell = match slot.or_else(|| known.get(child).copied()) {
                    Some(id) => id,
                    None => {
                        let found = tables.require(Table::Cells, child);
                        let id = linker.cell(found.map_err(|fault| fault.at(placement.offset).in_cell(name))?);
                        *known.entry(child).or_insert(id)
                    }
                };
                *slot = Some(placement.cell);
            }
            cells.push((id, cell));
        }
    }
    let completed: Vec<_> = cells.into_par_iter().map(|(id, cell)| (id, tables.complete(cell))).collect();
    for (id, cell) in completed {
        linker.extend(id, cell?);
    }
    Ok(Layout { layer_names, ..linker.finish(dbu_um) })
}
