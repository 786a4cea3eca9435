//! Scanning in context against a plain reference: Knuth's item sets, made afresh at every step, and a
//! loop that tries each acceptable token on each prefix of the text.

use std::collections::BTreeSet;
use std::fmt::Write;

use fastrand::Rng;
use lrmix::inspect::Scrutiny;
use lrmix::{Builder, Mode, Parser, Program};

use crate::support::{Tier, build, pick};

/// A pattern, and whether it matches all of a text.
type Regex = (&'static str, fn(&[u8]) -> bool);

fn all(text: &[u8], bytes: &[u8]) -> bool {
    text.iter().all(|byte| bytes.contains(byte))
}

const REGEXES: [Regex; 9] = [
    ("[ab]+", |text| all(text, b"ab")),
    ("a+", |text| all(text, b"a")),
    ("[a-z0-9_]+", |text| text.iter().all(|&it| it.is_ascii_alphanumeric() || it == b'_')),
    ("[^>]+", |text| !text.contains(&b'>')),
    ("a*b", |text| matches!(text, [start @ .., b'b'] if all(start, b"a"))),
    ("=+", |text| all(text, b"=")),
    ("[=>][=>a]?", |text| matches!(text, [b'=' | b'>'] | [b'=' | b'>', b'=' | b'>' | b'a'])),
    ("=[^=]*=", |text| matches!(text, [b'=', inside @ .., b'='] if !inside.contains(&b'='))),
    (" ?b", |text| matches!(text, b"b" | b" b")),
];
const LITERALS: [&str; 10] = ["a", "b", "ab", "aa", "=", "==", ">", ">>", "=a", " ="];
const PIECES: [&str; 8] = ["a", "b", "ab", "=", ">", " ", "=b=", "c"];

#[derive(Clone, Copy)]
enum Token {
    Literal { text: &'static str, is_reserved: bool },
    Regex(Regex),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Symbol {
    Token(usize),
    Rule(usize),
    End,
}

/// A rule, the position of its dot, and its lookahead.
type Item = (usize, usize, Symbol);

struct Language {
    /// The literals come first, so an earlier token wins a tie.
    tokens: Vec<Token>,
    /// The first is `start: r0 $end`.
    rules: Vec<(usize, Vec<Symbol>)>,
    skips: bool,
}

/// The tokens with their starts, and the offset of the error if there is one.
type Reading = (Vec<(String, usize)>, Option<usize>);

impl Language {
    fn random(random: &mut Rng) -> Self {
        let (mut literals, mut regexes) = (LITERALS, REGEXES);
        random.shuffle(&mut literals);
        random.shuffle(&mut regexes);
        let (literals, regexes) = (&literals[..random.usize(2..6)], &regexes[..random.usize(..4)]);
        let literals = literals
            .iter()
            .map(|text| Token::Literal { text, is_reserved: random.usize(..8) == 0 });
        let tokens: Vec<_> = literals.chain(regexes.iter().copied().map(Token::Regex)).collect();
        let count = random.usize(2..5);
        let mut rules = vec![(usize::MAX, vec![Symbol::Rule(0), Symbol::End])];
        for left in 0..count {
            for alternative in 0..random.usize(1..4) {
                // The first alternative uses only later rules, so every rule has a sentence.
                let others = if alternative == 0 { left + 1..count } else { 0..count };
                let length = random.usize(usize::from(left == 0)..4);
                let symbol = |_| match others.is_empty() || random.usize(..5) < 3 {
                    true => Symbol::Token(random.usize(..tokens.len())),
                    false => Symbol::Rule(random.usize(others.clone())),
                };
                rules.push((left, (0..length).map(symbol).collect()));
            }
        }
        Self { tokens, rules, skips: random.bool() }
    }

    fn name(&self, symbol: Symbol) -> String {
        match symbol {
            Symbol::Token(index) => match self.tokens[index] {
                Token::Literal { text, .. } => format!("{text:?}"),
                Token::Regex(_) => format!("T{index}"),
            },
            Symbol::Rule(index) => format!("r{index}"),
            Symbol::End => unreachable!("no rule of the text has it"),
        }
    }

    fn text(&self) -> String {
        let mut text = format!(
            "%contextual %token UNUSED /#/ {}\n",
            if self.skips { "%skip / +/" } else { "" }
        );
        for (index, token) in self.tokens.iter().enumerate() {
            match token {
                Token::Literal { is_reserved: false, .. } => Ok(()),
                Token::Literal { text: word, .. } => writeln!(text, "%reserved {word:?}"),
                Token::Regex((source, _)) => writeln!(text, "%token T{index} /{source}/"),
            }
            .unwrap();
        }
        text += "%%\n";
        for (left, right) in &self.rules[1..] {
            let names: Vec<_> = right.iter().map(|&symbol| self.name(symbol)).collect();
            writeln!(text, "r{left}: {};", names.join(" ")).unwrap();
        }
        text
    }

    /// The terminals that can start `symbols`, whose last is a terminal.
    fn first(&self, symbols: &[Symbol]) -> BTreeSet<Symbol> {
        // `None` stands for the empty text.
        let mut known = vec![BTreeSet::<Option<Symbol>>::new(); self.rules.len()];
        let of = |known: &[BTreeSet<Option<Symbol>>], symbols: &[Symbol]| {
            let mut found = BTreeSet::from([None]);
            for &symbol in symbols {
                match symbol {
                    _ if !found.remove(&None) => break,
                    Symbol::Rule(rule) => found.extend(&known[rule]),
                    terminal => _ = found.insert(Some(terminal)),
                }
            }
            found
        };
        loop {
            let before = known.clone();
            self.rules[1..]
                .iter()
                .for_each(|(left, right)| known[*left].extend(of(&before, right)));
            if known == before {
                return of(&known, symbols).into_iter().flatten().collect();
            }
        }
    }

    fn close(&self, mut pending: Vec<Item>) -> BTreeSet<Item> {
        let mut items = BTreeSet::new();
        while let Some(item @ (rule, dot, ahead)) = pending.pop() {
            if let (true, [Symbol::Rule(next), rest @ ..]) =
                (items.insert(item), &self.rules[rule].1[dot..])
            {
                let own = (0..self.rules.len()).filter(|&it| self.rules[it].0 == *next);
                let first = self.first(&[rest, &[ahead]].concat());
                pending.extend(own.flat_map(|it| first.iter().map(move |&ahead| (it, 0, ahead))));
            }
        }
        items
    }

    fn goto(&self, state: &BTreeSet<Item>, symbol: Symbol) -> BTreeSet<Item> {
        let moving =
            state.iter().filter(|(rule, dot, _)| self.rules[*rule].1.get(*dot) == Some(&symbol));
        self.close(moving.map(|&(rule, dot, ahead)| (rule, dot + 1, ahead)).collect())
    }

    /// The length of the longest match of `token` at the start of `text`, or 0.
    fn length(&self, token: Token, text: &[u8]) -> usize {
        match token {
            Token::Regex((_, matches)) => {
                (1..=text.len()).rfind(|&end| matches(&text[..end])).unwrap_or(0)
            }
            Token::Literal { text: word, .. } => {
                let is_letter = |at| text.get(at).is_some_and(u8::is_ascii_alphanumeric);
                let is_cut = self.skips && is_letter(word.len() - 1) && is_letter(word.len());
                if text.starts_with(word.as_bytes()) && !is_cut { word.len() } else { 0 }
            }
        }
    }

    fn read(&self, text: &[u8]) -> Reading {
        let (mut stack, mut at, mut tokens) =
            (vec![self.close(vec![(0, 0, Symbol::End)])], 0, Vec::new());
        loop {
            let next =
                |&(rule, dot, ahead): &Item| self.rules[rule].1.get(dot).copied().unwrap_or(ahead);
            let acceptable: BTreeSet<_> = stack[stack.len() - 1].iter().map(next).collect();
            // The skip is written before the patterns, and so wins a tie with them.
            let blanks = text[at..].iter().take_while(|&&byte| self.skips && byte == b' ').count();
            let mut best = (blanks, None);
            for (index, &token) in self.tokens.iter().enumerate() {
                let (length, symbol) = (self.length(token, &text[at..]), Symbol::Token(index));
                let competes = acceptable.contains(&symbol)
                    || matches!(token, Token::Literal { is_reserved: true, .. });
                if competes && length > best.0 {
                    best = (length, Some(symbol));
                }
            }
            let symbol = match best {
                (0, _) if at == text.len() => Symbol::End,
                (0, _) => return (tokens, Some(at)),
                (_, Some(symbol)) => symbol,
                (length, None) => {
                    at += length;
                    continue;
                }
            };
            if !acceptable.contains(&symbol) {
                return (tokens, Some(at));
            }
            let is_complete =
                |&&(rule, dot, ahead): &&Item| dot == self.rules[rule].1.len() && ahead == symbol;
            while let Some(&(rule, length, _)) = stack[stack.len() - 1].iter().find(is_complete) {
                stack.truncate(stack.len() - length);
                stack.push(self.goto(&stack[stack.len() - 1], Symbol::Rule(self.rules[rule].0)));
            }
            if symbol == Symbol::End {
                return (tokens, None);
            }
            stack.push(self.goto(&stack[stack.len() - 1], symbol));
            tokens.push((self.name(symbol), at));
            at += best.0;
        }
    }

    /// The text of a random derivation, which need not scan back to it.
    fn write(&self, random: &mut Rng, symbol: Symbol, depth: usize, text: &mut String) {
        match symbol {
            Symbol::Rule(left) => {
                let own: Vec<_> = self.rules.iter().filter(|rule| rule.0 == left).collect();
                let rule = if depth > 3 { own[0] } else { pick(random, &own) };
                rule.1.iter().for_each(|&symbol| self.write(random, symbol, depth + 1, text));
            }
            Symbol::Token(index) => {
                let mut pieces = (0..8).map(|_| pick(random, &PIECES));
                *text += match self.tokens[index] {
                    Token::Literal { text, .. } => text,
                    Token::Regex((_, matches)) => {
                        pieces.find(|it| matches(it.as_bytes())).unwrap_or("b")
                    }
                };
                *text += if self.skips && random.bool() { " " } else { "" };
            }
            Symbol::End => {}
        }
    }
}

fn reading(parser: &Parser, text: &str) -> Reading {
    let (tokens, _) = parser.tokenize_partly(text);
    let error = parser.recognize(text).err();
    let count = error.as_ref().map_or(tokens.len(), |error| error.token_index().unwrap());
    let named =
        tokens.iter().take(count).map(|it| (parser.name(it.kind).unwrap().into(), it.span.start));
    (named.collect(), error.map(|error| error.span().unwrap().start))
}

fn parsers(builder: &Builder, round: usize) -> Vec<Parser> {
    let modes = [Mode::Lalr, Mode::Canonical, Mode::Ielr, Mode::Slr, Mode::Lr0];
    let mut parsers = Vec::from(modes.map(|mode| build(&builder.clone().mode(mode), Tier::Table)));
    // Specialising and compiling take longest, so the other combinations take turns.
    let program = [Program::Cps, Program::Cps, Program::Direct, Program::Stack][round % 7 % 4];
    let builder = builder.clone().mode(modes[round % 5]).program(program);
    let tiers = [Tier::Residual, Tier::General, Tier::OnDemand, Tier::Eager];
    parsers.push(build(&builder, tiers[if round % 6 < 4 { round % 2 } else { 2 + round % 2 }]));
    parsers
}

#[test]
fn every_engine_and_mode_reads_as_the_reference_does() {
    let rounds = std::env::var("LRMIX_ROUNDS").map_or(120, |rounds| rounds.parse().unwrap());
    let (mut random, mut round, mut accepted, mut split) = (Rng::with_seed(13), 0, 0, 0);
    while round < rounds {
        let language = Language::random(&mut random);
        let (grammar, builder) = (language.text(), Parser::builder(language.text()));
        let counts = |builder: Builder| {
            Some(builder.build().ok()?.report(Scrutiny::Counts).unwrap().summary)
        };
        let Some(summary) =
            counts(builder.clone()).filter(|it| it.shift_reduce + it.reduce_reduce == 0)
        else {
            continue;
        };
        let plain = counts(Parser::builder(grammar.replace("%contextual", "")).mode(Mode::Ielr));
        let is_split = plain.unwrap().states < summary.states;
        // Few grammars need more states than LALR has, and those are the hard ones.
        if !is_split && round % 2 == 0 {
            continue;
        }
        (round, split) = (round + 1, split + usize::from(is_split));
        let parsers = parsers(&builder, round);
        for _ in 0..12 {
            let mut text = String::new();
            language.write(&mut random, Symbol::Rule(0), 0, &mut text);
            if random.usize(..3) == 0 {
                text.insert_str(random.usize(..=text.len()), pick(&mut random, &PIECES));
            }
            let wanted = language.read(text.as_bytes());
            accepted += usize::from(wanted.1.is_none());
            for parser in &parsers {
                assert_eq!(reading(parser, &text), wanted, "{text:?} with {parser:?}\n{grammar}");
            }
        }
    }
    assert!(accepted > 4 * rounds && split >= rounds / 2, "{accepted} accepted, {split} split");
}
