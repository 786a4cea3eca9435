//! Draws the automaton in Graphviz's DOT language.

use std::fmt::Write;

use cranelift_entity::{EntityRef, EntitySet};
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::Table;
use lrmix_grammars::model::{Nonterminal, Symbol};

use super::common::{number_states, printable};
use super::listing::shown_items;

/// A box for each state with its items and the lookaheads of its reductions. Shifts are solid and
/// gotos dashed. A state with a conflict is red, and one that accepts has a double border.
pub fn dot(table: &Table) -> Result<String, LimitExceeded> {
    let (grammar, automaton) = (&**table.grammar(), table.automaton());
    number_states(automaton)?;
    let census = table.census()?;
    let mut conflicted = EntitySet::new();
    conflicted.extend(census.conflicts.iter().map(|conflict| conflict.state));
    let mut text = "digraph automaton {\n  rankdir=LR\n".to_owned();
    text.push_str("  node [shape=box, fontname=monospace]\n  edge [fontname=monospace]\n");
    for &state in &census.states {
        _ = write!(text, "  {0} [label=\"state {0}\\l", state.index());
        let mut accepts = false;
        for item in shown_items(table, state) {
            text.push_str(&escaped(&item.text(grammar)));
            if item.next(grammar).is_none() {
                accepts |= grammar.rules[item.rule].lhs == Nonterminal::ACCEPT;
                if automaton.k() > 0 && table.immediate_reduction(state).is_none() {
                    let terminals = automaton.lookaheads(state, item.rule).iter();
                    let spellings: Vec<_> =
                        terminals.map(|t| &*grammar.terminals[t].spelling).collect();
                    _ = write!(text, "  [{}]", escaped(&spellings.join(" ")));
                }
            }
            text.push_str("\\l");
        }
        let border = if accepts { ", peripheries=2" } else { "" };
        let colour = if conflicted.contains(state) { ", color=red" } else { "" };
        _ = writeln!(text, "\"{border}{colour}]");
        for (symbol, target) in table.transitions(&census, state)? {
            let label = escaped(grammar.spelling(symbol));
            let style = if let Symbol::Nonterminal(_) = symbol { ", style=dashed" } else { "" };
            _ = writeln!(
                text,
                "  {} -> {} [label=\"{label}\"{style}]",
                state.index(),
                target.index()
            );
        }
    }
    text.push_str("}\n");
    Ok(text)
}

/// `text` for a quoted label, in which Graphviz gives a meaning to backslashes and HTML entities.
fn escaped(text: &str) -> String {
    printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
