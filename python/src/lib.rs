//! `griddrc._native`, the module under the Python package. `../griddrc/_native.pyi` states its types.
//!
//! ```text
//! options   keyword arguments and layouts, as a checker takes them
//! outcome   a result, and its text in each format
//! job       work on other threads, which Ctrl-C stops
//! ```

mod job;
mod options;
mod outcome;

use std::ffi::OsString;
use std::process::ExitCode;

use griddrc::Checker;
use griddrc::embedding::{self, Allocator, Plain};
use pyo3::prelude::*;

use job::Job;
use options::{Layout, Options};
use outcome::Outcome;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

pyo3::create_exception!(
    griddrc,
    Error,
    pyo3::exceptions::PyException,
    "griddrc could not do what was asked: whatever ends the command with status 2."
);

/// The exception, with the message that the command would print.
fn failure(cause: impl ToString) -> PyErr {
    let message = cause.to_string();
    let lines = message.strip_prefix("error: ").unwrap_or(&message).lines().map(|line| Plain(line).to_string());
    Error::new_err(lines.collect::<Vec<_>>().join("\n"))
}

fn run(
    py: Python,
    options: Options,
    call: impl FnOnce(Checker) -> Result<embedding::Outcome, griddrc::Error> + Send + 'static,
) -> PyResult<Outcome> {
    let threads = options.threads;
    let checker = options.checker().map_err(failure)?;
    let result = py.detach(|| Job::run(threads, move |cancelled| call(checker.cancel_on(cancelled))))?;
    Ok(Outcome::new(result.map_err(failure)?, threads))
}

#[pyfunction]
fn check(py: Python, layout: Layout, options: Options) -> PyResult<Outcome> {
    run(py, options.with_usual_pdk(), move |checker| checker.check(layout.input()).map(embedding::Outcome::Rules))
}

#[pyfunction]
fn nets(py: Python, layout: Layout, options: Options) -> PyResult<Outcome> {
    run(py, options, move |checker| checker.nets(layout.input()).map(embedding::Outcome::Nets))
}

#[pyfunction]
fn circuit(py: Python, layout: Layout, options: Options) -> PyResult<Outcome> {
    run(py, options, move |checker| embedding::Outcome::of_circuit(&checker, layout.input()))
}

#[pyfunction]
fn lvs(py: Python, layout: Layout, options: Options) -> PyResult<Outcome> {
    run(py, options, move |checker| checker.lvs(layout.input()).map(embedding::Outcome::Lvs))
}

#[pyfunction]
fn xor(py: Python, old: Layout, new: Layout, options: Options) -> PyResult<Outcome> {
    run(py, options, move |checker| checker.xor(old.input(), new.input()).map(embedding::Outcome::Rules))
}

/// The `griddrc` command, which takes the process over. Gives the exit status.
#[pyfunction]
fn main(py: Python, words: Vec<OsString>) -> u8 {
    let status = py.detach(|| embedding::main(words));
    // An `ExitCode` tells its number only by comparison.
    (0..=u8::MAX).find(|&number| ExitCode::from(number) == status).expect("a status is one byte")
}

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{Error, Outcome, check, circuit, lvs, main, nets, xor};

    #[pymodule_init]
    fn init(module: &Bound<PyModule>) -> PyResult<()> {
        griddrc::embedding::return_freed_memory_soon();
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
