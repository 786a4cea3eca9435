//! Loads grammars and shows what came of them.

use std::sync::Arc;

use lrmix_grammars::Definition;
use lrmix_grammars::diagnostic::Diagnostic;
use lrmix_grammars::limits::Limits;
use lrmix_grammars::lr::{Action, Automaton, StateId, Table};
use lrmix_grammars::model::{Grammar, Terminal, TerminalInfo};
use lrmix_grammars::scan::{Nfa, Scanner};

pub fn load(text: &str) -> Result<(Grammar, Vec<Diagnostic>), Vec<Diagnostic>> {
    Definition::read(text, &Limits::default())?.lower(None, &Limits::default())
}

pub fn grammar(text: &str) -> Grammar {
    load(text).unwrap_or_else(|errors| panic!("{errors:?} in {text}")).0
}

/// The rules after those of `$accept`, with their fields and labels.
pub fn listing(grammar: &Grammar) -> Vec<String> {
    let rules = grammar.rules.values().skip(grammar.entries.len());
    rules
        .map(|rule| {
            let mut words = vec![format!("{}:", grammar.nonterminals[rule.lhs].name)];
            words.extend(rule.rhs.iter().map(|&symbol| grammar.spelling(symbol).to_owned()));
            for &(position, field) in &rule.fields {
                words[position + 1] += &format!("[{}]", grammar.fields[field]);
            }
            words.extend(rule.label.map(|label| format!("#{}", grammar.labels[label])));
            words.join(" ")
        })
        .collect()
}

pub fn rules(text: &str) -> Vec<String> {
    listing(&grammar(text))
}

pub fn terminal<'g>(grammar: &'g Grammar, spelling: &str) -> &'g TerminalInfo {
    grammar.terminals.values().find(|info| info.spelling == spelling).expect(spelling)
}

/// A table-driven parser for a grammar with its own lexer.
pub struct Recognizer {
    table: Table,
    scanner: Scanner,
}

impl Recognizer {
    pub fn new(text: &str) -> Self {
        let (grammar, limits) = (grammar(text), Limits::default());
        let scanner = Scanner::new(Arc::new(Nfa::new(&grammar.lexer, &limits).unwrap()));
        let (mode, k) = (grammar.settings.mode.unwrap_or_default(), grammar.settings.lookahead);
        let automaton = Automaton::new(Arc::new(grammar), mode, k.unwrap_or(1), limits).unwrap();
        Self { table: Table::new(Arc::new(automaton)), scanner }
    }

    pub fn conflicts(&self) -> usize {
        self.table.census().unwrap().conflicts.len()
    }

    /// The spellings of the tokens of `input`, with `!` for a lexical error.
    pub fn tokens(&mut self, input: impl AsRef<[u8]>) -> String {
        let terminals = &self.table.grammar().terminals;
        let tokens = self.scanner.tokens(input.as_ref());
        let words: Vec<&str> = tokens
            .map(|token| token.map_or("!", |token| &terminals[token.terminal].spelling))
            .collect();
        words.join(" ")
    }

    pub fn accepts(&mut self, input: &str) -> bool {
        let Ok(tokens) = self.scanner.tokenize(input.as_bytes()) else { return false };
        let (mut stack, mut at) = (vec![StateId::ROOT], 0);
        loop {
            let ahead = |n: usize| tokens.get(at + n).map_or(Terminal::END, |token| token.terminal);
            match self.table.action(stack[stack.len() - 1], ahead).unwrap() {
                Action::Shift(state, _) => {
                    stack.push(state);
                    at += 1;
                }
                Action::Reduce(rule) => {
                    let rule = &self.table.grammar().rules[rule];
                    stack.truncate(stack.len() - rule.rhs.len());
                    stack.push(self.table.goto(stack[stack.len() - 1], rule.lhs).unwrap().unwrap());
                }
                Action::Accept => return true,
                Action::Error { .. } => return false,
            }
        }
    }

    pub fn judge(&mut self, valid: &[&str], invalid: &[&str]) {
        for input in valid {
            assert!(self.accepts(input), "rejects {input:?}");
        }
        for input in invalid {
            assert!(!self.accepts(input), "accepts {input:?}");
        }
    }
}
