//! Recovery for a grammar without `error`: a repair if one is found, else skipping.
//!
//! Invariant: after each error a piece of the input is shifted or skipped, or the parse ends.

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::model::Terminal;

use super::Ending;
use super::branch::{Branch, Fate, Trial};
use super::completion::Completer;
use super::input::Cursor;
use super::parse::Parse;
use super::search::{Insertions, SHIFTS_TO_SUCCEED, Step, search};
use crate::syntax::{Cause, Fault};

/// The tokens that must parse for skipping to end.
const SHIFTS_TO_RESUME: usize = 5;
/// The most terminals that are inserted to close what is open before parsing resumes.
const MOST_CLOSERS: usize = 32;
/// How many more of those are allowed with each token that is skipped.
const CLOSERS_PER_SKIP: usize = 4;
/// The steps that each skipped token adds to the budget, which keeps skipping linear.
const STEPS_PER_SKIP: usize = 64;

impl Parse<'_> {
    pub(super) fn parse_mending(&mut self) -> Result<Ending, LimitExceeded> {
        while !self.driver.is_accepted() {
            self.sprint()?;
            let Some(fault) = self.step()? else { continue };
            match self.mend(fault)? {
                None => self.slow_down(),
                Some(Ending::Finished) => {
                    self.close()?;
                    let is_closed = self.driver.is_accepted();
                    return Ok(if is_closed { Ending::Finished } else { Ending::GaveUp });
                }
                Some(ending) => return Ok(ending),
            }
        }
        Ok(Ending::Finished)
    }

    /// Gets past `fault`, or else says why the parse ends.
    pub(super) fn mend(&mut self, fault: Fault) -> Result<Option<Ending>, LimitExceeded> {
        let is_lexical = matches!(fault.cause, Cause::Lexical(_));
        let is_allowed = self.report(fault);
        // With k above 1 the blame may lie on an earlier token, but the last one tipped it.
        if !is_lexical {
            self.retract();
            self.input.heed_error(self.offset)?;
        }
        if !is_allowed {
            return Ok(Some(Ending::TooManyErrors));
        }
        if is_lexical {
            self.skip()?;
            if self.goes_on_unaided()? {
                return Ok(None);
            }
        }
        Ok((!self.repair(is_lexical)? && !self.skip_to_resume()?).then_some(Ending::Finished))
    }

    /// Whether the unrecognised text that was just skipped can be done without. If not, it stood
    /// for a token, and putting that in is part of the same repair.
    fn goes_on_unaided(&mut self) -> Result<bool, LimitExceeded> {
        let mut trial = Trial::new(&self.driver, 0);
        trial.takes(Branch::of(&self.driver), &mut self.input, SHIFTS_TO_SUCCEED)
    }

    /// Searches for a repair and makes it. Returns whether there is one.
    fn repair(&mut self, follows_damage: bool) -> Result<bool, LimitExceeded> {
        let insertions =
            self.insertions.get_or_insert_with(|| Insertions::new(self.table.grammar()));
        let trial = Trial::new(&self.driver, self.options.steps);
        let found =
            search(trial, Branch::of(&self.driver), &mut self.input, insertions, follows_damage)?;
        let Some(steps) = found else { return Ok(false) };
        for step in steps {
            match step {
                Step::Insert(terminal) => self.insert(terminal)?,
                Step::Delete => self.delete()?,
                Step::Shift => {
                    let fault = self.step()?;
                    debug_assert!(fault.is_none(), "a trial and the parser disagree");
                }
            }
        }
        Ok(true)
    }

    /// Skips up to tokens that fit here, or fit once some of what is open is closed. Returns
    /// whether there are any before the end.
    fn skip_to_resume(&mut self) -> Result<bool, LimitExceeded> {
        let (closers, branches) = self.ways_out()?;
        let mut budget = Trial::new(&self.driver, self.options.steps).budget;
        for skipped in 0.. {
            if self.is_at_end()? {
                break;
            }
            budget.grant(STEPS_PER_SKIP);
            let is_token = self.peek(Cursor::default())?.0.is_some();
            let mut trial = Trial { budget, ..Trial::new(&self.driver, 0) };
            let mut fit = None;
            if is_token {
                let allowed = branches.iter().take(1 + CLOSERS_PER_SKIP * (skipped + 1));
                for (count, branch) in allowed.enumerate() {
                    if !trial.budget.is_spent()
                        && trial.takes(branch.clone(), &mut self.input, SHIFTS_TO_RESUME)?
                    {
                        fit = Some(count);
                        break;
                    }
                }
            }
            budget = trial.budget;
            if let Some(count) = fit {
                closers[..count].iter().try_for_each(|&terminal| self.insert(terminal))?;
                return Ok(true);
            }
            self.skip()?;
        }
        Ok(false)
    }

    /// The first terminals of a way to finish the sentence, and the parser after each prefix.
    fn ways_out(&mut self) -> Result<(Vec<Terminal>, Vec<Branch>), LimitExceeded> {
        let completer = self.completer.get_or_insert_with(|| Completer::new(self.table));
        let mut trial = Trial::new(&self.driver, self.options.steps);
        let mut branch = Branch::of(&self.driver);
        let closers = completer.plan(&mut trial, &branch, MOST_CLOSERS)?;
        let mut branches = vec![branch.clone()];
        for &terminal in &closers {
            if trial.feed(&mut branch, terminal)? != Fate::Alive {
                break;
            }
            branches.push(branch.clone());
        }
        Ok((closers, branches))
    }
}
