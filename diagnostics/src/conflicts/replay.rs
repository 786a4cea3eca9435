//! Turns the moves of a successful search into two derivations of whole sentences.
//!
//! A search stops as soon as the rest no longer matters. Here the stack is continued down to the
//! root by the shortest way, and each side is given parents along it until it reaches `$accept`.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use lrmix_grammars::lr::{Item, StateId, StateSet};
use lrmix_grammars::model::{Grammar, Nonterminal, Symbol};
use rustc_hash::FxHashMap;

use super::context::Context;
use super::search::Move;
use super::{Derivation, Step};

/// A derivation that grows outwards from the conflict.
struct Growing {
    /// The steps up to the conflict, last first, and with the `Step::Conflict` that ends them.
    before: Vec<Step>,
    /// The steps after it that are settled.
    after: Vec<Step>,
    /// Those that may still be expanded.
    pending: VecDeque<Step>,
    /// The left side of the outermost rule.
    top: Nonterminal,
    /// How many symbols of the stack the outermost rule spans.
    depth: usize,
}

impl Growing {
    fn new(grammar: &Grammar, item: Item) -> Self {
        let (after, pending) = Default::default();
        let top = Nonterminal::ACCEPT;
        let mut growing = Self { before: vec![Step::Conflict], after, pending, top, depth: 0 };
        growing.wrap(grammar, item, item.rest(grammar));
        growing
    }

    fn climb(&mut self, grammar: &Grammar, parent: Item) {
        self.wrap(grammar, parent, parent.advanced().rest(grammar));
    }

    fn wrap(&mut self, grammar: &Grammar, item: Item, rest: &[Symbol]) {
        let rule = &grammar.rules[item.rule];
        self.before.extend(rule.rhs[..item.dot as usize].iter().rev().copied().map(Step::Leaf));
        self.before.push(Step::Enter(item.rule));
        self.pending.extend(rest.iter().copied().map(Step::Leaf).chain([Step::Leave]));
        self.top = rule.lhs;
        self.depth += item.dot as usize;
    }

    /// Removes the first pending symbol and settles what comes before it.
    fn take_symbol(&mut self) -> Option<Step> {
        while let Some(step) = self.pending.pop_front_if(|step| *step == Step::Leave) {
            self.after.push(step);
        }
        self.pending.pop_front()
    }

    /// Climbs to `$accept` along `path`, the states from the root to the conflict.
    fn finish(mut self, context: &Context, path: &[StateId]) -> Option<Derivation> {
        while self.top != Nonterminal::ACCEPT {
            let state = path[path.len().checked_sub(1 + self.depth)?];
            for parent in way_out(context, state, self.top)? {
                self.climb(context.grammar, parent);
            }
        }
        let steps = self.before.into_iter().rev().chain(self.after).chain(self.pending);
        Some(Derivation { steps: steps.collect() })
    }
}

/// The chain of items in `state` from one that calls for `inner` up to one of the kernel, with the
/// least text after their dots.
fn way_out(context: &Context, state: StateId, inner: Nonterminal) -> Option<Vec<Item>> {
    let grammar = context.grammar;
    let mut queue = BinaryHeap::new();
    let mut called_by: FxHashMap<Nonterminal, Item> = FxHashMap::default();
    let (mut length, mut reached) = (0, inner);
    loop {
        for item in context.items_before(state, Symbol::Nonterminal(reached)) {
            let added = context.shortest.total(item.advanced().rest(grammar));
            queue.push(Reverse((added.saturating_add(length), item)));
        }
        (length, reached) = loop {
            let Reverse((length, item)) = queue.pop()?;
            let lhs = grammar.rules[item.rule].lhs;
            if item.dot > 0 || lhs == Nonterminal::ACCEPT {
                let child = |item: &Item| match item.next(grammar) {
                    Some(Symbol::Nonterminal(child)) => called_by.get(&child).copied(),
                    _ => None,
                };
                let mut chain: Vec<Item> = std::iter::successors(Some(item), child).collect();
                chain.reverse();
                return Some(chain);
            }
            if lhs != inner && !called_by.contains_key(&lhs) {
                called_by.insert(lhs, item);
                break (length, lhs);
            }
        };
    }
}

/// The derivations that `moves` describe, or nothing if no state of `bottom` can be reached.
pub(super) fn replay(
    context: &Context,
    moves: &[Move],
    bottom: StateSet,
) -> Option<[Derivation; 2]> {
    let grammar = context.grammar;
    let Some(&Move::Start(items)) = moves.first() else { return None };
    let mut sides = items.map(|item| Growing::new(grammar, item));
    let mut stack = Vec::new();
    for &step in moves {
        match step {
            Move::Start(_) => {}
            Move::Retreat(symbol) => stack.push(symbol),
            Move::Climb(which, parent) => {
                sides[which.indices()].iter_mut().for_each(|side| side.climb(grammar, parent));
            }
            Move::Match => {
                for side in &mut sides {
                    let leaf = side.take_symbol()?;
                    side.after.push(leaf);
                }
            }
            Move::Expand(which, rule) => {
                for side in &mut sides[which.indices()] {
                    side.take_symbol()?;
                    side.after.push(Step::Enter(rule));
                    side.pending.push_front(Step::Leave);
                    let rhs = grammar.rules[rule].rhs.iter().rev();
                    rhs.for_each(|&symbol| side.pending.push_front(Step::Leaf(symbol)));
                }
            }
        }
    }
    let path = context.follow(context.approach(bottom)?, stack.into_iter().rev())?;
    let [left, right] = sides;
    Some([left.finish(context, &path)?, right.finish(context, &path)?])
}
