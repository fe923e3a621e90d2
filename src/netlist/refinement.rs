//! Sorts the vertices of two graphs into classes that their surroundings cannot tell apart.
//!
//! A class is split by how its members are joined to another class, the *splitter*. Only a class with as many members
//! in one graph as in the other serves as one, so a difference between the graphs sets its own neighbourhood aside and
//! spreads no further. Where symmetry leaves a class whole, two of its members are put together on trial, and only
//! the consequences of that are worked out. So a symmetric array costs no more than an irregular circuit.
//!
//! Invariant: each class is one stretch of `order` for each graph, and a new class is cut from the end of its parent.
//! Cost: O(edges · log² vertices), since the largest part of a class that has split others need not do so again.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::matching::{Pair, SIDES, scramble};

/// Trials that fail may visit each edge this many times, and `FREE_WORK` edges more.
const WASTE: usize = 16;
const FREE_WORK: usize = 1 << 20;

#[derive(Default)]
pub struct Graph {
    /// For each vertex. Vertices with different labels never share a class.
    pub labels: Vec<u64>,
    /// Two vertices, and the kind of the edge.
    pub edges: Vec<[usize; 3]>,
}

#[derive(Clone)]
struct Class {
    members: [Range<usize>; 2],
    parent: usize,
    is_queued: bool,
    /// Whether splitting by it would tell nothing new.
    is_spent: bool,
}

impl Class {
    fn len(&self) -> usize {
        self.members[0].len() + self.members[1].len()
    }

    fn surplus(&self) -> usize {
        self.members[0].len().abs_diff(self.members[1].len())
    }
}

/// Inside, the second graph's vertices are numbered after the first's.
pub struct Refinement {
    offsets: [usize; 2],
    starts: Vec<usize>,
    /// The other vertex, and a number that stands for the edge's kind.
    neighbours: Vec<(u32, u32)>,
    order: Vec<u32>,
    positions: Vec<u32>,
    class_of: Vec<u32>,
    classes: Vec<Class>,
    /// Small splitters come first: they say the most, and are the least likely to hold a fault.
    queue: BinaryHeap<Reverse<(usize, usize)>>,
    sums: Vec<u64>,
    surplus: usize,
    work: usize,
}

impl Refinement {
    pub fn new(graphs: [&Graph; 2]) -> Self {
        let offsets = [0, graphs[0].labels.len()];
        let count = offsets[1] + graphs[1].labels.len();
        let arcs = || {
            let edges = SIDES.into_iter().flat_map(|side| graphs[side].edges.iter().map(move |edge| (side, edge)));
            edges.flat_map(|(side, &[a, b, kind])| [[a, b], [b, a]].map(|ends| (ends.map(|v| v + offsets[side]), kind)))
        };
        let mut starts = vec![0; count + 1];
        arcs().for_each(|([from, _], _)| starts[from] += 1);
        (1..=count).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        let mut neighbours = vec![(0, 0); starts[count]];
        for ([from, to], kind) in arcs() {
            starts[from] -= 1;
            neighbours[starts[from]] = (to as u32, scramble(kind) as u32 | 1);
        }
        let all = Class { members: [0..offsets[1], offsets[1]..count], parent: 0, is_queued: false, is_spent: false };
        let mut refinement = Self {
            offsets,
            starts,
            neighbours,
            order: (0..count as u32).collect(),
            positions: (0..count as u32).collect(),
            class_of: vec![0; count],
            surplus: all.surplus(),
            classes: vec![all],
            queue: BinaryHeap::new(),
            sums: vec![0; count],
            work: 0,
        };
        let mut numbers = FxHashMap::default();
        let mut number = |label: u64| {
            let next = numbers.len() as u64;
            *numbers.entry(label).or_insert(next)
        };
        let labels = graphs.iter().flat_map(|graph| &graph.labels);
        let mut labelled: Vec<_> = labels.zip(0..).map(|(&label, vertex)| (0, number(label), vertex)).collect();
        labelled.sort_unstable();
        refinement.split(0, &labelled);
        refinement.enqueue(0);
        refinement.refine(usize::MAX);
        refinement
    }

    /// Whether nothing shows the graphs to differ.
    pub fn is_balanced(&self) -> bool {
        self.surplus == 0
    }

    /// Whether the two vertices are in one class, and each graph has as many there as the other.
    pub fn are_alike(&self, pair: Pair) -> bool {
        let [a, b] = SIDES.map(|side| self.class_of[self.offsets[side] + pair[side]]);
        a == b && self.classes[a as usize].surplus() == 0
    }

    /// The classes of one vertex from each graph.
    pub fn pairs(&self) -> impl Iterator<Item = Pair> {
        let single = self.classes.iter().filter(|class| class.members.iter().all(|members| members.len() == 1));
        single.map(|class| SIDES.map(|side| self.order[class.members[side].start] as usize - self.offsets[side]))
    }

    /// Puts two vertices that are alike in a class of their own, unless the graphs would then differ by more.
    pub fn try_pair(&mut self, pair: Pair) -> bool {
        if !self.are_alike(pair) {
            return false;
        }
        let (class, known, surplus) = (self.class_of[pair[0]], self.classes.len(), self.surplus);
        self.split(class as usize, &SIDES.map(|side| (class, 0, (self.offsets[side] + pair[side]) as u32)));
        self.refine(surplus);
        if self.surplus <= surplus {
            return true;
        }
        self.queue.drain().for_each(|Reverse((_, class))| self.classes[class].is_queued = false);
        while self.classes.len() > known
            && let Some(class) = self.classes.pop()
        {
            let members = class.members.iter().flat_map(|members| &self.order[members.clone()]);
            members.for_each(|&vertex| self.class_of[vertex as usize] = class.parent as u32);
            let parent = &mut self.classes[class.parent];
            SIDES.iter().for_each(|&side| parent.members[side].end = class.members[side].end);
            parent.is_spent = parent.surplus() == 0;
        }
        self.surplus = surplus;
        false
    }

    /// Pairs off the members of every class, as far as that shows no further difference.
    pub fn break_symmetries(&mut self) {
        let mut allowance = FREE_WORK + WASTE * self.neighbours.len();
        let mut class = 0;
        while class < self.classes.len() {
            let Class { members, .. } = self.classes[class].clone();
            let mut is_paired = false;
            if members[0].len() > 1 && members[0].len() == members[1].len() {
                let at = |this: &Self, position: usize| this.order[position] as usize;
                let first = at(self, members[0].start);
                is_paired = self.try_pair([first, at(self, members[1].start) - self.offsets[1]]);
                // A trial shuffles the members.
                let others =
                    if is_paired || allowance == 0 { Vec::new() } else { self.order[members[1].clone()].to_vec() };
                for other in others {
                    let before = self.work;
                    is_paired = self.try_pair([first, other as usize - self.offsets[1]]);
                    allowance = allowance.saturating_sub(1 + self.work - before);
                    if is_paired || allowance == 0 {
                        break;
                    }
                }
                if !is_paired && allowance == 0 {
                    return;
                }
            }
            class += usize::from(!is_paired);
        }
    }

    /// Stops early once the surplus is above `most`.
    fn refine(&mut self, most: usize) {
        let mut touched: Vec<(u32, u64, u32)> = Vec::new();
        while self.surplus <= most
            && let Some(Reverse((_, splitter))) = self.queue.pop()
        {
            let class = &mut self.classes[splitter];
            (class.is_queued, class.is_spent) = (false, class.surplus() == 0);
            if !class.is_spent {
                continue;
            }
            touched.clear();
            for &vertex in class.members.iter().flat_map(|members| &self.order[members.clone()]) {
                let around = &self.neighbours[self.starts[vertex as usize]..self.starts[vertex as usize + 1]];
                self.work += around.len();
                for &(other, kind) in around {
                    if self.sums[other as usize] == 0 {
                        touched.push((self.class_of[other as usize], 0, other));
                    }
                    self.sums[other as usize] += u64::from(kind);
                }
            }
            touched.iter_mut().for_each(|(_, sum, vertex)| *sum = std::mem::take(&mut self.sums[*vertex as usize]));
            touched.sort_unstable();
            touched.chunk_by(|a, b| a.0 == b.0).for_each(|members| self.split(members[0].0 as usize, members));
        }
    }

    /// Cuts each run of equal sums out of the class.
    fn split(&mut self, class: usize, members: &[(u32, u64, u32)]) {
        let (first_new, was_spent, surplus) =
            (self.classes.len(), self.classes[class].is_spent, self.classes[class].surplus());
        for part in members.chunk_by(|a, b| a.1 == b.1) {
            if part.len() == self.classes[class].len() {
                break;
            }
            let ends = self.classes[class].members.each_ref().map(|members| members.end);
            for &(.., vertex) in part {
                let rest = &mut self.classes[class].members[usize::from(vertex as usize >= self.offsets[1])];
                rest.end -= 1;
                let (from, to) = (self.positions[vertex as usize] as usize, rest.end);
                self.positions.swap(vertex as usize, self.order[to] as usize);
                self.order.swap(from, to);
                self.class_of[vertex as usize] = self.classes.len() as u32;
            }
            let members = SIDES.map(|side| self.classes[class].members[side].end..ends[side]);
            self.classes.push(Class { members, parent: class, is_queued: false, is_spent: false });
        }
        if first_new == self.classes.len() {
            return;
        }
        let parts = (first_new..self.classes.len()).chain([class]);
        self.surplus = self.surplus + parts.clone().map(|part| self.classes[part].surplus()).sum::<usize>() - surplus;
        let largest = parts.clone().max_by_key(|&part| self.classes[part].len()).filter(|_| was_spent);
        for part in parts {
            self.classes[part].is_spent = Some(part) == largest && self.classes[part].surplus() == 0;
            self.enqueue(part);
        }
    }

    fn enqueue(&mut self, number: usize) {
        let class = &mut self.classes[number];
        if !class.is_spent && !class.is_queued && class.surplus() == 0 {
            class.is_queued = true;
            self.queue.push(Reverse((class.len(), number)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shuffled(graph: &Graph, random: &mut fastrand::Rng) -> Graph {
        let mut moved: Vec<usize> = (0..graph.labels.len()).collect();
        random.shuffle(&mut moved);
        let mut labels = graph.labels.clone();
        moved.iter().zip(&graph.labels).for_each(|(&to, &label)| labels[to] = label);
        Graph { labels, edges: graph.edges.iter().map(|&[a, b, kind]| [moved[a], moved[b], kind]).collect() }
    }

    fn carries_over(graphs: [&Graph; 2], image: &[usize]) -> bool {
        let edges = |graph: &Graph, image: &dyn Fn(usize) -> usize| {
            let edge = |&[a, b, kind]: &[usize; 3]| [image(a).min(image(b)), image(a).max(image(b)), kind];
            let mut edges: Vec<_> = graph.edges.iter().map(edge).collect();
            edges.sort_unstable();
            edges
        };
        image.iter().zip(&graphs[0].labels).all(|(&to, &label)| graphs[1].labels[to] == label)
            && edges(graphs[0], &|vertex| image[vertex]) == edges(graphs[1], &|vertex| vertex)
    }

    fn is_isomorphic(graphs: [&Graph; 2]) -> bool {
        let mut refinement = Refinement::new(graphs);
        refinement.break_symmetries();
        let mut pairs: Vec<Pair> = refinement.pairs().collect();
        pairs.sort_unstable();
        let is_whole = pairs.len() == graphs[0].labels.len();
        assert!(!is_whole || carries_over(graphs, &pairs.iter().map(|pair| pair[1]).collect::<Vec<_>>()));
        is_whole
    }

    fn is_isomorphic_naive(graphs: [&Graph; 2], image: &mut Vec<usize>) -> bool {
        let count = graphs[0].labels.len();
        if image.len() == count {
            return carries_over(graphs, image);
        }
        (0..count).any(|next| {
            !image.contains(&next) && {
                image.push(next);
                let found = is_isomorphic_naive(graphs, image);
                image.pop();
                found
            }
        })
    }

    #[test]
    fn it_agrees_with_trying_every_permutation() {
        let mut same = 0;
        for seed in 0..300 {
            let random = &mut fastrand::Rng::with_seed(seed);
            let edge = |random: &mut fastrand::Rng| [random.usize(0..3), random.usize(3..6), random.usize(0..5) / 4];
            let first = Graph { labels: vec![0, 0, 0, 1, 1, 1], edges: (0..5).map(|_| edge(random)).collect() };
            let changed = Graph { labels: first.labels.clone(), edges: [&first.edges[1..], &[edge(random)]].concat() };
            let graphs = [&first, &shuffled(&changed, random)];
            let expected = is_isomorphic_naive(graphs, &mut Vec::new());
            assert_eq!(is_isomorphic(graphs), expected, "seed {seed}");
            same += usize::from(expected);
        }
        assert!((20..280).contains(&same), "{same}");
    }

    #[test]
    fn rings_are_told_apart_although_all_their_vertices_look_alike() {
        let rings = |lengths: &[usize]| {
            let mut graph = Graph::default();
            for &length in lengths {
                let first = graph.labels.len();
                graph.labels.resize(first + length, 0);
                graph.edges.extend((0..length).map(|step| [first + step, first + (step + 1) % length, 0]));
            }
            graph
        };
        let mixed = rings(&[4, 4, 8, 6, 10, 4]);
        assert!((0..20).all(|seed| is_isomorphic([&mixed, &shuffled(&mixed, &mut fastrand::Rng::with_seed(seed))])));
        assert!(!is_isomorphic([&rings(&[4, 4]), &rings(&[8])]));
    }

    #[test]
    fn a_symmetric_array_costs_a_few_visits_to_each_edge() {
        const SIDE: usize = 100;
        let crossing = |at: usize| [[2 * SIDE + at, at / SIDE, 0], [2 * SIDE + at, SIDE + at % SIDE, 0]];
        let labels = (0..SIDE * (SIDE + 2)).map(|vertex| u64::from(vertex < 2 * SIDE)).collect();
        let array = Graph { labels, edges: (0..SIDE * SIDE).flat_map(crossing).collect() };
        let mut refinement = Refinement::new([&array, &shuffled(&array, &mut fastrand::Rng::with_seed(1))]);
        refinement.break_symmetries();
        assert_eq!(refinement.pairs().count(), array.labels.len());
        assert!(refinement.work < 5 * refinement.neighbours.len(), "{}", refinement.work);
    }
}
