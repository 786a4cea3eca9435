//! How lookaheads flow through the LR(0) automaton.

use cranelift_entity::EntityRef;
use fixedbitset::FixedBitSet;

use crate::limits::LimitExceeded;
use crate::lr::budget::Budget;
use crate::lr::lalr::{Graph, Lookaheads};
use crate::lr::relation::Relation;
use crate::lr::{Item, Nullable, StateId, TerminalSet};
use crate::model::{Grammar, Symbol};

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
        Ok(Self { grammar, graph, lalr, follows })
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
