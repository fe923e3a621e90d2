//! A block: some whole objects of a layer, kept once for all the places where they lie alike.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::geometry::{Digest, Lazy, RTree, Region, State};
use crate::grid::{Edge, Point, Rect};
use crate::plan::Value;

/// Never empty. Cloning is cheap.
#[derive(Clone)]
pub struct Block(Arc<Stored>);

pub struct Stored {
    pub value: Value,
    /// Holds the objects, and may be larger.
    pub bbox: Rect,
    pub len: usize,
    /// The number of vertices, or of edges.
    pub weight: u64,
    digest: Lazy<Digest>,
    has_slants: Lazy<bool>,
    bulk: Lazy<f64>,
}

impl std::ops::Deref for Block {
    type Target = Stored;

    fn deref(&self) -> &Stored {
        &self.0
    }
}

pub fn weight(value: &Value) -> u64 {
    (if let Value::Region(region) = value { region.vertex_count() } else { value.len() }) as u64
}

pub fn state_of(value: &Value) -> State {
    match value {
        Value::Region(region) => region.state(),
        Value::Edges(edges) => edges.state(),
        _ => State::Merged,
    }
}

pub fn extent(value: &Value) -> Rect {
    if let Value::Edges(edges) = value { edges.extent() } else { value.bbox().unwrap_or(Rect::EMPTY) }
}

/// The box of a stored object.
pub fn box_of(value: &Value, number: usize) -> Rect {
    match value {
        Value::Region(region) => region.polygons().bbox(number),
        Value::Edges(edges) => edges.list()[number].bbox(),
        Value::Pairs(pairs) => pairs.list()[number].bbox(),
        Value::Labels(labels) => Rect::spanning(labels.list()[number].at, labels.list()[number].at),
        Value::Findings(_) | Value::Nets(_) | Value::Number(_) => Rect::EMPTY,
    }
}

/// The digest of a stored object, shifted.
#[inline]
pub fn digest_of(value: &Value, number: usize, shift: Point) -> Digest {
    let start = Digest::default();
    match value {
        Value::Region(region) => region.polygon(number).shifted(shift).digest(),
        Value::Edges(edges) => start.and_edge(edges.list()[number].shifted(shift)),
        Value::Pairs(pairs) => {
            let pair = pairs.list()[number].shifted(shift);
            start.and_number(pair.symmetric.into()).and_edge(pair.first).and_edge(pair.second)
        }
        Value::Labels(labels) => {
            let label = &labels.list()[number];
            label
                .text
                .chars()
                .fold(start, |all, letter| all.and_number(letter.into()))
                .and_point(label.at.shifted(shift))
        }
        Value::Findings(_) | Value::Nets(_) | Value::Number(_) => start,
    }
}

/// The shift that undoes this one.
pub fn back(shift: Point) -> Point {
    shift.shift_to(Point::default())
}

impl Block {
    pub fn new(value: Value) -> Option<Self> {
        let (digest, has_slants, bulk) = Default::default();
        let stored = || Stored {
            bbox: extent(&value),
            len: value.len(),
            weight: weight(&value),
            value,
            digest,
            has_slants,
            bulk,
        };
        Some(stored()).filter(|stored| stored.len > 0).map(|stored| Self(Arc::new(stored)))
    }

    /// A block of a value that was made from this one's, and may be the same.
    pub fn followed_by(&self, value: Value) -> Option<Self> {
        match (&self.value, &value) {
            (Value::Region(old), Value::Region(new)) if old.is(new) => Some(self.clone()),
            _ => Self::new(value),
        }
    }

    /// The region, or the one whose whole outline the edges are.
    pub fn polygons(&self) -> Option<&Region> {
        match &self.value {
            Value::Region(region) => Some(region),
            Value::Edges(edges) => edges.outline_of(),
            _ => None,
        }
    }

    /// Boxes that cover the objects; those of an outline are numbered by polygon.
    pub fn cover(&self) -> &RTree {
        self.polygons().map_or_else(|| self.value.objects().rtree(), Region::rtree)
    }

    /// Equal for blocks that differ only by a shift.
    pub fn digest(&self) -> Digest {
        *self.digest.get(|| {
            let shift = back(self.bbox.lower_left());
            match self.polygons() {
                Some(region) => region.polygons().iter().map(|polygon| polygon.shifted(shift).digest()).sum(),
                None => (0..self.len).map(|number| digest_of(&self.value, number, shift)).sum(),
            }
        })
    }

    /// Whether an edge is slanted, or a dot.
    pub fn has_slants(&self) -> bool {
        let is_odd = |edge: Edge| edge.is_slanted() || edge.is_dot();
        *self.has_slants.get(|| match (self.polygons(), &self.value) {
            (Some(region), _) => region.polygons().has_slanted(),
            (_, Value::Edges(edges)) => edges.list().iter().copied().any(is_odd),
            (_, Value::Pairs(pairs)) => pairs.list().iter().any(|pair| is_odd(pair.first) || is_odd(pair.second)),
            _ => false,
        })
    }

    /// The sum of the squares of the objects' sizes.
    pub fn bulk(&self) -> f64 {
        let square = |rect: Rect| ((rect.width() + rect.height()) as f64).powi(2);
        *self.bulk.get(|| match self.polygons() {
            Some(region) => region.polygons().iter().map(|polygon| square(polygon.bbox())).sum(),
            None => (0..self.len).map(|number| square(box_of(&self.value, number))).sum(),
        })
    }
}

/// Keeps one of the blocks that differ only by a shift.
#[derive(Default)]
pub struct Distinct {
    known: FxHashMap<Digest, u32>,
    pub blocks: Vec<Block>,
}

impl Distinct {
    /// The number of the block that is kept for this one, and the shift that lays it on this one.
    pub fn add(&mut self, block: Block) -> (u32, Point) {
        let corner = block.bbox.lower_left();
        let number = *self.known.entry(block.digest()).or_insert_with(|| {
            self.blocks.push(block);
            self.blocks.len() as u32 - 1
        });
        (number, self.blocks[number as usize].bbox.lower_left().shift_to(corner))
    }
}
