//! Runs a course in many windows, side by side, and each distinct window once.
//!
//! It goes in rounds. When a window asks about polygons that leave it, the next rounds gather that step's surveys from
//! ever farther windows until they can be stitched, and the round after that goes on with the answers.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128;

use super::harvest::Harvest;
use super::scope::Scope;
use super::selections::{Evidence, Survey};
use super::stitch;
use super::window::{Reply, Scene, Setback, View, Window};
use crate::grid::Rect;
use crate::plan::Stopped;

/// A target is given up once more than this many distinct windows were unsure of it, and more than one in `RARE` of
/// those that ran. Trying so many again would cost more than the step to blame does on whole layers.
const MOST_UNSURE: usize = 4;
const RARE: usize = 16;

/// The windows that wait for replies keep at most this many objects, a few hundred megabytes. Others compute theirs again.
const MOST_KEPT: usize = 8_000_000;

/// What is kept under a key.
#[derive(Clone)]
enum Kept<T> {
    Result(Result<T, Setback>),
    /// Halves were rounded, so the result is kept under a key that has the window's quadrant too.
    ByQuadrant,
}

struct Cache<T>(Mutex<FxHashMap<u128, Kept<T>>>);

impl<T: Clone> Cache<T> {
    fn get(&self, key: u128, quadrant: u128) -> Option<Result<T, Setback>> {
        let kept = lock(&self.0);
        [key, key ^ quadrant].iter().map_while(|key| kept.get(key)).find_map(|kept| match kept {
            Kept::Result(result) => Some(result.clone()),
            Kept::ByQuadrant => None,
        })
    }

    fn insert(&self, key: u128, quadrant: Option<u128>, result: Result<T, Setback>) {
        let mut kept = lock(&self.0);
        kept.insert(key, Kept::ByQuadrant);
        kept.insert(key ^ quadrant.unwrap_or(0), Kept::Result(result));
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A window, and how far it has come.
struct Work {
    window: Window,
    /// The targets that it still owes.
    due: Vec<u32>,
    surveys: FxHashMap<usize, Arc<Survey>>,
}

/// Each with the number of its window.
pub type Harvests = Vec<(u32, Arc<Harvest>)>;

/// How a target fares.
#[derive(Default)]
pub struct Yield {
    pub harvests: Harvests,
    /// The windows that were unsure of it, each with the slot to blame.
    pub unsure: Vec<(u32, usize)>,
    /// Too many were; the other windows did not try.
    pub is_given_up: bool,
    runs: usize,
    unsure_runs: usize,
}

pub struct Outcome {
    pub yields: Vec<Yield>,
    /// For each slot, its time in all windows and the objects that it made.
    pub costs: Vec<(Duration, usize)>,
    /// How often a window had to run steps, because not all its results were kept.
    pub runs: usize,
    pub rounds: usize,
    pub stitched: BTreeSet<usize>,
}

struct Pass<'a> {
    scene: &'a Scene<'a>,
    /// `None` stands for a core without objects.
    harvests: Cache<Option<Arc<Harvest>>>,
    surveys: Cache<Arc<Survey>>,
    outcome: Mutex<Outcome>,
    /// The slots that some window asks about.
    asked: Mutex<BTreeSet<usize>>,
    /// Those of them that have had their replies. A window that still asks will get none.
    stitched: BTreeSet<usize>,
    /// For those that have not, the windows that are surveyed.
    scopes: BTreeMap<usize, Scope>,
    /// In the values that windows keep for the next round.
    kept_objects: AtomicUsize,
}

/// `due` has for each core the targets that are wanted of it.
pub fn run(scene: &Scene, cores: &[Rect], due: Vec<Vec<u32>>) -> Result<Outcome, Stopped> {
    let (yields, costs) = (
        scene.course.targets.iter().map(|_| Yield::default()).collect(),
        vec![Default::default(); scene.course.slots.len()],
    );
    let outcome = Mutex::new(Outcome { yields, costs, runs: 0, rounds: 0, stitched: BTreeSet::new() });
    let mut pass = Pass {
        scene,
        harvests: Cache(Mutex::default()),
        surveys: Cache(Mutex::default()),
        outcome,
        asked: Mutex::default(),
        stitched: BTreeSet::new(),
        scopes: BTreeMap::new(),
        kept_objects: AtomicUsize::new(0),
    };
    let owes: Vec<bool> = due.iter().map(|targets| !targets.is_empty()).collect();
    let work = |(&core, due)| Mutex::new(Work { window: Window::new(core, scene), due, surveys: FxHashMap::default() });
    let mut works: Vec<Mutex<Work>> = cores.par_iter().zip(due).map(work).collect();
    loop {
        let asked: Vec<usize> = lock(&pass.asked).difference(&pass.stitched).copied().collect();
        if asked.is_empty() && works.iter().all(|work| lock(work).due.is_empty()) {
            let outcome = pass.outcome.into_inner().unwrap_or_else(PoisonError::into_inner);
            return Ok(Outcome { stitched: pass.stitched, ..outcome });
        }
        for &slot in &asked {
            pass.scopes.entry(slot).or_insert_with(|| Scope::new(cores, owes.clone()));
        }
        pass.round(&works, &asked)?;
        let mut works: Vec<&mut Work> =
            works.iter_mut().map(|work| work.get_mut().unwrap_or_else(PoisonError::into_inner)).collect();
        let all: Vec<_> = asked.par_iter().filter_map(|&slot| Some((slot, replies(slot, &works)?))).collect();
        for (slot, replies) in all {
            let is_unclear = |reply: &Reply| reply.evidence.iter().any(|evidence| !evidence.is_verdict());
            let scope = pass.scopes.get_mut(&slot).expect("an asked slot has a scope");
            let added = scope.widen(cores, |window| replies[window].as_ref().is_some_and(is_unclear));
            if !added.is_empty() {
                added.into_iter().for_each(|window| drop(works[window].surveys.remove(&slot)));
                continue;
            }
            pass.stitched.insert(slot);
            for (work, reply) in works.iter_mut().zip(replies) {
                work.surveys.remove(&slot);
                work.window.replies.extend(reply.map(|reply| (slot, reply)));
            }
        }
    }
}

impl Pass<'_> {
    fn round(&self, works: &[Mutex<Work>], asked: &[usize]) -> Result<(), Stopped> {
        // A stride near the golden section samples the whole layout early, so that a hopeless target is soon given up.
        // It also keeps threads off equal windows.
        let (count, next, control) = (works.len(), AtomicUsize::new(0), &self.scene.run.control);
        let is_coprime = |&stride: &usize| (2..=stride).all(|divisor| stride % divisor != 0 || count % divisor != 0);
        let stride = ((count as f64 * 0.618) as usize..).find(is_coprime).unwrap_or(1).max(1);
        lock(&self.outcome).rounds += 1;
        (0..rayon::current_num_threads()).into_par_iter().with_max_len(1).try_for_each(|_| {
            while let Some(turn) = Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&turn| turn < count) {
                control.may_go_on()?;
                let number = (turn as u64 * stride as u64 % count as u64) as usize;
                self.visit(number as u32, &mut lock(&works[number]), asked);
                control.report(turn, count);
            }
            Ok(())
        })
    }

    fn visit(&self, number: u32, work: &mut Work, asked: &[usize]) {
        let (course, mut view) = (self.scene.course, View::new(self.scene));
        let outcome = lock(&self.outcome);
        work.due.retain(|&target| !outcome.yields[target as usize].is_given_up);
        drop(outcome);
        for &slot in asked.iter().filter(|slot| !self.scopes[slot].has(number as usize)) {
            work.surveys.entry(slot).or_insert_with(|| Arc::new(Survey::blind(work.window.core)));
        }
        let is_open = |slot: &usize| !work.surveys.contains_key(slot);
        let mut surveys: Vec<usize> = asked.iter().copied().filter(is_open).collect();
        if work.due.is_empty() && surveys.is_empty() {
            return;
        }
        let slot_of = |target: u32| course.targets[target as usize].0;
        let wanted = |due: &[u32], surveys: &[usize]| {
            due.iter().map(|&target| slot_of(target)).chain(surveys.iter().copied()).collect::<Vec<_>>()
        };
        let keys = work.window.keys(&course.needed(wanted(&work.due, &surveys), |_| false), &mut view);
        let (quadrant, core) = (work.window.quadrant(self.scene), work.window.core);
        let (mut due, mut results) = (std::mem::take(&mut work.due), Vec::new());
        due.retain(|&target| {
            let slot = slot_of(target);
            let kept = if keys.is_void[slot] { Some(Ok(None)) } else { self.harvests.get(keys.values[slot], quadrant) };
            kept.map(|result| results.push((target, result, false))).is_none()
        });
        let mut found = Vec::new();
        surveys.retain(|&slot| {
            let nothing = keys.is_void[slot].then(|| Ok(Arc::new(Survey::of_nothing(core))));
            nothing
                .or_else(|| self.surveys.get(keys.surveys[slot], quadrant))
                .map(|kept| found.push((slot, kept)))
                .is_none()
        });

        if !due.is_empty() || !surveys.is_empty() {
            let held = |window: &Window| window.kept.values().map(|local| local.value.len()).sum::<usize>();
            self.kept_objects.fetch_sub(held(&work.window), Ordering::Relaxed);
            let values = work.window.run(&wanted(&due, &surveys), &keys, &mut view);
            if self.kept_objects.load(Ordering::Relaxed) + held(&work.window) > MOST_KEPT {
                work.window.kept.clear();
            }
            self.kept_objects.fetch_add(held(&work.window), Ordering::Relaxed);
            let local = |slot: usize| {
                values.locals[slot]
                    .as_ref()
                    .expect("a run keeps the wanted values")
                    .as_ref()
                    .map_err(|setback| *setback)
            };
            for (slot, survey, is_rounded) in &values.surveys {
                self.surveys.insert(keys.surveys[*slot], is_rounded.then_some(quadrant), Ok(survey.clone()));
            }
            for slot in surveys {
                let made = values.surveys.iter().find(|made| made.0 == slot).map(|made| made.1.clone());
                // A step that has a value leaves no survey only if it had no polygons to judge.
                let result = made.map_or_else(|| local(slot).map(|_| Arc::new(Survey::of_nothing(core))), Ok);
                if values.surveys.iter().all(|made| made.0 != slot) {
                    let is_rounded = local(slot).is_ok_and(|local| local.is_rounded);
                    self.surveys.insert(keys.surveys[slot], is_rounded.then_some(quadrant), result.clone());
                }
                found.push((slot, result));
            }
            for target in due {
                let (slot, demand) = course.targets[target as usize];
                let harvest =
                    local(slot).and_then(|local| Harvest::new(local, demand, core).ok_or(Setback::Unsure(slot)));
                let harvest = harvest.map(|harvest| (!harvest.is_empty()).then(|| Arc::new(harvest)));
                let is_rounded = local(slot).is_ok_and(|local| local.is_rounded);
                self.harvests.insert(keys.values[slot], is_rounded.then_some(quadrant), harvest.clone());
                results.push((target, harvest, true));
            }
            let mut outcome = lock(&self.outcome);
            outcome.runs += 1;
            for &(slot, time, objects) in &values.costs {
                outcome.costs[slot] = (outcome.costs[slot].0 + time, outcome.costs[slot].1 + objects);
            }
        }

        for (slot, result) in found {
            match result {
                Ok(survey) => drop(work.surveys.insert(slot, survey)),
                Err(Setback::Asks(earlier)) if !self.stitched.contains(&earlier) => lock(&self.asked).extend([earlier]),
                Err(_) => drop(work.surveys.insert(slot, Arc::new(Survey::blind(core)))),
            }
        }
        let mut outcome = lock(&self.outcome);
        for (target, result, has_run) in results {
            let own = &mut outcome.yields[target as usize];
            own.runs += usize::from(has_run);
            match result {
                Ok(harvest) => own.harvests.extend(harvest.map(|harvest| (number, harvest))),
                Err(Setback::Asks(slot)) if !self.stitched.contains(&slot) => {
                    lock(&self.asked).insert(slot);
                    work.due.push(target);
                }
                Err(Setback::Unsure(culprit) | Setback::Asks(culprit)) => {
                    own.unsure.push((number, culprit));
                    own.unsure_runs += usize::from(has_run);
                    own.is_given_up |= own.unsure_runs > MOST_UNSURE && RARE * own.unsure_runs > own.runs;
                }
            }
        }
    }
}

/// For each window that has questions, the reply; `None` while a survey is missing.
fn replies(slot: usize, works: &[&mut Work]) -> Option<Vec<Option<Reply>>> {
    let surveys: Vec<_> =
        works.iter().map(|work| Some((work.surveys.get(&slot)?, work.window.core))).collect::<Option<_>>()?;
    let reply = |(&(survey, _), evidence): (&stitch::Placed, Vec<Evidence>)| {
        // The reply keeps the survey alive, so no other has its address.
        let bytes = evidence.iter().map(|&evidence| evidence as u8).chain(Arc::as_ptr(survey).addr().to_le_bytes());
        let hash = xxh3_128(&bytes.collect::<Vec<u8>>());
        (!evidence.is_empty()).then(|| Reply { survey: survey.clone(), evidence, hash })
    };
    Some(surveys.iter().zip(stitch::answers(&surveys)).map(reply).collect())
}
