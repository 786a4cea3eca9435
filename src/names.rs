//! Numbers for the grammar's names, so that code that reads a tree compares no strings.

use lrmix_grammars::model::{self, FieldId, LabelId, Symbol, Terminal};

/// A rule or a token of a grammar. Get one from [`Parser::kind`](crate::Parser::kind). It only means
/// something to parsers of the same grammar and start symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Kind(pub(crate) Symbol);

impl Kind {
    /// Whether it is a token rather than a rule.
    pub fn is_token(self) -> bool {
        matches!(self.0, Symbol::Terminal(_))
    }

    pub(crate) fn of_terminal(terminal: Terminal) -> Self {
        Self(Symbol::Terminal(terminal))
    }

    pub(crate) fn find(grammar: &model::Grammar, name: &str) -> Option<Self> {
        let rule = || {
            grammar
                .nonterminals
                .iter()
                .find(|(_, info)| info.name == name)
                .map(|(id, _)| Symbol::Nonterminal(id))
        };
        let is_named = |info: &model::TerminalInfo| {
            info.spelling == name || info.other_spellings.iter().any(|other| other == name)
        };
        let token = grammar
            .terminals
            .iter()
            .find(|(_, info)| is_named(info))
            .map(|(id, _)| Symbol::Terminal(id));
        token.or_else(rule).map(Self)
    }
}

/// A name given with `[name]`. Get one from [`Parser::field`](crate::Parser::field).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Field(pub(crate) FieldId);

/// A name given with `#label`. Get one from [`Parser::label`](crate::Parser::label).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label(pub(crate) LabelId);
