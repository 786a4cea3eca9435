//! The ε-closure, which is also where extents, priorities and the commitment to an opener act.
//!
//! Invariant: threads are grouped by pattern, in the order of the patterns. Those of a pattern
//! that takes its longest match are sorted, and all others are in order of preference.

use cranelift_entity::{EntityRef, SecondaryMap};
use regex_syntax::hir::LookSet;
use rustc_hash::FxHashMap;

use super::guarded::{Automaton, StateId};
use super::guests::settle_ranks;
use super::look::{self, Behind};
use super::thompson::{Graph, Node, NodeId};
use super::thread::{Position, Thread};
use crate::model::{Extent, PatternId};

/// A set of threads under construction, with its reusable working memory.
#[derive(Default)]
pub(super) struct Closure {
    pub threads: Vec<Thread>,
    /// The best pattern whose match ends here.
    pub matched: Option<PatternId>,
    /// Nodes visited since the closure was created.
    pub work: usize,
    /// The pattern that has matched and takes no more threads.
    finished: Option<PatternId>,
    /// The `generation` in which each node was last visited.
    visited: SecondaryMap<NodeId, u64>,
    generation: u64,
    stack: Vec<NodeId>,
    looks_from: FxHashMap<NodeId, LookSet>,
}

impl Closure {
    pub fn clear(&mut self) {
        self.threads.clear();
        self.matched = None;
        self.finished = None;
        self.generation += 1;
    }

    /// Adds a thread as it is.
    pub fn keep(&mut self, graph: &Graph, thread: Thread) {
        if self.finished != Some(graph.owner(thread.node())) {
            self.threads.push(thread);
        }
    }

    /// Adds the threads that `node` leads to, where the next byte is not known.
    pub fn add(&mut self, graph: &Graph, node: NodeId, position: Position) {
        self.follow(graph, node, position, |look| look::decided(look, position.behind));
    }

    /// Adds the threads that `node` leads to before `next`, where `None` is the end of the input.
    pub fn add_before(&mut self, graph: &Graph, node: NodeId, at: Position, next: Option<u8>) {
        self.follow(graph, node, at, |look| Some(look::holds(look, at.behind, next)));
    }

    /// Adds a guarded pattern that has come to `state`.
    pub fn add_guarded(&mut self, graph: &Graph, guarded: &Automaton, state: StateId) {
        let (pattern, has_matched, goes_on) = guarded.describe(state);
        self.threads.extend(goes_on.then(|| Thread::Guarded(state, graph.roots[pattern].start)));
        if has_matched {
            self.reach_match(graph, pattern, false);
        }
    }

    fn follow(
        &mut self,
        graph: &Graph,
        root: NodeId,
        position: Position,
        verdict: impl Fn(regex_syntax::hir::Look) -> Option<bool>,
    ) {
        let (pattern, mut is_postponed) = (graph.owner(root), false);
        self.stack.clear();
        self.stack.push(root);
        while self.finished != Some(pattern)
            && let Some(node) = self.stack.pop()
        {
            self.work += 1;
            if std::mem::replace(&mut self.visited[node], self.generation) == self.generation {
                continue;
            }
            match graph.nodes[node].0 {
                Node::Consume(class, next) => self.threads.push(Thread::Consume(class, next)),
                Node::Split(first, second) => self.stack.extend([second, first]),
                Node::Look(look, next) => match verdict(look) {
                    Some(true) => self.stack.push(next),
                    Some(false) => {}
                    None if graph.roots[pattern].extent == Extent::Longest => {
                        self.postpone(graph, node, position);
                    }
                    // The order beyond the assertion depends on the nodes that were visited on the
                    // way to it, so the whole way is gone again.
                    None if !std::mem::replace(&mut is_postponed, true) => {
                        self.postpone(graph, root, position);
                    }
                    None => {}
                },
                Node::Match if graph.roots[pattern].host.is_some() => {
                    let anywhere = Position { behind: Behind::Other, is_token_start: false };
                    self.threads.push(Thread::Pending(node, anywhere));
                }
                Node::Match => self.reach_match(graph, pattern, position.is_token_start),
            }
        }
    }

    fn postpone(&mut self, graph: &Graph, node: NodeId, position: Position) {
        let looks = *self.looks_from.entry(node).or_insert_with(|| {
            let (looks, work) = graph.looks_from(node);
            // A visit there hashes, which costs many visits here.
            self.work += 16 * work;
            looks
        });
        let behind = position.behind.seen_by(looks);
        self.threads.push(Thread::Pending(node, Position { behind, ..position }));
    }

    pub fn reach_match(&mut self, graph: &Graph, pattern: PatternId, is_empty: bool) {
        let rank = |pattern: PatternId| (!graph.roots[pattern].is_opener, pattern.index());
        if !is_empty && self.matched.is_none_or(|best| rank(pattern) < rank(best)) {
            self.matched = Some(pattern);
        }
        if graph.roots[pattern].extent != Extent::Longest {
            self.finished = Some(pattern);
        }
    }

    /// Commits to the openers if one has matched, and puts the threads in their canonical order.
    pub fn finish(&mut self, graph: &Graph) {
        let owner = |thread: &Thread| graph.owner(thread.node());
        if self.matched.is_some_and(|pattern| graph.roots[pattern].is_opener) {
            self.threads.retain(|thread| graph.roots[owner(thread)].is_opener);
        }
        if graph.is_ranked {
            settle_ranks(graph, &mut self.threads, &mut self.matched);
        }
        for group in self.threads.chunk_by_mut(|a, b| owner(a) == owner(b)) {
            if graph.roots[owner(&group[0])].extent == Extent::Longest {
                group.sort_unstable();
            }
        }
        self.threads.dedup();
    }
}
