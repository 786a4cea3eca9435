//! The input as a queue of tokens and unrecognised text, read only as far ahead as is asked.
//!
//! Invariant: the queue never runs dry. Its last piece is `$end`, which stays.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::model::{Lexer, Terminal};
use lrmix_grammars::scan::{
    LexicalError, LexicalErrorKind, SKIPPED, ScanError, Scanner, Stop, Token, Window,
};

use super::unclosed::Unclosed;
use crate::syntax::pattern::delimiters;

/// Tokens that are scanned at a time.
const BATCH: usize = 64;
/// The bytes that are searched for the closing quote of a malformed token.
const LONGEST_TAIL: usize = 1024;

#[derive(Clone, Debug)]
pub(super) enum Piece {
    Token(Token),
    Unrecognized(LexicalError),
}

impl Piece {
    pub fn terminal(&self) -> Option<Terminal> {
        match self {
            Self::Token(token) => Some(token.terminal),
            Self::Unrecognized(_) => None,
        }
    }

    fn into_token(self) -> Option<Token> {
        match self {
            Self::Token(token) => Some(token),
            Self::Unrecognized(_) => None,
        }
    }

    pub fn span(&self) -> Range<usize> {
        match self {
            Self::Token(token) => token.span.clone(),
            Self::Unrecognized(error) => error.span.start as usize..error.span.end as usize,
        }
    }
}

/// Where the pieces come from.
pub(super) trait Source {
    fn next_piece(&mut self) -> Result<Option<Piece>, LimitExceeded>;

    /// Notes an error after the piece that ends at `offset`. Gives whether that changes the later
    /// pieces, which then come again.
    fn heed_error(&mut self, _offset: usize) -> Result<bool, LimitExceeded> {
        Ok(false)
    }
}

/// Tokens that the caller has made.
pub(super) struct Given<I>(pub I);

impl<I: Iterator<Item = Token>> Source for Given<I> {
    fn next_piece(&mut self) -> Result<Option<Piece>, LimitExceeded> {
        Ok(self.0.next().map(Piece::Token))
    }
}

pub(super) struct Input<'a> {
    source: &'a mut dyn Source,
    length: usize,
    queue: VecDeque<Piece>,
    has_ended: bool,
    taken: usize,
}

impl<'a> Input<'a> {
    pub fn new(source: &'a mut dyn Source, length: usize) -> Self {
        Self { source, length, queue: VecDeque::new(), has_ended: false, taken: 0 }
    }

    /// The number of tokens before the next piece.
    pub fn taken(&self) -> usize {
        self.taken
    }

    /// The terminal `distance` pieces ahead, or none if that piece is unrecognised.
    #[inline]
    pub fn peek(&mut self, distance: usize) -> Result<Option<Terminal>, LimitExceeded> {
        while self.queue.len() <= distance && !self.has_ended {
            let piece = self.source.next_piece()?.unwrap_or(Piece::Token(self.end()));
            self.has_ended = piece.terminal() == Some(Terminal::END);
            self.queue.push_back(piece);
        }
        Ok(self.queue[distance.min(self.queue.len() - 1)].terminal())
    }

    /// Notes an error after the last piece that was taken, which ends at `offset`.
    pub fn heed_error(&mut self, offset: usize) -> Result<(), LimitExceeded> {
        if self.source.heed_error(offset)? {
            self.queue.clear();
            self.has_ended = false;
        }
        Ok(())
    }

    /// Ends the input after what has been read ahead.
    pub fn cut(&mut self) {
        if !std::mem::replace(&mut self.has_ended, true) {
            self.queue.push_back(Piece::Token(self.end()));
        }
    }

    fn end(&self) -> Token {
        Token { terminal: Terminal::END, span: self.length..self.length }
    }

    pub fn is_at_end(&mut self) -> Result<bool, LimitExceeded> {
        Ok(self.peek(0)? == Some(Terminal::END))
    }

    #[inline]
    pub fn take(&mut self) -> Result<Piece, LimitExceeded> {
        let is_at_end = self.is_at_end()?;
        let piece = self.queue[0].clone();
        if !is_at_end {
            self.taken += usize::from(piece.terminal().is_some());
            self.queue.pop_front();
        }
        Ok(piece)
    }

    /// Undoes the [`take`](Self::take) that returned `piece`.
    pub fn put_back(&mut self, piece: Piece) {
        if piece.terminal() != Some(Terminal::END) {
            self.taken -= usize::from(piece.terminal().is_some());
            self.queue.push_front(piece);
        }
    }
}

/// The pieces of a text. Lexical errors on one line with no token between them are one piece.
pub(super) struct Scanned<'a> {
    lexer: &'a Lexer,
    scanner: &'a mut Scanner,
    text: &'a [u8],
    ready: VecDeque<Piece>,
    has_ended: bool,
    /// Found at the first error.
    unclosed: Option<Unclosed>,
}

impl<'a> Scanned<'a> {
    pub fn new(lexer: &'a Lexer, scanner: &'a mut Scanner, text: &'a [u8]) -> Self {
        scanner.reset();
        Self { lexer, scanner, text, ready: VecDeque::new(), has_ended: false, unclosed: None }
    }

    /// Scans up to `size` tokens, which is at most [`BATCH`].
    fn scan_batch(&mut self, size: usize) -> Result<(), LimitExceeded> {
        let (mut kinds, mut spans) = ([SKIPPED; BATCH], [[0; 2]; BATCH]);
        let (count, stop) =
            self.scanner.fill(Window::whole(self.text), &mut kinds[..size], &mut spans);
        for (&kind, &[start, end]) in kinds[..count].iter().zip(&spans) {
            if kind != SKIPPED {
                let terminal = Terminal::from_u32(kind.into());
                let span = start as usize..end as usize;
                self.ready.push_back(Piece::Token(Token { terminal, span }));
            }
        }
        match stop {
            Stop::Full => {}
            Stop::End | Stop::NeedInput { .. } => self.has_ended = true,
            Stop::Error(ScanError::Limit(limit)) => return Err(limit),
            Stop::Error(ScanError::Lexical(error)) => self.add_error(error),
        }
        Ok(())
    }

    fn add_error(&mut self, mut error: LexicalError) {
        let end = self.end_of_damage(&error);
        if end > error.span.end {
            error.span.end = end;
            self.scanner.seek(end, self.scanner.modes().clone());
        }
        match self.ready.back_mut() {
            Some(Piece::Unrecognized(last))
                if !matches!(error.kind, LexicalErrorKind::Unfollowed { .. })
                    && !self.text[last.span.end as usize..error.span.start as usize]
                        .contains(&b'\n') =>
            {
                last.span.end = error.span.end;
            }
            _ => self.ready.push_back(Piece::Unrecognized(error)),
        }
    }

    /// Where a token that broke off would have ended. Scanning its inside would only cause errors.
    fn end_of_damage(&self, error: &LexicalError) -> u64 {
        let LexicalErrorKind::NoToken { reached, pattern: Some(pattern), .. } = error.kind else {
            return error.span.end;
        };
        let closer = delimiters(&self.lexer.patterns[pattern].hir).map(|(_, closer)| closer);
        let tail = closer.filter(|closer| !closer.is_empty()).and_then(|closer| {
            let rest = &self.text[reached as usize..];
            let line = rest[..rest.len().min(LONGEST_TAIL)].split(|&byte| byte == b'\n').next()?;
            let at = line.windows(closer.len()).position(|piece| piece == closer.as_bytes())?;
            Some(at + closer.len())
        });
        reached + tail.unwrap_or(0) as u64
    }
}

impl Source for Scanned<'_> {
    fn next_piece(&mut self) -> Result<Option<Piece>, LimitExceeded> {
        // An error may still grow until the piece after it is known.
        while self.ready.len() < 2 && !self.has_ended {
            self.scan_batch(BATCH)?;
        }
        Ok(self.ready.pop_front())
    }

    fn heed_error(&mut self, offset: usize) -> Result<bool, LimitExceeded> {
        let Some(rules) = &self.lexer.indentation else { return Ok(false) };
        let mut unclosed = self.unclosed.take().unwrap_or_else(|| {
            let scanner = &mut Scanner::new(Arc::clone(self.scanner.nfa()));
            let mut all = Scanned::new(self.lexer, scanner, self.text);
            // A limit that this runs into will stop the parse too.
            let pieces = std::iter::from_fn(|| all.next_piece().ok()?);
            Unclosed::find(rules, pieces.filter_map(Piece::into_token))
        });
        let goes_back = unclosed.go_back(self.scanner, offset);
        if goes_back {
            self.has_ended = false;
            let mut end = 0;
            while end < offset && !self.has_ended {
                self.ready.clear();
                self.scan_batch(1)?;
                end = self.ready.pop_back().map_or(end, |piece| piece.span().end);
            }
            unclosed.forget(self.scanner, end);
        }
        self.unclosed = Some(unclosed);
        Ok(goes_back)
    }
}
