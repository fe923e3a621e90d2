//! Decks find the ends of narrow wires by holding every short edge against a width check of the whole layer, and then
//! check the enclosure of cuts at those. Few short edges come too near a cut at all.
//!
//! So the check runs on all short edges first. Only those that it marks, and their polygons, go through the conditions.

use rustc_hash::FxHashMap;

use crate::geometry::options::{Boolean, Bounds, Filter, Keep, Measure, Relation};
use crate::plan::{Kind, Node, Op, Run};

impl Run {
    /// For a check of two edge layers, one of which is a chain of conditions on edges.
    pub(super) fn narrowed_to_line_ends(&mut self, node: Node) -> Option<Node> {
        let (Op::Check(_), &[first, second]) = self.step(node) else { return None };
        [1, 0].into_iter().find_map(|side| self.narrowed_on(node, [first, second], side))
    }

    fn narrowed_on(&mut self, node: Node, mut inputs: [Node; 2], side: usize) -> Option<Node> {
        let (check, mut chain, mut root) = (self.step(node).0.clone(), Vec::new(), inputs[side]);
        // A limit on the projection can hold for a part of an edge and not for the whole.
        if self.kind(root) != Kind::Edges || matches!(&check, Op::Check(check) if check.max_projection.is_some()) {
            return None;
        }
        // Where edges cross a slanted polygon, the rounding depends on which others do.
        while let (Op::Select(_) | Op::Boolean(Boolean::Not), &[edges, other]) = self.step(root)
            && self.kind(other) == Kind::Edges
        {
            chain.insert(0, root);
            root = edges;
        }
        let widths: Vec<Vec<Node>> =
            chain.iter().filter_map(|&link| self.widths_behind(self.step(link).1[1])).collect();
        let is_short = matches!(self.step(root), (Op::Filter(_), &[edges]) if *self.step(edges).0 == Op::Edges);
        if widths.is_empty() || !is_short || self.sizes[root.index()] < self.least_for_shortcuts {
            return None;
        }

        let last = std::mem::replace(&mut inputs[side], root);
        let suspects = self.intern(check.clone(), inputs.into());
        let suspects = self.intern([Op::FirstEdges, Op::SecondEdges][side].clone(), vec![suspects]);
        // A part of a slanted edge has rounded ends, and so may violate where the whole does not.
        let slanted =
            Filter { measure: Measure::IsOrthogonal, bounds: Bounds::exactly(1.0), keep: Keep::Others, both: false };
        let slanted = self.intern(Op::Filter(slanted), vec![root]);
        let [suspects, slanted] = [suspects, slanted].map(|edges| self.boxes_around(edges));
        let places = self.intern(Op::Join, vec![suspects, slanted]);
        let few = self.touching(root, places);
        let around = self.boxes_around(few);

        let mut replaced = FxHashMap::from_iter([(root, few)]);
        for steps in widths {
            let near = self.touching(steps[0], around);
            replaced.insert(steps[steps.len() - 1], self.rebuilt(&steps[1..], steps[0], near));
        }
        self.rebuild(&chain, &mut replaced);
        inputs[side] = replaced[&last];
        Some(self.intern(check, inputs.into()))
    }

    /// If these are edges from a check within each polygon of a region: that region, and the steps from it.
    fn widths_behind(&self, edges: Node) -> Option<Vec<Node>> {
        let (Op::FirstEdges | Op::SecondEdges | Op::Edges, &[pairs]) = self.step(edges) else { return None };
        let mut steps = vec![pairs, edges];
        while let (Op::Filter(_), &[pairs]) = self.step(steps[0]) {
            steps.insert(0, pairs);
        }
        let (Op::Check(check), &[region]) = self.step(steps[0]) else { return None };
        steps.insert(0, region);
        let is_within = matches!(check.relation, Relation::Width | Relation::Notch);
        (is_within && self.kind(region) == Kind::Region).then_some(steps)
    }

    /// With room for rounding. Opposite edges do not cancel.
    fn boxes_around(&mut self, edges: Node) -> Node {
        let raw = self.intern(Op::Raw, vec![edges]);
        self.intern(Op::Extents { dx: 2, dy: 2 }, vec![raw])
    }
}
