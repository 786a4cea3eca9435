//! From the fact that a parse failed to an error that explains it.
//!
//! The fast path only says where it failed, and default reductions have damaged its stack. So the
//! input is replayed on the table, from its start or from a stream's checkpoint, to get the stack
//! as it was after the last shift. Valid input pays nothing for this.

mod checkpoint;
mod specification;

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use lrmix_diagnostics::syntax::{Cause, Describer, Failure, Halt, Knowledge, Progress, quote};
use lrmix_grammars::diagnostic::File;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::scan::{Context, LexicalError, LexicalErrorKind, Scanner, Window};
use lrmix_interpreter::{AttributeFault, Batch};

pub(crate) use checkpoint::StreamCheckpoint;
pub(crate) use specification::Messages;

use crate::diagnostic::Text;
use crate::error::exceeded;
use crate::input::Watch;
use crate::language::Language;
use crate::run::{Rejection, windows};
use crate::{Diagnostic, Error, ErrorKind, Input};

pub(crate) struct Explainer {
    language: Arc<Language>,
    pub messages: Messages,
    /// Made at the first error.
    knowledge: OnceLock<Result<Arc<Knowledge>, LimitExceeded>>,
    /// Those that no replay is using. Each keeps the table that it has filled.
    scanners: Mutex<Vec<Scanner>>,
}

impl Explainer {
    pub fn new(language: Arc<Language>) -> Result<Self, Error> {
        let (knowledge, scanners) = Default::default();
        Ok(Self { messages: Messages::new(&language)?, language, knowledge, scanners })
    }

    pub fn describer(&self) -> Result<Describer<'_>, Error> {
        let table = &self.language.table;
        let knowledge = self.knowledge.get_or_init(|| Knowledge::new(table).map(Arc::new));
        Ok(Describer::knowing(table, knowledge.clone().map_err(exceeded)?))
    }

    /// Lends `work` a table scanner at the start of an input.
    pub fn with_scanner<T>(&self, work: impl FnOnce(&mut Scanner) -> T) -> T {
        let idle = || self.scanners.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = idle().pop();
        let mut scanner = spare.unwrap_or_else(|| Scanner::new(Arc::clone(&self.language.nfa)));
        scanner.reset();
        let result = work(&mut scanner);
        idle().push(scanner);
        result
    }

    /// Whether `rejection` shows that the input is wrong, and not that there is no telling.
    #[inline]
    pub fn is_verdict(&self, rejection: &Rejection) -> bool {
        let is_faithful = self.language.grammar.lexer.left_out.is_none();
        match rejection {
            Rejection::Syntax { .. } => is_faithful,
            Rejection::Lexical { error, .. } => {
                is_faithful && lexical_kind(error) == ErrorKind::Lexical
            }
            Rejection::Stalled { .. } => false,
            Rejection::AfterCut(cut) => self.is_verdict(&cut.0),
            _ => true,
        }
    }

    /// The error for an input that is all at hand.
    #[cold]
    pub fn explain_whole(
        &self,
        rejection: Rejection,
        mut input: Input<'_, '_>,
        watch: Watch<'_>,
    ) -> Error {
        let valid = self.language.valid_prefix(&mut input);
        let (text, start) = (input.source(), StreamCheckpoint::Start);
        if let Some(tokens) = input.tokens {
            return self.explain_batch(rejection, start, &tokens.batch, text, tokens.are_scanned);
        }
        if let Rejection::AfterCut(cut) = rejection {
            return match self.replay_batch(&cut.0, start, &cut.1) {
                Some(failure) => self.explain(&failure, text, Some(valid)),
                None => self.explain_alone(cut.0, cut.1.span(usize::MAX), text),
            };
        }
        match self.replay_whole(&rejection, input, watch) {
            Ok(Some(failure)) => self.explain(&failure, text, Some(valid)),
            Ok(None) => {
                let span = rejection
                    .replayable()
                    .and_then(|index| self.span_of(index, &input.bytes[..valid]));
                self.explain_alone(rejection, span.unwrap_or(valid..valid), text)
            }
            Err(cancelled) => cancelled,
        }
    }

    /// The bytes of the token with this `index` in `text`.
    fn span_of(&self, index: usize, text: &[u8]) -> Option<Range<usize>> {
        let mut scanner = Scanner::new(Arc::clone(&self.language.nfa));
        let is_needed = |_: &_| self.language.is_contextual();
        let mut driver =
            StreamCheckpoint::Start.driver(&self.language, text.len()).filter(is_needed);
        let mut spans = std::iter::from_fn(|| {
            let own = driver.as_ref().map(|it| it.context_at(&mut scanner, Window::whole(text)));
            let context = own.unwrap_or(Ok(Context::ALL)).ok()?;
            let token = scanner.next_in(context, Window::whole(text)).ok()?;
            driver.take_if(|driver| driver.push(token.clone()).is_err());
            Some(token.span)
        });
        spans.nth(index)
    }

    /// The error for an input whose tokens from `checkpoint` on are in `batch`.
    #[cold]
    pub fn explain_batch(
        &self,
        rejection: Rejection,
        checkpoint: StreamCheckpoint,
        batch: &Batch,
        text: Text<'_>,
        is_scanned: bool,
    ) -> Error {
        let span = batch.span(rejection.replayable().unwrap_or(0));
        match self.replay_batch(&rejection, checkpoint, batch) {
            Some(failure) => {
                self.explain(&failure, text, is_scanned.then_some(text.origin + text.bytes.len()))
            }
            None => self.explain_alone(rejection, span, text),
        }
    }

    /// The failure behind `rejection`, with its stack, if the table fails at the same token.
    pub fn replay_whole(
        &self,
        rejection: &Rejection,
        mut input: Input<'_, '_>,
        watch: Watch<'_>,
    ) -> Result<Option<Failure>, Error> {
        if let Some(tokens) = input.tokens {
            return Ok(self.replay_batch(rejection, StreamCheckpoint::Start, &tokens.batch));
        }
        if let Rejection::AfterCut(cut) = rejection {
            return Ok(self.replay_batch(&cut.0, StreamCheckpoint::Start, &cut.1));
        }
        let driver = StreamCheckpoint::Start.driver(&self.language, input.bytes.len());
        let Some((index, mut driver)) = rejection.replayable().zip(driver) else { return Ok(None) };
        self.with_scanner(|scanner| {
            for window in windows(input.bytes, self.language.valid_prefix(&mut input)) {
                watch.check()?;
                match driver.scan(scanner, window) {
                    Ok(Progress::NeedInput { .. }) => {}
                    Err(Halt::Failed(it)) if it.index == index => return Ok(Some(*it)),
                    _ => break,
                }
            }
            Ok(None)
        })
    }

    fn replay_batch(
        &self,
        rejection: &Rejection,
        checkpoint: StreamCheckpoint,
        batch: &Batch,
    ) -> Option<Failure> {
        let index = rejection.replayable()?;
        let mut tokens = batch.tokens(checkpoint.index()..batch.origin + batch.len);
        let mut driver =
            checkpoint.driver(&self.language, batch.count().max(batch.span(index).end))?;
        let failure = match (tokens.try_for_each(|token| driver.push(token)), rejection) {
            (Err(Halt::Failed(failure)), _) => *failure,
            (Ok(()), Rejection::Lexical { error, .. }) => driver.lexical_failure(error.clone()),
            _ => return None,
        };
        (failure.index == index).then_some(failure)
    }

    /// The error for `failure`. If the grammar's lexer made the tokens, `scanned` is where it could go to.
    fn explain(&self, failure: &Failure, text: Text<'_>, scanned: Option<usize>) -> Error {
        match self.describer() {
            Ok(describer) => self.explain_with(&describer, failure, text, scanned),
            Err(limit) => limit,
        }
    }

    pub fn explain_with(
        &self,
        describer: &Describer<'_>,
        failure: &Failure,
        text: Text<'_>,
        scanned: Option<usize>,
    ) -> Error {
        let window = scanned.map(|end| Window {
            bytes: &text.bytes[..end - text.origin],
            origin: text.origin as u64,
            closed: true,
        });
        let explanation = match describer.explain(failure, window) {
            Ok(explanation) => explanation,
            Err(limit) => return exceeded(limit),
        };
        // A pattern may bind any symbol on the stack, so it needs the text from its start.
        let specified = (text.origin == 0)
            .then(|| self.messages.explain(&self.language, failure, text.bytes))
            .flatten();
        let mut diagnostic =
            Diagnostic::resolve(explanation.reworded(specified), |place| match place.file {
                File::Input => text.has(place.start).then(|| text.locate(place.range())),
                _ => self.language.options.grammar.locate(place),
            });
        let terminals = &self.language.grammar.terminals;
        let spellings = explanation.expected.iter().map(|it| terminals[it].spelling.clone());
        diagnostic.expected = Some(spellings.collect());
        let kind = match failure.cause {
            Cause::Unexpected(_) => ErrorKind::Syntax,
            Cause::Lexical(ref error) => lexical_kind(error),
            Cause::Endless { .. } => ErrorKind::Grammar,
        };
        self.verdict(kind, diagnostic)
            .or_at(|| text.locate(failure.span()))
            .after_tokens(failure.index)
    }

    /// The error for `rejection`, without the parser's stack. `token` is the offending one's span.
    #[cold]
    pub fn explain_alone(
        &self,
        rejection: Rejection,
        token: Range<usize>,
        text: Text<'_>,
    ) -> Error {
        let quoted = |span: &Range<usize>| {
            let [start, end] = [span.start, span.end].map(|at| at.saturating_sub(text.origin));
            quote(text.bytes.get(start..end).unwrap_or_default())
        };
        let (kind, message, span, index) = match rejection {
            Rejection::AfterCut(cut) => return self.explain_alone(cut.0, token, text),
            Rejection::Syntax { index } if token.is_empty() => {
                (ErrorKind::Syntax, "unexpected end of input".into(), token, Some(index))
            }
            Rejection::Syntax { index } => {
                (ErrorKind::Syntax, format!("unexpected {}", quoted(&token)), token, Some(index))
            }
            Rejection::Ambiguous { index } => {
                let message =
                    "the input is ambiguous: a part that reaches here has several readings";
                (ErrorKind::Ambiguous, message.into(), token, Some(index))
            }
            // A default reduction can start a loop before a stream has the token that a replay needs.
            Rejection::Stalled { index } if !self.language.has_custom_program() => {
                let message = "the parser would reduce for ever here";
                (ErrorKind::Grammar, message.into(), token, Some(index))
            }
            Rejection::Stalled { index } => {
                let message = "the general parser goes on and on without getting past this token";
                (ErrorKind::Program, message.into(), token, Some(index))
            }
            Rejection::Lexical { error, index } => {
                let mut span = error.span.start as usize..error.span.end as usize;
                let message = match error.kind {
                    LexicalErrorKind::Unterminated { .. } => {
                        "the token that starts here is not closed".into()
                    }
                    LexicalErrorKind::Unfollowed { rule, .. } => {
                        let rule = &self.language.grammar.lexer.unfollowed[rule];
                        format!(
                            "a rule of the lexer cannot be followed: {}; {}",
                            rule.reason,
                            rule.advice()
                        )
                    }
                    LexicalErrorKind::TooManySteps { .. } => {
                        let error = Error::limit(
                            "pattern_steps",
                            self.language.options.limits.pattern_steps,
                        );
                        return error.or_at(|| text.locate(span)).after_tokens(index);
                    }
                    LexicalErrorKind::Unclosed(opener) => {
                        span = opener.start as usize..opener.end as usize;
                        format!("the mode that {} opens is not closed", quoted(&span))
                    }
                    LexicalErrorKind::StrayDedent { .. } | LexicalErrorKind::MixedTabs => {
                        "the indentation of this line matches no open block".into()
                    }
                    LexicalErrorKind::Rejected { .. } if span.is_empty() => {
                        "the lexer rejects the input here".into()
                    }
                    LexicalErrorKind::Rejected { .. } => {
                        format!("the lexer rejects {}", quoted(&span))
                    }
                    _ => format!("no token matches the text that starts with {}", quoted(&span)),
                };
                (lexical_kind(&error), message, span, Some(index))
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
        let error = self.verdict(kind, Diagnostic::error(message).at(text.locate(span)));
        index.into_iter().fold(error, Error::after_tokens)
    }

    /// An input is not known to be wrong if the real scanner may have given other tokens.
    fn verdict(&self, kind: ErrorKind, diagnostic: Diagnostic) -> Error {
        match (&self.language.grammar.lexer.left_out, kind) {
            (Some(code), ErrorKind::Syntax | ErrorKind::Lexical) => {
                let note = format!("the input may be valid, since {code} does not run");
                let advice =
                    "write rules that do its work in a file, and name it with `--override`";
                Error::from_diagnostic(
                    ErrorKind::Grammar,
                    diagnostic.with_note(note).with_note(advice),
                )
            }
            _ => Error::from_diagnostic(kind, diagnostic),
        }
    }
}

/// An input that reaches a rule which cannot be followed, or a limit, is not known to be wrong.
fn lexical_kind(error: &LexicalError) -> ErrorKind {
    match error.kind {
        LexicalErrorKind::Unfollowed { .. } => ErrorKind::Grammar,
        LexicalErrorKind::TooManySteps { .. } => ErrorKind::Limit,
        _ => ErrorKind::Lexical,
    }
}
