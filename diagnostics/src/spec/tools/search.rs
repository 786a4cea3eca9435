//! Explores the reachable stacks from their tops down, those of shorter inputs first.
//!
//! Each tool reads the states with an automaton of its own, whose state is the `Key`. Invariant: a
//! terminal goes below a node once for each key and fate, and then by a shortest way. So the search
//! is finite, and misses nothing that the tool can tell apart.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::Hash;

use cranelift_entity::{PrimaryMap, entity_impl};
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{StateId, TerminalSet};
use lrmix_grammars::model::Grammar;
use rustc_hash::FxHashMap;

use crate::reachability::{Budget, Edge, Fate, Node, Phase, Progress, Stacks};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct SuffixId(u32);
entity_impl!(SuffixId, "suffix");

/// A suffix, and which of the nodes that can stand below it is chosen.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Extension {
    suffix: SuffixId,
    choice: u32,
}

/// The top part of some stacks, which has been read.
struct Suffix<Key> {
    /// Its deepest node and how that was reached. The empty suffix has none.
    deepest: Option<(Node, Extension)>,
    /// The terminals of input that it takes.
    cost: u32,
    key: Key,
    fate: Fate,
    terminals: TerminalSet,
}

/// A state to read, with what is known after the states above it.
pub(super) struct Visit<Key> {
    pub at: Position,
    pub state: StateId,
    /// Whether no state is below this one.
    pub is_bottom: bool,
    pub key: Key,
    pub fate: Fate,
    pub terminals: TerminalSet,
}

/// Where a [`Visit`] is in the search.
#[derive(Clone, Copy)]
pub(super) struct Position {
    extension: Extension,
    node: Node,
    cost: u32,
}

pub(super) struct Search<'a, Key> {
    stacks: &'a Stacks<'a>,
    suffixes: PrimaryMap<SuffixId, Suffix<Key>>,
    seen: FxHashMap<(Node, Key, Fate), TerminalSet>,
    /// The best choice that is left for each suffix, by the length of its shortest input.
    queue: BinaryHeap<Reverse<(u32, Extension)>>,
    set_size: usize,
    done: usize,
    total: usize,
    budget: &'a mut Budget,
}

impl<'a, Key: Copy + Eq + Hash> Search<'a, Key> {
    /// Starts at the top of every stack in which the parser waits for a token.
    pub fn new(
        grammar: &Grammar,
        stacks: &'a Stacks<'a>,
        (key, fate, terminals): (Key, Fate, TerminalSet),
        budget: &'a mut Budget,
    ) -> Self {
        let (suffixes, seen, queue) = Default::default();
        let (set_size, total) = (Budget::set_size(grammar), stacks.waiting().len());
        let mut search = Self { stacks, suffixes, seen, queue, set_size, done: 0, total, budget };
        let suffix = search.suffixes.push(Suffix { deepest: None, cost: 0, key, fate, terminals });
        search.enqueue(Extension { suffix, choice: 0 });
        search
    }

    pub fn next(
        &mut self,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Option<Visit<Key>>, LimitExceeded> {
        let Self { done, total, .. } = *self;
        if done.is_multiple_of(Progress::INTERVAL) || done == total {
            progress(Progress { phase: Phase::Failures, done, total });
        }
        let Some(Reverse((_, extension))) = self.queue.pop() else { return Ok(None) };
        self.done += 1;
        self.budget.spend(2)?;
        self.enqueue(Extension { choice: extension.choice + 1, ..extension });
        let Suffix { key, fate, ref terminals, .. } = self.suffixes[extension.suffix];
        Ok(self.position(extension).map(|at| Visit {
            at,
            state: self.stacks.state(at.node),
            is_bottom: at.node == self.stacks.initial(),
            key,
            fate,
            terminals: terminals.clone(),
        }))
    }

    /// Goes on to the states below a visit, with what is known after reading its own.
    pub fn descend(
        &mut self,
        at: Position,
        (key, fate, mut terminals): (Key, Fate, TerminalSet),
    ) -> Result<(), LimitExceeded> {
        let seen = self.seen.entry((at.node, key, fate)).or_default();
        terminals.difference_with(seen);
        if terminals.is_empty() {
            return Ok(());
        }
        seen.union_with(&terminals);
        self.budget.spend(2 * self.set_size + 24)?;
        self.total += self.stacks.incoming(at.node).len();
        let deepest = Some((at.node, at.extension));
        let suffix = self.suffixes.push(Suffix { deepest, cost: at.cost, key, fate, terminals });
        self.enqueue(Extension { suffix, choice: 0 });
        Ok(())
    }

    /// The path to the stack with the shortest input among those that end as the visit's does.
    pub fn path(&mut self, at: Position) -> Result<Vec<Edge>, LimitExceeded> {
        let mut path = self.stacks.shortest_path(at.node);
        let mut extension = at.extension;
        while let Some((node, above)) = self.suffixes[extension.suffix].deepest {
            path.push(self.stacks.incoming(node)[extension.choice as usize]);
            extension = above;
        }
        self.budget.spend(path.len())?;
        Ok(path)
    }

    fn position(&self, extension: Extension) -> Option<Position> {
        let (suffix, choice) = (&self.suffixes[extension.suffix], extension.choice as usize);
        let (node, cost) = match suffix.deepest {
            None => (*self.stacks.waiting().get(choice)?, 0),
            Some((node, _)) => {
                let edge = self.stacks.incoming(node).get(choice)?;
                (edge.source, suffix.cost.saturating_add(edge.cost))
            }
        };
        Some(Position { extension, node, cost })
    }

    fn enqueue(&mut self, extension: Extension) {
        if let Some(Position { node, cost, .. }) = self.position(extension) {
            self.queue.push(Reverse((cost.saturating_add(self.stacks.distance(node)), extension)));
        }
    }
}
