//! What a contact of two blocks means for nets. A thousand vias on a plate are one group, and need one link.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::links::Links;
use crate::geometry::Digest;
use crate::grid::DisjointSets;

/// The groups of objects that a contact connects.
pub struct Bond {
    /// An object of each block, for each group.
    pub groups: Vec<[u32; 2]>,
    pub sides: [Side; 2],
}

/// The objects of one block that a contact ties to each other.
#[derive(Clone, Default)]
pub struct Side {
    /// An object, and the least of its group.
    pub ties: Arc<[[u32; 2]]>,
    pub digest: Digest,
}

/// The bonds of two layers.
#[derive(Default)]
pub struct Bonds {
    pub list: Vec<Bond>,
    /// Two placements, and the position of their bond.
    pub between: Vec<([u32; 2], u32)>,
}

impl Bonds {
    pub fn new(links: Links) -> Self {
        let known = std::sync::Mutex::new(FxHashMap::<Digest, Side>::default());
        let shared = |ties: Vec<[u32; 2]>| {
            if ties.is_empty() {
                return Side::default();
            }
            let digest = Digest::of_bytes(bytemuck::cast_slice(&ties));
            let mut known = known.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
            known.entry(digest).or_insert_with(|| Side { ties: ties.into(), digest }).clone()
        };
        let bond = |pairs: Vec<[u32; 2]>| {
            let (groups, ties) = grouped(pairs);
            Bond { groups, sides: ties.map(shared) }
        };
        let list = links.contacts.into_par_iter().with_max_len(256).map(|contact| bond(contact.objects)).collect();
        Self { list, between: links.between }
    }
}

/// One pair of each connected group, and each side's ties.
fn grouped(pairs: Vec<[u32; 2]>) -> (Vec<[u32; 2]>, [Vec<[u32; 2]>; 2]) {
    if pairs.len() <= 1 {
        return (pairs, Default::default());
    }
    if let Some(plate) = [0, 1].into_iter().find(|&side| pairs.iter().all(|pair| pair[side] == pairs[0][side])) {
        let mut others: Vec<u32> = pairs.iter().map(|pair| pair[1 - plate]).collect();
        others.sort_unstable();
        others.dedup();
        let (mut group, mut ties) = (pairs[0], [Vec::new(), Vec::new()]);
        (group[1 - plate], ties[1 - plate]) =
            (others[0], others[1..].iter().map(|&other| [other, others[0]]).collect());
        return (vec![group], ties);
    }
    // Pairs with an object in common are joined.
    let mut sets = DisjointSets::new(pairs.len());
    let sorted = [0, 1].map(|side| {
        let mut order: Vec<(u32, u32)> = pairs.iter().map(|pair| pair[side]).zip(0..).collect();
        order.sort_unstable();
        order.dedup_by(|next, first| {
            (next.0 == first.0).then(|| sets.union(next.1 as usize, first.1 as usize)).is_some()
        });
        order
    });
    let group_of = sets.into_numbers();
    let mut groups = vec![[u32::MAX; 2]; group_of.iter().max().map_or(0, |&last| last as usize + 1)];
    let mut ties = [Vec::new(), Vec::new()];
    for (side, objects) in sorted.iter().enumerate() {
        for &(object, pair) in objects {
            let least = &mut groups[group_of[pair as usize] as usize][side];
            *least = object.min(*least);
            ties[side].extend((*least != object).then_some([object, *least]));
        }
    }
    (groups, ties)
}
