//! Turns a [`Definition`] into a [`Grammar`]: resolves names, expands groups, repetitions and
//! parameters, drops useless rules and collects the lexer.
//!
//! Invariant: a grammar without extensions comes out with Bison's symbols and rules, in Bison's
//! order. All that expansion adds is paid for from one [`Budget`].

mod annotate;
mod built_in;
mod entry;
mod expand;
mod expansion;
mod guarded;
mod inclusion;
mod indentation;
mod lexer;
pub(crate) mod pattern;
mod report;
mod resolve;
mod symbols;
mod tails;
mod term;
mod terminals;
mod translate;
mod useless;

use crate::definition::Definition;
use crate::diagnostic::{Diagnostic, Fallible};
use crate::limits::{Budget, Limits};
use crate::model::Grammar;
use report::Report;
use symbols::Symbols;
pub(crate) use terminals::check_count;

impl Definition {
    /// Makes the grammar, and returns it with the warnings. On failure, returns only errors.
    ///
    /// If `start` names a start symbol, the entries stay as they are declared. Any other rule
    /// becomes the only entry, and then `%expect` no longer applies.
    pub fn lower(
        &self,
        start: Option<&str>,
        limits: &Limits,
    ) -> Result<(Grammar, Vec<Diagnostic>), Vec<Diagnostic>> {
        let mut report = Report::new(self.diagnostics.clone());
        match self.grammar(start, limits, &mut report) {
            Ok(Some(grammar)) => Ok((grammar, report.finish())),
            Ok(None) => Err(report.finish()),
            Err(error) => {
                report.add(*error);
                Err(report.finish())
            }
        }
    }

    /// `None` means that `report` has errors after which the work could go on.
    fn grammar(
        &self,
        start: Option<&str>,
        limits: &Limits,
        report: &mut Report,
    ) -> Fallible<Option<Grammar>> {
        let mut grammar = Grammar { settings: self.settings.clone(), ..Grammar::default() };
        let mut budget = Budget::new(limits);
        let symbols = Symbols::resolve(self, &mut grammar, report);
        grammar.lexer = lexer::collect(self, &symbols, limits, report)?;
        if !self.lexer_rules.is_empty() {
            grammar.lexer.require_closed(&self.settings.must_close)?;
            if let Some(place) = self.early_count {
                let message = "this count is read as an action, since no pattern came before it";
                report.add(Diagnostic::warning(place, message));
            }
        }
        if report.has_errors() {
            return Ok(None);
        }
        indentation::resolve(self, &symbols, &mut grammar.lexer)?;
        let replaced = entry::add(self, &symbols, start, &mut grammar)?;
        check_count(&grammar)?;
        expand::add_rules(self, &symbols, &mut grammar, limits, &mut budget)?;
        useless::remove(&mut grammar, &symbols, &replaced, report)?;
        if !replaced.is_empty() || grammar.entries.len() > 1 {
            entry::suspend_layout(&mut grammar, start);
        }
        if !replaced.is_empty() {
            grammar.settings.expect_shift_reduce = None;
            grammar.settings.expect_reduce_reduce = None;
            grammar.settings.rule_expectations.clear();
        }
        Ok(Some(grammar))
    }
}
