//! The graph of reachable stacks (thesis, 6.1.1): each state split by its classes of lookaheads.
//!
//! Invariant: the paths from the initial node are exactly the stacks that some input reaches, and
//! every edge lies on such a path. So a stack can be grown from its top, by any incoming edge.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::StateId;
use lrmix_grammars::model::{Entry, Symbol, Terminal};

use super::classes::Class;
use super::costs::{Cell, Matrix};
use super::moves::TransitionId;
use super::{Budget, Reachability};

/// A state with the class of the terminal that comes next.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Node(u32);
entity_impl!(Node, "node");

/// A transition that can be taken between two nodes.
#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub source: Node,
    pub target: Node,
    /// The terminals that it takes at least.
    pub cost: u32,
    transition: TransitionId,
}

pub(crate) struct Stacks<'a> {
    reachability: &'a Reachability<'a>,
    initial: Node,
    waiting: Vec<Node>,
    parts: PrimaryMap<Node, (StateId, Class)>,
    /// The length of the shortest input that reaches a node.
    distance: SecondaryMap<Node, Option<u32>>,
    /// Ordered by the length of the shortest input through them.
    incoming: SecondaryMap<Node, Vec<Edge>>,
    /// The last edge of a shortest path.
    best: SecondaryMap<Node, Option<Edge>>,
}

impl<'a> Stacks<'a> {
    /// The graph of the stacks that inputs of `entry` reach.
    pub fn new(
        reachability: &'a Reachability<'a>,
        entry: &Entry,
        budget: &mut Budget,
    ) -> Result<Self, LimitExceeded> {
        let Reachability { table, moves, classes, costs } = reachability;
        let initial = table.automaton().initial(entry)?;
        let mut parts = PrimaryMap::new();
        let mut first: PrimaryMap<StateId, Node> = PrimaryMap::new();
        for state in moves.states() {
            first.push(parts.next_key());
            classes.all(state).for_each(|class| _ = parts.push((state, class)));
        }
        budget.spend(16 * parts.len())?;
        let (waiting, distance, incoming, best) = Default::default();
        let initial = first[initial];
        let mut stacks = Self { reachability, initial, waiting, parts, distance, incoming, best };

        stacks.distance[initial] = Some(0);
        let mut queue = BinaryHeap::from([Reverse((0_u32, initial))]);
        while let Some(Reverse((distance, source))) = queue.pop() {
            if stacks.distance[source] != Some(distance) {
                continue;
            }
            let (state, row) = stacks.parts[source];
            if !matches!(table.automaton().accessing_symbol(state), Some(Symbol::Nonterminal(_))) {
                stacks.waiting.push(source);
            }
            for transition in moves.outgoing(state) {
                let next = moves.transitions[transition].target;
                for column in classes.all(next) {
                    let cell = Cell { matrix: Matrix::Transition(transition), row, column };
                    let Some(cost) = costs.get(cell) else { continue };
                    budget.spend(size_of::<Edge>() / 2)?;
                    let target = Node::new(first[next].index() + usize::from(column));
                    let edge = Edge { source, target, cost, transition };
                    stacks.incoming[target].push(edge);
                    let further = distance.saturating_add(cost);
                    if stacks.distance[target].is_none_or(|known| further < known) {
                        (stacks.distance[target], stacks.best[target]) =
                            (Some(further), Some(edge));
                        queue.push(Reverse((further, target)));
                    }
                }
            }
        }
        for edges in stacks.incoming.values_mut() {
            edges.sort_by_key(|edge| {
                stacks.distance[edge.source].map(|distance| distance.saturating_add(edge.cost))
            });
        }
        Ok(stacks)
    }

    /// The bottom of every stack. No edge enters it.
    pub fn initial(&self) -> Node {
        self.initial
    }

    pub fn state(&self, node: Node) -> StateId {
        self.parts[node].0
    }

    /// The nodes in which the parser waits for a token: the initial one and those after a shift.
    /// Those with shorter inputs come first.
    pub fn waiting(&self) -> &[Node] {
        &self.waiting
    }

    /// The length of the shortest input that reaches `node`.
    pub fn distance(&self, node: Node) -> u32 {
        self.distance[node].unwrap_or(u32::MAX)
    }

    /// The edges into `node`, those on shorter inputs first.
    pub fn incoming(&self, node: Node) -> &[Edge] {
        &self.incoming[node]
    }

    /// The edges from the initial node to `node` that take the fewest terminals.
    pub fn shortest_path(&self, node: Node) -> Vec<Edge> {
        let backwards = std::iter::successors(self.best[node], |edge| self.best[edge.source]);
        let mut path: Vec<Edge> = backwards.collect();
        path.reverse();
        path
    }

    /// The stack after `path`, bottom first.
    pub fn stack(&self, path: &[Edge]) -> Vec<StateId> {
        let nodes = std::iter::once(self.initial).chain(path.iter().map(|edge| edge.target));
        nodes.map(|node| self.state(node)).collect()
    }

    /// A shortest input that follows `path`.
    pub fn sentence(
        &self,
        path: &[Edge],
        budget: &mut Budget,
    ) -> Result<Vec<Terminal>, LimitExceeded> {
        let Reachability { moves, classes, costs, .. } = self.reachability;
        let mut sentence = Vec::new();
        for edge in path {
            let (row, column) = (self.parts[edge.source].1, self.parts[edge.target].1);
            let cell = Cell { matrix: Matrix::Transition(edge.transition), row, column };
            costs.expand(moves, classes, cell, &mut sentence, budget)?;
        }
        Ok(sentence)
    }
}
