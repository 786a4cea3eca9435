//! Finds a grammar's brackets from the shape of its rules, and the open ones on a stack.
//!
//! A *closer* is a terminal with fixed text that only ever follows an opener, somewhere with a
//! nonterminal in between. An *opener* is an earlier terminal with fixed text in the closer's rule
//! or, if none there calls for it, in every rule that uses it.

use cranelift_entity::{EntitySet, SecondaryMap};
use lrmix_grammars::lr::{Automaton, Item, StateId};
use lrmix_grammars::model::{Grammar, RuleId, Symbol, Terminal};

use super::words::Vocabulary;

/// Longer rules are taken to have no brackets, as pairing takes time quadratic in their length.
const LONGEST_RULE: usize = 64;

/// Brackets in a rule.
#[derive(Clone, Copy, Debug)]
struct Pair {
    /// The opener's position, unless it stands before the rule.
    open: Option<usize>,
    close: usize,
    closer: Terminal,
}

/// A bracket that is open on a stack.
#[derive(Clone, Copy, Debug)]
pub(super) struct Unclosed {
    /// The opener's position on the stack.
    pub cell: usize,
    pub opener: Terminal,
    pub closer: Terminal,
}

#[derive(Debug)]
pub(super) struct Brackets {
    closers: EntitySet<Terminal>,
    pairs: SecondaryMap<RuleId, Vec<Pair>>,
}

/// The terminals with fixed text in `symbols`, with their positions.
fn marks<'a>(
    symbols: &'a [Symbol],
    vocabulary: &'a Vocabulary,
) -> impl DoubleEndedIterator<Item = (usize, Terminal)> + 'a {
    symbols.iter().enumerate().filter_map(|(at, &symbol)| match symbol {
        Symbol::Terminal(terminal) => vocabulary.fixed_text(terminal).map(|_| (at, terminal)),
        Symbol::Nonterminal(_) => None,
    })
}

impl Brackets {
    pub fn new(grammar: &Grammar, vocabulary: &Vocabulary) -> Self {
        // A rule for recovery shows what may be wrong, not what belongs together.
        let error = Symbol::Terminal(Terminal::ERROR);
        let rules: Vec<_> = (grammar.rules.iter())
            .filter(|(_, rule)| rule.rhs.len() <= LONGEST_RULE && !rule.rhs.contains(&error))
            .collect();
        // Nonterminals that are used with no mark before them; marks that always follow a mark.
        let mut bare = EntitySet::new();
        let mut followers: SecondaryMap<Terminal, Option<Vec<Terminal>>> = SecondaryMap::new();
        for (_, rule) in &rules {
            let first = marks(&rule.rhs, vocabulary).next().map_or(rule.rhs.len(), |(at, _)| at);
            for &symbol in &rule.rhs[..first] {
                if let Symbol::Nonterminal(nonterminal) = symbol {
                    bare.insert(nonterminal);
                }
            }
            for (at, mark) in marks(&rule.rhs, vocabulary) {
                let rest = &rule.rhs[at + 1..];
                followers[mark]
                    .get_or_insert_with(|| marks(rest, vocabulary).map(|(_, t)| t).collect())
                    .retain(|&follower| rest.contains(&Symbol::Terminal(follower)));
            }
        }
        let mut pairs: SecondaryMap<RuleId, Vec<Pair>> = SecondaryMap::new();
        let (mut closers, mut unopened) = (EntitySet::new(), EntitySet::new());
        for &(id, rule) in &rules {
            for (close, closer) in marks(&rule.rhs, vocabulary) {
                let earlier = || marks(&rule.rhs[..close], vocabulary);
                let needs_it = |mark| followers[mark].iter().flatten().any(|&t| t == closer);
                let open = earlier().rfind(|&(_, mark)| needs_it(mark)).map(|(at, _)| at);
                let is_first = earlier().next().is_none();
                let ends_rule = close > 0 && close + 1 == rule.rhs.len();
                if open.is_some() || (ends_rule && !bare.contains(rule.lhs)) {
                    pairs[id].push(Pair { open, close, closer });
                } else if is_first {
                    unopened.insert(closer);
                }
                let inside = open.map_or(&[][..], |open| &rule.rhs[open..close]);
                if inside.iter().any(|symbol| matches!(symbol, Symbol::Nonterminal(_))) {
                    closers.insert(closer);
                }
            }
        }
        for terminal in unopened.iter() {
            closers.remove(terminal);
        }
        pairs.values_mut().for_each(|pairs| pairs.retain(|pair| closers.contains(pair.closer)));
        Self { closers, pairs }
    }

    pub fn is_closer(&self, terminal: Terminal) -> bool {
        self.closers.contains(terminal)
    }

    /// The open bracket that is nearest to the top of `stack`.
    pub fn innermost(
        &self,
        automaton: &Automaton,
        vocabulary: &Vocabulary,
        stack: &[StateId],
    ) -> Option<Unclosed> {
        let (start, Pair { open, closer, .. }) = (0..stack.len())
            .rev()
            .find_map(|cell| Some((cell, self.awaited(automaton, &stack[cell..])?)))?;
        let (cell, opener) = (0..start + usize::from(open.is_some())).rev().find_map(|cell| {
            let symbol = [automaton.accessing_symbol(stack[cell])?];
            marks(&symbol, vocabulary).next().map(|(_, opener)| (cell, opener))
        })?;
        Some(Unclosed { cell, opener, closer })
    }

    /// The first pair whose closer the symbol of `cells[0]` calls for in all of its items, and
    /// the cells above it lack.
    fn awaited(&self, automaton: &Automaton, cells: &[StateId]) -> Option<Pair> {
        let opened = |item: Item| {
            let is_here = move |pair: &&Pair| pair.open.unwrap_or(0) + 1 == item.dot as usize;
            self.pairs[item.rule].iter().filter(is_here)
        };
        let is_closed = |item: Item, pair: &Pair| {
            let after = Item { rule: item.rule, dot: pair.close as u32 + 1 };
            let state = cells.get((after.dot - item.dot) as usize);
            state.is_some_and(|&state| automaton.kernel(state).contains(&after))
        };
        let (grammar, error) = (automaton.grammar(), Symbol::Terminal(Terminal::ERROR));
        let kernel = automaton.kernel(cells[0]).iter().copied();
        let items = kernel.filter(|item| !item.rest(grammar).contains(&error));
        opened(items.clone().next()?).copied().find(|&Pair { closer, .. }| {
            items.clone().all(|item| {
                opened(item).any(|pair| pair.closer == closer && !is_closed(item, pair))
            })
        })
    }
}
