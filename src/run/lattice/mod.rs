//! The host of `glr/lattice.mix`, which parses every way in which the stacks cut a text into tokens.
//!
//! The program asks for the tokens at one place after another, and hands over its shifts. Each waits
//! here for the place at which its token ends. The tokens of the reading that is kept end up in a
//! batch, so actions, checkpoints and replays work as they always do.

mod finder;
mod tapes;

use lrmix_grammars::lr::StateId;
use lrmix_grammars::scan::{ScanError, Stop, Window};
use lrmix_interpreter::{Batch, FOUND_CELLS};
use lrmix_specializer::tape::Memory;
use smallvec::SmallVec;

use self::finder::{Finder, Found, Place};
use self::tapes::{SHIFT_CELLS, Shift, Tapes, push};
use super::lexer::WINDOW;
use super::status::{Rejection, Status};
use super::syntax::Syntax;
use super::written::Written;
use crate::code::{CodeCache, Variant};
use crate::diagnostic::Text;
use crate::error::exceeded;
use crate::input::Watch;
use crate::language::Language;
use crate::{Error, ErrorKind};

/// The requests between two looks at the clock.
const WATCHED_EVERY: usize = 64;

pub struct Lattice {
    tapes: Tapes,
    finder: Finder,
    stage: Stage,
    /// The tokens since one stack was left, and for each the level at which it starts.
    found: Vec<Found>,
    levels: Vec<usize>,
    /// The place at which one stack was last left.
    settled: Place,
    /// The place of this level, the number of the level, and the states that have come there.
    here: Place,
    level: usize,
    states: Vec<StateId>,
    /// One of the shifts that have led there, unless the flat stack has.
    reached_by: Option<Shift>,
    /// The later places, the next one last.
    waiting: Vec<(Place, SmallVec<[Shift; 4]>)>,
    /// A scan that has lacked input is only begun again once the text reaches this far.
    retry_from: u64,
}

/// What is to be done next.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Parse,
    Scan,
    /// No stack is left, and a token is to be blamed.
    Blame,
}

impl Lattice {
    pub fn new(cache: &CodeCache, variant: Variant) -> Result<Self, Error> {
        let language = &*cache.language;
        language.require_lexer()?;
        let program = cache.parser_code(variant)?.ok_or_else(Written::malformed)?.program();
        Ok(Self {
            tapes: Tapes::new(program)?,
            finder: Finder::new(language),
            stage: Stage::Parse,
            found: Vec::new(),
            levels: Vec::new(),
            settled: Place::default(),
            here: Place::default(),
            level: 0,
            states: Vec::new(),
            reached_by: None,
            waiting: Vec::new(),
            retry_from: 0,
        })
    }

    /// Goes to the start of an input, where `syntax` already is.
    pub fn start(&mut self, syntax: &mut Syntax) {
        (self.stage, self.settled, self.retry_from) = (Stage::Parse, self.finder.start(), 0);
        self.here = self.settled.clone();
        self.found.clear();
        self.waiting.clear();
        if let Some((memory, exchange)) = syntax.own_scanner() {
            self.tapes.start_row(memory, 0);
            (exchange.tokens_before, exchange.request) = (0, None);
        }
    }

    /// The first offset that the next window must hold or that an error may yet point to.
    pub fn needed_from(&mut self) -> usize {
        self.finder.needed_from(&self.settled)
    }

    /// Parses the places of `window` up to the offset `pause`, and adds the tokens to `batch`.
    pub fn run(
        &mut self,
        language: &Language,
        syntax: &mut Syntax,
        batch: &mut Batch,
        (text, window, pause): (Text<'_>, Window<'_>, usize),
        watch: Watch<'_>,
    ) -> Result<Status, Error> {
        let shown = Text { bytes: window.bytes, ..text };
        let outcome = self.serve(language, syntax, batch, (shown, window, pause), watch);
        let (memory, exchange) = syntax.own_scanner().ok_or_else(Written::malformed)?;
        exchange.tokens_before += self.tapes.collect(memory, batch);
        let outcome = match outcome {
            Ok(_) if self.stage == Stage::Blame => self.blame(language, memory, batch, window),
            Ok(Status::Rejected(Rejection::Lexical { error, .. })) => {
                self.add_row(memory, batch)?;
                Ok(Status::Rejected(Rejection::Lexical { error, index: batch.count() }))
            }
            // A stream blames the first token that the batch lacks.
            Ok(status @ Status::Rejected(_)) => {
                let end = batch.span(batch.count()).end;
                let next = self.found.iter().find(|it| it.token.span.start >= end);
                next.iter().for_each(|it| push(batch, it.token.terminal, it.token.span.clone()));
                Ok(status)
            }
            other => other,
        };
        let offset = self.here.offset as usize;
        outcome.map_err(|error| match error.kind() {
            ErrorKind::Limit => error.or_at(|| text.locate(offset..offset)),
            _ => error,
        })
    }

    fn serve(
        &mut self,
        language: &Language,
        syntax: &mut Syntax,
        batch: &Batch,
        (text, window, pause): (Text<'_>, Window<'_>, usize),
        watch: Watch<'_>,
    ) -> Result<Status, Error> {
        let mut requests = 0;
        while self.stage != Stage::Blame && self.here.offset <= pause as u64 {
            let (memory, exchange) = syntax.own_scanner().ok_or_else(Written::malformed)?;
            if self.stage == Stage::Scan
                && let Some(status) = self.scan(language, memory, window)?
            {
                return Ok(status);
            }
            exchange.is_closed = window.closed;
            let status = syntax.run(language, batch, text, watch)?;
            let (memory, exchange) = syntax.own_scanner().ok_or_else(Written::malformed)?;
            match (exchange.request.take().as_deref(), status) {
                (Some(&[state, token, _]), _) => self.settle(memory, state, token),
                (Some(&[from, to]), _) => self.advance(memory, from as usize..to as usize),
                (Some(_), _) => None,
                (None, Status::Rejected(Rejection::Syntax { .. })) => {
                    self.stage = Stage::Blame;
                    break;
                }
                (None, status) => return Ok(status),
            }
            .ok_or_else(Written::malformed)?;
            requests += 1;
            if requests % WATCHED_EVERY == 0 {
                watch.check()?;
            }
        }
        Ok(Status::NeedsInput)
    }

    /// Notes that the one stack which is left has shifted `token` into `state`, or is at the start.
    fn settle(&mut self, memory: &mut Memory, state: i64, token: i64) -> Option<()> {
        if !self.found.is_empty() {
            self.settled =
                std::mem::take(&mut self.found.get_mut(token as usize / FOUND_CELLS)?.after);
        }
        self.here.clone_from(&self.settled);
        (self.stage, self.level, self.reached_by) = (Stage::Scan, 0, None);
        self.found.clear();
        self.levels.clear();
        self.states.clear();
        self.states.push(StateId::from_u32(state as u32));
        self.tapes.send(memory, &[], false);
        Some(())
    }

    /// Lets the shifts at these `positions` wait, and goes on to the next place, if there is one.
    fn advance(&mut self, memory: &mut Memory, positions: std::ops::Range<usize>) -> Option<()> {
        for position in positions.step_by(SHIFT_CELLS) {
            self.postpone(self.tapes.shift(memory, position)?);
        }
        let Some((place, shifts)) = self.waiting.pop() else {
            self.tapes.send(memory, &[], false);
            return Some(());
        };
        (self.stage, self.here, self.level) = (Stage::Scan, place, self.level + 1);
        self.reached_by = shifts.first().copied();
        self.states.clear();
        for shift in &shifts {
            self.tapes.set_width(memory, shift.token, self.level - self.levels[shift.token]);
            self.states.push(shift.next);
        }
        self.states.sort_unstable();
        self.states.dedup();
        self.tapes.send(memory, &shifts, !self.waiting.is_empty());
        Some(())
    }

    fn postpone(&mut self, shift: Shift) {
        let Found { token, after, .. } = &self.found[shift.token];
        let first = self.waiting.partition_point(|(place, _)| place.key() > after.key());
        let mut near = self.waiting[first..].iter_mut().take_while(|it| it.0.key() == after.key());
        let Some((_, shifts)) = near.find(|(place, _)| place == after) else {
            return self.waiting.insert(first, (after.clone(), SmallVec::from_slice(&[shift])));
        };
        // A keyword may be shifted as a name both for itself and as its fallback.
        let mut own = shifts.iter().rev().take_while(|it| it.node == shift.node);
        if !own.any(|it| it.next == shift.next && self.found[it.token].token.span == token.span) {
            shifts.push(shift);
        }
    }

    /// Gives the program the tokens of this level. There is a status if it cannot go on.
    fn scan(
        &mut self,
        language: &Language,
        memory: &mut Memory,
        window: Window<'_>,
    ) -> Result<Option<Status>, Error> {
        let (first, end) = (self.found.len(), window.origin + window.bytes.len() as u64);
        if !window.closed && end < self.retry_from {
            return Ok(Some(Status::NeedsInput));
        }
        let at = (&self.here, &self.states[..]);
        if let Err(stop) = self.finder.find(language, window, at, &mut self.found) {
            self.found.truncate(first);
            // A long token is not scanned again for each piece of it that comes.
            let pending = end - self.here.offset;
            self.retry_from = end + if pending > WINDOW as u64 { pending } else { 1 };
            return stopped(stop, 0).map(Some);
        }
        let limits = &language.options.limits;
        let room = limits.memory_for(end as usize);
        if self.finder.depth() > limits.stack_depth {
            return Err(Error::limit("stack_depth", limits.stack_depth));
        } else if size_of_val(&self.found[..]) > room {
            return Err(Error::limit("memory", room));
        }
        self.levels.resize(self.found.len(), self.level);
        self.tapes.offer(memory, &self.found, first);
        (self.stage, self.retry_from) = (Stage::Parse, 0);
        Ok(None)
    }

    /// Rejects the input at the furthest place, after one row of tokens that leads there.
    fn blame(
        &mut self,
        language: &Language,
        memory: &Memory,
        batch: &mut Batch,
        window: Window<'_>,
    ) -> Result<Status, Error> {
        let culprit = self.finder.culprit(language, window, (&self.here, &self.states));
        if !matches!(culprit, Err(Stop::NeedInput { .. })) {
            self.add_row(memory, batch)?;
        }
        let index = batch.count();
        culprit.map_or_else(
            |stop| stopped(stop, index),
            |token| {
                push(batch, token.terminal, token.span);
                Ok(Status::Rejected(Rejection::Syntax { index }))
            },
        )
    }

    /// Adds the undecided tokens of one stack that has come here to `batch`.
    fn add_row(&self, memory: &Memory, batch: &mut Batch) -> Result<(), Error> {
        let Some(shift) = self.reached_by else { return Ok(()) };
        for index in self.tapes.row(memory, shift).ok_or_else(Written::malformed)? {
            let token = &self.found[index].token;
            push(batch, token.terminal, token.span.clone());
        }
        Ok(())
    }
}

/// What it means that a scan has stopped after `index` tokens.
fn stopped(stop: Stop, index: usize) -> Result<Status, Error> {
    match stop {
        Stop::Error(ScanError::Limit(limit)) => Err(exceeded(limit)),
        Stop::Error(ScanError::Lexical(error)) => {
            Ok(Status::Rejected(Rejection::Lexical { error, index }))
        }
        _ => Ok(Status::NeedsInput),
    }
}
