//! Finds the real KLayout behind a link to griddrc, and gives it the calls that griddrc cannot serve.

use std::env;
use std::ffi::OsString;
use std::fs;
use std::hash::BuildHasher;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::cli::{Failure, terminal};
use crate::report::Plain;

pub const SWITCH: &str = "GRIDDRC_HAND_OVER";

/// A hash of the arguments, and then the programs that this call has been handed to, joined like a `PATH`. A script
/// named `klayout` that starts griddrc looks like KLayout, and would else get the call for ever.
const TRIED: &str = "GRIDDRC_HANDED_TO";

pub struct RealKLayout {
    program: PathBuf,
    arguments: Vec<OsString>,
    tried: Vec<PathBuf>,
}

impl RealKLayout {
    /// The first `klayout` on the `PATH` that is not griddrc, unless handing over is turned off.
    pub fn find(own: &Path, arguments: &[OsString]) -> Option<Self> {
        if env::var(SWITCH).is_ok_and(|value| ["off", "0", "false", "no"].contains(&&*value.to_lowercase())) {
            return None;
        }
        let call = PathBuf::from(rustc_hash::FxBuildHasher.hash_one(arguments).to_string());
        let mut tried: Vec<PathBuf> = env::var_os(TRIED).iter().flat_map(env::split_paths).collect();
        if tried.first() != Some(&call) {
            tried = vec![call];
        }
        let program = on_path().find(|program| !tried.contains(program) && !is_griddrc(program, own))?;
        tried.push(program.clone());
        Some(Self { program, arguments: arguments.into(), tried })
    }

    pub fn program(&self) -> &Path {
        &self.program
    }

    /// Replaces this process, and so returns only if KLayout cannot be started.
    pub fn take_over(self, reason: &str) -> Failure {
        let (program, why) = (self.program.display(), Plain(reason.lines().next().unwrap_or_default()));
        let Ok(tried) = env::join_paths(&self.tried) else { return Failure::new(reason) };
        terminal::note(&format!("griddrc: handing this call to {program}: {why}"));
        let cause = Command::new(&self.program).args(&self.arguments).env(TRIED, tried).exec();
        Failure::new(format!("cannot start {program}: {cause}; mend it, or set {SWITCH}=off"))
    }
}

fn on_path() -> impl Iterator<Item = PathBuf> {
    let folders: Vec<PathBuf> = env::var_os("PATH").iter().flat_map(env::split_paths).collect();
    let runs = |path: &PathBuf| fs::metadata(path).is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o111 != 0);
    // An empty entry is the current folder, and a bare name would be looked up again.
    folders.into_iter().map(|folder| Path::new(".").join(folder).join("klayout")).filter(runs)
}

/// Whether it is a link to any griddrc, or a copy of this one.
pub fn is_griddrc(program: &Path, own: &Path) -> bool {
    let Ok(real) = program.canonicalize() else { return false };
    let length = |path: &Path| fs::metadata(path).ok().map(|found| found.len());
    real == own
        || real.file_name().is_some_and(|name| name == "griddrc")
        || (length(&real) == length(own) && fs::read(&real).ok() == fs::read(own).ok())
}

/// The file that starts griddrc. Inside Python it is the script, which the command line's first word names.
pub fn own_program(first_word: &Path) -> PathBuf {
    let is_interpreter = |path: &PathBuf| path.file_name().is_some_and(|name| name.to_string_lossy().contains("ython"));
    let program = env::current_exe().ok().filter(|path| !is_interpreter(path)).unwrap_or_else(|| first_word.into());
    program.canonicalize().unwrap_or(program)
}
