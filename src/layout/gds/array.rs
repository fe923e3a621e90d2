//! AREF: an array that is stated by its counts and its whole extent.
//!
//! If the extent does not divide by the count, the pitch lies between grid points. Such an array becomes
//! several, each as long as the rounded pitch stays within half a unit of the true places, as in KLayout.

use crate::layout::draft::Draft;
use crate::layout::error::Fault;
use crate::layout::path::nearest;
use crate::layout::{Placement, Repetition};

/// The columns or the rows.
pub struct Axis {
    count: u64,
    pitch: (f64, f64),
    step: (i64, i64),
}

impl Axis {
    /// Copies that all lie in one place count as one.
    pub fn new(count: u16, extent: (i64, i64)) -> Self {
        let count = if extent == (0, 0) { 1 } else { i64::from(count.max(1)) };
        let pitch = if extent.0 % count == 0 && extent.1 % count == 0 {
            ((extent.0 / count) as f64, (extent.1 / count) as f64)
        } else {
            (extent.0 as f64 * (1.0 / count as f64), extent.1 as f64 * (1.0 / count as f64))
        };
        Self { count: count as u64, pitch, step: (nearest(pitch.0), nearest(pitch.1)) }
    }

    fn is_on_grid(&self) -> bool {
        self.pitch == (self.step.0 as f64, self.step.1 as f64)
    }

    /// The true place of the first copy of each run, and the copies in it.
    fn runs(&self) -> Vec<((f64, f64), u64)> {
        if self.is_on_grid() {
            return vec![((0.0, 0.0), self.count)];
        }
        let (mut runs, mut done) = (Vec::new(), 0);
        while done < self.count {
            let start = (self.pitch.0 * done as f64, self.pitch.1 * done as f64);
            let (mut exact, mut stepped, mut length) = (start, (nearest(start.0), nearest(start.1)), 0);
            while length == 0 || done + length < self.count && is_near(exact, stepped) {
                exact = (exact.0 + self.pitch.0, exact.1 + self.pitch.1);
                stepped = (stepped.0 + self.step.0, stepped.1 + self.step.1);
                length += 1;
            }
            runs.push((start, length));
            done += length;
        }
        runs
    }
}

fn is_near(exact: (f64, f64), stepped: (i64, i64)) -> bool {
    (exact.0 - stepped.0 as f64).abs() < 0.5 && (exact.1 - stepped.1 as f64).abs() < 0.5
}

pub fn place(first: &Placement, columns: &Axis, rows: &Axis, draft: &mut Draft) -> Result<(), Fault> {
    let (column_step, row_step, row_runs) = (columns.step, rows.step, rows.runs());
    if !columns.is_on_grid() || !rows.is_on_grid() {
        // Finding the runs takes a step for each copy; a file of such arrays must run into the limit.
        draft.tab.charge::<u8>((columns.count + rows.count) as usize)?;
    }
    for (column, columns) in columns.runs() {
        for &(row, rows) in &row_runs {
            let transform = first.transform.shifted((nearest(column.0 + row.0), nearest(column.1 + row.1)));
            let lattice = Repetition::Lattice { columns, rows, column_step, row_step };
            let repetition = (lattice.count() > 1).then(|| Box::new(lattice));
            draft.add_placement(Placement { transform, repetition, ..first.clone() })?;
        }
    }
    Ok(())
}
