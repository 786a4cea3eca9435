//! Which terminals a stack rejects, found while reading it from the top (thesis, 6.1.3).
//!
//! A terminal may cause reductions before it is rejected, and those uncover deeper states.
//! Invariant: a terminal has one fate on a stack. It has none once it is known to be shifted, or to
//! make the parser reduce for ever.

use std::collections::hash_map::Entry;

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Action, StateId, Table, TerminalSet};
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
    let mut stack = Vec::new();
    for terminal in alphabet.iter() {
        stack.clear();
        stack.extend(std::iter::once(state).chain(entered));
        let Some(fate) = run(table, &mut stack, terminal, budget)? else { continue };
        match split.iter_mut().find(|(known, _)| *known == fate) {
            Some((_, terminals)) => terminals.insert(terminal),
            None => split.push((fate, TerminalSet::of(table.grammar(), [terminal]))),
        }
    }
    budget.spend((split.len() + 2) * Budget::set_size(table.grammar()))?;
    Ok(split)
}

/// Runs the parser on `terminal` for as long as the bottom of `stack` stays.
fn run(
    table: &Table,
    stack: &mut Vec<StateId>,
    terminal: Terminal,
    budget: &mut Budget,
) -> Result<Option<Fate>, LimitExceeded> {
    let grammar = table.grammar();
    // Brent's cycle detection: the stack as it was when the steps last reached a power of two.
    let mut earlier = Vec::new();
    for steps in 1_usize.. {
        budget.spend(1 + stack.len() / 16)?;
        let rule = match table.exact_action(stack[stack.len() - 1], |_| terminal)? {
            Action::Reduce(rule) => &grammar.rules[rule],
            Action::Error { .. } => return Ok(Some(Fate::Rejected)),
            Action::Shift(..) | Action::Accept => break,
        };
        if let Some(below) = rule.rhs.len().checked_sub(stack.len()) {
            return Ok(Some(Fate::Reducing { lhs: rule.lhs, below: below as u32 }));
        }
        stack.truncate(stack.len() - rule.rhs.len());
        let Some(next) = table.goto(stack[stack.len() - 1], rule.lhs)? else { break };
        // If a state has led to itself without being popped, it will do so again.
        let grows_for_ever = stack[1..].contains(&next);
        stack.push(next);
        if grows_for_ever || *stack == earlier {
            break;
        } else if steps.is_power_of_two() {
            earlier.clone_from(stack);
        }
    }
    Ok(None)
}
