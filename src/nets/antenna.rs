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

/// A gate polygon whose ratio is too high.
#[derive(Clone, Copy)]
struct Failure {
    gate: usize,
    ratio: f64,
    limit: f64,
}

/// `stages` are the nets of each level, and then perhaps those of the finished chip.
pub fn check(rule: &Antenna, stages: &[&Nets], dbu: f64) -> Findings {
    let last = rule.levels.len() - 1;
    let (nets, finished) = (stages[last], stages[stages.len() - 1]);
    let gates = &nets.layers[rule.gate.layer].region;
    let net_of = |nets: &Nets, gate: usize| nets.layers[rule.gate.layer].net_of[gate] as usize;

    let mut ratios = vec![None; gates.len()];
    let (mut on_gates, mut on_metal) = (Vec::new(), Vec::new());
    for (level, stage) in rule.levels.iter().zip(stages) {
        (on_gates, on_metal) = rayon::join(|| amounts(stage, rule.gate, dbu), || amounts(stage, *level, dbu));
        for (gate, ratio) in ratios.iter_mut().enumerate() {
            let net = net_of(stage, gate);
            if on_gates[net] > dbu * dbu {
                *ratio.get_or_insert(0.0) += on_metal[net] / on_gates[net];
            }
        }
    }
    let stage_of = |diode: &Diode| if diode.on == DiodeNets::Level { nets } else { finished };
    let diodes: Vec<_> =
        rule.diodes.iter().map(|diode| (stage_of(diode), stage_of(diode).areas(diode.layer))).collect();
    let diodes_of = |gate: usize| diodes.iter().map(move |(stage, areas)| areas[net_of(stage, gate)] * dbu * dbu);
    let margin = if rule.at_limit == AtLimit::Passes { TOLERANCE } else { -TOLERANCE };
    let failure = |gate: usize| {
        let (ratio, limit) = (ratios[gate]?, limit(rule, diodes_of(gate))?);
        (ratio > limit + margin).then_some(Failure { gate, ratio, limit })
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
fn amounts(nets: &Nets, amount: Amount, dbu: f64) -> Vec<f64> {
    let mut totals = vec![0.0; nets.count];
    let mut add = |values: Vec<f64>, factor: f64| {
        totals.iter_mut().zip(values).for_each(|(total, value)| *total += value * factor)
    };
    if amount.area.0 != 0.0 {
        add(nets.areas(amount.layer), dbu * dbu * amount.area.0);
    }
    if amount.perimeter.0 != 0.0 {
        add(nets.perimeters(amount.layer), dbu * amount.perimeter.0);
    }
    totals
}
