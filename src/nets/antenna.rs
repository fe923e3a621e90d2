//! Antenna ratios: how much metal hangs on each gate while a level is etched.
//!
//! ```text
//!   ====== met2 ======       not there yet when met1 is etched,
//!   |                |       so this diode does not protect the gate from met1
//!   == met1 ==    == met1 ==
//!   gate               diode
//! ```
//!
//! A level's ratio is the net's amount of that level's metal over its amount of gate, on the nets as they stand at
//! that level. Ratios within 1e-10 of the limit count as equal to it, and a net with at most one square database unit
//! of gate is not judged, as in KLayout.

use rustc_hash::FxHashMap;

use super::Nets;
use super::op::{Amount, Antenna, AtLimit, Diode, DiodeEffect, DiodeNets, Mark};
use crate::expression::Datum;
use crate::findings::{Findings, Table};

const TOLERANCE: f64 = 1e-10;

/// The nets as they stand at one level.
pub trait Stage: Sync {
    /// Each net's area on a layer, in square database units.
    fn areas(&self, layer: usize) -> Vec<f64>;
    /// The length of each net's outline on a layer, in database units.
    fn perimeters(&self, layer: usize) -> Vec<f64>;
}

impl Stage for Nets {
    fn areas(&self, layer: usize) -> Vec<f64> {
        self.areas(layer)
    }

    fn perimeters(&self, layer: usize) -> Vec<f64> {
        self.perimeters(layer)
    }
}

/// What a rule measures on each net.
pub struct Ledger<'a> {
    rule: &'a Antenna,
    dbu: f64,
    /// For each level, the amounts of gate and of metal.
    levels: Vec<[Vec<f64>; 2]>,
    /// For each of the rule's diodes, the stage at which it counts, and its areas.
    diodes: Vec<(usize, Vec<f64>)>,
}

impl<'a> Ledger<'a> {
    /// `stages` are the nets of each level, and then perhaps those of the finished chip.
    pub fn new(rule: &'a Antenna, stages: &[&dyn Stage], dbu: f64) -> Self {
        let of_level = |(&level, &stage): (&Amount, &&dyn Stage)| {
            rayon::join(|| amounts(stage, rule.gate, dbu), || amounts(stage, level, dbu)).into()
        };
        let of_diode = |diode: &Diode| {
            let stage = if diode.on == DiodeNets::Level { rule.levels.len() } else { stages.len() } - 1;
            (stage, stages[stage].areas(diode.layer))
        };
        let (levels, diodes) = (rule.levels.iter().zip(stages).map(of_level), rule.diodes.iter().map(of_diode));
        Self { rule, dbu, levels: levels.collect(), diodes: diodes.collect() }
    }

    /// If a gate's ratio is too high, that and its limit. `net_at` gives the gate's net at a stage.
    #[inline]
    pub fn failure(&self, net_at: impl Fn(usize) -> usize) -> Option<(f64, f64)> {
        let ratios = (0..self.levels.len()).filter_map(|level| self.ratio(level, net_at(level)));
        let ratio = ratios.reduce(|all, more| all + more)?;
        let limit = limit(self.rule, self.diode_areas(&net_at))?;
        self.exceeds(ratio, limit).then_some((ratio, limit))
    }

    /// Whether even a gate on the worst net of each level would pass without a diode.
    pub fn is_far_from_limit(&self) -> bool {
        let worst = |level: usize| {
            (0..self.levels[level][0].len()).filter_map(|net| self.ratio(level, net)).fold(0.0, f64::max)
        };
        let lowers =
            |diode: &Diode| matches!(diode.effect, DiodeEffect::Raises { by, per_area } if by.0.min(per_area.0) < 0.0);
        !self.rule.diodes.iter().any(lowers)
            && !self.exceeds((0..self.levels.len()).map(worst).sum(), self.rule.limit.0)
    }

    #[inline]
    fn ratio(&self, level: usize, net: usize) -> Option<f64> {
        let [gates, metal] = &self.levels[level];
        (gates[net] > self.dbu * self.dbu).then(|| metal[net] / gates[net])
    }

    fn exceeds(&self, ratio: f64, limit: f64) -> bool {
        ratio > limit + if self.rule.at_limit == AtLimit::Passes { TOLERANCE } else { -TOLERANCE }
    }

    fn diode_areas(&self, net_at: impl Fn(usize) -> usize) -> impl Iterator<Item = f64> {
        self.diodes.iter().map(move |(stage, areas)| areas[net_at(*stage)] * self.dbu * self.dbu)
    }
}

/// A gate polygon whose ratio is too high.
#[derive(Clone, Copy)]
struct Failure {
    gate: usize,
    ratio: f64,
    limit: f64,
}

/// `stages` are as for [`Ledger::new`].
pub fn check(rule: &Antenna, stages: &[&Nets], dbu: f64) -> Findings {
    let last = rule.levels.len() - 1;
    let (nets, finished) = (stages[last], stages[stages.len() - 1]);
    let gates = &nets.layers[rule.gate.layer].region;
    let net_of = |nets: &Nets, gate: usize| nets.layers[rule.gate.layer].net_of[gate] as usize;
    let ledger = Ledger::new(rule, &stages.iter().map(|&stage| stage as &dyn Stage).collect::<Vec<_>>(), dbu);
    let [on_gates, on_metal] = &ledger.levels[last];
    let diodes_of = |gate: usize| ledger.diode_areas(move |stage| net_of(stages[stage], gate));
    let failure = |gate: usize| {
        ledger.failure(|stage| net_of(stages[stage], gate)).map(|(ratio, limit)| Failure { gate, ratio, limit })
    };

    let failures: Vec<Failure> = (0..gates.len()).filter_map(failure).collect();
    if failures.is_empty() {
        return Findings::default();
    }
    let (region, rows) = match rule.mark {
        Mark::Gate => (gates.subset(|gate| failures.binary_search_by_key(&gate, |one| one.gate).is_ok()), failures),
        Mark::Metal => {
            let mut worst = FxHashMap::<usize, Failure>::default();
            for failure in failures {
                let known = worst.entry(net_of(nets, failure.gate)).or_insert(failure);
                // Of equal gates the first by place, which does not depend on the order of the polygons.
                let rank = |one: Failure| (one.ratio, std::cmp::Reverse(gates.polygons().bbox(one.gate)));
                *known = if rank(failure) > rank(*known) { failure } else { *known };
            }
            let (region, owners) = nets.layers[rule.levels[last].layer].part(|net| worst.contains_key(&net));
            (region, owners.iter().map(|net| worst[net]).collect())
        }
    };
    let names = finished.names();
    let name = |row: &Failure| {
        Datum::text(names.get(&net_of(finished, row.gate)).map_or("(no label)".into(), |all| all.join(",")))
    };
    let place = |row: &Failure| {
        let bbox = gates.polygons().bbox(row.gate);
        let [x, y] =
            [(bbox.left, bbox.right), (bbox.bottom, bbox.top)].map(|(a, b)| (f64::from(a) + f64::from(b)) / 2.0 * dbu);
        Datum::text(format!("({x:.3}, {y:.3})"))
    };
    let table = Table::new(region)
        .with("net", rows.iter().map(name))
        .with("gate", rows.iter().map(place))
        .with_properties("ratio", rows.iter().map(|row| row.ratio))
        .with_properties("limit", rows.iter().map(|row| row.limit))
        .with_properties("gate_area", rows.iter().map(|row| on_gates[net_of(nets, row.gate)]))
        .with_properties("metal_area", rows.iter().map(|row| on_metal[net_of(nets, row.gate)]));
    let diode_area = |row: &Failure| diodes_of(row.gate).reduce(f64::max).map_or(Datum::Nil, Datum::Number);
    table.with("diode_area", rows.iter().map(diode_area)).into()
}

/// The limit of a net with these areas of the rule's diodes, unless they put it out of the rule's reach.
fn limit(rule: &Antenna, areas: impl Iterator<Item = f64>) -> Option<f64> {
    rule.diodes.iter().zip(areas).try_fold(rule.limit.0, |limit, (diode, area)| {
        match (diode.effect, area > diode.above.0 * (1.0 + TOLERANCE)) {
            (DiodeEffect::Exempts, true) | (DiodeEffect::Required, false) => None,
            (DiodeEffect::Raises { by, per_area }, true) => Some(limit + by.0 + per_area.0 * area),
            _ => Some(limit),
        }
    })
}

/// Each net's amount, in square micrometres.
fn amounts(nets: &dyn Stage, amount: Amount, dbu: f64) -> Vec<f64> {
    let mut totals = nets.areas(amount.layer);
    totals.iter_mut().for_each(|total| *total *= dbu * dbu * amount.area.0);
    if amount.perimeter.0 != 0.0 {
        let lengths = nets.perimeters(amount.layer);
        totals.iter_mut().zip(lengths).for_each(|(total, length)| *total += length * (dbu * amount.perimeter.0));
    }
    totals
}
