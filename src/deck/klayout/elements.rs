//! Hands a layout's cells and their elements to a deck that walks them itself.
//!
//! A layout that is being checked has only polygons, so the file is read a second time, with its paths.
//! Cost: that reading, and then linear in the elements that the deck asks for.

use std::path::Path;

use super::protocol::Reply;
use crate::grid::Point;
use crate::layout::{Cell, LayerId, Layout, Limits, Repetition, Shape};

/// Of one cell on one layer, with every copy of a repeated shape. Ruby would take minutes and gigabytes for more.
const MOST_ELEMENTS: u64 = 50_000_000;

/// Ruby's `Shape::KINDS` has the same order.
#[derive(Clone, Copy)]
enum Kind {
    Box,
    Polygon,
    Path,
    Text,
}

pub struct Elements(Layout);

impl Elements {
    pub fn read(path: &Path, checked: &Layout) -> Result<Self, String> {
        if !path.is_file() {
            return Err("the deck reads the layout a second time, so it has to be a file and not a pipe".into());
        }
        let layout = Layout::read_with_paths(path, &Limits::default()).map_err(|cause| cause.to_string())?;
        if layout.fingerprint != checked.fingerprint {
            return Err(format!("{} changed while it was being checked; run the check again", path.display()));
        }
        Ok(Self(layout))
    }

    /// Two strings for each cell: its name, and its own layers as pairs of `u32`.
    pub fn cells(&self) -> Reply {
        let packed = |cell: &Cell| {
            cell.layers.keys().flat_map(|id| [id.layer, id.datatype]).flat_map(u32::to_le_bytes).collect()
        };
        self.0.cells.iter().flat_map(|cell| [cell.name.clone().into_bytes(), packed(cell)]).collect()
    }

    /// A string of `i64`. For each element: its kind, its width, the number of coordinates in its outline and in its
    /// spine, and then those. A second string has the texts, each ended by a zero byte.
    pub fn of(&self, cell: usize, layer: LayerId) -> Result<Reply, String> {
        let mut out = Encoder::default();
        let Some(drawing) = self.0.cells.get(cell).and_then(|cell| cell.layers.get(&layer)) else {
            return Ok(vec![out.numbers, out.texts]);
        };
        let repetitions = drawing.repeated.iter().map(|(_, repetition)| repetition);
        let repetitions = repetitions.chain(drawing.paths.iter().flat_map(|path| &path.repetition));
        if repetitions.map(Repetition::count).fold(0, u64::saturating_add) > MOST_ELEMENTS {
            let name = &self.0.cells[cell].name;
            return Err(format!("cell `{name}` has too many shapes on {layer} to walk; use layer operations"));
        }
        drawing.rects.iter().for_each(|&rect| out.shape(&Shape::Rect(rect), (0, 0)));
        drawing.polygons.iter().for_each(|outline| out.element(Kind::Polygon, 0, [outline, &[]], (0, 0)));
        drawing.labels.iter().for_each(|label| out.shape(&Shape::Label(label.clone()), (0, 0)));
        for (shape, repetition) in &drawing.repeated {
            repetition.shifts().for_each(|shift| out.shape(shape, shift));
        }
        for path in &drawing.paths {
            let once = path.repetition.is_none().then_some((0, 0));
            for shift in once.into_iter().chain(path.repetition.iter().flat_map(Repetition::shifts)) {
                out.element(Kind::Path, path.width, [&path.outline, &path.spine], shift);
            }
        }
        Ok(vec![out.numbers, out.texts])
    }
}

#[derive(Default)]
struct Encoder {
    numbers: Vec<u8>,
    texts: Vec<u8>,
}

impl Encoder {
    fn shape(&mut self, shape: &Shape, shift: (i64, i64)) {
        match shape {
            Shape::Rect(rect) => self.element(Kind::Box, 0, [&rect.corners(), &[]], shift),
            Shape::Polygon(outline) => self.element(Kind::Polygon, 0, [outline, &[]], shift),
            Shape::Label(label) => {
                self.element(Kind::Text, 0, [&[label.at], &[]], shift);
                self.texts.extend(label.text.bytes().filter(|&byte| byte != 0).chain([0]));
            }
        }
    }

    fn element(&mut self, kind: Kind, width: u64, [outline, spine]: [&[Point]; 2], (dx, dy): (i64, i64)) {
        let head = [kind as i64, width as i64, 2 * outline.len() as i64, 2 * spine.len() as i64];
        let points = outline.iter().chain(spine).flat_map(|point| [i64::from(point.x) + dx, i64::from(point.y) + dy]);
        self.numbers.extend(head.into_iter().chain(points).flat_map(i64::to_le_bytes));
    }
}
