//! Scanning without parsing.

use std::sync::Arc;

use lrmix_grammars::model::Terminal;
use lrmix_grammars::scan::{ScanError, Scanner, Token};

use super::lexer::{Lexer, Scanned, WINDOW, windows};
use super::status::Rejection;
use crate::code::CodeCache;
use crate::error::exceeded;
use crate::language::Language;
use crate::tokens::check_grammar;
use crate::{Error, Input, Tokens};

/// The tokens of the text `input` up to its first error, and that error.
pub(crate) fn tokenize<'text>(
    code: &CodeCache,
    mut input: Input<'text, '_>,
) -> (Tokens<'text>, Result<Option<Rejection>, Error>) {
    let (language, watch) = (&*code.language, input.watch());
    let valid = language.valid_prefix(&mut input);
    let mut tokens = Tokens::new(input);
    let batch = &mut tokens.batch;
    batch.clear();
    let mut scan = || {
        language.check_size(input.bytes.len())?;
        let mut lexer = Lexer::new(code, true)?;
        lexer.start(language, batch)?;
        for window in windows(input.bytes, valid) {
            watch.check()?;
            match lexer.scan(language, window, batch)? {
                Scanned::NeedInput => {}
                Scanned::End => return Ok(None),
                Scanned::Rejected(rejection) => return Ok(Some(rejection)),
            }
        }
        Ok(Some(Rejection::Encoding { offset: valid, index: batch.count() }))
    };
    let outcome = scan();
    batch.reopen();
    batch.close(input.bytes.len());
    tokens.greatest = Terminal::from_u32(batch.kinds().iter().copied().max().unwrap_or(0).into());
    tokens.are_scanned = true;
    (tokens, outcome)
}

/// Lets `consume` take tokens of `input`, which are only scanned as it asks. They end at the first
/// lexical error.
pub(crate) fn with_lazy_tokens<T>(
    language: &Language,
    mut input: Input<'_, '_>,
    consume: impl FnOnce(&mut dyn Iterator<Item = Token>) -> Result<T, Error>,
) -> Result<T, Error> {
    let (watch, mut failure) = (input.watch(), None);
    let mut scanner;
    let tokens: &mut dyn Iterator<Item = Result<Token, ScanError>> = match input.tokens {
        Some(tokens) => {
            check_grammar(&language.grammar, tokens.greatest)?;
            &mut tokens.batch.tokens(0..tokens.len()).map(Ok)
        }
        None => {
            language.require_lexer()?;
            scanner = Scanner::new(Arc::clone(&language.nfa));
            let valid = language.valid_prefix(&mut input);
            &mut scanner.tokens(&input.bytes[..valid])
        }
    };
    let result = consume(&mut tokens.enumerate().map_while(|(index, token)| {
        failure = match token {
            Err(ScanError::Limit(limit)) => Some(exceeded(limit)),
            _ if index % WINDOW == 0 => watch.check().err(),
            _ => None,
        };
        token.ok().filter(|_| failure.is_none())
    }));
    failure.map_or(result, Err)
}
