//! Pottier and Régis-Gianas' invariant: what the current state tells about the top of the stack.
//!
//! A state's kernel spells out the last symbols on the stack, and walking the transitions backwards
//! over them gives the states that each cell can hold. So a reduction need not check that its cells
//! are there, and a goto need only cover the states of the cell that it uncovers. The verifier of
//! residual programs relies on this.

use std::fmt::Write;
use std::sync::Arc;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::budget::Budget;
use super::{StateId, Table};
use crate::limits::LimitExceeded;
use crate::model::{Grammar, Symbol};

/// A cell of the stack: a state, and the symbol that was read in it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cell {
    /// The states that it can hold, in order.
    pub states: Arc<[StateId]>,
    /// The symbol.
    pub symbol: Symbol,
}

/// The known part of the stack while the parser is in some state, which is not itself in a cell.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    /// The cells, with the top last. There are as many as the longest kernel item has read.
    pub cells: Vec<Cell>,
}

impl Shape {
    /// Whether there is nothing below the known cells.
    pub fn is_whole_stack(&self) -> bool {
        self.cells.first().is_none_or(|cell| *cell.states == [StateId::ROOT])
    }
}

/// The shape of the stack in each state that a table can reach.
#[derive(Clone, Debug)]
pub struct Invariant {
    shapes: Vec<(StateId, Shape)>,
}

impl Invariant {
    /// Makes all states of `table` and finds their shapes. Shifts that precedence removes are not
    /// followed.
    pub fn new(table: &Table) -> Result<Self, LimitExceeded> {
        let (grammar, automaton) = (table.grammar(), table.automaton());
        let budget = Budget::new(automaton.limits());
        let census = table.census()?;
        let mut sets = StateSets::new(table.predecessors(&census)?);
        let mut shapes = Vec::with_capacity(census.states.len());
        for &state in &census.states {
            let longest = automaton.kernel(state).iter().max_by_key(|item| item.dot);
            let read = longest.map_or(&[][..], |it| &grammar.rules[it.rule].rhs[..it.dot as usize]);
            let mut cells = Vec::with_capacity(read.len());
            let mut set = sets.intern(vec![state]);
            let work = sets.work();
            for &symbol in read.iter().rev() {
                set = sets.before(set);
                cells.push(Cell { states: Arc::clone(sets.members(set)), symbol });
            }
            budget.spend(sets.work() - work + read.len() * size_of::<Cell>() / 4)?;
            cells.reverse();
            shapes.push((state, Shape { cells }));
        }
        Ok(Self { shapes })
    }

    /// The shape in `state`, if the table can reach it.
    pub fn shape(&self, state: StateId) -> Option<&Shape> {
        let position = self.shapes.binary_search_by_key(&state, |entry| entry.0).ok()?;
        Some(&self.shapes[position].1)
    }

    /// One line for each state. `ε` is the bottom of the stack and `σ` an unknown rest.
    pub fn text(&self, grammar: &Grammar) -> String {
        let mut text = String::new();
        for (state, shape) in &self.shapes {
            let below = if shape.is_whole_stack() { 'ε' } else { 'σ' };
            _ = write!(text, "state {}: {below}", state.index());
            for cell in &shape.cells {
                for (position, state) in cell.states.iter().enumerate() {
                    _ = write!(
                        text,
                        "{}{}",
                        if position == 0 { " {" } else { ", " },
                        state.index()
                    );
                }
                _ = write!(text, "}} {}", grammar.spelling(cell.symbol));
            }
            text.push('\n');
        }
        text
    }
}

/// A set in [`StateSets`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StateSet(u32);
entity_impl!(StateSet, "states");

/// Interned sets of states, for walking an automaton backwards along all paths at once.
#[derive(Debug)]
pub struct StateSets {
    predecessors: SecondaryMap<StateId, Vec<StateId>>,
    members: PrimaryMap<StateSet, Arc<[StateId]>>,
    interned: FxHashMap<Arc<[StateId]>, StateSet>,
    before: SecondaryMap<StateSet, Option<StateSet>>,
    work: usize,
}

impl StateSets {
    /// A store for the automaton whose transitions are those of [`Table::predecessors`].
    pub fn new(predecessors: SecondaryMap<StateId, Vec<StateId>>) -> Self {
        let (members, interned, before) = Default::default();
        Self { predecessors, members, interned, before, work: 0 }
    }

    /// The set of `states`, which may come in any order and repeat.
    pub fn intern(&mut self, mut states: Vec<StateId>) -> StateSet {
        self.work += states.len();
        states.sort_unstable();
        states.dedup();
        self.interned.get(&states[..]).copied().unwrap_or_else(|| {
            let set = self.members.push(states.into());
            self.interned.insert(Arc::clone(&self.members[set]), set);
            set
        })
    }

    /// The members of `set`, in order.
    pub fn members(&self, set: StateSet) -> &Arc<[StateId]> {
        &self.members[set]
    }

    /// The states with a transition into `set`.
    pub fn before(&mut self, set: StateSet) -> StateSet {
        self.before[set].unwrap_or_else(|| {
            let states = self.members[set].iter().flat_map(|&state| &self.predecessors[state]);
            let before = self.intern(states.copied().collect());
            self.before[set] = Some(before);
            before
        })
    }

    /// How many members have been handled so far, which bounds both time and memory.
    pub fn work(&self) -> usize {
        self.work
    }
}
