//! Gathers objects of values, each at a shift, into one value.

use super::{Kind, Value};
use crate::geometry::{EdgePair, Edges, Label, Labels, Pairs, Polygons, Region, State};
use crate::grid::{Edge, Point};

/// Only one list is in use.
#[derive(Default)]
pub struct Collected {
    pub polygons: Polygons,
    pub edges: Vec<Edge>,
    pairs: Vec<EdgePair>,
    labels: Vec<Label>,
}

impl Collected {
    pub fn add(&mut self, value: &Value, shift: Point) {
        self.add_some(value, 0..value.len(), shift);
    }

    /// Adds the stored objects with these numbers.
    pub fn add_some(&mut self, value: &Value, numbers: impl Iterator<Item = usize>, shift: Point) {
        match value {
            Value::Region(region) => numbers.for_each(|at| self.polygons.share(region.polygons(), at..at + 1, shift)),
            Value::Edges(edges) => {
                let list = edges.list();
                self.edges.extend(numbers.map(|at| list[at].shifted(shift)));
            }
            Value::Pairs(pairs) => self.pairs.extend(numbers.map(|at| pairs.list()[at].shifted(shift))),
            Value::Labels(labels) => self.labels.extend(numbers.map(|at| {
                let Label { at, text } = &labels.list()[at];
                Label { at: at.shifted(shift), text: text.clone() }
            })),
            Value::Findings(_) | Value::Nets(_) | Value::Number(_) => {}
        }
    }

    pub fn append(&mut self, mut other: Self) {
        self.polygons.append(other.polygons);
        self.edges.append(&mut other.edges);
        self.pairs.append(&mut other.pairs);
        self.labels.append(&mut other.labels);
    }

    pub fn into_value(self, kind: Kind, state: State) -> Value {
        match kind {
            Kind::Edges => Value::Edges(Edges::new(self.edges, state)),
            Kind::Pairs => Value::Pairs(Pairs::new(self.pairs)),
            Kind::Labels => Value::Labels(Labels::new(self.labels)),
            _ => Value::Region(Region::new(self.polygons, state)),
        }
    }
}
