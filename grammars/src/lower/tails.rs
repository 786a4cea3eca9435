//! Writes a term with too many words as right-linear rules: each *tail* derives what may remain of
//! the term after some prefix.
//!
//! Invariant: the tails are the states of the term's deterministic automaton, so they add no
//! ambiguity. Each stands last in its rule, so nothing is reduced before the whole term has been
//! read, and the parser decides no earlier than if every word were written out.

use std::collections::{BTreeMap, HashMap};

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};

use super::term::{Leaf, Term, Word};
use crate::limits::{Budget, LimitExceeded};

/// A state of the deterministic automaton.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Tail(u32);
entity_impl!(Tail, "tail");

/// A right side: some symbols, and then perhaps a tail.
pub(super) struct Piece {
    pub word: Word,
    pub tail: Option<Tail>,
}

/// The right sides of the term itself, and those of each tail that they lead to. A tail never
/// derives the empty word.
pub(super) struct Tails {
    pub whole: Vec<Piece>,
    pub tails: BTreeMap<Tail, Vec<Piece>>,
}

pub(super) fn split(term: &Term, budget: &mut Budget) -> Result<Tails, LimitExceeded> {
    let mut nodes = PrimaryMap::new();
    let end = nodes.push(Node::End);
    let start = add_nodes(term, end, &mut nodes);
    let states = determinize(&nodes, start, budget)?;
    let mut whole = pieces(&states, Tail::new(0), budget)?;
    if states[Tail::new(0)].accepts {
        whole.push(Piece { word: Word::new(), tail: None });
    }
    let mut pending: Vec<Tail> = whole.iter().filter_map(|piece| piece.tail).collect();
    let mut tails = BTreeMap::new();
    while let Some(tail) = pending.pop() {
        if let std::collections::btree_map::Entry::Vacant(entry) = tails.entry(tail) {
            let pieces = entry.insert(pieces(&states, tail, budget)?);
            pending.extend(pieces.iter().filter_map(|piece| piece.tail));
        }
    }
    Ok(Tails { whole, tails })
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct NodeId(u32);
entity_impl!(NodeId, "node");

/// A state of Thompson's automaton.
enum Node {
    End,
    Step(Leaf, NodeId),
    Fork(Vec<NodeId>),
}

/// The node that reads `term` and goes on to `next`.
fn add_nodes(term: &Term, next: NodeId, nodes: &mut PrimaryMap<NodeId, Node>) -> NodeId {
    match term {
        Term::Leaf(leaf) => nodes.push(Node::Step(*leaf, next)),
        Term::Sequence(parts) => {
            parts.iter().rev().fold(next, |next, part| add_nodes(part, next, nodes))
        }
        Term::Choice(parts) => {
            let branches = parts.iter().map(|part| add_nodes(part, next, nodes)).collect();
            nodes.push(Node::Fork(branches))
        }
    }
}

struct State {
    accepts: bool,
    /// Sorted.
    edges: Vec<(Leaf, Tail)>,
}

/// The subset construction. A subset is kept as its kernel, the nodes that a step leads to.
fn determinize(
    nodes: &PrimaryMap<NodeId, Node>,
    start: NodeId,
    budget: &mut Budget,
) -> Result<PrimaryMap<Tail, State>, LimitExceeded> {
    let mut kernels: PrimaryMap<Tail, Vec<NodeId>> = PrimaryMap::from_iter([vec![start]]);
    let mut by_kernel = HashMap::new();
    let mut states = PrimaryMap::new();
    let mut visitors: SecondaryMap<NodeId, Option<Tail>> = SecondaryMap::new();
    while let Some(kernel) = kernels.get_mut(states.next_key()) {
        let (mut pending, current) = (std::mem::take(kernel), Some(states.next_key()));
        let (mut accepts, mut steps) = (false, BTreeMap::<Leaf, Vec<NodeId>>::new());
        while let Some(node) = pending.pop() {
            budget.spend(1)?;
            if std::mem::replace(&mut visitors[node], current) != current {
                match &nodes[node] {
                    Node::End => accepts = true,
                    Node::Step(leaf, next) => steps.entry(*leaf).or_default().push(*next),
                    Node::Fork(branches) => pending.extend(branches),
                }
            }
        }
        let edges = steps.into_iter().map(|(leaf, mut kernel)| {
            kernel.sort_unstable();
            kernel.dedup();
            (
                leaf,
                *by_kernel.entry(kernel).or_insert_with_key(|kernel| kernels.push(kernel.clone())),
            )
        });
        states.push(State { accepts, edges: edges.collect() });
    }
    Ok(states)
}

/// The right sides for the words, other than the empty one, that lead from `tail` to the end.
fn pieces(
    states: &PrimaryMap<Tail, State>,
    tail: Tail,
    budget: &mut Budget,
) -> Result<Vec<Piece>, LimitExceeded> {
    let edges = &states[tail].edges;
    // In `a? b? c?`, whatever may follow `a` may also come first. Saying so with one unit rule
    // keeps the number of rules linear.
    let included = edges
        .iter()
        .map(|&(_, target)| target)
        .max_by_key(|&target| states[target].edges.len())
        .filter(|&target| {
            let inner = &states[target].edges;
            !inner.is_empty() && inner.iter().all(|edge| edges.binary_search(edge).is_ok())
        });
    let covered = included.map_or(&[][..], |target| &states[target].edges);
    let mut pieces = Vec::new();
    for &(leaf, mut target) in edges.iter().filter(|edge| covered.binary_search(edge).is_err()) {
        let mut word = vec![leaf];
        while let (false, &[(leaf, next)]) = (states[target].accepts, &states[target].edges[..]) {
            word.push(leaf);
            target = next;
        }
        budget.spend(word.len())?;
        if !states[target].edges.is_empty() {
            pieces.push(Piece { word: word.clone(), tail: Some(target) });
        }
        if states[target].accepts {
            pieces.push(Piece { word, tail: None });
        }
    }
    pieces.extend(included.map(|target| Piece { word: Word::new(), tail: Some(target) }));
    Ok(pieces)
}
