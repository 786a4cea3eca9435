//! The record of every reduction of a parse.

use std::fmt;

use lrmix_grammars::model::{self, RuleId, Symbol};

use crate::run::Written;
use crate::{Kind, Label};

/// The reductions of a parse, in order: the rightmost derivation, backwards.
///
/// ```
/// let parser = lrmix::Parser::new("%% list: list item | item; item: 'x';")?;
/// assert_eq!(parser.reductions("xx")?.to_string(), "item/1 list/1 item/1 list/2");
/// # Ok::<(), lrmix::Error>(())
/// ```
pub struct Reductions(pub(crate) Written);

/// One of [`Reductions`].
#[derive(Clone, Copy)]
pub struct Reduction<'a> {
    grammar: &'a model::Grammar,
    rule: &'a model::Rule,
}

impl Reductions {
    /// Their number.
    pub fn len(&self) -> usize {
        self.0.as_slice().len()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The reductions, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Reduction<'_>> {
        let grammar = self.0.grammar();
        self.0
            .as_slice()
            .iter()
            .map(move |&rule| Reduction { grammar, rule: &grammar.rules[RuleId::from_u32(rule)] })
    }
}

impl<'a> Reduction<'a> {
    /// The rule.
    pub fn kind(&self) -> Kind {
        Kind(Symbol::Nonterminal(self.rule.lhs))
    }

    /// The rule's name.
    pub fn name(&self) -> &'a str {
        &self.grammar.nonterminals[self.rule.lhs].name
    }

    /// The alternative's label.
    pub fn label(&self) -> Option<Label> {
        self.rule.label.map(Label)
    }

    /// The number of symbols in the alternative.
    pub fn length(&self) -> usize {
        self.rule.rhs.len()
    }
}

/// `name/length`
impl fmt::Display for Reduction<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.name(), self.length())
    }
}

/// Each as `name/length`, with spaces between.
impl fmt::Display for Reductions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().enumerate().try_for_each(|(index, reduction)| {
            write!(f, "{}{reduction}", if index == 0 { "" } else { " " })
        })
    }
}

impl fmt::Debug for Reduction<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Debug for Reductions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
