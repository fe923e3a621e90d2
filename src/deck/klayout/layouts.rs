//! The layouts that a deck has opened. Number 0 is the run's own; the others are brought to its database unit.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::elements::Elements;
use super::protocol::Reply;
use crate::layout::{Comparison, Design, LayerId, Limits};
use crate::plan::{Foreign, Kind, Op, Shared, Source};

pub struct Layouts {
    own: Arc<Design>,
    opened: Vec<Opened>,
    comparisons: FxHashMap<[usize; 2], Shared<Comparison>>,
}

struct Opened {
    path: PathBuf,
    /// As the deck named it.
    top: Option<String>,
    design: Arc<Design>,
    /// The file's own unit.
    dbu_um: f64,
    elements: Option<Elements>,
}

impl Layouts {
    pub fn new(own: Arc<Design>) -> Self {
        Self { own, opened: Vec::new(), comparisons: FxHashMap::default() }
    }

    /// The first layout that is asked for is the run's own. See `Message::Open` for the reply.
    pub fn open(&mut self, path: PathBuf, top: Option<String>) -> Result<Reply, String> {
        let known = self.opened.iter().position(|opened| opened.is(&path, top.as_deref()));
        let number = known.unwrap_or(self.opened.len());
        if known.is_none() {
            let (design, dbu_um) = match number {
                0 => (self.own.clone(), self.own.layout.dbu_um),
                _ => self.read(&path, top.as_deref()).map_err(|cause| cause.to_string())?,
            };
            self.opened.push(Opened { path, top, design, dbu_um, elements: None });
        }
        let opened = &self.opened[number];
        let head = [number.to_string(), self.own.layout.dbu_um.to_string(), opened.dbu_um.to_string()];
        Ok(head.into_iter().map(String::into_bytes).chain(opened.describe()).collect())
    }

    fn read(&self, path: &Path, top: Option<&str>) -> Result<(Arc<Design>, f64), crate::layout::LayoutError> {
        let limits = Limits::default();
        let design = Design::open(path, top, &limits)?;
        let dbu_um = design.layout.dbu_um;
        Ok((Arc::new(design.magnified(dbu_um / self.own.layout.dbu_um, &limits)?), dbu_um))
    }

    pub fn design(&self, number: usize) -> Option<&Arc<Design>> {
        self.opened.get(number).map(|opened| &opened.design)
    }

    /// Reads the file again when it is first asked.
    pub fn elements(&mut self, number: usize) -> Option<Result<&Elements, String>> {
        let Opened { path, design, elements, .. } = self.opened.get_mut(number)?;
        Some(match elements {
            Some(elements) => Ok(elements),
            None => Elements::read(path, &design.layout).map(|read| &*elements.insert(read)),
        })
    }

    /// The operation as it reads this layout.
    pub fn reading(&self, number: usize, op: Op) -> Option<Op> {
        let design = self.design(number)?;
        Some(if number == 0 { op } else { Op::Foreign(Foreign::Read(Shared(design.clone()), Box::new(op))) })
    }

    /// If both operations read the same whole layers of two layouts, their XOR at a cost that follows what differs.
    pub fn xor(&mut self, first: &Op, second: &Op) -> Option<Op> {
        let ((a, layers), (b, others)) = (self.whole_layers(first)?, self.whole_layers(second)?);
        let all: BTreeSet<LayerId> = layers.iter().chain(others).copied().collect();
        let reads_all = |number: usize, own: &[LayerId]| {
            let drawn = &self.opened[number].design.layers;
            all.iter().all(|layer| own.contains(layer) || drawn.get(layer).is_none_or(|count| count.shapes == 0))
        };
        if a == b || !reads_all(a, layers) || !reads_all(b, others) {
            return None;
        }
        let (pair, all) = ([a.max(b), a.min(b)], Vec::from_iter(all));
        let [old, new] = pair.map(|number| self.opened[number].design.clone());
        let comparison = self.comparisons.entry(pair).or_insert_with(|| Shared(Arc::new(Comparison::new(old, new))));
        Some(match comparison.0.may_differ(&all) {
            true => Op::Foreign(Foreign::Xor(comparison.clone(), all)),
            false => Op::Empty(Kind::Region),
        })
    }

    fn whole_layers<'a>(&self, op: &'a Op) -> Option<(usize, &'a [LayerId])> {
        match op {
            Op::Shapes(Source { layers, cells }) if cells.is_empty() => Some((0, layers)),
            Op::Foreign(Foreign::Read(design, op)) => {
                let number = self.opened.iter().position(|opened| Arc::ptr_eq(&opened.design, &design.0))?;
                Some((number, self.whole_layers(op)?.1))
            }
            _ => None,
        }
    }
}

impl Opened {
    fn is(&self, path: &Path, top: Option<&str>) -> bool {
        let is_same_file =
            || path.canonicalize().is_ok_and(|real| self.path.canonicalize().is_ok_and(|own| own == real));
        (top == self.top.as_deref() || top == Some(self.top_name())) && (path == self.path || is_same_file())
    }

    fn top_name(&self) -> &str {
        &self.design.layout.cells[self.design.top].name
    }

    fn describe(&self) -> Reply {
        let Design { layout, layers, .. } = &*self.design;
        let all: BTreeSet<LayerId> = layout.cells.iter().flat_map(|cell| cell.layers.keys().copied()).collect();
        let row = |id: &LayerId| {
            let count = layers.get(id).copied().unwrap_or_default();
            [id.layer.into(), id.datatype.into(), count.shapes, count.labels]
        };
        let table = all.iter().flat_map(row).flat_map(u64::to_le_bytes).collect();
        let names = |&layer| layout.names_of(layer).flat_map(|name| name.bytes().chain([0])).collect();
        [self.top_name().into(), table].into_iter().chain(all.iter().map(names)).collect()
    }
}
