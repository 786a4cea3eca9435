//! The table of input, stack and action from Sestoft's lecture, with a row for each step.

use std::fmt;

use cranelift_entity::EntityRef;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Move, Outcome, StateId, Stepper, Table};
use lrmix_grammars::model::{Entry, Terminal};

use super::common::{number_states, printable};

/// A row shows this many of the next tokens, and of the top cells, so its size is bounded.
const SHOWN: usize = 10;

/// The characters that are shown of one token.
const LONGEST_TOKEN: usize = 16;

/// How a traced parse ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The input is a sentence.
    Accepted,
    /// There is a syntax error after this many tokens.
    Rejected(usize),
    /// After this many tokens, the parser goes on without consuming another.
    Endless(usize),
}

/// The steps of one parse. It displays as a table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trace {
    /// For each step: the tokens that are still to be shifted; the states, written `#n`, and the
    /// symbols between them, with the top on the right; and what the parser does next.
    pub rows: Vec<[String; 3]>,
    /// The result.
    pub ending: Ending,
}

/// Parses `tokens`, each a terminal and its text, without a final `$end`.
pub fn trace(
    table: &Table,
    entry: &Entry,
    tokens: &[(Terminal, &str)],
) -> Result<Trace, LimitExceeded> {
    let (grammar, automaton) = (&**table.grammar(), table.automaton());
    number_states(automaton)?;
    let end = grammar.terminals[Terminal::END].spelling.clone();
    // A token without text, such as an indent, goes by its name.
    let word = |&(terminal, text): &(Terminal, &str)| {
        abridged(if text.is_empty() { &grammar.terminals[terminal].spelling } else { text })
    };
    let words: Vec<String> = tokens.iter().map(word).chain([end]).collect();
    let initial = automaton.initial(entry)?;
    let terminals: Vec<_> = tokens.iter().map(|token| token.0).chain([Terminal::END]).collect();
    let (mut states, mut symbols, mut rows) = (vec![initial], Vec::new(), Vec::new());
    let mut record =
        |shifted: usize, symbols: &[(&str, StateId)], reduced: Option<&str>, action| {
            let input = show_input(words.get(shifted..).unwrap_or_default());
            rows.push([input, show_stack(initial, symbols, reduced), action]);
        };
    // Each move takes a row or two of memory, so a token gets far fewer than in a parse.
    let (idle_moves, mut shifted) = (1000 + 4 * grammar.rules.len(), 0);
    let (ending, action) = loop {
        let stepper = Stepper { idle_moves, ..Stepper::like_engines(table, &states) };
        let (mut overlay, position) = (stepper.overlay(), shifted);
        let outcome = stepper.advance(&mut overlay, &terminals[position..], |step| match step {
            Move::Shift(_, state) => {
                record(shifted, &symbols, None, format!("shift #{}", state.index()));
                symbols.push((&words[position], state));
                shifted += 1;
            }
            Move::Reduce(id, state) => {
                let (rule, text) = (&grammar.rules[id], grammar.rule_text(id, None));
                record(shifted, &symbols, None, printable(&format!("reduce {text}")));
                symbols.truncate(symbols.len() - rule.rhs.len());
                let name = grammar.nonterminals[rule.lhs].name.as_str();
                record(shifted, &symbols, Some(name), format!("goto #{}", state.index()));
                symbols.push((name, state));
            }
        })?;
        match outcome {
            Outcome::Shifted => overlay.commit(&mut states),
            Outcome::Accepted => break (Ending::Accepted, "accept".into()),
            Outcome::Rejected(depth) => {
                let at = tokens.len().min(position + depth);
                break (Ending::Rejected(at), format!("error: unexpected {}", words[at]));
            }
            Outcome::Endless(_) | Outcome::Undecided => {
                break (Ending::Endless(position), "give up: the parser makes no progress".into());
            }
        }
    };
    record(shifted, &symbols, None, action);
    Ok(Trace { rows, ending })
}

fn abridged(text: &str) -> String {
    match text.char_indices().nth(LONGEST_TOKEN) {
        Some((cut, _)) => printable(&text[..cut]) + "…",
        None => printable(text),
    }
}

fn show_input(words: &[String]) -> String {
    match words.get(..SHOWN) {
        Some(next) if words.len() > SHOWN => next.join(" ") + " …",
        _ => words.join(" "),
    }
}

fn show_stack(initial: StateId, cells: &[(&str, StateId)], reduced: Option<&str>) -> String {
    let hidden = cells.len().saturating_sub(SHOWN);
    let bottom = if hidden > 0 { "…".to_owned() } else { format!("#{}", initial.index()) };
    let cells =
        cells[hidden..].iter().map(|(symbol, state)| format!("{symbol} #{}", state.index()));
    let words: Vec<_> =
        [bottom].into_iter().chain(cells).chain(reduced.map(str::to_owned)).collect();
    printable(&words.join(" "))
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = self.rows.iter().map(|row| row.each_ref().map(String::as_str));
        let rows = [["input", "stack", "action"]].into_iter().chain(rows);
        // Formatting panics on a width beyond 16 bits, and names can be that long.
        let width = |column: usize| {
            rows.clone()
                .map(|row| row[column].chars().count())
                .max()
                .unwrap_or(0)
                .min(u8::MAX.into())
        };
        let (input_width, stack_width) = (width(0), width(1));
        for [input, stack, action] in rows {
            writeln!(f, "{input:>input_width$}  {stack:stack_width$}  {action}")?;
        }
        Ok(())
    }
}
