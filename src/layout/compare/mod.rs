//! The XOR of two layouts, at a cost that follows what differs.
//!
//! ```text
//! changes   pairs the cells, and finds the boxes outside which both layouts draw the same
//! near      gathers the flat shapes that touch those boxes
//! ```
//!
//! A shape that both layouts have is gathered on both sides or on neither, so the XOR of what is gathered is that of
//! the whole layers. Where much has changed, the layers are flattened whole.

mod changes;
mod near;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::{Content, Design, LayerId, Selected};
use crate::geometry::options::{Boolean, Contact, Keep, Selection};
use crate::geometry::{Fit, Item, RTree, Region, Transform, boolean, select};
use crate::grid::Rect;
use changes::Changes;
use near::Near;

/// Shapes are gathered one by one, while flattening shares its work among a cell's placements. So of a layer's flat
/// shapes at most one in this many is gathered.
const GATHERED_SHARE: u64 = 8;

/// How often the boxes may grow by the slanted shapes that touch them.
const MOST_ROUNDS: usize = 4;

/// Two layouts with one database unit.
pub struct Comparison {
    designs: [Arc<Design>; 2],
    changes: Changes,
}

impl Comparison {
    /// Cost: linear in the layouts as they are stored, and in the copies of the arrays that differ.
    pub fn new(old: Arc<Design>, new: Arc<Design>) -> Self {
        Self { changes: Changes::between(&old, &new), designs: [old, new] }
    }

    /// If not, the XOR is empty.
    pub fn may_differ(&self, layers: &[LayerId]) -> bool {
        self.changes.touch(self.designs[1].top, layers)
    }

    /// The flat number of shapes on these layers, in the layout that has more.
    pub fn shapes(&self, layers: &[LayerId]) -> u64 {
        let count = |design: &Design| layers.iter().filter_map(|id| design.layers.get(id)).map(|n| n.shapes).sum();
        u64::max(count(&self.designs[0]), count(&self.designs[1]))
    }

    /// What exactly one of the layouts covers on the union of these layers.
    pub fn xor(&self, layers: &[LayerId]) -> Region {
        let most = (self.shapes(layers) / GATHERED_SHARE) as usize;
        xor(self.near_changes(layers, most).unwrap_or_else(|| self.flat(layers)))
    }

    fn flat(&self, layers: &[LayerId]) -> (Region, Region) {
        let flat = |side: usize| Selected::new(&self.designs[side], layers, &[], Content::Shapes).region();
        rayon::join(|| flat(0), || flat(1))
    }

    /// `None` if it takes more than `most` boxes or shapes.
    fn near_changes(&self, layers: &[LayerId], most: usize) -> Option<(Region, Region)> {
        let mut boxes = self.changes.boxes(&self.designs[1], layers, most)?;
        let (changed, mut slanted) = (boxes.len(), 0);
        for _ in 0..MOST_ROUNDS {
            let zone = RTree::new(&Vec::from_iter(boxes.iter().map(|&rect| Item::new(rect, 0, Fit::BoxOnly))));
            let near = |side: usize| {
                Near::gather(&self.designs[side], layers, &self.changes.holders(side, layers), &zone, most)
            };
            let (old, new) = rayon::join(|| near(0), || near(1));
            let (old, new) = (old?, new?);
            // A rounded crossing bends a slanted edge from end to end, so all that touches its shape matters.
            if old.slanted.len() + new.slanted.len() == slanted {
                return Some(rayon::join(|| Region::union_of(old.polygons), || Region::union_of(new.polygons)));
            }
            boxes.truncate(changed);
            boxes.extend(old.slanted.into_iter().chain(new.slanted).map(|rect| rect.grown(1)));
            slanted = boxes.len() - changed;
        }
        None
    }
}

/// Merged polygons touch no other of their layer, so those that both sides have can be left out.
fn xor((old, new): (Region, Region)) -> Region {
    let own = |region: &Region, other: &Region| {
        let shared = select::polygons(region, other, Selection::new(Contact::Identical, Keep::Matching));
        region.subset(|number| !shared[number])
    };
    let (old, new) = rayon::join(|| own(&old, &new), || own(&new, &old));
    boolean::boolean(&old, &new, Boolean::Xor)
}

/// A box around whatever lay in `rect`, wherever its vertices are rounded to.
#[inline]
fn placed(rect: Rect, transform: &Transform) -> Rect {
    if *transform == Transform::IDENTITY {
        return rect;
    }
    match transform.orientation() {
        Some(_) => Rect::spanning(transform.apply(rect.lower_left()), transform.apply(rect.upper_right())),
        None => transform.apply_to_box(rect.grown(1)).grown(1),
    }
}

/// Stops at the ends of the grid.
fn shifted(rect: Rect, (dx, dy): (i64, i64)) -> Rect {
    let side = |side: i32, by: i64| (i64::from(side) + by).clamp(i32::MIN.into(), i32::MAX.into()) as i32;
    Rect::new(side(rect.left, dx), side(rect.bottom, dy), side(rect.right, dx), side(rect.top, dy))
}
