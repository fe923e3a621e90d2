//! Writes some nets to a file, to look at in a viewer.

use std::path::Path;

use crate::cli::{Failure, OutputFile};
use crate::deck::{Rule, RulePart, RuleSet};
use crate::geometry::{Label, Polygon, Region};
use crate::grid::Point;
use crate::layout::{LayerId, write_gds};
use crate::nets::drawn_part;
use crate::plan::{Kind, Op, Program, Value};
use crate::report::nets::Wiring;
use crate::report::{FileFormat, Report};

/// A conductor that is derived from other layers is written on this layer, with its number as the datatype.
const DERIVED: u32 = 1000;

pub struct Export {
    file: OutputFile,
    /// `None` for GDSII.
    markers: Option<FileFormat>,
}

impl Export {
    pub fn prepare(path: &Path) -> Result<Self, Failure> {
        let is_gds = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gds"));
        let unknown =
            |_| Failure::new(format!("{}: a net is written as .gds, or as markers such as .lyrdb", path.display()));
        let markers = if is_gds { None } else { Some(FileFormat::of(path).map_err(unknown)?) };
        Ok(Self { file: OutputFile::new(path)?, markers })
    }

    pub fn write(&self, wiring: &Wiring, nets: &[usize]) -> Result<(), Failure> {
        let parts = wiring.nets.layers.iter().map(|layer| (layer, layer.part(|net| nets.contains(&net))));
        let Some(format) = self.markers else {
            let shapes: Vec<Region> = parts.map(|(layer, part)| drawn_part(&wiring.design, layer, &part).0).collect();
            return self.write_layout(wiring, nets, &shapes);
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

    fn write_layout(&self, wiring: &Wiring, nets: &[usize], shapes: &[Region]) -> Result<(), Failure> {
        let conductor = |layer: usize| &wiring.nets.layers[layer].conductor;
        let outlines = shapes.iter().enumerate().flat_map(|(number, region)| {
            let id =
                conductor(number).drawn.first().copied().unwrap_or(LayerId { layer: DERIVED, datatype: number as u32 });
            region.polygons().iter().map(move |polygon| (id, outline(polygon)))
        });
        let labels = wiring.nets.labels.iter().filter(|(spot, _)| nets.contains(&spot.net));
        let labels =
            labels.map(|(spot, text)| (conductor(spot.layer).labels[0], Label { at: spot.at, text: text.clone() }));
        self.file.write(|out| write_gds(out, "net", wiring.design.layout.dbu_um, outlines, labels))
    }
}

/// GDSII has no holes, so each is reached from the hull by a line without width.
fn outline(polygon: Polygon) -> Vec<Point> {
    let mut contours = polygon.contours();
    let mut outline = contours.next().unwrap_or_default().into_owned();
    for hole in contours {
        outline.push(outline[0]);
        outline.extend(hole.iter().chain(hole.first()));
    }
    outline.extend(outline.first().copied().filter(|_| polygon.hole_count() > 0));
    outline
}
