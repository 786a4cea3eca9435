//! The input as a queue of tokens and unrecognised text, read only as far ahead as is asked.
//!
//! Invariant: the queue never runs dry. Its last piece is `$end`, which stays.

use std::collections::VecDeque;
use std::ops::Range;

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::model::{Lexer, Terminal};
use lrmix_grammars::scan::{
    LexicalError, LexicalErrorKind, SKIPPED, ScanError, Scanner, Stop, Token, Window,
};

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

    pub fn span(&self) -> Range<usize> {
        match self {
            Self::Token(token) => token.span.clone(),
            Self::Unrecognized(error) => error.span.start as usize..error.span.end as usize,
        }
    }
}

type Source<'a> = &'a mut dyn Iterator<Item = Result<Piece, LimitExceeded>>;

pub(super) struct Input<'a> {
    source: Source<'a>,
    length: usize,
    queue: VecDeque<Piece>,
    has_ended: bool,
    taken: usize,
}

impl<'a> Input<'a> {
    pub fn new(source: Source<'a>, length: usize) -> Self {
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
            let piece = self.source.next().transpose()?.unwrap_or(Piece::Token(self.end()));
            self.has_ended = piece.terminal() == Some(Terminal::END);
            self.queue.push_back(piece);
        }
        Ok(self.queue[distance.min(self.queue.len() - 1)].terminal())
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
}

impl<'a> Scanned<'a> {
    pub fn new(lexer: &'a Lexer, scanner: &'a mut Scanner, text: &'a [u8]) -> Self {
        scanner.reset();
        Self { lexer, scanner, text, ready: VecDeque::new(), has_ended: false }
    }

    fn scan_batch(&mut self) -> Result<(), LimitExceeded> {
        let (mut kinds, mut spans) = ([SKIPPED; BATCH], [[0; 2]; BATCH]);
        let (count, stop) = self.scanner.fill(Window::whole(self.text), &mut kinds, &mut spans);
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

impl Iterator for Scanned<'_> {
    type Item = Result<Piece, LimitExceeded>;

    fn next(&mut self) -> Option<Self::Item> {
        // An error may still grow until the piece after it is known.
        while self.ready.len() < 2 && !self.has_ended {
            if let Err(limit) = self.scan_batch() {
                return Some(Err(limit));
            }
        }
        self.ready.pop_front().map(Ok)
    }
}
