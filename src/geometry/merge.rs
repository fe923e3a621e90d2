//! Merges polygons into their union.
//!
//! One join finds the polygons that touch. Most touch nothing and pass through, still sharing their shapes; each
//! cluster of the others goes through the overlay alone. The boxes that covered a cluster also cover its union,
//! so the index of the join is kept for the result.

use rayon::prelude::*;

use super::contact::{self, Figure};
use super::index::{Fit, Index, Item};
use super::options::Kissing;
use super::overlay::{Fill, Operand, Overlay};
use super::region::{State, cover};
use super::shape::Cover;
use super::{Form, Polygons, Region};
use crate::grid::{DisjointSets, Rect, radix_sort_by_key};

/// Above this many neighbours for each box, listing the pairs costs more than merging in stages.
const CROWDED: usize = 40;

pub fn unite(mut polygons: Polygons) -> Region {
    let mut index = Index::new(&cover(&polygons));
    let mut run = 64;
    while index.len() > 1024 && run < 16 * index.len() && index.crowding() > CROWDED {
        polygons = unite_runs(&polygons, &index, run);
        index = Index::new(&cover(&polygons));
        run *= 16;
    }
    let clusters = Clusters::new(&polygons, &index);
    let batches = clusters.resolve(|members, overlay, out| unite_cluster(&polygons, members, overlay, out));
    let one_each = batches.iter().all(|batch| batch.one_each);
    let united = Polygons::concat(batches.into_iter().map(|batch| batch.polygons).collect());
    if one_each {
        return renumbered(&polygons, index, &clusters, &united);
    }
    let mut all = united;
    all.copy_some(&polygons, |number| clusters.of(number).is_none());
    Region::new(all, State::Merged)
}

/// What at least `min_cover` of the stored polygons cover.
pub fn merge(region: &Region, min_cover: u32, kissing: Kissing) -> Region {
    if min_cover <= 1 && kissing == Kissing::Joined {
        return region.united().clone();
    }
    let fill = Fill::AtLeast(min_cover.clamp(1, i32::MAX as u32) as i32);
    let state = if kissing == Kissing::Joined { State::Merged } else { State::Apart };
    if min_cover <= 1 {
        let split = region.united().derive_polygons(|polygon, out| {
            Overlay::with(|overlay| {
                overlay.add_polygon(Operand::A, polygon);
                overlay.polygons(fill, kissing, out);
            });
        });
        return Region::new(split, state);
    }
    let batches = Clusters::new(region.polygons(), region.index()).resolve(|members, overlay, out| {
        members.iter().for_each(|member| overlay.add_polygon(Operand::A, region.polygon(member.polygon as usize)));
        overlay.polygons(fill, kissing, out);
    });
    Region::new(Polygons::concat(batches.into_iter().map(|batch| batch.polygons).collect()), state)
}

/// Merges each run of neighbouring Manhattan polygons on its own, which leaves far fewer overlaps.
fn unite_runs(polygons: &Polygons, index: &Index, run: usize) -> Polygons {
    let mut taken: Vec<bool> = polygons.iter().map(|polygon| polygon.is_slanted()).collect();
    let mut all = Polygons::default();
    all.copy_some(polygons, |number| taken[number]);
    let order: Vec<usize> =
        index.items().map(Item::object).filter(|&number| !std::mem::replace(&mut taken[number], true)).collect();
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
    let bbox = members().fold(Rect::EMPTY, |all, polygon| all.union(polygon.bbox()));
    if members().any(|polygon| polygon.is_rectangle() && polygon.bbox() == bbox) {
        return out.push_rect(bbox);
    }
    members().for_each(|polygon| overlay.add_polygon(Operand::A, polygon));
    let (mut first, mut count) = (None, 0);
    overlay.forms(Fill::AtLeast(1), Kissing::Joined, |form| {
        count += 1;
        first.replace(form).into_iter().for_each(|earlier| out.push(earlier));
    });
    match first {
        Some(Form::Shape(shape)) if count == 1 => {
            let mut rects = Vec::with_capacity(members().map(|polygon| polygon.cover_size()).sum());
            let mut rough = Vec::new();
            for polygon in members() {
                polygon.cover(0, |item| if item.is_rough() { rough.push(item.rect) } else { rects.push(item.rect) });
            }
            let exact = rects.len() as u32;
            rects.append(&mut rough);
            out.push(Form::Shape(shape.covered_by(Cover { rects: rects.into(), exact })));
        }
        last => last.into_iter().for_each(|form| out.push(form)),
    }
}

/// Numbers the polygons of the result in the index's order, and gives its items those numbers.
fn renumbered(polygons: &Polygons, index: Index, clusters: &Clusters, united: &Polygons) -> Region {
    let mut all = Polygons::with_capacity(polygons.len() - clusters.members.len() + united.len());
    let (old, new) = (all.adopt(polygons), all.adopt(united));
    let mut numbers = vec![0u32; polygons.len()];
    let mut cluster_numbers = vec![0u32; united.len()];
    let index = index.rewritten(|item| {
        let (source, adopted, at, known) = match clusters.of(item.object()) {
            None if item.is_whole() => {
                all.push_rect(item.rect);
                return Some(Item::new(item.rect, all.len() - 1, Fit::Whole));
            }
            None => (polygons, old, item.object(), &mut numbers[item.object()]),
            Some(cluster) => (united, new, cluster, &mut cluster_numbers[cluster]),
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
            Some(Item::new(item.rect, number, if item.is_rough() { Fit::Rough } else { Fit::Part }))
        }
    });
    Region::indexed(all, index)
}

#[derive(Clone, Copy)]
struct Member {
    cluster: u32,
    polygon: u32,
}

/// The groups of two or more polygons that touch.
struct Clusters {
    /// For each polygon, one more than its cluster's number, or 0; empty if there is no cluster.
    numbers: Vec<u32>,
    /// By cluster.
    members: Vec<Member>,
}

struct Batch {
    polygons: Polygons,
    /// Each cluster gave exactly one polygon.
    one_each: bool,
}

impl Clusters {
    fn new(polygons: &Polygons, index: &Index) -> Self {
        let links: Vec<Vec<(u32, u32)>> = index.self_join(0, |links: &mut Vec<_>, item, others| {
            for other in others.iter().filter(|other| other.object() != item.object()) {
                let link = (item.object() as u32, other.object() as u32);
                let figure = |item: Item| Figure::Polygon(polygons.get(item.object()));
                let exact = !item.is_rough() && !other.is_rough();
                if links.last() != Some(&link)
                    && (exact || contact::almost_touch(figure(item), figure(*other), item.rect.clipped(other.rect)))
                {
                    links.push(link);
                }
            }
        });
        if links.iter().all(Vec::is_empty) {
            return Self { numbers: Vec::new(), members: Vec::new() };
        }
        let mut sets = DisjointSets::new(polygons.len());
        let mut numbers = vec![0; polygons.len()];
        for &(a, b) in links.iter().flatten() {
            sets.union(a as usize, b as usize);
            (numbers[a as usize], numbers[b as usize]) = (1, 1);
        }
        let (mut members, mut count) = (Vec::new(), 0);
        for polygon in 0..polygons.len() {
            if numbers[polygon] != 0 {
                let root = sets.find(polygon);
                count += u32::from(root == polygon);
                numbers[polygon] = if root == polygon { count } else { numbers[root] };
                members.push(Member { cluster: numbers[polygon] - 1, polygon: polygon as u32 });
            }
        }
        radix_sort_by_key(&mut members, |member| member.cluster.into());
        Self { numbers, members }
    }

    #[inline]
    fn of(&self, polygon: usize) -> Option<usize> {
        (*self.numbers.get(polygon)? as usize).checked_sub(1)
    }

    /// Turns each cluster into polygons, in parallel.
    fn resolve(&self, resolve: impl Fn(&[Member], &mut Overlay, &mut Polygons) + Sync) -> Vec<Batch> {
        let batch = |members: &[Member]| {
            let mut batch = Batch { polygons: Polygons::default(), one_each: true };
            Overlay::with(|overlay| {
                for cluster in members.chunk_by(|a, b| a.cluster == b.cluster) {
                    let before = batch.polygons.len();
                    resolve(cluster, overlay, &mut batch.polygons);
                    batch.one_each &= batch.polygons.len() == before + 1;
                }
            });
            batch
        };
        super::batches::of_groups(&self.members, |member| member.cluster)
            .into_par_iter()
            .with_max_len(1)
            .map(batch)
            .collect()
    }
}
