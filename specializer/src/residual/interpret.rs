//! The interpreter for residual programs.
//!
//! It fetches each function when it first gets there, so it can drive specialisation on demand. It
//! can stop at any step and start at any step, so machine code leaves every hard case to it.

use std::sync::Arc;

use cranelift_entity::EntityRef;

use super::code::{Function, Label, Position, Selector, Step};
use super::flat::{Address, Flat};
use super::operation::{Access, Operation};
use super::profile::Profile;
use super::quick::{self, Hitch, count, is_among};
use super::snapshot::Target;
use crate::error::{Error, ErrorKind};
use crate::host::Linked;
use crate::operand::{Operand, Var};
use crate::tape::{Input, Memory, Stop, Values};

/// Where an interpreter gets its functions.
pub trait Code {
    /// The function at `label`.
    fn function(&self, label: Label) -> Result<Arc<Function>, Error>;

    /// Where the choice of `selector` goes on `number`, a continuation or the value of a trick.
    fn choose(&self, number: i64, selector: Selector) -> Result<Target, Error>;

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

/// What a run is about to do. The variables hold the arguments, or what is live.
#[derive(Clone, Copy, Debug)]
pub enum Place {
    /// Enter a function.
    Function(Label),
    /// Run a step, or the end of a block.
    Step(Position),
    /// Make the choice of a selector on a number.
    Choice(Selector, i64),
}

#[derive(Clone, Copy, Debug)]
enum Next {
    Place(Place),
    Operation(Address),
}

/// The state of one run, with the functions and the counts of all its runs so far.
#[derive(Debug)]
pub struct Interpreter {
    flat: Flat,
    next: Next,
    variables: Vec<i64>,
}

impl Default for Interpreter {
    fn default() -> Self {
        let next = Next::Place(Place::Function(Label::MAIN));
        Self { flat: Flat::default(), next, variables: Vec::new() }
    }
}

#[inline]
fn value(variables: &[i64], operand: Operand) -> i64 {
    match operand {
        Operand::Var(var) => variables[var.index()],
        Operand::Const(constant) => constant.value,
    }
}

fn values(variables: &[i64], operands: &[Operand]) -> Values {
    operands.iter().map(|&operand| value(variables, operand)).collect()
}

impl Interpreter {
    /// Makes it about to enter `label` with `arguments`.
    #[inline]
    pub fn enter(&mut self, label: Label, arguments: &[i64]) {
        self.go_to(Place::Function(label), (0..).map(Var::new).zip(arguments.iter().copied()));
    }

    /// Makes it go on at `place`, with these variables set.
    #[inline]
    pub fn go_to(&mut self, place: Place, variables: impl Iterator<Item = (Var, i64)>) {
        self.next = Next::Place(place);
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
        match self.next {
            Next::Place(Place::Function(label)) => Some((label, &self.variables)),
            _ => None,
        }
    }

    /// Adds the counts of what it has run to `profile`, and starts counting afresh.
    pub fn drain_counts(&mut self, profile: &mut Profile) {
        self.flat.drain_counts(profile);
    }

    /// Runs until the program stops, `fuel` is used up, or it jumps to a function that is `compiled`,
    /// which has a flag for each of the first labels. Without that, it need not keep counts.
    ///
    /// A function takes one unit of fuel, and so do [`BYTES_PER_FUEL`](super::BYTES_PER_FUEL) bytes of
    /// a scan. It leaves the rest in `fuel`.
    pub fn run(
        &mut self,
        code: &impl Code,
        memory: &mut Memory,
        inputs: &[Input<'_>],
        fuel: &mut u64,
        compiled: Option<&[bool]>,
    ) -> Result<Outcome, Error> {
        loop {
            let address = match self.next {
                Next::Place(Place::Function(_)) if *fuel == 0 => {
                    return Ok(Outcome::Stopped(Stop::Paused));
                }
                Next::Place(Place::Function(label)) => {
                    let entry = self.load(code, label)?;
                    count(&mut self.flat.counts, entry, 1);
                    entry
                }
                Next::Place(Place::Step(position)) => {
                    self.load(code, position.label)?;
                    self.flat.address(position)
                }
                Next::Place(Place::Choice(selector, number)) => {
                    let label = self.choose(code, selector, number)?;
                    self.next = Next::Place(Place::Function(label));
                    if is_among(compiled.unwrap_or_default(), label) {
                        return Ok(Outcome::Reached);
                    }
                    continue;
                }
                Next::Operation(address) => address,
            };
            let mut left = fuel.saturating_sub(1);
            let outcome = self.execute(address, code.linked(), memory, inputs, &mut left, compiled);
            *fuel = left;
            if let Some(outcome) = outcome? {
                return Ok(outcome);
            }
        }
    }

    /// The address of the function at `label`, which is fetched if need be.
    fn load(&mut self, code: &impl Code, label: Label) -> Result<Address, Error> {
        if self.flat.entries[label] == Address::NONE {
            self.flat.load(label, &*code.function(label)?, code.linked().program().tapes());
            if self.variables.len() < self.flat.variables {
                self.variables.resize(self.flat.variables, 0);
            }
        }
        Ok(self.flat.entries[label])
    }

    fn choose(
        &mut self,
        code: &impl Code,
        selector: Selector,
        number: i64,
    ) -> Result<Label, Error> {
        if let Some(&address) = self.flat.rows[selector].get(number as usize)
            && let Operation::Jump(label) = self.flat.operations[address]
        {
            count(&mut self.flat.counts, address, 1);
            return Ok(label);
        }
        let target = code.choose(number, selector)?;
        self.flat.choose(selector, number, &target);
        Ok(target.label)
    }

    /// Runs the operations from `address` on. It gives no outcome where it needs more code or more
    /// fuel.
    #[inline(always)]
    fn execute(
        &mut self,
        mut address: Address,
        linked: &Linked,
        memory: &mut Memory,
        inputs: &[Input<'_>],
        fuel: &mut u64,
        compiled: Option<&[bool]>,
    ) -> Result<Option<Outcome>, Error> {
        let variables = &mut self.variables[..];
        let (next, outcome) = loop {
            let (flat, tapes) = (&mut self.flat, memory.tapes_mut());
            let (here, hitch) = match compiled {
                Some(it) => quick::run::<true>(flat, address, variables, tapes, inputs, fuel, it),
                None => quick::run::<false>(flat, address, variables, tapes, inputs, fuel, &[]),
            };
            address = here.after(1);
            match hitch {
                Hitch::Read(Access { cell, var }) => {
                    match memory.read(inputs, cell.tape(), cell.offset.into())? {
                        Some(value) => variables[usize::from(var)] = value,
                        None => break (Next::Operation(here), Some(Stop::Starved(cell.tape()))),
                    }
                }
                Hitch::Write(cell, value) => {
                    memory.write(cell.tape(), cell.offset.into(), value)?
                }
                Hitch::Fault(error) => return Err(error),
                Hitch::Step(index) => {
                    match run_step(&flat.steps[index as usize], variables, linked, memory, inputs)?
                    {
                        Some(stop @ Stop::Starved(_)) => break (Next::Operation(here), Some(stop)),
                        Some(stop) => break (Next::Operation(address), Some(stop)),
                        None => {}
                    }
                }
                Hitch::Enter(label) => {
                    self.next = Next::Place(Place::Function(label));
                    return Ok(
                        is_among(compiled.unwrap_or_default(), label).then_some(Outcome::Reached)
                    );
                }
                Hitch::Choice(selector, number) => {
                    break (Next::Place(Place::Choice(selector, number)), None);
                }
                Hitch::Halt(index) => {
                    let results = values(variables, &flat.halts[index as usize]);
                    break (Next::Operation(here), Some(Stop::Halted(results)));
                }
                Hitch::Leave => {
                    let message = "this code is only meant to be compiled";
                    return Err(Error::new(ErrorKind::Invalid, message));
                }
            }
        };
        self.next = next;
        Ok(outcome.map(Outcome::Stopped))
    }
}

/// Runs a step that has no operation of its own.
#[inline]
fn run_step(
    step: &Step,
    variables: &mut [i64],
    linked: &Linked,
    memory: &mut Memory,
    inputs: &[Input<'_>],
) -> Result<Option<Stop>, Error> {
    let get = |operand| value(variables, operand);
    match *step {
        Step::Compute { to, operator, operands: [a, b] } => {
            variables[to.index()] = operator.apply(get(a), get(b))?
        }
        Step::Write { tape, offset, value } => memory.write(tape, offset.into(), get(value))?,
        Step::Seek { tape, position } => memory[tape].head = get(position),
        Step::Load { to, tape, position } => {
            variables[to.index()] = memory.load(inputs, tape, get(position))?
        }
        Step::Store { tape, position, value } => memory.store(tape, get(position), get(value))?,
        Step::Find { to, tape, from, offset, ref otherwise, ref dictionary } => {
            let (text, len) = memory.word(&Input::find(inputs, tape), get(from), offset.into())?;
            variables[to.index()] = dictionary.get(text, len).unwrap_or(otherwise.value);
        }
        Step::Lookup { to, ref table, index } => {
            let entry =
                table.entries.get(variables[index.index()].wrapping_sub(table.first) as usize);
            variables[to.index()] = entry
                .ok_or_else(|| Error::new(ErrorKind::Invalid, "an index is outside its table"))?
                .value;
        }
        Step::Call { to, primitive, ref arguments } => {
            variables[to.index()] =
                linked.call_dynamic(primitive, arguments.iter().map(|&argument| get(argument)))?;
        }
        Step::Yield(ref results) => return Ok(Some(Stop::Yielded(values(variables, results)))),
        // A skip may stop at once, and the loop that it stands for then does the work.
        Step::Skip { .. } | Step::Checkpoint(_) | Step::Unfolded(_) => {}
        Step::Read { to, tape, offset } => match memory.read(inputs, tape, offset.into())? {
            Some(cell) => variables[to.index()] = cell,
            None => return Ok(Some(Stop::Starved(tape))),
        },
        Step::Move { tape, by } => memory[tape].head = memory[tape].head.wrapping_add(by.into()),
        Step::Tell { to, tape, offset } => {
            variables[to.index()] = memory[tape].head.wrapping_add(offset.into())
        }
    }
    Ok(None)
}
