//! IELR(1), after Denny and Malloy: LALR, with a state split wherever merging changes an action.
//!
//! Each conflict of LALR is traced back through the automaton to the kernel items that decide how
//! it turns out ([`annotations`]). The states are then walked again from the root, carrying just
//! those items' lookaheads, and two ways into a core share a state only if they agree on the outcome
//! of every such conflict ([`split`]).

mod annotations;
mod split;

use cranelift_entity::EntityRef;
use fixedbitset::FixedBitSet;

use super::budget::Budget;
use super::lalr::{Graph, Lookaheads};
use super::relation::Relation;
use super::{Item, Nullable, StateId, TerminalSet};
use crate::limits::LimitExceeded;
use crate::model::{Grammar, Symbol};

/// The graph of IELR, or nothing if that is the LR(0) graph.
pub(super) fn split_states(
    grammar: &Grammar,
    graph: &Graph,
    lalr: &Lookaheads,
    budget: &Budget,
) -> Result<Option<Graph>, LimitExceeded> {
    let flow = Flow::new(grammar, graph, lalr, budget)?;
    let annotations = annotations::annotate(&flow, budget)?;
    split::split(&flow, &annotations, budget)
}

/// Where the terminals that follow a goto come from, within its own state.
#[derive(Clone, Default)]
struct Follows {
    /// These follow whichever way the state was reached.
    always: TerminalSet,
    /// So do the lookaheads of the kernel items at these positions.
    kernel_items: FixedBitSet,
}

/// How lookaheads flow through the LR(0) automaton.
struct Flow<'a> {
    grammar: &'a Grammar,
    graph: &'a Graph,
    lalr: &'a Lookaheads,
    /// By the number of the goto.
    follows: Vec<Follows>,
}

impl<'a> Flow<'a> {
    fn new(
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

    /// The number of the goto at `position` in `state`.
    fn goto(&self, state: StateId, position: usize) -> usize {
        self.lalr.first_goto[state.index()] + position
    }
}
