//! Patterns on the names of rules and cells.

use std::convert::Infallible;
use std::fmt;
use std::str::FromStr;

/// A glob with `*`, `?` and `[a-z]`. It also matches its own text, so a name with brackets needs no quoting.
#[derive(Clone, Debug)]
pub struct NamePattern {
    text: String,
    glob: Option<glob::Pattern>,
}

impl NamePattern {
    pub fn new(text: &str) -> Self {
        // To the glob crate, `**` is about folders.
        let mut characters: Vec<char> = text.chars().collect();
        characters.dedup_by(|a, b| (*a, *b) == ('*', '*'));
        Self { text: text.into(), glob: glob::Pattern::new(&String::from_iter(characters)).ok() }
    }

    pub fn matches(&self, name: &str) -> bool {
        self.text == name || self.glob.as_ref().is_some_and(|glob| glob.matches(name))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_matches_whole_names_and_its_own_text() {
        for (pattern, name, matches) in [
            ("m1.*", "m1.2", true),
            ("m1.*", "m11.2", false),
            ("m1", "m1.2", false),
            ("m[1-3].?", "m2.1", true),
            ("bit[3]", "bit[3]", true),
            ("bit[", "bit[", true),
            ("a**b", "a/x/b", true),
        ] {
            assert_eq!(NamePattern::new(pattern).matches(name), matches, "{pattern} on {name}");
        }
    }
}
