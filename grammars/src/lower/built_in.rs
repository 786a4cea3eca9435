//! The rules with parameters that every grammar has.
//!
//! Invariant: a symbol or rule of the grammar hides a built-in of the same name.

use crate::definition::Operator;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BuiltIn {
    /// Its argument under an operator.
    Operator(Operator),
    /// A list with separators.
    Separated { may_be_empty: bool },
    /// The same with its arguments in the order that Menhir has them.
    SeparatorFirst { may_be_empty: bool },
    /// This many arguments, one after another.
    Sequence(usize),
}

/// Menhir's names, and short ones for separated lists.
const BUILT_INS: [(&str, BuiltIn); 12] = [
    ("separated", BuiltIn::Separated { may_be_empty: true }),
    ("separated1", BuiltIn::Separated { may_be_empty: false }),
    ("option", BuiltIn::Operator(Operator::Optional)),
    ("list", BuiltIn::Operator(Operator::Star)),
    ("nonempty_list", BuiltIn::Operator(Operator::Plus)),
    ("pair", BuiltIn::Sequence(2)),
    ("preceded", BuiltIn::Sequence(2)),
    ("terminated", BuiltIn::Sequence(2)),
    ("delimited", BuiltIn::Sequence(3)),
    ("separated_pair", BuiltIn::Sequence(3)),
    ("separated_list", BuiltIn::SeparatorFirst { may_be_empty: true }),
    ("separated_nonempty_list", BuiltIn::SeparatorFirst { may_be_empty: false }),
];

impl BuiltIn {
    pub fn named(name: &str) -> Option<Self> {
        BUILT_INS.iter().find(|(known, _)| *known == name).map(|&(_, built_in)| built_in)
    }

    pub fn names<'a>() -> impl Iterator<Item = &'a str> {
        BUILT_INS.iter().map(|&(name, _)| name)
    }

    pub fn parameters(self) -> usize {
        match self {
            Self::Operator(_) => 1,
            Self::Separated { .. } | Self::SeparatorFirst { .. } => 2,
            Self::Sequence(parameters) => parameters,
        }
    }
}
