//! Which objects of two layers touch, overlap, or lie within each other.

use crate::geometry::machinery::{Fill, Operand, Overlay, batches, sides};
use crate::geometry::values::{Object, Polygon, Region, edges_meet, object_pairs};
pub use crate::geometry::values::{Objects, join, self_join, touched, touching};
use crate::grid::Edge;

/// The numbers of the stored polygons that share area, sorted.
pub fn overlapping(a: &Region, b: &Region) -> Vec<(u32, u32)> {
    let sure =
        batches::distinct(object_pairs(a, b, |x, y| x.rect.overlaps(y.rect) && !x.is_box_only() && !y.is_box_only()));
    if !a.rtree().has_box_only() && !b.rtree().has_box_only() {
        return sure;
    }
    let doubtful = object_pairs(a, b, |x, y| x.rect.overlaps(y.rect) && (x.is_box_only() || y.is_box_only()));
    let more = batches::flat_map(&batches::distinct(doubtful), |&pair, out| {
        let (first, second) = (a.polygon(pair.0 as usize), b.polygon(pair.1 as usize));
        if sure.binary_search(&pair).is_err() && !is_void(first, second, Fill::And) {
            out.push(pair);
        }
    });
    batches::distinct([sure, more].concat())
}

/// Whether `a` and `b`, or `a` less `b`, has no area.
fn is_void(a: Polygon, b: Polygon, fill: Fill) -> bool {
    if fill == Fill::And && b.bbox().area() < a.bbox().area() {
        return is_void(b, a, fill);
    }
    let near_b = Object::Polygon(b).edges_near(a.bbox());
    if near_b.is_empty() {
        return b.contains(a.vertex()) == (fill == Fill::Not);
    }
    if fill == Fill::And && !edges_meet(&Object::Polygon(a).edges_near(b.bbox()), &near_b, Edge::touches) {
        return !a.contains(b.vertex()) && !b.contains(a.vertex());
    }
    Overlay::with(|overlay| {
        overlay.add_polygon(Operand::A, a);
        overlay.add_edges(Operand::B, b.outline_in(a.bbox()).into_iter());
        overlay.is_void(fill)
    })
}

/// For each stored polygon of `a`, whether it has no area outside `b`, which is united.
pub fn inside(a: &Region, b: &Region) -> Vec<bool> {
    #[derive(Default)]
    struct Batch {
        /// A polygon's number for each of its boxes that is covered.
        covered: Vec<u32>,
        doubtful: Vec<(u32, u32)>,
    }
    let found = join(a, b, 0, |batch: &mut Batch, item, hits| {
        let exact = hits.iter().filter(|hit| !hit.is_box_only() && hit.rect.overlaps(item.rect));
        let covered = exact.clone().any(|hit| hit.rect.contains(item.rect))
            || (exact.clone().nth(1).is_some()
                && Overlay::with(|overlay| {
                    overlay.add_edges(Operand::A, sides(item.rect).into_iter());
                    exact.for_each(|hit| overlay.add_rect(Operand::B, hit.rect));
                    overlay.is_void(Fill::Not)
                }));
        if covered {
            batch.covered.push(item.object() as u32);
        } else if item.is_box_only() || hits.iter().any(|hit| hit.is_box_only()) {
            batch.doubtful.extend(hits.iter().map(|hit| (item.object() as u32, hit.object() as u32)));
        }
    });
    let mut covered = vec![0u32; a.len()];
    found.iter().flat_map(|batch| &batch.covered).for_each(|&number| covered[number as usize] += 1);
    let all_covered = |(number, &count): (usize, &u32)| count > 0 && count as usize == a.polygon(number).cover_size();
    let mut inside: Vec<bool> = covered.iter().enumerate().map(all_covered).collect();
    let doubtful = batches::distinct(found.into_iter().flat_map(|batch| batch.doubtful).collect());
    let proven = batches::flat_map(&doubtful, |&(inner, outer), out| {
        let (polygon, around) = (a.polygon(inner as usize), b.polygon(outer as usize));
        if around.bbox().contains(polygon.bbox()) && is_void(polygon, around, Fill::Not) {
            out.push(inner);
        }
    });
    proven.into_iter().for_each(|number| inside[number as usize] = true);
    inside
}
