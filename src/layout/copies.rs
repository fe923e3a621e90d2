//! Finds which copies of a cell's shapes or placements touch a window.
//!
//! A lattice is one box in the index, and its copies are found by arithmetic. Listed copies have a box each.

use std::ops::RangeInclusive;

use super::Repetition;
use super::extent::Extent;
use crate::geometry::{Fit, Item, RTree};
use crate::grid::{Rect, cross};

/// The box of the first copy of something, and how it is repeated.
pub(super) type Member<'a> = (Rect, Option<&'a Repetition>);

pub(super) struct CopyIndex<'a> {
    index: RTree,
    entries: Vec<Entry>,
    lattices: Vec<(Rect, &'a Repetition)>,
}

#[derive(Clone, Copy)]
enum Entry {
    Copy { member: u32, copy: u32 },
    Lattice { member: u32, lattice: u32 },
}

impl<'a> CopyIndex<'a> {
    /// Members are known by their position; `None` holds the place of one that is never found.
    pub fn new(members: impl Iterator<Item = Option<Member<'a>>>) -> Self {
        let (mut items, mut entries, mut lattices) = (Vec::new(), Vec::new(), Vec::new());
        let mut add = |rect, entry| {
            items.push(Item::new(rect, entries.len(), Fit::BoxOnly));
            entries.push(entry);
        };
        for (member, (first, repetition)) in (0..).zip(members).filter_map(|(number, member)| Some((number, member?))) {
            match repetition {
                None => add(first, Entry::Copy { member, copy: 0 }),
                Some(Repetition::Listed(shifts)) => {
                    (0..).zip(&**shifts).for_each(|(copy, &by)| add(first.shifted(by), Entry::Copy { member, copy }));
                }
                Some(lattice) => {
                    let all = Extent::from(first).repeated(repetition).rounded();
                    add(all, Entry::Lattice { member, lattice: lattices.len() as u32 });
                    lattices.push((first, lattice));
                }
            }
        }
        Self { index: RTree::new(&items), entries, lattices }
    }

    /// Each member and copy whose box touches the window.
    pub fn touching(&self, window: Rect) -> impl Iterator<Item = (usize, u64)> + use<'a> {
        let (mut copies, mut lattices) = (Vec::new(), Vec::new());
        self.index.search(window, |item| match self.entries[item.object()] {
            Entry::Copy { member, copy } => copies.push((member as usize, copy.into())),
            Entry::Lattice { member, lattice } => lattices.push((member as usize, self.lattices[lattice as usize])),
        });
        copies.into_iter().chain(lattices.into_iter().flat_map(move |(member, (first, lattice))| {
            lattice_copies(first, lattice, window).map(move |copy| (member, copy))
        }))
    }
}

/// Cost: the copies found, and the rows that pass the window.
pub(super) fn lattice_copies(first: Rect, lattice: &Repetition, window: Rect) -> impl Iterator<Item = u64> + use<> {
    let &Repetition::Lattice { columns, rows, column_step, row_step } = lattice else {
        unreachable!("listed copies are indexed one by one")
    };
    // The shifts at which a copy touches the window.
    let (low, high) = (first.upper_right().to(window.lower_left()), first.lower_left().to(window.upper_right()));
    let (xs, ys) = (low.0.into()..=high.0.into(), low.1.into()..=high.1.into());
    // Across the direction of a row, only the row's number matters. A lone column has no such direction.
    let across = [low, (low.0, high.1), (high.0, low.1), high].map(|corner| cross(column_step, corner));
    let across = across.into_iter().fold(i128::MAX, i128::min)..=across.into_iter().fold(i128::MIN, i128::max);
    let all_rows = 0..=i128::from(rows) - 1;
    let rows = if columns == 1 {
        narrowed(narrowed(all_rows, 0, row_step.0.into(), &xs), 0, row_step.1.into(), &ys)
    } else {
        narrowed(all_rows, 0, cross(column_step, row_step), &across)
    };
    rows.flat_map(move |row| {
        let in_x = narrowed(0..=i128::from(columns) - 1, row * i128::from(row_step.0), column_step.0.into(), &xs);
        let in_both = narrowed(in_x, row * i128::from(row_step.1), column_step.1.into(), &ys);
        in_both.map(move |column| row as u64 * columns + column as u64)
    })
}

/// Those of the numbers `n` for which `start + n * step` is in the span.
fn narrowed(
    numbers: RangeInclusive<i128>,
    start: i128,
    step: i128,
    span: &RangeInclusive<i128>,
) -> RangeInclusive<i128> {
    let (low, high) = (span.start() - start, span.end() - start);
    let (first, last) = match step.signum() {
        0 if low <= 0 && 0 <= high => return numbers,
        0 => (1, 0),
        1 => (-(-low).div_euclid(step), high.div_euclid(step)),
        _ => (-high.div_euclid(-step), (-low).div_euclid(-step)),
    };
    first.max(*numbers.start())..=last.min(*numbers.end())
}
