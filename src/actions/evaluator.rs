//! Runs actions on the record of a parser's steps.

use std::fmt;

use lrmix_interpreter::{Batch, LEAF, Output};

use super::closure::{ActionError, Context, RuleAction, TokenAction};
use crate::diagnostic::Text;
use crate::explain::StreamCheckpoint;
use crate::run::{Job, Sink, Status, Written};
use crate::stream::Consumer;
use crate::tokens::check_grammar;
use crate::{Error, ErrorKind, Input, Parser, Stream, Token};

/// What to do for a reduction.
pub(super) struct Step {
    pub length: usize,
    pub action: Option<usize>,
}

/// A parser with its [`Actions`](crate::Actions). Threads can share it.
///
/// ```
/// let parser = lrmix::Parser::new("%token WORD /[a-z]+/ %skip ' ' %% text: WORD*;")?;
/// let collector = lrmix::Actions::<(), Vec<String>>::new()
///     .token("WORD", |context, word| Ok(context.state().push(word.to_uppercase())))
///     .list("text", |_, _| Ok(()))
///     .build(&parser)?;
/// let mut words = Vec::new();
/// collector.run_with("to be", &mut words)?;
/// assert_eq!(words, ["TO", "BE"]);
/// # Ok::<(), lrmix::Error>(())
/// ```
pub struct Evaluator<'text, T, S = ()> {
    pub(super) parser: Parser,
    /// For each rule.
    pub(super) steps: Vec<Step>,
    pub(super) rules: Vec<RuleAction<'text, T, S>>,
    /// For each terminal.
    pub(super) tokens: Vec<Option<TokenAction<'text, T, S>>>,
    /// Whether one of those borrows from the input.
    pub(super) borrows: bool,
}

/// The start of a symbol that has no token.
const NOWHERE: usize = usize::MAX;

/// The values of one parse.
struct Run<'a, 'text, T, S> {
    evaluator: &'a Evaluator<'text, T, S>,
    state: &'a mut S,
    /// The whole input, if it is at hand and known to be UTF-8.
    text: Option<&'a str>,
    /// What actions may borrow from: the whole input, and the same as text.
    lent: (&'text [u8], Option<&'text str>),
    values: Vec<T>,
    /// For each symbol on the parser's stack, its first byte and its first value.
    symbols: Vec<(usize, usize)>,
    shifted: usize,
    /// The end of the last token.
    end: usize,
}

impl<T> Evaluator<'_, T, ()> {
    /// Parses `input` and gives the value of its start symbol.
    pub fn run<'input: 'a, 'a>(&self, input: impl Into<Input<'input, 'a>>) -> Result<T, Error> {
        self.run_with(input, &mut ())
    }
}

impl<'text, T, S> Evaluator<'text, T, S> {
    fn start<'a>(&'a self, text: Option<&'a str>, state: &'a mut S) -> Run<'a, 'text, T, S> {
        Run {
            evaluator: self,
            state,
            text,
            lent: (&[], None),
            values: Vec::new(),
            symbols: Vec::new(),
            shifted: 0,
            end: 0,
        }
    }

    /// Fails if an action needs an input that lives as long as the evaluator.
    fn refuse_borrowing(&self) -> Result<(), Error> {
        if self.borrows {
            let message = "an action borrows from the input, which only `run_borrowing` allows";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        Ok(())
    }

    /// Parses `input` with a `state` for the actions, and gives the value of its start symbol.
    pub fn run_with<'input: 'a, 'a>(
        &self,
        input: impl Into<Input<'input, 'a>>,
        state: &mut S,
    ) -> Result<T, Error> {
        self.refuse_borrowing()?;
        let mut input = input.into();
        self.parser.language().valid_prefix(&mut input);
        self.start(input.text, state).complete(input)
    }

    /// The same for actions from [`Actions::borrow_token`](crate::Actions::borrow_token). The input
    /// must outlive the evaluator.
    pub fn run_borrowing<'a>(
        &self,
        input: impl Into<Input<'text, 'a>>,
        state: &mut S,
    ) -> Result<T, Error>
    where
        'text: 'a,
    {
        let mut input = input.into();
        self.parser.language().valid_prefix(&mut input);
        Run { lent: (input.bytes, input.text), ..self.start(input.text, state) }.complete(input)
    }

    /// Parses tokens that `next` makes from the text `input`, until it gives `None`.
    ///
    /// A token is asked for only when the parser cannot go on without it: after the reductions that
    /// need no lookahead, and after their actions. So what an action puts in the state can decide
    /// what the next token is, as with C's typedef names.
    pub fn run_pulling<'input: 'a, 'a>(
        &self,
        input: impl Into<Input<'input, 'a>>,
        state: &mut S,
        mut next: impl FnMut(&mut S) -> Result<Option<Token>, ActionError>,
    ) -> Result<T, Error> {
        self.refuse_borrowing()?;
        let input = input.into();
        let (text, watch) = (input.source(), input.watch());
        let mut run = self.start(input.text, state);
        let mut job = self.parser.job(Output::Events, false)?;
        job.take_tokens()?;
        job.check_size(input.bytes.len())?;
        loop {
            match job.parse_pushed(text, watch, &mut run)? {
                Status::Accepted(_) => {
                    if let Some((slot, warning)) =
                        input.warning.zip(self.parser.warning_in_batch(&mut job, text))
                    {
                        slot.get_or_init(|| warning);
                    }
                    return run.result();
                }
                Status::Rejected(rejection) => {
                    let (explainer, start) = (self.parser.explainer(), StreamCheckpoint::Start);
                    return Err(explainer.explain_batch(
                        rejection,
                        start,
                        job.batch(),
                        text,
                        false,
                    ));
                }
                Status::NeedsInput => {}
            }
            let failed = |error| {
                Error::caused_by(ErrorKind::Action, error).or_at(|| text.locate(run.end..run.end))
            };
            match next(run.state).map_err(failed)? {
                Some(token) => {
                    let terminal = token.check(input.bytes, input.text)?;
                    check_grammar(&self.parser.language().grammar, terminal)?;
                    job.batch().push(terminal, token.span);
                }
                None => job.batch().close(input.bytes.len()),
            }
        }
    }

    /// Starts to parse an input that arrives in chunks. Actions run as the chunks are pushed.
    pub fn stream<'a>(&'a self, state: &'a mut S) -> Result<Stream<'a, T>, Error> {
        self.refuse_borrowing()?;
        Stream::new(&self.parser, Output::Events, Box::new(self.start(None, state)))
    }
}

impl<T, S> Run<'_, '_, T, S> {
    fn complete(mut self, mut input: Input<'_, '_>) -> Result<T, Error> {
        let parser = &self.evaluator.parser;
        parser.run(&mut parser.job(Output::Events, false)?, &mut input, Some(&mut self))?;
        self.result()
    }

    fn result(&mut self) -> Result<T, Error> {
        self.values.pop().filter(|_| self.values.is_empty()).ok_or_else(Written::malformed)
    }
}

#[cold]
fn failed<S>(error: ActionError, context: Context<'_, S>, text: Text<'_>) -> Error {
    Error::caused_by(ErrorKind::Action, error).or_at(|| text.locate(context.span))
}

impl<T, S> Sink for Run<'_, '_, T, S> {
    fn take(&mut self, events: &[u32], batch: &Batch, text: Text<'_>) -> Result<(), Error> {
        let Evaluator { steps, rules, tokens, .. } = self.evaluator;
        for &event in events {
            if event & LEAF != 0 {
                let span = batch.span(self.shifted);
                (self.shifted, self.end) = (self.shifted + 1, span.end);
                self.symbols.push((span.start, self.values.len()));
                let Some(action) =
                    tokens.get((event & !LEAF) as usize).ok_or_else(Written::malformed)?
                else {
                    continue;
                };
                let mut context = Context { state: &mut *self.state, span: span.clone() };
                let value = match action {
                    TokenAction::Reading(action) => {
                        let bytes = text.bytes.get(
                            span.start.wrapping_sub(text.origin)
                                ..span.end.wrapping_sub(text.origin),
                        );
                        let own = self.text.and_then(|text| text.get(span));
                        action(&mut context, bytes.ok_or_else(Written::malformed)?, own)
                    }
                    TokenAction::Borrowing(action) => {
                        let (bytes, text) = self.lent;
                        let own = text.and_then(|text| text.get(span.clone()));
                        own.map_or_else(|| str::from_utf8(bytes.get(span).unwrap_or_default()), Ok)
                            .map_or_else(|error| Err(error.into()), |own| action(&mut context, own))
                    }
                };
                self.values.push(value.map_err(|error| failed(error, context, text))?);
                continue;
            }
            let step = steps.get(event as usize).ok_or_else(Written::malformed)?;
            if step.length == 0 {
                self.symbols.push((NOWHERE, self.values.len()));
            }
            let height = self
                .symbols
                .len()
                .checked_sub(step.length.max(1))
                .ok_or_else(Written::malformed)?;
            if self.symbols[height].0 == NOWHERE {
                self.symbols[height].0 =
                    self.symbols[height..].iter().map(|symbol| symbol.0).min().unwrap_or(NOWHERE);
            }
            let (start, first) = self.symbols[height];
            self.symbols.truncate(height + 1);
            if let Some(action) = step.action {
                let mut context =
                    Context { state: &mut *self.state, span: start.min(self.end)..self.end };
                rules[action](&mut context, &mut self.values, first)
                    .map_err(|error| failed(error, context, text))?;
            }
        }
        Ok(())
    }
}

impl<T, S> Consumer<T> for Run<'_, '_, T, S> {
    fn sink(&mut self) -> Option<&mut (dyn Sink + '_)> {
        Some(self)
    }

    fn finish(&mut self, _: &mut Job<'_>, _: Vec<u8>) -> Result<T, Error> {
        self.result()
    }
}

impl<T, S> fmt::Debug for Evaluator<'_, T, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Evaluator").field("parser", &self.parser).finish_non_exhaustive()
    }
}
