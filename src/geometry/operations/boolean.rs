//! Booleans of two regions.
//!
//! `and` and `not` take one polygon of the first region at a time, with the boxes of the second that overlap it.
//! Nearly always it is untouched or lies within one box, and passes or vanishes whole. Polygons that meet a
//! slanted edge go through the overlay together with the true outlines of their neighbours.

use rayon::prelude::*;

use super::options::Boolean;
use crate::geometry::machinery::{Fill, Item, Kissing, Operand, Overlay, batches};
use crate::geometry::values::{MANY_CONTOURS, join, overlay_polygons};
use crate::geometry::values::{Memo, Memos, Polygon, Polygons, Region, State};
use crate::grid::{Rect, radix_sort_by_key};

pub fn boolean(a: &Region, b: &Region, operation: Boolean) -> Region {
    if operation == Boolean::Or {
        return if a.is(b) { a.union().clone() } else { Region::concat(&[a, b]).union().clone() };
    }
    if a.is(b) {
        return if operation == Boolean::And { a.union().clone() } else { Region::default() };
    }
    let (a, b) = (a.union(), b.union());
    match operation {
        Boolean::And if typical_area(b) < typical_area(a) => cut(b, a, Fill::And),
        Boolean::And => cut(a, b, Fill::And),
        Boolean::Not => cut(a, b, Fill::Not),
        _ => boolean(&cut(a, b, Fill::Not), &cut(b, a, Fill::Not), Boolean::Or),
    }
}

/// `and`, or else `not`, of merged regions. It needs the boxes of `other` only where they touch the subjects.
pub fn cut_by(subjects: &Region, other: &Region, operation: Boolean) -> Region {
    cut(subjects, other, if operation == Boolean::And { Fill::And } else { Fill::Not })
}

/// The mean area of a sample of the polygons' boxes.
fn typical_area(region: &Region) -> i128 {
    let sample = (0..region.len()).step_by(region.len() / 64 + 1);
    sample.clone().map(|number| region.polygons().bbox(number).area()).sum::<i128>() / sample.len().max(1) as i128
}

/// What the second region does to a polygon of the first.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Untouched,
    Covered,
    Cut,
}

/// A box of the second region that overlaps a polygon of the first, clipped to one of that polygon's boxes.
#[derive(Clone, Copy)]
struct Overlap {
    subject: u32,
    other: u32,
    rect: Rect,
    /// The second region's box contains that box of the polygon.
    holds: bool,
    other_is_box_only: bool,
}

#[derive(Default)]
struct Batch {
    fates: Vec<(u32, Fate)>,
    polygons: Polygons,
    /// For the polygons that one box does not decide.
    overlaps: Vec<Overlap>,
    /// Each polygon with all of its neighbours, if any of them has a slanted edge near it.
    slanted: Vec<(u32, u32)>,
}

fn cut(subjects: &Region, other: &Region, fill: Fill) -> Region {
    let mut done = join(subjects, other, 0, |batch, item, hits| visit(batch, item, hits, fill));
    let mut overlaps: Vec<Overlap> = done.iter_mut().flat_map(|batch| std::mem::take(&mut batch.overlaps)).collect();
    radix_sort_by_key(&mut overlaps, |overlap| overlap.subject.into());
    let memos = Memos::default();
    let resolve = |overlaps: &[Overlap]| {
        let mut batch = Batch::default();
        memos.with(|memo| {
            for group in overlaps.chunk_by(|a, b| a.subject == b.subject) {
                cut_polygon(&mut batch, memo, subjects.polygon(group[0].subject as usize), group, fill);
            }
        });
        batch
    };
    done.par_extend(
        batches::of_groups(&overlaps, |overlap| overlap.subject).into_par_iter().with_max_len(1).map(resolve),
    );

    let mut fates = vec![Fate::Untouched; subjects.len()];
    done.iter().flat_map(|batch| &batch.fates).for_each(|&(subject, fate)| fates[subject as usize] = fate);
    let slanted = batches::connected(done.iter().flat_map(|batch| &batch.slanted).copied().collect());
    let mut parts: Vec<Polygons> = done.into_iter().map(|batch| batch.polygons).collect();
    parts.par_extend(slanted.par_iter().map(|(first, second)| cut_slanted(subjects, first, other, second, fill)));

    let whole = if fill == Fill::And { Fate::Covered } else { Fate::Untouched };
    if parts.iter().all(Polygons::is_empty) {
        return subjects.subset(|number| fates[number] == whole);
    }
    let mut all = Polygons::default();
    all.copy_some(subjects.polygons(), |number| fates[number] == whole);
    parts.into_iter().for_each(|part| all.append(part));
    Region::new(all, State::Merged)
}

#[inline]
fn visit(batch: &mut Batch, item: Item, hits: &[Item], fill: Fill) {
    let subject = item.object() as u32;
    let overlap = |hit: &Item, holds| Overlap {
        subject,
        other: hit.object() as u32,
        rect: hit.rect.clipped(item.rect),
        holds,
        other_is_box_only: hit.is_box_only(),
    };
    if let Some(holder) = hits.iter().find(|hit| !hit.is_box_only() && hit.rect.contains(item.rect)) {
        return if item.is_whole() {
            batch.fates.push((subject, Fate::Covered));
        } else {
            batch.overlaps.push(overlap(holder, true));
        };
    }
    let before = batch.overlaps.len();
    batch.overlaps.extend(hits.iter().filter(|hit| hit.rect.overlaps(item.rect)).map(|hit| overlap(hit, false)));
    if let [only] = batch.overlaps[before..]
        && fill == Fill::And
        && item.is_whole()
        && !only.other_is_box_only
    {
        batch.overlaps.pop();
        batch.fates.push((subject, Fate::Cut));
        batch.polygons.push_rect(only.rect);
    }
}

fn cut_polygon(batch: &mut Batch, memo: &mut Memo, polygon: Polygon, overlaps: &[Overlap], fill: Fill) {
    let subject = overlaps[0].subject;
    if overlaps.iter().filter(|overlap| overlap.holds).count() == polygon.cover_size() {
        return batch.fates.push((subject, Fate::Covered));
    }
    batch.fates.push((subject, Fate::Cut));
    if overlaps.iter().any(|overlap| overlap.other_is_box_only) {
        return batch.slanted.extend(overlaps.iter().map(|overlap| (subject, overlap.other)));
    }
    let boxes = overlaps.iter().map(|overlap| Polygon::new(overlap.rect, None));
    memo.resolve(Some(polygon), boxes.clone(), &mut batch.polygons, |out| {
        Overlay::with(|overlay| {
            if polygon.is_slanted() {
                // The boxes are merged first, since an edge hidden among them would bend the slanted ones.
                let mut united = Polygons::default();
                boxes.for_each(|rect| overlay.add_polygon(Operand::A, rect));
                overlay.polygons(Fill::AtLeast(1), Kissing::Joined, &mut united);
                if polygon.hole_count() + united.len() >= MANY_CONTOURS {
                    let parts = united.iter().map(|part| (Operand::B, part)).chain([(Operand::A, polygon)]);
                    return overlay_polygons(&parts.collect::<Vec<_>>(), polygon.bbox(), fill, |form| out.push(form));
                }
                united.iter().for_each(|part| overlay.add_polygon(Operand::B, part));
            } else {
                boxes.for_each(|rect| overlay.add_polygon(Operand::B, rect));
            }
            overlay.add_polygon(Operand::A, polygon);
            overlay.polygons(fill, Kissing::Joined, out);
        });
    });
}

fn cut_slanted(subjects: &Region, first: &[u32], other: &Region, second: &[u32], fill: Fill) -> Polygons {
    let mut out = Polygons::default();
    let window = first.iter().fold(Rect::EMPTY, |all, &number| all.union(subjects.polygons().bbox(number as usize)));
    let first = first.iter().map(|&number| (Operand::A, subjects.polygon(number as usize)));
    let second = second.iter().map(|&number| (Operand::B, other.polygon(number as usize)));
    let polygons: Vec<_> = first.chain(second).collect();
    if polygons.iter().map(|(_, polygon)| 1 + polygon.hole_count()).sum::<usize>() >= MANY_CONTOURS {
        overlay_polygons(&polygons, window, fill, |form| out.push(form));
        return out;
    }
    Overlay::with(|overlay| {
        for (operand, polygon) in polygons {
            overlay.add_edges(operand, polygon.contours_near(window).into_iter());
        }
        overlay.polygons(fill, Kissing::Joined, &mut out);
    });
    out
}
