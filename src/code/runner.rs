//! One interface to a mix program, whether it is evaluated or specialised.

use lrmix_jit::Machine;
use lrmix_specializer::tape::{Input, Memory, Stop};
use lrmix_specializer::{Evaluator, Linked, Program, Value};

/// The most steps between two looks at the clock and at the parser's progress.
pub const SLICE: u64 = 1 << 20;

/// A program, ready for any number of runs.
pub enum Code {
    General(Linked),
    Specialised(lrmix_jit::Engine, Program),
}

/// A run, with its tapes.
#[allow(clippy::large_enum_variant, reason = "it stays in its workspace, which is boxed")]
pub enum Runner {
    General(Evaluator, Memory),
    Specialised(Machine),
}

impl Code {
    pub fn program(&self) -> &Program {
        match self {
            Self::General(linked) => linked.program(),
            Self::Specialised(_, program) => program,
        }
    }

    pub fn runner(&self) -> Result<Runner, lrmix_jit::Error> {
        Ok(match self {
            Self::General(linked) => Runner::General(
                Evaluator::new(linked.clone(), &[])?,
                Memory::new(linked.program().tapes()),
            ),
            Self::Specialised(engine, _) => Runner::Specialised(engine.machine()),
        })
    }
}

impl Runner {
    #[inline]
    pub fn start(&mut self) -> Result<(), lrmix_jit::Error> {
        match self {
            Self::General(evaluator, memory) => {
                memory.rewind();
                evaluator.restart(&[])?;
            }
            Self::Specialised(machine) => machine.start(&[]),
        }
        Ok(())
    }

    /// Runs until it stops or `fuel` is used up. Match the result where it lies: to move it, the
    /// processor must wait for the stores that have just made it.
    #[inline(always)]
    pub fn run(&mut self, inputs: &[Input<'_>], fuel: &mut u64) -> Result<Stop, lrmix_jit::Error> {
        match self {
            Self::General(evaluator, memory) => Ok(evaluator.run(memory, inputs, fuel)?),
            Self::Specialised(machine) => machine.run(inputs, fuel),
        }
    }

    #[inline]
    pub fn memory(&self) -> &Memory {
        match self {
            Self::General(_, memory) => memory,
            Self::Specialised(machine) => machine.memory(),
        }
    }

    #[inline]
    pub fn memory_mut(&mut self) -> &mut Memory {
        match self {
            Self::General(_, memory) => memory,
            Self::Specialised(machine) => machine.memory_mut(),
        }
    }

    /// Maps each of `numbers`, which are collapsed continuations, by its function.
    pub fn map_continuations<T>(
        &self,
        numbers: &[u32],
        map: impl Fn(&Value) -> Option<T>,
    ) -> Option<Vec<T>> {
        match self {
            Self::General(evaluator, _) => {
                numbers.iter().map(|&number| map(evaluator.continuation(number.into())?)).collect()
            }
            Self::Specialised(machine) => machine.engine().inspect(|specializer| {
                numbers
                    .iter()
                    .map(|&number| map(specializer.continuation(number.into())?))
                    .collect()
            }),
        }
    }

    /// The steps of all its runs in the interpreter, and in machine code.
    pub fn steps(&self) -> (u64, u64) {
        match self {
            Self::General(..) => (0, 0),
            Self::Specialised(machine) => machine.fuel_used(),
        }
    }
}
