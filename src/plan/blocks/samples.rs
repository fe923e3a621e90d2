//! One cut of each kind of surroundings, out of all placements.

use rustc_hash::FxHashSet;

use super::context::{Among, Sight, Surroundings};
use super::layer::Layer;
use super::placements::Pick;
use crate::geometry::samples::kinds;
use crate::geometry::{Digest, Region, State};
use crate::plan::{Kind, Value};

/// If more than one cut in this many is a sample, all stay in their blocks.
const FEW: usize = 16;

pub fn apply(cuts: &Layer, contexts: &[&Layer], sight: i32) -> Layer {
    let cuts = cuts.union();
    let picks = picks(cuts, contexts, sight);
    picks.map_or(cuts.clone(), |picks| cuts.beside_flat(cuts.placements().picked(&picks, Kind::Region, State::Merged)))
}

fn picks(cuts: &Layer, contexts: &[&Layer], sight: i32) -> Option<Vec<Pick>> {
    let contexts: Vec<_> = contexts.iter().map(|layer| (layer.merged_unless_raw(), Among::All)).collect();
    let surroundings =
        Surroundings { subject: cuts.placements(), contexts: &contexts, reach: sight, sight: Sight::NearPart };
    let (classes, mut found) = surroundings.work(|block, near| {
        let (near, mut seen) = (near.iter().map(Value::region).collect::<Vec<Region>>(), FxHashSet::default());
        let all = kinds(&block.value.region(), &near, sight).into_iter().zip(0..);
        all.filter(|(kind, _)| kind.is_none_or(|kind| seen.insert(kind))).collect::<Vec<(Option<Digest>, u32)>>()
    })?;
    let (mut seen, mut picks) = (FxHashSet::default(), Vec::new());
    for (&class, placement) in classes.of.iter().zip(0..) {
        let own = &mut found[class as usize];
        let new = own.iter().filter(|(kind, _)| kind.is_none_or(|kind| seen.insert(kind)));
        picks.extend(new.map(|&(_, cut)| (placement, cut)));
        own.retain(|(kind, _)| kind.is_none());
        if picks.len() > cuts.len / FEW {
            return None;
        }
    }
    Some(picks)
}
