//! Lets a quicker parser take the stretches between errors.
//!
//! That parser cannot be given a stack. So it first reads a *lead-in*: the shortest tokens for each
//! symbol on the stack. Conflicts may make it read those otherwise, which its owner must check.

use std::ops::Range;

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::model::{Symbol, Terminal};
use lrmix_grammars::scan::Token;

use super::input::Input;
use super::pieces::Piece;
use crate::shortest::{NEVER, Shortest};
use crate::syntax::Driver;

/// The tokens without an error after which a sprint is offered, besides one for each symbol on the
/// stack. Those pay for its lead-in.
pub(super) const CALM: usize = 32;
/// The most tokens of a lead-in, for each of the same.
const LEAD_IN_FACTOR: usize = 16;

/// When the next sprint is offered.
#[derive(Default)]
pub(super) struct Pace {
    /// The number of tokens that must have been taken by then.
    pub due: usize,
    /// The sprints in a row that have got nowhere. Each doubles the wait.
    pub failures: u32,
    pub shortest: Option<Shortest>,
}

/// The parser and its input between two errors, for [`Sink::sprint`](super::Sink::sprint).
pub struct Track<'t, 'a> {
    pub(super) driver: &'t mut Driver<'a>,
    pub(super) input: &'t mut Input<'a>,
    pub(super) shortest: &'t mut Option<Shortest>,
}

impl Track<'_, '_> {
    /// The symbols on the stack, the first at the bottom.
    pub fn symbols(&self) -> Vec<Symbol> {
        let automaton = self.driver.stepper().table.automaton();
        let states = self.driver.stack().states()[1..].iter();
        states.filter_map(|&state| automaton.accessing_symbol(state)).collect()
    }

    /// Terminals that should leave a new parser with these `symbols`, if there are few enough.
    pub fn lead_in(&mut self, symbols: &[Symbol]) -> Option<Vec<Terminal>> {
        let grammar = self.driver.stepper().table.grammar();
        let weight = |terminal| if terminal == Terminal::ERROR { NEVER } else { 1 };
        let shortest = self.shortest.get_or_insert_with(|| Shortest::new(grammar, weight));
        let most = LEAD_IN_FACTOR * (CALM + symbols.len());
        (shortest.total(symbols) <= most).then(|| shortest.expand(grammar, symbols, most))?
    }

    /// Takes the next tokens, and gives their number. There are none at a lexical error or the end.
    pub fn take(
        &mut self,
        kinds: &mut [u16],
        spans: &mut [[i64; 2]],
    ) -> Result<usize, LimitExceeded> {
        self.input.take_tokens(kinds, spans)
    }

    /// Returns the last token that was taken to the input.
    pub fn put_back(&mut self, token: Token) {
        self.input.put_back(Piece::Token(token));
    }

    /// Notes that `shifted` more tokens have been parsed. That has left `kept` symbols alone, and put
    /// `pushed` on them, each with the span of its new tokens.
    pub fn advance(
        &mut self,
        shifted: usize,
        kept: usize,
        pushed: impl Iterator<Item = (Symbol, Range<usize>)>,
    ) -> Result<(), LimitExceeded> {
        self.driver.leap(shifted, kept, pushed)
    }
}
