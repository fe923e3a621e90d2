//! The result of a step.

use std::sync::Arc;

use rayon::prelude::*;

use super::Kind;
use crate::findings::Findings;
use crate::geometry::contact::Objects;
use crate::geometry::{Edges, Finding, Labels, Marker, Pairs, Region};
use crate::grid::Rect;
use crate::nets::Nets;

/// Cloning is cheap.
#[derive(Clone)]
pub enum Value {
    Region(Region),
    Edges(Edges),
    Pairs(Pairs),
    Labels(Labels),
    Findings(Arc<Findings>),
    Nets(Arc<Nets>),
    Number(f64),
}

impl Value {
    pub(super) fn empty(kind: Kind) -> Self {
        match kind {
            Kind::Region | Kind::Nets => Self::Region(Region::default()),
            Kind::Edges => Self::Edges(Edges::default()),
            Kind::Pairs => Self::Pairs(Pairs::default()),
            Kind::Labels => Self::Labels(Labels::default()),
            Kind::Findings => Self::Findings(Arc::default()),
            Kind::Number => Self::Number(0.0),
        }
    }

    pub(super) fn kind(&self) -> Kind {
        match self {
            Self::Region(_) => Kind::Region,
            Self::Edges(_) => Kind::Edges,
            Self::Pairs(_) => Kind::Pairs,
            Self::Labels(_) => Kind::Labels,
            Self::Findings(_) => Kind::Findings,
            Self::Nets(_) => Kind::Nets,
            Self::Number(_) => Kind::Number,
        }
    }

    /// The number of markers.
    pub fn len(&self) -> usize {
        match self {
            Self::Region(region) => region.len(),
            Self::Edges(edges) => edges.len(),
            Self::Pairs(pairs) => pairs.list().len(),
            Self::Labels(labels) => labels.list().len(),
            Self::Findings(findings) => findings.len(),
            Self::Nets(_) | Self::Number(_) => 1,
        }
    }

    pub fn is_empty(&self) -> bool {
        if let Self::Edges(edges) = self { edges.is_empty() } else { self.len() == 0 }
    }

    pub fn bbox(&self) -> Option<Rect> {
        match self {
            Self::Region(region) => region.bbox(),
            Self::Edges(edges) => edges.bbox(),
            Self::Findings(findings) => findings.bbox(),
            _ => self.boxes().into_iter().reduce(Rect::union),
        }
    }

    /// The box of each object that operations see.
    pub(super) fn boxes(&self) -> Vec<Rect> {
        match self {
            Self::Edges(edges) => edges.merged_unless_raw().list().iter().map(|edge| edge.bbox()).collect(),
            Self::Pairs(pairs) => pairs.list().iter().map(|pair| pair.bbox()).collect(),
            Self::Labels(labels) => labels.list().iter().map(|label| Rect::spanning(label.at, label.at)).collect(),
            _ => self.region().merged_unless_raw().polygons().iter().map(|polygon| polygon.bbox()).collect(),
        }
    }

    /// The result of `Op::Total`, in database units.
    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = *self { Some(number) } else { None }
    }

    /// The polygons of a region or of findings; other values have none.
    pub fn region(&self) -> Region {
        match self {
            Self::Region(region) => region.clone(),
            Self::Findings(findings) => findings.region(),
            _ => Region::default(),
        }
    }

    /// The form that operations see. Findings become their region.
    pub(super) fn merged(&self) -> Self {
        match self {
            Self::Region(_) | Self::Findings(_) => Self::Region(self.region().merged_unless_raw().clone()),
            Self::Edges(edges) => Self::Edges(edges.merged_unless_raw().clone()),
            _ => self.clone(),
        }
    }

    pub(super) fn objects(&self) -> &dyn Objects {
        match self {
            Self::Region(region) => region,
            Self::Edges(edges) => edges,
            Self::Pairs(pairs) => pairs,
            Self::Labels(labels) => labels,
            _ => unreachable!("a step's inputs are checked when it is added, and findings are merged to a region"),
        }
    }

    /// The stored objects that `keep` accepts.
    pub(super) fn subset(&self, keep: impl Fn(usize) -> bool) -> Self {
        match self {
            Self::Edges(edges) => Self::Edges(edges.subset(keep)),
            Self::Pairs(pairs) => Self::Pairs(pairs.subset(keep)),
            Self::Labels(labels) => Self::Labels(labels.subset(keep)),
            _ => Self::Region(self.region().subset(keep)),
        }
    }

    /// The markers, made one at a time, in an order that depends only on their geometry.
    pub fn findings(&self) -> Box<dyn Iterator<Item = Finding> + '_> {
        fn sorted<'a, T: Ord + Send + Clone + 'a>(
            list: &[T],
            marker: fn(T) -> Marker,
        ) -> Box<dyn Iterator<Item = Finding> + 'a> {
            let mut list = list.to_vec();
            list.par_sort_unstable();
            Box::new(list.into_iter().map(move |object| marker(object).into()))
        }
        match self {
            Self::Region(region) => {
                let mut order: Vec<usize> = (0..region.len()).collect();
                order.par_sort_unstable_by(|&a, &b| {
                    let (a, b) = (region.polygon(a), region.polygon(b));
                    a.bbox().cmp(&b.bbox()).then_with(|| a.marker().cmp(&b.marker()))
                });
                Box::new(order.into_iter().map(|number| region.polygon(number).marker().into()))
            }
            Self::Edges(edges) => sorted(edges.list(), Marker::Edge),
            Self::Pairs(pairs) => sorted(pairs.list(), Marker::Pair),
            Self::Labels(labels) => sorted(labels.list(), Marker::Label),
            Self::Findings(findings) => Box::new(findings.iter()),
            Self::Nets(_) | Self::Number(_) => Box::new(std::iter::empty()),
        }
    }
}
