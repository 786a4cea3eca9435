//! What the searches know about a table: its transitions backwards, and the way from the root to
//! each state.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Automaton, Census, FirstSets, Item, StateId, StateSet, StateSets, Table};
use lrmix_grammars::model::{Grammar, Nonterminal, Symbol, Terminal};
use rustc_hash::FxHashMap;

use crate::shortest::Shortest;

/// What `error` counts for in the length of an example, since no input can spell it.
pub(super) const ERROR_WEIGHT: usize = 1000;

/// Items with some nonterminal after the dot, each with the states of a set that have it.
type Parents = Rc<[(Item, StateSet)]>;

pub(super) struct Context<'a> {
    pub grammar: &'a Grammar,
    pub automaton: &'a Automaton,
    pub first: FirstSets,
    pub shortest: Shortest,
    pub sets: StateSets,
    /// For each state, the length of the shortest input that reaches it, and the state before.
    approaches: SecondaryMap<StateId, Option<(usize, StateId)>>,
    parents: FxHashMap<(StateSet, Nonterminal), Parents>,
}

impl<'a> Context<'a> {
    pub fn new(table: &'a Table, census: &Census) -> Result<Self, LimitExceeded> {
        let (grammar, automaton) = (&**table.grammar(), &**table.automaton());
        let shortest = Shortest::new(grammar, |terminal| match terminal {
            Terminal::ERROR => ERROR_WEIGHT,
            _ => 1,
        });
        let mut approaches: SecondaryMap<StateId, Option<(usize, StateId)>> = SecondaryMap::new();
        let mut queue = BinaryHeap::from([Reverse((0, StateId::ROOT))]);
        approaches[StateId::ROOT] = Some((0, StateId::ROOT));
        while let Some(Reverse((distance, state))) = queue.pop() {
            if approaches[state].is_some_and(|(best, _)| best < distance) {
                continue;
            }
            for (symbol, next) in table.transitions(census, state)? {
                let distance = shortest.length(symbol).saturating_add(distance);
                if approaches[next].is_none_or(|(best, _)| distance < best) {
                    approaches[next] = Some((distance, state));
                    queue.push(Reverse((distance, next)));
                }
            }
        }
        Ok(Self {
            grammar,
            automaton,
            first: FirstSets::new(grammar, automaton.limits())?,
            shortest,
            sets: StateSets::new(table.predecessors(census)?),
            approaches,
            parents: FxHashMap::default(),
        })
    }

    /// The items of `state` that have `symbol` after the dot.
    pub fn items_before(&self, state: StateId, symbol: Symbol) -> impl Iterator<Item = Item> + 'a {
        let automaton = self.automaton;
        // The census has made every transition that is not removed, so this makes no state.
        let successor = automaton.goto(state, symbol).ok().flatten();
        successor.into_iter().flat_map(|next| automaton.kernel(next)).map(|item| item.retreated())
    }

    /// The items that can have called for `nonterminal` in a state of `set`.
    pub fn parents(&mut self, set: StateSet, nonterminal: Nonterminal) -> Parents {
        if let Some(known) = self.parents.get(&(set, nonterminal)) {
            return Rc::clone(known);
        }
        let mut holders: BTreeMap<Item, Vec<StateId>> = BTreeMap::new();
        for &state in self.sets.members(set).iter() {
            for item in self.items_before(state, Symbol::Nonterminal(nonterminal)) {
                holders.entry(item).or_default().push(state);
            }
        }
        let parents: Parents =
            holders.into_iter().map(|(item, states)| (item, self.sets.intern(states))).collect();
        self.parents.insert((set, nonterminal), Rc::clone(&parents));
        parents
    }

    /// `path` with the states that `symbols` lead through from its end.
    pub fn follow(
        &self,
        mut path: Vec<StateId>,
        symbols: impl IntoIterator<Item = Symbol>,
    ) -> Option<Vec<StateId>> {
        for symbol in symbols {
            path.push(self.automaton.goto(*path.last()?, symbol).ok()??);
        }
        Some(path)
    }

    /// The states on the shortest way from the root into `set`, both ends included.
    pub fn approach(&self, set: StateSet) -> Option<Vec<StateId>> {
        let reached = |&state: &StateId| Some((self.approaches[state]?.0, state));
        let (_, mut state) = self.sets.members(set).iter().filter_map(reached).min()?;
        let mut path = vec![state];
        while state != StateId::ROOT {
            state = self.approaches[state]?.1;
            path.push(state);
        }
        path.reverse();
        Some(path)
    }
}
