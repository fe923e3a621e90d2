//! A search tree that keeps its earlier versions.
//!
//! Invariant: a treap in which no node is changed once a version that may reach it has been saved. An update copies
//! those nodes on its path instead.
//! Cost: O(log n) expected time and new nodes for each update.
//! Source: Moret, section 1.3, who gives the same O(n log n) space for time stamps, and says that O(n) is possible.

use std::cmp::Ordering;

use super::status::priority;
use crate::grid::index;

/// The root of a tree. Node 0 is the empty tree.
#[derive(Clone, Copy, Debug)]
pub(super) struct Version(u32);

#[derive(Clone, Copy, Debug, Default)]
struct Node {
    item: u32,
    children: [u32; 2],
}

/// Holds numbers, in an order that the caller gives by comparing those in the tree with the one sought.
#[derive(Clone, Debug)]
pub(super) struct PersistentTree {
    nodes: Vec<Node>,
    root: u32,
    /// The nodes before this one may belong to saved versions.
    saved: usize,
}

impl PersistentTree {
    pub(super) fn new() -> Self {
        Self { nodes: vec![Node::default()], root: 0, saved: 1 }
    }

    pub(super) fn save(&mut self) -> Version {
        self.saved = self.nodes.len();
        Version(self.root)
    }

    pub(super) fn insert(&mut self, item: usize, compare: impl Fn(usize) -> Ordering) {
        self.root = self.inserted(self.root, item, &compare);
    }

    /// Removes the item that compares as equal, if there is one.
    pub(super) fn remove(&mut self, compare: impl Fn(usize) -> Ordering) {
        self.root = self.removed(self.root, &compare);
    }

    /// Visits all items of a version that compare as equal, and returns the last that compares as less.
    pub(super) fn search(
        &self,
        Version(at): Version,
        compare: &impl Fn(usize) -> Ordering,
        visit: &mut impl FnMut(usize),
    ) -> Option<usize> {
        let Node { item, children } = (at != 0).then(|| self.nodes[at as usize])?;
        let (item, [lower, upper]) = (item as usize, children.map(Version));
        match compare(item) {
            Ordering::Less => self.search(upper, compare, visit).or(Some(item)),
            Ordering::Greater => self.search(lower, compare, visit),
            Ordering::Equal => {
                visit(item);
                self.search(upper, compare, visit);
                self.search(lower, compare, visit)
            }
        }
    }

    fn inserted(&mut self, at: u32, new: usize, compare: &impl Fn(usize) -> Ordering) -> u32 {
        let Node { item, children } = self.nodes[at as usize];
        if at == 0 || priority(item as usize) < priority(new) {
            let children = self.split(at, compare);
            return self.push(Node { item: index(new), children });
        }
        let side = usize::from(compare(item as usize).is_lt());
        let child = self.inserted(children[side], new, compare);
        self.with_child(at, side, child)
    }

    fn removed(&mut self, at: u32, compare: &impl Fn(usize) -> Ordering) -> u32 {
        if at == 0 {
            return 0;
        }
        let Node { item, children } = self.nodes[at as usize];
        match compare(item as usize) {
            Ordering::Equal => self.joined(children),
            order => {
                let side = usize::from(order.is_lt());
                let child = self.removed(children[side], compare);
                self.with_child(at, side, child)
            }
        }
    }

    /// The items that compare as less, and the others.
    fn split(&mut self, at: u32, compare: &impl Fn(usize) -> Ordering) -> [u32; 2] {
        if at == 0 {
            return [0, 0];
        }
        let Node { item, children } = self.nodes[at as usize];
        let side = usize::from(compare(item as usize).is_lt());
        let mut halves = self.split(children[side], compare);
        halves[1 - side] = self.with_child(at, side, halves[1 - side]);
        halves
    }

    fn joined(&mut self, mut halves: [u32; 2]) -> u32 {
        if let [0, only] | [only, 0] = halves {
            return only;
        }
        let [lower, upper] = halves.map(|half| priority(self.nodes[half as usize].item as usize));
        let half = usize::from(lower < upper);
        let root = halves[half];
        halves[half] = self.nodes[root as usize].children[1 - half];
        let child = self.joined(halves);
        self.with_child(root, 1 - half, child)
    }

    /// The node with another child: itself if it may still change, and otherwise a copy.
    fn with_child(&mut self, at: u32, side: usize, child: u32) -> u32 {
        let at = if (at as usize) < self.saved { self.push(self.nodes[at as usize]) } else { at };
        self.nodes[at as usize].children[side] = child;
        at
    }

    fn push(&mut self, node: Node) -> u32 {
        self.nodes.push(node);
        index(self.nodes.len() - 1)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn every_version_agrees_with_a_copy_made_at_the_time() {
        let mut rng = fastrand::Rng::with_seed(0);
        let (mut tree, mut twin, mut versions) = (PersistentTree::new(), BTreeSet::new(), Vec::new());
        for _ in 0..2000 {
            let item = rng.usize(0..100);
            if twin.remove(&item) {
                tree.remove(|other| other.cmp(&item));
            } else {
                twin.insert(item);
                tree.insert(item, |other| other.cmp(&item));
            }
            versions.extend(rng.bool().then(|| (tree.save(), twin.clone())));
        }
        for (version, twin) in versions {
            let (tens, mut found) = (rng.usize(0..11), BTreeSet::new());
            let last = tree.search(version, &|item| (item / 10).cmp(&tens), &mut |item| assert!(found.insert(item)));
            assert_eq!(last, twin.range(..10 * tens).next_back().copied());
            assert!(found.iter().eq(twin.range(10 * tens..10 * tens + 10)));
        }
    }
}
