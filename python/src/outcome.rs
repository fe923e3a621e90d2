//! A result, and its text in each format.
//!
//! A job makes the text and the calling thread writes it, so that after Ctrl-C nothing more reaches the file.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::SyncSender;

use griddrc::ReportFormat;
use griddrc::embedding::{self, report_format, write_file};
use pyo3::prelude::*;

use crate::failure;
use crate::job::{Job, Threads};

const PIECE_BYTES: usize = 1 << 18;

#[pyclass(frozen, module = "griddrc._native")]
pub struct Outcome {
    result: Arc<embedding::Outcome>,
    threads: Threads,
}

#[pymethods]
impl Outcome {
    fn overview(&self) -> String {
        self.result.overview()
    }

    fn brief(&self, py: Python, most_characters: usize) -> PyResult<String> {
        let result = self.result.clone();
        py.detach(|| Job::run(self.threads, move |_| result.brief(most_characters)))
    }

    fn text(&self, py: Python) -> PyResult<String> {
        let result = self.result.clone();
        py.detach(|| Job::run(self.threads, move |_| result.text()))?.map_err(failure)
    }

    fn printed_json(&self, py: Python) -> PyResult<Vec<u8>> {
        self.in_memory(py, embedding::Outcome::write_json)
    }

    fn report_json(&self, py: Python) -> PyResult<Vec<u8>> {
        self.in_memory(py, |result, out| result.write(ReportFormat::Json, out))
    }

    fn report_html(&self, py: Python) -> PyResult<Vec<u8>> {
        self.in_memory(py, |result, out| result.write(ReportFormat::Html, out))
    }

    fn write(&self, py: Python, path: PathBuf) -> PyResult<()> {
        let format = report_format(&path).map_err(failure)?;
        py.detach(|| self.to_file(&path, move |result, out| result.write(format, out)))
    }

    fn write_spice(&self, py: Python, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.to_file(&path, embedding::Outcome::write_spice))
    }
}

/// Writes a result in one format.
trait Writer: FnOnce(&embedding::Outcome, &mut dyn Write) -> io::Result<()> + Send + 'static {}

impl<F: FnOnce(&embedding::Outcome, &mut dyn Write) -> io::Result<()> + Send + 'static> Writer for F {}

impl Outcome {
    pub fn new(result: embedding::Outcome, threads: Threads) -> Self {
        Self { result: Arc::new(result), threads }
    }

    fn in_memory(&self, py: Python, write: impl Writer) -> PyResult<Vec<u8>> {
        let mut bytes = Vec::new();
        py.detach(|| self.copy(write, &mut bytes))?.map_err(failure)?;
        Ok(bytes)
    }

    fn to_file(&self, path: &Path, write: impl Writer) -> PyResult<()> {
        let mut raised = None;
        let written = write_file(path, |file| {
            self.copy(write, file).unwrap_or_else(|exception| {
                raised = Some(exception);
                Err(io::ErrorKind::Other.into())
            })
        });
        written.map_err(|message| raised.unwrap_or_else(|| failure(message)))
    }

    fn copy(&self, write: impl Writer, destination: &mut dyn Write) -> PyResult<io::Result<()>> {
        let result = self.result.clone();
        let mut job = Job::start(self.threads, move |_, sender| {
            let mut out = BufWriter::with_capacity(PIECE_BYTES, Pieces(&sender));
            let _ = sender.send(Message::End(write(&result, &mut out).and_then(|()| out.flush())));
        })?;
        loop {
            match job.next()? {
                Message::Piece(bytes) => match destination.write_all(&bytes) {
                    Ok(()) => {}
                    failed => return Ok(failed),
                },
                Message::End(ending) => return Ok(ending),
            }
        }
    }
}

enum Message {
    Piece(Vec<u8>),
    End(io::Result<()>),
}

/// Fails once the reader is gone, which ends the job.
struct Pieces<'a>(&'a SyncSender<Message>);

impl Write for Pieces<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(Message::Piece(bytes.to_vec())).map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
