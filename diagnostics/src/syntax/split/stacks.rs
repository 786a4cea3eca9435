//! The stacks of a driver whose parser splits.
//!
//! Invariant: the driver's flat stack is the last that was the only one. The graph holds the work on
//! the tokens since, and those are passed on once one stack is left again.

use std::ops::Range;

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Move, StateId, Table, TerminalSet, input_terminals};
use lrmix_grammars::model::{Grammar, Symbol, Terminal};
use lrmix_grammars::scan::Token;
use smallvec::SmallVec;

use super::graph::Heads;
use super::level::{Fed, Forks};
use crate::syntax::expected::Expected;
use crate::syntax::stack::Stack;

#[derive(Clone, Debug)]
pub(crate) struct Stacks<'a> {
    pub forks: Forks<'a>,
    pub heads: Heads,
    /// The tokens that are shifted in the graph.
    undecided: Vec<Token>,
}

impl<'a> Stacks<'a> {
    pub fn new(table: &'a Table, memory: usize) -> Self {
        Self { forks: Forks::new(table, memory), heads: Heads::default(), undecided: Vec::new() }
    }

    /// Moves the tokens that can be shifted from `pending` into the graph. If no stack can take
    /// them, nothing changes.
    pub fn take(
        &mut self,
        base: &[StateId],
        pending: &mut Vec<Token>,
    ) -> Result<Fed, LimitExceeded> {
        self.forks.end_trials();
        let mut ahead = pending.iter().map(|token| token.terminal).collect();
        let (mut heads, mut steps) = (self.heads.clone(), 0);
        let fed = self.forks.feed(base, &mut heads, &mut ahead, &mut steps)?;
        if fed != Fed::Dead {
            self.forks.keep(steps);
            self.heads = heads;
            self.undecided.extend(pending.drain(..pending.len() - ahead.len()));
        }
        Ok(fed)
    }

    /// Makes the moves of the first stack on `stack`, and shows `observe` each token with its moves.
    /// Gives the moves that are left, which are those on `$end`.
    pub fn replay(
        &self,
        grammar: &Grammar,
        stack: &mut Stack,
        mut observe: impl FnMut(&[Move], &Token),
    ) -> Result<Vec<Move>, LimitExceeded> {
        let (mut moves, mut done) = (self.forks.moves(stack.states(), &self.heads)?, 0);
        let groups = moves.split_inclusive(|step| matches!(step, Move::Shift(..)));
        for (moves, token) in groups.zip(&self.undecided) {
            commit(grammar, stack, moves, &token.span);
            observe(moves, token);
            done += moves.len();
        }
        Ok(moves.split_off(done))
    }

    /// Starts again from the flat stack.
    pub fn clear(&mut self) {
        self.forks.clear();
        self.undecided.clear();
        self.heads = Heads::default();
    }

    /// Every terminal that some stack would take after `pending`.
    pub fn expected(
        &self,
        grammar: &Grammar,
        base: &[StateId],
        pending: &[Token],
    ) -> Result<Expected, LimitExceeded> {
        let mut found = Expected { terminals: TerminalSet::empty(grammar), states: Vec::new() };
        for terminal in input_terminals(grammar) {
            let ahead = pending.iter().map(|token| token.terminal).chain([terminal]);
            let mut ahead: SmallVec<[Terminal; 4]> = ahead.collect();
            let mut heads = self.heads.clone();
            match self.forks.feed(base, &mut heads, &mut ahead, &mut 0)? {
                Fed::Dead => {}
                Fed::Undecided => found.terminals.insert(terminal),
                // The name that a keyword would stand for is listed, and says it all.
                Fed::Shifted if self.is_only_a_name(grammar, base, &heads, terminal) => {}
                Fed::Shifted | Fed::Accepted => {
                    found.terminals.insert(terminal);
                    found.states.extend(self.forks.states_below(base, &heads));
                }
            }
            self.forks.end_trials();
        }
        found.states.sort_unstable();
        found.states.dedup();
        Ok(found)
    }

    /// Whether all of `heads` have shifted `keyword` as one of its names.
    fn is_only_a_name(
        &self,
        grammar: &Grammar,
        base: &[StateId],
        heads: &Heads,
        keyword: Terminal,
    ) -> bool {
        let names = &grammar.terminals[keyword].names;
        self.forks.top_states(base, heads).into_iter().all(|state| {
            let symbol = self.forks.table.automaton().accessing_symbol(state);
            matches!(symbol, Some(Symbol::Terminal(shifted)) if names.contains(&shifted))
        })
    }
}

fn commit(grammar: &Grammar, stack: &mut Stack, moves: &[Move], span: &Range<usize>) {
    let (mut height, mut kept) = (stack.states().len(), stack.states().len());
    for step in moves {
        if let Move::Reduce(rule, _) = *step {
            height -= grammar.rules[rule].rhs.len();
        }
        (kept, height) = (kept.min(height), height + 1);
    }
    stack.commit(grammar, moves, kept, span);
}
