//! Tries terminals on copies of the parser's configuration, under a budget of steps.
//!
//! Invariant: a branch takes a terminal exactly if the parser would in its place.

use std::ops::Range;

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Action, Outcome, Overlay, Stepper};
use lrmix_grammars::model::Terminal;
use smallvec::SmallVec;

use super::input::Input;
use crate::syntax::Driver;

/// One token can reduce the whole stack, so a trial may do that this often at no charge.
const FREE_DESCENTS: usize = 16;
/// The symbols that a token must reduce for that to count as a descent.
const SHORTEST_DESCENT: usize = 64;

/// A configuration of the parser.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Branch {
    pub overlay: Overlay,
    /// Terminals that wait for more lookahead. There are fewer than k.
    pub pending: SmallVec<[Terminal; 4]>,
}

impl Branch {
    pub fn of(driver: &Driver<'_>) -> Self {
        let pending = driver.pending().iter().map(|token| token.terminal).collect();
        Self { overlay: driver.stepper().overlay(), pending }
    }
}

/// What became of a branch that was given a terminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    Alive,
    Accepted,
    Dead,
}

/// Steps that may still be taken. It can be overdrawn, as it is only consulted between terminals.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    steps: i64,
    /// Steps that only descents can use, so that a deep stack does not widen a search.
    reserve: usize,
}

impl Budget {
    pub fn grant(&mut self, steps: usize) {
        self.steps = self.steps.saturating_add_unsigned(steps as u64);
    }

    pub fn spend(&mut self, steps: usize) {
        self.steps -= steps as i64;
    }

    fn spend_on_descent(&mut self, steps: usize) {
        let free = steps.min(self.reserve);
        self.reserve -= free;
        self.spend(steps - free);
    }

    pub fn is_spent(self) -> bool {
        self.steps <= 0
    }
}

/// The stack that branches start from, and their budget.
pub(super) struct Trial<'a> {
    pub stepper: Stepper<'a>,
    pub budget: Budget,
}

impl<'a> Trial<'a> {
    pub fn new(stepper: Stepper<'a>, steps: usize) -> Self {
        let mut budget = Budget { steps: 0, reserve: FREE_DESCENTS * stepper.base.len() };
        budget.grant(steps);
        Self { stepper: Stepper::new(stepper.table, stepper.base), budget }
    }

    #[inline]
    pub fn feed(&mut self, branch: &mut Branch, terminal: Terminal) -> Result<Fate, LimitExceeded> {
        branch.pending.push(terminal);
        while !branch.pending.is_empty() {
            let (kept, mut moves) = (branch.overlay.kept, 0);
            let outcome =
                self.stepper.advance(&mut branch.overlay, &branch.pending, |_| moves += 1)?;
            if kept - branch.overlay.kept < SHORTEST_DESCENT {
                self.budget.spend(moves);
            } else {
                self.budget.spend_on_descent(moves);
            }
            match outcome {
                Outcome::Shifted => drop(branch.pending.remove(0)),
                Outcome::Undecided => break,
                Outcome::Accepted => return Ok(Fate::Accepted),
                Outcome::Rejected(_) | Outcome::Endless(_) => return Ok(Fate::Dead),
            }
        }
        Ok(Fate::Alive)
    }

    /// A copy of `branch` that has taken `terminal`, unless it dies of that.
    #[inline]
    pub fn fork(
        &mut self,
        branch: &Branch,
        terminal: Terminal,
    ) -> Result<Option<Branch>, LimitExceeded> {
        // Most terminals fail at once, and need no copy.
        self.budget.spend(1);
        let state = branch.overlay.top(self.stepper.base);
        if branch.pending.is_empty()
            && matches!(self.stepper.decide(state, &[terminal])?, Some(Action::Error { .. }))
        {
            return Ok(None);
        }
        let mut copy = branch.clone();
        self.budget.spend(copy.overlay.pushed.len() / 8);
        Ok((self.feed(&mut copy, terminal)? != Fate::Dead).then_some(copy))
    }

    /// Whether `branch` takes the tokens at `positions`, or all that precede unrecognised text.
    pub fn takes(
        &mut self,
        mut branch: Branch,
        input: &mut Input<'_>,
        positions: Range<usize>,
    ) -> Result<bool, LimitExceeded> {
        for position in positions {
            let Some(terminal) = input.peek(position)? else { break };
            self.budget.spend(1);
            match self.feed(&mut branch, terminal)? {
                Fate::Alive => {}
                Fate::Accepted => break,
                Fate::Dead => return Ok(false),
            }
        }
        Ok(true)
    }
}
