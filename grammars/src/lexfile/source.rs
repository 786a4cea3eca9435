//! A piece of the lexer file that knows where it is.

use std::ops::Deref;

use crate::diagnostic::{Diagnostic, Fallible, File, Place};

/// The other texts that bear on a flex file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Companions<'a> {
    /// The grammar's own text, whose actions may reach into the scanner.
    pub grammar: &'a str,
    /// Rules that replace those of the file or come before them. Places are in [`File::Override`].
    pub overrides: Option<&'a str>,
}

#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub text: &'a str,
    file: File,
    start: usize,
}

impl<'a> Source<'a> {
    /// A whole file, without its byte-order mark.
    pub fn of(file: File, text: &'a str) -> Self {
        let mut source = Self { text, file, start: 0 };
        source.eat("\u{FEFF}");
        source
    }

    pub fn place(self) -> Place {
        Place::new(self.file, self.start..self.start + self.text.len())
    }

    /// The piece that `word` is, if it was cut from this text.
    pub fn piece(mut self, word: &str) -> Option<Self> {
        let start = word.as_ptr().addr().checked_sub(self.text.as_ptr().addr())?;
        self.take(Some(start).filter(|start| start + word.len() <= self.text.len())?);
        Some(self.take(word.len()))
    }

    /// Removes the first `length` bytes and returns them.
    pub fn take(&mut self, length: usize) -> Self {
        let (head, tail) = self.text.split_at(length);
        let head = Self { text: head, ..*self };
        *self = Self { text: tail, start: self.start + length, ..*self };
        head
    }

    pub fn take_while(&mut self, test: impl Fn(char) -> bool) -> Self {
        self.take(self.text.find(|c| !test(c)).unwrap_or(self.text.len()))
    }

    /// Removes everything up to the end of the first `delimiter`, and returns what is before it.
    pub fn take_until(&mut self, delimiter: &str) -> Option<Self> {
        let head = self.take(self.text.find(delimiter)?);
        self.take(delimiter.len());
        Some(head)
    }

    /// Removes the rest of the line, and returns it without its line end.
    pub fn take_line(&mut self) -> Self {
        let line = self.take_while(|c| c != '\n');
        self.eat("\n");
        Self { text: line.text.strip_suffix('\r').unwrap_or(line.text), ..line }
    }

    /// Removes the next run of characters that are not white space, and returns it.
    pub fn take_word(&mut self) -> Option<Self> {
        self.skip_space();
        Some(self.take_while(|c| !c.is_whitespace())).filter(|word| !word.is_empty())
    }

    pub fn eat(&mut self, prefix: &str) -> bool {
        let found = self.text.starts_with(prefix);
        if found {
            self.take(prefix.len());
        }
        found
    }

    pub fn skip_space(&mut self) {
        self.take_while(char::is_whitespace);
    }

    /// Skips white space without leaving the line.
    pub fn skip_blanks(&mut self) {
        self.take_while(|c| matches!(c, ' ' | '\t' | '\r'));
    }

    pub fn trimmed(mut self) -> Self {
        self.skip_space();
        Self { text: self.text.trim_end(), ..self }
    }
}

impl Deref for Source<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        self.text
    }
}

/// Fails with an error at `place`.
pub(super) fn fail<T>(place: Place, message: impl Into<String>) -> Fallible<T> {
    Err(Diagnostic::error(place, message).into())
}
