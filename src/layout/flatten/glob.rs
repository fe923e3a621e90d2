//! Patterns on names as KLayout writes them: `*`, `?`, `[a-z]`, `[^a-z]`, `{one,other}`, and `\` before a literal.

use glob::Pattern;

/// Braces beyond this many alternatives stand for themselves.
const MOST_ALTERNATIVES: usize = 4096;

pub struct Glob(Vec<Pattern>);

impl Glob {
    pub fn new(text: &str) -> Self {
        let (mut open, mut done) = (vec![escaped(text)], Vec::new());
        while let Some(text) = open.pop() {
            let braces = text.find('}').and_then(|end| Some((text[..end].rfind('{')?, end)));
            match braces.filter(|_| open.len() + done.len() < MOST_ALTERNATIVES) {
                Some((start, end)) => {
                    let (head, tail) = (&text[..start], &text[end + 1..]);
                    open.extend(text[start + 1..end].split(',').map(|choice| format!("{head}{choice}{tail}")));
                }
                None => done.push(pattern(&text)),
            }
        }
        Self(done.into_iter().flatten().collect())
    }

    pub fn matches(&self, name: &str) -> bool {
        self.0.iter().any(|pattern| pattern.matches(name))
    }
}

/// Stand-ins that keep escaped braces and commas out of the expansion.
const HIDDEN: [(char, char); 3] = [('{', '\u{f8f0}'), ('}', '\u{f8f1}'), (',', '\u{f8f2}')];

fn escaped(text: &str) -> String {
    let (mut out, mut characters) = (String::new(), text.chars());
    while let Some(character) = characters.next() {
        match (character, out.ends_with('[')) {
            ('\\', _) => match characters.next().unwrap_or('\\') {
                literal @ ('{' | '}' | ',') => {
                    out.extend(HIDDEN.iter().filter(|pair| pair.0 == literal).map(|pair| pair.1))
                }
                literal => out += &Pattern::escape(&literal.to_string()),
            },
            ('^', true) => out.push('!'),
            _ => out.push(character),
        }
    }
    out
}

/// What is no valid pattern stands for itself.
fn pattern(text: &str) -> Option<Pattern> {
    let shown = |character: char| HIDDEN.iter().find(|pair| pair.1 == character).map_or(character, |pair| pair.0);
    let mut characters: Vec<char> = text.chars().map(shown).collect();
    characters.dedup_by(|a, b| *a == '*' && *b == '*');
    let text = String::from_iter(characters);
    Pattern::new(&text).or_else(|_| Pattern::new(&Pattern::escape(&text))).ok()
}

#[cfg(test)]
mod tests {
    use super::Glob;

    #[test]
    fn every_form_of_pattern_matches_what_it_says() {
        let cases = [
            ("*sram_*kbyte_*", "my_sram_2kbyte_x", "sram_2kbyte"),
            ("[Aa]?", "ab", "b"),
            ("[^a]x", "bx", "ax"),
            ("v{dd,ss{,a}}", "vssa", "vdda"),
            (r"a\[0\]\*", "a[0]*", "a0x"),
            (r"\{a\,b\}", "{a,b}", "a"),
            ("a**b", "a/x/b", "a"),
            ("bus[", "bus[", "bus"),
        ];
        for (pattern, yes, no) in cases {
            assert!(Glob::new(pattern).matches(yes), "{pattern} on {yes}");
            assert!(!Glob::new(pattern).matches(no), "{pattern} on {no}");
        }
    }
}
