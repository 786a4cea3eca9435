//! Shows one failure as patterns see it (thesis, 7.3.2).
//!
//! Invariant: every pattern that is shown matches the stack, and can be pasted into a
//! specification.

use std::ops::Range;

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Automaton, Nullable, Table};
use lrmix_grammars::model::Symbol;

use super::targets::{Reached, Targets, filter_text, symbols_text};
use crate::spec::read::spell;
use crate::spec::{Match, Offender, Situation, Specification};
use crate::syntax::quote;

/// No pattern that a person writes tells deeper states apart one by one.
const MOST_FRAMES: usize = 100;

/// Lists the stack of `situation` with all that a pattern could say about it, and the clauses of
/// `specification`, which is for `table`, that match it.
pub fn interpret(
    table: &Table,
    situation: &Situation<'_>,
    specification: Option<&Specification>,
) -> Result<String, LimitExceeded> {
    let (automaton, grammar) = (table.automaton(), table.grammar());
    let text = |span: &Range<usize>| situation.input.get(span.clone()).unwrap_or_default();
    let lookahead = match &situation.offender {
        Offender::Token(terminal, _) => spell(grammar, Symbol::Terminal(*terminal)).into_owned(),
        Offender::Text(span) => text_constraint(text(span)),
    };
    let mut lines = vec![
        format!("lookahead: @ {lookahead}"),
        "stack, top first; above each symbol, the patterns that can follow it:".to_owned(),
    ];
    let omitted = situation.states.len().saturating_sub(MOST_FRAMES);
    let levels =
        Targets::new(automaton, &Nullable::new(grammar)).levels(&situation.states[omitted..])?;
    let cells = situation.states.iter().zip(situation.spans).enumerate().skip(omitted).rev();
    for (depth, (height, (&state, span))) in cells.enumerate() {
        let targets = levels.get(depth).into_iter().flat_map(|level| level.iter());
        lines.extend(targets.map(|target| pattern(automaton, target)));
        let symbol = automaton.accessing_symbol(state).filter(|_| height > 0);
        lines.push(match symbol.map(|symbol| spell(grammar, symbol)) {
            Some(symbol) if span.is_empty() => format!("- {symbol}"),
            Some(symbol) => format!("- {symbol}  {}", quote(text(span))),
            None => "- (start)".to_owned(),
        });
    }
    if omitted > 0 {
        lines.push(format!("- ({omitted} more)"));
    }
    if let Some(specification) = specification {
        let clauses = specification.matches(situation).map(|found| found.map(clause));
        let clauses = clauses.collect::<Result<Vec<_>, _>>()?;
        lines.push(match clauses.is_empty() {
            true => "no clause matches".to_owned(),
            false => "clauses that match, by priority:".to_owned(),
        });
        lines.extend(clauses);
    }
    Ok(lines.join("\n") + "\n")
}

/// The constraint for the first character of `text`, or for any text if it cannot be written.
fn text_constraint(text: &[u8]) -> String {
    match text.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next()) {
        Some(first @ ('\\' | '"')) => format!(r#"text("\{first}")"#),
        Some(first) if !first.is_control() => format!(r#"text("{first}")"#),
        _ => r#"text("")"#.to_owned(),
    }
}

/// The reduce-filter pattern for `target`, indented, with a line for each kernel item of its state.
fn pattern(automaton: &Automaton, target: &Reached) -> String {
    let grammar = automaton.grammar();
    let (opener, closer) = match &*symbols_text(grammar, &target.symbols) {
        "" => ("    ".to_owned(), ""),
        symbols => (format!("    [{symbols} "), "]"),
    };
    let kernel = automaton.kernel(target.state).iter();
    let filters: Vec<_> = kernel.map(|&item| filter_text(grammar, item)).collect();
    let separator = format!("\n{}", " ".repeat(opener.chars().count()));
    format!("{opener}{}{closer}", filters.join(&separator))
}

fn clause(found: Match<'_>) -> String {
    let outcome = match (found.action(), found.message()) {
        (Some(name), _) => format!("{{ {name} }}"),
        (None, Some(diagnostic)) => diagnostic.message,
        (None, None) => "(declines)".to_owned(),
    };
    format!("  line {}, in rule {}: {outcome}", found.line(), found.rule())
}
