//! Filters: the items that a glob such as `expr: _* . ')'` denotes, and the states that have one.
//!
//! Invariant: a glob covers a whole right side, and each of its dots is a possible place of the
//! dot.

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Automaton, Item, StateId};
use lrmix_grammars::model::{Grammar, Nonterminal, Symbol};

use crate::reachability::Budget;

/// A piece of a glob.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Piece {
    Symbol(Symbol),
    /// `_`.
    One,
    /// `_*`.
    Many,
    Dot,
}

/// A set of items.
#[derive(Default)]
pub(super) struct Filter {
    /// In order.
    items: Vec<Item>,
    /// The left sides of the items with the dot at their start, in order.
    predicted: Vec<Nonterminal>,
}

impl Filter {
    pub fn new(
        grammar: &Grammar,
        lhs: Option<Nonterminal>,
        glob: &[Piece],
        budget: &mut Budget,
    ) -> Result<Self, LimitExceeded> {
        let mut filter = Self::default();
        let named: Vec<Symbol> = (glob.iter())
            .filter_map(
                |piece| if let Piece::Symbol(symbol) = piece { Some(*symbol) } else { None },
            )
            .collect();
        for (id, rule) in grammar.rules.iter() {
            budget.spend(1 + rule.rhs.len() / 4)?;
            let mut rest = rule.rhs.iter();
            if lhs.is_some_and(|lhs| lhs != rule.lhs)
                || !named.iter().all(|wanted| rest.any(|symbol| symbol == wanted))
            {
                continue;
            }
            budget.spend((glob.len() + 8).saturating_mul(rule.rhs.len() + 2))?;
            for dot in dots(glob, &rule.rhs) {
                filter.items.push(Item { rule: id, dot: dot as u32 });
                filter.predicted.extend((dot == 0).then_some(rule.lhs));
            }
        }
        filter.predicted.sort_unstable();
        Ok(filter)
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// Whether each item has `symbol` before its dot.
    pub fn requires(&self, grammar: &Grammar, symbol: Symbol) -> bool {
        let mut read = self.items.iter().map(|it| &grammar.rules[it.rule].rhs[..it.dot as usize]);
        read.all(|symbols| symbols.contains(&symbol))
    }

    /// Whether the closure of `state` has one of the items.
    pub fn allows(&self, automaton: &Automaton, state: StateId) -> bool {
        automaton.kernel(state).iter().any(|item| self.items.binary_search(item).is_ok())
            || !self.predicted.is_empty()
                && automaton
                    .gotos(state)
                    .iter()
                    .any(|lhs| self.predicted.binary_search(lhs).is_ok())
    }
}

/// The positions in `symbols` at which a dot of `glob` stands in some match, in order.
fn dots(glob: &[Piece], symbols: &[Symbol]) -> impl Iterator<Item = usize> {
    let before = matched_lengths(glob.iter(), symbols.iter());
    let after = matched_lengths(glob.iter().rev(), symbols.iter().rev());
    let length = symbols.len();
    (0..=length).filter(move |&position| {
        let mut sides = before.iter().zip(after.iter().rev());
        sides.any(|(before, after)| before[position] && after[length - position])
    })
}

/// For each dot, whether the pieces before it match the first n symbols, for each n.
fn matched_lengths<'a>(
    glob: impl Iterator<Item = &'a Piece>,
    symbols: impl Iterator<Item = &'a Symbol>,
) -> Vec<Vec<bool>> {
    let symbols: Vec<Symbol> = symbols.copied().collect();
    let mut matches = vec![false; symbols.len() + 1];
    matches[0] = true;
    let mut at_dots = Vec::new();
    for &piece in glob {
        match piece {
            Piece::Dot => at_dots.push(matches.clone()),
            Piece::Many => (1..matches.len()).for_each(|n| matches[n] |= matches[n - 1]),
            Piece::One | Piece::Symbol(_) => {
                for (n, &symbol) in symbols.iter().enumerate().rev() {
                    let fits = piece == Piece::One || piece == Piece::Symbol(symbol);
                    matches[n + 1] = matches[n] && fits;
                }
                matches[0] = false;
            }
        }
    }
    at_dots
}
