//! Sets of terminals as bits.

use std::fmt;

use cranelift_entity::EntityRef;
use fixedbitset::FixedBitSet;

use crate::model::{Grammar, Terminal};

/// A set of the terminals of one grammar.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct TerminalSet(FixedBitSet);

impl TerminalSet {
    /// No terminal.
    pub fn empty(grammar: &Grammar) -> Self {
        Self(FixedBitSet::with_capacity(grammar.terminals.len()))
    }

    /// Every terminal.
    pub fn full(grammar: &Grammar) -> Self {
        let mut set = Self::empty(grammar);
        set.0.insert_range(..);
        set
    }

    /// The given terminals.
    pub fn of(grammar: &Grammar, terminals: impl IntoIterator<Item = Terminal>) -> Self {
        let mut set = Self::empty(grammar);
        terminals.into_iter().for_each(|terminal| set.insert(terminal));
        set
    }

    /// Adds `terminal`.
    pub fn insert(&mut self, terminal: Terminal) {
        self.0.insert(terminal.index());
    }

    /// Whether `terminal` is a member.
    #[inline]
    pub fn contains(&self, terminal: Terminal) -> bool {
        self.0.contains(terminal.index())
    }

    /// The number of members.
    pub fn len(&self) -> usize {
        self.0.count_ones(..)
    }

    /// Whether there is no member.
    pub fn is_empty(&self) -> bool {
        self.0.is_clear()
    }

    /// The members, in order.
    pub fn iter(&self) -> impl Iterator<Item = Terminal> + '_ {
        self.0.ones().map(Terminal::new)
    }

    /// Adds the members of `other`.
    #[inline]
    pub fn union_with(&mut self, other: &Self) {
        self.0.union_with(&other.0);
    }

    /// Keeps only the members of `other`.
    pub fn intersect_with(&mut self, other: &Self) {
        self.0.intersect_with(&other.0);
    }

    /// Whether no member is in `other`.
    pub fn is_disjoint(&self, other: &Self) -> bool {
        self.0.is_disjoint(&other.0)
    }

    /// Whether every member is in `other`.
    pub fn is_subset(&self, other: &Self) -> bool {
        self.0.is_subset(&other.0)
    }

    /// Removes the members of `other`.
    pub fn difference_with(&mut self, other: &Self) {
        self.0.difference_with(&other.0);
    }
}

impl fmt::Debug for TerminalSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}
