//! The classes and the costs of a whole parser.

use lrmix_grammars::diagnostic::Diagnostic;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Table, TerminalSet};

use super::budget::Budget;
use super::classes::Classes;
use super::costs::Costs;
use super::moves::Moves;
use super::progress::Progress;

/// What it takes to follow each transition of a parser.
pub struct Reachability<'a> {
    pub(super) table: &'a Table,
    pub(super) moves: Moves,
    pub(super) classes: Classes,
    pub(super) costs: Costs,
}

impl<'a> Reachability<'a> {
    /// Analyses `table`. It refuses a parser that looks at more than one terminal, and work that is
    /// out of proportion to the limit on parser states.
    pub fn new(table: &'a Table, progress: &mut dyn FnMut(Progress)) -> Result<Self, Diagnostic> {
        let k = table.automaton().k();
        if k > 1 {
            let message = format!("failures can be analysed for k = 1 at most, and k is {k}");
            return Err(Diagnostic::error(None, message)
                .with_note("a specification still gives its messages with any k"));
        }
        Self::analyse(table, progress).map_err(too_large)
    }

    fn analyse(
        table: &'a Table,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Self, LimitExceeded> {
        let budget = &mut Budget::new(table.automaton().limits());
        let moves = Moves::new(table, budget)?;
        let classes = Classes::new(table.grammar(), &moves, budget)?;
        let costs = Costs::new(&moves, &classes, budget, progress)?;
        Ok(Self { table, moves, classes, costs })
    }

    /// The terminals that an input can hold: `$end`, and those that a rule or the lexer mentions.
    /// That leaves out `error` and the names that only stand for a precedence.
    pub fn alphabet(&self) -> &TerminalSet {
        &self.moves.alphabet
    }
}

/// The error for an analysis that ran out of its budget.
pub(crate) fn too_large(limit: LimitExceeded) -> Diagnostic {
    Diagnostic::exceeded(None, limit)
        .with_note("the work spent on analysing failures is bounded in proportion to this limit")
}
