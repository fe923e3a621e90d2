//! Flattens layers of a design into the top cell.

mod atlas;
mod drawing;
mod placing;
mod stamps;
mod tiling;
mod walk;

use rustc_hash::FxHashMap;

use super::{CellId, Shape};
use crate::geometry::{Label, Labels, Polygons, Region, State, Transform, crosses_itself};
use crate::grid::Point;
pub use atlas::{Atlas, Form, Seen, Sheet};
pub use drawing::push_drawing;
use drawing::{Irregular, each_outline, push_transformed};
pub use tiling::Tiling;
pub use walk::{Content, Selected};

impl Selected<'_> {
    /// The merged shapes.
    pub fn region(&self) -> Region {
        Region::union_of(placing::partly_merged(self))
    }

    /// The shapes one by one, as drawn, with those that have no area or cross themselves.
    pub fn drawn(&self) -> Region {
        Region::new(placing::drawn(self), State::Raw)
    }

    /// The drawn polygons whose outline crosses itself.
    pub fn self_crossing(&self) -> Region {
        let mut crossing: FxHashMap<CellId, Vec<Vec<Point>>> = FxHashMap::default();
        let mut out = Polygons::default();
        self.walk(|cell, transform| {
            let outlines = crossing.entry(cell).or_insert_with(|| {
                let mut found = Vec::new();
                for drawing in self.drawings(cell) {
                    each_outline(drawing, |outline| found.extend(crosses_itself(outline).then(|| outline.to_vec())));
                }
                found
            });
            outlines.iter().for_each(|outline| push_transformed(outline, transform, Irregular::Filled, &mut out));
        });
        Region::new(out, State::Raw)
    }

    pub fn labels(&self) -> Labels {
        let mut labels = Vec::new();
        self.walk(|cell, transform| {
            let mut place = |label: &Label, transform: &Transform| {
                labels.push(Label { at: transform.apply(label.at), text: label.text.clone() });
            };
            for drawing in self.drawings(cell) {
                drawing.labels.iter().for_each(|label| place(label, transform));
                for (shape, repetition) in &drawing.repeated {
                    let Shape::Label(label) = shape else { continue };
                    repetition
                        .shifts()
                        .for_each(|shift| place(label, &transform.after(&Transform::IDENTITY.shifted(shift))));
                }
            }
        });
        Labels::new(labels)
    }
}
