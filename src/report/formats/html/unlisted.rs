//! The violations that do not fit the page's list, counted in tiles, so that no part of the die looks clean for them.

use rustc_hash::FxHashMap;

use super::stream::Stream;
use crate::grid::Rect;
use crate::report::model::Bbox;
use crate::report::{List, Report};

const TILES_ACROSS: i64 = 128;

/// As `viewer/data.js` numbers them.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Standing {
    New,
    Known,
    Waived,
}

impl Standing {
    pub fn of(list: List, is_known: bool) -> Self {
        match list {
            List::Waived => Self::Waived,
            List::Open if is_known => Self::Known,
            List::Open => Self::New,
        }
    }
}

/// Writes the rule, the standing, the count and the box around the middles, for each tile that has more than is listed.
/// Of each standing, the listed violations are the first.
pub fn add_unlisted(stream: &mut Stream, report: &Report, rule: usize, mut listed: [usize; 3]) {
    let die = report.summary.extent.rect();
    let side = die.width().max(die.height()) / TILES_ACROSS + 1;
    let mut tiles = FxHashMap::<_, (usize, Rect)>::default();
    for list in [List::Open, List::Waived] {
        for (Bbox([left, bottom, right, top]), is_known) in report.boxes(rule, list) {
            let standing = Standing::of(list, is_known);
            if let Some(left) = listed[standing as usize].checked_sub(1) {
                listed[standing as usize] = left;
                continue;
            }
            let (x, y) = (left.midpoint(right), bottom.midpoint(top));
            let (dot, key) = (Rect::new(x, y, x, y), [y, x].map(|at| i64::from(at).div_euclid(side)));
            let (count, around) = tiles.entry((standing, key)).or_insert((0, dot));
            (*count, *around) = (*count + 1, around.union(dot));
        }
    }
    let mut tiles = Vec::from_iter(tiles);
    tiles.sort_unstable();
    for ((standing, _), (count, around)) in tiles {
        [rule, standing as usize, count].into_iter().for_each(|number| stream.count(number));
        stream.rect(around);
    }
}
