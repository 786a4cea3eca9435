//! Sets of terminal strings, as hash-consed tries.
//!
//! Invariant: equal sets have equal ids, and no edge leads to the empty set. The lookahead sets of
//! LR(k) are huge as lists but share nearly all their subtries, and operations on them repeat, so
//! each is remembered. Recursion is no deeper than k.

use std::cmp::Ordering;
use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::budget::Budget;
use crate::limits::LimitExceeded;
use crate::model::Terminal;

/// An interned set of strings.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Strings(u32);
entity_impl!(Strings, "strings");

impl Strings {
    /// No string.
    pub const NONE: Self = Self(0);
    /// The empty string alone.
    pub const EPSILON: Self = Self(1);
}

/// For each first terminal, in order, what can come after it.
type Edges = Arc<[(Terminal, Strings)]>;

#[derive(Clone)]
struct Node {
    edges: Edges,
    shortest: usize,
    longest: usize,
}

/// What a remembered result or a node costs beyond its edges, with its table's slack.
const ENTRY_UNITS: usize = 16;

/// The store of all sets.
pub(super) struct Tries {
    nodes: PrimaryMap<Strings, Node>,
    /// By whether the set has the empty string, and its edges.
    interned: FxHashMap<(bool, Edges), Strings>,
    unions: FxHashMap<(Strings, Strings), Strings>,
    concatenations: FxHashMap<(Strings, Strings, u32), Strings>,
    budget: Arc<Budget>,
}

impl Tries {
    pub fn new(budget: Arc<Budget>) -> Self {
        let leaf = |shortest| Node { edges: Arc::new([]), shortest, longest: 0 };
        Self {
            nodes: [leaf(usize::MAX), leaf(0)].into_iter().collect(),
            interned: FxHashMap::default(),
            unions: FxHashMap::default(),
            concatenations: FxHashMap::default(),
            budget,
        }
    }

    /// The terminals that begin a string of `set`.
    pub fn heads(&self, set: Strings) -> impl Iterator<Item = Terminal> + '_ {
        self.nodes[set].edges.iter().map(|&(terminal, _)| terminal)
    }

    /// What is left of the strings of `set` that begin with `head`.
    pub fn after(&self, set: Strings, head: Terminal) -> Strings {
        let edges = &self.nodes[set].edges;
        edges.binary_search_by_key(&head, |edge| edge.0).map_or(Strings::NONE, |at| edges[at].1)
    }

    /// `head` before each string of `tails`, which is not empty.
    pub fn prepend(&mut self, head: Terminal, tails: Strings) -> Result<Strings, LimitExceeded> {
        self.intern(false, vec![(head, tails)])
    }

    pub fn union(&mut self, a: Strings, b: Strings) -> Result<Strings, LimitExceeded> {
        let (a, b) = (a.min(b), a.max(b));
        if a == b || a == Strings::NONE {
            return Ok(b);
        }
        if let Some(&known) = self.unions.get(&(a, b)) {
            return Ok(known);
        }
        let (left, right) = (self.nodes[a].clone(), self.nodes[b].clone());
        let mut edges = Vec::with_capacity(left.edges.len().max(right.edges.len()));
        let (mut i, mut j) = (0, 0);
        while let (Some(&x), Some(&y)) = (left.edges.get(i), right.edges.get(j)) {
            let order = x.0.cmp(&y.0);
            edges.push(match order {
                Ordering::Less => x,
                Ordering::Greater => y,
                Ordering::Equal => (x.0, self.union(x.1, y.1)?),
            });
            i += usize::from(order.is_le());
            j += usize::from(order.is_ge());
        }
        edges.extend(left.edges[i..].iter().chain(&right.edges[j..]));
        let union = self.intern(left.shortest == 0 || right.shortest == 0, edges)?;
        self.unions.insert((a, b), union);
        Ok(union)
    }

    /// The union of `sets`, taken in pairs so that few large sets are made on the way.
    pub fn union_all(&mut self, mut sets: Vec<Strings>) -> Result<Strings, LimitExceeded> {
        while sets.len() > 1 {
            let pairs = sets.chunks(2).map(|pair| self.union(pair[0], pair[pair.len() - 1]));
            sets = pairs.collect::<Result<_, _>>()?;
        }
        Ok(sets.pop().unwrap_or(Strings::NONE))
    }

    /// Each string of `a` followed by each of `b`, cut to `k` terminals. A string of `a` that is
    /// long enough by itself is kept even if `b` is empty.
    pub fn concatenate(
        &mut self,
        a: Strings,
        b: Strings,
        k: usize,
    ) -> Result<Strings, LimitExceeded> {
        if a == Strings::NONE {
            return Ok(a);
        }
        if k == 0 {
            return Ok(Strings::EPSILON);
        }
        let (a, b) = match a {
            Strings::EPSILON => (b, Strings::EPSILON),
            _ if self.nodes[a].shortest >= k => (a, Strings::EPSILON),
            _ => (a, b),
        };
        if b == Strings::EPSILON && self.nodes[a].longest <= k {
            return Ok(a);
        }
        if let Some(&known) = self.concatenations.get(&(a, b, k as u32)) {
            return Ok(known);
        }
        let node = self.nodes[a].clone();
        let mut edges = Vec::with_capacity(node.edges.len());
        for &(head, tails) in node.edges.iter() {
            let tails = self.concatenate(tails, b, k - 1)?;
            edges.extend((tails != Strings::NONE).then_some((head, tails)));
        }
        let mut result = self.intern(false, edges)?;
        if node.shortest == 0 {
            let cut = self.concatenate(Strings::EPSILON, b, k)?;
            result = self.union(result, cut)?;
        }
        self.concatenations.insert((a, b, k as u32), result);
        Ok(result)
    }

    fn intern(
        &mut self,
        has_epsilon: bool,
        edges: Vec<(Terminal, Strings)>,
    ) -> Result<Strings, LimitExceeded> {
        self.budget.spend(ENTRY_UNITS + edges.len() / 2)?;
        if edges.is_empty() {
            return Ok(if has_epsilon { Strings::EPSILON } else { Strings::NONE });
        }
        let key = (has_epsilon, Edges::from(edges));
        if let Some(&known) = self.interned.get(&key) {
            return Ok(known);
        }
        self.budget.spend(2 * ENTRY_UNITS + 2 * key.1.len())?;
        let (mut shortest, mut longest) = (if has_epsilon { 0 } else { usize::MAX }, 0);
        for &(_, tails) in key.1.iter() {
            shortest = shortest.min(self.nodes[tails].shortest + 1);
            longest = longest.max(self.nodes[tails].longest + 1);
        }
        let id = self.nodes.push(Node { edges: Arc::clone(&key.1), shortest, longest });
        self.interned.insert(key, id);
        Ok(id)
    }
}
