//! The edges that a scanline cuts, from the lowest to the highest.
//!
//! Invariant: a treap with no keys of its own, whose nodes are also linked in order. The caller says where an edge
//! belongs, so the order can change as the scanline moves. Node 0 stands for "none" and closes the list into a ring.
//! Cost: O(log n) expected to search; O(1) expected to insert at a known place, to remove, to swap and to step.
//! Source: the status structure of de Berg et al., section 2.1, and Moret, section 1.1.

use crate::grid::{Edge, index};

const BELOW: usize = 0;
const ABOVE: usize = 1;

/// Stays valid until its edge is removed, and is never more than the most edges held at once.
pub(super) type Place = usize;

/// The edge pointing right, or up if it is vertical. Then "to its left" means above it.
#[inline]
pub(super) fn rightwards(edge: Edge) -> Edge {
    if edge.from <= edge.to { edge } else { edge.reversed() }
}

/// A treap priority that is as good as random for any order of numbers, and the same in every run.
#[inline]
pub(super) fn priority(number: usize) -> u32 {
    xxhash_rust::xxh3::xxh3_64(&(number as u64).to_le_bytes()) as u32
}

#[derive(Clone, Copy, Default)]
struct Node {
    edge: Edge,
    id: u32,
    priority: u32,
    parent: u32,
    children: [u32; 2],
    neighbours: [u32; 2],
}

pub(super) struct Status {
    /// The root is the lower child of node 0.
    nodes: Vec<Node>,
    unused: Vec<Place>,
    insertions: usize,
}

impl Status {
    pub(super) fn new() -> Self {
        Self { nodes: vec![Node { priority: u32::MAX, ..Node::default() }], unused: Vec::new(), insertions: 0 }
    }

    pub(super) fn edge(&self, place: Place) -> Edge {
        self.nodes[place].edge
    }

    pub(super) fn id(&self, place: Place) -> usize {
        self.nodes[place].id as usize
    }

    pub(super) fn above(&self, place: Place) -> Option<Place> {
        some(self.nodes[place].neighbours[ABOVE])
    }

    pub(super) fn below(&self, place: Place) -> Option<Place> {
        some(self.nodes[place].neighbours[BELOW])
    }

    /// The places from `first` upwards.
    pub(super) fn upwards(&self, first: Option<Place>) -> impl Iterator<Item = Place> {
        std::iter::successors(first, |&place| self.above(place))
    }

    /// The place above `lower`; with no `lower`, the lowest of all.
    pub(super) fn after(&self, lower: Option<Place>) -> Option<Place> {
        self.above(lower.unwrap_or(0))
    }

    /// The highest edge that `is_low`, which must hold for a run of edges from the lowest.
    pub(super) fn last(&self, is_low: impl Fn(Edge) -> bool) -> Option<Place> {
        let (mut at, mut last) = (self.nodes[0].children[BELOW], 0);
        while at != 0 {
            let node = &self.nodes[at as usize];
            let low = is_low(node.edge);
            last = if low { at } else { last };
            at = node.children[usize::from(low)];
        }
        some(last)
    }

    /// Puts the edge just above `lower`; with no `lower`, below all others.
    pub(super) fn insert(&mut self, lower: Option<Place>, edge: Edge, id: usize) -> Place {
        let new = self.unused.pop().unwrap_or_else(|| {
            self.nodes.push(Node::default());
            self.nodes.len() - 1
        });
        let (lower, upper) = (lower.unwrap_or(0), self.after(lower).unwrap_or(0));
        // Of two neighbours, one has no child on the side that faces the other.
        let free_above = lower != 0 && self.nodes[lower].children[ABOVE] == 0;
        let (parent, side) = if free_above { (lower, ABOVE) } else { (upper, BELOW) };
        self.insertions += 1;
        self.nodes[new] = Node { edge, id: index(id), priority: priority(self.insertions), ..Node::default() };
        self.adopt(parent, side, new);
        self.link(lower, new);
        self.link(new, upper);
        while self.nodes[self.nodes[new].parent as usize].priority < self.nodes[new].priority {
            self.lift(new);
        }
        new
    }

    pub(super) fn remove(&mut self, place: Place) {
        let child = loop {
            match self.nodes[place].children.map(|child| child as usize) {
                [0, only] | [only, 0] => break only,
                [a, b] => self.lift(if self.nodes[a].priority > self.nodes[b].priority { a } else { b }),
            }
        };
        let Node { parent, neighbours: [lower, upper], .. } = self.nodes[place];
        self.adopt(parent as usize, self.side(place), child);
        self.link(lower as usize, upper as usize);
        self.unused.push(place);
    }

    /// Exchanges the edges at two places.
    pub(super) fn swap(&mut self, a: Place, b: Place) {
        let (first, second) = (self.nodes[a], self.nodes[b]);
        self.nodes[a] = Node { edge: second.edge, id: second.id, ..first };
        self.nodes[b] = Node { edge: first.edge, id: first.id, ..second };
    }

    /// Which child of its parent the node is.
    fn side(&self, node: Place) -> usize {
        usize::from(self.nodes[self.nodes[node].parent as usize].children[ABOVE] as usize == node)
    }

    /// Rotates the node into its parent's position.
    fn lift(&mut self, node: Place) {
        let (parent, side) = (self.nodes[node].parent as usize, self.side(node));
        self.adopt(self.nodes[parent].parent as usize, self.side(parent), node);
        self.adopt(parent, side, self.nodes[node].children[1 - side] as usize);
        self.adopt(node, 1 - side, parent);
    }

    fn adopt(&mut self, parent: Place, side: usize, child: Place) {
        self.nodes[parent].children[side] = child as u32;
        self.nodes[child].parent = parent as u32;
    }

    fn link(&mut self, lower: Place, upper: Place) {
        self.nodes[lower].neighbours[ABOVE] = upper as u32;
        self.nodes[upper].neighbours[BELOW] = lower as u32;
    }
}

fn some(node: u32) -> Option<Place> {
    (node != 0).then_some(node as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stays_shallow_when_edges_come_in_order() {
        let (mut status, mut highest) = (Status::new(), None);
        for id in 0..4096 {
            highest = Some(status.insert(highest, Edge::default(), id));
        }
        let depth =
            |place| std::iter::successors(Some(place), |&place: &Place| some(status.nodes[place].parent)).count();
        assert!(status.upwards(status.after(None)).map(|place| status.id(place)).eq(0..4096));
        assert!(status.upwards(status.after(None)).all(|place| depth(place) <= 48));
    }
}
