//! A chip has millions of cuts, and a few thousand kinds of surroundings for them.
//!
//! Many rules judge each cut by what lies close around it, often in a dozen steps. Those run on one *sample* of each kind
//! first. The rule runs on all cuts only if a sample violates it, or if two cuts are so close that they may affect each other.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::geometry::options::{Boolean, Check, Contact, Metric, Relation};
use crate::grid::Rect;
use crate::layout::Shape;
use crate::plan::properties::Reach;
use crate::plan::{Kind, Node, Op, Run};

/// A step that judges each cut by itself, as long as the cuts are `apart`.
pub(super) struct Judgement {
    /// Those that depend on the cuts, inputs first.
    pub steps: Vec<Node>,
    /// The regions that they read besides.
    pub contexts: Vec<Node>,
    /// How far from a cut those count, in x and in y.
    pub sight: i32,
    apart: i32,
}

/// How far a step's objects stand out from their cut; for pairs, the first edges and the second.
type Overhang = [i32; 2];

impl Run {
    /// Replacements for those of the steps that gain by samples.
    pub(super) fn sampled(&mut self, findings: &[Node]) -> FxHashMap<Node, Node> {
        let (mut sides, mut others) = (FxHashMap::default(), Vec::new());
        // By their cuts and large contexts.
        let mut groups = IndexMap::<(Node, Vec<Node>), Vec<Judgement>>::new();
        for &node in findings {
            let found = self.needed(&[node]).into_iter().find_map(|cuts| {
                let side = (*sides.entry(cuts).or_insert_with(|| self.side_of_cuts(cuts)))?;
                Some((cuts, self.judgement(node, cuts).filter(|one| one.sight.max(one.apart) <= side)?))
            });
            let Some((cuts, judgement)) = found else {
                others.push(node);
                continue;
            };
            let is_large = |context: &Node| 64 * self.sizes[context.index()] >= self.sizes[cuts.index()];
            let large = judgement.contexts.iter().copied().filter(is_large).collect();
            groups.entry((cuts, large)).or_default().push(judgement);
        }
        // Finding the samples takes a search in each context, and one among the cuts.
        let mut paid: FxHashSet<Node> = self.needed(&others).into_iter().collect();
        for _ in 0..2 {
            groups.retain(|(_, large), group| {
                let steps: FxHashSet<Node> = group.iter().flat_map(|judgement| &judgement.steps).copied().collect();
                let searches = |node: Node| matches!(self.step(node), (Op::Check(_), _) | (_, [_, _]));
                let spared =
                    steps.iter().filter(|&&node| searches(node) && !paid.contains(&node) && !self.is_known(node));
                let pays = spared.count() > large.len() + 1;
                paid.extend(steps.into_iter().filter(|_| !pays));
                pays
            });
        }
        let mut replaced = FxHashMap::default();
        for ((cuts, _), group) in &groups {
            let alike = groups.iter().filter(|entry| entry.0.0 == *cuts).flat_map(|entry| entry.1);
            let apart = alike.map(|judgement| judgement.apart).max().unwrap_or(0);
            replaced.extend(self.by_samples(*cuts, group, apart));
        }
        replaced
    }

    /// Each judgement's last step, with its replacement.
    fn by_samples(&mut self, cuts: Node, group: &[Judgement], apart: i32) -> Vec<(Node, Node)> {
        let mut inputs: Vec<Node> = group.iter().flat_map(|judgement| &judgement.contexts).copied().collect();
        inputs.sort_unstable();
        inputs.dedup();
        inputs.insert(0, cuts);
        let sight = group.iter().map(|judgement| judgement.sight).max().unwrap_or(0);
        let samples = self.intern(Op::Samples { sight }, inputs);
        let apart = group.iter().map(|judgement| judgement.apart).fold(apart, i32::max);
        let crowded = Check { shielded: false, metric: Metric::Square, ..Check::new(Relation::Isolated, apart) };
        let crowded = self.intern(Op::Check(crowded), vec![cuts]);
        let replacement = |Judgement { steps, .. }: &Judgement| {
            let found = self.rebuilt(steps, cuts, samples);
            let reasons = [found, crowded].map(|reason| self.provided(samples, reason));
            let doubt = self.intern(Op::Join, reasons.into());
            let in_doubt = self.provided(cuts, doubt);
            (steps[steps.len() - 1], self.rebuilt(steps, cuts, in_doubt))
        };
        group.iter().map(replacement).collect()
    }

    /// If the step reads a large layer of nearly only squares, their usual side.
    fn side_of_cuts(&self, node: Node) -> Option<i32> {
        let Op::Shapes(source) = self.step(node).0 else { return None };
        let mut sides = Vec::new();
        for &cell in self.design.bottom_up.iter().filter(|_| self.sizes[node.index()] >= self.least_for_shortcuts) {
            for drawing in source.layers.iter().filter_map(|layer| self.design.layout.cells[cell].layers.get(layer)) {
                let repeated = drawing.repeated.iter().filter(|entry| !matches!(entry.0, Shape::Label(_)));
                let polygons = drawing.polygons.iter().map(|outline| Rect::around(outline.iter().copied()));
                let boxes = drawing.rects.iter().copied().chain(polygons).chain(repeated.map(|entry| entry.0.bbox()));
                sides.extend(boxes.take(8).map(|rect| if rect.width() == rect.height() { rect.width() } else { 0 }));
            }
        }
        sides.sort_unstable();
        sides.get(sides.len() / 8).filter(|&&side| side > 0).and_then(|_| sides[sides.len() / 2].try_into().ok())
    }

    /// `None` unless the step's value is the sum of what it gives for each cut, which follows from what is near that.
    pub(super) fn judgement(&self, last: Node, cuts: Node) -> Option<Judgement> {
        let mut all = Judgement { steps: Vec::new(), contexts: Vec::new(), sight: 0, apart: 0 };
        let mut overhangs = FxHashMap::<Node, Overhang>::from_iter([(cuts, [0; 2])]);
        for node in self.postorder(&[last], |node| node == cuts) {
            let (op, inputs) = self.step(node);
            let own: Vec<Option<Overhang>> = inputs.iter().map(|input| overhangs.get(input).copied()).collect();
            let Some(&farthest) = own.iter().flatten().flatten().max() else { continue };
            let kinds: Vec<Kind> = inputs.iter().map(|&input| self.kind(input)).collect();
            let span = match op {
                Op::Check(check) if check.relation == Relation::Width && kinds == [Kind::Region] => 1,
                Op::Check(check) => check.span(),
                _ => 1,
            };
            if own.contains(&None) {
                let context = inputs[own.iter().position(Option::is_none)?];
                all.contexts.push(self.region_behind(context).filter(|_| sees_only_nearby(op, &own, &kinds))?);
                all.sight = all.sight.max(farthest.saturating_add(span));
            }
            // Pairs are never merged, so those of two cuts do not meet.
            if kinds != [Kind::Pairs] {
                all.apart = all.apart.max(farthest.saturating_mul(2).saturating_add(span).saturating_add(2));
            }
            overhangs.insert(node, self.overhang(node, &own, farthest)?);
            all.steps.push(node);
        }
        all.contexts.sort_unstable();
        all.contexts.dedup();
        (all.steps.last() == Some(&last)).then_some(all)
    }

    /// The step, or the region whose outline it is.
    fn region_behind(&self, node: Node) -> Option<Node> {
        let region = if let (Op::Edges, &[region]) = self.step(node) { region } else { node };
        (self.kind(region) == Kind::Region).then_some(region)
    }

    /// `None` for a step that does not take each cut by itself. `farthest` is the largest overhang of its inputs.
    fn overhang(&self, node: Node, own: &[Option<Overhang>], farthest: i32) -> Option<Overhang> {
        let (op, inputs) = self.step(node);
        Some(match op {
            Op::Check(check) if check.negative || check.opposite.is_some() || !check.excused_sides.is_empty() => None?,
            Op::Check(check) => [own[0], own[own.len() - 1]]
                .map(|side| side.map_or(farthest.saturating_add(check.span()), |own| own[0])),
            Op::FirstEdges => [own[0]?[0]; 2],
            Op::SecondEdges => [own[0]?[1]; 2],
            Op::Filter(_) | Op::Select(_) | Op::Merge { min_cover: 0 | 1, .. } => own[0]?,
            Op::Raw if self.kind(inputs[0]) == Kind::Edges => own[0]?,
            Op::Boolean(Boolean::And | Boolean::Not) | Op::InsidePart(_) => [own[0].map_or(farthest, |own| own[0]); 2],
            Op::Edges | Op::Boolean(_) | Op::Join => [farthest; 2],
            Op::Polygons { .. } | Op::Extended(_) | Op::Size { .. } | Op::Corners { .. } => {
                let (Reach::Distance(reach) | Reach::Objects(reach)) = self.program.properties(node).reach else {
                    None?
                };
                [farthest.saturating_add(reach); 2]
            }
            _ => None?,
        })
    }
}

/// Whether a step on what came of a cut, and on another layer, sees no more of that than the part nearby.
fn sees_only_nearby(op: &Op, own: &[Option<Overhang>], kinds: &[Kind]) -> bool {
    let cut_is_first = own[0].is_some();
    match op {
        Op::Check(check) => !check.whole_edges && check.angle_limit.0 <= 90.0,
        Op::Boolean(Boolean::And) => cut_is_first || kinds == [Kind::Region; 2],
        Op::Boolean(Boolean::Not) | Op::InsidePart(_) => cut_is_first,
        Op::Select(selection) => {
            let is_local = match selection.contact {
                Contact::Interacting | Contact::Overlapping | Contact::Outside => true,
                Contact::Inside => kinds[1] == Kind::Region,
                Contact::Covering | Contact::Identical | Contact::BothEdges => false,
            };
            cut_is_first && is_local && selection.min <= 1 && selection.max.is_none()
        }
        _ => false,
    }
}
