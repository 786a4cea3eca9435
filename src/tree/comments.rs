//! The comments of a tree, which are looked for only when they are asked for.

use std::fmt;
use std::ops::Range;

use lrmix_grammars::model::{CommentId, Terminal};
use lrmix_grammars::scan::Token;

use super::cells::{Head, SKIPPED, WIDTH};
use super::flat::Tree;
use crate::error::exceeded;
use crate::{Error, Kind};

/// Text that a `%skip` with a name has matched.
#[derive(Clone)]
pub struct Comment<'tree> {
    tree: &'tree Tree<'tree>,
    id: CommentId,
    span: Range<usize>,
}

impl Tree<'_> {
    /// What each `%skip` with a name has matched, in order. This scans the text once more, so it only
    /// fails if the scanner exceeds a limit.
    ///
    /// ```
    /// let parser = lrmix::Parser::new("%skip /[ \\n]+/ %skip NOTE /#.*/ %% all: 'x'*;")?;
    /// let tree = parser.parse("x # why\nx")?;
    /// let note = &tree.comments()?[0];
    /// assert_eq!((note.name(), note.span(), note.text()), ("NOTE", 2..7, "# why"));
    /// assert_eq!(Some(note.kind()), parser.kind("NOTE"));
    /// # Ok::<(), lrmix::Error>(())
    /// ```
    pub fn comments(&self) -> Result<Vec<Comment<'_>>, Error> {
        let language = self.cells.language();
        if language.grammar.lexer.comments.is_empty() {
            return Ok(Vec::new());
        }
        let nodes = self.cells.as_slice().as_chunks::<WIDTH>().0.iter();
        let tokens = nodes.filter_map(|&[head, start, end]| match Head::of(head) {
            // The `error` of a rule may stand for many tokens, with comments between them.
            Head::Token(terminal) if terminal != Terminal::ERROR || head & SKIPPED != 0 => {
                Some(Token { terminal, span: start as usize..end as usize })
            }
            _ => None,
        });
        let bytes = self.bytes();
        let text = &bytes[..language.valid_prefix(&mut bytes.into())];
        let found = language.comments()?.find(&language.grammar, text, tokens).map_err(exceeded)?;
        Ok(found.into_iter().map(|(id, span)| Comment { tree: self, id, span }).collect())
    }
}

impl<'tree> Comment<'tree> {
    /// The kind that [`Parser::kind`](crate::Parser::kind) gives for its name.
    pub fn kind(&self) -> Kind {
        Kind::of_comment(self.tree.cells.grammar(), self.id)
    }

    /// The name of its `%skip`.
    pub fn name(&self) -> &'tree str {
        &self.tree.cells.grammar().lexer.comments[self.id]
    }

    /// Its bytes in the input.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// Its text. For a grammar of raw bytes it stops where they are not UTF-8.
    pub fn text(&self) -> &'tree str {
        self.tree.text(self.span())
    }
}

impl fmt::Debug for Comment<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@{:?}", self.name(), self.span)
    }
}
