//! Cuts the text of a `.lark` file into tokens.

use crate::diagnostic::{Diagnostic, Fallible, File, Place};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Rule,
    Terminal,
    String,
    Regex,
    Number,
    Directive,
    /// The `?` and `!` before the name of a rule.
    Modifiers,
    /// Punctuation, which its text tells apart.
    Mark,
    LineEnd,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub place: Place,
}

/// The tokens of a text, one at a time.
pub(super) struct Tokens<'a> {
    text: &'a str,
    file: File,
    at: usize,
}

/// The length of the start of `text` whose characters are all `wanted`.
fn run(text: &str, wanted: impl Fn(char) -> bool) -> usize {
    text.find(|c| !wanted(c)).unwrap_or(text.len())
}

fn starts_line(text: &str) -> bool {
    text.starts_with('\n') || text.starts_with("\r\n")
}

/// The length of a literal, from its first delimiter through its last.
fn delimited(text: &[u8], is_one_line: bool) -> Option<usize> {
    let mut at = 1;
    loop {
        at += match text[at..] {
            [] => return None,
            [b'\n', ..] if is_one_line => return None,
            [b'\\', next, ..] if next == b'\\' || next == text[0] => 2,
            [byte, ..] if byte == text[0] => return Some(at + 1),
            _ => 1,
        };
    }
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str, file: File) -> Self {
        Self { text, file, at: text.len() - text.trim_start_matches('\u{feff}').len() }
    }

    pub fn next(&mut self) -> Fallible<Token<'a>> {
        self.skip();
        let rest = &self.text[self.at..];
        let place = |length| Place::new(self.file, self.at..self.at + length);
        let (kind, length) = first_token(rest)
            .map_err(|cause| Diagnostic::error(place(rest.ceil_char_boundary(1)), cause))?;
        // The end of a line takes in the blank lines after it, which no message is about.
        let place = place(if kind == Kind::LineEnd { 0 } else { length });
        self.at += length;
        Ok(Token { kind, text: &rest[..length], place })
    }

    /// A comment takes the line ends before it, and so does a `|`.
    fn skip(&mut self) {
        loop {
            let rest = &self.text[self.at..];
            let after = rest.trim_start();
            let (space, joined) = (rest.len() - after.len(), rest.strip_prefix('\\'));
            self.at += match joined.map(|it| it.trim_start_matches(' ')) {
                Some(next) if starts_line(next) => {
                    rest.len() - next.len() + run(next, |c| c == '\r') + 1
                }
                _ if after.starts_with("//") || after.starts_with('#') => {
                    space + run(after, |c| c != '\n')
                }
                _ if space > 0 && after.starts_with('|') => space,
                _ if rest.starts_with([' ', '\t']) => run(rest, |c| c == ' ' || c == '\t'),
                _ => return,
            };
        }
    }
}

fn first_token(text: &str) -> Result<(Kind, usize), String> {
    let name = |is_letter: fn(&char) -> bool| {
        run(text, |c| is_letter(&c) || c.is_ascii_digit() || c == '_')
    };
    Ok(match text.as_bytes() {
        [] => (Kind::End, 0),
        _ if starts_line(text) => (Kind::LineEnd, run(text, char::is_whitespace)),
        [b'a'..=b'z', ..] | [b'_', b'a'..=b'z', ..] => (Kind::Rule, name(char::is_ascii_lowercase)),
        [b'A'..=b'Z', ..] | [b'_', b'A'..=b'Z', ..] => {
            (Kind::Terminal, name(char::is_ascii_uppercase))
        }
        [b'0'..=b'9', ..] | [b'+' | b'-', b'0'..=b'9', ..] => {
            (Kind::Number, 1 + run(&text[1..], |c| c.is_ascii_digit()))
        }
        bytes @ [b'"', ..] => {
            let length = delimited(bytes, true).ok_or("this string is not closed on its line")?;
            (Kind::String, length + usize::from(text[length..].starts_with('i')))
        }
        bytes @ [b'/', ..] => {
            let length = delimited(bytes, false).ok_or("this pattern is not closed")?;
            (Kind::Regex, length + run(&text[length..], |c| "imslux".contains(c)))
        }
        [b'%', ..] => (Kind::Directive, 1 + run(&text[1..], |c| c.is_ascii_lowercase())),
        [b'?' | b'!', b'_' | b'a'..=b'z', ..] => (Kind::Modifiers, 1),
        [b'?', b'!', ..] | [b'!', b'?', ..] => (Kind::Modifiers, 2),
        [b'-', b'>', ..] | [b'.', b'.', ..] => (Kind::Mark, 2),
        [byte, ..] if b"()[]{}+*?:,|.~".contains(byte) => (Kind::Mark, 1),
        [b'\'', ..] => return Err("a string is written in double quotes".into()),
        [b'_', ..] => return Err("a name has a letter after at most one `_`".into()),
        _ => {
            let character = text[..text.ceil_char_boundary(1)].escape_debug();
            return Err(format!("unexpected character `{character}`"));
        }
    })
}
