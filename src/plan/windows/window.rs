//! One window: what it holds, the key of each step in it, and the steps' run.
//!
//! A step's key is a 128-bit hash of all that its value can depend on: the window's size, and what the window holds on
//! the layers that the step reads, measured from its corner. Windows with equal keys have equal results, shifted.

use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::{xxh3_128, xxh3_128_with_seed};

use super::course::{Course, Slot};
use super::diagonals::Diagonals;
use super::known;
use super::selections::{Evidence, Survey, identity};
use super::step::{Stall, WindowStep, margin};
use super::trust::{Local, Trust};
use crate::geometry::State;
use crate::grid::{Point, Rect};
use crate::layout::{Atlas, Seen, Sheet};
use crate::plan::{Node, Op, Run, Value};

/// What all windows of a pass share.
pub struct Scene<'a> {
    pub run: &'a Run,
    pub course: &'a Course,
    pub atlas: &'a Atlas<'a>,
    pub sheets: &'a FxHashMap<Node, Sheet<'a>>,
    pub diagonals: &'a Diagonals,
    /// All layers of the pass at once.
    pub all: &'a Sheet<'a>,
}

/// Why a slot has no value in a window, and which slot is to blame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setback {
    Asks(usize),
    Unsure(usize),
}

/// What was found out about the pieces that a window asked about in one step.
pub struct Reply {
    pub survey: Arc<Survey>,
    /// For each of the survey's questions.
    pub evidence: Vec<Evidence>,
    pub hash: u128,
}

pub struct Keys {
    /// Of each slot's value; 0 where it was not asked for.
    pub values: Vec<u128>,
    /// Whether each slot is known to be empty here without running it.
    pub is_void: Vec<bool>,
    /// Of each slot's inputs, which decide its survey.
    pub surveys: Vec<u128>,
}

pub struct Window {
    pub core: Rect,
    /// It sees no slanted edge that could bend.
    is_clear: bool,
    /// Of what it holds of each slot without inputs; 0 for nothing.
    digests: FxHashMap<usize, u128>,
    pub replies: FxHashMap<usize, Reply>,
    /// The values that steps which asked will read when they have their replies.
    pub kept: FxHashMap<usize, Local>,
}

/// The result of running slots in a window.
pub struct Values {
    pub locals: Vec<Option<Result<Local, Setback>>>,
    pub surveys: Vec<(usize, Arc<Survey>, bool)>,
    /// The time of each slot that ran, and the objects that it made.
    pub costs: Vec<(usize, Duration, usize)>,
}

impl Window {
    pub fn new(core: Rect, scene: &Scene) -> Self {
        let is_clear = scene.diagonals.is_clear(core.grown(scene.course.widest_rim()));
        Self {
            core,
            is_clear,
            digests: FxHashMap::default(),
            replies: FxHashMap::default(),
            kept: FxHashMap::default(),
        }
    }

    fn origin(&self) -> Point {
        self.core.lower_left()
    }

    /// Equal for windows in which halves are rounded the same way.
    pub fn quadrant(&self, scene: &Scene) -> u128 {
        let all = self.core.grown(scene.course.widest_rim());
        let side = |low: i32, high: i32| {
            if low > 0 {
                [1, 0]
            } else if high < 0 {
                [-1, 0]
            } else {
                [0, low]
            }
        };
        xxh3_128(bytemuck::cast_slice(&[side(all.left, all.right), side(all.bottom, all.top)]))
    }

    fn digest(&self, position: usize, view: &mut View) -> u128 {
        let Scene { course, sheets, .. } = *view.scene;
        let window = self.core.grown(course.rim(position));
        if let Some(sheet) = sheets.get(&course.slots[position].node) {
            return sheet.digest(view.seen(self), window, self.origin());
        }
        let Local { value, sure, .. } = self.read(position, view);
        if value.is_empty() && sure == window.grown(-1) { 0 } else { known::digest(&value, sure, self.origin()) }
    }

    /// The keys of the slots that are `needed`.
    pub fn keys(&mut self, needed: &[bool], view: &mut View) -> Keys {
        let Scene { run, course, diagonals, .. } = *view.scene;
        let count = course.slots.len();
        let mut keys = Keys { values: vec![0; count], is_void: vec![false; count], surveys: vec![0; count] };
        let phase = |x: i32, y: i32| [self.core.left.rem_euclid(x.max(1)), self.core.bottom.rem_euclid(y.max(1))];
        let size = [self.core.width() as i32, self.core.height() as i32];
        let frame =
            xxh3_128(bytemuck::cast_slice(&[size, phase(diagonals.grid, diagonals.grid), [self.is_clear.into(); 2]]));
        let (mut parts, mut is_manhattan) = (Vec::new(), vec![false; count]);
        for (position, slot) in course.slots.iter().enumerate().filter(|entry| needed[entry.0]) {
            parts.clear();
            let is_void = if slot.inputs.is_empty() {
                let digest = self.digests.get(&position).copied().unwrap_or_else(|| self.digest(position, view));
                self.digests.insert(position, digest);
                parts.extend([frame, digest]);
                is_manhattan[position] = diagonals.is_manhattan_in(slot.node, self.core.grown(course.rim(position)));
                digest == 0
            } else {
                parts.extend(slot.inputs.iter().map(|&input| keys.values[input]));
                if let &Op::OffGrid { x, y } | &Op::Snap { x, y } = run.step(slot.node).0 {
                    parts.extend(phase(x, y).map(|at| at as u128));
                }
                let (op, reads_manhattan) = (run.step(slot.node).0, slot.inputs.iter().all(|&at| is_manhattan[at]));
                is_manhattan[position] = reads_manhattan && matches!(op, Op::Boolean(_) | Op::Merge { .. } | Op::Join);
                let is_void = |&input: &usize| keys.is_void[input];
                slot.empty_with.iter().any(is_void)
                    || slot.inputs.iter().all(is_void)
                    || (reads_manhattan && marks_no_right_angle(op))
            };
            let key = if is_void { frame } else { xxh3_128_with_seed(bytemuck::cast_slice(&parts), position as u64) };
            let reply = self.replies.get(&position).filter(|_| !is_void);
            keys.values[position] = reply.map_or(key, |reply| xxh3_128(bytemuck::cast_slice(&[key, reply.hash])));
            (keys.is_void[position], keys.surveys[position]) = (is_void, key);
        }
        keys
    }

    /// Runs what the wanted slots need. Each value is freed after its last use, and an input that turns out empty calls
    /// off the work on the others.
    pub fn run(&mut self, wanted: &[usize], keys: &Keys, view: &mut View) -> Values {
        let Scene { course, .. } = *view.scene;
        let mut kept = std::mem::take(&mut self.kept);
        // A slot may be wanted for its survey, which only running it gives.
        kept.retain(|slot, _| !wanted.contains(slot));
        let is_given: Vec<bool> =
            (0..course.slots.len()).map(|slot| keys.is_void[slot] || kept.contains_key(&slot)).collect();
        let needed = course.needed(wanted.iter().copied(), |slot| is_given[slot]);
        let inputs_of = |slot: usize| if !is_given[slot] { &course.slots[slot].inputs[..] } else { &[] };
        let mut readers = vec![0usize; course.slots.len()];
        let reads = (0..needed.len()).filter(|&slot| needed[slot]).flat_map(inputs_of);
        reads.chain(wanted).for_each(|&slot| readers[slot] += 1);
        let mut values = Values { locals: vec![None; needed.len()], surveys: Vec::new(), costs: Vec::new() };
        let mut is_due = needed;
        for position in 0..is_due.len() {
            if !std::mem::take(&mut is_due[position]) {
                continue;
            }
            let start = Instant::now();
            let local = kept.remove(&position).map_or_else(|| self.local(position, keys, view, &mut values), Ok);
            values.costs.push((position, start.elapsed(), local.as_ref().map_or(0, |local| local.value.len())));
            let (mut finished, mut retired) = (vec![(position, local)], Vec::new());
            while let Some((slot, local)) = finished.pop() {
                for &reader in course.slots[slot].readers.iter().filter(|&&reader| !is_given[reader]) {
                    let settled = is_due[reader].then(|| settled(view.scene, reader, slot, &local, &is_due)).flatten();
                    is_due[reader] &= settled.is_none();
                    finished.extend(settled.map(|settled| (reader, settled)));
                }
                values.locals[slot] = Some(local);
                retired.push(slot);
            }
            while let Some(slot) = retired.pop() {
                let asks = matches!(values.locals[slot], Some(Err(Setback::Asks(_))));
                for &input in inputs_of(slot) {
                    if let (true, Some(Ok(local))) = (asks, &values.locals[input]) {
                        self.kept.insert(input, local.clone());
                    }
                    readers[input] -= 1;
                    if readers[input] == 0 {
                        values.locals[input] = None;
                        retired.extend(std::mem::take(&mut is_due[input]).then_some(input));
                    }
                }
            }
        }
        values
    }

    fn local(&self, position: usize, keys: &Keys, view: &mut View, values: &mut Values) -> Result<Local, Setback> {
        let Scene { run, course, .. } = *view.scene;
        let (slot, rim) = (&course.slots[position], course.rim(position));
        if keys.is_void[position] {
            return Ok(nothing(run, slot.node, self.core.grown(rim - 1)));
        } else if slot.inputs.is_empty() {
            let local = self.read(position, view);
            return local.sure.contains(self.core.grown(slot.need)).then_some(local).ok_or(Setback::Unsure(position));
        }
        let input =
            |&input: &usize| values.locals[input].as_ref().expect("a value is kept until its last use").as_ref();
        let inputs: Vec<&Local> =
            slot.inputs.iter().map(input).collect::<Result<_, _>>().map_err(|setback| *setback)?;
        let answers = self.replies.get(&position).map(|Reply { survey, evidence, .. }| {
            let pieces = survey.questions.iter().map(|&piece| survey.pieces.polygon(piece as usize));
            pieces.map(|piece| identity(piece, survey.origin)).zip(evidence.iter().copied()).collect()
        });
        let second = slot.inputs.get(1).and_then(|&second| course.slots[second].known.as_ref());
        let step = WindowStep {
            op: run.step(slot.node).0,
            properties: run.program.properties(slot.node),
            design: run.design(),
            core: self.core,
            grid: view.scene.diagonals.grid_of(slot.node).filter(|_| self.is_clear),
            need: slot.need,
            slack: course.slack,
            reads_layout: view.scene.sheets.contains_key(&course.slots[slot.inputs[0]].node),
            second_is_void: second.is_some_and(Value::is_empty),
            answers,
        };
        let (mut survey, is_rounded) = (None, inputs.iter().any(|input| input.is_rounded));
        let local = step.run(&inputs, &mut survey);
        values.surveys.extend(survey.map(|survey| (position, survey, is_rounded)));
        local.map_err(|stall| match stall {
            Stall::Asks => Setback::Asks(position),
            Stall::Unsure => Setback::Unsure(position),
            Stall::UnsureInput(at) => Setback::Unsure(slot.inputs[at]),
        })
    }

    /// What the window holds of a layer of the layout, or of a value that is given.
    fn read(&self, position: usize, view: &mut View) -> Local {
        let Scene { course, sheets, diagonals, .. } = *view.scene;
        let (slot, window) = (&course.slots[position], self.core.grown(course.rim(position)));
        let (grid, mut trust) =
            (diagonals.grid_of(slot.node).filter(|_| self.is_clear), Trust::new(window.grown(-1), self.core));
        let value = match (sheets.get(&slot.node), &slot.known) {
            (Some(sheet), _) => {
                let (region, slants) = sheet.region(view.seen(self), window);
                trust.clear_of(if grid.is_some() { &[] } else { &slants });
                Value::Region(region)
            }
            (None, known) => known::seen(known.as_ref().expect("a slot is read or given"), window, grid, &mut trust),
        };
        let mut is_slanted = true;
        if let Value::Region(region) = &value {
            is_slanted = region.polygons().has_slanted();
            // An outline that has no area or crosses itself is left to the run on whole layers.
            if region.state() != State::Merged {
                trust.exclude_all(region.polygons().iter().filter(|one| one.is_irregular()).map(|one| one.bbox()));
            }
        }
        let (sure, is_subset) = (trust.rect, !is_slanted || grid.is_some());
        let local = Local { value, sure, stored: sure, is_slanted, grid, is_rounded: false, is_subset };
        let sure = local.cuttable(sure, self.core);
        Local { sure, stored: sure, ..local }
    }
}

/// The result of a slot, if that of one of its inputs decides it. An empty input may. A setback does, unless another
/// input that is not much dearer might still turn out empty.
fn settled(
    scene: &Scene,
    reader: usize,
    input: usize,
    local: &Result<Local, Setback>,
    is_due: &[bool],
) -> Option<Result<Local, Setback>> {
    let Scene { run, course, .. } = *scene;
    let Slot { node, ref empty_with, .. } = course.slots[reader];
    let size = |slot: usize| run.sizes[course.slots[slot].node.index()];
    match local {
        Ok(local) => (local.value.is_empty() && empty_with.contains(&input)).then(|| {
            let sure = local.sure.grown(-margin(run.step(node).0, run.program.properties(node), course.slack));
            Ok(Local { is_rounded: local.is_rounded, ..nothing(run, node, sure) })
        }),
        Err(setback) => {
            empty_with.iter().all(|&other| !is_due[other] || size(other) / 4 > size(input)).then_some(Err(*setback))
        }
    }
}

/// Whether the step marks corners, but no right angle.
fn marks_no_right_angle(op: &Op) -> bool {
    matches!(op, Op::InteriorAngle { angle, keep } if [90.0, 270.0].iter().all(|&right| !keep.keeps(angle.contains(right))))
}

fn nothing(run: &Run, node: Node, sure: Rect) -> Local {
    Local {
        value: Value::empty(run.kind(node)),
        sure,
        stored: sure,
        is_slanted: false,
        grid: None,
        is_rounded: false,
        is_subset: true,
    }
}

/// The cells that a window sees, listed when they are first asked for.
pub struct View<'a> {
    scene: &'a Scene<'a>,
    seen: Option<Vec<Seen>>,
}

impl<'a> View<'a> {
    pub fn new(scene: &'a Scene<'a>) -> Self {
        Self { scene, seen: None }
    }

    fn seen(&mut self, window: &Window) -> &[Seen] {
        let Scene { atlas, all, course, .. } = *self.scene;
        self.seen.get_or_insert_with(|| atlas.seen(all, window.core.grown(course.widest_rim()), window.origin()))
    }
}
