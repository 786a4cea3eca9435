//! What the reader of a specification knows as it goes.

use std::collections::HashMap;

use cranelift_entity::{EntityRef, PrimaryMap};
use lrmix_grammars::diagnostic::{Diagnostic, Fallible};
use lrmix_grammars::limits::Limits;
use lrmix_grammars::lr::FirstSets;
use lrmix_grammars::model::{Grammar, Symbol};

use super::cursor::Cursor;
use crate::reachability::Budget;
use crate::spec::compiled::Branch;
use crate::spec::program::{BranchId, Program, Variable};

/// The symbols of a grammar, by every spelling.
pub(super) struct Names<'a> {
    // The keyed hash of the standard library, because the author of a grammar chooses the keys.
    pub(super) spellings: HashMap<&'a str, Symbol>,
    /// By the text between the quotes, so that either kind of quote will do.
    pub(super) literals: HashMap<&'a str, Symbol>,
}

impl<'a> Names<'a> {
    pub fn new(grammar: &'a Grammar) -> Self {
        let (mut spellings, mut literals) = (HashMap::new(), HashMap::new());
        for (terminal, info) in grammar.terminals.iter() {
            let symbol = Symbol::Terminal(terminal);
            let all = info.other_spellings.iter().chain([&info.spelling]);
            spellings.extend(all.map(|spelling| (spelling.as_str(), symbol)));
            literals.extend(info.literal.as_deref().map(|text| (text, symbol)));
        }
        for (nonterminal, info) in grammar.nonterminals.iter() {
            spellings.insert(info.name.as_str(), Symbol::Nonterminal(nonterminal));
        }
        Self { spellings, literals }
    }

    pub(super) fn find(&self, name: &str) -> Option<Symbol> {
        let inside = || name.strip_prefix(['\'', '"'])?.strip_suffix(['\'', '"']);
        self.spellings.get(name).or_else(|| self.literals.get(inside()?)).copied()
    }
}

/// Reading stops at this many errors, and keeps this many warnings.
const MOST_DIAGNOSTICS: usize = 50;

/// What is known of the clause that is being read.
#[derive(Default)]
pub(super) struct Scope {
    pub(super) names: Vec<String>,
    pub(super) variables: HashMap<String, Variable>,
    /// Whether its current pattern mentions the `error` token.
    pub(super) needs_recovery: bool,
}

impl Scope {
    pub(super) fn find(&self, name: &str) -> Option<Variable> {
        self.variables.get(name).copied()
    }

    pub(super) fn declare(&mut self, name: &str) -> Variable {
        *self.variables.entry(name.to_owned()).or_insert_with(|| {
            self.names.push(name.to_owned());
            Variable::new(self.names.len() - 1)
        })
    }
}

/// Where in a pattern the reader is.
#[derive(Clone, Copy, Default)]
pub(super) struct Context {
    pub(super) depth: usize,
    pub(super) in_reduction: bool,
}

pub(super) struct Reader<'a> {
    pub(super) cursor: Cursor<'a>,
    pub(super) grammar: &'a Grammar,
    pub(super) limits: &'a Limits,
    pub(super) names: Names<'a>,
    pub(super) first_sets: Option<FirstSets>,
    pub(super) budget: Budget,
    pub(super) scope: Scope,
    pub(super) program: Program,
    pub(super) branches: PrimaryMap<BranchId, Branch>,
    pub(super) errors: Vec<Diagnostic>,
    pub(super) warnings: Vec<Diagnostic>,
}

impl Reader<'_> {
    pub(super) fn report(&mut self, error: Diagnostic) -> Fallible<()> {
        if self.errors.len() + 1 == MOST_DIAGNOSTICS {
            return Err(error.with_note("the rest of the file was not read").into());
        }
        self.errors.push(error);
        Ok(())
    }

    pub(super) fn warn(&mut self, warning: Diagnostic) {
        if self.warnings.len() < MOST_DIAGNOSTICS {
            let is_last = self.warnings.len() + 1 == MOST_DIAGNOSTICS;
            let note = format!("the list stops at {MOST_DIAGNOSTICS} warnings; there may be more");
            self.warnings.push(if is_last { warning.with_note(note) } else { warning });
        }
    }
}
