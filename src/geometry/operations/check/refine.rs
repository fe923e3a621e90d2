//! What a check can do with its violations, polygon by polygon: keep those with or without an opposite one,
//! excuse patterns of sides on rectangles, or give the edges that do not violate.

use rustc_hash::FxHashMap;

use super::edge_relation::EdgeRelation;
use super::shielding::Gap;
use super::suspects::{Violation, measure};
use crate::geometry::machinery::{Pass, sides};
use crate::geometry::operations::edges::{subtract, subtract_own_parts};
use crate::geometry::operations::options::{Check, Metric, Opposite, Relation, Sides};
use crate::geometry::values::{EdgePair, Polygon};
use crate::grid::{Edge, Rect};
use crate::scanline::{edges_near_rects, near_pairs_between};

/// The markers of one polygon, whose edge is first in each, after the opposite and the rectangle filter.
pub fn filtered(polygon: Polygon, mut pairs: Vec<EdgePair>, check: &Check) -> Vec<EdgePair> {
    if let Some(wanted) = check.opposite {
        pairs = by_opposite(polygon, &pairs, wanted);
    }
    let sides = sides(polygon.bbox());
    let violated = sides.map(|side| pairs.iter().any(|pair| pair.first == side));
    if polygon.is_rectangle() && check.excused_sides.iter().any(|&pattern| matches(pattern, violated)) {
        pairs.retain(|pair| !sides.contains(&pair.first));
    }
    pairs
}

fn matches(pattern: Sides, violated: [bool; 4]) -> bool {
    let count = violated.iter().filter(|&&side| side).count();
    match pattern {
        Sides::One => count == 1,
        Sides::Two => count == 2,
        Sides::TwoConnected => count == 2 && violated[0] != violated[2],
        Sides::TwoOpposite => count == 2 && violated[0] == violated[2],
        Sides::Three => count == 3,
        Sides::Four => count == 4,
    }
}

fn by_opposite(polygon: Polygon, pairs: &[EdgePair], wanted: Opposite) -> Vec<EdgePair> {
    let across = Check { metric: Metric::Projection, ..Check::new(Relation::Width, i32::MAX) };
    let relation = EdgeRelation::new(&across);
    let mut kept = Vec::new();
    for pair in pairs {
        let mut opposed = Vec::new();
        for other in pairs.iter().filter(|&other| other != pair) {
            measure(&relation, pair.first, other.first, &mut |found: Violation| {
                let (gap, mut blocked) = (Gap::of(&found), false);
                let ends = [found.parts.0.from, found.parts.0.to, found.parts.1.from, found.parts.1.to];
                polygon.edges_near(gap.bbox, |edge| {
                    blocked |= gap.is_spanned_by(edge) && !ends.iter().any(|&end| edge.contains_point(end));
                });
                opposed.extend((!blocked).then_some(found.parts.0));
            });
        }
        if pair.first.is_dot() {
            kept.extend((opposed.is_empty() == (wanted == Opposite::Not)).then_some(*pair));
            continue;
        }
        let mut parts = Vec::new();
        subtract(pair.first, &opposed, &mut parts);
        if wanted == Opposite::Only {
            subtract(pair.first, &std::mem::take(&mut parts), &mut parts);
        }
        kept.extend(parts.into_iter().map(|part| EdgePair::new(part, pair.second)));
    }
    kept
}

/// Adds the parts of a polygon's edges that have no violation.
///
/// `all` has the polygon's violations before shielding, and `standing` those after it. As in KLayout, the connectors
/// of `all` count as edges too: they shield, and they cancel what they coincide with or violate against. A connector
/// that is a dot, as at an acute corner, does none of this.
pub fn legal_parts(
    polygon: Polygon,
    all: &[Violation],
    standing: &[Violation],
    relation: &EdgeRelation,
    out: &mut Vec<Edge>,
) {
    if all.is_empty() {
        return out.extend(polygon.edges());
    }
    let mut connectors: Vec<Edge> = all.iter().flat_map(|violation| connectors(violation, relation)).collect();
    connectors.retain(|connector| !connector.is_dot());
    connectors.sort_unstable();
    connectors.dedup();

    let mut hidden = vec![false; standing.len()];
    if relation.check.shielded {
        let gaps: Vec<Gap> = standing.iter().map(Gap::of).collect();
        let boxes: Vec<Rect> = gaps.iter().map(|gap| gap.bbox).collect();
        Pass::SegmentIntersection.run(|| {
            edges_near_rects(&connectors, &boxes, |connector, gap| {
                let (connector, (a, b)) = (connectors[connector], standing[gap].whole);
                hidden[gap] = hidden[gap] || (connector != a && connector != b && gaps[gap].is_spanned_by(connector));
            })
        });
    }

    // The violating parts of each edge.
    let mut taken: FxHashMap<Edge, Vec<Edge>> = FxHashMap::default();
    for (Violation { whole, parts }, _) in standing.iter().zip(hidden).filter(|(_, hidden)| !hidden) {
        taken.entry(whole.0).or_default().push(parts.0);
        if !relation.kind.takes_two_layers() {
            taken.entry(whole.1).or_default().push(parts.1);
        }
    }
    let edges: Vec<Edge> = polygon.edges().filter(|edge| connectors.binary_search(edge).is_err()).collect();
    Pass::SegmentIntersection.run(|| {
        near_pairs_between(&edges, &connectors, relation.reach(), |edge, connector| {
            measure(relation, edges[edge], connectors[connector], &mut |Violation { whole, parts }| {
                taken.entry(whole.0).or_default().push(parts.0);
            });
        })
    });
    for edge in edges {
        match taken.get(&edge) {
            Some(parts) => subtract_own_parts(edge, parts, out),
            None => out.push(edge),
        }
    }
}

/// The two other sides of a violation's quadrilateral.
fn connectors(violation: &Violation, relation: &EdgeRelation) -> [Edge; 2] {
    let (a, b) = violation.parts;
    let b = if matches!(relation.kind, Relation::Enclosing | Relation::Enclosed) { b.reversed() } else { b };
    [Edge::new(a.from, b.to), Edge::new(b.from, a.to)]
}
