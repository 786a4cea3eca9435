//! Where a replay starts, for a stream that no longer has its first tokens.

use lrmix_diagnostics::syntax::{Driver, Stack};
use lrmix_grammars::lr::StateId;
use lrmix_interpreter::Batch;

use crate::language::Language;

/// A place from which the tokens can be replayed.
#[derive(Default)]
pub(crate) enum StreamCheckpoint {
    #[default]
    Start,
    /// The stack after this many tokens.
    At(Stack, usize),
    /// The general parser has gone on, to this token, where the table does not.
    Lost(usize),
}

impl StreamCheckpoint {
    /// The first token that a replay needs.
    pub fn index(&self) -> usize {
        match *self {
            Self::Start => 0,
            Self::At(_, index) | Self::Lost(index) => index,
        }
    }

    pub(super) fn driver(self, language: &Language, size: usize) -> Option<Driver<'_>> {
        let driver = match self {
            Self::Start => Driver::new(&language.table, &language.entry).ok(),
            Self::At(stack, index) => Some(Driver::resume(&language.table, stack, index)),
            Self::Lost(_) => None,
        };
        driver.map(|driver| driver.splitting(language.splitting(size)))
    }

    /// Moves up to the token at `position`: by the parser's `states` if they are known, else by a replay.
    pub fn advance(
        &mut self,
        language: &Language,
        position: usize,
        states: Option<Vec<StateId>>,
        batch: &Batch,
    ) {
        if let Some(states) = states {
            let offset = position.checked_sub(1).map_or(0, |last| batch.span(last).end);
            return *self = Self::At(Stack::from_states(states, offset), position);
        }
        // A parser that can go back has no one stack, and keeps all its tokens.
        if language.takes_every_action() {
            return;
        }
        let mut tokens = batch.tokens(self.index()..batch.count());
        let driver = std::mem::take(self).driver(language, 0).and_then(|mut driver| {
            tokens.try_for_each(|token| driver.push(token)).ok().map(|()| driver)
        });
        *self = driver.map_or(Self::Lost(position), |driver| {
            Self::At(driver.stack().clone(), driver.shifted())
        });
    }
}
