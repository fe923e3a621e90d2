//! Takes from each window the objects that belong to its core, and joins them into the flat value.
//!
//! An object belongs to the core that holds its least vertex. A core holds its left and bottom sides, not the others.

use super::selections::pieces;
use super::trust::{Local, is_closed, is_raw, is_tangled};
use crate::geometry::{Edges, Labels, Pairs, Polygons, Region, State};
use crate::grid::{Point, Rect};
use crate::plan::{Kind, Value};

/// How much of a value's form matters to those who read it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Demand {
    /// Its merged polygons, which may be put together from the pieces in many windows.
    Merged,
    /// Its objects as the flat run stores them. Each has to be seen whole by one window.
    Stored,
}

pub struct Harvest {
    origin: Point,
    whole: Value,
    /// Polygons and pieces that reach the border of the core. Other windows have them too.
    shared: Polygons,
}

impl Harvest {
    /// `None` if an object that may belong to the core is not seen whole.
    pub fn new(local: &Local, demand: Demand, core: Rect) -> Option<Self> {
        let (origin, value, sure) = (core.lower_left(), &local.value, local.stored);
        if let (Demand::Merged, Value::Region(region)) = (demand, value)
            && !(is_raw(value) && is_tangled(value))
        {
            let region = region.merged_unless_raw();
            let inner = region.subset(|number| is_closed(region.polygons().bbox(number), core));
            let rim = region.subset(|number| {
                let bbox = region.polygons().bbox(number);
                bbox.touches(core) && !is_closed(bbox, core)
            });
            let mut shared =
                rim.subset(|number| is_closed(rim.polygons().bbox(number), local.sure)).polygons().compacted();
            shared.append(pieces(&rim, local.sure).polygons().compacted());
            return Some(Self {
                origin,
                whole: Value::Region(Region::new(inner.polygons().compacted(), State::Merged)),
                shared,
            });
        }
        let holds = |at: Point| (core.left..core.right).contains(&at.x) && (core.bottom..core.top).contains(&at.y);
        let mut is_complete = sure.contains(core);
        let mut belongs = |bbox: Rect, vertices: &mut dyn Iterator<Item = Point>| match is_closed(bbox, sure) {
            true => bbox.touches(core) && vertices.min().is_some_and(holds),
            false => {
                is_complete &= !bbox.touches(core) || vertices.filter(|&at| holds(at)).count() == 0;
                false
            }
        };
        let keep: Vec<bool> = match value {
            Value::Region(region) => region
                .polygons()
                .iter()
                .map(|one| belongs(one.bbox(), &mut one.edges().map(|edge| edge.from)))
                .collect(),
            Value::Edges(edges) => {
                edges.list().iter().map(|edge| belongs(edge.bbox(), &mut [edge.from, edge.to].into_iter())).collect()
            }
            Value::Pairs(pairs) => {
                let ends = |a: crate::grid::Edge, b: crate::grid::Edge| [a.from, a.to, b.from, b.to].into_iter();
                pairs.list().iter().map(|pair| belongs(pair.bbox(), &mut ends(pair.first, pair.second))).collect()
            }
            Value::Labels(labels) => labels.list().iter().map(|label| holds(label.at)).collect(),
            Value::Findings(_) | Value::Nets(_) | Value::Number(_) => unreachable!("windows yield only layers"),
        };
        let whole = match value.subset(|number| keep[number]) {
            // A copy, so that the window's caches are not kept alive.
            Value::Region(region) => Value::Region(Region::new(region.polygons().compacted(), region.state())),
            other => other,
        };
        is_complete.then_some(Self { origin, whole, shared: Polygons::default() })
    }

    pub fn is_empty(&self) -> bool {
        self.whole.is_empty() && self.shared.is_empty()
    }

    /// The value of all harvests, each moved to the lower left corner of a core.
    pub fn join<'a>(kind: Kind, harvests: impl Iterator<Item = (&'a Self, Point)>) -> Value {
        let (mut polygons, mut shared) = (Polygons::default(), Polygons::default());
        let (mut edges, mut pairs, mut labels, mut state) = (Vec::new(), Vec::new(), Vec::new(), State::Merged);
        let mut adopted = rustc_hash::FxHashMap::default();
        for (harvest, origin) in harvests {
            let by = harvest.origin.shift_to(origin);
            shared.share(&harvest.shared, 0..harvest.shared.len(), by);
            let own_state = match &harvest.whole {
                Value::Region(region) => {
                    let adopted =
                        adopted.entry(std::ptr::from_ref(harvest)).or_insert_with(|| polygons.adopt(region.polygons()));
                    polygons.place(region.polygons(), *adopted, 0..region.len(), by);
                    region.state()
                }
                Value::Edges(own) => {
                    edges.extend(own.list().iter().map(|edge| edge.shifted(by)));
                    own.state()
                }
                Value::Pairs(own) => {
                    pairs.extend(own.list().iter().map(|pair| pair.shifted(by)));
                    State::Merged
                }
                Value::Labels(own) => {
                    labels.extend(
                        own.list()
                            .iter()
                            .map(|label| crate::geometry::Label { at: label.at.shifted(by), ..label.clone() }),
                    );
                    State::Merged
                }
                Value::Findings(_) | Value::Nets(_) | Value::Number(_) => unreachable!("windows yield only layers"),
            };
            state = if state == State::Unmerged || own_state == State::Merged { state } else { own_state };
        }
        polygons.append(Region::union_of(shared).polygons().clone());
        match kind {
            Kind::Edges => Value::Edges(Edges::new(edges, state)),
            Kind::Pairs => Value::Pairs(Pairs::new(pairs)),
            Kind::Labels => Value::Labels(Labels::new(labels)),
            _ => Value::Region(Region::new(polygons, state)),
        }
    }
}
