//! Numbers for the grammar's names, so that code that reads a tree compares no strings.

use lrmix_grammars::model::{self, CommentId, FieldId, LabelId, Symbol, Terminal};

/// A rule, a token or a named `%skip`. Get one from [`Parser::kind`](crate::Parser::kind). It only means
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

    /// Comments are numbered after the terminals.
    pub(crate) fn of_comment(grammar: &model::Grammar, comment: CommentId) -> Self {
        Self::of_terminal(Terminal::from_u32(grammar.terminals.len() as u32 + comment.as_u32()))
    }

    /// The kind and the name of each comment.
    pub(crate) fn comments(grammar: &model::Grammar) -> impl Iterator<Item = (Self, &str)> {
        grammar.lexer.comments.iter().map(|(id, name)| (Self::of_comment(grammar, id), &**name))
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
