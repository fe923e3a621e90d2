//! Groups rectangles into connected pieces, without listing the pairs that touch.
//!
//! Invariant: the scanline is cut into clusters, and all rectangles that it cuts within one cluster are connected to
//! that cluster's owner. A new rectangle joins each cluster in which it touches anything, then replaces them with a
//! cluster of its own; so it adds two clusters at most, and pays for those that it removes.
//! Cost: O(n log u / log log u), however many pairs touch.
//! Source: Karlsson and Overmars, theorem 5.1. Their clusters shrink as rectangles leave; ours are asked instead
//! whether anything is left in them.

use std::iter::empty;
use std::ops::ControlFlow;

use super::active_rects::{ActiveRects, ranks};
use super::bands::{Bands, Extent, PATIENCE};
use super::events::{Event, events};
use crate::grid::{DisjointSets, RankTable, Rect, VebSet};

/// The number of each rectangle's connected component. Rectangles connect wherever they share a point, even a corner.
///
/// Components are numbered from zero, without gaps, in the order of their first rectangles. Neighbours are tested in
/// bands, as in [`touching_pairs`](super::touching_pairs()), and a crowded band goes to [`components_by_trie`].
///
/// ```
/// use griddrc::grid::Rect;
/// let rects = [Rect::new(0, 0, 9, 2), Rect::new(0, 5, 5, 7), Rect::new(7, 2, 9, 9)];
/// assert_eq!(griddrc::scanline::components(&rects), [0, 1, 0]);
/// ```
pub fn components(rects: &[Rect]) -> Vec<u32> {
    if rects.is_empty() {
        return Vec::new();
    }
    let mut sets = DisjointSets::new(rects.len());
    let bands = Bands::new(Extent::of(rects.iter().copied()));
    let mut dealt = bands.deal(rects.iter().copied());
    for band in 0..bands.count() {
        let mut members = dealt.sorted(band);
        let (mut tests, patience) = (0, PATIENCE * members.len());
        while let [first, rest @ ..] = members {
            for other in rest.iter().take_while(|other| other.rect.left <= first.rect.right) {
                tests += 1;
                if first.rect.touches(other.rect) {
                    sets.union(first.id(), other.id());
                }
            }
            members = rest;
            if tests > patience {
                let crowd: Vec<Rect> = members.iter().map(|member| member.rect).collect();
                connect(&crowd, |i, j| sets.union(members[i].id(), members[j].id()));
                break;
            }
        }
    }
    sets.into_numbers()
}

/// [`components`] by the clusters and the interval trie alone, which is slower on layouts.
///
/// ```
/// use griddrc::grid::Rect;
/// let rects = [Rect::new(0, 0, 9, 2), Rect::new(0, 5, 5, 7), Rect::new(7, 2, 9, 9)];
/// assert_eq!(griddrc::scanline::components_by_trie(&rects), [0, 1, 0]);
/// ```
pub fn components_by_trie(rects: &[Rect]) -> Vec<u32> {
    let mut sets = DisjointSets::new(rects.len());
    connect(rects, |i, j| sets.union(i, j));
    sets.into_numbers()
}

/// Calls `join` O(n) times, with enough connected pairs to span each component.
fn connect(rects: &[Rect], mut join: impl FnMut(usize, usize)) {
    let bottoms = RankTable::new(rects.iter().map(|rect| rect.bottom));
    let mut active = ActiveRects::new(&bottoms, rects.len());
    // A cluster reaches from its start to the next one's. The first owner is never asked for: its cluster is empty.
    let (mut starts, mut owners) = (VebSet::new(bottoms.len() + 1), vec![0; bottoms.len() + 1]);
    starts.insert(0);
    for (_, event) in events(rects.iter().map(|rect| (rect.left, rect.right)), empty()) {
        match event {
            Event::Enter(i) => {
                let ranks = ranks(&bottoms, rects[i]);
                let (low, end) = (*ranks.start(), ranks.end() + 1);
                for cut in [low, end] {
                    owners[cut] = owners[starts.predecessor(cut).expect("a cluster starts at rank 0")];
                    starts.insert(cut);
                }
                let mut start = low;
                while start < end {
                    starts.remove(start);
                    let next = starts.successor(start).expect("a cluster starts at `end`");
                    if active.try_each_meeting(&(start..=next - 1), |_| ControlFlow::Break(())).is_break() {
                        join(i, owners[start]);
                    }
                    start = next;
                }
                starts.insert(low);
                owners[low] = i;
                active.insert(i, ranks);
            }
            Event::Leave(i) => active.remove(i),
            Event::Stop(_) => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::samples::Sampler;

    fn by_flooding(rects: &[Rect]) -> Vec<u32> {
        let (mut numbers, mut count) = (vec![u32::MAX; rects.len()], 0);
        while let Some(first) = numbers.iter().position(|&number| number == u32::MAX) {
            let mut wet = vec![first];
            while let Some(i) = wet.pop() {
                for (j, number) in numbers.iter_mut().enumerate() {
                    if *number == u32::MAX && rects[i].touches(rects[j]) {
                        *number = count;
                        wet.push(j);
                    }
                }
            }
            count += 1;
        }
        numbers
    }

    #[test]
    fn both_agree_with_flooding() {
        for seed in 0..600 {
            let rects = Sampler::new(seed).rects(40);
            let expected = by_flooding(&rects);
            assert_eq!(components(&rects), expected, "seed {seed}");
            assert_eq!(components_by_trie(&rects), expected, "seed {seed}");
        }
    }

    #[test]
    fn a_crowded_band_goes_to_the_trie() {
        let mut rng = fastrand::Rng::with_seed(0);
        let wire = |_| {
            let (x, y) = (rng.i32(0..100), rng.i32(0..900));
            Rect::new(x, y, x + rng.i32(0..300), y + rng.i32(0..3))
        };
        let rects: Vec<Rect> = (0..700).map(wire).chain([Rect::new(0, i32::MAX, 0, i32::MAX)]).collect();
        assert_eq!(components(&rects), by_flooding(&rects));
    }

    /// Listing the pairs of this mesh would take 400 million steps.
    #[test]
    fn a_mesh_takes_few_joins() {
        let lines = (0..20_000).flat_map(|i| [Rect::new(0, 2 * i, 40_000, 2 * i), Rect::new(2 * i, 0, 2 * i, 40_000)]);
        let (mesh, mut joins) = (Vec::from_iter(lines), 0);
        connect(&mesh, |_, _| joins += 1);
        assert!((mesh.len() - 1..=3 * mesh.len()).contains(&joins));
    }
}
