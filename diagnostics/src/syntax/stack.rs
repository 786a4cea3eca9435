//! The parser's stack with every state and the span of every symbol.
//!
//! Invariant: there is at least one state, and as many spans as states. Outside recovery with
//! `error`, reductions are only committed together with the shift that they lead to.

use std::ops::Range;

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Automaton, Move, Overlay, StateId};
use lrmix_grammars::model::{Grammar, Symbol};

/// States and the bytes that their symbols cover, bottom first.
#[derive(Clone, Debug)]
pub struct Stack {
    states: Vec<StateId>,
    spans: Vec<Range<usize>>,
    /// The states before the last commit, over the present ones. It keeps none if they are unknown.
    earlier: Overlay,
}

impl Stack {
    /// The stack before any token.
    pub fn new(initial: StateId) -> Self {
        Self::from_states(vec![initial], 0)
    }

    /// A stack whose symbols end at `offset` or before it, but whose spans are unknown. They are
    /// given as empty, at `offset`. `states` starts with the initial state; if it is empty,
    /// [`StateId::ROOT`] is taken.
    pub fn from_states(mut states: Vec<StateId>, offset: usize) -> Self {
        if states.is_empty() {
            states.push(StateId::ROOT);
        }
        Self { spans: vec![offset..offset; states.len()], states, earlier: Overlay::default() }
    }

    /// The states, starting with the initial one.
    pub fn states(&self) -> &[StateId] {
        &self.states
    }

    /// For each state, the bytes of the symbol that led to it. The span is empty for the initial
    /// state, for a symbol without tokens, and where it is unknown.
    pub fn spans(&self) -> &[Range<usize>] {
        &self.spans
    }

    /// The offset after the last token.
    pub fn end(&self) -> usize {
        self.spans.last().map_or(0, |span| span.end)
    }

    /// The stack as it was before the last token and its reductions, if that is known.
    pub(crate) fn earlier(&self) -> Option<&Overlay> {
        Some(&self.earlier).filter(|earlier| earlier.kept > 0)
    }

    /// Makes the `moves` of a run that left `kept` states alone. Its token covers `span`.
    #[inline]
    pub(crate) fn commit(
        &mut self,
        grammar: &Grammar,
        moves: &[Move],
        kept: usize,
        span: &Range<usize>,
    ) {
        self.earlier.kept = kept;
        self.earlier.pushed.clear();
        self.earlier.pushed.extend_from_slice(&self.states[kept..]);
        for &step in moves {
            let (state, span) = match step {
                Move::Shift(_, state) => (state, span.clone()),
                Move::Reduce(rule, state) => (state, self.pop(grammar.rules[rule].rhs.len())),
            };
            self.states.push(state);
            self.spans.push(span);
        }
    }

    /// Replaces `count` symbols, and the bytes `tail` after them, by a symbol that leads to `state`.
    /// Returns its span.
    pub(crate) fn replace(
        &mut self,
        count: usize,
        tail: Range<usize>,
        state: StateId,
    ) -> Range<usize> {
        let popped = self.pop(count);
        let span = if popped.is_empty() { tail } else { popped.start..tail.end };
        self.states.push(state);
        self.spans.push(span.clone());
        self.earlier = Overlay::default();
        span
    }

    /// Replaces all but `kept` symbols by `pushed`, the first of which takes them in.
    pub(crate) fn leap(
        &mut self,
        automaton: &Automaton,
        kept: usize,
        pushed: impl Iterator<Item = (Symbol, Range<usize>)>,
    ) -> Result<(), LimitExceeded> {
        let mut popped = self.states.len() - 1 - kept;
        for (symbol, span) in pushed {
            let below = self.states[self.states.len() - 1 - popped];
            let state = automaton.goto(below, symbol)?.expect("a parser has made this move");
            self.replace(std::mem::take(&mut popped), span, state);
        }
        Ok(())
    }

    /// Removes `count` symbols and returns the span of their tokens.
    #[inline]
    fn pop(&mut self, count: usize) -> Range<usize> {
        let (height, end) = (self.states.len() - count, self.end());
        let first = self.spans[height..].iter().find(|span| span.start < span.end);
        let start = first.map_or(end, |span| span.start);
        self.states.truncate(height);
        self.spans.truncate(height);
        start..end
    }
}
