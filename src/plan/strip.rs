//! Divides a layout into vertical strips with about as many shapes each. A marker belongs to the strip of its left side.

use rustc_hash::FxHashSet;

use super::{Kind, Node, Op, Run, Value};
use crate::grid::Rect;
use crate::layout::{Atlas, Design, Form, LayerId, Sheet};

use super::blocks::box_of;
use super::windows::{CUT_GRID, Fitness, fitness, is_central};

/// A cell with less than one part in this many of the layout's shapes counts as evenly filled.
const FINENESS: u64 = 4096;

/// From `left`, and up to but not including `right`.
#[derive(Clone, Copy, Debug)]
pub struct Strip {
    left: i64,
    right: i64,
}

impl Strip {
    /// Strip `number` of `of`, counted from 0. Each machine works out the same borders.
    pub fn new(design: &Design, number: u16, of: u16) -> Self {
        let extent = design.cell_boxes[design.top].unwrap_or_default();
        let (atlas, layers) =
            (is_central(design).then(|| Atlas::new(design)), Vec::<LayerId>::from_iter(design.layers.keys().copied()));
        let sheet = atlas.as_ref().map(|atlas| Sheet::new(atlas, &layers, &[], Form::Drawn));
        let weight_before = |right: i32| match &sheet {
            Some(sheet) => sheet.weigh(Rect { right, ..extent }, design.flat_shapes() / FINENESS, &mut |_, _| {}),
            None => f64::from(right) - f64::from(extent.left),
        };
        let all = weight_before(extent.right);
        // Bisection keeps the borders in order even where the estimate of the weight is not.
        let border = |number: u16| {
            let (mut low, mut high) = (extent.left, extent.right);
            while low.abs_diff(high) > CUT_GRID.unsigned_abs() {
                let middle = low.midpoint(high);
                *if weight_before(middle) * f64::from(of) < all * f64::from(number) { &mut low } else { &mut high } =
                    middle;
            }
            i64::from(low / CUT_GRID * CUT_GRID)
        };
        Self {
            left: if number == 0 { i32::MIN.into() } else { border(number) },
            right: if number + 1 == of { i64::from(i32::MAX) + 1 } else { border(number + 1) },
        }
    }

    pub(super) fn holds(self, x: i32) -> bool {
        (self.left..self.right).contains(&x.into())
    }

    /// The parts of the box before, in and after the strip that have some width.
    pub(super) fn divide(self, rect: Rect) -> impl Iterator<Item = Rect> {
        let [first, second] = [self.left, self.right].map(|x| x.clamp(rect.left.into(), rect.right.into()) as i32);
        let spans = [(rect.left, first), (first, second), (second, rect.right)];
        spans.into_iter().filter(|span| span.0 < span.1).map(move |(left, right)| Rect { left, right, ..rect })
    }

    /// The markers of a layer that belong to the strip. Any other value stays whole.
    pub fn part_of(self, value: Value) -> Value {
        match value {
            Value::Findings(_) | Value::Nets(_) | Value::Number(_) => value,
            _ => value.subset(|number| self.holds(box_of(&value, number).left)),
        }
    }
}

impl Run {
    /// Whether a strip's markers can be found near the strip, and that spares most of the work.
    pub fn is_divisible(&self, node: Node) -> bool {
        let fitness_of = |node: Node| {
            let (op, inputs) = self.step(node);
            let kinds: Vec<Kind> = inputs.iter().map(|&input| self.kind(input)).collect();
            fitness(op, self.program.properties(node), &kinds)
        };
        let is_local = |&node: &Node| {
            // A marker that windows can only rule out may have its left side far from its cause.
            let is_ruled_out = fitness_of(node) == Fitness::OnlyToRuleOut;
            self.kind(node) != Kind::Findings && (!is_ruled_out || matches!(self.step(node).0, Op::MayHaveHoles(_)))
        };
        let steps = self.needed(&[node]);
        // Each strip would compute all that a step on whole layers needs.
        let unfit: Vec<Node> = steps.iter().copied().filter(|&step| fitness_of(step) == Fitness::Unfit).collect();
        let cost = |steps: &[Node]| steps.iter().map(|&step| u128::from(self.cost(step))).sum::<u128>();
        steps.iter().all(is_local) && 2 * cost(&self.needed(&unfit)) <= cost(&steps)
    }

    /// The wanted steps, with a copy for each that other steps read too. The copy matters only in the strip.
    pub(super) fn set_apart(&mut self, wanted: Vec<Node>) -> Vec<Node> {
        if self.strip.is_none() || self.tiling().is_some() {
            return wanted;
        }
        let read: FxHashSet<Node> = self.needed(&wanted).iter().flat_map(|&node| self.step(node).1).copied().collect();
        let copy = |node: Node| {
            let is_listed = matches!(self.kind(node), Kind::Region | Kind::Edges | Kind::Pairs);
            let is_shared = read.contains(&node) && !self.whole.contains(&node) && !self.is_known(node);
            if !is_listed || !is_shared {
                return node;
            }
            // The deck may have a join of this step alone, which is folded to the step.
            let nothing = self.intern(Op::Empty(self.kind(node)), Vec::new());
            self.intern(Op::Join, vec![node, nothing])
        };
        wanted.into_iter().map(copy).collect()
    }

    /// The steps whose value matters only in the strip for which the wanted ones are computed.
    pub(super) fn only_reported(&self, wanted: &[Node]) -> Vec<Node> {
        let steps = self.needed(wanted);
        let mut readers = vec![Vec::new(); self.program.len()];
        for &node in &steps {
            self.step(node).1.iter().for_each(|input| readers[input.index()].push(node));
        }
        let readers_of = |node: &Node| readers[node.index()].iter();
        let is_reported = |node: &Node| match self.step(*node).0 {
            // It stands before `Holes`, which stands before filters by area.
            Op::MayHaveHoles(_) => readers_of(node).flat_map(readers_of).flat_map(readers_of).next().is_none(),
            _ => readers_of(node).next().is_none(),
        };
        let whole = self.needed(&self.whole);
        steps.iter().copied().filter(|node| is_reported(node) && !whole.contains(node)).collect()
    }
}
