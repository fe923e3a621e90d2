//! Runs the binary in a temporary folder, so that its messages hold short, relative paths.

use std::path::PathBuf;
use std::process::Command;

use super::{Cell, Layout};

pub struct Sandbox(tempfile::TempDir);

/// How a run ended.
#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("the output is not JSON ({error}): {self:#?}"))
    }
}

impl Default for Sandbox {
    fn default() -> Self {
        Self::new()
    }
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().expect("a temporary folder can be made"))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().expect("the file is in the folder")).expect("the folder can be made");
        std::fs::write(path, content).expect("the file can be written");
        self
    }

    /// Writes a layout of one cell.
    pub fn draw(&self, name: &str, cell: Cell) -> &Self {
        self.write(name, Layout::new().cell(cell).bytes())
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The command, not yet started.
    pub fn griddrc(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_griddrc"));
        command.args(arguments).current_dir(self.0.path()).env("NO_COLOR", "1").env_remove("GITHUB_ACTIONS");
        command.env_remove("PDK_ROOT").env_remove("PDK");
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        let output = self.griddrc(arguments).output().expect("the binary starts");
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let status = output.status.code().expect("the binary is not killed by a signal");
        Run { status, stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}
