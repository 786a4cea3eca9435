//! How lookaheads flow through the LR(0) automaton.

use std::collections::VecDeque;

use cranelift_entity::{EntityRef, PrimaryMap};
use fixedbitset::FixedBitSet;

use crate::limits::LimitExceeded;
use crate::lr::budget::Budget;
use crate::lr::cores::Source;
use crate::lr::lalr::{Graph, Lookaheads};
use crate::lr::relation::Relation;
use crate::lr::{Item, Nullable, StateId, TerminalSet};
use crate::model::{Grammar, Symbol, Terminal};

/// Where the terminals that follow a goto come from, within its own state.
#[derive(Clone, Default)]
pub(super) struct Follows {
    /// These follow whichever way the state was reached.
    pub(super) always: TerminalSet,
    /// So do the lookaheads of the kernel items at these positions.
    pub(super) kernel_items: FixedBitSet,
}

pub(super) struct Flow<'a> {
    pub(super) grammar: &'a Grammar,
    pub(super) graph: &'a Graph,
    pub(super) lalr: &'a Lookaheads,
    /// By the number of the goto.
    pub(super) follows: Vec<Follows>,
    /// For each state and kernel item, the lookaheads that it has on every way to the state. They
    /// split nothing, and the conflicts between operators are all about such lookaheads.
    certain: PrimaryMap<StateId, Box<[TerminalSet]>>,
}

impl<'a> Flow<'a> {
    pub(super) fn new(
        grammar: &'a Grammar,
        graph: &'a Graph,
        lalr: &'a Lookaheads,
        budget: &Budget,
    ) -> Result<Self, LimitExceeded> {
        let nullable = Nullable::new(grammar);
        // The nonterminal after the dot, if the item's lookahead can come right after it.
        let heir = |item: Item| match item.rest(grammar) {
            [Symbol::Nonterminal(next), rest @ ..] if nullable.all(rest) => Some(*next),
            _ => None,
        };
        let heirs: Vec<Vec<_>> = (grammar.nonterminals.values())
            .map(|info| info.rules.iter().filter_map(|&rule| heir(Item::start(rule))).collect())
            .collect();
        let mut follows = Vec::with_capacity(lalr.follows.len());
        let mut inherits = Vec::new();
        for node in graph.values() {
            let (core, first) = (&node.core, follows.len());
            budget.spend_on_sets(core.gotos.len(), grammar.terminals.len() + core.kernel.len())?;
            follows.extend(node.successors[core.shifts.len()..].iter().map(|target| Follows {
                always: lalr.reads[target.index()].clone(),
                kernel_items: FixedBitSet::with_capacity(core.kernel.len()),
            }));
            for (position, &item) in core.kernel.iter().enumerate() {
                if let Some(heir) = heir(item) {
                    follows[first + core.goto_position(heir)].kernel_items.insert(position);
                }
            }
            for (outer, nonterminal) in (first as u32..).zip(&core.gotos) {
                for &heir in &heirs[nonterminal.index()] {
                    inherits.push(((first + core.goto_position(heir)) as u32, outer));
                }
            }
        }
        Relation::new(follows.len(), &inherits).close(&mut follows, |into, from| {
            into.always.union_with(&from.always);
            into.kernel_items.union_with(&from.kernel_items);
        });
        let mut flow = Self { grammar, graph, lalr, follows, certain: PrimaryMap::new() };
        flow.find_certain(budget)?;
        Ok(flow)
    }

    /// Starts from all terminals, and takes away what some transition does not bring. Then adds to
    /// each goto what is certain to follow it.
    fn find_certain(&mut self, budget: &Budget) -> Result<(), LimitExceeded> {
        let (grammar, graph, all) = (self.grammar, self.graph, TerminalSet::full(self.grammar));
        for node in graph.values() {
            budget.spend_on_sets(node.core.kernel.len(), grammar.terminals.len())?;
            self.certain.push(vec![all.clone(); node.core.kernel.len()].into());
        }
        // Only the padding follows `$accept`.
        self.certain[StateId::ROOT].fill(TerminalSet::of(grammar, [Terminal::END]));
        let (mut stale, mut pending) = (vec![true; graph.len()], VecDeque::from_iter(graph.keys()));
        while let Some(state) = pending.pop_front() {
            stale[state.index()] = false;
            let (node, kernel, gotos) =
                (&graph[state], self.certain[state].clone(), self.certain_follows(state));
            budget.spend(1 + node.successors.len() * (1 + grammar.terminals.len() / 512))?;
            for &target in &node.successors {
                for (item, own) in graph[target].core.kernel.iter().zip(&mut self.certain[target]) {
                    let brought = match node.core.source(grammar, item.retreated()) {
                        Source::Kernel(position) => &kernel[position],
                        Source::Goto(position) => &gotos[position],
                    };
                    if !own.is_subset(brought) {
                        own.intersect_with(brought);
                        if !std::mem::replace(&mut stale[target.index()], true) {
                            pending.push_back(target);
                        }
                    }
                }
            }
        }
        for state in graph.keys() {
            for (goto, set) in (self.goto(state, 0)..).zip(self.certain_follows(state)) {
                self.follows[goto].always = set;
            }
        }
        Ok(())
    }

    fn certain_follows(&self, state: StateId) -> Vec<TerminalSet> {
        let gotos = &self.follows[self.goto(state, 0)..][..self.graph[state].core.gotos.len()];
        let certain = |follows: &Follows| {
            let mut set = follows.always.clone();
            follows.kernel_items.ones().for_each(|at| set.union_with(&self.certain[state][at]));
            set
        };
        gotos.iter().map(certain).collect()
    }

    /// The lookaheads that `item` has on every way to `state`, and the positions of the kernel items
    /// from which it gets any others.
    #[inline]
    pub(super) fn origin(
        &self,
        state: StateId,
        item: Item,
    ) -> (&TerminalSet, impl Iterator<Item = usize>) {
        let (certain, own, inherited) = match self.graph[state].core.source(self.grammar, item) {
            Source::Kernel(position) => (&self.certain[state][position], Some(position), None),
            Source::Goto(position) => {
                let follows = &self.follows[self.goto(state, position)];
                (&follows.always, None, Some(follows.kernel_items.ones()))
            }
        };
        (certain, own.into_iter().chain(inherited.into_iter().flatten()))
    }

    /// Whether some way to `state` may give `item` the lookahead `terminal`, if not all do.
    pub(super) fn is_possible(&self, state: StateId, item: Item, terminal: Terminal) -> bool {
        match self.graph[state].core.source(self.grammar, item) {
            Source::Kernel(_) => state != StateId::ROOT,
            Source::Goto(position) => {
                self.lalr.follows[self.goto(state, position)].contains(terminal)
            }
        }
    }

    /// For each state, those with a transition to it.
    pub(super) fn predecessors(&self) -> Relation {
        let entered = self.graph.iter().flat_map(|(from, node)| {
            node.successors.iter().map(move |to| (to.as_u32(), from.as_u32()))
        });
        Relation::new(self.graph.len(), &entered.collect::<Vec<_>>())
    }

    /// The number of the goto at `position` in `state`.
    pub(super) fn goto(&self, state: StateId, position: usize) -> usize {
        self.lalr.first_goto[state.index()] + position
    }
}
