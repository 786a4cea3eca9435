//! A terminal's pattern as Lark has it: a string, or a regular expression in Python's syntax.
//!
//! Invariant: patterns are joined as text, as in Lark, where `/a|b/ "c"` is `a|bc`. The length of
//! that text takes part in the order of terminals, so it is kept exactly.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use super::token::{Kind, Token};
use crate::diagnostic::{Diagnostic, Fallible, Place};

/// The letters of the flags, in the order of their bits.
const FLAGS: &str = "imslux";

/// How often something is repeated.
#[derive(Clone, Copy, Debug)]
pub(super) enum Count {
    Optional,
    Any,
    Some,
    Exactly(u32),
    Between(u32, u32),
}

#[derive(Clone, Debug)]
pub(super) struct Pattern {
    pub text: Rc<str>,
    pub is_string: bool,
    flags: u8,
    /// The characters of the text that Lark has for it.
    pub length: usize,
    pub place: Place,
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Pattern {}

impl Hash for Pattern {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl Pattern {
    fn key(&self) -> (&str, bool, u8, usize) {
        (&self.text, self.is_string, self.flags, self.length)
    }

    pub fn regex(text: &str, place: Place) -> Self {
        Self { text: text.into(), is_string: false, flags: 0, length: text.chars().count(), place }
    }

    /// The string or the regular expression that `token` is.
    pub fn literal(token: Token<'_>) -> Fallible<Self> {
        let end = token.text.rfind(['"', '/']).unwrap_or(1);
        let (written, letters) = (&token.text[1..end], &token.text[end + 1..]);
        let error = |message| Box::new(Diagnostic::error(token.place, message));
        if written.contains('\n') && !letters.contains('x') {
            return Err(error("a pattern can only span lines with the flag `x`"));
        }
        let (mut text, is_string) = (unescape(written).map_err(error)?, token.kind == Kind::String);
        if text.is_empty() {
            return Err(error("a terminal cannot be empty"));
        }
        if is_string {
            text = text.replace(r"\\", r"\");
        }
        Ok(Self { is_string, flags: flags(letters), ..Self::regex(&text, token.place) })
    }

    /// Another pattern in its place. A built-in one stays as much longer than its text as it was.
    pub fn edited(&self, text: &str, is_string: bool, letters: &str) -> Self {
        let new = Self::regex(text, self.place);
        let length = (self.length + new.length).saturating_sub(self.text.chars().count());
        Self { is_string, flags: flags(letters), length, ..new }
    }

    /// The letters of its flags.
    pub fn letters(&self) -> impl Iterator<Item = char> {
        FLAGS.char_indices().filter(|(bit, _)| self.flags >> bit & 1 == 1).map(|(_, letter)| letter)
    }

    /// `"a".."z"`.
    pub fn range(first: Token<'_>, last: Token<'_>) -> Fallible<Self> {
        let [from, to] = [first, last].map(|token| {
            let written = token.text[1..].strip_suffix('"');
            let written = written.filter(|it| unescape(it).is_ok_and(|it| it.chars().count() == 1));
            written.ok_or_else(|| {
                Diagnostic::error(token.place, "the end of a range is one character")
            })
        });
        Ok(Self::regex(
            &format!("[{}-{}]", from?, to?),
            Place { end: last.place.end, ..first.place },
        ))
    }

    /// Whether it has every flag that `other` has.
    pub fn has_flags_of(&self, other: &Self) -> bool {
        other.flags & !self.flags == 0
    }

    /// It as a regular expression without flags.
    pub fn source(&self) -> Self {
        let mut text = String::new();
        for character in self.text.chars() {
            if self.is_string && "()[]{}?*+-|^$\\.&~# \t\n\r\x0B\x0C".contains(character) {
                text.push('\\');
            }
            text.push(character);
        }
        for letter in self.letters() {
            text = format!("(?{letter}:{text})");
        }
        let length = self.length + text.len() - self.text.len();
        Self { text: text.into(), is_string: false, flags: 0, length, place: self.place }
    }

    /// The regular expression of `parts` in a row, with these three texts around them.
    pub fn join(parts: &[Self], [before, between, after]: [&str; 3], place: Place) -> Self {
        let parts: Vec<_> = parts.iter().map(Self::source).collect();
        let texts: Vec<_> = parts.iter().map(|part| &*part.text).collect();
        let added = before.len() + between.len() * parts.len().saturating_sub(1) + after.len();
        let length = parts.iter().map(|part| part.length).sum::<usize>() + added;
        Self { length, ..Self::regex(&[before, &texts.join(between), after].concat(), place) }
    }

    pub fn repeated(self, count: Count) -> Self {
        let after = match count {
            Count::Optional => ")?".to_owned(),
            Count::Any => ")*".to_owned(),
            Count::Some => ")+".to_owned(),
            Count::Exactly(count) => format!("){{{count}}}"),
            Count::Between(least, most) => format!("){{{least},{most}}}"),
        };
        let (flags, place) = (self.flags, self.place);
        Self { flags, ..Self::join(&[self], ["(?:", "", &after], place) }
    }
}

fn flags(letters: &str) -> u8 {
    letters.chars().filter_map(|it| FLAGS.find(it)).fold(0, |all, bit| all | 1 << bit)
}

/// Replaces the escapes that stand for a character. The others stay, for a regular expression.
fn unescape(written: &str) -> Result<String, &'static str> {
    let (mut text, mut rest) = (String::new(), written.chars());
    while let Some(character) = rest.next() {
        if character != '\\' {
            text.push(character);
            continue;
        }
        match rest.next().ok_or("this ends inside an escape")? {
            'n' => text.push('\n'),
            'f' => text.push('\x0C'),
            't' => text.push('\t'),
            'r' => text.push('\r'),
            '"' => text.push('"'),
            letter @ ('x' | 'u' | 'U') => {
                let code =
                    hexadecimal(letter, &mut rest).ok_or("an escape in this lacks digits")?;
                match char::from_u32(code) {
                    Some(character) => text.push(character),
                    // No text holds a surrogate, but a class may begin or end with one.
                    None if code < 0xE000 => text.push_str(&format!("\\u{code:04x}")),
                    None => return Err("an escape in this is beyond Unicode"),
                }
            }
            // Lark loses one of two backslashes before a quote.
            '\\' if rest.as_str().starts_with('"') => text.push('\\'),
            other => text.extend(['\\', other]),
        }
    }
    Ok(text)
}

/// Takes the digits after `\x`, `\u` or `\U`.
pub(super) fn hexadecimal(letter: char, rest: &mut std::str::Chars<'_>) -> Option<u32> {
    let digits = match letter {
        'x' => 2,
        'u' => 4,
        _ => 8,
    };
    (0..digits).try_fold(0, |code, _| Some(code << 4 | rest.next()?.to_digit(16)?))
}
