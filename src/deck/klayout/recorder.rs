//! Turns a deck's messages into steps of a plan and into rules, and answers its questions.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::elements::Elements;
use super::protocol::{self, Message, Reply, StackChange, StepNumber};
use super::{DeckReport, cell_boxes, objects};
use crate::deck::{Limit, Rule, RulePart, RuleSet};
use crate::geometry::options::{Keep, Measure};
use crate::grid::Point;
use crate::layout::LayerId;
use crate::nets::NetOp;
use crate::nets::op::{Conductor, NetCheck};
use crate::plan::{Node, Op, Run, Stack, Value};

pub struct Recorder<'a> {
    run: &'a mut Run,
    /// The node of each of the deck's steps. Steps that the plan found equal share one.
    steps: Vec<Node>,
    stacks: Vec<Stack>,
    layers: BTreeSet<LayerId>,
    reports: Vec<DeckReport>,
    measured: bool,
    elements: Option<Elements>,
}

impl<'a> Recorder<'a> {
    pub fn new(run: &'a mut Run) -> Self {
        let (steps, stacks, layers, reports) = Default::default();
        Self { run, steps, stacks, layers, reports, measured: false, elements: None }
    }

    /// Gives the reply if the message has one.
    pub fn apply(&mut self, message: Message) -> Result<Option<Reply>, String> {
        match message {
            Message::Open { .. } => return Ok(Some(self.describe_layout())),
            Message::Totals(steps) => {
                self.measured = true;
                let totals = steps.into_iter().map(|step| Ok(protocol::total(Some(&self.value(step)?))));
                return totals.collect::<Result<_, _>>().map(Some);
            }
            Message::Box(step) => {
                let sides = self.value(step)?.bbox().map(|b| [b.left, b.bottom, b.right, b.top]);
                return Ok(Some(sides.iter().flatten().map(|side| side.to_string().into_bytes()).collect()));
            }
            Message::Objects { step, unit } => {
                self.measured = true;
                let value = self.value(step)?;
                return Ok(Some(objects::encode(&value, unit, self.dbu_um())));
            }
            Message::Probe { nets, layer, at: [x, y] } => {
                let Value::Nets(nets) = self.value(nets)? else { return Ok(Some(Vec::new())) };
                let net = nets.layers.get(layer).ok_or(OUT_OF_STEP)?.net_near(Point::new(x, y));
                return Ok(Some(Vec::from_iter(net.map(|net| net.to_string().into_bytes()))));
            }
            Message::Cells(file) => {
                self.measured = true;
                let elements = Elements::read(&file.path(), &self.run.design().layout)?;
                return Ok(Some(self.elements.insert(elements).cells()));
            }
            Message::Elements { cell, layer } => {
                self.layers.insert(layer);
                return self.elements.as_ref().ok_or(OUT_OF_STEP)?.of(cell, layer).map(Some);
            }
            Message::Step(op, inputs) => self.add(op, &inputs)?,
            Message::ForEach { result, layers } => {
                let (result, layers) = (self.node(result)?, self.nodes(&layers)?);
                let node = self.run.extend(|program| program.add_for_each(result, &layers)).flatten();
                self.steps.push(node.map_err(|cause| cause.0)?);
            }
            Message::Pick { step, verdicts } => {
                let node = self.node(step)?;
                match objects::pick(&self.value(step)?, self.run.kind(node), verdicts.as_bytes())? {
                    Some(list) => self.add(list, &[])?,
                    None => self.steps.push(node),
                }
            }
            Message::CellBoxes(glob) => self.add(cell_boxes::list(self.run.design(), &glob), &[])?,
            Message::NewStack => self.stacks.push(Stack::default()),
            Message::Stack(number, change) => self.change_stack(number, change)?,
            Message::Extract(number) => {
                let stack = self.stacks.get_mut(number).ok_or(OUT_OF_STEP)?;
                self.steps.push(self.run.extend(|program| stack.extract(program)).flatten().map_err(|cause| cause.0)?);
            }
            Message::Report { title, file } => {
                let file = file.map(|file| file.path());
                self.reports.push(DeckReport { file, rules: RuleSet { name: title, ..RuleSet::default() } });
            }
            Message::Rule { id, text, steps } => {
                let parts =
                    self.nodes(&steps)?.into_iter().map(|node| RulePart { node, limit: self.limit(node) }).collect();
                self.reports.last_mut().ok_or(OUT_OF_STEP)?.rules.rules.push(Rule { id, text, parts });
            }
            Message::End { .. } | Message::Raised(_) | Message::Refused(_) => return Err(OUT_OF_STEP.into()),
        }
        Ok(None)
    }

    pub fn nodes(&self, steps: &[StepNumber]) -> Result<Vec<Node>, String> {
        steps.iter().map(|&step| self.node(step)).collect()
    }

    pub fn has_measured(&self) -> bool {
        self.measured
    }

    pub fn into_reports(mut self) -> Vec<DeckReport> {
        for report in &mut self.reports {
            report.rules.layers = self.layers.iter().map(|&layer| (layer, None)).collect();
        }
        self.reports
    }

    fn node(&self, step: StepNumber) -> Result<Node, String> {
        self.steps.get(step).copied().ok_or_else(|| OUT_OF_STEP.into())
    }

    fn value(&mut self, step: StepNumber) -> Result<Value, String> {
        self.run.value(self.node(step)?).map_err(|cause| cause.to_string())
    }

    fn dbu_um(&self) -> f64 {
        self.run.design().layout.dbu_um
    }

    fn add(&mut self, op: Op, inputs: &[StepNumber]) -> Result<(), String> {
        if let Op::Shapes(source) | Op::Labels(source) = &op {
            self.layers.extend(&source.layers);
        }
        let node = self.run.add(op, &self.nodes(inputs)?).map_err(|cause| cause.0)?;
        self.steps.push(node);
        Ok(())
    }

    fn change_stack(&mut self, number: usize, change: StackChange) -> Result<(), String> {
        let stack = self.stacks.get_mut(number).ok_or(OUT_OF_STEP)?;
        match change {
            StackChange::Layer(step) => {
                stack.add_layer(Conductor::default(), *self.steps.get(step).ok_or(OUT_OF_STEP)?);
            }
            StackChange::Connect(a, b) => stack.connect(a, b),
            StackChange::Global(layer, name) => stack.connect_global(layer, &name),
            StackChange::JoinByLabel(glob) => stack.join_by_label(&glob),
        }
        Ok(())
    }

    fn describe_layout(&self) -> Reply {
        let design = self.run.design();
        let row = |(id, count): (&LayerId, &crate::layout::LayerCount)| {
            [id.layer.into(), id.datatype.into(), count.shapes, count.labels]
        };
        let table = design.layers.iter().flat_map(row).flat_map(u64::to_le_bytes).collect();
        let top = design.layout.cells[design.top].name.clone().into_bytes();
        let names = |&layer| design.layout.names_of(layer).flat_map(|name| name.bytes().chain([0])).collect();
        [self.dbu_um().to_string().into_bytes(), top, table]
            .into_iter()
            .chain(design.layers.keys().map(names))
            .collect()
    }

    /// What the markers of this node fall short of, where its operation says so.
    fn limit(&self, node: Node) -> Option<Limit> {
        let dbu = self.dbu_um();
        match self.run.step(node).0 {
            Op::Check(check) | Op::Net(NetOp::Check(NetCheck { check, .. })) if !check.negative => {
                Some(Limit::Distance(f64::from(check.distance) * dbu))
            }
            Op::Filter(filter) if filter.measure == Measure::Area && filter.keep == Keep::Matching => {
                let from_zero = filter.bounds.min.is_none_or(|min| min.0 <= 0.0);
                filter.bounds.max.filter(|_| from_zero).map(|max| Limit::Area(max.0 * dbu * dbu))
            }
            _ => None,
        }
    }
}

const OUT_OF_STEP: &str =
    "the link to Ruby is out of step; a deck cannot record rules from several threads or processes";

/// The rules of all reports as one set. Rules of the same name become one.
pub fn combined(reports: Vec<DeckReport>) -> RuleSet {
    let mut rules: IndexMap<String, Rule> = IndexMap::new();
    let mut layers = BTreeSet::new();
    for report in reports {
        layers.extend(report.rules.layers);
        for rule in report.rules.rules {
            match rules.get_mut(&rule.id) {
                Some(earlier) => earlier.parts.extend(rule.parts),
                None => drop(rules.insert(rule.id.clone(), rule)),
            }
        }
    }
    RuleSet { rules: rules.into_values().collect(), layers, ..RuleSet::default() }
}
