//! Nets of layers of blocks.
//!
//! Contacts are found once for two blocks at an offset, and nets once for equal tiles. A rule then gets `Nets`
//! with just the polygons that it marks and those that bear a label, and tallies of those that it measures.

use std::sync::Arc;

use rayon::prelude::*;

use super::bonds::Bonds;
use super::checks;
use super::context::{Among, Sight, Surroundings};
use super::layer::Layer;
use super::links::{Links, touches};
use super::numbering::{Extent, Numbering, Seat};
use super::placements::{Classes, Pick};
use crate::geometry::{Lazy, Region, State};
use crate::grid::Rect;
use crate::layout::Design;
use crate::nets::antenna::Stage;
use crate::nets::bridges::bridges;
use crate::nets::op::{Extraction, LabelRules, NetCheck};
use crate::nets::{NetOp, Nets, Shapes, Tally, labels, labels_of};
use crate::plan::{Kind, Value, net_steps};

/// Connected layers, and where their objects touch.
pub struct Wiring {
    extraction: Extraction,
    layers: Vec<Layer>,
    links: Vec<([usize; 2], Arc<Bonds>)>,
    numbering: Lazy<Numbering>,
}

/// How much of a layer the nets get. They always get the polygons under its labels.
enum Detail {
    Whole,
    Tallied,
    /// One polygon of each net, and tallies of the others.
    OneEach,
    /// The polygons near these windows, and nothing of the others.
    Near(Vec<Rect>),
}

/// A layer for [`Nets::numbered`].
type Part = (Shapes, Vec<Tally>, Vec<u32>);

/// The cuts that connect the other layers just as all do.
pub fn thinned(cuts: &Layer, others: &[&Layer]) -> Option<Layer> {
    let (cuts, contexts) = (cuts.union(), others.iter().map(|other| (other.union(), Among::All)).collect::<Vec<_>>());
    let surroundings =
        Surroundings { subject: cuts.placements(), contexts: &contexts, reach: 0, sight: Sight::NearPart };
    let (classes, blocks) = surroundings.work(|block, near| {
        let others: Vec<Region> = near.iter().map(Value::region).collect();
        block.followed_by(Value::Region(bridges(&block.value.region(), &others, |_| true)))
    })?;
    Some(cuts.beside(Kind::Region, State::Merged, cuts.placements().replaced(&classes, blocks)))
}

impl Wiring {
    /// One layer, or two that are connected.
    pub fn link(layers: &[&Layer]) -> Self {
        let layers: Vec<Layer> = layers.iter().map(|layer| layer.union().clone()).collect();
        let links = match &layers[..] {
            [a, b] if a.kind == Kind::Region || b.kind == Kind::Region => {
                Some(Links::new(a.placements(), Some(b.placements()), touches))
            }
            [_, _] => Some(Links::default()),
            _ => None,
        };
        let links = links.into_iter().map(|links| ([0, 1], Bonds::new(links).into())).collect();
        Self { extraction: Extraction::default(), layers, links, numbering: Lazy::default() }
    }

    /// The parts, joined along the layers that they share.
    pub fn glue(extraction: &Extraction, parts: &[&Self]) -> Self {
        let (mut layers, mut links) = (vec![None; extraction.layers.len()], Vec::new());
        for (part, numbers) in parts.iter().zip(&extraction.inputs) {
            part.layers.iter().zip(numbers).for_each(|(layer, &number)| layers[number] = Some(layer.clone()));
            links.extend(part.links.iter().map(|(pair, links)| (pair.map(|layer| numbers[layer]), links.clone())));
        }
        let layers = layers.into_iter().map(|layer| layer.expect("the plan checks that each layer has an input"));
        Self { extraction: extraction.clone(), layers: layers.collect(), links, numbering: Lazy::default() }
    }

    pub fn layer(&self, number: usize) -> &Layer {
        &self.layers[number]
    }

    /// The flat number on some layers, or on all.
    pub fn polygons(&self, layers: Option<&[usize]>) -> usize {
        let counts = self.layers.iter().zip(0..).filter(|entry| layers.is_none_or(|some| some.contains(&entry.1)));
        counts.map(|entry| entry.0.len).sum()
    }

    /// Whether the amounts of these layers on each net follow from contacts alone, and not from labels or taps.
    pub fn is_plain(&self, measured: &[usize]) -> bool {
        let is_well = |&layer: &usize| self.extraction.layers.get(layer).is_some_and(|one| one.role.is_well());
        let has_only_polygons = self.layers.iter().all(|layer| layer.kind == Kind::Region);
        has_only_polygons && self.extraction.joined_by_label.is_empty() && !measured.iter().any(is_well)
    }

    /// An amount of a layer on each net of [`Extent::Samples`].
    fn totals(&self, layer: usize, amount: fn(&Tally) -> f64) -> Vec<f64> {
        let (numbering, all) = (self.numbering(), self.layers[layer].placements());
        let seats = &numbering.seats[layer];
        let kinds = Classes::new(seats.iter().map(|&seat| numbering.kind(seat)));
        let usual = kinds.map(|at| shares(&all.block(all.placed[at]).value.region(), numbering, seats[at], &[]));
        let mut totals = vec![0.0; numbering.count(Extent::Samples)];
        for (&seat, &kind) in seats.iter().zip(&kinds.of) {
            let numbered = |share: &Share| Some((numbering.net(seat, share.net, Extent::Samples)?, amount(&share.all)));
            usual[kind as usize].iter().map_while(numbered).for_each(|(net, more)| totals[net as usize] += more);
        }
        totals
    }

    pub fn numbering(&self) -> &Numbering {
        self.numbering.get(|| Numbering::new(&self.layers, &self.links, &self.extraction.globals))
    }

    /// The nets, with as much of each layer as `detail_of` asks for. Their order does not depend on that.
    fn nets(&self, detail_of: impl Fn(usize) -> Detail + Sync, extent: Extent, design: &Design) -> Value {
        let mut numbers = vec![0u32; self.numbering().count(extent) + 1];
        let part = |layer: usize| self.part(layer, self.detail_for_wells(layer, detail_of(layer)), extent, design);
        let mut layers: Vec<Part> = (0..self.layers.len()).into_par_iter().with_max_len(1).map(part).collect();
        layers.iter().flat_map(|layer| &layer.2).for_each(|&net| numbers[net as usize + 1] = 1);
        (1..numbers.len()).for_each(|net| numbers[net] += numbers[net - 1]);
        layers.iter_mut().flat_map(|layer| &mut layer.2).for_each(|net| *net = numbers[*net as usize]);
        let all = Nets::numbered(layers, self.links.iter().map(|link| link.0).collect());
        let inputs = vec![(0..self.layers.len()).collect()];
        let extraction = Extraction { inputs, globals: Vec::new(), ..self.extraction.clone() };
        net_steps::apply(&NetOp::Extract(extraction), &[Value::Nets(all.into())], design)
    }

    /// A well takes its net from its taps, and from what else is on their nets.
    fn detail_for_wells(&self, layer: usize, asked: Detail) -> Detail {
        let conductors = &self.extraction.layers;
        let is_tap = conductors.iter().any(|well| well.taps.contains(&layer));
        match asked {
            _ if is_tap || conductors[layer].role.is_well() => Detail::Whole,
            Detail::Near(_) if self.has_wells() => Detail::Tallied,
            asked => asked,
        }
    }

    fn part(&self, number: usize, detail: Detail, extent: Extent, design: &Design) -> Part {
        let (layer, numbering) = (&self.layers[number], self.numbering());
        let (all, seats) = (layer.placements(), &numbering.seats[number]);
        let net_of = |(placement, object): Pick| {
            let seat = seats[placement as usize];
            numbering.net(seat, numbering.local_nets(seat)[object as usize], extent).expect("a picked net has a number")
        };
        let labels = labels_of(&design.layout.cells[design.top], &self.extraction.layers[number].labels);
        let near = |windows: &[Rect]| {
            let spots = labels.iter().filter(|_| extent == Extent::All).map(|one| Rect::spanning(one.at, one.at));
            all.near(&spots.chain(windows.iter().copied()).collect::<Vec<_>>())
        };
        let (picks, tallies, tallied) = match &detail {
            Detail::Near(windows) if layer.kind == Kind::Region => (near(windows), Vec::new(), Vec::new()),
            Detail::Tallied | Detail::OneEach if layer.kind == Kind::Region => {
                self.tallies(number, near(&[]), matches!(detail, Detail::OneEach), extent)
            }
            _ => {
                let of_placement = |(&one, at)| (0..all.block(one).len as u32).map(move |object| (at, object));
                let mut nets = Vec::with_capacity(layer.len);
                all.placed.iter().zip(0..).flat_map(of_placement).for_each(|pick| nets.push(net_of(pick)));
                return (net_steps::shapes(&all.flat(layer.kind, layer.state)), Vec::new(), nets);
            }
        };
        let nets = picks.iter().copied().map(net_of).chain(tallied).collect();
        (net_steps::shapes(&all.picked(&picks, layer.kind, layer.state)), tallies, nets)
    }

    /// The picks, to which `one_each` adds a polygon of each net; and the tallies of all other polygons, with their nets.
    fn tallies(
        &self,
        layer: usize,
        asked: Vec<Pick>,
        one_each: bool,
        extent: Extent,
    ) -> (Vec<Pick>, Vec<Tally>, Vec<u32>) {
        let (numbering, all) = (self.numbering(), self.layers[layer].placements());
        let seats = &numbering.seats[layer];
        let kinds = Classes::new(seats.iter().map(|&seat| numbering.kind(seat)));
        let shares_of = |placement: usize, left_out: &[Pick]| {
            shares(&all.block(all.placed[placement]).value.region(), numbering, seats[placement], left_out)
        };
        let usual = kinds.map(|placement| shares_of(placement, &[]));
        let (mut picks, mut tallies, mut nets) = (Vec::new(), Vec::<Tally>::new(), Vec::new());
        let (mut position_of, mut asked) = (vec![0u32; numbering.count(extent)], &asked[..]);
        let mut is_picked = vec![false; if one_each { position_of.len() } else { 0 }];
        for (placement, (one, &seat)) in all.placed.iter().zip(seats).enumerate() {
            let own;
            (own, asked) = asked.split_at(asked.iter().take_while(|pick| pick.0 as usize == placement).count());
            picks.extend_from_slice(own);
            let unusual = (!own.is_empty()).then(|| shares_of(placement, own));
            for share in unusual.as_ref().unwrap_or(&usual[kinds.of[placement] as usize]) {
                let Some(net) = numbering.net(seat, share.net, extent) else { break };
                let is_first = one_each && !std::mem::replace(&mut is_picked[net as usize], true);
                picks.extend(is_first.then_some((placement as u32, share.first)));
                let Some(mut tally) = (if is_first { share.rest } else { Some(share.all) }) else { continue };
                tally.bbox = tally.bbox.shifted(one.shift);
                match position_of[net as usize].checked_sub(1) {
                    Some(position) => tallies[position as usize].add(tally),
                    None => {
                        tallies.push(tally);
                        nets.push(net);
                        position_of[net as usize] = tallies.len() as u32;
                    }
                }
            }
        }
        (picks, tallies, nets)
    }

    /// Nets that stand for all in a rule that judges each by the areas and perimeters on it, and marks the `primary` layer.
    /// `None` if labels or wells take part.
    pub fn samples(&self, primary: usize, measured: &[usize], design: &Design) -> Option<Value> {
        let has_labels =
            |layer: usize| self.layers[layer].kind != Kind::Region || !self.extraction.layers[layer].labels.is_empty();
        let detail = |layer: usize| match layer {
            _ if layer == primary => Detail::OneEach,
            _ if measured.contains(&layer) => Detail::Tallied,
            _ => Detail::Near(Vec::new()),
        };
        let is_plain = !self.has_wells() && !(0..self.layers.len()).any(has_labels);
        is_plain.then(|| self.nets(detail, Extent::Samples, design))
    }

    /// Nets with all their polygons.
    pub fn whole(&self, design: &Design) -> Value {
        self.nets(|_| Detail::Whole, Extent::All, design)
    }

    /// Nets with the polygons of the `marked` layers, and the areas and perimeters of the `measured` ones.
    pub fn measuring(&self, marked: &[usize], measured: &[usize], design: &Design) -> Value {
        let detail = |layer: usize| match (marked.contains(&layer), measured.contains(&layer)) {
            (true, _) => Detail::Whole,
            (_, true) => Detail::Tallied,
            _ => Detail::Near(Vec::new()),
        };
        self.nets(detail, Extent::All, design)
    }

    /// Nets of tallies, if they have no short and no open.
    pub fn census(&self, rules: &LabelRules, design: &Design) -> Option<Value> {
        let nets = self.nets(|_| Detail::Tallied, Extent::All, design);
        matches!(&nets, Value::Nets(nets) if labels::are_sound(nets, rules)).then_some(nets)
    }

    fn has_wells(&self) -> bool {
        self.extraction.layers.iter().any(|layer| layer.role.is_well())
    }

    /// Nets with the polygons that can violate the rule; an empty region if there are none.
    pub fn suspects(&self, rule: &NetCheck, design: &Design) -> Option<Value> {
        let layers: Vec<&Layer> = rule.layers.iter().map(|&layer| &self.layers[layer]).collect();
        let windows = checks::is_local(&rule.check, &layers)
            .then(|| checks::suspects(&rule.check.widest()?, &layers))
            .flatten()?;
        if windows.is_empty() {
            return Some(Value::empty(Kind::Nets));
        }
        let detail_of =
            |layer: usize| Detail::Near(if rule.layers.contains(&layer) { windows.clone() } else { Vec::new() });
        (!self.has_wells()).then(|| self.nets(detail_of, Extent::All, design))
    }
}

impl Stage for Wiring {
    fn areas(&self, layer: usize) -> Vec<f64> {
        self.totals(layer, |tally| tally.area)
    }

    fn perimeters(&self, layer: usize) -> Vec<f64> {
        self.totals(layer, |tally| tally.perimeter)
    }
}

/// What a placement has of one of its tile's nets.
struct Share {
    net: u32,
    all: Tally,
    /// One of the polygons, and the others.
    first: u32,
    rest: Option<Tally>,
}

/// In the order of the nets.
fn shares(polygons: &Region, numbering: &Numbering, seat: Seat, left_out: &[Pick]) -> Vec<Share> {
    let tallies = polygons.measure(Tally::of);
    let tally = |object: u32| {
        let mut tally = *tallies.of(object as usize);
        tally.bbox = polygons.polygons().bbox(object as usize);
        tally
    };
    let mut members: Vec<(u32, u32)> =
        numbering.local_nets(seat).iter().copied().zip(0..polygons.len() as u32).collect();
    members.retain(|member| left_out.binary_search_by_key(&member.1, |pick| pick.1).is_err());
    members.sort_unstable();
    let sum = |mut all: Tally, more: Tally| {
        all.add(more);
        all
    };
    let share = |same: &[(u32, u32)]| {
        let ((net, first), rest) = (same[0], same[1..].iter().map(|member| tally(member.1)).reduce(sum));
        Share { net, all: rest.into_iter().fold(tally(first), sum), first, rest }
    };
    members.chunk_by(|a, b| a.0 == b.0).map(share).collect()
}
