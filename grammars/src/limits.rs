//! Bounds on the work that a grammar can cause, so that a hostile one is refused quickly.

use std::fmt;

/// A quantity that has a bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Limit {
    /// Bytes of a grammar, lexer or specification; also the symbols in all rules once they are
    /// expanded, and the bytes that the compiled token patterns take.
    GrammarSize,
    /// Depth of groups, arguments and patterns.
    Nesting,
    /// Tokens of lookahead.
    Lookahead,
    /// States of the parser. The memory that their item sets take is bounded in proportion.
    ParserStates,
    /// States of the scanner. The memory that their sets take is bounded in proportion.
    ScannerStates,
}

/// The bound on each [`Limit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// See [`Limit::GrammarSize`].
    pub grammar_size: usize,
    /// See [`Limit::Nesting`].
    pub nesting: usize,
    /// See [`Limit::Lookahead`].
    pub lookahead: usize,
    /// See [`Limit::ParserStates`].
    pub parser_states: usize,
    /// See [`Limit::ScannerStates`].
    pub scanner_states: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            grammar_size: 16 << 20,
            nesting: 100,
            lookahead: 8,
            parser_states: 100_000,
            scanner_states: 50_000,
        }
    }
}

impl Limits {
    /// Fails if `amount` is above the bound on `limit`.
    pub fn check(&self, limit: Limit, amount: usize) -> Result<(), LimitExceeded> {
        let bound = match limit {
            Limit::GrammarSize => self.grammar_size,
            Limit::Nesting => self.nesting,
            Limit::Lookahead => self.lookahead,
            Limit::ParserStates => self.parser_states,
            Limit::ScannerStates => self.scanner_states,
        };
        if amount > bound { Err(LimitExceeded { limit, bound }) } else { Ok(()) }
    }
}

/// What is left of [`Limit::GrammarSize`] while a grammar is read or expanded. Things cost about
/// as much as the least text that can spell them, which keeps memory in proportion to the bound.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    bound: usize,
    left: usize,
}

impl Budget {
    pub const SYMBOL: usize = 2;
    pub const RULE: usize = 8;

    pub fn new(limits: &Limits) -> Self {
        Self { bound: limits.grammar_size, left: limits.grammar_size }
    }

    pub fn spend(&mut self, amount: usize) -> Result<(), LimitExceeded> {
        let exceeded = LimitExceeded { limit: Limit::GrammarSize, bound: self.bound };
        self.left = self.left.checked_sub(amount).ok_or(exceeded)?;
        Ok(())
    }
}

/// A quantity went past its bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LimitExceeded {
    /// The quantity.
    pub limit: Limit,
    /// Its bound.
    pub bound: usize,
}

impl fmt::Display for LimitExceeded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let what = match self.limit {
            Limit::GrammarSize => "grammar size",
            Limit::Nesting => "nesting",
            Limit::Lookahead => "lookahead",
            Limit::ParserStates => "parser states",
            Limit::ScannerStates => "scanner states",
        };
        write!(f, "the limit on {what} ({}) is exceeded", self.bound)
    }
}

impl std::error::Error for LimitExceeded {}
