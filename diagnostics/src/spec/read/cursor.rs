//! The characters of a specification: white space, comments, punctuation and words.
//!
//! Invariant: between calls, the cursor stands at something that is neither space nor comment.

use lrmix_grammars::diagnostic::{Diagnostic, Fallible, File, Place};

use crate::syntax::quote;

pub(super) struct Cursor<'a> {
    text: &'a str,
    offset: usize,
    /// The end of what was consumed last.
    end: usize,
    /// An offset that is not after the cursor, and its line.
    counted: (usize, usize),
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Fallible<Self> {
        let mut cursor = Self { text, offset: 0, end: 0, counted: (0, 1) };
        cursor.advance(if text.starts_with('\u{FEFF}') { '\u{FEFF}'.len_utf8() } else { 0 })?;
        Ok(cursor)
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    pub fn offset(&self) -> usize {
        self.offset
    }

    /// The current line, from 1.
    pub fn line(&mut self) -> usize {
        let (from, line) = self.counted;
        self.counted = (self.offset, line + self.text[from..self.offset].matches('\n').count());
        self.counted.1
    }

    /// The next `length` bytes.
    pub fn ahead(&self, length: usize) -> Place {
        Place::new(File::Specification, self.offset..self.offset + length)
    }

    /// What has been consumed since `start`.
    pub fn since(&self, start: usize) -> Place {
        Place::new(File::Specification, start..self.end.max(start))
    }

    /// Consumes `length` bytes, and returns their place.
    pub fn advance(&mut self, length: usize) -> Fallible<Place> {
        let place = self.ahead(length);
        (self.offset, self.end) = (place.end, place.end);
        loop {
            self.offset = self.text.len() - self.rest().trim_start().len();
            let rest = self.rest();
            self.offset += match rest.as_bytes() {
                [b'/', b'/', ..] => rest.find('\n').unwrap_or(rest.len()),
                [opener @ (b'/' | b'('), b'*', ..] => {
                    let closer = if *opener == b'/' { "*/" } else { "*)" };
                    let unclosed = || Diagnostic::error(self.ahead(2), "the comment is not closed");
                    rest[2..].find(closer).ok_or_else(unclosed)? + 4
                }
                _ => return Ok(place),
            };
        }
    }

    pub fn sees(&self, punctuation: &str) -> bool {
        self.rest().starts_with(punctuation)
    }

    pub fn eat(&mut self, punctuation: &str) -> Fallible<bool> {
        let is_there = self.sees(punctuation);
        if is_there {
            self.advance(punctuation.len())?;
        }
        Ok(is_there)
    }

    pub fn expect(&mut self, punctuation: &str) -> Fallible<()> {
        if self.eat(punctuation)? {
            Ok(())
        } else {
            Err(self.expected(&format!("`{punctuation}`")))
        }
    }

    /// The identifier at the cursor, or nothing.
    pub fn peek_word(&self) -> &'a str {
        word(self.rest())
    }

    pub fn eat_word(&mut self, keyword: &str) -> Fallible<bool> {
        if self.peek_word() == keyword { self.eat(keyword) } else { Ok(false) }
    }

    /// Whether an identifier comes next, and then `punctuation`.
    pub fn sees_word_before(&self, punctuation: char) -> bool {
        let length = self.peek_word().len();
        length > 0 && self.rest()[length..].trim_start().starts_with(punctuation)
    }

    /// Consumes an identifier, which is `what` the reader expects.
    pub fn word(&mut self, what: &str) -> Fallible<(&'a str, Place)> {
        match self.peek_word() {
            "" => Err(self.expected(what)),
            word => Ok((word, self.advance(word.len())?)),
        }
    }

    /// The error for something other than `what` at the cursor.
    pub fn expected(&self, what: &str) -> Box<Diagnostic> {
        let next = self.rest().chars().next().map_or(0, char::len_utf8);
        let place = self.ahead(self.peek_word().len().max(next));
        let found = match next {
            0 => "the end of the file".to_owned(),
            _ => quote(self.text[place.range()].as_bytes()),
        };
        Diagnostic::error(place, format!("expected {what}, found {found}")).into()
    }
}

/// The identifier that `text` starts with, or nothing.
pub(super) fn word(text: &str) -> &str {
    if !text.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        return "";
    }
    &text[..text.find(|c| !is_word_character(c)).unwrap_or(text.len())]
}

pub(super) fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '-')
}
