//! Merges a layer of blocks.
//!
//! Most objects touch nothing outside their block, and are merged with the block, once. The others form *clusters*
//! across placements. A small cluster joins one of its placements, and large ones, such as rails, are grouped into
//! new blocks. Placements and groups that get the same clusters in the same places are merged once.

use rayon::prelude::*;

use super::block::{Block, back, state_of};
use super::layer::Layer;
use super::links::Links;
use super::placements::{Classes, Placed, Placements};
use super::ports::{Port, Ports, may_merge};
use crate::geometry::options::Kissing;
use crate::geometry::{Digest, Piece, Region, State, chunks, merge};
use crate::grid::{DisjointSets, Point, Rect};
use crate::plan::collected::Collected;
use crate::plan::{Kind, Value};

/// The large clusters of a group are together at most this many times as long as a tile, so that groups stay compact.
const TILES_IN_A_GROUP: u64 = 128;

fn united(value: &Value) -> Value {
    match value {
        Value::Edges(edges) => Value::Edges(edges.union().clone()),
        Value::Region(region) if region.state() != State::Merged => {
            Value::Region(Region::local_union_of(region.filled().polygons().clone()))
        }
        _ => Value::Region(value.region().union().clone()),
    }
}

/// The polygons, yet to be merged. So are those of a merged block with slanted edges: rounding may have brought them close.
fn unmerged(block: &Block) -> Value {
    let region = block.value.region().filled();
    Value::Region(if block.has_slants() { Region::new(region.polygons().clone(), State::Unmerged) } else { region })
}

/// The union of polygons or of edges.
pub fn of(layer: &Layer) -> Layer {
    let blocks = layer.flat.is_none().then(|| layer.placements().fused(layer.kind));
    // Edges cancel by count, so a block of them cannot be merged before it has met its neighbours.
    let prepared =
        |blocks: Placements| if layer.kind == Kind::Region { merged_clear_of_slants(&blocks) } else { blocks };
    blocks
        .and_then(|blocks| merged(layer, &prepared(blocks), &united))
        .unwrap_or_else(|| layer.beside_flat(united(&layer.to_flat())))
}

/// What at least `min_cover` of the stored polygons cover.
pub fn covered(layer: &Layer, min_cover: u32, kissing: Kissing) -> Option<Layer> {
    let blocks = layer.placements().fused(layer.kind).map(unmerged);
    merged(layer, &blocks, &|value| Value::Region(merge::merge(&value.region(), min_cover, kissing)))
}

/// Merges each block that no slanted edge comes near. That hides its inner edges, which would bend such an edge.
fn merged_clear_of_slants(all: &Placements) -> Placements {
    let any = all.blocks.iter().any(Block::has_slants);
    let is_clear = |&one: &Placed| {
        let (around, mut is_clear) = (all.bbox(one).grown(1), !all.block(one).has_slants());
        if any && is_clear {
            all.rtree().search(around, |hit| {
                let other = all.placed[hit.object()];
                if is_clear && all.block(other).has_slants() {
                    all.block(other)
                        .cover()
                        .search(around.shifted(back(other.shift)), |item| is_clear &= !item.is_box_only());
                }
            });
        }
        (one.block, is_clear)
    };
    let keys: Vec<(u32, bool)> = all.placed.par_iter().with_min_len(1024).map(is_clear).collect();
    let classes = Classes::new(keys.iter().copied());
    let blocks = classes.map(|sample| {
        let (block, is_clear) = (&all.blocks[keys[sample].0 as usize], keys[sample].1);
        block.followed_by(if is_clear { united(&block.value) } else { unmerged(block) })
    });
    let (numbers, blocks): (Vec<usize>, Vec<Block>) =
        blocks.into_iter().enumerate().filter_map(|(number, block)| Some((number, block?))).unzip();
    let place = |(&one, &class): (&Placed, &u32)| {
        Some(Placed { block: numbers.binary_search(&(class as usize)).ok()? as u32, ..one })
    };
    Placements::new(blocks, all.placed.iter().zip(&classes.of).filter_map(place).collect())
}

/// Ports of placements that touch, directly or through others.
#[derive(Clone)]
struct Cluster {
    bbox: Rect,
    digest: Digest,
    weight: u32,
    /// The least corner of a port, and its placement.
    first: (Point, u32),
}

/// The port of a placement that touches another.
#[derive(Clone, Copy)]
struct Member {
    placement: u32,
    port: u32,
    cluster: u32,
}

struct Clusters<'a> {
    all: &'a Placements,
    /// For each block.
    ports: Vec<Ports>,
    /// In the order of their placements.
    members: Vec<Member>,
    list: Vec<Cluster>,
}

impl<'a> Clusters<'a> {
    fn new(all: &'a Placements) -> Self {
        let mut links = Links::new(all, None, may_merge);
        let mut linked = vec![Vec::new(); all.blocks.len()];
        for (contact, side) in links.contacts.iter().flat_map(|contact| [(contact, 0), (contact, 1)]) {
            linked[contact.blocks[side] as usize].extend(contact.objects.iter().map(|pair| pair[side]));
        }
        let ports: Vec<Ports> =
            all.blocks.par_iter().zip(linked).map(|(block, linked)| Ports::new(block, &linked)).collect();
        for contact in &mut links.contacts {
            let port = |side: usize, object: u32| ports[contact.blocks[side] as usize].of[object as usize];
            contact.objects.iter_mut().for_each(|pair| *pair = [port(0, pair[0]), port(1, pair[1])]);
            contact.objects.sort_unstable();
            contact.objects.dedup();
        }

        // Each port of each placement has a number.
        let mut starts = vec![0];
        all.placed.iter().for_each(|one| starts.push(starts[starts.len() - 1] + ports[one.block as usize].list.len()));
        let count = starts[all.placed.len()];
        let (mut sets, mut is_linked) = (DisjointSets::new(count), vec![false; count]);
        for &([a, b], contact) in &links.between {
            for pair in &links.contacts[contact as usize].objects {
                let (a, b) = (starts[a as usize] + pair[0] as usize, starts[b as usize] + pair[1] as usize);
                (is_linked[a], is_linked[b]) = (true, true);
                sets.union(a, b);
            }
        }
        let linked = (0..count).filter(|&number| is_linked[number]);
        let (members, roots) =
            linked.fold((0, 0), |(all, roots), one| (all + 1, roots + usize::from(sets.find(one) == one)));
        let mut clusters = Self { all, ports, members: Vec::with_capacity(members), list: Vec::with_capacity(roots) };
        let mut cluster_of = vec![0u32; count];
        for (range, placement) in starts.windows(2).zip(0..) {
            for (number, port) in (range[0]..range[1]).zip(0..).filter(|entry| is_linked[entry.0]) {
                let root = sets.find(number);
                if root == number {
                    cluster_of[root] = clusters.list.len() as u32;
                }
                clusters.add(Member { placement, port, cluster: cluster_of[root] });
            }
        }
        for at in 0..clusters.members.len() {
            let member = clusters.members[at];
            let (port, bbox) = clusters.port(member);
            let (digest, cluster) = (port.digest, &mut clusters.list[member.cluster as usize]);
            cluster.digest += digest.and_point(cluster.bbox.lower_left().shift_to(bbox.lower_left()));
        }
        clusters
    }

    /// A member's port, and its box in the layout.
    fn port(&self, member: Member) -> (&Port, Rect) {
        let one = self.all.placed[member.placement as usize];
        let port = &self.ports[one.block as usize].list[member.port as usize];
        (port, port.bbox.shifted(one.shift))
    }

    fn add(&mut self, member: Member) {
        let (&Port { weight, .. }, bbox) = self.port(member);
        let first = (bbox.lower_left(), member.placement);
        match self.list.get_mut(member.cluster as usize) {
            Some(known) => {
                (known.bbox, known.first) = (known.bbox.union(bbox), known.first.min(first));
                known.weight = known.weight.saturating_add(weight);
            }
            None => self.list.push(Cluster { bbox, digest: Digest::default(), weight, first }),
        }
        self.members.push(member);
    }

    /// Gives each cluster an owner: a placement, or a new one that is added to those given.
    fn owners(&self, placed: &mut Vec<Placed>, most: u64) -> Vec<u32> {
        let (mut owners, mut large) = (Vec::with_capacity(self.list.len()), Vec::new());
        for (cluster, number) in self.list.iter().zip(0..) {
            let own = self.all.bbox(placed[cluster.first.1 as usize]);
            if cluster.bbox.width() > 2 * own.width() || cluster.bbox.height() > 2 * own.height() {
                let tiles = (cluster.bbox.width() + cluster.bbox.height()) / (own.width() + own.height()).max(1);
                let weight = u64::from(cluster.weight).max(tiles as u64 * most / TILES_IN_A_GROUP).min(most) as u32;
                large.push(Piece { bbox: cluster.bbox, weight, kind: cluster.digest.short(), number });
            }
            owners.push(cluster.first.1);
        }
        for range in chunks(&mut large, most) {
            let home = large[range.clone()].iter().fold(Rect::EMPTY, |all, piece| all.union(piece.bbox)).lower_left();
            large[range].iter().for_each(|piece| owners[piece.number as usize] = placed.len() as u32);
            placed.push(Placed { block: u32::MAX, shift: home, home });
        }
        owners
    }
}

/// Runs `resolve` on groups of objects that hold all that touch each other.
fn merged(layer: &Layer, all: &Placements, resolve: &(dyn Fn(&Value) -> Value + Sync)) -> Option<Layer> {
    if all.is_crowded_by(all, 0) {
        return None;
    }
    let (clusters, mut placed) = (Clusters::new(all), all.placed.clone());
    let owners = clusters.owners(&mut placed, layer.blocking.tile_shapes / 4);

    // A result follows from a block, the ports that it gives away, and the clusters that it gets.
    let mut keys: Vec<(u32, Digest)> = placed.iter().map(|one| (one.block, Digest::default())).collect();
    for member in &clusters.members {
        keys[member.placement as usize].1 += Digest::default().and_number(member.port);
    }
    for (cluster, &owner) in clusters.list.iter().zip(&owners) {
        keys[owner as usize].1 +=
            cluster.digest.and_point(placed[owner as usize].shift.shift_to(cluster.bbox.lower_left()));
    }
    let classes = Classes::new(keys);
    let mut gains = vec![Vec::new(); classes.samples.len()];
    for &member in &clusters.members {
        let owner = owners[member.cluster as usize] as usize;
        if classes.samples[classes.of[owner] as usize] == owner {
            gains[classes.of[owner] as usize].push(member);
        }
    }
    let blocks = classes.map(|owner| {
        let rest = all.blocks.get(placed[owner].block as usize).map(|block| {
            let members =
                &clusters.members[clusters.members.partition_point(|member| (member.placement as usize) < owner)..];
            let given = members.iter().take_while(|member| member.placement as usize == owner);
            let mut stays = vec![true; block.len];
            given
                .clone()
                .flat_map(|&member| &clusters.port(member).0.objects)
                .for_each(|&object| stays[object as usize] = false);
            (
                block,
                resolve(&if given.count() == 0 {
                    block.value.clone()
                } else {
                    block.value.subset(|object| stays[object])
                }),
            )
        });
        let mut gained = Collected::default();
        for &member in &gains[classes.of[owner] as usize] {
            let (from, objects) = (all.placed[member.placement as usize], &clusters.port(member).0.objects);
            let shift = placed[owner].shift.shift_to(from.shift);
            gained.add_some(&all.block(from).value, objects.iter().map(|&object| object as usize), shift);
        }
        let gained = resolve(&gained.into_value(layer.kind, State::Unmerged));
        match rest {
            None => Block::new(gained),
            Some((block, rest)) if gained.is_empty() => block.followed_by(rest),
            Some((_, rest)) => {
                let (mut both, state) = (Collected::default(), state_of(&rest).max(state_of(&gained)));
                [rest, gained].iter().for_each(|value| both.add(value, Point::default()));
                Block::new(both.into_value(layer.kind, state))
            }
        }
    });
    let placed = placed.into_iter().zip(classes.of).map(|(one, block)| Placed { block, ..one });
    Some(layer.beside(layer.kind, State::Merged, Placements::distinct(blocks, placed)))
}
