//! Writes some nets to a file, to look at in a viewer.

use std::path::Path;

use crate::cli::{Failure, OutputFile};
use crate::deck::{Rule, RulePart, RuleSet};
use crate::geometry::{Label, Marker, Polygon, Region};
use crate::layout::{Encoding, FlatCell, FlatLayer, LayerId};
use crate::nets::drawn_part;
use crate::plan::{Kind, Op, Program, Value};
use crate::report::nets::Wiring;
use crate::report::{FileFormat, Report};

/// A conductor that is derived from other layers is written on this layer, with its number as the datatype.
const DERIVED: u32 = 1000;

pub struct Export {
    file: OutputFile,
    form: Form,
}

#[derive(Clone, Copy)]
enum Form {
    Layout(Encoding),
    Markers(FileFormat),
}

impl Export {
    pub fn prepare(path: &Path) -> Result<Self, Failure> {
        let form = Encoding::of(path).map(Form::Layout).or_else(|| FileFormat::of(path).ok().map(Form::Markers));
        let unknown = || format!("{}: a net is written as .gds or .oas, or as markers such as .lyrdb", path.display());
        Ok(Self { form: form.ok_or_else(|| Failure::new(unknown()))?, file: OutputFile::new(path)? })
    }

    pub fn write(&self, wiring: &Wiring, nets: &[usize]) -> Result<(), Failure> {
        let parts = wiring.nets.layers.iter().map(|layer| (layer, layer.part(|net| nets.contains(&net))));
        let format = match self.form {
            Form::Markers(format) => format,
            Form::Layout(encoding) => {
                let shapes = Vec::from_iter(parts.map(|(layer, part)| drawn_part(&wiring.design, layer, &part).0));
                let cell = FlatCell { name: "net", layers: flat_layers(wiring, nets, &shapes) };
                return self.file.write(|out| encoding.write(out, wiring.design.layout.dbu_um, vec![cell]));
            }
        };
        let node = Program::default().add(Op::Empty(Kind::Region), &[])?;
        let (mut rule_set, mut values) = (RuleSet { name: "net".into(), ..RuleSet::default() }, Vec::new());
        for (layer, (region, _)) in parts.filter(|(_, (region, _))| !region.is_empty()) {
            let (id, parts) = (layer.conductor.name.clone(), vec![RulePart { node, limit: None }]);
            rule_set.rules.push(Rule { text: format!("The net's shapes on {id}"), id, parts });
            values.push(Value::Region(region));
        }
        self.file.write(|out| {
            format.write(&Report::new(&wiring.design, rule_set, values, &wiring.design.layout.origin.name), out)
        })
    }
}

fn flat_layers<'a>(wiring: &Wiring, nets: &[usize], shapes: &'a [Region]) -> Vec<FlatLayer<'a>> {
    let conductor = |layer: usize| &wiring.nets.layers[layer].conductor;
    let drawn = shapes.iter().enumerate().map(|(number, region)| {
        let id =
            conductor(number).drawn.first().copied().unwrap_or(LayerId { layer: DERIVED, datatype: number as u32 });
        FlatLayer { id, name: None, objects: Box::new(region.polygons().iter().map(Polygon::marker)) }
    });
    let labels = wiring.nets.labels.iter().filter(|(spot, _)| nets.contains(&spot.net)).map(|(spot, text)| {
        let label = Marker::Label(Label { at: spot.at, text: text.clone() });
        FlatLayer { id: conductor(spot.layer).labels[0], name: None, objects: Box::new([label].into_iter()) }
    });
    drawn.chain(labels).collect()
}
