//! How far a long analysis has come, for a progress bar.

use std::fmt;

/// A stage of an analysis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Phase {
    /// Finding the shortest input for each transition.
    Reachability,
    /// Searching the stacks on which the parser fails.
    Failures,
    /// Finding an input for each clause of a specification.
    Clauses,
}

/// A report of progress. Reports come often enough to animate a bar, and are cheap to ignore.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    /// The current stage.
    pub phase: Phase,
    /// The steps taken in this stage.
    pub done: usize,
    /// The steps known of so far, at least `done`. A search finds more as it goes.
    pub total: usize,
}

impl Progress {
    /// The number of small steps between two reports.
    pub(crate) const INTERVAL: usize = 1 << 12;
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Reachability => "finding reachable stacks",
            Self::Failures => "searching failures",
            Self::Clauses => "checking clauses",
        })
    }
}
