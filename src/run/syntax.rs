//! Runs the parser on batches of tokens, and keeps to the contract of a general parser.
//!
//! The host shows the inputs `tokens`, `spans` and `text` to a program that declares them, and
//! takes the result from its tape `out`. The program halts with 0 and perhaps a value to accept,
//! with 1 and the distance to the offending token to reject, or with 2, a reason and a span for an
//! attribute that failed.

use std::ops::Range;

use lrmix_grammars::lr::StateId;
use lrmix_interpreter::{AttributeFault, GeneralParser, Output, state_of};
use lrmix_specializer::ErrorKind as MixError;
use lrmix_specializer::tape::{Cells, Input, Slice, Stop, TapeId, Width};

use super::batch::Batch;
use super::runner::{Code, Runner};
use super::stages::Variant;
use super::table::TableParser;
use crate::diagnostic::Text;
use crate::input::Watch;
use crate::limits::Limit;
use crate::parser::Shared;
use crate::{Error, ErrorKind, Limits};

/// The steps that a parser which can go back may take for each token, beyond its limit.
const STEPS_PER_TOKEN: u64 = 1000;

/// How far the parser got with a batch.
pub enum Parsed {
    Starved,
    Accepted(i64),
    /// The token with this index cannot come next.
    Rejected(usize),
    /// It goes on and on without getting past the token with this index.
    Stalled(usize),
    Failed(AttributeFault, Range<usize>),
}

/// A run of a general parser.
pub struct General {
    runner: Runner,
    tokens: TapeId,
    spans: Option<TapeId>,
    text: Option<TapeId>,
    out: Option<TapeId>,
    stack: Option<TapeId>,
    can_go_back: bool,
    has_attributes: bool,
    steps: u64,
}

pub enum Syntax {
    General(General),
    Table(TableParser),
}

impl Syntax {
    pub fn new(shared: &Shared, variant: Variant) -> Result<Self, Error> {
        Ok(match shared.parser_code(variant)? {
            Some(code) => Self::General(General::new(shared, code, variant.output)?),
            None => Self::Table(TableParser::new(shared, variant.output)?),
        })
    }

    #[inline]
    pub fn start(&mut self, shared: &Shared) -> Result<(), Error> {
        match self {
            Self::General(general) => {
                general.steps = 0;
                general.release_memory(&shared.options.limits);
                general.runner.start().map_err(|error| shared.engine_error(error))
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
        shared: &Shared,
        batch: &Batch,
        text: Text<'_>,
        watch: Watch<'_>,
    ) -> Result<Parsed, Error> {
        // The caller's tokens may be empty, and so outnumber the bytes.
        let (size, limits) =
            (batch.count().max(text.origin + text.bytes.len()), &shared.options.limits);
        match self {
            Self::General(general) => {
                general.runner.memory_mut().max_bytes =
                    if general.has_attributes && !general.can_go_back {
                        limits.memory_for_attributes(size)
                    } else {
                        limits.memory_for(size)
                    };
                general.run(shared, batch, text, watch)
            }
            Self::Table(table) => table.run(shared, batch, limits.memory_for(size), watch),
        }
    }

    /// The number of tokens that it has shifted.
    pub fn position(&self) -> usize {
        match self {
            Self::General(general) => general.runner.memory()[general.tokens].head.max(0) as usize,
            Self::Table(table) => table.position,
        }
    }

    /// The first token that the next batch must hold. The end of a rule is that of the last token.
    pub fn keep_from(&self) -> usize {
        if self.can_go_back() { 0 } else { self.position().saturating_sub(1) }
    }

    /// Whether the program may return to any earlier token.
    pub fn can_go_back(&self) -> bool {
        matches!(self, Self::General(General { can_go_back: true, .. }))
    }

    /// Whether the program reads the tokens' spans.
    pub fn reads_spans(&self) -> bool {
        matches!(self, Self::General(General { spans: Some(_), .. }))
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
            Self::Table(table) => Some((&mut table.out, &mut table.written)),
        }
    }

    /// About how many symbols are on the stack.
    pub fn depth(&self) -> usize {
        match self {
            Self::General(general) => general.depth(),
            Self::Table(table) => table.depth(),
        }
    }

    /// The states on the stack of a stream's parser that is starved, if they can be read.
    pub fn states(&self, shared: &Shared) -> Option<Vec<StateId>> {
        match (self, &shared.options.program) {
            (Self::Table(table), _) => Some(table.states()),
            (Self::General(general), GeneralParser::Cps) => {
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

impl General {
    fn new(shared: &Shared, code: &Code, output: Output) -> Result<Self, Error> {
        let program = code.program();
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
        let tokens = tape("tokens", true, Width::U16, "input tokens: u16")?
            .ok_or_else(|| wrong("input tokens: u16"))?;
        let (out, stack) =
            (tape("out", false, Width::U32, "tape out: u32")?, program.tape("stack"));
        let mut runner = code.runner().map_err(|error| shared.engine_error(error))?;
        let memory = runner.memory_mut();
        let depth = shared.options.limits.stack_depth;
        // Only the bundled parsers are known to write in proportion to their input.
        let is_bundled = !matches!(shared.options.program, GeneralParser::Custom(_));
        for (id, declaration) in program.tapes().iter() {
            memory[id].limit = match () {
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
            spans: tape("spans", true, Width::I64, "input spans: i64")?,
            text: tape("text", true, Width::U8, "input text: u8")?,
            out,
            stack,
            can_go_back: program.tapes()[tokens].is_random_access,
            has_attributes: output == Output::Value,
            steps: 0,
        })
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

    fn depth(&self) -> usize {
        let memory = self.runner.memory();
        let calls =
            if let Runner::General(evaluator, _) = &self.runner { evaluator.depth() } else { 0 };
        self.stack
            .into_iter()
            .chain([TapeId::FRAMES])
            .map(|tape| memory[tape].head.max(0) as usize)
            .sum::<usize>()
            + calls
    }

    fn run(
        &mut self,
        shared: &Shared,
        batch: &Batch,
        text: Text<'_>,
        watch: Watch<'_>,
    ) -> Result<Parsed, Error> {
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
        let mut progress = None;
        loop {
            let stop = self.runner.run(&inputs, &mut self.steps).map_err(|error| match error {
                lrmix_jit::Error::Program(error) if error.kind() == MixError::Memory => {
                    Limit::Memory.exceeded(self.runner.memory().max_bytes)
                }
                error => shared.engine_error(error),
            })?;
            let position = self.runner.memory()[self.tokens].head;
            let index =
                |depth: i64| (position.saturating_add(depth).max(0) as usize).min(batch.count());
            match stop {
                Stop::Starved(_) => return Ok(Parsed::Starved),
                Stop::Halted(values) => {
                    return match (
                        &values[..],
                        values.get(1).copied().and_then(AttributeFault::from_number),
                    ) {
                        (&[0], _) => Ok(Parsed::Accepted(0)),
                        (&[0, value], _) => Ok(Parsed::Accepted(value)),
                        (&[1, depth], _) => Ok(Parsed::Rejected(index(depth))),
                        (&[2, _, start, end], Some(fault)) => {
                            Ok(Parsed::Failed(fault, start.min(end) as usize..end as usize))
                        }
                        _ => Err(Error::new(
                            ErrorKind::Program,
                            format!(
                                "the general parser ended with {values:?}, which neither accepts nor rejects"
                            ),
                        )),
                    };
                }
                Stop::Yielded(_) => {
                    return Err(Error::new(ErrorKind::Program, "a general parser must not yield"));
                }
                _paused => watch.check()?,
            }
            if self.can_go_back {
                let limit = shared.options.limits.backtracking_steps;
                if self.steps > limit.saturating_add(STEPS_PER_TOKEN * batch.count() as u64) {
                    return Err(Limit::BacktrackingSteps.exceeded(limit));
                }
            } else {
                // In a whole slice of steps, a parser that will end shifts a token or pops a symbol.
                let now = Some((index(0), std::cmp::Reverse(self.depth())));
                if now <= std::mem::replace(&mut progress, now) {
                    return Ok(Parsed::Stalled(index(0)));
                }
            }
        }
    }
}
