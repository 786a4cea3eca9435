//! Checks that every failure has a message (thesis, 6.3 and 7.1.1).
//!
//! Invariant: only a clause that cannot decline counts, and only for the terminals that it names.
//! There is a gap exactly if some input fails where no such clause matches.

use std::fmt;

use cranelift_entity::SecondaryMap;
use lrmix_grammars::diagnostic::Diagnostic;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{StateId, TerminalSet};
use lrmix_grammars::model::Entry;

use super::search::Search;
use super::sentence::{Sentence, Writer};
use super::subsets::{Subset, Subsets};
use super::targets::{TargetId, Targets};
use crate::reachability::{Budget, Fate, Fates, Progress, Reachability, Stacks, too_large};
use crate::spec::Specification;

/// Whether a specification has a message for every failure, and a failure for every clause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Coverage {
    /// Inputs without a message, shortest first for each start symbol. Each has a pattern that
    /// would cover it, and no two have the same pattern and lookahead.
    pub gaps: Vec<Sentence>,
    /// What is wrong with the clauses themselves. The text form leaves these out.
    pub diagnostics: Vec<Diagnostic>,
}

impl Coverage {
    /// Whether there is no gap.
    pub fn is_complete(&self) -> bool {
        self.gaps.is_empty()
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.gaps.iter().try_for_each(|gap| gap.fmt(f))?;
        match self.gaps.len() {
            0 => writeln!(f, "every failure has a message"),
            1 => writeln!(f, "1 kind of failure has no message"),
            count => writeln!(f, "{count} kinds of failure have no message"),
        }
    }
}

impl Specification {
    /// Finds the failures that have no message. It refuses what [`Reachability::new`] refuses.
    pub fn coverage(&self, progress: &mut dyn FnMut(Progress)) -> Result<Coverage, Diagnostic> {
        let reachability = Reachability::new(&self.table, progress)?;
        let mut finder = GapFinder {
            specification: self,
            reachability: &reachability,
            fates: Fates::new(&reachability),
            subsets: Subsets::new(self),
            targets: Targets::new(self.table.automaton(), &self.nullable),
            writer: Writer::new(&self.table, &self.limits),
            gaps: Vec::new(),
        };
        let budget = &mut Budget::new(&self.limits);
        for entry in &self.table.grammar().entries {
            finder.search(entry, budget, progress).map_err(too_large)?;
        }
        let GapFinder { gaps, .. } = finder;
        let diagnostics = self.check_with(&reachability, progress).map_err(too_large)?;
        Ok(Coverage { gaps, diagnostics })
    }
}

struct GapFinder<'a> {
    specification: &'a Specification,
    reachability: &'a Reachability<'a>,
    fates: Fates<'a>,
    subsets: Subsets<'a>,
    targets: Targets<'a>,
    writer: Writer<'a>,
    gaps: Vec<Sentence>,
}

impl GapFinder<'_> {
    fn search(
        &mut self,
        entry: &Entry,
        budget: &mut Budget,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<(), LimitExceeded> {
        let rules = self.specification.rules.iter().filter(|rule| rule.is_for(entry.symbol));
        let clauses = rules.flat_map(|rule| &rule.clauses).filter(|clause| clause.is_total());
        let all = self.subsets.start(clauses.flat_map(|clause| &clause.branches).copied())?;
        let stacks = Stacks::new(self.reachability, entry, budget)?;
        let start = (all, Fate::Unknown, self.reachability.alphabet().clone());
        let mut search = Search::new(self.specification.table.grammar(), &stacks, start, budget);
        let mut reported: SecondaryMap<TargetId, TerminalSet> = SecondaryMap::new();
        while let Some(mut visit) = search.next(progress)? {
            let left = self.subsets.remove_handled(visit.key, visit.state, &mut visit.terminals)?;
            for (fate, terminals) in self.fates.step(visit.fate, visit.terminals, visit.state)? {
                if fate != Fate::Rejected || left.is_some() && !visit.is_bottom {
                    search.descend(visit.at, (left, fate, terminals))?;
                } else if !terminals.is_empty() {
                    let path = search.path(visit.at)?;
                    let stack = stacks.stack(&path);
                    let levels = self.targets.levels(&stack)?;
                    let target = self.targets.deepest(&levels);
                    if !terminals.is_subset(&reported[target.id]) {
                        let mut lookaheads = self.without_message(all, &stack)?;
                        lookaheads.difference_with(&reported[target.id]);
                        reported[target.id].union_with(&lookaheads);
                        let mut gap = self.writer.sentence(entry, &stacks, &path, &lookaheads)?;
                        gap.patterns.push(self.targets.pattern(target));
                        self.gaps.push(gap);
                    }
                }
            }
        }
        Ok(())
    }

    /// All the terminals that `stack` rejects and that no branch of `subset` handles.
    fn without_message(
        &mut self,
        mut subset: Option<Subset>,
        stack: &[StateId],
    ) -> Result<TerminalSet, LimitExceeded> {
        let mut terminals = self.fates.rejected(stack)?;
        for &state in stack.iter().rev() {
            subset = self.subsets.remove_handled(subset, state, &mut terminals)?;
        }
        Ok(terminals)
    }
}
