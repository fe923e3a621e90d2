//! A rule on the distance to a tap grows the taps in dozens of small steps, often within a well, and marks what they do
//! not reach. Nearly always a straight way from a tap shows that they will.
//!
//! So the steps run only near what no such way reaches, and on all taps only if something is left then.

use crate::geometry::options::{Boolean, Contact, CornerMode, Keep, Selection};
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
        if fence == Some(seeds) {
            return None;
        }
        let reached = match fence {
            Some(fence) => self.intern(Op::Corridors { length }, vec![seeds, fence]),
            // A square corner reaches farther than a side.
            None => {
                let by = (length / 10 * 7).max(1);
                self.intern(Op::Size { dx: by, dy: by, corners: CornerMode::Square }, vec![seeds])
            }
        };
        let left = self.intern(Op::Select(selection), vec![subject, reached]);
        let left = self.beyond_local_growth(left, seeds, grown, length).unwrap_or(left);
        let in_doubt = self.provided(seeds, left);
        let grown = self.regrown(grown, seeds, in_doubt)?;
        Some(self.intern(Op::Select(selection), vec![left, grown]))
    }

    /// The subjects that their nearest seeds do not reach with a round to spare. Other seeds could change the rounding.
    fn beyond_local_growth(&mut self, subjects: Node, seeds: Node, grown: Node, length: i32) -> Option<Node> {
        let earlier = match self.step(grown) {
            (&Op::GrowWithin { dx, dy, corners, rounds }, inputs) => {
                self.intern(Op::GrowWithin { dx, dy, corners, rounds: rounds - 1 }, inputs.to_vec())
            }
            _ => self.round(grown)?.from,
        };
        let around = self.intern(Op::Extents { dx: length, dy: length }, vec![subjects]);
        let near = self.touching(seeds, around);
        let reached = self.regrown(earlier, seeds, near)?;
        let surely = self.intern(Op::Size { dx: -2, dy: -2, corners: CornerMode::Square }, vec![reached]);
        Some(self.intern(Op::Select(Selection::new(Contact::Interacting, Keep::Others)), vec![subjects, surely]))
    }

    /// The same rounds from other seeds.
    fn regrown(&mut self, grown: Node, seeds: Node, others: Node) -> Option<Node> {
        let fence = self.round(grown)?.fence;
        let steps = self.postorder(&[grown], |step| step == seeds || Some(step) == fence);
        Some(self.rebuilt(&steps, seeds, others))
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
