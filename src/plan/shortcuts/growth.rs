//! A rule on the distance to a tap grows the taps in dozens of small steps, often within a well, and marks what they do
//! not reach. Nearly always a straight way from a tap shows that they will.
//!
//! So the steps run only if something is left that no such way reaches.

use crate::geometry::options::{Boolean, CornerMode, Keep};
use crate::plan::{Kind, Node, Op, Run};

const LEAST_ROUNDS: u32 = 4;
/// More than rounding can take from one round.
const LOSS: i32 = 4;

/// Equal steps of growth, with the cut to the fence after each.
struct Round {
    from: Node,
    by: i32,
    times: u32,
    fence: Option<Node>,
}

impl Run {
    /// For a step that selects what a grown layer does not touch.
    pub(super) fn reached_directly(&mut self, node: Node) -> Option<Node> {
        let (&Op::Select(selection), &[subject, grown]) = self.step(node) else { return None };
        let is_large = self.design.flat_shapes() >= self.least_for_shortcuts;
        if !selection.is_any_contact() || selection.keep != Keep::Others || !is_large {
            return None;
        }
        let fence = self.round(grown)?.fence;
        let earlier = |round: &Round| self.round(round.from).filter(|round| round.fence == fence);
        let rounds: Vec<Round> = std::iter::successors(self.round(grown), earlier).collect();
        let seeds = rounds.last().filter(|_| rounds.iter().map(|round| round.times).sum::<u32>() >= LEAST_ROUNDS)?.from;
        let lengths = rounds.iter().map(|round| (round.by - LOSS).saturating_mul(round.times as i32));
        let length = lengths.fold(0, i32::saturating_add);
        let reached = match fence {
            Some(fence) => self.intern(Op::Corridors { length }, vec![seeds, fence]),
            // A square corner reaches farther than a side.
            None => {
                let by = (length / 10 * 7).max(1);
                self.intern(Op::Size { dx: by, dy: by, corners: CornerMode::Square }, vec![seeds])
            }
        };
        let left = self.intern(Op::Select(selection), vec![subject, reached]);
        let in_doubt = self.provided(seeds, left);
        let steps = self.postorder(&[grown], |step| step == seeds || Some(step) == fence);
        let grown = self.rebuilt(&steps, seeds, in_doubt);
        Some(self.intern(Op::Select(selection), vec![left, grown]))
    }

    /// If the step's value has all of the fence that is so near the earlier layer.
    fn round(&self, node: Node) -> Option<Round> {
        let round = |dx: i32, dy: i32, corners: CornerMode, from: Node, fence: Option<Node>| {
            let fits = dx == dy && dx > LOSS && corners != CornerMode::Diamond;
            let are_regions = fence.iter().chain([&from]).all(|&layer| self.kind(layer) == Kind::Region);
            (fits && are_regions).then_some(Round { from, by: dx, times: 1, fence })
        };
        let sized = |node: Node, fence: Option<Node>| match self.step(node) {
            (&Op::Size { dx, dy, corners }, &[from]) => round(dx, dy, corners, from, fence),
            _ => None,
        };
        match self.step(node) {
            (&Op::GrowWithin { dx, dy, corners, rounds }, &[from, fence]) => {
                round(dx, dy, corners, from, Some(fence)).map(|one| Round { times: rounds, ..one })
            }
            (Op::Boolean(Boolean::And), &[a, b]) => sized(a, Some(b)).or_else(|| sized(b, Some(a))),
            _ => sized(node, None),
        }
    }
}
