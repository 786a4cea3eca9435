//! Reads a specification (thesis, 7.2), resolving its symbols and compiling its patterns on the
//! way.
//!
//! Invariant: a mistake in a name is noted and reading goes on; a mistake in the syntax ends it.

mod action;
mod cursor;
mod pattern;
mod reader;
mod symbol;

use std::collections::HashSet;
use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use lrmix_grammars::diagnostic::{Diagnostic, Fallible};
use lrmix_grammars::limits::{Limit, Limits};
use lrmix_grammars::lr::{FirstSets, Nullable, Table, TerminalSet};
use lrmix_grammars::model::Nonterminal;

use self::cursor::Cursor;
use self::reader::{Context, Names, Reader, Scope};
pub(super) use self::symbol::spell;
use super::compiled::{Branch, Clause, Rule, Specification};
use super::program::{Program, common};
use crate::reachability::Budget;

impl Specification {
    /// Reads `text` as a specification for the parser `table`.
    ///
    /// This is quick: it makes no state of the parser. It finds unknown symbols and filters that
    /// match no item; [`coverage`](Self::coverage) finds clauses that can never fire.
    pub fn compile(
        text: &str,
        table: &Arc<Table>,
        limits: &Limits,
    ) -> Result<Self, Vec<Diagnostic>> {
        let size = limits.check(Limit::GrammarSize, text.len());
        size.map_err(|limit| vec![Diagnostic::exceeded(None, limit)])?;
        let grammar = &**table.grammar();
        let mut reader = Reader {
            cursor: Cursor::new(text).map_err(|error| vec![*error])?,
            grammar,
            limits,
            names: Names::new(grammar),
            first_sets: None,
            budget: Budget::new(limits),
            scope: Scope::default(),
            program: Program::default(),
            branches: PrimaryMap::new(),
            errors: Vec::new(),
            warnings: Vec::new(),
        };
        let rules = reader.rules().unwrap_or_else(|error| {
            reader.errors.push(*error);
            Vec::new()
        });
        let Reader { program, branches, errors, warnings, .. } = reader;
        if !errors.is_empty() {
            return Err(errors);
        }
        let (table, limits, nullable) = (Arc::clone(table), *limits, Nullable::new(grammar));
        Ok(Specification { table, limits, nullable, rules, branches, program, warnings })
    }
}

/// The name of the rule of a file that starts with clauses.
const UNNAMED_RULE: &str = "main";

impl Reader<'_> {
    fn spend(&mut self, units: usize) -> Fallible<()> {
        let place = self.cursor.ahead(0);
        self.budget.spend(units).map_err(|limit| Diagnostic::exceeded(place, limit).into())
    }

    fn rules(&mut self) -> Fallible<Vec<Rule>> {
        let (mut rules, mut names) = (Vec::new(), HashSet::new());
        if self.cursor.sees("|") {
            let (name, clauses) = (UNNAMED_RULE.to_owned(), self.clauses()?);
            names.insert(UNNAMED_RULE);
            rules.push(Rule { name, only_failures: true, entries: Vec::new(), clauses });
        }
        while !self.cursor.rest().is_empty() {
            if !self.cursor.eat_word("rule")? {
                return Err(self.cursor.expected("`rule`, or the `|` that starts a clause"));
            }
            let (name, place) = self.cursor.word("the name of the rule")?;
            if !names.insert(name) {
                self.report(Diagnostic::error(place, format!("there are two rules `{name}`")))?;
            }
            rules.push(self.rule(name)?);
        }
        Ok(rules)
    }

    fn rule(&mut self, name: &str) -> Fallible<Rule> {
        while !self.cursor.peek_word().is_empty() {
            let (_, place) = self.cursor.word("a parameter")?;
            let warning = Diagnostic::warning(place, "the parameter is ignored");
            self.warn(warning.with_note("a closure can capture whatever its action needs"));
        }
        self.cursor.expect("=")?;
        if !self.cursor.eat_word("parse")? {
            return Err(self.cursor.expected("`parse`"));
        }
        let only_failures = self.cursor.eat_word("error")?;
        let entries = if self.cursor.eat("(")? { self.entries()? } else { Vec::new() };
        Ok(Rule { name: name.to_owned(), only_failures, entries, clauses: self.clauses()? })
    }

    fn entries(&mut self) -> Fallible<Vec<Nonterminal>> {
        let mut entries = Vec::new();
        loop {
            let start = self.cursor.offset();
            if let Some(symbol) = self.nonterminal()? {
                self.spend(self.grammar.entries.len())?;
                if !self.grammar.entries.iter().any(|entry| entry.symbol == symbol) {
                    let name = &self.grammar.nonterminals[symbol].name;
                    let message = format!("`{name}` is not a start symbol of this parser");
                    self.warn(Diagnostic::warning(self.cursor.since(start), message));
                }
                entries.push(symbol);
            }
            if !self.cursor.eat(",")? {
                return self.cursor.expect(")").map(|()| entries);
            }
        }
    }

    fn clauses(&mut self) -> Fallible<Vec<Clause>> {
        let mut clauses = Vec::new();
        while self.cursor.sees("|") {
            clauses.push(self.clause()?);
        }
        Ok(clauses)
    }

    fn clause(&mut self) -> Fallible<Clause> {
        let line = self.cursor.line();
        let (mut branches, mut bound) = (Vec::new(), Vec::new());
        while self.cursor.sees("|") {
            let from = self.cursor.offset();
            self.cursor.expect("|")?;
            self.spend(Budget::set_size(self.grammar) + size_of::<Branch>())?;
            let pattern = self.sequence(Context::default())?;
            let (terminals, texts) = self.lookaheads()?;
            let start = self.program.add(&pattern, self.branches.next_key());
            let needs_recovery = std::mem::take(&mut self.scope.needs_recovery);
            let place = self.cursor.since(from);
            let branch = Branch { start, terminals, texts, needs_recovery, place };
            branches.push(self.branches.push(branch));
            bound.push(pattern.always_bound());
        }
        let is_partial = self.cursor.eat("%partial")?;
        let bound = common(bound.into_iter()).into_iter().collect();
        let action = self.action((!is_partial).then_some(&bound))?;
        let variables = std::mem::take(&mut self.scope).names;
        Ok(Clause { branches, variables, action, is_partial, line })
    }

    fn lookaheads(&mut self) -> Fallible<(TerminalSet, Vec<String>)> {
        let mut texts = Vec::new();
        if !self.cursor.eat("@")? {
            return Ok((TerminalSet::full(self.grammar), texts));
        }
        let mut terminals = TerminalSet::empty(self.grammar);
        loop {
            let is_call = self.cursor.sees_word_before('(');
            if is_call && self.cursor.eat_word("first")? {
                self.cursor.expect("(")?;
                if let Some(nonterminal) = self.nonterminal()? {
                    self.add_first(nonterminal, &mut terminals)?;
                }
                self.cursor.expect(")")?;
            } else if is_call && self.cursor.eat_word("text")? {
                self.cursor.expect("(")?;
                texts.push(self.plain_string()?);
                self.cursor.expect(")")?;
            } else if let Some(terminal) = self.terminal()? {
                terminals.insert(terminal);
            }
            if !self.cursor.eat(",")? {
                return Ok((terminals, texts));
            }
        }
    }

    /// Adds the terminals that can begin `nonterminal`, themselves or by their fallback.
    fn add_first(&mut self, nonterminal: Nonterminal, terminals: &mut TerminalSet) -> Fallible<()> {
        self.spend(self.grammar.terminals.len())?;
        let sets = match &mut self.first_sets {
            Some(sets) => sets,
            absent => absent.insert(
                FirstSets::new(self.grammar, self.limits)
                    .map_err(|limit| Diagnostic::exceeded(self.cursor.ahead(0), limit))?,
            ),
        };
        let first = sets.first(nonterminal);
        for (terminal, info) in self.grammar.terminals.iter() {
            if first.contains(terminal) || info.fallback.is_some_and(|it| first.contains(it)) {
                terminals.insert(terminal);
            }
        }
        Ok(())
    }
}
