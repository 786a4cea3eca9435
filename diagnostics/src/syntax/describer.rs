//! What messages need to know about a grammar.

use std::ops::Range;

use cranelift_entity::EntitySet;
use lrmix_grammars::diagnostic::{File, Place};
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{FirstSets, Table, TerminalSet};
use lrmix_grammars::model::{Grammar, Symbol};

use super::brackets::Brackets;
use super::words::Vocabulary;

/// What messages need to know about a grammar. Make one at the first error and keep it for others.
pub struct Describer<'a> {
    pub(super) table: &'a Table,
    pub(super) vocabulary: Vocabulary,
    pub(super) first: FirstSets,
    pub(super) brackets: Brackets,
    pub(super) operators: TerminalSet,
}

pub(super) fn in_input(span: Range<usize>) -> Place {
    Place::new(File::Input, span)
}

impl<'a> Describer<'a> {
    /// Analyses the grammar of `table`.
    pub fn new(table: &'a Table) -> Result<Self, LimitExceeded> {
        let grammar = table.grammar();
        let vocabulary = Vocabulary::new(grammar);
        Ok(Self {
            table,
            first: FirstSets::new(grammar, table.automaton().limits())?,
            brackets: Brackets::new(grammar, &vocabulary),
            operators: operators(grammar),
            vocabulary,
        })
    }

    /// What its messages call terminals.
    pub fn vocabulary(&self) -> &Vocabulary {
        &self.vocabulary
    }
}

/// The terminals that stand between two operands: those with a precedence, and those of a ladder
/// such as `sum: sum '+' product; product: product '*' atom`. A list's separator is neither.
fn operators(grammar: &Grammar) -> TerminalSet {
    let mut operators = TerminalSet::empty(grammar);
    let mut rungs = Vec::new();
    for rule in grammar.rules.values() {
        if let [Symbol::Nonterminal(left), Symbol::Terminal(middle), Symbol::Nonterminal(right)] =
            rule.rhs[..]
        {
            if grammar.terminals[middle].precedence.is_some() {
                operators.insert(middle);
            } else if left == rule.lhs {
                rungs.push((left, middle, right));
            } else if right == rule.lhs {
                rungs.push((right, middle, left));
            }
        }
    }
    let (mut uppers, mut lowers) = (EntitySet::new(), EntitySet::new());
    for &(upper, _, lower) in &rungs {
        uppers.insert(upper);
        lowers.insert(lower);
    }
    for (upper, middle, lower) in rungs {
        if uppers.contains(lower) || lowers.contains(upper) {
            operators.insert(middle);
        }
    }
    operators
}
