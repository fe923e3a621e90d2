//! Combines devices that act as one: those in parallel, resistors and capacitors in series, and split stacks.
//!
//! Two stacks of transistors between the same nets, with the same gates in the same order, are at the same voltage at
//! each height. So their inner nets are joined, after which their transistors are in parallel.
//! Cost: O(pins) a round, and a round for each level of series within parallel.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::models::{AREA, COUNT, Class, Classes, LENGTH, PERIMETER, Size, WIDTH};
use crate::devices::Kind;
use crate::netlist::matching::Pair;

/// A ladder could take a round for each rung. What is left then is left on both sides.
const MAX_ROUNDS: usize = 64;
/// Measures are equal if they are in the same step of this many µm.
const STEP: f64 = 1e-4;

/// A device, or an instance that is kept whole.
#[derive(Clone, Debug)]
pub struct Element {
    /// For an instance, its cell's number after all classes.
    pub class: usize,
    /// Which of the class's models it is, or may be.
    pub models: u128,
    pub nets: Vec<usize>,
    pub size: Size,
}

impl Element {
    pub fn instance(classes: &Classes, cell: usize, nets: Vec<usize>) -> Self {
        Self { class: classes.all.len() + cell, models: 0, nets, size: [0.0; 5] }
    }
}

/// Elements that act as one.
#[derive(Clone, Debug)]
pub struct Group {
    pub whole: Element,
    /// Empty once another group has taken them.
    pub members: Vec<usize>,
}

/// What becomes of split stacks.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Stacks {
    #[default]
    Combined,
    Apart,
}

/// Nets are below the length of `is_kept`, which marks those that lead outside.
pub fn reduce(groups: &mut Vec<Group>, is_kept: &[bool], classes: &Classes, split: Stacks) {
    for _ in 0..MAX_ROUNDS {
        parallel(groups, classes);
        let mut joints = joints(groups, is_kept, classes);
        let joins = if split == Stacks::Combined { stacks(groups, &joints, classes) } else { FxHashMap::default() };
        let before = groups.len();
        series(groups, &mut joints, classes);
        if joins.is_empty() && groups.len() == before {
            break;
        }
        let nets = groups.iter_mut().flat_map(|group| &mut group.whole.nets);
        nets.for_each(|net| *net = joins.get(net).copied().unwrap_or(*net));
    }
}

fn steps(value: f64) -> i64 {
    (value / STEP).round() as i64
}

fn absorb(groups: &mut [Group], [into, from]: Pair) -> (&mut Element, &Element) {
    let [into, from] = groups.get_disjoint_mut([into, from]).expect("they are two groups");
    if into.members.len() < from.members.len() {
        std::mem::swap(&mut into.members, &mut from.members);
    }
    into.members.append(&mut from.members);
    into.whole.models |= from.whole.models;
    (&mut into.whole, &from.whole)
}

fn parallel(groups: &mut Vec<Group>, classes: &Classes) {
    let mut known = FxHashMap::default();
    for number in 0..groups.len() {
        let Element { class: kind, nets, size, .. } = &groups[number].whole;
        let Some(class) = classes.all.get(*kind).filter(|class| class.kind.is_some()) else { continue };
        let mut pins: [u32; 4] = std::array::from_fn(|pin| nets.get(pin).map_or(0, |&net| net as u32));
        pins[..if class.is_symmetric { 2 } else { 0 }].sort_unstable();
        let is_fixed = |measure: usize| class.tolerances[measure].is_some() && !class.additive().contains(&measure);
        let fixed =
            [WIDTH, LENGTH, AREA, PERIMETER].map(|measure| if is_fixed(measure) { steps(size[measure]) } else { 0 });
        let first = *known.entry((*kind, pins, fixed)).or_insert(number);
        if first != number {
            let (into, from) = absorb(groups, [first, number]);
            class.additive().iter().for_each(|&measure| into.size[measure] += from.size[measure]);
        }
    }
    groups.retain(|group| !group.members.is_empty());
}

/// A group, and its pin 0 or 1.
type End = (usize, usize);

/// For each net that has nothing on it but the ends of two devices of one kind, those ends.
fn joints(groups: &[Group], is_kept: &[bool], classes: &Classes) -> Vec<Option<[End; 2]>> {
    let mut counts: Vec<u8> = is_kept.iter().map(|&is_kept| if is_kept { 3 } else { 0 }).collect();
    let mut ends = vec![[(0, 0); 2]; is_kept.len()];
    for (number, group) in groups.iter().enumerate() {
        for (pin, &net) in group.whole.nets.iter().enumerate() {
            ends[net][usize::from(counts[net] > 0)] = (number, pin);
            counts[net] = counts[net].saturating_add(if pin < 2 { 1 } else { 3 });
        }
    }
    let kind = |(group, _): End| classes.all.get(groups[group].whole.class)?.kind;
    let is_joint = |count: u8, [a, b]: [End; 2]| count == 2 && a.0 != b.0 && kind(a).is_some() && kind(a) == kind(b);
    counts.into_iter().zip(ends).map(|(count, ends)| is_joint(count, ends).then_some(ends)).collect()
}

fn series(groups: &mut Vec<Group>, joints: &mut [Option<[End; 2]>], classes: &Classes) {
    for net in 0..joints.len() {
        let Some([(into, near), (from, far)]) = joints[net].filter(|[a, b]| a.0 != b.0) else { continue };
        let [a, b] = [into, from].map(|group| &groups[group].whole);
        let class: &Class = &classes.all[a.class];
        let fits = match class.kind {
            Some(Kind::Resistor) if class.lacks_width => class.is_strip() && a.size[COUNT] == b.size[COUNT],
            Some(Kind::Resistor) => class.is_strip() && steps(a.size[WIDTH]) == steps(b.size[WIDTH]),
            Some(Kind::Capacitor) => class.tolerances[AREA].is_some(),
            _ => false,
        };
        if !fits || a.class != b.class || a.nets[2..] != b.nets[2..] || (!class.is_symmetric && near == far) {
            continue;
        }
        let (a, b) = absorb(groups, [into, from]);
        if class.is_strip() {
            // In squares, so that a part of another width still shows.
            let ratio = a.size[WIDTH] / b.size[WIDTH];
            a.size[LENGTH] += b.size[LENGTH] * if ratio.is_nan() { 1.0 } else { ratio };
        } else {
            // No one plate has the outline of the two.
            (a.size[AREA], a.size[PERIMETER]) = ((a.size[AREA].recip() + b.size[AREA].recip()).recip(), f64::NAN);
        }
        a.nets[near] = b.nets[1 - far];
        let ends = joints[a.nets[near]].iter_mut().flatten();
        ends.filter(|end| **end == (from, 1 - far)).for_each(|end| *end = (into, near));
    }
    groups.retain(|group| !group.members.is_empty());
}

/// For each inner net of a stack that is like an earlier one, the net at its height there.
fn stacks(groups: &[Group], joints: &[Option<[End; 2]>], classes: &Classes) -> FxHashMap<usize, usize> {
    let (mut known, mut joins) = (FxHashMap::<_, Vec<usize>>::default(), FxHashMap::default());
    let is_transistor =
        |group: &Group| classes.all.get(group.whole.class).is_some_and(|one| one.kind == Some(Kind::Mos));
    for (first, group) in groups.iter().enumerate().filter(|(_, group)| is_transistor(group)) {
        let nets = &group.whole.nets;
        let Some(foot) = (0..2).find(|&pin| joints[nets[pin]].is_none() && joints[nets[1 - pin]].is_some()) else {
            continue;
        };
        let (mut floors, mut inner, mut at) = (Vec::new(), Vec::new(), (first, foot));
        let head = loop {
            let Element { class, nets, size, .. } = &groups[at.0].whole;
            let entry = if classes.all[*class].is_symmetric { 0 } else { at.1 };
            floors.push((*class, entry, nets.get(2).copied(), nets.get(3).copied(), steps(size[LENGTH])));
            let net = nets[1 - at.1];
            let Some([a, b]) = joints[net] else { break net };
            at = if a.0 == at.0 { b } else { a };
            inner.push(net);
        };
        // Each stack is walked from both ends, and counts from the lower net.
        if nets[foot] < head || (nets[foot] == head && floors.iter().lt(floors.iter().rev())) {
            match known.entry((nets[foot], head, floors)) {
                Entry::Occupied(earlier) => joins.extend(inner.into_iter().zip(earlier.get().iter().copied())),
                Entry::Vacant(place) => _ = place.insert(inner),
            }
        }
    }
    joins
}
