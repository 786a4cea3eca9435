//! The library's errors as the exceptions of `lrmix._errors`.

use lrmix::{Diagnostic, Error, ErrorKind, Severity};
use pyo3::prelude::*;

use crate::place::characters;

/// What the offsets in a message count.
#[derive(Clone, Copy)]
pub enum Offsets<'a> {
    Bytes,
    /// The characters of this input.
    Characters(&'a str),
    /// The message is about a grammar, which may have several files, so it has none.
    Absent,
}

impl Offsets<'_> {
    fn of(self, offset: usize) -> Option<usize> {
        match self {
            Self::Bytes => Some(offset),
            Self::Characters(text) => Some(characters(&text.as_bytes()[..offset.min(text.len())])),
            Self::Absent => None,
        }
    }
}

pub fn diagnostic<'py>(
    py: Python<'py>,
    diagnostic: &Diagnostic,
    offsets: Offsets<'_>,
) -> PyResult<Bound<'py, PyAny>> {
    let location = diagnostic.location();
    py.import("lrmix._errors")?.getattr("Diagnostic")?.call1((
        if diagnostic.severity() == Severity::Error { "error" } else { "warning" },
        diagnostic.message(),
        location.map(|it| it.file()),
        location.map(|it| it.line()),
        location.map(|it| it.column()),
        location.and_then(|it| offsets.of(it.span().start).zip(offsets.of(it.span().end))),
        diagnostic.expected().collect::<Vec<_>>(),
        diagnostic.notes().collect::<Vec<_>>(),
        diagnostic.render(),
    ))
}

pub fn exception<'py>(
    py: Python<'py>,
    error: &Error,
    offsets: Offsets<'_>,
) -> PyResult<Bound<'py, PyAny>> {
    use ErrorKind::{Ambiguous, Encoding, Grammar, Lexical, Limit, Program, Syntax};
    let (class, offsets) = match error.kind() {
        Grammar | Program => ("GrammarError", Offsets::Absent),
        Syntax | Lexical | Encoding | Ambiguous => ("ParseError", offsets),
        Limit => ("LimitError", offsets),
        _ => ("Error", offsets),
    };
    let diagnostics = error.diagnostics().iter().map(|it| diagnostic(py, it, offsets));
    let kind = format!("{:?}", error.kind()).to_lowercase();
    let arguments = (kind, diagnostics.collect::<PyResult<Vec<_>>>()?, error.token_index());
    py.import("lrmix._errors")?.getattr(class)?.call1(arguments)
}

pub fn raised(py: Python<'_>, error: &Error, offsets: Offsets<'_>) -> PyErr {
    exception(py, error, offsets).map_or_else(|failure| failure, PyErr::from_value)
}
