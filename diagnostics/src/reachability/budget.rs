//! Bounds the memory and time of an analysis in proportion to the limit on parser states.
//!
//! A unit is about four bytes kept, or a few nanoseconds of work.

use lrmix_grammars::limits::{Limit, LimitExceeded, Limits};
use lrmix_grammars::model::Grammar;

const UNITS_PER_STATE: usize = 2_000;

/// So that a low limit on states does not refuse a grammar for its fixed costs.
const BASE_UNITS: usize = 1 << 22;

/// What is left to spend.
pub(crate) struct Budget {
    left: usize,
    bound: usize,
}

impl Budget {
    pub fn new(limits: &Limits) -> Self {
        let bound = limits.parser_states;
        let units = bound.saturating_mul(UNITS_PER_STATE).saturating_add(BASE_UNITS);
        // Whatever is paid for can then be numbered with 32 bits.
        Self { left: units.min(u32::MAX as usize - 1), bound }
    }

    /// The units that one set of terminals takes.
    pub fn set_size(grammar: &Grammar) -> usize {
        grammar.terminals.len() / 32 + 10
    }

    pub fn spend(&mut self, units: usize) -> Result<(), LimitExceeded> {
        let exceeded = LimitExceeded { limit: Limit::ParserStates, bound: self.bound };
        self.left = self.left.checked_sub(units).ok_or(exceeded)?;
        Ok(())
    }
}
