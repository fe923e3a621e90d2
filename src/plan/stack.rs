//! A deck's connections, and the steps that extract their nets.
//!
//! Each connected pair of layers is a step of its own, so pairs run in parallel and none is joined twice.
//! A stack may grow between extractions, as it does in antenna rules; each extraction then builds on the last.

use super::{Node, Op, PlanError, Program};
use crate::nets::NetOp;
use crate::nets::op::{Conductor, Extraction};

#[derive(Clone, Debug, Default)]
pub struct Stack {
    layers: Vec<(Conductor, Node)>,
    connections: Vec<[usize; 2]>,
    globals: Vec<(String, Vec<usize>)>,
    joined_by_label: Vec<String>,
    last: Option<Extracted>,
}

/// An extraction, and how much of the stack it holds.
#[derive(Clone, Debug)]
struct Extracted {
    nets: Node,
    layers: usize,
    connections: usize,
}

impl Stack {
    /// Adds a region, or labels that join what they lie on. Gives the layer's number.
    pub fn add_layer(&mut self, conductor: Conductor, shapes: Node) -> usize {
        self.layers.push((conductor, shapes));
        self.layers.len() - 1
    }

    /// Shapes of these two layers are joined where they share a point.
    pub fn connect(&mut self, a: usize, b: usize) {
        let pair = [a.min(b), a.max(b)];
        if a != b && !self.connections.contains(&pair) {
            self.connections.push(pair);
        }
    }

    /// All shapes of the layer are on the net of this name.
    pub fn connect_global(&mut self, layer: usize, name: &str) {
        match self.globals.iter_mut().find(|(known, _)| known == name) {
            Some((_, layers)) => layers.push(layer),
            None => self.globals.push((name.to_owned(), vec![layer])),
        }
    }

    /// Nets with the same label are one net, if the label matches this glob.
    pub fn join_by_label(&mut self, glob: &str) {
        self.joined_by_label.push(glob.to_owned());
    }

    /// The nets of the layers and connections so far.
    pub fn extract(&mut self, program: &mut Program) -> Result<Node, PlanError> {
        let mut parts: Vec<(Node, Vec<usize>)> =
            self.last.iter().map(|last| (last.nets, (0..last.layers).collect())).collect();
        let (old_layers, old_connections) = self.last.as_ref().map_or((0, 0), |last| (last.layers, last.connections));
        let connections = &self.connections[old_connections..];
        let loose = (old_layers..self.layers.len()).filter(|layer| !connections.as_flattened().contains(layer));
        for layers in connections.iter().map(|pair| pair.to_vec()).chain(loose.map(|layer| vec![layer])) {
            let shapes: Vec<Node> = layers.iter().map(|&layer| self.layers[layer].1).collect();
            parts.push((program.add(Op::Net(NetOp::Link), &shapes)?, layers));
        }
        let (nodes, inputs): (Vec<Node>, _) = parts.into_iter().unzip();
        let extraction = Extraction {
            layers: self.layers.iter().map(|(conductor, _)| conductor.clone()).collect(),
            inputs,
            globals: self.globals.iter().map(|(_, layers)| layers.clone()).collect(),
            joined_by_label: self.joined_by_label.clone(),
        };
        if let Some(last) = &self.last
            && nodes.len() == 1
            && let Op::Net(NetOp::Extract(earlier)) = program.step(last.nets).0
            && (&earlier.globals, &earlier.joined_by_label) == (&extraction.globals, &extraction.joined_by_label)
        {
            return Ok(last.nets);
        }
        let nets = program.add(Op::Net(NetOp::Extract(extraction)), &nodes)?;
        self.last = Some(Extracted { nets, layers: self.layers.len(), connections: self.connections.len() });
        Ok(nets)
    }
}
