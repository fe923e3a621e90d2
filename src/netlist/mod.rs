//! Compares a layout with the netlist that it was built from, and locates what differs.
//!
//! ```text
//! lvs                                        devices, against a schematic
//! compare, intent, placed, inside            library cells, against gate-level Verilog
//! pairing, matching, stalemate, refinement   the matcher that both use
//! spice, verilog, source                     the readers
//! ```

mod compare;
mod difference;
mod inside;
mod intent;
pub mod lvs;
mod matching;
mod pairing;
mod placed;
mod refinement;
mod source;
mod spice;
mod stalemate;
mod verilog;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::grid::Rect;
use crate::layout::Design;
use crate::nets::gap::{self, Piece};
use crate::nets::labels::may_share;
use crate::nets::op::LabelRules;
use crate::nets::trace::{self, Clash};
use crate::nets::{Nets, Open, Short, Spot};
pub use difference::Difference;
use placed::{Master, Placed, Terminal};
pub use source::Source;
use verilog::{Drawn, Netlist, VerilogError};

pub struct Verdict {
    pub shorts: Vec<Short>,
    pub opens: Vec<Open>,
    pub differences: Vec<Difference>,
    /// Pins that the connected layers do not reach, such as those of wells.
    pub unchecked_pins: BTreeSet<String>,
    /// How many of the netlist's instances have a partner in the layout.
    pub paired: usize,
    /// The netlist's name for each net of the layout that has one.
    pub names: FxHashMap<usize, String>,
    /// The labels of the top cell that the netlist has judged.
    pub labels: BTreeSet<String>,
    /// The labels of each net that is one of the `shorts`, unless it has more labels than that has names.
    shorted_labels: Vec<BTreeSet<String>>,
}

impl Verdict {
    pub fn matches(&self) -> bool {
        self.shorts.is_empty() && self.opens.is_empty() && self.differences.is_empty()
    }

    /// Whether it has this short between labels under other names, as for supplies that the netlist leaves out.
    pub fn covers(&self, short: &Short) -> bool {
        self.shorted_labels.contains(&short.names.iter().cloned().collect())
    }
}

/// Reads the netlist of a design's top cell. A module that the layout has as a library cell is not expanded.
pub fn read(sources: &[Source], design: &Design) -> Result<Netlist, VerilogError> {
    let cells = design.bottom_up.iter().map(|&cell| &design.layout.cells[cell]);
    let drawn: FxHashMap<&str, Drawn> =
        cells.map(|cell| (&*cell.name, if cell.placements.is_empty() { Drawn::Leaf } else { Drawn::Block })).collect();
    Netlist::read(sources, &design.layout.cells[design.top].name, &|name| {
        drawn.get(name).copied().unwrap_or(Drawn::Nothing)
    })
}

pub fn judge(netlist: &Netlist, design: &Design, nets: &Nets, rules: &LabelRules) -> Verdict {
    let placed = Placed::find(netlist, design, nets, rules);
    let comparison = compare::compare(netlist, &placed);
    let spots =
        |terminals: &[Terminal]| -> Vec<Spot> { terminals.iter().flat_map(|&one| placed.spots(one, nets)).collect() };
    let clash = |names: &Vec<(String, Vec<Terminal>)>| -> Clash {
        names.iter().map(|(name, all)| (name.clone(), spots(all))).collect()
    };
    let mut clashes: Vec<Clash> = comparison.shorts.iter().map(clash).collect();
    clashes.retain(|clash| !may_share(rules, &clash.iter().map(|(name, _)| &**name).collect::<Vec<_>>()));
    let piece = |terminals: &Vec<Terminal>| Piece {
        nets: spots(terminals).iter().map(|spot| spot.net).collect::<BTreeSet<_>>().into_iter().collect(),
        bbox: Rect::around(terminals.iter().map(|&terminal| placed.place(terminal, nets))),
    };
    let opens =
        comparison.opens.iter().map(|(name, pieces)| (name.clone(), pieces.iter().map(piece).collect())).collect();
    let labelled = comparison.labels.iter().map(|&label| nets.labels[label].1.to_string());
    let on_nets = nets.names();
    let labels_of = |clash: &Clash| {
        let labels = on_nets.get(&clash.iter().flat_map(|(_, spots)| spots).next()?.net)?;
        (labels.len() <= clash.len()).then(|| labels.iter().map(|&label| label.to_owned()).collect())
    };
    Verdict {
        shorted_labels: clashes.iter().filter_map(labels_of).collect(),
        shorts: trace::locate(nets, design, &clashes),
        opens: gap::locate(nets, opens),
        differences: comparison.differences.into_iter().map(|one| one.with_hint(&placed, nets)).collect(),
        unchecked_pins: comparison.unchecked_pins,
        paired: comparison.paired,
        names: (0..nets.count)
            .filter_map(|net| Some((net, comparison.names.get(&placed.joined[net])?.clone())))
            .collect(),
        labels: labelled.collect(),
    }
}

/// A name as both sides can spell it: without escapes, and with a bus index in square brackets.
fn plain_name(name: &str) -> String {
    name.trim().replace('\\', "").replace('<', "[").replace('>', "]")
}
