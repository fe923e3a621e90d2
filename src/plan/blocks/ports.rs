//! The *ports* of a block: the groups of its objects that touch another block somewhere.

use super::block::{Block, back, box_of, digest_of, state_of};
use super::links::Meeting;
use crate::geometry::contact::self_join;
use crate::geometry::{Digest, Item, State};
use crate::grid::{DisjointSets, Point, Rect};
use crate::plan::Value;

const NONE: u32 = u32::MAX;

pub struct Port {
    pub objects: Vec<u32>,
    pub bbox: Rect,
    /// Of its objects, with the lower left corner at the origin.
    pub digest: Digest,
    pub weight: u32,
}

#[derive(Default)]
pub struct Ports {
    pub list: Vec<Port>,
    /// The port of each object that is in one.
    pub of: Vec<u32>,
}

/// Whether two objects have to be merged together. Polygons are taken together wherever their boxes touch, which
/// does no harm; edges only on one line.
pub fn may_merge(Meeting { blocks, items, offset }: Meeting) -> bool {
    let (Value::Edges(a), Value::Edges(b)) = (&blocks[0].value, &blocks[1].value) else { return true };
    let (a, b) = (a.list()[items[0].object()], b.list()[items[1].object()].shifted(offset));
    b.is_dot() || (a.side_of(b.from).is_eq() && a.side_of(b.to).is_eq())
}

impl Ports {
    /// The groups that hold these objects.
    pub fn new(block: &Block, linked: &[u32]) -> Self {
        if linked.is_empty() {
            return Self::default();
        }
        let mut sets = DisjointSets::new(block.len);
        if state_of(&block.value) != State::Merged {
            let link = |pairs: &mut Vec<[usize; 2]>, item: Item, hits: &[Item]| {
                let meeting = |hit: Item| Meeting { blocks: [block; 2], items: [item, hit], offset: Point::default() };
                pairs.extend(
                    hits.iter().filter(|&&hit| may_merge(meeting(hit))).map(|hit| [item.object(), hit.object()]),
                );
            };
            self_join(block.value.objects(), 0, link).iter().flatten().for_each(|&[a, b]| sets.union(a, b));
        }
        let mut ports = Self { list: Vec::new(), of: vec![NONE; block.len] };
        for root in linked.iter().map(|&object| sets.find(object as usize)) {
            if ports.of[root] == NONE {
                ports.of[root] = ports.list.len() as u32;
                ports.list.push(Port { objects: Vec::new(), bbox: Rect::EMPTY, digest: Digest::default(), weight: 0 });
            }
        }
        for object in 0..block.len {
            ports.of[object] = ports.of[sets.find(object)];
            if let Some(port) = ports.list.get_mut(ports.of[object] as usize) {
                port.objects.push(object as u32);
                port.bbox = port.bbox.union(box_of(&block.value, object));
                port.weight += if let Value::Region(region) = &block.value {
                    region.polygon(object).vertex_count() as u32 / 4
                } else {
                    1
                };
            }
        }
        for port in &mut ports.list {
            let shift = back(port.bbox.lower_left());
            port.digest = port.objects.iter().map(|&object| digest_of(&block.value, object as usize, shift)).sum();
        }
        ports
    }
}
