//! Runs the parser on batches of tokens, and keeps to the contract of a general parser.
//!
//! The host shows the inputs `tokens`, `spans` and `text` to a program that declares them, and
//! takes the result from its tape `out`. The program halts with 0 and perhaps a value to accept,
//! with 1 and the distance to the offending token to reject, or with 2, a reason and a span for an
//! attribute that failed. Only one that splits may yield: see `splits.rs`.

use lrmix_grammars::lr::{Outcome, StateId};
use lrmix_interpreter::{
    AttributeFault, Batch, GeneralParser, Output, Overflow, TableParser, state_of,
};
use lrmix_specializer::ErrorKind as MixError;
use lrmix_specializer::tape::{Cells, Input, Memory, Slice, Stop, TapeId, Values, Width};

use super::lexer::WINDOW;
use super::splits::Splits;
use super::status::{Rejection, Status};
use crate::code::{Code, CodeCache, Runner, SLICE, Variant, program_error};
use crate::diagnostic::Text;
use crate::error::exceeded;
use crate::input::Watch;
use crate::language::Language;
use crate::{Error, ErrorKind, Limits};

/// The steps that a parser which can go back may take for each token, beyond its limit.
const STEPS_PER_TOKEN: u64 = 1000;
/// The steps that a program which reads the text may take between two tokens, for each byte so far.
const STEPS_PER_BYTE: u64 = 1000;

/// The same for a parser that splits, for each cell of its forest.
const STEPS_PER_CELL: u64 = 1000;

/// A run of a general parser.
pub struct ProgramRun {
    runner: Runner,
    tokens: TapeId,
    spans: Option<TapeId>,
    text: Option<TapeId>,
    out: Option<TapeId>,
    stack: Option<TapeId>,
    can_go_back: bool,
    splits: Option<Splits>,
    has_attributes: bool,
    steps: u64,
    /// Present if it has the scanner in it, and so writes `tokens` and `spans` itself.
    exchange: Option<Exchange>,
}

/// What passes between a general parser that scans and its host.
#[derive(Default)]
pub struct Exchange {
    /// What must be added to the head of `tokens` to count the tokens before it.
    pub tokens_before: i64,
    /// Whether the input ends with the text that it is shown.
    pub is_closed: bool,
    /// What it has yielded. It then needs input, which is the answer.
    pub request: Option<Values>,
}

#[allow(clippy::large_enum_variant, reason = "it stays in its workspace, which is boxed")]
pub enum Syntax {
    General(ProgramRun),
    Table(TableParser),
}

impl Syntax {
    pub fn new(cache: &CodeCache, variant: Variant) -> Result<Self, Error> {
        let (language, output) = (&*cache.language, variant.output);
        let Some(code) = cache.parser_code(variant)? else {
            let (table, depth) = (language.table.clone(), language.options.limits.stack_depth);
            let parser = TableParser::new(table, &language.entry, output, depth);
            return parser.map(Self::Table).map_err(exceeded);
        };
        ProgramRun::new(language, code, variant).map(Self::General)
    }

    #[inline(always)]
    pub fn start(&mut self, language: &Language) -> Result<(), Error> {
        match self {
            Self::General(general) => {
                general.steps = 0;
                general.splits.iter_mut().for_each(Splits::start);
                general.release_memory(&language.options.limits);
                general.runner.start().map_err(|error| program_error(language, error))
            }
            Self::Table(table) => {
                table.start();
                Ok(())
            }
        }
    }

    /// Parses as far as `batch` allows. `text` is what is at hand of the text.
    #[inline]
    pub fn run(
        &mut self,
        language: &Language,
        batch: &Batch,
        text: Text<'_>,
        watch: Watch<'_>,
    ) -> Result<Status, Error> {
        // The caller's tokens may be empty, and so outnumber the bytes.
        let size = batch.count().max(text.origin + text.bytes.len());
        let (limits, mut progress, mut idle) = (&language.options.limits, None, 0);
        loop {
            let before = self.steps();
            let status = match self {
                Self::General(general) => general.run(language, batch, text, size, watch)?,
                Self::Table(table) => run_table(table, limits, batch, size)?,
            };
            if let Some(status) = status {
                return Ok(status);
            }
            watch.check()?;
            if let Self::General(ProgramRun { can_go_back: true, steps, .. }) = *self {
                let limit = limits.backtracking_steps;
                if steps > limit.saturating_add(STEPS_PER_TOKEN * batch.count() as u64) {
                    return Err(Error::limit("backtracking_steps", limit));
                }
            } else {
                // In a whole slice of steps, a parser that will end shifts a token or pops a symbol.
                // This holds any program to account. Whether the grammar is to blame, the replay tells.
                let scanned = self.scanned();
                let index = self.position().min(scanned.map_or(batch.count(), |_| usize::MAX));
                let now = Some((index, scanned, std::cmp::Reverse(self.depth())));
                let spent =
                    self.steps().zip(before).map_or(SLICE, |(after, before)| after - before);
                idle = if now <= std::mem::replace(&mut progress, now) { idle + spent } else { 0 };
                // Unless it reads the text, as attributes may, and the tokens so far are long.
                let reads_text = matches!(self, Self::General(ProgramRun { text: Some(_), .. }));
                let bytes = match scanned {
                    Some(offset) if self.has_attributes() => offset.max(WINDOW) as u64,
                    // Going back to the end of a match looks like standing still, for one slice.
                    Some(_) => WINDOW as u64,
                    None if reads_text => batch.span(index).end as u64,
                    None => 0,
                };
                if idle > STEPS_PER_BYTE * bytes + STEPS_PER_CELL * self.forest_cells() {
                    return Ok(Status::Rejected(Rejection::Stalled { index }));
                }
            }
        }
    }

    fn steps(&self) -> Option<u64> {
        if let Self::General(general) = self { Some(general.steps) } else { None }
    }

    fn forest_cells(&self) -> u64 {
        let Self::General(ProgramRun { runner, splits: Some(splits), .. }) = self else { return 0 };
        runner.memory()[splits.forest].cells.as_slice().len() as u64
    }

    /// Its host, if it is a parser that splits.
    #[inline]
    pub(super) fn splits(&mut self) -> Option<&mut Splits> {
        if let Self::General(general) = self { general.splits.as_mut() } else { None }
    }

    /// The number of tokens that its output has, which leaves out those since a split.
    #[inline]
    pub fn decided(&self) -> usize {
        match self {
            Self::General(general) => general.decided(),
            Self::Table(table) => table.position(),
        }
    }

    /// The number of tokens that it has shifted.
    pub fn position(&self) -> usize {
        match self {
            Self::General(general) => general.position().max(0) as usize,
            Self::Table(table) => table.position(),
        }
    }

    /// The offset that a program which scans has reached.
    fn scanned(&self) -> Option<usize> {
        let Self::General(general @ ProgramRun { exchange: Some(_), .. }) = self else {
            return None;
        };
        Some(general.runner.memory()[general.text?].head.max(0) as usize)
    }

    fn has_attributes(&self) -> bool {
        matches!(self, Self::General(ProgramRun { has_attributes: true, .. }))
    }

    /// The tapes of a program that scans, and what else it shares with its host.
    #[inline]
    pub fn own_scanner(&mut self) -> Option<(&mut Memory, &mut Exchange)> {
        let Self::General(general) = self else { return None };
        Some((general.runner.memory_mut(), general.exchange.as_mut()?))
    }

    /// The state that the table's parser is in.
    pub fn top(&self) -> Option<StateId> {
        if let Self::Table(table) = self { Some(table.top()) } else { None }
    }

    /// The first token that the next batch must hold. The end of a rule is that of the last token.
    #[inline]
    pub fn keep_from(&self) -> usize {
        if self.can_go_back() { 0 } else { self.decided().saturating_sub(1) }
    }

    /// Whether the program may return to any earlier token.
    pub fn can_go_back(&self) -> bool {
        matches!(self, Self::General(ProgramRun { can_go_back: true, .. }))
    }

    /// Whether the program reads the tokens' spans.
    pub fn reads_spans(&self) -> bool {
        matches!(self, Self::General(ProgramRun { spans: Some(_), .. }))
    }

    /// The buffer of the output, and the number of its cells that are in use.
    #[inline]
    pub fn output(&mut self) -> Option<(&mut Vec<u32>, &mut i64)> {
        match self {
            Self::General(general) => {
                let tape = &mut general.runner.memory_mut()[general.out?];
                if let Cells::U32(cells) = &mut tape.cells {
                    Some((cells, &mut tape.head))
                } else {
                    None
                }
            }
            Self::Table(table) => Some(table.output()),
        }
    }

    /// About how many symbols are on the stack.
    pub fn depth(&self) -> usize {
        match self {
            Self::General(general) => general.depth(),
            Self::Table(table) => table.states().len(),
        }
    }

    /// The states on the stack of a stream's parser that is starved, if they can be read.
    pub fn states(&self, language: &Language) -> Option<Vec<StateId>> {
        match (self, &language.program) {
            (Self::Table(table), _) => Some(table.states().collect()),
            (Self::General(general), GeneralParser::Cps | GeneralParser::Glr) => {
                let stack = &general.runner.memory()[general.stack?];
                let Cells::U32(cells) = &stack.cells else { return None };
                general.runner.map_continuations(cells.get(..=stack.head as usize)?, state_of)
            }
            _ => None,
        }
    }

    pub fn runner(&self) -> Option<&Runner> {
        if let Self::General(general) = self { Some(&general.runner) } else { None }
    }
}

impl ProgramRun {
    fn new(language: &Language, code: &Code, variant: Variant) -> Result<Self, Error> {
        let (program, Variant { output, scans, .. }) = (code.program(), variant);
        let wrong = |declaration| {
            Error::new(
                ErrorKind::Program,
                format!("a general parser must declare `{declaration}` in just that way"),
            )
        };
        let tape = |name, is_input, width, declaration| match program.tape(name) {
            Some(id)
                if (program.tapes()[id].is_input(), program.tapes()[id].width)
                    != (is_input, width) =>
            {
                Err(wrong(declaration))
            }
            found => Ok(found),
        };
        let tokens = tape("tokens", !scans, Width::U16, "input tokens: u16")?
            .ok_or_else(|| wrong("input tokens: u16"))?;
        let (out, stack) =
            (tape("out", false, Width::U32, "tape out: u32")?, program.tape("stack"));
        let mut runner = code.runner().map_err(|error| program_error(language, error))?;
        let memory = runner.memory_mut();
        let depth = language.options.limits.stack_depth;
        // Only the bundled parsers are known to write in proportion to their input.
        let is_bundled = !language.has_custom_program();
        let splits = Splits::of(program);
        for (id, declaration) in program.tapes().iter() {
            memory[id].limit = match () {
                // A graph of stacks has no one depth, so only the limit on memory bounds it.
                _ if splits.is_some() && Some(id) != stack => u32::MAX as usize,
                _ if Some(id) == stack || id == TapeId::FRAMES => depth,
                _ if Some(id) == out && is_bundled => u32::MAX as usize,
                _ => memory[id]
                    .limit
                    .max(depth.saturating_mul(8 / declaration.width.bytes()).saturating_mul(4)),
            };
        }
        Ok(Self {
            runner,
            tokens,
            spans: tape("spans", !scans, Width::I64, "input spans: i64")?,
            text: tape("text", true, Width::U8, "input text: u8")?,
            out,
            stack,
            can_go_back: program.tapes()[tokens].is_random_access,
            splits,
            has_attributes: output == Output::Value,
            steps: 0,
            exchange: scans.then(Exchange::default),
        })
    }

    #[inline]
    fn position(&self) -> i64 {
        let before = self.exchange.as_ref().map_or(0, |exchange| exchange.tokens_before);
        self.runner.memory()[self.tokens].head.saturating_add(before)
    }

    /// Empties the tapes if what an earlier parse left there would take much of this one's room, or
    /// let it have more. Under the default limit, what is kept of an output is too little to matter.
    #[inline]
    fn release_memory(&mut self, limits: &Limits) {
        let memory = self.runner.memory_mut();
        if (limits.memory.is_some() || self.has_attributes)
            && memory.bytes() > limits.memory_for(0) / 64
        {
            memory.declarations().keys().for_each(|tape| memory[tape].cells.resize(0));
        }
    }

    #[inline]
    fn decided(&self) -> usize {
        let memory = self.runner.memory();
        let undecided = self.splits.as_ref().map_or(0, |splits| splits.undecided(memory));
        (self.position().max(0) as usize).saturating_sub(undecided)
    }

    /// Answers a yield. There is a status if that ends the parse.
    #[cold]
    fn answer(
        &mut self,
        language: &Language,
        values: &[i64],
        watch: Watch<'_>,
    ) -> Result<Option<Status>, Error> {
        let (index, memory) = (self.decided(), self.runner.memory_mut());
        let (Some(splits), &[part]) = (&mut self.splits, values) else {
            return Err(Error::new(ErrorKind::Program, "a general parser must not yield"));
        };
        let written = self.out.map_or(0, |out| memory[out].head.max(0) as usize);
        Ok(splits.choose(language, memory, part, index, written, watch)?.map(Status::Rejected))
    }

    fn depth(&self) -> usize {
        let memory = self.runner.memory();
        let calls =
            if let Runner::General(evaluator, _) = &self.runner { evaluator.depth() } else { 0 };
        let height = |tape: TapeId| memory[tape].head.max(0) as usize;
        self.stack.map_or(0, height) + height(TapeId::FRAMES) + calls
    }

    /// Runs one slice of steps on an input of `size` bytes. There is no status if it needs more steps.
    #[inline]
    fn run(
        &mut self,
        language: &Language,
        batch: &Batch,
        text: Text<'_>,
        size: usize,
        watch: Watch<'_>,
    ) -> Result<Option<Status>, Error> {
        let memory = match self.has_attributes && !self.can_go_back && self.splits.is_none() {
            true => language.options.limits.memory_for_attributes(size),
            false => language.options.limits.memory_for(size),
        };
        self.runner.memory_mut().max_bytes = memory;
        let (origin, closed) = (batch.origin as i64, batch.is_closed);
        let tokens = Input { tape: self.tokens, cells: Slice::U16(batch.kinds()), origin, closed };
        let whole = if text.origin == 0 { text.bytes } else { &[] };
        let inputs = [
            tokens,
            self.spans.map_or(tokens, |tape| Input {
                tape,
                cells: Slice::I64(batch.spans()),
                origin: 2 * origin,
                closed,
            }),
            self.text.map_or(tokens, |tape| Input::whole(tape, Slice::U8(whole))),
        ];
        let shown;
        let inputs: &[Input<'_>] = match (&self.exchange, self.text) {
            (Some(Exchange { is_closed, .. }), Some(tape)) => {
                let (cells, origin) = (Slice::U8(text.bytes), text.origin as i64);
                shown = [Input { tape, cells, origin, closed: *is_closed }];
                &shown
            }
            _ => &inputs,
        };
        let mut fuel = SLICE;
        let stop = self.runner.run(inputs, &mut fuel);
        self.steps += SLICE - fuel;
        let wrong = |message| Err(Error::new(ErrorKind::Program, message));
        let values = match stop {
            Err(lrmix_jit::Error::Program(error)) if error.kind() == MixError::Memory => {
                return Err(Error::limit("memory", memory));
            }
            Err(error) => return Err(program_error(language, error)),
            Ok(Stop::Halted(ref values)) => values,
            Ok(Stop::Starved(_)) => return Ok(Some(Status::NeedsInput)),
            Ok(Stop::Yielded(request)) => {
                let is_forest = self.splits.is_some() && request.len() == 1;
                let Some(exchange) = self.exchange.as_mut().filter(|_| !is_forest) else {
                    return self.answer(language, &request, watch);
                };
                exchange.request = Some(request);
                return Ok(Some(Status::NeedsInput));
            }
            Ok(_paused) => return Ok(None),
        };
        let fault = values.get(1).copied().and_then(AttributeFault::from_number);
        Ok(Some(match (&values[..], fault) {
            (&[0], _) => Status::Accepted(0),
            (&[0, value], _) => Status::Accepted(value),
            (&[1, _], _) if self.exchange.is_some() => {
                Status::Rejected(Rejection::Syntax { index: self.position().max(0) as usize })
            }
            (&[1, depth], _) => {
                rejected(self.position().saturating_add(depth).max(0) as usize, batch)
            }
            (&[2, _, start, end], Some(fault)) => {
                let span = start.min(end) as usize..end as usize;
                Status::Rejected(Rejection::Attribute { fault, span })
            }
            _ => {
                let how = "which neither accepts nor rejects";
                return wrong(format!("the general parser ended with {values:?}, {how}"));
            }
        }))
    }
}

/// The same as [`ProgramRun::run`], on the table.
#[inline]
fn run_table(
    table: &mut TableParser,
    limits: &Limits,
    batch: &Batch,
    size: usize,
) -> Result<Option<Status>, Error> {
    let outcome = table.run(batch, SLICE, limits.memory_for(size)).map_err(|it| match it {
        Overflow::States(limit) => exceeded(limit),
        Overflow::Stack => Error::limit("stack_depth", limits.stack_depth),
        Overflow::Memory => Error::limit("memory", limits.memory_for(size)),
    })?;
    Ok(outcome.map(|outcome| match outcome {
        Outcome::Accepted => Status::Accepted(0),
        Outcome::Rejected(depth) => rejected(table.position() + depth, batch),
        _ => Status::NeedsInput,
    }))
}

fn rejected(position: usize, batch: &Batch) -> Status {
    Status::Rejected(Rejection::Syntax { index: position.min(batch.count()) })
}
