//! Puts the events of a parse in the order that a [`Sink`] is promised.
//!
//! Invariant: what is skipped waits for the shift of the next token, so it comes after that token's
//! reductions and lands in the lowest node that holds both of its neighbours.

use std::collections::VecDeque;
use std::ops::Range;

use lrmix_grammars::lr::Move;
use lrmix_grammars::model::{RuleId, Terminal};
use lrmix_grammars::scan::Token;

use super::Sink;
use super::pieces::Piece;
use crate::syntax::Failure;

/// Something on its way to the sink.
pub(super) enum Waiting {
    /// A token of the input, which the parser holds.
    Present,
    /// An inserted token, which the parser holds.
    Missing,
    Skipped(Piece),
}

pub(super) struct Output<'a> {
    sink: &'a mut dyn Sink,
    waiting: VecDeque<Waiting>,
    /// The last reduction, held back because it may be the root's.
    held: Option<RuleId>,
}

impl<'a> Output<'a> {
    pub fn new(sink: &'a mut dyn Sink) -> Self {
        Self { sink, waiting: VecDeque::new(), held: None }
    }

    pub fn announce(&mut self, next: Waiting) {
        self.waiting.push_back(next);
    }

    /// Forgets the last token that was announced.
    pub fn retract(&mut self) {
        self.waiting.pop_back();
    }

    /// The sink, if it has had all but the tokens that the parser holds.
    pub fn idle_sink(&mut self) -> Option<&mut dyn Sink> {
        let is_idle = self.waiting.iter().all(|it| matches!(it, Waiting::Present));
        (is_idle && self.held.is_none()).then_some(&mut *self.sink)
    }

    /// Forgets those tokens.
    pub fn forget_tokens(&mut self) {
        self.waiting.clear();
    }

    pub fn has_stopped(&self) -> bool {
        self.sink.has_stopped()
    }

    pub fn failure(&mut self, failure: &Failure) {
        self.sink.failure(failure);
    }

    pub fn reduce(&mut self, rule: RuleId) {
        if let Some(earlier) = self.held.replace(rule) {
            self.sink.reduce(earlier);
        }
    }

    /// Passes on the `moves` that the parser has made on `token`.
    #[inline]
    pub fn commit(&mut self, moves: &[Move], token: &Token) {
        for &step in moves {
            match step {
                Move::Reduce(rule, _) => self.reduce(rule),
                Move::Shift(terminal, _) => self.shift(token, terminal),
            }
        }
    }

    pub fn error(&mut self, popped: usize, span: Range<usize>) {
        self.release();
        self.pass_skipped();
        self.sink.error(popped, span);
    }

    /// Passes on all that waits as skipped. `unshifted` are the tokens that the parser still holds.
    pub fn drain(&mut self, unshifted: &[Token]) {
        for token in unshifted {
            self.pass_skipped();
            if matches!(self.waiting.pop_front(), Some(Waiting::Present))
                && token.terminal != Terminal::END
            {
                self.sink.skip(token);
            }
        }
        self.pass_skipped();
    }

    /// Passes on `piece` as skipped, at once.
    pub fn skip(&mut self, piece: &Piece) {
        match piece {
            Piece::Token(token) => self.sink.skip(token),
            Piece::Unrecognized(error) => self.sink.unrecognized(error),
        }
    }

    /// Passes on the reduction that is held back.
    pub fn release(&mut self) {
        if let Some(rule) = self.held.take() {
            self.sink.reduce(rule);
        }
    }

    #[inline]
    fn shift(&mut self, token: &Token, terminal: Terminal) {
        self.release();
        self.pass_skipped();
        match self.waiting.pop_front() {
            Some(Waiting::Missing) => self.sink.missing(terminal, token.span.start),
            _ => self.sink.shift(token, terminal),
        }
    }

    #[inline]
    fn pass_skipped(&mut self) {
        let is_skipped = |next: &mut Waiting| matches!(next, Waiting::Skipped(_));
        while let Some(Waiting::Skipped(piece)) = self.waiting.pop_front_if(is_skipped) {
            self.skip(&piece);
        }
    }
}
