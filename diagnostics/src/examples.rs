//! Text for the terminals that a parser reads, which may scan each in its own context.

use lrmix_grammars::diagnostic::Diagnostic;
use lrmix_grammars::limits::Limits;
use lrmix_grammars::lr::{Outcome, Stepper, Table};
use lrmix_grammars::model::{Entry, Terminal};
use lrmix_grammars::scan::{Context, Samples};

/// The contexts of all states of `table`, each once. There are none unless it scans in context.
pub(crate) fn contexts(table: &Table) -> Vec<Context> {
    let automaton = table.automaton();
    if automaton.rivals().is_none() {
        return Vec::new();
    }
    // If there are too many states, those that were made still give examples.
    _ = automaton.explore();
    let mut all: Vec<_> = automaton.states().map(|it| automaton.context(it).clone()).collect();
    all.sort_by_key(Context::number);
    all.dedup_by_key(|context| context.number());
    all
}

/// An example of each pattern that can win in some state of `table`.
pub(crate) fn samples<'a>(table: &'a Table, limits: &Limits) -> Result<Samples<'a>, Diagnostic> {
    Samples::in_contexts(&table.grammar().lexer, limits, &contexts(table))
}

/// A text in which the parser finds `terminals`. It must take all of them but the last. With a
/// `seed`, the tokens' text varies.
pub(crate) fn text(
    samples: &Samples<'_>,
    (table, entry): (&Table, &Entry),
    terminals: &[Terminal],
    seed: Option<u64>,
) -> Option<Vec<u8>> {
    let (automaton, mut contexts) = (table.automaton(), Vec::new());
    if automaton.rivals().is_some() {
        let base = [automaton.initial(entry).ok()?];
        let stepper = Stepper::new(table, &base);
        let mut stack = stepper.overlay();
        for &terminal in terminals.iter().chain(&[Terminal::END]) {
            contexts.push(automaton.context(stack.top(&base)));
            if stepper.advance(&mut stack, &[terminal], |_| {}).ok()? != Outcome::Shifted {
                break;
            }
        }
    }
    samples.join_in(terminals, &contexts, seed)
}
