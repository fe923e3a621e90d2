//! Point lists and repetitions: the modal variables that have a length.

use super::cursor::Cursor;
use crate::grid::Point;
use crate::layout::Repetition;
use crate::layout::draft::point;
use crate::layout::error::{Fault, corrupt};
use crate::layout::limits::Tab;

type Shift = (i64, i64);

/// Shifts from a first point at (0, 0), which is included. The buffer serves one list after another.
#[derive(Default)]
pub struct Shifts(pub Vec<Shift>);

/// What a point list describes. A polygon's list of alternating steps leaves out its last corner.
#[derive(Clone, Copy, PartialEq)]
pub enum Course {
    Open,
    Closed,
}

impl Shifts {
    pub fn read_points(&mut self, cursor: &mut Cursor, course: Course, tab: &mut Tab) -> Result<(), Fault> {
        let (form, count) = (cursor.unsigned()?, cursor.count()?);
        match form {
            0 | 1 => {
                let mut across = form == 1;
                self.sum(count, tab, || {
                    across = !across;
                    cursor.signed().map(|step| if across { (step, 0) } else { (0, step) })
                })?;
                if course == Course::Closed {
                    let (x, y) = self.0[count];
                    self.0.push(if across { (x, 0) } else { (0, y) });
                }
                Ok(())
            }
            2 | 3 => self.sum(count, tab, || cursor.directed(form as u32)),
            4 => self.sum(count, tab, || cursor.general()),
            5 => {
                let mut step = (0, 0);
                self.sum(count, tab, || {
                    step = add(step, cursor.general()?);
                    Ok(step)
                })
            }
            _ => Err(corrupt(format_args!("there is no point list of type {form}"))),
        }
    }

    #[inline]
    fn sum(
        &mut self,
        count: usize,
        tab: &mut Tab,
        mut step: impl FnMut() -> Result<Shift, Fault>,
    ) -> Result<(), Fault> {
        self.0.clear();
        if count + 2 > self.0.capacity() {
            tab.charge::<Shift>(count + 2 - self.0.capacity())?;
            self.0.reserve_exact(count + 2);
        }
        let mut at = (0, 0);
        self.0.push(at);
        for _ in 0..count {
            at = add(at, step()?);
            self.0.push(at);
        }
        Ok(())
    }
}

#[inline]
pub fn add(a: Shift, b: Shift) -> Shift {
    (a.0.saturating_add(b.0), a.1.saturating_add(b.1))
}

/// The latest repetition.
#[derive(Default)]
pub struct ModalRepetition {
    /// The repetition, once it has been made. Elements that use a list again share it.
    made: Option<Repetition>,
    listed: Shifts,
}

impl ModalRepetition {
    pub fn forget(&mut self) {
        self.made = None;
        self.listed.0.clear();
    }

    pub fn read(&mut self, cursor: &mut Cursor, tab: &mut Tab) -> Result<(), Fault> {
        let form = cursor.unsigned()?;
        let mut copies = || cursor.unsigned().map(|stated| stated.saturating_add(2));
        let (columns, rows, column_step, row_step) = match form {
            0 => return Ok(()),
            1 => (copies()?, copies()?, (cursor.distance()?, 0), (0, cursor.distance()?)),
            2 => (copies()?, 1, (cursor.distance()?, 0), (0, 0)),
            3 => (1, copies()?, (0, 0), (0, cursor.distance()?)),
            8 => (copies()?, copies()?, cursor.general()?, cursor.general()?),
            9 => (copies()?, 1, cursor.general()?, (0, 0)),
            4..=7 | 10 | 11 => return self.read_listed(form, cursor, tab),
            _ => return Err(corrupt(format_args!("there is no repetition of type {form}"))),
        };
        // Copies that all lie in one place count as one, as in KLayout.
        let [columns, rows] =
            [(columns, column_step), (rows, row_step)].map(|(n, step)| if step == (0, 0) { 1 } else { n });
        self.made = Some(Repetition::Lattice { columns, rows, column_step, row_step });
        Ok(())
    }

    fn read_listed(&mut self, form: u64, cursor: &mut Cursor, tab: &mut Tab) -> Result<(), Fault> {
        self.made = None;
        let count = cursor.count()? + 1;
        let grid = if form % 2 == 1 { cursor.distance()? } else { 1 };
        let scaled = |(x, y): Shift| (x.saturating_mul(grid), y.saturating_mul(grid));
        match form {
            4 | 5 => self.listed.sum(count, tab, || Ok(scaled((cursor.distance()?, 0)))),
            6 | 7 => self.listed.sum(count, tab, || Ok(scaled((0, cursor.distance()?)))),
            _ => self.listed.sum(count, tab, || cursor.general().map(scaled)),
        }
    }

    pub fn get(&mut self, tab: &mut Tab) -> Result<Option<Repetition>, Fault> {
        if self.made.is_none() && !self.listed.0.is_empty() {
            self.listed.0.dedup();
            tab.charge::<Point>(self.listed.0.len() + 2)?;
            self.listed.0.iter().try_for_each(|&(x, y)| point(x, y).map(drop))?;
            let shifts = self.listed.0.iter().map(|&(x, y)| Point::new(x as i32, y as i32));
            self.made = Some(Repetition::Listed(shifts.collect()));
        }
        Ok(self.made.clone())
    }
}
