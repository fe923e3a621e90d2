//! Finds the chains of fewest shapes that join the names on a shorted net.
//!
//! One breadth-first search starts from the shapes of all names at once. Where two of its territories meet there is
//! a chain, and the shortest chains that join all names form a tree (Mehlhorn's construction for Steiner trees).
//! Cost: O(contacts · log contacts).

use std::collections::VecDeque;

use crate::grid::DisjointSets;

const UNREACHED: usize = usize::MAX;

#[derive(Debug, PartialEq, Eq)]
pub struct Chain {
    /// The names at its first and last shape.
    pub ends: [usize; 2],
    pub shapes: Vec<usize>,
    /// The stretch of `shapes` that neither name needs to reach its own terminals, and so holds the fault.
    /// If there is none, the two shapes where the names meet.
    pub suspects: std::ops::Range<usize>,
}

/// Which shapes touch.
pub struct Contacts {
    /// Where each shape's neighbours begin.
    starts: Vec<usize>,
    neighbours: Vec<u32>,
}

/// The shape from which a search reached each shape, and after how many steps. A start is reached from itself.
struct Search {
    from: Vec<usize>,
    steps: Vec<usize>,
}

impl Search {
    fn way_back(&self, shape: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(shape), |&shape| Some(self.from[shape]).filter(|&from| from != shape))
    }
}

impl Contacts {
    pub fn new(shapes: usize, pairs: &[(u32, u32)]) -> Self {
        let mut both_ways: Vec<(u32, u32)> = pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect();
        both_ways.sort_unstable();
        let starts =
            (0..=shapes).map(|shape| both_ways.partition_point(|&(from, _)| (from as usize) < shape)).collect();
        Self { starts, neighbours: both_ways.into_iter().map(|(_, to)| to).collect() }
    }

    /// Chains that join all names, shortest first. `terminals` lists the shapes of each name.
    pub fn chains(&self, terminals: &[Vec<usize>]) -> Vec<Chain> {
        let mut name_at = vec![UNREACHED; self.starts.len() - 1];
        // Each meeting is its number of steps, its names and its two shapes.
        let mut meetings = Vec::new();
        for (name, shapes) in terminals.iter().enumerate() {
            for &shape in shapes {
                match name_at[shape] {
                    UNREACHED => name_at[shape] = name,
                    first => meetings.push((0, [first, name], [shape, shape])),
                }
            }
        }
        let search = self.search(terminals.iter().flatten().copied(), |shape, from| name_at[shape] = name_at[from]);
        for a in 0..name_at.len() {
            for b in self.around(a).filter(|&b| name_at[a] < name_at[b]) {
                meetings.push((search.steps[a] + search.steps[b] + 1, [name_at[a], name_at[b]], [a, b]));
            }
        }
        meetings.sort_unstable();
        let mut joined = DisjointSets::new(terminals.len());
        let mut chains = Vec::new();
        for (_, ends, [a, b]) in meetings {
            if joined.find(ends[0]) != joined.find(ends[1]) {
                joined.union(ends[0], ends[1]);
                let mut shapes: Vec<usize> = search.way_back(a).collect();
                shapes.reverse();
                shapes.extend(search.way_back(b).filter(|_| a != b));
                chains.push(Chain { ends, suspects: 0..shapes.len(), shapes });
            }
        }
        // With more than two names, there is no telling whose wire a shape is.
        if let [chain] = &mut chains[..] {
            chain.suspects = self.suspects(&chain.shapes, chain.ends.map(|name| &terminals[name][..]));
        }
        chains
    }

    fn suspects(&self, chain: &[usize], terminals: [&[usize]; 2]) -> std::ops::Range<usize> {
        let [first, second] = terminals.map(|terminals| {
            let search = self.search(terminals.first().copied(), |_, _| {});
            let mut needed = vec![false; search.from.len()];
            for &terminal in terminals.iter().filter(|&&terminal| search.from[terminal] != UNREACHED) {
                search.way_back(terminal).take_while(|&shape| !std::mem::replace(&mut needed[shape], true)).count();
            }
            needed
        });
        let start = chain.iter().rposition(|&shape| first[shape]).unwrap_or(0);
        let end = chain.iter().position(|&shape| second[shape]).unwrap_or(chain.len() - 1);
        if start + 1 < end { start + 1..end } else { start.min(end)..start.max(end) + 1 }
    }

    fn around(&self, shape: usize) -> impl Iterator<Item = usize> {
        self.neighbours[self.starts[shape]..self.starts[shape + 1]].iter().map(|&other| other as usize)
    }

    /// Calls `reach` with each shape that is not a start, and the shape that it was reached from.
    fn search(&self, starts: impl IntoIterator<Item = usize>, mut reach: impl FnMut(usize, usize)) -> Search {
        let shapes = self.starts.len() - 1;
        let mut search = Search { from: vec![UNREACHED; shapes], steps: vec![0; shapes] };
        let mut queue: VecDeque<usize> = starts.into_iter().collect();
        queue.iter().for_each(|&start| search.from[start] = start);
        while let Some(shape) = queue.pop_front() {
            for other in self.around(shape) {
                if search.from[other] == UNREACHED {
                    (search.from[other], search.steps[other]) = (shape, search.steps[shape] + 1);
                    reach(other, shape);
                    queue.push_back(other);
                }
            }
        }
        search
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_chain_is_as_short_as_any_between_two_names() {
        const SHAPES: usize = 20;
        for seed in 0..300 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut pairs: Vec<(u32, u32)> = (1..SHAPES as u32).map(|shape| (random.u32(0..shape), shape)).collect();
            pairs.extend((0..4).map(|_| (random.u32(0..SHAPES as u32), random.u32(0..SHAPES as u32))));
            let terminals: Vec<Vec<usize>> =
                (0..3).map(|_| vec![random.usize(0..SHAPES), random.usize(0..SHAPES)]).collect();

            let mut steps = [[SHAPES; SHAPES]; SHAPES];
            pairs.iter().for_each(|&(a, b)| (steps[a as usize][b as usize], steps[b as usize][a as usize]) = (1, 1));
            (0..SHAPES).for_each(|shape| steps[shape][shape] = 0);
            for via in 0..SHAPES {
                for (a, b) in (0..SHAPES * SHAPES).map(|both| (both / SHAPES, both % SHAPES)) {
                    steps[a][b] = steps[a][b].min(steps[a][via] + steps[via][b]);
                }
            }
            let between =
                |[a, b]: [usize; 2]| (0..4).map(|pick| steps[terminals[a][pick / 2]][terminals[b][pick % 2]]).min();

            let chains = Contacts::new(SHAPES, &pairs).chains(&terminals);
            assert_eq!(chains.len(), 2, "seed {seed}");
            assert_eq!(
                Some(chains[0].shapes.len() - 1),
                [[0, 1], [0, 2], [1, 2]].map(between).into_iter().min().unwrap()
            );
            for Chain { ends, shapes, .. } in chains {
                assert!(
                    terminals[ends[0]].contains(&shapes[0]) && terminals[ends[1]].contains(&shapes[shapes.len() - 1])
                );
                assert!(shapes.windows(2).all(|step| steps[step[0]][step[1]] == 1), "seed {seed}");
            }
        }
    }

    /// ```text
    /// A 0-1-2-3 A
    ///       4
    /// B   5-6-7 B
    /// ```
    #[test]
    fn the_suspect_is_the_shape_that_neither_net_needs() {
        let contacts = Contacts::new(8, &[(0, 1), (1, 2), (2, 3), (2, 4), (4, 6), (5, 6), (6, 7)]);
        let chains = contacts.chains(&[vec![0, 3], vec![5, 7]]);
        assert_eq!(chains, [Chain { ends: [0, 1], shapes: vec![3, 2, 4, 6, 5], suspects: 2..3 }]);
    }
}
