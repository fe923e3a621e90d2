//! Carries out one step in one window, and works out where its result is sure.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::checks::{self, is_parallel};
use super::doubts::{can_measure, sizing_doubts, small_gaps};
use super::selections::{self, Evidence, Survey, Test, counts_partners, pieces};
use super::trust::{Local, Trust, is_closed, is_open, is_raw, is_tangled, on_grid, open_boxes, slants, stored_boxes};
use crate::geometry::contact::{touched, touching};
use crate::geometry::options::{Boolean, CornerForm, Extension, Keep, Measure, Selection};
use crate::geometry::{Edges, Region, State, edges, size};
use crate::grid::{Edge, Point, Rect};
use crate::layout::Design;
use crate::nets::NetOp;
use crate::nets::bridges::bridges;
use crate::plan::apply::apply;
use crate::plan::excess::excess;
use crate::plan::properties::{Properties, Reach, Reads};
use crate::plan::{Kind, Op, Value};

/// How windows can carry out an operation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fitness {
    Fit,
    /// An object of the result stretches far from its cause. Windows can show that there is none, and nothing else.
    OnlyToRuleOut,
    Unfit,
}

pub fn fitness(op: &Op, properties: &Properties, inputs: &[Kind]) -> Fitness {
    match op {
        _ if properties.reach == Reach::Layer || inputs.contains(&Kind::Findings) => Fitness::Unfit,
        Op::SelfCrossing(_) | Op::Labels(_) => Fitness::Unfit,
        Op::Check(check) if check.relation.takes_two_layers() && inputs.len() == 1 => Fitness::Unfit,
        Op::Check(check) if checks::looks_along_edges(check) => Fitness::OnlyToRuleOut,
        Op::Corners { form: CornerForm::Pairs, .. } | Op::InteriorAngle { .. } | Op::MayHaveHoles(_) => {
            Fitness::OnlyToRuleOut
        }
        _ => Fitness::Fit,
    }
}

/// How much farther out than its result a step needs its inputs to be sure.
pub fn margin(op: &Op, properties: &Properties, slack: i32) -> i32 {
    let (Reach::Distance(reach) | Reach::Objects(reach)) = properties.reach else { return 0 };
    let judges_polygons =
        matches!(op, Op::Select(_) | Op::Pull(_) | Op::Filter(_)) && properties.result == Kind::Region;
    reach.saturating_add(if judges_polygons { least_listed(slack) + 1 } else { 0 })
}

/// A survey leaves out closed polygons that are smaller than this. So pieces are judged only that far inside the sure box.
fn least_listed(slack: i32) -> i32 {
    slack / 4 + 1
}

/// Why a step has no value in a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stall {
    /// It needs the verdicts on polygons that leave the window.
    Asks,
    /// Its result is not sure far enough out.
    Unsure,
    /// The input at this position is not sure to be stored as the flat one is.
    UnsureInput(usize),
}

/// The evidence on the pieces that a window asked about, by their identity.
pub type Answers = FxHashMap<(Rect, Point), Evidence>;

/// One step in one window.
pub struct WindowStep<'a> {
    pub op: &'a Op,
    pub properties: &'a Properties,
    pub design: &'a Design,
    pub core: Rect,
    /// The grid on which the result's diagonals may be cut, if none of them bends anywhere.
    pub grid: Option<i32>,
    /// How far around the core the result has to be sure.
    pub need: i32,
    /// How much more than needed was read, so that small objects are seen whole.
    pub slack: i32,
    /// The first input is a layer of the layout.
    pub reads_layout: bool,
    /// The second input is empty everywhere, not just in this window.
    pub second_is_void: bool,
    pub answers: Option<Answers>,
}

/// What a step is sure of so far.
struct Sureness {
    /// Where all inputs are sure.
    common: Rect,
    sure: Trust,
    stored: Trust,
}

impl WindowStep<'_> {
    /// A step that judges polygons also leaves a survey, whether or not it stalls.
    pub fn run(&self, inputs: &[&Local], survey: &mut Option<Arc<Survey>>) -> Result<Local, Stall> {
        let Properties { reads, result, emptiness, .. } = *self.properties;
        let margin = margin(self.op, self.properties, self.slack);
        let needed = self.core.grown(self.need.saturating_add(margin));
        if let Some(at) = inputs.iter().position(|input| reads == Reads::Stored && !input.stored.contains(needed)) {
            return Err(Stall::UnsureInput(at));
        }
        let shared =
            |of: &dyn Fn(&Local) -> Rect| inputs.iter().map(|input| of(input)).reduce(Rect::clipped).unwrap_or(needed);
        let common = shared(&|input| if reads == Reads::Stored { input.stored } else { input.sure });
        let passes_first = emptiness.passes_first_alone() && inputs.len() == 2 && !self.is_selection();
        let hands_on = |input: &Local| {
            reads == Reads::Through || (result == Kind::Pairs && matches!(input.value, Value::Pairs(_)))
        };
        let stored = shared(&|input| if hands_on(input) { input.stored } else { input.sure });
        let [sure, stored] = [common, stored].map(|rect| Trust::new(rect.grown(-margin), self.core));
        let mut now = Sureness { common, sure, stored };

        let values: Vec<Value> = inputs.iter().map(|input| input.value.clone()).collect();
        if *self.op == Op::Net(NetOp::Bridges) {
            return Ok(self.bridges(inputs));
        }
        self.doubt_the_form(inputs, &mut now);
        let value = match self.second_is_void && emptiness.passes_first_alone() {
            true => values[0].clone(),
            false => self.value(inputs, &values, &mut now, survey)?,
        };
        let is_slanted = match &value {
            Value::Region(region) => region.polygons().has_slanted(),
            _ => inputs.iter().any(|input| input.is_slanted),
        };
        let cuts_edges = matches!(self.op, Op::Select(_) | Op::Pull(_)) && result != Kind::Region;
        if self.grid.is_none() || cuts_edges {
            let mut boxes = self.slants_in_overlay(inputs, margin, now.sure.rect);
            if is_slanted {
                boxes.extend(slants(&value, self.core).into_iter().map(Edge::bbox));
            }
            now.sure.clear_of(&boxes);
        }
        if let Some(grid) = self.grid.filter(|_| is_slanted) {
            now.sure.rect = on_grid(now.sure.rect, grid);
        }
        // Whether raw edges stay raw can hang on anything in the layer.
        let is_unsettled = matches!(value, Value::Edges(_)) && is_raw(&value) && is_tangled(&value);
        if is_unsettled || !now.sure.rect.contains(self.core.grown(self.need)) {
            return Err(Stall::Unsure);
        }
        let is_rounded = inputs.iter().any(|input| input.is_rounded) || self.rounds(inputs, &value);
        let (sure, stored) = (now.sure.rect, now.stored.rect.clipped(now.sure.rect));
        let stored = if passes_first && values[1].is_empty() { stored.clipped(inputs[0].stored) } else { stored };
        // An outline is listed only when that is needed, so it is not looked through here.
        let is_outline = *self.op == Op::Edges
            || matches!(self.op, Op::Filter(by) if by.measure != Measure::Length)
            || matches!(&value, Value::Edges(edges) if edges.outline_of().is_some());
        let is_filled = (is_outline && result == Kind::Edges) || stored_boxes(&value).any(|bbox| bbox.touches(sure));
        Ok(Local {
            value: if is_filled { value } else { Value::empty(result) },
            sure,
            stored,
            is_slanted,
            grid: self.grid,
            is_rounded,
            is_subset: false,
        })
    }

    /// Drops only cuts of the core, and only where what is sure of the other layers connects without them.
    fn bridges(&self, inputs: &[&Local]) -> Local {
        let sure_part = |input: &&Local| {
            let region = input.value.region().union().clone();
            if input.is_subset {
                return region;
            }
            let mut polygons =
                region.subset(|number| is_closed(region.polygons().bbox(number), input.sure)).polygons().clone();
            polygons.append(pieces(&region, input.sure).polygons().clone());
            Region::new(polygons, State::Merged)
        };
        let others: Vec<Region> = inputs[1..].iter().map(sure_part).collect();
        let value = Value::Region(bridges(&inputs[0].value.region(), &others, |bbox| is_closed(bbox, self.core)));
        Local { value, is_rounded: inputs.iter().any(|input| input.is_rounded), ..inputs[0].clone() }
    }

    fn is_selection(&self) -> bool {
        matches!(self.op, Op::Select(_))
    }

    /// A step hands an input on as it is if the other is empty, and a window cannot always tell whether it is.
    fn doubt_the_form(&self, inputs: &[&Local], now: &mut Sureness) {
        let is_filled = |input: &Local| !input.value.is_empty() && input.value.objects().rtree().touches(input.sure);
        let handed_on: &[&Local] = match inputs {
            _ if *self.op == Op::Join => inputs,
            [_, _] if self.properties.emptiness.passes_first_alone() => &inputs[..1],
            _ => &[],
        };
        for (at, input) in handed_on.iter().enumerate() {
            if self.second_is_void && *self.op != Op::Join {
                now.stored.rect = now.stored.rect.clipped(input.stored);
                continue;
            }
            let can_differ = match &input.value {
                _ if *self.op == Op::Join => is_raw(&input.value),
                Value::Region(region) => region.state() != State::Merged,
                Value::Edges(edges) => edges.state() != State::Merged,
                _ => false,
            };
            let others = || inputs.iter().enumerate().filter(|other| other.0 != at).map(|other| *other.1);
            if can_differ && !others().any(is_filled) {
                now.stored.rect = now.stored.rect.clipped(input.stored);
                if is_tangled(&input.value) {
                    let trust = if is_raw(&input.value) { &mut now.sure } else { &mut now.stored };
                    trust.exclude_all(stored_boxes(&input.value));
                }
            }
        }
    }

    fn value(
        &self,
        locals: &[&Local],
        inputs: &[Value],
        now: &mut Sureness,
        survey: &mut Option<Arc<Survey>>,
    ) -> Result<Value, Stall> {
        let common = now.common;
        let open = |value: &Value| open_boxes(value, common);
        match (self.op, inputs) {
            (Op::Check(_), _) if excess(self.op, inputs).is_some() => return Err(Stall::Unsure),
            (&Op::MayHaveHoles(area), [input]) => {
                if is_raw(input) && is_tangled(input) {
                    return Err(Stall::Unsure);
                }
                now.sure.exclude_all(small_gaps(input.region().merged_unless_raw(), area, common));
                return Ok(Value::empty(Kind::Region));
            }
            (Op::Check(check), _) => {
                let pairs = Value::Pairs(checks::pairs(check, inputs, common, &mut now.sure, &mut now.stored));
                // How a pair on a diagonal is rounded depends on the diagonal's ends.
                let oblique: Vec<Rect> = slants(&pairs, Rect::EMPTY).into_iter().map(Edge::bbox).collect();
                for input in locals.iter().filter(|input| input.grid.is_some() && !oblique.is_empty()) {
                    for diagonal in slants(&input.value, self.core)
                        .into_iter()
                        .map(Edge::bbox)
                        .filter(|&bbox| is_open(bbox, input.sure))
                    {
                        now.sure.exclude_all(oblique.iter().copied().filter(|pair| pair.touches(diagonal.grown(1))));
                    }
                }
                return Ok(pairs);
            }
            (&Op::Filter(by), [Value::Region(_)]) => return self.judged(locals[0], Test::Filter(by), now, survey),
            (&Op::Select(selection), _) => return self.selected(locals[0], locals[1], selection, now, survey),
            (&Op::Pull(contact), _) => {
                return self.selected(locals[1], locals[0], Selection::new(contact, Keep::Matching), now, survey);
            }
            (&Op::Filter(by), [Value::Pairs(pairs)]) => {
                let unmeasured = pairs.list().iter().filter(|pair| !can_measure(pair, by, common));
                now.sure.exclude_all(unmeasured.map(|pair| pair.bbox()));
            }
            (&Op::Size { dx, dy, corners }, [Value::Region(region)]) => {
                now.sure.exclude_all(sizing_doubts(region.merged_unless_raw(), dx, dy, corners, common));
            }
            (Op::Raw | Op::Merge { min_cover: 2.., .. }, [input]) if !self.reads_layout => {
                now.sure.exclude_all(open(input))
            }
            (Op::EdgesByEnds { .. }, [input]) => {
                now.sure.exclude_all(open(&Value::Edges(Edges::outline(&input.region()))))
            }
            (&Op::Segments { length, .. }, [input]) => {
                let edges = input.merged();
                let slanted = slants(&edges, Rect::EMPTY).into_iter().map(Edge::bbox);
                now.sure.exclude_all(
                    open(&edges).into_iter().chain(slanted).map(|bbox| bbox.grown(length.saturating_abs())),
                );
            }
            _ => {}
        }
        let value = apply(self.op, self.properties.emptiness, inputs, self.design);
        if matches!(self.op, Op::Corners { form: CornerForm::Pairs, .. } | Op::InteriorAngle { .. }) {
            let Value::Pairs(pairs) = &value else { unreachable!("these operations yield pairs") };
            now.sure.exclude_all(pairs.list().iter().map(|pair| Rect::spanning(pair.first.to, pair.first.to)));
            return Ok(Value::empty(Kind::Pairs));
        }
        Ok(value)
    }

    fn selected(
        &self,
        local: &Local,
        partners: &Local,
        selection: Selection,
        now: &mut Sureness,
        survey: &mut Option<Arc<Survey>>,
    ) -> Result<Value, Stall> {
        let (subject, other) = (local.value.merged(), &partners.value);
        if let (true, Value::Region(region)) = (counts_partners(selection), &other.merged()) {
            // Two pieces may be one partner or two.
            let area = partners.cuttable(now.common, self.core);
            if is_raw(other) && is_tangled(other) || !area.contains(self.core) {
                return Err(Stall::Unsure);
            }
            now.common = area;
            now.sure.rect = now.sure.rect.clipped(area);
            let (pairs, boxes) = (touching(subject.objects(), &pieces(region, area)), subject.boxes());
            let doubtful = pairs.chunk_by(|a, b| a.0 == b.0).filter(|partners| partners.len() > 1);
            let doubtful = doubtful.map(|partners| boxes[partners[0].0 as usize]);
            now.sure.exclude_all(doubtful.filter(|&bbox| is_closed(bbox, area)));
        }
        if let Value::Region(_) = &subject {
            return self.judged(local, Test::Select(selection, other), now, survey);
        }
        now.sure.exclude_all(stored_boxes(&subject).filter(|&bbox| is_open(bbox, now.common)));
        if other.is_empty() {
            let keeps = Test::Select(selection, other).without_evidence() == Evidence::Keep;
            return Ok(subject.subset(|_| keeps && self.is_selection()));
        }
        Ok(apply(&Op::Select(selection), self.properties.emptiness, &[subject, other.clone()], self.design))
    }

    /// The polygons that a test keeps.
    fn judged(
        &self,
        local: &Local,
        test: Test,
        now: &mut Sureness,
        survey: &mut Option<Arc<Survey>>,
    ) -> Result<Value, Stall> {
        let (value, least) = (local.value.merged(), least_listed(self.slack));
        let region = &value.region();
        let rim = self.need.saturating_add(self.slack).saturating_add(least + 1);
        let area = local.cuttable(now.common.clipped(self.core.grown(rim)), self.core);
        let inner = area.grown(-least - 1);
        now.sure.rect = now.sure.rect.clipped(inner);
        if !now.sure.rect.contains(self.core.grown(self.need)) {
            return Err(Stall::Unsure);
        }
        // Pieces of raw polygons that touch cannot be followed from window to window.
        if is_raw(&value) && is_tangled(&value) {
            return Err(Stall::Unsure);
        }
        let (keeps, pieces) = (test.keeps(region), pieces(region, area));
        let mut evidence = test.evidence(&pieces, area);
        let bbox = |piece: usize| pieces.polygons().bbox(piece);
        let asks = |evidence: &[Evidence], piece: usize| !evidence[piece].is_verdict() && bbox(piece).touches(inner);
        let questions: Vec<usize> = (0..pieces.len()).filter(|&piece| asks(&evidence, piece)).collect();

        let is_large = |bbox: Rect| bbox.width().max(bbox.height()) >= least.into();
        let is_listed = |bbox: Rect| {
            is_large(bbox)
                && bbox.touches(self.core)
                && is_closed(bbox, area)
                && !is_closed(bbox, self.core.grown(-rim))
        };
        let (mut listed, mut listed_evidence) = selections::closed_pieces(region, &keeps, is_listed);
        let mut asked = Vec::new();
        for piece in (0..pieces.len()).filter(|&piece| bbox(piece).touches(self.core) || asks(&evidence, piece)) {
            asked.extend(asks(&evidence, piece).then_some(listed.len() as u32));
            listed.share(pieces.polygons(), piece..piece + 1, Point::default());
            listed_evidence.push(evidence[piece]);
        }
        let (origin, without_evidence) = (self.core.lower_left(), test.without_evidence());
        let listed = Region::new(listed, State::Merged);
        *survey = Some(Arc::new(Survey {
            origin,
            pieces: listed,
            evidence: listed_evidence,
            questions: asked,
            without_evidence,
            by_box: test.by_box(),
            is_blind: false,
        }));

        // Asking costs another round, so it is spared if giving up the doubtful pieces leaves enough.
        let mut trial = now.sure;
        trial.exclude_all(questions.iter().map(|&piece| bbox(piece)));
        let enough = match without_evidence.is_verdict() {
            true => self.core.grown(self.need.saturating_add(self.slack / 2)).clipped(now.sure.rect),
            false => self.core.grown(self.need),
        };
        if !trial.rect.contains(enough) {
            let answers = self.answers.as_ref().ok_or(Stall::Asks)?;
            for &piece in &questions {
                let answer = answers.get(&selections::identity(pieces.polygon(piece), origin));
                evidence[piece] = answer.copied().unwrap_or(Evidence::Unclear);
            }
        }
        now.sure.exclude_all(questions.into_iter().filter(|&piece| !evidence[piece].is_verdict()).map(bbox));
        Ok(Value::Region(selections::kept(region, &keeps, &pieces, &evidence, area)))
    }

    /// The boxes in which slanted edges of the inputs can be bent by what lies along them.
    fn slants_in_overlay(&self, inputs: &[&Local], margin: i32, sure: Rect) -> Vec<Rect> {
        let cuts_edges = matches!(self.op, Op::Select(_) | Op::Pull(_)) && self.properties.result != Kind::Region;
        let overlays = matches!(
            self.op,
            Op::Size { .. }
                | Op::Snap { .. }
                | Op::Extended(_)
                | Op::Boolean(_)
                | Op::InsidePart(_)
                | Op::Intersections
        );
        let mut boxes = Vec::new();
        for (at, input) in inputs.iter().enumerate().filter(|entry| entry.1.is_slanted && (overlays || cuts_edges)) {
            let all = slants(&input.value, self.core);
            let (mut edges, crossing): (Vec<Edge>, Vec<Edge>) =
                all.into_iter().partition(|edge| sure.contains(edge.bbox().grown(margin.saturating_add(2))));
            // An edge that leaves no trace in the result unless it meets the other input does no harm away from it.
            let is_cutter = *self.op == Op::Boolean(Boolean::And)
                || cuts_edges
                || (at == 1 && matches!(self.op, Op::Boolean(Boolean::Not) | Op::InsidePart(_)));
            let meets = |edge: Edge| {
                let around = Extension { begin: 3, end: 3, inside: 3, outside: 3, joined: false };
                let strip = edges::extended(&Edges::new(vec![edge], State::Merged), around);
                !inputs[1 - at].value.is_empty() && touched(&strip, inputs[1 - at].value.objects()).contains(&true)
            };
            let near = crossing.into_iter().filter(|edge| edge.bbox().grown(margin.saturating_add(2)).touches(sure));
            edges.extend(near.filter(|&edge| !is_cutter || meets(edge)));
            boxes.extend(edges.into_iter().map(|edge| edge.bbox().grown(margin)));
        }
        // However its edges bend, nothing is left of a thin wire that shrinks.
        if let (&Op::Size { dx: dx @ ..-8, dy: dy @ ..-8, corners }, false) = (self.op, boxes.is_empty()) {
            let left = size::size(&inputs[0].value.region(), dx + 4, dy + 4, corners);
            boxes.retain(|&bbox| left.rtree().touches(bbox));
        }
        boxes
    }

    /// Whether the step may have rounded a half.
    fn rounds(&self, inputs: &[&Local], value: &Value) -> bool {
        let is_oblique = |value: &Value| matches!(value, Value::Pairs(pairs) if !pairs.list().iter().all(is_parallel));
        match self.op {
            Op::Segments { .. } => true,
            Op::Extended(_) => inputs[0].is_slanted,
            Op::Polygons { .. } => is_oblique(&inputs[0].value),
            Op::Check(_) => inputs.iter().any(|input| input.is_slanted) && is_oblique(value),
            _ => false,
        }
    }
}
