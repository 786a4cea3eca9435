//! Quoted literals: the bytes that they stand for, and their spelling.
//!
//! Invariant: spellings are Bison's. A character has one spelling however it is written, and a
//! string is spelled exactly as it is written.

use std::borrow::Cow;

use crate::definition::{Mention, Names};
use crate::diagnostic::{Diagnostic, Fallible, Place};

pub(crate) const NAMED_ESCAPES: [(u8, u8); 9] = [
    (b'a', 0x07),
    (b'b', 0x08),
    (b't', b'\t'),
    (b'n', b'\n'),
    (b'v', 0x0B),
    (b'f', 0x0C),
    (b'r', b'\r'),
    (b'\\', b'\\'),
    (b'\'', b'\''),
];

/// Interns `quoted`, which includes its quotes.
pub(super) fn intern(quoted: &str, place: Place, names: &mut Names) -> Fallible<Mention> {
    let bytes = unescape(quoted, place)?;
    let spelling = match (quoted.starts_with('\''), &*bytes) {
        (true, []) => return Err(Diagnostic::error(place, "the character literal is empty").into()),
        (true, &[byte]) if quoted.len() > 3 || !byte.is_ascii_graphic() => character(byte).into(),
        _ => Cow::Borrowed(quoted),
    };
    Ok(names.mention(&spelling, Some(&bytes), place))
}

/// The text of `quoted`, without quotes and escapes.
pub(super) fn text(quoted: &str, place: Place) -> Fallible<String> {
    String::from_utf8(unescape(quoted, place)?.into_owned())
        .map_err(|_| Diagnostic::error(place, "the escapes of this string are not UTF-8").into())
}

/// The text that `word` stands for, if it is a literal in quotes as a grammar would write it.
pub fn unquote(word: &str) -> Option<String> {
    let is_quoted = matches!(word.as_bytes(), [b'\'', .., b'\''] | [b'"', .., b'"']);
    is_quoted.then(|| text(word, Place::default()).ok()).flatten()
}

fn character(byte: u8) -> String {
    match NAMED_ESCAPES.iter().find(|&&(_, value)| value == byte) {
        Some(&(letter, _)) => format!("'\\{}'", char::from(letter)),
        None if (b' '..=b'~').contains(&byte) => format!("'{}'", char::from(byte)),
        None => format!("'\\{byte:03o}'"),
    }
}

fn unescape(quoted: &str, place: Place) -> Fallible<Cow<'_, [u8]>> {
    let mut rest = &quoted[1..quoted.len() - 1];
    if !rest.contains('\\') {
        return Ok(rest.as_bytes().into());
    }
    let mut bytes = Vec::new();
    while let Some((plain, escaped)) = rest.split_once('\\') {
        bytes.extend_from_slice(plain.as_bytes());
        rest = escape(escaped, &mut bytes).ok_or_else(|| {
            let letter = escaped.chars().next().unwrap_or(' ');
            Diagnostic::error(place, format!("invalid escape `\\{letter}` in a literal")).with_note(
                "literals take the escapes of C, such as \\n, \\\\, \\033, \\x1B and \\u00E9; \
                 a pattern goes between slashes",
            )
        })?;
    }
    bytes.extend_from_slice(rest.as_bytes());
    Ok(bytes.into())
}

/// Appends what the escape at the start of `text` stands for, and returns the text after it.
fn escape<'a>(text: &'a str, bytes: &mut Vec<u8>) -> Option<&'a str> {
    let number = |from: usize, most: usize, radix: u32| {
        let length = text[from..].chars().take(most).take_while(|c| c.is_digit(radix)).count();
        let (digits, rest) = text[from..].split_at(length);
        Some((u32::from_str_radix(digits, radix).ok()?, length, rest))
    };
    match *text.as_bytes().first()? {
        letter @ (b'0'..=b'7' | b'x') => {
            let (value, _, rest) =
                if letter == b'x' { number(1, usize::MAX, 16) } else { number(0, 3, 8) }?;
            bytes.push(u8::try_from(value).ok()?);
            Some(rest)
        }
        letter @ (b'u' | b'U') => {
            let digits = if letter == b'u' { 4 } else { 8 };
            let (value, _, rest) = number(1, digits, 16).filter(|found| found.1 == digits)?;
            bytes.extend_from_slice(char::from_u32(value)?.encode_utf8(&mut [0; 4]).as_bytes());
            Some(rest)
        }
        itself @ (b'"' | b'?') => {
            bytes.push(itself);
            Some(&text[1..])
        }
        letter => {
            bytes.push(NAMED_ESCAPES.iter().find(|&&(name, _)| name == letter)?.1);
            Some(&text[1..])
        }
    }
}
