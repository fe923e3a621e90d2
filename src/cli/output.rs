//! Where a report goes: the arguments and the steps that the subcommands share.

use std::io::IsTerminal;
use std::path::PathBuf;

use super::progress::Progress;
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
    pub format: Format,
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

    /// Writes every file that can be written and prints the summary, and only then fails for those that could not.
    pub fn deliver(&self, report: &Report, progress: &mut Progress) -> Result<Verdict, Failure> {
        let written = self.write_files(report);
        let printed = self.print(report, progress);
        Failure::of_all([written, printed])?;
        Ok(if report.summary.failing() == 0 { Verdict::Clean } else { Verdict::Faulty })
    }

    /// Writes every file that can be written.
    pub fn write_files(&self, report: &Report) -> Result<(), Failure> {
        Failure::of_all(self.files.iter().map(|(format, file)| file.write(|out| format.write(report, out))))
    }

    /// Finding the owners of many violations takes long, so progress is shown until the output needs the terminal.
    fn print(&self, report: &Report, progress: &mut Progress) -> Result<(), Failure> {
        match self.format {
            Format::Text => {
                let mut summary = Vec::new();
                text::write(report, &mut summary)?;
                progress.hide();
                terminal::print(|out| out.write_all(&summary))
            }
            Format::Json => {
                if std::io::stdout().is_terminal() {
                    progress.hide();
                }
                let printed = terminal::print_data(|out| json::write(report, out));
                progress.hide();
                printed
            }
        }
    }
}
