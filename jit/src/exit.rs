//! The ways out of machine code, which both compilers share.

use std::ops::Index;
use std::sync::Arc;

use lrmix_specializer::residual::{Checkpoint, Label, Operand, Position, Selector, Var};
use lrmix_specializer::tape::TapeId;
use lrmix_specializer::{Error, ErrorKind};

/// A way out of machine code. Counts are of the words for arguments in the context.
pub enum Exit {
    /// The run is about to enter a function.
    Jump {
        target: Label,
        arguments: u32,
    },
    /// The run is at a step of a function as the specializer made it, whose variables are passed as arguments.
    Step {
        position: Position,
        variables: u32,
    },
    /// The run is about to choose among continuations or a trick's arms, by the word of the first variable.
    Choice {
        selector: Selector,
        arguments: u32,
    },
    /// The run is in transformed code.
    Checkpoint(Box<Restart>),
    /// The program has ended with this many results.
    Halt(u32),
    OutOfBounds(TapeId),
    Fault(Error),
}

impl Exit {
    pub fn outside_table() -> Self {
        Self::Fault(Error::new(ErrorKind::Invalid, "an index is outside its table"))
    }
}

/// The exits of some code, by their numbers. Code that has grown shares those that it had before.
#[derive(Clone, Default)]
pub struct Exits {
    /// Each with the number of its first exit.
    parts: Vec<(usize, Arc<[Exit]>)>,
}

impl Exits {
    pub fn len(&self) -> usize {
        self.parts.last().map_or(0, |(first, part)| first + part.len())
    }

    /// These exits, and then `more`.
    pub fn and(mut self, more: Vec<Exit>) -> Self {
        self.parts.push((self.len(), more.into()));
        self
    }
}

impl Index<usize> for Exits {
    type Output = Exit;

    #[inline]
    fn index(&self, number: usize) -> &Exit {
        self.parts[0].1.get(number).unwrap_or_else(|| {
            let (first, part) = &self.parts[self.parts.partition_point(|it| it.0 <= number) - 1];
            &part[number - first]
        })
    }
}

/// Where a value is when the code has left.
#[derive(Clone, Copy)]
pub enum Saved {
    /// In the word of the context with this index.
    Word(usize),
    Constant(i64),
}

/// How the interpreter goes on from a checkpoint.
pub struct Restart {
    pub position: Position,
    pub variables: Vec<(Var, Saved)>,
    pub moves: Vec<(TapeId, i64)>,
}

impl Restart {
    /// The code has put off the moves in `late`, and leaves each variable in its `word`.
    pub fn new(
        checkpoint: &Checkpoint,
        late: impl IntoIterator<Item = (TapeId, i64)>,
        word: impl Fn(Var) -> usize,
    ) -> Box<Self> {
        let own = checkpoint.moves.iter().map(|&(tape, by)| (tape, by.into()));
        let saved = |&(var, operand)| match operand {
            Operand::Var(from) => (var, Saved::Word(word(from))),
            Operand::Const(constant) => (var, Saved::Constant(constant.value)),
        };
        Box::new(Self {
            position: checkpoint.position,
            variables: checkpoint.variables.iter().map(saved).collect(),
            moves: late.into_iter().chain(own).filter(|&(_, by)| by != 0).collect(),
        })
    }
}
