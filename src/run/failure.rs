//! From the fact that a parse failed to an error that explains it.
//!
//! The fast path only says where it failed, and default reductions have damaged its stack. So the
//! input is replayed on the table, from its start or from a stream's checkpoint, to get the stack
//! as it was after the last shift. Valid input pays nothing for this.

use std::ops::Range;
use std::sync::Arc;

use lrmix_diagnostics::syntax::{Cause, Driver, Explainer, Failure, Halt, Progress, Stack, quote};
use lrmix_grammars::diagnostic::File;
use lrmix_grammars::scan::{LexicalError, LexicalErrorKind, Scanner, Window};
use lrmix_interpreter::{AttributeFault, GeneralParser};

use super::batch::Batch;
use super::job::WINDOW;
use super::syntax::Syntax;
use crate::diagnostic::Text;
use crate::input::Watch;
use crate::limits::exceeded;
use crate::parser::Shared;
use crate::{Diagnostic, Error, ErrorKind, Input};

/// Why an input is not accepted. `index` is the number of tokens before the offending place.
pub(crate) enum Rejection {
    Syntax { index: usize },
    Stalled { index: usize },
    Lexical { error: LexicalError, index: usize },
    Encoding { offset: usize, index: usize },
    Attribute { fault: AttributeFault, span: Range<usize> },
}

impl Rejection {
    /// The offending token, if a replay can tell more.
    fn replayable(&self) -> Option<usize> {
        match *self {
            Self::Syntax { index } | Self::Stalled { index } | Self::Lexical { index, .. } => {
                Some(index)
            }
            Self::Encoding { .. } | Self::Attribute { .. } => None,
        }
    }
}

/// A place from which the tokens can be replayed.
#[derive(Default)]
pub(crate) enum Checkpoint {
    #[default]
    Start,
    /// The stack after this many tokens.
    At(Stack, usize),
    /// The general parser has gone on, to this token, where the table does not.
    Lost(usize),
}

impl Checkpoint {
    /// The first token that a replay needs.
    pub fn index(&self) -> usize {
        match *self {
            Self::Start => 0,
            Self::At(_, index) | Self::Lost(index) => index,
        }
    }

    fn driver(self, shared: &Shared) -> Option<Driver<'_>> {
        match self {
            Self::Start => Driver::new(&shared.language.table, &shared.language.entry).ok(),
            Self::At(stack, index) => Some(Driver::resume(&shared.language.table, stack, index)),
            Self::Lost(_) => None,
        }
    }

    /// Moves up to where `syntax` waits: by reading its stack if that can be done, else by a replay.
    pub(super) fn advance(&mut self, shared: &Shared, syntax: &Syntax, batch: &Batch) {
        let position = syntax.position().min(batch.count());
        if let Some(states) = syntax.states(shared) {
            let offset = position.checked_sub(1).map_or(0, |last| batch.span(last).end);
            return *self = Self::At(Stack::from_states(states, offset), position);
        }
        let mut tokens = (self.index()..batch.count()).map(|index| batch.token(index));
        let driver = std::mem::take(self).driver(shared).and_then(|mut driver| {
            tokens.try_for_each(|token| driver.push(token)).ok().map(|()| driver)
        });
        *self = driver.map_or(Self::Lost(position), |driver| {
            Self::At(driver.stack().clone(), driver.shifted())
        });
    }
}

impl Shared {
    /// The error for an input that is all at hand, of which the first `valid` bytes can be scanned.
    #[cold]
    pub(crate) fn explain_whole(
        &self,
        rejection: Rejection,
        input: Input<'_, '_>,
        valid: usize,
        watch: Watch<'_>,
    ) -> Error {
        let text = input.source();
        let Some(index) = rejection.replayable() else {
            return self.explain_alone(rejection, None, text);
        };
        if let Some(tokens) = input.tokens {
            return self.explain_batch(
                rejection,
                Checkpoint::Start,
                &tokens.batch,
                text,
                tokens.are_scanned,
            );
        }
        let mut scanner = Scanner::new(Arc::clone(&self.language.nfa));
        let mut driver = Checkpoint::Start.driver(self);
        for shown in (WINDOW..valid).step_by(WINDOW).chain([valid]) {
            if let Err(cancelled) = watch.check() {
                return cancelled;
            }
            let window = Window {
                bytes: &input.bytes[..shown],
                origin: 0,
                closed: shown == input.bytes.len(),
            };
            match driver.as_mut().map(|driver| driver.scan(&mut scanner, window)) {
                Some(Ok(Progress::NeedInput { .. })) => {}
                Some(Err(Halt::Failed(failure))) if failure.index == index => {
                    return self.explain(&failure, text, Some(valid));
                }
                _ => break,
            }
        }
        let token = scanner.tokens(&input.bytes[..valid]).nth(index).and_then(Result::ok);
        self.explain_alone(rejection, Some(token.map_or(valid..valid, |token| token.span)), text)
    }

    /// The error for an input whose tokens from `checkpoint` on are in `batch`.
    #[cold]
    pub(super) fn explain_batch(
        &self,
        rejection: Rejection,
        checkpoint: Checkpoint,
        batch: &Batch,
        text: Text<'_>,
        is_scanned: bool,
    ) -> Error {
        let Some(index) = rejection.replayable() else {
            return self.explain_alone(rejection, None, text);
        };
        let mut tokens =
            (checkpoint.index()..batch.origin + batch.len).map(|index| batch.token(index));
        let failure = checkpoint.driver(self).and_then(|mut driver| {
            match (tokens.try_for_each(|token| driver.push(token)), &rejection) {
                (Err(Halt::Failed(failure)), _) => Some(*failure),
                (Ok(()), Rejection::Lexical { error, .. }) => {
                    Some(driver.lexical_failure(error.clone()))
                }
                _ => None,
            }
        });
        match failure.filter(|failure| failure.index == index) {
            Some(failure) => {
                self.explain(&failure, text, is_scanned.then_some(text.origin + text.bytes.len()))
            }
            None => self.explain_alone(rejection, Some(batch.span(index)), text),
        }
    }

    /// The error for `failure`. If the grammar's lexer made the tokens, `scanned` is where it could go to.
    pub fn explain(&self, failure: &Failure, text: Text<'_>, scanned: Option<usize>) -> Error {
        match Explainer::new(&self.language.table) {
            Ok(explainer) => self.explain_with(&explainer, failure, text, scanned),
            Err(limit) => exceeded(limit),
        }
    }

    pub fn explain_with(
        &self,
        explainer: &Explainer<'_>,
        failure: &Failure,
        text: Text<'_>,
        scanned: Option<usize>,
    ) -> Error {
        let window = scanned.map(|end| Window {
            bytes: &text.bytes[..end - text.origin],
            origin: text.origin as u64,
            closed: true,
        });
        let explanation = match explainer.explain(failure, window) {
            Ok(explanation) => explanation,
            Err(limit) => return exceeded(limit),
        };
        // A pattern may bind any symbol on the stack, so it needs the text from its start.
        let specified =
            (text.origin == 0).then(|| self.specified_message(failure, text.bytes)).flatten();
        let mut diagnostic =
            Diagnostic::resolve(explanation.reworded(specified), |place| match place.file {
                File::Input => text.has(place.start).then(|| text.locate(place.range())),
                _ => self.options.grammar.locate(place),
            });
        let terminals = &self.language.grammar.terminals;
        diagnostic.expected = Some(
            explanation
                .expected
                .iter()
                .map(|terminal| terminals[terminal].spelling.clone())
                .collect(),
        );
        let kind = match failure.cause {
            Cause::Unexpected(_) => ErrorKind::Syntax,
            Cause::Lexical(_) => ErrorKind::Lexical,
            Cause::Endless { .. } => ErrorKind::Grammar,
        };
        Error::from_diagnostic(kind, diagnostic)
            .or_at(|| text.locate(failure.span()))
            .after_tokens(failure.index)
    }

    /// The error for `rejection`, without the parser's stack. `token` is the offending one's span.
    #[cold]
    pub(super) fn explain_alone(
        &self,
        rejection: Rejection,
        token: Option<Range<usize>>,
        text: Text<'_>,
    ) -> Error {
        let quoted = |span: &Range<usize>| {
            quote(
                text.bytes
                    .get(
                        span.start.saturating_sub(text.origin)
                            ..span.end.saturating_sub(text.origin),
                    )
                    .unwrap_or_default(),
            )
        };
        let token = token.unwrap_or_default();
        let (kind, message, span, index) = match rejection {
            Rejection::Syntax { index } if token.is_empty() => {
                (ErrorKind::Syntax, "unexpected end of input".into(), token, Some(index))
            }
            Rejection::Syntax { index } => {
                (ErrorKind::Syntax, format!("unexpected {}", quoted(&token)), token, Some(index))
            }
            // A default reduction can start a loop before a stream has the token that a replay needs.
            Rejection::Stalled { index }
                if !matches!(self.options.program, GeneralParser::Custom(_)) =>
            {
                (
                    ErrorKind::Grammar,
                    "the parser would reduce for ever here".into(),
                    token,
                    Some(index),
                )
            }
            Rejection::Stalled { index } => (
                ErrorKind::Program,
                "the general parser goes on and on without getting past this token".into(),
                token,
                Some(index),
            ),
            Rejection::Lexical { error, index } => {
                let mut span = error.span.start as usize..error.span.end as usize;
                let message = match error.kind {
                    LexicalErrorKind::Unterminated { .. } => {
                        "the token that starts here is not closed".into()
                    }
                    LexicalErrorKind::Unclosed(opener) => {
                        span = opener.start as usize..opener.end as usize;
                        format!("the mode that {} opens is not closed", quoted(&span))
                    }
                    _ => format!("no token matches the text that starts with {}", quoted(&span)),
                };
                (ErrorKind::Lexical, message, span, Some(index))
            }
            Rejection::Encoding { offset, index } => {
                let byte = text.bytes.get(offset - text.origin).copied().unwrap_or_default();
                (
                    ErrorKind::Encoding,
                    format!(
                        "the input is not valid UTF-8: the byte 0x{byte:02X} starts no character here"
                    ),
                    offset..offset + 1,
                    Some(index),
                )
            }
            Rejection::Attribute { fault, span } => {
                let message = match fault {
                    AttributeFault::Overflow => "overflow: the value does not fit in 64 bits",
                    AttributeFault::DivisionByZero => "division by zero",
                    AttributeFault::NotANumber => "this is not a decimal number",
                };
                (ErrorKind::Action, message.into(), span, None)
            }
        };
        let error = Error::from_diagnostic(kind, Diagnostic::error(message).at(text.locate(span)));
        index.into_iter().fold(error, Error::after_tokens)
    }
}
