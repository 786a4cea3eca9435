//! The loop that parses with recovery, and the steps that both ways of recovering are made of.
//!
//! Invariant: every piece that leaves the input reaches the output, shifted or skipped.

use std::ops::Range;

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Defaults, Table};
use lrmix_grammars::model::{Entry, Symbol, Terminal};
use lrmix_grammars::scan::{Context, Token};

use super::branch::{Branch, Trial};
use super::completion::Completer;
use super::input::{Cursor, Input};
use super::output::{Output, Waiting};
use super::pieces::Piece;
use super::search::Insertions;
use super::track::Pace;
use super::{Edit, Ending, Options, Repair, Report, Sink};
use crate::syntax::{Cause, Driver, Failure, Fault};

pub(super) struct Parse<'a> {
    pub table: &'a Table,
    pub options: Options,
    pub driver: Driver<'a>,
    pub input: Input<'a>,
    pub output: Output<'a>,
    /// The offset after the last piece that was parsed or skipped.
    pub offset: usize,
    /// The edits for the latest error.
    pub repair: Repair,
    /// One for each error. The last is a placeholder for `repair`.
    repairs: Vec<Repair>,
    uses_error: bool,
    pub pace: Pace,
    /// Analyses of the grammar, made when they are first needed.
    pub insertions: Option<Insertions>,
    pub completer: Option<Completer<'a>>,
}

impl<'a> Parse<'a> {
    pub fn new(
        table: &'a Table,
        entry: &Entry,
        input: Input<'a>,
        options: Options,
        sink: &'a mut dyn Sink,
    ) -> Result<Self, LimitExceeded> {
        let error = Symbol::Terminal(Terminal::ERROR);
        let uses_error = table.grammar().rules.values().any(|rule| rule.rhs.contains(&error));
        let defaults = if uses_error { Defaults::Bison } else { Defaults::Engine };
        Ok(Self {
            table,
            options,
            driver: Driver::new(table, entry)?.with_defaults(defaults).splitting(options.splitting),
            input,
            output: Output::new(sink),
            offset: 0,
            repair: Repair::default(),
            repairs: Vec::new(),
            uses_error,
            pace: Pace::default(),
            insertions: None,
            completer: None,
        })
    }

    pub fn run(mut self) -> Result<Report, LimitExceeded> {
        if let Some(horizon) = self.options.horizon {
            return self.run_to(horizon);
        }
        let ending = if self.uses_error { self.parse_as_yacc()? } else { self.parse_mending()? };
        if ending == Ending::TooManyErrors {
            self.file_repair();
        }
        if ending != Ending::Finished {
            self.close()?;
        }
        self.keep_first_stack()?;
        self.output.drain(self.driver.pending());
        while !self.is_at_end()? {
            let piece = self.take()?;
            self.note_skip(&piece);
            self.output.skip(&piece);
        }
        self.output.release();
        if ending != Ending::TooManyErrors {
            self.file_repair();
        }
        let complete = self.driver.is_accepted();
        Ok(Report { repairs: self.repairs, ending, complete, expected: Vec::new() })
    }

    fn run_to(mut self, horizon: usize) -> Result<Report, LimitExceeded> {
        self.input.stop_at(horizon);
        let mut ending = None;
        while ending.is_none() && !self.is_at_end()? {
            ending = self.step()?.map_or(Ok(None), |fault| self.mend(fault))?;
        }
        self.file_repair();
        let cause = Cause::Unexpected(Token { terminal: Terminal::END, span: horizon..horizon });
        let failure = self.driver.failure(Fault { depth: self.driver.pending().len(), cause });
        let expected = failure.expected(self.table)?.terminals.iter().collect();
        let ending = ending.unwrap_or(Ending::Finished);
        Ok(Report { repairs: self.repairs, ending, complete: false, expected })
    }

    /// The patterns that compete for the parser's next token.
    #[inline]
    fn context(&mut self) -> Result<Context, LimitExceeded> {
        let Some(stacks) = self.driver.stacks() else { return Ok(self.driver.context().clone()) };
        let base = self.driver.stack().states();
        self.input.context_of(&stacks.forks, base, &stacks.heads, Cursor::default()).cloned()
    }

    /// [`Input::peek`], in the parser's context.
    pub fn peek(&mut self, cursor: Cursor) -> Result<(Option<Terminal>, Cursor), LimitExceeded> {
        let context = &self.context()?;
        self.input.peek(cursor, context)
    }

    pub fn is_at_end(&mut self) -> Result<bool, LimitExceeded> {
        let context = &self.context()?;
        self.input.is_at_end(context)
    }

    #[inline]
    fn take(&mut self) -> Result<Piece, LimitExceeded> {
        let context = &self.context()?;
        self.input.take(context)
    }

    /// Gives the parser the next piece. If that is at fault, it stays in the input.
    #[inline]
    pub fn step(&mut self) -> Result<Option<Fault>, LimitExceeded> {
        self.heed_sink();
        match self.take()? {
            Piece::Token(token) => {
                let end = token.span.end;
                let fault = self.give(token, Waiting::Present)?;
                if fault.is_none() {
                    self.offset = end;
                }
                Ok(fault)
            }
            Piece::Unrecognized(error) => {
                self.input.put_back(Piece::Unrecognized(error.clone()));
                Ok(Some(self.driver.lexical_fault(error)))
            }
        }
    }

    /// Returns the parser's last pending token, if it has one, to the input.
    pub fn retract(&mut self) -> bool {
        let Some(token) = self.driver.retract() else { return false };
        self.output.retract();
        self.input.put_back(Piece::Token(token));
        true
    }

    /// If the parser has split, drops all its stacks but one.
    pub fn keep_first_stack(&mut self) -> Result<(), LimitExceeded> {
        self.driver.keep_first_stack(&mut |moves, token| self.output.commit(moves, token)).map(drop)
    }

    /// Reports `fault`, unless there have been too many.
    pub fn report(&mut self, fault: Fault) -> bool {
        if self.repairs.len() >= self.options.max_errors {
            return false;
        }
        let later = &self.driver.pending()[fault.depth..];
        let taken = later.iter().filter(|token| token.terminal != Terminal::END).count();
        let index = self.input.taken().saturating_sub(taken);
        self.output.failure(&Failure { index, ..self.driver.failure(fault) });
        self.file_repair();
        self.repairs.push(Repair::default());
        true
    }

    /// Inserts `terminal`, which a trial has shown the parser to take.
    pub fn insert(&mut self, terminal: Terminal) -> Result<(), LimitExceeded> {
        let at = self.offset;
        self.repair.edits.push(Edit::Insert { terminal, at });
        let fault = self.give(Token { terminal, span: at..at }, Waiting::Missing)?;
        debug_assert!(fault.is_none(), "a trial and the parser disagree");
        Ok(())
    }

    /// Deletes the next token.
    pub fn delete(&mut self) -> Result<(), LimitExceeded> {
        let piece = self.take()?;
        if let Piece::Token(token) = &piece {
            self.repair.edits.push(Edit::Delete { token: token.clone(), after: self.offset });
        }
        self.offset = piece.span().end;
        self.output.announce(Waiting::Skipped(piece));
        Ok(())
    }

    /// Skips the next piece, as part of a stretch, and returns its span.
    pub fn skip(&mut self) -> Result<Range<usize>, LimitExceeded> {
        let piece = self.take()?;
        let span = piece.span();
        self.note_skip(&piece);
        self.output.announce(Waiting::Skipped(piece));
        Ok(span)
    }

    /// Inserts what makes a sentence of the input so far, if that is found, and ends the parse.
    pub fn close(&mut self) -> Result<(), LimitExceeded> {
        let completer = self.completer.get_or_insert_with(|| Completer::new(self.table));
        let mut trial = Trial::new(&self.driver, self.options.steps);
        if let Some(terminals) = completer.complete(&mut trial, Branch::of(&self.driver))? {
            terminals.into_iter().try_for_each(|terminal| self.insert(terminal))?;
            let span = self.offset..self.offset;
            self.give(Token { terminal: Terminal::END, span }, Waiting::Present)?;
        }
        Ok(())
    }

    #[inline]
    fn give(&mut self, token: Token, origin: Waiting) -> Result<Option<Fault>, LimitExceeded> {
        self.output.announce(origin);
        self.driver.take(token, |moves, token| self.output.commit(moves, token))
    }

    fn heed_sink(&mut self) {
        if self.output.has_stopped() {
            self.input.cut();
        }
    }

    fn note_skip(&mut self, piece: &Piece) {
        self.heed_sink();
        self.repair.skip(self.offset, piece.span());
        self.offset = piece.span().end;
    }

    fn file_repair(&mut self) {
        if let Some(last) = self.repairs.last_mut() {
            *last = std::mem::take(&mut self.repair);
        }
    }
}
