//! Shorts and opens by the top cell's labels: a net should have one name, and a name one net.

use std::collections::BTreeMap;

use super::gap::{self, Piece};
use super::op::LabelRules;
use super::trace::{self, Clash};
use super::{Nets, Open, Short};
use crate::expression::Datum;
use crate::findings::{Findings, Table};
use crate::geometry::Region;
use crate::glob::Glob;
use crate::grid::Rect;
use crate::layout::Design;

/// The nets with labels that may not be together. `settled` tells the labels that something else has judged.
pub fn shorts(nets: &Nets, design: &Design, rules: &LabelRules, settled: &dyn Fn(&str) -> bool) -> Vec<Short> {
    trace::locate(nets, design, &clashes(nets, rules, settled))
}

/// Whether there is no short and no open. This needs only the polygons of wells and taps, and those under labels.
pub fn are_sound(nets: &Nets, rules: &LabelRules) -> bool {
    clashes(nets, rules, &|_| false).is_empty()
        && parted(nets, rules, &|_| false).is_empty()
        && super::wells::parted(nets, rules, std::iter::empty()).is_empty()
}

fn clashes(nets: &Nets, rules: &LabelRules, settled: &dyn Fn(&str) -> bool) -> Vec<Clash> {
    let mut clashes: Vec<Clash> = Vec::new();
    for on_net in nets.labels.chunk_by(|a, b| a.0.net == b.0.net) {
        let by_text = on_net.chunk_by(|a, b| a.1 == b.1);
        let clash: Clash =
            by_text.map(|same| (same[0].1.to_string(), same.iter().map(|&(spot, _)| spot).collect())).collect();
        let names: Vec<&str> = clash.iter().map(|(name, _)| &**name).collect();
        if names.len() > 1 && !may_share(rules, &names) && !names.iter().all(|name| settled(name)) {
            clashes.push(clash);
        }
    }
    clashes.sort_unstable();
    clashes
}

/// Whether every two of the names are together in some group.
pub fn may_share(rules: &LabelRules, names: &[&str]) -> bool {
    let groups: Vec<_> = rules.may_share.iter().map(|group| Glob::of_labels(group)).collect();
    let memberships = |name: &&str| groups.iter().map(|group| group.matches(name)).collect();
    let kinds: std::collections::BTreeSet<Vec<bool>> = names.iter().map(memberships).collect();
    kinds.iter().all(|a| kinds.iter().all(|b| a.iter().zip(b).any(|(&a, &b)| a && b)))
}

/// The labels that lie on several nets. `settled` tells the labels that something else has judged.
pub fn opens(nets: &Nets, rules: &LabelRules, settled: &dyn Fn(&str) -> bool) -> Vec<Open> {
    gap::locate(nets, parted(nets, rules, settled))
}

fn parted(nets: &Nets, rules: &LabelRules, settled: &dyn Fn(&str) -> bool) -> Vec<(String, Vec<Piece>)> {
    let mut by_text = BTreeMap::<&str, Vec<usize>>::new();
    nets.labels.iter().for_each(|(spot, text)| by_text.entry(text).or_default().push(spot.net));
    by_text.values_mut().for_each(Vec::dedup);
    let excused = Glob::of_labels(&rules.joined_outside);
    by_text.retain(|text, on| on.len() > 1 && !excused.matches(text) && !settled(text));
    let pieces = |on: Vec<usize>| on.into_iter().map(|net| Piece { nets: vec![net], bbox: Rect::EMPTY }).collect();
    by_text.into_iter().map(|(text, on)| (text.to_owned(), pieces(on))).collect()
}

/// A marker for each path: the outline of its shapes.
pub fn short_markers(nets: &Nets, shorts: &[Short]) -> Findings {
    let marker = |path: &trace::Path| {
        let step = |(&layer, polygon): (&usize, crate::geometry::Polygon)| {
            let Rect { left, bottom, right, top } = polygon.bbox();
            format!("{} {left},{bottom},{right},{top}", nets.layers[layer].conductor.name)
        };
        let steps: Vec<String> = path.layers.iter().zip(path.shapes.polygons().iter()).map(step).collect();
        let table = Table::new(path.shapes.union().clone()).with_all("labels", Datum::text(path.ends.join(", ")));
        let suspects = format!("{}..{}", path.suspects.start, path.suspects.end);
        table.with_all("path", Datum::text(steps.join(";"))).with_all("suspects", Datum::text(suspects))
    };
    shorts.iter().flat_map(|short| &short.paths).map(marker).collect()
}

/// A marker for each gap: the box between the pieces.
pub fn open_markers(nets: &Nets, opens: &[Open], dbu: f64) -> Findings {
    let marker = |(open, gap): (&Open, &gap::Gap)| {
        Table::new(Region::from_rects([if gap.bbox.has_area() { gap.bbox } else { gap.bbox.grown(1) }]))
            .with_all("label", Datum::text(&open.name))
            .with_all("layers", Datum::text(gap.layers.map(|layer| &*nets.layers[layer].conductor.name).join(", ")))
            .with_all("pieces", Datum::Number(open.pieces.len() as f64))
            .with_all("gap", Datum::Number(gap.distance * dbu))
    };
    opens.iter().flat_map(|open| open.gaps.iter().map(move |gap| (open, gap))).map(marker).collect()
}
