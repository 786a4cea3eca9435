//! Lets the tests observe a machine as they observe the evaluator.

use lrmix_jit::{Error, Machine};
use lrmix_specializer::tape::{Input, Memory, Stop};

use crate::observe::Run;

impl Run for Machine {
    fn run(
        &mut self,
        inputs: &[Input<'_>],
        fuel: &mut u64,
    ) -> Result<Stop, lrmix_specializer::Error> {
        Machine::run(self, inputs, fuel).map_err(|error| match error {
            Error::Program(error) => error,
            other => panic!("{other}"),
        })
    }

    fn memory(&self) -> &Memory {
        Machine::memory(self)
    }
}
