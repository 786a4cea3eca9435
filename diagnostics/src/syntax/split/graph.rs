//! A graph of stacks that stands on a flat stack.
//!
//! Invariant: once the work on a token is done, its nodes never change, so any number of trials can
//! share them. The first edge of a node leads to an older node.

use std::hash::{BuildHasher, Hash, Hasher};

use lrmix_grammars::lr::{Move, Overlay, StateId};
use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};

/// A cell of the flat stack, by its index, or a node of the graph, which are numbered after those.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct NodeId(pub usize);

/// The moves that make one symbol, or the last symbols of a rule. Those of the flat stack have none.
#[derive(Clone, Copy, Debug)]
pub(super) struct TrailId(usize);

#[derive(Clone, Copy, Debug)]
struct Trail {
    before: [Option<TrailId>; 2],
    last: Option<Move>,
}

/// The node below, and one way in which the symbol between them was made.
pub(super) type Edge = (NodeId, Option<TrailId>);

#[derive(Clone, Debug)]
struct Node {
    state: StateId,
    edges: SmallVec<[Edge; 1]>,
    /// Whether several stacks end here.
    is_forked: bool,
    /// A hash of those stacks.
    print: u64,
}

/// The tops of all stacks after a token. With none, the flat stack is the only one. Two are equal
/// if their stacks have the same hash, which is only used to save work.
#[derive(Clone, Debug, Default)]
pub(crate) struct Heads {
    nodes: SmallVec<[NodeId; 2]>,
    print: u64,
}

impl PartialEq for Heads {
    fn eq(&self, other: &Self) -> bool {
        self.print == other.print
    }
}

impl Eq for Heads {}

impl Hash for Heads {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.print.hash(state);
    }
}

/// The nodes above a flat stack. Each method is given that stack, as `base`.
#[derive(Clone, Debug, Default)]
pub(super) struct Graph {
    nodes: Vec<Node>,
    trails: Vec<Trail>,
}

/// How much a graph held at some time.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Size(usize, usize);

impl Graph {
    pub(super) fn size(&self) -> Size {
        Size(self.nodes.len(), self.trails.len())
    }

    /// Forgets what has been added since it had this size.
    pub(super) fn shrink_to(&mut self, Size(nodes, trails): Size) {
        self.nodes.truncate(nodes);
        self.trails.truncate(trails);
    }

    fn node(&self, base: &[StateId], id: NodeId) -> Option<&Node> {
        id.0.checked_sub(base.len()).map(|index| &self.nodes[index])
    }

    pub(super) fn next_id(&self, base: &[StateId]) -> NodeId {
        NodeId(base.len() + self.nodes.len())
    }

    pub(super) fn state(&self, base: &[StateId], id: NodeId) -> StateId {
        self.node(base, id).map_or_else(|| base[id.0], |node| node.state)
    }

    /// The edge of `id` with this index.
    pub(super) fn edge(&self, base: &[StateId], id: NodeId, index: usize) -> Option<Edge> {
        match self.node(base, id) {
            Some(node) => node.edges.get(index).copied(),
            None => id.0.checked_sub(1).filter(|_| index == 0).map(|below| (NodeId(below), None)),
        }
    }

    pub(super) fn add_node(&mut self, base: &[StateId], state: StateId) -> NodeId {
        self.nodes.push(Node { state, edges: SmallVec::new(), is_forked: false, print: 0 });
        NodeId(base.len() + self.nodes.len() - 1)
    }

    pub(super) fn add_edge(&mut self, base: &[StateId], id: NodeId, edge: Edge) {
        self.nodes[id.0 - base.len()].edges.push(edge);
    }

    pub(super) fn trail(&mut self, before: [Option<TrailId>; 2], last: Option<Move>) -> TrailId {
        self.trails.push(Trail { before, last });
        TrailId(self.trails.len() - 1)
    }

    /// Ends the work on a token, which has made the nodes from `first` on and has reached `tops`.
    pub(super) fn finish(&mut self, base: &[StateId], first: NodeId, tops: &[NodeId]) -> Heads {
        let print = |graph: &Self, id: NodeId| {
            FxBuildHasher.hash_one(graph.node(base, id).map_or(id.0 as u64, |node| node.print))
        };
        for index in first.0 - base.len()..self.nodes.len() {
            let Node { state, edges, .. } = &self.nodes[index];
            let below = edges.iter().map(|edge| print(self, edge.0)).fold(0, u64::wrapping_add);
            let is_forked =
                edges.len() > 1 || self.node(base, edges[0].0).is_some_and(|it| it.is_forked);
            self.nodes[index].print = FxBuildHasher.hash_one((state, below));
            self.nodes[index].is_forked = is_forked;
        }
        let print = tops.iter().map(|&top| print(self, top)).fold(0, u64::wrapping_add);
        Heads { nodes: tops.into(), print }
    }

    pub(super) fn tops(base: &[StateId], heads: &Heads) -> SmallVec<[NodeId; 2]> {
        if heads.nodes.is_empty() { smallvec![NodeId(base.len() - 1)] } else { heads.nodes.clone() }
    }

    /// Whether `heads` are those of one stack.
    pub fn is_single(&self, base: &[StateId], heads: &Heads) -> bool {
        let is_plain = |&id| self.node(base, id).is_none_or(|node| !node.is_forked);
        heads.nodes.len() <= 1 && heads.nodes.iter().all(is_plain)
    }

    /// The nodes of the first stack of `heads`, from its top down, and the flat cells below them.
    fn path(&self, base: &[StateId], heads: &Heads) -> (Vec<&Node>, usize) {
        let (mut path, mut id) = (Vec::new(), Self::tops(base, heads)[0]);
        while let Some(node) = self.node(base, id) {
            path.push(node);
            id = node.edges[0].0;
        }
        (path, id.0 + 1)
    }

    /// The first stack of `heads`.
    pub fn first_stack(&self, base: &[StateId], heads: &Heads) -> Overlay {
        let (path, kept) = self.path(base, heads);
        Overlay { kept, pushed: path.iter().rev().map(|node| node.state).collect() }
    }

    /// Moves that turn the flat stack into that one, if there are no more than `most`.
    pub(super) fn moves(&self, base: &[StateId], heads: &Heads, most: usize) -> Option<Vec<Move>> {
        // They are collected backwards, so that each comes before the moves that it needs.
        let (path, mut moves) = (self.path(base, heads).0, Vec::new());
        let mut open: Vec<_> = path.iter().rev().filter_map(|node| node.edges[0].1).collect();
        while let Some(TrailId(index)) = open.pop() {
            moves.extend(self.trails[index].last);
            open.extend(self.trails[index].before.into_iter().flatten());
            if moves.len() > most {
                return None;
            }
        }
        moves.reverse();
        Some(moves)
    }
}
