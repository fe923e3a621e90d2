//! Grows a layer in rounds, and cuts it to a fence after each.
//!
//! Without slanted edges this is a breadth-first search over the fence's boxes, the *rooms*. Within a room, a box that
//! grows round by round is that box grown at once, and only its first step into another room counts. So each room keeps
//! a few *arrivals*, and no polygon is made until the end.

use super::boolean::boolean;
use super::options::{Boolean, CornerMode};
use super::size::size;
use crate::geometry::machinery::{Fit, Item, RTree};
use crate::geometry::values::{Polygons, Region, State};
use crate::grid::Rect;

/// The search gives way to plain rounds after this many comparisons for each room and seed.
const PATIENCE: usize = 2000;
/// So it does if the fence makes this many times as many rooms as it has boxes, with the seeds'.
const MOST_ROOMS: usize = 64;

pub fn grow_within(seeds: &Region, fence: &Region, step: [i32; 2], corners: CornerMode, rounds: u32) -> Region {
    let (seeds, fence) = (seeds.merged_unless_raw(), fence.union());
    let is_square = !matches!(corners, CornerMode::Diamond | CornerMode::Octagon);
    let is_plain = |region: &Region| region.state() == State::Merged && !region.rtree().has_box_only();
    let searched = (is_square && is_plain(seeds) && is_plain(fence)).then(|| Search::run(seeds, fence, step, rounds));
    searched.flatten().unwrap_or_else(|| round_by_round(seeds, fence, step, corners, rounds))
}

fn round_by_round(seeds: &Region, fence: &Region, [dx, dy]: [i32; 2], corners: CornerMode, rounds: u32) -> Region {
    let mut layer = seeds.clone();
    for _ in 0..rounds {
        let next = boolean(fence, &size(&layer, dx, dy, corners), Boolean::And);
        if next.has_polygons_of(&layer) {
            break;
        }
        layer = next;
    }
    layer
}

/// A part of a room that is reached in some round.
#[derive(Clone, Copy)]
struct Arrival {
    part: Rect,
    round: u32,
    room: u32,
    /// The position of the room's arrival before this one.
    earlier: Option<u32>,
}

struct Room {
    rect: Rect,
    polygon: u32,
    /// A round by which all of it is reached.
    full_at: u32,
    latest: Option<u32>,
}

struct Search {
    step: [i32; 2],
    rounds: u32,
    rooms: Vec<Room>,
    arrivals: Vec<Arrival>,
    /// For each round, the rooms that it will reach, with the part of each.
    due: Vec<Vec<(u32, Rect)>>,
}

impl Search {
    fn run(seeds: &Region, fence: &Region, step: [i32; 2], rounds: u32) -> Option<Region> {
        let most = MOST_ROOMS * (seeds.rtree().len() + fence.rtree().len());
        let rooms = rooms(fence, step.map(|step| step.saturating_mul(rounds as i32)), most)?;
        let items: Vec<Item> = rooms.iter().zip(0..).map(|(room, at)| Item::new(room.rect, at, Fit::Whole)).collect();
        let (index, mut patience) = (RTree::coherent(&items), PATIENCE * (rooms.len() + seeds.rtree().len()));
        let mut search = Self { step, rounds, rooms, arrivals: Vec::new(), due: vec![Vec::new(); rounds as usize + 1] };
        let first = |found: &mut Vec<(u32, Rect)>, seed: Item, hits: &[Item]| {
            let parts = hits.iter().map(|hit| (hit.object() as u32, search.grown(seed.rect, 1).clipped(hit.rect)));
            found.extend(parts.filter(|entry| entry.1.has_area()));
        };
        search.due[1] = seeds.rtree().join(&index, step[0].max(step[1]), first).concat();
        for round in 1..=rounds {
            let before = search.arrivals.len();
            for (room, part) in std::mem::take(&mut search.due[round as usize]) {
                patience = patience.checked_sub(search.arrive(room, part, round))?;
            }
            (before..search.arrivals.len()).for_each(|at| search.go_on(search.arrivals[at], &index));
        }
        Some(search.reached(fence))
    }

    fn grown(&self, rect: Rect, rounds: u32) -> Rect {
        let [wide, tall] = self.step.map(|step| rect.grown(step.saturating_mul(rounds as i32)));
        Rect::new(wide.left, tall.bottom, wide.right, tall.top)
    }

    /// The rounds after which a box has come this far in x and in y.
    fn rounds_for(&self, distances: [i64; 2]) -> u32 {
        let rounds = |axis: usize| (distances[axis].max(0) as u64).div_ceil(self.step[axis] as u64);
        rounds(0).max(rounds(1)).min(self.rounds.into()) as u32
    }

    fn arrivals_in(&self, room: &Room) -> impl Iterator<Item = &Arrival> {
        let at = |position: Option<u32>| position.map(|position| &self.arrivals[position as usize]);
        std::iter::successors(at(room.latest), move |arrival| at(arrival.earlier))
    }

    /// Notes the arrival, unless an earlier one has grown over it. Gives the number of those that it was compared with.
    fn arrive(&mut self, number: u32, part: Rect, round: u32) -> usize {
        let (room, mut compared) = (&self.rooms[number as usize], 1);
        let covers = |known: &Arrival| {
            compared += 1;
            self.grown(known.part, round - known.round).contains(part)
        };
        if room.full_at > round && !self.arrivals_in(room).any(covers) {
            let (all, earlier) = (room.rect, room.latest);
            let far = |low: i32, own_low: i32, own_high: i32, high: i32| gap(low, own_low).max(gap(own_high, high));
            let rest =
                [far(all.left, part.left, part.right, all.right), far(all.bottom, part.bottom, part.top, all.top)];
            let full_at = room.full_at.min(round + self.rounds_for(rest));
            let room = &mut self.rooms[number as usize];
            (room.full_at, room.latest) = (full_at, Some(self.arrivals.len() as u32));
            self.arrivals.push(Arrival { part, round, room: number, earlier });
        }
        compared
    }

    /// Lists the first step of an arrival into each room beside its own.
    fn go_on(&mut self, Arrival { part, round, room, .. }: Arrival, index: &RTree) {
        let around = self.grown(self.rooms[room as usize].rect, 1);
        index.search(around, |hit| {
            let door = hit.rect.clipped(around);
            if hit.object() == room as usize || !door.has_area() || self.rooms[hit.object()].full_at <= round + 1 {
                return;
            }
            let across = gap(part.right, door.left).max(gap(door.right, part.left));
            let up = gap(part.top, door.bottom).max(gap(door.top, part.bottom));
            let wait = self.rounds_for([across + 1, up + 1]).max(1);
            if round + wait < self.rooms[hit.object()].full_at.min(self.rounds + 1) {
                let step = (hit.object() as u32, self.grown(part, wait).clipped(door));
                self.due[(round + wait) as usize].push(step);
            }
        });
    }

    fn reached(&self, fence: &Region) -> Region {
        let (mut is_whole, mut parts) = (vec![true; fence.len()], Polygons::default());
        self.rooms.iter().for_each(|room| is_whole[room.polygon as usize] &= room.full_at <= self.rounds);
        for room in self.rooms.iter().filter(|room| !is_whole[room.polygon as usize]) {
            let part = |arrival: &Arrival| self.grown(arrival.part, self.rounds - arrival.round).clipped(room.rect);
            match room.full_at <= self.rounds {
                true => parts.push_rect(room.rect),
                false => self.arrivals_in(room).for_each(|arrival| parts.push_rect(part(arrival))),
            }
        }
        let all = [&fence.subset(|polygon| is_whole[polygon]), &Region::union_of(parts)];
        if all[1].is_empty() {
            return all[0].clone();
        }
        Region::new(Polygons::concat(all.map(|region| region.polygons().clone()).into()), State::Merged)
    }
}

fn gap(from: i32, to: i32) -> i64 {
    i64::from(to) - i64::from(from)
}

/// The fence's boxes, cut so that few seeds reach each. `None` if those are too many.
fn rooms(fence: &Region, [wide, tall]: [i32; 2], most: usize) -> Option<Vec<Room>> {
    let mut rooms = Vec::with_capacity(fence.rtree().len());
    for item in fence.rtree().items() {
        for left in (item.rect.left..item.rect.right).step_by(wide as usize) {
            for bottom in (item.rect.bottom..item.rect.top).step_by(tall as usize) {
                let rect = Rect::new(left, bottom, left.saturating_add(wide), bottom.saturating_add(tall));
                let (rect, polygon) = (rect.clipped(item.rect), item.object() as u32);
                (rooms.len() < most).then(|| rooms.push(Room { rect, polygon, full_at: u32::MAX, latest: None }))?;
            }
        }
    }
    Some(rooms)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_gives_what_plain_rounds_do() {
        for seed in 0..150 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (count, longest) = (rng.usize(20..120), rng.i32(5..40));
            let mut layer = |count: usize, longest: i32| {
                let rect = |_| {
                    let (x, y) = (rng.i32(0..80), rng.i32(0..80));
                    Rect::new(x, y, x + rng.i32(1..longest), y + rng.i32(1..8))
                };
                Region::from_rects((0..count).map(rect).collect::<Vec<_>>()).union().clone()
            };
            let (fence, seeds) = (layer(count, longest), layer(6, 4));
            let (step, rounds) = ([rng.i32(1..5), rng.i32(1..5)], rng.u32(2..20));
            let expected = round_by_round(&seeds, &fence, step, CornerMode::Square, rounds);
            assert!(Search::run(&seeds, &fence, step, rounds).unwrap().has_polygons_of(&expected), "seed {seed}");
        }
    }
}
