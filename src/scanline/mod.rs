//! Sweeps over plain rectangles, segments and points.
//!
//! All shapes are closed, so touching counts as meeting, and they may be degenerate. Every answer is exact for all
//! `i32` coordinates, and every order of reporting depends on the input alone. Searches name shapes by their indices,
//! and take up to 100 million of them. In the costs, n is the number of shapes and u the size of the grid, which ranking
//! the coordinates brings down to 2n at most.
//!
//! The sources:
//! - R. G. Karlsson and M. H. Overmars, *Scanline algorithms on a grid*, report RUU-CS-86-18, Utrecht, 1986.
//! - M. H. Overmars, *New algorithms for computer graphics*.
//! - M. de Berg et al., *Computational Geometry*, section 2.1.
//! - B. Moret, *Sweeping and data structures: segment intersection*, class notes, 2012.

mod active_rects;
mod any_intersection;
mod bag_sweep;
mod bags_by_table;
mod bags_by_tree;
mod bands;
mod bentley_ottmann;
mod boundary_intersection;
mod closure;
mod components;
mod convex_hull;
mod convex_polygon;
mod count_intersections;
mod events;
mod maxima;
mod maxima_3d;
mod maximal_layers;
mod meeting_pairs;
mod near_pairs;
mod orthogonal_crossings;
mod orthogonal_hull;
mod overlay;
mod persistent_tree;
mod point_location;
mod points_in_rects;
mod polygon_intersection;
mod simple_polygon;
mod status;
mod touching_pairs;
mod true_intersection;

use std::ops::ControlFlow;

pub use any_intersection::any_meeting_pair;
pub use bags_by_table::meeting_pairs_by_table;
pub use bags_by_tree::meeting_pairs_by_tree;
pub use bentley_ottmann::intersections;
pub use boundary_intersection::boundary_pairs;
pub use closure::{closure, north_east_closure, south_west_closure};
pub use components::{components, components_by_trie};
pub use convex_hull::convex_hull;
pub use convex_polygon::ConvexPolygon;
pub use count_intersections::count_meeting_pairs;
pub use maxima::maxima;
pub use maxima_3d::maxima_3d;
pub use maximal_layers::maximal_layers;
pub use meeting_pairs::{meeting_pairs, meeting_pairs_between};
pub(crate) use near_pairs::{
    edges_near_rects, margin, near_pairs, near_pairs_between, swept_near_pairs, swept_near_pairs_between, swept_rects,
};
pub use orthogonal_crossings::orthogonal_crossings;
pub use orthogonal_hull::orthogonal_hull;
pub use overlay::intersections_between;
pub use point_location::PointLocator;
pub use points_in_rects::{points_in_rects, points_in_rects_by_trie};
pub use polygon_intersection::polygons_meet;
pub use simple_polygon::is_simple;
pub use touching_pairs::{touching_pairs, touching_pairs_between};
pub use true_intersection::touching_pairs_by_trie;

use crate::grid::{Edge, Point, Rect};

/// The sides of the closed outline through these vertices.
fn sides(vertices: &[Point]) -> impl Iterator<Item = Edge> {
    vertices.iter().zip(vertices.iter().cycle().skip(1)).map(|(&from, &to)| Edge::new(from, to))
}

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
