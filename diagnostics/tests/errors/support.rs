//! Grammars to test with, and a naive parser to compare against.

use std::sync::Arc;

use lrmix_diagnostics::syntax::{Driver, Failure, Halt};
use lrmix_grammars::library;
use lrmix_grammars::limits::Limits;
use lrmix_grammars::lr::{Action, Automaton, StateId, Table};
use lrmix_grammars::model::{Grammar, Mode, RuleId, Terminal};
use lrmix_grammars::scan::{Nfa, Scanner, Token};

pub const MODES: [(Mode, usize); 7] = [
    (Mode::Lr0, 0),
    (Mode::Slr, 1),
    (Mode::Lalr, 1),
    (Mode::Ielr, 1),
    (Mode::Canonical, 1),
    (Mode::Canonical, 2),
    (Mode::Canonical, 3),
];

pub fn table_of(grammar: &Arc<Grammar>, mode: Mode, k: usize) -> Table {
    Table::new(Arc::new(Automaton::new(grammar.clone(), mode, k, Limits::default()).unwrap()))
}

/// The table and scanner of a bundled grammar, or of a grammar's text.
pub fn load(source: &str) -> (Table, Scanner) {
    let text = library::find(source).map_or(source, |bundled| bundled.text);
    let grammar = Arc::new(lrmix_grammars::read(text).unwrap());
    let (mode, k) = (grammar.settings.mode.unwrap_or_default(), grammar.settings.lookahead);
    let nfa = Nfa::new(&grammar.lexer, &Limits::default()).unwrap();
    (table_of(&grammar, mode, k.unwrap_or(1)), Scanner::new(Arc::new(nfa)))
}

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((z ^ (z >> 31)) % bound as u64) as usize
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    /// Rules for `s`, `t` and `u` over `symbols`.
    pub fn rules(&mut self, symbols: &[&str]) -> String {
        let mut text = String::new();
        for name in ["s", "t", "u"] {
            for _ in 0..1 + self.below(3) {
                let rhs: Vec<_> = (0..self.below(4)).map(|_| self.pick(symbols)).collect();
                text += &format!("{name}: {};\n", rhs.join(" "));
            }
        }
        text
    }

    /// A small grammar, often with conflicts, and its text.
    pub fn grammar(&mut self) -> (Arc<Grammar>, String) {
        loop {
            let mut text = String::from("%token A B C D\n");
            for choices in [
                &["", "", "%left A\n%right B\n", "%nonassoc A B\n"][..],
                &["", "", "%fallback A C D\n"],
                &["", "", "", "%start s t\n"],
            ] {
                text += self.pick(choices);
            }
            text += &format!("%%\n{}", self.rules(&["A", "B", "C", "D", "s", "t", "u"]));
            if let Ok(grammar) = lrmix_grammars::read(&text) {
                return (Arc::new(grammar), text);
            }
        }
    }

    /// Terminals that mostly make a prefix of a sentence.
    pub fn input(&mut self, table: &Table) -> Vec<Terminal> {
        let (alphabet, mut input) = (alphabet(table.grammar()), Vec::new());
        for _ in 0..self.below(9) {
            for _ in 0..6 {
                input.push(self.pick(&alphabet));
                if parse(table, &input).error.is_none_or(|index| index == input.len()) {
                    break;
                }
                input.pop();
            }
        }
        input.extend((0..self.below(4)).map(|_| self.pick(&alphabet)));
        input
    }
}

/// The terminals of an input, without `$end`.
pub fn alphabet(grammar: &Grammar) -> Vec<Terminal> {
    let is_marker = |terminal| grammar.entries.iter().any(|entry| entry.marker == Some(terminal));
    grammar.terminals.keys().skip(2).filter(|&terminal| !is_marker(terminal)).collect()
}

/// Every string over `alphabet` of at most `length` terminals.
pub fn strings(alphabet: &[Terminal], length: usize) -> Vec<Vec<Terminal>> {
    let mut all = vec![Vec::new()];
    let mut next = 0;
    while next < all.len() && all[next].len() < length {
        let stem = all[next].clone();
        all.extend(alphabet.iter().map(|&terminal| [&stem[..], &[terminal]].concat()));
        next += 1;
    }
    all
}

/// Tokens of one byte each.
pub fn tokens(input: &[Terminal]) -> impl Iterator<Item = Token> + '_ {
    input.iter().enumerate().map(|(at, &terminal)| Token { terminal, span: at..at + 1 })
}

pub fn failure_of(table: &Table, input: &[Terminal]) -> Option<Failure> {
    let mut driver = Driver::new(table, &table.grammar().entries[0]).unwrap();
    let pushed = tokens(input).try_for_each(|token| driver.push(token));
    match pushed.and_then(|()| driver.finish(input.len())) {
        Ok(()) => None,
        Err(Halt::Failed(failure)) => Some(*failure),
        Err(Halt::Limit(limit)) => panic!("{limit}"),
    }
}

/// What the naive parser did.
pub struct Naive {
    pub error: Option<usize>,
    pub endless: bool,
    pub shifted: usize,
    pub after_last_shift: Vec<StateId>,
    pub reductions: Vec<RuleId>,
}

pub fn parse(table: &Table, input: &[Terminal]) -> Naive {
    let initial = table.automaton().initial(&table.grammar().entries[0]).unwrap();
    parse_from(table, &[initial], input)
}

pub fn parse_from(table: &Table, start: &[StateId], input: &[Terminal]) -> Naive {
    let mut stack = start.to_vec();
    let (after_last_shift, reductions) = (stack.clone(), Vec::new());
    let mut run = Naive { error: None, endless: false, shifted: 0, after_last_shift, reductions };
    let mut idle = 0;
    while idle < 200 {
        let lookahead = |depth: usize| *input.get(run.shifted + depth).unwrap_or(&Terminal::END);
        match table.action(stack[stack.len() - 1], lookahead).unwrap() {
            Action::Shift(state, Terminal::END) => stack.push(state),
            Action::Shift(state, _) => {
                stack.push(state);
                (run.shifted, run.after_last_shift, idle) = (run.shifted + 1, stack.clone(), 0);
            }
            Action::Reduce(id) => {
                let rule = &table.grammar().rules[id];
                stack.truncate(stack.len() - rule.rhs.len());
                stack.push(table.goto(stack[stack.len() - 1], rule.lhs).unwrap().unwrap());
                run.reductions.push(id);
                idle += 1;
            }
            Action::Accept => return run,
            Action::Error { depth } => {
                return Naive { error: Some((run.shifted + depth).min(input.len())), ..run };
            }
        }
    }
    Naive { error: Some(run.shifted), endless: true, ..run }
}
