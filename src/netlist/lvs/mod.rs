//! Compares the devices of a layout with a schematic, and locates what differs.
//!
//! ```text
//! hierarchy, pins, wording        each repeated cell once; a fault's names and place
//! placements                      the layout's devices, in the cells that both sides have
//! faults, repair, solve, reduce   two sets of elements: combined, paired, and what is left over
//! elaborate, gates, device_line   from SPICE and Verilog to a schematic
//! schematic, models               cells and devices; the deck's models under the schematic's names
//! ```

mod device_line;
mod elaborate;
mod faults;
#[cfg(any(fuzzing, test))]
mod fuzz;
mod gates;
mod hierarchy;
mod models;
mod pins;
mod placements;
mod reduce;
mod repair;
mod schematic;
mod solve;
#[cfg(test)]
mod tests;
mod wording;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::intent::level_of;
use super::placed::Master;
use super::spice::Library;
use super::{Difference, Source, plain_name};
use crate::devices::{Circuit, Owner, Reject};
use crate::grid::Rect;
use crate::layout::{CellId, Design};
use crate::nets::gap::{self, Piece};
use crate::nets::labels::may_share;
use crate::nets::op::LabelRules;
use crate::nets::{Nets, Open, Short, Spot, trace, wells};
use elaborate::Context;
#[cfg(fuzzing)]
pub use fuzz::fuzz;
use hierarchy::{Comparison, Scope};
use models::{COUNT, Classes, MEASURE_NAMES, MEASURES};
use placements::Placements;
use schematic::{Body, Flat, Schematic};
use wording::{Finding, What};

/// A flat schematic may have this many nets, devices and instances, and so many more for each device of the layout.
const FREE_WEIGHT: usize = 10_000_000;
const WEIGHT_OF_A_DEVICE: usize = 20;

/// So many of the devices that were not extracted are tried as the cause of each missing one.
const MAX_REJECTS: usize = 2000;

/// The files of a schematic.
pub struct Files {
    library: Library,
    verilog: Vec<Source>,
}

impl Files {
    pub fn read(paths: &[PathBuf]) -> Result<Self, String> {
        let sources = paths.iter().map(|path| Source::read(path)).collect::<Result<Vec<_>, _>>()?;
        // An included device or pipe might never end.
        let load = |path: &Path| match std::fs::metadata(path) {
            Ok(found) if !found.is_file() => Err(format!("{} is not a file", path.display())),
            _ => Source::read(path),
        };
        Self::of(sources, &load)
    }

    fn of(sources: Vec<Source>, load: super::spice::Loader) -> Result<Self, String> {
        let (verilog, spice): (Vec<_>, Vec<_>) = sources.into_iter().partition(Source::is_verilog);
        Ok(Self { library: Library::read(&Vec::from_iter(&spice), load)?, verilog })
    }
}

/// A fault, where it is.
pub enum Located {
    Short(Short),
    Open(Open),
    Difference(Difference),
    Reject(Reject),
}

pub struct Verdict {
    /// Each with what else there is to say about it.
    pub faults: Vec<(Located, Vec<String>)>,
    /// Those of the layout, outside black boxes.
    pub devices: usize,
    pub not_checked: Vec<String>,
}

pub fn judge(
    files: &Files,
    (design, nets, circuit): (&Design, &Nets, &Circuit),
    rules: &LabelRules,
    is_black_box: &dyn Fn(&str) -> bool,
) -> Result<Verdict, String> {
    let name_of = |cell: CellId| &*design.layout.cells[cell].name;
    let drawn: FxHashMap<&str, CellId> = design.bottom_up.iter().map(|&cell| (name_of(cell), cell)).collect();
    let labels =
        |name: &str| drawn.get(name).map_or(Vec::new(), |&cell| Master::new(&design.layout.cells[cell], nets).pins);
    let context = Context {
        library: &files.library,
        verilog: &files.verilog,
        models: &circuit.models,
        is_black_box,
        labels: &labels,
        most: FREE_WEIGHT + WEIGHT_OF_A_DEVICE * circuit.devices.len(),
    };
    let others: Vec<&str> =
        design.bottom_up.iter().filter(|&&cell| cell != design.top).map(|&cell| name_of(cell)).collect();
    let schematic = elaborate::build(&context, name_of(design.top), &others)?;
    let classes = Classes::new(&circuit.models, &schematic.usages);
    let scope = Scope { owner: 0, cell: schematic.top, ports: ports(&schematic, nets), joins: Vec::new() };
    let layout =
        Placements::new((design, nets, circuit), rules, &schematic, scope.ports.iter().map(|(_, spot)| spot.net));
    demand_definitions(&schematic, &layout, &drawn)?;

    let comparison =
        Comparison { schematic: &schematic, classes: &classes, layout: &layout, boxes: Default::default() };
    let mut not_checked = unstated(&schematic, &classes, circuit);
    let hollow = hollow_cells(&schematic).join(", ");
    if !hollow.is_empty() && schematic.cells[schematic.top].parts == 0 && circuit.devices.is_empty() {
        return Err(format!(
            "neither side has a device; to compare the wiring of {hollow}, name them with --black-box"
        ));
    }
    not_checked.extend(
        (!hollow.is_empty()).then(|| format!("The wiring to empty subcircuits that are no black boxes: {hollow}")),
    );
    let mut findings = comparison.compare(&scope);
    findings.retain(|finding| !is_allowed(finding, rules));
    // Bulks on another supply mostly mean that two supplies tap one well, which is an open already.
    let bulks: Vec<Finding> = findings.extract_if(.., |finding| finding.wells.is_some()).collect();
    let mut faults = locate(findings, &layout);
    let known = faults.iter().filter_map(|(fault, _)| if let Located::Open(open) = fault { Some(open) } else { None });
    let in_wells = wells::opens(nets, rules, known);
    let has_both = |open: &Open, names: &[String; 2]| {
        names.iter().all(|name| open.name.split(", ").any(|label| label.eq_ignore_ascii_case(name)))
    };
    let is_told =
        |finding: &Finding| finding.wells.iter().any(|names| in_wells.iter().any(|open| has_both(open, names)));
    faults.extend(locate(bulks.into_iter().filter(|finding| !is_told(finding)).collect(), &layout));
    drop_opens_of_stray_taps(&mut faults, nets);
    faults.extend(in_wells.into_iter().map(|open| (Located::Open(open), Vec::new())));
    let unlabelled = unlabelled(&comparison, &scope, &mut not_checked);
    faults.extend(unlabelled.into_iter().map(|difference| (Located::Difference(difference), Vec::new())));
    add_rejects(&mut faults, &layout);
    let devices = layout.ownership.of_devices.iter().filter(|&&owner| !layout.nodes[owner as usize].is_hidden).count();
    Ok(Verdict { faults, devices, not_checked })
}

/// The top cell's labels that name a port. Letter case does not count in SPICE.
fn ports(schematic: &Schematic, nets: &Nets) -> Vec<(usize, Spot)> {
    let top = &schematic.cells[schematic.top];
    let key =
        |name: &str| if top.body == Body::Verilog { plain_name(name) } else { plain_name(name).to_ascii_lowercase() };
    let pins: FxHashMap<String, usize> = top.pins.iter().map(|pin| key(&pin.name)).zip(0..).collect();
    nets.labels.iter().filter_map(|(spot, text)| Some((*pins.get(&key(text))?, *spot))).collect()
}

/// A cell that no file defines may only be one without devices and signals, such as a filler.
fn demand_definitions(
    schematic: &Schematic,
    layout: &Placements,
    drawn: &FxHashMap<&str, CellId>,
) -> Result<(), String> {
    let owners = layout.ownership.owners.iter().zip(&layout.nodes);
    let with_devices: BTreeSet<CellId> =
        owners.filter(|(_, node)| !node.is_hidden).map(|(owner, _)| owner.cell).collect();
    let is_needed = |cell: &&schematic::Cell| {
        let has_devices = drawn.get(&*cell.name).is_some_and(|id| with_devices.contains(id));
        cell.body == Body::Unknown && (has_devices || !cell.pins.is_empty())
    };
    let names: Vec<String> = schematic.cells.iter().filter(is_needed).map(|cell| format!("`{}`", cell.name)).collect();
    if names.is_empty() {
        return Ok(());
    }
    let rest = if names.len() > 3 { format!(" and {} more cells", names.len() - 3) } else { String::new() };
    Err(format!(
        "no schematic defines {}{rest}; give the library's SPICE or CDL with another --schematic, or compare a cell by \
         its pins alone with --black-box",
        names[..names.len().min(3)].join(", ")
    ))
}

/// The cells without devices that are on more than supplies, such as the stubs of macros. Comparing devices passes them by.
fn hollow_cells(schematic: &Schematic) -> Vec<&str> {
    let mut names = BTreeSet::new();
    for (cell, call) in schematic.cells.iter().flat_map(|cell| cell.calls.iter().map(move |call| (cell, call))) {
        let callee = &schematic.cells[call.cell];
        let is_supply = |(pin, net): (&schematic::Pin, &Option<usize>)| {
            net.is_none_or(|net| level_of(&pin.name).or_else(|| level_of(&cell.nets[net])).is_some())
        };
        if callee.parts == 0
            && callee.calls.is_empty()
            && callee.joins.is_empty()
            && !callee.pins.iter().zip(&call.nets).all(is_supply)
        {
            names.insert(&*callee.name);
        }
    }
    names.into_iter().collect()
}

/// Whether it only says that nets are one which may be.
fn is_allowed(finding: &Finding, rules: &LabelRules) -> bool {
    let names: Vec<&str> = match (&finding.what, &finding.wells) {
        (What::Short(clash), _) if finding.remark.is_none() => clash.iter().map(|(name, _)| &**name).collect(),
        (_, Some(names)) => names.iter().map(String::as_str).collect(),
        _ => return false,
    };
    finding.cell.is_none() && may_share(rules, &names)
}

fn locate(findings: Vec<Finding>, layout: &Placements) -> Vec<(Located, Vec<String>)> {
    let mut pieces = FxHashMap::<usize, Vec<usize>>::default();
    layout
        .joined
        .iter()
        .enumerate()
        .filter(|(net, same)| net != *same)
        .for_each(|(net, &same)| pieces.entry(same).or_default().push(net));
    let piece = |&net: &usize| {
        let own = (net < layout.nets.count).then_some(net);
        Piece {
            nets: own.into_iter().chain(pieces.get(&net).into_iter().flatten().copied()).collect(),
            bbox: Rect::EMPTY,
        }
    };
    let (mut clashes, mut opens) = (Vec::new(), Vec::new());
    for Finding { what, path, .. } in &findings {
        match what {
            What::Short(clash) => {
                clashes.push(clash.iter().map(|(name, spots)| (format!("{path}{name}"), spots.clone())).collect())
            }
            What::Open(name, nets) => opens.push((format!("{path}{name}"), nets.iter().map(piece).collect())),
            What::Other { .. } => {}
        }
    }
    let mut shorts = trace::locate(layout.nets, layout.design, &clashes).into_iter().map(Located::Short);
    let mut opens = gap::locate(layout.nets, opens).into_iter().map(Located::Open);
    let located = |Finding { what, remark, cell, path, copies, .. }: Finding| {
        let instance = path.trim_end_matches('/');
        let place = cell.map(|cell| match copies {
            1 => format!("in instance {instance} of {cell}"),
            _ if instance == cell => format!("in {copies} placements of {cell}"),
            _ => format!("in {copies} placements of {cell}, such as {instance}"),
        });
        let fault = match what {
            What::Short(_) => shorts.next()?,
            What::Open(..) => opens.next()?,
            What::Other { kind, text, bbox, .. } => Located::Difference(Difference::Worded { kind, text, bbox }),
        };
        Some((fault, remark.into_iter().chain(place).collect()))
    };
    findings.into_iter().filter_map(located).collect()
}

/// A stray tap can take a well from the net that should have it. That is a short through the well, and no open besides.
fn drop_opens_of_stray_taps(faults: &mut Vec<(Located, Vec<String>)>, nets: &Nets) {
    let is_well = |layer: &usize| nets.layers[*layer].conductor.role.is_well();
    // The nets that a short reaches only at a well.
    let mut at_wells = BTreeSet::new();
    for (fault, _) in faults.iter() {
        let Located::Short(short) = fault else { continue };
        for path in &short.paths {
            let ends = path.ends.iter().zip([path.layers.first(), path.layers.last()]);
            at_wells.extend(ends.filter(|(_, layer)| layer.is_some_and(is_well)).map(|(name, _)| name.clone()));
        }
    }
    faults.retain(|(fault, _)| match fault {
        Located::Open(Open { name, pieces, through: Some(_), .. }) => pieces.len() > 2 || !at_wells.contains(name),
        _ => true,
    });
}

/// The ports of the top cell and the pins of black boxes that have no label.
fn unlabelled(comparison: &Comparison, scope: &Scope, not_checked: &mut Vec<String>) -> Vec<Difference> {
    let Comparison { schematic, classes, layout, .. } = comparison;
    let (top, design) = (&schematic.cells[schematic.top], layout.design);
    // A subcircuit may list a port twice.
    let mut seen: BTreeSet<&str> = scope.ports.iter().map(|&(pin, _)| &*top.pins[pin].name).collect();
    let lacking: Vec<_> = top.pins.iter().filter(|pin| !pin.is_global && seen.insert(&pin.name)).collect();
    let (mut differences, mut excused) = (Vec::new(), Vec::new());
    if !lacking.is_empty() {
        let boxes: FxHashMap<usize, &[usize]> =
            layout.shared.values().filter(|one| one.is_black_box).map(|one| (one.cell, &one.pins[..])).collect();
        let flat = Flat::new(schematic, schematic.top, classes, &|cell| boxes.get(&cell).copied(), Vec::new());
        // For each net that has a device, whether it is only their bulk.
        let mut only_bulk = FxHashMap::<usize, bool>::default();
        for element in &flat.elements {
            let is_bulk =
                |pin: usize| classes.all.get(element.class).is_some_and(|class| class.pin_name(pin) == "bulk");
            element
                .nets
                .iter()
                .enumerate()
                .for_each(|(pin, &net)| *only_bulk.entry(net).or_insert(true) &= is_bulk(pin));
        }
        let texts = Master::new(&design.layout.cells[design.top], layout.nets).texts;
        for pin in lacking {
            let name = plain_name(&pin.name);
            if only_bulk.get(&flat.same[pin.net]).copied().unwrap_or_else(|| texts.contains(&name)) {
                excused.push(name);
                continue;
            }
            let like = layout.nets.labels.iter().find(|(_, text)| plain_name(text).eq_ignore_ascii_case(&name));
            let like = like.map(|(spot, text)| (text.to_string(), Rect::spanning(spot.at, spot.at)));
            differences.push(Difference::MissingPort { port: pin.name.clone(), like });
        }
    }
    if !excused.is_empty() {
        not_checked.push(format!("The names of these ports, which are wells without a label: {}", excused.join(", ")));
    }
    let mut boxes: Vec<_> = layout.shared.values().filter(|shared| shared.is_black_box).collect();
    boxes.sort_by_key(|shared| &schematic.cells[shared.cell].name);
    for shared in boxes {
        let cell = &schematic.cells[shared.cell];
        let (unreached, missing): (Vec<_>, Vec<_>) = (shared.unlabelled.iter())
            .map(|&(pin, has_text)| (cell.pins[pin].name.clone(), has_text))
            .partition(|(name, has_text)| *has_text || level_of(name).is_some());
        let pins: String = unreached.iter().map(|(name, _)| format!(", and its pin {name}")).collect();
        not_checked.push(format!("The inside of the black box {}{pins}", cell.name));
        differences.extend(missing.into_iter().map(|(pin, _)| Difference::MissingPin {
            cell: cell.name.clone(),
            pin,
            like: None,
        }));
    }
    differences
}

/// What the deck would compare, and the schematic does not state.
fn unstated(schematic: &Schematic, classes: &Classes, circuit: &Circuit) -> Vec<String> {
    let mut lacking = BTreeSet::new();
    for device in schematic.cells.iter().flat_map(|cell| &cell.devices) {
        let class = &classes.all[classes.of_usages[device.usage].0];
        let measures =
            (0..COUNT).filter(|&measure| class.tolerances[measure].is_some() && device.size[measure].is_nan());
        lacking.extend(measures.map(|measure| (device.usage, MEASURE_NAMES[measure])));
    }
    for (number, usage) in schematic.usages.iter().enumerate() {
        for model in usage.models.iter().map(|&model| &circuit.models[model]) {
            lacking.extend((model.terminals > usage.terminals).then_some((number, "bulk")));
            let is_diffusion = model.tolerances.iter().any(|(measure, _)| !MEASURES.contains(measure));
            lacking.extend(is_diffusion.then_some((number, "size of drain and source")));
        }
    }
    let lines = lacking.into_iter().map(|(usage, what)| {
        format!("The {what} of {}, for which the schematic gives no value that counts", schematic.usages[usage].name)
    });
    lines.collect()
}

/// A device that could not be extracted is missing too. That is one fault, and so is the same one in a repeated cell.
fn add_rejects(faults: &mut Vec<(Located, Vec<String>)>, layout: &Placements) {
    let rejects = layout.circuit.rejects.iter().zip(&layout.ownership.of_rejects);
    let shown = rejects.filter(|(_, owner)| !layout.nodes[**owner as usize].is_hidden);
    let mut rejects: Vec<(&Reject, usize, Vec<String>)> =
        shown.map(|(reject, &owner)| (reject, owner as usize, Vec::new())).collect();
    faults.retain(|(fault, _)| {
        let Located::Difference(Difference::Worded { kind: "missing_device" | "wrong_size", text, bbox }) = fault
        else {
            return true;
        };
        let mut tried = rejects.iter_mut().take(MAX_REJECTS);
        let near = tried.find(|(reject, _, remarks)| remarks.is_empty() && reject.bbox.touches(*bbox));
        near.map(|(.., remarks)| remarks.push(text.clone())).is_none()
    });
    let mut distinct = indexmap::IndexMap::<_, (&Reject, Vec<String>, usize)>::new();
    for (reject, owner, remarks) in rejects {
        let Owner { cell, transform, .. } = &layout.ownership.owners[owner];
        let key = (*cell, transform.inverse().apply_to_box(reject.bbox), &reject.name);
        let known = distinct.entry(key).or_insert((reject, Vec::new(), 0));
        if known.1.is_empty() && !remarks.is_empty() {
            (known.0, known.1) = (reject, remarks);
        }
        known.2 += 1;
    }
    for ((cell, ..), (reject, mut remarks, copies)) in distinct {
        remarks.extend(
            (copies > 1).then(|| format!("in {copies} placements of {}", layout.design.layout.cells[cell].name)),
        );
        faults.push((Located::Reject(reject.clone()), remarks));
    }
}
