//! Gives a second chance to a file that fails only because of how its lines end.
//!
//! Invariant: a file that parses as it is stays as it is, so a grammar can give CR a meaning.

use crate::cli::source::Reader;
use crate::{Diagnostic, Error, ErrorKind, Input};

/// The text to parse in place of `input`, which has failed with `error`, and a warning that says so.
pub fn mend(
    reader: &Reader<'_>,
    input: Input<'_, '_>,
    name: &str,
    error: &Error,
) -> Option<(String, Diagnostic)> {
    let is_rejection = matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Lexical);
    if !is_rejection || reader.is_raw() || reader.is_spelled() {
        return None;
    }
    let (original, start) = (str::from_utf8(input.bytes).ok()?, error.span()?.start);
    let fails = |text: &str| reader.parser.recognize(Input::from(text).named(name)).err();
    let line = |error: &Error| error.diagnostic().location().map(|at| (at.line(), at.column()));
    let (mut text, mut changes) = (None, Vec::new());
    let mut remaining = Some(start);

    if original
        .get(start..)?
        .split_inclusive('\n')
        .next()
        .is_some_and(|rest| rest.ends_with("\r\n"))
    {
        let unix = original.replace("\r\n", "\n");
        let next = fails(&unix);
        if next.as_ref().is_some_and(|next| line(next) <= line(error)) {
            return None;
        }
        remaining = next.and_then(|next| next.span()).map(|span| span.start);
        text = Some(unix);
        changes.push("LF for each CRLF");
    }
    let current = text.as_deref().unwrap_or(original);
    let is_on_open_line =
        remaining.and_then(|start| current.get(start..)).is_some_and(|rest| !rest.contains('\n'));
    if is_on_open_line && !current.is_empty() && !current.ends_with('\n') {
        let closed = format!("{current}\n");
        if fails(&closed).is_none() {
            text = Some(closed);
            changes.push("a final newline");
        }
    }
    let mut warning =
        Diagnostic::warning(format!("the file is read with {}", changes.join(" and ")))
            .with_note("the grammar rejects it as it is, and so does `--exact-line-ends`");
    warning.location = error.diagnostic().location().cloned();
    Some((text?, warning))
}
