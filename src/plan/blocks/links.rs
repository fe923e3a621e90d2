//! Which objects of two placements touch. That is worked out once for two blocks at an offset.

use rayon::prelude::*;

use super::block::{Block, back};
use super::placements::{Classes, Placements};
use super::slants::cover_in;
use crate::geometry::{Fit, Item};
use crate::grid::{Point, Rect};
use crate::plan::Value;

/// The box of a slanted edge is replaced by a finer cover if the other block has more boxes than this in it.
const MANY_BOXES: usize = 16;

/// The objects of two blocks that touch at one offset. A pair may be listed twice.
pub struct Contact {
    pub blocks: [u32; 2],
    /// Takes the second block's objects to the first's coordinates.
    pub offset: Point,
    pub objects: Vec<[u32; 2]>,
}

#[derive(Default)]
pub struct Links {
    pub contacts: Vec<Contact>,
    /// Two placements, and the position of their contact.
    pub between: Vec<([u32; 2], u32)>,
}

/// Two boxes that touch, each with its block. The offset takes the second block's objects to the first's coordinates,
/// in which both boxes are.
pub struct Meeting<'a> {
    pub blocks: [&'a Block; 2],
    pub items: [Item; 2],
    pub offset: Point,
}

/// Whether the objects share a point.
pub fn touches(Meeting { blocks, items: [a, b], offset }: Meeting) -> bool {
    let object = |side: usize, item: Item| blocks[side].value.objects().object(item.object());
    (!a.is_box_only() && !b.is_box_only())
        || object(0, a).touches_in(object(1, b).shifted(offset), a.rect.clipped(b.rect))
}

impl Contact {
    pub fn objects(&self) -> impl Iterator<Item = [u32; 2]> {
        self.objects.iter().copied()
    }
}

impl Links {
    /// The objects with a meeting that passes the test: of two layers, or of different placements of one.
    pub fn new(first: &Placements, second: Option<&Placements>, test: impl Fn(Meeting) -> bool + Sync) -> Self {
        let list = |pairs: &mut Vec<[u32; 2]>, item: Item, hits: &[Item]| {
            // Within a layer the lesser box comes first, so that equal pairs of blocks come in one order.
            let ordered =
                |&hit: &Item| if second.is_none() && hit.rect < item.rect { [hit, item] } else { [item, hit] };
            pairs.extend(hits.iter().map(|hit| ordered(hit).map(|item| item.object() as u32)));
        };
        let pairs = match second {
            Some(second) => first.rtree().join(second.rtree(), 0, list).concat(),
            None => first.rtree().self_join(0, list).concat(),
        };
        let second = second.unwrap_or(first);
        let key = |[a, b]: [u32; 2]| {
            let (a, b) = (first.placed[a as usize], second.placed[b as usize]);
            ([a.block, b.block], a.shift.shift_to(b.shift))
        };
        let classes = Classes::new(pairs.iter().copied().map(key));
        let contact = |&sample: &usize| {
            let (blocks, offset) = key(pairs[sample]);
            let both = [&first.blocks[blocks[0] as usize], &second.blocks[blocks[1] as usize]];
            Contact { blocks, offset, objects: touching(both, offset, &test) }
        };
        let contacts: Vec<Contact> = classes.samples.par_iter().with_max_len(64).map(contact).collect();
        let between = pairs.into_iter().zip(classes.of).filter(|entry| !contacts[entry.1 as usize].objects.is_empty());
        Self { between: between.collect(), contacts }
    }
}

/// The box of a slanted edge that misses the window is all polygon there, or none.
fn sharpened(item: Item, block: &Block, shift: Point, window: Rect) -> Option<Item> {
    let Value::Region(region) = &block.value else { return Some(item) };
    let (polygon, part) = (region.polygon(item.object()).shifted(shift), item.rect.clipped(window));
    // Rounding can join polygons that are a unit apart.
    let (around, mut is_passed) = (part.grown(2), !item.is_box_only() || polygon.is_irregular());
    if !is_passed {
        polygon.edges_near(around, |edge| is_passed |= edge.passes(around));
    }
    if is_passed {
        Some(item)
    } else {
        polygon.contains(part.lower_left()).then(|| Item::new(part, item.object(), Fit::Part))
    }
}

fn touching(blocks: [&Block; 2], offset: Point, test: impl Fn(Meeting) -> bool + Sync) -> Vec<[u32; 2]> {
    let (trees, shifts) = (blocks.map(|block| block.value.objects().rtree()), [Point::default(), offset]);
    let window = blocks[0].bbox.clipped(blocks[1].bbox.shifted(offset));
    let search = |side: usize, window: Rect, visit: &mut dyn FnMut(Item)| {
        let shift = shifts[side];
        trees[side]
            .search(window.shifted(back(shift)), |item| visit(item.moved(item.rect.shifted(shift), item.object())));
    };
    if offset == Point::default() && 2 * window.area() > blocks[0].bbox.area().max(blocks[1].bbox.area()) {
        let list = |objects: &mut Vec<[u32; 2]>, item: Item, hits: &[Item]| {
            let passed = hits.iter().filter(|&&hit| test(Meeting { blocks, items: [item, hit], offset }));
            objects.extend(passed.map(|hit| [item.object() as u32, hit.object() as u32]));
        };
        return trees[0].join(trees[1], 0, list).concat();
    }
    // The larger block is the likelier to have little in the window.
    let larger = usize::from(blocks[1].bbox.area() > blocks[0].bbox.area());
    let mut found = [Vec::new(), Vec::new()];
    search(larger, window, &mut |item| found[larger].push(item));
    let asking = if found[larger].len() <= 8 {
        larger
    } else {
        search(1 - larger, window, &mut |item| found[1 - larger].push(item));
        usize::from(found[1].len() < found[0].len())
    };
    let (mut objects, mut asked) = (Vec::new(), Vec::new());
    for item in found[asking].iter().filter_map(|&item| sharpened(item, blocks[asking], shifts[asking], window)) {
        let mut boxes = Vec::new();
        if item.is_box_only() {
            search(1 - asking, item.rect, &mut |hit| boxes.push(hit.rect.clipped(item.rect).grown(2)));
        }
        match &blocks[asking].value {
            Value::Region(region) if boxes.len() > MANY_BOXES && !region.polygon(item.object()).is_irregular() => {
                let polygon = region.polygon(item.object()).shifted(shifts[asking]);
                cover_in(polygon, &boxes, &mut |rect, fit| asked.push(Item::new(rect, item.object(), fit)));
            }
            _ => asked.push(item),
        }
    }
    // The boxes of a plate overlap, and its largest often has all that lies on it.
    let is_plate = blocks[1 - asking].len > MANY_BOXES && asked.len() > 1 && asked.iter().all(|item| !item.is_whole());
    let mut last_partner = vec![usize::MAX; if is_plate { blocks[1 - asking].len } else { 0 }];
    asked.sort_unstable_by_key(|item| (item.object(), item.is_box_only(), -item.rect.clipped(window).area()));
    for same in asked.chunk_by(|a, b| a.object() == b.object()) {
        let before = objects.len();
        for &item in same {
            search(1 - asking, item.rect, &mut |hit| {
                let items = if asking == 0 { [item, hit] } else { [hit, item] };
                let pair = items.map(|item| item.object() as u32);
                let is_known = last_partner.get(hit.object()) == Some(&item.object()) || objects.last() == Some(&pair);
                if !is_known && test(Meeting { blocks, items, offset }) {
                    last_partner.get_mut(hit.object()).into_iter().for_each(|last| *last = item.object());
                    objects.push(pair);
                }
            });
            if is_plate && objects.len() - before == last_partner.len() {
                break;
            }
        }
    }
    if objects.len() > blocks[0].len + blocks[1].len {
        objects.sort_unstable();
        objects.dedup();
    }
    objects
}
