//! Everything that can be said about a grammar once it has been read: its sizes, its conflicts and
//! the declarations that do nothing. The reader itself reports unused and undefined symbols.

mod lints;
mod summary;
mod tokens;

use lrmix_grammars::diagnostic::Diagnostic;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Census, Table};
use lrmix_grammars::scan;

use crate::conflicts::explain;
use crate::examples::contexts;
use crate::report::number_states;
pub use summary::Summary;
pub use tokens::overlaps;

/// The result of [`check`].
#[derive(Clone, Debug)]
pub struct Report {
    /// Sizes and counts.
    pub summary: Summary,
    /// Warnings about the lexer and the rules, then conflicts, then counts that differ from `%expect`.
    pub diagnostics: Vec<Diagnostic>,
}

/// Checks the grammar of `table` and searches for counterexamples. For the counts alone, see
/// [`Summary::of`].
pub fn check(table: &Table) -> Result<Report, LimitExceeded> {
    report(table, |census, _| {
        Ok(explain(table, census)?.into_iter().map(|found| found.diagnostic).collect())
    })
}

/// Like [`check`], with one warning for all conflicts, and none if the grammar expects them.
pub fn check_briefly(table: &Table) -> Result<Report, LimitExceeded> {
    report(table, |_, summary| Ok(Vec::from_iter(summary.conflict_warning(table.grammar(), true))))
}

fn report(
    table: &Table,
    conflicts: impl FnOnce(&Census, &Summary) -> Result<Vec<Diagnostic>, LimitExceeded>,
) -> Result<Report, LimitExceeded> {
    let (grammar, automaton) = (table.grammar(), table.automaton());
    number_states(automaton)?;
    let census = table.census()?;
    let summary = Summary::new(table, &census);
    let mut diagnostics = match &grammar.lexer.ranking {
        // Under Lark's dynamic lexer, no pattern hides another.
        Some(ranking) if ranking.dynamic.is_some() => Vec::new(),
        _ => scan::lints(&grammar.lexer, automaton.limits(), &contexts(table)),
    };
    diagnostics.extend(scan::irregularities(grammar));
    diagnostics.extend(lints::cyclic_rules(grammar));
    diagnostics.extend(lints::idle_precedence(grammar, &census));
    diagnostics.extend(tokens::idle_fallbacks(table, &census));
    diagnostics.extend(tokens::lost_to_skips(table));
    diagnostics.extend(conflicts(&census, &summary)?);
    diagnostics.extend(lints::rules_never_reduced(table, &census)?);
    diagnostics.extend(summary.unmet_expectations(grammar));
    Ok(Report { summary, diagnostics })
}
