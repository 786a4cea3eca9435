//! Gives a second chance to an input that fails only because of how its lines end.
//!
//! Invariant: an input that parses as it is stays as it is, so a grammar can give CR a meaning.

use lrmix::{Diagnostic, Error, ErrorKind, Input};

use crate::source::Reader;

/// The text to parse in place of `input`, which has failed with `error`, and a warning that says so.
pub fn mend(
    reader: &Reader<'_>,
    input: Input<'_, '_>,
    name: &str,
    error: &Error,
) -> Option<(String, Diagnostic)> {
    if !is_mendable(reader, error) {
        return None;
    }
    let (original, start) = (str::from_utf8(input.bytes()).ok()?, error.span()?.start);
    let fails = |text: &str| reader.parser.recognize(Input::from(text).named(name)).err();
    let line = |error: &Error| error.diagnostic().location().map(|at| (at.line(), at.column()));
    let (mut text, mut changes) = (None, Vec::new());
    let mut remaining = Some(start);

    if line_ends_in_crlf(input.bytes().get(start..)?) {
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
    let warning = Diagnostic::warning(format!("the input is read with {}", changes.join(" and ")))
        .with_note("the grammar rejects it as it is, and so does `--exact-line-ends`");
    Some((text?, warning.at(error.diagnostic().location().cloned())))
}

/// Adds a note to the `error` of a stream if its line ends may be the cause, since a stream cannot be
/// parsed again. `rest` is what was read from the error on, and `is_open` says that the input has
/// ended without a newline.
pub fn blame(reader: &Reader<'_>, error: Error, rest: &[u8], is_open: bool) -> Error {
    if !is_mendable(reader, &error) {
        return error;
    }
    let is_skipped = |text: &str| reader.parser.tokenize(text).is_ok_and(|it| it.is_empty());
    let is_lexical = error.kind() == ErrorKind::Lexical;
    let after = rest.get(error.span().map_or(0, |span| span.len())..).unwrap_or_default();
    let is_at_line_end = [rest, after].iter().any(|text| matches!(text, [b'\r' | b'\n', ..]));
    let cause = if line_ends_in_crlf(rest) && (is_lexical || is_at_line_end) && !is_skipped("\r") {
        "this line ends in CRLF, and the grammar may want LF"
    } else if is_open && !rest.contains(&b'\n') && (is_lexical || !is_skipped("\n")) {
        "the input has no final newline, and the grammar may want one"
    } else {
        return error;
    };
    error.with_note(cause).with_note("a long stream is parsed as it is; only a file is tried again")
}

fn is_mendable(reader: &Reader<'_>, error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Lexical)
        && !reader.is_raw()
        && !reader.is_spelled()
}

fn line_ends_in_crlf(text: &[u8]) -> bool {
    text.split_inclusive(|&byte| byte == b'\n').next().is_some_and(|line| line.ends_with(b"\r\n"))
}
