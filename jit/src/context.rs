//! The words that machine code shares with the Rust code around it.
//!
//! The layout is the fuel and the number of the exit, then [`Field::COUNT`] words for each tape,
//! then whether an input is [`open`], then the words for arguments and for variables, in turns.

use cranelift_entity::EntityRef;
use lrmix_specializer::residual::Var;
use lrmix_specializer::tape::TapeId;

/// A word that describes a tape.
#[derive(Clone, Copy)]
pub enum Field {
    /// The address of the cell under the head.
    Head,
    /// The address of the first cell that is there.
    Start,
    /// The address after the last cell that is there.
    End,
    /// The address that position 0 would have.
    Zero,
    /// The position of the first cell that is there.
    Origin,
    /// The number of cells that are there.
    Len,
}

impl Field {
    pub const COUNT: usize = 6;
}

pub const FUEL: usize = 0;
pub const EXIT: usize = 1;

pub fn field(tape: TapeId, field: Field) -> usize {
    2 + tape.index() * Field::COUNT + field as usize
}

/// The word that is 0 if all inputs are closed, in a program with this many tapes.
pub fn open(tapes: usize) -> usize {
    2 + tapes * Field::COUNT
}

/// The word for an argument of a function or a result of the program, if it has this many tapes.
pub fn argument(tapes: usize, index: usize) -> usize {
    open(tapes) + 1 + 2 * index
}

/// The word for a variable.
pub fn variable(tapes: usize, var: Var) -> usize {
    argument(tapes, var.index()) + 1
}
