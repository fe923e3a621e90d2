//! The text of a deck, with its `# %include` lines expanded.
//!
//! Invariant: each line of the expanded text is one line of one file, so a line number from Ruby leads back to it.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use quick_xml::escape::unescape;
use quick_xml::events::Event;

use super::{ScriptError, include};

#[derive(Default)]
pub struct DeckText {
    /// The deck, and then each file that it includes.
    files: Vec<PathBuf>,
    pub text: String,
    /// For each line of the text, its file and its number there.
    origins: Vec<(usize, usize)>,
}

impl DeckText {
    /// `variables` are for the paths of includes.
    pub fn load(path: &Path, variables: &[(String, OsString)]) -> Result<Self, ScriptError> {
        let mut deck = Self::default();
        deck.fill(path, variables).map(|()| deck)
    }

    /// The deck's file and those that it includes, up to the first that cannot be read.
    pub fn files(path: &Path) -> Vec<PathBuf> {
        let mut deck = Self::default();
        let _ = deck.fill(path, &[]);
        deck.files
    }

    fn fill(&mut self, path: &Path, variables: &[(String, OsString)]) -> Result<(), ScriptError> {
        self.files.push(path.to_owned());
        let refused = |reason| ScriptError::Refused(format!("{}: {reason}", path.display()));
        let content = read(path).map_err(refused)?;
        let is_macro = content.starts_with("<?xml") || content.starts_with("<klayout-macro");
        let (first_line, content) = if is_macro { macro_text(&content).map_err(refused)? } else { (1, content) };
        self.append(path, &content, first_line, variables, &mut Vec::new())
    }

    pub fn path(&self) -> &Path {
        &self.files[0]
    }

    pub fn file_name(&self) -> String {
        self.path().file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// The message with the file, the number and the text of this line. Line 0 stands for the whole deck.
    pub fn blame(&self, line: usize, message: &str) -> String {
        let place = line.checked_sub(1).and_then(|index| self.origins.get(index).zip(self.text.lines().nth(index)));
        match place {
            Some((&(file, number), text)) => {
                format!("{}:{number}: {message}\n    {}", self.files[file].display(), text.trim())
            }
            None => format!("{}: {message}", self.path().display()),
        }
    }

    /// The file is the last of `files`. `open` holds the files that are being included.
    fn append(
        &mut self,
        path: &Path,
        content: &str,
        first_line: usize,
        variables: &[(String, OsString)],
        open: &mut Vec<PathBuf>,
    ) -> Result<(), ScriptError> {
        let file = self.files.len() - 1;
        open.push(identity(path));
        for (number, line) in (first_line..).zip(content.lines()) {
            self.origins.push((file, number));
            if file > 0 && line.contains("__") {
                self.text.push_str(&with_own_file(line, path, number));
            } else {
                self.text.push_str(line);
            }
            self.text.push('\n');

            let Some(name) = include::path(line, variables) else { continue };
            let name = name.map_err(|reason| ScriptError::Refused(self.blame(self.origins.len(), &reason)))?;
            let included = path.parent().unwrap_or(Path::new("")).join(name);
            self.files.push(included.clone());
            let content =
                if open.contains(&identity(&included)) { Err("it includes itself".into()) } else { read(&included) };
            let content = content.map_err(|reason| {
                ScriptError::Refused(self.blame(self.origins.len(), &format!("{}: {reason}", included.display())))
            })?;
            self.append(&included, &content, 1, variables, open)?;
        }
        open.pop();
        Ok(())
    }
}

fn identity(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

/// Ruby does not end a line at a lone CR, so a deck saved that way would be one long comment. Here it ends a line.
fn read(path: &Path) -> Result<String, String> {
    let bytes = fs::read(path).map_err(|cause| format!("cannot read the file: {}; check the path", cause.kind()))?;
    Ok(String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

/// Ruby sees all files as one, so an included file's words for its own place are spelled out.
fn with_own_file(line: &str, path: &Path, number: usize) -> String {
    let escaped = |byte: &u8| format!("\\x{byte:02x}");
    let literal = |path: &Path| match path.to_str() {
        Some(text) => format!("'{}'", text.replace('\\', r"\\").replace('\'', r"\'")),
        None => format!("\"{}\"", String::from_iter(path.as_os_str().as_encoded_bytes().iter().map(escaped))),
    };
    let whole = identity(path);
    line.replace("__LINE__", &number.to_string())
        .replace("__dir__", &literal(whole.parent().unwrap_or(&whole)))
        .replace("__FILE__", &literal(path))
}

/// The script inside a macro file, and the line on which it starts.
fn macro_text(xml: &str) -> Result<(usize, String), String> {
    let broken = |cause: &dyn std::error::Error| format!("the macro file is not valid XML: {cause}");
    let mut reader = quick_xml::Reader::from_str(xml);
    let (mut is_drc, mut script) = (false, None);
    loop {
        let element = match reader.read_event().map_err(|cause| broken(&cause))? {
            Event::Start(element) => element,
            Event::Eof => break,
            _ => continue,
        };
        let name = element.name();
        if name.as_ref() != "text" && name.as_ref() != "dsl-interpreter-name" {
            continue;
        }
        let span = reader.read_to_end(name).map_err(|cause| broken(&cause))?;
        let (before, inside) = xml[..span.end as usize].split_at(span.start as usize);
        if name.as_ref() == "text" {
            let text = match inside.trim().strip_prefix("<![CDATA[").and_then(|rest| rest.strip_suffix("]]>")) {
                Some(_) => inside.replace("<![CDATA[", "").replace("]]>", ""),
                None => unescape(inside).map_err(|cause| broken(&cause))?.into_owned(),
            };
            script = Some((before.matches('\n').count() + 1, text));
        } else {
            is_drc = inside.trim().starts_with("drc-dsl");
        }
    }
    script.filter(|_| is_drc).ok_or_else(|| "this macro is not a DRC script, and griddrc runs no other kind".into())
}

#[cfg(test)]
mod tests {
    use super::DeckText;

    #[test]
    fn any_line_end_closes_a_comment() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("deck.drc");
        for end in ["\n", "\r\n", "\r"] {
            std::fs::write(&path, format!("# a comment{end}input(1, 0){end}")).unwrap();
            assert_eq!(DeckText::load(&path, &[]).unwrap().text, "# a comment\ninput(1, 0)\n");
        }
    }
}
