//! Keeps users' text from acting on whatever shows it.

use std::fmt;

/// Shows text on one line, with control characters and direction overrides spelled out, as in `\u{1b}`.
#[derive(Clone, Copy)]
pub struct Plain<'a>(pub &'a str);

/// Whether the character moves the cursor, reorders the line, or cannot stand in XML.
pub fn is_unsafe(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

impl fmt::Display for Plain<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.0.contains(is_unsafe) {
            return f.pad(self.0);
        }
        let mut shown = String::new();
        for character in self.0.chars() {
            if is_unsafe(character) {
                shown.extend(character.escape_default());
            } else {
                shown.push(character);
            }
        }
        f.pad(&shown)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_are_spelled_out_and_letters_kept() {
        assert_eq!(Plain("µ\\<a>\x1b[2J\n\u{9b}\u{202e}").to_string(), r"µ\<a>\u{1b}[2J\n\u{9b}\u{202e}");
        assert_eq!(format!("{:4}|", Plain("\t")), r"\t  |");
    }
}
