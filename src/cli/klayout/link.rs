//! `griddrc link`: lets griddrc stand in for `klayout`.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use super::hand_over::{RealKLayout, is_griddrc};
use crate::cli::{Failure, Verdict, terminal};

/// Make a link named klayout, so that a flow runs its checks in griddrc
#[derive(clap::Args)]
#[command(after_help = "\
It prints the line that puts the link first on the PATH. Calls that griddrc cannot serve go to the next
klayout on the PATH, unless GRIDDRC_HAND_OVER=off.

Examples:
  eval \"$(griddrc link)\"
  griddrc link tools/bin")]
pub struct Arguments {
    /// Where the link goes [default: griddrc/bin in $XDG_DATA_HOME or ~/.local/share]
    #[arg(value_hint = clap::ValueHint::DirPath)]
    folder: Option<PathBuf>,
}

pub fn run(arguments: Arguments, own: &Path) -> Result<Verdict, Failure> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let data = || variable("XDG_DATA_HOME").or_else(|| Some(variable("HOME")?.join(".local/share")));
    let folder = arguments.folder.or_else(|| Some(data()?.join("griddrc/bin")));
    let folder =
        std::path::absolute(folder.ok_or_else(|| Failure::new("HOME is not set; name a folder for the link"))?)?;
    let link = folder.join("klayout");
    let refusal = |reason: &str| Failure::new(format!("cannot make {}: {reason}; name another folder", link.display()));
    let name = folder.to_str().filter(|name| !name.contains(':')).ok_or_else(|| refusal("a PATH cannot name it"))?;
    let was_ours = fs::read_link(&link).is_ok_and(|target| target.ends_with("griddrc") || is_griddrc(&link, own));
    if link.symlink_metadata().is_ok() && !was_ours {
        return Err(refusal("it exists, and is no link to griddrc"));
    }
    replace(&folder, &link, own).map_err(|cause| refusal(&cause.kind().to_string()))?;

    let rest = match RealKLayout::find(own, &[]) {
        Some(real) => format!("What it cannot run goes to {}.", real.program().display()),
        None => "What it cannot run is refused, unless the real KLayout is on the PATH too.".into(),
    };
    terminal::note(&format!("{} now starts griddrc. {rest}\nPut it first on the PATH:", link.display()));
    terminal::print(|out| writeln!(out, "export PATH='{}':\"$PATH\"", name.replace('\'', r"'\''")))?;
    Ok(Verdict::Clean)
}

/// In one step, since a flow may be using an earlier link.
fn replace(folder: &Path, link: &Path, own: &Path) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    let draft = tempfile::Builder::new().make_in(folder, |path| std::os::unix::fs::symlink(own, path))?;
    Ok(draft.persist(link)?)
}
