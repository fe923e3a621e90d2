//! Finds the violations within a polygon that has very many curved holes, such as a photonic crystal.
//!
//! Small contours are compared as wholes, found by their boxes. What a contour gives alone, or with a neighbour at some
//! offset, is measured once and shifted to its repeats. Memory goes by the contours, not by their edges.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::edge_relation::EdgeRelation;
use super::suspects::{Suspects, Violation};
use crate::geometry::machinery::{Fit, Item, RTree, ring};
use crate::geometry::values::{Polygon, Region};
use crate::grid::{Edge, Point, Rect};

/// A contour with more vertices is compared edge by edge, since its box is likely to hold many others.
const MOST_VERTICES: usize = 512;

/// Two kinds of contour, and the shift between their boxes; `None` for one contour alone.
type Arrangement = (u32, u32, Option<Point>);

#[derive(Default)]
struct Batch {
    suspects: Suspects,
    /// With the corner of the first contour's box where they were found.
    known: FxHashMap<Arrangement, (Point, Vec<Violation>)>,
    found: Vec<Violation>,
}

impl Batch {
    /// Adds the violations of an arrangement at `corner`, which are measured if it is new.
    fn add(&mut self, key: Arrangement, corner: Point, measure: impl FnOnce(&mut Suspects, &mut Vec<Violation>)) {
        let (origin, known) = self.known.entry(key).or_insert_with(|| {
            let mut found = Vec::new();
            measure(&mut self.suspects, &mut found);
            (corner, found)
        });
        self.found.extend(known.iter().map(|violation| violation.shifted(origin.shift_to(corner))));
    }
}

pub fn within(polygon: Polygon, relation: &EdgeRelation) -> Vec<Violation> {
    let edges_of = |number: usize| {
        let (points, shift) = polygon.contour(number).expect("a polygon with holes has a shape");
        ring(points).map(move |edge| edge.shifted(shift))
    };
    let (mut small, mut large) = (Vec::new(), Vec::<Edge>::new());
    for (number, contour) in polygon.contours().enumerate() {
        let bbox = Rect::around(contour.iter().copied());
        if number > 0 && contour.len() <= MOST_VERTICES && Region::CACHEABLE_AREA.contains(bbox) {
            small.push(Item::new(bbox, number, Fit::Whole));
        } else {
            large.extend(ring(&contour));
        }
    }
    let (kinds, holes) = (polygon.contour_kinds(), RTree::new(&small));
    let listed = |item: Item| edges_of(item.object()).collect::<Vec<_>>();

    let alone = small.par_chunks(4096).map(|items| {
        let mut batch = Batch::default();
        for item in items {
            batch.add((kinds[item.object()], 0, None), item.rect.lower_left(), |suspects, out| {
                suspects.within_slanted(relation, edges_of(item.object()), |violation| out.push(violation));
            });
        }
        batch.found
    });
    let mut found: Vec<Vec<Violation>> = alone.collect();

    let in_pairs = holes.self_join(relation.reach(), |batch: &mut Batch, item, hits| {
        let corner = item.rect.lower_left();
        for &hit in hits {
            let key = (kinds[item.object()], kinds[hit.object()], Some(corner.shift_to(hit.rect.lower_left())));
            batch.add(key, corner, |suspects, out| {
                suspects.between(relation, &listed(item), &listed(hit), |violation| out.push(violation));
            });
        }
    });
    let items = large.iter().enumerate().map(|(number, edge)| Item::new(edge.bbox(), number, Fit::Whole));
    let large_edges = RTree::in_order(&items.collect::<Vec<_>>());
    let with_large = holes.join(&large_edges, relation.reach(), |batch: &mut Batch, item, hits| {
        let near: Vec<Edge> = hits.iter().map(|hit| large[hit.object()]).collect();
        batch.suspects.between(relation, &near, &listed(item), |violation| batch.found.push(violation));
    });
    found.extend(in_pairs.into_iter().chain(with_large).map(|batch| batch.found));

    let mut found = found.concat();
    Suspects::default().within_slanted(relation, large.into_iter(), |violation| found.push(violation));
    found
}
