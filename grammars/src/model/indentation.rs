//! What `%indent` declares: the tokens by which the layout of lines reaches the parser.

use super::Terminal;
use crate::diagnostic::Place;

/// What a token means to the layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LayoutRole {
    /// It ends a line.
    LineEnd,
    /// Lines do not end until its bracket is closed.
    Opens,
    /// It closes a bracket.
    Closes,
}

/// How a lexer follows indentation.
#[derive(Clone, Debug)]
pub struct Indentation {
    /// The end of a line that has tokens.
    pub newline: Terminal,
    /// The start of a block. It has no pattern.
    pub indent: Terminal,
    /// The end of a block. It has no pattern.
    pub dedent: Terminal,
    /// The tokens that have a role, in order.
    pub roles: Vec<(Terminal, LayoutRole)>,
    /// Two distances between tab stops. Lines must compare alike with both.
    pub tab_sizes: [u32; 2],
    /// Whether it follows Lark's `Indenter`: every end of a line outside brackets is a token, and
    /// holds the margin of the next line.
    pub is_larks: bool,
    /// Where it is declared.
    pub place: Place,
}

impl Indentation {
    /// The sizes if none is declared. As in Python, no line may then depend on the size of a tab.
    pub const ANY_TAB_SIZE: [u32; 2] = [8, 1];

    /// What `terminal` means to the layout.
    pub fn role(&self, terminal: Terminal) -> Option<LayoutRole> {
        let index = self.roles.binary_search_by_key(&terminal, |&(known, _)| known).ok()?;
        Some(self.roles[index].1)
    }

    /// For Lark's `Indenter`, the text after the last line feed of `line_break`, and its width.
    pub fn margin_in<'a>(&self, line_break: &'a [u8]) -> Option<(&'a [u8], u64)> {
        let margin = &line_break[line_break.iter().rposition(|&byte| byte == b'\n')? + 1..];
        let width = |byte: &u8| match byte {
            b' ' => 1,
            b'\t' => u64::from(self.tab_sizes[0]),
            _ => 0,
        };
        Some((margin, margin.iter().map(width).sum()))
    }

    /// Whether `terminal` is the start or the end of a block.
    pub fn bounds_block(&self, terminal: Terminal) -> bool {
        terminal == self.indent || terminal == self.dedent
    }
}
