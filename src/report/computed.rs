//! Makes violations out of a run's values: measures each marker and finds the cell that owns it.
//!
//! Cost: one query of `Owners` for each violation that is asked for, in parallel batches. Nothing is kept for a
//! violation but its standing, and that only when there are waivers or a baseline.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::List;
use super::model::{Bbox, RuleCount, Shape, Violation};
use super::scale::tidy;
use crate::deck::{Limit, RulePart, RuleSet};
use crate::geometry::{Finding, Marker, Transform};
use crate::grid::{Point, Rect, cross};
use crate::layout::{CellId, Design, Instance, LayerId, Owners};
use crate::plan::{Run, Value};

const BATCH: usize = 4096;

/// Whether a violation fails the check, and if not, why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    New,
    /// The baseline has it.
    Known,
    /// By the waiver at this position.
    Waived(u32),
}

self_cell::self_cell!(
    /// A design, with the indexes that find the owners in it.
    struct IndexedDesign {
        owner: Arc<Design>,
        #[not_covariant]
        dependent: Owners,
    }
);

pub struct Computed {
    design: IndexedDesign,
    pub rules: Vec<Found>,
    cell_names: OnceLock<Vec<Arc<str>>>,
}

/// What one rule found.
pub struct Found {
    pub id: Arc<str>,
    /// One for each marker, or none while all are new.
    pub standings: Vec<Standing>,
    parts: Vec<FoundPart>,
}

struct FoundPart {
    /// Its position among the rule's parts, the empty ones included.
    number: usize,
    part: RulePart,
    value: Value,
    /// The layout's layers that the part reads.
    layers: Vec<LayerId>,
    /// How far from a marker a shape can lie and still cause it. `None` files the markers under the top cell.
    reach: Option<i32>,
}

/// A marker before its owner is known.
pub struct Candidate<'a> {
    /// Its position among all markers of the rule.
    pub position: usize,
    pub bbox: Rect,
    finding: Finding,
    part: &'a FoundPart,
}

impl Found {
    pub fn len(&self) -> usize {
        self.parts.iter().map(|part| part.value.len()).sum()
    }

    pub fn standing(&self, position: usize) -> Standing {
        self.standings.get(position).copied().unwrap_or(Standing::New)
    }

    pub fn candidates(&self) -> impl Iterator<Item = Candidate<'_>> {
        let findings = self.parts.iter().flat_map(|part| part.value.findings().map(move |finding| (part, finding)));
        findings.enumerate().map(|(position, (part, finding))| Candidate {
            position,
            bbox: finding.marker.bbox(),
            finding,
            part,
        })
    }

    fn listed(&self, list: List) -> impl Iterator<Item = Candidate<'_>> {
        let is_waived = |position| matches!(self.standing(position), Standing::Waived(_));
        self.candidates().filter(move |candidate| is_waived(candidate.position) == (list == List::Waived))
    }

    pub fn boxes(&self, list: List) -> impl Iterator<Item = (Bbox, bool)> {
        self.listed(list).map(|one| (one.bbox.into(), self.standing(one.position) == Standing::Known))
    }

    /// For each part, how many markers are open and how many waived.
    pub fn counts_by_part(&self) -> Vec<[usize; 2]> {
        let mut counts = vec![[0; 2]; self.parts.last().map_or(0, |last| last.number + 1)];
        let numbers = self.parts.iter().flat_map(|part| std::iter::repeat_n(part.number, part.value.len()));
        for (position, number) in numbers.enumerate() {
            counts[number][usize::from(matches!(self.standing(position), Standing::Waived(_)))] += 1;
        }
        counts
    }

    pub fn count(&self, text: String) -> RuleCount {
        let waived = self.standings.iter().filter(|standing| matches!(standing, Standing::Waived(_))).count();
        let known = self.standings.iter().filter(|&&standing| standing == Standing::Known).count();
        let layers: BTreeSet<_> = self.parts.iter().flat_map(|part| &part.layers).collect();
        let layers = layers.into_iter().map(LayerId::to_string).collect();
        RuleCount { id: self.id.clone(), text, count: self.len() - waived, waived, known, layers }
    }
}

impl Computed {
    pub fn new(design: &Arc<Design>, rule_set: &RuleSet, values: Vec<Value>) -> Self {
        let mut values = values.into_iter();
        let mut found = |(number, &part)| {
            let value = values.next().expect("each part has a value");
            FoundPart { number, part, value, layers: Vec::new(), reach: None }
        };
        let rules = (rule_set.rules.iter())
            .map(|rule| Found {
                id: rule.id.as_str().into(),
                standings: Vec::new(),
                parts: rule.parts.iter().enumerate().map(&mut found).filter(|part| !part.value.is_empty()).collect(),
            })
            .collect();
        let design = IndexedDesign::new(design.clone(), |design| Owners::new(design));
        Self { design, rules, cell_names: OnceLock::new() }
    }

    pub fn design(&self) -> &Arc<Design> {
        self.design.borrow_owner()
    }

    /// Learns from the run which shapes can have caused each part's markers.
    pub fn trace_owners(&mut self, run: &Run) {
        for found in self.rules.iter_mut().flat_map(|rule| &mut rule.parts) {
            found.layers = run.layers_read(found.part.node);
            found.reach = run.growth(found.part.node);
        }
    }

    pub fn owner(&self, candidate: &Candidate) -> Instance {
        let Some(reach) = candidate.part.reach else {
            return Instance { cell: self.design().top, path: Vec::new(), transform: Transform::IDENTITY };
        };
        self.design.with_dependent(|_, owners| owners.owner(candidate.bbox.grown(reach), &candidate.part.layers))
    }

    pub fn cell_name(&self, cell: CellId) -> &Arc<str> {
        let names = || self.design().layout.cells.iter().map(|cell| cell.name.as_str().into()).collect();
        &self.cell_names.get_or_init(names)[cell]
    }

    pub fn violations(
        &self,
        rule: usize,
        list: List,
        wanted: impl Fn(usize) -> bool,
    ) -> impl Iterator<Item = Violation> {
        let rule = &self.rules[rule];
        let chosen = rule
            .listed(list)
            .enumerate()
            .filter_map(move |(position, candidate)| wanted(position).then_some(candidate));
        map_in_batches(chosen, move |candidate| self.violation(rule, candidate))
    }

    fn violation(&self, rule: &Found, candidate: Candidate) -> Violation {
        let owner = self.owner(&candidate);
        let standing = rule.standing(candidate.position);
        let Finding { marker, properties, notes } = candidate.finding;
        let unit = self.design().layout.dbu_um;
        let (length, area) = match (candidate.part.part.limit, &marker) {
            (Some(Limit::Distance(limit)), Marker::Pair(pair)) => (Some((pair.distance() * unit, limit)), None),
            (Some(Limit::Length(limit)), Marker::Edge(edge)) => (Some((edge.length() * unit, limit)), None),
            (Some(Limit::Area(limit)), Marker::Polygon(contours)) => {
                (None, Some((area(contours) * unit * unit, limit)))
            }
            _ => (None, None),
        };
        let tidied = |values: Option<(f64, f64)>| values.map(|(found, limit)| (tidy(found), tidy(limit))).unzip();
        let ((measured_um, required_um), (measured_um2, required_um2)) = (tidied(length), tidied(area));
        let path: Vec<String> = owner.path.iter().map(|step| step.name(self.design())).collect();
        let placed_as = self.design.with_dependent(|_, owners| owners.numbered_path(&owner.path));
        let between = || owner.path.iter().skip(1).map(|step| self.cell_name(step.parent));
        let hides_cells = between().zip(&path).any(|(cell, name)| name.split('[').next() != Some(cell));
        Violation {
            rule: rule.id.clone(),
            bbox: candidate.bbox.into(),
            cell: self.cell_name(owner.cell).clone(),
            path,
            placed_as,
            path_cells: if hides_cells { between().cloned().collect() } else { Vec::new() },
            local_bbox: local_box(&owner, candidate.bbox).into(),
            measured_um,
            required_um,
            measured_um2,
            required_um2,
            properties: (properties.into_iter().filter(|(_, value)| !value.is_nan()))
                .map(|(name, value)| (name, tidy(value)))
                .collect(),
            notes: notes.into_iter().collect(),
            known: standing == Standing::Known,
            waiver: if let Standing::Waived(waiver) = standing { Some(waiver as usize) } else { None },
            marker: Shape::of(marker),
        }
    }
}

/// A box of the top cell, as the instance's own cell has it.
pub fn local_box(owner: &Instance, bbox: Rect) -> Rect {
    if owner.path.is_empty() { bbox } else { owner.transform.inverse().apply_to_box(bbox) }
}

/// Maps on all threads and keeps the order, with one batch in memory.
pub fn map_in_batches<T: Send, U: Send>(
    mut items: impl Iterator<Item = T>,
    map: impl Fn(T) -> U + Sync,
) -> impl Iterator<Item = U> {
    std::iter::from_fn(move || {
        let batch: Vec<T> = items.by_ref().take(BATCH).collect();
        (!batch.is_empty()).then(|| batch.into_par_iter().with_min_len(64).map(&map).collect::<Vec<U>>())
    })
    .flatten()
}

/// Of a hull and its holes, in square database units.
fn area(contours: &[Vec<Point>]) -> f64 {
    let doubled = |contour: &Vec<Point>| {
        let sides = contour.windows(2).map(|side| cross(contour[0].to(side[0]), contour[0].to(side[1])));
        sides.sum::<i128>().abs()
    };
    contours.iter().map(doubled).reduce(|hull, hole| hull - hole).unwrap_or(0) as f64 / 2.0
}
