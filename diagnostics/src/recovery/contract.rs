//! What recovery takes from its caller, and what it gives back.

use std::ops::Range;

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::model::{RuleId, Terminal};
use lrmix_grammars::scan::{LexicalError, Token};

use super::repair::Repair;
use super::track::Track;
use crate::syntax::Failure;

/// Receives a parse in post-order, and its errors.
///
/// [`shift`](Self::shift), [`missing`](Self::missing) and [`error`](Self::error) each push a symbol.
/// What is skipped is no symbol: it lies between two, or at either end of the root. Every token of
/// the input is shifted or skipped, in order, and a complete parse ends with the root's reduction.
#[allow(unused_variables)]
pub trait Sink {
    /// `token` is shifted as `terminal`, which is its own or its fallback.
    fn shift(&mut self, token: &Token, terminal: Terminal) {}

    /// `terminal` is shifted although the input lacks it. It belongs at the offset `at`.
    fn missing(&mut self, terminal: Terminal, at: usize) {}

    /// `token` is left out.
    fn skip(&mut self, token: &Token) {}

    /// The bytes of `error`, which yield no token, are left out.
    fn unrecognized(&mut self, error: &LexicalError) {}

    /// The top symbols are reduced by `rule`, which is never one of `$accept`.
    fn reduce(&mut self, rule: RuleId) {}

    /// The top `popped` symbols, and what was skipped after them, become an `error` over `span`.
    fn error(&mut self, popped: usize, span: Range<usize>) {}

    /// An error is found. Its index counts the input's own tokens, but its stack may hold what
    /// earlier repairs have put there.
    fn failure(&mut self, failure: &Failure) {}

    /// It may parse on by quicker means, and is not told of what it parses. See [`Options::sprints`].
    fn sprint(&mut self, track: &mut Track<'_, '_>) -> Result<(), LimitExceeded> {
        Ok(())
    }

    /// Whether the rest of the parse is no longer wanted. The input is then read no further.
    fn has_stopped(&self) -> bool {
        false
    }
}

/// Ignores the parse.
impl Sink for () {}

/// Bounds on recovery.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    /// The most errors that are reported. At the next one, the rest of the input is skipped.
    pub max_errors: usize,
    /// The parser's moves that the search for one repair may try, before skipping takes over.
    pub steps: usize,
    /// If the parser takes every action of a conflict, the bound on its memory.
    pub splitting: Option<usize>,
    /// Whether the stretches between errors are offered to [`Sink::sprint`]. They never are if the
    /// parser splits, or scans in context.
    pub sprints: bool,
    /// An offset at which to stop and find [`Report::expected`]. Errors are then always repaired.
    pub horizon: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        Self { max_errors: 100, steps: 500_000, splitting: None, sprints: false, horizon: None }
    }
}

/// How far the input was parsed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// To its end.
    Finished,
    /// To an error that there was no recovering from, as where Bison's parser aborts.
    GaveUp,
    /// To the error after the last that [`Options::max_errors`] allows.
    TooManyErrors,
}

/// What recovery did.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Report {
    /// The repair for each call of [`Sink::failure`], in order.
    pub repairs: Vec<Repair>,
    /// How far it got. If it stopped early, what was open is closed and the rest is skipped.
    pub ending: Ending,
    /// Whether the sink holds one symbol, the start symbol. It may not if resolved conflicts leave
    /// no way to finish, or if the shortest way is beyond [`Options::steps`].
    pub complete: bool,
    /// The terminals that may come at [`Options::horizon`].
    pub expected: Vec<Terminal>,
}
