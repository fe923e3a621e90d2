//! The steps that make or read nets: what they take, what they yield, and how they run.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::properties::{Emptiness, Properties, Reach, Reads};
use super::{Kind, PlanError, Value};
use crate::density;
use crate::expression::{Expression, Program, Scope, compile};
use crate::findings::Findings;
use crate::geometry::{Finding, Polygons, Region, State, check, size};
use crate::grid::Point;
use crate::layout::Design;
use crate::nets::bridges::bridges;
use crate::nets::op::{Between, NetCheck, NetSize};
use crate::nets::{NetOp, Nets, Shapes, antenna, evaluate, labels, wells};

/// The rows of these operations in the table of properties.
pub fn properties(op: &NetOp, inputs: &[Kind]) -> Result<Properties, PlanError> {
    let all_nets = |kinds: &[Kind]| kinds.iter().all(|&kind| kind == Kind::Nets);
    let all_polygons = inputs.iter().all(|kind| matches!(kind, Kind::Region | Kind::Findings));
    let compiles =
        |expression, scope| compile(expression, scope).map(|_| true).map_err(|error| PlanError(error.to_string()));
    let (fits, wanted) = match op {
        NetOp::Link => (
            matches!(inputs.len(), 1 | 2)
                && inputs.iter().all(|kind| matches!(kind, Kind::Region | Kind::Findings | Kind::Labels)),
            "only polygons and labels can be connected",
        ),
        NetOp::Extract(extraction) => (
            all_nets(inputs)
                && (0..extraction.layers.len()).all(|layer| extraction.inputs.iter().any(|some| some.contains(&layer))),
            "nets are extracted from connected layers",
        ),
        NetOp::Check(NetCheck { layers, .. }) => (
            matches!(
                (inputs, layers.len()),
                ([Kind::Nets, Kind::Region], 1) | ([Kind::Nets, Kind::Region, Kind::Region], 2)
            ),
            "a check by nets takes one or two layers of polygons",
        ),
        NetOp::Bridges => (!inputs.is_empty() && all_polygons, "only polygons can be thinned"),
        NetOp::Size(_) => (inputs == [Kind::Nets, Kind::Region], "only polygons can be sized by nets"),
        NetOp::Antenna(rule) => (
            matches!(inputs, [Kind::Region, stages @ ..] if all_nets(stages) && (1..=stages.len()).contains(&rule.levels.len())),
            "an antenna check takes the gates' polygons, and nets for each level",
        ),
        NetOp::EvaluateNets { secondary, expression, .. } => (
            inputs == [Kind::Nets, Kind::Region] && compiles(expression, Scope::Net(secondary))?,
            "nets are evaluated on a layer of polygons",
        ),
        NetOp::Evaluate { expression, .. } | NetOp::SelectIf { expression, .. } => (
            inputs.len() == 1 && all_polygons && compiles(expression, Scope::Polygon)?,
            "griddrc evaluates expressions on polygons only",
        ),
        NetOp::JoinFindings => (all_polygons, "polygons with properties can be joined only with polygons"),
        NetOp::MergeFindings => {
            (inputs.len() == 1 && all_polygons, "only polygons can be merged with their properties")
        }
        NetOp::Annotate(_) => {
            (inputs.len() == 1 && !matches!(inputs[0], Kind::Nets | Kind::Number), "only markers can bear notes")
        }
        NetOp::Density(_) => {
            (matches!(inputs.len(), 1 | 2) && all_polygons, "density is measured on polygons, within polygons")
        }
        NetOp::Census(_) | NetOp::Shorts(_) | NetOp::Opens(_) => {
            (inputs == [Kind::Nets], "shorts and opens are found on nets")
        }
    };
    if !fits {
        return Err(PlanError(wanted.into()));
    }
    let (result, empty_with, reads): (Kind, &[usize], Reads) = match op {
        NetOp::Link | NetOp::Extract(_) | NetOp::Census(_) => (Kind::Nets, &[], Reads::Merged),
        NetOp::Check(NetCheck { check, layers, .. }) => {
            (Kind::Pairs, if layers.len() == 2 && !check.negative { &[1, 2] } else { &[1] }, Reads::Merged)
        }
        NetOp::Bridges => (Kind::Region, &[0], Reads::Merged),
        NetOp::Size(_) => (Kind::Region, &[1], Reads::Merged),
        NetOp::EvaluateNets { .. } => (Kind::Findings, &[1], Reads::Merged),
        NetOp::Antenna(_) => (Kind::Findings, &[0], Reads::Merged),
        NetOp::Evaluate { .. } | NetOp::SelectIf { .. } | NetOp::MergeFindings | NetOp::Annotate(_) => {
            (Kind::Findings, &[0], Reads::Stored)
        }
        NetOp::JoinFindings => (Kind::Findings, &[], Reads::Stored),
        NetOp::Density(_) | NetOp::Shorts(_) | NetOp::Opens(_) => (Kind::Findings, &[], Reads::Merged),
    };
    let reach = if *op == NetOp::Bridges { Reach::Objects(0) } else { Reach::Layer };
    Ok(Properties { result, emptiness: Emptiness::With(empty_with), reads, reach })
}

/// Refuses density windows that are a mistake on a layout of this size.
pub fn fits_layout(op: &NetOp, design: &Design) -> Result<(), PlanError> {
    let NetOp::Density(rule) = op else { return Ok(()) };
    let extent = design.cell_boxes[design.top].unwrap_or_default();
    density::fault(&rule.windows, extent, design.layout.dbu_um).map_or(Ok(()), |fault| Err(PlanError(fault)))
}

pub fn apply(op: &NetOp, inputs: &[Value], design: &Design) -> Value {
    let dbu = design.layout.dbu_um;
    let nets: Vec<&Nets> =
        inputs.iter().filter_map(|input| if let Value::Nets(nets) = input { Some(&**nets) } else { None }).collect();
    let found = match op {
        NetOp::Link => return Value::Nets(Arc::new(Nets::link(&inputs.iter().map(shapes).collect::<Vec<_>>()))),
        NetOp::Extract(extraction) => {
            return Value::Nets(Arc::new(wells::joined(Nets::glue(
                extraction,
                &nets,
                &design.layout.cells[design.top],
            ))));
        }
        NetOp::Census(_) => return inputs[0].clone(),
        NetOp::Bridges => {
            let others: Vec<Region> = inputs[1..].iter().map(Value::region).collect();
            return Value::Region(bridges(&inputs[0].region(), &others, |_| true));
        }
        NetOp::Check(rule) => return check_by_nets(rule, nets[0]),
        NetOp::Size(sizing) => return Value::Region(size_by_nets(sizing, nets[0])),
        NetOp::Antenna(rule) => antenna::check(rule, &nets, dbu),
        NetOp::EvaluateNets { primary, secondary, expression } => {
            let layers: Vec<usize> = [*primary].into_iter().chain(secondary.iter().map(|&(_, layer)| layer)).collect();
            evaluate::on_nets(nets[0], &layers, &program(expression, Scope::Net(secondary)), dbu)
        }
        NetOp::Evaluate { expression, earlier } => {
            evaluate::on_polygons(&findings(&inputs[0]), &program(expression, Scope::Polygon), *earlier, dbu)
        }
        NetOp::SelectIf { expression, keep } => {
            evaluate::select(&findings(&inputs[0]), &program(expression, Scope::Polygon), *keep, dbu)
        }
        NetOp::JoinFindings => Findings::joined(inputs.iter().map(findings)),
        NetOp::MergeFindings => findings(&inputs[0]).merged(),
        NetOp::Annotate(texts) => {
            let annotate = |mut finding: Finding| {
                finding.notes.extend(texts.iter().map(|text| (Arc::default(), text.clone())));
                finding
            };
            inputs[0].findings().map(annotate).collect()
        }
        NetOp::Density(rule) => {
            density::check(rule, &inputs[0].region(), inputs.get(1).map(Value::region).as_ref(), dbu)
        }
        NetOp::Shorts(rules) => labels::short_markers(nets[0], &labels::shorts(nets[0], design, rules, &|_| false)),
        NetOp::Opens(rules) => {
            let mut opens = labels::opens(nets[0], rules, &|_| false);
            opens.extend(wells::opens(nets[0], rules, opens.iter()));
            labels::open_markers(nets[0], &opens, dbu)
        }
    };
    Value::Findings(Arc::new(found))
}

fn check_by_nets(rule: &NetCheck, nets: &Nets) -> Value {
    let (first, second) = (&nets.layers[rule.layers[0]], rule.layers.get(1).map(|&layer| &nets.layers[layer]));
    // One net of each name stands for the others.
    let (mut by_name, mut namesakes) = (FxHashMap::default(), FxHashMap::default());
    let names = if rule.by_name { nets.names() } else { FxHashMap::default() };
    for (net, name) in names {
        namesakes.insert(net as u32, *by_name.entry(name).or_insert(net as u32));
    }
    let identity = |net: u32| namesakes.get(&net).copied().unwrap_or(net);
    let wanted = |a: usize, b: usize| {
        let are_one = identity(first.net_of[a]) == identity(second.unwrap_or(first).net_of[b]);
        are_one == (rule.between == Between::SameNet)
    };
    Value::Pairs(check::regions_where(&first.region, second.map(|layer| &layer.region), &rule.check, wanted))
}

fn size_by_nets(&NetSize { layer, dx, dy, corners }: &NetSize, nets: &Nets) -> Region {
    let (region, net_of) = (&nets.layers[layer].region, &nets.layers[layer].net_of);
    let mut order: Vec<usize> = (0..region.len()).collect();
    order.sort_by_key(|&polygon| net_of[polygon]);
    let sized = order.par_chunk_by(|&a, &b| net_of[a] == net_of[b]).map(|members| {
        let mut own = Polygons::default();
        members.iter().for_each(|&polygon| own.share(region.polygons(), polygon..polygon + 1, Point::default()));
        size::size(&Region::new(own, State::Merged), dx, dy, corners).merged_unless_raw().polygons().clone()
    });
    Region::new(Polygons::concat(sized.collect()), State::Raw)
}

pub fn shapes(value: &Value) -> Shapes {
    match value {
        Value::Labels(labels) => Shapes::Labels(labels.list().into()),
        _ => Shapes::Polygons(value.region()),
    }
}

fn findings(value: &Value) -> Findings {
    match value {
        Value::Findings(findings) => Findings::clone(findings),
        _ => Findings::from(&value.region()),
    }
}

fn program(expression: &Expression, scope: Scope) -> Program {
    compile(expression, scope).expect("the expression compiled when its step was added")
}
