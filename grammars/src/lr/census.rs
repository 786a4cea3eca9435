//! Counts states and conflicts as Bison 3.8 does.
//!
//! Precedence can remove every shift into a state. Such a state and its conflicts do not count,
//! unless the grammar asks to keep them.

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};

use super::budget::Budget;
use super::{Contest, Resolution, StateId, Table, TerminalSet, resolve};
use crate::limits::LimitExceeded;
use crate::model::{Symbol, Terminal};

/// A lookahead on which a state has several actions, whether or not precedence settles it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Conflict {
    /// The state.
    pub state: StateId,
    /// The lookahead and its actions.
    pub contest: Contest,
    /// What precedence leaves of them.
    pub resolution: Resolution,
}

impl Conflict {
    /// The first terminal of the lookahead.
    pub fn terminal(&self) -> Terminal {
        self.contest.lookahead[0]
    }

    /// The number of shift/reduce conflicts that this counts as: 0 or 1.
    pub fn shift_reduce(&self) -> usize {
        usize::from(self.resolution.shift && !self.resolution.reductions.is_empty())
    }

    /// The number of reduce/reduce conflicts that this counts as.
    pub fn reduce_reduce(&self) -> usize {
        self.resolution.reductions.len().saturating_sub(1)
    }
}

/// The states and conflicts of a table.
#[derive(Clone, Debug, Default)]
pub struct Census {
    /// The states that count, in order. In LALR mode a state's position here is its number in Bison.
    pub states: Vec<StateId>,
    /// The conflicts that precedence leaves, by state and terminal.
    pub conflicts: Vec<Conflict>,
    /// The conflicts that precedence settles, in the same order.
    pub settled: Vec<Conflict>,
    /// The shifts that precedence removes, in the same order.
    pub removed_shifts: Vec<(StateId, Terminal)>,
    /// The number of shift/reduce conflicts. For k > 1, a state and first terminal count once.
    pub shift_reduce: usize,
    /// The number of reduce/reduce conflicts. For k > 1, a state and first terminal count as their
    /// worst lookahead does.
    pub reduce_reduce: usize,
}

impl Table {
    /// Visits every state that counts.
    pub fn census(&self) -> Result<Census, LimitExceeded> {
        let automaton = self.automaton();
        let budget = Budget::new(automaton.limits());
        let keep_all = self.grammar().settings.keep_unreachable_states;
        let mut census = Census { states: vec![StateId::ROOT], ..Census::default() };
        let mut found = EntitySet::new();
        let mut done = 0;
        while let Some(&state) = census.states.get(done) {
            done += 1;
            let removed = self.count_conflicts(state, &mut census, &budget)?;
            let shifts = automaton.shifts(state);
            for position in 0..shifts.len() + automaton.gotos(state).len() {
                if keep_all || !shifts.get(position).is_some_and(|&shift| removed.contains(shift)) {
                    let successor = automaton.successor(state, position)?;
                    if found.insert(successor) {
                        census.states.push(successor);
                    }
                }
            }
        }
        census.states.sort_unstable();
        census.conflicts.sort_by_key(|conflict| conflict.state.index());
        census.settled.sort_by_key(|conflict| conflict.state.index());
        census.removed_shifts.sort_unstable();
        Ok(census)
    }

    /// Visits only the states that have been made so far, so its counts are lower bounds.
    pub fn census_so_far(&self) -> Result<Census, LimitExceeded> {
        let budget = Budget::new(self.automaton().limits());
        let mut census = Census::default();
        for state in self.automaton().states() {
            self.count_conflicts(state, &mut census, &budget)?;
            census.states.push(state);
        }
        Ok(census)
    }

    /// The transitions of `state` that precedence has not removed.
    pub fn transitions(
        &self,
        census: &Census,
        state: StateId,
    ) -> Result<Vec<(Symbol, StateId)>, LimitExceeded> {
        let automaton = self.automaton();
        let removed = &census.removed_shifts;
        let removed = &removed[removed.partition_point(|entry| entry.0 < state)..];
        let removed = &removed[..removed.partition_point(|entry| entry.0 == state)];
        let shifts = automaton.shifts(state).iter().map(|&terminal| {
            removed.binary_search(&(state, terminal)).is_err().then_some(Symbol::Terminal(terminal))
        });
        let gotos = automaton.gotos(state).iter().map(|&goto| Some(Symbol::Nonterminal(goto)));
        let kept = shifts.chain(gotos).enumerate().filter_map(|(at, symbol)| Some((at, symbol?)));
        kept.map(|(position, symbol)| Ok((symbol, automaton.successor(state, position)?))).collect()
    }

    /// For each state, the states that count and have one of these transitions into it, in order.
    pub fn predecessors(
        &self,
        census: &Census,
    ) -> Result<SecondaryMap<StateId, Vec<StateId>>, LimitExceeded> {
        let mut predecessors: SecondaryMap<StateId, Vec<StateId>> = SecondaryMap::new();
        for &state in &census.states {
            for (_, successor) in self.transitions(census, state)? {
                predecessors[successor].push(state);
            }
        }
        Ok(predecessors)
    }

    /// Adds the conflicts of `state` and returns the terminals that it no longer shifts.
    fn count_conflicts(
        &self,
        state: StateId,
        census: &mut Census,
        budget: &Budget,
    ) -> Result<TerminalSet, LimitExceeded> {
        let (grammar, automaton) = (&**self.grammar(), self.automaton());
        if automaton.reductions(state).is_empty() {
            return Ok(TerminalSet::default());
        }
        let mut removed = TerminalSet::empty(grammar);
        let candidates = automaton.candidates(state, &[])?;
        for terminal in candidates.contested().iter() {
            let (mut shift_reduce, mut reduce_reduce, mut shifted) = (0, 0, false);
            for contest in automaton.contests_within(state, terminal, budget)? {
                let resolution = resolve(grammar, terminal, contest.shift, &contest.reductions);
                shifted |= resolution.shift;
                let conflict = Conflict { state, contest, resolution };
                shift_reduce = conflict.shift_reduce().max(shift_reduce);
                reduce_reduce = conflict.reduce_reduce().max(reduce_reduce);
                if conflict.shift_reduce() + conflict.reduce_reduce() > 0 {
                    census.conflicts.push(conflict);
                } else if !conflict.resolution.verdicts.is_empty() {
                    census.settled.push(conflict);
                }
            }
            census.shift_reduce += shift_reduce;
            census.reduce_reduce += reduce_reduce;
            if candidates.shift.contains(terminal) && !shifted {
                removed.insert(terminal);
                census.removed_shifts.push((state, terminal));
            }
        }
        Ok(removed)
    }
}
