//! Tries terminals on copies of the parser's configuration, under a budget of steps.
//!
//! Invariant: a branch takes a terminal exactly if the parser would in its place.

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Action, Outcome, Overlay, Stepper};
use lrmix_grammars::model::Terminal;
use smallvec::SmallVec;

use super::input::{Cursor, Input};
use crate::syntax::{Driver, Fed, Forks, Heads};

/// One token can reduce the whole stack, so a trial may do that this often at no charge.
const FREE_DESCENTS: usize = 16;
/// The symbols that a token must reduce for that to count as a descent.
const SHORTEST_DESCENT: usize = 64;

/// A configuration of the parser.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Branch {
    pub overlay: Overlay,
    /// If the parser splits, its stacks, which take the place of `overlay`.
    pub heads: Heads,
    /// Terminals that wait for more lookahead. There are fewer than k.
    pub pending: SmallVec<[Terminal; 4]>,
}

impl Branch {
    pub fn of(driver: &Driver<'_>) -> Self {
        let pending = driver.pending().iter().map(|token| token.terminal).collect();
        let heads = driver.stacks().map(|stacks| stacks.heads.clone()).unwrap_or_default();
        Self { overlay: driver.stepper().overlay(), heads, pending }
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
#[derive(Clone, Copy)]
pub(super) struct Trial<'a> {
    pub stepper: Stepper<'a>,
    pub forks: Option<&'a Forks<'a>>,
    pub budget: Budget,
}

impl<'a> Trial<'a> {
    pub fn new(driver: &'a Driver<'a>, steps: usize) -> Self {
        let Stepper { table, base, .. } = driver.stepper();
        let (forks, budget) =
            (driver.stacks().map(|it| &it.forks), Budget { steps: 0, reserve: 0 });
        Self { stepper: Stepper::new(table, base), forks, budget }.with_steps(steps)
    }

    /// The same with a new budget.
    pub fn with_steps(self, steps: usize) -> Self {
        let mut budget = Budget { steps: 0, reserve: FREE_DESCENTS * self.stepper.base.len() };
        budget.grant(steps);
        Self { budget, ..self }
    }

    #[inline]
    pub fn feed(&mut self, branch: &mut Branch, terminal: Terminal) -> Result<Fate, LimitExceeded> {
        branch.pending.push(terminal);
        if let Some(forks) = self.forks {
            return self.feed_all_stacks(forks, branch);
        }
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

    fn feed_all_stacks(
        &mut self,
        forks: &Forks<'_>,
        branch: &mut Branch,
    ) -> Result<Fate, LimitExceeded> {
        let (Branch { heads, pending, .. }, mut steps) = (branch, 0);
        let fed = forks.feed(self.stepper.base, heads, pending, &mut steps)?;
        if steps < SHORTEST_DESCENT {
            self.budget.spend(steps);
        } else {
            self.budget.spend_on_descent(steps);
        }
        Ok(match fed {
            Fed::Shifted | Fed::Undecided => Fate::Alive,
            Fed::Accepted => Fate::Accepted,
            Fed::Dead => Fate::Dead,
        })
    }

    /// A stack of `branch` on which its pending terminals are shifted, if one is found.
    pub fn one_stack(&self, branch: &Branch) -> Result<Option<Overlay>, LimitExceeded> {
        let first = self.forks.map(|forks| forks.first_stack(self.stepper.base, &branch.heads));
        let stack = first.unwrap_or_else(|| branch.overlay.clone());
        self.stepper.shift_first(stack, &branch.pending, branch.pending.len())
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
            && self.forks.is_none()
            && matches!(self.stepper.decide(state, &[terminal])?, Some(Action::Error { .. }))
        {
            return Ok(None);
        }
        let mut copy = branch.clone();
        self.budget.spend(copy.overlay.pushed.len() / 8);
        Ok((self.feed(&mut copy, terminal)? != Fate::Dead).then_some(copy))
    }

    /// The terminal that `branch` sees at `cursor`, unless that text is unrecognised, and the place
    /// after it.
    #[inline]
    pub fn peek(
        &self,
        branch: &Branch,
        input: &mut Input<'_>,
        cursor: Cursor,
    ) -> Result<(Option<Terminal>, Cursor), LimitExceeded> {
        let Stepper { table, base, .. } = self.stepper;
        let context = match self.forks {
            Some(forks) => input.context_of(forks, base, &branch.heads, cursor)?,
            None => table.automaton().context(branch.overlay.top(base)),
        };
        input.peek(cursor, context)
    }

    /// Whether `branch` takes the next `count` tokens, or all that precede unrecognised text.
    pub fn takes(
        &mut self,
        mut branch: Branch,
        input: &mut Input<'_>,
        count: usize,
    ) -> Result<bool, LimitExceeded> {
        let mut cursor = Cursor::default();
        while cursor.distance < count {
            let (Some(terminal), after) = self.peek(&branch, input, cursor)? else { break };
            cursor = after;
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
