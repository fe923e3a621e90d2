//! Adds up the time that the threads of a pool spend in each kind of pass, for a profile.
//!
//! A pass counts with what it calls for each find, but without the passes inside it.

use std::cell::Cell;
use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug)]
pub enum Pass {
    TreeBuilding,
    TreeJoin,
    Components,
    RectangleIntersection,
    SegmentIntersection,
    Overlay,
}

#[derive(Clone, Copy)]
struct Clock {
    current: Option<Pass>,
    since: Instant,
}

thread_local! {
    /// `None` while no profile is taken.
    static CLOCK: Cell<Option<Clock>> = const { Cell::new(None) };
    static TOTALS: Cell<[Duration; Pass::ALL.len()]> = const { Cell::new([Duration::ZERO; Pass::ALL.len()]) };
}

impl Pass {
    const ALL: [(Self, &str); 6] = [
        (Self::TreeBuilding, "building R-trees"),
        (Self::TreeJoin, "joining R-trees"),
        (Self::Components, "connected components"),
        (Self::RectangleIntersection, "rectangle intersection"),
        (Self::SegmentIntersection, "segment intersection"),
        (Self::Overlay, "overlay"),
    ];

    #[inline]
    pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
        let outer = CLOCK.get().map(|clock| switch(clock, Some(self)));
        let result = work();
        if let Some((outer, clock)) = outer.zip(CLOCK.get()) {
            switch(clock, outer);
        }
        result
    }

    /// Times the passes in all threads of the current pool, whoever's work they are.
    pub fn start_timing() -> Timing {
        rayon::broadcast(|_| {
            CLOCK.set(Some(Clock { current: None, since: Instant::now() }));
            TOTALS.take();
        });
        Timing(())
    }
}

/// Passes are timed until it is dropped, which has to happen in the same pool.
pub struct Timing(());

impl Timing {
    pub fn totals(self) -> Vec<(&'static str, Duration)> {
        let totals = rayon::broadcast(|_| TOTALS.get());
        Pass::ALL.map(|(pass, name)| (name, totals.iter().map(|own| own[pass as usize]).sum())).into()
    }
}

impl Drop for Timing {
    fn drop(&mut self) {
        rayon::broadcast(|_| CLOCK.set(None));
    }
}

/// Gives the pass that was running.
#[cold]
fn switch(clock: Clock, next: Option<Pass>) -> Option<Pass> {
    let (now, mut totals) = (Instant::now(), TOTALS.get());
    if let Some(pass) = clock.current {
        totals[pass as usize] += now - clock.since;
    }
    TOTALS.set(totals);
    CLOCK.set(Some(Clock { current: next, since: now }));
    clock.current
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_passes_that_ran_under_the_profile_have_time() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
        let pause = || std::thread::sleep(Duration::from_millis(1));
        pool.install(|| Pass::TreeJoin.run(pause));
        let times = pool.install(|| {
            let timing = Pass::start_timing();
            Pass::Overlay.run(|| (pause(), Pass::Components.run(pause)));
            timing.totals()
        });
        let ran: Vec<&str> = times.iter().filter(|entry| !entry.1.is_zero()).map(|entry| entry.0).collect();
        assert_eq!(ran, ["connected components", "overlay"]);
    }
}
