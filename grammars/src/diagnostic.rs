//! A message about a place in a file. Every reader and check reports in this one form, and the
//! caller, who holds the files' names and text, renders it.

use std::fmt;
use std::ops::Range;

use crate::limits::LimitExceeded;

/// The result of a step of a reader. The error is boxed to keep it small.
pub type Fallible<T> = Result<T, Box<Diagnostic>>;

/// The file that a [`Place`] is in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum File {
    /// The grammar's text.
    #[default]
    Grammar,
    /// The n-th piece of text (from 0) that was added to a loaded grammar.
    Extension(u32),
    /// A separate lexer file.
    Lexer,
    /// Rules that override those of the lexer file.
    Override,
    /// An error specification.
    Specification,
    /// The text being parsed.
    Input,
}

/// A range of bytes in a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Place {
    /// The file.
    pub file: File,
    /// The offset of the first byte.
    pub start: usize,
    /// The offset after the last byte.
    pub end: usize,
}

impl Place {
    /// The bytes `range` of `file`.
    pub fn new(file: File, range: Range<usize>) -> Self {
        Self { file, start: range.start, end: range.end }
    }

    /// The bytes, without their file.
    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

/// Whether a diagnostic stops the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The work goes on.
    Warning,
    /// There is no result, or only a repaired one.
    Error,
}

/// An error or a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// Whether it stops the work.
    pub severity: Severity,
    /// One line, in lower case, without a full stop.
    pub message: String,
    /// What it is about, unless that is a whole file.
    pub place: Option<Place>,
    /// Other places, each with what it contributes.
    pub labels: Vec<(Place, String)>,
    /// Explanations and advice. A note may have several lines.
    pub notes: Vec<String>,
    /// The limit that was exceeded, if that is the cause.
    pub limit: Option<LimitExceeded>,
}

impl Diagnostic {
    /// An error at `place`.
    pub fn error(place: impl Into<Option<Place>>, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            message: message.into(),
            place: place.into(),
            labels: Vec::new(),
            notes: Vec::new(),
            limit: None,
        }
    }

    /// A warning at `place`.
    pub fn warning(place: impl Into<Option<Place>>, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(place, message) }
    }

    /// The error for a limit that was exceeded at `place`.
    pub fn exceeded(place: impl Into<Option<Place>>, limit: LimitExceeded) -> Self {
        Self { limit: Some(limit), ..Self::error(place, limit.to_string()) }
    }

    /// Points at one more place.
    #[must_use]
    pub fn with_label(mut self, place: Place, text: impl Into<String>) -> Self {
        self.labels.push((place, text.into()));
        self
    }

    /// Adds an explanation.
    #[must_use]
    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Diagnostic {}
