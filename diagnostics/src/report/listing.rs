//! Lists each state with its items, its actions and its gotos.

use std::fmt::Write;

use cranelift_entity::EntityRef;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Choice, Class, Item, StateId, Table, Verdict, resolve};
use lrmix_grammars::model::{Grammar, Nonterminal, RuleId, Symbol, Terminal};

use super::common::{number_states, printable};

/// Lookaheads are aligned up to this width.
const WIDEST_COLUMN: usize = 30;

/// The automaton as text. An action that loses a conflict is in brackets, with the reason.
pub fn listing(table: &Table) -> Result<String, LimitExceeded> {
    let (grammar, automaton) = (&**table.grammar(), table.automaton());
    number_states(automaton)?;
    let mut text = String::new();
    for state in table.census()?.states {
        _ = writeln!(text, "{}state {}", if text.is_empty() { "" } else { "\n" }, state.index());
        for item in shown_items(table, state) {
            _ = writeln!(text, "  {}", printable(&item.text(grammar)));
        }
        let mut lines = Lines { table, state, lines: Vec::new() };
        if table.immediate_reduction(state).is_none() {
            lines.add_actions(&mut Vec::new())?;
        }
        let mut lines = lines.lines;
        lines.extend(
            table.default_reduction(state)?.map(|r| ("$default".into(), reduce(grammar, r))),
        );
        for &nonterminal in automaton.gotos(state) {
            if let Some(target) = table.goto(state, nonterminal)? {
                let name = grammar.nonterminals[nonterminal].name.clone();
                lines.push((name, format!("go to {}", target.index())));
            }
        }
        let widths = lines.iter().map(|(lookahead, _)| lookahead.chars().count());
        let width = widths.filter(|&width| width <= WIDEST_COLUMN).max().unwrap_or(0);
        text.push('\n');
        for (lookahead, action) in lines {
            _ = writeln!(text, "    {:width$}  {}", printable(&lookahead), printable(&action));
        }
    }
    Ok(text)
}

/// The kernel, and the empty rules that the closure adds.
pub(super) fn shown_items(table: &Table, state: StateId) -> impl Iterator<Item = Item> {
    let (grammar, automaton) = (table.grammar(), table.automaton());
    let empty = automaton.reductions(state).iter().filter(|&&r| grammar.rules[r].rhs.is_empty());
    automaton.kernel(state).iter().copied().chain(empty.copied().map(Item::start))
}

fn reduce(grammar: &Grammar, rule: RuleId) -> String {
    match grammar.rules[rule].lhs {
        Nonterminal::ACCEPT => "accept".to_owned(),
        _ => format!("reduce {}", grammar.rule_text(rule, None)),
    }
}

/// The actions of a state, each with its lookaheads.
struct Lines<'a> {
    table: &'a Table,
    state: StateId,
    lines: Vec<(String, String)>,
}

impl Lines<'_> {
    /// Adds the actions on lookaheads that begin with `seen`. It recurses at most k deep.
    fn add_actions(&mut self, seen: &mut Vec<Terminal>) -> Result<(), LimitExceeded> {
        let automaton = self.table.automaton();
        for class in automaton.classes(self.state, seen)?.iter() {
            let several = usize::from(class.shift) + class.reductions.len() > 1;
            if several && seen.len() + 1 < automaton.k() {
                seen.push(class.terminals[0]);
                self.add_actions(seen)?;
                seen.pop();
            } else {
                self.add_class(seen, class)?;
            }
        }
        Ok(())
    }

    fn add_class(&mut self, seen: &[Terminal], class: &Class) -> Result<(), LimitExceeded> {
        let (grammar, automaton) = (&**self.table.grammar(), self.table.automaton());
        let spell = |terminals: &[Terminal], separator| {
            let spellings = terminals.iter().map(|&t| grammar.terminals[t].spelling.as_str());
            spellings.collect::<Vec<_>>().join(separator)
        };
        let lookahead = match (seen, &class.terminals[..]) {
            ([], last) => spell(last, " | "),
            (_, last @ [_]) => format!("{} {}", spell(seen, " "), spell(last, "")),
            (_, last) => format!("{} ({})", spell(seen, " "), spell(last, " | ")),
        };
        let first = *seen.first().unwrap_or(&class.terminals[0]);
        let resolution = resolve(grammar, first, class.shift, &class.reductions);
        let choice = resolution.choice();
        let mut add = |action: String, wins: bool, by_precedence: bool| {
            let reason = if by_precedence { "precedence" } else { "conflict" };
            let action = if wins { action } else { format!("[{action}] ({reason})") };
            self.lines.push((lookahead.clone(), action));
        };
        if resolution.error {
            add("error (%nonassoc)".to_owned(), true, true);
        }
        if class.shift
            && let Some(target) = automaton.goto(self.state, Symbol::Terminal(first))?
        {
            add(format!("shift {}", target.index()), choice == Some(Choice::Shift), true);
        }
        for &rule in &class.reductions {
            let outranked =
                resolution.verdicts.iter().any(|&(r, v)| r == rule && v != Verdict::Reduce);
            add(reduce(grammar, rule), choice == Some(Choice::Reduce(rule)), outranked);
        }
        Ok(())
    }
}
