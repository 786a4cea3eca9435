//! What messages need to know about a grammar.

use std::ops::{Deref, Range};
use std::sync::{Arc, Mutex};

use cranelift_entity::{EntitySet, SecondaryMap};
use lrmix_grammars::diagnostic::{File, Place};
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{FirstSets, Table, TerminalSet};
use lrmix_grammars::model::{Associativity, Grammar, Nonterminal, PatternId, Symbol};
use rustc_hash::FxHashMap;

use super::brackets::Brackets;
use super::expected::Expected;
use super::pattern::delimiters;
use super::words::Vocabulary;

/// What messages need to know about a grammar. Make it at the first error and keep it for others.
pub struct Knowledge {
    pub(super) vocabulary: Vocabulary,
    pub(super) first: FirstSets,
    pub(super) brackets: Brackets,
    pub(super) operators: TerminalSet,
    /// How often each nonterminal stands on a right side.
    pub(super) uses: SecondaryMap<Nonterminal, usize>,
    /// The patterns that apply in every mode, with the texts that open and close them.
    pub(super) delimited: Vec<(PatternId, String, String)>,
    /// The words for each expected set so far. A grammar has few sets, and wording one takes long.
    pub(super) summaries: Mutex<FxHashMap<Expected, String>>,
}

/// Words the failures of one parser.
pub struct Describer<'a> {
    pub(super) table: &'a Table,
    knowledge: Arc<Knowledge>,
}

impl Deref for Describer<'_> {
    type Target = Knowledge;

    fn deref(&self) -> &Knowledge {
        &self.knowledge
    }
}

pub(super) fn in_input(span: Range<usize>) -> Place {
    Place::new(File::Input, span)
}

impl<'a> Describer<'a> {
    /// Analyses the grammar of `table`.
    pub fn new(table: &'a Table) -> Result<Self, LimitExceeded> {
        Ok(Self::knowing(table, Arc::new(Knowledge::new(table)?)))
    }

    /// One that has the `knowledge` of `table` already.
    pub fn knowing(table: &'a Table, knowledge: Arc<Knowledge>) -> Self {
        Self { table, knowledge }
    }
}

impl Knowledge {
    /// Analyses the grammar of `table`.
    pub fn new(table: &Table) -> Result<Self, LimitExceeded> {
        let (grammar, mut uses) = (table.grammar(), SecondaryMap::new());
        for &symbol in grammar.rules.values().flat_map(|rule| &rule.rhs) {
            if let Symbol::Nonterminal(nonterminal) = symbol {
                uses[nonterminal] += 1;
            }
        }
        let (vocabulary, lexer) = (Vocabulary::new(grammar), &grammar.lexer);
        let everywhere =
            lexer.patterns.iter().filter(|(_, it)| it.modes.len() == lexer.modes.len());
        let delimited = everywhere.filter_map(|(id, pattern)| {
            let (opener, closer) = delimiters(&pattern.hir)?;
            (!closer.is_empty()).then_some((id, opener, closer))
        });
        Ok(Self {
            first: FirstSets::new(grammar, table.automaton().limits())?,
            brackets: Brackets::new(grammar, &vocabulary),
            operators: operators(grammar),
            uses,
            delimited: delimited.collect(),
            summaries: Mutex::default(),
            vocabulary,
        })
    }

    /// What its messages call terminals.
    pub fn vocabulary(&self) -> &Vocabulary {
        &self.vocabulary
    }
}

/// The terminals that stand between two operands: those with an associativity, and those of a
/// ladder such as `sum: sum '+' product; product: product '*' atom`. A list's separator is neither.
fn operators(grammar: &Grammar) -> TerminalSet {
    let mut operators = TerminalSet::empty(grammar);
    let mut rungs = Vec::new();
    for rule in grammar.rules.values() {
        if let [Symbol::Nonterminal(left), Symbol::Terminal(middle), Symbol::Nonterminal(right)] =
            rule.rhs[..]
        {
            let associativity = grammar.terminals[middle].precedence.map(|it| it.associativity);
            if associativity.is_some_and(|it| it != Associativity::Unspecified) {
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
