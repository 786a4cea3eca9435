//! Scans and parses together, for a grammar in which the parser's state decides what the token is.
//!
//! `contextual.mix` does both. Where its scanner gives up, the table scanner makes the rest of the
//! tokens, one for each request. On the engine `table` it makes all of them. Either way the tokens
//! that were taken end up in a batch, so actions, checkpoints and replays work as they always do.

use lrmix_grammars::lr::StateId;
use lrmix_grammars::model::{LexerMode, Terminal};
use lrmix_grammars::scan::{self, ScanError, Scanner, Token, Window};
use lrmix_interpreter::Batch;
use lrmix_specializer::tape::{Cells, Memory, TapeId};

use super::lexer::table_scanner;
use super::scanner_host::{ScannerHost, needed_by, tape_of};
use super::status::{Rejection, Status};
use super::syntax::Syntax;
use crate::code::{CodeCache, Variant};
use crate::diagnostic::Text;
use crate::error::exceeded;
use crate::input::Watch;
use crate::language::Language;
use crate::{Error, ErrorKind};

pub struct InContext {
    /// Absent on the engine `table`.
    program: Option<OwnScanner>,
    table: Option<Scanner>,
    uses_table: bool,
    /// The state for which the table scanner is to make a token.
    asker: Option<StateId>,
    /// The last token that it made, and the index of that token.
    last: Option<(usize, Token)>,
    with_spans: bool,
}

/// The scanner inside a general parser. Its tapes hold the tokens of one window, after a place for
/// the last token before those, whose end an empty rule needs.
struct OwnScanner {
    host: ScannerHost,
    tokens: TapeId,
    current_mode: TapeId,
    /// Whether anything reads the tokens once they are shifted.
    keeps_tokens: bool,
}

fn cell(memory: &Memory, tape: TapeId, position: i64) -> i64 {
    memory[tape].cells.as_slice().get(position as usize).unwrap_or(0)
}

fn set_cells(memory: &mut Memory, tape: TapeId, first: i64, values: &[i64]) {
    let (cells, first) = (&mut memory[tape].cells, first as usize);
    if cells.as_slice().len() < first + values.len() {
        cells.resize(first + values.len());
    }
    values.iter().zip(first..).for_each(|(&value, index)| _ = cells.set(index, value));
}

fn misuse() -> Error {
    Error::new(ErrorKind::Program, "the general parser has broken its scanner's tapes")
}

impl InContext {
    pub fn new(cache: &CodeCache, variant: Variant, syntax: &mut Syntax) -> Result<Self, Error> {
        let language = &*cache.language;
        language.require_lexer()?;
        let program = match (cache.parser_code(variant)?, syntax.own_scanner()) {
            (Some(code), Some((memory, _))) => {
                let tokens = tape_of(code.program(), "tokens")?;
                memory[tokens].limit = usize::MAX;
                Some(OwnScanner {
                    host: ScannerHost::new(language, code.program(), memory)?,
                    tokens,
                    current_mode: tape_of(code.program(), "current_mode")?,
                    keeps_tokens: variant.keeps_tokens(),
                })
            }
            _ => None,
        };
        let with_spans = program.is_none() || variant.needs_spans();
        Ok(Self { program, table: None, uses_table: false, asker: None, last: None, with_spans })
    }

    /// Goes to the start of an input, where `syntax` already is.
    #[inline]
    pub fn start(&mut self, language: &Language, syntax: &mut Syntax, batch: &mut Batch) {
        batch.lacks_spans = !self.with_spans;
        (self.asker, self.last, self.uses_table) = (None, None, self.program.is_none());
        match (&mut self.program, syntax.own_scanner()) {
            (Some(own), Some((memory, exchange))) => {
                own.host.start(memory);
                set_cells(memory, own.host.spans, 0, &[0; 4]);
                (memory[own.tokens].head, memory[own.host.spans].head) = (1, 2);
                (exchange.tokens_before, exchange.request) = (-1, None);
            }
            _ => table_scanner(&mut self.table, language).reset(),
        }
    }

    /// The first offset that the next window must hold or that an error may yet point to.
    pub fn needed_from(&self, syntax: &Syntax) -> usize {
        match (&self.program, syntax.runner()) {
            (Some(own), Some(runner)) if !self.uses_table => own.host.needed_from(runner.memory()),
            _ => self.table.as_ref().map_or(0, needed_by),
        }
    }

    /// Parses as far as `window` allows, which is a start of `text`, and adds the tokens to `batch`.
    pub fn run(
        &mut self,
        language: &Language,
        syntax: &mut Syntax,
        batch: &mut Batch,
        (text, window): (Text<'_>, Window<'_>),
        watch: Watch<'_>,
    ) -> Result<Status, Error> {
        let shown = Text { bytes: window.bytes, ..text };
        let outcome = match self.program {
            Some(_) => self.run_program(language, syntax, batch, (shown, window), watch),
            None => self.run_table(language, syntax, batch, (shown, window), watch),
        };
        let status = outcome.map_err(|error| match error.kind() {
            ErrorKind::Limit => error.or_at(|| text.locate(self.place(syntax))),
            _ => error,
        })?;
        if let (Some(own), Some((memory, exchange))) = (&self.program, syntax.own_scanner()) {
            let has_next = matches!(
                status,
                Status::Rejected(Rejection::Syntax { .. } | Rejection::Stalled { .. })
            );
            exchange.tokens_before += own.collect(language, memory, batch, has_next)?;
        }
        Ok(status)
    }

    /// The start of the token that is being scanned or parsed.
    fn place(&self, syntax: &Syntax) -> std::ops::Range<usize> {
        let start = match (&self.program, syntax.runner()) {
            (Some(own), Some(runner)) if !self.uses_table => {
                // After a shift, the start of the next token is not written at once.
                let (memory, spans) = (runner.memory(), own.host.spans);
                let start = cell(memory, spans, memory[spans].head);
                let earliest = cell(memory, spans, memory[spans].head - 1);
                start.max(earliest).min(memory[own.host.text].head) as usize
            }
            _ => self.last.as_ref().map_or(0, |(_, token)| token.span.start),
        };
        start..start
    }

    fn run_table(
        &mut self,
        language: &Language,
        syntax: &mut Syntax,
        batch: &mut Batch,
        (text, window): (Text<'_>, Window<'_>),
        watch: Watch<'_>,
    ) -> Result<Status, Error> {
        loop {
            match syntax.run(language, batch, text, watch)? {
                Status::NeedsInput => self.asker = syntax.top(),
                status => return Ok(status),
            }
            match self.answer(language, window, batch.count())? {
                Ok(Token { terminal: Terminal::END, span }) => batch.close(span.end),
                Ok(Token { terminal, span }) => batch.push(terminal, span),
                Err(status) => return Ok(status),
            }
        }
    }

    fn run_program(
        &mut self,
        language: &Language,
        syntax: &mut Syntax,
        batch: &Batch,
        (text, window): (Text<'_>, Window<'_>),
        watch: Watch<'_>,
    ) -> Result<Status, Error> {
        let end = window.origin as usize + window.bytes.len();
        loop {
            let index = syntax.position();
            let mut answer = None;
            if self.asker.is_some() {
                match self.answer(language, window, index)? {
                    Ok(token) => answer = Some(token),
                    Err(status) => return Ok(status),
                }
            }
            let (own, (memory, exchange)) =
                self.program.as_mut().zip(syntax.own_scanner()).ok_or_else(misuse)?;
            if let Some(token) = answer {
                own.supply(memory, &token);
                own.host.retire(memory, end);
            } else if own.host.blocked_in(memory, window).is_some() {
                return Ok(match own.host.unterminated(window).filter(|_| window.closed) {
                    Some(error) => Status::Rejected(Rejection::Lexical { error, index }),
                    None => Status::NeedsInput,
                });
            }
            exchange.is_closed = window.closed || self.uses_table;
            let status = syntax.run(language, batch, text, watch)?;
            let (memory, exchange) = syntax.own_scanner().ok_or_else(misuse)?;
            own.host.stopped(memory);
            let Some(request) = exchange.request.take() else { return Ok(status) };
            let &[state] = &request[..] else {
                own.host.serve_checked(language, memory, window, &request).ok_or_else(misuse)?;
                continue;
            };
            let mode = cell(memory, own.current_mode, 0) as usize;
            if mode >= language.nfa.mode_count()
                || state as usize >= language.automaton().state_count()
                || !self.uses_table && !own.host.is_within(memory, window)
            {
                return Err(misuse());
            }
            let mode = LexerMode::from_u32(mode as u32);
            if !self.uses_table && own.host.has_ended(language, memory, window, mode) {
                own.supply(memory, &Token { terminal: Terminal::END, span: end..end });
                continue;
            }
            if !std::mem::replace(&mut self.uses_table, true) {
                own.host.hand_over(memory, mode, table_scanner(&mut self.table, language));
            }
            self.asker = Some(StateId::from_u32(state as u32));
        }
    }

    /// The token with this `index` for the state that has asked, or else how the parse stands.
    fn answer(
        &mut self,
        language: &Language,
        window: Window<'_>,
        index: usize,
    ) -> Result<Result<Token, Status>, Error> {
        let scanning = self.asker.and_then(|state| language.automaton().scanning(state));
        // The program asks again for a token that it finds doubtful.
        if self.last.as_ref().is_none_or(|last| last.0 != index) {
            let scanner = table_scanner(&mut self.table, language);
            let next = scanner.next_in(&scanning.ok_or_else(misuse)?.exact, window);
            if scanner.modes().remembered.len() > language.options.limits.stack_depth {
                return Err(Error::limit("stack_depth", language.options.limits.stack_depth));
            }
            match next {
                Ok(token) => self.last = Some((index, token)),
                Err(scan::Stop::Error(ScanError::Limit(limit))) => return Err(exceeded(limit)),
                Err(scan::Stop::Error(ScanError::Lexical(error))) => {
                    return Ok(Err(Status::Rejected(Rejection::Lexical { error, index })));
                }
                Err(_) => return Ok(Err(Status::NeedsInput)),
            }
        }
        self.asker = None;
        Ok(self.last.as_ref().map(|last| last.1.clone()).ok_or(Status::NeedsInput))
    }
}

impl OwnScanner {
    /// Writes what the scanner would have.
    fn supply(&self, memory: &mut Memory, Token { terminal, span }: &Token) {
        let (kinds, spans) = (memory[self.tokens].head, memory[self.host.spans].head);
        set_cells(memory, self.tokens, kinds, &[terminal.as_u32().into()]);
        set_cells(memory, self.host.spans, spans, &[span.start as i64, span.end as i64]);
    }

    /// Moves the shifted tokens from the tapes to `batch`, with the next one if `has_next`. Gives
    /// how far the head of `tokens` has gone back.
    fn collect(
        &self,
        language: &Language,
        memory: &mut Memory,
        batch: &mut Batch,
        has_next: bool,
    ) -> Result<i64, Error> {
        let (head, spans_head) = (memory[self.tokens].head, memory[self.host.spans].head);
        let (Cells::U16(kinds), Cells::I64(spans), true) =
            (&memory[self.tokens].cells, &memory[self.host.spans].cells, head >= 1)
        else {
            return Err(misuse());
        };
        let end = kinds.len().min(head as usize + usize::from(has_next));
        let first = if self.keeps_tokens { 1 } else { end.saturating_sub(2).max(1) };
        if first > 1 {
            (batch.origin, batch.len) = (batch.count() + first - 1, 0);
        }
        for (index, &kind) in kinds[..end].iter().enumerate().skip(first) {
            let span = spans.get(2 * index..2 * index + 2).map_or(0..0, |it| it[0]..it[1]);
            match usize::from(kind) {
                _ if batch.is_closed => break,
                0 => batch.close(span.end as usize),
                kind if kind >= language.grammar.terminals.len() => break,
                kind => batch
                    .push(Terminal::from_u32(kind as u32), span.start as usize..span.end as usize),
            }
        }
        let next = cell(memory, self.tokens, head);
        let around =
            [-1, 0, 1].map(|distance| cell(memory, self.host.spans, spans_head + distance));
        set_cells(memory, self.tokens, 1, &[next]);
        set_cells(memory, self.host.spans, 1, &around);
        (memory[self.tokens].head, memory[self.host.spans].head) = (1, 2);
        Ok(head - 1)
    }
}
