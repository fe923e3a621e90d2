//! Numbers the nets of layers of blocks, without a number for each object.
//!
//! The placements of all layers that share a home are a *tile*. Tiles with the same blocks, tied alike from outside, have
//! one *pattern* of local nets. Only the *ports*, the local nets that lead out of some tile, are joined across the layout.

use std::sync::Arc;

use rayon::prelude::*;

use super::bonds::{Bond, Bonds};
use super::layer::Layer;
use super::placements::{Classes, Placed};
use crate::geometry::Digest;
use crate::grid::DisjointSets;

/// Where a placement's objects are among those of its tile.
#[derive(Clone, Copy)]
pub struct Seat {
    tile: u32,
    start: u32,
}

struct Pattern {
    /// The local net of each object. Ports come first.
    nets: Vec<u32>,
    ports: u32,
    count: u32,
    /// Its first tile, and the number of that one's first closed net among those of all first tiles.
    sample: (u32, u32),
}

/// Which nets get a number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    All,
    /// Of the nets that stay within their tile, only those of one tile of each pattern.
    Samples,
}

pub struct Numbering {
    /// For each placement of each layer.
    pub seats: Vec<Vec<Seat>>,
    patterns: Vec<Pattern>,
    pattern_of: Vec<u32>,
    /// For each tile, and after the last: the position of its first port, and the number of closed nets before it.
    starts: Vec<(usize, u32)>,
    net_of_port: Vec<u32>,
    /// The number of nets that have a port.
    open: u32,
}

type Connections = [([usize; 2], Arc<Bonds>)];

/// Each bond, with the seats of its two placements.
fn each_bond<'a>(seats: &'a [Vec<Seat>], all: &'a Connections) -> impl Iterator<Item = ([Seat; 2], &'a Bond)> {
    all.iter().flat_map(move |(layers, bonds)| {
        bonds.between.iter().map(move |&(placements, bond)| {
            ([0, 1].map(|side| seats[layers[side]][placements[side] as usize]), &bonds.list[bond as usize])
        })
    })
}

/// Two objects of different tiles, or of one, that are on one net.
type Link = [(Seat, u32); 2];

impl Numbering {
    /// All objects on the layers of a group of `globals` are on one net.
    pub fn new(layers: &[Layer], connections: &Connections, globals: &[Vec<usize>]) -> Self {
        let (seats, sizes, mut keys) = tiles(layers);
        for (both, bond) in each_bond(&seats, connections).filter(|(both, _)| both[0].tile != both[1].tile) {
            for (seat, side) in both.iter().zip(&bond.sides).filter(|entry| !entry.1.ties.is_empty()) {
                keys[seat.tile as usize] += side.digest.and_number(seat.start);
            }
        }
        let classes = Classes::new(keys);
        let mut patterns = patterns(&classes, &sizes, &seats, layers, connections, globals);

        let outer_links = || {
            let outer = each_bond(&seats, connections).filter(|(both, _)| both[0].tile != both[1].tile);
            let bonded =
                outer.flat_map(|([a, b], bond)| bond.groups.iter().map(move |pair| [(a, pair[0]), (b, pair[1])]));
            let global = globals.iter().flat_map(|group| {
                let members = group.iter().flat_map(|&layer| &seats[layer]).map(|&seat| (seat, 0));
                members.clone().zip(members.cycle().skip(1)).map(Link::from)
            });
            bonded.chain(global)
        };
        let pattern_at = |seat: Seat| classes.of[seat.tile as usize] as usize;
        let mut is_port: Vec<Vec<bool>> = patterns.iter().map(|one| vec![false; one.count as usize]).collect();
        outer_links().flatten().for_each(|(seat, object)| {
            is_port[pattern_at(seat)][patterns[pattern_at(seat)].nets[(seat.start + object) as usize] as usize] = true;
        });
        patterns.par_iter_mut().zip(is_port).for_each(|(pattern, is_port)| pattern.put_first(&is_port));
        patterns.iter_mut().fold(0, |before, pattern| {
            pattern.sample.1 = before;
            before + pattern.count - pattern.ports
        });

        let mut starts = vec![(0, 0)];
        for pattern in classes.of.iter().map(|&pattern| &patterns[pattern as usize]) {
            let (ports, closed) = starts[starts.len() - 1];
            starts.push((ports + pattern.ports as usize, closed + pattern.count - pattern.ports));
        }
        let mut sets = DisjointSets::new(starts[classes.of.len()].0);
        let port = |(seat, object): (Seat, u32)| {
            starts[seat.tile as usize].0 + patterns[pattern_at(seat)].nets[(seat.start + object) as usize] as usize
        };
        outer_links().for_each(|[a, b]| sets.union(port(a), port(b)));
        let net_of_port = sets.into_numbers();
        let open = net_of_port.iter().max().map_or(0, |last| last + 1);
        Self { seats, patterns, pattern_of: classes.of, starts, net_of_port, open }
    }

    fn pattern(&self, seat: Seat) -> &Pattern {
        &self.patterns[self.pattern_of[seat.tile as usize] as usize]
    }

    /// Equal for seats whose objects have the same local nets.
    pub fn kind(&self, seat: Seat) -> (u32, u32) {
        (self.pattern_of[seat.tile as usize], seat.start)
    }

    /// The local nets of the objects, and of some more.
    pub fn local_nets(&self, seat: Seat) -> &[u32] {
        &self.pattern(seat).nets[seat.start as usize..]
    }

    /// The number of a local net. Those that have none come after those that have one.
    #[inline]
    pub fn net(&self, seat: Seat, local: u32, extent: Extent) -> Option<u32> {
        let pattern = self.pattern(seat);
        match (local.checked_sub(pattern.ports), extent) {
            (Some(closed), Extent::All) => Some(self.open + self.starts[seat.tile as usize].1 + closed),
            (Some(_), Extent::Samples) if pattern.sample.0 != seat.tile => None,
            _ => Some(self.sample_net(seat, local)),
        }
    }

    /// Among [`Extent::Samples`], the number of a local net or of the one that stands for it.
    #[inline]
    pub fn sample_net(&self, seat: Seat, local: u32) -> u32 {
        let pattern = self.pattern(seat);
        match local.checked_sub(pattern.ports) {
            None => self.net_of_port[self.starts[seat.tile as usize].0 + local as usize],
            Some(closed) => self.open + pattern.sample.1 + closed,
        }
    }

    pub fn count(&self, extent: Extent) -> usize {
        let closed = match extent {
            Extent::All => self.starts[self.starts.len() - 1].1,
            Extent::Samples => self.patterns.iter().map(|pattern| pattern.count - pattern.ports).sum(),
        };
        (self.open + closed) as usize
    }
}

impl Pattern {
    fn put_first(&mut self, is_port: &[bool]) {
        self.ports = is_port.iter().filter(|&&is_port| is_port).count() as u32;
        let mut next = [self.ports, 0];
        let number = |&is_port: &bool| {
            next[usize::from(is_port)] += 1;
            next[usize::from(is_port)] - 1
        };
        let numbers: Vec<u32> = is_port.iter().map(number).collect();
        self.nets.iter_mut().for_each(|net| *net = numbers[*net as usize]);
    }
}

/// The seats; and for each tile, its number of objects and a digest of its blocks.
fn tiles(layers: &[Layer]) -> (Vec<Vec<Seat>>, Vec<u32>, Vec<Digest>) {
    let homes = Classes::new(layers.iter().flat_map(|layer| &layer.placements().placed).map(|one| one.home));
    let (mut sizes, mut keys) = (vec![0; homes.samples.len()], vec![Digest::default(); homes.samples.len()]);
    let mut tiles = homes.of.into_iter();
    let of_layer = |(layer, number): (&Layer, i32)| {
        let all = layer.placements();
        let seat = |(&one, tile): (&Placed, u32)| {
            let (size, key, offset) =
                (&mut sizes[tile as usize], &mut keys[tile as usize], one.home.shift_to(one.shift));
            *key = key.and([number, one.block as i32, offset.x, offset.y]);
            Seat { tile, start: std::mem::replace(size, *size + all.block(one).len as u32) }
        };
        all.placed.iter().zip(&mut tiles).map(seat).collect()
    };
    (layers.iter().zip(0..).map(of_layer).collect(), sizes, keys)
}

/// The local nets of the first tile of each class.
fn patterns(
    classes: &Classes,
    sizes: &[u32],
    seats: &[Vec<Seat>],
    layers: &[Layer],
    connections: &Connections,
    globals: &[Vec<usize>],
) -> Vec<Pattern> {
    let class_of = |seat: Seat| {
        Some(classes.of[seat.tile as usize] as usize).filter(|&class| classes.samples[class] == seat.tile as usize)
    };
    // Pairs of objects, with the start of the seat of each.
    let mut ties = vec![Vec::<([u32; 2], &[[u32; 2]])>::new(); classes.samples.len()];
    for (both, bond) in each_bond(seats, connections) {
        for (&seat, side) in both.iter().zip(&bond.sides).filter(|entry| !entry.1.ties.is_empty()) {
            class_of(seat).into_iter().for_each(|class| ties[class].push(([seat.start; 2], &side.ties)));
        }
        if let Some(class) = class_of(both[0]).filter(|_| both[0].tile == both[1].tile) {
            ties[class].push((both.map(|seat| seat.start), &bond.groups));
        }
    }
    let mut runs = vec![Vec::new(); classes.samples.len()];
    for &layer in globals.iter().flatten() {
        let all = layers[layer].placements();
        for (&seat, &one) in seats[layer].iter().zip(&all.placed) {
            let start = seat.start as usize;
            class_of(seat).into_iter().for_each(|class| runs[class].push(start..start + all.block(one).len));
        }
    }
    classes.map(|tile| {
        let (class, mut sets) = (classes.of[tile] as usize, DisjointSets::new(sizes[tile] as usize));
        for ([a, b], pairs) in &ties[class] {
            pairs.iter().for_each(|pair| sets.union((a + pair[0]) as usize, (b + pair[1]) as usize));
        }
        runs[class].iter().for_each(|run| run.clone().for_each(|object| sets.union(run.start, object)));
        let nets = sets.into_numbers();
        Pattern { count: nets.iter().max().map_or(0, |last| last + 1), nets, ports: 0, sample: (tile as u32, 0) }
    })
}
