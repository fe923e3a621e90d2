//! Divides boxes into compact chunks, so that a periodic pattern gives equal chunks.
//!
//! A set is halved until it is light enough. The cut comes after a power of two of the columns or rows of the kind that
//! weighs most, so the chunks of an array have like sizes wherever it lies. Boxes that span most of a set go apart.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::grid::{Rect, coordinate_key, radix_sort_by_key};

/// The heaviest kind of a larger set is chosen from a sample of this size.
const SAMPLE: usize = 2048;
/// Halves that overlap by more than this share, as across staggered rows of cells, are better cut the other way.
const RAGGED: f64 = 1.0 / 16.0;

#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub bbox: Rect,
    pub weight: u32,
    /// Equal for pieces that differ only by their place.
    pub kind: u32,
    /// The caller's number for it.
    pub number: u32,
}

/// Reorders the pieces, and gives the range of each chunk. A chunk weighs at most `most`, or has one piece.
pub fn chunks(pieces: &mut [Piece], most: u64) -> Vec<Range<usize>> {
    let (mut chunks, mut open) = (Vec::new(), Vec::from_iter((!pieces.is_empty()).then_some((0, pieces))));
    // One level of halves at a time, so that no input can make a recursion deep.
    while !open.is_empty() {
        let cut = |(_, set): &mut (usize, &mut [Piece])| {
            let is_light = set.len() == 1 || set.iter().map(|piece| u64::from(piece.weight)).sum::<u64>() <= most;
            (!is_light).then(|| halve(set))
        };
        let is_much = open.iter().map(|entry| entry.1.len()).sum::<usize>() > 4 * SAMPLE;
        let cuts: Vec<_> =
            if is_much { open.par_iter_mut().map(cut).collect() } else { open.iter_mut().map(cut).collect() };
        for ((start, set), cut) in std::mem::take(&mut open).into_iter().zip(cuts) {
            match cut {
                None => chunks.push(start..start + set.len()),
                Some(cut) => open.extend([start, start + cut].into_iter().zip(<[_; 2]>::from(set.split_at_mut(cut)))),
            }
        }
    }
    chunks.sort_unstable_by_key(|range| range.start);
    chunks
}

/// Moves one half to the front, and gives its length. Neither half is empty.
fn halve(set: &mut [Piece]) -> usize {
    let all = set.iter().fold(Rect::EMPTY, |all, piece| all.union(piece.bbox));
    let kind = heaviest_kind(set);
    let mut axes = [all.width() >= all.height(), all.width() < all.height()];
    let length = |rect: Rect, across: bool| if across { rect.width() } else { rect.height() };
    let start = |piece: &Piece, across: bool| if across { piece.bbox.left } else { piece.bbox.bottom };
    let cut = |set: &[Piece], across: bool| {
        [kind, None].into_iter().find_map(|kind| {
            let of_kind = set.iter().filter(|piece| kind.is_none_or(|kind| piece.kind == kind));
            let starts = distinct(of_kind.map(|piece| start(piece, across)));
            let middle = starts.len().next_power_of_two() / 2;
            (starts.len() > 1).then(|| starts[middle])
        })
    };
    if set.len() <= SAMPLE {
        // How far the first half reaches into the second, as a share of the length.
        let overlap = |across: bool| {
            let cut = cut(set, across)?;
            let ends = set.iter().filter(|piece| start(piece, across) < cut);
            let end = ends.map(|piece| i64::from(start(piece, across)) + length(piece.bbox, across)).max()?;
            Some((end - i64::from(cut)) as f64 / length(all, across) as f64)
        };
        if overlap(axes[0])
            .is_some_and(|first| first > RAGGED && overlap(axes[1]).is_some_and(|other| other < 2.0 * RAGGED))
        {
            axes.reverse();
        }
    }
    for across in axes {
        let narrow = partition(set, |piece| 3 * length(piece.bbox, across) <= 2 * length(all, across));
        if narrow == 0 {
            continue;
        } else if narrow < set.len() {
            return narrow;
        } else if let Some(cut) = cut(set, across) {
            return partition(set, |piece| start(piece, across) < cut);
        }
    }
    set.sort_unstable_by_key(|piece| piece.bbox);
    set.len() / 2
}

/// Sorted. An array has few distinct values, so a small table of the last ones keeps most from being sorted.
fn distinct(values: impl Iterator<Item = i32>) -> Vec<i32> {
    let (mut seen, mut kept) = ([i64::MAX; 1 << 8], Vec::new());
    for value in values {
        let slot = &mut seen[(value.cast_unsigned().wrapping_mul(0x9e37_79b9) >> 24) as usize];
        if std::mem::replace(slot, value.into()) != i64::from(value) {
            kept.push(value);
        }
    }
    radix_sort_by_key(&mut kept, |&value| coordinate_key(value));
    kept.dedup();
    kept
}

/// `None` unless it has an eighth of the weight.
fn heaviest_kind(set: &[Piece]) -> Option<u32> {
    if set.iter().all(|piece| piece.kind == set[0].kind) {
        return Some(set[0].kind);
    }
    let mut weights = FxHashMap::<u32, u64>::default();
    for piece in set.iter().step_by((set.len() / SAMPLE) | 1) {
        *weights.entry(piece.kind).or_default() += u64::from(piece.weight);
    }
    let (kind, weight) = weights.iter().max_by_key(|&(kind, weight)| (weight, kind))?;
    (8 * weight >= weights.values().sum()).then_some(*kind)
}

/// Moves the pieces that pass to the front, in their order, and counts them.
fn partition(set: &mut [Piece], test: impl Fn(&Piece) -> bool) -> usize {
    let mut passed = 0;
    for at in 0..set.len() {
        if test(&set[at]) {
            set.swap(passed, at);
            passed += 1;
        }
    }
    passed
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn every_piece_is_in_one_chunk_that_is_light_enough() {
        for seed in 0..100 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let piece = |number: u32| {
                let (x, y, side) = (rng.i32(0..20), rng.i32(0..20), rng.choice([0, 3, 40]).unwrap());
                Piece { bbox: Rect::new(x, y, x + side, y + 2), weight: rng.u32(1..9), kind: rng.u32(0..3), number }
            };
            let mut pieces: Vec<Piece> = (0..seed as u32).map(piece).collect();
            let mut seen = Vec::new();
            for range in chunks(&mut pieces, 7) {
                let chunk = &pieces[range];
                assert!(chunk.len() == 1 || chunk.iter().map(|piece| piece.weight).sum::<u32>() <= 7, "seed {seed}");
                seen.extend(chunk.iter().map(|piece| piece.number));
            }
            seen.sort_unstable();
            assert_eq!(seen, Vec::from_iter(0..seed as u32), "seed {seed}");
        }
    }

    #[test]
    fn an_array_gives_few_sizes_of_chunk() {
        let corner = |number: u32| (7 * (number % 100) as i32 + 3, 11 * (number / 100) as i32 - 50);
        let bbox = |(x, y): (i32, i32)| Rect::new(x, y, x + 2, y + 2);
        let mut pieces: Vec<Piece> =
            (0..7700).map(|number| Piece { bbox: bbox(corner(number)), weight: 1, kind: 0, number }).collect();
        let ranges = chunks(&mut pieces, 64);
        let boxes = ranges.iter().map(|range| pieces[range.clone()].iter().fold(Rect::EMPTY, |a, b| a.union(b.bbox)));
        let sizes: BTreeSet<_> = boxes.map(|rect| (rect.width(), rect.height())).collect();
        assert!(ranges.len() > 100 && sizes.len() < 10, "{} chunks of sizes {sizes:?}", ranges.len());
    }
}
