//! Reads SPICE and CDL files into subcircuits, each a list of statements.
//!
//! A statement is taken apart only when its subcircuit is used. So a cell library costs little, and a simulator's
//! model files may hold whatever they like.

pub mod expression;
pub mod fields;

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Source;
use fields::Fields;

const MAX_INCLUDE_DEPTH: usize = 32;
const MAX_FILES: usize = 10_000;
const MAX_BYTES: usize = 1 << 31;

/// A line with its continuations, less comments.
#[derive(Clone, Debug, Default)]
pub struct Statement {
    pub text: String,
    file: usize,
    line: usize,
}

#[derive(Debug, Default)]
pub struct Subcircuit {
    pub name: String,
    /// The `.subckt` statement.
    pub head: Statement,
    pub body: Vec<Statement>,
    /// The subcircuit in which it is defined.
    parent: Option<usize>,
    /// Which of the given files it is from, itself or by inclusion.
    root: usize,
}

#[derive(Debug, Default)]
pub struct Library {
    pub subcircuits: Vec<Subcircuit>,
    /// The elements outside any subcircuit, under the head that xschem leaves for them in a comment.
    pub main: Subcircuit,
    /// In lower case.
    pub globals: FxHashSet<String>,
    /// The `.param` statements outside any subcircuit.
    pub parameters: Vec<Statement>,
    by_name: FxHashMap<String, Vec<usize>>,
    /// For each given file, its `.option scale`.
    scales: Vec<f64>,
    files: Vec<PathBuf>,
    bytes: usize,
}

/// Gives an included file.
pub type Loader<'a> = &'a dyn Fn(&Path) -> Result<Source, String>;

impl Subcircuit {
    pub fn is_empty(&self) -> bool {
        self.body.iter().all(|statement| statement.text.starts_with('.'))
    }
}

impl Library {
    pub fn read(sources: &[&Source], load: Loader) -> Result<Self, String> {
        let mut library = Self::default();
        for source in sources {
            library.scales.push(1.0);
            let mut reader = Reader { library: &mut library, load, open: Vec::new(), including: Vec::new() };
            reader.file(source, None)?;
            if let Some(&open) = reader.open.last() {
                let Subcircuit { name, head, .. } = &library.subcircuits[open];
                return Err(library.fault(head, format!("subcircuit `{name}` has no `.ends`; is the file cut short?")));
            }
        }
        Ok(library)
    }

    /// The definition that `from` sees: the innermost, and of several one with elements, from the same file if it can.
    pub fn find(&self, name: &str, from: Option<usize>) -> Option<usize> {
        let all = self.by_name.get(&name.to_ascii_lowercase())?;
        let root = from.map(|from| self.subcircuits[from].root);
        let scopes = std::iter::successors(from, |&scope| self.subcircuits[scope].parent).map(Some).chain([None]);
        scopes.into_iter().find_map(|scope| {
            let visible = all.iter().copied().filter(|&one| self.subcircuits[one].parent == scope);
            visible.min_by_key(|&one| (self.subcircuits[one].is_empty(), Some(self.subcircuits[one].root) != root))
        })
    }

    /// What the subcircuit's lengths are multiplied by.
    pub fn scale(&self, subcircuit: &Subcircuit) -> f64 {
        self.scales[subcircuit.root]
    }

    pub fn fault(&self, statement: &Statement, problem: impl std::fmt::Display) -> String {
        format!("{}: line {}: {problem}", self.files[statement.file].display(), statement.line)
    }
}

struct Reader<'a> {
    library: &'a mut Library,
    load: Loader<'a>,
    /// The subcircuits that have not ended.
    open: Vec<usize>,
    /// The files that are being read, with their sections.
    including: Vec<(PathBuf, Option<String>)>,
}

impl Reader<'_> {
    /// With a `section`, only what lies between that `.lib` and its `.endl`.
    fn file(&mut self, source: &Source, section: Option<&str>) -> Result<(), String> {
        let (file, root) = (self.library.files.len(), self.library.scales.len() - 1);
        self.library.files.push(source.path.clone());
        self.library.bytes += source.text.len();
        self.including.push((source.path.clone(), section.map(str::to_owned)));
        let (mut current, mut is_control) = (None::<String>, false);
        for statement in statements(&source.text, file) {
            let first = statement.text.split_whitespace().next().unwrap_or_default();
            let keyword = if first.starts_with(['.', '*']) { first.to_ascii_lowercase() } else { String::new() };
            let words = || Fields::of(&statement.text).words.into_iter().skip(1);
            match &*keyword {
                ".control" | ".endc" => is_control = keyword == ".control",
                _ if is_control => {}
                ".lib" if words().len() == 1 && !words().any(|word| word.contains(['.', '/'])) => {
                    current = words().next().map(str::to_ascii_lowercase);
                }
                ".endl" => current = None,
                _ if current.as_deref() != section => {}
                ".end" if self.including.len() == 1 => break,
                ".include" | ".inc" | ".incl" | ".lib" => self.include(&statement, &source.path, keyword == ".lib")?,
                ".subckt" | ".macro" => {
                    let Some(name) = words().next().map(str::to_owned) else {
                        return Err(self.library.fault(&statement, "`.subckt` needs a name"));
                    };
                    let (number, parent) = (self.library.subcircuits.len(), self.open.last().copied());
                    self.library.by_name.entry(name.to_ascii_lowercase()).or_default().push(number);
                    self.library.subcircuits.push(Subcircuit { name, head: statement, body: Vec::new(), parent, root });
                    self.open.push(number);
                }
                _ if keyword.starts_with(".subckt") => {
                    let problem =
                        format!("`{first}` is not a statement of SPICE; write `.subckt`, a space and the name");
                    return Err(self.library.fault(&statement, problem));
                }
                ".ends" | ".eom" if self.open.pop().is_none() => {
                    return Err(self.library.fault(&statement, "`.ends` closes no `.subckt`; remove it"));
                }
                ".global" | "*.global" => {
                    let names = words().filter_map(|name| name.split(':').next()).map(str::to_ascii_lowercase);
                    self.library.globals.extend(names);
                }
                ".option" | ".options" | ".opt" => {
                    if let Some(text) = Fields::of(&statement.text).value("scale") {
                        let scale = expression::number(text).filter(|scale| *scale > 0.0);
                        let fault = || self.library.fault(&statement, "the scale is a number above zero, such as 1u");
                        self.library.scales[root] = scale.ok_or_else(fault)?;
                    }
                }
                "**.subckt" if self.open.is_empty() => {
                    self.library.main.name = words().next().unwrap_or_default().to_owned();
                    self.library.main.head = statement;
                }
                ".param" | ".params" if self.open.is_empty() => self.library.parameters.push(statement),
                ".if" if self.open.is_empty() && section.is_none() => {
                    return Err(self.library.fault(&statement, NO_CONDITIONS));
                }
                // A simulator's input begins with a title.
                "" if statement.line == 1 && self.including.len() == 1 => {}
                "" | ".param" | ".params" | ".connect" | "*.connect" | ".if" => match self.open.last() {
                    Some(&open) => self.library.subcircuits[open].body.push(statement),
                    None if section.is_some() => {}
                    None => {
                        self.library.main.root = root;
                        self.library.main.body.push(statement);
                    }
                },
                _ => {}
            }
        }
        self.including.pop();
        Ok(())
    }

    fn include(&mut self, statement: &Statement, from: &Path, is_library: bool) -> Result<(), String> {
        let words = Fields::of(&statement.text).words;
        let fault = |problem: String| self.library.fault(statement, problem);
        let name = words.get(1).ok_or_else(|| fault("the name of a file is missing".into()))?.trim_matches(['"', '\'']);
        let path = from.parent().unwrap_or(Path::new("")).join(name);
        let section = words.get(2).filter(|_| is_library).map(|section| section.to_ascii_lowercase());
        if self.including.contains(&(path.clone(), section.clone())) || self.including.len() > MAX_INCLUDE_DEPTH {
            return Err(fault(format!("`{name}` includes itself, or files are nested over {MAX_INCLUDE_DEPTH} deep")));
        } else if self.library.files.len() >= MAX_FILES || self.library.bytes > MAX_BYTES {
            return Err(fault(format!(
                "over {MAX_FILES} files or 2 GiB are included; leave out the simulator's models"
            )));
        }
        match (self.load)(&path) {
            Ok(source) => self.file(&source, section.as_deref()),
            // These are a simulator's models. If a subcircuit or a parameter was among them, its use is an error.
            Err(_) if is_library && self.open.is_empty() => Ok(()),
            Err(cause) => Err(fault(format!("{cause}; correct the path, or remove the line"))),
        }
    }
}

pub const NO_CONDITIONS: &str = "`.if` is not supported; keep only the branch that applies";

/// The comments that CDL and xschem give a meaning.
const DIRECTIVES: [&str; 3] = ["*.global", "*.connect", "**.subckt"];

fn statements(text: &str, file: usize) -> Vec<Statement> {
    let text = text.trim_start_matches('\u{feff}');
    let mut statements: Vec<Statement> = Vec::new();
    let mut goes_on = false;
    for (line, text) in (1..).zip(text.split(if text.contains('\n') { '\n' } else { '\r' })) {
        let text = text.trim();
        let is_directive = |word: &&str| text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
        let in_directive = statements.last().is_some_and(|last| last.text.starts_with('*'));
        let text = match text.strip_prefix('*') {
            Some(rest) if in_directive && rest.starts_with('+') => rest,
            Some(_) if !DIRECTIVES.iter().any(is_directive) => continue,
            _ => uncommented(text),
        };
        let (text, next_goes_on) = text.strip_suffix("\\\\").map_or((text, false), |text| (text, true));
        match (text.strip_prefix('+').or(goes_on.then_some(text)), statements.last_mut()) {
            (Some(rest), Some(last)) => last.text.extend([" ", rest]),
            _ if text.is_empty() => {}
            _ => statements.push(Statement { text: text.to_owned(), file, line }),
        }
        goes_on = next_goes_on;
    }
    statements
}

/// A comment begins with `;`, or with `$` or `//` between spaces.
fn uncommented(line: &str) -> &str {
    let bytes = line.as_bytes();
    let is_space = |at: usize| bytes.get(at).is_none_or(u8::is_ascii_whitespace);
    let begins = |at: usize| match bytes[at] {
        b';' => true,
        b'$' => is_space(at.wrapping_sub(1)) && is_space(at + 1),
        b'/' => is_space(at.wrapping_sub(1)) && bytes.get(at + 1) == Some(&b'/') && is_space(at + 2),
        _ => false,
    };
    line[..(0..bytes.len()).find(|&at| begins(at)).unwrap_or(bytes.len())].trim_end()
}
