//! Sets of terminals as bits.

use std::fmt;

use cranelift_entity::EntityRef;
use smallvec::{SmallVec, smallvec};

use crate::model::{Grammar, Terminal};

const BITS: usize = u64::BITS as usize;

/// A set of the terminals of one grammar. The analyses make thousands, so up to 128 terminals need
/// no allocation.
#[derive(Default, PartialEq, Eq, Hash)]
pub struct TerminalSet(SmallVec<[u64; 2]>);

impl Clone for TerminalSet {
    #[inline]
    fn clone(&self) -> Self {
        // The derived one would go word by word.
        Self(SmallVec::from_slice(&self.0))
    }
}

impl TerminalSet {
    /// No terminal.
    pub fn empty(grammar: &Grammar) -> Self {
        Self(smallvec![0; grammar.terminals.len().div_ceil(BITS)])
    }

    /// Every terminal.
    pub fn full(grammar: &Grammar) -> Self {
        let count = grammar.terminals.len();
        Self(
            (0..count)
                .step_by(BITS)
                .map(|first| u64::MAX >> (first + BITS).saturating_sub(count))
                .collect(),
        )
    }

    /// The given terminals.
    pub fn of(grammar: &Grammar, terminals: impl IntoIterator<Item = Terminal>) -> Self {
        let mut set = Self::empty(grammar);
        terminals.into_iter().for_each(|terminal| set.insert(terminal));
        set
    }

    /// Adds `terminal`.
    pub fn insert(&mut self, terminal: Terminal) {
        self.0[terminal.index() / BITS] |= 1 << (terminal.index() % BITS);
    }

    /// Whether `terminal` is a member.
    #[inline]
    pub fn contains(&self, terminal: Terminal) -> bool {
        let word = self.0.get(terminal.index() / BITS);
        word.is_some_and(|word| word >> (terminal.index() % BITS) & 1 != 0)
    }

    /// The number of members.
    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Whether there is no member.
    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    /// The members, in order.
    pub fn iter(&self) -> impl Iterator<Item = Terminal> + '_ {
        let (words, mut next, mut left) = (&self.0[..], 0, 0_u64);
        std::iter::from_fn(move || {
            while left == 0 {
                (left, next) = (*words.get(next)?, next + 1);
            }
            let bit = left.trailing_zeros() as usize;
            left &= left - 1;
            Some(Terminal::new((next - 1) * BITS + bit))
        })
    }

    /// Adds the members of `other`.
    #[inline]
    pub fn union_with(&mut self, other: &Self) {
        if self.0.len() < other.0.len() {
            self.0.resize(other.0.len(), 0);
        }
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own |= other);
    }

    /// Keeps only the members of `other`.
    pub fn intersect_with(&mut self, other: &Self) {
        self.0.iter_mut().zip(other.words()).for_each(|(own, other)| *own &= other);
    }

    /// Whether no member is in `other`.
    pub fn is_disjoint(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(own, other)| own & other == 0)
    }

    /// Whether every member is in `other`.
    pub fn is_subset(&self, other: &Self) -> bool {
        self.0.iter().zip(other.words()).all(|(own, other)| own & !other == 0)
    }

    /// Removes the members of `other`.
    pub fn difference_with(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own &= !other);
    }

    /// The default set has no words, so these go on for ever.
    fn words(&self) -> impl Iterator<Item = u64> {
        self.0.iter().copied().chain(std::iter::repeat(0))
    }
}

impl fmt::Debug for TerminalSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}
