//! Selects whole objects by how they lie to another layer. Each function says which objects match.

use rustc_hash::FxHashSet;

use super::contact;
use super::edges::{Location, locations, overlaps, subtract};
use super::options::{Contact, Keep, Selection};
use crate::geometry::machinery::crossing;
use crate::geometry::values::{Edges, Objects, Pairs, Polygons, Region, State};
use crate::grid::{Edge, cross};

/// Whether each of `count` objects has a fitting number of partners among the pairs.
fn counted(count: usize, pairs: impl Iterator<Item = (u32, u32)>, selection: Selection) -> Vec<bool> {
    let mut partners = vec![0u32; count];
    pairs.for_each(|pair| partners[pair.0 as usize] += 1);
    let fits = |partners: u32| partners >= selection.min.max(1) && selection.max.is_none_or(|max| partners <= max);
    partners.into_iter().map(fits).collect()
}

fn negated(matches: Vec<bool>) -> Vec<bool> {
    matches.into_iter().map(|matches| !matches).collect()
}

/// For any two kinds of layer.
pub fn interacting(a: &dyn Objects, b: &dyn Objects, selection: Selection) -> Vec<bool> {
    if selection.is_any_contact() {
        return contact::touched(a, b);
    }
    counted(a.count(), contact::touching(a, b).into_iter(), selection)
}

/// Whether each polygon shares a point with an edge.
pub fn polygons_by_edges(region: &Region, edges: &Edges) -> Vec<bool> {
    edges.owners_in(region).unwrap_or_else(|| contact::touched(region, edges.merged_unless_raw()))
}

/// Among the stored polygons of `a`.
pub fn polygons(a: &Region, b: &Region, selection: Selection) -> Vec<bool> {
    let any = Selection::new(selection.contact, selection.keep);
    match selection.contact {
        Contact::Interacting | Contact::BothEdges => interacting(a, b, selection),
        Contact::Overlapping => counted(a.len(), contact::overlapping(a, b).into_iter(), selection),
        Contact::Outside => negated(counted(a.len(), contact::overlapping(a, b).into_iter(), any)),
        Contact::Inside => contact::inside(a, b.union()),
        Contact::Covering => covering(a, b, selection),
        Contact::Identical => {
            let mut matches = vec![false; a.len()];
            for (first, second) in contact::touching(a, b) {
                let (mine, theirs) = (a.polygon(first as usize), b.polygon(second as usize));
                matches[first as usize] |= mine.bbox() == theirs.bbox() && mine.marker() == theirs.marker();
            }
            matches
        }
    }
}

/// A polygon covers those of `b` within it, but none if one of them straddles its border: KLayout's quirk.
fn covering(a: &Region, b: &Region, selection: Selection) -> Vec<bool> {
    let (pairs, within) = (contact::overlapping(a, b), contact::inside(b, a.union()));
    let mut matches = counted(a.len(), pairs.iter().copied(), selection);
    pairs.iter().filter(|pair| !within[pair.1 as usize]).for_each(|pair| matches[pair.0 as usize] = false);
    matches
}

/// An edge on the border is both inside and outside.
pub fn edges_by_region(edges: &Edges, region: &Region, contact: Contact) -> Vec<bool> {
    negated(locations(edges, region, if contact == Contact::Inside { Location::Outside } else { Location::Inside }))
}

/// Inside is wholly covered; outside is neither overlapped nor crossed. Partners are not counted.
pub fn edges_by_edges(a: &Edges, b: &Edges, contact: Contact) -> Vec<bool> {
    let list = a.list();
    if contact == Contact::Identical {
        let known: FxHashSet<_> = b.merged_unless_raw().list().iter().collect();
        return list.iter().map(|edge| known.contains(edge)).collect();
    }
    if contact == Contact::Interacting && b.state() != State::Unmerged {
        return contact::touched(a, b);
    }
    let found = a.join_merged(b, |found: &mut Vec<usize>, number, others| {
        let edge = list[number];
        let is_found = match contact {
            Contact::Interacting if !edge.is_dot() => {
                others.iter().any(|&other| edge.bbox().touches(other.bbox()) && edge.touches(other))
            }
            Contact::Inside if !edge.is_dot() => {
                let mut rest = Vec::new();
                subtract(edge, others, &mut rest);
                rest.is_empty()
            }
            _ => others.iter().any(|&other| intrudes(edge, other)),
        };
        found.extend(is_found.then_some(number));
    });
    let mut matches = vec![contact == Contact::Outside; list.len()];
    found.iter().flatten().for_each(|&number| matches[number] = contact != Contact::Outside);
    matches
}

/// Pairs lie inside or outside as their quadrilaterals do; one without area as its two edges do.
pub fn pairs_by_region(pairs: &Pairs, region: &Region, contact: Contact) -> Vec<bool> {
    let edges = pairs.edges(|pair| [pair.first, pair.second]);
    if contact == Contact::BothEdges {
        return contact::touched(&edges, region).chunks(2).map(|both| both[0] && both[1]).collect();
    }
    let by_edges = edges_by_region(&edges, region, contact);
    let (mut quadrilaterals, mut owners) = (Polygons::default(), Vec::new());
    for (number, pair) in pairs.list().iter().enumerate() {
        quadrilaterals.push_outline(&pair.quadrilateral(0));
        owners.resize(quadrilaterals.len(), number);
    }
    let by_area = polygons(&Region::new(quadrilaterals, State::Raw), region, Selection::new(contact, Keep::Matching));
    let mut matches: Vec<bool> = by_edges.chunks(2).map(|both| both[0] && both[1]).collect();
    owners.into_iter().zip(by_area).for_each(|(number, fits)| matches[number] &= fits);
    matches
}

/// Whether the other edge keeps an edge from being outside its layer.
#[inline]
pub fn intrudes(edge: Edge, other: Edge) -> bool {
    if edge.is_dot() { other.contains_point(edge.from) } else { cuts(edge, other) }
}

/// Whether two edges overlap, or cross at a point that is no end of theirs when it is rounded.
fn cuts(a: Edge, b: Edge) -> bool {
    match cross(a.vector(), b.vector()) {
        0 => overlaps(a, b),
        _ => a.crosses(b) && ![a.from, a.to, b.from, b.to].contains(&crossing(a, b)),
    }
}
