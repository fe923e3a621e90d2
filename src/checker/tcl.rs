//! Reads the settings of a flow's `config.tcl` without running it.
//!
//! It follows `set` and `dict set` at the top level, with `$variables` and `[dict create ...]` in their values. A
//! variable that is changed in any other way, such as under an `if`, becomes unknown, and asking for it is an error.

use std::collections::HashMap;

/// `None` is a value that only running the script would tell.
pub(super) struct Settings(HashMap<String, Option<String>>);

impl Settings {
    pub fn with_environment<'a>(variables: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        Self(variables.into_iter().map(|(name, value)| (format!("env({name})"), Some(value.to_owned()))).collect())
    }

    pub fn read(&mut self, script: &str) {
        for command in commands(&script.replace("\r\n", "\n").replace("\\\n", " ")) {
            let (name, value) = match command[..] {
                ["set", name, value] => (name, self.value(value)),
                ["dict", "set", name, key, value] => {
                    let earlier = self.0.get(unqualified(name)).cloned().unwrap_or(Some(String::new()));
                    let added = self.value(key).zip(self.value(value));
                    (name, earlier.zip(added).map(|(earlier, (key, value))| format!("{earlier} {{{key}}} {{{value}}}")))
                }
                _ => {
                    self.forget_changed(&command.join(" "));
                    continue;
                }
            };
            self.0.insert(unqualified(name).to_owned(), value);
        }
    }

    /// The value of `::env(name)`, unless it is absent or empty. The error is the name.
    pub fn text(&self, name: &str) -> Result<Option<&str>, String> {
        match self.0.get(&format!("env({name})")) {
            Some(None) => Err(name.to_owned()),
            known => Ok(known.and_then(Option::as_deref).filter(|text| !text.is_empty())),
        }
    }

    /// The same as a dictionary, in which a later key overrides an earlier one.
    pub fn pairs(&self, name: &str) -> Result<Option<Vec<(String, String)>>, String> {
        let Some(text) = self.text(name)? else { return Ok(None) };
        let words: Vec<&str> = commands(text).concat().into_iter().map(unquoted).collect();
        let (pairs, []) = words.as_chunks() else { return Err(name.to_owned()) };
        Ok(Some(pairs.iter().map(|&[key, value]| (key.to_owned(), value.to_owned())).collect()))
    }

    /// A variable that a command names without a `$` before it may be changed by that command.
    fn forget_changed(&mut self, command: &str) {
        let code = command.lines().filter(|line| !line.trim_start().starts_with('#'));
        let words: Vec<&str> = code
            .flat_map(|line| line.split([' ', '\t', '{', '}', '[', ']', ';']))
            .filter(|word| !word.is_empty())
            .collect();
        for &[verb, name] in words.array_windows() {
            if ["set", "unset", "append", "lappend"].contains(&verb) {
                self.0.insert(unqualified(name).to_owned(), None);
            }
        }
    }

    fn value(&self, word: &str) -> Option<String> {
        if word.starts_with('{') {
            return Some(unquoted(word).to_owned());
        }
        if let Some(script) = word.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            let (["dict", "create", items @ ..] | ["list", items @ ..]) = &commands(script).concat()[..] else {
                return None;
            };
            return items.iter().map(|item| Some(format!("{{{}}} ", self.value(item)?))).collect();
        }
        if word.contains(['[', '\\']) {
            return None;
        }
        let mut pieces = unquoted(word).split('$');
        let mut value = pieces.next()?.to_owned();
        for piece in pieces {
            let end = piece.find(|c: char| !(c.is_alphanumeric() || c == '_' || c == ':')).unwrap_or(piece.len());
            let (name, rest) = match piece.strip_prefix('{') {
                Some(braced) => braced.split_once('}')?,
                None if piece[end..].starts_with('(') => piece.split_at(piece.find(')')? + 1),
                None => piece.split_at(end),
            };
            value.extend([self.0.get(unqualified(name))?.as_deref()?, rest]);
        }
        Some(value)
    }
}

fn unqualified(name: &str) -> &str {
    name.trim_start_matches("::")
}

fn unquoted(word: &str) -> &str {
    let between = |open, close| word.strip_prefix(open)?.strip_suffix(close);
    between('{', '}').or(between('"', '"')).unwrap_or(word)
}

/// The words of each command, with their quotes, braces and brackets.
fn commands(script: &str) -> Vec<Vec<&str>> {
    let (mut commands, mut words, mut rest) = (Vec::new(), Vec::new(), script);
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '\n' | ';' => {
                commands.extend((!words.is_empty()).then(|| std::mem::take(&mut words)));
                1
            }
            '#' if words.is_empty() => rest.find('\n').unwrap_or(rest.len()),
            _ if first.is_whitespace() => first.len_utf8(),
            _ => {
                let length = word_length(rest);
                words.push(&rest[..length]);
                length
            }
        };
        rest = &rest[length..];
    }
    commands.extend((!words.is_empty()).then_some(words));
    commands
}

fn word_length(text: &str) -> usize {
    // What will close each quote, brace and bracket that is open. Inside braces, only braces count.
    let mut open = Vec::new();
    let mut characters = text.char_indices();
    while let Some((at, character)) = characters.next() {
        match (character, open.last().copied()) {
            ('\\', _) => drop(characters.next()),
            (_, None) if character.is_whitespace() || character == ';' => return at,
            (_, Some(closer)) if character == closer => drop(open.pop()),
            ('{', None | Some('}' | ']')) => open.push('}'),
            ('[', None | Some('"' | ']')) => open.push(']'),
            ('"', None | Some(']')) => open.push('"'),
            _ => {}
        }
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(script: &str) -> Settings {
        let mut settings = Settings::with_environment([("PDK", "my pdk")]);
        settings.read(script);
        settings
    }

    #[test]
    fn plain_settings_are_followed() {
        let settings = read(
            "# set ::env(A) no\nset tech \"$::env(PDK)/tech\" ;# a comment\r\nset ::env(A) ${tech}/$env(PDK)_mr.drc\n\
             set ::env(B) [dict create feol 1 \\\n  mode \"deep\" ]; dict set ::env(B) tables {a b}\n\
             if { $::env(A) == \"x\" } {\n  # set ::env(A) no\n  puts $::env(B)\n}",
        );
        assert_eq!(settings.text("A"), Ok(Some("my pdk/tech/my pdk_mr.drc")));
        let pairs = [("feol", "1"), ("mode", "deep"), ("tables", "a b")].map(|(key, value)| (key.into(), value.into()));
        assert_eq!(settings.pairs("B"), Ok(Some(pairs.into())));
        assert_eq!(settings.text("C"), Ok(None));
    }

    #[test]
    fn what_only_tcl_could_tell_is_an_error() {
        for script in [
            "set ::env(A) a; if {1} { set ::env(A) b }",
            "if {1} {dict set ::env(A) beol 1}",
            "set ::env(A) {a 1}; dict unset ::env(A) a",
            "set ::env(A) [glob *.drc]",
            "set ::env(A) $::env(OTHER)/a",
            "set ::env(A) {a 1 b}",
        ] {
            assert_eq!(read(script).pairs("A"), Err("A".into()), "{script}");
        }
    }
}
