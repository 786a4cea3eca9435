//! Looks for an input on which each pattern fires (thesis, 6.3.2).
//!
//! Invariant: a pattern fires if it matches a reachable failure that no earlier pattern of its
//! rule is sure to take. Where that cannot be known, it is assumed to fire, so a warning is true.

use std::collections::BTreeMap;

use lrmix_grammars::diagnostic::Diagnostic;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::TerminalSet;
use lrmix_grammars::model::{Entry, Terminal};

use super::search::Search;
use super::sentence::Writer;
use super::subsets::Subsets;
use crate::reachability::{Budget, Edge, Fate, Fates, Phase, Progress, Reachability, Stacks};
use crate::spec::compiled::{Action, Clause, Rule, Specification};
use crate::spec::program::BranchId;

impl Specification {
    /// Warns of each pattern that can never fire, and gives an error for each `{ . }` that can be
    /// reached.
    pub(super) fn check_with(
        &self,
        reachability: &Reachability<'_>,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Vec<Diagnostic>, LimitExceeded> {
        let mut budget = Budget::new(&self.limits);
        let entries = self.table.grammar().entries.iter();
        let stacks =
            entries.map(|entry| Ok((entry, Stacks::new(reachability, entry, &mut budget)?)));
        let stacks = stacks.collect::<Result<Vec<_>, LimitExceeded>>()?;
        let mut checker = Checker {
            specification: self,
            alphabet: reachability.alphabet(),
            stacks: &stacks,
            fates: Fates::new(reachability),
            subsets: Subsets::new(self),
            writer: None,
            budget,
            progress: &mut |report| progress(Progress { phase: Phase::Clauses, ..report }),
        };
        let mut diagnostics = Vec::new();
        for rule in &self.rules {
            diagnostics.extend(checker.check(rule)?);
        }
        diagnostics.sort_by_key(|diagnostic| diagnostic.place);
        Ok(diagnostics)
    }
}

/// What is asked about each pattern. Each question is easier to satisfy than the one before.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Question {
    Fires,
    MatchesFailure,
    MatchesStack,
}

/// Patterns in order of priority, with their clauses.
type Patterns<'a> = BTreeMap<BranchId, &'a Clause>;

/// An input that answers a question with yes.
struct Witness<'a> {
    entry: &'a Entry,
    stacks: &'a Stacks<'a>,
    path: Vec<Edge>,
    lookaheads: TerminalSet,
}

struct Checker<'a> {
    specification: &'a Specification,
    alphabet: &'a TerminalSet,
    stacks: &'a [(&'a Entry, Stacks<'a>)],
    fates: Fates<'a>,
    subsets: Subsets<'a>,
    writer: Option<Writer<'a>>,
    budget: Budget,
    progress: &'a mut dyn FnMut(Progress),
}

impl<'a> Checker<'a> {
    fn check(&mut self, rule: &Rule) -> Result<Vec<Diagnostic>, LimitExceeded> {
        let Specification { table, branches, limits, .. } = self.specification;
        let clauses = rule.clauses.iter();
        let mut patterns: Patterns = clauses
            .flat_map(|clause| clause.branches.iter().map(move |&id| (id, clause)))
            .collect();
        let mut diagnostics = Vec::new();
        for (id, witness) in self.ask(Question::Fires, rule, &patterns)? {
            if let Some(Clause { action: Action::Unreachable, .. }) = patterns.remove(&id) {
                let Witness { entry, stacks, path, lookaheads } = witness;
                let writer = self.writer.get_or_insert_with(|| Writer::new(table, limits));
                let example = writer.sentence(entry, stacks, &path, &lookaheads)?.spelling;
                let error = Diagnostic::error(branches[id].place, "a failure reaches this `{ . }`");
                diagnostics.push(error.with_note(format!("for example: {example}")));
            }
        }
        patterns.retain(|&id, clause| {
            !matches!(clause.action, Action::Unreachable) && !branches[id].needs_recovery
        });
        let on_failures = self.ask(Question::MatchesFailure, rule, &patterns)?;
        let on_stacks = self.ask(Question::MatchesStack, rule, &patterns)?;
        for id in patterns.into_keys() {
            let reason = if !on_stacks.contains_key(&id) {
                "it matches no stack that the parser has after a token"
            } else if !branches[id].texts.is_empty() {
                // Text that is no token fails on every stack, and no other constraint takes it.
                continue;
            } else if !on_failures.contains_key(&id) {
                "where it matches, the parser does not fail on these lookaheads"
            } else {
                "earlier patterns take every failure that it matches"
            };
            let warning = Diagnostic::warning(branches[id].place, "this pattern can never fire");
            diagnostics.push(warning.with_note(reason));
        }
        Ok(diagnostics)
    }

    /// Answers `question` for all of `patterns` in one search.
    ///
    /// Each terminal goes down the stack with its *leader*, the earliest pattern that has matched
    /// so far. One that is not sure to take the terminal leads a copy of it.
    fn ask(
        &mut self,
        question: Question,
        rule: &Rule,
        patterns: &Patterns<'_>,
    ) -> Result<BTreeMap<BranchId, Witness<'a>>, LimitExceeded> {
        let Specification { table, branches, .. } = self.specification;
        let (fate, terminals) = match question {
            Question::MatchesStack => {
                (Fate::Rejected, TerminalSet::of(table.grammar(), [Terminal::END]))
            }
            // Without `error`, a rule may be run on any stack, and then any terminal can come next.
            _ if !rule.only_failures => (Fate::Rejected, self.alphabet.clone()),
            _ => (Fate::Unknown, self.alphabet.clone()),
        };
        let all = self.subsets.start(patterns.keys().copied())?;
        let mut witnesses = BTreeMap::new();
        for (entry, stacks) in self.stacks.iter().filter(|(entry, _)| rule.is_for(entry.symbol)) {
            let start = ((all, None), fate, terminals.clone());
            let mut search = Search::new(table.grammar(), stacks, start, &mut self.budget);
            while witnesses.len() < patterns.len()
                && let Some(mut visit) = search.next(self.progress)?
            {
                let (subset, leader) = visit.key;
                let (left, accepted) = self.subsets.step(subset, visit.state)?;
                let mut tracks = Vec::new();
                for &id in accepted.iter().take_while(|&&id| leader.is_none_or(|it| id < it)) {
                    let mut taken = visit.terminals.clone();
                    if question != Question::MatchesStack {
                        taken.intersect_with(&branches[id].terminals);
                    }
                    if question == Question::Fires && patterns[&id].is_total() {
                        visit.terminals.difference_with(&taken);
                    }
                    tracks.push((left.filter(|_| question == Question::Fires), Some(id), taken));
                }
                tracks.push((left, leader, visit.terminals));
                for (left, leader, terminals) in tracks {
                    let left = left.filter(|_| !visit.is_bottom);
                    let unproven = leader.filter(|id| !witnesses.contains_key(id));
                    if terminals.is_empty() || left.is_none() && unproven.is_none() {
                        continue;
                    }
                    for (fate, lookaheads) in self.fates.step(visit.fate, terminals, visit.state)? {
                        if let (None, Some(id), Fate::Rejected) = (left, unproven, fate) {
                            let path = search.path(visit.at)?;
                            witnesses.insert(id, Witness { entry, stacks, path, lookaheads });
                        } else {
                            search.descend(visit.at, ((left, leader), fate, lookaheads))?;
                        }
                    }
                }
            }
        }
        Ok(witnesses)
    }
}
