//! Groups the copies of shapes or of cells into chunks, and keeps each distinct chunk once. No array is expanded.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::geometry::{Digest, Piece, chunks};
use crate::grid::{Point, Rect};
use crate::layout::Repetition;

/// A shape or a turned cell, by its box at the origin and its flat number of shapes.
#[derive(Clone, Copy)]
pub struct Motif {
    pub bbox: Rect,
    pub weight: u64,
}

/// A small lattice of copies of a motif.
#[derive(Clone, Copy)]
pub struct Stamp {
    pub motif: u32,
    at: Point,
    copies: [u32; 2],
    steps: [Point; 2],
}

/// `columns` times the first step and `rows` times the second.
fn stride(steps: [Point; 2], columns: u32, rows: u32) -> Point {
    let along = |a: i32, b: i32| a.wrapping_mul(columns as i32).wrapping_add(b.wrapping_mul(rows as i32));
    Point::new(along(steps[0].x, steps[1].x), along(steps[0].y, steps[1].y))
}

impl Stamp {
    pub fn shifts(self) -> impl Iterator<Item = Point> {
        let [columns, rows] = self.copies;
        (0..columns * rows).map(move |copy| self.at.shifted(stride(self.steps, copy % columns, copy / columns)))
    }

    /// Adds stamps for all copies of a motif, each with at most `most` of them.
    pub fn push_all(motif: u32, at: Point, repetition: Option<&Repetition>, most: u64, out: &mut Vec<Self>) {
        let single = |at: Point| Self { motif, at, copies: [1; 2], steps: Default::default() };
        match repetition {
            None => out.push(single(at)),
            Some(Repetition::Listed(shifts)) => out.extend(shifts.iter().map(|&shift| single(at.shifted(shift)))),
            Some(&Repetition::Lattice { columns, rows, column_step, row_step }) => {
                let steps = [column_step, row_step].map(|(x, y)| Point::new(x as i32, y as i32));
                let length = |copies: u64, (x, y): (i64, i64)| copies as f64 * (x as f64).hypot(y as f64);
                let (mut wide, mut tall) = (columns.max(1), rows.max(1));
                while wide.saturating_mul(tall) > most.max(1) {
                    let is_wider = tall == 1 || (wide > 1 && length(wide, column_step) >= length(tall, row_step));
                    let side = if is_wider { &mut wide } else { &mut tall };
                    *side = side.next_power_of_two() / 2;
                }
                for row in (0..rows).step_by(tall as usize) {
                    out.extend((0..columns).step_by(wide as usize).map(|column| Self {
                        motif,
                        at: at.shifted(stride(steps, column as u32, row as u32)),
                        copies: [wide.min(columns - column) as u32, tall.min(rows - row) as u32],
                        steps,
                    }));
                }
            }
        }
    }

    /// Equal for stamps that differ only by their place.
    fn kind(self) -> Digest {
        let [a, b] = self.steps;
        let lattice = Digest::default().and([self.motif as i32, self.copies[0] as i32, self.copies[1] as i32, 0]);
        if self.copies == [1; 2] { lattice } else { lattice.and([a.x, a.y, b.x, b.y]) }
    }

    fn piece(self, number: u32, motif: Motif) -> Piece {
        let [columns, rows] = self.copies.map(|copies| copies - 1);
        let corners = [(0, 0), (columns, 0), (0, rows), (columns, rows)];
        let boxes = corners.map(|(column, row)| motif.bbox.shifted(self.at.shifted(stride(self.steps, column, row))));
        let weight = motif.weight.saturating_mul(u64::from(self.copies[0] * self.copies[1]));
        Piece {
            bbox: boxes.into_iter().fold(Rect::EMPTY, Rect::union),
            weight: weight.try_into().unwrap_or(u32::MAX),
            kind: self.kind().short(),
            number,
        }
    }
}

/// The distinct chunks so far, each with the lower left corner of its box at the origin.
#[derive(Default)]
pub struct Groups {
    known: FxHashMap<Digest, u32>,
    pub list: Vec<Vec<Stamp>>,
    /// Of all in the list, each once.
    pub weight: u64,
}

impl Groups {
    /// Divides the stamps into groups of at most about `most` shapes. Gives the number and the place of each.
    pub fn add(&mut self, stamps: &[Stamp], motifs: &[Motif], most: u64) -> Vec<(u32, Point)> {
        let piece = |(stamp, number): (&Stamp, u32)| stamp.piece(number, motifs[stamp.motif as usize]);
        let mut pieces: Vec<Piece> =
            stamps.par_iter().zip(0..stamps.len() as u32).with_min_len(4096).map(piece).collect();
        let ranges = chunks(&mut pieces, most);
        let place = |range: &Range<usize>| {
            let corner =
                pieces[range.clone()].iter().fold(Rect::EMPTY, |all, piece| all.union(piece.bbox)).lower_left();
            (
                corner,
                members(&pieces[range.clone()], stamps, corner).map(|stamp| stamp.kind().and_point(stamp.at)).sum(),
            )
        };
        let places: Vec<(Point, Digest)> = ranges.par_iter().with_min_len(16).map(place).collect();
        ranges.into_iter().zip(places).map(|(range, place)| self.add_group(&pieces[range], stamps, place)).collect()
    }

    fn add_group(&mut self, pieces: &[Piece], stamps: &[Stamp], (corner, digest): (Point, Digest)) -> (u32, Point) {
        let number = self.known.entry(digest).or_insert_with(|| {
            self.weight += pieces.iter().map(|piece| u64::from(piece.weight)).sum::<u64>();
            self.list.push(members(pieces, stamps, corner).collect());
            self.list.len() as u32 - 1
        });
        (*number, corner)
    }
}

/// The pieces' stamps, as seen from a corner.
fn members(pieces: &[Piece], stamps: &[Stamp], corner: Point) -> impl Iterator<Item = Stamp> {
    let own = pieces.iter().map(|piece| stamps[piece.number as usize]);
    own.map(move |stamp| Stamp { at: corner.shift_to(stamp.at), ..stamp })
}
