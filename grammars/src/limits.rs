//! Bounds on the work that a grammar can cause, so that a hostile one is refused quickly.

use std::fmt;
use std::time::{Duration, Instant};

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
    /// Milliseconds that loading takes: see [`Deadline`].
    LoadTime,
    /// Bytes of one parse. Its bound depends on the input, so it is not among the [`Limits`].
    Memory,
}

impl Limit {
    /// The name by which a user sets it.
    pub fn field(self) -> &'static str {
        match self {
            Self::GrammarSize => "grammar_size",
            Self::Nesting => "nesting",
            Self::Lookahead => "lookahead",
            Self::ParserStates => "parser_states",
            Self::ScannerStates => "scanner_states",
            Self::LoadTime => "load_time",
            Self::Memory => "memory",
        }
    }
}

/// When loading must be done. What is made on demand after loading is not subject to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Deadline {
    /// When loading began.
    pub begun: Instant,
    /// How long it may take.
    pub allowed: Duration,
}

impl Deadline {
    /// The units of work, of some nanoseconds each, between two looks at the clock.
    const STRIDE: usize = 1 << 14;

    /// Fails if the time is up.
    pub fn check(&self) -> Result<(), LimitExceeded> {
        if self.begun.elapsed() < self.allowed {
            return Ok(());
        }
        let bound = self.allowed.as_millis().try_into().unwrap_or(usize::MAX);
        Err(LimitExceeded { limit: Limit::LoadTime, bound })
    }

    /// Checks now and then, for a count of work that has gone from `before` to `after`.
    pub(crate) fn poll(&self, before: usize, after: usize) -> Result<(), LimitExceeded> {
        if before / Self::STRIDE == after / Self::STRIDE { Ok(()) } else { self.check() }
    }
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
    /// Steps for the tokens that no DFA can decide, beyond some for each byte of the input.
    pub pattern_steps: u64,
    /// See [`Limit::LoadTime`].
    pub deadline: Option<Deadline>,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            grammar_size: 16 << 20,
            nesting: 100,
            lookahead: 8,
            parser_states: 100_000,
            scanner_states: 50_000,
            pattern_steps: 10_000_000,
            deadline: None,
        }
    }
}

impl Limits {
    /// Fails if `amount` is above the bound on `limit`, or if the time is up.
    pub fn check(&self, limit: Limit, amount: usize) -> Result<(), LimitExceeded> {
        self.check_time()?;
        let bound = match limit {
            Limit::GrammarSize => self.grammar_size,
            Limit::Nesting => self.nesting,
            Limit::Lookahead => self.lookahead,
            Limit::ParserStates => self.parser_states,
            Limit::ScannerStates => self.scanner_states,
            Limit::LoadTime | Limit::Memory => usize::MAX,
        };
        if amount > bound { Err(LimitExceeded { limit, bound }) } else { Ok(()) }
    }

    /// Fails if the time is up.
    pub fn check_time(&self) -> Result<(), LimitExceeded> {
        self.deadline.as_ref().map_or(Ok(()), Deadline::check)
    }

    /// The limits for what is made on demand after loading.
    pub(crate) fn untimed(&self) -> Self {
        Self { deadline: None, ..*self }
    }
}

/// What is left of [`Limit::GrammarSize`] while a grammar is read or expanded. Things cost about
/// as much as the least text that can spell them, which keeps memory in proportion to the bound.
///
/// A unit can take a hundred bytes, and the text of a large grammar is mostly actions and comments.
/// So above [`Budget::WHOLE`], only a share of the bound can be spent.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    bound: usize,
    left: usize,
    deadline: Option<Deadline>,
}

impl Budget {
    pub const SYMBOL: usize = 2;
    pub const RULE: usize = 8;

    const WHOLE: usize = 2 << 20;

    /// For declarations and rules.
    pub fn new(limits: &Limits) -> Self {
        Self::share(limits, 8)
    }

    /// For the syntax trees of patterns.
    pub fn for_patterns(limits: &Limits) -> Self {
        Self::share(limits, 4)
    }

    fn share(limits: &Limits, divisor: usize) -> Self {
        let bound = limits.grammar_size;
        Self {
            bound,
            left: (bound / divisor).max(bound.min(Self::WHOLE)),
            deadline: limits.deadline,
        }
    }

    pub fn left(&self) -> usize {
        self.left
    }

    pub fn spend(&mut self, amount: usize) -> Result<(), LimitExceeded> {
        let exceeded = LimitExceeded { limit: Limit::GrammarSize, bound: self.bound };
        self.left = self.left.checked_sub(amount).ok_or(exceeded)?;
        self.deadline.map_or(Ok(()), |deadline| deadline.poll(self.left + amount, self.left))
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
        write!(f, "the limit on {} (", self.limit.field().replace('_', " "))?;
        match self.limit {
            Limit::LoadTime => {
                write!(f, "{:?}) is exceeded", Duration::from_millis(self.bound as u64))
            }
            _ => write!(f, "{}) is exceeded", self.bound),
        }
    }
}

impl std::error::Error for LimitExceeded {}
