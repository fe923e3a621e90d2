//! Numbers the nets of a set of layers.
//!
//! The shapes of a layer are merged polygons, which never touch, so only pairs of layers have to be joined. Each pair
//! is *linked* on its own, and the links are then *glued* along the layers that they share.
//! Invariant: nets are numbered without gaps, in an order that depends only on the polygons' order.
//! Cost: the search for touching polygons, and then nearly O(1) for each polygon of each link.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::op::{Conductor, Extraction};
use crate::geometry::contact::touching;
use crate::geometry::{Label, Polygon, Region};
use crate::glob::Glob;
use crate::grid::{DisjointSets, Point, Rect};
use crate::layout::{Cell, LayerId, Shape};

#[derive(Clone)]
pub enum Shapes {
    Polygons(Region),
    /// Labels as KLayout connects them: each joins whatever it lies on.
    Labels(Arc<[Label]>),
}

#[derive(Clone)]
pub struct Layer {
    pub conductor: Conductor,
    /// Merged; empty on a layer of labels.
    pub region: Region,
    labels: Arc<[Label]>,
    tallies: Arc<[Tally]>,
    /// The net of each polygon and then of each tally, or of each label.
    pub net_of: Vec<u32>,
}

/// Stands for polygons of one net that are not kept.
#[derive(Clone, Copy)]
pub struct Tally {
    pub bbox: Rect,
    pub area: f64,
    pub perimeter: f64,
}

impl Tally {
    /// Halves and whole numbers, so that the order of a sum does not matter.
    pub fn of(polygon: Polygon) -> Self {
        Self { bbox: polygon.bbox(), area: polygon.area(), perimeter: polygon.perimeter().round() }
    }

    pub fn add(&mut self, other: Self) {
        (self.area, self.perimeter) = (self.area + other.area, self.perimeter + other.perimeter);
        self.bbox = self.bbox.union(other.bbox);
    }
}

/// A point on a net.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Spot {
    pub net: usize,
    pub layer: usize,
    pub at: Point,
}

/// The nets of a set of connected layers.
#[derive(Default)]
pub struct Nets {
    pub layers: Vec<Layer>,
    pub connections: Vec<[usize; 2]>,
    pub count: usize,
    /// The top cell's labels that lie on their conductor, sorted by net and then by text.
    pub labels: Vec<(Spot, Arc<str>)>,
}

impl Nets {
    /// The nets of one layer, or of two that are connected.
    pub fn link(shapes: &[Shapes]) -> Self {
        let mut layers: Vec<Layer> = shapes.par_iter().map(Layer::new).collect();
        let sizes: Vec<usize> = layers.iter().map(|layer| layer.region.len() + layer.labels.len()).collect();
        let mut sets = DisjointSets::new(sizes.iter().sum());
        if let [a, b] = &layers[..] {
            let mut join = |a: usize, b: usize| sets.union(a, sizes[0] + b);
            touching(&a.region, &b.region).into_iter().for_each(|(a, b)| join(a as usize, b as usize));
            a.labels_on(b).for_each(|(label, polygon)| join(label, polygon));
            b.labels_on(a).for_each(|(label, polygon)| join(polygon, label));
        }
        let mut numbers = sets.into_numbers();
        let count = count_of(&numbers);
        if let Some(second) = layers.get_mut(1) {
            second.net_of = numbers.split_off(sizes[0]);
        }
        layers[0].net_of = numbers;
        Self { connections: Vec::from_iter((layers.len() == 2).then_some([0, 1])), layers, count, labels: Vec::new() }
    }

    /// From merged shapes, tallies, and the net of each, numbered without gaps.
    pub fn numbered(layers: Vec<(Shapes, Vec<Tally>, Vec<u32>)>, connections: Vec<[usize; 2]>) -> Self {
        let layer = |(shapes, tallies, net_of): (_, Vec<Tally>, _)| Layer {
            tallies: tallies.into(),
            net_of,
            ..Layer::new(&shapes)
        };
        let layers: Vec<Layer> = layers.into_iter().map(layer).collect();
        let count = layers.iter().map(|layer| count_of(&layer.net_of)).max().unwrap_or(0);
        Self { layers, connections, count, labels: Vec::new() }
    }

    /// Joins the nets of the parts wherever they have a shape in common. `top` holds the labels.
    pub fn glue(extraction: &Extraction, parts: &[&Self], top: &Cell) -> Self {
        let mut sets = DisjointSets::new(parts.iter().map(|part| part.count).sum());
        // Each layer as the first part has it, and where that part's nets begin.
        let mut sources: Vec<Option<(&Layer, usize)>> = vec![None; extraction.layers.len()];
        let (mut connections, mut offset) = (Vec::new(), 0);
        for (part, numbers) in parts.iter().zip(&extraction.inputs) {
            for (layer, &number) in part.layers.iter().zip(numbers) {
                let Some((first, start)) = sources[number] else {
                    sources[number] = Some((layer, offset));
                    continue;
                };
                let both = first.net_of.iter().zip(&layer.net_of);
                both.for_each(|(&a, &b)| sets.union(start + a as usize, offset + b as usize));
            }
            connections.extend(part.connections.iter().map(|pair| pair.map(|layer| numbers[layer])));
            offset += part.count;
        }
        let sources: Vec<_> =
            sources.into_iter().map(|source| source.expect("the plan checks that each layer has an input")).collect();
        let members = |layer: usize| {
            let (layer, start) = sources[layer];
            layer.net_of.iter().map(move |&net| start + net as usize)
        };
        for group in &extraction.globals {
            join_all(&mut sets, group.iter().flat_map(|&layer| members(layer)).map(|net| ((), net)));
        }
        let mut labels = Vec::new();
        for (number, (conductor, &(layer, start))) in extraction.layers.iter().zip(&sources).enumerate() {
            for Label { at, text } in labels_of(top, &conductor.labels) {
                labels.extend(layer.net_at(at).map(|net| (Spot { net: start + net, layer: number, at }, text)));
            }
        }
        let globs: Vec<Glob> = extraction.joined_by_label.iter().map(|text| Glob::new(text)).collect();
        let texts = (0..sources.len())
            .flat_map(|layer| sources[layer].0.labels.iter().map(|label| &label.text).zip(members(layer)));
        let texts = texts.chain(labels.iter().map(|(spot, text)| (text, spot.net)));
        join_all(&mut sets, texts.filter(|(text, _)| globs.iter().any(|glob| glob.matches(text))));

        let numbers = sets.into_numbers();
        labels.iter_mut().for_each(|(spot, _)| spot.net = numbers[spot.net] as usize);
        labels.sort_unstable_by(|a, b| (a.0.net, &a.1, a.0).cmp(&(b.0.net, &b.1, b.0)));
        let renumbered = |number: usize| Layer {
            conductor: extraction.layers[number].clone(),
            region: sources[number].0.region.clone(),
            labels: sources[number].0.labels.clone(),
            tallies: sources[number].0.tallies.clone(),
            net_of: members(number).map(|net| numbers[net]).collect(),
        };
        Self {
            layers: (0..sources.len()).into_par_iter().map(renumbered).collect(),
            connections,
            count: count_of(&numbers),
            labels,
        }
    }

    pub fn spot(&self, layer: usize, at: Point) -> Option<Spot> {
        self.layers[layer].net_at(at).map(|net| Spot { net, layer, at })
    }

    /// The texts on each net that has some, sorted and distinct.
    pub fn names(&self) -> FxHashMap<usize, Vec<&str>> {
        let connected = self.layers.iter().flat_map(|layer| layer.net_of.iter().zip(layer.labels.iter()));
        let connected = connected.map(|(&net, label)| (net as usize, &*label.text));
        let mut all: Vec<_> = self.labels.iter().map(|(spot, text)| (spot.net, &**text)).chain(connected).collect();
        all.sort_unstable();
        all.dedup();
        all.chunk_by(|a, b| a.0 == b.0)
            .map(|texts| (texts[0].0, texts.iter().map(|&(_, text)| text).collect()))
            .collect()
    }

    /// The box of each net.
    pub fn boxes(&self) -> Vec<Rect> {
        let mut boxes = vec![Rect::EMPTY; self.count];
        for layer in &self.layers {
            let all = layer.region.polygons().iter().map(|polygon| polygon.bbox());
            for (bbox, &net) in all.chain(layer.tallies.iter().map(|tally| tally.bbox)).zip(&layer.net_of) {
                boxes[net as usize] = boxes[net as usize].union(bbox);
            }
        }
        boxes
    }

    /// Each net's area on a layer, in square database units.
    pub fn areas(&self, layer: usize) -> Vec<f64> {
        self.totals(layer, |polygon| polygon.area(), |tally| tally.area)
    }

    /// The length of each net's outline on a layer, in database units.
    pub fn perimeters(&self, layer: usize) -> Vec<f64> {
        self.totals(layer, |polygon| polygon.perimeter().round(), |tally| tally.perimeter)
    }

    fn totals(&self, layer: usize, of_polygon: fn(Polygon) -> f64, of_tally: fn(&Tally) -> f64) -> Vec<f64> {
        let Layer { region, tallies, net_of, .. } = &self.layers[layer];
        let mut totals = vec![0.0; self.count];
        let all = region.polygons().iter().map(of_polygon).chain(tallies.iter().map(of_tally));
        all.zip(net_of).for_each(|(amount, &net)| totals[net as usize] += amount);
        totals
    }
}

impl Layer {
    fn new(shapes: &Shapes) -> Self {
        let (region, labels) = match shapes {
            Shapes::Polygons(region) => (region.union().clone(), Arc::default()),
            Shapes::Labels(labels) => (Region::default(), labels.clone()),
        };
        Self { conductor: Conductor::default(), region, labels, tallies: Arc::default(), net_of: Vec::new() }
    }

    fn net_at(&self, at: Point) -> Option<usize> {
        polygons_at(&self.region, at).first().map(|&polygon| self.net_of[polygon] as usize)
    }

    /// The net at the point, or else one unit from it: the rounded end of a marker can lie just off a slanted edge.
    pub fn net_near(&self, at: Point) -> Option<usize> {
        let around = Rect::spanning(at, at).grown(1).corners();
        [at].into_iter().chain(around).find_map(|point| self.net_at(point))
    }

    /// Each label that lies on a polygon of the other layer, with that polygon.
    fn labels_on<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (usize, usize)> {
        self.labels
            .iter()
            .enumerate()
            .filter_map(|(number, label)| Some((number, *polygons_at(&other.region, label.at).first()?)))
    }

    /// The polygons on the nets that `wanted` accepts, and the net of each.
    pub fn part(&self, wanted: impl Fn(usize) -> bool) -> (Region, Vec<usize>) {
        let nets = self.net_of[..self.region.len()].iter().map(|&net| net as usize).filter(|&net| wanted(net));
        (self.region.subset(|polygon| wanted(self.net_of[polygon] as usize)), nets.collect())
    }
}

/// The stored polygons that the point is in or on.
pub(super) fn polygons_at(region: &Region, at: Point) -> Vec<usize> {
    let mut found = Vec::new();
    region.rtree().search(Rect::spanning(at, at), |item| {
        if !item.is_box_only() || region.polygon(item.object()).contains(at) {
            found.push(item.object());
        }
    });
    found.sort_unstable();
    found.dedup();
    found
}

/// The cell's own labels on these layers.
pub fn labels_of(cell: &Cell, layers: &[LayerId]) -> Vec<Label> {
    let mut labels = Vec::new();
    for drawing in layers.iter().filter_map(|layer| cell.layers.get(layer)) {
        labels.extend_from_slice(&drawing.labels);
        for (shape, repetition) in &drawing.repeated {
            if let Shape::Label(Label { at, text }) = shape {
                let copy = |(dx, dy): (i64, i64)| Label {
                    at: at.shifted(Point::new(dx as i32, dy as i32)),
                    text: text.clone(),
                };
                labels.extend(repetition.shifts().map(copy));
            }
        }
    }
    labels.retain(|label| !label.text.is_empty());
    labels
}

/// Joins the members that have the same key.
pub fn join_all<K: std::hash::Hash + Eq>(sets: &mut DisjointSets, members: impl Iterator<Item = (K, usize)>) {
    let mut first = FxHashMap::default();
    members.for_each(|(key, member)| sets.union(*first.entry(key).or_insert(member), member));
}

fn count_of(numbers: &[u32]) -> usize {
    numbers.iter().max().map_or(0, |&last| last as usize + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nets_agree_with_flooding_the_drawn_rectangles() {
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut rect = |layer: usize| {
                let (x, y) = (random.i32(0..30), random.i32(0..30));
                (layer, Rect::new(x, y, x + random.i32(1..7), y + random.i32(1..7)))
            };
            let drawn: Vec<(usize, Rect)> = (0..40).map(|number| rect(number % 4)).collect();
            let mut flooded: Vec<usize> = (0..drawn.len()).collect();
            for _ in 0..drawn.len() {
                for (a, b) in (0..drawn.len()).flat_map(|a| (0..drawn.len()).map(move |b| (a, b))) {
                    if drawn[a].0.abs_diff(drawn[b].0) <= 1 && drawn[a].1.touches(drawn[b].1) {
                        flooded[a] = flooded[a].min(flooded[b]);
                    }
                }
            }

            let shapes = |layer| {
                Shapes::Polygons(Region::from_rects(drawn.iter().filter(|one| one.0 == layer).map(|one| one.1)))
            };
            let glue = |parts: &[&Nets], inputs: Vec<Vec<usize>>, layers: usize| {
                let extraction =
                    Extraction { layers: vec![Conductor::default(); layers], inputs, ..Extraction::default() };
                Nets::glue(&extraction, parts, &Cell::default())
            };
            let links = [0, 1, 2].map(|layer| Nets::link(&[shapes(layer), shapes(layer + 1)]));
            let lower = glue(&[&links[0], &links[1]], vec![vec![0, 1], vec![1, 2]], 3);
            let nets = glue(&[&lower, &links[2]], vec![vec![0, 1, 2], vec![2, 3]], 4);

            let net = |number: usize| nets.spot(drawn[number].0, drawn[number].1.lower_left()).unwrap().net;
            assert!((0..drawn.len()).all(|number| net(number) == net(flooded[number])), "seed {seed}");
            assert_eq!(
                nets.count,
                flooded.iter().enumerate().filter(|(number, least)| number == *least).count(),
                "seed {seed}"
            );
        }
    }
}
