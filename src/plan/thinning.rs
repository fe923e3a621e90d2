//! Rewrites the nets that a rule reads, so that dense layers which it does not measure are thinned before they are linked.

use super::{Kind, Node, Op, Run};
use crate::grid::Rect;
use crate::layout::Drawing;
use crate::nets::NetOp;
use crate::nets::op::Extraction;

/// A `Link` step: the numbers of its layers in the extraction, and their shapes.
type Link = (Vec<usize>, Vec<Node>);

impl NetOp {
    /// The layers whose polygons the operation reads from its nets; `None` if it may read any.
    pub(super) fn layers_measured(&self) -> Option<Vec<usize>> {
        match self {
            Self::Check(rule) => Some(rule.layers.clone()),
            Self::Size(sizing) => Some(vec![sizing.layer]),
            Self::Antenna(rule) => {
                let levels = rule.levels.iter().chain([&rule.gate]).map(|amount| amount.layer);
                Some(levels.chain(rule.diodes.iter().map(|diode| diode.layer)).collect())
            }
            Self::EvaluateNets { primary, secondary, .. } => {
                Some(secondary.iter().map(|entry| entry.1).chain([*primary]).collect())
            }
            _ => None,
        }
    }
}

impl Run {
    /// Nets that are the same on the measured layers. `nets` is folded.
    pub(super) fn thinned(&mut self, nets: Node, measured: &[usize]) -> Node {
        let Op::Net(NetOp::Extract(extraction)) = self.step(nets).0.clone() else { return nets };
        let mut links = self.links(nets);
        let mut shapes = vec![nets; extraction.layers.len()];
        links
            .iter()
            .flat_map(|(layers, nodes)| layers.iter().zip(nodes))
            .for_each(|(&layer, &node)| shapes[layer] = node);
        let mut order: Vec<usize> = (0..shapes.len()).collect();
        order.retain(|&layer| self.is_dense(shapes[layer]));
        order.sort_by_cached_key(|&layer| self.typical_area(shapes[layer]));

        // Cuts first, which have the smallest shapes. Never two layers that are connected: each is thinned against the
        // whole of its neighbours.
        let mut is_thinned = vec![false; shapes.len()];
        for layer in order {
            let own = links.iter().filter(|link| link.0.contains(&layer));
            let neighbours: Vec<usize> =
                own.flat_map(|link| &link.0).copied().filter(|&other| other != layer).collect();
            let is_named = !extraction.layers[layer].labels.is_empty() || extraction.globals.concat().contains(&layer);
            let inputs: Vec<Node> = [layer].iter().chain(&neighbours).map(|&layer| shapes[layer]).collect();
            is_thinned[layer] = !is_named
                && !measured.contains(&layer)
                && !neighbours.iter().any(|&other| is_thinned[other])
                && inputs.iter().all(|&input| self.kind(input) == Kind::Region);
            if is_thinned[layer] {
                shapes[layer] = self.intern(Op::Net(NetOp::Bridges), inputs);
            }
        }
        if !is_thinned.contains(&true) {
            return nets;
        }
        let link = |link: &Link| self.intern(Op::Net(NetOp::Link), link.0.iter().map(|&layer| shapes[layer]).collect());
        let parts = links.iter().map(link).collect();
        let extraction = Extraction { inputs: links.drain(..).map(|link| link.0).collect(), ..extraction };
        self.intern(Op::Net(NetOp::Extract(extraction)), parts)
    }

    /// The median area of a few shapes of each cell, on the fullest of the layers that the step reads.
    fn typical_area(&self, node: Node) -> i128 {
        let layer =
            self.layers_read(node).into_iter().max_by_key(|layer| self.design.layers.get(layer).map(|n| n.shapes));
        let drawings =
            self.design.bottom_up.iter().filter_map(|&cell| self.design.layout.cells[cell].layers.get(&layer?));
        let sample = |drawing: &Drawing| {
            let polygons = drawing.polygons.iter().take(2).map(|outline| Rect::around(outline.iter().copied()));
            let repeated = drawing.repeated.iter().take(2).map(|entry| entry.0.bbox());
            drawing.rects.iter().copied().take(2).chain(polygons).chain(repeated).map(Rect::area).collect::<Vec<_>>()
        };
        let mut areas: Vec<i128> = drawings.flat_map(sample).filter(|&area| area > 0).collect();
        areas.sort_unstable();
        areas.get(areas.len() / 2).copied().unwrap_or(i128::MAX)
    }

    /// The links under an extraction and under the earlier ones that it builds on, which number their layers alike.
    fn links(&self, nets: Node) -> Vec<Link> {
        let (mut links, mut open) = (Vec::new(), vec![nets]);
        while let Some((Op::Net(NetOp::Extract(extraction)), parts)) = open.pop().map(|nets| self.step(nets)) {
            for (&part, layers) in parts.iter().zip(&extraction.inputs) {
                match self.step(part) {
                    (Op::Net(NetOp::Link), shapes) => links.push((layers.clone(), shapes.to_vec())),
                    _ => open.push(part),
                }
            }
        }
        links
    }
}
