//! Residual functions as one machine function, and the safe way to enter it.
//!
//! The contract of the code is this. It checks each access against the lower end of its tape, and
//! each read of an input against the upper end. It does not check the upper ends of work tapes: for
//! each unit of fuel it gets at most a stride further (see `room`). It leaves the number of an
//! [`Exit`] in the context.

use std::any::Any;

use cranelift_entity::EntityRef;
use lrmix_specializer::residual::{Interpreter, Place, Var};
use lrmix_specializer::tape::{Declarations, Input, Memory, Values};

use crate::Error;
use crate::context::{self, Field};
use crate::executable::Executable;
use crate::exit::{Exit, Saved};
use crate::room::Use;

/// Work tapes grow until they have room for this much fuel. It doubles whenever a run uses it up,
const LEAST_FUEL: usize = 128;
/// until this many cells are set aside, which still fit in the cache.
const MOST_ROOM: usize = 1 << 14;
/// Bounds how far a head can drift from its tape in one run, so that its address cannot wrap.
const MAX_DRIFT: usize = 1 << 40;

pub struct Region {
    executable: Executable,
    tapes: Declarations,
    uses: Vec<Use>,
    exits: Vec<Exit>,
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
}

impl Default for Scratch {
    fn default() -> Self {
        Self { words: Vec::new(), wanted_fuel: LEAST_FUEL }
    }
}

/// What the interpreter is set to do after machine code has run.
pub enum Left {
    /// Enter a function, which machine code can do as well.
    Between,
    /// Do something that machine code cannot.
    Inside,
    /// Nothing: the program has ended.
    Halted(Values),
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
        exits: Vec<Exit>,
        values: usize,
        data: Box<dyn Any + Send + Sync>,
    ) -> Self {
        let words = context::argument(tapes.len(), values.max(1));
        Self { executable, tapes: tapes.clone(), uses, exits, words, _data: data }
    }

    pub fn size(&self) -> usize {
        self.executable.size
    }

    /// Describes `tape` in `words`, and gives the fuel that it has room for.
    #[inline]
    fn describe(
        &self,
        Use { tape, stride, moves }: Use,
        Scratch { words, wanted_fuel }: &mut Scratch,
        memory: &mut Memory,
        inputs: &[Input<'_>],
    ) -> Option<usize> {
        let declaration = &self.tapes[tape];
        let (head, shift) = (memory[tape].head, declaration.width.bytes().trailing_zeros());
        let (start, origin, len, room) = if declaration.is_input() {
            let input = Input::find(inputs, tape);
            let fits = (input.cells.width() == declaration.width || input.cells.is_empty())
                && (input.origin..=input.end()).contains(&head);
            (input.cells.as_ptr(), input.origin, input.cells.len(), fits.then_some(MAX_DRIFT)?)
        } else {
            let head = usize::try_from(head).ok()?;
            // Room that may never be written must not use up a small limit on memory.
            let most = MOST_ROOM.min(memory.max_bytes / 512);
            let room = if moves { (stride * *wanted_fuel).min(most).max(stride) } else { stride };
            let (wanted, state) = (head.checked_add(room)?, &memory[tape]);
            // A head far beyond the cells is no reason to make them, unless something is written there.
            if (head.saturating_sub(MOST_ROOM)..wanted.min(state.limit))
                .contains(&state.cells.as_slice().len())
            {
                memory.grow(tape, wanted);
            }
            let state = &mut memory[tape];
            let cells = state.cells.as_slice();
            let (len, room) = (
                cells.len(),
                cells.len().checked_sub(head).filter(|_| cells.width() == declaration.width)?,
            );
            (state.cells.as_mut_ptr().cast_const(), 0, len, room)
        };
        let start = start.expose_provenance() as u64;
        let zero = start.wrapping_sub((origin as u64) << shift);
        let fields = &mut words[context::field(tape, Field::Head)..][..Field::COUNT];
        fields[Field::Head as usize] = zero.wrapping_add((head as u64) << shift);
        fields[Field::Start as usize] = start;
        fields[Field::End as usize] = start + ((len as u64) << shift);
        fields[Field::Zero as usize] = zero;
        fields[Field::Origin as usize] = origin as u64;
        fields[Field::Len as usize] = len as u64;
        if moves {
            Some(room.checked_div(stride).unwrap_or(usize::MAX))
        } else {
            (room >= stride).then_some(usize::MAX)
        }
    }

    /// Runs from `entry`, whose arguments `interpreter` holds, and sets `interpreter` to carry on.
    /// Gives `None`, and does nothing, if a tape's head is too near its limit or outside it.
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
        let mut granted = (*fuel).min(MAX_DRIFT as u64);
        for &used in &self.uses {
            granted = granted.min(self.describe(used, scratch, memory, inputs)? as u64);
        }
        let words = &mut scratch.words[..];
        let first = context::argument(self.tapes.len(), 0);
        let arguments =
            interpreter.entering().filter(|_| granted > 0)?.1.get(..entry.parameters as usize)?;
        words[first..]
            .iter_mut()
            .step_by(2)
            .zip(arguments)
            .for_each(|(word, &argument)| *word = argument as u64);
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
        for &Use { tape, .. } in &self.uses {
            let distance = words[context::field(tape, Field::Head)]
                .wrapping_sub(words[context::field(tape, Field::Zero)]);
            memory[tape].head = distance as i64 >> self.tapes[tape].width.bytes().trailing_zeros();
        }
        let values = |count: u32| {
            words[first..].iter().step_by(2).take(count as usize).map(|&word| word as i64)
        };
        let (place, count, left) = match self.exits[words[context::EXIT] as usize] {
            Exit::Jump { target, arguments } => (Place::Function(target), arguments, Left::Between),
            Exit::Step { position, variables } => (Place::Step(position), variables, Left::Inside),
            Exit::Choice { selector, arguments } => {
                let number = words[context::variable(self.tapes.len(), Var::new(0))] as i64;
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
            Exit::Halt(count) => return Some(Ok(Left::Halted(values(count).collect()))),
            Exit::OutOfBounds(tape) => return Some(Err(memory.out_of_bounds(tape).into())),
            Exit::Fault(ref error) => return Some(Err(error.clone().into())),
        };
        interpreter.go_to(place, (0..).map(Var::new).zip(values(count)));
        Some(Ok(left))
    }
}
