//! The reduction automaton (thesis, 2.3.2), made deterministic and built as it is used.
//!
//! It reads a stack from the top, and tells at each state what the symbols above it can reduce to.
//! That is always one nonterminal, the *head*, followed by nullable ones; or, before any symbol is
//! consumed, nullable ones alone. So empty rules are never simulated: an item is as good as
//! complete when the rest of its rule is nullable, and a grammar that can reduce for ever does no
//! harm.

use cranelift_entity::{PrimaryMap, entity_impl};
use lrmix_grammars::limits::{LimitExceeded, Limits};
use lrmix_grammars::lr::{Automaton, Nullable, StateId};
use lrmix_grammars::model::{Nonterminal, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::reachability::Budget;

/// A set of reductions that are under way: a state of the automaton.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Pending(u32);
entity_impl!(Pending, "pending");

impl Pending {
    /// No state has been read.
    pub const START: Self = Self(0);
}

/// A left side, and the number of states to pop before the one that has its goto.
type Reduction = (Nonterminal, u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct StepId(u32);
entity_impl!(StepId, "step");

/// What reading one state shows.
pub(super) struct Step {
    pub state: StateId,
    /// What the symbols above `state` reduce to, in order of reduction, each with its goto. It is
    /// absent if there are no such symbols.
    pub heads: Option<Vec<(Nonterminal, StateId)>>,
    /// The reductions that consume `state` too, if there are any.
    pub next: Option<Pending>,
}

pub(super) struct Reductions<'a> {
    pub automaton: &'a Automaton,
    nullable: &'a Nullable,
    pub steps: PrimaryMap<StepId, Step>,
    pub budget: Budget,
    sets: PrimaryMap<Pending, Vec<Reduction>>,
    interned: FxHashMap<Vec<Reduction>, Pending>,
    known: FxHashMap<(Pending, StateId), StepId>,
}

impl<'a> Reductions<'a> {
    pub fn new(automaton: &'a Automaton, nullable: &'a Nullable, limits: &Limits) -> Self {
        let (steps, interned, known) = Default::default();
        let sets = [Vec::new()].into_iter().collect();
        Self { automaton, nullable, steps, budget: Budget::new(limits), sets, interned, known }
    }

    pub fn step(&mut self, pending: Pending, state: StateId) -> Result<StepId, LimitExceeded> {
        if let Some(&known) = self.known.get(&(pending, state)) {
            return Ok(known);
        }
        let step = self.make_step(pending, state)?;
        let id = self.steps.push(step);
        self.known.insert((pending, state), id);
        Ok(id)
    }

    /// The gotos of `state` on nullable nonterminals.
    pub fn empty_gotos(
        &mut self,
        state: StateId,
    ) -> Result<Vec<(Nonterminal, StateId)>, LimitExceeded> {
        let mut gotos = Vec::new();
        self.budget.spend(self.automaton.gotos(state).len() / 4)?;
        for &nonterminal in self.automaton.gotos(state) {
            let symbol = Symbol::Nonterminal(nonterminal);
            if self.nullable.contains(symbol) {
                gotos.extend(self.automaton.goto(state, symbol)?.map(|next| (nonterminal, next)));
            }
        }
        Ok(gotos)
    }

    fn make_step(&mut self, pending: Pending, state: StateId) -> Result<Step, LimitExceeded> {
        let mut deeper: Vec<Reduction> = Vec::new();
        let mut heads = None;
        if pending == Pending::START {
            deeper.extend(self.completions(state)?);
        } else {
            let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
            let mut reductions = self.sets[pending].clone();
            let mut done = 0;
            while let Some(&(lhs, below)) = reductions.get(done) {
                done += 1;
                if below > 0 {
                    deeper.push((lhs, below - 1));
                } else if seen.insert(lhs)
                    && let Some(goto) = self.automaton.goto(state, Symbol::Nonterminal(lhs))?
                {
                    found.push((lhs, goto));
                    reductions.extend(self.completions(goto)?);
                }
            }
            self.budget.spend(4 * done)?;
            heads = Some(found);
        }
        deeper.sort_unstable();
        deeper.dedup();
        self.budget.spend(24 + 4 * deeper.len())?;
        let next = (!deeper.is_empty()).then(|| {
            *self.interned.entry(deeper).or_insert_with_key(|set| self.sets.push(set.clone()))
        });
        Ok(Step { state, heads, next })
    }

    /// The reductions that can pop `state`, counted from the state below it.
    fn completions(&mut self, state: StateId) -> Result<Vec<Reduction>, LimitExceeded> {
        let (grammar, kernel) = (self.automaton.grammar(), self.automaton.kernel(state));
        self.budget.spend(kernel.len())?;
        let complete = kernel.iter().filter(|item| self.nullable.all(item.rest(grammar)));
        Ok(complete
            .filter_map(|item| Some((grammar.rules[item.rule].lhs, item.dot.checked_sub(1)?)))
            .collect())
    }
}
