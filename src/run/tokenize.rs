//! Scanning without parsing.

use std::sync::Arc;

use lrmix_grammars::model::Terminal;
use lrmix_grammars::scan::{Context, ScanError, Scanner, Stop, Token, Window};
use lrmix_interpreter::Output;

use super::job::{Job, Pool};
use super::lexer::{Lexer, Scanned, WINDOW, windows};
use super::status::Rejection;
use crate::code::{CodeCache, Variant};
use crate::error::exceeded;
use crate::language::Language;
use crate::tokens::check_grammar;
use crate::{Error, Input, Tokens};

/// The tokens of the text `input` up to its first error, and that error. In context the tokens end
/// where the parser stops, with the one that it rejects.
pub(crate) fn tokenize<'text>(
    code: &CodeCache,
    pool: &Pool,
    mut input: Input<'text, '_>,
) -> (Tokens<'text>, Result<Option<Rejection>, Error>) {
    let (language, watch) = (&*code.language, input.watch());
    let valid = language.valid_prefix(&mut input);
    let mut tokens = Tokens::new(input);
    let batch = &mut tokens.batch;
    batch.clear();
    let mut scan = || {
        language.check_size(input.bytes.len())?;
        if language.is_contextual() {
            // A stream's parser keeps its tokens until it is told otherwise.
            let mut job = Job::new(code, pool, Variant::for_text(language, Output::None, true))?;
            let verdict = job.run(&mut input, watch, None);
            std::mem::swap(batch, job.batch());
            // A text that ends too early still has all its tokens.
            return Ok(verdict?.err().filter(|_| !batch.is_closed));
        }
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

/// Lets `consume` take tokens of `input`, which are only scanned as it asks, each in the context that
/// it names. They end at the first lexical error.
pub(crate) fn with_lazy_tokens<T>(
    language: &Language,
    mut input: Input<'_, '_>,
    consume: impl FnOnce(&mut dyn FnMut(&Context) -> Option<Token>) -> Result<T, Error>,
) -> Result<T, Error> {
    let (watch, mut failure, mut count) = (input.watch(), None, 0);
    let next: &mut dyn FnMut(&Context) -> Result<Token, Stop> = match input.tokens {
        Some(tokens) => {
            check_grammar(&language.grammar, tokens.greatest)?;
            let mut tokens = tokens.batch.tokens(0..tokens.len());
            &mut move |_| tokens.next().ok_or(Stop::End)
        }
        None => {
            language.require_lexer()?;
            let mut scanner = Scanner::new(Arc::clone(&language.nfa));
            let window = Window::whole(&input.bytes[..language.valid_prefix(&mut input)]);
            &mut move |context| scanner.next_in(context, window)
        }
    };
    let result = consume(&mut |context| {
        let token = next(context);
        failure = match token {
            Err(Stop::Error(ScanError::Limit(limit))) => Some(exceeded(limit)),
            _ if count % WINDOW == 0 => watch.check().err(),
            _ => None,
        };
        count += 1;
        token.ok().filter(|_| failure.is_none())
    });
    failure.map_or(result, Err)
}
