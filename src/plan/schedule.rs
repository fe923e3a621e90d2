//! Runs the steps that some nodes need, side by side.
//!
//! Every thread of the pool takes the earliest step that is ready, and while there is none it helps with the
//! parallel loops inside the others. The order finishes all rules on the layers in memory before it reads another
//! layer, and a value is freed after its last use. When a step's input turns out empty and settles its result,
//! the work on its other inputs is called off.

use std::collections::BTreeSet;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::{Node, Plan, StepTime, Value, apply::apply};

/// How long an idle thread sleeps before it looks for loops to help with again.
const NAP: Duration = Duration::from_micros(40);

/// A drawn layer of this many flat shapes is not read while another step runs. Its loops have work for every thread,
/// and a full die would otherwise hold one such layer in memory for each thread.
const HUGE_LAYER: u64 = 5_000_000;

/// What becomes of a value after its last use in this run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Afterwards {
    Keep,
    Free,
}

#[derive(Clone, Default)]
struct Task {
    /// The position in the order; `None` if the step is not needed, or is taken, done or called off.
    waiting: Option<usize>,
    /// The steps still to come that read it, and one more if it is wanted.
    readers: usize,
    missing_inputs: usize,
    read_by: Vec<Node>,
}

struct Board<'a> {
    plan: &'a Plan,
    afterwards: Afterwards,
    values: Vec<Option<Value>>,
    tasks: Vec<Task>,
    ready: BTreeSet<(usize, Node)>,
    unfinished: usize,
    running: usize,
    times: Vec<StepTime>,
    /// Values to drop, once the lock is released.
    litter: Vec<Value>,
}

/// Fills in the values of the wanted nodes.
pub fn run(
    plan: &Plan,
    values: &mut Vec<Option<Value>>,
    wanted: &[Node],
    afterwards: Afterwards,
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Vec<StepTime> {
    let board = Board::new(plan, std::mem::take(values), wanted, afterwards);
    let total = board.unfinished;
    let shared = (Mutex::new(board), Condvar::new());
    if total > 0 {
        rayon::broadcast(|_| work(&shared.0, &shared.1, |unfinished| progress(total - unfinished, total)));
    }
    let board = shared.0.into_inner().unwrap_or_else(PoisonError::into_inner);
    *values = board.values;
    board.times
}

fn lock<'a, 'b>(board: &'a Mutex<Board<'b>>) -> MutexGuard<'a, Board<'b>> {
    board.lock().unwrap_or_else(PoisonError::into_inner)
}

fn work(shared: &Mutex<Board>, wake: &Condvar, progress: impl Fn(usize)) {
    /// Stops the other threads if this one panics, so that the panic reaches the caller.
    struct Stop<'a, 'b>(&'a Mutex<Board<'b>>);
    impl Drop for Stop<'_, '_> {
        fn drop(&mut self) {
            lock(self.0).unfinished = 0;
        }
    }
    let _stop = Stop(shared);
    loop {
        let mut board = lock(shared);
        if board.unfinished == 0 {
            return wake.notify_all();
        }
        let plan = board.plan;
        let Some((node, inputs)) = board.take() else {
            drop(board);
            if rayon::yield_now() != Some(rayon::Yield::Executed) {
                drop(wake.wait_timeout(lock(shared), NAP));
            }
            continue;
        };
        drop(board);
        let start = Instant::now();
        let value = apply(plan.step(node).0, &inputs, plan.design());
        let time = StepTime { node, time: start.elapsed(), objects: value.len() };
        let mut board = lock(shared);
        board.running -= 1;
        board.times.push(time);
        board.finish(node, value);
        let (litter, unfinished) = (std::mem::take(&mut board.litter), board.unfinished);
        drop(board);
        wake.notify_all();
        drop((litter, inputs));
        progress(unfinished);
    }
}

impl<'a> Board<'a> {
    fn new(plan: &'a Plan, values: Vec<Option<Value>>, wanted: &[Node], afterwards: Afterwards) -> Self {
        let order = plan.order(wanted, |node| values[node.index()].is_some());
        let mut tasks = vec![Task::default(); values.len()];
        wanted.iter().for_each(|node| tasks[node.index()].readers += 1);
        let mut ready = BTreeSet::new();
        for (position, &node) in order.iter().enumerate() {
            for input in plan.step(node).1 {
                tasks[input.index()].readers += 1;
                tasks[input.index()].read_by.push(node);
                tasks[node.index()].missing_inputs += usize::from(values[input.index()].is_none());
            }
            tasks[node.index()].waiting = Some(position);
            ready.extend((tasks[node.index()].missing_inputs == 0).then_some((position, node)));
        }
        let (unfinished, running) = (order.len(), 0);
        let mut board =
            Self { plan, afterwards, values, tasks, ready, unfinished, running, times: vec![], litter: vec![] };
        for node in order {
            if board.is_settled(node) && board.withdraw(node) {
                board.finish(node, Value::empty(plan.kind(node)));
            }
        }
        (0..board.values.len()).for_each(|index| board.free_if_unread(index));
        board.litter.clear();
        board
    }

    fn take(&mut self) -> Option<(Node, Vec<Value>)> {
        let node = self.ready.first()?.1;
        let step = &self.plan.steps[node.index()];
        if self.running > 0 && step.inputs.is_empty() && step.size >= HUGE_LAYER {
            return None;
        }
        self.running += 1;
        self.withdraw(node);
        let value = |input: &Node| self.values[input.index()].clone().expect("a ready step has all of its inputs");
        Some((node, self.plan.step(node).1.iter().map(value).collect()))
    }

    /// Takes a step off the waiting list, if it is on it.
    fn withdraw(&mut self, node: Node) -> bool {
        let position = self.tasks[node.index()].waiting.take();
        position.inspect(|&position| _ = self.ready.remove(&(position, node))).is_some()
    }

    /// Whether an input that is known to be empty makes the step's result empty.
    fn is_settled(&self, node: Node) -> bool {
        let (op, inputs) = self.plan.step(node);
        let is_empty = |input: &Node| self.values[input.index()].as_ref().is_some_and(Value::is_empty);
        op.empty_with(inputs.len()).iter().any(|&at| inputs.get(at).is_some_and(is_empty))
    }

    fn finish(&mut self, node: Node, value: Value) {
        let mut finished = vec![(node, value)];
        while let Some((node, value)) = finished.pop() {
            self.values[node.index()] = Some(value);
            for reader in std::mem::take(&mut self.tasks[node.index()].read_by) {
                let task = &mut self.tasks[reader.index()];
                task.missing_inputs -= 1;
                if let (0, Some(position)) = (task.missing_inputs, task.waiting) {
                    self.ready.insert((position, reader));
                }
                if self.is_settled(reader) && self.withdraw(reader) {
                    finished.push((reader, Value::empty(self.plan.kind(reader))));
                }
            }
            self.retire(node);
            self.free_if_unread(node.index());
        }
    }

    /// Lets go of a step's inputs, and calls off those that nothing else reads.
    fn retire(&mut self, node: Node) {
        let mut retired = vec![node];
        while let Some(node) = retired.pop() {
            self.unfinished = self.unfinished.saturating_sub(1);
            for &input in self.plan.step(node).1 {
                self.tasks[input.index()].readers -= 1;
                self.free_if_unread(input.index());
                if self.tasks[input.index()].readers == 0 && self.withdraw(input) {
                    retired.push(input);
                }
            }
        }
    }

    fn free_if_unread(&mut self, index: usize) {
        if self.afterwards == Afterwards::Free && self.tasks[index].readers == 0 {
            self.litter.extend(self.values[index].take_if(|value| value.number().is_none()));
        }
    }
}

impl Plan {
    /// The steps still to run, in the order in which to start them.
    fn order(&self, wanted: &[Node], is_known: impl Fn(Node) -> bool) -> Vec<Node> {
        // A step can finish once the last of its layers is read, counting layers in the order of their first use.
        let mut last_layer = vec![0; self.steps.len()];
        for (position, node) in self.postorder(wanted, &is_known).into_iter().enumerate() {
            let inputs = self.step(node).1.iter().map(|input| last_layer[input.index()]);
            last_layer[node.index()] = inputs.max().unwrap_or(position);
        }
        let mut wanted = wanted.to_vec();
        wanted.sort_by_key(|node| last_layer[node.index()]);
        self.postorder(&wanted, &is_known)
    }
}
