//! Runs a program on a large layout window by window, with the result of the run on whole layers.
//!
//! ```text
//! route                        which steps run in windows, and which on whole layers
//! partition, course            the windows' cores; the steps of a pass and their margins
//! pass, window                 all windows, each distinct one once; one window's keys and run
//! step, trust                  one step in one window, and where its result is sure
//! checks, selections, doubts   what each kind of step is unsure of
//! scope, stitch                the windows to ask about polygons that cross them; the verdicts
//! diagonals                    which slanted edges may be cut at a window's border
//! known, harvest               whole-layer values into a window; the windows' results out
//! ```
//!
//! A window never guesses. Where it is unsure it is tried again with a wider margin, and if that does not help, the
//! step to blame runs on whole layers and its value is handed to the windows. So the choices here change only the time.

mod checks;
mod course;
mod diagonals;
mod doubts;
mod harvest;
mod known;
mod partition;
mod pass;
mod route;
mod scope;
mod selections;
mod step;
mod stitch;
#[cfg(test)]
mod tests;
mod trust;
mod window;

use std::collections::BTreeMap;
use std::time::Instant;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::run::{PassTime, Profile};
use super::schedule::{self, Afterwards};
use super::{Kind, Node, Op, Run, StepTime, Stopped, Value};
use crate::geometry::{Fit, Item, RTree};
use crate::grid::Rect;
use crate::layout::{Atlas, Form, LayerId, Sheet};
use crate::nets::NetOp;
use course::{Course, Target, is_layer};
use diagonals::Diagonals;
use harvest::Harvest;
use partition::Partition;
use route::Route;
pub use route::{CENTRAL, is_central};
pub use step::{Fitness, fitness};
use window::Scene;

/// How much wider the slack is at the first try, and at the second.
const SLACK_FACTORS: [i32; 2] = [1, 8];

/// With fewer flat shapes than this for each stored one, few windows repeat, and cores are this much larger so that
/// their margins cost less.
const REPETITIVE: f64 = 15.0;
const LARGER_CORES: u64 = 8;

/// A multiple of the usual manufacturing grids, in database units.
pub const CUT_GRID: i32 = 10;

/// When a run uses windows, and how large they are. docs/performance.md has what was measured.
#[derive(Clone, Copy, Debug)]
pub struct Windowing {
    /// Layers with fewer flat shapes than this in all are not cut up.
    pub least_shapes: u64,
    /// About the most shapes in a window's core.
    pub core_shapes: u64,
    /// The slack, in mean distances between shapes.
    pub slack: f64,
}

impl Default for Windowing {
    /// `GRIDDRC_WINDOWS` can be `off`, or the number of shapes in a core, which also cuts up small layouts.
    fn default() -> Self {
        let usual = Self { least_shapes: 40_000_000, core_shapes: 30_000, slack: 4.0 };
        match std::env::var("GRIDDRC_WINDOWS").as_deref() {
            Ok("off") => Self { least_shapes: u64::MAX, ..usual },
            Ok(number) => number.parse().map_or(usual, |shapes: u64| Self {
                least_shapes: 0,
                core_shapes: shapes.max(1),
                ..usual
            }),
            Err(_) => usual,
        }
    }
}

/// Fills in the values of the wanted nodes, which are folded.
pub fn compute(
    run: &Run,
    values: &mut Vec<Option<Value>>,
    wanted: &[Node],
    afterwards: Afterwards,
    profile: &mut Profile,
) -> Result<(), Stopped> {
    let layers: Vec<Node> = run.needed(wanted).into_iter().filter(|&node| is_layer(run.step(node).0)).collect();
    let shapes = layers.iter().map(|node| run.sizes[node.index()]).fold(0, u64::saturating_add);
    let extent = run.design.cell_boxes[run.design.top].unwrap_or_default();
    // The numbers of nets and the paths of shorts follow the order of the polygons, which windows do not keep.
    let numbers_nets = |node: &Node| {
        matches!(run.step(*node).0, Op::Net(NetOp::Extract(_) | NetOp::Census(_) | NetOp::Shorts(_) | NetOp::Opens(_)))
    };
    let mut on_whole_layers =
        || schedule::run(run, values, wanted, afterwards).map(|steps| profile.steps.extend(steps));
    if shapes < run.windowing.least_shapes.max(1) || !is_central(&run.design) || wanted.iter().all(numbers_nets) {
        return on_whole_layers();
    }
    let slack = (run.windowing.slack * (extent.area() as f64 / shapes as f64).sqrt()).clamp(4.0, 1e6) as i32;
    let atlas = Atlas::new(&run.design);
    let is_repetitive = atlas.repetition() >= REPETITIVE;
    let core_shapes = run.windowing.core_shapes.saturating_mul(if is_repetitive { 1 } else { LARGER_CORES });
    let sheet = |&node: &Node| {
        let (op, (source, _)) = (run.step(node).0, run.step(node).0.source().expect("a layer has a source"));
        let form = if matches!(op, Op::Shapes(_)) { Form::Merged } else { Form::Drawn };
        (node, Sheet::new(&atlas, &source.layers, &source.cells, form))
    };
    let sheets = layers.par_iter().map(sheet).collect();
    let diagonals = Diagonals::new(run, &run.needed(wanted), &sheets);
    let confined = &if run.strip.is_some() { run.only_reported(wanted) } else { Vec::new() };
    let driver = Driver { run, atlas: &atlas, sheets: &sheets, diagonals: &diagonals, confined, slack, core_shapes };

    let kept: Vec<bool> = values.iter().map(|value| afterwards == Afterwards::Keep && value.is_some()).collect();
    let mut unsure: FxHashSet<Node> =
        run.needed(&wanted.iter().copied().filter(numbers_nets).collect::<Vec<_>>()).into_iter().collect();
    loop {
        let route = Route::new(run, values, wanted, &unsure, [slack, slack * if is_repetitive { 2 } else { 6 }]);
        let is_read = |index: usize, value: &Value| {
            kept[index] || route.reads[index] || value.number().is_some() || value.is_empty()
        };
        (0..values.len()).for_each(|index| drop(values[index].take_if(|value| !is_read(index, value))));
        if !route.whole.is_empty() {
            let mut scratch = values.clone();
            profile.steps.extend(schedule::run(run, &mut scratch, &route.whole, Afterwards::Free)?);
            route.whole.iter().for_each(|node| values[node.index()] = scratch[node.index()].take());
        } else if route.passes.is_empty() {
            return Ok(());
        }
        for targets in route.passes.iter().filter(|_| route.whole.is_empty()) {
            for (target, result) in targets.iter().zip(driver.pass(values, targets, profile)?) {
                match result {
                    Ok(value) => values[target.node.index()] = Some(value),
                    Err(culprit) => {
                        // If a window is unsure of what it reads or is given, no step on the way can do better.
                        let is_curable = values[culprit.index()].is_none() && !is_layer(run.step(culprit).0);
                        let whole = if is_curable { with_its_pairs(run, culprit) } else { run.needed(&[target.node]) };
                        profile.unsure.extend(whole.last().filter(|node| !unsure.contains(node)));
                        unsure.extend(whole);
                    }
                }
            }
        }
    }
}

/// The check that a step's pairs come from, the steps in between, and the step: what is unsure of pairs starts at their check.
fn with_its_pairs(run: &Run, node: Node) -> Vec<Node> {
    let source = |&node: &Node| run.step(node).1.first().copied().filter(|&input| run.kind(input) == Kind::Pairs);
    let mut steps: Vec<Node> = std::iter::successors(Some(node), source).collect();
    steps.reverse();
    steps
}

struct Driver<'a> {
    run: &'a Run,
    atlas: &'a Atlas<'a>,
    sheets: &'a FxHashMap<Node, Sheet<'a>>,
    diagonals: &'a Diagonals,
    /// The steps that are wanted only in the run's strip.
    confined: &'a [Node],
    slack: i32,
    core_shapes: u64,
}

impl Driver<'_> {
    /// The boxes of the slanted edges that not even the slack of a second try holds.
    fn long_slants(&self) -> impl Iterator<Item = &Rect> {
        let slack = i64::from(SLACK_FACTORS[1] * self.slack);
        self.diagonals.all.iter().filter(move |slant| slant.width().max(slant.height()) > slack)
    }

    /// For each target its value, or the step that windows were unsure of.
    fn pass(
        &self,
        known: &[Option<Value>],
        targets: &[Target],
        profile: &mut Profile,
    ) -> Result<Vec<Result<Value, Node>>, Stopped> {
        let Self { run, atlas, sheets, diagonals, slack, .. } = *self;
        let (start, first) = (Instant::now(), Course::new(run, known, targets, slack));
        let sources =
            first.slots.iter().filter(|slot| slot.known.is_none()).filter_map(|slot| run.step(slot.node).0.source());
        let mut layers: Vec<LayerId> = sources.flat_map(|(source, _)| source.layers.iter().copied()).collect();
        layers.sort_unstable();
        layers.dedup();
        let all = Sheet::new(atlas, &layers, &[], Form::Drawn);
        let given = first.slots.iter().filter_map(|slot| slot.known.as_ref()?.bbox());
        let extent = given.fold(run.design.cell_boxes[run.design.top].unwrap_or_default(), Rect::union);
        // Off the manufacturing grid, equal windows would differ to the rules on that grid.
        let (least_side, grid) = (4 * i64::from(first.widest_rim().max(CUT_GRID)), CUT_GRID);
        let long = self.long_slants();
        let keep_outs = long.map(|slant| {
            Item::new(slant.grown(first.widest_rim().saturating_add(SLACK_FACTORS[1] * slack)), 0, Fit::BoxOnly)
        });
        let keep_outs = &RTree::new(&keep_outs.collect::<Vec<_>>());
        let partition = Partition { atlas, sheet: &all, most_shapes: self.core_shapes, least_side, grid, keep_outs };
        let extent = trust::on_grid(extent.grown(first.widest_rim() + grid), grid);
        let parts = run.strip.map_or(vec![extent], |strip| strip.divide(extent).collect());
        let cores: Vec<Rect> = parts.into_iter().flat_map(|part| partition.cores(part)).collect();

        let mut cost = PassTime {
            targets: targets.len(),
            margin: first.widest_rim(),
            windows: cores.len(),
            ..PassTime::default()
        };
        let all_targets: Vec<u32> = (0..targets.len() as u32).collect();
        let mut everywhere = all_targets.clone();
        everywhere.retain(|&target| !self.confined.contains(&targets[target as usize].node));
        let is_own = |core: &Rect| run.strip.is_none_or(|strip| strip.holds(core.left));
        let mut due: Vec<Vec<u32>> =
            cores.iter().map(|core| if is_own(core) { &all_targets } else { &everywhere }.clone()).collect();
        let mut results: Vec<Result<Vec<_>, Node>> = targets.iter().map(|_| Ok(Vec::new())).collect();
        for factor in SLACK_FACTORS {
            let course = Course::new(run, known, targets, slack * factor);
            let scene = Scene { run, course: &course, atlas, sheets, diagonals, all: &all };
            let outcome = pass::run(&scene, &cores, std::mem::replace(&mut due, vec![Vec::new(); cores.len()]))?;
            (cost.runs, cost.rounds) = (cost.runs + outcome.runs, cost.rounds + outcome.rounds);
            profile.stitched.extend(outcome.stitched.iter().map(|&slot| course.slots[slot].node));
            let times = course.slots.iter().zip(outcome.costs).filter(|entry| !entry.1.0.is_zero());
            profile.steps.extend(times.map(|(slot, (time, objects))| StepTime { node: slot.node, time, objects }));
            for ((target, found), result) in (0..).zip(outcome.yields).zip(&mut results) {
                let mut blame = BTreeMap::<usize, usize>::new();
                found.unsure.iter().for_each(|&(_, culprit)| *blame.entry(culprit).or_default() += 1);
                let culprit = blame.into_iter().max_by_key(|entry| entry.1).map(|entry| course.slots[entry.0].node);
                match (culprit.filter(|_| found.is_given_up || Some(&factor) == SLACK_FACTORS.last()), &mut *result) {
                    (Some(culprit), _) => *result = Err(culprit),
                    (None, Ok(harvests)) => {
                        harvests.extend(found.harvests);
                        found.unsure.iter().for_each(|&(window, _)| due[window as usize].push(target));
                    }
                    (None, Err(_)) => {}
                }
            }
            if due.iter().all(Vec::is_empty) {
                break;
            }
        }
        let value = |(target, result): (&Target, Result<pass::Harvests, Node>)| {
            let mut harvests = result?;
            harvests.sort_unstable_by_key(|harvest| harvest.0);
            let placed = harvests.iter().map(|(window, harvest)| (&**harvest, cores[*window as usize].lower_left()));
            Ok(Harvest::join(run.kind(target.node), placed))
        };
        let values = targets.par_iter().zip(results).map(value).collect();
        profile.passes.push(PassTime { time: start.elapsed(), ..cost });
        Ok(values)
    }
}
