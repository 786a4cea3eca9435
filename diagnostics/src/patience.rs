//! Notices a parser that reduces for ever, as one can where a conflict was resolved badly.

use lrmix_grammars::model::Grammar;

/// Counts the steps since a token was consumed or the stack was lower than ever since.
pub(crate) struct Patience {
    allowed: usize,
    steps: usize,
    lowest: usize,
}

impl Patience {
    /// Starts afresh, as after a token. Without progress, a parser that is not in a loop only works
    /// through unit rules and empty ones.
    pub fn new(grammar: &Grammar) -> Self {
        Self { allowed: 1000 + 4 * grammar.rules.len(), steps: 0, lowest: usize::MAX }
    }

    /// Notes a step that consumed nothing and left `height` states on the stack.
    pub fn runs_out(&mut self, height: usize) -> bool {
        if height < self.lowest {
            (self.steps, self.lowest) = (0, height);
        }
        self.steps += 1;
        self.steps > self.allowed
    }
}
