//! Finds the end of embedded code: actions and prologues in a host language, and mix text.
//!
//! Invariant: the time taken is linear in the length of the code. Nothing is understood but
//! strings, comments and braces.

use memchr::{memchr, memmem};

use crate::definition::Language;

/// What ends a piece of code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Closer {
    /// The `}` that matches the opening one.
    Brace,
    /// `%}`.
    Prologue,
}

/// The offset after the closer of the code that starts at `at`. `dollar` gets the offset of each
/// `$` outside strings and comments.
pub(super) fn host_end(
    text: &[u8],
    mut at: usize,
    language: Language,
    closer: Closer,
    mut dollar: impl FnMut(usize),
) -> Option<usize> {
    let mut depth = 0usize;
    let has_digraphs = language == Language::C;
    loop {
        at = match &text[at..] {
            [] => return None,
            [b'%', b'}', ..] if closer == Closer::Prologue => return Some(at + 2),
            [b'}', ..] if closer == Closer::Brace && depth == 0 => return Some(at + 1),
            [b'{', ..] => {
                depth += 1;
                at + 1
            }
            [b'}', ..] => {
                depth = depth.saturating_sub(1);
                at + 1
            }
            [b'<', b'<', ..] => at + 2,
            [b'<', b'%', ..] if has_digraphs => {
                depth += 1;
                at + 1
            }
            [b'%', b'>', ..] if has_digraphs => {
                depth = depth.saturating_sub(1);
                at + 2
            }
            [b'$', rest @ ..] => {
                dollar(at);
                at + 1 + usize::from(rest.starts_with(b"$"))
            }
            [b'/', b'/', ..] => line_comment_end(text, at, language),
            [b'/', b'*', ..] if language == Language::Rust => nested_end(text, at, b"/*", b"*/")?,
            [b'/', b'*', ..] => after(text, at + 2, b"*/")?,
            [b'/', b'+', ..] if language == Language::D => nested_end(text, at, b"/+", b"+/")?,
            [b'`', ..] if language == Language::D => after(text, at + 1, b"`")?,
            [b'"', b'"', b'"', ..] if language == Language::Java => {
                escaped_end(text, at + 3, b"\"\"\"")?
            }
            [b'"', ..] => escaped_end(text, at + 1, b"\"")?,
            [b'\'', ..] => character_end(text, at, language),
            [b'0'..=b'9', ..] => number_end(text, at),
            [first, ..] if is_word(*first) => word_end(text, at, language)?,
            _ => at + 1,
        };
    }
}

/// The offset after the `}` that closes the mix text that starts at `at`.
pub(super) fn mix_end(text: &[u8], mut at: usize) -> Option<usize> {
    let mut depth = 0usize;
    loop {
        at = match &text[at..] {
            [] => return None,
            [b'}', ..] if depth == 0 => return Some(at + 1),
            [brace @ (b'{' | b'}'), ..] => {
                depth = if *brace == b'{' { depth + 1 } else { depth - 1 };
                at + 1
            }
            [b'/', b'/', ..] => line_end(text, at),
            [b'"', ..] => escaped_end(text, at + 1, b"\"")?,
            [b'\'', ..] => character_end(text, at, Language::Rust),
            _ => at + 1,
        };
    }
}

/// The offset of the next line feed, or of the end.
pub(super) fn line_end(text: &[u8], at: usize) -> usize {
    memchr(b'\n', &text[at..]).map_or(text.len(), |length| at + length)
}

/// The offset after the next `needle`.
pub(super) fn after(text: &[u8], at: usize, needle: &[u8]) -> Option<usize> {
    Some(at + memmem::find(&text[at..], needle)? + needle.len())
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

fn run_end(text: &[u8], at: usize, belongs: impl Fn(u8) -> bool) -> usize {
    at + text[at..].iter().take_while(|&&byte| belongs(byte)).count()
}

/// In C, a backslash at the end of the line continues the comment.
fn line_comment_end(text: &[u8], mut at: usize, language: Language) -> usize {
    loop {
        let end = line_end(text, at);
        let continued = language == Language::C && text[at..end].trim_ascii_end().ends_with(b"\\");
        if !continued || end == text.len() {
            return end;
        }
        at = end + 1;
    }
}

/// The offset after the `close` that matches the `open` at `at`.
fn nested_end(text: &[u8], mut at: usize, open: &[u8], close: &[u8]) -> Option<usize> {
    let mut depth = 0usize;
    while at < text.len() {
        if text[at..].starts_with(open) {
            depth += 1;
            at += open.len();
        } else if text[at..].starts_with(close) {
            depth -= 1;
            at += close.len();
            if depth == 0 {
                return Some(at);
            }
        } else {
            at += 1;
        }
    }
    None
}

/// The offset after the next `close` that no backslash escapes.
fn escaped_end(text: &[u8], mut at: usize, close: &[u8]) -> Option<usize> {
    while !text.get(at..)?.starts_with(close) {
        at += if *text.get(at)? == b'\\' { 2 } else { 1 };
    }
    Some(at + close.len())
}

/// A quote that opens no character, such as that of a Rust lifetime, stands alone.
fn character_end(text: &[u8], at: usize, language: Language) -> usize {
    /// Bounds the search, which keeps a line full of lone quotes linear.
    const LONGEST: usize = 256;
    if language == Language::Rust && text.get(at + 1).is_some_and(|&byte| is_word(byte)) {
        return if text.get(at + 2) == Some(&b'\'') { at + 3 } else { at + 1 };
    }
    let near = &text[..text.len().min(at + LONGEST)];
    escaped_end(&near[..line_end(near, at)], at + 1, b"'").unwrap_or(at + 1)
}

/// A quote between digits is a separator, as in `1'000`.
fn number_end(text: &[u8], mut at: usize) -> usize {
    loop {
        at = run_end(text, at, is_word);
        match text[at..] {
            [b'\'', digit, ..] if digit.is_ascii_hexdigit() => at += 1,
            _ => return at,
        }
    }
}

/// The end of an identifier, or of the raw string that it is the prefix of.
fn word_end(text: &[u8], at: usize, language: Language) -> Option<usize> {
    let end = run_end(text, at, is_word);
    match (language, &text[at..end], text.get(end)) {
        (Language::C, b"R" | b"LR" | b"uR" | b"UR" | b"u8R", Some(b'"')) => {
            let open = run_end(text, end + 1, |byte| {
                byte.is_ascii_graphic() && !b"()\\\"".contains(&byte)
            });
            if text.get(open) != Some(&b'(') {
                return Some(end);
            }
            after(text, open, &[b")", &text[end + 1..open], b"\""].concat())
        }
        (Language::Rust, b"r" | b"br" | b"cr", Some(b'"' | b'#')) => {
            let quote = run_end(text, end, |byte| byte == b'#');
            if text.get(quote) != Some(&b'"') {
                return Some(quote);
            }
            after(text, quote + 1, &[b"\"", &text[end..quote]].concat())
        }
        (Language::D, b"r", Some(b'"')) => after(text, end + 1, b"\""),
        (Language::D, b"q", Some(b'"')) => delimited_string_end(text, end + 1),
        _ => Some(end),
    }
}

/// D's `q"(...)"`, `q"/.../"` and `q"WORD ... WORD"`, from the delimiter on.
fn delimited_string_end(text: &[u8], at: usize) -> Option<usize> {
    let open = *text.get(at)?;
    let close = match open {
        b'(' => b")",
        b'[' => b"]",
        b'{' => b"}",
        b'<' => b">",
        _ if is_word(open) => {
            let end = run_end(text, at, is_word);
            return after(text, end, &[b"\n", &text[at..end], b"\""].concat());
        }
        _ => return after(text, at + 1, &[open, b'"']),
    };
    after(text, nested_end(text, at, &[open], close)?, b"\"")
}
