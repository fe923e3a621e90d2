//! A deck that asks for each rule's count goes on recording afterwards, so any value may be read again. But one whose
//! readers all follow it closely is a passing result within an expression or a loop, and is freed.
//!
//! A value that is needed again after all is computed once more, and then kept.

use super::{Node, Run};

/// The readers of a passing value come at most this many steps after it.
const CLOSE: usize = 12;
/// So small a value is kept, as the markers of a rule are.
const FEW_OBJECTS: usize = 10_000;

#[derive(Default)]
pub struct Passing {
    /// For each step, whether to free it in the computation at hand.
    now: Vec<bool>,
    was_needed: Vec<bool>,
}

impl Passing {
    pub fn has(&self, index: usize, objects: usize) -> bool {
        objects > FEW_OBJECTS && self.now.get(index).is_some_and(|&is_passing| is_passing)
    }
}

impl Run {
    /// Among the steps that are yet to run for the wanted ones. Windows keep their own account.
    pub(super) fn choose_passing(&mut self, wanted: &[Node]) {
        let (mut is_due, mut passing) = (vec![false; self.program.len()], std::mem::take(&mut self.passing));
        passing.was_needed.resize(self.program.len(), false);
        passing.now = vec![false; self.program.len()];
        for node in self.postorder(wanted, |node| self.is_known(node) || self.has_windows()) {
            is_due[node.index()] = true;
            let is_new = !std::mem::replace(&mut passing.was_needed[node.index()], true);
            passing.now[node.index()] = is_new && !self.step(node).1.is_empty();
        }
        for reader in self.program.nodes().filter(|&node| self.folded[node.index()] == Some(node)) {
            let is_later = !is_due[reader.index()] && !self.is_known(reader);
            for input in self.step(reader).1 {
                passing.now[input.index()] &= !is_later && reader.index() - input.index() <= CLOSE;
            }
        }
        self.passing = passing;
    }
}
