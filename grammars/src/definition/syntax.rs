//! The syntax tree of declarations and rules.
//!
//! Invariant: groups and arguments nest no deeper than the limit that the text was read with.

use super::{Mention, NameId};
use crate::diagnostic::Place;
use crate::model::{Associativity, Expectation, MixText};

/// Something said about symbols.
#[derive(Clone, Debug)]
pub(crate) enum Declaration {
    /// One token of a `%token`. The number 0 makes it the end of the input.
    Token {
        token: Mention,
        alias: Option<Mention>,
        number: Option<usize>,
    },
    /// `%left` and its kin.
    Precedence {
        associativity: Associativity,
        tokens: Vec<Mention>,
    },
    /// `%nterm`.
    Nonterminal(Mention),
    Start(Mention),
    Fallback {
        target: Mention,
        keywords: Vec<Mention>,
    },
    /// `%epp`.
    Display {
        token: Mention,
        text: String,
    },
    Reserved(Mention),
    AvoidInsert(Mention),
    ExpectUnused(Mention),
    /// With the place of its directive.
    Layout(Layout, Place),
}

/// Something said about indentation.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Layout {
    /// The tokens for a line's end, and for the start and the end of a block.
    Indent([Mention; 3]),
    /// One pair of a `%brackets`.
    Brackets {
        opener: Mention,
        closer: Mention,
    },
    TabSize(u32),
}

/// A regular expression and its flags.
#[derive(Clone, Debug, Default)]
pub(crate) struct Regex {
    pub source: String,
    pub case_insensitive: bool,
    pub dot_matches_newline: bool,
    pub ignore_whitespace: bool,
    /// Where `source` is.
    pub place: Place,
}

#[derive(Clone, Debug)]
pub(crate) enum Matcher {
    Regex(Regex),
    /// A quoted literal, or a token that has one as its alias.
    Literal(Mention),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Yield {
    Token(Mention),
    Skip,
    Reject,
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Modes {
    #[default]
    Initial,
    All,
    Named(Vec<Mention>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Transition {
    Begin(Mention),
    Push(Mention),
    Pop,
}

/// What may follow a pattern: `%in`, `%push`, `%pop`, `%begin` and `%until`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Clauses {
    pub modes: Modes,
    pub transition: Option<Transition>,
    pub until: Option<(String, Place)>,
    /// The name of a `%skip`, which comes before its patterns.
    pub comment: Option<Mention>,
}

/// A `%skip`, a `%reject`, or a `%token` with a pattern or clauses.
#[derive(Clone, Debug)]
pub(crate) struct LexerRule {
    pub matcher: Matcher,
    pub yields: Yield,
    pub clauses: Clauses,
}

/// One alternative of a rule.
#[derive(Clone, Debug)]
pub(crate) struct Alternative {
    pub lhs: Mention,
    pub parameters: Vec<NameId>,
    pub items: Vec<Item>,
    pub label: Option<NameId>,
    pub prec: Option<Mention>,
    /// Boxed because few alternatives have any.
    pub extras: Option<Box<Extras>>,
    pub place: Place,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Extras {
    pub attribute: Option<MixText>,
    pub dynamic_precedence: Option<std::num::NonZeroU32>,
    pub expect_shift_reduce: Option<Expectation>,
    pub expect_reduce_reduce: Option<Expectation>,
}

impl Alternative {
    pub fn new(lhs: Mention, place: Place) -> Self {
        let (parameters, items) = (Vec::new(), Vec::new());
        Self { lhs, parameters, items, label: None, prec: None, extras: None, place }
    }

    pub fn attribute(&self) -> Option<&MixText> {
        self.extras.as_ref()?.attribute.as_ref()
    }
}

/// Sequences separated by `|`.
pub(crate) type Choice = Vec<Vec<Item>>;

#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub atom: Atom,
    pub operator: Option<Operator>,
    pub field: Option<NameId>,
    pub place: Place,
}

impl Item {
    pub fn symbol(symbol: Mention) -> Self {
        Self { atom: Atom::Symbol(symbol.name), operator: None, field: None, place: symbol.place }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Atom {
    Symbol(NameId),
    Group(Choice),
    /// `name(...)`. If `name` turns out to take no parameters, this is a symbol and then a group.
    Application(NameId, Vec<Choice>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Optional,
    Star,
    Plus,
    /// `{min,max}`, where `min` is at most `max`.
    Count {
        min: u32,
        max: Option<u32>,
    },
}
