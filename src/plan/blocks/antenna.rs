//! Shows that no gate breaks an antenna rule, without listing the gates. Those of a tile that share their nets at every
//! stage are judged as one.

use rayon::prelude::*;

use super::nets::Wiring;
use super::numbering::Seat;
use super::placements::Classes;
use crate::nets::antenna::{Ledger, Stage};
use crate::nets::op::Antenna;

/// `false` also if it takes the flat nets to tell.
pub fn is_kept(rule: &Antenna, measured: &[usize], stages: &[&Wiring], dbu: f64) -> bool {
    let gates = stages[0].layer(rule.gate.layer);
    if !stages.iter().all(|stage| stage.is_plain(measured) && stage.layer(rule.gate.layer).is(gates)) {
        return false;
    }
    let ledger = Ledger::new(rule, &stages.iter().map(|&stage| stage as &dyn Stage).collect::<Vec<_>>(), dbu);
    if ledger.is_far_from_limit() {
        return true;
    }
    let numberings: Vec<_> = stages.iter().map(|stage| stage.numbering()).collect();
    let seats = |placement: usize| numberings.iter().map(move |one| (one, one.seats[rule.gate.layer][placement]));
    let all = gates.placements();
    let kinds =
        Classes::new((0..all.placed.len()).map(|at| Vec::from_iter(seats(at).map(|(one, seat)| one.kind(seat)))));
    let distinct_gates = kinds.map(|placement| {
        let nets = |gate: usize| Vec::from_iter(seats(placement).map(|(one, seat)| one.local_nets(seat)[gate]));
        Classes::new((0..all.block(all.placed[placement]).len).map(nets)).samples
    });
    (0..all.placed.len()).into_par_iter().all(|placement| {
        let seats: Vec<Seat> = seats(placement).map(|entry| entry.1).collect();
        distinct_gates[kinds.of[placement] as usize].iter().all(|&gate| {
            let net = |stage: usize| {
                let (numbering, seat) = (numberings[stage], seats[stage]);
                numbering.sample_net(seat, numbering.local_nets(seat)[gate]) as usize
            };
            ledger.failure(net).is_none()
        })
    })
}
