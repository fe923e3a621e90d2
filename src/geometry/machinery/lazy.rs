//! A value that is computed when first asked for, without ever blocking.

use std::sync::OnceLock;

/// Two threads that ask at once both compute the value, and one result is kept. Waiting instead could deadlock:
/// a rayon thread that computes the value may steal, in the middle of it, a job that asks for the same value.
pub struct Lazy<T>(OnceLock<T>);

impl<T> Default for Lazy<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<T> Lazy<T> {
    pub fn ready(value: T) -> Self {
        Self(OnceLock::from(value))
    }

    #[inline]
    pub fn get(&self, compute: impl FnOnce() -> T) -> &T {
        self.0.get().unwrap_or_else(|| {
            let value = compute();
            self.0.get_or_init(|| value)
        })
    }
}
