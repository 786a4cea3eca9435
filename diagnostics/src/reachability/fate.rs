//! Which terminals a stack rejects, found while reading it from the top (thesis, 6.1.3).
//!
//! A terminal may cause reductions before it is rejected, and those uncover deeper states.
//! Invariant: a terminal has one fate on a stack. It has none once it is known to be shifted, or to
//! make the parser reduce for ever.

use std::collections::hash_map::Entry;

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Action, LoopGuard, StateId, Stepper, Table, TerminalSet};
use lrmix_grammars::model::{Nonterminal, Terminal};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::{Budget, Reachability};

/// What is known of a lookahead after some states of the stack.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Fate {
    /// No state has been read.
    Unknown,
    /// A reduction to `lhs` pops `below` more states, and takes the goto of the one after them.
    Reducing {
        lhs: Nonterminal,
        below: u32,
    },
    Rejected,
}

/// Terminals, by their fate.
pub(crate) type Split = SmallVec<[(Fate, TerminalSet); 2]>;

pub(crate) struct Fates<'a> {
    table: &'a Table,
    alphabet: &'a TerminalSet,
    /// By a state and the goto that is taken from it, if any.
    known: FxHashMap<(StateId, Option<Nonterminal>), Split>,
    budget: Budget,
}

impl<'a> Fates<'a> {
    pub fn new(reachability: &'a Reachability<'a>) -> Self {
        let (table, alphabet) = (reachability.table, reachability.alphabet());
        let budget = Budget::new(table.automaton().limits());
        Self { table, alphabet, known: FxHashMap::default(), budget }
    }

    /// What becomes of `terminals`, which share `fate`, when the next state down is `state`.
    pub fn step(
        &mut self,
        fate: Fate,
        terminals: TerminalSet,
        state: StateId,
    ) -> Result<Split, LimitExceeded> {
        let goto = match fate {
            Fate::Unknown => None,
            Fate::Reducing { lhs, below: 0 } => Some(lhs),
            Fate::Reducing { lhs, below } => {
                return Ok(smallvec![(Fate::Reducing { lhs, below: below - 1 }, terminals)]);
            }
            Fate::Rejected => return Ok(smallvec![(fate, terminals)]),
        };
        let all = match self.known.entry((state, goto)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => {
                slot.insert(split(self.table, self.alphabet, state, goto, &mut self.budget)?)
            }
        };
        let relevant = all.iter().filter(|(_, set)| !set.is_disjoint(&terminals));
        Ok(relevant
            .map(|(fate, set)| {
                let mut set = set.clone();
                set.intersect_with(&terminals);
                (*fate, set)
            })
            .collect())
    }

    /// The terminals that `stack` rejects.
    pub fn rejected(&mut self, stack: &[StateId]) -> Result<TerminalSet, LimitExceeded> {
        let mut rejected = TerminalSet::empty(self.table.grammar());
        let mut open = vec![(Fate::Unknown, self.alphabet.clone())];
        for &state in stack.iter().rev() {
            for (fate, terminals) in std::mem::take(&mut open) {
                for (fate, terminals) in self.step(fate, terminals, state)? {
                    match fate {
                        Fate::Rejected => rejected.union_with(&terminals),
                        _ => open.push((fate, terminals)),
                    }
                }
            }
        }
        Ok(rejected)
    }
}

fn split(
    table: &Table,
    alphabet: &TerminalSet,
    state: StateId,
    goto: Option<Nonterminal>,
    budget: &mut Budget,
) -> Result<Split, LimitExceeded> {
    let mut split = Split::new();
    let entered = goto.map(|lhs| table.goto(state, lhs)).transpose()?.flatten();
    let stack: Vec<_> = std::iter::once(state).chain(entered).collect();
    for terminal in alphabet.iter() {
        let Some(fate) = run(Stepper::new(table, &stack), terminal, budget)? else { continue };
        match split.iter_mut().find(|(known, _)| *known == fate) {
            Some((_, terminals)) => terminals.insert(terminal),
            None => split.push((fate, TerminalSet::of(table.grammar(), [terminal]))),
        }
    }
    budget.spend((split.len() + 2) * Budget::set_size(table.grammar()))?;
    Ok(split)
}

/// Runs the parser on `terminal` for as long as the bottom of its stack stays.
fn run(
    stepper: Stepper<'_>,
    terminal: Terminal,
    budget: &mut Budget,
) -> Result<Option<Fate>, LimitExceeded> {
    let (mut overlay, mut guard) = (stepper.overlay(), LoopGuard::default());
    loop {
        budget.spend(1)?;
        let action = stepper.table.exact_action(overlay.top(stepper.base), |_| terminal)?;
        let rule = match action {
            Action::Reduce(rule) => &stepper.table.grammar().rules[rule],
            Action::Error { .. } => return Ok(Some(Fate::Rejected)),
            Action::Shift(..) | Action::Accept => return Ok(None),
        };
        if let Some(below) = rule.rhs.len().checked_sub(overlay.height()) {
            return Ok(Some(Fate::Reducing { lhs: rule.lhs, below: below as u32 }));
        }
        if stepper.apply(&mut overlay, &mut guard, action, false, &mut |_| {})?.is_some() {
            return Ok(None);
        }
    }
}
