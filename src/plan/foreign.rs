//! Steps that read a layout other than the run's own. They are computed whole, never in windows.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::apply::apply;
use super::properties::Emptiness;
use super::{Kind, Op, Value};
use crate::layout::{Comparison, Design, LayerId};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Foreign {
    /// An operation without inputs, on that layout.
    Read(Shared<Design>, Box<Op>),
    /// What exactly one of two layouts covers on these layers.
    Xor(Shared<Comparison>, Vec<LayerId>),
}

/// Equal only to its clones.
pub struct Shared<T>(pub Arc<T>);

impl Foreign {
    pub(super) fn kind(&self) -> Option<Kind> {
        match self {
            Self::Read(_, op) => op.properties(&[]).ok().map(|properties| properties.result),
            Self::Xor(..) => Some(Kind::Region),
        }
    }

    /// The flat number of shapes on the layers that it reads.
    pub(super) fn size(&self) -> u64 {
        match self {
            Self::Read(design, op) => {
                let layers = op.source().into_iter().flat_map(|(source, _)| &source.layers);
                layers.filter_map(|layer| design.0.layers.get(layer)).map(|count| count.shapes).sum()
            }
            Self::Xor(comparison, layers) => comparison.0.shapes(layers),
        }
    }

    pub(super) fn value(&self) -> Value {
        match self {
            Self::Read(design, op) => apply(op, Emptiness::With(&[]), &[], &design.0),
            Self::Xor(comparison, layers) => Value::Region(comparison.0.xor(layers)),
        }
    }
}

impl Op {
    /// The layers on which the run's own layout can have shapes that cause the step's markers.
    pub(super) fn layers(&self) -> &[LayerId] {
        match self {
            Self::Foreign(Foreign::Xor(_, layers)) => layers,
            _ => self.source().map_or(&[], |(source, _)| &source.layers),
        }
    }

    /// If it reads another layout's merged shapes, the operation that reads them one by one.
    pub(super) fn foreign_as_drawn(&self) -> Option<Self> {
        let Self::Foreign(Foreign::Read(design, op)) = self else { return None };
        let Self::Shapes(source) = &**op else { return None };
        Some(Self::Foreign(Foreign::Read(design.clone(), Box::new(Self::DrawnShapes(source.clone())))))
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Eq for Shared<T> {}

impl<T> Hash for Shared<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}

impl<T> fmt::Debug for Shared<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Shared")
    }
}
