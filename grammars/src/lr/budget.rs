//! Bounds memory and work in proportion to the limit on parser states.
//!
//! The number of states alone bounds neither: one state can have a huge closure, and lookahead
//! sets grow exponentially with k. A unit is about four bytes kept or one small step taken.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use crate::limits::{Deadline, Limit, LimitExceeded, Limits};

/// PostgreSQL's LALR states take about two thirds of this.
const UNITS_PER_STATE: usize = 1_000;

/// So that a low limit on states does not refuse a grammar for its fixed costs.
const BASE_UNITS: usize = 1 << 20;

/// What is left to spend.
#[derive(Debug)]
pub(super) struct Budget {
    left: AtomicUsize,
    states: usize,
    deadline: Option<Deadline>,
    is_loaded: AtomicBool,
}

impl Budget {
    pub fn new(limits: &Limits) -> Self {
        let states = limits.parser_states;
        let units = states.saturating_mul(UNITS_PER_STATE).saturating_add(BASE_UNITS);
        Self {
            left: AtomicUsize::new(units),
            states,
            deadline: limits.deadline,
            is_loaded: AtomicBool::new(false),
        }
    }

    /// Spends `units`, or fails and spends nothing. It also fails once the time is up.
    pub fn spend(&self, units: usize) -> Result<(), LimitExceeded> {
        let left = self
            .left
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(units))
            .map_err(|_| self.exceeded())?;
        let deadline = self.deadline.filter(|_| !self.is_loaded.load(Ordering::Relaxed));
        deadline.map_or(Ok(()), |deadline| deadline.poll(left, left - units))
    }

    /// Lifts the deadline, for the states that are made on demand.
    pub fn stop_clock(&self) {
        self.is_loaded.store(true, Ordering::Relaxed);
    }

    /// Pays for `count` bit sets of `bits` bits each.
    pub fn spend_on_sets(&self, count: usize, bits: usize) -> Result<(), LimitExceeded> {
        self.spend(count.saturating_mul(bits / 32 + 12))
    }

    /// Fails if there may not be `count` states.
    pub fn allow_states(&self, count: usize) -> Result<(), LimitExceeded> {
        if count > self.states.min(u32::MAX as usize - 1) { Err(self.exceeded()) } else { Ok(()) }
    }

    fn exceeded(&self) -> LimitExceeded {
        LimitExceeded { limit: Limit::ParserStates, bound: self.states }
    }
}
