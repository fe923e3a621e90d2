//! Finds the next pairs of instances when no signature is unique.
//!
//! First by colour refinement (Weisfeiler and Leman): each round, an instance takes in the looks of its neighbours
//! across uncoloured nets. Looks that are unique on both sides give pairs. If there are none, the instances that stay
//! alike longest are symmetric, and any two of them will do. What has no look-alike at all lies at a fault, and is
//! paired with the instance that agrees with it on the most pins.

use rustc_hash::{FxHashMap, FxHashSet};

use super::matching::{Matching, SIDES, scramble};
use crate::grid::DisjointSets;

/// Beyond this the circuits are unrelated, and refinement would take long to no purpose.
const MAX_CONFLICTS: usize = 500;
/// Pairs to a round are compared; a fault's neighbourhood is far smaller than this.
const MAX_CANDIDATES: usize = 64;

type Pair = [usize; 2];
/// For each side, the instances of one look, by their positions among the unpaired.
type Class = [Vec<usize>; 2];

/// No pair at all means that the rest have no partners.
pub fn resolve(matching: &Matching, unpaired: &[Vec<usize>; 2]) -> Vec<Pair> {
    if unpaired.iter().any(Vec::is_empty) {
        return Vec::new();
    }
    let alike = if matching.conflicts > MAX_CONFLICTS { Vec::new() } else { look_alikes(matching, unpaired) };
    if alike.is_empty() {
        return closest(matching, unpaired);
    }
    alike.into_iter().map(|pair| SIDES.map(|side| unpaired[side][pair[side]])).collect()
}

fn look_alikes(matching: &Matching, unpaired: &[Vec<usize>; 2]) -> Vec<Pair> {
    let graphs = SIDES.map(|side| Graph::new(matching, side, &unpaired[side]));
    let mut looks = SIDES.map(|side| unpaired[side].iter().map(|&one| matching.signatures[side][one]).collect());
    let (mut deepest, mut known) = (Vec::new(), 0);
    loop {
        let mut classes = classes(&looks);
        let stable = classes.len() <= known;
        known = classes.len();
        classes.retain(|class| class.iter().all(|members| !members.is_empty()));
        let unique = classes.iter().filter(|class| class.iter().all(|members| members.len() == 1));
        let pairs: Vec<Pair> = unique.map(|class| [class[0][0], class[1][0]]).collect();
        if !pairs.is_empty() {
            return pairs;
        } else if classes.is_empty() || stable {
            return one_for_each_island(&graphs, if classes.is_empty() { &deepest } else { &classes });
        }
        deepest = classes;
        looks = SIDES.map(|side| graphs[side].refine(&looks[side]));
    }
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

/// Pairs of one kind that agree on the most pins; at last, pairs that agree on nothing but their kind.
fn closest(matching: &Matching, unpaired: &[Vec<usize>; 2]) -> Vec<Pair> {
    // An instance is found under its kind alone, and under each of its coloured pins.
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
        let candidates =
            keys(0, number).filter_map(|key| index.get(&key)).flat_map(|all| all.iter().take(MAX_CANDIDATES));
        candidates.for_each(|&other| *votes.entry(other).or_default() += 1);
        scored.extend(votes.into_iter().map(|(other, votes)| (std::cmp::Reverse(votes), [number, other])));
    }
    scored.sort_unstable();
    if let Some(&(most, _)) = scored.first() {
        return scored.into_iter().take_while(|&(votes, _)| votes == most).map(|(_, pair)| pair).collect();
    }
    let kinds = SIDES
        .map(|side| unpaired[side].iter().map(|&one| matching.circuits[side].instances[one].kind as u64).collect());
    classes(&kinds).iter().flat_map(|[a, b]| a.iter().zip(b)).map(|(&a, &b)| [unpaired[0][a], unpaired[1][b]]).collect()
}
