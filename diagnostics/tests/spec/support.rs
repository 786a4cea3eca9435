//! Parsers, failures and random grammars for the tests.

use std::sync::Arc;

use lrmix_diagnostics::spec::{Situation, Specification};
use lrmix_diagnostics::syntax::{Driver, Failure, Halt};
use lrmix_grammars::diagnostic::Diagnostic;
use lrmix_grammars::limits::Limits;
use lrmix_grammars::lr::{Automaton, Table};
use lrmix_grammars::model::{Entry, Mode, Terminal};
use lrmix_grammars::scan::{Nfa, Scanner, Token, Window};

pub const MODES: [Mode; 5] = [Mode::Lr0, Mode::Slr, Mode::Lalr, Mode::Ielr, Mode::Canonical];

pub fn table_in(grammar: &str, mode: Mode, k: usize) -> Arc<Table> {
    let grammar = Arc::new(lrmix_grammars::read(grammar).unwrap());
    Arc::new(Table::new(Arc::new(Automaton::new(grammar, mode, k, Limits::default()).unwrap())))
}

pub fn table(grammar: &str) -> Arc<Table> {
    table_in(grammar, Mode::Lalr, 1)
}

pub fn bundled(name: &str) -> &'static str {
    lrmix_grammars::library::find(name).unwrap().text
}

pub fn compile(table: &Arc<Table>, text: &str) -> Specification {
    Specification::compile(text, table, &Limits::default())
        .unwrap_or_else(|errors| panic!("{errors:?} in\n{text}"))
}

pub fn fail_from(table: &Table, entry: &Entry, input: &str) -> Failure {
    let nfa = Nfa::new(&table.grammar().lexer, &Limits::default()).unwrap();
    let mut driver = Driver::new(table, entry).unwrap();
    match driver.scan(&mut Scanner::new(Arc::new(nfa)), Window::whole(input.as_bytes())) {
        Err(Halt::Failed(failure)) => *failure,
        other => panic!("{input:?} gives {other:?}"),
    }
}

pub fn fail(table: &Table, input: &str) -> Failure {
    fail_from(table, &table.grammar().entries[0], input)
}

/// The failure of `prefix` and `last`, which must be at `last`.
pub fn fail_at(table: &Table, entry: &Entry, prefix: &[Terminal], last: Terminal) -> Failure {
    let mut driver = Driver::new(table, entry).unwrap();
    for (at, &terminal) in prefix.iter().enumerate() {
        driver.push(Token { terminal, span: at..at + 1 }).unwrap();
    }
    match driver.push(Token { terminal: last, span: prefix.len()..prefix.len() + 1 }) {
        Err(Halt::Failed(failure)) => *failure,
        other => panic!("{prefix:?} {last:?} gives {other:?}"),
    }
}

pub fn message_for(spec: &Specification, failure: &Failure, input: &str) -> Option<Diagnostic> {
    let situation = Situation::of(failure, input.as_bytes()).unwrap();
    spec.explain(&situation, |_, _| None).unwrap()
}

pub fn explain(table: &Table, spec: &Specification, input: &str) -> Option<Diagnostic> {
    message_for(spec, &fail(table, input), input)
}

/// The message of `spec` for `input`, or nothing.
pub fn says(table: &Arc<Table>, spec: &str, input: &str) -> String {
    explain(table, &compile(table, spec), input).map_or(String::new(), |it| it.message)
}

/// A linear congruential generator.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// A small grammar, often ambiguous, with precedence and sometimes a fallback.
    pub fn grammar(&mut self) -> String {
        loop {
            let mut text = "%token A B C\n".to_owned();
            for token in ["A", "B", "C"] {
                let declaration = self.pick(&["%left", "%right", "%nonassoc", "%token", "%token"]);
                text += &format!("{declaration} {token}\n");
            }
            text += self.pick(&["%fallback A C\n%%\n", "%%\n", "%%\n"]);
            for lhs in ["s", "x", "y"] {
                for _ in 0..=self.below(3) {
                    text += &format!("{lhs}:");
                    for _ in 0..self.pick(&[0, 1, 1, 2, 2, 3, 3]) {
                        text += self.pick(&[" A", " B", " C", " A", " s", " x", " y"]);
                    }
                    text += self.pick(&[";\n", ";\n", ";\n", " %prec B;\n"]);
                }
            }
            if lrmix_grammars::read(&text).is_ok_and(|grammar| grammar.rules.len() > 3) {
                return text;
            }
        }
    }
}
