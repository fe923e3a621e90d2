//! Sweeps over plain rectangles, segments and points.
//!
//! All shapes are closed, so touching counts as meeting, and they may be degenerate. Every answer is exact for all
//! `i32` coordinates, and every order of reporting depends on the input alone. Searches name shapes by their indices,
//! and take up to a billion of them. In the costs, n is the number of shapes and u the size of the grid, which ranking
//! the coordinates brings down to 2n at most.
//!
//! The sources:
//! - R. G. Karlsson and M. H. Overmars, *Scanline algorithms on a grid*, report RUU-CS-86-18, Utrecht, 1986.
//! - M. H. Overmars, *New algorithms for computer graphics*.
//! - M. de Berg et al., *Computational Geometry*, section 2.1.
//! - B. Moret, *Sweeping and data structures: segment intersection*, class notes, 2012.

mod active_rects;
mod bands;
mod boundary_intersection;
mod components;
mod events;
mod orthogonal_crossings;
mod points_in_rects;
mod touching_pairs;
mod true_intersection;

use std::ops::ControlFlow;

pub use boundary_intersection::boundary_pairs;
pub use components::{components, components_by_trie};
pub use orthogonal_crossings::orthogonal_crossings;
pub use points_in_rects::{points_in_rects, points_in_rects_by_trie};
pub use touching_pairs::{touching_pairs, touching_pairs_between};
pub use true_intersection::touching_pairs_by_trie;

use crate::grid::Rect;

/// Adapts a public callback to a search that could be stopped early.
#[inline]
fn to_the_end(mut found: impl FnMut(usize, usize)) -> impl FnMut(usize, usize) -> ControlFlow<()> {
    move |i, j| {
        found(i, j);
        ControlFlow::Continue(())
    }
}

/// Finds the touching boxes of two sets by testing all pairs, if one set is so small that this beats sorting.
#[inline]
fn pairs_by_testing<A: Copy, B: Copy>(
    a: &[A],
    bbox_a: impl Fn(A) -> Rect,
    b: &[B],
    bbox_b: impl Fn(B) -> Rect,
    found: &mut impl FnMut(usize, usize) -> ControlFlow<()>,
) -> Option<ControlFlow<()>> {
    (a.len().saturating_mul(b.len()) <= 12 * (a.len() + b.len())).then(|| {
        a.iter().map(|&item| bbox_a(item)).enumerate().try_for_each(|(i, rect)| {
            b.iter().enumerate().filter(|&(_, &item)| rect.touches(bbox_b(item))).try_for_each(|(j, _)| found(i, j))
        })
    })
}
