//! The stack of lexer modes.

use crate::model::{LexerMode, ModeChange};

/// The mode that a scanner is in, and those that it can return to.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ModeStack {
    /// The mode whose patterns apply.
    pub current: LexerMode,
    /// The modes to return to, the latest last.
    pub remembered: Vec<LexerMode>,
}

impl Default for ModeStack {
    fn default() -> Self {
        Self { current: LexerMode::INITIAL, remembered: Vec::new() }
    }
}

impl ModeStack {
    /// Carries out `change`.
    pub fn apply(&mut self, change: ModeChange) {
        self.current = match change {
            ModeChange::Begin(mode) => mode,
            ModeChange::Reset(mode) => {
                self.remembered.clear();
                mode
            }
            ModeChange::Push(mode) => {
                self.remembered.push(self.current);
                mode
            }
            ModeChange::Pop => self.remembered.pop().unwrap_or(LexerMode::INITIAL),
        };
    }
}
