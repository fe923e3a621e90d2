//! The file that a `# %include` line names.
//!
//! KLayout interpolates its own expression language there. Of that, `$name`, `$(name)` and `$(env("NAME"))` are
//! understood, with `$$` for a dollar sign. The names are those of `-wd`.

use std::ffi::OsString;
use std::path::PathBuf;

/// `None` for any other line.
pub fn path(line: &str, variables: &[(String, OsString)]) -> Option<Result<PathBuf, String>> {
    let name = line.trim_start().strip_prefix('#')?.trim_start().strip_prefix("%include")?.trim();
    Some(interpolated(name.trim_matches(['"', '\'']), variables))
}

fn interpolated(mut text: &str, variables: &[(String, OsString)]) -> Result<PathBuf, String> {
    let mut path = OsString::new();
    while let Some((before, after)) = text.split_once('$') {
        path.push(before);
        let (expression, rest) = after.split_at(expression_length(after));
        path.push(value(expression, variables)?);
        text = rest;
    }
    path.push(text);
    Ok(path.into())
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Of a second dollar sign, of a word, or of all up to the matching bracket.
fn expression_length(text: &str) -> usize {
    let mut depth = 0;
    let mut closes = |character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        depth == 0
    };
    match text.chars().next() {
        Some('$') => 1,
        Some('(') => text.char_indices().find(|&(_, character)| closes(character)).map_or(text.len(), |(at, _)| at + 1),
        _ => text.find(|character| !is_in_word(character)).unwrap_or(text.len()),
    }
}

fn value(expression: &str, variables: &[(String, OsString)]) -> Result<OsString, String> {
    let inner = expression.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(expression).trim();
    let quoted = inner.strip_prefix("env(").and_then(|rest| rest.strip_suffix(')'));
    let environment = quoted.and_then(|quoted| quoted.trim().strip_prefix(['"', '\''])?.strip_suffix(['"', '\'']));
    let is_word = |text: &str| !text.is_empty() && text.chars().all(is_in_word);
    match environment {
        _ if expression == "$" => Ok("$".into()),
        Some(name) if is_word(name) => {
            std::env::var_os(name).ok_or_else(|| format!("the environment variable `{name}` is not set"))
        }
        _ if is_word(inner) => match variables.iter().rfind(|(name, _)| name == inner) {
            Some((_, value)) => Ok(value.clone()),
            None => Err(format!("`{inner}` is not set; give it with `griddrc klayout -wd {inner}=VALUE`")),
        },
        _ => {
            Err(format!("griddrc does not support `${expression}` in an include; use `$(name)` or `$(env(\"NAME\"))`"))
        }
    }
}
