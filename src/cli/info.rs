//! `griddrc info`: the unit, the top cells, the extent, and what each layer holds.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexMap;
use serde::Serialize;

use super::input::LayoutArguments;
use super::{Failure, Format, Verdict, terminal};
use crate::deck::native::Deck;
use crate::grid::Rect;
use crate::layout::{self, Design, LayerId};
use crate::plan::{Control, Op, Run, Source, Total};
use crate::report::{Plain, Scale};

/// Show a layout's unit, top cells, extent and layers
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  griddrc info chip.gds\n  griddrc info chip.oas --top core --rules sky130 --format json"
)]
pub struct Arguments {
    #[command(flatten)]
    input: LayoutArguments,

    /// Name the layers as this deck does
    #[arg(long, value_name = "NAME|FILE")]
    rules: Option<PathBuf>,

    /// What to print
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

#[derive(Serialize)]
struct Info {
    dbu_um: f64,
    cells: usize,
    top_cells: Vec<String>,
    /// The cell that the rest describes; none if there are several top cells and none was chosen.
    top: Option<String>,
    bbox: Option<[i32; 4]>,
    layers: IndexMap<String, Layer>,
}

#[derive(Serialize)]
struct Layer {
    name: Option<String>,
    shapes: u64,
    labels: u64,
    /// Of the merged shapes, in whole square database units.
    area: u64,
    bbox: Option<[i32; 4]>,
}

pub fn run(arguments: Arguments) -> Result<Verdict, Failure> {
    let deck = arguments.rules.map(|rules| Deck::load(&rules, &[])).transpose()?;
    let (input, limits) = (&arguments.input, arguments.input.limits());
    let layout = layout::read(&input.layout, &limits)?;
    let mut top_cells: Vec<_> = layout.top_cells().into_iter().map(|cell| layout.cells[cell].name.clone()).collect();
    top_cells.sort();
    let cells = layout.cells.len() - layout.undefined.len();
    let mut info = Info { dbu_um: layout.dbu_um, cells, top_cells, top: None, bbox: None, layers: IndexMap::new() };
    match Design::new(layout, input.top.as_deref(), &limits) {
        Ok(design) => info.measure(Arc::new(design), &deck.map(|deck| deck.layer_names()).unwrap_or_default())?,
        // This is where people come to learn which top cells there are.
        Err(error) if error.is_about_several_tops() => {}
        Err(error) => return Err(error.into()),
    }
    match arguments.format {
        Format::Text => terminal::print(|out| info.write(out))?,
        Format::Json => terminal::print_json(&info)?,
    }
    Ok(Verdict::Clean)
}

impl Info {
    /// Flattens one layer at a time.
    fn measure(&mut self, design: Arc<Design>, names: &BTreeMap<LayerId, String>) -> Result<(), Failure> {
        let sides = |rect: Rect| [rect.left, rect.bottom, rect.right, rect.top];
        self.top = Some(design.layout.cells[design.top].name.clone());
        self.bbox = design.cell_boxes[design.top].map(sides);
        let mut run = Run::new(design.clone(), Control::default());
        for (id, count) in &design.layers {
            let shapes = run.add(Op::Shapes(Source { layers: vec![*id], cells: Vec::new() }), &[])?;
            let area = run.add(Op::Total(Total::Area), &[shapes])?;
            let values = run.finish(&[shapes, area])?.values;
            let (bbox, area) = (values[0].bbox().map(sides), values[1].number().unwrap_or(0.0) as u64);
            let layer = Layer { name: names.get(id).cloned(), shapes: count.shapes, labels: count.labels, area, bbox };
            self.layers.insert(id.to_string(), layer);
        }
        Ok(())
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let top_cells: Vec<String> = self.top_cells.iter().map(|name| Plain(name).to_string()).collect();
        writeln!(out, "unit       {} µm", self.dbu_um)?;
        writeln!(out, "cells      {}", self.cells)?;
        writeln!(out, "top cells  {}", top_cells.join("\n           "))?;
        let Some(top) = &self.top else {
            return writeln!(out, "\nChoose one with --top to see its extent and layers.");
        };
        if self.top_cells != [top.as_str()] {
            writeln!(out, "chosen     {}", Plain(top))?;
        }
        let Some(bbox) = self.bbox else { return writeln!(out, "extent     none: the cell is empty") };
        writeln!(out, "extent     {} µm\n", self.place(bbox))?;

        let headings = ["layer", "name", "shapes", "labels", "area (µm²)", "box (µm)"].map(String::from);
        let rows: Vec<_> = [headings].into_iter().chain(self.layers.iter().map(|entry| self.row(entry))).collect();
        let widths: [usize; 5] =
            std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
        let has_names = self.layers.values().any(|layer| layer.name.is_some());
        for [layer, name, shapes, labels, area, bbox] in &rows {
            write!(out, "{layer:0$}  ", widths[0])?;
            if has_names {
                write!(out, "{name:0$}  ", widths[1])?;
            }
            writeln!(out, "{shapes:>0$}  {labels:>1$}  {area:>2$}  {bbox}", widths[2], widths[3], widths[4])?;
        }
        Ok(())
    }

    fn row(&self, (id, layer): (&String, &Layer)) -> [String; 6] {
        [
            id.clone(),
            Plain(layer.name.as_deref().unwrap_or("-")).to_string(),
            layer.shapes.to_string(),
            layer.labels.to_string(),
            format!("{:.4}", layer.area as f64 * self.dbu_um * self.dbu_um),
            layer.bbox.map_or("-".to_owned(), |bbox| self.place(bbox)),
        ]
    }

    fn place(&self, [left, bottom, right, top]: [i32; 4]) -> String {
        Scale::new(self.dbu_um).rect(Rect::new(left, bottom, right, top)).to_string()
    }
}
