//! The specializer's settings.

use std::time::Duration;

/// What the specializer may spend, and which improvements it makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The most work in all. A call, an arm and a part of a new static value each count one.
    pub budget: u64,
    /// The most time in all. Only time spent in specialising counts.
    pub time: Option<Duration>,
    /// Whether functions with equal bodies become one.
    pub share: bool,
    /// Whether a cell that was just written is known, so that reading it folds away.
    pub known_cells: bool,
    /// Whether a function is unfolded where what its caller knows decides its tests.
    pub chains: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { budget: 50_000_000, time: None, share: true, known_cells: true, chains: true }
    }
}
