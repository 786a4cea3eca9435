//! Turns windows of text into batches of tokens.
//!
//! The general scanner does the work. Where it halts before the end of the text, the table scanner
//! takes over for the rest: it explains lexical errors, and stays linear where longest match would
//! make the general one read the same bytes again and again.

use std::sync::Arc;

use lrmix_grammars::model::LexerMode;
use lrmix_grammars::scan::{self, ScanError, Scanner, Window};
use lrmix_interpreter::Batch;
use lrmix_specializer::tape::{Cells, Stop, TapeId};

use super::scanner_host::{ScannerHost, needed_by, tape_of};
use super::status::Rejection;
use crate::Error;
use crate::code::{CodeCache, Runner, SLICE, program_error};
use crate::error::exceeded;
use crate::language::Language;

/// Tokens that the table scanner makes at a time.
const TABLE_STEP: usize = 512;

/// Bytes that are scanned at a time, so that they and their tokens stay in the cache.
pub const WINDOW: usize = 1 << 14;

/// Ever longer starts of the input `bytes`, up to the `valid` ones that can be scanned.
pub fn windows(bytes: &[u8], valid: usize) -> impl Iterator<Item = Window<'_>> {
    let ends = (WINDOW..valid).step_by(WINDOW).chain([valid]);
    ends.map(|end| Window { bytes: &bytes[..end], origin: 0, closed: end == bytes.len() })
}

/// What follows the tokens of a batch.
pub enum Scanned {
    NeedInput,
    /// The batch is closed.
    End,
    Rejected(Rejection),
}

/// A run of `scanner.mix`.
pub struct GeneralScanner {
    runner: Runner,
    kinds: TapeId,
    host: ScannerHost,
}

pub struct Lexer {
    general: Option<GeneralScanner>,
    table: Option<Scanner>,
    uses_table: bool,
    with_spans: bool,
}

impl Lexer {
    pub fn new(cache: &CodeCache, with_spans: bool) -> Result<Self, Error> {
        let general = GeneralScanner::new(cache, with_spans)?;
        Ok(Self { general, table: None, uses_table: false, with_spans })
    }

    /// Goes to the start of an input, whose tokens will go into `batch`.
    #[inline]
    pub fn start(&mut self, language: &Language, batch: &mut Batch) -> Result<(), Error> {
        batch.lacks_spans = !self.with_spans;
        self.uses_table = false;
        match &mut self.general {
            Some(general) => general.start(language),
            None => {
                self.uses_table = true;
                table_scanner(&mut self.table, language).reset();
                Ok(())
            }
        }
    }

    /// The first offset that the next window must hold.
    pub fn keep_from(&self) -> usize {
        match (&self.general, &self.table) {
            (Some(general), _) if !self.uses_table => general.host.keep_from(),
            (_, table) => table.as_ref().map_or(0, |scanner| scanner.keep_from() as usize),
        }
    }

    /// The first offset that the next window must hold or that an error may yet point to.
    pub fn needed_from(&self) -> usize {
        match (&self.general, &self.table) {
            (Some(general), _) if !self.uses_table => {
                general.host.needed_from(general.runner.memory())
            }
            (_, table) => table.as_ref().map_or(0, needed_by),
        }
    }

    pub fn runner(&self) -> Option<&Runner> {
        self.general.as_ref().map(|general| &general.runner)
    }

    /// Appends the tokens that end in `window` to `batch`.
    #[inline(always)]
    pub fn scan(
        &mut self,
        language: &Language,
        window: Window<'_>,
        batch: &mut Batch,
    ) -> Result<Scanned, Error> {
        if let Some(general) = self.general.as_mut().filter(|_| !self.uses_table) {
            let slot = &mut self.table;
            if let Some(scanned) =
                general.scan(language, window, batch, move || table_scanner(slot, language))?
            {
                return Ok(scanned);
            }
            self.uses_table = true;
        }
        self.scan_on_table(language, window, batch)
    }

    #[inline(never)]
    fn scan_on_table(
        &mut self,
        language: &Language,
        window: Window<'_>,
        batch: &mut Batch,
    ) -> Result<Scanned, Error> {
        let end = window.origin as usize + window.bytes.len();
        let Some(scanner) = &mut self.table else {
            unreachable!("there is a table scanner whenever it is used")
        };
        loop {
            batch.reserve(TABLE_STEP);
            let (count, stop) = scanner.fill(
                window,
                &mut batch.kinds[batch.len..],
                batch.spans[2 * batch.len..].as_chunks_mut().0,
            );
            batch.len += count;
            if scanner.modes().remembered.len() > language.options.limits.stack_depth {
                return Err(Error::limit("stack_depth", language.options.limits.stack_depth));
            }
            return match stop {
                scan::Stop::Full => continue,
                scan::Stop::NeedInput { .. } => Ok(Scanned::NeedInput),
                scan::Stop::Error(ScanError::Lexical(error)) => {
                    Ok(Scanned::Rejected(Rejection::Lexical { error, index: batch.count() }))
                }
                scan::Stop::Error(ScanError::Limit(limit)) => Err(exceeded(limit)),
                scan::Stop::End => {
                    batch.close(end);
                    Ok(Scanned::End)
                }
            };
        }
    }
}

/// The scanner in `slot`, which is made when it is first needed.
pub fn table_scanner<'a>(slot: &'a mut Option<Scanner>, language: &Language) -> &'a mut Scanner {
    slot.get_or_insert_with(|| Scanner::new(Arc::clone(&language.nfa)))
}

impl GeneralScanner {
    /// There is none on the engine `table`.
    pub fn new(cache: &CodeCache, with_spans: bool) -> Result<Option<Self>, Error> {
        let language = &*cache.language;
        language.require_lexer()?;
        let Some(code) = cache.scanner_code(with_spans)? else { return Ok(None) };
        let mut runner = code.runner().map_err(|error| program_error(language, error))?;
        let host = ScannerHost::new(language, code.program(), runner.memory_mut())?;
        let kinds = tape_of(code.program(), "kinds")?;
        runner.memory_mut()[kinds].limit = usize::MAX;
        Ok(Some(Self { runner, kinds, host }))
    }

    #[inline]
    pub fn start(&mut self, language: &Language) -> Result<(), Error> {
        self.host.start(self.runner.memory_mut());
        self.runner.start().map_err(|error| program_error(language, error))
    }

    /// Appends the tokens that end in `window` to `batch`. If it gives nothing, it has given up after
    /// those, and made `table` take over.
    #[inline(always)]
    pub fn scan<'a>(
        &mut self,
        language: &Language,
        window: Window<'_>,
        batch: &mut Batch,
        table: impl FnOnce() -> &'a mut Scanner,
    ) -> Result<Option<Scanned>, Error> {
        let Some(mode) = self.fill(language, window, batch)? else {
            return Ok(Some(Scanned::NeedInput));
        };
        let (mode, memory) = (LexerMode::from_u32(mode as u32), self.runner.memory());
        if self.host.has_ended(language, memory, window, mode) {
            batch.close(window.origin as usize + window.bytes.len());
            return Ok(Some(Scanned::End));
        }
        self.host.hand_over(memory, mode, table());
        Ok(None)
    }

    /// Exchanges the buffers of `batch` with the tapes that the scanner writes.
    #[inline(always)]
    fn exchange(&mut self, batch: &mut Batch) {
        let memory = self.runner.memory_mut();
        if let Cells::U16(kinds) = &mut memory[self.kinds].cells {
            std::mem::swap(kinds, &mut batch.kinds);
        }
        if let Cells::I64(spans) = &mut memory[self.host.spans].cells {
            std::mem::swap(spans, &mut batch.spans);
        }
    }

    /// Scans until the window is used up, or gives the mode in which the scanner halted.
    #[inline(always)]
    fn fill(
        &mut self,
        language: &Language,
        window: Window<'_>,
        batch: &mut Batch,
    ) -> Result<Option<i64>, Error> {
        let head = if batch.lacks_spans { 0 } else { 2 * batch.len };
        batch.reserve(1);
        batch.spans[head] = self.host.token_start;
        self.exchange(batch);
        let memory = self.runner.memory_mut();
        (memory[self.kinds].head, memory[self.host.spans].head) = (batch.len as i64, head as i64);
        let halted = self.run(language, window);
        batch.len = self.runner.memory()[self.kinds].head as usize;
        self.exchange(batch);
        halted
    }

    #[inline(always)]
    fn run(&mut self, language: &Language, window: Window<'_>) -> Result<Option<i64>, Error> {
        let input = self.host.input(window);
        loop {
            if let Some(mode) = self.host.blocked_in(self.runner.memory_mut(), window) {
                return Ok(window.closed.then_some(mode));
            }
            let stop = self.runner.run(&[input], &mut { SLICE });
            let memory = self.runner.memory_mut();
            self.host.stopped(memory);
            match stop {
                Ok(Stop::Starved(_)) => return Ok(None),
                Ok(Stop::Halted(ref mode)) => return Ok(Some(mode[0])),
                Ok(Stop::Yielded(ref values)) => self.host.serve(language, memory, window, values),
                Err(error) => return Err(program_error(language, error)),
                _paused => {}
            }
        }
    }
}
