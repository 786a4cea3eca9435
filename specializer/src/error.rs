//! Errors in mix programs. Each carries the text that it points into, so it can be shown alone.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use cranelift_entity::entity_impl;

/// A named piece of mix text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    name: String,
    text: String,
    overloaded: bool,
    private: bool,
}

impl Source {
    /// `text`, called `name` in messages.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into(), overloaded: false, private: false }
    }

    /// Makes `+ - * / %` and unary `-` in this text call the program's own functions `add`,
    /// `subtract`, `multiply`, `divide`, `remainder` and `negate`.
    #[must_use]
    #[doc(hidden)]
    pub fn overloaded(self) -> Self {
        Self { overloaded: true, ..self }
    }

    /// Shows the items of this text only to other private texts, where they hide any of their names.
    #[must_use]
    #[doc(hidden)]
    pub fn private(self) -> Self {
        Self { private: true, ..self }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its text.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn is_private(&self) -> bool {
        self.private
    }

    pub(crate) fn is_overloaded(&self) -> bool {
        self.overloaded
    }
}

/// One of a program's sources.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct SourceId(u32);
entity_impl!(SourceId, "source");

/// The compact form of a [`Location`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub source: SourceId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }

    pub fn in_source(self, source: &Arc<Source>) -> Location {
        Location { source: Arc::clone(source), range: self.start as usize..self.end as usize }
    }
}

/// A range of bytes in a [`Source`].
#[derive(Clone, Debug)]
pub struct Location {
    source: Arc<Source>,
    range: Range<usize>,
}

impl Location {
    /// The text that it is in.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The bytes.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let before = &self.source.text[..self.range.start];
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        write!(f, "{}:{line}:{column}", self.source.name)
    }
}

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text is not a program, or the host lacks something that it declares.
    Syntax,
    /// A value is dynamic where it must be static, or cannot be made dynamic.
    BindingTime,
    /// Specialisation used up its budget.
    Budget,
    /// An operation failed, statically or at run time.
    Fault,
    /// A tape, or the depth of calls, outgrew its limit.
    Overflow,
    /// A residual program is malformed.
    Invalid,
    /// The work tapes together outgrew [`Memory::max_bytes`](crate::tape::Memory::max_bytes).
    Memory,
    /// Specialisation used up its time.
    Time,
}

/// Why a primitive failed. It becomes the `source` of the [`Error`].
pub type PrimitiveError = Box<dyn std::error::Error + Send + Sync>;

/// An error in reading, specialising or running a program.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    location: Option<Location>,
    causes: Vec<(Location, String)>,
    source: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

impl Error {
    /// An error without a location.
    #[doc(hidden)]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Details { kind, message, location: None, causes: Vec::new(), source: None }))
    }

    pub(crate) fn fault(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Fault, message)
    }

    pub(crate) fn from_primitive(name: &str, error: PrimitiveError) -> Self {
        let mut result = Self::fault(format!("`{name}` failed: {error}"));
        result.0.source = Some(error.into());
        result
    }

    /// Sets the location, unless a more precise one is already there.
    pub(crate) fn at(mut self, location: Location) -> Self {
        self.0.location.get_or_insert(location);
        self
    }

    pub(crate) fn because(mut self, causes: Vec<(Location, String)>) -> Self {
        self.0.causes = causes;
        self
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, without the location and the causes.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where it went wrong.
    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }

    /// For a binding-time error, the steps that made the value dynamic, from the last to the first.
    pub fn causes(&self) -> &[(Location, String)] {
        &self.0.causes
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(location) = self.location() {
            write!(f, "{location}: ")?;
        }
        f.write_str(self.message())?;
        self.causes().iter().try_for_each(|(location, why)| write!(f, "\n  {location}: {why}"))
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_deref().map(|error| error as _)
    }
}
