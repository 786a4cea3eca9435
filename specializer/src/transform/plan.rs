//! What the passes are asked for.

use crate::residual::profile::Profile;

/// What the improved program is for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Plan<'a> {
    /// Keeps only the blocks that ran at least this often, and leaves to the interpreter
    /// elsewhere. It implies `checkpoints`. Without it the whole program is specialised.
    pub profile: Option<(&'a Profile, u32)>,
    /// Whether to say before each step that can stop how the interpreter would carry on.
    pub checkpoints: bool,
    /// Whether better code will soon replace it, so that only the hottest chains are worth the time.
    pub is_brief: bool,
    /// Whether every memo point stays a function of its own, as a reader expects.
    pub keep_memo_points: bool,
    /// Whether the program only ever calls continuations that fit the call. Then the choice among
    /// them is exhaustive, and drops its last test.
    pub trusted: bool,
}

impl Plan<'_> {
    pub(super) fn has_checkpoints(&self) -> bool {
        self.checkpoints || self.profile.is_some()
    }
}
