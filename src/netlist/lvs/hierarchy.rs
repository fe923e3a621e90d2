//! Compares a placement with a cell of the schematic, each repeated cell in it only once.
//!
//! Sealed cells are first kept whole. If all agrees, the flat circuits agree too. If not, the flat circuits have the
//! last word, since the two sides may draw the borders of their cells in different places; and of the two accounts,
//! the one that blames less is given.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::faults::{self, Diagnosis};
use super::models::Classes;
use super::placements::{Placements, Shared, Source};
use super::reduce::Element;
use super::schematic::{Flat, Schematic};
use super::solve::{Effort, Problem};
use super::wording::{Finding, What};
use crate::netlist::matching::Pair;
use crate::netlist::plain_name;
use crate::nets::Spot;

pub struct Comparison<'a> {
    pub schematic: &'a Schematic,
    pub classes: &'a Classes,
    pub layout: &'a Placements<'a>,
    /// The box of each net of the layout.
    pub boxes: crate::geometry::Lazy<Vec<crate::grid::Rect>>,
}

/// A placement, and the cell that it should be.
pub struct Scope {
    pub owner: usize,
    pub cell: usize,
    /// The labels: each with its pin.
    pub ports: Vec<(usize, Spot)>,
    /// Nets of the cell that are taken for one.
    pub joins: Vec<Pair>,
}

/// The two sides of a scope as elements.
pub struct Level<'a> {
    pub comparison: &'a Comparison<'a>,
    pub scope: &'a Scope,
    pub flat: Flat<'a>,
    pub elements: Vec<Element>,
    pub sources: Vec<Source>,
}

impl<'a> Comparison<'a> {
    pub fn compare(&'a self, scope: &'a Scope) -> Vec<Finding> {
        let is_whole = |cell: &Shared| cell.is_sealed || cell.is_black_box;
        let mut level = self.level(scope, &is_whole);
        let mut findings = level.join_shorted_pins();
        let diagnosis = faults::diagnose(&level.problem());
        findings.extend(diagnosis.iter().flat_map(|diagnosis| level.findings(diagnosis)));
        findings.extend(level.inner_findings(diagnosis.as_ref()));
        self.merge_parted_pins(scope.owner, &mut findings);
        if findings.is_empty() || level.sealed().next().is_none() && !level.hides_devices() {
            return findings;
        }
        drop((diagnosis, level));
        let level = self.level(scope, &|cell| cell.is_black_box);
        let problem = level.problem();
        let weight = |findings: &[Finding]| findings.iter().map(|finding| finding.weight).sum::<usize>();
        if weight(&findings) == 1 {
            let exact = problem.solve(&problem.whole(), Effort::Exact);
            return if exact.is_some_and(|solution| solution.device_faults(self.classes) == 0) {
                Vec::new()
            } else {
                findings
            };
        }
        let mut flat = faults::diagnose(&problem).map_or(Vec::new(), |flat| level.findings(&flat));
        self.merge_parted_pins(scope.owner, &mut flat);
        if weight(&flat) < weight(&findings) { flat } else { findings }
    }

    fn level(&'a self, scope: &'a Scope, is_whole: &dyn Fn(&Shared) -> bool) -> Level<'a> {
        let whole = self.layout.shared.values().filter(|cell| is_whole(cell));
        let pins: FxHashMap<usize, &[usize]> = whole.map(|shared| (shared.cell, &shared.pins[..])).collect();
        let flat =
            Flat::new(self.schematic, scope.cell, self.classes, &|cell| pins.get(&cell).copied(), scope.joins.clone());
        let (elements, sources) = self.layout.elements(scope.owner, self.classes, is_whole);
        Level { comparison: self, scope, flat, elements, sources }
    }

    /// Pins that are on one net in the layout are so inside too; whether they should be is for the parent to say.
    fn scope_of(&self, owner: usize) -> Scope {
        let shared = self.layout.shared_at(owner).expect("only a shared cell is kept whole");
        let spots = shared.pins.iter().zip(&self.layout.nodes[owner].spots);
        let ports: Vec<(usize, Spot)> = spots.filter_map(|(&pin, &spot)| Some((pin, spot?))).collect();
        let mut firsts = FxHashMap::default();
        let join = |&(pin, spot): &(usize, Spot)| {
            let net = self.schematic.cells[shared.cell].pins[pin].net;
            [*firsts.entry(self.layout.joined[spot.net]).or_insert(net), net]
        };
        Scope { owner, cell: shared.cell, joins: ports.iter().map(join).collect(), ports }
    }
}

impl Level<'_> {
    pub fn problem(&self) -> Problem<'_> {
        let Comparison { schematic, classes, layout, .. } = self.comparison;
        let pins = &schematic.cells[self.scope.cell].pins;
        let anchor = |&(pin, spot): &(usize, Spot)| [self.flat.same[pins[pin].net], layout.joined[spot.net]];
        let key = |name: &str| plain_name(name).replace('/', ".");
        let name = |(source, at): (&Source, usize)| match *source {
            Source::Placement(owner) => Some((key(&layout.name(owner, self.scope.owner)?), at)),
            Source::Device(_) => None,
        };
        let mut names: FxHashMap<String, usize> = self.sources.iter().zip(0..).filter_map(name).collect();
        let count = if names.is_empty() { 0 } else { self.flat.elements.len() };
        let instances = (0..count).filter(|&at| self.flat.elements[at].class >= classes.all.len());
        Problem {
            classes,
            elements: [&self.flat.elements, &self.elements],
            anchors: self.scope.ports.iter().map(anchor).collect(),
            named: instances.filter_map(|at| Some([at, names.remove(&key(&self.flat.instance_name(at)))?])).collect(),
        }
    }

    /// The elements that are placements of sealed cells, with their owners.
    pub fn sealed(&self) -> impl Iterator<Item = Pair> {
        self.sources.iter().enumerate().filter_map(|(at, source)| match *source {
            Source::Placement(owner) if !self.comparison.layout.nodes[owner].is_hidden => Some([at, owner]),
            _ => None,
        })
    }

    /// Whether the schematic's side has an instance that is not a black box.
    fn hides_devices(&self) -> bool {
        let mut cells =
            self.flat.elements.iter().filter_map(|one| one.class.checked_sub(self.comparison.classes.all.len()));
        cells.any(|cell| self.comparison.schematic.cells[cell].body != super::schematic::Body::BlackBox)
    }

    /// The findings inside the sealed cells, each once.
    fn inner_findings(&self, diagnosis: Option<&Diagnosis>) -> Vec<Finding> {
        let Comparison { schematic, layout, .. } = self.comparison;
        let mut variants = indexmap::IndexMap::<u128, (Pair, usize)>::new();
        self.sealed().for_each(|one| variants.entry(layout.nodes[one[1]].variant).or_insert((one, 0)).1 += 1);
        let variants: Vec<(Pair, usize)> = variants.into_values().collect();
        let inside = |&([_, owner], _): &(Pair, usize)| self.comparison.compare(&self.comparison.scope_of(owner));
        let found: Vec<Vec<Finding>> = variants.par_iter().map(inside).collect();
        if found.iter().all(Vec::is_empty) {
            return Vec::new();
        }
        let problem = self.problem();
        let own = diagnosis.is_none().then(|| problem.solve(&problem.whole(), Effort::Tolerant(0))).flatten();
        let matches = diagnosis.map(|known| &known.solution).or(own.as_ref()).into_iter().flat_map(|one| &one.matches);
        let partners: FxHashMap<usize, usize> = matches.map(|[a, b]| (b.members[0], a.members[0])).collect();
        let mut distinct = indexmap::IndexMap::<_, Finding>::new();
        for (([element, owner], copies), findings) in variants.into_iter().zip(found) {
            let cell = layout.shared_at(owner).map_or("", |shared| &schematic.cells[shared.cell].name);
            let instance = partners.get(&element).map_or(cell.to_owned(), |&one| self.flat.instance_name(one));
            for mut finding in findings {
                finding.path = format!("{instance}/{}", finding.path);
                finding.copies *= copies;
                let subject = match &finding.what {
                    What::Short(names) => names.iter().map(|(name, _)| &**name).collect::<Vec<_>>().join(" "),
                    What::Open(name, _) => name.clone(),
                    What::Other { subject, .. } => subject.clone(),
                };
                let key = (finding.cell.get_or_insert(cell.to_owned()).clone(), finding.what.kind(), subject);
                distinct.entry(key).and_modify(|known| known.copies += finding.copies).or_insert(finding);
            }
        }
        distinct.into_values().collect()
    }
}
