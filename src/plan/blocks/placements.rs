//! The blocks of a layer, and where they lie.
//!
//! Invariant: each object of the flat layer is, whole, in exactly one placement.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::block::{Block, Distinct, back, box_of, digest_of, state_of};
use crate::geometry::{Digest, Fit, Item, Lazy, Piece, Polygons, RTree, Region, State, chunks};
use crate::grid::{Point, Rect};
use crate::plan::collected::Collected;
use crate::plan::{Kind, Value};

/// The placements from which the number of neighbours is estimated.
const SAMPLE: usize = 32;
/// With more neighbours than this, as in a pile of placements, blocks do not help.
const MOST_NEIGHBOURS: usize = 400;

#[derive(Clone, Copy)]
pub struct Placed {
    pub block: u32,
    pub shift: Point,
    /// Where the tile lies that it was made from. Blocks of different layers that share a home lie on each other.
    pub home: Point,
}

/// An object, by the numbers of its placement and of itself in the block.
pub type Pick = (u32, u32);

#[derive(Default)]
pub struct Placements {
    pub blocks: Vec<Block>,
    pub placed: Vec<Placed>,
    rtree: Lazy<RTree>,
}

/// Things numbered by their keys: equal keys get equal numbers.
pub struct Classes {
    /// The number of each thing's class.
    pub of: Vec<u32>,
    /// The first thing of each class.
    pub samples: Vec<usize>,
}

impl Classes {
    pub fn new<K: std::hash::Hash + Eq>(keys: impl IntoIterator<Item = K>) -> Self {
        let (mut known, mut samples) = (FxHashMap::default(), Vec::new());
        let class = |(thing, key): (usize, K)| {
            *known.entry(key).or_insert_with(|| {
                samples.push(thing);
                samples.len() as u32 - 1
            })
        };
        Self { of: keys.into_iter().enumerate().map(class).collect(), samples }
    }

    /// Works on the sample of each class, in parallel.
    pub fn map<T: Send>(&self, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
        self.samples.par_iter().with_max_len(4).map(|&sample| work(sample)).collect()
    }
}

impl Placements {
    pub fn new(blocks: Vec<Block>, placed: Vec<Placed>) -> Self {
        Self { blocks, placed, rtree: Lazy::default() }
    }

    /// From placements of blocks that may be absent, or equal.
    pub fn distinct(blocks: Vec<Option<Block>>, placed: impl Iterator<Item = Placed>) -> Self {
        blocks.par_iter().flatten().for_each(|block| _ = block.digest());
        let mut distinct = Distinct::default();
        let kept: Vec<_> = blocks.into_iter().map(|block| Some(distinct.add(block?))).collect();
        let moved = |one: Placed| {
            let (block, shift) = kept[one.block as usize]?;
            Some(Placed { block, shift: shift.shifted(one.shift), home: one.home })
        };
        Self::new(distinct.blocks, placed.filter_map(moved).collect())
    }

    /// Replaces each placement's block by that of its class.
    pub fn replaced(&self, classes: &Classes, blocks: Vec<Option<Block>>) -> Self {
        Self::distinct(blocks, self.placed.iter().zip(&classes.of).map(|(&one, &block)| Placed { block, ..one }))
    }

    /// Replaces each block.
    pub fn map(&self, work: impl Fn(&Block) -> Value + Sync) -> Self {
        let made: Vec<_> = self.blocks.par_iter().with_max_len(4).map(|block| block.followed_by(work(block))).collect();
        let mut blocks = Vec::new();
        let keep = |block: Option<Block>| {
            blocks.push(block?);
            Some(blocks.len() as u32 - 1)
        };
        let numbers: Vec<Option<u32>> = made.into_iter().map(keep).collect();
        let placed = self.placed.iter().filter_map(|&one| Some(Placed { block: numbers[one.block as usize]?, ..one }));
        Self::new(blocks, placed.collect())
    }

    /// Cuts a flat value into blocks of at most `most` objects.
    pub fn cut(value: &Value, kind: Kind, state: State, most: u64) -> Self {
        let piece = |number: usize| {
            let bbox = box_of(value, number);
            let kind = digest_of(value, number, back(bbox.lower_left())).short();
            Piece { bbox, weight: 1, kind, number: number as u32 }
        };
        let mut pieces: Vec<Piece> = (0..value.len()).map(piece).collect();
        let ranges = chunks(&mut pieces, most);
        let block = |range: std::ops::Range<usize>| {
            let mut objects = Collected::default();
            objects.add_some(value, pieces[range].iter().map(|piece| piece.number as usize), Point::default());
            Block::new(objects.into_value(kind, state))
        };
        let blocks: Vec<Option<Block>> = ranges.into_par_iter().map(block).collect();
        let place = |(block, number): (&Block, u32)| Placed {
            block: number,
            shift: Point::default(),
            home: block.bbox.lower_left(),
        };
        let placed: Vec<Placed> = blocks.iter().flatten().zip(0..).map(place).collect();
        Self::distinct(blocks, placed.into_iter())
    }

    /// With each block of more than `most` listed objects cut up. The edges of a rail repeat although the rail does not.
    pub fn refined(self, kind: Kind, most: u64) -> Self {
        let is_large = |block: &Block| block.len as u64 > 2 * most && block.polygons().is_none();
        if !self.blocks.iter().any(is_large) {
            return self;
        }
        let cut = |block: &Block| is_large(block).then(|| Self::cut(&block.value, kind, state_of(&block.value), most));
        let parts: Vec<Option<Self>> = self.blocks.par_iter().with_max_len(4).map(cut).collect();
        let (mut blocks, mut starts, mut placed) = (Vec::new(), Vec::new(), Vec::new());
        for (block, part) in self.blocks.iter().zip(&parts) {
            starts.push(blocks.len() as u32);
            blocks.extend(
                part.as_ref().map_or(std::slice::from_ref(block), |part| &part.blocks).iter().cloned().map(Some),
            );
        }
        for one in self.placed {
            let start = starts[one.block as usize];
            match &parts[one.block as usize] {
                None => placed.push(Placed { block: start, ..one }),
                Some(part) => placed.extend(part.placed.iter().map(|inner| Placed {
                    block: start + inner.block,
                    shift: inner.shift.shifted(one.shift),
                    home: inner.home.shifted(one.shift),
                })),
            }
        }
        Self::distinct(blocks, placed.into_iter())
    }

    pub fn concat<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut all = Self::default();
        for part in parts {
            let first = all.blocks.len() as u32;
            all.blocks.extend_from_slice(&part.blocks);
            all.placed.extend(part.placed.iter().map(|&one| Placed { block: first + one.block, ..one }));
        }
        all
    }

    /// With one placement for all that share a home.
    pub fn fused(&self, kind: Kind) -> Self {
        let mut placed = self.placed.clone();
        placed.sort_by_key(|one| one.home);
        let homes: Vec<&[Placed]> = placed.chunk_by(|a, b| a.home == b.home).collect();
        let digest = |first: Placed, one: &Placed| {
            let offset = first.shift.shift_to(one.shift);
            Digest::default().and([one.block as i32, offset.x, offset.y, 0])
        };
        let classes =
            Classes::new(homes.iter().map(|home| home.iter().map(|one| digest(home[0], one)).sum::<Digest>()));
        let blocks = classes.map(|sample| match homes[sample] {
            [only] => self.block(*only).clone(),
            all => {
                let mut objects = Collected::default();
                all.iter().for_each(|&one| objects.add(&self.block(one).value, all[0].shift.shift_to(one.shift)));
                Block::new(objects.into_value(kind, State::Unmerged)).expect("no block is empty")
            }
        });
        Self::new(blocks, homes.iter().zip(classes.of).map(|(home, block)| Placed { block, ..home[0] }).collect())
    }

    pub fn block(&self, placed: Placed) -> &Block {
        &self.blocks[placed.block as usize]
    }

    pub fn bbox(&self, placed: Placed) -> Rect {
        self.block(placed).bbox.shifted(placed.shift)
    }

    /// A sum over the flat layer.
    pub fn total<T: Copy + Send + std::iter::Sum>(&self, of_block: impl Fn(&Block) -> T + Sync) -> T {
        let totals: Vec<T> = self.blocks.par_iter().with_min_len(64).map(&of_block).collect();
        self.placed.iter().map(|one| totals[one.block as usize]).sum()
    }

    /// The boxes of the placements.
    pub fn rtree(&self) -> &RTree {
        let item = |(number, &one): (usize, &Placed)| Item::new(self.bbox(one), number, Fit::Whole);
        self.rtree.get(|| RTree::new(&self.placed.iter().enumerate().map(item).collect::<Vec<_>>()))
    }

    /// Whether these placements have so many of the other's within reach that listing them would cost too much.
    pub fn is_crowded_by(&self, other: &Self, reach: i32) -> bool {
        let neighbours = |&one: &Placed| {
            let mut count = 0;
            other.rtree().search(self.bbox(one).grown(reach), |_| count += 1);
            count
        };
        // The median, since a ring or a mesh has everything for a neighbour.
        let mut counts: Vec<usize> =
            self.placed.iter().step_by((self.placed.len() / SAMPLE) | 1).map(neighbours).collect();
        counts.sort_unstable();
        let usual = counts.get(counts.len() / 2).copied().unwrap_or(0);
        usual * self.placed.len() > MOST_NEIGHBOURS * (self.placed.len() + other.placed.len())
    }

    /// The objects that have a box which touches one of the windows, sorted.
    pub fn near(&self, windows: &[Rect]) -> Vec<Pick> {
        let batch = |windows: &[Rect]| {
            let mut picks = Vec::new();
            for &window in windows {
                self.rtree().search(window, |hit| {
                    let one = self.placed[hit.object()];
                    let pick = |item: Item| picks.push((hit.object() as u32, item.object() as u32));
                    self.block(one).value.objects().rtree().search(window.shifted(back(one.shift)), pick);
                });
            }
            picks.sort_unstable();
            picks.dedup();
            picks
        };
        let mut picks = windows.par_chunks(1024).map(batch).collect::<Vec<_>>().concat();
        picks.par_sort_unstable();
        picks.dedup();
        picks
    }

    /// Some objects, where they lie.
    pub fn picked(&self, picks: &[Pick], kind: Kind, state: State) -> Value {
        let mut objects = Collected::default();
        for same in picks.chunk_by(|a, b| a.0 == b.0) {
            let one = self.placed[same[0].0 as usize];
            objects.add_some(&self.block(one).value, same.iter().map(|pick| pick.1 as usize), one.shift);
        }
        objects.into_value(kind, state)
    }

    /// All objects, in the order of the placements.
    pub fn flat(&self, kind: Kind, state: State) -> Value {
        if kind != Kind::Region {
            let mut objects = Collected::default();
            self.placed.iter().for_each(|&one| objects.add(&self.block(one).value, one.shift));
            return objects.into_value(kind, state);
        }
        let mut all = Polygons::with_capacity(self.total(|block| block.len));
        let regions: Vec<Region> = self.blocks.iter().map(|block| block.value.region()).collect();
        let adopted: Vec<_> = regions.iter().map(|region| all.adopt(region.polygons())).collect();
        for one in &self.placed {
            let own = regions[one.block as usize].polygons();
            all.place(own, adopted[one.block as usize], 0..own.len(), one.shift);
        }
        Value::Region(Region::new(all, state))
    }
}
