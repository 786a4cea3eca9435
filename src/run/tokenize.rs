//! Scanning without parsing.

use std::sync::Arc;

use lrmix_grammars::model::Terminal;
use lrmix_grammars::scan::{ScanError, Scanner, Token, Window};

use super::failure::Rejection;
use super::job::{WINDOW, valid_prefix};
use super::lexer::{Lexer, Scanned};
use crate::limits::{Limit, exceeded};
use crate::tokens::check_grammar;
use crate::{Error, Input, Parser, Tokens};

/// The tokens of `input` up to its first error, and that error.
pub(crate) fn tokenize<'text>(
    parser: &Parser,
    mut input: Input<'text, '_>,
) -> (Tokens<'text>, Result<(), Error>) {
    if let Some(tokens) = input.tokens {
        let (name, first_line) = (input.name.into(), input.first_line);
        return (Tokens { name, first_line, ..tokens.clone() }, Ok(()));
    }
    let (shared, watch) = (&*parser.0, input.watch());
    let valid = valid_prefix(shared, &mut input);
    let mut tokens = Tokens::new(input);
    let batch = &mut tokens.batch;
    batch.clear();
    let mut scan = || {
        if input.bytes.len() as u64 > shared.options.limits.input_size {
            return Err(Limit::InputSize.exceeded(shared.options.limits.input_size));
        }
        let mut lexer = Lexer::new(shared, true)?;
        lexer.start(shared, batch)?;
        for shown in (WINDOW..valid).step_by(WINDOW).chain([valid]) {
            watch.check()?;
            match lexer.scan(
                shared,
                Window {
                    bytes: &input.bytes[..shown],
                    origin: 0,
                    closed: shown == input.bytes.len(),
                },
                batch,
            )? {
                Scanned::NeedInput => {}
                Scanned::End => return Ok(()),
                Scanned::Error(error) => {
                    return Err(shared.explain_alone(
                        Rejection::Lexical { error, index: batch.count() },
                        None,
                        input.source(),
                    ));
                }
            }
        }
        Err(shared.explain_alone(
            Rejection::Encoding { offset: valid, index: batch.count() },
            None,
            input.source(),
        ))
    };
    let outcome = scan();
    tokens.batch.reopen();
    tokens.batch.close(input.bytes.len());
    tokens.greatest =
        Terminal::from_u32(tokens.batch.kinds().iter().copied().max().unwrap_or(0).into());
    tokens.are_scanned = true;
    (tokens, outcome)
}

/// Lets `consume` take tokens of `input`, which are only scanned as it asks. They end at the first
/// lexical error.
pub(crate) fn with_lazy_tokens<T>(
    parser: &Parser,
    mut input: Input<'_, '_>,
    consume: impl FnOnce(&mut dyn Iterator<Item = Token>) -> Result<T, Error>,
) -> Result<T, Error> {
    let (shared, watch) = (&*parser.0, input.watch());
    let mut failure = None;
    let mut scanner;
    let tokens: &mut dyn Iterator<Item = Result<Token, ScanError>> = match input.tokens {
        Some(tokens) => {
            check_grammar(&shared.language.grammar, tokens.greatest)?;
            &mut (0..tokens.len()).map(|index| Ok(tokens.batch.token(index)))
        }
        None => {
            shared.language.require_lexer(&shared.options)?;
            scanner = Scanner::new(Arc::clone(&shared.language.nfa));
            let valid = valid_prefix(shared, &mut input);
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
