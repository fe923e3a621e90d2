//! Where a report goes: the arguments and the steps that `check` and `merge` share.

use std::path::PathBuf;

use super::{Failure, Format, OutputFile, Verdict, terminal};
use crate::report::{FileFormat, Report, json, text};

#[derive(clap::Args)]
pub struct OutputArguments {
    /// Write a report: .lyrdb, .json, .html, .xml (JUnit), .sarif, .md or .rve; may be repeated
    #[arg(long = "report", value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    reports: Vec<PathBuf>,

    /// What to print on standard output
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub struct Outputs {
    files: Vec<(FileFormat, OutputFile)>,
    format: Format,
}

impl OutputArguments {
    /// Fails now, before any long work, if a report cannot be written.
    pub fn prepare(&self) -> Result<Outputs, Failure> {
        let files = self.reports.iter().map(|path| Ok((FileFormat::of(path)?, OutputFile::new(path)?)));
        Ok(Outputs { files: files.collect::<Result<_, Failure>>()?, format: self.format })
    }
}

impl Outputs {
    pub fn has(&self, format: FileFormat) -> bool {
        self.files.iter().any(|(wanted, _)| *wanted == format)
    }

    pub fn write_files(&self, report: &Report) -> Result<(), Failure> {
        self.files.iter().try_for_each(|(format, file)| file.write(|out| format.write(report, out)))
    }

    pub fn print(&self, report: &Report) -> Result<Verdict, Failure> {
        match self.format {
            Format::Text => terminal::print(|out| text::write(report, out))?,
            Format::Json => terminal::print_data(|out| json::write(report, out))?,
        }
        Ok(if report.summary.failing() == 0 { Verdict::Clean } else { Verdict::Faulty })
    }
}
