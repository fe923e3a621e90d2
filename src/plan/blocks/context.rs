//! Works on each block of a *subject* layer with what lies around it, once for all placements that are surrounded alike.
//!
//! A placement's key is its block and a digest of its context. The digest has each object of the context near the
//! block, as seen from the block. Of a polygon that reaches farther it has only the edges and the area nearby, so all
//! via arrays within plates of metal have one key, whatever the shapes of the plates.

use rayon::prelude::*;

use super::block::{Block, back, digest_of};
use super::layer::Layer;
use super::placements::{Classes, Placed, Placements};
use super::slants::cover_in;
use crate::geometry::{Digest, Fit, Item, Polygon, Polygons, RTree, Region};
use crate::grid::{Edge, Point, Rect};
use crate::plan::collected::Collected;
use crate::plan::{Kind, Value};

/// The box of a slanted edge is replaced by a finer cover if it has more than one part in this many of a window.
const COARSE: i128 = 64;

/// Which placements of a layer are context.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Among {
    All,
    /// The layer is the subject, and a placement is not its own context.
    Others,
    /// As `Others`, but of two placements only the larger is context for the smaller.
    Larger,
}

/// How much the work sees of a horizontal or vertical edge that reaches beyond the block's surroundings.
/// A slanted edge counts whole, and so does any edge near a block that has a slanted one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sight {
    NearPart,
    WholeEdge,
}

pub struct Surroundings<'a> {
    pub subject: &'a Placements,
    pub contexts: &'a [(&'a Layer, Among)],
    /// Nothing farther from the block's objects, in x or in y, changes the result.
    pub reach: i32,
    pub sight: Sight,
}

impl Surroundings<'_> {
    /// Gives `work` a block and each context, in the block's coordinates. The R-tree of a region there has only the
    /// boxes near the block. `None` if the placements have too many neighbours.
    pub fn work<T: Send>(&self, work: impl Fn(&Block, &[Value]) -> T + Sync) -> Option<(Classes, Vec<T>)> {
        if self.contexts.iter().any(|(layer, _)| self.subject.is_crowded_by(layer.placements(), self.margin())) {
            return None;
        }
        let mut keys: Vec<(u32, Digest)> =
            self.subject.placed.iter().map(|one| (one.block, Digest::default())).collect();
        for &context in self.contexts {
            // Hashing again keeps one context's objects from passing for another's.
            keys.iter_mut().filter(|key| key.1 != Digest::default()).for_each(|key| key.1 = key.1.and_number(0));
            self.add_digests(context, &mut keys);
        }
        let classes = Classes::new(keys);
        let results = classes.map(|number| {
            let contexts: Vec<Value> = self.contexts.iter().map(|&context| self.gather(number, context)).collect();
            work(self.subject.block(self.subject.placed[number]), &contexts)
        });
        Some((classes, results))
    }

    /// What is cut off at the rim of a window is then out of reach.
    fn margin(&self) -> i32 {
        self.reach + 2
    }

    fn counts(among: Among, own: Item, other: Item) -> bool {
        let rank = |item: Item| (item.rect.width() + item.rect.height(), item.rect, item.object());
        match among {
            Among::All => true,
            Among::Others => other.object() != own.object(),
            Among::Larger => rank(other) > rank(own),
        }
    }

    fn neighbours(&self, number: usize, (layer, among): (&Layer, Among), mut visit: impl FnMut(Placed)) {
        let own = Item::new(self.subject.bbox(self.subject.placed[number]), number, Fit::Whole);
        layer.placements().rtree().search(own.rect.grown(self.margin()), |hit| {
            if Self::counts(among, own, hit) {
                visit(layer.placements().placed[hit.object()]);
            }
        });
    }

    /// In the other block's coordinates, a box that has all of it that is near the subject's objects.
    fn window(&self, subject: &Block, other: &Block, offset: Point) -> Option<Rect> {
        let around = other.bbox.shifted(offset).grown(self.margin());
        let mut near = Rect::EMPTY;
        if around.contains(subject.bbox) {
            near = subject.bbox;
        } else {
            subject.cover().search(around, |item| near = near.union(item.rect.clipped(around)));
        }
        (near != Rect::EMPTY).then(|| near.grown(self.margin()).shifted(back(offset)))
    }

    /// Adds to the key of each placement what it has around it. A block that is placed once needs no more of a key.
    fn add_digests(&self, (layer, among): (&Layer, Among), keys: &mut [(u32, Digest)]) {
        let (subject, context, mut copies) = (self.subject, layer.placements(), vec![0u32; self.subject.blocks.len()]);
        subject.placed.iter().for_each(|one| copies[one.block as usize] += 1);
        let list = |pairs: &mut Vec<(u32, (u32, u32, Point))>, item: Item, hits: &[Item]| {
            let own = subject.placed[item.object()];
            for hit in hits.iter().filter(|&&hit| copies[own.block as usize] > 1 && Self::counts(among, item, hit)) {
                let other = context.placed[hit.object()];
                pairs.push((item.object() as u32, (own.block, other.block, own.shift.shift_to(other.shift))));
            }
        };
        let pairs = subject.rtree().join(context.rtree(), self.margin(), list).concat();
        let classes = Classes::new(pairs.iter().map(|pair| pair.1));
        let digest = |scratch: &mut Vec<u32>, &sample: &usize| {
            let (own, other, offset) = pairs[sample].1;
            let (own, block) = (&subject.blocks[own as usize], &context.blocks[other as usize]);
            let sight = if own.has_slants() { Sight::WholeEdge } else { self.sight };
            let window = self.window(own, block, offset);
            window.map(|window| View { block, window, offset, sight }.digest(scratch)).unwrap_or_default()
        };
        let digests: Vec<Digest> = classes.samples.par_iter().with_max_len(256).map_init(Vec::new, digest).collect();
        pairs.iter().zip(classes.of).for_each(|(pair, class)| keys[pair.0 as usize].1 += digests[class as usize]);
    }

    /// The surroundings of the subject's boxes that come near these items of a context, in the order of its cover.
    fn boxes_near(&self, subject: &Block, items: &[Item], offset: Point) -> Vec<Rect> {
        let around = items.iter().fold(Rect::EMPTY, |all, item| all.union(item.rect)).shifted(offset);
        let mut boxes = Vec::new();
        subject.cover().search(around.grown(self.margin()), |item| boxes.push(item.rect.grown(self.margin())));
        boxes
    }

    /// Adds the polygons in view, and their boxes there. `parts` is for scratch.
    fn gather_polygons(
        &self,
        subject: &Block,
        view: &View,
        found: &mut Polygons,
        items: &mut Vec<Item>,
        parts: &mut Vec<Item>,
    ) {
        let (Value::Region(region), offset) = (&view.block.value, view.offset) else { return };
        parts.clear();
        region.rtree().search(view.window, |item| match item.is_whole() {
            true => {
                items.push(item.moved(item.rect.shifted(offset), found.len()));
                found.push_rect(item.rect.shifted(offset));
            }
            false => parts.push(item),
        });
        parts.sort_by_key(|item| item.object());
        for same in parts.chunk_by(|a, b| a.object() == b.object()) {
            let (object, number, mut coarse) = (same[0].object(), found.len(), Vec::new());
            found.share(region.polygons(), object..object + 1, offset);
            for &item in same {
                // Slanted subjects keep the boxes by which the flat run groups them.
                match view.is_coarse(item) && !subject.has_slants() {
                    true => coarse.push(item),
                    false => items.push(item.moved(item.rect.shifted(offset), number)),
                }
            }
            if !coarse.is_empty() {
                let (polygon, boxes) =
                    (region.polygon(object).shifted(offset), self.boxes_near(subject, &coarse, offset));
                cover_in(polygon, &boxes, &mut |rect, fit| items.push(Item::new(rect, number, fit)));
            }
        }
    }

    fn gather(&self, number: usize, context: (&Layer, Among)) -> Value {
        let (own, layer) = (self.subject.placed[number], context.0);
        let (mut found, mut items, mut objects, mut parts) = (Collected::default(), Vec::new(), Vec::new(), Vec::new());
        self.neighbours(number, context, |other| {
            let (block, offset) = (layer.placements().block(other), own.shift.shift_to(other.shift));
            let Some(window) = self.window(self.subject.block(own), block, offset) else { return };
            let view = View { block, window, offset, sight: self.sight };
            if layer.kind == Kind::Edges {
                return view.edges(&mut objects, |edge| found.edges.push(edge.shifted(offset)));
            }
            match &block.value {
                Value::Region(_) => {
                    self.gather_polygons(self.subject.block(own), &view, &mut found.polygons, &mut items, &mut parts)
                }
                value => {
                    view.objects(&mut objects);
                    found.add_some(value, objects.iter().map(|&object| object as usize), offset);
                }
            }
        });
        match layer.kind {
            Kind::Region => Value::Region(Region::with_rtree(found.polygons, layer.state, RTree::coherent(&items))),
            kind => found.into_value(kind, layer.state),
        }
    }
}

/// A window on a block of a context, and the shift from there to the subject's coordinates.
struct View<'a> {
    block: &'a Block,
    window: Rect,
    offset: Point,
    sight: Sight,
}

impl View<'_> {
    /// Replaces the list by the numbers that the block's cover has in the window.
    fn objects(&self, objects: &mut Vec<u32>) {
        objects.clear();
        self.block.cover().search(self.window, |item| {
            if objects.last() != Some(&(item.object() as u32)) {
                objects.push(item.object() as u32);
            }
        });
        objects.sort_unstable();
        objects.dedup();
    }

    /// Whether the item is only a box, and has much of the window.
    fn is_coarse(&self, item: Item) -> bool {
        let is_regular = || self.block.polygons().is_some_and(|region| !region.polygon(item.object()).is_irregular());
        item.is_box_only() && COARSE * item.rect.clipped(self.window).area() > self.window.area() && is_regular()
    }

    fn edges(&self, scratch: &mut Vec<u32>, mut visit: impl FnMut(Edge)) {
        self.objects(scratch);
        for number in scratch.iter().map(|&number| number as usize) {
            match (self.block.polygons(), &self.block.value) {
                (Some(region), _) => region.polygon(number).edges_near(self.window, &mut visit),
                (None, Value::Edges(edges)) => visit(edges.list()[number]),
                _ => {}
            }
        }
    }

    fn digest(&self, scratch: &mut Vec<u32>) -> Digest {
        if let Value::Edges(_) = self.block.value {
            let mut all = Digest::default();
            self.edges(scratch, |edge| {
                all += if edge.passes(self.window) { self.of_edge(edge) } else { Digest::default() }
            });
            return all;
        }
        let Value::Region(region) = &self.block.value else {
            self.objects(scratch);
            return scratch.iter().map(|&number| digest_of(&self.block.value, number as usize, self.offset)).sum();
        };
        let mut all = Digest::default();
        scratch.clear();
        region.rtree().search(self.window, |item| {
            if item.is_whole() && (self.sight == Sight::NearPart || self.window.contains(item.rect)) {
                all += self.of_rect(item.rect);
            } else if scratch.last() != Some(&(item.object() as u32)) {
                scratch.push(item.object() as u32);
            }
        });
        scratch.sort_unstable();
        scratch.dedup();
        all + scratch.iter().map(|&number| self.of_polygon(region.polygon(number as usize))).sum()
    }

    /// A side at the rim of the window is out of reach, and so is the same as none.
    #[inline]
    fn of_rect(&self, rect: Rect) -> Digest {
        Digest::default().and_rect(rect.clipped(self.window).shifted(self.offset))
    }

    #[inline]
    fn of_edge(&self, edge: Edge) -> Digest {
        let is_whole = self.sight == Sight::WholeEdge || edge.is_slanted();
        let seen = if is_whole { edge } else { edge.clamped(self.window) };
        Digest::default().and_edge(seen.shifted(self.offset))
    }

    #[inline]
    fn of_polygon(&self, polygon: Polygon) -> Digest {
        if self.window.contains(polygon.bbox()) || polygon.is_irregular() {
            return polygon.shifted(self.offset).digest();
        }
        let (part, mut edges, mut is_crossed) = (self.window.clipped(polygon.bbox()), Digest::default(), false);
        polygon.edges_near(self.window, |edge| {
            if edge.passes(self.window) {
                (edges, is_crossed) = (edges + self.of_edge(edge), true);
            }
        });
        // An edge in the window tells on which side the polygon is. Without one, it has all of the window or nothing.
        let is_there = is_crossed || !polygon.is_slanted() || polygon.contains(part.lower_left());
        if is_there { edges.and_rect(part.shifted(self.offset)) } else { Digest::default() }
    }
}
