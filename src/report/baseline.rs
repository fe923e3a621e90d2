//! Sets a run against an earlier report: which violations are known, which are new, which were fixed.
//!
//! Each earlier violation excuses at most one of today's, of the same rule. It is matched first by its box in the top
//! cell, and failing that by its cell and its box there, so that moving a faulty cell makes nothing new but placing it
//! once more does. Cost: linear, with about 100 bytes for each violation of the baseline.

use std::hash::Hash;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::Xxh3;

use super::computed::{Computed, Standing, local_box, map_in_batches};
use super::model::{Bbox, Fixed};
use super::{List, ReportError, stored};
use crate::geometry::round;

pub struct Baseline {
    pub name: String,
    pub top: String,
    pub fingerprint: u64,
    dbu_um: f64,
    rules: FxHashMap<Arc<str>, Vec<Earlier>>,
}

#[derive(Hash)]
pub(super) struct Earlier {
    pub bbox: Bbox,
    pub cell: Arc<str>,
    pub local_bbox: Bbox,
}

impl Baseline {
    /// What was waived then is left out: if its waiver goes, it is new.
    pub fn load(path: &Path) -> Result<Self, ReportError> {
        let mut rules = FxHashMap::<_, Vec<_>>::default();
        let mut cells = FxHashSet::<Arc<str>>::default();
        let mut hash = Xxh3::new();
        let summary = stored::read(path, &mut |list, violation| {
            if list == List::Open {
                cells.insert(violation.cell.clone());
                let cell = cells.get(&violation.cell).cloned().unwrap_or(violation.cell);
                let earlier = Earlier { bbox: violation.bbox, cell, local_bbox: violation.local_bbox };
                (&violation.rule, &earlier).hash(&mut hash);
                rules.entry(violation.rule).or_default().push(earlier);
            }
        })?;
        let name = path.display().to_string();
        Ok(Self { name, top: summary.top, fingerprint: hash.digest(), dbu_um: summary.dbu_um, rules })
    }

    /// Marks the known violations, and gives those that are gone. A rule that did not run has fixed nothing.
    pub(super) fn apply(mut self, computed: &mut Computed) -> Vec<Fixed> {
        let factor = self.dbu_um / computed.design().layout.dbu_um;
        let rescaled = |bbox: Bbox| Bbox(bbox.0.map(|side| round(f64::from(side) * factor)));
        let mut fixed = Vec::new();
        for rule in 0..computed.rules.len() {
            let id = computed.rules[rule].id.clone();
            let Some(mut earlier) = self.rules.remove(&id) else { continue };
            for violation in &mut earlier {
                (violation.bbox, violation.local_bbox) = (rescaled(violation.bbox), rescaled(violation.local_bbox));
            }
            let matched = match_rule(computed, rule, &mut earlier);
            let found = &mut computed.rules[rule];
            found.standings.resize(found.len(), Standing::New);
            for (standing, matched) in found.standings.iter_mut().zip(matched) {
                if matched && *standing == Standing::New {
                    *standing = Standing::Known;
                }
            }
            fixed.extend(earlier.into_iter().map(|gone| Fixed { rule: id.clone(), bbox: gone.bbox, cell: gone.cell }));
        }
        fixed
    }
}

/// Tells for each marker whether it was there before. Leaves in `earlier` what matched nothing.
fn match_rule(computed: &Computed, rule: usize, earlier: &mut Vec<Earlier>) -> Vec<bool> {
    let found = &computed.rules[rule];
    let mut matched = vec![false; found.len()];
    let in_place = found.candidates().map(|candidate| (candidate.position, Bbox::from(candidate.bbox)));
    pair_off(earlier, |old| old.bbox, in_place, &mut matched);
    if !earlier.is_empty() {
        let settled = matched.clone();
        let moved = map_in_batches(found.candidates().filter(|candidate| !settled[candidate.position]), |candidate| {
            let owner = computed.owner(&candidate);
            (candidate.position, (computed.cell_name(owner.cell).clone(), local_box(&owner, candidate.bbox).into()))
        });
        pair_off(earlier, |old| (old.cell.clone(), old.local_bbox), moved, &mut matched);
    }
    matched
}

/// Pairs earlier violations one to one with the markers that have their key.
pub(super) fn pair_off<Key: Hash + Eq>(
    earlier: &mut Vec<Earlier>,
    key: impl Fn(&Earlier) -> Key,
    markers: impl Iterator<Item = (usize, Key)>,
    matched: &mut [bool],
) {
    let mut spare = FxHashMap::<Key, u32>::default();
    earlier.iter().for_each(|old| *spare.entry(key(old)).or_default() += 1);
    let mut take = |key: &Key| spare.get_mut(key).filter(|left| **left > 0).map(|left| *left -= 1).is_some();
    for (position, key) in markers {
        matched[position] = take(&key);
    }
    earlier.retain(|old| take(&key(old)));
}
