//! Booleans and selections: each block of one layer with what the other has around it.
//!
//! A rounded crossing bends a slanted edge from end to end, so all objects that cross such an edge have to be resolved
//! together. Those are taken out of their blocks and *pooled*, and the pool is resolved flat.

use super::block::Block;
use super::context::{Among, Sight, Surroundings};
use super::layer::Layer;
use super::placements::Placements;
use super::{Step, partners, witnesses};
use crate::geometry::contact::join;
use crate::geometry::options::{Boolean, Contact, Keep, Selection};
use crate::geometry::{Item, Polygon, State, boolean};
use crate::grid::Rect;
use crate::plan::apply::selected;
use crate::plan::{Kind, Op, Value};

/// `None` for operands that need the flat layers.
pub fn apply(step: Step, a: &Layer, b: &Layer) -> Option<Layer> {
    let pair = |subject: &Value, context: &Value| step.apply(&[subject.clone(), context.clone()]);
    match (step.op, a.kind, b.kind) {
        (&Op::Select(selection), ..)
            if selection == Selection::new(Contact::Covering, selection.keep)
                && a.state != State::Raw
                && a.is_far_coarser_than(b) =>
        {
            covering(step, a.union(), b, selection.keep)
        }
        (&Op::Select(selection), ..) => select(a, b, selection, &pair),
        (&Op::Pull(contact), ..) => select(b, a, Selection::new(contact, Keep::Matching), &|b, a| pair(a, b)),
        (Op::Boolean(_), Kind::Labels, _) => with_context(a, b, &pair),
        (Op::Boolean(Boolean::Or), ..) if a.is(b) && a.kind == Kind::Region => Some(a.union().clone()),
        (Op::Boolean(Boolean::Or), ..) => Some(Layer::concat(&[a, b]).union().clone()),
        (&Op::Boolean(operation), Kind::Region, _) => regions(a.union(), b.union(), operation),
        // Whether raw edges stay raw depends on whether any of them is cut.
        _ if a.state == State::Raw => None,
        (Op::Boolean(Boolean::Not), _, Kind::Edges)
            if let Some(rest) = partners::difference(a.union(), b.merged_unless_raw()) =>
        {
            Some(rest)
        }
        (Op::Boolean(Boolean::And | Boolean::Not), _, Kind::Edges) => {
            with_context(a.union(), b.merged_unless_raw(), &pair)
        }
        (Op::Intersections, ..) => {
            let found = with_context(a.union(), b.merged_unless_raw(), &pair)?;
            Some(found.beside(found.kind, State::Unmerged, Placements::concat([found.placements()])).union().clone())
        }
        (Op::Boolean(_) | Op::InsidePart(_), _, Kind::Region) => with_pool(a, b.union(), &pair),
        _ => None,
    }
}

type Work<'a> = &'a (dyn Fn(&Value, &Value) -> Value + Sync);

fn regions(a: &Layer, b: &Layer, operation: Boolean) -> Option<Layer> {
    let cut = |subject: &Value, context: &Value| {
        Value::Region(boolean::cut_by(&subject.region(), &context.region(), operation))
    };
    match operation {
        Boolean::And if a.is(b) => Some(a.clone()),
        Boolean::And if !a.is_finer_than(b) => with_pool(b, a, &cut),
        Boolean::And | Boolean::Not => with_pool(a, b, &cut),
        Boolean::Or | Boolean::Xor => {
            Some(Layer::concat(&[&regions(a, b, Boolean::Not)?, &regions(b, a, Boolean::Not)?]).union().clone())
        }
    }
}

fn select(subject: &Layer, context: &Layer, selection: Selection, work: Work) -> Option<Layer> {
    let subject = subject.merged_unless_raw();
    let is_uncounted = selection == Selection::new(selection.contact, selection.keep);
    let is_settled_by_one = matches!(selection.contact, Contact::Interacting | Contact::Overlapping | Contact::Outside);
    match (is_uncounted && is_settled_by_one).then(|| witnesses::split(subject, context)).flatten() {
        None => select_each(subject, context, selection, work),
        Some([met, rest]) => {
            let near = |rest: &Layer| {
                let touching = Selection::new(Contact::Interacting, Keep::Matching);
                select_each(context.merged_unless_raw(), rest, touching, &|own, near| selected(own, near, touching))
            };
            let rest = if rest.len == 0 { rest } else { select_each(&rest, &near(&rest)?, selection, work)? };
            let keeps_met = selection.keep.keeps(selection.contact != Contact::Outside);
            let parts = [rest.placements()].into_iter().chain(keeps_met.then(|| met.placements()));
            Some(subject.beside(subject.kind, subject.state, Placements::concat(parts)))
        }
    }
}

/// The polygons that cover a smaller one and are straddled by none, from what each of those says of itself.
fn covering(step: Step, subject: &Layer, other: &Layer, keep: Keep) -> Option<Layer> {
    let selected = |subject: &Layer, other: &Layer, contact: Contact, keep: Keep| {
        if subject.len == 0 || other.len == 0 {
            return Some(if keep == Keep::Others {
                subject.clone()
            } else {
                subject.beside_flat(Value::empty(Kind::Region))
            });
        }
        let op = &Op::Select(Selection::new(contact, keep));
        apply(Step { op, properties: &op.properties(&[Kind::Region; 2]).ok()?, ..step }, subject, other)
    };
    let astray = selected(other, subject, Contact::Inside, Keep::Others)?;
    let overlapped = selected(subject, other, Contact::Overlapping, Keep::Matching)?;
    if keep == Keep::Matching {
        return selected(&overlapped, &astray, Contact::Overlapping, Keep::Others);
    }
    let bare = selected(subject, other, Contact::Overlapping, Keep::Others)?;
    let straddled = selected(&overlapped, &astray, Contact::Overlapping, Keep::Matching)?;
    Some(subject.beside(Kind::Region, subject.state, Placements::concat([bare.placements(), straddled.placements()])))
}

fn select_each(subject: &Layer, context: &Layer, selection: Selection, work: Work) -> Option<Layer> {
    match (subject.kind, context.kind, selection.contact) {
        (_, kind, _) if selection.is_any_contact() => {
            let context = if kind == Kind::Region { context } else { context.merged_unless_raw() };
            partners::interacting(subject, context, selection.keep).or_else(|| with_context(subject, context, work))
        }
        (Kind::Edges, Kind::Edges, Contact::Outside) => {
            let context = context.merged_unless_raw();
            partners::outside(subject, context, selection.keep).or_else(|| with_context(subject, context, work))
        }
        (Kind::Edges, Kind::Region, Contact::Inside | Contact::Outside) => with_pool(subject, context.union(), work),
        (Kind::Region, _, Contact::Inside) => with_context(subject, context.union(), work),
        (Kind::Pairs, _, Contact::Inside | Contact::Outside) => {
            let context = context.merged_unless_raw();
            let is_plain = context.state == State::Merged && !subject.has_slants() && !context.has_slants();
            is_plain.then(|| with_context(subject, context, work)).flatten()
        }
        (_, _, Contact::Covering) if subject.state == State::Raw => None,
        _ => with_context(subject, context.merged_unless_raw(), work),
    }
}

fn surroundings<'a>(subject: &'a Layer, contexts: &'a [(&'a Layer, Among)]) -> Surroundings<'a> {
    Surroundings { subject: subject.placements(), contexts, reach: 1, sight: Sight::NearPart }
}

/// The result has the subject's kind, and at least its state.
fn with_context(subject: &Layer, context: &Layer, work: Work) -> Option<Layer> {
    let contexts = [(context, Among::All)];
    let (classes, blocks) =
        surroundings(subject, &contexts).work(|block, near| block.followed_by(work(&block.value, &near[0])))?;
    Some(subject.beside(subject.kind, subject.state, subject.placements().replaced(&classes, blocks)))
}

/// As [`with_context`], for work that resolves crossings with a merged region.
fn with_pool(subject: &Layer, context: &Layer, work: Work) -> Option<Layer> {
    let contexts = [(context, Among::All)];
    let (classes, results) =
        surroundings(subject, &contexts).work(|block, near| match bound_to_slants(block, &near[0]) {
            None => (block.followed_by(work(&block.value, &near[0])), None),
            Some(is_bound) => {
                let [bound, free] = [true, false].map(|wanted| block.value.subset(|number| is_bound[number] == wanted));
                (Block::new(work(&free, &near[0])), Block::new(bound))
            }
        })?;
    let (done, bound): (Vec<_>, Vec<_>) = results.into_iter().unzip();
    let mut placements = subject.placements().replaced(&classes, done);
    let mut state = subject.state;
    if bound.iter().any(Option::is_some) {
        let pool = subject.placements().replaced(&classes, bound).flat(subject.kind, subject.state);
        let windows: Vec<Rect> = pool.objects().rtree().items().map(|item| item.rect).collect();
        let resolved = subject.beside_flat(work(&pool, &context.near(&windows)));
        (placements, state) = (Placements::concat([&placements, resolved.placements()]), state.max(resolved.state));
    }
    Some(subject.beside(subject.kind, state, placements))
}

/// For each object of the block, whether it has to be resolved together with others; `None` if none has to.
fn bound_to_slants(block: &Block, context: &Value) -> Option<Vec<bool>> {
    let region = context.region();
    if !region.rtree().has_box_only() && (block.value.kind() == Kind::Region || !block.has_slants()) {
        return None;
    }
    let binds = |item: Item, hit: Item| match &block.value {
        Value::Region(_) if !block.has_slants() => {
            hit.is_box_only() && has_slant_near(region.polygon(hit.object()), item.rect.grown(2))
        }
        Value::Region(_) => hit.is_box_only(),
        _ => hit.is_box_only() || item.is_box_only(),
    };
    let found = join(block.value.objects(), &region, 0, |found: &mut Vec<usize>, item, hits| {
        found.extend(hits.iter().any(|&hit| binds(item, hit)).then_some(item.object()));
    });
    found.iter().any(|numbers| !numbers.is_empty()).then(|| {
        let mut is_bound = vec![false; block.len];
        found.iter().flatten().for_each(|&number| is_bound[number] = true);
        is_bound
    })
}

fn has_slant_near(polygon: Polygon, window: Rect) -> bool {
    let mut found = false;
    polygon.edges_near(window, |edge| found |= edge.is_slanted() && edge.passes(window));
    found
}
