//! Writes text so that a terminal shows its control characters and does not act on them.

use std::borrow::Cow;
use std::io::{self, Write};

/// `text` with each control character as an escape, so that it is one cell of one line.
pub fn printable(text: &str) -> Cow<'_, str> {
    replace(text, char::is_control, |control| control.escape_default().collect())
}

/// `value` as one line of JSON. JSON itself allows some control characters in strings.
pub fn json(value: &serde_json::Value) -> String {
    let escape = |control| format!("\\u{:04x}", u32::from(control));
    replace(&value.to_string(), char::is_control, escape).into_owned()
}

/// Writes `bytes` as a string of JSON.
pub fn write_json_string(out: &mut impl Write, bytes: &[u8]) -> io::Result<()> {
    if bytes.iter().all(|byte| matches!(byte, b' '..=b'~') && !matches!(byte, b'"' | b'\\')) {
        [b"\"", bytes, b"\""].into_iter().try_for_each(|part| out.write_all(part))
    } else {
        out.write_all(json(&String::from_utf8_lossy(bytes).into()).as_bytes())
    }
}

/// Writes `bytes` with escapes for all but printable text, tabs and newlines.
pub fn write_for_terminal(out: &mut impl Write, bytes: &[u8]) -> io::Result<()> {
    bytes.utf8_chunks().try_for_each(|chunk| {
        let is_unsafe = |c: char| c.is_control() && c != '\t' && c != '\n';
        let text = replace(chunk.valid(), is_unsafe, |control| control.escape_default().collect());
        out.write_all(text.as_bytes())?;
        chunk.invalid().iter().try_for_each(|byte| write!(out, "\\x{byte:02x}"))
    })
}

fn replace(text: &str, is_special: impl Fn(char) -> bool, by: fn(char) -> String) -> Cow<'_, str> {
    if !text.contains(&is_special) {
        return text.into();
    }
    let mut replaced = String::with_capacity(text.len());
    for character in text.chars() {
        if is_special(character) { replaced += &by(character) } else { replaced.push(character) }
    }
    replaced.into()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_terminal_gets_only_tabs_and_newlines_raw() {
        let mut out = Vec::new();
        super::write_for_terminal(&mut out, b"a\t\x1b[2J\xc2\x9b\r\n\xff\xc3\xa9").unwrap();
        assert_eq!(String::from_utf8(out).unwrap(), "a\t\\u{1b}[2J\\u{9b}\\r\n\\xffé");
    }
}
