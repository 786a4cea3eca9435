//! The pieces of an input: its tokens, and the text that yields none.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::model::{Lexer, Terminal};
use lrmix_grammars::scan::{
    Bookmark, Context, LexicalError, LexicalErrorKind, SKIPPED, ScanError, Scanner, Stop, Token,
    Window,
};

use super::unclosed::Unclosed;
use crate::syntax::pattern::delimiters;

/// Tokens that are scanned at a time.
const BATCH: usize = 64;
/// The bytes that are searched for the closing quote of a malformed token.
const LONGEST_TAIL: usize = 1024;

/// A quicker scanner, which goes first until it gives up.
pub trait Lead {
    /// Writes the next tokens as [`Scanner::fill`] does, and gives their number, which is 0 at the end.
    /// If it gives nothing, it has made `table` take over.
    fn fill(
        &mut self,
        kinds: &mut [u16],
        spans: &mut [[i64; 2]],
        table: &mut Scanner,
    ) -> Option<usize>;
}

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

    /// Writes the next tokens as [`Scanner::fill`] does, and gives their number. That is only 0 if no
    /// token comes next.
    fn fill(&mut self, kinds: &mut [u16], spans: &mut [[i64; 2]]) -> Result<usize, LimitExceeded>;

    /// Notes an error after the piece that ends at `offset`. Gives whether that changes the later
    /// pieces, which then come again.
    fn heed_error(&mut self, _offset: usize) -> Result<bool, LimitExceeded> {
        Ok(false)
    }
}

fn write(tokens: impl Iterator<Item = Token>, kinds: &mut [u16], spans: &mut [[i64; 2]]) -> usize {
    let mut count = 0;
    for ((kind, place), Token { terminal, span }) in kinds.iter_mut().zip(spans).zip(tokens) {
        (*kind, *place) = (terminal.as_u32() as u16, [span.start as i64, span.end as i64]);
        count += 1;
    }
    count
}

/// [`Source::fill`] from the front of `queue`.
pub(super) fn unqueue(
    queue: &mut VecDeque<Piece>,
    kinds: &mut [u16],
    spans: &mut [[i64; 2]],
) -> usize {
    let is_token = |piece: &mut Piece| piece.terminal().is_some_and(|it| it != Terminal::END);
    write(std::iter::from_fn(|| queue.pop_front_if(is_token)?.into_token()), kinds, spans)
}

/// Tokens that the caller has made.
pub(super) struct Given<I>(pub I);

impl<I: Iterator<Item = Token>> Source for Given<I> {
    fn next_piece(&mut self) -> Result<Option<Piece>, LimitExceeded> {
        Ok(self.0.next().map(Piece::Token))
    }

    fn fill(&mut self, kinds: &mut [u16], spans: &mut [[i64; 2]]) -> Result<usize, LimitExceeded> {
        Ok(write(&mut self.0, kinds, spans))
    }
}

/// The pieces of a text. Lexical errors on one line with no token between them are one piece.
pub(super) struct Scanned<'a> {
    lexer: &'a Lexer,
    scanner: &'a mut Scanner,
    /// It scans in the place of `scanner` for as long as it is there.
    lead: Option<&'a mut dyn Lead>,
    text: &'a [u8],
    ready: VecDeque<Piece>,
    has_ended: bool,
    /// Found at the first error.
    unclosed: Option<Unclosed>,
}

impl<'a> Scanned<'a> {
    pub fn new(lexer: &'a Lexer, scanner: &'a mut Scanner, text: &'a [u8]) -> Self {
        scanner.reset();
        let (lead, ready, has_ended, unclosed) = Default::default();
        Self { lexer, scanner, lead, text, ready, has_ended, unclosed }
    }

    pub fn led_by(self, lead: Option<&'a mut (dyn Lead + '_)>) -> Self {
        Self { lead: lead.map(|lead| lead as _), ..self }
    }

    /// Where the scanner is.
    pub fn place(&self) -> Bookmark {
        self.scanner.bookmark()
    }

    /// The piece at `place` in `context`, unless the text ends, and the place after it.
    pub fn one(
        &mut self,
        place: &Bookmark,
        context: &Context,
    ) -> Result<(Option<Piece>, Bookmark), LimitExceeded> {
        self.scanner.return_to(place);
        self.ready.clear();
        self.has_ended = false;
        let mut end = None;
        // An error may still grow until the piece after it is known.
        while !self.has_ended
            && matches!(self.ready.as_slices(), ([] | [Piece::Unrecognized(_)], []))
        {
            end = self.ready.front().map(|_| self.place());
            self.scanner.enter(context);
            self.scan_batch(1)?;
        }
        Ok((self.ready.pop_front(), end.unwrap_or_else(|| self.place())))
    }

    /// `place`, where the parser has failed at `offset`, without the brackets that are never closed.
    pub fn without_unclosed(&mut self, place: &Bookmark, offset: usize) -> Option<Bookmark> {
        let mut unclosed = self.take_unclosed()?;
        self.scanner.return_to(place);
        unclosed.forget(self.scanner, offset);
        self.unclosed = Some(unclosed);
        Some(self.place())
    }

    /// There are none to find unless the lexer follows indentation.
    fn take_unclosed(&mut self) -> Option<Unclosed> {
        let rules = self.lexer.indentation.as_ref()?;
        Some(self.unclosed.take().unwrap_or_else(|| {
            let scanner = &mut Scanner::new(Arc::clone(self.scanner.nfa()));
            let mut all = Scanned::new(self.lexer, scanner, self.text);
            // A limit that this runs into will stop the parse too.
            let pieces = std::iter::from_fn(|| all.next_piece().ok()?);
            Unclosed::find(rules, pieces.filter_map(Piece::into_token))
        }))
    }

    /// Scans up to `size` tokens, which is at most [`BATCH`].
    fn scan_batch(&mut self, size: usize) -> Result<(), LimitExceeded> {
        let (mut kinds, mut spans) = ([SKIPPED; BATCH], [[0; 2]; BATCH]);
        let (count, stop) = self.scan(&mut kinds[..size], &mut spans);
        for (&kind, &[start, end]) in kinds[..count].iter().zip(&spans) {
            if kind != SKIPPED {
                let terminal = Terminal::from_u32(kind.into());
                let span = start as usize..end as usize;
                self.ready.push_back(Piece::Token(Token { terminal, span }));
            }
        }
        self.note(stop)
    }

    fn scan(&mut self, kinds: &mut [u16], spans: &mut [[i64; 2]]) -> (usize, Stop) {
        match self.lead.as_mut().and_then(|lead| lead.fill(kinds, spans, self.scanner)) {
            Some(0) => (0, Stop::End),
            Some(count) => (count, Stop::Full),
            None => {
                self.lead = None;
                self.scanner.fill(Window::whole(self.text), kinds, spans)
            }
        }
    }

    fn note(&mut self, stop: Stop) -> Result<(), LimitExceeded> {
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
                if !matches!(
                    error.kind,
                    LexicalErrorKind::Unfollowed { .. } | LexicalErrorKind::TooManySteps { .. }
                ) && !self.text[last.span.end as usize..error.span.start as usize]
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

    fn fill(&mut self, kinds: &mut [u16], spans: &mut [[i64; 2]]) -> Result<usize, LimitExceeded> {
        if self.has_ended || !self.ready.is_empty() {
            return Ok(unqueue(&mut self.ready, kinds, spans));
        }
        let (count, stop) = self.scan(kinds, spans);
        self.note(stop).map(|()| count)
    }

    fn heed_error(&mut self, offset: usize) -> Result<bool, LimitExceeded> {
        let Some(mut unclosed) = self.take_unclosed() else { return Ok(false) };
        let goes_back = unclosed.go_back(self.scanner, offset);
        if goes_back {
            (self.has_ended, self.lead) = (false, None);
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
