//! Takes a statement apart into words and `name=value` pairs.

/// Where an extractor found the element.
const PLACEMENT: [&str; 4] = ["$T", "$X", "$Y", "$D"];

#[derive(Debug, Default, PartialEq)]
pub struct Fields<'a> {
    /// Those before the first pair.
    pub words: Vec<&'a str>,
    /// A name is without the `$` that CDL puts before some.
    pub values: Vec<(&'a str, &'a str)>,
    /// The model of CDL's `$[model]`.
    pub model: Option<&'a str>,
    /// The pairs after CDL's `$PINS`: a pin and its net.
    pub pins: Option<Vec<(&'a str, &'a str)>>,
}

impl<'a> Fields<'a> {
    pub fn of(text: &'a str) -> Self {
        let mut fields = Self::default();
        let mut rest = text.trim_start();
        let mut has_pair = false;
        while !rest.is_empty() {
            let (word, after) = rest.split_at(word_length(rest).max(1));
            rest = after.trim_start();
            if let Some(after) = rest.strip_prefix('=').map(str::trim_start) {
                let length = if fields.pins.is_some() { word_length(after) } else { value_length(after) };
                let (name, value) = (word.trim_start_matches('$'), &after[..length]);
                match &mut fields.pins {
                    Some(pins) if name == word => pins.push((name, value)),
                    _ if name.eq_ignore_ascii_case(".model") => fields.model = Some(value),
                    _ if PLACEMENT.contains(&word) => {}
                    _ => fields.values.push((name, value)),
                }
                (rest, has_pair) = (after[length..].trim_start(), true);
            } else if let Some(model) = word.strip_prefix("$[") {
                fields.model = Some(model.trim_end_matches(']'));
            } else if word.eq_ignore_ascii_case("$pins") {
                fields.pins = Some(Vec::new());
            } else if !has_pair
                && !["/", "\\", "params:", "param:"].iter().any(|filler| word.eq_ignore_ascii_case(filler))
            {
                fields.words.push(word);
            }
        }
        fields
    }

    /// The last of that name counts.
    pub fn value(&self, name: &str) -> Option<&'a str> {
        self.values.iter().rfind(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, value)| value)
    }
}

/// Up to a space or `=`, or to the end of what it quotes.
fn word_length(text: &str) -> usize {
    let closing = match text.as_bytes().first() {
        Some(b'{') => text.find('}'),
        Some(&quote @ (b'"' | b'\'')) => text[1..].find(char::from(quote)).map(|at| at + 1),
        _ => None,
    };
    closing.map(|at| at + 1).or_else(|| text.find(|c: char| c.is_whitespace() || c == '=')).unwrap_or(text.len())
}

/// Up to a space that is neither in brackets or quotes, nor next to an operator.
fn value_length(text: &str) -> usize {
    const OPERATORS: [char; 7] = ['+', '-', '*', '/', '^', '?', ':'];
    let (mut depth, mut is_quoted, mut was_space) = (0usize, false, false);
    for (at, c) in text.char_indices() {
        match c {
            '\'' | '"' => is_quoted = !is_quoted,
            '(' | '{' => depth += 1,
            ')' | '}' => depth = depth.saturating_sub(1),
            _ if depth > 0 || is_quoted || was_space => {}
            _ if c.is_whitespace()
                && !text[..at].ends_with(OPERATORS)
                && !text[at..].trim_start().starts_with(OPERATORS) =>
            {
                return at;
            }
            _ => {}
        }
        was_space = c.is_whitespace();
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_may_hold_spaces_and_cdl_marks_are_understood() {
        let fields = Fields::of("R1 a b<0> / 520 $SUB=w $[poly] l = 2 * x w={a + 1} ad='(n + 1) / 2' $T=0 0 0 m=2");
        assert_eq!((fields.words, fields.model), (vec!["R1", "a", "b<0>", "520"], Some("poly")));
        let values = [("SUB", "w"), ("l", "2 * x"), ("w", "{a + 1}"), ("ad", "'(n + 1) / 2'"), ("m", "2")];
        assert_eq!(fields.values, values);
        assert_eq!(Fields::of("X1 inv $PINS A=in- Y=out").pins.unwrap(), [("A", "in-"), ("Y", "out")]);
    }
}
