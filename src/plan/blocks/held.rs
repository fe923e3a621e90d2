//! What a step yields in a run with blocks, and how each operation gets it.

use std::sync::Arc;

use super::block::Block;
use super::layer::Layer;
use super::nets::{self, Wiring};
use super::placements::{Placed, Placements};
use super::{Blocking, MOST_FLAT, Step, antenna, binary, checks, density, samples, unary};
use crate::geometry::options::Relation;
use crate::geometry::{Region, State};
use crate::layout::Design;
use crate::nets::NetOp;
use crate::nets::op::{Antenna, Mark};
use crate::plan::excess::refuse_excess;
use crate::plan::properties::Reach;
use crate::plan::schedule::Computed;
use crate::plan::windows::CENTRAL;
use crate::plan::{Kind, Node, Op, Run, Source, Stopped, Value, net_steps};

/// A step that reaches farther could leave the grid in some placement, and runs flat.
const FARTHEST: i32 = 1 << 26;

#[derive(Clone)]
pub enum Held {
    Layer(Layer),
    Wiring(Arc<Wiring>),
    /// Findings, or a number.
    Other(Value),
}

impl Held {
    pub fn of(value: Value, blocking: Blocking) -> Self {
        match value {
            Value::Findings(_) | Value::Nets(_) | Value::Number(_) => Self::Other(value),
            _ => Self::Layer(Layer::from_flat(value, blocking)),
        }
    }

    pub fn to_flat(&self, design: &Design) -> Value {
        match self {
            Self::Layer(layer) => layer.to_flat(),
            Self::Wiring(wiring) => wiring.whole(design),
            Self::Other(value) => value.clone(),
        }
    }

    /// Of nets, only the `measured` layers would be made flat, if those are known.
    pub fn refuse_if_vast(&self, run: &Run, node: Node, measured: Option<&[usize]>) -> Result<(), Stopped> {
        match self.wiring().map_or(self.count(), |wiring| wiring.polygons(measured)) {
            ..=MOST_FLAT => Ok(()),
            objects => Err(Stopped::TooMany { node, culprit: format!("the step `{}`", run.describe(node)), objects }),
        }
    }

    /// Findings serve as their polygons.
    fn layer(&self, blocking: Blocking) -> Option<Layer> {
        match self {
            Self::Layer(layer) => Some(layer.clone()),
            Self::Other(value @ Value::Findings(_)) => Some(Layer::from_flat(Value::Region(value.region()), blocking)),
            _ => None,
        }
    }

    fn wiring(&self) -> Option<&Wiring> {
        if let Self::Wiring(wiring) = self { Some(wiring) } else { None }
    }
}

impl Computed for Held {
    fn empty(run: &Run, kind: Kind) -> Self {
        Self::of(Value::empty(kind), run.blocking())
    }

    fn count(&self) -> usize {
        match self {
            Self::Layer(layer) => layer.len,
            Self::Wiring(_) => 1,
            Self::Other(value) => value.len(),
        }
    }

    fn is_number(&self) -> bool {
        matches!(self, Self::Other(Value::Number(_)))
    }

    fn compute(run: &Run, node: Node, inputs: &[Self]) -> Result<Self, Stopped> {
        let step = Step { op: run.step(node).0, properties: run.program.properties(node), design: &run.design };
        let in_blocks = match step.op {
            Op::Shapes(source) => read(run, source, State::Unmerged).map(|layer| Self::Layer(layer.union().clone())),
            Op::DrawnShapes(source) => read(run, source, State::Raw).map(Self::Layer),
            Op::Net(op) => on_nets(step, op, inputs, run.blocking()),
            _ => on_layers(step, inputs),
        };
        if let Some(held) = in_blocks {
            return Ok(held);
        }
        let measured = if let Op::Net(op) = step.op { op.layers_measured() } else { None };
        inputs.iter().try_for_each(|input| input.refuse_if_vast(run, node, measured.as_deref()))?;
        let flat = |input: &Self| match (input, &measured) {
            (Self::Wiring(wiring), Some(layers)) => wiring.measuring(layers, &[], step.design),
            _ => input.to_flat(step.design),
        };
        let inputs: Vec<Value> = inputs.iter().map(flat).collect();
        refuse_excess(run, node, &inputs)?;
        Ok(Self::of(step.apply(&inputs), run.blocking()))
    }
}

fn read(run: &Run, source: &Source, state: State) -> Option<Layer> {
    let count = source.layers.iter().filter_map(|layer| run.design.layers.get(layer)).map(|count| count.shapes);
    let is_large = count.fold(0, u64::saturating_add) > run.blocking.small_weight / 4;
    let tiling = run.tiling().filter(|_| is_large && source.cells.is_empty())?;
    let tiles = tiling.tiles(&run.design, &source.layers, state == State::Raw);
    let region = |polygons| Value::Region(Region::new(polygons, state));
    let blocks = tiles.contents.into_iter().map(|polygons| Block::new(region(polygons))).collect();
    let placed = tiles.placed.into_iter().map(|(block, shift)| Placed { block, shift, home: shift });
    let loose = Layer::from_flat(region(tiles.loose), run.blocking());
    let placements = Placements::concat([&Placements::distinct(blocks, placed), loose.placements()]);
    Some(Layer::new(Kind::Region, state, placements, run.blocking()))
}

fn on_layers(step: Step, inputs: &[Held]) -> Option<Held> {
    let layers: Vec<&Layer> = inputs
        .iter()
        .map(|input| if let Held::Layer(layer) = input { Some(layer) } else { None })
        .collect::<Option<_>>()?;
    let reaches_far = matches!(step.properties.reach, Reach::Distance(FARTHEST..) | Reach::Objects(FARTHEST..));
    let is_central = layers.iter().all(|layer| layer.len == 0 || CENTRAL.contains(layer.bbox));
    if layers.iter().all(|layer| layer.flat.is_some()) || reaches_far || !is_central {
        return None;
    }
    let all_or_nothing = |layer: &Layer, is_kept: bool| {
        if is_kept { layer.clone() } else { layer.beside_flat(Value::empty(layer.kind)) }
    };
    Some(Held::Layer(match (step.op, &layers[..]) {
        (Op::Join, _) => Layer::concat(&layers),
        (&Op::Total(total), [layer]) => {
            return unary::total(total, layer).map(|total| Held::Other(Value::Number(total)));
        }
        (&Op::WithTotal { total, bounds, keep }, [layer]) => {
            all_or_nothing(layer, keep.keeps(bounds.contains(unary::total(total, layer)?.floor())))
        }
        (Op::Provided(keep), [layer, condition]) => all_or_nothing(layer, keep.keeps(condition.len > 0)),
        (&Op::Samples { sight }, [cuts, contexts @ ..]) => samples::apply(cuts, contexts, sight),
        (Op::ForEach(body), [layer]) if layer.state != State::Raw && body.is_filter(layer.union().has_slants()) => {
            unary::apply(step, layer)?
        }
        (Op::ForEach(_) | Op::Corridors { .. }, _) => return None,
        (_, &[first, second]) if step.properties.emptiness.passes_first_alone() && second.len == 0 => first.clone(),
        (Op::Check(check), [layer])
            if layer.kind == Kind::Region && matches!(check.relation, Relation::Width | Relation::Notch) =>
        {
            checks::is_in_proportion(check, &layers).then(|| unary::apply(step, layer)).flatten()?
        }
        (Op::Check(check), _) => checks::apply(step, check, &layers)?,
        (_, [layer]) => unary::apply(step, layer)?,
        (_, [first, second]) => binary::apply(step, first, second)?,
        _ => return None,
    }))
}

fn on_nets(step: Step, op: &NetOp, inputs: &[Held], blocking: Blocking) -> Option<Held> {
    let layers = || inputs.iter().map(|input| input.layer(blocking)).collect::<Option<Vec<Layer>>>();
    Some(match op {
        NetOp::Link => Held::Wiring(Wiring::link(&layers()?.iter().collect::<Vec<_>>()).into()),
        NetOp::Extract(extraction) => {
            Held::Wiring(Wiring::glue(extraction, &inputs.iter().map(Held::wiring).collect::<Option<Vec<_>>>()?).into())
        }
        NetOp::Bridges => {
            let layers = layers()?;
            Held::Layer(nets::thinned(&layers[0], &layers[1..].iter().collect::<Vec<_>>())?)
        }
        NetOp::Check(rule) => match inputs[0].wiring()?.suspects(rule, step.design)? {
            nets @ Value::Nets(_) => Held::of(step.apply(&[nets]), blocking),
            _ => Held::of(Value::empty(Kind::Pairs), blocking),
        },
        NetOp::EvaluateNets { primary, .. } => {
            let (wiring, measured) = (inputs[0].wiring()?, op.layers_measured()?);
            let judged = |nets: Value| net_steps::apply(op, &[nets], step.design);
            let nothing = wiring.samples(*primary, &measured, step.design).map(judged).filter(Value::is_empty);
            Held::of(nothing.unwrap_or_else(|| judged(wiring.measuring(&[*primary], &measured, step.design))), blocking)
        }
        NetOp::Antenna(rule) => {
            let measured = op.layers_measured()?;
            let wirings: Vec<&Wiring> = inputs[1..].iter().map(Held::wiring).collect::<Option<_>>()?;
            if antenna::is_kept(rule, &measured, &wirings, step.design.layout.dbu_um) {
                return Some(Held::of(Value::empty(Kind::Findings), blocking));
            }
            // Marking the gates takes only tallies of the metal, and shows whether there is any metal to mark.
            let on_gates = NetOp::Antenna(Antenna { mark: Mark::Gate, ..rule.clone() });
            let stage = |input: &Held| Some(input.wiring()?.measuring(&[rule.gate.layer], &measured, step.design));
            let stages: Vec<Value> = inputs[1..].iter().map(stage).collect::<Option<_>>()?;
            let found = net_steps::apply(&on_gates, &stages, step.design);
            (found.is_empty() || rule.mark == Mark::Gate).then(|| Held::of(found, blocking))?
        }
        NetOp::Census(rules) => Held::Other(inputs[0].wiring()?.census(rules, step.design)?),
        NetOp::Shorts(rules) | NetOp::Opens(rules) => {
            inputs[0].wiring()?.census(rules, step.design)?;
            Held::of(Value::empty(Kind::Findings), blocking)
        }
        NetOp::Density(rule) => Held::of(density::apply(rule, &layers()?, step.design)?, blocking),
        _ => return None,
    })
}
