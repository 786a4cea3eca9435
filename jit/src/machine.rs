//! One run of a program, which moves between the interpreter and machine code.

use std::sync::Arc;

use lrmix_specializer::residual::{Code, Interpreter, Label, Outcome};
use lrmix_specializer::tape::{Input, Memory, Stop};
use lrmix_specializer::{ErrorKind, Specializer};

use crate::native::Native;
use crate::region::Left;
use crate::{Engine, Error};

/// What leaving machine code and entering it again costs, counted in interpreted functions.
const COST_OF_LEAVING: u64 = 8;

/// A run of an [`Engine`]'s program, with its tapes.
pub struct Machine {
    engine: Engine,
    interpreter: Interpreter,
    memory: Memory,
    native: Arc<Native>,
    epoch: u64,
    words: Vec<u64>,
    /// How many arguments the program takes, and how many this run was given.
    parameters: usize,
    arguments: usize,
    /// The work since the last report to the engine, and how much there may be before the next.
    work: u64,
    allowance: u64,
    interpreted: u64,
    compiled: u64,
}

impl Machine {
    pub(crate) fn new(engine: Engine) -> Self {
        Self {
            interpreter: Interpreter::default(),
            memory: Memory::new(engine.linked().program().tapes()),
            epoch: engine.epoch(),
            native: engine.native(),
            words: Vec::new(),
            parameters: engine.inspect(Specializer::parameters),
            arguments: 0,
            work: 0,
            allowance: engine.first_allowance(),
            interpreted: 0,
            compiled: 0,
            engine,
        }
    }

    /// Rewinds the tapes and goes to the start of the program, with `main`'s dynamic `arguments`.
    pub fn start(&mut self, arguments: &[i64]) {
        self.memory.rewind();
        self.arguments = arguments.len();
        self.interpreter.enter(Label::MAIN, arguments);
    }

    /// Its engine.
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// The tapes.
    pub fn memory(&self) -> &Memory {
        &self.memory
    }

    /// The tapes, for the host to drain or limit.
    pub fn memory_mut(&mut self) -> &mut Memory {
        &mut self.memory
    }

    /// The fuel that all its runs have used in the interpreter, and in machine code.
    pub fn fuel_used(&self) -> (u64, u64) {
        (self.interpreted, self.compiled)
    }

    /// Runs until the program stops or `fuel` is used up, and leaves the rest in `fuel`. Every loop
    /// uses fuel, unless it is machine code that moves on through an input. After a halt or an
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
                (self.epoch, self.native) = (self.engine.epoch(), self.engine.native());
            }
            if let Some((region, entry)) =
                self.interpreter.entering().and_then(|(label, _)| self.native.entry(label))
            {
                let before = *fuel;
                let left = region.run(
                    entry,
                    &mut self.words,
                    &mut self.interpreter,
                    &mut self.memory,
                    inputs,
                    fuel,
                );
                self.compiled += before - *fuel;
                match left.transpose()? {
                    Some(Left::Between) => continue,
                    Some(Left::Halted(values)) => return Ok(Stop::Halted(values)),
                    Some(Left::Inside) => self.work += COST_OF_LEAVING,
                    None => {}
                }
            }
            let granted = self.allowance.saturating_sub(self.work).max(1).min(*fuel);
            let mut left = granted;
            let native = &*self.native;
            let outcome = self.interpreter.run(
                &self.engine,
                &mut self.memory,
                inputs,
                &mut left,
                |label| native.entry(label).is_some(),
            )?;
            *fuel -= granted - left;
            self.interpreted += granted - left;
            self.work += granted - left;
            if self.work >= self.allowance {
                self.allowance = self
                    .engine
                    .report(&mut self.interpreter.profile, std::mem::take(&mut self.work))?;
            }
            match outcome {
                Outcome::Stopped(Stop::Paused) if *fuel > 0 => {}
                Outcome::Stopped(stop) => return Ok(stop),
                Outcome::Reached => {}
            }
        }
    }
}

impl std::fmt::Debug for Machine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Machine").field("engine", &self.engine).finish_non_exhaustive()
    }
}
