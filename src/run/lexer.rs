//! Turns windows of text into batches of tokens.
//!
//! The general scanner does the work. Where it halts before the end of the text, the table scanner
//! takes over for the rest: it explains lexical errors, and stays linear where longest match would
//! make the general one read the same bytes again and again.

use std::sync::Arc;

use lrmix_grammars::model::{LexerMode, PatternId};
use lrmix_grammars::scan::{
    self, Carried, Closer, ModeStack, Opener, Openers, ScanError, Scanner, Window,
};
use lrmix_interpreter::Batch;
use lrmix_specializer::tape::{Cells, Input, Slice, Stop, TapeId};

use super::status::Rejection;
use crate::code::{CodeCache, Runner, program_error};
use crate::error::exceeded;
use crate::language::Language;
use crate::{Error, ErrorKind};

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
struct GeneralScanner {
    runner: Runner,
    text: TapeId,
    kinds: TapeId,
    spans: TapeId,
    saved_modes: TapeId,
    /// Absent if no mode must be closed.
    openers: Option<TapeId>,
    /// Absent if no rule has extras.
    carried: Option<TapeId>,
    /// Where the current token starts.
    token_start: i64,
    /// The closing delimiter that it waits for, and its mode.
    awaited: Option<(Closer, i64)>,
}

pub struct Lexer {
    general: Option<GeneralScanner>,
    table: Option<Scanner>,
    uses_table: bool,
    with_spans: bool,
}

impl Lexer {
    pub fn new(cache: &CodeCache, with_spans: bool) -> Result<Self, Error> {
        let language = &*cache.language;
        language.require_lexer()?;
        let general = cache.scanner_code(with_spans)?.map(|code| {
            let tape = |name| {
                code.program().tape(name).ok_or_else(|| {
                    Error::new(ErrorKind::Program, format!("the scanner has no tape `{name}`"))
                })
            };
            let (text, kinds, spans, saved_modes) =
                (tape("text")?, tape("kinds")?, tape("spans")?, tape("saved_modes")?);
            let mut runner = code.runner().map_err(|error| program_error(language, error))?;
            let memory = runner.memory_mut();
            (memory[kinds].limit, memory[spans].limit, memory[saved_modes].limit) =
                (usize::MAX, usize::MAX, language.options.limits.stack_depth);
            Ok::<_, Error>(GeneralScanner {
                runner,
                text,
                kinds,
                spans,
                saved_modes,
                openers: language.nfa.has_duties().then(|| tape("openers")).transpose()?,
                carried: language.nfa.has_extras().then(|| tape("carried")).transpose()?,
                token_start: 0,
                awaited: None,
            })
        });
        Ok(Self { general: general.transpose()?, table: None, uses_table: false, with_spans })
    }

    /// Goes to the start of an input, whose tokens will go into `batch`.
    #[inline]
    pub fn start(&mut self, language: &Language, batch: &mut Batch) -> Result<(), Error> {
        batch.lacks_spans = !self.with_spans;
        self.uses_table = false;
        match &mut self.general {
            Some(general) => {
                (general.token_start, general.awaited) = (0, None);
                general.runner.start().map_err(|error| program_error(language, error))
            }
            None => {
                self.switch_to_table(language).reset();
                Ok(())
            }
        }
    }

    fn switch_to_table(&mut self, language: &Language) -> &mut Scanner {
        self.uses_table = true;
        self.table.get_or_insert_with(|| Scanner::new(Arc::clone(&language.nfa)))
    }

    /// The first offset that the next window must hold.
    pub fn keep_from(&self) -> usize {
        match (&self.general, &self.table) {
            (Some(general), _) if !self.uses_table => {
                (general.token_start as usize).saturating_sub(1)
            }
            (_, table) => table.as_ref().map_or(0, |scanner| scanner.keep_from() as usize),
        }
    }

    /// The first offset that the next window must hold or that an error may yet point to.
    pub fn needed_from(&self) -> usize {
        let (openers, carried) = match (&self.general, &self.table) {
            (Some(general), _) if !self.uses_table => (general.openers(), general.carried()),
            (_, table) => table.as_ref().map(|it| (it.openers(), it.carried())).unwrap_or_default(),
        };
        let starts =
            openers.first().map(|opener| opener.start).into_iter().chain(carried.joined_from);
        starts.fold(self.keep_from(), |first, start| first.min(start as usize))
    }

    pub fn runner(&self) -> Option<&Runner> {
        self.general.as_ref().map(|general| &general.runner)
    }

    /// Appends the tokens that end in `window` to `batch`.
    pub fn scan(
        &mut self,
        language: &Language,
        window: Window<'_>,
        batch: &mut Batch,
    ) -> Result<Scanned, Error> {
        let end = window.origin as usize + window.bytes.len();
        if let Some(general) = self.general.as_mut().filter(|_| !self.uses_table) {
            let Some(mode) = general.scan(language, window, batch)? else {
                return Ok(Scanned::NeedInput);
            };
            let (offset, openers) = (general.token_start as usize, general.openers());
            let has_rule = language.nfa.at_end(LexerMode::from_u32(mode as u32)).is_some();
            if window.closed && offset == end && openers == Openers::default() && !has_rule {
                batch.close(end);
                return Ok(Scanned::End);
            }
            let (modes, carried) = (general.modes(mode), general.carried());
            self.switch_to_table(language).take_over(offset as u64, modes, openers, carried);
        }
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

impl GeneralScanner {
    /// Exchanges the buffers of `batch` with the tapes that the scanner writes.
    #[inline]
    fn exchange(&mut self, batch: &mut Batch) {
        let memory = self.runner.memory_mut();
        if let Cells::U16(kinds) = &mut memory[self.kinds].cells {
            std::mem::swap(kinds, &mut batch.kinds);
        }
        if let Cells::I64(spans) = &mut memory[self.spans].cells {
            std::mem::swap(spans, &mut batch.spans);
        }
    }

    /// Scans until the window is used up, or gives the mode in which the scanner halted.
    fn scan(
        &mut self,
        language: &Language,
        window: Window<'_>,
        batch: &mut Batch,
    ) -> Result<Option<i64>, Error> {
        let head = if batch.lacks_spans { 0 } else { 2 * batch.len };
        batch.reserve(1);
        batch.spans[head] = self.token_start;
        self.exchange(batch);
        let memory = self.runner.memory_mut();
        (memory[self.kinds].head, memory[self.spans].head) = (batch.len as i64, head as i64);
        let halted = self.run(language, window);
        batch.len = self.runner.memory()[self.kinds].head as usize;
        self.exchange(batch);
        halted
    }

    fn run(&mut self, language: &Language, window: Window<'_>) -> Result<Option<i64>, Error> {
        let input = Input {
            tape: self.text,
            cells: Slice::U8(window.bytes),
            origin: window.origin as i64,
            closed: window.closed,
        };
        let index = |offset: i64| (offset - input.origin) as usize;
        loop {
            if let Some((closer, mode)) = &self.awaited {
                let head = &mut self.runner.memory_mut()[self.text].head;
                let Some(length) = closer.find_end(&window.bytes[index(*head)..]) else {
                    // The window may end inside the delimiter.
                    *head = (*head).max(input.end() - closer.as_bytes().len() as i64);
                    return Ok(window.closed.then_some(*mode));
                };
                *head += length as i64;
                self.awaited = None;
            }
            let stop = self
                .runner
                .run(&[input], &mut 0)
                .map_err(|error| program_error(language, error))?;
            let memory = self.runner.memory();
            self.token_start = memory[self.spans]
                .cells
                .as_slice()
                .get(memory[self.spans].head as usize)
                .unwrap_or(0);
            match stop {
                Stop::Starved(_) => return Ok(None),
                Stop::Halted(mode) => return Ok(Some(mode[0])),
                Stop::Yielded(values) => {
                    let matched =
                        &window.bytes[index(self.token_start)..index(memory[self.text].head)];
                    let (nfa, pattern) = (&language.nfa, PatternId::from_u32(values[1] as u32));
                    if nfa.action(pattern).is_opener {
                        self.awaited = Some((nfa.close(pattern, matched), values[0]));
                    } else {
                        self.runner.memory_mut()[self.text].head =
                            self.token_start + nfa.head_length(pattern, matched) as i64;
                    }
                }
                _paused => {}
            }
        }
    }

    #[inline]
    fn openers(&self) -> Openers {
        let Some(tape) = self.openers else { return Openers::default() };
        let cells = self.runner.memory()[tape].cells.as_slice();
        Openers(std::array::from_fn(|duty| {
            let [depth, start, end, pattern] =
                std::array::from_fn(|field| cells.get(4 * duty + field).unwrap_or(0));
            (depth != 0).then(|| Opener {
                depth: depth as usize,
                start: start as u64,
                end: end as u64,
                pattern: PatternId::from_u32(pattern as u32),
            })
        }))
    }

    fn carried(&self) -> Carried {
        let Some(tape) = self.carried else { return Carried::default() };
        let cells = self.runner.memory()[tape].cells.as_slice();
        let [joined, at, byte, stalls] = std::array::from_fn(|field| cells.get(field).unwrap_or(0));
        let offset = |cell: i64| (cell as u64).checked_sub(1);
        Carried {
            joined_from: offset(joined),
            before: offset(at).map(|at| (at, byte as u8)),
            stalls: stalls as usize,
        }
    }

    fn modes(&self, current: i64) -> ModeStack {
        let (mode, saved) = (
            |number: i64| LexerMode::from_u32(number as u32),
            &self.runner.memory()[self.saved_modes],
        );
        ModeStack {
            current: mode(current),
            remembered: (0..saved.head as usize)
                .filter_map(|index| saved.cells.as_slice().get(index))
                .map(mode)
                .collect(),
        }
    }
}
