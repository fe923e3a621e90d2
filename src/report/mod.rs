//! Violations as data, waivers, and a file for each output format.
//!
//! Invariant: a report holds counts, never a list of violations. Each format asks for those one rule at a time and
//! gets them in batches, from a run's values or from a spool file, always in the same order.

mod baseline;
mod changes;
mod computed;
mod fold;
mod formats;
mod measure;
mod merge;
mod model;
pub mod nets;
mod pattern;
mod plain;
mod scale;
mod selection;
mod shard;
mod spool;
mod stored;
mod styles;
mod waivers;
mod wording;

use std::sync::{Arc, OnceLock};

pub use baseline::Baseline;
pub use changes::{Changes, Snapshot};
pub use formats::{FileFormat, json, lyrdb, text};
pub use merge::{Merged, merge};
pub use model::{Bbox, DeckRecord, RuleCount, Shape, Unjudged, Violation};
pub use pattern::NamePattern;
pub use plain::Plain;
pub use scale::Scale;
pub use selection::Selection;
pub use shard::{Shard, Split};
pub use styles::load_styles;
pub use waivers::Waivers;
pub use wording::{brief, gaps, verdict};

use crate::deck::RuleSet;
use crate::layout::Design;
use crate::plan::{Run, Value};
use computed::Computed;
use fold::Faults;
use model::{GroupOff, ShardRecord, Summary};
use spool::Spool;

/// A file that cannot serve as waivers, a baseline or a shard; or a choice of rules that cannot be met.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ReportError(String);

pub struct Report {
    pub summary: Summary,
    /// The layout, for pictures. A merged report may lack it.
    design: Option<Arc<Design>>,
    source: Source,
    faults: OnceLock<Vec<Faults>>,
}

enum Source {
    Computed(Computed),
    Stored(Spool),
}

/// The two lists that a rule's violations fall into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum List {
    Open,
    Waived,
}

type Violations<'a> = Box<dyn Iterator<Item = Violation> + 'a>;

impl Report {
    /// Files every violation under the top cell. `values` are those of each rule's parts, rule after rule.
    pub fn new(design: &Arc<Design>, rule_set: RuleSet, values: Vec<Value>, layout_name: &str) -> Self {
        Self::of(Computed::new(design, &rule_set, values), rule_set, layout_name)
    }

    /// As [`Self::new`], but each violation is traced to the cell that owns it, and set against waivers and a baseline.
    pub fn traced(
        run: &Run,
        rule_set: RuleSet,
        values: Vec<Value>,
        waivers: Option<&Waivers>,
        baseline: Option<Baseline>,
    ) -> Self {
        let design = run.design();
        let mut computed = Computed::new(design, &rule_set, values);
        computed.trace_owners(run);
        let waivers = waivers.map(|waivers| waivers.apply(&mut computed)).unwrap_or_default();
        let (baseline, fixed) = baseline.map(|baseline| (baseline.name.clone(), baseline.apply(&mut computed))).unzip();
        let mut report = Self::of(computed, rule_set, &design.layout.origin.name);
        report.summary = Summary { waivers, baseline, fixed: fixed.unwrap_or_default(), ..report.summary };
        report
    }

    fn of(computed: Computed, rule_set: RuleSet, layout_name: &str) -> Self {
        let design = computed.design().clone();
        let drawn = rule_set.layers.into_iter().filter(|(layer, _)| design.layers.contains_key(layer));
        let summary = Summary {
            version: model::VERSION,
            generator: concat!("griddrc ", env!("CARGO_PKG_VERSION")).into(),
            layout: layout_name.into(),
            top: design.layout.cells[design.top].name.clone(),
            dbu_um: scale::tidy_unit(design.layout.dbu_um),
            extent: design.cell_boxes[design.top].unwrap_or_default().into(),
            deck: rule_set.name,
            decks: Vec::new(),
            layers: drawn.map(|(id, name)| (id.to_string(), name.unwrap_or_else(|| id.to_string()))).collect(),
            layer_styles: Default::default(),
            shard: None,
            rules: computed.rules.iter().zip(rule_set.rules).map(|(found, rule)| found.count(rule.text)).collect(),
            skipped: Vec::new(),
            off: (rule_set.off.into_iter())
                .map(|group| GroupOff { name: group.name, switch: group.switch, rules: group.rules })
                .collect(),
            leaves_out: rule_set.leaves_out,
            unjudged: Vec::new(),
            black_boxes: Vec::new(),
            waivers: Vec::new(),
            baseline: None,
            fixed: Vec::new(),
        };
        Self { summary, design: Some(design), source: Source::Computed(computed), faults: OnceLock::new() }
    }

    /// Makes it the report of a shard.
    pub fn set_shard(&mut self, mut record: ShardRecord) {
        if let (Some(strip), Source::Computed(computed)) = (&mut record.strip, &self.source) {
            *strip = computed.rules.iter().map(|rule| rule.counts_by_part()).collect();
        }
        self.summary.shard = Some(record);
    }

    fn scale(&self) -> Scale {
        Scale::new(self.summary.dbu_um)
    }

    /// Those of the rule at this position that are not waived.
    pub fn open_violations(&self, rule: usize) -> Vec<Violation> {
        self.violations(rule, List::Open).collect()
    }

    /// The violations of the rule at this position.
    fn violations(&self, rule: usize, list: List) -> Violations<'_> {
        self.violations_where(rule, list, |_| true)
    }

    /// Only those whose position in the list is wanted; the others cost little.
    fn violations_where<'s>(&'s self, rule: usize, list: List, wanted: impl Fn(usize) -> bool + 's) -> Violations<'s> {
        let counted: &RuleCount = &self.summary.rules[rule];
        match &self.source {
            _ if list.length(counted) == 0 => Box::new(std::iter::empty()),
            Source::Computed(computed) => Box::new(computed.violations(rule, list, wanted)),
            Source::Stored(spool) => {
                let numbered = spool.violations(&counted.id, list).enumerate();
                Box::new(numbered.filter_map(move |(position, violation)| wanted(position).then_some(violation)))
            }
        }
    }

    /// The box of each violation in the list, and whether the baseline has it. No owner is sought.
    fn boxes(&self, rule: usize, list: List) -> Box<dyn Iterator<Item = (Bbox, bool)> + '_> {
        match &self.source {
            Source::Computed(computed) => Box::new(computed.rules[rule].boxes(list)),
            Source::Stored(_) => Box::new(self.violations(rule, list).map(|one| (one.bbox, one.known))),
        }
    }

    /// The rule's open violations, with repeats folded.
    fn faults(&self, rule: usize) -> &Faults {
        &self.faults.get_or_init(|| (0..self.summary.rules.len()).map(|rule| Faults::of(self, rule)).collect())[rule]
    }
}

impl List {
    fn length(self, rule: &RuleCount) -> usize {
        match self {
            Self::Open => rule.count,
            Self::Waived => rule.waived,
        }
    }

    /// Its field in a JSON report.
    fn field(self) -> &'static str {
        match self {
            Self::Open => "violations",
            Self::Waived => "waived_violations",
        }
    }
}
