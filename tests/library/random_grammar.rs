//! Small random grammars, and sentences for them.
//!
//! A symbol is a letter: small for a terminal, capital for a nonterminal. Every nonterminal derives
//! some sentence, because its first rule names only later nonterminals.

use std::fmt::Write;
use std::sync::Arc;

use fastrand::Rng;
use lrmix::{Builder, Mode, Parser};
use lrmix_grammars::lr::{Automaton, Table, cycles};

use crate::support::{damage, limits, pick};

pub const TERMINALS: &[u8] = b"abcd";
const NONTERMINALS: &[u8] = b"STUV";
pub const START: u8 = NONTERMINALS[0];

/// Every mode, with every k that it takes.
pub const METHODS: [(Mode, usize); 8] = [
    (Mode::Lr0, 0),
    (Mode::Slr, 1),
    (Mode::Lalr, 1),
    (Mode::Ielr, 1),
    (Mode::Canonical, 0),
    (Mode::Canonical, 1),
    (Mode::Canonical, 2),
    (Mode::Canonical, 3),
];

pub struct Rule {
    pub left: u8,
    pub right: Vec<u8>,
}

pub struct RandomGrammar {
    pub rules: Vec<Rule>,
    pub text: String,
    mode: Mode,
    k: usize,
    has_fallback: bool,
}

impl RandomGrammar {
    /// A grammar that may have conflicts, precedence and a fallback, but no cycle.
    pub fn new(random: &mut Rng, (mode, k): (Mode, usize)) -> Self {
        loop {
            let (rules, has_fallback) = (random_rules(random, TERMINALS), random.usize(..5) == 0);
            let mut text = String::from("%skip \" \"\n%token 'a' 'b' 'c' 'd'\n");
            if has_fallback {
                text += "%fallback 'a' 'c' 'd'\n";
            }
            let has_precedence = random.bool();
            let mut terminals = TERMINALS.to_vec();
            random.shuffle(&mut terminals);
            for level in terminals.chunks(random.usize(1..3)).filter(|_| has_precedence) {
                let directive = pick(random, &["%left", "%right", "%nonassoc", "%precedence"]);
                writeln!(text, "{directive}{}", spell(level)).unwrap();
            }
            text += "%%\n";
            for Rule { left, right } in &rules {
                write!(text, "{}:{}", *left as char, spell(right)).unwrap();
                if has_precedence && random.usize(..5) == 0 {
                    write!(text, " %prec{}", spell(&[pick(random, TERMINALS)])).unwrap();
                }
                text += ";\n";
            }
            writeln!(text, "// {mode:?}, k = {k}").unwrap();
            if cycles(&lrmix_grammars::read(&text).unwrap()).is_empty() {
                return Self { rules, text, mode, k, has_fallback };
            }
        }
    }

    /// Any context-free grammar over `terminals`, without precedence.
    pub fn unrestricted(random: &mut Rng, (mode, k): (Mode, usize), terminals: &[u8]) -> Self {
        let rules = random_rules(random, terminals);
        let lines = rules.iter().map(|it| format!("{}:{};\n", it.left as char, spell(&it.right)));
        let lines: String = lines.collect();
        let text = format!("%token{}\n%%\n{lines}// {mode:?}, k = {k}\n", spell(terminals));
        Self { rules, text, mode, k, has_fallback: false }
    }

    /// A grammar whose parser must accept exactly its language.
    pub fn without_conflicts(random: &mut Rng, method: (Mode, usize)) -> Self {
        loop {
            let grammar = Self::new(random, method);
            // It should be recursive, and need all of its lookahead.
            let is_easier = |k| k > 0 && grammar.is_deterministic(k);
            if !grammar.has_fallback
                && grammar.is_deterministic(grammar.k)
                && (grammar.k < 2 || !is_easier(1))
                && (0..20).any(|_| grammar.sentence(random).len() > 6)
            {
                return grammar;
            }
        }
    }

    fn is_deterministic(&self, k: usize) -> bool {
        let grammar = Arc::new(lrmix_grammars::read(&self.text).unwrap());
        let automaton = Automaton::new(grammar, self.mode, k, Default::default()).unwrap();
        let census = Table::new(Arc::new(automaton)).census().unwrap();
        census.conflicts.is_empty() && census.settled.is_empty()
    }

    pub fn builder(&self) -> Builder {
        // A resolved conflict may push empty rules for ever.
        let limits = limits(|limits| limits.stack_depth = 1000);
        Parser::builder(&self.text).mode(self.mode).lookahead(self.k).limits(limits)
    }

    fn sentence(&self, random: &mut Rng) -> Vec<u8> {
        let (mut sentence, mut pending, mut choices) = (Vec::new(), vec![START], random.u32(..25));
        while let Some(symbol) = pending.pop() {
            let rules: Vec<_> = self.rules.iter().filter(|rule| rule.left == symbol).collect();
            match rules[..] {
                [] => sentence.push(symbol),
                [first, ..] if choices == 0 => pending.extend(first.right.iter().rev()),
                _ => {
                    choices -= 1;
                    pending.extend(pick(random, &rules).right.iter().rev());
                }
            }
        }
        sentence
    }

    /// Sentences of the grammar, and as many damaged ones. Each byte is a token.
    pub fn inputs(&self, random: &mut Rng, count: usize) -> Vec<String> {
        let pieces: Vec<_> = TERMINALS.chunks(1).collect();
        let input = |index| {
            let sentence = self.sentence(random);
            let bytes = if index % 2 == 0 { sentence } else { damage(random, &sentence, &pieces) };
            String::from_utf8(bytes).unwrap()
        };
        (0..count).map(input).collect()
    }
}

fn random_rules(random: &mut Rng, terminals: &[u8]) -> Vec<Rule> {
    let nonterminals = &NONTERMINALS[..random.usize(1..=NONTERMINALS.len())];
    let mut rules = Vec::new();
    for (index, &left) in nonterminals.iter().enumerate() {
        for alternative in 0..random.usize(1..=3) {
            let usable = if alternative == 0 { &nonterminals[index + 1..] } else { nonterminals };
            let symbols = [terminals, usable].concat();
            let length = pick(random, &[0, 1, 1, 2, 2, 3, 3, 4]);
            rules.push(Rule { left, right: (0..length).map(|_| pick(random, &symbols)).collect() });
        }
    }
    rules
}

/// How the grammar spells `symbols`, each after a space.
fn spell(symbols: &[u8]) -> String {
    let one = |&symbol: &u8| match symbol as char {
        letter if letter.is_lowercase() => format!(" '{letter}'"),
        letter => format!(" {letter}"),
    };
    symbols.iter().map(one).collect()
}
