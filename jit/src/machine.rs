//! One run of a program, which moves between the interpreter and machine code.

use std::sync::Arc;

use lrmix_specializer::residual::{Code, Interpreter, Label, Outcome};
use lrmix_specializer::tape::{Input, Memory, Stop};
use lrmix_specializer::{ErrorKind, Specializer};

use crate::native::Native;
use crate::region::{Left, Scratch};
use crate::tiers::{Allowance, BETWEEN_SAMPLES, Usage};
use crate::{Engine, Error};

/// What leaving machine code and entering it again costs, counted in interpreted functions.
const COST_OF_LEAVING: u64 = 8;
/// A sample for the profile is this many interpreted functions.
const SAMPLE: u64 = 128;

/// A run of an [`Engine`]'s program, with its tapes.
pub struct Machine {
    engine: Engine,
    interpreter: Interpreter,
    memory: Memory,
    native: Arc<Native>,
    epoch: u64,
    scratch: Scratch,
    /// How many arguments the program takes, and how many this run was given.
    parameters: usize,
    arguments: usize,
    /// The usage since the last report to the engine, and how much there may be before the next.
    usage: Usage,
    allowance: Allowance,
    /// The fuel in machine code that is left before the next sample.
    until_sample: u64,
    interpreted: u64,
    /// What `interpreted` was when this run started.
    interpreted_before: u64,
    compiled: u64,
}

impl Engine {
    /// A new machine. It can make any number of runs, one after another.
    pub fn machine(&self) -> Machine {
        Machine::new(self.clone())
    }
}

impl Machine {
    fn new(engine: Engine) -> Self {
        let (epoch, (native, allowance)) = (engine.epoch(), engine.native());
        Self {
            interpreter: Interpreter::default(),
            memory: Memory::new(engine.linked().program().tapes()),
            epoch,
            native,
            scratch: Scratch::default(),
            parameters: engine.inspect(Specializer::parameters),
            arguments: 0,
            usage: Usage::default(),
            allowance,
            until_sample: BETWEEN_SAMPLES,
            interpreted: 0,
            interpreted_before: 0,
            compiled: 0,
            engine,
        }
    }

    /// Rewinds the tapes and goes to the start of the program, with `main`'s dynamic `arguments`.
    #[inline]
    pub fn start(&mut self, arguments: &[i64]) {
        self.memory.rewind();
        (self.arguments, self.interpreted_before) = (arguments.len(), self.interpreted);
        self.interpreter.enter(Label::MAIN, arguments);
    }

    /// Its engine.
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// The tapes.
    #[inline]
    pub fn memory(&self) -> &Memory {
        &self.memory
    }

    /// The tapes, for the host to drain or limit.
    #[inline]
    pub fn memory_mut(&mut self) -> &mut Memory {
        &mut self.memory
    }

    /// The fuel that all its runs have used in the interpreter, and in machine code.
    pub fn fuel_used(&self) -> (u64, u64) {
        (self.interpreted, self.compiled)
    }

    /// Runs until the program stops or `fuel` is used up, and leaves the rest in `fuel`. Every loop
    /// uses fuel, and a scan over an input one unit for each 16 bytes or fewer. After a halt or an
    /// error, [`start`](Self::start) must come before the next run.
    pub fn run(&mut self, inputs: &[Input<'_>], fuel: &mut u64) -> Result<Stop, Error> {
        if self.arguments != self.parameters {
            let message = format!(
                "`main` has {} dynamic arguments, but was started with {}",
                self.parameters, self.arguments
            );
            return Err(lrmix_specializer::Error::new(ErrorKind::Invalid, message).into());
        }
        loop {
            if self.epoch != self.engine.epoch() {
                self.epoch = self.engine.epoch();
                (self.native, self.allowance) = self.engine.native();
            }
            let stop = if self.until_sample == 0 {
                self.until_sample = self.allowance.samples.unwrap_or(BETWEEN_SAMPLES);
                self.interpret(inputs, fuel, true)?
            } else {
                match self.run_compiled(inputs, fuel)? {
                    Some(Left::Between) => None,
                    Some(Left::Halted) => {
                        self.report_if_due()?;
                        return Ok(Stop::Halted(self.scratch.results()));
                    }
                    left => {
                        self.usage.rent += if left.is_some() { COST_OF_LEAVING } else { 0 };
                        self.interpret(inputs, fuel, false)?
                    }
                }
            };
            self.report_if_due()?;
            if let Some(stop) = stop {
                return Ok(stop);
            }
        }
    }

    #[inline(always)]
    fn report_if_due(&mut self) -> Result<(), Error> {
        let allowed = self.allowance.usage;
        if self.usage.rent >= allowed.rent || self.usage.compiled >= allowed.compiled {
            let usage = std::mem::take(&mut self.usage);
            let own = self.interpreted - self.interpreted_before;
            self.allowance = self.engine.report(&mut self.interpreter, usage, own)?;
        }
        Ok(())
    }

    /// Runs machine code, if there is some for the place where the run is.
    #[inline(always)]
    fn run_compiled(
        &mut self,
        inputs: &[Input<'_>],
        fuel: &mut u64,
    ) -> Result<Option<Left>, Error> {
        let entering = self.interpreter.entering();
        let Some((region, entry)) = entering.and_then(|(label, _)| self.native.entry(label)) else {
            return Ok(None);
        };
        let samples = self.allowance.samples.is_some();
        let granted = if samples { self.until_sample.min(*fuel) } else { *fuel };
        let mut left = granted;
        let outcome = region.run(
            entry,
            &mut self.scratch,
            &mut self.interpreter,
            &mut self.memory,
            inputs,
            &mut left,
        );
        let used = granted - left;
        *fuel -= used;
        self.compiled += used;
        self.usage.compiled += used;
        self.until_sample -= if samples { used } else { 0 };
        let outcome = outcome.transpose()?;
        // A function that the code lacks is as much a miss as a step that it lacks.
        let lacks_next =
            || self.interpreter.entering().is_some_and(|(label, _)| !self.native.has(label));
        Ok(outcome.map(|left| {
            if matches!(left, Left::Between) && lacks_next() { Left::Inside } else { left }
        }))
    }

    /// Interprets up to the next function that is compiled, or for the length of a sample.
    #[inline(never)]
    fn interpret(
        &mut self,
        inputs: &[Input<'_>],
        fuel: &mut u64,
        is_sample: bool,
    ) -> Result<Option<Stop>, Error> {
        let wanted = if is_sample {
            SAMPLE
        } else {
            self.allowance.usage.rent.saturating_sub(self.usage.rent).max(1)
        };
        let (granted, native) = (wanted.min(*fuel), &*self.native);
        let mut left = granted;
        // Where nothing is compiled and nothing ever will be, there is no use for a profile.
        let is_watched = self.allowance.usage.rent < u64::MAX || !native.compiled.is_empty();
        let compiled = is_watched.then_some(if is_sample { &[][..] } else { &native.compiled });
        let outcome =
            self.interpreter.run(&self.engine, &mut self.memory, inputs, &mut left, compiled)?;
        let used = granted - left;
        *fuel -= used;
        self.interpreted += used;
        self.usage.rent += if is_sample { 0 } else { used };
        Ok(match outcome {
            Outcome::Stopped(Stop::Paused) if *fuel > 0 => None,
            Outcome::Stopped(stop) => Some(stop),
            Outcome::Reached => None,
        })
    }
}

impl std::fmt::Debug for Machine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Machine").field("engine", &self.engine).finish_non_exhaustive()
    }
}
