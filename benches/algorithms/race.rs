//! Times two methods on one input, and holds them to the same answer.

use std::hash::{BuildHasher, Hash};
use std::hint::black_box;

use crate::input::Input;

/// A method is run again, and its best time kept, until it has had this many seconds.
const ENOUGH: f64 = 0.1;

pub struct Case {
    pub name: &'static str,
    pub rival: &'static str,
    pub run: fn(&Input) -> Times,
}

/// Seconds of processor time.
pub struct Times {
    pub ours: f64,
    pub rival: f64,
}

#[derive(Clone, Copy)]
pub struct Timed {
    seconds: f64,
    answer: u64,
}

/// The processor time of this thread, which other programs disturb far less than they do the wall clock.
#[cfg(unix)]
#[expect(unsafe_code, reason = "the standard library has no clock for processor time")]
fn now() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call writes one `timespec`, and is given one.
    let status = unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &raw mut time) };
    assert_eq!(status, 0, "the system has no clock for a thread's processor time");
    time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9
}

#[cfg(not(unix))]
fn now() -> f64 {
    static START: std::sync::LazyLock<std::time::Instant> = std::sync::LazyLock::new(std::time::Instant::now);
    START.elapsed().as_secs_f64()
}

pub fn time<T: Hash>(method: impl Fn() -> T) -> Timed {
    let (first_start, mut best) = (now(), f64::INFINITY);
    loop {
        let start = now();
        let answer = black_box(black_box(&method)());
        let end = now();
        best = best.min(end - start);
        if end - first_start >= ENOUGH {
            return Timed { seconds: best, answer: rustc_hash::FxBuildHasher.hash_one(answer) };
        }
    }
}

pub fn race<T: Hash>(ours: impl Fn() -> T, rival: impl Fn() -> T) -> Times {
    against(ours, time(rival))
}

#[track_caller]
pub fn against<T: Hash>(ours: impl Fn() -> T, rival: Timed) -> Times {
    let ours = time(ours);
    assert_eq!(ours.answer, rival.answer, "the two methods disagree");
    Times { ours: ours.seconds, rival: rival.seconds }
}

/// Stands for a set of pairs, whatever their order.
#[derive(Default, Hash)]
pub struct Pairs {
    count: u64,
    sum: u64,
}

impl Pairs {
    #[inline]
    pub fn add(&mut self, i: usize, j: usize) {
        let mixed = ((i as u64) << 32 | j as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        self.count += 1;
        self.sum = self.sum.wrapping_add(mixed ^ mixed >> 32);
    }

    pub fn and(self, other: Self) -> Self {
        Self { count: self.count + other.count, sum: self.sum.wrapping_add(other.sum) }
    }

    pub fn count(&self) -> u64 {
        self.count
    }
}

/// The [`Pairs`] of a search that takes these arguments and then a callback.
macro_rules! pairs {
    ($search:path, $($argument:expr),+) => {{
        let mut pairs = $crate::race::Pairs::default();
        $search($($argument),+, |i, j| pairs.add(i, j));
        pairs
    }};
}
pub(crate) use pairs;
