//! The windows that survey their polygons for one step, when only some owe markers, as in a shard. Most polygons end soon.

use crate::geometry::{Fit, Item, RTree};
use crate::grid::Rect;

/// Each widening reaches this many times as far as the one before.
const GROWTH: i32 = 3;

pub struct Scope {
    /// For each window, whether it may need a reply, and whether it is surveyed.
    may_ask: Vec<bool>,
    is_surveyed: Vec<bool>,
    /// How far around the waiting windows the next widening reaches.
    reach: i32,
}

impl Scope {
    /// The windows that may ask, and their neighbours.
    pub fn new(cores: &[Rect], may_ask: Vec<bool>) -> Self {
        let mut scope = Self { may_ask, is_surveyed: vec![false; cores.len()], reach: 0 };
        scope.widen(cores, |_| true);
        scope
    }

    pub fn has(&self, window: usize) -> bool {
        self.is_surveyed[window]
    }

    /// Adds the nearest windows around those that wait for a verdict, and lists them. None are added only if no window
    /// waits or all are surveyed.
    pub fn widen(&mut self, cores: &[Rect], is_unclear: impl Fn(usize) -> bool) -> Vec<usize> {
        let waiting = (0..cores.len()).filter(|&window| self.may_ask[window] && is_unclear(window));
        let waiting: Vec<Item> = waiting.map(|window| Item::new(cores[window], window, Fit::Whole)).collect();
        let Some(side) = waiting.iter().map(|item| item.rect.width().max(item.rect.height())).min() else {
            return Vec::new();
        };
        let (waiting, mut added) = (RTree::new(&waiting), Vec::new());
        while added.is_empty() && self.is_surveyed.contains(&false) {
            let is_new =
                |&window: &usize| !self.is_surveyed[window] && waiting.touches(cores[window].grown(self.reach));
            added.extend((0..cores.len()).filter(is_new));
            self.reach = self.reach.saturating_mul(GROWTH).max(side.clamp(1, i32::MAX.into()) as i32);
        }
        added.iter().for_each(|&window| self.is_surveyed[window] = true);
        added
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scope_grows_only_while_a_window_that_may_ask_is_unclear() {
        let cores: Vec<Rect> = (0..12).map(|at| Rect::new(10 * at, 0, 10 * at + 10, 10)).collect();
        let mut scope = Scope::new(&cores, (0..12).map(|window| window == 1).collect());
        assert_eq!(Vec::from_iter((0..12).filter(|&window| scope.has(window))), [0, 1, 2]);
        assert!(scope.widen(&cores, |window| window != 1).is_empty());
        let steps: Vec<Vec<usize>> = (0..4).map(|_| scope.widen(&cores, |_| true)).collect();
        assert_eq!(steps, [vec![3], vec![4, 5], (6..12).collect(), vec![]]);
    }
}
