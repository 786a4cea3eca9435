//! The ways to run a parser with its actions.

use std::fmt;

use lrmix_interpreter::Output;

use super::call::{Call, Outcome};
use super::closure::ActionError;
use super::plan::Plan;
use super::run::Run;
use crate::explain::StreamCheckpoint;
use crate::run::Status;
use crate::tokens::check_grammar;
use crate::{Error, ErrorKind, Input, Stream, Token};

pub(super) type Closure<'text, T, S> =
    dyn Fn(&mut Call<'_, 'text, T, S>) -> Outcome + Send + Sync + 'text;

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
    pub(super) plan: Plan,
    pub(super) closures: Vec<Box<Closure<'text, T, S>>>,
    /// Whether one of those borrows from the input.
    pub(super) borrows: bool,
}

impl<T> Evaluator<'_, T, ()> {
    /// Parses `input` and gives the value of its start symbol.
    pub fn run<'input: 'a, 'a>(&self, input: impl Into<Input<'input, 'a>>) -> Result<T, Error> {
        self.run_with(input, &mut ())
    }
}

impl<'text, T, S> Evaluator<'text, T, S> {
    fn start<'a>(
        &'a self,
        text: Option<&'a str>,
        state: &'a mut S,
    ) -> Run<'a, 'text, T, S, Closure<'text, T, S>> {
        Run::new(&self.plan, &self.closures, text, state)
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
        self.plan.parser.language().valid_prefix(&mut input);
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
        self.plan.parser.language().valid_prefix(&mut input);
        let mut run = self.start(input.text, state);
        run.lent = (input.bytes, input.text);
        run.complete(input)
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
        let mut job = self.plan.parser.job(Output::Events, false)?;
        job.take_tokens()?;
        job.check_size(input.bytes.len())?;
        loop {
            match job.parse_pushed(text, watch, &mut run)? {
                Status::Accepted(_) => {
                    if let Some((slot, warning)) =
                        input.warning.zip(self.plan.parser.warning_in_batch(&mut job, text))
                    {
                        slot.get_or_init(|| warning);
                    }
                    return run.result();
                }
                Status::Rejected(rejection) => {
                    let (explainer, start) =
                        (self.plan.parser.explainer(), StreamCheckpoint::Start);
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
                Error::caused_by(ErrorKind::Action, error)
                    .or_at(|| text.locate(run.schedule.end..run.schedule.end))
            };
            match next(run.state).map_err(failed)? {
                Some(token) => {
                    let terminal = token.check(input.bytes, input.text)?;
                    check_grammar(&self.plan.parser.language().grammar, terminal)?;
                    job.batch().push(terminal, token.span);
                }
                None => job.batch().close(input.bytes.len()),
            }
        }
    }

    /// Starts to parse an input that arrives in chunks. Actions run as the chunks are pushed.
    pub fn stream<'a>(&'a self, state: &'a mut S) -> Result<Stream<'a, T>, Error> {
        self.refuse_borrowing()?;
        Stream::new(&self.plan.parser, Output::Events, Box::new(self.start(None, state)))
    }
}

impl<T, S> fmt::Debug for Evaluator<'_, T, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Evaluator").field("parser", &self.plan.parser).finish_non_exhaustive()
    }
}
