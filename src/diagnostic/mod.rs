//! Errors and warnings as the user gets them: with their places resolved and their source lines
//! copied, so that they outlive the text.

mod location;
mod render;

use std::fmt;

use lrmix_grammars::diagnostic as internal;

pub use location::Location;
pub(crate) use location::{Locator, Position, Text};

use crate::{Severity, limits};

/// One error or warning.
///
/// ```
/// let error = lrmix::Parser::new("%%\nlist: item;").unwrap_err();
/// let place = error.diagnostic().location().unwrap();
/// assert_eq!((place.line(), place.column()), (2, 7));
/// assert!(error.diagnostic().render().contains("2 | list: item;"));
/// # Ok::<(), lrmix::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub(crate) severity: Severity,
    pub(crate) message: String,
    pub(crate) location: Option<Location>,
    pub(crate) labels: Vec<(Location, String)>,
    pub(crate) notes: Vec<String>,
    pub(crate) expected: Option<Vec<String>>,
}

impl Diagnostic {
    /// An error of your own, to print as lrmix prints its own.
    pub fn error(message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            message: message.into(),
            location: None,
            labels: Vec::new(),
            notes: Vec::new(),
            expected: None,
        }
    }

    /// The same for a warning.
    pub fn warning(message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(message) }
    }

    /// Sets its place.
    pub fn at(self, location: impl Into<Option<Location>>) -> Self {
        Self { location: location.into(), ..self }
    }

    /// Points at one more place, with the reason.
    pub fn with_label(mut self, location: Location, text: impl Into<String>) -> Self {
        self.labels.push((location, text.into()));
        self
    }

    /// Adds an explanation or advice.
    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// `diagnostic`, with its places looked up by `locate`.
    pub(crate) fn resolve(
        diagnostic: internal::Diagnostic,
        locate: impl Fn(internal::Place) -> Option<Location>,
    ) -> Self {
        let internal::Diagnostic { severity, message, place, labels, mut notes, limit } =
            diagnostic;
        notes.extend(limit.map(|exceeded| limits::advice(exceeded.limit.field())));
        Self {
            severity,
            message,
            location: place.and_then(&locate),
            labels: labels
                .into_iter()
                .filter_map(|(place, text)| Some((locate(place)?, text)))
                .collect(),
            notes,
            expected: None,
        }
    }

    /// Whether it is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// What is wrong, in one line and without the place.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Where it is wrong.
    pub fn location(&self) -> Option<&Location> {
        self.location.as_ref()
    }

    /// Other places that matter, each with the reason.
    pub fn labels(&self) -> impl Iterator<Item = (&Location, &str)> {
        self.labels.iter().map(|(location, text)| (location, text.as_str()))
    }

    /// Explanations and advice.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.notes.iter().map(String::as_str)
    }

    /// For a syntax error, every terminal that could have come next, spelled as in the grammar,
    /// with `$end` for the end of the input.
    pub fn expected(&self) -> impl Iterator<Item = &str> {
        self.expected.iter().flatten().map(String::as_str)
    }

    /// Whether [`expected`](Self::expected) is known. It can be known and still be empty.
    pub fn knows_expected(&self) -> bool {
        self.expected.is_some()
    }
}

/// One line: the place and the message.
impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(location) = &self.location {
            write!(f, "{location}: ")?;
        }
        f.write_str(&self.message)
    }
}
