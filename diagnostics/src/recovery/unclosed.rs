//! The brackets of `%brackets` that a text never closes.
//!
//! No line ends after such a bracket, so every later line would be an error of its own. Once the
//! parser has failed inside one, the scanner goes back to that place and stops counting it.

use std::collections::VecDeque;

use lrmix_grammars::model::{Indentation, LayoutRole};
use lrmix_grammars::scan::{Carried, Lines, ModeStack, Openers, Scanner, Token};

pub(super) struct Unclosed {
    /// The offsets of those that the scanner still counts, in order.
    starts: VecDeque<usize>,
    /// Where it last stopped counting some, and what it knew there.
    offset: u64,
    modes: ModeStack,
    openers: Openers,
    lines: Lines,
}

impl Unclosed {
    /// Finds them among all `tokens` of a text.
    pub fn find(rules: &Indentation, tokens: impl Iterator<Item = Token>) -> Self {
        let mut starts = VecDeque::new();
        for token in tokens {
            match rules.role(token.terminal) {
                Some(LayoutRole::Opens) => starts.push_back(token.span.start),
                Some(LayoutRole::Closes) => _ = starts.pop_back(),
                Some(LayoutRole::LineEnd) | None => {}
            }
        }
        let (offset, modes, openers, lines) = Default::default();
        Self { starts, offset, modes, openers, lines }
    }

    /// If one starts before `offset`, takes `scanner` back to a place before that, and says so.
    pub fn go_back(&self, scanner: &mut Scanner, offset: usize) -> bool {
        let is_open = self.starts.front().is_some_and(|&start| start < offset);
        if is_open {
            scanner.take_over(self.offset, self.modes.clone(), self.openers, Carried::default());
            scanner.set_lines(Some(self.lines.clone()));
        }
        is_open
    }

    /// Makes `scanner`, which has come to `offset` again, forget those that it has passed.
    pub fn forget(&mut self, scanner: &mut Scanner, offset: usize) {
        let passed = self.starts.drain(..self.starts.partition_point(|&it| it < offset)).count();
        self.lines = scanner.lines().cloned().unwrap_or_default();
        self.lines.brackets = self.lines.brackets.saturating_sub(passed as u64);
        scanner.set_lines(Some(self.lines.clone()));
        (self.offset, self.modes, self.openers) =
            (offset as u64, scanner.modes().clone(), scanner.openers());
    }
}
