//! Recovery with the `error` token, move for move as in a parser that Bison has compiled.
//!
//! Invariant: between two errors a token is shifted or discarded, so the parse ends.

use std::ops::Range;

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Action, LoopGuard, Move, Outcome, StateId};
use lrmix_grammars::model::{DefaultReductions, Symbol, Terminal};

use super::Ending;
use super::input::Cursor;
use super::parse::Parse;
use crate::syntax::Cause;

/// Errors go unreported until this many tokens have been shifted after `error`.
const QUIET_SHIFTS: usize = 3;

impl Parse<'_> {
    pub(super) fn parse_as_yacc(&mut self) -> Result<Ending, LimitExceeded> {
        let mut shifted_at_error = None;
        while !self.driver.is_accepted() {
            self.sprint()?;
            let Some(fault) = self.step()? else { continue };
            let since_error = shifted_at_error.map(|then| self.driver.shifted() - then);
            let is_endless = matches!(fault.cause, Cause::Endless { .. });
            let is_news = is_endless || since_error.is_none_or(|shifts| shifts >= QUIET_SHIFTS);
            let is_allowed = !is_news || self.report(fault);
            while self.retract() {}
            // As in Bison's GLR parser, only one stack recovers.
            self.keep_first_stack()?;
            self.offset = self.driver.stack().end();
            self.input.heed_error(self.offset)?;
            if !is_allowed {
                return Ok(Ending::TooManyErrors);
            }
            if is_endless || !self.reduce_by_default()? {
                return Ok(Ending::GaveUp);
            }
            let mut discarded = self.offset..self.offset;
            if since_error == Some(0) {
                if self.is_at_end()? {
                    return Ok(Ending::GaveUp);
                }
                discarded = self.skip()?;
            }
            if !self.shift_error(discarded)? {
                return Ok(Ending::GaveUp);
            }
            shifted_at_error = Some(self.driver.shifted());
            self.slow_down();
        }
        Ok(Ending::Finished)
    }

    /// Makes the reductions that Bison's parser makes before it notices that the next piece is
    /// wrong. Returns whether they end.
    fn reduce_by_default(&mut self) -> Result<bool, LimitExceeded> {
        let (table, automaton) = (self.table, self.table.automaton());
        let (mut ahead, mut cursor) = (Vec::new(), Cursor::default());
        while ahead.len() < automaton.k().max(1)
            && let (Some(terminal), after) = self.peek(cursor)?
        {
            ahead.push(terminal);
            cursor = after;
        }
        let has_defaults = automaton.bison_default_reductions() != DefaultReductions::Accepting;
        let stepper = self.driver.stepper();
        let (mut overlay, mut guard, mut moves) = (stepper.overlay(), LoopGuard::default(), vec![]);
        loop {
            let state = overlay.top(stepper.base);
            let action = match ahead[..] {
                // Unrecognised text is a token that no state has an action on.
                [] if has_defaults => table.default_reduction(state)?.map(Action::Reduce),
                [] => None,
                _ => stepper.decide(state, &ahead)?,
            };
            let Some(action @ Action::Reduce(_)) = action else { break };
            let mut record = |step| moves.push(step);
            match stepper.apply(&mut overlay, &mut guard, action, false, &mut record)? {
                None => {}
                Some(Outcome::Endless(_)) => return Ok(false),
                Some(_) => break,
            }
        }
        let span = self.offset..self.offset;
        self.driver.stack_mut().commit(table.grammar(), &moves, overlay.kept, &span);
        for step in moves {
            if let Move::Reduce(rule, _) = step {
                self.output.reduce(rule);
            }
        }
        Ok(true)
    }

    /// Pops symbols until a state shifts `error`, and shifts it. Returns whether there is one.
    fn shift_error(&mut self, discarded: Range<usize>) -> Result<bool, LimitExceeded> {
        let states = self.driver.stack().states().iter().rev().enumerate();
        let mut targets = states.filter_map(|(popped, &state)| {
            self.after_error(state).map(|target| Some((popped, target?))).transpose()
        });
        let Some((popped, target)) = targets.next().transpose()? else { return Ok(false) };
        let span = self.driver.stack_mut().replace(popped, discarded, target);
        self.repair.skip(span.start, span.clone());
        self.output.error(popped, span);
        Ok(true)
    }

    fn after_error(&self, state: StateId) -> Result<Option<StateId>, LimitExceeded> {
        let automaton = self.table.automaton();
        let target = automaton.goto(state, Symbol::Terminal(Terminal::ERROR))?;
        if target.is_none() || automaton.k() > 1 {
            return Ok(target);
        }
        // Precedence may have removed the shift.
        let action = self.table.bison_action(state, |_| Terminal::ERROR)?;
        Ok(target.filter(|_| matches!(action, Action::Shift(..))))
    }
}
