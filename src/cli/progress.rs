//! Shows that a long run is alive: a bar on a terminal, a plain line now and then in a log. A short run shows nothing.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::terminal;
use crate::checker;

/// When to show the first time, and then how often.
const BAR_PACE: (Duration, Duration) = (Duration::from_millis(700), Duration::from_millis(100));
const LINE_PACE: (Duration, Duration) = (Duration::from_secs(5), Duration::from_secs(15));

#[derive(Clone, Copy)]
struct State {
    stage: &'static str,
    /// Steps done and in all, where a stage has steps.
    steps: Option<(usize, usize)>,
}

pub struct Progress {
    state: Arc<Mutex<State>>,
    /// Each stage, and when it began.
    stages: Arc<Mutex<Vec<(&'static str, Instant)>>>,
    /// The thread that shows the state, until the sender is dropped.
    display: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    pub fn start(stage: &'static str) -> Self {
        let started = Instant::now();
        if std::io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb") {
            let mut bar = None;
            Self::shown_by(stage, BAR_PACE, move |state| draw(bar.get_or_insert_with(|| new_bar(started)), state))
        } else {
            Self::shown_by(stage, LINE_PACE, move |state| terminal::note(&line(state, started.elapsed())))
        }
    }

    fn shown_by(stage: &'static str, pace: (Duration, Duration), mut show: impl FnMut(State) + Send + 'static) -> Self {
        let state = Arc::new(Mutex::new(State { stage, steps: None }));
        let (stop, stopped) = mpsc::channel();
        let watched = Arc::clone(&state);
        let thread = std::thread::Builder::new().spawn(move || {
            let mut wait = pace.0;
            while stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                let now = *lock(&watched);
                show(now);
                wait = pace.1;
            }
        });
        Self {
            state,
            stages: Arc::new(Mutex::new(vec![(stage, Instant::now())])),
            display: thread.ok().map(|thread| (stop, thread)),
        }
    }

    /// What a checker calls.
    pub fn listener(&self) -> Arc<dyn Fn(checker::Progress) + Send + Sync> {
        let (state, stages) = (Arc::clone(&self.state), Arc::clone(&self.stages));
        Arc::new(move |event| match event {
            checker::Progress::Steps { done, total } => lock(&state).steps = Some((done, total)),
            checker::Progress::Stage(stage) => {
                if std::mem::replace(&mut *lock(&state), State { stage, steps: None }).stage != stage {
                    lock(&stages).push((stage, Instant::now()));
                }
            }
        })
    }

    pub fn enter(&self, stage: &'static str) {
        self.listener()(checker::Progress::Stage(stage));
    }

    /// Clears the terminal for other output.
    pub fn hide(&mut self) {
        if let Some((stop, thread)) = self.display.take() {
            drop(stop);
            thread.join().expect("a panic ends the process");
        }
    }

    /// How long each stage has taken.
    pub fn times(&self) -> Vec<(&'static str, Duration)> {
        let stages = lock(&self.stages);
        let ends = stages.iter().skip(1).map(|&(_, start)| start).chain([Instant::now()]);
        stages.iter().zip(ends).map(|(&(stage, start), end)| (stage, end - start)).collect()
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.hide();
    }
}

fn lock<T>(state: &Mutex<T>) -> MutexGuard<'_, T> {
    state.lock().expect("a panic ends the process")
}

/// It clears itself when it is dropped.
fn new_bar(started: Instant) -> ProgressBar {
    ProgressBar::no_length().with_elapsed(started.elapsed())
}

fn draw(bar: &ProgressBar, state: State) {
    let template = match state.steps {
        Some((done, all)) => {
            bar.set_length(all as u64);
            bar.set_position(done as u64);
            "{spinner} {msg} [{bar:30}] {pos}/{len} steps, {elapsed}"
        }
        None => "{spinner} {msg}, {elapsed}",
    };
    bar.set_style(ProgressStyle::with_template(template).expect("the template is well formed").progress_chars("=> "));
    bar.set_message(state.stage);
    bar.tick();
}

fn line(state: State, elapsed: Duration) -> String {
    let steps = state.steps.map(|(done, all)| format!(", {done} of {all} steps done")).unwrap_or_default();
    format!("griddrc: {} s: {}{steps}", elapsed.as_secs(), state.stage)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn logged(pace: Duration) -> (Progress, mpsc::Receiver<String>) {
        let (log, lines) = mpsc::channel();
        let show = move |state| log.send(line(state, Duration::from_secs(20))).unwrap_or_default();
        (Progress::shown_by("reading", (pace, pace), show), lines)
    }

    #[test]
    fn a_long_run_logs_its_stage_and_steps() {
        let (progress, lines) = logged(Duration::from_millis(1));
        assert_eq!(lines.recv().unwrap(), "griddrc: 20 s: reading");
        progress.enter("checking");
        progress.listener()(checker::Progress::Steps { done: 3, total: 40 });
        let counted = lines.iter().take(10_000).find(|line| line.contains("steps"));
        assert_eq!(counted.unwrap(), "griddrc: 20 s: checking, 3 of 40 steps done");
    }

    #[test]
    fn a_short_run_logs_nothing_and_does_not_wait() {
        let (progress, lines) = logged(Duration::from_secs(3600));
        drop(progress);
        assert_eq!(lines.iter().count(), 0);
    }
}
