//! The one error type of the library.

use std::fmt;
use std::ops::Range;

use lrmix_grammars::diagnostic as internal;
use lrmix_grammars::limits::LimitExceeded;

use crate::{Diagnostic, Kind, Location, limits};

/// Finding each place takes a pass over the text, and nobody reads more.
pub(crate) const MOST_FINDINGS: usize = 200;

/// The first of `count` findings. The last of them says so if others are left out.
pub(crate) fn first_findings(
    findings: impl IntoIterator<Item = Diagnostic>,
    count: usize,
) -> Vec<Diagnostic> {
    let mut first: Vec<_> = findings.into_iter().take(MOST_FINDINGS).collect();
    if let Some(last) = first.last_mut().filter(|_| count > MOST_FINDINGS) {
        last.notes.push(format!("the list stops at {MOST_FINDINGS} of {count} findings"));
    }
    first
}

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The grammar, its lexer or its error specification is wrong.
    Grammar,
    /// The general parser's `.mix` program is wrong.
    Program,
    /// The options, or the arguments of a call, do not fit together.
    Usage,
    /// The input has a token where the grammar allows none like it.
    Syntax,
    /// The input has text that is no token.
    Lexical,
    /// The input is not valid UTF-8.
    Encoding,
    /// An action, an attribute or a source of tokens failed.
    Action,
    /// One of the [`Limits`](crate::Limits) is exceeded.
    Limit,
    /// The parse was cancelled or ran out of time.
    Cancelled,
    /// A reader failed.
    Io,
    /// The input has several readings, and [`Ambiguity::Error`](crate::Ambiguity::Error) is chosen.
    Ambiguous,
    /// A node does not fit the type that it is deserialised as.
    Mismatch,
}

/// One change that recovery made to the input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edit {
    /// A token was added.
    #[non_exhaustive]
    Insert {
        /// Which token.
        kind: Kind,
        /// The offset after what precedes it.
        offset: usize,
    },
    /// These bytes were left out.
    Delete(Range<usize>),
}

type Source = Box<dyn std::error::Error + Send + Sync>;

/// An error in loading a grammar or in parsing.
///
/// ```
/// let parser = lrmix::Parser::new("%% pair: '(' 'x' ')';")?;
/// let error = parser.parse("(xx").unwrap_err();
/// assert_eq!(error.kind(), lrmix::ErrorKind::Syntax);
/// assert_eq!(error.span(), Some(2..3));
/// assert!(error.diagnostic().expected().eq(["')'"]));
/// # Ok::<(), lrmix::Error>(())
/// ```
pub struct Error(Box<Details>);

struct Details {
    kind: ErrorKind,
    /// There is at least one.
    diagnostics: Vec<Diagnostic>,
    token_index: Option<usize>,
    repair: Vec<Edit>,
    source: Option<Source>,
}

impl Error {
    /// An error of your own, to report beside those of lrmix.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self::from_diagnostic(kind, Diagnostic::error(message))
    }

    /// The error for going past `bound`, which is the `field` of [`Limits`](crate::Limits).
    pub fn limit(field: &str, bound: impl fmt::Display) -> Self {
        let message = format!("the limit on {} ({bound}) is exceeded", field.replace('_', " "));
        Self::new(ErrorKind::Limit, message).with_note(limits::advice(field))
    }

    /// An error of your own, with a place, labels or notes.
    pub fn from_diagnostic(kind: ErrorKind, diagnostic: Diagnostic) -> Self {
        Self(Box::new(Details {
            kind,
            diagnostics: vec![diagnostic],
            token_index: None,
            repair: Vec::new(),
            source: None,
        }))
    }

    /// The error for a grammar or a specification with these findings, of which one is an error.
    pub(crate) fn from_findings(
        mut findings: Vec<internal::Diagnostic>,
        resolve: impl Fn(internal::Diagnostic) -> Diagnostic,
    ) -> Self {
        findings.sort_by_key(|finding| finding.severity != internal::Severity::Error);
        let kind = if findings.iter().any(|finding| finding.limit.is_some()) {
            ErrorKind::Limit
        } else {
            ErrorKind::Grammar
        };
        let count = findings.len();
        let mut diagnostics = first_findings(findings.into_iter().map(resolve), count).into_iter();
        Self::from_diagnostic(
            kind,
            diagnostics.next().unwrap_or_else(|| Diagnostic::error("the grammar is wrong")),
        )
        .followed_by(diagnostics)
    }

    pub(crate) fn followed_by(mut self, more: impl IntoIterator<Item = Diagnostic>) -> Self {
        self.0.diagnostics.extend(more);
        self
    }

    pub(crate) fn caused_by(kind: ErrorKind, source: Source) -> Self {
        let mut error = Self::new(kind, source.to_string());
        error.0.source = Some(source);
        error
    }

    /// Sets the location, unless it has one.
    pub(crate) fn or_at(mut self, location: impl FnOnce() -> Location) -> Self {
        self.0.diagnostics[0].location.get_or_insert_with(location);
        self
    }

    /// Adds a note to the first diagnostic.
    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.0.diagnostics[0].notes.push(note.into());
        self
    }

    #[cfg(feature = "serde")]
    pub(crate) fn prefixed(mut self, prefix: &str) -> Self {
        self.0.diagnostics[0].message.insert_str(0, prefix);
        self
    }

    pub(crate) fn after_tokens(mut self, count: usize) -> Self {
        self.0.token_index = Some(count);
        self
    }

    /// Notes how recovery went on, as `edits` and as `advice` for people.
    pub(crate) fn repaired(mut self, edits: Vec<Edit>, advice: String) -> Self {
        self.0.diagnostics[0]
            .notes
            .extend((!advice.is_empty()).then(|| format!("repair: {advice}")));
        self.0.repair = edits;
        self
    }

    /// The same error for another caller. It loses its source.
    pub(crate) fn duplicate(&self) -> Self {
        let Details { kind, ref diagnostics, token_index, ref repair, .. } = *self.0;
        Self(Box::new(Details {
            kind,
            diagnostics: diagnostics.clone(),
            token_index,
            repair: repair.clone(),
            source: None,
        }))
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The first thing that is wrong.
    pub fn diagnostic(&self) -> &Diagnostic {
        &self.0.diagnostics[0]
    }

    /// All that is wrong. A grammar can have several errors.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0.diagnostics
    }

    /// The bytes that the first diagnostic points at.
    pub fn span(&self) -> Option<Range<usize>> {
        self.diagnostic().location().map(Location::span)
    }

    /// For a syntax, lexical or encoding error, the number of tokens before the offending one.
    pub fn token_index(&self) -> Option<usize> {
        self.0.token_index
    }

    /// For an error of [`Parser::recover`](crate::Parser::recover), the changes with which it went on.
    pub fn repair(&self) -> &[Edit] {
        &self.0.repair
    }

    /// The error that an action, a source of tokens or a reader gave.
    pub fn into_source(self) -> Option<Box<dyn std::error::Error + Send + Sync>> {
        self.0.source
    }
}

/// The error for a limit that an analysis of the grammar ran into.
pub(crate) fn exceeded(error: LimitExceeded) -> Error {
    Error::new(ErrorKind::Limit, error.to_string()).with_note(limits::advice(error.limit.field()))
}

/// One line: the place and the message of the first diagnostic.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.diagnostic().fmt(f)
    }
}

/// This is what `unwrap` and `?` in `main` show, so it is written for people.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.0.kind)?;
        self.0.diagnostics.iter().try_for_each(|diagnostic| write!(f, "\n{}", diagnostic.render()))
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_deref().map(|source| source as _)
    }
}
