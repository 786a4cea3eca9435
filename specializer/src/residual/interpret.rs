//! The interpreter for residual programs.
//!
//! It fetches each function when it first gets there, so it can drive specialisation on demand. It
//! can stop at any step and start at any step, so machine code leaves every hard case to it.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use cranelift_entity::{EntityRef, SecondaryMap};

use super::code::*;
use super::profile::Profile;
use crate::tape::{Input, Memory, Stop, Values};
use crate::{Error, ErrorKind, Linked};

/// Where an interpreter gets its functions.
pub trait Code {
    /// The function at `label`.
    fn function(&self, label: Label) -> Result<Arc<Function>, Error>;

    /// The function that runs when the continuation with this number is called as `selector` says.
    fn resume(&self, continuation: i64, selector: Selector) -> Result<Label, Error>;

    /// The program's primitives.
    fn linked(&self) -> &Linked;
}

/// Why the interpreter returned.
#[derive(Debug)]
pub enum Outcome {
    /// The program stopped.
    Stopped(Stop),
    /// It is about to enter a function that its caller wants to run another way.
    Reached,
}

/// The state of one run, with the functions and the counts of all its runs so far.
#[derive(Debug)]
pub struct Interpreter {
    functions: SecondaryMap<Label, Option<Arc<Function>>>,
    /// What it has run.
    pub profile: Profile,
    label: Label,
    /// The block and the step, unless it is about to enter the function.
    inside: Option<(BlockId, usize)>,
    variables: Vec<i64>,
}

#[inline]
fn value(variables: &[i64], operand: Operand) -> i64 {
    match operand {
        Operand::Var(var) => variables[var.index()],
        Operand::Const(constant) => constant.value,
    }
}

#[inline]
fn values(variables: &[i64], operands: &[Operand]) -> Values {
    let mut values = Values::new();
    operands.iter().for_each(|&operand| values.push(value(variables, operand)));
    values
}

#[inline]
fn assign(variables: &mut Vec<i64>, values: &[i64]) {
    if variables.len() < values.len() {
        variables.resize(values.len(), 0);
    }
    variables.iter_mut().zip(values).for_each(|(variable, &value)| *variable = value);
}

impl Default for Interpreter {
    fn default() -> Self {
        Self {
            functions: SecondaryMap::new(),
            profile: Profile::default(),
            label: Label::MAIN,
            inside: None,
            variables: Vec::new(),
        }
    }
}

impl Interpreter {
    /// Makes it about to enter `label` with `arguments`.
    #[inline]
    pub fn enter(&mut self, label: Label, arguments: &[i64]) {
        (self.label, self.inside) = (label, None);
        assign(&mut self.variables, arguments);
    }

    /// Makes it about to run the step at `position`, with these variables set.
    #[inline]
    pub fn enter_at(&mut self, position: Position, variables: impl Iterator<Item = (Var, i64)>) {
        (self.label, self.inside) =
            (position.label, Some((position.block, position.step as usize)));
        for (var, value) in variables {
            if self.variables.len() <= var.index() {
                self.variables.resize(var.index() + 1, 0);
            }
            self.variables[var.index()] = value;
        }
    }

    /// The function that it is about to enter, and its variables, of which the arguments are the first.
    #[inline]
    pub fn entering(&self) -> Option<(Label, &[i64])> {
        self.inside.is_none().then_some((self.label, &self.variables))
    }

    /// Runs until the program stops, `fuel` functions have been entered, or it jumps to a function
    /// for which `hand_over` holds. It leaves the rest in `fuel`.
    pub fn run(
        &mut self,
        code: &impl Code,
        memory: &mut Memory,
        inputs: &[Input<'_>],
        fuel: &mut u64,
        hand_over: impl Fn(Label) -> bool,
    ) -> Result<Outcome, Error> {
        loop {
            let label = self.label;
            let Some(function) = self.functions[label].as_deref() else {
                let function = code.function(label)?;
                self.profile.blocks[label] = vec![0; function.blocks.len()];
                self.functions[label] = Some(function);
                continue;
            };
            if self.variables.len() < function.variables as usize {
                self.variables.resize(function.variables as usize, 0);
            }
            let counts = &mut self.profile.blocks[label];
            let mut count =
                |block: BlockId| counts[block.index()] = counts[block.index()].saturating_add(1);
            let (mut block, mut first) = match self.inside.take() {
                Some(inside) => inside,
                None if *fuel == 0 => return Ok(Outcome::Stopped(Stop::Paused)),
                None => {
                    count(function.entry());
                    (function.entry(), 0)
                }
            };
            *fuel = fuel.saturating_sub(1);
            let variables = &mut self.variables[..];
            let (target, arguments) = loop {
                let Block { steps, end, .. } = &function.blocks[block];
                for (index, step) in steps.iter().enumerate().skip(first) {
                    if let Some(stop) = run_step(step, variables, code, memory, inputs)? {
                        self.inside =
                            Some((block, index + usize::from(matches!(stop, Stop::Yielded(_)))));
                        return Ok(Outcome::Stopped(stop));
                    }
                }
                match end {
                    End::Switch(switch) => {
                        (block, first) = (switch.target(variables[switch.value.index()]), 0);
                        count(block);
                    }
                    End::Jump { target, arguments } => break (*target, arguments),
                    End::Resume { continuation, selector, arguments } => {
                        let number = value(variables, *continuation);
                        let (target, count) =
                            match self.profile.resumptions.entry((label, block, number)) {
                                Entry::Occupied(known) => known.into_mut(),
                                Entry::Vacant(new) => {
                                    new.insert((code.resume(number, *selector)?, 0))
                                }
                            };
                        *count = count.saturating_add(1);
                        break (*target, arguments);
                    }
                    End::Halt(results) => {
                        self.inside = Some((block, steps.len()));
                        return Ok(Outcome::Stopped(Stop::Halted(values(variables, results))));
                    }
                    End::Leave => {
                        return Err(Error::new(
                            ErrorKind::Invalid,
                            "this code is only meant to be compiled",
                        ));
                    }
                }
            };
            if !arguments.is_empty() {
                let arguments = values(variables, arguments);
                assign(&mut self.variables, &arguments);
            }
            self.label = target;
            if hand_over(target) {
                return Ok(Outcome::Reached);
            }
        }
    }
}

#[inline(always)]
fn run_step(
    step: &Step,
    variables: &mut [i64],
    code: &impl Code,
    memory: &mut Memory,
    inputs: &[Input<'_>],
) -> Result<Option<Stop>, Error> {
    let get = |operand| value(variables, operand);
    match *step {
        Step::Compute { to, operator, operands: [a, b] } => {
            variables[to.index()] = operator.apply(get(a), get(b))?
        }
        Step::Read { to, tape, offset } => match memory.read(inputs, tape, offset.into())? {
            Some(cell) => variables[to.index()] = cell,
            None => return Ok(Some(Stop::Starved(tape))),
        },
        Step::Write { tape, offset, value } => memory.write(tape, offset.into(), get(value))?,
        Step::Move { tape, by } => memory[tape].head = memory[tape].head.wrapping_add(by.into()),
        Step::Tell { to, tape, offset } => {
            variables[to.index()] = memory[tape].head.wrapping_add(offset.into())
        }
        Step::Seek { tape, position } => memory[tape].head = get(position),
        Step::Load { to, tape, position } => {
            variables[to.index()] = memory.load(inputs, tape, get(position))?
        }
        Step::Store { tape, position, value } => memory.store(tape, get(position), get(value))?,
        Step::Lookup { to, ref table, index } => {
            let entry =
                table.entries.get(variables[index.index()].wrapping_sub(table.first) as usize);
            variables[to.index()] = entry
                .ok_or_else(|| Error::new(ErrorKind::Invalid, "an index is outside its table"))?
                .value;
        }
        Step::Call { to, primitive, ref arguments } => {
            variables[to.index()] = code
                .linked()
                .call_dynamic(primitive, arguments.iter().map(|&argument| get(argument)))?;
        }
        Step::Yield(ref results) => return Ok(Some(Stop::Yielded(values(variables, results)))),
        Step::Skip { tape, ref set } => {
            while memory.load(inputs, tape, memory[tape].head).is_ok_and(|cell| set.contains(cell))
            {
                memory[tape].head += 1;
            }
        }
        Step::Checkpoint(_) | Step::Unfolded(_) => {}
    }
    Ok(None)
}
