//! Splits the text of a grammar into tokens.
//!
//! Invariant: the position is always at the boundary of a character, and nothing is read beyond
//! the token that was asked for, so the reader can take over for text that is not made of tokens.

use super::code::{self, Closer};
use super::hints;
use crate::definition::Language;
use crate::diagnostic::{Diagnostic, Fallible, File, Place};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'t> {
    Name(&'t str),
    /// A name that starts a rule. Rules need no semicolon, so this is what ends the one before.
    Head(&'t str),
    /// A character or a string, with its quotes.
    Literal(&'t str),
    Number(usize),
    /// With its `%`.
    Directive(&'t str),
    Pattern {
        source: &'t str,
        flags: &'t str,
    },
    /// `[name]`.
    Field(&'t str),
    /// `#name`.
    Label(&'t str),
    /// `<type>`.
    Tag,
    /// Host code, with its braces.
    Code(&'t str),
    /// `%?`.
    Predicate,
    /// `%{ ... %}`.
    Prologue,
    /// `%%`.
    Separator,
    /// `=>`.
    Attribute,
    /// `-> Type`.
    ResultType,
    Punctuation(u8),
    End,
}

#[derive(Clone)]
pub(super) struct Tokenizer<'t> {
    text: &'t str,
    file: File,
    at: usize,
    pub language: Language,
}

impl<'t> Tokenizer<'t> {
    pub fn new(text: &'t str, file: File, language: Language) -> Self {
        let at = text.len() - text.trim_start_matches('\u{FEFF}').len();
        Self { text, file, at, language }
    }

    pub fn next(&mut self) -> Fallible<(Token<'t>, Place)> {
        self.skip_blanks();
        let start = self.at;
        let token = match self.rest() {
            [] => Token::End,
            [b'%', b'%', ..] => self.take(2, Token::Separator),
            [b'%', b'?', ..] => self.take(2, Token::Predicate),
            [b'=', b'>', ..] => self.take(2, Token::Attribute),
            [b'-', b'>', ..] => self.result_type()?,
            [b'%', b'{', ..] => self.code(2, Closer::Prologue).map(|_| Token::Prologue)?,
            [b'{', ..] => Token::Code(self.code(1, Closer::Brace)?),
            [b'/', b'*', ..] => return Err(self.unclosed(2, "comment")),
            [b'/', ..] => self.pattern()?,
            [b'\'' | b'"', ..] => self.literal()?,
            [b'_', b'(', b'"', ..] => self.translated_literal()?,
            [b'<', ..] => self.tag()?,
            [b'[', ..] => Token::Field(self.field().ok_or_else(|| {
                Diagnostic::error(self.place(start, start + 1), "expected a name and `]` after `[`")
                    .with_note("`[name]` names a field; an optional part is written `(...)?`")
            })?),
            [b'0'..=b'9', ..] => self.number()?,
            &[mark @ (b':' | b'|' | b';' | b',' | b'=' | b'(' | b')' | b'?' | b'*' | b'+'), ..] => {
                self.take(1, Token::Punctuation(mark))
            }
            &[sigil @ (b'%' | b'#'), ..] => {
                self.at += 1;
                let name = self.name().ok_or_else(|| self.stray(start))?;
                if sigil == b'#' {
                    Token::Label(name)
                } else {
                    Token::Directive(&self.text[start..self.at])
                }
            }
            _ => {
                let name = self.name().ok_or_else(|| self.stray(start))?;
                if self.clone().continues_head() { Token::Head(name) } else { Token::Name(name) }
            }
        };
        if matches!(token, Token::Head(_) | Token::Tag) {
            self.clone().refuse_bnf()?;
        }
        Ok((token, self.place(start, self.at)))
    }

    /// Fails if the mark with which BNF defines a rule is next.
    fn refuse_bnf(mut self) -> Fallible<()> {
        self.skip_blanks();
        let mark = ["::=", ":="].into_iter().find(|mark| self.rest().starts_with(mark.as_bytes()));
        // `name:=> { ... }` is an empty alternative with an attribute.
        let Some(mark) = mark.filter(|_| !self.rest().starts_with(b":=>")) else { return Ok(()) };
        let place = self.place(self.at, self.at + mark.len());
        Err(Diagnostic::error(place, format!("expected `:`, found `{mark}`"))
            .with_note("a rule is written `name: symbols | symbols;`, after a line with `%%`")
            .into())
    }

    /// What stands between the braces that come next, as mix text.
    pub fn mix_text(&mut self) -> Fallible<(&'t str, Place)> {
        if !self.at_brace() {
            return Err(Diagnostic::error(self.place(self.at, self.at), "expected `{`").into());
        }
        let start = self.at + 1;
        self.at =
            code::mix_end(self.text.as_bytes(), start).ok_or_else(|| self.unclosed(1, "`{`"))?;
        Ok((&self.text[start..self.at - 1], self.place(start, self.at - 1)))
    }

    /// Whether the next token starts with `{`.
    pub fn at_brace(&mut self) -> bool {
        self.skip_blanks();
        self.rest().starts_with(b"{")
    }

    pub fn skip_line(&mut self) {
        self.at = code::line_end(self.text.as_bytes(), self.at);
    }

    fn rest(&self) -> &'t [u8] {
        &self.text.as_bytes()[self.at..]
    }

    fn place(&self, start: usize, end: usize) -> Place {
        Place::new(self.file, start..end)
    }

    fn take(&mut self, length: usize, token: Token<'t>) -> Token<'t> {
        self.at += length;
        token
    }

    fn eat(&mut self, mark: u8) -> bool {
        self.skip_blanks();
        let found = self.rest().first() == Some(&mark);
        self.at += usize::from(found);
        found
    }

    fn unclosed(&self, opener: usize, what: &str) -> Box<Diagnostic> {
        Diagnostic::error(
            self.place(self.at, self.at + opener),
            format!("this {what} is not closed"),
        )
        .into()
    }

    fn stray(&self, at: usize) -> Box<Diagnostic> {
        let found = self.text[at..].chars().next().unwrap_or_default();
        let message = format!("unexpected character `{}`", found.escape_debug());
        let error = Diagnostic::error(self.place(at, at + found.len_utf8()), message);
        let follows_literal = self.text[..at].trim_end().ends_with(['\'', '"']);
        match found {
            '$' if self.text[at..].starts_with("$end") => error.with_note(hints::END),
            '-' | '…' if follows_literal => error.with_note(hints::RANGE),
            _ => error,
        }
        .into()
    }

    /// Stops at a comment that is not closed, which `next` reports.
    fn skip_blanks(&mut self) {
        loop {
            match self.rest() {
                [b' ' | b'\t'..=b'\r', ..] => self.at += 1,
                [b'/', b'/', ..] | [b'#', b'l', b'i', b'n', b'e', b' ', b'0'..=b'9', ..] => {
                    self.skip_line()
                }
                [b'/', b'*', ..] => match code::after(self.text.as_bytes(), self.at + 2, b"*/") {
                    Some(end) => self.at = end,
                    None => return,
                },
                _ => return,
            }
        }
    }

    fn name(&mut self) -> Option<&'t str> {
        let start = self.at;
        loop {
            self.at += match self.rest() {
                [b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'.', ..] => 1,
                [b'-', b'>', ..] => break,
                [b'0'..=b'9' | b'-', ..] if self.at > start => 1,
                [0x80..=0xFF, ..] => match self.text[self.at..].chars().next() {
                    Some(letter) if letter.is_alphabetic() => letter.len_utf8(),
                    _ => break,
                },
                _ => break,
            };
        }
        (self.at > start).then(|| &self.text[start..self.at])
    }

    /// Whether what follows a name is the rest of `name(parameters)[reference]:` or `name ->`.
    fn continues_head(mut self) -> bool {
        if self.eat(b'(') {
            while !self.eat(b')') {
                if self.name().is_none() && !self.eat(b',') {
                    return false;
                }
            }
            self.skip_blanks();
        }
        if self.rest().starts_with(b"[") && self.field().is_none() {
            return false;
        }
        self.eat(b':') || self.rest().starts_with(b"->")
    }

    fn field(&mut self) -> Option<&'t str> {
        self.at += 1;
        self.skip_blanks();
        self.name().filter(|_| self.eat(b']'))
    }

    fn number(&mut self) -> Fallible<Token<'t>> {
        let start = self.at;
        self.at +=
            self.rest().iter().take_while(|&&b| b.is_ascii_alphanumeric() || b == b'_').count();
        let word = &self.text[start..self.at];
        let value = match word.strip_prefix("0x").or(word.strip_prefix("0X")) {
            Some(digits) => usize::from_str_radix(digits, 16),
            None => word.parse(),
        };
        value.map(Token::Number).map_err(|_| {
            let message = format!("`{word}` is neither a name nor a number in range");
            Diagnostic::error(self.place(start, self.at), message).into()
        })
    }

    fn code(&mut self, opener: usize, closer: Closer) -> Fallible<&'t str> {
        let start = self.at;
        self.at =
            code::host_end(self.text.as_bytes(), start + opener, self.language, closer, |_| {})
                .ok_or_else(|| self.unclosed(opener, "block of code"))?;
        Ok(&self.text[start..self.at])
    }

    fn literal(&mut self) -> Fallible<Token<'t>> {
        let rest = self.rest();
        let mut length = 1;
        loop {
            length += match rest[length..] {
                [] | [b'\n', ..] => return Err(self.unclosed(1, "literal")),
                [quote, ..] if quote == rest[0] => break,
                [b'\\', escaped, ..] if escaped != b'\n' => 2,
                _ => 1,
            };
        }
        Ok(self.take(length + 1, Token::Literal(&self.text[self.at..=self.at + length])))
    }

    /// `_("alias")`.
    fn translated_literal(&mut self) -> Fallible<Token<'t>> {
        let unclosed = self.unclosed(2, "`_(`");
        self.at += 2;
        let literal = self.literal()?;
        if self.eat(b')') { Ok(literal) } else { Err(unclosed) }
    }

    fn tag(&mut self) -> Fallible<Token<'t>> {
        let (mut depth, mut length) = (1usize, 1);
        while depth > 0 {
            match self.rest()[length..] {
                [] => return Err(self.unclosed(1, "type tag")),
                [b'-', b'>', ..] => length += 1,
                [b'<', ..] => depth += 1,
                [b'>', ..] => depth -= 1,
                _ => {}
            }
            length += 1;
        }
        Ok(self.take(length, Token::Tag))
    }

    /// A Rust type runs up to the first colon that is not part of a path.
    fn result_type(&mut self) -> Fallible<Token<'t>> {
        let mut length = 2;
        loop {
            length += match self.rest()[length..] {
                [] | [b'%' | b'|' | b'{', ..] => {
                    let place = self.place(self.at, self.at + 2);
                    return Err(Diagnostic::error(place, "expected a type and `:` after `->`")
                        .with_note("a rule is written `name: symbols | symbols;`")
                        .into());
                }
                [b':', b':', ..] => 2,
                [b':', ..] => return Ok(self.take(length, Token::ResultType)),
                _ => 1,
            };
        }
    }

    fn pattern(&mut self) -> Fallible<Token<'t>> {
        let rest = self.rest();
        let flags_at = |slash: usize| {
            let length =
                rest[slash + 1..].iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
            &self.text[self.at + slash + 1..][..length]
        };
        let line = || &rest[..code::line_end(rest, 0)];
        // The second search tells a class that is left open from a missing slash.
        let slash = closing_slash(rest, true)
            .filter(|&slash| !rest[..slash].contains(&b'\n') || flags_at(slash).contains('x'))
            .or_else(|| closing_slash(line(), false))
            .ok_or_else(|| self.unclosed(1, "pattern"))?;
        let (source, flags) = (&self.text[self.at + 1..self.at + slash], flags_at(slash));
        if closing_slash(&rest[..=slash], true).is_none() {
            let place = self.place(self.at, self.at + slash + 1);
            return Err(Diagnostic::error(
                place,
                "a character class in this pattern is not closed",
            )
            .into());
        }
        Ok(self.take(slash + 1 + flags.len(), Token::Pattern { source, flags }))
    }
}

/// The offset of the slash that ends the pattern at the start of `text`.
fn closing_slash(text: &[u8], mind_classes: bool) -> Option<usize> {
    let (mut at, mut classes) = (1, 0usize);
    loop {
        at += match text.get(at..)? {
            [] => return None,
            [b'\\', ..] => 2,
            [b'/', ..] if classes == 0 => return Some(at),
            [b'[', rest @ ..] if mind_classes => {
                classes += 1;
                // A `]` that comes first in a class is a member of it.
                match rest {
                    [b'^', b']', ..] => 3,
                    [b']', ..] => 2,
                    _ => 1,
                }
            }
            [b']', ..] => {
                classes = classes.saturating_sub(1);
                1
            }
            _ => 1,
        };
    }
}
