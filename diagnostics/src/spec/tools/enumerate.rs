//! Lists short wrong sentences that show every way to fail (thesis, 6.2).
//!
//! Invariant: if a reduce-filter pattern matches a reachable stack that rejects a terminal, it
//! matches the stack of a listed sentence that has this terminal among its lookaheads.

use cranelift_entity::{EntitySet, SecondaryMap};
use lrmix_grammars::diagnostic::Diagnostic;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Nullable, Table, TerminalSet};
use lrmix_grammars::model::Entry;

use super::search::Search;
use super::sentence::{Sentence, Writer};
use super::targets::{TargetId, Targets};
use crate::reachability::{Budget, Edge, Fate, Fates, Progress, Reachability, Stacks, too_large};
use crate::spec::reductions::Pending;

/// Lists wrong sentences that together have every pair of a reduce-filter pattern and a terminal
/// that can fail under it, shortest first for each start symbol. It refuses
/// what [`Reachability::new`] refuses.
pub fn enumerate(
    table: &Table,
    progress: &mut dyn FnMut(Progress),
) -> Result<Vec<Sentence>, Diagnostic> {
    let (automaton, grammar) = (table.automaton(), table.grammar());
    let reachability = Reachability::new(table, progress)?;
    let nullable = Nullable::new(grammar);
    let mut enumerator = Enumerator {
        table,
        reachability: &reachability,
        fates: Fates::new(&reachability),
        targets: Targets::new(automaton, &nullable),
        writer: Writer::new(table, automaton.limits()),
        covered: SecondaryMap::new(),
        shown: EntitySet::new(),
        sentences: Vec::new(),
    };
    let budget = &mut Budget::new(automaton.limits());
    for entry in &grammar.entries {
        enumerator.search(entry, budget, progress).map_err(too_large)?;
    }
    Ok(enumerator.sentences)
}

/// What the search does below a state.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Goal {
    /// It follows these reductions to more targets.
    Targets(Pending),
    /// It has passed this target, and looks for a context in which the terminals are rejected.
    Rejection(TargetId),
}

struct Enumerator<'a> {
    table: &'a Table,
    reachability: &'a Reachability<'a>,
    fates: Fates<'a>,
    targets: Targets<'a>,
    writer: Writer<'a>,
    /// The terminals with which some sentence has each target.
    covered: SecondaryMap<TargetId, TerminalSet>,
    /// The targets whose pattern some sentence has.
    shown: EntitySet<TargetId>,
    sentences: Vec<Sentence>,
}

impl Enumerator<'_> {
    fn search(
        &mut self,
        entry: &Entry,
        budget: &mut Budget,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<(), LimitExceeded> {
        let stacks = Stacks::new(self.reachability, entry, budget)?;
        let alphabet = self.reachability.alphabet().clone();
        let start = (Goal::Targets(Pending::START), Fate::Unknown, alphabet);
        let mut search = Search::new(self.table.grammar(), &stacks, start, budget);
        let mut passed = Vec::new();
        while let Some(visit) = search.next(progress)? {
            passed.clear();
            let mut deeper = None;
            match visit.key {
                Goal::Rejection(target) => passed.push(target),
                Goal::Targets(pending) => {
                    let (reached, next) = self.targets.level(pending, visit.state)?;
                    passed.extend(reached.iter().map(|target| target.id));
                    deeper = next;
                }
            }
            for (fate, terminals) in self.fates.step(visit.fate, visit.terminals, visit.state)? {
                for &target in &passed {
                    if terminals.is_subset(&self.covered[target]) {
                        continue;
                    } else if fate == Fate::Rejected {
                        self.add(entry, &stacks, &search.path(visit.at)?)?;
                    } else {
                        let mut open = terminals.clone();
                        open.difference_with(&self.covered[target]);
                        search.descend(visit.at, (Goal::Rejection(target), fate, open))?;
                    }
                }
                if let Some(pending) = deeper {
                    search.descend(visit.at, (Goal::Targets(pending), fate, terminals))?;
                }
            }
        }
        Ok(())
    }

    /// Lists the sentence for `path`, with all that fails there and the patterns that are new.
    fn add(&mut self, entry: &Entry, stacks: &Stacks, path: &[Edge]) -> Result<(), LimitExceeded> {
        let stack = stacks.stack(path);
        let (rejected, levels) = (self.fates.rejected(&stack)?, self.targets.levels(&stack)?);
        let mut sentence = self.writer.sentence(entry, stacks, path, &rejected)?;
        let all = || levels.iter().flat_map(|level| level.iter()).rev();
        let mut gained = all().filter(|target| !rejected.is_subset(&self.covered[target.id]));
        let best = gained.find(|target| self.targets.is_open(target));
        let best = best.unwrap_or_else(|| self.targets.deepest(&levels));
        self.shown.insert(best.id);
        sentence.patterns.push(self.targets.pattern(best));
        for target in all() {
            self.covered[target.id].union_with(&rejected);
            if self.targets.is_open(target) && self.shown.insert(target.id) {
                sentence.patterns.push(self.targets.pattern(target));
            }
        }
        self.sentences.push(sentence);
        Ok(())
    }
}
