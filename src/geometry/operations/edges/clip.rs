//! Cuts edges at the border of a region, into the parts that lie inside it, on its border and outside.
//!
//! For a horizontal or vertical edge among exact boxes that is arithmetic on intervals. The others are laid into
//! the arrangement of the polygons near them, which rounds crossings as a boolean does.

use rayon::prelude::*;

use crate::geometry::machinery::{Arrangement, Fill, Item, Operand, batches};
use crate::geometry::values::join;
use crate::geometry::values::{Edges, Region, State, touched};
use crate::grid::{Edge, Point, Rect};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Location {
    Outside,
    Border,
    Inside,
}

impl Location {
    fn of(filled_sides: u8) -> Self {
        [Self::Outside, Self::Border, Self::Inside][usize::from(filled_sides)]
    }
}

/// A part of the edge with this number.
type LocatedEdge = (usize, Edge, Location);

/// The parts of the stored edges that lie in one of the locations.
pub fn clip(edges: &Edges, region: &Region, wanted: &[Location]) -> Edges {
    // The outline of a polygon that is nowhere near the region stays an outline, and is never listed.
    if let Some(own) = edges.outline_of().filter(|own| region.len() < own.len() / 16) {
        let touched = touched(own, region);
        let near = Edges::new(Edges::outline(&own.subset(|number| touched[number])).list().to_vec(), State::Merged);
        let far =
            if wanted.contains(&Location::Outside) { own.subset(|number| !touched[number]) } else { Region::default() };
        return Edges::both(Edges::outline(&far), clip(&near, region, wanted));
    }
    let keep = |parts: Vec<LocatedEdge>| {
        let (mut cut, mut kept) = (Vec::new(), Vec::<Edge>::new());
        for of_edge in parts.chunk_by(|a, b| a.0 == b.0) {
            cut.push(of_edge[0].0);
            let first = kept.len();
            for &(_, part, _) in of_edge.iter().filter(|part| wanted.contains(&part.2)) {
                match kept[first..].last_mut() {
                    Some(last) if last.to == part.from && last.side_of(part.to).is_eq() => last.to = part.to,
                    _ => kept.push(part),
                }
            }
        }
        (cut, kept)
    };
    let batches: Vec<_> = parts(edges, region).into_par_iter().map(keep).collect();
    if wanted.contains(&Location::Outside) {
        return replaced(edges, batches);
    }
    Edges::new(batches.into_iter().flat_map(|batch| batch.1).collect(), state_of_parts(edges))
}

/// For each stored edge, whether it has a part in the location.
pub fn locations(edges: &Edges, region: &Region, location: Location) -> Vec<bool> {
    let parts = parts(edges, region);
    let mut found = vec![location == Location::Outside; edges.list().len()];
    for of_edge in parts.iter().flat_map(|parts| parts.chunk_by(|a, b| a.0 == b.0)) {
        found[of_edge[0].0] = of_edge.iter().any(|part| part.2 == location);
    }
    found
}

/// The edges, with those that each batch lists by number replaced by that batch's edges.
pub(super) fn replaced(edges: &Edges, batches: Vec<(Vec<usize>, Vec<Edge>)>) -> Edges {
    if batches.iter().all(|batch| batch.0.is_empty()) {
        return edges.clone();
    }
    let mut stays = vec![true; edges.list().len()];
    batches.iter().flat_map(|batch| &batch.0).for_each(|&number| stays[number] = false);
    let untouched = edges.list().iter().zip(stays).filter_map(|(&edge, stays)| stays.then_some(edge));
    Edges::new(untouched.chain(batches.into_iter().flat_map(|batch| batch.1)).collect(), state_of_parts(edges))
}

fn state_of_parts(edges: &Edges) -> State {
    if edges.state() == State::Raw { State::Unmerged } else { edges.state() }
}

/// The parts of each edge that comes near the region. One edge's parts are together, and in order.
fn parts(edges: &Edges, region: &Region) -> Vec<Vec<LocatedEdge>> {
    let (list, region) = (edges.list(), region.union());
    let visit = |(parts, slanted): &mut (Vec<LocatedEdge>, Vec<(u32, u32)>), item: Item, hits: &[Item]| {
        let (number, edge) = (item.object(), list[item.object()]);
        if hits.iter().any(|hit| !hit.is_box_only() && hit.rect.contains(item.rect.grown(1))) {
            parts.push((number, edge, Location::Inside));
        } else if edge.is_dot() {
            parts.push((number, edge, locate(edge.from, region, hits)));
        } else if item.is_box_only() || hits.iter().any(|hit| hit.is_box_only()) {
            slanted.extend(hits.iter().map(|hit| (number as u32, hit.object() as u32)));
        } else {
            orthogonal_parts(number, edge, hits, parts);
        }
    };
    let (mut parts, slanted): (Vec<_>, Vec<_>) = join(edges, region, 0, visit).into_iter().unzip();
    let groups = batches::connected(slanted.concat());
    parts.par_extend(groups.par_iter().map(|(numbers, polygons)| slanted_parts(list, numbers, region, polygons)));
    parts
}

fn locate(point: Point, region: &Region, hits: &[Item]) -> Location {
    let Some(polygon) = hits.iter().map(|hit| region.polygon(hit.object())).find(|polygon| polygon.contains(point))
    else {
        return Location::Outside;
    };
    let mut on_border = false;
    polygon.edges_near(Rect::spanning(point, point), |edge| on_border |= edge.contains_point(point));
    if on_border { Location::Border } else { Location::Inside }
}

fn orthogonal_parts(number: usize, edge: Edge, hits: &[Item], parts: &mut Vec<LocatedEdge>) {
    let horizontal = edge.from.y == edge.to.y;
    // In a frame where the edge is horizontal.
    let framed = |rect: Rect| if horizontal { rect } else { Rect::new(rect.bottom, rect.left, rect.top, rect.right) };
    let span = framed(edge.bbox());
    let point = |along: i32| if horizontal { Point::new(along, span.top) } else { Point::new(span.top, along) };
    let spans = |rect: &Rect| rect.left <= span.left && span.right <= rect.right;
    if hits.iter().map(|hit| framed(hit.rect)).any(|rect| spans(&rect) && rect.bottom < span.top && span.top < rect.top)
    {
        return parts.push((number, edge, Location::Inside));
    }
    let beside =
        || hits.iter().map(|hit| framed(hit.rect)).filter(|rect| rect.left < span.right && span.left < rect.right);
    if beside().all(|rect| spans(&rect)) {
        let sides = [beside().any(|rect| rect.bottom < span.top), beside().any(|rect| rect.top > span.top)];
        return parts.push((number, edge, Location::of(u8::from(sides[0]) + u8::from(sides[1]))));
    }
    // Where the number of boxes below and above the line changes.
    let mut events = vec![(span.right, 0, 0)];
    for rect in hits.iter().map(|hit| framed(hit.rect)) {
        let (below, above) = (i32::from(rect.bottom < span.top), i32::from(rect.top > span.top));
        events.extend([(rect.left.max(span.left), below, above), (rect.right.min(span.right), -below, -above)]);
    }
    events.sort_unstable();
    let (first, mut start, mut below, mut above) = (parts.len(), span.left, 0, 0);
    for (along, more_below, more_above) in events {
        if along > start {
            let location = Location::of(u8::from(below > 0) + u8::from(above > 0));
            parts.push((number, Edge::new(point(start), point(along)), location));
        }
        (start, below, above) = (along, below + more_below, above + more_above);
    }
    if edge.to < edge.from {
        parts[first..].reverse();
        parts[first..].iter_mut().for_each(|part| part.1 = part.1.reversed());
    }
}

fn slanted_parts(list: &[Edge], numbers: &[u32], region: &Region, polygons: &[u32]) -> Vec<LocatedEdge> {
    let mut edges: Vec<_> = numbers.iter().map(|&number| (list[number as usize], 0)).collect();
    let window = edges.iter().fold(Rect::EMPTY, |all, probe| all.union(probe.0.bbox()));
    for &number in polygons {
        let outline = region.polygon(number as usize).contours_near(window);
        edges.extend(outline.into_iter().map(|edge| (edge, Operand::A.winding())));
    }
    let arrangement = Arrangement::new(&edges);
    let probes = arrangement.probes(numbers.len(), Fill::NonZero);
    probes.map(|(at, part, filled_sides)| (numbers[at] as usize, part, Location::of(filled_sides))).collect()
}
