//! Making sentences, and following one through the automaton.

use lrmix_diagnostics::generate::{Form, GenerateError, Generator};
use lrmix_diagnostics::report::{Ending, trace};

use crate::error::exceeded;
use crate::tokens::check_grammar;
use crate::{Diagnostic, Error, ErrorKind, Input, Parser};

/// The table is aligned, so all of it is in memory at once.
const MOST_TOKENS: usize = 100_000;

/// The result of [`Parser::trace`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// The input, the stack and the action, with a line for each step.
    pub table: String,
    /// Whether the last step accepts.
    pub is_accepted: bool,
    /// For a grammar with `%glr-parser`, that the steps are those of only one stack.
    pub warning: Option<Diagnostic>,
}

impl Parser {
    /// The steps of the automaton on `input`, which may have up to 100,000 tokens.
    pub fn trace<'text: 'a, 'a>(&self, input: impl Into<Input<'text, 'a>>) -> Result<Trace, Error> {
        let (language, refuse) = (self.language(), |why| Err(Error::new(ErrorKind::Usage, why)));
        let is_glr = language.is_glr_by_directive();
        if language.takes_every_action() && !is_glr || language.has_custom_program() {
            return refuse("`trace` follows the automaton, which this program need not do".into());
        }
        let (tokens, scanned) = self.tokenize_partly(input);
        // In context the parser stops the scanner, and the trace shows how.
        scanned
            .or_else(|error| if error.kind() == ErrorKind::Syntax { Ok(()) } else { Err(error) })?;
        check_grammar(&language.grammar, tokens.greatest)?;
        if tokens.len() > MOST_TOKENS {
            let message =
                format!("an input of more than {MOST_TOKENS} tokens is too long to trace");
            return refuse(message + "; `parse --format reductions` takes any length");
        }
        let texts: Vec<_> = (tokens.batch.tokens(0..tokens.len()))
            .map(|token| (token.terminal, String::from_utf8_lossy(&tokens.bytes[token.span])))
            .collect();
        let words: Vec<_> = texts.iter().map(|(terminal, text)| (*terminal, &**text)).collect();
        let trace = trace(&language.table, &language.entry, &words).map_err(exceeded)?;
        let warning = is_glr.then(|| {
            Diagnostic::warning("the trace takes one action of each conflict")
                .with_note("with `%glr-parser` the parser takes them all, so it may accept more")
        });
        let is_accepted = trace.ending == Ending::Accepted;
        Ok(Trace { table: trace.to_string(), is_accepted, warning })
    }

    /// Random sentences of about `size` tokens, without end. The same `seed` gives the same ones.
    /// They are text, or [spelled terminals](crate::Spellings) if `is_spelled` or there is no lexer.
    pub fn sentences(
        &self,
        seed: u64,
        size: usize,
        is_spelled: bool,
    ) -> Result<impl Iterator<Item = Result<Vec<u8>, Error>>, Error> {
        let explain = |error| match error {
            GenerateError::Limit(limit) => exceeded(limit),
            GenerateError::Lexer(diagnostic) => self.grammar().error(vec![*diagnostic]),
            other => Error::new(ErrorKind::Grammar, other.to_string()),
        };
        let language = self.language();
        let form = if is_spelled { Form::Terminals } else { Form::for_grammar(&language.grammar) };
        let mut source =
            Generator::new(&language.table, language.entry, form, seed).map_err(explain)?;
        Ok(std::iter::repeat_with(move || source.sentence(size).map(|it| it.text).map_err(explain)))
    }
}
