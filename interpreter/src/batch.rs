//! The tokens between the scanner and the parser.

use std::ops::Range;

use lrmix_grammars::model::Terminal;
use lrmix_grammars::scan::Token;

/// A window on the tokens of an input. The vectors are buffers, and only their starts are in use.
#[derive(Clone, Debug, Default)]
pub struct Batch {
    /// The terminal of each token.
    pub kinds: Vec<u16>,
    /// The start and the end of each token.
    pub spans: Vec<i64>,
    /// Whether `spans` is left unused.
    pub lacks_spans: bool,
    /// The number of tokens here.
    pub len: usize,
    /// The number of tokens before them.
    pub origin: usize,
    /// Whether the last one is `$end`.
    pub is_closed: bool,
}

impl Batch {
    /// Goes to the start of an input.
    pub fn clear(&mut self) {
        (self.len, self.origin, self.is_closed, self.lacks_spans) = (0, 0, false, false);
    }

    /// The number of tokens so far, without `$end`.
    pub fn count(&self) -> usize {
        self.origin + self.len - usize::from(self.is_closed)
    }

    /// Makes room for `more` tokens.
    #[inline]
    pub fn reserve(&mut self, more: usize) {
        if self.kinds.len() < self.len + more {
            self.kinds.resize(self.len + more, 0);
        }
        if self.spans.len() < 2 * (self.len + more) {
            self.spans.resize(2 * (self.len + more), 0);
        }
    }

    /// Appends a token.
    #[inline]
    pub fn push(&mut self, terminal: Terminal, span: Range<usize>) {
        self.reserve(1);
        self.kinds[self.len] = terminal.as_u32() as u16;
        self.spans[2 * self.len..][..2].copy_from_slice(&[span.start as i64, span.end as i64]);
        self.len += 1;
    }

    /// Appends `$end`, for a text of `len` bytes.
    #[inline]
    pub fn close(&mut self, len: usize) {
        self.push(Terminal::END, len..len);
        self.is_closed = true;
    }

    /// Removes `$end`.
    pub fn reopen(&mut self) {
        self.len -= usize::from(std::mem::take(&mut self.is_closed));
    }

    /// The terminals in use.
    pub fn kinds(&self) -> &[u16] {
        &self.kinds[..self.len]
    }

    /// The offsets in use.
    pub fn spans(&self) -> &[i64] {
        if self.lacks_spans { &[] } else { &self.spans[..2 * self.len] }
    }

    /// The bytes of the token with this index in the input. Past the last token, they are that one's.
    #[inline]
    pub fn span(&self, index: usize) -> Range<usize> {
        let index = index.saturating_sub(self.origin).min(self.len.saturating_sub(1));
        self.spans()
            .get(2 * index..2 * index + 2)
            .map_or(0..0, |span| span[0] as usize..span[1] as usize)
    }

    /// The tokens with these indices in the input, which must be here.
    pub fn tokens(
        &self,
        indices: Range<usize>,
    ) -> impl ExactSizeIterator<Item = Token> + DoubleEndedIterator {
        indices.map(|index| Token {
            terminal: Terminal::from_u32(self.kinds()[index - self.origin].into()),
            span: self.span(index),
        })
    }

    /// Drops the tokens before the one with this index in the input.
    pub fn discard_before(&mut self, index: usize) {
        let dropped = index.saturating_sub(self.origin).min(self.len);
        if dropped > 0 {
            self.kinds.copy_within(dropped..self.len, 0);
            if !self.lacks_spans {
                self.spans.copy_within(2 * dropped..2 * self.len, 0);
            }
            (self.origin, self.len) = (self.origin + dropped, self.len - dropped);
        }
    }
}
