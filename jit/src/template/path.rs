//! What is known along one path through a function, and how the code can leave it.

use dynasmrt::DynamicLabel;
use lrmix_specializer::residual::{Checkpoint, Position};
use lrmix_specializer::tape::TapeId;
use smallvec::SmallVec;

use super::assembler::Assembler;
use crate::exit::{Exit, Restart};

/// The offsets from a head that have been checked.
#[derive(Clone, Copy)]
pub struct Checked {
    tape: TapeId,
    /// The least that is not before the tape's start. Above 0, the head itself may be before it.
    pub floor: i64,
    /// The greatest that is before an input's end.
    pub ceiling: Option<i64>,
}

/// Where the interpreter would go on.
#[derive(Clone, Copy)]
enum Resumption<'a> {
    /// At the current step, in a function as the specializer made it, with so many variables.
    Step(Position, u32),
    /// At the last checkpoint of improved code, unless a head has moved since.
    Checkpoint(Option<&'a Checkpoint>),
}

#[derive(Clone)]
pub struct Path<'a> {
    checked: SmallVec<[Checked; 4]>,
    resumption: Resumption<'a>,
    /// The exit to `resumption`, once something has needed it.
    exit: Option<DynamicLabel>,
}

impl<'a> Path<'a> {
    /// A path through a function as the specializer made it.
    pub fn plain(start: Position, variables: u32) -> Self {
        Self { resumption: Resumption::Step(start, variables), ..Self::improved() }
    }

    pub fn improved() -> Self {
        Self { checked: SmallVec::new(), resumption: Resumption::Checkpoint(None), exit: None }
    }

    #[inline]
    pub fn checked(&mut self, tape: TapeId) -> &mut Checked {
        let index = self.checked.iter().position(|known| known.tape == tape).unwrap_or_else(|| {
            self.checked.push(Checked { tape, floor: 0, ceiling: None });
            self.checked.len() - 1
        });
        &mut self.checked[index]
    }

    /// A tape whose head may be before its start.
    pub fn doubtful(&self) -> Option<TapeId> {
        self.checked.iter().find(|known| known.floor > 0).map(|known| known.tape)
    }

    /// Notes that a head has moved `by` so many cells, or else to some place inside its tape.
    pub fn moved(&mut self, tape: TapeId, by: Option<i32>) {
        let checked = self.checked(tape);
        checked.floor = by.map_or(0, |by| checked.floor - i64::from(by));
        checked.ceiling = checked.ceiling.zip(by).map(|(ceiling, by)| ceiling - i64::from(by));
        self.set_checkpoint(None);
    }

    /// Notes that the step at `position` is next.
    #[inline]
    pub fn reach(&mut self, position: Position) {
        if let Resumption::Step(current, _) = &mut self.resumption {
            (*current, self.exit) = (position, None);
        }
    }

    pub fn set_checkpoint(&mut self, checkpoint: Option<&'a Checkpoint>) {
        if let Resumption::Checkpoint(last) = &mut self.resumption {
            (*last, self.exit) = (checkpoint, None);
        }
    }

    /// The place that leaves to the interpreter from here.
    pub fn leave(&mut self, code: &mut Assembler) -> DynamicLabel {
        *self.exit.get_or_insert_with(|| {
            let exit = match self.resumption {
                Resumption::Step(position, variables) => Exit::Step { position, variables },
                Resumption::Checkpoint(last) => {
                    let last = last.expect("a checkpoint comes before each step that can stop");
                    Exit::Checkpoint(Restart::new(last, [], |var| code.word_of(var)))
                }
            };
            code.exit(exit)
        })
    }
}
