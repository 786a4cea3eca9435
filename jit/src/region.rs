//! Residual functions as one machine function, and the safe way to enter it.
//!
//! The contract of the code is this. It checks each access against the lower end of its tape, and
//! each read of an input against the upper end. It does not check the upper ends of work tapes: for
//! each unit of fuel it gets at most a stride further (see `room`). It leaves the number of an
//! [`Exit`] in the context.

use std::any::Any;

use cranelift_entity::EntityRef;
use lrmix_specializer::residual::{Interpreter, Place, Var};
use lrmix_specializer::tape::{Declarations, Input, Memory, Tape, TapeId, Values};

use crate::Error;
use crate::context::{self, Field};
use crate::executable::Executable;
use crate::exit::{Exit, Exits, Saved};
use crate::port::{Fields, MAX_DRIFT, MOST_ROOM, Port};
use crate::room::Use;

/// Work tapes grow until they have room for this much fuel. It doubles whenever a run uses it up.
const LEAST_FUEL: usize = 128;

pub struct Region {
    executable: Executable,
    /// One for each tape of the program that the code uses.
    ports: Vec<Option<Port>>,
    /// The most fuel that one run may have, and the most that tapes grow for.
    most_fuel: u64,
    ample_fuel: usize,
    exits: Exits,
    words: usize,
    /// The code holds addresses in it.
    _data: Box<dyn Any + Send + Sync>,
}

/// A way into a region.
#[derive(Clone, Copy)]
pub struct Entry {
    pub number: u32,
    pub parameters: u32,
}

/// What a machine keeps from one run of machine code to the next.
pub struct Scratch {
    words: Vec<u64>,
    wanted_fuel: usize,
    /// The word of the first result of a halt, and their number.
    results: (usize, usize),
}

impl Default for Scratch {
    fn default() -> Self {
        Self { words: Vec::new(), wanted_fuel: LEAST_FUEL, results: (0, 0) }
    }
}

impl Scratch {
    /// What the program has just halted with.
    #[inline(always)]
    pub fn results(&self) -> Values {
        let (first, count) = self.results;
        let result =
            |index: usize| if index < count { self.words[first + 2 * index] as i64 } else { 0 };
        match count {
            // These are written straight to their place, and no copy has to wait for them.
            ..=4 => Values::from_buf_and_len([result(0), result(1), result(2), result(3)], count),
            _ => (0..count).map(result).collect(),
        }
    }
}

/// What the interpreter is set to do after machine code has run.
pub enum Left {
    /// Enter a function, which machine code can do as well.
    Between,
    /// Do something that machine code cannot.
    Inside,
    /// Nothing: the program has ended with [`Scratch::results`].
    Halted,
}

impl Region {
    /// # Safety
    ///
    /// The code must keep the contract above, use no tapes but `uses`, no more than `values`
    /// arguments or variables, and no constant data but static data and `data`. Only entries that
    /// were made with it may be run.
    pub unsafe fn new(
        executable: Executable,
        tapes: &Declarations,
        uses: Vec<Use>,
        exits: Exits,
        values: usize,
        data: Box<dyn Any + Send + Sync>,
    ) -> Self {
        let words = context::argument(tapes.len(), values.max(1));
        let mut ports: Vec<_> = tapes.keys().map(|_| None).collect();
        for used in uses {
            ports[used.tape.index()] = Some(Port::new(used, &tapes[used.tape]));
        }
        let most_fuel =
            ports.iter().flatten().map(Port::most_fuel).fold(MAX_DRIFT as u64, u64::min);
        let ample_fuel = ports.iter().flatten().map(Port::ample_fuel).fold(MOST_ROOM, usize::min);
        Self { executable, ports, most_fuel, ample_fuel, exits, words, _data: data }
    }

    pub fn executable(&self) -> &Executable {
        &self.executable
    }

    /// Each tape that the code uses, with its state and its words.
    #[inline(always)]
    fn tapes<'a>(
        &'a self,
        memory: &'a mut Memory,
        words: &'a mut [u64],
    ) -> impl Iterator<Item = (&'a Port, &'a mut Tape, &'a mut Fields)> {
        let fields = words[context::field(TapeId::new(0), Field::Head)..].as_chunks_mut().0;
        let tapes = &mut memory.tapes_mut()[..self.ports.len()];
        let all = self.ports.iter().zip(tapes).zip(fields);
        all.filter_map(|((port, tape), fields)| Some((port.as_ref()?, tape, fields)))
    }

    /// Describes the tapes in `words`, and gives the fuel that they have room for.
    #[inline]
    fn describe(&self, memory: &mut Memory, inputs: &[Input<'_>], words: &mut [u64]) -> u64 {
        let (mut fuel, mut is_open) = (self.most_fuel, false);
        for (port, tape, fields) in self.tapes(memory, words) {
            if port.is_input {
                let input = Input::find(inputs, port.tape);
                is_open |= !input.closed;
                fuel = if port.show_input(&input, tape.head, fields) { fuel } else { 0 };
            } else {
                fuel = fuel.min(port.show_work(tape, fields));
            }
        }
        words[context::open(self.ports.len())] = is_open.into();
        fuel
    }

    /// The same, after the work tapes have grown.
    #[inline(never)]
    fn describe_grown(
        &self,
        memory: &mut Memory,
        inputs: &[Input<'_>],
        scratch: &mut Scratch,
    ) -> u64 {
        let work = self.ports.iter().flatten().filter(|port| !port.is_input);
        work.for_each(|port| port.make_room(memory, scratch.wanted_fuel));
        self.describe(memory, inputs, &mut scratch.words)
    }

    /// Runs from `entry`, whose arguments `interpreter` holds, and sets `interpreter` to carry on.
    /// Gives `None`, and does nothing, if a tape's head is too near its limit or outside it.
    #[inline(always)]
    pub fn run(
        &self,
        entry: Entry,
        scratch: &mut Scratch,
        interpreter: &mut Interpreter,
        memory: &mut Memory,
        inputs: &[Input<'_>],
        fuel: &mut u64,
    ) -> Option<Result<Left, Error>> {
        if scratch.words.len() < self.words {
            scratch.words.resize(self.words, 0);
        }
        let mut room = self.describe(memory, inputs, &mut scratch.words);
        if room < scratch.wanted_fuel.min(self.ample_fuel) as u64 {
            room = self.describe_grown(memory, inputs, scratch);
        }
        let (words, granted) = (&mut scratch.words[..], room.min(*fuel));
        let first = context::argument(self.ports.len(), 0);
        let arguments =
            interpreter.entering().filter(|_| granted > 0)?.1.get(..entry.parameters as usize)?;
        for (index, &argument) in arguments.iter().enumerate() {
            words[first + 2 * index] = argument as u64;
        }
        words[context::FUEL] = granted;

        // SAFETY: `words` is as long as the code expects, and describes each tape that it uses: cells
        // of the declared width, borrowed for this call, with the head among them. The code runs at
        // most `granted` stretches, each reaches at most `stride` cells further, and every work tape
        // has that much room. It checks all other bounds itself.
        unsafe { self.executable.call(words, entry.number) };

        // The templates count below zero.
        let left = (words[context::FUEL] as i64).max(0) as u64;
        if left == 0 && granted < *fuel && granted >= scratch.wanted_fuel as u64 {
            scratch.wanted_fuel = (2 * scratch.wanted_fuel).min(MOST_ROOM);
        }
        *fuel -= (granted - left).max(1);
        self.tapes(memory, words).for_each(|(port, tape, fields)| tape.head = port.head(fields));
        let value = |index: usize| words[first + 2 * index] as i64;
        let values = |count: u32| (0..count as usize).map(value);
        let (place, count, left) = match self.exits[words[context::EXIT] as usize] {
            Exit::Jump { target, arguments } => (Place::Function(target), arguments, Left::Between),
            Exit::Step { position, variables } => (Place::Step(position), variables, Left::Inside),
            Exit::Choice { selector, arguments } => {
                let number = words[context::variable(self.ports.len(), Var::new(0))] as i64;
                (Place::Choice(selector, number), arguments, Left::Inside)
            }
            Exit::Checkpoint(ref restart) => {
                for &(tape, by) in &restart.moves {
                    memory[tape].head = memory[tape].head.wrapping_add(by);
                }
                let variables = restart.variables.iter().map(|&(var, saved)| match saved {
                    Saved::Word(index) => (var, words[index] as i64),
                    Saved::Constant(value) => (var, value),
                });
                interpreter.go_to(Place::Step(restart.position), variables);
                return Some(Ok(Left::Inside));
            }
            Exit::Halt(count) => {
                scratch.results = (first, count as usize);
                return Some(Ok(Left::Halted));
            }
            Exit::OutOfBounds(tape) => return Some(Err(memory.out_of_bounds(tape).into())),
            Exit::Fault(ref error) => return Some(Err(error.clone().into())),
        };
        interpreter.go_to(place, (0..).map(Var::new).zip(values(count)));
        Some(Ok(left))
    }
}
