//! The layout of the lines so far, from which the tokens of `%indent` follow.
//!
//! A line is measured once its first token is known to come, so blank lines and comments never
//! count. `scanner/indentation.mix` does the same, and hands this state over when it gives up.

use std::ops::Range;

use super::error::LexicalErrorKind;
use crate::model::{Indentation, LayoutRole, Terminal};

/// How far a line is indented, with each of [`Indentation::tab_sizes`].
pub type Margin = [u64; 2];

/// What a scanner knows of the layout.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Lines {
    /// The margins of the open blocks, the innermost last.
    pub margins: Vec<Margin>,
    /// The brackets that are open.
    pub brackets: u64,
    /// Whether the line has a token, and its blocks have been opened or closed.
    pub has_tokens: bool,
    /// The match that ended the line before. It may take in the indentation of this one.
    pub line_break: Range<u64>,
    /// The end of the last line that had tokens, which is where its blocks end.
    pub last_end: u64,
    /// The margin of this line, while its blocks are being closed.
    pub measured: Option<Margin>,
    /// The margin that was last reported as wrong. The lines after it are spared the same error.
    pub forgiven: Option<Margin>,
}

/// What comes before the first token of a line.
pub(super) enum Change {
    Indent,
    Dedent,
    Wrong(LexicalErrorKind),
    None,
}

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\x0C')
}

impl Lines {
    /// The first offset that a line may yet be measured from or a token be placed at.
    pub fn needed_from(&self) -> Option<u64> {
        let block_end = if self.margins.is_empty() { u64::MAX } else { self.last_end };
        (!self.has_tokens).then_some(self.line_break.start.min(block_end))
    }

    /// Notes a match of `terminal` over `span`. Gives whether the parser is to see it.
    pub(super) fn pass(
        &mut self,
        rules: &Indentation,
        terminal: Terminal,
        span: Range<u64>,
    ) -> bool {
        match rules.role(terminal) {
            None => {}
            Some(LayoutRole::Opens) => self.brackets += 1,
            Some(LayoutRole::Closes) => self.brackets = self.brackets.saturating_sub(1),
            Some(LayoutRole::LineEnd) if self.brackets > 0 => return false,
            Some(LayoutRole::LineEnd) if rules.is_larks => {
                (self.has_tokens, self.last_end, self.line_break) = (false, span.end, span);
            }
            Some(LayoutRole::LineEnd) => {
                if self.has_tokens {
                    self.last_end = span.end;
                }
                self.line_break = span;
                return std::mem::take(&mut self.has_tokens);
            }
        }
        true
    }

    /// Measures the line. `text` runs from the start of [`Self::line_break`] to its first token.
    pub(super) fn measure(&mut self, rules: &Indentation, text: &[u8]) {
        let line_break = &text[..(self.line_break.end - self.line_break.start) as usize];
        let start = line_break.iter().rposition(|&byte| !is_blank(byte)).map_or(0, |last| last + 1);
        let blanks = || text[start..].iter().take_while(|&&byte| is_blank(byte));
        self.measured = Some(rules.tab_sizes.map(u64::from).map(|size| {
            blanks().fold(0, |column, byte| match byte {
                b' ' => column + 1,
                b'\t' => (column / size + 1) * size,
                _ => 0,
            })
        }));
    }

    /// Takes the next step from the open blocks to a line with this `margin`.
    pub(super) fn approach(&mut self, margin: Margin) -> Change {
        let mut open = self.margins.iter().rev().copied();
        let [inner, outer] = [open.next(), open.next()].map(Option::unwrap_or_default);
        if margin[0] < inner[0] && margin[0] <= outer[0] {
            self.margins.pop();
            return Change::Dedent;
        }
        (self.has_tokens, self.measured) = (true, None);
        if margin[0] > inner[0] && margin[1] > inner[1] {
            self.margins.push(margin);
            Change::Indent
        } else if margin == inner || self.forgiven.replace(margin) == Some(margin) {
            Change::None
        } else if margin[0] < inner[0] {
            let (found, inner, outer) = (margin[0], inner[0], outer[0]);
            Change::Wrong(LexicalErrorKind::StrayDedent { found, inner, outer })
        } else {
            Change::Wrong(LexicalErrorKind::MixedTabs)
        }
    }

    /// The same for Lark's `Indenter`, to the margin in the text of [`Self::line_break`]. It closes
    /// every deeper block before it finds a margin wrong, and keeps the last in [`Self::measured`].
    pub(super) fn follow(&mut self, rules: &Indentation, line_break: &[u8]) -> Change {
        let [open, _] = self.margins.last().copied().unwrap_or_default();
        let found = rules.margin_in(line_break).map_or(open, |(_, width)| width);
        if found < open {
            self.measured = self.margins.pop();
            return Change::Dedent;
        }
        self.has_tokens = true;
        match self.measured.take() {
            _ if found == open => Change::None,
            Some([inner, _]) => {
                Change::Wrong(LexicalErrorKind::StrayDedent { found, inner, outer: open })
            }
            None => {
                self.margins.push([found; 2]);
                Change::Indent
            }
        }
    }

    /// The next token at the `end` of the input, and its offset. Only Lark ends blocks inside a bracket.
    pub(super) fn finish(&mut self, rules: &Indentation, end: u64) -> Option<(Terminal, u64)> {
        if rules.is_larks {
            self.margins.pop().map(|_| (rules.dedent, end))
        } else if self.brackets > 0 {
            None
        } else if self.pass(rules, rules.newline, end..end) {
            Some((rules.newline, end))
        } else {
            self.margins.pop().map(|_| (rules.dedent, self.last_end))
        }
    }
}
