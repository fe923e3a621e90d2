//! Opens a layout.

use std::path::Path;

use super::{Layout, LayoutError, Limits};

/// Reads GDSII or OASIS, plain or gzipped, from a file or, for `-`, from standard input.
pub fn read(_path: &Path, _limits: &Limits) -> Result<Layout, LayoutError> {
    todo!()
}
