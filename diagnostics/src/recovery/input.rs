//! The input as the parser and its trials see it, read only as far ahead as is asked.
//!
//! Invariant: it never runs dry. Its last piece is `$end`, which stays.

use std::collections::VecDeque;

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::StateId;
use lrmix_grammars::model::Terminal;
use lrmix_grammars::scan::{Context, Token};

use super::pieces::{Piece, Scanned, Source, unqueue};
use super::ways::{Fork, Ways};
use crate::syntax::{Forks, Heads};

enum Reading<'a> {
    /// The pieces are the same whatever the parser does. Those that are read ahead wait in the queue.
    Fixed(&'a mut dyn Source, VecDeque<Piece>),
    InContext(Box<Ways<'a>>),
}

/// A place at or after the parser's, which is the default. It lasts until a piece is taken.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Cursor {
    /// The number of pieces between the two.
    pub distance: usize,
    fork: Fork,
}

pub(super) struct Input<'a> {
    reading: Reading<'a>,
    end: Piece,
    has_ended: bool,
    taken: usize,
    /// An offset beyond which nothing is known, as if unrecognised text came there.
    horizon: Option<usize>,
}

impl<'a> Input<'a> {
    pub fn new(pieces: &'a mut dyn Source, length: usize) -> Self {
        Self::of(Reading::Fixed(pieces, VecDeque::new()), length)
    }

    pub fn in_context(text: Scanned<'a>, length: usize) -> Self {
        Self::of(Reading::InContext(Box::new(Ways::new(text))), length)
    }

    fn of(reading: Reading<'a>, length: usize) -> Self {
        let end = Piece::Token(Token { terminal: Terminal::END, span: length..length });
        Self { reading, end, has_ended: false, taken: 0, horizon: None }
    }

    /// The number of tokens before the next piece.
    pub fn taken(&self) -> usize {
        self.taken
    }

    /// The terminal at `cursor` in `context`, or none if that piece is unrecognised. Also gives the
    /// place after it.
    #[inline]
    pub fn peek(
        &mut self,
        cursor: Cursor,
        context: &Context,
    ) -> Result<(Option<Terminal>, Cursor), LimitExceeded> {
        let is_unknown = self.horizon.is_some() && self.is_beyond_horizon(cursor, context)?;
        let (piece, after) = self.piece(cursor, context)?;
        Ok((piece.terminal().filter(|_| !is_unknown), after))
    }

    pub fn stop_at(&mut self, horizon: usize) {
        self.horizon = Some(horizon);
    }

    fn is_beyond_horizon(
        &mut self,
        mut cursor: Cursor,
        context: &Context,
    ) -> Result<bool, LimitExceeded> {
        let Some(horizon) = self.horizon else { return Ok(false) };
        let first = cursor;
        loop {
            let (piece, after) = self.piece(cursor, context)?;
            return Ok(match (piece.terminal(), piece.span()) {
                (Some(Terminal::END), _) => true,
                // An indent or a dedent is only there because of what follows it.
                (Some(_), span) if span.is_empty() => {
                    cursor = after;
                    continue;
                }
                (_, span) if cursor != first => span.start > horizon,
                (Some(_), span) => span.end > horizon,
                // It may be a token that is still being typed.
                (None, span) => span.end >= horizon,
            });
        }
    }

    pub fn is_fixed(&self) -> bool {
        matches!(self.reading, Reading::Fixed(..))
    }

    /// Takes tokens in bulk, in the form of [`Source::fill`].
    pub fn take_tokens(
        &mut self,
        kinds: &mut [u16],
        spans: &mut [[i64; 2]],
    ) -> Result<usize, LimitExceeded> {
        let count = match &mut self.reading {
            Reading::Fixed(pieces, queue) if queue.is_empty() && !self.has_ended => {
                pieces.fill(kinds, spans)?
            }
            Reading::Fixed(_, queue) => unqueue(queue, kinds, spans),
            Reading::InContext(_) => 0,
        };
        self.taken += count;
        Ok(count)
    }

    #[inline]
    fn piece(
        &mut self,
        Cursor { distance, fork }: Cursor,
        context: &Context,
    ) -> Result<(&Piece, Cursor), LimitExceeded> {
        let (piece, fork) = match &mut self.reading {
            Reading::Fixed(pieces, queue) => {
                while queue.len() <= distance && !self.has_ended {
                    let piece = pieces.next_piece()?.unwrap_or_else(|| self.end.clone());
                    self.has_ended = piece.terminal() == Some(Terminal::END);
                    queue.push_back(piece);
                }
                let last = queue.back().filter(|last| last.terminal() == Some(Terminal::END));
                (queue.get(distance).or(last), fork)
            }
            Reading::InContext(_) if self.has_ended => (None, fork),
            Reading::InContext(ways) => ways.look(fork, context)?,
        };
        Ok((piece.unwrap_or(&self.end), Cursor { distance: distance + 1, fork }))
    }

    /// The context in which a parser that has split into `heads` finds its token at `cursor`.
    pub fn context_of<'t>(
        &mut self,
        forks: &Forks<'t>,
        base: &[StateId],
        heads: &Heads,
        cursor: Cursor,
    ) -> Result<&'t Context, LimitExceeded> {
        if let Reading::Fixed(..) = self.reading {
            return Ok(Context::ALL);
        }
        forks.context(base, heads, &cursor, &mut |&cursor, context| {
            // What lies beyond the horizon must not choose among the tokens before it.
            let (terminal, after) = self.peek(cursor, context)?;
            let span = self.piece(cursor, context)?.0.span();
            Ok(terminal.map(|terminal| (Token { terminal, span }, after)))
        })
    }

    /// Notes an error after the last piece that was taken, which ends at `offset`.
    pub fn heed_error(&mut self, offset: usize) -> Result<(), LimitExceeded> {
        match &mut self.reading {
            Reading::Fixed(pieces, queue) => {
                if pieces.heed_error(offset)? {
                    queue.clear();
                    self.has_ended = false;
                }
            }
            Reading::InContext(ways) => ways.heed_error(offset),
        }
        Ok(())
    }

    /// Ends the input early.
    pub fn cut(&mut self) {
        self.has_ended = true;
    }

    pub fn is_at_end(&mut self, context: &Context) -> Result<bool, LimitExceeded> {
        let next = Cursor::default();
        Ok(self.is_beyond_horizon(next, context)?
            || self.peek(next, context)?.0 == Some(Terminal::END))
    }

    #[inline]
    pub fn take(&mut self, context: &Context) -> Result<Piece, LimitExceeded> {
        let (piece, after) = self.piece(Cursor::default(), context)?;
        let piece = piece.clone();
        if piece.terminal() != Some(Terminal::END) {
            self.taken += usize::from(piece.terminal().is_some());
            match &mut self.reading {
                Reading::Fixed(_, queue) => drop(queue.pop_front()),
                Reading::InContext(ways) => ways.go_to(after.fork),
            }
        }
        Ok(piece)
    }

    /// Undoes the [`take`](Self::take) that returned `piece`. In context, its text is scanned again.
    pub fn put_back(&mut self, piece: Piece) {
        if piece.terminal() != Some(Terminal::END) {
            self.taken -= usize::from(piece.terminal().is_some());
            match &mut self.reading {
                Reading::Fixed(_, queue) => queue.push_front(piece),
                Reading::InContext(ways) => ways.go_back(),
            }
        }
    }
}
