//! Locates shorts: follows the shapes of a net from one name to another.
//!
//! It follows the shapes as they are drawn, since a merged polygon would hide a bridge inside the two wires that it
//! joins. Only the shapes of shorted nets are linked, all in one pass.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::chain::Contacts;
use super::extract::{Layer, polygons_at};
use super::{Nets, Spot};
use crate::geometry::boolean::boolean;
use crate::geometry::contact::{inside, touched, touching};
use crate::geometry::options::Boolean;
use crate::geometry::{Polygons, Region, State};
use crate::layout::{Content, Design, Selected};

/// The names that are on one net, each with the places where it is.
pub type Clash = Vec<(String, Vec<Spot>)>;

pub struct Short {
    /// The first two are the ends of the first path.
    pub names: Vec<String>,
    /// Enough paths to join all the names, shortest first.
    pub paths: Vec<Path>,
}

pub struct Path {
    pub ends: [String; 2],
    /// The layer of each shape.
    pub layers: Vec<usize>,
    /// From the first end to the second, not merged.
    pub shapes: Region,
    /// The shapes among which the fault is.
    pub suspects: std::ops::Range<usize>,
}

/// The shapes of one layer that are on some nets, and the net of each.
type NetShapes = (Region, Vec<usize>);

pub fn locate(nets: &Nets, design: &Design, clashes: &[Clash]) -> Vec<Short> {
    if clashes.is_empty() {
        return Vec::new();
    }
    let mut clash_of = vec![None; nets.count];
    for (number, clash) in clashes.iter().enumerate() {
        clash.iter().flat_map(|(_, spots)| spots).for_each(|spot| clash_of[spot.net] = Some(number));
    }
    let merged: Vec<NetShapes> =
        nets.layers.par_iter().map(|layer| layer.part(|net| clash_of[net].is_some())).collect();
    let drawn: Vec<NetShapes> =
        nets.layers.par_iter().zip(&merged).map(|(layer, merged)| drawn_part(design, layer, merged)).collect();
    let mut paths = follow(&nets.connections, &drawn, &clash_of, clashes);
    // Rounding at slanted edges can merge shapes that do not quite touch as drawn. And a path goes through a well only
    // where there is no other, as from a label on the well.
    let lacking = |paths: &[Path], clash: &Clash| paths.len() + 1 < clash.len();
    if paths.iter().zip(clashes).any(|(paths, clash)| lacking(paths, clash)) {
        let wells = nets.layers.iter().enumerate();
        let taps = wells.flat_map(|(well, layer)| layer.conductor.taps.iter().map(move |&tap| [well, tap]));
        let joins: Vec<[usize; 2]> = nets.connections.iter().copied().chain(taps).collect();
        for ((paths, coarse), clash) in paths.iter_mut().zip(follow(&joins, &merged, &clash_of, clashes)).zip(clashes) {
            if lacking(paths, clash) {
                *paths = coarse;
            }
        }
    }
    let short = |(paths, clash): (Vec<Path>, &Clash)| {
        let mut names: Vec<String> = clash.iter().map(|(name, _)| name.clone()).collect();
        names.sort_by_key(|name| {
            paths.first().and_then(|path| path.ends.iter().position(|end| end == name)).unwrap_or(2)
        });
        Short { names, paths }
    };
    paths.into_iter().zip(clashes).map(short).collect()
}

/// The drawn shapes that make up some merged polygons of a layer.
pub fn drawn_part(design: &Design, layer: &Layer, (merged, nets): &NetShapes) -> NetShapes {
    if layer.conductor.drawn.is_empty() || merged.is_empty() {
        return (merged.clone(), nets.clone());
    }
    let mut drawn = Selected::new(design, &layer.conductor.drawn, &[], Content::Shapes).drawn().filled();
    if layer.conductor.is_part {
        drawn = clipped(&drawn, merged);
    }
    let mut pairs = touching(&drawn, merged);
    pairs.dedup_by_key(|&mut (shape, _)| shape);
    let mut wanted = vec![false; drawn.len()];
    pairs.iter().for_each(|&(shape, _)| wanted[shape as usize] = true);
    (drawn.subset(|shape| wanted[shape]), pairs.iter().map(|&(_, polygon)| nets[polygon as usize]).collect())
}

/// The shapes that lie within the merged polygons, and of the others the parts that do.
fn clipped(drawn: &Region, merged: &Region) -> Region {
    let is_near = touched(drawn, merged);
    let near = drawn.subset(|shape| is_near[shape]);
    let is_whole = inside(&near, merged);
    let parts = boolean(&near.subset(|shape| !is_whole[shape]), merged, Boolean::And);
    Region::concat(&[&near.subset(|shape| is_whole[shape]), &parts])
}

/// The shapes of one clash, as a layer and a number there, and the pairs of them that touch.
#[derive(Clone, Default)]
struct Graph {
    shapes: Vec<(usize, usize)>,
    pairs: Vec<(u32, u32)>,
}

fn follow(joins: &[[usize; 2]], parts: &[NetShapes], clash_of: &[Option<usize>], clashes: &[Clash]) -> Vec<Vec<Path>> {
    let mut graphs = vec![Graph::default(); clashes.len()];
    // The clash of each shape, and its number in that clash's graph.
    let mut places = FxHashMap::default();
    for (layer, (_, owners)) in parts.iter().enumerate() {
        for (shape, clash) in owners.iter().enumerate().filter_map(|(shape, &net)| Some((shape, clash_of[net]?))) {
            places.insert((layer, shape), (clash, graphs[clash].shapes.len()));
            graphs[clash].shapes.push((layer, shape));
        }
    }
    for [a, b] in (0..parts.len()).map(|layer| [layer; 2]).chain(joins.iter().copied()) {
        for (first, second) in touching(&parts[a].0, &parts[b].0) {
            let ((clash, first), (other, second)) = (places[&(a, first as usize)], places[&(b, second as usize)]);
            if clash == other && (a != b || first < second) {
                graphs[clash].pairs.push((first as u32, second as u32));
            }
        }
    }
    let paths = |(number, (graph, clash)): (usize, (&Graph, &Clash))| {
        let under = |spot: &Spot| {
            let shapes =
                polygons_at(&parts[spot.layer].0, spot.at).into_iter().map(|shape| places[&(spot.layer, shape)]);
            shapes.filter(|&(clash, _)| clash == number).map(|(_, shape)| shape).collect::<Vec<_>>()
        };
        let terminals: Vec<Vec<usize>> =
            clash.iter().map(|(_, spots)| spots.iter().flat_map(under).collect()).collect();
        let chains = Contacts::new(graph.shapes.len(), &graph.pairs).chains(&terminals);
        let path = |chain: super::chain::Chain| {
            let steps = chain.shapes.iter().map(|&shape| graph.shapes[shape]);
            let mut shapes = Polygons::default();
            for (layer, shape) in steps.clone() {
                shapes.push_contours(&parts[layer].0.polygon(shape).contours().map(Into::into).collect::<Vec<_>>());
            }
            Path {
                ends: chain.ends.map(|name| clash[name].0.clone()),
                layers: steps.map(|(layer, _)| layer).collect(),
                shapes: Region::new(shapes, State::Unmerged),
                suspects: chain.suspects,
            }
        };
        chains.into_iter().map(path).collect()
    };
    graphs.par_iter().zip(clashes).enumerate().map(paths).collect()
}
