//! Finds the first waiver that applies to a violation, without trying every waiver.
//!
//! Waivers with the same rule patterns and cell patterns form a group, and each distinct list of patterns is matched
//! against the names once. A group keeps its boxes in a bounding-volume tree in which every node knows its first waiver.
//! Cost: O(w log w) for w waivers, plus each distinct pattern with a wildcard against each name; then for each violation a
//! search of the groups that apply to its rule and its cells.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::Waiver;
use crate::grid::Rect;
use crate::report::NamePattern;

const EVERYWHERE: Rect = Rect::new(i32::MIN, i32::MIN, i32::MAX, i32::MAX);

pub struct Matcher {
    /// For each rule, the lists of rule patterns that match it.
    lists_of_rule: Vec<Vec<usize>>,
    /// For each cell, the lists of cell patterns that match it.
    lists_of_cell: Vec<Vec<usize>>,
    /// By the list of rule patterns: each group with its list of cell patterns. `None` is no condition.
    groups: FxHashMap<Option<usize>, Vec<(Option<usize>, BoxTree)>>,
}

/// The waivers that apply to one rule.
pub struct RuleMatcher<'a> {
    lists_of_cell: &'a [Vec<usize>],
    groups: FxHashMap<Option<usize>, Vec<&'a BoxTree>>,
}

impl Matcher {
    pub fn new(waivers: &[Waiver], rules: &[&str], cells: &[&str], dbu_um: f64) -> Self {
        let (mut rule_lists, mut cell_lists) = (PatternLists::default(), PatternLists::default());
        let mut boxes = IndexMap::<_, Vec<_>>::new();
        for (position, waiver) in waivers.iter().enumerate() {
            let key = (rule_lists.number(waiver.rules.as_deref()), cell_lists.number(waiver.cells.as_deref()));
            let area = waiver.area.map_or(EVERYWHERE, |sides| on_grid(sides, dbu_um));
            boxes.entry(key).or_default().push((area, position));
        }
        let mut groups = FxHashMap::<_, Vec<_>>::default();
        for ((rules, cells), mut boxes) in boxes {
            groups.entry(rules).or_default().push((cells, BoxTree::new(&mut boxes)));
        }
        Self { lists_of_rule: rule_lists.matching(rules), lists_of_cell: cell_lists.matching(cells), groups }
    }

    /// `None` if no waiver applies to the rule at this position.
    pub fn of_rule(&self, rule: usize) -> Option<RuleMatcher<'_>> {
        let lists = self.lists_of_rule[rule].iter().copied().map(Some).chain([None]);
        let mut groups = FxHashMap::<_, Vec<_>>::default();
        for (cells, tree) in lists.filter_map(|list| self.groups.get(&list)).flatten() {
            groups.entry(*cells).or_default().push(tree);
        }
        (!groups.is_empty()).then_some(RuleMatcher { lists_of_cell: &self.lists_of_cell, groups })
    }
}

impl RuleMatcher<'_> {
    /// The position of the first waiver. `cells` gives the owner and the cells above it, and is called only if needed.
    pub fn first(&self, marker: Rect, cells: impl FnOnce() -> Vec<usize>) -> Option<usize> {
        let names_cells = self.groups.len() > usize::from(self.groups.contains_key(&None));
        let cells = if names_cells { cells() } else { Vec::new() };
        let lists = cells.iter().flat_map(|&cell| &self.lists_of_cell[cell]).copied().map(Some).chain([None]);
        let trees = lists.filter_map(|list| self.groups.get(&list)).flatten();
        trees.fold(None, |best, tree| tree.first(marker, best))
    }
}

/// Numbers the distinct lists of patterns.
#[derive(Default)]
struct PatternLists<'a>(IndexMap<Vec<String>, &'a [NamePattern]>);

impl<'a> PatternLists<'a> {
    fn number(&mut self, patterns: Option<&'a [NamePattern]>) -> Option<usize> {
        patterns.map(|patterns| self.0.insert_full(patterns.iter().map(ToString::to_string).collect(), patterns).0)
    }

    /// For each name, the lists that match it. A pattern without a wildcard is looked up, not tried on every name.
    fn matching(&self, names: &[&str]) -> Vec<Vec<usize>> {
        let known: IndexSet<&str> = names.iter().copied().collect();
        let mut lists = vec![Vec::new(); known.len()];
        for (list, (texts, patterns)) in self.0.iter().enumerate() {
            for (text, pattern) in texts.iter().zip(*patterns) {
                if text.contains(['*', '?', '[']) {
                    let matched = known.iter().zip(&mut lists).filter(|(name, _)| pattern.matches(name));
                    matched.for_each(|(_, lists)| lists.push(list));
                } else if let Some(name) = known.get_index_of(text.as_str()) {
                    lists[name].push(list);
                }
            }
        }
        names.iter().map(|name| lists[known.get_index_of(name).expect("every name is known")].clone()).collect()
    }
}

/// The largest box on the grid that lies within these sides, which are in micrometres. It may be inside out.
fn on_grid(sides: [f64; 4], dbu_um: f64) -> Rect {
    /// Keeps a side that is on the grid from being rounded inwards.
    const SLACK: f64 = 1e-4;
    let [left, bottom, right, top] = sides.map(|side| side / dbu_um);
    let (up, down) = (|side: f64| (side - SLACK).ceil() as i32, |side: f64| (side + SLACK).floor() as i32);
    Rect { left: up(left), bottom: up(bottom), right: down(right), top: down(top) }
}

struct BoxTree {
    bounds: Rect,
    /// The lowest position of a waiver in this tree.
    first: usize,
    /// The one with the lower `first` comes first. A leaf has none.
    halves: Option<Box<[BoxTree; 2]>>,
}

impl BoxTree {
    /// Splits at the median of the side whose coordinates are spread most, so that nested boxes are told apart too.
    fn new(boxes: &mut [(Rect, usize)]) -> Self {
        if let [(bounds, first)] = *boxes {
            return Self { bounds, first, halves: None };
        }
        let side = |rect: Rect, side: usize| [rect.left, rect.bottom, rect.right, rect.top][side];
        let spread = |&which: &usize| {
            let values = boxes.iter().map(|&(rect, _)| i64::from(side(rect, which)));
            values.clone().max().zip(values.min()).map(|(max, min)| max - min)
        };
        let (widest, middle) = ((0..4).max_by_key(spread).unwrap_or(0), boxes.len() / 2);
        boxes.select_nth_unstable_by_key(middle, |&(rect, position)| (side(rect, widest), position));
        let (low, high) = boxes.split_at_mut(middle);
        let mut halves = [Self::new(low), Self::new(high)];
        halves.sort_by_key(|half| half.first);
        let bounds = halves[0].bounds.union(halves[1].bounds);
        Self { bounds, first: halves[0].first, halves: Some(Box::new(halves)) }
    }

    /// The first waiver whose box holds the marker, if that comes before `best`; or else `best`.
    fn first(&self, marker: Rect, best: Option<usize>) -> Option<usize> {
        match &self.halves {
            _ if best.is_some_and(|best| best <= self.first) || !self.bounds.contains(marker) => best,
            None => Some(self.first),
            Some(halves) => halves.iter().fold(best, |best, half| half.first(marker, best)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NAMES: [&str; 5] = ["a", "ab", "b", "b[1]", "b1"];
    const PATTERNS: [&str; 8] = ["a", "ab", "b", "b[1]", "a*", "?", "*b", "c"];

    fn random_box(random: &mut fastrand::Rng, largest: i32) -> [i32; 4] {
        let [x, y] = [random.i32(0..12), random.i32(0..12)];
        [x, y, x + random.i32(0..largest), y + random.i32(0..largest)]
    }

    fn random_waiver(random: &mut fastrand::Rng) -> Waiver {
        let mut patterns = || {
            let count = random.usize(..3);
            let list = (0..count).map(|_| NamePattern::new(PATTERNS[random.usize(..PATTERNS.len())])).collect();
            (count > 0).then_some(list)
        };
        let (rules, cells) = (patterns(), patterns());
        let area = (random.u8(..20) > 0).then(|| random_box(random, 12).map(|side| f64::from(side) * 0.75));
        Waiver { line: 0, rules, cells, area, reason: String::new() }
    }

    #[test]
    fn the_first_waiver_is_the_one_that_trying_each_finds() {
        for seed in 0..200 {
            let random = &mut fastrand::Rng::with_seed(seed);
            let waivers: Vec<Waiver> = (0..random.usize(..80)).map(|_| random_waiver(random)).collect();
            let matcher = Matcher::new(&waivers, &NAMES, &NAMES, 1.0);
            for _ in 0..50 {
                let [left, bottom, right, top] = random_box(random, 3);
                let (rule, cells) = (random.usize(..5), vec![random.usize(..5), random.usize(..5)]);
                let holds = |patterns: &Option<Vec<NamePattern>>, name: usize| {
                    patterns.as_ref().is_none_or(|list| list.iter().any(|pattern| pattern.matches(NAMES[name])))
                };
                let around = |[l, b, r, t]: [f64; 4]| {
                    l <= left.into() && b <= bottom.into() && r >= right.into() && t >= top.into()
                };
                let expected = waivers.iter().position(|waiver| {
                    holds(&waiver.rules, rule)
                        && cells.iter().any(|&cell| holds(&waiver.cells, cell))
                        && waiver.area.is_none_or(around)
                });
                let marker = Rect::new(left, bottom, right, top);
                let found = matcher.of_rule(rule).and_then(|matcher| matcher.first(marker, || cells.clone()));
                assert_eq!(found, expected, "seed {seed}");
            }
        }
    }
}
