//! Random token patterns and modes, and the tokens that `regex-automata` finds with them.

use std::fmt::Write;
use std::ops::Range;

use fastrand::Rng;
use regex_automata::nfa::thompson::{self, pikevm::PikeVM};
use regex_automata::util::syntax;
use regex_automata::{Anchored, Input, MatchKind};

use crate::random_grammar::TERMINALS;
use crate::support::pick;

const MODES: [&str; 3] = ["INITIAL", "A", "B"];
/// The terminals of the rules, and more: only many kinds of token make switches wide.
const KINDS: &[u8] = b"abcdefghij";
const LETTERS: &[&str] = &["a", "b", "c", "d", "x", "y", "é", "語", "🦀", "#"];
const CLASSES: &[&str] =
    &["[ab]", "[^a]", r"[^x\n]", ".", "(?s:.)", "[b-é]", "[^é]", "[語-🦀]", "(?i:[aé])", r"\s"];
const ASSERTIONS: &[&str] =
    &["^", "^", "$", "$", r"\A", r"\z", r"(?-u:\b)", r"(?-u:\B)", "(?R:$)", r"(?-u:\b{end})"];
/// Parts that match only the empty string, or nothing at all.
const ODDITIES: &[&str] = &["(?:)", "[a&&b]"];
const QUANTIFIERS: &[&str] = &["*", "*", "+", "+", "?", "{2}", "{1,3}", "{2,}"];
const OTHER_TEXT: &[&str] = &[" ", " ", "\n", "\r\n", "A", "É", ";", "xy"];

#[derive(Clone, Copy)]
enum Change {
    Push(usize),
    Begin(usize),
    Pop,
}

struct Rule {
    source: String,
    /// Absent if it is skipped.
    terminal: Option<u8>,
    modes: Vec<usize>,
    change: Option<Change>,
}

pub struct RandomLexer {
    /// By priority. The first two are the literals `" "` and `';'`.
    rules: Vec<Rule>,
    must_close: Option<usize>,
}

/// The terminals of a text with their spans, or the offset that its error points to.
pub type Scan = Result<Vec<(u8, Range<usize>)>, usize>;

fn part(random: &mut Rng, depth: usize, is_lazy: bool) -> String {
    let inner = |random: &mut Rng| part(random, depth - 1, is_lazy);
    match if depth == 0 { 0 } else { random.usize(..6) } {
        0 => {
            let kinds = [LETTERS, LETTERS, LETTERS, CLASSES, CLASSES, CLASSES, ASSERTIONS];
            let kind = if random.usize(..20) == 0 { ODDITIES } else { pick(random, &kinds) };
            pick(random, kind).into()
        }
        1 => format!("(?:{}|{})", inner(random), inner(random)),
        2 | 3 => inner(random) + &inner(random),
        _ => {
            let mark = if is_lazy && random.bool() { "?" } else { "" };
            format!("(?:{}){}{mark}", inner(random), pick(random, QUANTIFIERS))
        }
    }
}

fn pattern(random: &mut Rng) -> String {
    let (letter, is_lazy) = (pick(random, LETTERS), random.usize(..3) == 0);
    match random.usize(..8) {
        // It reads on in vain, and then goes back.
        0..3 => format!("{letter}(?:xy{})?", part(random, 1, is_lazy)),
        3 => format!("{}{letter}", pick(random, ASSERTIONS)),
        4 | 5 => format!("{letter}{}", part(random, 2, is_lazy)),
        6 => format!("{letter}{}|{}", part(random, 2, false), part(random, 2, is_lazy)),
        _ => part(random, 4, is_lazy),
    }
}

impl RandomLexer {
    pub fn new(random: &mut Rng) -> Self {
        let count = pick(random, &[1, 1, 2, 3]);
        let plain = |source: &str, terminal, modes| Rule {
            source: source.into(),
            terminal,
            modes: Vec::from_iter(0..modes),
            change: None,
        };
        let mut rules = vec![plain(" ", None, 1), plain(";", Some(b';'), count)];
        for index in 0..random.usize(TERMINALS.len()..14) {
            let terminal = KINDS.get(index).copied().unwrap_or(pick(random, TERMINALS));
            let terminal = (index < TERMINALS.len() || random.usize(..4) > 0).then_some(terminal);
            // Each mode is named by some rule, which declares it.
            let modes = (0..count).filter(|&mode| mode == index % count || random.bool()).collect();
            let target = random.usize(..count);
            let change = pick(random, &[Change::Push(target), Change::Begin(target), Change::Pop]);
            let change = (count > 1 && random.usize(..3) == 0).then_some(change);
            rules.push(Rule { source: pattern(random), terminal, modes, change });
        }
        if random.usize(..8) > 0 {
            rules.push(plain("(?s:.)", random.bool().then(|| pick(random, TERMINALS)), count));
        }
        Self { rules, must_close: (count > 1 && random.usize(..3) == 0).then_some(1) }
    }

    /// The lexer in the syntax of a grammar.
    pub fn declarations(&self) -> String {
        let mut text = String::from("%skip \" \"\n%token ';' %in *\n");
        for Rule { source, terminal, modes, change } in &self.rules[2..] {
            let head = terminal.map_or("%skip".into(), |t| format!("%token '{}'", t as char));
            let modes: Vec<_> = modes.iter().map(|&mode| MODES[mode]).collect();
            let change = match *change {
                Some(Change::Push(mode)) => format!("%push {}", MODES[mode]),
                Some(Change::Begin(mode)) => format!("%begin {}", MODES[mode]),
                Some(Change::Pop) => "%pop".into(),
                None => String::new(),
            };
            writeln!(text, "{head} /{source}/ %in {} {change}", modes.join(" ")).unwrap();
        }
        text + &self.must_close.map_or(String::new(), |m| format!("%must-close {}\n", MODES[m]))
    }

    pub fn reference(&self) -> Reference<'_> {
        Reference { lexer: self, matchers: self.rules.iter().map(Rule::matcher).collect() }
    }
}

/// Text of about `size` bytes, with some runs that are longer than a vector.
pub fn random_text(random: &mut Rng, size: usize) -> String {
    let mut text = String::new();
    while text.len() < size {
        let pieces = pick(random, &[LETTERS, LETTERS, OTHER_TEXT]);
        let count = if random.usize(..30) == 0 { 40 } else { pick(random, &[1, 1, 1, 1, 2, 3]) };
        text += &pick(random, pieces).repeat(count.min(size));
    }
    text
}

impl Rule {
    /// A pattern with a lazy quantifier takes the match that it prefers, and any other its longest.
    fn matcher(&self) -> PikeVM {
        let hir = syntax::parse_with(&self.source, &syntax::Config::new().multi_line(true));
        let hir = hir.unwrap();
        // The source may have a quantifier that is simplified away, as in `(?:^){2}?`.
        let is_lazy = format!("{hir:?}").contains("greedy: false");
        let kind = if is_lazy { MatchKind::LeftmostFirst } else { MatchKind::All };
        let mut compiler = thompson::Compiler::new();
        let nfa = compiler.configure(thompson::Config::new().utf8(false)).build_from_hir(&hir);
        let config = PikeVM::config().match_kind(kind);
        PikeVM::builder().configure(config).build_from_nfa(nfa.unwrap()).unwrap()
    }
}

pub struct Reference<'a> {
    lexer: &'a RandomLexer,
    matchers: Vec<PikeVM>,
}

/// A mode on the stack.
#[derive(Default)]
struct Frame {
    mode: usize,
    entered_at: usize,
    /// Where a skipped match pushed it, if the parser has had no chance to notice.
    unseen_since: Option<usize>,
}

impl Reference<'_> {
    pub fn scan(&self, text: &str) -> Scan {
        let rules = &self.lexer.rules;
        let mut caches: Vec<_> = self.matchers.iter().map(PikeVM::create_cache).collect();
        let (mut tokens, mut stack, mut start) = (Vec::new(), vec![Frame::default()], 0);
        while start < text.len() {
            let (mode, mut best) = (stack.last().unwrap().mode, (start, None));
            for ((rule, matcher), cache) in rules.iter().zip(&self.matchers).zip(&mut caches) {
                let input = Input::new(text).range(start..).anchored(Anchored::Yes);
                let found = rule.modes.contains(&mode).then(|| matcher.find(cache, input));
                if let Some(found) = found.flatten().filter(|found| found.end() > best.0) {
                    best = (found.end(), Some(rule));
                }
            }
            let (end, Some(rule)) = best else { return Err(start) };
            tokens.extend(rule.terminal.map(|terminal| (terminal, start..end)));
            self.follow(rule, start, &mut stack);
            start = end;
        }
        let openers = stack.iter().flat_map(|frame| {
            let must_close = self.lexer.must_close == Some(frame.mode);
            [frame.unseen_since, must_close.then_some(frame.entered_at)]
        });
        openers.flatten().min().map_or(Ok(tokens), Err)
    }

    fn follow(&self, rule: &Rule, start: usize, stack: &mut Vec<Frame>) {
        let mut is_seen = rule.terminal.is_some();
        match rule.change {
            Some(Change::Push(mode)) => {
                stack.push(Frame { mode, entered_at: start, unseen_since: Some(start) });
            }
            Some(Change::Begin(mode)) => {
                let top = stack.last_mut().unwrap();
                (top.mode, top.entered_at) = (mode, start);
                let is_token = |rule: &Rule| rule.terminal.is_some() && rule.modes.contains(&mode);
                is_seen |= self.lexer.rules.iter().any(is_token);
            }
            Some(Change::Pop) if stack.len() == 1 => stack[0] = Frame::default(),
            Some(Change::Pop) => drop(stack.pop()),
            None => {}
        }
        if is_seen {
            let unseen = stack.iter_mut().rev().take_while(|frame| frame.unseen_since.is_some());
            unseen.for_each(|frame| frame.unseen_since = None);
        }
    }
}
