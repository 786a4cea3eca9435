//! Runs actions on the record of a parser's steps.

use std::collections::VecDeque;

use lrmix_interpreter::{Batch, Output};

use super::call::{Call, Outcome};
use super::closure::{Context, TextContext};
use super::plan::Plan;
use super::schedule::Schedule;
use crate::diagnostic::Text;
use crate::run::{Job, Sink, Written};
use crate::stream::Consumer;
use crate::{Error, ErrorKind, Input};

/// The steps that are scheduled at a time, so that their calls stay in the nearest cache.
const STEPS: usize = 256;

/// The values of one parse. `F` is the type of the closures.
pub(super) struct Run<'a, 'text, T, S, F: ?Sized> {
    plan: &'a Plan,
    closures: &'a [Box<F>],
    pub state: &'a mut S,
    /// The whole input, if it is at hand and known to be UTF-8.
    text: Option<&'a str>,
    /// What actions may borrow from: the whole input, and the same as text.
    pub lent: (&'text [u8], Option<&'text str>),
    values: Vec<T>,
    pub schedule: Schedule,
}

impl<'a, 'text, T, S, F> Run<'a, 'text, T, S, F>
where
    F: Fn(&mut Call<'_, 'text, T, S>) -> Outcome + ?Sized,
{
    pub fn new(
        plan: &'a Plan,
        closures: &'a [Box<F>],
        text: Option<&'a str>,
        state: &'a mut S,
    ) -> Self {
        let (values, schedule) = Default::default();
        Self { plan, closures, state, text, lent: (&[], None), values, schedule }
    }

    pub fn complete(mut self, mut input: Input<'_, '_>) -> Result<T, Error> {
        let parser = &self.plan.parser;
        parser.run(&mut parser.job(Output::Events, false)?, &mut input, Some(&mut self))?;
        self.result()
    }

    pub fn result(&mut self) -> Result<T, Error> {
        self.values.pop().filter(|_| self.values.is_empty()).ok_or_else(Written::malformed)
    }
}

impl<'text, T, S, F> Sink for Run<'_, 'text, T, S, F>
where
    F: Fn(&mut Call<'_, 'text, T, S>) -> Outcome + ?Sized,
{
    fn take(&mut self, events: &[u32], batch: &Batch, window: Text<'_>) -> Result<(), Error> {
        let context = Context { state: &mut *self.state, span: 0..0 };
        let mut call = Call {
            context: TextContext { context, lent: self.lent },
            values: std::mem::take(&mut self.values),
            first: 0,
            action: 0,
            plan: self.plan,
            fields: VecDeque::new(),
            window,
            text: self.text,
        };
        for events in events.chunks(STEPS) {
            let calls = self.schedule.calls(self.plan, events, batch, &mut call.fields);
            for due in calls.ok_or_else(Written::malformed)? {
                (call.action, call.first) = (due.action, due.first_value);
                call.context.span = due.start.min(due.end)..due.end;
                if let Err(error) = self.closures[due.action as usize](&mut call) {
                    let place = || window.locate(call.context.span());
                    return Err(Error::caused_by(ErrorKind::Action, error).or_at(place));
                }
            }
        }
        self.values = call.values;
        Ok(())
    }
}

impl<'text, T, S, F> Consumer<T> for Run<'_, 'text, T, S, F>
where
    F: Fn(&mut Call<'_, 'text, T, S>) -> Outcome + ?Sized,
{
    fn sink(&mut self) -> Option<&mut (dyn Sink + '_)> {
        Some(self)
    }

    fn finish(&mut self, _: &mut Job<'_>, _: Vec<u8>) -> Result<T, Error> {
        self.result()
    }
}
