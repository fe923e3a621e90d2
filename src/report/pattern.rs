//! Patterns on the names of rules and cells.

use std::convert::Infallible;
use std::fmt;
use std::str::FromStr;

use crate::glob::Glob;

/// A glob with `*`, `?` and `[a-z]`. It also matches its own text, so a name with brackets needs no quoting.
#[derive(Clone, Debug)]
pub struct NamePattern {
    text: String,
    glob: Glob,
}

impl NamePattern {
    pub fn new(text: &str) -> Self {
        Self { text: text.into(), glob: Glob::of_names(text) }
    }

    pub fn matches(&self, name: &str) -> bool {
        self.glob.matches(name)
    }
}

impl FromStr for NamePattern {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        Ok(Self::new(text))
    }
}

impl fmt::Display for NamePattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}
