//! Extracted nets as a report, for people and as JSON.

mod faults;
pub mod json;
pub mod lvs;
pub mod text;

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Report, ReportError, Waivers};
use crate::deck::native::Deck;
use crate::devices::{Circuit, Reject, spice};
use crate::glob::Glob;
use crate::grid::{DisjointSets, Rect};
use crate::layout::Design;
use crate::netlist::Verdict;
use crate::nets::extract::join_all;
use crate::nets::op::LabelRules;
use crate::nets::{Nets, Open, Short, labels, wells};
pub use faults::Finding;
use faults::{Fault, Subject};

/// A layout's nets, and how they compare with a netlist.
pub struct Wiring {
    pub design: Arc<Design>,
    pub nets: Arc<Nets>,
    pub rules: LabelRules,
    pub verdict: Option<Verdict>,
    /// The devices, if they were asked for.
    pub circuit: Option<Circuit>,
}

impl Wiring {
    /// The net's name in the netlist.
    pub fn name_of(&self, net: usize) -> Option<&str> {
        self.verdict.as_ref()?.names.get(&net).map(String::as_str)
    }

    /// The devices that are drawn, and are not in the circuit.
    pub fn rejects(&self) -> &[Reject] {
        self.circuit.as_ref().map_or(&[], |circuit| &circuit.rejects)
    }

    /// Writes the circuit. Nets that are joined outside the block are one.
    pub fn write_spice(&self, out: &mut dyn std::io::Write) -> std::io::Result<()> {
        let (outside, mut sets) = (Glob::of_labels(&self.rules.joined_outside), DisjointSets::new(self.nets.count));
        let excused = self.nets.labels.iter().filter(|(_, text)| outside.matches(text));
        join_all(&mut sets, excused.map(|(spot, text)| (text, spot.net)));
        let same: Vec<usize> = (0..self.nets.count).map(|net| sets.find(net)).collect();
        self.circuit.iter().try_for_each(|circuit| spice::write(circuit, &self.nets, &same, &self.design, out))
    }

    pub fn layer_name(&self, layer: usize) -> &str {
        &self.nets.layers[layer].conductor.name
    }
}

/// Everything that is printed.
pub struct Survey {
    pub wiring: Wiring,
    /// The nets to list, those with labels first.
    pub listed: Vec<usize>,
    pub labels: FxHashMap<usize, Vec<String>>,
    pub boxes: Vec<Rect>,
    /// Each layer's number, and each net's area on it in square database units.
    areas: Vec<(usize, Vec<f64>)>,
    /// By labels, less what the netlist has judged.
    shorts: Vec<Short>,
    opens: Vec<Open>,
    /// The faults that waivers accept. The other lists leave them out.
    waived: Vec<Finding>,
    /// All faults, for the report formats.
    pub report: Report,
}

impl Survey {
    pub fn new(mut wiring: Wiring, deck: &Deck, waivers: Option<&Waivers>) -> Self {
        let Wiring { design, nets, rules, verdict, .. } = &wiring;
        let owned = |(net, texts): (usize, Vec<&str>)| (net, texts.into_iter().map(str::to_owned).collect());
        let labels: FxHashMap<usize, Vec<String>> = nets.names().into_iter().map(owned).collect();
        let mut listed: Vec<usize> = labels.keys().copied().collect();
        listed.sort_unstable_by_key(|net| (&labels[net], *net));
        listed.extend((0..nets.count).filter(|net| !labels.contains_key(net)));
        let drawn = nets.layers.par_iter().enumerate().filter(|(_, layer)| !layer.net_of.is_empty());
        let (areas, boxes) =
            rayon::join(|| drawn.map(|(number, _)| (number, nets.areas(number))).collect(), || nets.boxes());
        let settled = |label: &str| verdict.as_ref().is_some_and(|verdict| verdict.labels.contains(label));
        let (mut shorts, mut opens) =
            (labels::shorts(nets, design, rules, &settled), labels::opens(nets, rules, &settled));
        shorts.retain(|short| !verdict.as_ref().is_some_and(|verdict| verdict.covers(short)));
        opens.extend(wells::opens(nets, rules, opens.iter().chain(verdict.iter().flat_map(|verdict| &verdict.opens))));

        let mut faults: Vec<Fault> = shorts.iter().map(Fault::Short).chain(opens.iter().map(Fault::Open)).collect();
        faults.extend(verdict.iter().flat_map(Fault::all_of));
        faults.extend(wiring.rejects().iter().map(Fault::Reject));
        let (report, is_waived) = faults::report(&wiring, deck, &faults, Subject::of_nets(&wiring), waivers);
        let waived = faults.iter().zip(&is_waived).filter(|(_, is_waived)| **is_waived);
        let waived = waived.map(|(fault, _)| fault.finding(&wiring)).collect();
        let mut is_waived = is_waived.into_iter();
        shorts.retain(|_| is_waived.next() == Some(false));
        opens.retain(|_| is_waived.next() == Some(false));
        if let Some(verdict) = &mut wiring.verdict {
            verdict.shorts.retain(|_| is_waived.next() == Some(false));
            verdict.opens.retain(|_| is_waived.next() == Some(false));
            verdict.differences.retain(|_| is_waived.next() == Some(false));
        }
        if let Some(circuit) = &mut wiring.circuit {
            circuit.waived = circuit.rejects.extract_if(.., |_| is_waived.next() == Some(true)).collect();
        }
        Self { wiring, listed, labels, boxes, areas, shorts, opens, waived, report }
    }

    pub fn is_clean(&self) -> bool {
        let matches = self.wiring.verdict.as_ref().is_none_or(Verdict::matches);
        matches && self.shorts.is_empty() && self.opens.is_empty() && self.wiring.rejects().is_empty()
    }

    /// By labels, and then by the netlist.
    pub fn all_shorts(&self) -> impl Iterator<Item = &Short> {
        self.shorts.iter().chain(self.wiring.verdict.iter().flat_map(|verdict| &verdict.shorts))
    }

    pub fn all_opens(&self) -> impl Iterator<Item = &Open> {
        self.opens.iter().chain(self.wiring.verdict.iter().flat_map(|verdict| &verdict.opens))
    }

    pub fn labels_of(&self, net: usize) -> &[String] {
        self.labels.get(&net).map_or(&[], Vec::as_slice)
    }

    /// The layers that the net is on, with its area on each in square micrometres.
    fn areas_of(&self, net: usize) -> impl Iterator<Item = (&str, f64)> {
        let unit = self.wiring.design.layout.dbu_um.powi(2);
        self.areas
            .iter()
            .filter(move |(_, areas)| areas[net] > 0.0)
            .map(move |(layer, areas)| (self.wiring.layer_name(*layer), tidy(areas[net] * unit)))
    }

    pub fn nets_named(&self, name: &str) -> Result<Vec<usize>, ReportError> {
        let bears = |&net: &usize| {
            self.labels_of(net).iter().any(|label| label == name) || self.wiring.name_of(net) == Some(name)
        };
        let named: Vec<usize> = self.listed.iter().copied().filter(bears).collect();
        match name.trim_start_matches('#').parse::<usize>() {
            _ if !named.is_empty() => Ok(named),
            Ok(number) if (1..=self.boxes.len()).contains(&number) => Ok(vec![number - 1]),
            _ => Err(ReportError(format!(
                "no net is named `{name}`; `--list labelled` shows the labels, and `griddrc probe` gives the number of any net"
            ))),
        }
    }
}

/// Drops the noise of floating point from a value in micrometres.
fn tidy(value: f64) -> f64 {
    (value * 1e9).round() / 1e9
}
