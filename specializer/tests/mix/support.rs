//! What the tests share.

use lrmix_specializer::residual::{
    Block, Code, End, Interpreter, Label, Outcome, Residual, Step, Switch,
};
use lrmix_specializer::tape::{Input, Memory, Stop};
use lrmix_specializer::{Error, Options};

use crate::observe::{Observed, Pace, Run, evaluator, link, observe, specializer};

/// A run of residual code on the interpreter.
pub struct Interpreted<'a, C> {
    code: &'a C,
    interpreter: Interpreter,
    memory: Memory,
}

impl<'a, C: Code> Interpreted<'a, C> {
    pub fn new(code: &'a C, arguments: &[i64]) -> Self {
        let mut interpreter = Interpreter::default();
        interpreter.enter(Label::MAIN, arguments);
        Self { code, interpreter, memory: Memory::new(code.linked().program().tapes()) }
    }
}

impl<C: Code> Run for Interpreted<'_, C> {
    fn run(&mut self, inputs: &[Input<'_>], fuel: &mut u64) -> Result<Stop, Error> {
        match self.interpreter.run(self.code, &mut self.memory, inputs, fuel, None)? {
            Outcome::Stopped(stop) => Ok(stop),
            Outcome::Reached => unreachable!("nothing is handed over"),
        }
    }

    fn memory(&self) -> &Memory {
        &self.memory
    }
}

/// What the evaluator makes of `program`, whose `main` has no parameter.
pub fn evaluate(program: &str, text: &[u8]) -> Observed {
    observe(&mut evaluator(&link(program), &[], &[]), text, Pace::AtOnce)
}

/// The results of `residual` on the interpreter.
pub fn interpret(residual: &Residual, arguments: &[i64], text: &[u8]) -> Vec<i64> {
    observe(&mut Interpreted::new(residual, arguments), text, Pace::AtOnce).end.unwrap()
}

/// The functions of `program` as the specializer makes them, with every argument dynamic.
pub fn specialised(program: &str) -> Residual {
    specializer(&link(program), &[], Options::default()).complete().unwrap()
}

/// The same after the transforms.
pub fn improved(program: &str, options: Options) -> Residual {
    specializer(&link(program), &[], options).residual().unwrap()
}

/// Why `program` cannot be specialised.
pub fn refusal(program: &str, options: Options) -> Error {
    specializer(&link(program), &[], options).residual().expect_err(program)
}

pub fn blocks(residual: &Residual) -> impl Iterator<Item = &Block> {
    residual.functions.values().flat_map(|function| function.blocks.values())
}

pub fn steps(residual: &Residual) -> impl Iterator<Item = &Step> {
    blocks(residual).flat_map(|block| &block.steps)
}

pub fn switches(residual: &Residual) -> impl Iterator<Item = &Switch> {
    blocks(residual).filter_map(|block| match &block.end {
        End::Switch(switch) => Some(switch),
        _ => None,
    })
}

/// The number of functions that were made from the source function `name`.
pub fn copies(residual: &Residual, name: &str) -> usize {
    residual
        .functions
        .keys()
        .filter(|&&label| residual.point(label).unwrap().name() == name)
        .count()
}

/// The text that `error` points at.
pub fn culprit(error: &Error) -> &str {
    let location = error.location().unwrap();
    &location.source().text()[location.range()]
}
