//! Reads a deck and those that it extends into typed tables, under one setting of its switches.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::IntoDeserializer;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::layers::circuit::{Circuit, Device};
use super::layers::connect::Connect;
use super::layers::formula::Layers;
use super::syntax::{FORMAT, File, Process};
use super::text::error::{Fault, Result, Span, Text};
use super::text::fields::Located;
use super::text::files;
use super::text::switches::{Declaration, State, Switches, When};
use super::text::template::{Expander, Tree};

const MOST_FILES: usize = 16;

/// Gives the name to show and the content of a deck that another one names.
pub type Reader = fn(&Path, &Path, Option<Span>) -> Result<(String, Cow<'static, str>)>;

type Devices = Vec<Located<Device>>;

pub struct Document {
    /// The deck that extends no other comes first.
    pub files: Vec<File>,
    pub switches: Switches,
    /// Those of all files and of the variants that apply.
    pub layers: Layers,
    pub connect: Option<Located<Connect>>,
    pub circuit: Option<Located<Circuit>>,
    /// Those of a deck come before those that it inherits.
    pub devices: Devices,
}

/// Adds to `texts` the decks that its only entry extends.
pub fn read_ancestors(texts: &mut Vec<Text>, read: Reader) -> Result<()> {
    while let Some(text) = texts.last()
        && text.content.contains("extends")
        && let Some(name) = process(&parse(text)?, text.base)?.extends
    {
        let folder = Path::new(&text.path).parent().map(PathBuf::from).unwrap_or_default();
        let (path, content) = read(Path::new(&name.value), &folder, Some(name.span))?;
        if texts.len() == MOST_FILES || texts.iter().any(|earlier| earlier.path == path) {
            return Err(name.fault(format!("these decks extend each other in a circle, or over {MOST_FILES} deep")));
        }
        let base = text.base + text.content.len() + 1;
        texts.push(Text { path, content, base });
    }
    Ok(())
}

/// Reads one file that is named on the command line.
pub fn read_first(rules: &Path) -> Result<Text> {
    files::read(rules, Path::new(""), None).map(|(path, content)| Text { path, content, base: 0 })
}

fn parse(text: &Text) -> Result<Tree<'_>> {
    let table = DeTable::parse(&text.content).map_err(|error| Fault::from_toml_in(&error, text))?;
    Ok(Spanned::new(table.span(), DeValue::Table(table.into_inner())))
}

fn typed<'i, T: Deserialize<'i>>(tree: Tree<'i>) -> Result<T> {
    T::deserialize(tree.into_deserializer()).map_err(|error| Fault::from_toml(&error, 0))
}

/// One entry of a table, read ahead of the rest.
fn entry<'i, T: Deserialize<'i>>(table: &Tree<'i>, key: &str, base: usize) -> Result<Option<T>> {
    table.get_ref().get(key).map(|tree| typed(Expander::default().verbatim(tree, base)?)).transpose()
}

/// The version is looked at first, since a newer deck may have keys that are unknown here.
fn process(file: &Tree, base: usize) -> Result<Process> {
    if let Some(process) = file.get_ref().get("process")
        && let Some(format) = entry::<Located<i64>>(process, "format", base)?
        && !(1..=FORMAT).contains(&format.value)
    {
        let message = format!("the deck has format {}, and this griddrc reads format {FORMAT}", format.value);
        return Err(format.fault(message).help("install a newer griddrc"));
    }
    Ok(entry(file, "process", base)?.unwrap_or_default())
}

/// Takes the layers and connections out of the files: each file, then its variants, replaces what came before.
fn take_layers(files: &mut [File], switches: &Switches) -> Result<(Layers, Option<Located<Connect>>)> {
    let (mut layers, mut connects) = (Layers::new(), Vec::new());
    for file in files {
        layers.append(&mut file.layers);
        connects.extend(file.connect.take());
        for variant in &mut file.variant {
            if switches.state([&variant.when])? == State::On {
                layers.append(&mut variant.layers);
                connects.extend(variant.connect.take());
            }
        }
    }
    let connect = connects.into_iter().reduce(|mut merged, next| {
        merged.value.update(next.value);
        merged
    });
    Ok((layers, connect))
}

/// Takes the circuit and the devices out of the files, in the same way. A deck with a stack of its own and no [circuit]
/// inherits neither, since they are made for another stack.
fn take_circuit(files: &mut [File], switches: &Switches) -> Result<(Option<Located<Circuit>>, Devices)> {
    let (mut circuits, mut devices) = (Vec::new(), Devices::new());
    for file in files {
        let (mut own, mut connects) = (Vec::from_iter(file.circuit.take()), Vec::from_iter(&file.connect));
        for variant in &mut file.variant {
            if switches.state([&variant.when])? == State::On {
                own.extend(variant.circuit.take());
                connects.extend(&variant.connect);
            }
        }
        if own.is_empty() && connects.iter().any(|connect| connect.stack.is_some()) {
            (circuits, devices) = Default::default();
        }
        circuits.append(&mut own);
        devices.retain(|old| file.device.iter().all(|new| new.model.value != old.model.value));
        devices.splice(..0, file.device.drain(..));
    }
    let circuit = circuits.into_iter().reduce(|mut merged, next| {
        merged.value.update(next.value);
        merged
    });
    Ok((circuit, devices))
}

impl Document {
    pub fn read(texts: &[Text], settings: &[(String, String)]) -> Result<Self> {
        let trees = texts.iter().rev().map(|text| Ok((parse(text)?, text.base))).collect::<Result<Vec<_>>>()?;
        let mut switches = Switches::default();
        for (tree, base) in &trees {
            process(tree, *base)?;
            let declared: Option<BTreeMap<String, Located<Declaration>>> = entry(tree, "switches", *base)?;
            let mut declared: Vec<_> = declared.into_iter().flatten().collect();
            declared.sort_by_key(|(_, switch)| switch.span);
            declared.iter().try_for_each(|(name, switch)| switches.declare(name, switch))?;
        }
        settings.iter().try_for_each(|(name, value)| switches.set(name, value))?;

        let mut expander = Expander::default();
        for (tree, base) in &trees {
            let mut tables = vec![tree];
            for variant in
                tree.get_ref().get("variant").and_then(|list| list.get_ref().as_array()).into_iter().flatten()
            {
                if switches.state(&entry::<Located<When>>(variant, "when", *base)?)? == State::On {
                    tables.push(variant);
                }
            }
            let mut values = tables.into_iter().filter_map(|table| table.get_ref().get("values"));
            values.try_for_each(|values| expander.define(values, *base))?;
        }
        let mut files: Vec<File> =
            trees.iter().map(|(tree, base)| typed(expander.expand(tree, *base)?)).collect::<Result<_>>()?;
        let (circuit, devices) = take_circuit(&mut files, &switches)?;
        let (layers, connect) = take_layers(&mut files, &switches)?;
        Ok(Self { files, switches, layers, connect, circuit, devices })
    }
}
