//! Turns a deck's messages into steps of a plan and into rules, and answers its questions.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::layouts::Layouts;
use super::protocol::{self, Message, Place, Reply, Sheet, StackChange, StepNumber};
use super::saved::{Content, Saved};
use super::{DeckReport, Destination, Save, Target, cell_boxes, objects, part_nodes};
use crate::deck::{Limit, Rule, RulePart, RuleSet};
use crate::geometry::options::{Boolean, Keep, Measure};
use crate::grid::Point;
use crate::layout::{Encoding, LayerId};
use crate::nets::NetOp;
use crate::nets::op::{Conductor, NetCheck};
use crate::plan::{Node, Op, Run, Stack, Value};

pub struct Recorder<'a> {
    run: &'a mut Run,
    /// `None` if the deck's own files are not written.
    save: Option<Save<'a>>,
    /// The process whose messages come now, and the others by name.
    speaker: Process,
    others: FxHashMap<String, Process>,
    layouts: Layouts,
    /// Those of the run's own layout that the deck reads.
    layers: BTreeSet<LayerId>,
    reports: Vec<DeckReport>,
    saved: Saved,
    measured: bool,
}

/// The deck's process, or a worker that it has forked.
#[derive(Clone, Default)]
struct Process {
    name: String,
    /// The node of each of its steps. Steps that the plan found equal share one.
    steps: Vec<Node>,
    stacks: Vec<Stack>,
}

impl<'a> Recorder<'a> {
    pub fn new(run: &'a mut Run, save: Option<Save<'a>>) -> Self {
        let layouts = Layouts::new(run.design().clone());
        let (speaker, others, layers, reports, saved) = Default::default();
        Self { run, save, speaker, others, layouts, layers, reports, saved, measured: false }
    }

    /// Gives the reply if the message has one.
    pub fn apply(&mut self, message: Message) -> Result<Option<Reply>, String> {
        match message {
            Message::Open { path, top } => return self.layouts.open(path.path(), top).map(Some),
            Message::Totals(steps) => {
                self.measured = true;
                let totals = steps.into_iter().map(|step| Ok(protocol::total(Some(&self.value(step)?))));
                return totals.collect::<Result<_, _>>().map(Some);
            }
            Message::Foresee(steps) => {
                self.measured = true;
                steps.into_iter().try_for_each(|step| self.value(step).map(drop))?;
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
            Message::Cells(layout) => {
                self.measured = true;
                return Ok(Some(self.layouts.elements(layout).ok_or(OUT_OF_STEP)??.cells()));
            }
            Message::Elements { layout, cell, layer } => {
                self.layers.extend((layout == 0).then_some(layer));
                return self.layouts.elements(layout).ok_or(OUT_OF_STEP)??.of(cell, layer).map(Some);
            }
            Message::Save { file, sheet, may_wait } => {
                let (path, rules) = (file.path(), self.rules(sheet)?);
                match (may_wait || self.save.is_none()) && self.saved.hold_place(&path) {
                    true => self.saved.insert(&path, rules, Content::Note),
                    false => self.write(&path, rules)?,
                }
                return Ok(Some(Vec::new()));
            }
            Message::Settle(file) => {
                let due = self.save.map(|_| self.saved.due(file.map(|file| file.path()).as_deref()));
                due.into_iter().flatten().try_for_each(|(path, rules)| self.write(&path, rules))?;
                return Ok(Some(Vec::new()));
            }
            Message::Load(file) => return self.load(&file.path()).map(Some),
            Message::Fork(name) => drop(self.others.insert(name.clone(), Process { name, ..self.speaker.clone() })),
            Message::Speaker(name) if name == self.speaker.name => {}
            Message::Speaker(name) => {
                let last = std::mem::replace(&mut self.speaker, self.others.remove(&name).ok_or(OUT_OF_STEP)?);
                self.others.insert(last.name.clone(), last);
            }
            Message::Read { layout, op } => self.add(self.layouts.reading(layout, op).ok_or(OUT_OF_STEP)?, &[])?,
            Message::Step(op, inputs) => self.add(op, &inputs)?,
            Message::ForEach { result, layers } => {
                let (result, layers) = (self.node(result)?, self.nodes(&layers)?);
                let node = self.run.extend(|program| program.add_for_each(result, &layers)).flatten();
                self.speaker.steps.push(node.map_err(|cause| cause.0)?);
            }
            Message::Pick { step, verdicts } => {
                let node = self.node(step)?;
                match objects::pick(&self.value(step)?, self.run.kind(node), verdicts.as_bytes())? {
                    Some(list) => self.add(list, &[])?,
                    None => self.speaker.steps.push(node),
                }
            }
            Message::CellBoxes { layout, glob } => {
                self.add(cell_boxes::list(self.layouts.design(layout).ok_or(OUT_OF_STEP)?, &glob), &[])?;
            }
            Message::NewStack => self.speaker.stacks.push(Stack::default()),
            Message::Stack(number, change) => self.change_stack(number, change)?,
            Message::Extract(number) => {
                let stack = self.speaker.stacks.get_mut(number).ok_or(OUT_OF_STEP)?;
                self.speaker
                    .steps
                    .push(self.run.extend(|program| stack.extract(program)).flatten().map_err(|cause| cause.0)?);
            }
            Message::Report { file, sheet } => {
                let destination = file.map_or(Destination::Nowhere, |file| Destination::Report(file.path()));
                self.reports.push(DeckReport { destination, rules: self.rules(sheet)? });
            }
            Message::Target { file, cell, layers } => {
                let (places, steps): (Vec<Place>, Vec<_>) = layers.into_iter().unzip();
                let rules =
                    places.iter().zip(steps).map(|(place, steps)| (place.layer.to_string(), String::new(), steps));
                let rules = self.rules(Sheet { title: String::new(), rules: rules.collect() })?;
                let destination = match file.map(|file| file.path()) {
                    None => Destination::Nowhere,
                    Some(file) => {
                        let encoding =
                            Encoding::of(&file).ok_or("griddrc writes layouts only as .gds or .oas, also with .gz")?;
                        Destination::Layout(Target { file, encoding, cell, places })
                    }
                };
                self.reports.push(DeckReport { destination, rules });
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

    /// For a deck that did not reach its end.
    pub fn abandon(self) {
        self.saved.remove_reports();
    }

    /// The saved reports come first, so that a later one of the same name replaces them.
    pub fn into_reports(self) -> Vec<DeckReport> {
        let saved =
            self.saved.all_rules().map(|rules| DeckReport { destination: Destination::Saved, rules: rules.clone() });
        let due = self.saved.due(None).into_iter().filter(|_| self.save.is_some());
        let due = due.map(|(path, rules)| DeckReport { destination: Destination::Report(path), rules });
        let mut reports: Vec<DeckReport> = saved.chain(due).chain(self.reports).collect();
        for report in &mut reports {
            report.rules.layers = self.layers.iter().map(|&layer| (layer, None)).collect();
        }
        reports
    }

    fn rules(&self, sheet: Sheet) -> Result<RuleSet, String> {
        let rule = |(id, text, steps): (String, String, Vec<StepNumber>)| {
            let parts = self.nodes(&steps)?.into_iter().map(|node| RulePart { node, limit: self.limit(node) });
            Ok(Rule { id, text, parts: parts.collect() })
        };
        let rules = sheet.rules.into_iter().map(rule).collect::<Result<_, String>>()?;
        Ok(RuleSet { name: sheet.title, rules, ..RuleSet::default() })
    }

    fn write(&mut self, path: &Path, rules: RuleSet) -> Result<(), String> {
        if let Some(save) = self.save {
            let outcome = self.run.finish(&Vec::from_iter(part_nodes(&rules))).map_err(|cause| cause.to_string())?;
            save(path, self.run.design(), rules.clone(), outcome.values)?;
        }
        self.saved.insert(path, rules, if self.save.is_some() { Content::Report } else { Content::Unwritten });
        Ok(())
    }

    fn load(&mut self, path: &Path) -> Result<Reply, String> {
        let unknown = || format!("griddrc loads only reports that this run has saved, and not {}", path.display());
        let rules = self.saved.rules(path).ok_or_else(unknown)?;
        self.speaker.steps.extend(part_nodes(rules));
        let rows =
            rules.rules.iter().flat_map(|rule| [rule.id.clone(), rule.text.clone(), rule.parts.len().to_string()]);
        Ok([rules.name.clone()].into_iter().chain(rows).map(String::into_bytes).collect())
    }

    fn node(&self, step: StepNumber) -> Result<Node, String> {
        self.speaker.steps.get(step).copied().ok_or_else(|| OUT_OF_STEP.into())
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
        let inputs = self.nodes(inputs)?;
        let across_layouts = match (&op, &inputs[..]) {
            (Op::Boolean(Boolean::Xor), &[a, b]) => self.layouts.xor(self.run.step(a).0, self.run.step(b).0),
            _ => None,
        };
        let node = match across_layouts {
            Some(xor) => self.run.add(xor, &[]),
            None => self.run.add(op, &inputs),
        };
        self.speaker.steps.push(node.map_err(|cause| cause.0)?);
        Ok(())
    }

    fn change_stack(&mut self, number: usize, change: StackChange) -> Result<(), String> {
        let stack = self.speaker.stacks.get_mut(number).ok_or(OUT_OF_STEP)?;
        match change {
            StackChange::Layer(step) => {
                stack.add_layer(Conductor::default(), *self.speaker.steps.get(step).ok_or(OUT_OF_STEP)?);
            }
            StackChange::Connect(a, b) => stack.connect(a, b),
            StackChange::Global(layer, name) => stack.connect_global(layer, &name),
            StackChange::JoinByLabel(glob) => stack.join_by_label(&glob),
        }
        Ok(())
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

const OUT_OF_STEP: &str = "the link to Ruby is out of step; a deck cannot record rules from several threads";

/// The rules of all reports as one set. Rules of the same name become one, and a report that was joined from others
/// adds nothing to them.
pub fn combined(reports: Vec<DeckReport>) -> RuleSet {
    let mut rules: IndexMap<String, Rule> = IndexMap::new();
    let mut layers = BTreeSet::new();
    for report in reports {
        layers.extend(report.rules.layers);
        for rule in report.rules.rules {
            match rules.get_mut(&rule.id) {
                Some(earlier) => {
                    let known: HashSet<Node> = earlier.parts.iter().map(|part| part.node).collect();
                    earlier.parts.extend(rule.parts.into_iter().filter(|part| !known.contains(&part.node)));
                }
                None => drop(rules.insert(rule.id.clone(), rule)),
            }
        }
    }
    RuleSet { rules: rules.into_values().collect(), layers, ..RuleSet::default() }
}
