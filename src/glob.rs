//! Patterns on names. All have `*` and `?`, match a whole name, and mind letter case.
//!
//! | Constructor | Used for | Brackets | Also |
//! |---|---|---|---|
//! | [`Glob::new`] | Cells and texts, as KLayout matches them | `[a-z]`, `[^a-z]` | `{one,other}`, `(` `)` that only group, and `\` before a literal |
//! | [`Glob::strict`] | Patterns in which a mistake is reported | `[a-z]`, `[!a-z]` | |
//! | [`Glob::of_names`] | Rules and cells, in flags and waivers | `[a-z]`, `[!a-z]` | Matches its own text |
//! | [`Glob::of_labels`] | Net labels, as in `data[*]` | Literal | Matches its own text |

use ::glob::Pattern;

/// Braces beyond this many alternatives stand for themselves.
const MOST_ALTERNATIVES: usize = 4096;

/// A name matches if it matches any of the alternatives.
#[derive(Clone, Debug)]
pub struct Glob(Vec<Pattern>);

impl Glob {
    /// What is no valid pattern stands for itself.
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

    /// The error says what is wrong with the pattern.
    pub fn strict(text: &str) -> Result<Self, &'static str> {
        Pattern::new(text).map(|pattern| Self(vec![pattern])).map_err(|cause| cause.msg)
    }

    pub fn of_names(text: &str) -> Self {
        Self([Pattern::new(&single_stars(text.chars())).ok(), literal(text)].into_iter().flatten().collect())
    }

    /// Matches the labels that any of the texts matches.
    pub fn of_labels(texts: &[String]) -> Self {
        let alternatives = |text: &String| [Pattern::new(&text.replace('[', "[[]")).ok(), literal(text)];
        Self(texts.iter().flat_map(alternatives).flatten().collect())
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
            ('(' | ')', _) if out.rfind('[') <= out.rfind(']') => {}
            ('^', true) => out.push('!'),
            _ => out.push(character),
        }
    }
    out
}

fn literal(text: &str) -> Option<Pattern> {
    Pattern::new(&Pattern::escape(text)).ok()
}

/// To the glob crate, `**` is about folders.
fn single_stars(characters: impl Iterator<Item = char>) -> String {
    let mut characters: Vec<char> = characters.collect();
    characters.dedup_by(|a, b| (*a, *b) == ('*', '*'));
    String::from_iter(characters)
}

fn pattern(text: &str) -> Option<Pattern> {
    let shown = |character: char| HIDDEN.iter().find(|pair| pair.1 == character).map_or(character, |pair| pair.0);
    let text = single_stars(text.chars().map(shown));
    Pattern::new(&text).ok().or_else(|| literal(&text))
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
            (r"(a*)[(]\)", "ab()", "(ab)()"),
        ];
        for (pattern, yes, no) in cases {
            assert!(Glob::new(pattern).matches(yes), "{pattern} on {yes}");
            assert!(!Glob::new(pattern).matches(no), "{pattern} on {no}");
        }
    }

    #[test]
    fn a_pattern_on_names_matches_whole_names_and_its_own_text() {
        for (pattern, name, matches) in [
            ("m1.*", "m1.2", true),
            ("m1.*", "m11.2", false),
            ("m1", "m1.2", false),
            ("m[1-3].?", "m2.1", true),
            ("bit[3]", "bit[3]", true),
            ("bit[", "bit[", true),
            ("a**b", "a/x/b", true),
            ("{a,b}", "a", false),
        ] {
            assert_eq!(Glob::of_names(pattern).matches(name), matches, "{pattern} on {name}");
        }
    }

    #[test]
    fn brackets_in_a_pattern_on_labels_are_literal() {
        let glob = Glob::of_labels(&["data[*]".into(), "V?D".into()]);
        assert_eq!(["data[12]", "VDD", "data*", "data1"].map(|label| glob.matches(label)), [true, true, false, false]);
    }

    #[test]
    fn a_strict_pattern_reports_an_open_bracket() {
        assert!(Glob::strict("m[1-3]").unwrap().matches("m2"));
        assert!(Glob::strict("m[1").is_err());
    }
}
