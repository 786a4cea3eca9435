//! A grammar as every later stage sees it: plain rules over numbered symbols, and its lexer.
//!
//! Invariants: groups, repetitions, parameters and mid-rule actions are already expanded; useless
//! rules are gone; rules are in Bison's order, so the smaller [`RuleId`] wins a reduce/reduce
//! conflict; the rules of `$accept` come first; there are fewer than 65,535 terminals.

mod guarded;
mod indentation;
mod lark;
mod length;
mod letters;
mod lexer;
mod words;

use std::num::NonZeroU32;

use cranelift_entity::{PrimaryMap, entity_impl};

use crate::diagnostic::Place;
pub use guarded::Guarded;
pub(crate) use guarded::Role;
pub use indentation::{Indentation, LayoutRole};
pub use lark::{LarkRule, Ranking, Slot};
pub(crate) use length::Lengths;
pub use lexer::*;

/// A terminal symbol.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Terminal(u32);
entity_impl!(Terminal, "terminal");

impl Terminal {
    /// `$end`, the end of the input.
    pub const END: Self = Self(0);
    /// Yacc's `error`.
    pub const ERROR: Self = Self(1);
}

/// A nonterminal symbol.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Nonterminal(u32);
entity_impl!(Nonterminal, "nonterminal");

impl Nonterminal {
    /// `$accept`, the left side of the rules that start a parse.
    pub const ACCEPT: Self = Self(0);
}

/// One alternative of a nonterminal.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RuleId(u32);
entity_impl!(RuleId, "rule");

/// A name given with `[name]`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FieldId(u32);
entity_impl!(FieldId, "field");

/// A name given with `#label`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LabelId(u32);
entity_impl!(LabelId, "label");

/// A symbol of either kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Symbol {
    /// A terminal.
    Terminal(Terminal),
    /// A nonterminal.
    Nonterminal(Nonterminal),
}

/// What happens between a rule and a terminal of equal precedence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Associativity {
    /// `%left`: reduce.
    Left,
    /// `%right`: shift.
    Right,
    /// `%nonassoc`: a syntax error.
    Nonassoc,
    /// `%precedence`: the conflict stays.
    Unspecified,
}

/// A place in the order of precedence declarations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Precedence {
    /// From 1. A higher level binds tighter.
    pub level: u32,
    /// The declaration's associativity.
    pub associativity: Associativity,
    /// Where the terminal is named in that declaration.
    pub place: Place,
}

/// What the grammar says about a terminal.
#[derive(Clone, Debug, Default)]
pub struct TerminalInfo {
    /// Its spelling as Bison reports it: the alias in double quotes if it has one, else `NAME` or
    /// `'c'`. [`Terminal::END`] is `$end`.
    pub spelling: String,
    /// Other spellings that name it, such as the `NAME` beside an alias.
    pub other_spellings: Vec<String>,
    /// The text of its literal or alias, without quotes and escapes.
    pub literal: Option<String>,
    /// The number that is declared for it, which a flex action may return.
    pub number: Option<usize>,
    /// What to call it in messages, from `%epp`.
    pub display: Option<String>,
    /// Its precedence.
    pub precedence: Option<Precedence>,
    /// The terminal that stands in where a state has no action on this one. That has no fallback.
    pub fallback: Option<Terminal>,
    /// Whether it competes in every context, from `%reserved`.
    pub is_reserved: bool,
    /// For a GLR parser that scans in context, the terminals that this keyword is also tried as.
    pub names: Vec<Terminal>,
    /// Whether repairs should rather not insert it.
    pub avoid_insert: bool,
    /// Its declaration or first use.
    pub place: Place,
}

/// Where a nonterminal comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Origin {
    /// The author wrote it, perhaps with parameters.
    #[default]
    Written,
    /// It stands for a group, a repetition or a built-in rule with parameters.
    Helper,
    /// It stands for a mid-rule action.
    MidRule,
    /// It is `$accept`.
    Accept,
}

/// What the grammar says about a nonterminal.
#[derive(Clone, Debug, Default)]
pub struct NonterminalInfo {
    /// Its name, which has no white space.
    pub name: String,
    /// Where it comes from.
    pub origin: Origin,
    /// Whether trees show its children in its place.
    pub spliced: bool,
    /// Its rules, in order. There is at least one.
    pub rules: Vec<RuleId>,
    /// Its first definition.
    pub place: Place,
}

/// One alternative.
#[derive(Clone, Debug)]
pub struct Rule {
    /// The left side.
    pub lhs: Nonterminal,
    /// The right side.
    pub rhs: Vec<Symbol>,
    /// Positions in `rhs` that have a name, in order. A name may stand at several positions.
    pub fields: Vec<(usize, FieldId)>,
    /// Its `#label`.
    pub label: Option<LabelId>,
    /// The terminal that lends it its precedence: that of `%prec`, else its last terminal.
    pub precedence_of: Option<Terminal>,
    /// Where its `%prec` is, if it has one.
    pub prec_place: Option<Place>,
    /// Its `%dprec`. Of two readings whose rules both have one, the higher wins.
    pub dynamic_precedence: Option<NonZeroU32>,
    /// Its `=> { ... }`. Such a rule is as it was written, so `$n` is `rhs[n - 1]`.
    pub attribute: Option<MixText>,
    /// The alternative that it was written as or expanded from.
    pub place: Place,
}

impl Rule {
    /// A rule without fields, a label, a precedence or an attribute.
    pub(crate) fn plain(lhs: Nonterminal, rhs: Vec<Symbol>, place: Place) -> Self {
        Self {
            lhs,
            rhs,
            fields: Vec::new(),
            label: None,
            precedence_of: None,
            prec_place: None,
            dynamic_precedence: None,
            attribute: None,
            place,
        }
    }
}

/// Text in the mix language inside a grammar. The grammar's reader only finds its end.
#[derive(Clone, Debug)]
pub struct MixText {
    /// What stands between the braces.
    pub text: String,
    /// Where `text` is.
    pub place: Place,
}

/// A start symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    /// The symbol.
    pub symbol: Nonterminal,
    /// `$accept: symbol $end`, or `$accept: marker symbol $end`.
    pub rule: RuleId,
    /// With several start symbols, the terminal that selects this one, as in Bison. No input
    /// holds it: a parse starts in the state after it.
    pub marker: Option<Terminal>,
}

/// How states and their lookaheads are made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// Every completed item reduces on every terminal.
    Lr0,
    /// A completed item reduces on what can follow its left side anywhere.
    Slr,
    /// The states of LR(0) with the merged lookaheads of canonical LR(1).
    #[default]
    Lalr,
    /// LALR, with states split where merging would change an action.
    Ielr,
    /// Knuth's construction, for any k.
    Canonical,
}

/// Which states may reduce without consulting their lookahead sets (`lr.default-reduction`).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DefaultReductions {
    /// Every state with a reduction, unless it shifts `error`.
    Most,
    /// States with one reduction and no shift of a terminal.
    Consistent,
    /// Only the accepting state.
    Accepting,
}

/// A number of conflicts that the author declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Expectation {
    /// The number.
    pub count: usize,
    /// The declaration.
    pub place: Place,
}

/// A `%expect` or `%expect-rr` inside an alternative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RuleExpectation {
    /// The alternative.
    pub rule: RuleId,
    /// The shift/reduce conflicts in which it is the reduction.
    pub shift_reduce: Option<Expectation>,
    /// The reduce/reduce conflicts in which it takes part.
    pub reduce_reduce: Option<Expectation>,
}

/// The directives that apply to the whole grammar.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// `%define lr.type`.
    pub mode: Option<Mode>,
    /// `%define lr.k`.
    pub lookahead: Option<usize>,
    /// `%contextual`.
    pub is_contextual: bool,
    /// `%define lr.default-reduction`.
    pub default_reductions: Option<DefaultReductions>,
    /// `%define lr.keep-unreachable-state`.
    pub keep_unreachable_states: bool,
    /// `%define api.token.prefix`.
    pub token_prefix: String,
    /// `%glr-parser`, or what stands for it.
    pub glr: Option<Place>,
    /// Whether the parser that was chosen for it takes every action of a conflict.
    pub takes_every_action: bool,
    /// `%expect`.
    pub expect_shift_reduce: Option<Expectation>,
    /// `%expect-rr`.
    pub expect_reduce_reduce: Option<Expectation>,
    /// The conflicts that single rules expect.
    pub rule_expectations: Vec<RuleExpectation>,
    /// `%mix { ... }`: functions that attributes can call.
    pub mix_functions: Vec<MixText>,
    /// `%must-close`: the names of lexer modes, or `*`. They may be those of a lexer file.
    pub must_close: Vec<(String, Place)>,
}

/// A grammar, ready for analysis.
#[derive(Clone, Debug, Default)]
pub struct Grammar {
    /// The terminals, starting with `$end` and `error`.
    pub terminals: PrimaryMap<Terminal, TerminalInfo>,
    /// The nonterminals, starting with `$accept`.
    pub nonterminals: PrimaryMap<Nonterminal, NonterminalInfo>,
    /// The rules.
    pub rules: PrimaryMap<RuleId, Rule>,
    /// The names of fields.
    pub fields: PrimaryMap<FieldId, String>,
    /// The names of labels.
    pub labels: PrimaryMap<LabelId, String>,
    /// The start symbols. The first is the default.
    pub entries: Vec<Entry>,
    /// Directives.
    pub settings: Settings,
    /// How text becomes terminals. A terminal need not have a rule there.
    pub lexer: Lexer,
    /// If it is a Lark grammar, what that adds to each rule.
    pub lark: Option<PrimaryMap<RuleId, LarkRule>>,
}

impl Grammar {
    /// How the grammar spells `symbol`.
    pub fn spelling(&self, symbol: Symbol) -> &str {
        match symbol {
            Symbol::Terminal(terminal) => &self.terminals[terminal].spelling,
            Symbol::Nonterminal(nonterminal) => &self.nonterminals[nonterminal].name,
        }
    }

    /// The precedence of `rule`.
    pub fn rule_precedence(&self, rule: RuleId) -> Option<Precedence> {
        self.terminals[self.rules[rule].precedence_of?].precedence
    }

    /// `rule` as text, with a dot before position `dot` if one is given.
    pub fn rule_text(&self, rule: RuleId, dot: Option<usize>) -> String {
        let rule = &self.rules[rule];
        let mut words: Vec<&str> = rule.rhs.iter().map(|&symbol| self.spelling(symbol)).collect();
        match dot {
            Some(dot) => words.insert(dot, "."),
            None if words.is_empty() => words.push("%empty"),
            None => {}
        }
        format!("{}: {}", self.nonterminals[rule.lhs].name, words.join(" "))
    }
}
