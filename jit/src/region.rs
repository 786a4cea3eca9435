//! A group of residual functions as one machine function, and the safe way to enter it.
//!
//! The code checks each read of an input against its end. It does not check the upper ends of work
//! tapes: it counts fuel on every cycle instead, and is given no more fuel than the tapes have room
//! for (see `lower::fuel`). It checks lower ends, unless it was made with [`Checks::Trusted`].

use lrmix_specializer::residual::{Interpreter, Label, Operand, Residual};
use lrmix_specializer::tape::{Declarations, Input, Memory, TapeId, Values};

use crate::context::{self, Field};
use crate::executable::Executable;
use crate::lower::{self, Checks, Exit, Lowered, Use};
use crate::{Error, Target};

/// Work tapes grow until they have room for this much fuel.
const LEAST_FUEL: usize = 128;
/// Bounds how far a head can drift from its tape in one run, so that its address cannot wrap.
const MAX_DRIFT: usize = 1 << 40;

pub struct Region {
    executable: Executable,
    tapes: Declarations,
    uses: Vec<Use>,
    exits: Vec<Exit>,
    /// The number of parameters of each entry.
    parameters: Vec<usize>,
    words: usize,
    /// The code holds their addresses.
    _tables: Vec<Box<[u8]>>,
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
    /// Compiles the functions `group` of `residual`, which has been verified.
    ///
    /// # Safety
    ///
    /// With [`Checks::Trusted`], the program must never go below the start of a work tape.
    pub unsafe fn compile(
        residual: &Residual,
        group: &[Label],
        checks: Checks,
    ) -> Result<Self, Error> {
        let Lowered { function, uses, exits, values, tables, .. } =
            lower::lower(&Target::host()?, residual, group, checks)?;
        Ok(Self {
            executable: Executable::new(function)?,
            tapes: residual.tapes().clone(),
            uses,
            exits,
            parameters: group
                .iter()
                .map(|label| residual.functions[label].parameters as usize)
                .collect(),
            words: context::argument(residual.tapes().len(), values),
            _tables: tables,
        })
    }

    pub fn size(&self) -> usize {
        self.executable.size
    }

    /// Describes `tape` in `words`, and gives the fuel that it has room for.
    #[inline]
    fn describe(
        &self,
        Use { tape, stride }: Use,
        words: &mut [u64],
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
            let (state, head) = (&mut memory[tape], usize::try_from(head).ok()?);
            let wanted = head.checked_add(stride * LEAST_FUEL)?;
            if state.cells.as_slice().len() < wanted.min(state.limit) && head < state.limit {
                state.grow(wanted.min(state.limit));
            }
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
        Some(room.checked_div(stride).unwrap_or(usize::MAX))
    }

    /// Runs from `entry`, whose arguments `interpreter` holds, and sets `interpreter` to carry on.
    /// Gives `None`, and does nothing, if a tape's head is too near its limit or outside it.
    pub fn run(
        &self,
        entry: u32,
        words: &mut Vec<u64>,
        interpreter: &mut Interpreter,
        memory: &mut Memory,
        inputs: &[Input<'_>],
        fuel: &mut u64,
    ) -> Option<Result<Left, Error>> {
        if words.len() < self.words {
            words.resize(self.words, 0);
        }
        let mut granted = *fuel;
        for &used in &self.uses {
            granted = granted.min(self.describe(used, words, memory, inputs)? as u64);
        }
        let first = context::argument(self.tapes.len(), 0);
        let arguments = interpreter
            .entering()
            .filter(|_| granted > 0)?
            .1
            .get(..self.parameters[entry as usize])?;
        words[first..]
            .iter_mut()
            .step_by(2)
            .zip(arguments)
            .for_each(|(word, &argument)| *word = argument as u64);
        words[context::FUEL] = granted;

        // SAFETY: `words` is as long as the code expects, and describes each tape that it uses: cells
        // of the declared width, borrowed for this call, with the head among them. The code runs at
        // most `granted` stretches between two checks of its fuel, each reaches at most `stride` cells
        // further, and every work tape has that much room. It checks all other bounds itself, except
        // those that the caller of `compile` vouched for.
        unsafe { self.executable.call(words, entry) };

        *fuel -= (granted - words[context::FUEL]).max(1);
        for &Use { tape, .. } in &self.uses {
            let distance = words[context::field(tape, Field::Head)]
                .wrapping_sub(words[context::field(tape, Field::Zero)]);
            memory[tape].head = distance as i64 >> self.tapes[tape].width.bytes().trailing_zeros();
        }
        let values = words[first..].iter().step_by(2).map(|&word| word as i64);
        let mut shift = |moves: &[(TapeId, i64)]| {
            moves
                .iter()
                .for_each(|&(tape, by)| memory[tape].head = memory[tape].head.wrapping_add(by))
        };
        Some(match &self.exits[words[context::EXIT] as usize] {
            Exit::Jump { target, arguments } => {
                interpreter.enter(*target, &values.take(*arguments).collect::<Values>());
                Ok(Left::Between)
            }
            Exit::Checkpoint { position, variables, moves } => {
                shift(moves);
                let value = |operand| match operand {
                    Operand::Var(var) => words[context::variable(self.tapes.len(), var)] as i64,
                    Operand::Const(constant) => constant.value,
                };
                interpreter.enter_at(
                    *position,
                    variables.iter().map(|&(var, operand)| (var, value(operand))),
                );
                Ok(Left::Inside)
            }
            Exit::Halt(count) => Ok(Left::Halted(values.take(*count).collect())),
            Exit::OutOfBounds(tape) => Err(memory.out_of_bounds(*tape).into()),
            Exit::Fault(error) => Err(error.clone().into()),
        })
    }
}
