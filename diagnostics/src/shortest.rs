//! The shortest string that each symbol derives, by Knuth's generalisation of Dijkstra's algorithm.
//!
//! Invariant: always expanding a nonterminal by its [`rule`](Shortest::rule) comes to an end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cranelift_entity::SecondaryMap;
use lrmix_grammars::model::{Grammar, Nonterminal, RuleId, Symbol, Terminal};

/// The length of what cannot be derived. Other lengths saturate just below it.
pub(crate) const NEVER: usize = usize::MAX;

pub(crate) struct Shortest {
    terminals: SecondaryMap<Terminal, usize>,
    nonterminals: SecondaryMap<Nonterminal, Option<(usize, RuleId)>>,
}

impl Shortest {
    /// `weight` is what each terminal counts for: 0 only for `$end`, and [`NEVER`] to forbid it.
    pub fn new(grammar: &Grammar, weight: impl Fn(Terminal) -> usize) -> Self {
        let terminals = grammar.terminals.keys().map(|terminal| (terminal, weight(terminal)));
        let mut shortest =
            Self { terminals: terminals.collect(), nonterminals: SecondaryMap::new() };
        let mut users: SecondaryMap<Nonterminal, Vec<RuleId>> = SecondaryMap::new();
        let mut missing: SecondaryMap<RuleId, usize> = SecondaryMap::new();
        let mut ready = BinaryHeap::new();
        for (id, rule) in grammar.rules.iter() {
            for &symbol in &rule.rhs {
                if let Symbol::Nonterminal(used) = symbol {
                    users[used].push(id);
                    missing[id] += 1;
                }
            }
            if missing[id] == 0 {
                ready.push(Reverse((shortest.total(&rule.rhs), id)));
            }
        }
        while let Some(Reverse((length, rule))) = ready.pop() {
            let lhs = grammar.rules[rule].lhs;
            if length == NEVER || shortest.nonterminals[lhs].is_some() {
                continue;
            }
            shortest.nonterminals[lhs] = Some((length, rule));
            for &user in &users[lhs] {
                missing[user] -= 1;
                if missing[user] == 0 {
                    ready.push(Reverse((shortest.total(&grammar.rules[user].rhs), user)));
                }
            }
        }
        shortest
    }

    /// The weight of the shortest string of `symbol`.
    pub fn length(&self, symbol: Symbol) -> usize {
        match symbol {
            Symbol::Terminal(terminal) => self.terminals[terminal],
            Symbol::Nonterminal(nonterminal) => {
                self.nonterminals[nonterminal].map_or(NEVER, |n| n.0)
            }
        }
    }

    /// The weight of the shortest string of `symbols`.
    pub fn total(&self, symbols: &[Symbol]) -> usize {
        let add = |sum: usize, &symbol| match self.length(symbol) {
            NEVER => None,
            length => Some(sum.saturating_add(length).min(NEVER - 1)),
        };
        symbols.iter().try_fold(0, add).unwrap_or(NEVER)
    }

    /// The rule that begins the shortest derivation of `nonterminal`.
    pub fn rule(&self, nonterminal: Nonterminal) -> Option<RuleId> {
        self.nonterminals[nonterminal].map(|(_, rule)| rule)
    }

    /// The shortest string of `symbols`, unless it has more than `most` terminals.
    pub fn expand(
        &self,
        grammar: &Grammar,
        symbols: &[Symbol],
        most: usize,
    ) -> Option<Vec<Terminal>> {
        let mut string = Vec::new();
        let mut pending: Vec<Symbol> = symbols.iter().rev().copied().collect();
        while let Some(symbol) = pending.pop() {
            match symbol {
                Symbol::Terminal(_) if string.len() == most => return None,
                Symbol::Terminal(terminal) => string.push(terminal),
                // The derivation of the empty string can be exponentially large.
                Symbol::Nonterminal(_) if self.length(symbol) == 0 => {}
                Symbol::Nonterminal(inner) => {
                    pending.extend(grammar.rules[self.rule(inner)?].rhs.iter().rev());
                }
            }
        }
        Some(string)
    }
}
