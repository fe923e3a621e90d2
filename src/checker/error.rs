//! Why a layout could not be checked.

use crate::deck::klayout::ScriptError;
use crate::deck::native::DeckError;
use crate::layout::LayoutError;
use crate::plan::{PlanError, Stopped};
use crate::report::ReportError;

/// Why a layout could not be checked: whatever ends the command with status 2.
///
/// A message names the file, the place and the cure, in terms of the command's flags. Its wording may change.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The layout cannot be read, is not whole, has no single top cell, or exceeds a limit.
    #[error("{0}")]
    Layout(String),
    /// A deck, one of its switches or the PDK is at fault, or the deck needs something that griddrc lacks.
    #[error("{0}")]
    Deck(String),
    /// The deck is not one for this layout, or no single built-in deck is.
    #[error("{0}")]
    Mismatch(String),
    /// The choice of rules, the waivers, the baseline or the netlist cannot be used.
    #[error("{0}")]
    Options(String),
    /// The check needs more than the machine can give.
    #[error("{0}")]
    Resources(String),
    /// The flag of [`Checker::cancel_on`](super::Checker::cancel_on) was set.
    #[error("the check was cancelled")]
    Cancelled,
}

impl From<LayoutError> for Error {
    fn from(error: LayoutError) -> Self {
        Self::Layout(error.to_string())
    }
}

impl From<DeckError> for Error {
    fn from(error: DeckError) -> Self {
        Self::Deck(error.to_string())
    }
}

impl From<PlanError> for Error {
    fn from(error: PlanError) -> Self {
        Self::Deck(error.to_string())
    }
}

impl From<ScriptError> for Error {
    fn from(error: ScriptError) -> Self {
        match error {
            ScriptError::Raised(message) | ScriptError::Refused(message) => Self::Deck(message),
            ScriptError::Stopped(stopped) => stopped.into(),
        }
    }
}

impl From<ReportError> for Error {
    fn from(error: ReportError) -> Self {
        Self::Options(error.to_string())
    }
}

impl From<Stopped> for Error {
    fn from(stopped: Stopped) -> Self {
        match stopped {
            Stopped::Cancelled => Self::Cancelled,
            Stopped::TooDear { .. } | Stopped::TooMany { .. } => Self::Resources(stopped.to_string()),
        }
    }
}
