//! Groups, for each state, the lookaheads that cannot differ in how the state is entered.
//!
//! Invariant: if a goto into a state follows a reduction, each class of that state is either
//! outside the reduction's lookaheads, or inside both them and one class of the reducing state.
//! This is the coarsest such partition (thesis, 5.5.1), so a state after a shift has one class.

use std::collections::VecDeque;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::StateId;
use lrmix_grammars::model::{Grammar, Terminal};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Budget;
use super::moves::{Moves, ReductionId};

/// The number of a class among those of its state.
pub(super) type Class = u16;

struct Partition {
    /// By terminal. It is empty while there is one class.
    class_of: Box<[Class]>,
    /// The first member of each class.
    representatives: Vec<Terminal>,
}

pub(super) struct Classes(PrimaryMap<StateId, Partition>);

impl Classes {
    pub fn new(
        grammar: &Grammar,
        moves: &Moves,
        budget: &mut Budget,
    ) -> Result<Self, LimitExceeded> {
        let whole = || Partition { class_of: Box::default(), representatives: vec![Terminal::END] };
        let mut classes = Self(moves.states().map(|_| whole()).collect());

        // The reductions of each state, with the states that their gotos enter.
        let mut influences: SecondaryMap<StateId, Vec<(ReductionId, StateId)>> =
            SecondaryMap::new();
        let mut seen = FxHashSet::default();
        for prefix in moves.prefixes.values() {
            for &(reduction, goto) in &prefix.completions {
                let influence = (reduction, moves.transitions[goto].target);
                if seen.insert(influence) {
                    influences[moves.reductions[reduction].state].push(influence);
                }
            }
        }

        let mut queue: VecDeque<StateId> = moves.states().collect();
        let mut is_queued = SecondaryMap::with_default(true);
        let mut numbers = FxHashMap::default();
        while let Some(state) = queue.pop_front() {
            is_queued[state] = false;
            for &(reduction, target) in &influences[state] {
                budget.spend(grammar.terminals.len() / 2 + 1)?;
                let lookaheads = &moves.reductions[reduction].lookaheads;
                let mut representatives = Vec::new();
                numbers.clear();
                let class_of = grammar.terminals.keys().map(|terminal| {
                    let inside = lookaheads.contains(terminal).then(|| classes.of(state, terminal));
                    *numbers.entry((classes.of(target, terminal), inside)).or_insert_with(|| {
                        representatives.push(terminal);
                        (representatives.len() - 1) as Class
                    })
                });
                let class_of = class_of.collect();
                if representatives.len() > classes.count(target) {
                    classes.0[target] = Partition { class_of, representatives };
                    if !std::mem::replace(&mut is_queued[target], true) {
                        queue.push_back(target);
                    }
                }
            }
        }
        Ok(classes)
    }

    pub fn count(&self, state: StateId) -> usize {
        self.0[state].representatives.len()
    }

    /// The classes of `state`.
    pub fn all(&self, state: StateId) -> std::ops::Range<Class> {
        0..self.count(state) as Class
    }

    pub fn of(&self, state: StateId, terminal: Terminal) -> Class {
        self.0[state].class_of.get(terminal.index()).copied().unwrap_or(0)
    }

    pub fn representative(&self, state: StateId, class: Class) -> Terminal {
        self.0[state].representatives[usize::from(class)]
    }
}
