//! Cuts the layout into the cores of windows, so that windows on the same cells come out the same.
//!
//! A box with too many shapes is cut in two, again and again. A cut follows the edge of a heavy cell if there is one,
//! so that a pad or a macro gets windows of its own. Else it follows the edge of a light cell near the middle, so that
//! the windows on an array have only a few sizes and phases.

use rustc_hash::FxHashMap;

use crate::geometry::RTree;
use crate::grid::Rect;
use crate::layout::{Atlas, Sheet};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Axis {
    X,
    Y,
}

impl Axis {
    fn span(self, rect: Rect) -> (i32, i32) {
        if self == Self::X { (rect.left, rect.right) } else { (rect.bottom, rect.top) }
    }

    fn cut(self, rect: Rect, at: i32) -> (Rect, Rect) {
        match self {
            Self::X => (Rect { right: at, ..rect }, Rect { left: at, ..rect }),
            Self::Y => (Rect { top: at, ..rect }, Rect { bottom: at, ..rect }),
        }
    }
}

/// A core with up to this many shapes is left whole rather than cut through a long slanted edge.
const MOST_UNCUT: f64 = 2e6;

pub struct Partition<'a> {
    pub atlas: &'a Atlas<'a>,
    /// All layers that the windows will read.
    pub sheet: &'a Sheet<'a>,
    /// About the most shapes in a core.
    pub most_shapes: u64,
    /// No cut leaves a narrower core.
    pub least_side: i64,
    /// A cut that follows no cell is on this grid.
    pub grid: i32,
    /// Boxes around long slanted edges, which a window may have to see whole. Cuts keep off them if they can.
    pub keep_outs: &'a RTree,
}

/// For each line, the shapes in the cells that have an edge on it.
type Lines = FxHashMap<(Axis, i32), f64>;

impl Partition<'_> {
    /// Boxes that tile `rect`.
    pub fn cores(&self, rect: Rect) -> Vec<Rect> {
        let mut lines = Lines::default();
        let weight = self.sheet.weigh(rect, self.most_shapes.div_ceil(4), &mut |bbox, weight| {
            for axis in [Axis::X, Axis::Y] {
                let (low, high) = axis.span(bbox);
                [low, high].into_iter().for_each(|at| *lines.entry((axis, at)).or_default() += weight);
            }
        });
        if weight <= self.most_shapes as f64 || rect.width().max(rect.height()) < 2 * self.least_side {
            return vec![rect];
        }
        lines.retain(|_, weight| *weight >= self.most_shapes as f64 / 4.0);
        let line = self
            .best(rect, &lines)
            .or_else(|| self.near_the_middle(rect, weight))
            .or_else(|| self.beside_keep_outs(rect));
        let is_bearable = weight <= MOST_UNCUT.max(self.most_shapes as f64);
        let Some((axis, at)) = line.or_else(|| (!is_bearable).then(|| self.middle(rect))) else { return vec![rect] };
        let (first, second) = axis.cut(rect, at);
        let (mut cores, more) = rayon::join(|| self.cores(first), || self.cores(second));
        cores.extend(more);
        cores
    }

    /// The line with the most weight on it and room beside it.
    fn best(&self, rect: Rect, lines: &Lines) -> Option<(Axis, i32)> {
        let room = |&(axis, at): &(Axis, i32)| {
            let (low, high) = axis.span(rect);
            (i64::from(at) - i64::from(low)).min(i64::from(high) - i64::from(at))
        };
        // Whole numbers, so that the order in which weights were added up decides no tie.
        let score = |line: &(Axis, i32)| (lines[line] as u128 * room(line) as u128, *line);
        lines
            .keys()
            .filter(|line| room(line) >= self.least_side && self.is_free(rect, **line))
            .max_by_key(|line| score(line))
            .copied()
    }

    fn near_the_middle(&self, rect: Rect, weight: f64) -> Option<(Axis, i32)> {
        let middle @ (axis, _) = self.middle(rect);
        // A sample of at most a window's shapes, from the middle half.
        let rim = (1.0 - (self.most_shapes as f64 / weight).sqrt().min(0.5)) / 2.0;
        let (dx, dy) = ((rect.width() as f64 * rim) as i32, (rect.height() as f64 * rim) as i32);
        let sample = Rect::new(rect.left + dx, rect.bottom + dy, rect.right - dx, rect.top - dy);
        let (mut lines, (low, high)) = (Lines::default(), axis.span(sample));
        for seen in self.atlas.seen(self.sheet, sample, sample.lower_left()).iter().filter(|seen| seen.is_whole()) {
            let at = axis.span(seen.bbox).0;
            if (low..=high).contains(&at) {
                *lines.entry((axis, at)).or_default() += self.sheet.weight(seen) as f64;
            }
        }
        self.best(rect, &lines).or(self.is_free(rect, middle).then_some(middle))
    }

    fn middle(&self, rect: Rect) -> (Axis, i32) {
        let axis = if rect.width() >= rect.height() { Axis::X } else { Axis::Y };
        let (low, high) = axis.span(rect);
        (axis, (low + (high - low) / 2) / self.grid * self.grid)
    }

    fn beside_keep_outs(&self, rect: Rect) -> Option<(Axis, i32)> {
        let mut lines = Lines::default();
        self.keep_outs.search(rect, |keep_out| {
            for axis in [Axis::X, Axis::Y] {
                let (low, high) = axis.span(keep_out.rect);
                lines.extend([low - self.grid, high + self.grid].map(|at| ((axis, at / self.grid * self.grid), 1.0)));
            }
        });
        self.best(rect, &lines)
    }

    fn is_free(&self, rect: Rect, (axis, at): (Axis, i32)) -> bool {
        let (first, second) = axis.cut(rect, at);
        !self.keep_outs.touches(first.clipped(second))
    }
}
