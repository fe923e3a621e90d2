//! A layer of texts, each at its origin.

use std::sync::Arc;

use super::{Label, Object, Objects};
use crate::geometry::machinery::{Fit, Item, Lazy, RTree};
use crate::grid::Rect;

#[derive(Clone, Default)]
pub struct Labels(Arc<(Vec<Label>, Lazy<RTree>)>);

impl Labels {
    pub fn new(list: Vec<Label>) -> Self {
        Self(Arc::new((list, Lazy::default())))
    }

    pub fn list(&self) -> &[Label] {
        &self.0.0
    }

    pub fn subset(&self, keep: impl Fn(usize) -> bool) -> Self {
        Self::new(self.list().iter().enumerate().filter(|entry| keep(entry.0)).map(|entry| entry.1.clone()).collect())
    }
}

impl Objects for Labels {
    fn count(&self) -> usize {
        self.list().len()
    }

    fn rtree(&self) -> &RTree {
        let item = |(number, label): (usize, &Label)| Item::new(Rect::spanning(label.at, label.at), number, Fit::Whole);
        self.0.1.get(|| RTree::new(&self.list().iter().enumerate().map(item).collect::<Vec<_>>()))
    }

    fn object(&self, number: usize) -> Object<'_> {
        Object::Ring([self.list()[number].at; 4])
    }
}
