//! Finds the next pairs of instances when no signature is unique.
//!
//! First by colour refinement (Weisfeiler and Leman): each round, an instance takes in the looks of its neighbours
//! across uncoloured nets. Looks that are unique on both sides give pairs. If there are none, the instances that stay
//! alike longest are symmetric, and any two of them will do. What has no look-alike at all lies at a fault, and is
//! paired with the instance that agrees with it on the most pins.

use rustc_hash::{FxHashMap, FxHashSet};

use super::matching::{Matching, Pair, SIDES, scramble};
use crate::grid::DisjointSets;

/// With more conflicts than these two allow, the circuits are unrelated, and care would take long to no purpose.
const FREE_CONFLICTS: usize = 20;
const PAIRS_TO_A_CONFLICT: usize = 8;
/// A fault can give a stranger an instance's look, but hardly for this many rounds.
const CONFIRMATIONS: usize = 4;
/// Of the instances on one net, so many are tried as partners.
const MAX_CANDIDATES: usize = 64;

/// For each side, the instances of one look, by their positions among the unpaired.
type Class = [Vec<usize>; 2];

/// No pair at all means that the rest have no partners. A `throw` picks one of the plausible pairs by chance.
pub fn resolve(matching: &Matching, unpaired: &[Vec<usize>; 2], throw: Option<u64>) -> Vec<Pair> {
    let placed = |pair: Pair| SIDES.map(|side| unpaired[side][pair[side]]);
    let paired = matching.circuits[0].instances.len() - unpaired[0].len();
    let unrelated = matching.conflicts > FREE_CONFLICTS + paired / PAIRS_TO_A_CONFLICT;
    if unpaired.iter().any(Vec::is_empty) {
        return Vec::new();
    } else if throw.is_none() && !unrelated {
        let alike = look_alikes(matching, unpaired);
        if !alike.is_empty() {
            return alike.into_iter().map(placed).collect();
        }
    }
    let agreeing = agreeing(matching, unpaired);
    match (agreeing.first().filter(|_| !unrelated), throw) {
        (Some(_), Some(throw)) => vec![agreeing[throw as usize % agreeing.len()].1],
        (Some(best), None) => agreeing.iter().take_while(|one| one.0 == best.0).map(|&(_, pair)| pair).collect(),
        (None, _) => {
            let kind = |side: usize, number: usize| matching.circuits[side].instances[number].kind as u64;
            let kinds = classes(&SIDES.map(|side| unpaired[side].iter().map(|&number| kind(side, number)).collect()));
            let of_a_kind = kinds.iter().flat_map(|[a, b]| a.iter().zip(b)).map(|(&a, &b)| placed([a, b]));
            agreeing.into_iter().map(|(_, pair)| pair).chain(of_a_kind).collect()
        }
    }
}

/// Pairs by their positions among the unpaired.
fn look_alikes(matching: &Matching, unpaired: &[Vec<usize>; 2]) -> Vec<Pair> {
    let graphs = SIDES.map(|side| Graph::new(matching, side, &unpaired[side]));
    let mut looks = SIDES.map(|side| unpaired[side].iter().map(|&one| matching.signatures[side][one]).collect());
    let (mut deepest, mut known) = (Vec::new(), 0);
    let (mut unique, mut confirmations) = (Vec::new(), 0);
    while confirmations < CONFIRMATIONS {
        let mut classes = classes(&looks);
        let stable = classes.len() <= std::mem::replace(&mut known, classes.len());
        classes.retain(|class| class.iter().all(|members| !members.is_empty()));
        if classes.is_empty() {
            break;
        }
        let single = classes.iter().filter(|class| class.iter().all(|members| members.len() == 1));
        unique = single.map(|class| [class[0][0], class[1][0]]).collect();
        confirmations += usize::from(!unique.is_empty());
        deepest = classes;
        if stable {
            break;
        }
        looks = SIDES.map(|side| graphs[side].refine(&looks[side]));
    }
    if unique.is_empty() { one_for_each_island(&graphs, &deepest) } else { unique }
}

fn classes(looks: &[Vec<u64>; 2]) -> Vec<Class> {
    let mut classes = indexmap::IndexMap::<u64, Class, rustc_hash::FxBuildHasher>::default();
    for side in SIDES {
        looks[side].iter().enumerate().for_each(|(member, &look)| classes.entry(look).or_default()[side].push(member));
    }
    classes.into_values().collect()
}

/// A free choice binds everything that uncoloured nets connect to it, and nothing else.
fn one_for_each_island(graphs: &[Graph; 2], classes: &[Class]) -> Vec<Pair> {
    let islands = graphs.each_ref().map(Graph::islands);
    let mut taken = [FxHashSet::default(), FxHashSet::default()];
    let mut pairs = Vec::new();
    for class in classes {
        let mut members = class.each_ref().map(|members| members.iter().copied());
        while let [Some(a), Some(b)] =
            SIDES.map(|side| members[side].find(|&one| !taken[side].contains(&islands[side][one])))
        {
            taken[0].insert(islands[0][a]);
            taken[1].insert(islands[1][b]);
            pairs.push([a, b]);
        }
    }
    pairs
}

/// The unpaired instances of one side, and the uncoloured nets between them.
struct Graph {
    instances: usize,
    nets: usize,
    /// Instance, pin and net.
    pins: Vec<[usize; 3]>,
}

impl Graph {
    fn new(matching: &Matching, side: usize, unpaired: &[usize]) -> Self {
        let mut numbers = FxHashMap::default();
        let mut pins = Vec::new();
        for (position, &instance) in unpaired.iter().enumerate() {
            for (pin, &net) in matching.circuits[side].instances[instance].nets.iter().enumerate() {
                if matching.colours[side][net] == 0 {
                    let next = numbers.len();
                    pins.push([position, pin, *numbers.entry(net).or_insert(next)]);
                }
            }
        }
        Self { instances: unpaired.len(), nets: numbers.len(), pins }
    }

    fn refine(&self, looks: &[u64]) -> Vec<u64> {
        let mut nets = vec![0u64; self.nets];
        for &[instance, pin, net] in &self.pins {
            nets[net] = nets[net].wrapping_add(scramble((looks[instance], pin)));
        }
        let mut refined: Vec<u64> = looks.iter().map(scramble).collect();
        for &[instance, pin, net] in &self.pins {
            refined[instance] = refined[instance].wrapping_add(scramble((pin, nets[net])));
        }
        refined
    }

    fn islands(&self) -> Vec<u32> {
        let mut sets = DisjointSets::new(self.instances + self.nets);
        self.pins.iter().for_each(|&[instance, _, net]| sets.union(instance, self.instances + net));
        sets.into_numbers()
    }
}

/// The pairs of one kind that have a colour in common, with the number of pins on which they agree, most first.
fn agreeing(matching: &Matching, unpaired: &[Vec<usize>; 2]) -> Vec<(usize, Pair)> {
    let keys = |side: usize, number: usize| {
        let instance = &matching.circuits[side].instances[number];
        let colours = instance.nets.iter().map(move |&net| matching.colours[side][net]);
        colours.enumerate().filter(|&(_, colour)| colour != 0).map(|(pin, colour)| (instance.kind, pin, colour))
    };
    let mut index = FxHashMap::<_, Vec<usize>>::default();
    for &number in &unpaired[1] {
        keys(1, number).for_each(|key| index.entry(key).or_default().push(number));
    }
    let mut scored = Vec::new();
    for &number in &unpaired[0] {
        let mut votes = FxHashMap::<usize, usize>::default();
        for candidates in keys(0, number).filter_map(|key| index.get(&key)) {
            candidates.iter().take(MAX_CANDIDATES).for_each(|&other| *votes.entry(other).or_default() += 1);
        }
        scored.extend(votes.into_iter().map(|(other, votes)| (votes, [number, other])));
    }
    scored.sort_unstable_by(|a, b| b.cmp(a));
    scored
}
