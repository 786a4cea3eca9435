//! Patterns as sections 2.2 and 3.2 of Bour's thesis define them, on sentential forms. It knows no
//! automaton, and tries every derivation in order of preference.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;
use std::rc::Rc;

use lrmix_grammars::lr::Item;
use lrmix_grammars::model::{Grammar, Nonterminal, Origin, Symbol};

use crate::support::Random;

/// Empty rules can make the results of reductions arbitrarily long.
const LONGEST_RESULT: usize = 7;

pub enum Pattern {
    Empty,
    Symbol(Option<Symbol>),
    Filter(Item),
    Sequence(Box<Pattern>, Box<Pattern>),
    Choice(Box<Pattern>, Box<Pattern>),
    Optional(Box<Pattern>),
    Repeat { body: Box<Pattern>, longest: bool },
    Reduce { target: Box<Pattern>, longest: bool },
    Bind(&'static str, Box<Pattern>),
}

impl Pattern {
    pub fn random(random: &mut Random, grammar: &Grammar, depth: usize, inside: bool) -> Self {
        let part = |random: &mut Random, inside| {
            Box::new(Self::random(random, grammar, depth - 1, inside))
        };
        let (id, rule) = grammar.rules.iter().nth(random.below(grammar.rules.len())).unwrap();
        let is_written = grammar.nonterminals[rule.lhs].origin == Origin::Written;
        let longest = random.below(2) == 0;
        match random.below(if depth == 0 { 6 } else { 20 }) {
            0 => Self::Empty,
            1 | 2 => Self::Filter(Item { rule: id, dot: random.below(rule.rhs.len() + 1) as u32 }),
            3 | 4 if inside && is_written => Self::Symbol(Some(Symbol::Nonterminal(rule.lhs))),
            3 | 4 if !rule.rhs.is_empty() => Self::Symbol(Some(random.pick(&rule.rhs))),
            3..=5 => Self::Symbol(None),
            6..=8 if !inside => Self::Reduce { target: part(random, true), longest },
            9..=11 if !inside => Self::Bind(random.pick(&["v", "w"]), part(random, inside)),
            12 | 13 => Self::Choice(part(random, inside), part(random, inside)),
            14 => Self::Optional(part(random, inside)),
            15 | 16 => Self::Repeat { body: part(random, inside), longest },
            _ => Self::Sequence(part(random, inside), part(random, inside)),
        }
    }

    pub fn text(&self, grammar: &Grammar) -> String {
        match self {
            Self::Empty => "()".to_owned(),
            Self::Symbol(symbol) => symbol.map_or("_", |it| grammar.spelling(it)).to_owned(),
            Self::Filter(item) => format!("(/ {})", item.text(grammar)),
            Self::Sequence(a, b) => format!("({}; {})", a.text(grammar), b.text(grammar)),
            Self::Choice(a, b) => format!("({} | {})", a.text(grammar), b.text(grammar)),
            Self::Optional(body) => format!("({}?)", body.text(grammar)),
            Self::Repeat { body, longest: false } => format!("({}*)", body.text(grammar)),
            Self::Repeat { body, longest: true } => format!("({}**)", body.text(grammar)),
            Self::Reduce { target, longest: false } => format!("[{}]", target.text(grammar)),
            Self::Reduce { target, longest: true } => format!("[[{}]]", target.text(grammar)),
            Self::Bind(name, body) => format!("({name}=({}))", body.text(grammar)),
        }
    }
}

pub type Valuation = BTreeMap<&'static str, Range<usize>>;

/// The length of the prefix that is kept, and what stands in place of the rest.
type Reduced = BTreeSet<(usize, Vec<Symbol>)>;

pub struct Reference<'a> {
    grammar: &'a Grammar,
    active: RefCell<HashMap<Vec<Symbol>, Rc<BTreeSet<Item>>>>,
    reduced: RefCell<HashMap<Vec<Symbol>, Rc<Reduced>>>,
    /// Set when a repetition's body matched nothing. The thesis then prefers no derivation.
    pub is_unordered: Cell<bool>,
}

impl<'a> Reference<'a> {
    pub fn new(grammar: &'a Grammar) -> Self {
        let (active, reduced, is_unordered) = Default::default();
        Self { grammar, active, reduced, is_unordered }
    }

    /// The items that are active after `form`. A viable prefix has some.
    fn active(&self, form: &[Symbol]) -> Rc<BTreeSet<Item>> {
        if let Some(known) = self.active.borrow().get(form) {
            return Rc::clone(known);
        }
        let starts = |lhs| self.grammar.nonterminals[lhs].rules.iter().map(|&it| Item::start(it));
        let mut new: Vec<Item> = match form.split_last() {
            None => starts(Nonterminal::ACCEPT).collect(),
            Some((&last, before)) => (self.active(before).iter())
                .filter(|item| item.next(self.grammar) == Some(last))
                .map(|item| item.advanced())
                .collect(),
        };
        let mut items = BTreeSet::new();
        while let Some(item) = new.pop() {
            if let (true, Some(Symbol::Nonterminal(next))) =
                (items.insert(item), item.next(self.grammar))
            {
                new.extend(starts(next));
            }
        }
        Rc::clone(self.active.borrow_mut().entry(form.to_vec()).or_insert(Rc::new(items)))
    }

    /// The reduction relation, by its rules red-base, red-outer and red-inner.
    fn reduced(&self, form: &[Symbol]) -> Rc<Reduced> {
        if let Some(known) = self.reduced.borrow().get(form) {
            return Rc::clone(known);
        }
        let (mut all, mut new) = (Reduced::new(), vec![(form.len(), Vec::new())]);
        while let Some((kept, result)) = new.pop() {
            if result.len() > LONGEST_RESULT || !all.insert((kept, result.clone())) {
                continue;
            }
            let whole = [&form[..kept], &result].concat();
            for rule in self.grammar.rules.values() {
                let Some(left) = whole.strip_suffix(&rule.rhs[..]) else { continue };
                let next = [left, &[Symbol::Nonterminal(rule.lhs)]].concat();
                if !self.active(&next).is_empty() {
                    let kept = kept.min(left.len());
                    new.push((kept, next[kept..].to_vec()));
                }
            }
        }
        Rc::clone(self.reduced.borrow_mut().entry(form.to_vec()).or_insert(Rc::new(all)))
    }

    /// Where each match of `pattern` that ends with `form` starts, and its bindings, best first.
    pub fn matches(&self, pattern: &Pattern, form: &[Symbol]) -> Vec<(usize, Valuation)> {
        let end = form.len();
        let plain = |start| (start, Valuation::new());
        let mut all = match pattern {
            Pattern::Empty => vec![plain(end)],
            Pattern::Symbol(symbol) => match form.last() {
                Some(last) if symbol.is_none_or(|it| it == *last) => vec![plain(end - 1)],
                _ => vec![],
            },
            Pattern::Filter(item) if self.active(form).contains(item) => vec![plain(end)],
            Pattern::Filter(_) => vec![],
            Pattern::Sequence(left, right) => self.before(left, form, self.matches(right, form)),
            Pattern::Choice(a, b) => [self.matches(a, form), self.matches(b, form)].concat(),
            Pattern::Optional(body) => [self.matches(body, form), vec![plain(end)]].concat(),
            Pattern::Repeat { body, longest } => {
                let mut once = self.matches(body, form);
                if once.iter().any(|(start, _)| *start == end) {
                    self.is_unordered.set(true);
                    once.retain(|(start, _)| *start < end);
                }
                let mut all = self.before(pattern, form, once);
                all.insert(if *longest { all.len() } else { 0 }, plain(end));
                all
            }
            Pattern::Reduce { target, longest } => {
                let reduced = self.reduced(form);
                let fitting = reduced.iter().filter(|(kept, result)| {
                    let matches = self.matches(target, &[&form[..*kept], result].concat());
                    matches.iter().any(|(start, _)| start == kept)
                });
                let mut all: Vec<_> = fitting.map(|(kept, _)| plain(*kept)).collect();
                if !longest {
                    all.reverse();
                }
                all
            }
            Pattern::Bind(name, body) => {
                let mut all = self.matches(body, form);
                for (start, valuation) in &mut all {
                    valuation.entry(name).or_insert(*start..end).start = *start;
                }
                all
            }
        };
        let mut seen = BTreeSet::new();
        all.retain(|(start, _)| seen.insert(*start));
        all
    }

    /// The matches of `left` before each of the matches `right`. The leftmost binding wins.
    fn before(
        &self,
        left: &Pattern,
        form: &[Symbol],
        right: Vec<(usize, Valuation)>,
    ) -> Vec<(usize, Valuation)> {
        let mut all = Vec::new();
        for (middle, later) in right {
            for (start, earlier) in self.matches(left, &form[..middle]) {
                all.push((start, later.clone().into_iter().chain(earlier).collect()));
            }
        }
        all
    }
}
