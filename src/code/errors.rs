//! Turns the failure of a mix program into the library's error.

use lrmix_grammars::limits::LimitExceeded;
use lrmix_interpreter::locate_in_grammar;
use lrmix_specializer::{self as mix, ErrorKind as MixError};

use crate::diagnostic::Text;
use crate::error::exceeded;
use crate::language::Language;
use crate::limits::advice;
use crate::{Diagnostic, Error, ErrorKind, Location};

impl Error {
    /// The error of a mix program that you run with `lrmix-specializer` or `lrmix-jit`, with its place.
    pub fn of_program(error: impl Into<lrmix_jit::Error>) -> Self {
        match error.into() {
            lrmix_jit::Error::Program(error) => located(&error, ErrorKind::Program, |_| None),
            lrmix_jit::Error::CodeSize(bound) => Self::limit("code_size", bound),
            other => Self::new(ErrorKind::Program, other.to_string()),
        }
    }
}

/// The error of a parser or scanner of `language`. A limit shows no place in a bundled program.
pub(crate) fn program_error(language: &Language, error: impl Into<lrmix_jit::Error>) -> Error {
    let error = match error.into() {
        lrmix_jit::Error::Program(error) => error,
        other => return Error::of_program(other),
    };
    if let Some(&limit) =
        std::error::Error::source(&error).and_then(|it| it.downcast_ref::<LimitExceeded>())
    {
        return exceeded(limit);
    }
    let (grammar, limits) = (&language.options.grammar, &language.options.limits);
    let in_grammar = |location: &mix::Location| locate_in_grammar(&language.grammar, location);
    let is_in_attribute = error.location().and_then(in_grammar).is_some();
    let is_users = is_in_attribute || language.has_custom_program();
    let as_kind = |kind| located(&error, kind, |location| grammar.locate(in_grammar(location)?));
    match error.kind() {
        MixError::Time => {
            Error::limit("load_time", format!("{:?}", limits.load_time.unwrap_or_default()))
        }
        MixError::Budget if !is_users => {
            Error::limit("specialization_work", limits.specialization_work)
        }
        MixError::Overflow if !is_users => Error::limit("stack_depth", limits.stack_depth),
        MixError::Overflow => as_kind(ErrorKind::Limit).with_note(advice("stack_depth")),
        _ => as_kind(if is_in_attribute { ErrorKind::Grammar } else { ErrorKind::Program }),
    }
}

/// An error of `kind`, unless it is about a limit. `elsewhere` may say that a location stands for another.
fn located(
    error: &mix::Error,
    kind: ErrorKind,
    elsewhere: impl Fn(&mix::Location) -> Option<Location>,
) -> Error {
    let locate = |location: &mix::Location| {
        let text = Text::whole(location.source().name(), location.source().text().as_bytes());
        elsewhere(location).unwrap_or_else(|| text.locate(location.range()))
    };
    let mut diagnostic = Diagnostic::error(error.message()).at(error.location().map(locate));
    diagnostic.labels = error.causes().iter().map(|(at, why)| (locate(at), why.clone())).collect();
    let field = match error.kind() {
        MixError::Budget => "specialization_work",
        MixError::Memory => "memory",
        MixError::Time => "load_time",
        _ => return Error::from_diagnostic(kind, diagnostic),
    };
    Error::from_diagnostic(ErrorKind::Limit, diagnostic.with_note(advice(field)))
}
