//! Applies a specification to one failure: which clauses match, and what they say.
//!
//! Invariant: clauses are tried in order and only when the caller asks for one more.

use std::ops::Range;

use lrmix_grammars::diagnostic::Diagnostic;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::StateId;
use lrmix_grammars::model::Terminal;

use super::compiled::{Action, Branch, Clause, Rule, Specification};
use super::found::Match;
use super::machine::PatternMachine;
use crate::syntax::{Cause, Failure};

/// The input in which lines or columns are counted for one unit of the budget.
const BYTES_PER_UNIT: usize = 256;

/// What the parser could not take.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Offender {
    /// A token, or `$end`, and its bytes in the input.
    Token(Terminal, Range<usize>),
    /// Bytes that the lexer makes no token of. Only a `text(...)` constraint matches them.
    Text(Range<usize>),
}

impl Offender {
    /// Its bytes in the input.
    pub fn span(&self) -> Range<usize> {
        let (Self::Token(_, span) | Self::Text(span)) = self;
        span.clone()
    }
}

/// What a specification sees of a parser that has failed.
#[derive(Clone, Debug)]
pub struct Situation<'a> {
    /// The stack as it was after the last shift, starting with the initial state of the entry.
    pub states: &'a [StateId],
    /// For each of `states`, the bytes of the symbol that led to it. The first is empty.
    pub spans: &'a [Range<usize>],
    /// What came next.
    pub offender: Offender,
    /// The input that the spans refer to, from its first byte.
    pub input: &'a [u8],
}

impl<'a> Situation<'a> {
    /// The situation of `failure`, unless the fault is the grammar's rather than that of `input`.
    pub fn of(failure: &'a Failure, input: &'a [u8]) -> Option<Self> {
        let offender = match &failure.cause {
            Cause::Unexpected(token) => Offender::Token(token.terminal, token.span.clone()),
            Cause::Lexical(_) => Offender::Text(failure.span()),
            Cause::Endless { .. } => return None,
        };
        Some(Self { states: failure.stack.states(), spans: failure.stack.spans(), offender, input })
    }

    /// The bytes of these cells of the stack, without the empty symbols at either end.
    fn span(&self, cells: Range<usize>) -> Range<usize> {
        let spans = self.spans.get(cells.clone()).unwrap_or_default();
        let mut solid = spans.iter().filter(|span| !span.is_empty());
        if let Some(first) = solid.next() {
            return first.start..solid.next_back().unwrap_or(first).end;
        }
        let before = self.spans.iter().take(cells.start).rfind(|span| !span.is_empty());
        before.map_or(0..0, |span| span.end..span.end)
    }
}

/// The clauses that match a situation: rule by rule, and within a rule by priority.
pub struct Matches<'a> {
    specification: &'a Specification,
    situation: Situation<'a>,
    machine: PatternMachine<'a>,
    /// The rules to go, the current one last, each with its clauses to go.
    rules: Vec<(&'a Rule, std::slice::Iter<'a, Clause>)>,
}

impl<'a> Matches<'a> {
    /// Passes over the remaining clauses of the rule that matched last.
    fn finish_rule(&mut self) {
        self.rules.pop();
    }

    fn try_clause(
        &mut self,
        rule: &'a Rule,
        clause: &'a Clause,
    ) -> Result<Option<Match<'a>>, LimitExceeded> {
        let situation = &self.situation;
        for &branch in &clause.branches {
            let branch = &self.specification.branches[branch];
            let Some(found) = branch.allows(situation) else { continue };
            let captures =
                self.machine.run(branch.start, clause.variables.len(), situation.states)?;
            let Some(captures) = captures else { continue };
            if let Action::Message(message) = &clause.action {
                let counting = message.positions().saturating_mul(found.start / BYTES_PER_UNIT);
                self.machine.reductions.budget.spend(counting)?;
            }
            let bindings = captures.into_iter().map(|cells| Some(situation.span(cells?))).collect();
            let is_at_end = matches!(situation.offender, Offender::Token(Terminal::END, _));
            let input = situation.input;
            return Ok(Some(Match { rule, clause, bindings, found, is_at_end, input }));
        }
        Ok(None)
    }
}

impl<'a> Iterator for Matches<'a> {
    type Item = Result<Match<'a>, LimitExceeded>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let (rule, clauses) = self.rules.last_mut()?;
            let rule = *rule;
            match clauses.next() {
                None => self.finish_rule(),
                Some(Clause { action: Action::Unreachable, .. }) => {}
                Some(clause) => match self.try_clause(rule, clause) {
                    Ok(None) => {}
                    Ok(Some(found)) => return Some(Ok(found)),
                    Err(limit) => {
                        self.rules.clear();
                        return Some(Err(limit));
                    }
                },
            }
        }
    }
}

impl Branch {
    /// The offending bytes, if the lookahead constraint allows them.
    fn allows(&self, situation: &Situation<'_>) -> Option<Range<usize>> {
        let span = situation.offender.span();
        // A text must not end inside a token: `text("elif")` is not about the name `elifs`.
        let shortest = match situation.offender {
            Offender::Token(terminal, _) if self.terminals.contains(terminal) => return Some(span),
            Offender::Token(..) => span.len().max(1),
            Offender::Text(_) => 0,
        };
        let rest = situation.input.get(span.start..)?;
        let fits = |text: &&String| text.len() >= shortest && rest.starts_with(text.as_bytes());
        let text = self.texts.iter().find(fits)?;
        Some(span.start..span.end.max(span.start + text.len()))
    }
}

impl Specification {
    /// The clauses that match `situation`, from the rules that are for its entry point.
    pub fn matches<'a>(&'a self, situation: &Situation<'a>) -> Matches<'a> {
        let (automaton, grammar) = (self.table.automaton(), self.table.grammar());
        let kernel = situation.states.first().map(|&initial| automaton.kernel(initial));
        let entry = kernel.and_then(|kernel| {
            grammar.entries.iter().find(|entry| kernel.iter().any(|item| item.rule == entry.rule))
        });
        let rules = self.rules.iter().filter(|rule| entry.is_some_and(|it| rule.is_for(it.symbol)));
        Matches {
            specification: self,
            situation: situation.clone(),
            machine: PatternMachine::new(self),
            rules: rules.rev().map(|rule| (rule, rule.clauses.iter())).collect(),
        }
    }

    /// The message for `situation`, if a clause has one. Its places are in the input.
    ///
    /// `actions` is called with the name and the match of each named action that is tried. It
    /// declines by returning `None`, and the next match is tried. The first rule that has a message
    /// gives the result, and the message of each later rule is added to it as a note.
    pub fn explain(
        &self,
        situation: &Situation<'_>,
        mut actions: impl FnMut(&str, &Match<'_>) -> Option<Diagnostic>,
    ) -> Result<Option<Diagnostic>, LimitExceeded> {
        let mut result: Option<Diagnostic> = None;
        let mut matches = self.matches(situation);
        while let Some(found) = matches.next().transpose()? {
            let message = found.action().map_or_else(|| found.message(), |it| actions(it, &found));
            let Some(message) = message else { continue };
            matches.finish_rule();
            match &mut result {
                None => result = Some(message),
                Some(first) => {
                    first.labels.extend(message.labels);
                    first.notes.push(message.message);
                    first.notes.extend(message.notes);
                }
            }
        }
        Ok(result)
    }
}
