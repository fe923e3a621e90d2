//! The entry point of the fuzz target for schematics.

use super::elaborate::{self, Context};
use super::models::Classes;
use super::schematic::{Flat, Schematic};
use super::solve::Problem;
use super::{Files, faults};
use crate::devices::{Kind, Measure, Model};
use crate::netlist::Source;

/// Reads any bytes as files that are parted by form feeds and may include nothing, and compares them with themselves.
pub fn fuzz(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let sources = text.split('\u{c}').map(|text| Source { path: "fuzz".into(), text: text.into() }).collect();
    let files = Files::of(sources, &|_| Err("no such file".into()));
    let Ok(schematic) = files.and_then(|files| build_with_sample_models(&files)) else { return };
    let classes = Classes::new(&sample_models(), &schematic.usages);
    let flat = Flat::new(&schematic, schematic.top, &classes, &|_| None, Vec::new());
    faults::diagnose(&Problem {
        classes: &classes,
        elements: [&flat.elements; 2],
        anchors: Vec::new(),
        named: Vec::new(),
    });
}

pub fn build_with_sample_models(Files { library, verilog }: &Files) -> Result<Schematic, String> {
    let (is_black_box, labels) = (&|name: &str| name == "box", &|_: &str| vec!["A".to_owned()]);
    let context = Context { library, verilog, models: &sample_models(), is_black_box, labels, most: 20_000 };
    elaborate::build(&context, "top", &["inv"])
}

pub fn sample_models() -> Vec<Model> {
    let model = |(kind, name, terminals): (Kind, &str, usize)| {
        let compared = if terminals == 2 { &[Measure::Area][..] } else { &[Measure::Width, Measure::Length] };
        Model {
            kind,
            name: name.into(),
            aliases: Vec::new(),
            unsized_aliases: vec![format!("any_{name}")],
            terminals,
            terminal_names: kind.terminals()[..terminals].iter().map(|&name| name.into()).collect(),
            is_symmetric: kind != Kind::Diode,
            prefix: 'X',
            parameters: Vec::new(),
            stated: Vec::new(),
            defaults: Vec::new(),
            tolerances: compared.iter().map(|&measure| (measure, 0.01)).collect(),
        }
    };
    let transistors = [(Kind::Mos, "n", 4), (Kind::Mos, "p", 4)];
    transistors
        .into_iter()
        .chain([(Kind::Resistor, "r", 3), (Kind::Capacitor, "c", 2), (Kind::Diode, "d", 2)])
        .map(model)
        .collect()
}
