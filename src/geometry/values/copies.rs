//! Drops exact copies of slanted polygons before they are merged.
//!
//! Each edge of each copy touches the edges of all other copies, so the cost of merging them grows with the square of
//! their number. They add no crossing and no vertex, so the result is the same without them.

use rayon::prelude::*;

use super::Polygons;

/// The polygons with at most `most` copies of any slanted one in one place; `None` if that drops nothing.
pub fn without_copies(polygons: &Polygons, most: usize) -> Option<Polygons> {
    if !polygons.has_slanted() {
        return None;
    }
    let order = |&a: &usize, &b: &usize| {
        polygons.bbox(a).cmp(&polygons.bbox(b)).then_with(|| {
            let (a, b) = (polygons.get(a), polygons.get(b));
            if a.shape_address() == b.shape_address() {
                return std::cmp::Ordering::Equal;
            }
            a.edges().cmp(b.edges()).then_with(|| a.drawn().into_iter().flatten().cmp(b.drawn().into_iter().flatten()))
        })
    };
    let mut slanted: Vec<usize> = (0..polygons.len()).filter(|&number| polygons.get(number).is_slanted()).collect();
    slanted.par_sort_by(order);
    let copies = slanted.chunk_by(|a, b| order(a, b).is_eq());
    let mut dropped: Vec<usize> = copies.flat_map(|copies| copies.iter().skip(most)).copied().collect();
    dropped.sort_unstable();
    (!dropped.is_empty()).then(|| {
        let mut kept = Polygons::with_capacity(polygons.len() - dropped.len());
        kept.copy_some(polygons, |number| dropped.binary_search(&number).is_err());
        kept
    })
}
