//! Puts wells on their nets. A well conducts too poorly to be a wire, so it takes the net of its taps and joins no two.
//!
//! Where several nets tap a well, it goes to one with a label, or else to one that leads to a device, and of those to
//! the one with the largest taps.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::gap::{self, Piece};
use super::labels::may_share;
use super::op::{LabelRules, Role};
use super::taps::taps;
use super::{Nets, Open};
use crate::geometry::Region;
use crate::glob::Glob;
use crate::grid::{DisjointSets, Rect};

/// The nets with each well on the net of its taps.
pub fn joined(mut nets: Nets) -> Nets {
    if !nets.layers.iter().any(|layer| layer.conductor.role.is_well()) {
        return nets;
    }
    let labelled: FxHashSet<usize> = nets.labels.iter().map(|(spot, _)| spot.net).collect();
    let mut areas = BTreeMap::<usize, BTreeMap<usize, i128>>::new();
    taps(&nets).iter().for_each(|tap| *areas.entry(tap.well_net).or_default().entry(tap.net).or_default() += tap.area);
    let mut sets = DisjointSets::new(nets.count);
    let in_use = at_devices(&nets);
    for (well, tapping) in areas {
        let rank = |&(net, area): &(usize, i128)| (labelled.contains(&net), in_use[net], area, Reverse(net));
        let main = tapping.into_iter().max_by_key(rank);
        sets.union(well, main.map_or(well, |(net, _)| net));
    }
    // The substrate is not drawn, so under bare wiring it is no net. Its number goes to any other.
    let mut front_end = nets.layers.iter().take_while(|layer| layer.conductor.role != Role::Routing);
    if front_end.all(|layer| layer.conductor.role == Role::Substrate || layer.net_of.is_empty())
        && let Some(substrate) = nets.layers.iter_mut().find(|layer| layer.conductor.role == Role::Substrate)
        && let Some(net) = substrate.net_of.first().map(|&net| net as usize).filter(|net| !labelled.contains(net))
    {
        (substrate.region, substrate.net_of) = (Region::default(), Vec::new());
        sets.union(net, (net + 1) % nets.count);
    }
    let numbers = sets.into_numbers();
    nets.layers.par_iter_mut().for_each(|layer| layer.net_of.iter_mut().for_each(|net| *net = numbers[*net as usize]));
    nets.labels.iter_mut().for_each(|(spot, _)| spot.net = numbers[spot.net] as usize);
    nets.labels.sort_unstable_by(|a, b| (a.0.net, &a.1, a.0).cmp(&(b.0.net, &b.1, b.0)));
    let is_bare = nets.layers.iter().all(|layer| layer.net_of.is_empty());
    nets.count = numbers.iter().max().filter(|_| !is_bare).map_or(0, |&last| last as usize + 1);
    nets
}

/// The nets that are joined only through a well, one open for each net that has the well. Pieces of the `known` opens
/// are left out, and so is a piece that has no label and leads to no device, such as a guard ring that is not wired.
pub fn opens<'a>(nets: &Nets, rules: &LabelRules, known: impl Iterator<Item = &'a Open>) -> Vec<Open> {
    gap::locate(nets, parted(nets, rules, known))
}

/// The name and the pieces of each of those opens.
pub(super) fn parted<'a>(
    nets: &Nets,
    rules: &LabelRules,
    known: impl Iterator<Item = &'a Open>,
) -> Vec<(String, Vec<Piece>)> {
    let mut strays = taps(nets);
    strays.retain(|tap| tap.net != tap.well_net);
    if strays.is_empty() {
        return Vec::new();
    }
    let known: Vec<&Open> = known.collect();
    let (names, in_use, outside) = (nets.names(), at_devices(nets), Glob::of_labels(&rules.joined_outside));
    let names_of = |net: usize| names.get(&net).map_or(&[][..], Vec::as_slice);
    let mut by_main = BTreeMap::<usize, (usize, BTreeSet<usize>)>::new();
    for tap in strays {
        let (own, main) = (names_of(tap.net), names_of(tap.well_net));
        let is_excused = match own {
            [] => !in_use[tap.net],
            _ if own.iter().any(|name| main.contains(name) && outside.matches(name)) => true,
            _ => own != main && may_share(rules, &[own, main].concat()),
        };
        let has_both = |open: &&Open| [tap.net, tap.well_net].iter().all(|net| open.nets.binary_search(net).is_ok());
        if !is_excused && !known.iter().any(has_both) {
            by_main.entry(tap.well_net).or_insert((tap.well.0, BTreeSet::new())).1.insert(tap.net);
        }
    }
    let open = |(main, (well, others)): (usize, (usize, BTreeSet<usize>))| {
        let all: Vec<usize> = [main].into_iter().chain(others).collect();
        let labels = Vec::from_iter(all.iter().flat_map(|&net| names_of(net)).copied().collect::<BTreeSet<&str>>());
        let name = if labels.is_empty() { nets.layers[well].conductor.name.clone() } else { labels.join(", ") };
        (name, all.into_iter().map(|net| Piece { nets: vec![net], bbox: Rect::EMPTY }).collect())
    };
    by_main.into_iter().map(open).collect()
}

/// For each net, whether it has a shape that devices are made of. Taps and contacts are not.
fn at_devices(nets: &Nets) -> Vec<bool> {
    let mut found = vec![false; nets.count];
    for (number, layer) in nets.layers.iter().enumerate().filter(|(_, layer)| layer.conductor.role == Role::Device) {
        let is_tap = nets.layers.iter().any(|well| well.conductor.taps.contains(&number));
        let joined = nets.connections.iter().filter(|pair| pair.contains(&number)).flatten();
        if !is_tap && joined.into_iter().all(|&other| nets.layers[other].conductor.role != Role::Routing) {
            layer.net_of.iter().for_each(|&net| found[net as usize] = true);
        }
    }
    found
}
