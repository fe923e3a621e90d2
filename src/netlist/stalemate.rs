//! Finds the next pairs of instances when no signature is unique.
//!
//! First by [`Refinement`] of the unpaired instances and the uncoloured nets between them. Instances that are alone in
//! their class give pairs. If there are none, those that stay alike are symmetric, and any two of them will do. What
//! has no look-alike at all lies at a fault, and is paired with the instance that agrees with it on the most pins.

use rustc_hash::FxHashMap;

use super::matching::{Matching, Pair, Paired, SIDES};
use super::refinement::{Graph, Refinement};

/// With more conflicts than these two allow, the circuits are unrelated, and care would take long to no purpose.
const FREE_CONFLICTS: usize = 20;
const PAIRS_TO_A_CONFLICT: usize = 8;
/// Of the instances on one net, so many are tried as partners.
const MAX_CANDIDATES: usize = 64;
/// The label of every net in a graph.
const NET: u64 = 0;

/// Two instances to pair. Without `is_crossed`, their colours tell which way round.
pub struct Proposal {
    pub pair: Pair,
    pub is_crossed: Option<bool>,
}

/// No pair at all means that the rest have no partners. A `throw` picks one of the plausible pairs by chance.
pub fn resolve(matching: &Matching, unpaired: &[Vec<usize>; 2], throw: Option<u64>) -> Vec<Proposal> {
    let paired = matching.circuits[0].instances.len() - unpaired[0].len();
    let unrelated = matching.conflicts > FREE_CONFLICTS + paired / PAIRS_TO_A_CONFLICT;
    if unpaired.iter().any(Vec::is_empty) {
        return Vec::new();
    } else if throw.is_none() && !unrelated {
        let alike = Looks::new(matching, unpaired).best_pairs();
        if !alike.is_empty() {
            return alike;
        }
    }
    let agreeing = agreeing(matching, unpaired);
    let pairs: Vec<Pair> = match (agreeing.first().filter(|_| !unrelated), throw) {
        (Some(_), Some(throw)) => vec![agreeing[throw as usize % agreeing.len()].1],
        (Some(best), None) => agreeing.iter().take_while(|one| one.0 == best.0).map(|&(_, pair)| pair).collect(),
        (None, _) => {
            let kind = |side: usize, number: usize| matching.circuits[side].instances[number].kind;
            let mut kinds = FxHashMap::<usize, Vec<usize>>::default();
            unpaired[1].iter().rev().for_each(|&number| kinds.entry(kind(1, number)).or_default().push(number));
            let of_a_kind = unpaired[0].iter().filter_map(|&one| Some([one, kinds.get_mut(&kind(0, one))?.pop()?]));
            agreeing.into_iter().map(|(_, pair)| pair).chain(of_a_kind).collect()
        }
    };
    pairs.into_iter().map(|pair| Proposal { pair, is_crossed: None }).collect()
}

/// All pairs, if the circuits are the same. The `likely` nets are paired as far as the circuits' symmetries allow.
pub fn resolve_exactly(matching: &Matching, likely: &[Pair]) -> Option<Vec<Paired>> {
    let all = matching.circuits.map(|circuit| (0..circuit.instances.len()).collect());
    let mut looks = Looks::new(matching, &all);
    if !looks.refinement.is_balanced() {
        return None;
    }
    for &nets in likely {
        looks.vertices(nets).map(|vertices| looks.refinement.try_pair(vertices));
    }
    looks.refinement.break_symmetries();
    let pairs: Vec<Paired> = looks.confirmed().collect();
    (pairs.len() == all[0].len()).then_some(pairs)
}

/// The classes of the unpaired instances, which are the first vertices, and of their uncoloured nets.
struct Looks<'a> {
    matching: &'a Matching<'a>,
    unpaired: &'a [Vec<usize>; 2],
    vertex_of_net: [FxHashMap<usize, usize>; 2],
    refinement: Refinement,
}

impl<'a> Looks<'a> {
    fn new(matching: &'a Matching<'a>, unpaired: &'a [Vec<usize>; 2]) -> Self {
        let mut vertex_of_net = [FxHashMap::default(), FxHashMap::default()];
        let graphs = SIDES.map(|side| {
            let labels = unpaired[side].iter().map(|&one| matching.signatures[side][one]).collect();
            let mut graph = Graph { labels, edges: Vec::new() };
            for (vertex, &number) in unpaired[side].iter().enumerate() {
                let instance = &matching.circuits[side].instances[number];
                for (pin, &net) in
                    instance.nets.iter().enumerate().filter(|(_, net)| matching.colours[side][**net] == 0)
                {
                    let other = vertex_of_net[side].entry(net).or_insert_with(|| {
                        graph.labels.push(NET);
                        graph.labels.len() - 1
                    });
                    graph.edges.push([vertex, *other, instance.role(pin)]);
                }
            }
            graph
        });
        Self { matching, unpaired, vertex_of_net, refinement: Refinement::new(graphs.each_ref()) }
    }

    fn best_pairs(mut self) -> Vec<Proposal> {
        let propose = |one: Paired| Proposal { pair: one.pair, is_crossed: Some(one.is_crossed) };
        // Next to a fault, what is sure comes before any free choice.
        if self.refinement.is_balanced() || self.confirmed().next().is_none() {
            self.refinement.break_symmetries();
        }
        let confirmed: Vec<Proposal> = self.confirmed().map(propose).collect();
        if confirmed.is_empty() {
            self.alone().map(|pair| Proposal { pair, is_crossed: None }).collect()
        } else {
            confirmed
        }
    }

    fn vertices(&self, nets: Pair) -> Option<Pair> {
        Some([*self.vertex_of_net[0].get(&nets[0])?, *self.vertex_of_net[1].get(&nets[1])?])
    }

    /// The instances that have a class to themselves.
    fn alone(&self) -> impl Iterator<Item = Pair> {
        self.refinement.pairs().filter_map(|[a, b]| Some([*self.unpaired[0].get(a)?, *self.unpaired[1].get(b)?]))
    }

    /// Those of them whose nets are alike too, in one way only.
    fn confirmed(&self) -> impl Iterator<Item = Paired> {
        let Matching { circuits, colours, .. } = self.matching;
        let is_alike = |nets: Pair| match self.vertices(nets) {
            Some(vertices) => self.refinement.are_alike(vertices),
            None => colours[0][nets[0]] == colours[1][nets[1]],
        };
        self.alone().filter_map(move |pair| {
            let instance = &circuits[0].instances[pair[0]];
            let fits = |is_crossed: bool| Paired { pair, is_crossed }.links(*circuits).all(is_alike);
            let is_crossed = match (fits(false), instance.is_symmetric && fits(true)) {
                (true, true) if instance.nets[0] == instance.nets[1] || colours[0][instance.nets[0]] != 0 => false,
                (straight, crossed) if straight != crossed => crossed,
                _ => return None,
            };
            Some(Paired { pair, is_crossed })
        })
    }
}

/// The pairs of one kind that have a colour in common, with the number of pins on which they agree, most first.
fn agreeing(matching: &Matching, unpaired: &[Vec<usize>; 2]) -> Vec<(usize, Pair)> {
    let keys = |side: usize, number: usize| {
        let instance = &matching.circuits[side].instances[number];
        let colours = instance.nets.iter().map(move |&net| matching.colours[side][net]);
        colours
            .enumerate()
            .filter(|&(_, colour)| colour != 0)
            .map(|(pin, colour)| (instance.kind, instance.role(pin), colour))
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
