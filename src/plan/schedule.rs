//! Runs the steps that some nodes need, side by side.
//!
//! A *runner* takes the earliest ready step until there is none, and there are at most as many runners as threads.
//! A thread without one is in rayon's hands: it helps with the parallel loops inside the steps, or sleeps.
//! The order finishes all rules on the layers in memory before it reads another layer, and a value is freed after its
//! last use. When a step's input turns out empty and settles its result, the work on its other inputs is called off.

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::apply::apply;
use super::excess::refuse_excess;
use super::{Kind, Node, Run, StepTime, Stopped, Value};

/// A drawn layer of this many flat shapes is not read while another step runs. Its loops have work for every thread,
/// and a full die would otherwise hold one such layer in memory for each thread. In blocks, a step on so many objects
/// waits too.
const HUGE_LAYER: u64 = 5_000_000;

/// What becomes of a value after its last use in this run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Afterwards {
    Keep,
    Free,
}

/// The result of a step, in the form in which a run holds it.
pub trait Computed: Clone + Send {
    fn compute(run: &Run, node: Node, inputs: &[Self]) -> Result<Self, Stopped>;
    fn empty(run: &Run, kind: Kind) -> Self;
    fn count(&self) -> usize;
    fn is_number(&self) -> bool;

    fn is_void(&self) -> bool {
        self.count() == 0
    }
}

impl Computed for Value {
    fn compute(run: &Run, node: Node, inputs: &[Self]) -> Result<Self, Stopped> {
        refuse_excess(run, node, inputs)?;
        Ok(apply(run.step(node).0, run.program.properties(node).emptiness, inputs, run.design()))
    }

    fn empty(_: &Run, kind: Kind) -> Self {
        Self::empty(kind)
    }

    fn count(&self) -> usize {
        self.len()
    }

    fn is_number(&self) -> bool {
        self.number().is_some()
    }

    fn is_void(&self) -> bool {
        self.is_empty()
    }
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

struct Board<'a, V> {
    run: &'a Run,
    afterwards: Afterwards,
    values: Vec<Option<V>>,
    tasks: Vec<Task>,
    ready: BTreeSet<(usize, Node)>,
    unfinished: usize,
    total: usize,
    running: usize,
    /// The runners that are spawned and have not started.
    called: usize,
    /// For each thread of the pool.
    is_in_step: Vec<bool>,
    stopped: Option<Stopped>,
    times: Vec<StepTime>,
    /// Values to drop, once the lock is released.
    litter: Vec<V>,
}

/// Fills in the values of the wanted nodes, which are folded.
pub fn run<V: Computed>(
    run: &Run,
    values: &mut Vec<Option<V>>,
    wanted: &[Node],
    afterwards: Afterwards,
) -> Result<Vec<StepTime>, Stopped> {
    let board = Mutex::new(Board::new(run, std::mem::take(values), wanted, afterwards));
    rayon::scope(|scope| take_steps(scope, &board));
    let board = board.into_inner().unwrap_or_else(PoisonError::into_inner);
    *values = board.values;
    board.stopped.map_or(Ok(board.times), Err)
}

fn lock<T>(board: &Mutex<T>) -> MutexGuard<'_, T> {
    board.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A runner.
fn take_steps<'scope, V: Computed>(scope: &rayon::Scope<'scope>, shared: &'scope Mutex<Board<V>>) {
    let thread = rayon::current_thread_index().unwrap_or_default();
    let mut board = lock(shared);
    board.called = board.called.saturating_sub(1);
    // A thread that waits inside a step may have picked this job up. Going on here would bury that step.
    while !board.is_in_step[thread]
        && let Some((node, inputs)) = board.take()
    {
        let run = board.run;
        board.is_in_step[thread] = true;
        let idle = board.is_in_step.len().saturating_sub(board.running + board.called);
        for _ in 0..idle.min(board.ready.len()) {
            board.called += 1;
            scope.spawn(|scope| take_steps(scope, shared));
        }
        drop(board);
        let start = Instant::now();
        let value = match V::compute(run, node, &inputs) {
            Ok(value) => value,
            Err(stopped) => return lock(shared).stopped = Some(stopped),
        };
        let time = StepTime { node, time: start.elapsed(), objects: value.count() };
        board = lock(shared);
        board.running -= 1;
        board.is_in_step[thread] = false;
        board.times.push(time);
        board.finish(node, value);
        let (litter, done, total) = (std::mem::take(&mut board.litter), board.total - board.unfinished, board.total);
        let is_last_run = board.afterwards == Afterwards::Free;
        drop(board);
        drop((litter, inputs));
        if is_last_run {
            run.control.report(done, total);
        }
        board = lock(shared);
    }
}

impl<'a, V: Computed> Board<'a, V> {
    fn new(run: &'a Run, values: Vec<Option<V>>, wanted: &[Node], afterwards: Afterwards) -> Self {
        let order = run.order(wanted, |node| values[node.index()].is_some());
        let mut tasks = vec![Task::default(); values.len()];
        wanted.iter().for_each(|node| tasks[node.index()].readers += 1);
        let mut ready = BTreeSet::new();
        for (position, &node) in order.iter().enumerate() {
            for input in run.step(node).1 {
                tasks[input.index()].readers += 1;
                tasks[input.index()].read_by.push(node);
                tasks[node.index()].missing_inputs += usize::from(values[input.index()].is_none());
            }
            tasks[node.index()].waiting = Some(position);
            ready.extend((tasks[node.index()].missing_inputs == 0).then_some((position, node)));
        }
        let (running, called, stopped, times, litter) = Default::default();
        let (unfinished, total, is_in_step) = (order.len(), order.len(), vec![false; rayon::current_num_threads()]);
        let mut board = Self {
            run,
            afterwards,
            values,
            tasks,
            ready,
            unfinished,
            total,
            running,
            called,
            is_in_step,
            stopped,
            times,
            litter,
        };
        for node in order {
            if board.is_settled(node) && board.withdraw(node) {
                board.finish(node, V::empty(run, run.kind(node)));
            }
        }
        (0..board.values.len()).for_each(|index| board.free_if_unread(index));
        board.litter.clear();
        board
    }

    fn take(&mut self) -> Option<(Node, Vec<V>)> {
        let node = self.ready.first()?.1;
        self.stopped = self.stopped.take().or(self.run.control.may_go_on().err());
        let objects = |input: &Node| self.values[input.index()].as_ref().map_or(0, |value| value.count() as u64);
        let objects = match (self.run.step(node).1, self.run.tiling()) {
            ([], _) => self.run.sizes[node.index()],
            (_, None) => 0,
            (inputs, Some(_)) => inputs.iter().map(objects).sum(),
        };
        let is_huge = objects >= HUGE_LAYER;
        if self.stopped.is_some() || (self.running > 0 && is_huge) {
            return None;
        }
        self.running += 1;
        self.withdraw(node);
        let value = |input: &Node| self.values[input.index()].clone().expect("a ready step has all of its inputs");
        Some((node, self.run.step(node).1.iter().map(value).collect()))
    }

    /// Takes a step off the waiting list, if it is on it.
    fn withdraw(&mut self, node: Node) -> bool {
        let position = self.tasks[node.index()].waiting.take();
        position.inspect(|&position| _ = self.ready.remove(&(position, node))).is_some()
    }

    /// Whether an input that is known to be empty makes the step's result empty.
    fn is_settled(&self, node: Node) -> bool {
        let (inputs, emptiness) = (self.run.step(node).1, self.run.program.properties(node).emptiness);
        let is_empty = |input: &Node| self.values[input.index()].as_ref().is_some_and(V::is_void);
        emptiness.positions().iter().any(|&at| inputs.get(at).is_some_and(is_empty))
    }

    fn finish(&mut self, node: Node, value: V) {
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
                    finished.push((reader, V::empty(self.run, self.run.kind(reader))));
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
            for &input in self.run.step(node).1 {
                self.tasks[input.index()].readers -= 1;
                self.free_if_unread(input.index());
                if self.tasks[input.index()].readers == 0 && self.withdraw(input) {
                    retired.push(input);
                }
            }
        }
    }

    fn free_if_unread(&mut self, index: usize) {
        if self.tasks[index].readers == 0 {
            let is_done = |value: &V| self.afterwards == Afterwards::Free || self.run.passing.has(index, value.count());
            self.litter.extend(self.values[index].take_if(|value| !value.is_number() && is_done(value)));
        }
    }
}

impl Run {
    /// The steps still to run, in the order in which to start them.
    pub(super) fn order(&self, wanted: &[Node], is_known: impl Fn(Node) -> bool) -> Vec<Node> {
        // A step can finish once the last of its layers is read, counting layers in the order of their first use.
        let mut last_layer = vec![0; self.program.len()];
        for (position, node) in self.postorder(wanted, &is_known).into_iter().enumerate() {
            let inputs = self.step(node).1.iter().map(|input| last_layer[input.index()]);
            last_layer[node.index()] = inputs.max().unwrap_or(position);
        }
        let mut wanted = wanted.to_vec();
        wanted.sort_by_key(|node| last_layer[node.index()]);
        self.postorder(&wanted, &is_known)
    }
}
