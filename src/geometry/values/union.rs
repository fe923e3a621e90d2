//! Merges polygons into their union.
//!
//! One join finds the polygons that touch. Most touch nothing and pass through, still sharing their shapes; each
//! cluster of the others goes through the overlay alone. The boxes that covered a cluster also cover its union,
//! so the R-tree of the join is kept for the result. A short list of rectangles is clustered by a sweep instead.

use rayon::prelude::*;

use super::{Clusters, Cover, Form, Hidden, Member, Polygons, Region, Role, State, cover};
use super::{MANY_CONTOURS, overlay_polygons, without_copies};
use crate::geometry::machinery::{Fill, Fit, Item, Kissing, Operand, Overlay, Pass, RTree};
use crate::grid::Rect;
use crate::scanline::components;

/// Above this many neighbours for each box, listing the pairs costs more than merging in stages.
const CROWDED: usize = 40;

/// Up to this many rectangles are merged by the sweep for connected components. docs/algorithms.md has the figures.
const MOST_SWEPT: usize = 1 << 14;

/// As [`unite`], for a block or a window, where the polygons of the result may come in any order.
pub fn unite_locally(polygons: Polygons) -> Region {
    let is_swept = polygons.len() <= MOST_SWEPT && (0..polygons.len()).all(|number| polygons.is_rectangle(number));
    if is_swept { unite_rects(polygons) } else { unite(polygons) }
}

pub fn unite(polygons: Polygons) -> Region {
    let mut polygons = without_copies(&polygons, 1).unwrap_or(polygons);
    let mut rtree = RTree::new(&cover(&polygons));
    let mut run = 64;
    while rtree.len() > 1024 && run < 16 * rtree.len() && rtree.crowding() > CROWDED {
        polygons = unite_runs(&polygons, &rtree, run);
        rtree = RTree::new(&cover(&polygons));
        run *= 16;
    }
    let clusters = Clusters::new(&polygons, &rtree, Hidden::Drop);
    let batches = clusters.resolve(&polygons, |members, overlay, out| unite_cluster(&polygons, members, overlay, out));
    // A drawn outline can reach beyond the boxes of its polygon, and so can what is merged from it.
    let one_each = batches.iter().all(|batch| batch.one_each) && !polygons.has_drawn();
    let united = Polygons::concat(batches.into_iter().map(|batch| batch.polygons).collect());
    if one_each {
        return renumbered(&polygons, rtree, &clusters, &united);
    }
    let mut all = united;
    all.copy_some(&polygons, |number| clusters.role(number) == Role::Alone);
    Region::new(all, State::Merged)
}

/// Builds no R-tree, which the result may never need.
fn unite_rects(rects: Polygons) -> Region {
    let numbers = Pass::Components.run(|| components(&rects.boxes));
    if numbers.last().is_none_or(|&last| last as usize + 1 == rects.len()) {
        return Region::new(rects, State::Merged);
    }
    let mut members: Vec<(u32, Rect)> = numbers.into_iter().zip(rects.boxes).collect();
    members.sort_unstable_by_key(|member| member.0);
    let mut united = Polygons::default();
    for component in members.chunk_by(|a, b| a.0 == b.0) {
        let around = component.iter().fold(Rect::EMPTY, |all, member| all.union(member.1));
        if component.iter().any(|member| member.1 == around) {
            united.push_rect(around);
            continue;
        }
        Overlay::with(|overlay| {
            component.iter().for_each(|member| overlay.add_rect(Operand::A, member.1));
            overlay.polygons(Fill::AtLeast(1), Kissing::Joined, &mut united);
        });
    }
    Region::new(united, State::Merged)
}

/// Merges each run of neighbouring Manhattan polygons on its own, which leaves far fewer overlaps.
fn unite_runs(polygons: &Polygons, rtree: &RTree, run: usize) -> Polygons {
    let mut taken: Vec<bool> = polygons.iter().map(|polygon| polygon.is_slanted()).collect();
    let mut all = Polygons::default();
    all.copy_some(polygons, |number| taken[number]);
    let order: Vec<usize> =
        rtree.items().map(Item::object).filter(|&number| !std::mem::replace(&mut taken[number], true)).collect();
    let unite = |numbers: &[usize]| {
        let mut out = Polygons::default();
        Overlay::with(|overlay| {
            numbers.iter().for_each(|&number| overlay.add_polygon(Operand::A, polygons.get(number)));
            overlay.polygons(Fill::AtLeast(1), Kissing::Joined, &mut out);
        });
        out
    };
    all.append(Polygons::concat(order.par_chunks(run).map(unite).collect()));
    all
}

fn unite_cluster(polygons: &Polygons, members: &[Member], overlay: &mut Overlay, out: &mut Polygons) {
    let members = || members.iter().map(|member| polygons.get(member.polygon as usize));
    let (mut first, mut count) = (None, 0);
    let found = |form| {
        count += 1;
        first.replace(form).into_iter().for_each(|earlier| out.push(earlier));
    };
    let (mut holes, mut slanted, mut drawn) = (0, false, false);
    for polygon in members().filter(|polygon| !polygon.is_rectangle()) {
        holes += polygon.hole_count();
        slanted |= polygon.is_slanted();
        drawn |= polygon.drawn().is_some();
    }
    if slanted && !drawn && holes >= MANY_CONTOURS {
        let window = members().fold(Rect::EMPTY, |all, polygon| all.union(polygon.bbox()));
        let members: Vec<_> = members().map(|polygon| (Operand::A, polygon)).collect();
        overlay_polygons(&members, window, Fill::AtLeast(1), found);
    } else {
        members().for_each(|polygon| overlay.add_as_drawn(polygon));
        overlay.forms(Fill::AtLeast(1), Kissing::Joined, found);
    }
    match first {
        Some(Form::Shape(shape)) if count == 1 && !drawn => {
            let mut rects = Vec::with_capacity(members().map(|polygon| polygon.cover_size()).sum());
            let mut box_only = Vec::new();
            for polygon in members() {
                polygon
                    .cover(0, |item| if item.is_box_only() { box_only.push(item.rect) } else { rects.push(item.rect) });
            }
            let exact = rects.len() as u32;
            rects.append(&mut box_only);
            out.push(Form::Shape(shape.covered_by(Cover { rects: rects.into(), exact })));
        }
        last => last.into_iter().for_each(|form| out.push(form)),
    }
}

/// Numbers the polygons of the result in the R-tree's order, and gives its items those numbers.
fn renumbered(polygons: &Polygons, rtree: RTree, clusters: &Clusters, united: &Polygons) -> Region {
    let mut all = Polygons::with_capacity(clusters.alone + united.len());
    let (old, new) = (all.adopt(polygons), all.adopt(united));
    let mut numbers = vec![0u32; if polygons.shape_count() == 0 { 0 } else { polygons.len() }];
    let mut cluster_numbers = vec![0u32; united.len()];
    let rtree = rtree.rewritten(|item| {
        let (source, adopted, at, known) = match clusters.role(item.object()) {
            Role::Hidden => return None,
            Role::Alone if item.is_whole() => {
                all.push_rect(item.rect);
                return Some(Item::new(item.rect, all.len() - 1, Fit::Whole));
            }
            Role::Alone => (polygons, old, item.object(), &mut numbers[item.object()]),
            Role::In(cluster) => (united, new, cluster, &mut cluster_numbers[cluster]),
        };
        let is_first = *known == 0;
        if is_first {
            all.copy(source, adopted, at);
            *known = all.len() as u32;
        }
        let number = *known as usize - 1;
        if all.is_rectangle(number) {
            is_first.then(|| Item::new(all.bbox(number), number, Fit::Whole))
        } else {
            Some(Item::new(item.rect, number, if item.is_box_only() { Fit::BoxOnly } else { Fit::Part }))
        }
    });
    Region::with_rtree(all, State::Merged, rtree)
}
