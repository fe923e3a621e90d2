//! Distance checks: width, notch, space, separation, enclosure and overlap, on regions and on edges.
//!
//! Only edges are compared; containment is never tested. `edge_relation` is the one definition of a violation; the other
//! files find the few pairs of edges that it has to see.

mod by_polygon;
mod curves;
mod edge_relation;
mod holes;
mod polygons;
mod refine;
mod shielding;
mod suspects;
#[cfg(test)]
mod tests;
mod zone;

use super::options::{Check, Relation};
use crate::geometry::values::self_join;
use crate::geometry::values::{EdgePair, Edges, Pairs, Region};
use crate::grid::Edge;
use edge_relation::EdgeRelation;
use polygons::{Found, among_polygons, between_regions, unshielded, within_polygons};
use suspects::{Violation, measure};

impl Relation {
    pub fn takes_two_layers(self) -> bool {
        !matches!(self, Self::Width | Self::Notch | Self::Isolated | Self::Space)
    }
}

/// Checks a region, or two. A two-layer relation without `second` compares the region's polygons with each other.
pub fn regions(first: &Region, second: Option<&Region>, check: &Check) -> Pairs {
    let mut relation = EdgeRelation::new(check);
    relation.third_shields = check.shielded;
    related(first, second, relation, |_, _| true)
}

/// As [`regions`], for the pairs of polygons that `wanted` accepts, by their numbers in the merged regions.
/// The other polygons do not shield either.
pub fn regions_where(
    first: &Region,
    second: Option<&Region>,
    check: &Check,
    wanted: impl Fn(usize, usize) -> bool + Sync,
) -> Pairs {
    related(first, second, EdgeRelation::new(check), wanted)
}

fn related(
    first: &Region,
    second: Option<&Region>,
    relation: EdgeRelation,
    wanted: impl Fn(usize, usize) -> bool + Sync,
) -> Pairs {
    let (first, second, check) = (first.merged_unless_raw(), second.map(Region::merged_unless_raw), relation.check);
    if check.negative && matches!(check.relation, Relation::Width | Relation::Notch) {
        return by_polygon::negative_within(first, &relation);
    }
    let violations = |relation: &EdgeRelation| {
        let mut found = match (check.relation, second) {
            (Relation::Width | Relation::Notch, _) => within_polygons(first, relation),
            (Relation::Space, _) => [within_polygons(first, relation), among_polygons(first, relation)].concat(),
            (_, None) => among_polygons(first, relation),
            (_, Some(second)) => between_regions(first, second, relation),
        };
        found.retain(|found| wanted(found.owners.0 as usize, found.owners.1 as usize));
        if !relation.shields || matches!(check.relation, Relation::Width | Relation::Notch) || found.is_empty() {
            return found;
        }
        // All of the second layer shields, but of the first only the polygon that owns the edge.
        let sees = |&Found { owners: (a, b), .. }: &Found, number: u32| {
            let is_third = number != b && (second.is_some() || number != a);
            [a, if second.is_some() { a } else { b }].map(|owner| is_third && wanted(owner as usize, number as usize))
        };
        unshielded(found, second.unwrap_or(first), check.relation, sees)
    };
    let found = violations(&relation);
    if check.negative {
        let all = violations(&EdgeRelation::new(&Check { shielded: false, ..check.clone() }));
        return by_polygon::negative(first, second, all, found, &relation);
    }
    if check.opposite.is_some() || !check.excused_sides.is_empty() {
        return by_polygon::filtered(first, found, check);
    }
    let symmetric = !check.relation.takes_two_layers();
    let pair = |&Found { violation: Violation { parts: (a, b), .. }, owners }: &Found| {
        let pair = EdgePair::new(a, b);
        EdgePair { symmetric, ..if symmetric && owners.0 != owners.1 { in_order(pair) } else { pair } }
    };
    Pairs::new(found.iter().map(pair).collect())
}

/// Checks an edge layer, or two. There is no shielding, and pairs are ordered.
pub fn edges(first: &Edges, second: Option<&Edges>, check: &Check) -> Pairs {
    let check = &Check { shielded: false, ..check.clone() };
    let relation = EdgeRelation::new(check);
    let first = first.merged_unless_raw();
    let second = second.map(Edges::merged_unless_raw).or(check.relation.takes_two_layers().then_some(first));
    let joined = |parts: &[Pairs]| Pairs::new(parts.iter().map(Pairs::list).collect::<Vec<_>>().concat());
    match (first.halves(), second, second.and_then(Edges::halves)) {
        (Some((a, b)), None, _) => {
            let across = edges(a, Some(b), check).list().iter().map(|&pair| in_order(pair)).collect();
            return joined(&[edges(a, None, check), edges(b, None, check), Pairs::new(across)]);
        }
        (Some((a, b)), ..) => return joined(&[edges(a, second, check), edges(b, second, check)]),
        (.., Some((a, b))) => return joined(&[edges(first, Some(a), check), edges(first, Some(b), check)]),
        _ => {}
    }
    let pair = |violation: Violation| EdgePair::new(violation.parts.0, violation.parts.1);
    let pairs = |found: Vec<Found>| found.into_iter().map(|found| pair(found.violation)).collect();
    let look = |asking: &Edges, asked: &Edges, order: fn(Edge, Edge) -> (Edge, Edge)| {
        let list = asking.list();
        let visit = |out: &mut Vec<EdgePair>, number: usize, others: &[Edge]| {
            for (a, b) in others.iter().map(|&other| order(list[number], other)) {
                measure(&relation, a, b, &mut |violation| out.push(pair(violation)));
            }
        };
        asking.join(asked, relation.reach(), visit).concat()
    };
    let Some(second) = second else {
        let found: Vec<EdgePair> = match first.outline_of() {
            Some(region) => pairs([within_polygons(region, &relation), among_polygons(region, &relation)].concat()),
            None => among_edges(first, &relation),
        };
        return Pairs::new(found.into_iter().map(in_order).collect());
    };
    Pairs::new(match (first.outline_of(), second.outline_of()) {
        (Some(a), Some(b)) => pairs(between_regions(a, b, &relation)),
        (None, None) if second.len() < first.len() => look(second, first, |b, a| (a, b)),
        (Some(_), None) => look(second, first, |b, a| (a, b)),
        _ => look(first, second, |a, b| (a, b)),
    })
}

/// The pairs of a check that no polygon of `third` shields. None of those polygons owns an edge of a pair.
pub fn unshielded_by(pairs: &Pairs, third: &Region) -> Pairs {
    let found = |&EdgePair { first, second, .. }: &EdgePair| Found {
        violation: Violation { whole: (first, second), parts: (first, second) },
        owners: (0, 0),
    };
    let standing = unshielded(pairs.list().iter().map(found).collect(), third, Relation::Separation, |_, _| [true; 2]);
    Pairs::new(standing.iter().map(|found| EdgePair::new(found.violation.parts.0, found.violation.parts.1)).collect())
}

/// Sorts the edges of a one-layer pair, so that the result does not depend on which was found first.
fn in_order(pair: EdgePair) -> EdgePair {
    EdgePair::new(pair.first.min(pair.second), pair.first.max(pair.second))
}

fn among_edges(edges: &Edges, relation: &EdgeRelation) -> Vec<EdgePair> {
    let list = edges.list();
    let found = self_join(edges, relation.reach(), |out: &mut Vec<EdgePair>, item, hits| {
        for hit in hits {
            let mut add = |found: Violation| out.push(EdgePair::new(found.parts.0, found.parts.1));
            measure(relation, list[item.object()], list[hit.object()], &mut add);
        }
    });
    found.concat()
}
