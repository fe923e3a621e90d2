//! Reduces the elements of a schematic and a layout, and pairs them. Nothing here knows geometry or names.

use rustc_hash::FxHashMap;

use super::models::{COUNT, Classes, MEASURES};
use super::reduce::{Element, Group, Stacks, reduce};
use crate::netlist::matching::{Circuit, Instance, Pair, SIDES};
use crate::netlist::pairing::{self, Links};

/// Of the spare groups on one net, so many are tried as substitutes.
const MAX_CANDIDATES: usize = 64;

/// The schematic's side comes first.
pub struct Problem<'a> {
    pub classes: &'a Classes,
    pub elements: [&'a [Element]; 2],
    /// Nets that lead outside, and should correspond.
    pub anchors: Vec<Pair>,
    /// Elements that have the same name.
    pub named: Vec<Pair>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    /// Nothing is paired unless all is.
    Exact,
    /// The same, with the anchors as mere hints.
    Unanchored,
    /// With so many further attempts.
    Tolerant(usize),
    /// The same, with sizes left until after the pairing.
    Unsized(usize),
}

/// Some of a problem's elements.
#[derive(Clone, Default)]
pub struct Part {
    pub elements: [Vec<usize>; 2],
    /// Its anchors, and the links to the rest.
    pub anchors: Vec<Pair>,
    /// On each side, nets that are taken for one. The first of a pair stands for both.
    pub joins: [Vec<Pair>; 2],
    pub stacks: Stacks,
}

impl Part {
    pub fn joined(&self, side: usize, net: usize) -> usize {
        self.joins[side].iter().fold(net, |net, &[kept, lost]| if net == lost { kept } else { net })
    }
}

#[derive(Default)]
pub struct Solution {
    /// Of one class, and turned so that their pins correspond.
    pub matches: Vec<[Group; 2]>,
    /// In one place, but of another class or size.
    pub substitutes: Vec<[Group; 2]>,
    pub spare: [Vec<Group>; 2],
}

impl Solution {
    pub fn links(&self, anchors: impl Iterator<Item = Pair>) -> Links {
        let pins = self.matches.iter().flat_map(|[a, b]| a.whole.nets.iter().zip(&b.whole.nets));
        Links::new(pins.map(|(&a, &b)| [a, b]).chain(anchors))
    }

    /// How many devices are missing, extra or wrong.
    pub fn device_faults(&self, classes: &Classes) -> usize {
        let wrong = self.matches.iter().filter(|pair| !agree(classes, pair)).count();
        wrong + self.substitutes.len() + self.spare[0].len() + self.spare[1].len()
    }
}

/// Whether they are of the same model and size.
pub fn agree(classes: &Classes, [wanted, found]: &[Group; 2]) -> bool {
    let (wanted, found) = (&wanted.whole, &found.whole);
    wanted.class == found.class
        && found.models & !wanted.models == 0
        && classes
            .all
            .get(wanted.class)
            .is_none_or(|class| class.differences([&wanted.size, &found.size]).next().is_none())
}

impl Problem<'_> {
    pub fn whole(&self) -> Part {
        Part {
            elements: self.elements.map(|all| (0..all.len()).collect()),
            anchors: self.anchors.clone(),
            ..Part::default()
        }
    }

    /// `None` only if an exact effort fails.
    pub fn solve(&self, part: &Part, effort: Effort) -> Option<Solution> {
        let reduced = |side: usize| self.reduced(part, side);
        let is_large = part.elements[0].len() > 10_000;
        let sides = if is_large { rayon::join(|| reduced(0), || reduced(1)).into() } else { SIDES.map(reduced) };
        let kinds =
            kinds(self.classes, sides.each_ref().map(|side| &side.groups[..]), !matches!(effort, Effort::Unsized(_)));
        let circuits = SIDES.map(|side| {
            let instance = |(Group { whole, .. }, &kind): (&Group, &usize)| Instance {
                kind,
                nets: whole.nets.clone(),
                is_symmetric: self.classes.all.get(whole.class).is_some_and(|class| class.is_symmetric),
            };
            Circuit {
                instances: sides[side].groups.iter().zip(&kinds[side]).map(instance).collect(),
                nets: sides[side].nets.len(),
            }
        });
        let ports: Vec<Pair> = sides[0].anchors.iter().zip(&sides[1].anchors).map(|(&a, &b)| [a, b]).collect();
        let pairs = match effort {
            Effort::Exact => pairing::pair_exactly(circuits.each_ref(), &ports, &[])?,
            Effort::Unanchored => pairing::pair_exactly(circuits.each_ref(), &[], &ports)?,
            Effort::Tolerant(attempts) | Effort::Unsized(attempts) => {
                pairing::pair(circuits.each_ref(), &ports, &self.named_groups(&sides), attempts)
            }
        };
        drop(circuits);
        let mut solution = Solution::default();
        let mut groups = sides.map(|Reduced { groups, nets, .. }| {
            let restored = |mut group: Group| {
                group.whole.nets.iter_mut().for_each(|net| *net = nets[*net]);
                Some(group)
            };
            groups.into_iter().map(restored).collect::<Vec<_>>()
        });
        for paired in pairs {
            let mut pair = SIDES.map(|side| groups[side][paired.pair[side]].take().expect("a group is paired once"));
            if paired.is_crossed {
                pair[1].whole.nets.swap(0, 1);
            }
            if pair[0].whole.class == pair[1].whole.class { &mut solution.matches } else { &mut solution.substitutes }
                .push(pair);
        }
        solution.spare = groups.map(|groups| groups.into_iter().flatten().collect());
        if solution.spare.iter().all(|spare| !spare.is_empty()) {
            let links = solution.links(part.anchors.iter().map(|link| SIDES.map(|side| part.joined(side, link[side]))));
            self.substitute(&mut solution, &links);
        }
        Some(solution)
    }

    fn reduced(&self, part: &Part, side: usize) -> Reduced {
        let (mut numbers, mut nets) = (FxHashMap::default(), Vec::new());
        let mut number = |net: usize| {
            let net = part.joined(side, net);
            *numbers.entry(net).or_insert_with(|| {
                nets.push(net);
                nets.len() - 1
            })
        };
        let anchors: Vec<usize> = part.anchors.iter().map(|link| number(link[side])).collect();
        // A short has to show where its two nets are, so they must not be reduced away.
        let shorted: Vec<usize> = part.joins[side].iter().filter(|_| side == 0).map(|join| number(join[0])).collect();
        let group = |&member: &usize| {
            let element = &self.elements[side][member];
            Group {
                whole: Element { nets: element.nets.iter().map(|&net| number(net)).collect(), ..*element },
                members: vec![member],
            }
        };
        let mut groups: Vec<Group> = part.elements[side].iter().map(group).collect();
        let mut is_kept = vec![false; nets.len()];
        anchors.iter().chain(&shorted).for_each(|&net| is_kept[net] = true);
        reduce(&mut groups, &is_kept, self.classes, part.stacks);
        Reduced { groups, nets, anchors }
    }

    fn named_groups(&self, sides: &[Reduced; 2]) -> Vec<Pair> {
        if self.named.is_empty() {
            return Vec::new();
        }
        let groups = sides.each_ref().map(|side| -> FxHashMap<usize, usize> {
            side.groups.iter().map(|group| group.members[0]).zip(0..).collect()
        });
        self.named.iter().filter_map(|[a, b]| Some([*groups[0].get(a)?, *groups[1].get(b)?])).collect()
    }

    /// Pairs the spare groups that are on the same nets.
    fn substitute(&self, solution: &mut Solution, links: &Links) {
        let mut found: Vec<Option<Group>> = std::mem::take(&mut solution.spare[1]).into_iter().map(Some).collect();
        let mut on_net = FxHashMap::<usize, Vec<usize>>::default();
        for (number, group) in found.iter().flatten().enumerate() {
            group.whole.nets.iter().for_each(|&net| on_net.entry(net).or_default().push(number));
        }
        let wanted = std::mem::take(&mut solution.spare[0]);
        let mut offers = Vec::new();
        for (number, group) in wanted.iter().enumerate() {
            let near = group.whole.nets.iter().flat_map(|&net| links.of(net)).filter_map(|net| on_net.get(&net));
            for &other in near.flat_map(|all| all.iter().take(MAX_CANDIDATES)) {
                let fit = found[other].as_ref().and_then(|other| self.fit(&group.whole, &other.whole, links));
                offers.extend(fit.map(|fit| (std::cmp::Reverse(fit), number, other)));
            }
        }
        offers.sort_unstable();
        let mut wanted: Vec<Option<Group>> = wanted.into_iter().map(Some).collect();
        for (_, number, other) in offers {
            if wanted[number].is_some() && found[other].is_some() {
                solution.substitutes.extend(wanted[number].take().zip(found[other].take()).map(<[Group; 2]>::from));
            }
        }
        solution.spare = [wanted, found].map(|groups| groups.into_iter().flatten().collect());
    }

    /// How well one could stand in the other's place: the pins that agree, and whether the class does.
    fn fit(&self, wanted: &Element, found: &Element, links: &Links) -> Option<(usize, bool)> {
        let is_linked = |a: usize, b: usize| links.of(a).any(|net| net == b);
        let agreeing = match [wanted, found].map(|one| self.classes.all.get(one.class)) {
            [Some(a), Some(b)] => {
                // A device of another type can have another bulk.
                let pins =
                    [a, b].map(|class| (0..class.terminals).filter(|&pin| class.pin_name(pin) != "bulk").count());
                let turned = |crossed: usize| {
                    let nets = (0..pins[0].min(pins[1]))
                        .map(|pin| [wanted.nets[pin], found.nets[if pin < 2 { pin ^ crossed } else { pin }]]);
                    let mut known = nets.filter(|&[a, b]| links.degree(0, a) + links.degree(1, b) > 0);
                    known.try_fold(0, |count, [a, b]| is_linked(a, b).then_some(count + 1))
                };
                turned(0).max(turned(1)).filter(|_| pins[0] == pins[1] || a.kind.is_none())?
            }
            [None, None] => {
                let agreeing = wanted.nets.iter().filter(|&&a| found.nets.iter().any(|&b| is_linked(a, b))).count();
                let known =
                    |side: usize, one: &Element| one.nets.iter().filter(|&&net| links.degree(side, net) > 0).count();
                (agreeing + 1 >= known(0, wanted).max(known(1, found))).then_some(agreeing)?
            }
            _ => return None,
        };
        Some((agreeing, wanted.class == found.class))
    }
}

/// One side, with its nets numbered from zero.
struct Reduced {
    groups: Vec<Group>,
    /// The problem's number for each net.
    nets: Vec<usize>,
    anchors: Vec<usize>,
}

/// A number for each group, which those of one class share unless a measure that all of them have sets them apart.
fn kinds(classes: &Classes, groups: [&[Group]; 2], by_size: bool) -> [Vec<usize>; 2] {
    let mut distinct = indexmap::IndexSet::<_, rustc_hash::FxBuildHasher>::default();
    let mut number = |group: &Group| distinct.insert_full((group.whole.class, group.whole.size.map(f64::to_bits))).0;
    let numbers = groups.map(|groups| groups.iter().map(&mut number).collect::<Vec<_>>());
    let mut keys: Vec<(usize, [usize; 5])> = distinct.iter().map(|&(class, _)| (class, [0; 5])).collect();
    let mut order: Vec<usize> = (0..keys.len()).collect();
    order.sort_by_key(|&one| distinct[one].0);
    for members in order.chunk_by_mut(|&a, &b| distinct[a].0 == distinct[b].0).filter(|_| by_size) {
        let Some(class) = classes.all.get(distinct[members[0]].0) else { continue };
        for measure in 0..MEASURES.len() {
            let value = |one: usize| f64::from_bits(distinct[one].1[measure]);
            let is_compared =
                if measure == COUNT { class.additive() == [COUNT] } else { class.tolerances[measure].is_some() };
            if is_compared && !members.iter().any(|&one| value(one).is_nan()) {
                members.sort_by(|&a, &b| value(a).total_cmp(&value(b)));
                for (rank, near) in members.chunk_by(|&a, &b| class.is_near(measure, value(a), value(b))).enumerate() {
                    near.iter().for_each(|&one| keys[one].1[measure] = rank);
                }
            }
        }
    }
    let mut firsts = FxHashMap::default();
    let kinds: Vec<usize> =
        keys.into_iter().zip(0..).map(|(key, number)| *firsts.entry(key).or_insert(number)).collect();
    numbers.map(|numbers| numbers.into_iter().map(|number| kinds[number]).collect())
}
