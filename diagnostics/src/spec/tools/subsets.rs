//! The deterministic automaton of some patterns (thesis, 4.1), made only for the stacks that a
//! search reaches (4.2).
//!
//! Invariant: bindings and priorities are dropped, so a state is a plain set of continuations.

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{StateId, TerminalSet};
use rustc_hash::FxHashMap;

use crate::spec::Specification;
use crate::spec::machine::{Continuation, PatternMachine};
use crate::spec::program::BranchId;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Subset(u32);
entity_impl!(Subset, "subset");

/// The continuations that are left, if any, and the branches that have just matched.
type Transition = (Option<Subset>, Box<[BranchId]>);

pub(super) struct Subsets<'a> {
    specification: &'a Specification,
    machine: PatternMachine<'a>,
    sets: PrimaryMap<Subset, Rc<[Continuation]>>,
    interned: FxHashMap<Rc<[Continuation]>, Subset>,
    transitions: FxHashMap<(Subset, StateId), Transition>,
}

impl<'a> Subsets<'a> {
    pub fn new(specification: &'a Specification) -> Self {
        let (sets, interned, transitions) = Default::default();
        Self {
            specification,
            machine: PatternMachine::new(specification),
            sets,
            interned,
            transitions,
        }
    }

    /// The state that looks for `branches`. Like every state with nothing to look for, it may be
    /// none.
    pub fn start(
        &mut self,
        branches: impl Iterator<Item = BranchId>,
    ) -> Result<Option<Subset>, LimitExceeded> {
        let starts = branches.map(|branch| self.specification.branches[branch].start);
        self.intern(starts.map(Continuation::at).collect())
    }

    /// Reads `state`, and returns the next subset and the branches that match there, in order.
    pub fn step(
        &mut self,
        subset: Option<Subset>,
        state: StateId,
    ) -> Result<(Option<Subset>, &[BranchId]), LimitExceeded> {
        let Some(subset) = subset else { return Ok((None, &[])) };
        if !self.transitions.contains_key(&(subset, state)) {
            let (left, accepted) = self.machine.derive(&self.sets[subset], state)?;
            self.machine.reductions.budget.spend(12 + accepted.len())?;
            let transition = (self.intern(left)?, accepted.into());
            self.transitions.insert((subset, state), transition);
        }
        let (next, accepted) = &self.transitions[&(subset, state)];
        Ok((*next, accepted))
    }

    /// Reads `state`, and takes from `terminals` those that a branch which matches there allows.
    pub fn remove_handled(
        &mut self,
        subset: Option<Subset>,
        state: StateId,
        terminals: &mut TerminalSet,
    ) -> Result<Option<Subset>, LimitExceeded> {
        let branches = &self.specification.branches;
        let (next, accepted) = self.step(subset, state)?;
        accepted.iter().for_each(|&branch| terminals.difference_with(&branches[branch].terminals));
        Ok(next)
    }

    fn intern(&mut self, set: Vec<Continuation>) -> Result<Option<Subset>, LimitExceeded> {
        if set.is_empty() {
            return Ok(None);
        }
        self.machine.reductions.budget.spend(2 * set.len())?;
        let entry = self.interned.entry(set.into());
        Ok(Some(*entry.or_insert_with_key(|set| self.sets.push(Rc::clone(set)))))
    }
}
