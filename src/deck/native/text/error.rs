//! Mistakes in a deck, shown with their line and a cure.
//!
//! A deck may be several files, so a [`Span`] counts bytes through all of them, in the order they were read.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// Why a deck cannot be used, rendered for the user.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct DeckError(String);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl From<Range<usize>> for Span {
    fn from(range: Range<usize>) -> Self {
        Self { start: range.start, end: range.end }
    }
}

/// A mistake, not yet rendered.
#[derive(Clone, Debug)]
pub struct Fault {
    message: String,
    span: Option<Span>,
    /// The part of the value that is wrong, and how far into the value it is expected.
    word: Option<(String, usize)>,
    help: Option<String>,
}

pub type Result<T> = std::result::Result<T, Fault>;

impl Fault {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), span: None, word: None, help: None }
    }

    pub fn at(span: Span, message: impl Into<String>) -> Self {
        Self { span: Some(span), ..Self::new(message) }
    }

    pub fn word(self, word: &str, offset: usize) -> Self {
        Self { word: Some((word.to_owned(), offset)), ..self }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Suggests the known name that is nearest to a wrong one, or else lists them.
    pub fn suggest<'a>(self, wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        const MOST_LISTED: usize = 24;
        let known: Vec<&str> = known.into_iter().collect();
        match nearest(wrong, &known) {
            Some(name) => self.help(format!("did you mean `{name}`?")),
            None if (1..=MOST_LISTED).contains(&known.len()) => self.help(format!("choose from {}", known.join(", "))),
            None => self,
        }
    }

    /// As [`Self::from_toml`], with the cure for the usual slips in typing and pasting.
    pub fn from_toml_in(error: &toml::de::Error, text: &Text) -> Self {
        let cure = error.span().and_then(|span| cure(&text.content, span.start));
        cure.into_iter().fold(Self::from_toml(error, text.base), Self::help)
    }

    /// Rewords an error of the TOML reader, whose places count from `base`.
    pub fn from_toml(error: &toml::de::Error, base: usize) -> Self {
        let span = error.span().map(|range| Span::from(base + range.start..base + range.end));
        let message = error.message();
        let unknown = [("unknown field `", "key"), ("unknown variant `", "choice")].iter().find_map(|(start, noun)| {
            let (wrong, known) = message.strip_prefix(start)?.rsplit_once("`, expected")?;
            Some(Self::new(format!("unknown {noun} `{wrong}`")).suggest(wrong, known.split('`').skip(1).step_by(2)))
        });
        let fault = unknown.unwrap_or_else(|| Self::new(in_our_words(message)));
        Self { span, ..fault }
    }
}

/// The cure for what pasting from a document or a chat leaves in a line, or for a value without its quotes.
fn cure(content: &str, place: usize) -> Option<&'static str> {
    let (before, after) = content.split_at_checked(place)?;
    let line = content[before.rfind('\n').map_or(0, |end| end + 1)..].lines().next()?;
    if line.contains(['“', '”', '‘', '’']) {
        Some("replace the curly quotes with plain ones: \"")
    } else if line.contains(|c: char| c.is_whitespace() && !c.is_ascii()) {
        Some("this line has a no-break space or another special one; replace it with a plain space")
    } else if line.starts_with("```") {
        Some("this is a Markdown fence, not TOML; remove it")
    } else if after.starts_with(|c: char| c.is_ascii_digit()) {
        Some("a layer, or a number with a unit, needs quotes: \"68/20\", \"140 nm\"")
    } else {
        None
    }
}

fn in_our_words(message: &str) -> String {
    let words = [
        ("missing field", "missing key"),
        ("invalid type: sequence", "found a list"),
        ("invalid type: map", "found a table"),
        ("invalid type: floating point", "found the number"),
        ("invalid type: integer", "found the number"),
        ("invalid type:", "found the"),
        ("expected a sequence", "expected a list"),
        ("expected a map", "expected a table"),
    ];
    words.iter().fold(message.to_owned(), |message, (theirs, ours)| message.replace(theirs, ours))
}

fn nearest<'a>(wrong: &str, known: &[&'a str]) -> Option<&'a str> {
    const LONGEST: usize = 64;
    let plain = |name: &str| name.chars().take(LONGEST).collect::<String>().to_lowercase();
    let wrong = plain(wrong);
    let (likeness, _, name) = known
        .iter()
        .map(|&name| {
            let edits = strsim::osa_distance(&wrong, &plain(name));
            let likeness = if edits <= 1 { 2.0 - edits as f64 } else { strsim::jaro_winkler(&wrong, &plain(name)) };
            (likeness, strsim::jaro_winkler(&wrong, name), name)
        })
        .max_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)).then(b.2.cmp(a.2)))?;
    (likeness >= 0.8).then_some(name)
}

/// One file of a deck.
#[derive(Debug)]
pub struct Text {
    pub path: String,
    pub content: std::borrow::Cow<'static, str>,
    /// Where its spans start.
    pub base: usize,
}

impl Text {
    /// The bytes to underline. A value that has escapes or placeholders is not spelled in the file as it was read.
    fn underlined(&self, span: Span, word: Option<&(String, usize)>) -> Range<usize> {
        let boundary = |place: usize| self.content.floor_char_boundary(place - self.base);
        let (start, end) = (boundary(span.start), boundary(span.end.max(span.start)));
        let value = &self.content[start..end];
        let found = word.filter(|(word, _)| !word.is_empty()).and_then(|(word, offset)| {
            let from = value.floor_char_boundary(*offset);
            let at = start + value[from..].find(word).map(|at| from + at).or_else(|| value.find(word))?;
            Some(at..at + word.len())
        });
        found.unwrap_or(start..end)
    }
}

pub fn render(fault: Fault, texts: &[Text]) -> DeckError {
    let mut group = Group::with_title(Level::ERROR.primary_title(&fault.message));
    if let Some(span) = fault.span
        && let Some(text) = texts.iter().rfind(|text| text.base <= span.start)
    {
        let annotation = AnnotationKind::Primary.span(text.underlined(span, fault.word.as_ref()));
        group = group.element(Snippet::source(text.content.as_ref()).path(&text.path).annotation(annotation));
    }
    if let Some(help) = &fault.help {
        group = group.element(Level::HELP.message(help));
    }
    DeckError(Renderer::plain().render(&[group]))
}
