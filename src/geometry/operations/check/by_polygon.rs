//! Groups a check's violations by the polygon of the first layer, and refines each group.

use super::edge_relation::EdgeRelation;
use super::polygons::{Found, within_polygon};
use super::refine;
use super::shielding::Gap;
use super::suspects::Violation;
use crate::geometry::machinery::batches;
use crate::geometry::operations::around::pairs_by_boxes;
use crate::geometry::operations::options::{Check, Relation};
use crate::geometry::values::{EdgePair, Pairs, Polygon, Region};
use crate::grid::Edge;

fn alone(edge: Edge) -> EdgePair {
    EdgePair::new(edge, edge.reversed())
}

/// Violations in the order of their first polygon. One between two edges of one layer is listed for each.
struct Grouped(Vec<Found>);

impl Grouped {
    fn new(mut found: Vec<Found>, check: &Check) -> Self {
        let swapped =
            |found: &Found| Found { violation: found.violation.swapped(), owners: (found.owners.1, found.owners.0) };
        if !check.relation.takes_two_layers() {
            found.extend(found.iter().map(swapped).collect::<Vec<_>>());
        }
        found.sort_by_key(|found| found.owners.0);
        Self(found)
    }

    fn of(&self, polygon: u32) -> Vec<Violation> {
        let rest = &self.0[self.0.partition_point(|found| found.owners.0 < polygon)..];
        rest.iter().take_while(|found| found.owners.0 == polygon).map(|found| found.violation).collect()
    }
}

/// Applies the opposite and the rectangle filter. In a one-layer check, each edge that remains stands alone.
pub fn filtered(first: &Region, found: Vec<Found>, check: &Check) -> Pairs {
    let grouped = Grouped::new(found, check);
    let mut subjects: Vec<u32> = grouped.0.iter().map(|found| found.owners.0).collect();
    subjects.dedup();
    Pairs::new(batches::flat_map(&subjects, |&subject, out| {
        let pairs = grouped.of(subject).iter().map(|found| EdgePair::new(found.parts.0, found.parts.1)).collect();
        let mut pairs = refine::filtered(first.polygon(subject as usize), pairs, check);
        if !check.relation.takes_two_layers() {
            pairs.iter_mut().for_each(|pair| *pair = alone(pair.first));
            pairs.sort_unstable();
            pairs.dedup();
        }
        out.append(&mut pairs);
    }))
}

/// The edges of the first layer that do not violate a check between polygons.
pub fn negative(
    first: &Region,
    second: Option<&Region>,
    all: Vec<Found>,
    standing: Vec<Found>,
    relation: &EdgeRelation,
) -> Pairs {
    let (all, standing) = (Grouped::new(all, relation.check), Grouped::new(standing, relation.check));
    // KLayout's quirk: in a check between polygons, one with no other near it has no negative output.
    let mut subjects: Vec<u32> = match relation.kind {
        Relation::Space => (0..first.len() as u32).collect(),
        _ => {
            let near = pairs_by_boxes(first, second.unwrap_or(first), relation.check.distance).into_iter();
            near.filter(|pair| second.is_some() || pair.0 != pair.1).map(|pair| pair.0).collect()
        }
    };
    subjects.dedup();
    Pairs::new(batches::flat_map(&subjects, |&subject, out| {
        let mut legal = Vec::new();
        refine::legal_parts(
            first.polygon(subject as usize),
            &all.of(subject),
            &standing.of(subject),
            relation,
            &mut legal,
        );
        out.extend(legal.into_iter().map(alone));
    }))
}

/// The edges that do not violate a width or notch check.
pub fn negative_within(region: &Region, relation: &EdgeRelation) -> Pairs {
    let of_polygon = |polygon: Polygon, out: &mut Vec<Edge>| {
        let mut all = Vec::new();
        within_polygon(polygon, relation, |violation| all.push(violation));
        let stands = |found: &Violation| {
            !relation.check.shielded || !Gap::of(found).is_shielded_by(polygon, &[found.whole.0, found.whole.1])
        };
        refine::legal_parts(polygon, &all, &all.iter().copied().filter(stands).collect::<Vec<_>>(), relation, out);
    };
    Pairs::new(region.derive(of_polygon, |_, edge, shift| alone(edge.shifted(shift))))
}
