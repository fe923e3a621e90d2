//! One self-contained page.

use std::io::{self, Write};

use crate::report::Report;

pub fn write(_report: &Report, _out: &mut dyn Write) -> io::Result<()> {
    todo!()
}
