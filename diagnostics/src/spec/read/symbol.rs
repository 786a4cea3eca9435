//! How a specification names the symbols of a grammar.
//!
//! Invariant: [`spell`] gives every symbol a text that [`Reader::symbol`] reads back as that
//! symbol. A name is written as the grammar spells it, in backquotes if it would read as a pattern.

use std::borrow::Cow;

use lrmix_grammars::diagnostic::{Diagnostic, Fallible, Place};
use lrmix_grammars::model::{Grammar, Nonterminal, Symbol, Terminal};

use super::cursor::{is_word_character, word};
use super::reader::Reader;
use crate::syntax::quote;

/// A name with dots in it is looked for only up to this length, which keeps reading linear.
const LONGEST_DOTTED_NAME: usize = 128;

impl Reader<'_> {
    /// Whether a symbol comes next. `_` is none.
    pub(super) fn sees_symbol(&self) -> bool {
        self.cursor.rest().starts_with(['\'', '"', '`', '$'])
            || !matches!(self.cursor.peek_word(), "" | "_")
    }

    /// Reads a symbol. One that the grammar lacks is reported, and reading goes on.
    pub(super) fn symbol(&mut self) -> Fallible<(Option<Symbol>, Place)> {
        if !self.sees_symbol() {
            return Err(self.cursor.expected("a symbol"));
        }
        let rest = self.cursor.rest();
        let is_part = |&(at, c): &(usize, char)| {
            at < LONGEST_DOTTED_NAME && (c == '.' || is_word_character(c))
        };
        let dotted = &rest[..rest.char_indices().find(|it| !is_part(it)).map_or(0, |it| it.0)];
        let (name, length) = match scan(rest) {
            Some((_, length)) if dotted.len() > length && self.names.find(dotted).is_some() => {
                (Cow::Borrowed(dotted), dotted.len())
            }
            Some(scanned) => scanned,
            None => {
                let message = "a quote or a parenthesis of this symbol is not closed";
                let place = self.cursor.ahead(self.cursor.peek_word().len() + 1);
                return Err(Diagnostic::error(place, message).into());
            }
        };
        let place = self.cursor.advance(length)?;
        let symbol = self.names.find(&name);
        if symbol.is_none() {
            let mut known: Vec<&str> = self.names.spellings.keys().copied().collect();
            known.sort_unstable();
            let shown = quote(name.as_bytes());
            let error = Diagnostic::error(place, format!("the grammar has no symbol {shown}"));
            self.report(error.with_suggestion(&name, known))?;
        }
        Ok((symbol, place))
    }

    pub(super) fn nonterminal(&mut self) -> Fallible<Option<Nonterminal>> {
        let (symbol, place) = self.symbol()?;
        self.as_nonterminal(symbol, place)
    }

    pub(super) fn as_nonterminal(
        &mut self,
        symbol: Option<Symbol>,
        place: Place,
    ) -> Fallible<Option<Nonterminal>> {
        match symbol {
            Some(Symbol::Nonterminal(nonterminal)) => return Ok(Some(nonterminal)),
            Some(token) => {
                let name = self.grammar.spelling(token);
                let message = format!("expected the name of a rule, but `{name}` is a token");
                self.report(Diagnostic::error(place, message))?;
            }
            None => {}
        }
        Ok(None)
    }

    pub(super) fn terminal(&mut self) -> Fallible<Option<Terminal>> {
        match self.symbol()? {
            (Some(Symbol::Terminal(terminal)), _) => return Ok(Some(terminal)),
            (Some(rule), place) => {
                let name = spell(self.grammar, rule);
                let message = format!("a lookahead is a token, but `{name}` is a rule");
                let advice = format!("`first({name})` stands for the tokens that can begin it");
                self.report(Diagnostic::error(place, message).with_note(advice))?;
            }
            (None, _) => {}
        }
        Ok(None)
    }
}

/// `symbol` as a specification writes it.
pub(in crate::spec) fn spell(grammar: &Grammar, symbol: Symbol) -> Cow<'_, str> {
    let name = grammar.spelling(symbol);
    match scan(name) {
        Some((read, length)) if name != "_" && length == name.len() && read == name => name.into(),
        _ => format!("`{}`", name.replace('`', "``")).into(),
    }
}

/// The name at the start of `text` and the bytes that it takes, unless it is not closed.
fn scan(text: &str) -> Option<(Cow<'_, str>, usize)> {
    let mut length = match text.as_bytes().first()? {
        b'`' => return backquoted(text),
        b'\'' | b'"' => quoted(text)?,
        b'$' => text[1..].find(|c| c != '@' && !is_word_character(c)).map_or(text.len(), |n| n + 1),
        _ => word(text).len(),
    };
    let mut name = Cow::Borrowed(&text[..length]);
    if length == 0 {
        return None;
    }
    // Arguments, as in `separated1(value, ',')`. The grammar's names have no spaces.
    if !word(text).is_empty()
        && text[length..].starts_with('(')
        && !text[length..].starts_with("(*")
    {
        let mut depth = 0_usize;
        loop {
            let rest = &text[length..];
            let next = rest.chars().next()?;
            let size = if matches!(next, '\'' | '"') { quoted(rest)? } else { next.len_utf8() };
            if !next.is_whitespace() {
                name.to_mut().push_str(&rest[..size]);
            }
            length += size;
            depth = depth + usize::from(next == '(') - usize::from(next == ')');
            if depth == 0 {
                break;
            }
        }
    }
    if text[length..].starts_with('+') {
        name.to_mut().push('+');
        length += 1;
    }
    Some((name, length))
}

/// The length of the literal that `text` starts with.
fn quoted(text: &str) -> Option<usize> {
    let (bytes, mut at) = (text.as_bytes(), 1);
    loop {
        match *bytes.get(at)? {
            b'\n' => return None,
            b'\\' => at += 2,
            byte if byte == bytes[0] => return Some(at + 1),
            _ => at += 1,
        }
    }
}

/// Inside backquotes, two of them stand for one.
fn backquoted(text: &str) -> Option<(Cow<'_, str>, usize)> {
    let mut end = 1;
    loop {
        end += text[end..].find(['`', '\n'])?;
        match text.as_bytes()[end..] {
            [b'`', b'`', ..] => end += 2,
            [b'`', ..] => return Some((text[1..end].replace("``", "`").into(), end + 1)),
            _ => return None,
        }
    }
}
