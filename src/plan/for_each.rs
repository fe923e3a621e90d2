//! Runs a small program once for each polygon of a layer, on that polygon and its neighbours.
//!
//! This serves expressions that cannot be put as operations on whole layers. Polygons whose surroundings differ only
//! by a shift are worked out once in each batch.
//! Cost: that of the steps on each polygon with its neighbours, so a large neighbour is paid for again and again.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::apply::apply;
use super::collected::Collected;
use super::properties::Emptiness;
use super::{Kind, Node, Op, PlanError, Program, Value};
use crate::geometry::around::Surroundings;
use crate::geometry::options::Contact;
use crate::geometry::{Region, State};
use crate::grid::Point;
use crate::layout::Design;

const BATCH: usize = 4096;

/// Steps that start from `Op::Subject` and `Op::Near`. Each comes after its inputs, and the last gives the result.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Body {
    steps: Vec<(Op, Vec<usize>, Kind, Emptiness)>,
    /// A neighbour's box is less than this far from the polygon's, in x and in y.
    distance: i32,
}

impl Program {
    /// Adds a step that computes `result` for each polygon of the first layer. `Op::Near` counts in `layers`.
    pub fn add_for_each(&mut self, result: Node, layers: &[Node]) -> Result<Node, PlanError> {
        let nodes = self.needed(&[result]);
        let positions: FxHashMap<Node, usize> = nodes.iter().copied().zip(0..).collect();
        let (mut steps, mut distances) = (Vec::new(), Vec::<i32>::new());
        for &node in &nodes {
            let (op, inputs) = self.step(node);
            let inputs: Vec<usize> = inputs.iter().map(|input| positions[input]).collect();
            distances.push(
                inputs
                    .iter()
                    .map(|&input| distances[input])
                    .max()
                    .unwrap_or(0)
                    .saturating_add(op.neighbour_distance(self.kind(node))),
            );
            steps.push((op.clone(), inputs, self.kind(node), self.properties(node).emptiness));
        }
        self.add(Op::ForEach(Body { steps, distance: distances[nodes.len() - 1] }), layers)
    }
}

impl Op {
    /// How much farther than its inputs the step makes KLayout look for neighbours. That is part of what an
    /// expression means, and can be less than the operation's reach.
    fn neighbour_distance(&self, kind: Kind) -> i32 {
        match self {
            Self::Check(check) => check.distance.max(0),
            // The neighbour may grow too.
            Self::Size { dx, dy, .. } => (*dx).max(*dy).max(0).saturating_mul(2),
            Self::Rounded(rounding) => rounding.inner.max(0),
            Self::Select(selection) => matches!(selection.contact, Contact::Interacting | Contact::Inside).into(),
            Self::Boolean(_) => (kind == Kind::Edges).into(),
            _ => 0,
        }
    }

    /// Whether the step rounds halves, which goes another way on each side of the origin.
    fn depends_on_place(&self, has_slants: bool) -> bool {
        let moves_edges = matches!(self, Self::Extended(_) | Self::Polygons { .. });
        matches!(self, Self::Segments { .. } | Self::Rounded(_)) || (moves_edges && has_slants)
    }
}

impl Body {
    /// The kind of the result, if the body can run on these layers.
    pub(super) fn kind(&self, layers: &[Kind]) -> Option<Kind> {
        let is_given = |(op, ..): &(Op, _, _, _)| !matches!(op, Op::Near(layer) if *layer >= layers.len());
        let fits = !layers.is_empty() && layers.iter().all(|&kind| kind == Kind::Region);
        let kind = self.steps.last().filter(|_| fits && self.steps.iter().all(is_given))?.2;
        matches!(kind, Kind::Region | Kind::Edges | Kind::Pairs).then_some(kind)
    }

    /// Whether it keeps or drops each polygon whole, by its shape alone.
    pub(super) fn is_filter(&self, has_slants: bool) -> bool {
        let mut last = &self.steps[self.steps.len() - 1];
        while let Op::Provided(_) | Op::Filter(_) = last.0 {
            last = &self.steps[last.1[0]];
        }
        let is_alone = |op: &Op| !matches!(op, Op::Near(_)) && !op.depends_on_place(has_slants);
        last.0 == Op::Subject && self.steps.iter().all(|step| is_alone(&step.0))
    }

    pub(super) fn run(&self, layers: &[Value], design: &Design) -> Value {
        let layers: Vec<Region> = layers.iter().map(|layer| layer.region().merged_unless_raw().clone()).collect();
        let has_slants = layers.iter().any(|layer| layer.polygons().has_slanted());
        if self.is_filter(has_slants) && layers[0].state() == State::Merged {
            let keeps = layers[0]
                .measure(|polygon| !self.run_on(Region::of_one(polygon), &|_| Region::default(), design).is_empty());
            return Value::Region(layers[0].subset(|number| *keeps.of(number)));
        }
        let is_read = |layer: usize| self.steps.iter().any(|step| step.0 == Op::Near(layer));
        let surroundings = Surroundings::new(&layers, is_read, self.distance);
        let repeats = !self.steps.iter().any(|step| step.0.depends_on_place(has_slants));
        let batch = |first: usize| {
            let (mut known, mut key, mut out) = (FxHashMap::default(), Vec::new(), Collected::default());
            for subject in first..layers[0].len().min(first + BATCH) {
                let compute =
                    || self.run_on(surroundings.subject(subject), &|layer| surroundings.near(subject, layer), design);
                let Some(origin) = surroundings.describe(subject, &mut key).filter(|_| repeats) else {
                    out.add(&compute(), Point::default());
                    continue;
                };
                if !known.contains_key(&key) {
                    known.insert(key.clone(), (origin, compute()));
                }
                let (found_at, value): &(Point, Value) = &known[&key];
                out.add(value, found_at.shift_to(origin));
            }
            out
        };
        let parts: Vec<Collected> = (0..layers[0].len()).into_par_iter().step_by(BATCH).map(batch).collect();
        let mut all = Collected::default();
        parts.into_iter().for_each(|part| all.append(part));
        all.into_value(self.steps[self.steps.len() - 1].2, State::Unmerged)
    }

    fn run_on(&self, subject: Region, near: &dyn Fn(usize) -> Region, design: &Design) -> Value {
        let mut values: Vec<Value> = Vec::with_capacity(self.steps.len());
        for (op, inputs, kind, emptiness) in &self.steps {
            let inputs: Vec<Value> = inputs.iter().map(|&input| values[input].clone()).collect();
            let is_settled = emptiness.positions().iter().any(|&at| inputs.get(at).is_some_and(Value::is_empty));
            values.push(match *op {
                Op::Subject => Value::Region(subject.clone()),
                Op::Near(layer) => Value::Region(near(layer)),
                _ if is_settled => Value::empty(*kind),
                _ => apply(op, *emptiness, &inputs, design),
            });
        }
        values.swap_remove(self.steps.len() - 1)
    }
}
