//! Decides what to do next: which steps to run on whole layers, or else which values to get from windows.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::course::{Target, is_layer};
use super::harvest::Demand;
use super::step::{Fitness, fitness, margin};
use crate::grid::Rect;
use crate::layout::Design;
use crate::plan::properties::{Reach, Reads};
use crate::plan::{Kind, Node, Op, Run, Value};

/// Windows stay within this box, so that their margins stay on the grid.
pub const CENTRAL: Rect = Rect::new(-(1 << 29), -(1 << 29), 1 << 29, 1 << 29);

/// Whether each cell lies within [`CENTRAL`].
pub fn is_central(design: &Design) -> bool {
    design.cell_boxes.iter().flatten().all(|&bbox| CENTRAL.contains(bbox))
}

pub struct Route {
    /// Steps that can run on whole layers now, and whose values are wanted or read later.
    pub whole: Vec<Node>,
    /// Else what windows can deliver now, in groups of a like margin.
    pub passes: Vec<Vec<Target>>,
    /// For each node, whether its value is still to be read.
    pub reads: Vec<bool>,
}

/// What is known of a step that has no value yet.
#[derive(Clone, Default)]
struct Facts {
    /// It runs on whole layers, and windows are given its value.
    is_whole: bool,
    /// Windows deliver its value before anything reads it.
    is_delivered: bool,
    /// On whole layers it costs little more than reading them.
    is_light: bool,
    /// The layers of the layout that it comes from, sorted.
    layers: Vec<Node>,
    /// The sum of the margins on the longest way to it.
    margin: i32,
    /// Windows have all that they need for it.
    is_ready_in_windows: bool,
    is_ready_whole: bool,
}

impl Route {
    /// `unsure` has the steps that windows have failed on. Margins below `narrow` share a pass.
    pub fn new(
        run: &Run,
        values: &mut [Option<Value>],
        wanted: &[Node],
        unsure: &FxHashSet<Node>,
        [slack, narrow]: [i32; 2],
    ) -> Self {
        settle(run, values, wanted);
        let is_known = |node: Node| values[node.index()].is_some();
        let steps = run.postorder(wanted, is_known);
        let mut facts = FxHashMap::<Node, Facts>::default();
        for &node in &steps {
            let own = Facts::of(run, node, values, &facts, unsure.contains(&node), slack);
            facts.insert(node, own);
        }

        // From the wanted steps down: which values are needed as a whole, and in what form.
        let mut demands: FxHashMap<Node, Demand> = wanted.iter().map(|&node| (node, Demand::Stored)).collect();
        let mut is_exported: FxHashSet<Node> = wanted.iter().copied().collect();
        let mut route = Self { whole: Vec::new(), passes: Vec::new(), reads: vec![false; values.len()] };
        let (mut groups, mut in_windows) = (BTreeMap::<u32, Vec<Target>>::new(), FxHashSet::<Node>::default());
        wanted.iter().for_each(|node| route.reads[node.index()] = true);
        for &node in steps.iter().rev() {
            let (own, inputs, properties) = (&facts[&node], run.step(node).1, run.program.properties(node));
            if (own.is_whole || own.is_delivered) && in_windows.contains(&node) {
                demands.insert(node, Demand::Stored);
                is_exported.insert(node);
            }
            let runs_whole = demands.contains_key(&node) && (own.is_whole || own.is_light);
            if runs_whole {
                let sees_form = properties.reads != Reads::Merged || properties.emptiness.passes_first_alone();
                for &input in inputs {
                    let demand =
                        if sees_form || run.kind(input) != Kind::Region { Demand::Stored } else { Demand::Merged };
                    demands.entry(input).and_modify(|known| *known = demand.max(*known)).or_insert(demand);
                    let is_whole = facts.get(&input).is_some_and(|input| input.is_whole);
                    is_exported.extend((!own.is_ready_whole && is_whole).then_some(input));
                }
                route.whole.extend((own.is_ready_whole && is_exported.contains(&node)).then_some(node));
            } else if let Some(&demand) = demands.get(&node).filter(|_| own.is_ready_in_windows) {
                let class = (own.margin / narrow).checked_ilog(3).map_or(0, |log| log + 1);
                groups.entry(class).or_default().push(Target { node, demand });
            }
            if !own.is_whole && (in_windows.contains(&node) || (demands.contains_key(&node) && !runs_whole)) {
                in_windows.extend(inputs);
            }
            inputs.iter().for_each(|input| route.reads[input.index()] = true);
        }
        route.passes = groups.into_values().collect();
        route
    }
}

impl Facts {
    fn of(
        run: &Run,
        node: Node,
        values: &[Option<Value>],
        facts: &FxHashMap<Node, Self>,
        is_unsure: bool,
        slack: i32,
    ) -> Self {
        let ((op, inputs), properties) = (run.step(node), run.program.properties(node));
        let due = || inputs.iter().filter_map(|input| facts.get(input));
        let is_given = |input: &Node| {
            !is_layer(run.step(*input).0) && facts.get(input).is_none_or(|own| own.is_whole || own.is_delivered)
        };
        let mut layers: Vec<Node> = due().flat_map(|input| &input.layers).copied().collect();
        layers.extend(inputs.iter().chain([&node]).filter(|&&node| is_layer(run.step(node).0)));
        layers.sort_unstable();
        layers.dedup();
        let given = || inputs.iter().filter_map(|input| values[input.index()].as_ref());
        let shapes = layers.iter().map(|layer| run.sizes[layer.index()]).chain(given().map(|value| value.len() as u64));
        let is_small = shapes.fold(0, u64::saturating_add) <= run.windowing.core_shapes;

        let windowed = || due().filter(|input| !input.is_whole && !input.is_delivered);
        let own_margin = margin(op, properties, slack);
        let margin = windowed().map(|input| input.margin).max().unwrap_or(0).saturating_add(own_margin);
        let extent = run.design.cell_boxes[run.design.top].unwrap_or_default();
        let fitness = fitness(op, properties, &inputs.iter().map(|&input| run.kind(input)).collect::<Vec<_>>());
        let is_far = |value: &Value| {
            matches!(value, Value::Region(_) | Value::Edges(_) | Value::Pairs(_) | Value::Labels(_))
                && value.bbox().is_some_and(|bbox| !CENTRAL.contains(bbox))
        };
        let is_whole = is_unsure
            || fitness == Fitness::Unfit
            || i64::from(margin) > extent.width().max(extent.height()) / 4
            || (!inputs.is_empty() && inputs.iter().all(is_given))
            || (is_small
                && !inputs.is_empty()
                && (matches!(properties.reach, Reach::Objects(_)) || own_margin > slack))
            || given().any(is_far);
        let only_lists = inputs.is_empty() || matches!(op, Op::Join | Op::Merge { .. } | Op::Raw | Op::Edges);
        let is_light = due().all(|input| input.is_light) && (is_small || only_lists);
        Self {
            is_whole,
            is_delivered: fitness == Fitness::OnlyToRuleOut && !is_whole,
            is_light,
            layers,
            margin,
            is_ready_in_windows: due().all(|input| !input.is_whole && !input.is_delivered && input.is_ready_in_windows),
            is_ready_whole: due().all(|input| (input.is_whole || input.is_light) && input.is_ready_whole),
        }
    }
}

/// Gives the empty value to each step that an empty input settles.
fn settle(run: &Run, values: &mut [Option<Value>], wanted: &[Node]) {
    for node in run.postorder(wanted, |node| values[node.index()].is_some()) {
        let (inputs, properties) = (run.step(node).1, run.program.properties(node));
        let is_empty =
            |&at: &usize| inputs.get(at).and_then(|input| values[input.index()].as_ref()).is_some_and(Value::is_empty);
        if properties.emptiness.positions().iter().any(is_empty) {
            values[node.index()] = Some(Value::empty(properties.result));
        }
    }
}
