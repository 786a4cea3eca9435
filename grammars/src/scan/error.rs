//! What can go wrong while scanning.

use std::ops::Range;

use super::unclosed::Opener;
use crate::limits::LimitExceeded;
use crate::model::{LexerMode, PatternId, UnfollowedId};

/// Text that yields no token.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{kind} at offset {}", span.start)]
pub struct LexicalError {
    /// The cause.
    pub kind: LexicalErrorKind,
    /// The bytes that the scanner passes over if it is asked to go on. They are at least one,
    /// except at the end of the input and for a wrong indentation.
    pub span: Range<u64>,
}

/// The cause of a [`LexicalError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LexicalErrorKind {
    /// No pattern matches here. The span is one character, or one byte of raw input.
    #[error("no token starts")]
    NoToken {
        /// The offset of the character that ruled out the last pattern, or of the input's end.
        reached: u64,
        /// The only pattern that was left there, if the scan got past the first character.
        pattern: Option<PatternId>,
        /// The mode that the scanner was in.
        mode: LexerMode,
    },
    /// An opening delimiter has no closing one. The span runs to the end of the input.
    #[error("a delimiter that is never closed starts")]
    Unterminated {
        /// The delimiter's pattern.
        pattern: PatternId,
        /// The offset after the opening delimiter.
        opener_end: u64,
    },
    /// The input ends in a mode that must be closed. The span is empty, at the end.
    #[error("a mode is still open")]
    Unclosed(Opener),
    /// The span matches a pattern whose outcome is an error, or whose token would be empty. For
    /// a rule at the end of the input, the span is that of the token which is left unfinished.
    #[error("text that the lexer rejects starts")]
    Rejected {
        /// That pattern.
        pattern: PatternId,
    },
    /// The span matches a rule whose action cannot be followed, so the input may well be valid.
    #[error("text for a rule that cannot be followed starts")]
    Unfollowed {
        /// That rule's pattern.
        pattern: PatternId,
        /// What is known of the rule.
        rule: UnfollowedId,
    },
    /// The limit on the steps of patterns has ended the search for a token, so the input may well
    /// be valid. The span is the token's first character.
    #[error("a token that takes too many steps starts")]
    TooManySteps {
        /// The pattern that was being tried.
        pattern: PatternId,
    },
    /// A line returns to a margin that no open block has. The span is empty, at its first token.
    #[error("a line whose dedent matches no open block starts")]
    StrayDedent {
        /// The line's margin.
        found: u64,
        /// The nearest open margin to its right.
        inner: u64,
        /// The nearest to its left.
        outer: u64,
    },
    /// The size of a tab decides which block a line is in. The span is empty, at its first token.
    #[error("a line whose indentation depends on the size of a tab starts")]
    MixedTabs,
}

/// Why a scanner stopped before the end of its input.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ScanError {
    /// The input is wrong. Scanning can go on.
    #[error(transparent)]
    Lexical(#[from] LexicalError),
    /// The input needs more states than the limit allows. Scanning cannot go on.
    #[error(transparent)]
    Limit(#[from] LimitExceeded),
}
