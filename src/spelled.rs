//! Reads an input that is terminals as the grammar spells them, separated by white space.

use std::collections::HashMap;

use lrmix_diagnostics::syntax::quote;
use lrmix_grammars::model::{Grammar, Terminal};
use lrmix_grammars::suggest::nearest;
use lrmix_grammars::unquote;

use crate::{Diagnostic, Error, ErrorKind, Input, Kind, Parser, Token, Tokens};

/// Reads inputs that are terminals as a grammar spells them, separated by white space.
///
/// ```
/// let parser = lrmix::Parser::new("%token NUM %% sum: sum '+' NUM | NUM;")?;
/// let (tokens, outcome) = lrmix::Spellings::new(&parser).read("NUM '+' NUM".into());
/// assert!(outcome.is_ok() && parser.recognize(&tokens).is_ok());
/// # Ok::<(), lrmix::Error>(())
/// ```
#[derive(Debug)]
pub struct Spellings<'a> {
    grammar: &'a Grammar,
    by_spelling: HashMap<&'a [u8], Terminal>,
    by_text: HashMap<&'a str, Terminal>,
}

impl<'a> Spellings<'a> {
    /// The words for the terminals of `parser`.
    pub fn new(parser: &'a Parser) -> Self {
        let grammar = &*parser.language().grammar;
        let (mut by_spelling, mut by_text) = (HashMap::new(), HashMap::new());
        let is_marker =
            |terminal| grammar.entries.iter().any(|entry| entry.marker == Some(terminal));
        for (terminal, info) in
            grammar.terminals.iter().filter(|&(terminal, _)| !is_marker(terminal))
        {
            for spelling in info.other_spellings.iter().chain([&info.spelling]) {
                by_spelling.insert(spelling.as_bytes(), terminal);
            }
            if let Some(text) = &info.literal {
                by_text.entry(text.as_str()).or_insert(terminal);
            }
        }
        Self { grammar, by_spelling, by_text }
    }

    /// A literal may also be written with other quotes or escapes than in the grammar.
    fn find(&self, word: &[u8]) -> Option<Terminal> {
        let by_text = || self.by_text.get(&*unquote(str::from_utf8(word).ok()?)?);
        self.by_spelling.get(word).or_else(by_text).copied()
    }

    /// The tokens of `input` up to the first word that is none, and the error for that word.
    pub fn read<'text>(&self, input: Input<'text, '_>) -> (Tokens<'text>, Result<(), Error>) {
        let (mut tokens, bytes) = (Tokens::new(input), input.bytes);
        let mut read = || {
            let mut end = 0;
            while let Some(gap) = bytes[end..].iter().position(|byte| !byte.is_ascii_whitespace()) {
                let start = end + gap;
                end = start + word_length(&bytes[start..]);
                match self.find(&bytes[start..end]) {
                    // The end may be written out, as the last word.
                    Some(Terminal::END) if bytes[end..].trim_ascii_start().is_empty() => {}
                    None | Some(Terminal::END) => {
                        let place = input.source().locate(start..end);
                        let diagnostic = self.unknown(&bytes[start..end]).at(place);
                        let error = Error::from_diagnostic(ErrorKind::Lexical, diagnostic);
                        return Err(error.after_tokens(tokens.len()));
                    }
                    Some(terminal) => {
                        tokens.push(Token::new(Kind::of_terminal(terminal), start..end))?
                    }
                }
            }
            Ok(())
        };
        let outcome = read();
        (tokens, outcome)
    }

    fn unknown(&self, word: &[u8]) -> Diagnostic {
        if self.find(word).is_some() {
            return Diagnostic::error(format!("{} can only be the last word", quote(word)));
        }
        let text = String::from_utf8_lossy(word);
        let terminals = &self.grammar.terminals;
        let spellings =
            terminals.values().flat_map(|info| info.other_spellings.iter().chain([&info.spelling]));
        let meant = match self.by_text.get(&*text) {
            Some(&terminal) => Some(&*terminals[terminal].spelling),
            None => nearest(&text, spellings.map(String::as_str)),
        };
        let advice = meant.map_or(String::new(), |meant| format!("; did you mean `{meant}`?"));
        Diagnostic::error(format!("the grammar has no terminal {}{advice}", quote(word))).with_note(
            "with `--tokens`, spell each terminal as the grammar does: NAME, '+' or \"an alias\"",
        )
    }
}

/// The length of the word at the start of `bytes`. White space inside quotes is a part of it.
fn word_length(bytes: &[u8]) -> usize {
    let mut at = 1;
    if let quote @ (b'\'' | b'"') = bytes[0] {
        while let Some(&byte) = bytes.get(at).filter(|&&byte| byte != quote && byte != b'\n') {
            at += if byte == b'\\' { 2 } else { 1 };
        }
    }
    (at..bytes.len()).find(|&at| bytes[at].is_ascii_whitespace()).unwrap_or(bytes.len())
}
