//! Pairs the instances of two circuits by their structure, in a way that a few shorts and opens do not derail.
//!
//! Nets that are known to correspond share a *colour*; ports start it. An instance's *signature* is its kind and the
//! colours at its pins. Two instances are paired when each is the only one of its circuit with their signature, and
//! that colours their other nets. A fault can only make a signature ambiguous, so it delays a pair but makes no wrong
//! one. When nothing is left to pair this way, `stalemate` looks further.
//!
//! Cost: O(pins) for the spreading; each stalemate looks at what is still unpaired.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::stalemate;

/// The netlist and the layout, as indices.
pub const SIDES: [usize; 2] = [0, 1];

/// Instances of one kind have the same pins in the same order.
#[derive(Clone, Debug)]
pub struct Instance {
    pub kind: usize,
    pub nets: Vec<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Circuit {
    pub instances: Vec<Instance>,
    pub nets: usize,
}

/// The unpaired instances of one signature: how many each side has, and their numbers, xor-ed.
#[derive(Clone, Copy, Default)]
struct Bucket {
    count: [usize; 2],
    mixed: [usize; 2],
}

pub struct Matching<'a> {
    pub(super) circuits: [&'a Circuit; 2],
    /// The instances on each net.
    pub(super) users: [Vec<Vec<usize>>; 2],
    /// Zero where a net has none.
    pub(super) colours: [Vec<usize>; 2],
    pub(super) signatures: [Vec<u64>; 2],
    pub(super) partners: [Vec<Option<usize>>; 2],
    /// How many pins of paired instances lie on nets of different colours.
    pub(super) conflicts: usize,
    last_colour: usize,
    buckets: FxHashMap<u64, Bucket>,
    changed: std::collections::VecDeque<u64>,
}

impl<'a> Matching<'a> {
    pub fn new(circuits: [&'a Circuit; 2]) -> Self {
        let users = circuits.map(|circuit| {
            let mut users = vec![Vec::new(); circuit.nets];
            for (number, instance) in circuit.instances.iter().enumerate() {
                instance.nets.iter().for_each(|&net| users[net].push(number));
            }
            users
        });
        let mut matching = Self {
            circuits,
            users,
            colours: circuits.map(|circuit| vec![0; circuit.nets]),
            signatures: circuits.map(|circuit| vec![0; circuit.instances.len()]),
            partners: circuits.map(|circuit| vec![None; circuit.instances.len()]),
            conflicts: 0,
            last_colour: 0,
            buckets: FxHashMap::default(),
            changed: Default::default(),
        };
        for side in SIDES {
            for (number, instance) in circuits[side].instances.iter().enumerate() {
                let blank = (0..instance.nets.len()).map(|pin| pin_signature(pin, 0));
                matching.signatures[side][number] = blank.fold(scramble(instance.kind), u64::wrapping_add);
                matching.file(side, number, 1);
            }
        }
        matching
    }

    /// These two nets correspond.
    pub fn pair_nets(&mut self, nets: [usize; 2]) {
        let colour = match SIDES.map(|side| self.colours[side][nets[side]]) {
            [0, 0] => {
                self.last_colour += 1;
                self.last_colour
            }
            [colour, 0] | [0, colour] => colour,
            [a, b] => return self.conflicts += usize::from(a != b),
        };
        for side in SIDES {
            if self.colours[side][nets[side]] == 0 {
                self.paint(side, nets[side], colour);
            }
        }
    }

    /// These two instances correspond, unless one has its partner already.
    pub fn pair_instances(&mut self, pair: [usize; 2]) {
        if SIDES.iter().any(|&side| self.partners[side][pair[side]].is_some()) {
            return;
        }
        for side in SIDES {
            self.file(side, pair[side], -1);
            self.partners[side][pair[side]] = Some(pair[1 - side]);
        }
        let [a, b] = SIDES.map(|side| &self.circuits[side].instances[pair[side]]);
        if a.kind == b.kind {
            a.nets.iter().zip(&b.nets).for_each(|(&a, &b)| self.pair_nets([a, b]));
        }
    }

    /// Pairs all that can be paired, and gives each side's partners.
    pub fn complete(mut self) -> [Vec<Option<usize>>; 2] {
        let mut unpaired = self.circuits.map(|circuit| (0..circuit.instances.len()).collect::<Vec<_>>());
        loop {
            while let Some(signature) = self.changed.pop_front() {
                if let Some(&Bucket { count: [1, 1], mixed }) = self.buckets.get(&signature) {
                    self.pair_instances(mixed);
                }
            }
            SIDES.iter().for_each(|&side| unpaired[side].retain(|&number| self.partners[side][number].is_none()));
            let pairs = stalemate::resolve(&self, &unpaired);
            if pairs.is_empty() {
                return self.partners;
            }
            pairs.into_iter().for_each(|pair| self.pair_instances(pair));
        }
    }

    fn paint(&mut self, side: usize, net: usize, colour: usize) {
        self.colours[side][net] = colour;
        for at in 0..self.users[side][net].len() {
            let number = self.users[side][net][at];
            let repeated = at > 0 && self.users[side][net][at - 1] == number;
            if repeated || self.partners[side][number].is_some() {
                continue;
            }
            self.file(side, number, -1);
            for (pin, _) in self.circuits[side].instances[number].nets.iter().enumerate().filter(|&(_, &on)| on == net)
            {
                let change = pin_signature(pin, colour).wrapping_sub(pin_signature(pin, 0));
                self.signatures[side][number] = self.signatures[side][number].wrapping_add(change);
            }
            self.file(side, number, 1);
        }
    }

    /// Puts an instance into the bucket of its signature, or takes it out.
    fn file(&mut self, side: usize, number: usize, change: isize) {
        let signature = self.signatures[side][number];
        let bucket = self.buckets.entry(signature).or_default();
        bucket.count[side] = bucket.count[side].wrapping_add_signed(change);
        bucket.mixed[side] ^= number;
        match bucket.count {
            [1, 1] => self.changed.push_back(signature),
            [0, 0] => drop(self.buckets.remove(&signature)),
            _ => {}
        }
    }
}

fn pin_signature(pin: usize, colour: usize) -> u64 {
    scramble((pin, colour, 1))
}

/// A hash that is fit to be summed with others.
pub(super) fn scramble(value: impl std::hash::Hash) -> u64 {
    xxhash_rust::xxh3::xxh3_64(&FxBuildHasher.hash_one(value).to_le_bytes())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    const PORTS: usize = 3;

    /// Gates of few kinds, each driving a net of its own from nearby nets, so that look-alikes are common.
    fn random_circuit(random: &mut fastrand::Rng) -> Circuit {
        let gate = |number: usize| {
            let (kind, output) = (random.usize(0..3), PORTS + number);
            let inputs = (0..=kind).map(|_| random.usize(output.saturating_sub(8)..output));
            Instance { kind, nets: inputs.chain([output]).collect() }
        };
        Circuit { instances: (0..150).map(gate).collect(), nets: PORTS + 150 }
    }

    /// Shorts and opens, as the pins of paired instances show them.
    fn faults(netlist: &Circuit, layout: &Circuit, ports: [usize; PORTS]) -> usize {
        let mut matching = Matching::new([netlist, layout]);
        let mut seen: BTreeSet<[usize; 2]> = ports.into_iter().enumerate().map(<[usize; 2]>::from).collect();
        seen.iter().for_each(|&nets| matching.pair_nets(nets));
        for (instance, partner) in netlist.instances.iter().zip(&matching.complete()[0]) {
            let partner = &layout.instances[partner.expect("every instance has a partner")];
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
        let buffer = |from: usize, to: usize| Instance { kind: 0, nets: vec![from, to] };
        let tree = Circuit { instances: (3..500).map(|net| buffer((net - 3) / 3, net)).collect(), nets: 500 };
        assert_eq!(faults(&tree, &shuffled(&tree, &mut fastrand::Rng::with_seed(1)), [0, 1, 2]), 0);
    }
}
