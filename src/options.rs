//! The choices that a [`Builder`](crate::Builder) offers.

use lrmix_interpreter::{GeneralParser, Output};

/// How a parser runs. All engines give the same results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// The general parser and scanner, evaluated as they are.
    General,
    /// Their residual programs, interpreted.
    Residual,
    /// A table-driven parser and scanner, with no partial evaluation.
    Table,
    /// The residual programs, compiled to machine code as they prove warm.
    #[default]
    Native,
}

/// A bundled general parser.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Program {
    /// Keeps continuations on its stack. It is the fastest.
    #[default]
    Cps,
    /// Uses calls and returns for a stack.
    Direct,
    /// Keeps states on its stack.
    Stack,
    /// Tries every action of a conflict, so it parses grammars that are not LR(k).
    Backtrack,
    /// Follows every action of a conflict at once, so it parses any context-free grammar in at most
    /// cubic time. It is the default for a grammar with `%glr-parser`.
    Glr,
}

impl Program {
    /// Its text, as a start for [`Builder::program_text`](crate::Builder::program_text).
    pub fn text(self) -> &'static str {
        let name = match self {
            Self::Cps => "cps",
            Self::Direct => "direct",
            Self::Stack => "stack",
            Self::Backtrack => "backtrack",
            Self::Glr => "glr",
        };
        lrmix_interpreter::bundled_source(name).unwrap_or_default()
    }

    pub(crate) fn internal(self) -> GeneralParser {
        match self {
            Self::Cps => GeneralParser::Cps,
            Self::Direct => GeneralParser::Direct,
            Self::Stack => GeneralParser::Stack,
            Self::Backtrack => GeneralParser::Backtrack,
            Self::Glr => GeneralParser::Glr,
        }
    }
}

/// What [`Program::Glr`] does with an input that has several readings once `%dprec` has chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Ambiguity {
    /// It takes the reading that shifts first, and then the one with the earlier rule, and
    /// [warns](crate::Input::warn_into).
    #[default]
    First,
    /// It rejects the input, with [`ErrorKind::Ambiguous`](crate::ErrorKind::Ambiguous).
    Error,
    /// It keeps them all, for [`Parser::parse_forest`](crate::Parser::parse_forest), and recognising
    /// gives no warning. A result that has room for only one reading is as with `First`.
    All,
}

/// Something that a parser can be asked to do. Each has its own specialised code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Task {
    /// [`Parser::recognize`](crate::Parser::recognize)
    Recognize,
    /// [`Parser::parse`](crate::Parser::parse)
    #[default]
    Tree,
    /// [`Parser::reductions`](crate::Parser::reductions)
    Reductions,
    /// [`Evaluator::run`](crate::Evaluator::run)
    Actions,
    /// [`Parser::evaluate`](crate::Parser::evaluate)
    Value,
}

impl Task {
    pub(crate) fn output(self) -> Output {
        match self {
            Self::Recognize => Output::None,
            Self::Tree => Output::Tree,
            Self::Reductions => Output::Reductions,
            Self::Actions => Output::Events,
            Self::Value => Output::Value,
        }
    }
}

/// An improvement that can be switched off, to measure what it is worth. Results do not change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Improvement {
    /// The trick ranges over classes of terminals, with one arm for all that have no action.
    MergedDefault,
    /// Residual functions with equal bodies are one.
    Sharing,
    /// Only a state with a goto writes its cell of the stack.
    MinimalPush,
    /// A pop after a push folds away, so that a reduction jumps straight to its next state.
    DirectGoto,
    /// A chain of reductions on one lookahead tests that lookahead once.
    ChainCollapsing,
}
