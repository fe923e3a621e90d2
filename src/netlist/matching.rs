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

/// Two instances, or two nets: the netlist's and the layout's.
pub type Pair = [usize; 2];

/// Instances of one kind have the same pins in the same order.
#[derive(Clone, Debug)]
pub struct Instance {
    pub kind: usize,
    pub nets: Vec<usize>,
    /// Whether its first two pins may be swapped, as drain and source may.
    pub is_symmetric: bool,
}

impl Instance {
    /// The number that a pin shares with the one that it may be swapped with.
    pub fn role(&self, pin: usize) -> usize {
        if self.is_symmetric && pin == 1 { 0 } else { pin }
    }
}

/// Two instances that correspond.
#[derive(Clone, Copy, Debug)]
pub struct Paired {
    pub pair: Pair,
    /// Whether the first pin of each goes with the second of the other.
    pub is_crossed: bool,
}

impl Paired {
    /// The two nets at each pin; none if the instances are of different kinds.
    pub fn links(self, circuits: [&Circuit; 2]) -> impl Iterator<Item = Pair> {
        let [a, b] = SIDES.map(|side| &circuits[side].instances[self.pair[side]]);
        let pins = if a.kind == b.kind { a.nets.len() } else { 0 };
        (0..pins).map(move |pin| [a.nets[pin], b.nets[pin ^ usize::from(self.is_crossed && pin < 2)]])
    }
}

#[derive(Clone, Debug, Default)]
pub struct Circuit {
    pub instances: Vec<Instance>,
    pub nets: usize,
}

impl Circuit {
    /// The instances on each net, once for each pin.
    pub fn users(&self) -> Vec<Vec<usize>> {
        let mut users = vec![Vec::new(); self.nets];
        for (number, instance) in self.instances.iter().enumerate() {
            instance.nets.iter().for_each(|&net| users[net].push(number));
        }
        users
    }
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
    users: &'a [Vec<Vec<usize>>; 2],
    /// Zero where a net has none.
    pub(super) colours: [Vec<usize>; 2],
    pub(super) signatures: [Vec<u64>; 2],
    is_paired: [Vec<bool>; 2],
    pairs: Vec<Paired>,
    /// How often two nets were paired although one had another partner.
    pub(super) conflicts: usize,
    last_colour: usize,
    buckets: FxHashMap<u64, Bucket>,
    changed: std::collections::VecDeque<u64>,
}

impl<'a> Matching<'a> {
    pub fn new(circuits: [&'a Circuit; 2], users: &'a [Vec<Vec<usize>>; 2]) -> Self {
        let mut matching = Self {
            circuits,
            users,
            colours: circuits.map(|circuit| vec![0; circuit.nets]),
            signatures: circuits.map(|circuit| vec![0; circuit.instances.len()]),
            is_paired: circuits.map(|circuit| vec![false; circuit.instances.len()]),
            pairs: Vec::new(),
            conflicts: 0,
            last_colour: 0,
            buckets: FxHashMap::default(),
            changed: Default::default(),
        };
        for side in SIDES {
            for (number, instance) in circuits[side].instances.iter().enumerate() {
                let blank = (0..instance.nets.len()).map(|pin| pin_signature(instance.role(pin), 0));
                matching.signatures[side][number] = blank.fold(scramble(instance.kind), u64::wrapping_add);
                matching.file(side, number, 1);
            }
        }
        matching
    }

    /// These two nets correspond.
    pub fn pair_nets(&mut self, nets: Pair) {
        let colour = match SIDES.map(|side| self.colours[side][nets[side]]) {
            [0, 0] => {
                self.last_colour += 1;
                self.last_colour
            }
            [colour, 0] | [0, colour] => {
                self.conflicts += 1;
                colour
            }
            [a, b] => return self.conflicts += usize::from(a != b),
        };
        for side in SIDES {
            if self.colours[side][nets[side]] == 0 {
                self.paint(side, nets[side], colour);
            }
        }
    }

    /// These two instances correspond, unless one has its partner already.
    pub fn pair_instances(&mut self, paired: Paired) {
        let pair = paired.pair;
        if SIDES.iter().any(|&side| self.is_paired[side][pair[side]]) {
            return;
        }
        for side in SIDES {
            self.file(side, pair[side], -1);
            self.is_paired[side][pair[side]] = true;
        }
        self.pairs.push(paired);
        paired.links(self.circuits).for_each(|nets| self.pair_nets(nets));
    }

    /// The two instances, turned so that their colours agree best.
    pub fn turned(&self, pair: Pair) -> Paired {
        let agreement = |is_crossed: bool| -> i32 {
            let score = |nets: Pair| match SIDES.map(|side| self.colours[side][nets[side]]) {
                [0, 0] => 0,
                [0, _] | [_, 0] => -1,
                [a, b] if a == b => 2,
                _ => -3,
            };
            Paired { pair, is_crossed }.links(self.circuits).take(2).map(score).sum()
        };
        Paired {
            pair,
            is_crossed: self.circuits[0].instances[pair[0]].is_symmetric && agreement(true) > agreement(false),
        }
    }

    /// Whether nothing tells yet which way round the instance is.
    fn is_undecided(&self, instance: usize) -> bool {
        let Instance { nets, is_symmetric, .. } = &self.circuits[0].instances[instance];
        *is_symmetric && nets[0] != nets[1] && nets[..2].iter().all(|&net| self.colours[0][net] == 0)
    }

    /// Pairs all that can be paired. With `dice`, the first stalemates are settled by chance.
    pub fn complete(mut self, mut dice: impl Iterator<Item = u64>) -> Vec<Paired> {
        let mut unpaired = self.circuits.map(|circuit| (0..circuit.instances.len()).collect::<Vec<_>>());
        loop {
            while let Some(signature) = self.changed.pop_front() {
                if let Some(&Bucket { count: [1, 1], mixed }) = self.buckets.get(&signature)
                    && !self.is_undecided(mixed[0])
                {
                    self.pair_instances(self.turned(mixed));
                }
            }
            SIDES.iter().for_each(|&side| unpaired[side].retain(|&number| !self.is_paired[side][number]));
            let pairs = stalemate::resolve(&self, &unpaired, dice.next());
            if pairs.is_empty() {
                return self.pairs;
            }
            for step in pairs {
                self.pair_instances(
                    step.is_crossed
                        .map_or_else(|| self.turned(step.pair), |is_crossed| Paired { pair: step.pair, is_crossed }),
                );
            }
        }
    }

    fn paint(&mut self, side: usize, net: usize, colour: usize) {
        self.colours[side][net] = colour;
        for at in 0..self.users[side][net].len() {
            let number = self.users[side][net][at];
            let repeated = at > 0 && self.users[side][net][at - 1] == number;
            if repeated || self.is_paired[side][number] {
                continue;
            }
            self.file(side, number, -1);
            let instance = &self.circuits[side].instances[number];
            for role in (0..instance.nets.len()).filter(|&pin| instance.nets[pin] == net).map(|pin| instance.role(pin))
            {
                let change = pin_signature(role, colour).wrapping_sub(pin_signature(role, 0));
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
