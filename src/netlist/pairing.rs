//! Pairs the instances of two circuits so that they differ by as few shorts and opens as can be found.
//!
//! Next to a fault, [`Matching`] has to guess, and a wrong guess shows as further faults. So while there are several,
//! the pairs around some of them are undone and made again with other guesses, and the better result is kept.
//! The guesses are a fixed sequence: the same circuits give the same pairs.

use rustc_hash::{FxHashMap, FxHashSet};

use super::matching::{Circuit, Matching, Pair, Paired, SIDES, scramble};
use super::stalemate;

/// All further attempts together visit about this many instances.
const EFFORT: usize = 1_000_000;
pub const MOST_ATTEMPTS: usize = 400;
/// The pairs up to so many nets away from a fault are undone.
const RADII: [usize; 5] = [1, 2, 4, 3, 12];
/// A net with more pins, such as a clock, does not make its instances neighbours.
pub const MAX_FANOUT: usize = 32;

/// `ports` are nets, and `named` are instances, that are known to correspond. Up to `attempts` more are made.
pub fn pair(circuits: [&Circuit; 2], ports: &[Pair], named: &[Pair], attempts: usize) -> Vec<Paired> {
    let users = circuits.map(Circuit::users);
    let attempt = |kept: Vec<Paired>, number: usize| {
        let mut matching = Matching::new(circuits, &users);
        ports.iter().for_each(|&nets| matching.pair_nets(nets));
        named.iter().for_each(|&pair| matching.pair_instances(matching.turned(pair)));
        kept.into_iter().for_each(|pair| matching.pair_instances(pair));
        matching.complete((0..number % 3).map(|throw| scramble((number, throw))))
    };
    let mut pairs = attempt(Vec::new(), 0);
    if attempts == 0 {
        return pairs;
    }
    let mut faults = Faults::of(circuits, ports, &pairs);
    for number in 1..=(EFFORT / (pairs.len() + 1)).min(attempts) {
        if !(2..MOST_ATTEMPTS).contains(&faults.count) {
            break;
        }
        let chosen =
            faults.nets.iter().copied().filter(|&net| number % 2 == 1 || scramble((number, net)).is_multiple_of(2));
        let undone = around(circuits[0], &users[0], chosen.collect(), RADII[number % RADII.len()]);
        let again = attempt(pairs.iter().copied().filter(|one| !undone[one.pair[0]]).collect(), number);
        let left = Faults::of(circuits, ports, &again);
        if left.count <= faults.count && again.len() >= pairs.len() {
            (faults, pairs) = (left, again);
        }
    }
    pairs
}

/// As [`pair`], if the circuits are the same, and quick to say that they are not. The `likely` nets need not correspond.
pub fn pair_exactly(circuits: [&Circuit; 2], ports: &[Pair], likely: &[Pair]) -> Option<Vec<Paired>> {
    if circuits[0].instances.len() != circuits[1].instances.len() {
        return None;
    }
    let users = circuits.map(Circuit::users);
    let mut matching = Matching::new(circuits, &users);
    ports.iter().for_each(|&nets| matching.pair_nets(nets));
    stalemate::resolve_exactly(&matching, likely).filter(|_| matching.conflicts == 0)
}

/// Which nets of the netlist share a pin with which nets of the layout.
pub struct Links {
    /// Sorted and distinct.
    pub all: Vec<Pair>,
    /// For each side, how many links each net has.
    degrees: [FxHashMap<usize, usize>; 2],
}

impl Links {
    pub fn new(links: impl Iterator<Item = Pair>) -> Self {
        let mut all = Vec::from_iter(links.collect::<FxHashSet<Pair>>());
        all.sort_unstable();
        let mut degrees = [FxHashMap::default(), FxHashMap::default()];
        all.iter().for_each(|link| SIDES.iter().for_each(|&side| *degrees[side].entry(link[side]).or_default() += 1));
        Self { all, degrees }
    }

    pub fn degree(&self, side: usize, net: usize) -> usize {
        self.degrees[side].get(&net).copied().unwrap_or(0)
    }

    /// Whether the link is part of a short or an open.
    pub fn is_faulty(&self, link: Pair) -> bool {
        SIDES.iter().any(|&side| self.degree(side, link[side]) > 1)
    }

    /// How many joins and cuts would mend the shorts and opens.
    pub fn faults(&self) -> usize {
        self.degrees.iter().map(|degrees| self.all.len() - degrees.len()).sum()
    }

    /// The layout's nets for one of the netlist.
    pub fn of(&self, net: usize) -> impl Iterator<Item = usize> {
        let first = self.all.partition_point(|link| link[0] < net);
        self.all[first..].iter().take_while(move |link| link[0] == net).map(|link| link[1])
    }
}

/// The shorts and opens that some pairs imply.
struct Faults {
    count: usize,
    /// The netlist's nets that they concern.
    nets: Vec<usize>,
}

impl Faults {
    fn of(circuits: [&Circuit; 2], ports: &[Pair], pairs: &[Paired]) -> Self {
        let links = Links::new(pairs.iter().flat_map(|pair| pair.links(circuits)).chain(ports.iter().copied()));
        let faulty = links.all.iter().filter(|&&link| links.is_faulty(link));
        Self { count: links.faults(), nets: faulty.map(|link| link[0]).collect() }
    }
}

/// Marks the instances on these nets, and those up to `radius - 1` nets further on.
fn around(circuit: &Circuit, users: &[Vec<usize>], mut nets: Vec<usize>, radius: usize) -> Vec<bool> {
    let mut marked = vec![false; circuit.instances.len()];
    for _ in 0..radius {
        let fresh = nets.iter().flat_map(|&net| &users[net]).filter(|&&one| !std::mem::replace(&mut marked[one], true));
        let next = fresh.flat_map(|&one| &circuit.instances[one].nets).filter(|&&net| users[net].len() <= MAX_FANOUT);
        nets = next.copied().collect();
    }
    marked
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::super::matching::Instance;
    use super::*;

    const PORTS: usize = 3;

    /// Gates of few kinds, each driving a net of its own from nearby nets, so that look-alikes are common.
    fn random_circuit(random: &mut fastrand::Rng) -> Circuit {
        let gate = |number: usize| {
            let (kind, output) = (random.usize(0..3), PORTS + number);
            let inputs = (0..=kind).map(|_| random.usize(output.saturating_sub(8)..output));
            Instance { kind, nets: inputs.chain([output]).collect(), is_symmetric: false }
        };
        Circuit { instances: (0..150).map(gate).collect(), nets: PORTS + 150 }
    }

    /// Shorts and opens, as the pins of paired instances show them.
    fn faults(netlist: &Circuit, layout: &Circuit, ports: [usize; PORTS]) -> usize {
        let mut seen: BTreeSet<[usize; 2]> = ports.into_iter().enumerate().map(<[usize; 2]>::from).collect();
        let pairs = pair([netlist, layout], &Vec::from_iter(seen.clone()), &[], MOST_ATTEMPTS);
        assert_eq!(pairs.len(), netlist.instances.len());
        for [instance, partner] in
            pairs.into_iter().map(|Paired { pair: [a, b], .. }| [&netlist.instances[a], &layout.instances[b]])
        {
            assert_eq!(instance.kind, partner.kind);
            seen.extend(instance.nets.iter().zip(&partner.nets).map(|(&a, &b)| [a, b]));
        }
        SIDES.iter().map(|&side| seen.len() - seen.iter().map(|nets| nets[side]).collect::<BTreeSet<_>>().len()).sum()
    }

    fn shuffled(circuit: &Circuit, random: &mut fastrand::Rng) -> Circuit {
        let mut copy = circuit.clone();
        random.shuffle(&mut copy.instances);
        copy
    }

    #[test]
    fn a_shuffled_circuit_matches() {
        for seed in 0..100 {
            let random = &mut fastrand::Rng::with_seed(seed);
            let circuit = random_circuit(random);
            assert_eq!(faults(&circuit, &shuffled(&circuit, random), [0, 1, 2]), 0, "seed {seed}");
        }
    }

    #[test]
    fn one_short_is_one_fault() {
        for seed in 0..300 {
            let random = &mut fastrand::Rng::with_seed(seed);
            let circuit = random_circuit(random);
            let mut layout = shuffled(&circuit, random);
            let (kept, lost) = (random.usize(PORTS..70), random.usize(70..circuit.nets));
            layout
                .instances
                .iter_mut()
                .flat_map(|one| &mut one.nets)
                .filter(|net| **net == lost)
                .for_each(|net| *net = kept);
            assert_eq!(faults(&circuit, &layout, [0, 1, 2]), 1, "seed {seed}");
        }
    }

    #[test]
    fn one_open_is_one_fault() {
        for seed in 0..300 {
            let random = &mut fastrand::Rng::with_seed(seed);
            let circuit = random_circuit(random);
            let mut layout = shuffled(&circuit, random);
            let (cut, piece) = (layout.instances[0].nets[0], layout.nets);
            layout.nets += 1;
            for (number, instance) in layout.instances.iter_mut().enumerate() {
                if instance.nets[0] == cut && (number == 0 || random.bool()) {
                    instance.nets[0] = piece;
                }
            }
            assert_eq!(faults(&circuit, &layout, [0, 1, 2]), 1, "seed {seed}");
        }
    }

    #[test]
    fn identical_branches_are_paired_consistently() {
        let buffer = |from: usize, to: usize| Instance { kind: 0, nets: vec![from, to], is_symmetric: false };
        let tree = Circuit { instances: (3..500).map(|net| buffer((net - 3) / 3, net)).collect(), nets: 500 };
        assert_eq!(faults(&tree, &shuffled(&tree, &mut fastrand::Rng::with_seed(1)), [0, 1, 2]), 0);
    }
}
