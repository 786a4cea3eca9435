//! Groups the lookaheads of a state by the actions that they allow.

use std::collections::{BTreeSet, VecDeque};
use std::sync::{Arc, PoisonError};

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::automaton::{Builder, Method};
use super::budget::Budget;
use super::strings::{Strings, Tries};
use super::{Automaton, Candidates, Class, Contest, Item, Rules, StateId, TerminalSet};
use crate::limits::LimitExceeded;
use crate::model::{Symbol, Terminal};

/// What can still come after some lookahead: for the shift, then for each reduction.
type Remainders = Vec<Strings>;

impl Automaton {
    /// The terminals that can stand in the lookahead after `seen`, grouped where they act alike,
    /// in the order of their first members. A terminal that no action allows is in no class.
    ///
    /// A terminal is alone in its class where the parser goes on to need it: if it is the first and
    /// can be shifted, or if it leaves several actions and there is more lookahead to tell them apart.
    pub fn classes(
        &self,
        state: StateId,
        seen: &[Terminal],
    ) -> Result<Arc<[Class]>, LimitExceeded> {
        let cache = &self.state(state).classes;
        if seen.is_empty() {
            if let Some(known) = cache.first.get() {
                return Ok(Arc::clone(known));
            }
            let classes = self.group(state, seen)?;
            return Ok(Arc::clone(cache.first.get_or_init(|| classes)));
        }
        let mut later = cache.later.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = later.get(seen) {
            return Ok(Arc::clone(known));
        }
        let classes = self.group(state, seen)?;
        later.insert(seen.to_vec(), Arc::clone(&classes));
        Ok(classes)
    }

    fn group(&self, state: StateId, seen: &[Terminal]) -> Result<Arc<[Class]>, LimitExceeded> {
        let candidates = self.candidates(state, seen)?;
        let terminals = candidates.terminals();
        self.budget.spend(terminals.len() * (1 + candidates.reductions.len()))?;
        let mut classes: Vec<Class> = Vec::new();
        let mut shared: SmallVec<[usize; 4]> = SmallVec::new();
        for terminal in terminals.iter() {
            let shift = candidates.shift.contains(terminal);
            let reductions = candidates.rules_on(terminal);
            let undecided = usize::from(shift) + reductions.len() > 1 && seen.len() + 1 < self.k();
            if !(undecided || shift && seen.is_empty()) {
                let alike = |class: &Class| class.shift == shift && class.reductions == reductions;
                if let Some(&class) = shared.iter().find(|&&class| alike(&classes[class])) {
                    classes[class].terminals.push(terminal);
                    continue;
                }
                shared.push(classes.len());
            }
            classes.push(Class { terminals: smallvec![terminal], shift, reductions });
        }
        self.budget.spend((classes.len() + 1) * size_of::<Class>() / 4)?;
        Ok(classes.into())
    }

    /// What each action of `state` allows in the lookahead after `seen`. Past the last position
    /// that is nothing.
    pub fn candidates(
        &self,
        state: StateId,
        seen: &[Terminal],
    ) -> Result<Candidates, LimitExceeded> {
        let grammar = &**self.grammar();
        let rules = self.reductions(state).iter().copied();
        let Some((&first, later)) = seen.split_first() else {
            return Ok(Candidates {
                shift: TerminalSet::of(grammar, self.shifts(state).iter().copied()),
                reductions: rules.zip(self.state(state).lookaheads.iter().cloned()).collect(),
            });
        };
        let candidates = self.with_remainders(state, first, |tries, remainders| {
            let heads = |&set: &Strings| {
                let set = later.iter().fold(set, |set, &terminal| tries.after(set, terminal));
                TerminalSet::of(grammar, tries.heads(set))
            };
            let reductions = rules.zip(remainders[1..].iter().map(heads)).collect();
            Ok(Candidates { shift: heads(&remainders[0]), reductions })
        })?;
        Ok(candidates.unwrap_or_else(|| Candidates {
            shift: TerminalSet::empty(grammar),
            reductions: Vec::new(),
        }))
    }

    /// Each different set of actions that a lookahead beginning with `first` can leave.
    pub fn contests(&self, state: StateId, first: Terminal) -> Result<Vec<Contest>, LimitExceeded> {
        self.contests_within(state, first, &Budget::new(self.limits()))
    }

    pub(super) fn contests_within(
        &self,
        state: StateId,
        first: Terminal,
        budget: &Budget,
    ) -> Result<Vec<Contest>, LimitExceeded> {
        let rules = self.reductions(state);
        let searched = self.with_remainders(state, first, |tries, remainders| {
            let mut contests: Vec<Contest> = Vec::new();
            // Lookaheads that leave the same remainders have the same future.
            let mut visited = FxHashSet::default();
            let mut queue = VecDeque::from([(vec![first], remainders)]);
            while let Some((lookahead, remainders)) = queue.pop_front() {
                let shift = remainders[0] != Strings::NONE;
                let alive =
                    rules.iter().zip(&remainders[1..]).filter(|(_, s)| **s != Strings::NONE);
                let reductions: Rules = alive.map(|(&rule, _)| rule).collect();
                if usize::from(shift) + reductions.len() < 2 || lookahead.len() == self.k() {
                    if !contests.iter().any(|c| c.shift == shift && c.reductions == reductions) {
                        contests.push(Contest { lookahead, shift, reductions });
                    }
                    continue;
                }
                let heads: BTreeSet<_> = remainders.iter().flat_map(|&s| tries.heads(s)).collect();
                budget.spend(heads.len() * (remainders.len() + 8))?;
                for head in heads {
                    let next: Remainders =
                        remainders.iter().map(|&s| tries.after(s, head)).collect();
                    if visited.insert(next.clone()) {
                        queue.push_back(([&lookahead[..], &[head]].concat(), next));
                    }
                }
            }
            Ok(contests)
        })?;
        let mut contests = searched.unwrap_or_else(|| {
            let sets = rules.iter().zip(&self.state(state).lookaheads);
            vec![Contest {
                lookahead: vec![first],
                shift: self.shifts(state).binary_search(&first).is_ok(),
                reductions: sets.filter(|(_, set)| set.contains(first)).map(|(&r, _)| r).collect(),
            }]
        });
        budget.spend(rules.len() + 32 * contests.len())?;
        contests.retain(|contest| contest.shift || !contest.reductions.is_empty());
        Ok(contests)
    }

    /// Calls `inspect` on what can come after `first`, if k is above 1.
    fn with_remainders<T>(
        &self,
        state: StateId,
        first: Terminal,
        inspect: impl FnOnce(&Tries, Remainders) -> Result<T, LimitExceeded>,
    ) -> Result<Option<T>, LimitExceeded> {
        let mut builder = if self.k() > 1 { self.builder() } else { None };
        let Some(Builder { cores, method: Method::Canonical(canonical), .. }) =
            builder.as_deref_mut()
        else {
            return Ok(None);
        };
        let (grammar, state) = (&**self.grammar(), self.state(state));
        let context = |item| state.contexts.of(grammar, &state.core, item);
        let mut shifted = Vec::new();
        if let Some(position) = state.core.transition(Symbol::Terminal(first)) {
            for &item in cores.kernel(state.core.successors[position]) {
                shifted.push(canonical.ahead(item, context(item.retreated()), self.k() - 1)?);
            }
        }
        let mut remainders = vec![canonical.tries.union_all(shifted)?];
        for &rule in &state.core.reductions {
            remainders.push(canonical.tries.after(context(Item::end(grammar, rule)), first));
        }
        inspect(&canonical.tries, remainders).map(Some)
    }
}
