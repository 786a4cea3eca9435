//! What is known about a parse at the moment that it fails.

use std::ops::Range;

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::Table;
use lrmix_grammars::model::{RuleId, Terminal};
use lrmix_grammars::scan::{LexicalError, Token};

use super::expected::{Expected, expected};
use super::stack::Stack;

/// Why a parse cannot go on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    /// This token cannot come next. It is `$end`, with an empty span, at the end of the input.
    Unexpected(Token),
    /// The next text yields no token.
    Lexical(LexicalError),
    /// The grammar's resolved conflicts make the parser reduce for ever.
    Endless {
        /// The token that it never gets past.
        token: Token,
        /// A rule that takes part in the loop.
        rule: RuleId,
    },
}

/// A failed parse.
#[derive(Clone, Debug)]
pub struct Failure {
    /// Why it failed.
    pub cause: Cause,
    /// The number of tokens before the offending one.
    pub index: usize,
    /// The stack after the last shift.
    pub stack: Stack,
    /// The tokens between the last shift and the offending one. There are fewer than k.
    pub pending: Vec<Token>,
    /// What any stack would have taken, if the parser splits. `stack` is then only one of them.
    pub(crate) expected_by_any: Option<Result<Expected, LimitExceeded>>,
}

impl Failure {
    /// The offending bytes.
    pub fn span(&self) -> Range<usize> {
        match &self.cause {
            Cause::Unexpected(token) | Cause::Endless { token, .. } => token.span.clone(),
            Cause::Lexical(error) => error.span.start as usize..error.span.end as usize,
        }
    }

    /// What could have stood in place of the offending token.
    pub fn expected(&self, table: &Table) -> Result<Expected, LimitExceeded> {
        let own = || expected(table, self.stack.states(), &self.pending_then(&[]));
        self.expected_by_any.clone().unwrap_or_else(own)
    }

    /// The pending terminals, followed by `rest`.
    pub(crate) fn pending_then(&self, rest: &[Terminal]) -> Vec<Terminal> {
        self.pending.iter().map(|token| token.terminal).chain(rest.iter().copied()).collect()
    }
}
